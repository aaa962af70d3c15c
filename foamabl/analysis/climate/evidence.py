"""The shear and turbulence that a mast measured, beside the model's for the same winds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from foamabl.analysis.climate.masts import Mast, other_heights
from foamabl.analysis.climate.shelter import bounded_intensity
from foamabl.analysis.climate.transfer import Transfer, inflow_directions
from foamabl.flow.points import Columns, rows_of
from foamabl.mesh.grid import midpoints
from foamabl.notes import Kind, Note
from foamabl.observations.records.series import Series
from foamabl.physics.constants import Array
from foamabl.study.response import Response
from foamabl.study.winds.compass import centres
from foamabl.tables.tab_file import Tab

LEAST_SPEED = 4.0  # m/s: cups and vanes are unreliable in lighter winds, which carry little energy
LEAST_RISE = 0.1  # the logarithm of two heights' ratio, below which they tell nothing of the shear
FEWEST_RECORDS = 30
SHEAR_DOUBT = 0.05  # of the exponent: what is assumed where none was measured
TI_DOUBT = 1.25  # the factor by which the intensities may differ without a warning
_SEEN = np.arange(360.0)  # degrees, at the mast's vane


@dataclass(frozen=True, eq=False)
class Evidence:
    """The comparison at one anemometer. The first row of `columns` covers all unsheltered directions."""

    index: int  # among the climate's masts
    mast: Mast
    other_height: float | None  # m, of the anemometer with which it gives the shear
    columns: Columns  # sector, measured_shear, model_shear, measured_ti, model_ti and sheltered

    def overall(self, name: str) -> float:
        return float(self.columns[name][0])

    @property
    def shear_error(self) -> float:
        """The model's exponent less the measured one; NaN if there is none."""
        return self.overall("model_shear") - self.overall("measured_shear")

    @property
    def ti_error(self) -> float:
        """The logarithm of the model's intensity over the measured one; NaN if there is none."""
        return math.log(self.overall("model_ti") / self.overall("measured_ti"))

    @property
    def heights(self) -> list[float]:
        """The heights between which the shear is taken, the lower one first."""
        return sorted({self.mast.height, self.other_height or self.mast.height})

    def to_dict(self) -> dict[str, Any]:
        overall, *sectors = rows_of(self.columns)
        whole = {name: value for name, value in overall.items() if name not in ("sector", "sheltered")}
        place = {"mast": self.mast.name, "height_agl": self.mast.height, "other_height_agl": self.other_height}
        return place | whole | {"sectors": sectors}

    @property
    def notes(self) -> list[Note]:
        notes, name, label = [], self.mast.name, self.mast.label
        if abs(self.shear_error) > SHEAR_DOUBT:
            measured, model = self.overall("measured_shear"), self.overall("model_shear")
            text = (
                f"The mast {name!r} measured a shear exponent of {measured:.2f} between {self.heights[0]:g} and "
                f"{self.heights[1]:g} m, and the model has {model:.2f}. So winds above the mast come out too "
                f"{'high' if model > measured else 'low'}. Check the mast's place, and the study's roughness, forest "
                "and stability."
            )
            summary = f"The wind shear measured at {label} is {measured:.2f}, and the model has {model:.2f}."
            summary += f" The wind above the mast may therefore be {'over' if model > measured else 'under'}estimated."
            severe = abs(self.shear_error) > 2 * SHEAR_DOUBT
            notes.append(Kind.MAST_DISAGREES.note(text, severe=severe, summary=summary))
        if abs(self.ti_error) > math.log(TI_DOUBT):
            measured, model = self.overall("measured_ti"), self.overall("model_ti")
            text = (
                f"The mast {name!r} measured a turbulence intensity of {measured:.1%} at {self.mast.height:g} m, and "
                f"the model has {model:.1%}. The model's turbulence sets how fast wakes recover. Check the mast's "
                "place, and the study's roughness, forest and stability."
            )
            summary = f"The turbulence measured at {label} is {measured:.0%}, and the model has {model:.0%}."
            notes.append(Kind.MAST_DISAGREES.note(text, severe=abs(self.ti_error) > math.log(2), summary=summary))
        return notes


def _by_degree(series: Series, other: Array, least: float) -> Array:
    """For each of _SEEN: the number of records, and the sums of their speeds and of `other`, where that is > least."""
    used = (series.speed >= LEAST_SPEED) & (other > least) & np.isfinite(series.direction)
    degree = np.round(series.direction[used]).astype(int) % 360
    return np.array([np.bincount(degree, each, 360) for each in (None, series.speed[used], other[used])], dtype=float)


def _paired(own: Series | Tab, other: Series | Tab) -> Array:
    """The sums of `_by_degree` for two heights at the same times. Two tables are taken to cover one period."""
    if isinstance(own, Tab) and isinstance(other, Tab):
        sums = []
        for tab in (own, other):
            sector = np.floor((_SEEN - tab.offset) * len(tab.shares) / 360 + 0.5).astype(int) % len(tab.shares)
            sums.append((tab.shares.sum(axis=1)[sector], (tab.shares @ midpoints(tab.speeds))[sector]))
        (time, speed), (other_time, other_speed) = sums
        both = (time > 0) & (other_time > 0)
        other_speed = other_speed * time / np.where(both, other_time, 1)
        return both * np.array([np.full(360, FEWEST_RECORDS), speed, other_speed])
    if isinstance(own, Tab) or isinstance(other, Tab):
        return np.zeros((3, 360))
    if own.time is not None and other.time is not None:
        _, rows, other_rows = np.intersect1d(own.time, other.time, return_indices=True)
        own, other = own.take(rows), other.take(other_rows)
    elif not len(own.speed) == len(other.speed) == own.counts.get("rows") == other.counts.get("rows"):
        return np.zeros((3, 360))  # with no times, rows can be matched only if neither has lost one
    return _by_degree(own, other.speed, LEAST_SPEED / 4)  # slower than that, the other cup is iced or broken


def _compared(sums: Array, model: Array, sheltered: np.ndarray, groups: np.ndarray) -> tuple[Array, Array]:
    """The measured and the modelled mean of a quantity, over the mean speed: of all open directions, and of each group.

    `sums` are from `_by_degree`, and `model` holds the model's speed and that quantity for each degree.
    """
    members = np.vstack([~sheltered, groups])
    count, speed, measured = sums @ members.T
    modelled = (sums[1] * model) @ members.T
    with np.errstate(divide="ignore", invalid="ignore"):
        enough = np.where(count >= FEWEST_RECORDS, 1, np.nan)
        return enough * measured / speed, enough * modelled[1] / modelled[0]


def _modelled(transfers: Sequence[Transfer], at_point: Sequence[Response], name: str) -> Array:
    """For each of _SEEN, over the stability classes: the model's speed at the mast, and `name` at a point."""
    found = np.zeros((2, len(_SEEN)))
    for transfer in transfers:
        inflow = inflow_directions(transfer.at_mast, _SEEN)
        speeds = transfer.typical_speeds(inflow, "power")
        parts = transfer.at_mast.at("ratio", inflow, speeds), at_point[transfer.stability].at(name, inflow, speeds)
        found += transfer.share * np.vstack(parts) / transfer.divisor(inflow, speeds)
    return found


def gather_evidence(
    masts: Sequence[Mast],
    together: Sequence[int],
    transfers: Sequence[Sequence[Transfer]],
    solved_at: Callable[[Mast, Array], list[Response]],
    sectors: int,
) -> list[Evidence]:
    """The evidence of the records `together` on one mast, the highest first. `solved_at` reads the model on a mast.

    The shear of the highest is taken against the anemometer nearest to half or twice its height, in any file.
    That of each other record is taken against the highest.
    """
    top, found, compared = masts[together[0]], [], set()
    groups = np.floor(_SEEN * sectors / 360 + 0.5) % sectors == np.arange(sectors)[:, None]
    for index in together:
        mast, own = masts[index], transfers[index]
        partners = [(each.height, each.as_measured) for each in (masts[i] for i in together) if each is not mast]
        partners = [*partners, *other_heights(mast)] if mast is top else partners[:1]
        partners = [pair for pair in partners if abs(math.log(pair[0] / mast.height)) > LEAST_RISE]
        partners.sort(key=lambda pair: abs(abs(math.log(pair[0] / mast.height)) - math.log(2)))
        sheltered = np.logical_or.reduce([each.sheltered(inflow_directions(each.at_mast, _SEEN)) for each in own])
        shear, intensity = np.full((2, 2, sectors + 1), np.nan)
        solved, other_height = solved_at(mast, np.array([mast.height, *(height for height, _ in partners)])), None
        for row, (height, record) in enumerate(partners, 1):
            model = _modelled(own, [each.of(slice(row, row + 1)) for each in solved], "ratio")
            ratios = np.array(_compared(_paired(mast.as_measured, record), model, sheltered, groups))
            if (ratios > 0).all(axis=0).any() and (pair := frozenset((height, mast.height))) not in compared:
                compared.add(pair)
                shear, other_height = np.log(ratios) / math.log(height / mast.height), height
                break
        if isinstance(series := mast.as_measured, Series) and series.speed_std is not None:
            model = _modelled(own, [each.of(slice(1)) for each in solved], "sigma_along")
            measured, modelled = _compared(_by_degree(series, series.speed_std, 0), model, sheltered, groups)
            intensity = np.array([measured, bounded_intensity(modelled, 1)])
        if np.isfinite([shear, intensity]).any():
            columns = {"sector": np.array(["all", *(f"{centre:g}" for centre in centres(sectors))], dtype=object)}
            columns |= {"measured_shear": shear[0], "model_shear": shear[1]}
            columns |= {"measured_ti": intensity[0], "model_ti": intensity[1]}
            columns["sheltered"] = np.append(False, (groups & sheltered).any(axis=1))
            found.append(Evidence(index, mast, other_height, columns))
    return found
