"""The wind climate anywhere on a study's site, from what one or more masts measured."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from foamabl.errors import InputError
from foamabl.files import PathLike
from foamabl.flow.points import Columns, Points, place_columns, points_at
from foamabl.notes import Kind, Note, Noted, announce
from foamabl.physics.constants import AIR_DENSITY, Array
from foamabl.physics.weibull import fit_weibull
from foamabl.plan.station import SHELTERED
from foamabl.resource.masts import Mast, bin_series, bin_tab, read_mast
from foamabl.resource.record import Place
from foamabl.resource.series import Series
from foamabl.resource.tab import MAX_SPEED, Tab
from foamabl.resource.transfer import AVERAGED, Transfer, is_ambiguous
from foamabl.sectors import response, stability_shares
from foamabl.sectors.compass import centres
from foamabl.sectors.response import Response
from foamabl.tables.turbines import read_curve

if TYPE_CHECKING:
    import pandas as pd
from foamabl.sectors.study_folder import StudyFolder

QUANTITIES = {
    "frequency": ("1", "share of the time"),
    "mean_speed": ("m/s", "mean wind speed"),
    "weibull_a": ("m/s", "Weibull scale A"),
    "weibull_k": ("1", "Weibull shape k"),
    "power_density": ("W/m2", "mean power density"),
    "ti": ("1", "mean turbulence intensity, sqrt(2k/3) / speed"),
    "shear": ("1", "mean shear exponent"),
    "inflow_angle": ("degrees", "mean inflow angle"),
    "gross_yield": ("MWh/year", "gross yield of one turbine"),
    "ti_along": ("1", "mean turbulence intensity as an anemometer measures it: along-wind sigma / speed"),
}
HOURS_A_YEAR = 8760
USUAL_SECTORS = 12
MAX_SECTORS = 72
HEIGHT_WEIGHT = 20  # among masts, a metre of height counts as this many of distance
_POINTS_AT_ONCE = 2000
SURFACE_LAYER_TO = 60.0  # m
_SURFACE_LAYER = Kind.SURFACE_LAYER.note(
    f"This study is a surface layer, whose shear is too weak above about {SURFACE_LAYER_TO:g} m: a wind carried up "
    "to hub height comes out several per cent low. Make the study with --atmosphere boundary-layer."
)


@dataclass(frozen=True, eq=False)
class Statistics:
    """The QUANTITIES at some points. A sector's frequency and yield are its part in the whole."""

    overall: dict[str, Array]  # (points,)
    by_sector: dict[str, Array]  # (points, sectors)


def one_each(values: Any, count: int, flag: str, *, shared: bool = False) -> list[Any]:
    if values is None:
        return [None] * count
    listed = [values] if isinstance(values, str) or isinstance(values[0], int | float) else list(values)
    if len(listed) != count and not (shared and len(listed) == 1):
        raise InputError(f"There are {count} --climate files and {len(listed)} {flag}. Give one for each, in order.")
    return listed * (count // len(listed))


class Climate(Noted):
    """The wind climate anywhere on a site, from masts and a study. Get one from `Study.climate`.

    Parameters
    ----------
    climate
        A mast's time series or WAsP .tab, or several.
    mast
        Where each was measured, as (lat, lon, height) or (x, y, height), if it does not say so itself. Metres.
    mast_crs
        Of the masts' x and y, if not the DEM's.
    columns
        A time series' "SPEED,DIRECTION".
    power_curve
        A turbine's table or .wtg, for the gross yield in MWh a year.
    stability_shares
        How often each class holds, as {"D": 60, "F": 40}.
    air_density
        In kg/m3. Default: 1.225.
    sectors
        How many the results have. Default: as the first .tab, or 12.
    map_north
        Count the sectors from the map's y axis.
    weigh_months
        Weigh each calendar month by its days.

    Examples
    --------
    >>> study.climate("mast.csv").sample(lat=57.185, lon=-7.372, height=100)["mean_speed"]  # m/s
    """

    def __init__(
        self,
        study: StudyFolder,
        climate: PathLike | Sequence[PathLike],
        *,
        mast: Place | Sequence[Place] | None = None,
        columns: str | Sequence[str] | None = None,
        power_curve: PathLike | None = None,
        stability_shares: str | Mapping[str, float] | None = None,
        air_density: float | None = None,
        sectors: int | None = None,
        map_north: bool | None = None,
        mast_crs: str | None = None,
        weigh_months: bool | None = None,
    ) -> None:
        study.require_results()
        self.study, self.frame = study, study.site.frame
        self.air_density = AIR_DENSITY if air_density is None else air_density
        if not 0.6 <= self.air_density <= 1.7:
            raise InputError(f"--air-density {air_density} is refused: give kg/m3, between 0.6 and 1.7.")
        self.curve = None if power_curve is None else read_curve(power_curve, self.air_density)
        paths = [climate] if isinstance(climate, str | os.PathLike) else list(climate)
        if not paths:
            raise InputError("A climate needs a mast's time series or .tab file.")
        places, names = one_each(mast, len(paths), "--mast"), one_each(columns, len(paths), "--columns", shared=True)
        self.masts = [
            read_mast(path, self.frame, place, name, mast_crs, bool(weigh_months))
            for path, place, name in zip(paths, places, names, strict=True)
        ]
        in_files = (len(each.record.shares) for each in self.masts if isinstance(each.record, Tab))
        self.sectors = min(next(in_files, USUAL_SECTORS), MAX_SECTORS) if sectors is None else sectors
        if not 1 <= self.sectors <= MAX_SECTORS:
            raise InputError(f"--sectors {sectors} is refused: a climate has 1 to {MAX_SECTORS}.")
        self.north = "map" if map_north else study.spec.north
        self.turn = self.frame.bearing_of_north(study.spec.north) if map_north else 0.0
        self.notes = [note for each in self.masts for note in each.notes]
        self._choose_classes(stability_shares)
        inherited = study.inherited(self.classes)
        self.at_masts = response.responses(study, self.classes, *self.mast_points)
        for index, each in enumerate(self.masts):
            self._check_mast(each, [of_class.of(slice(index, index + 1)) for of_class in self.at_masts])
        self.transfers = [self._transfers(index, each.record) for index, each in enumerate(self.masts)]
        announce(self.notes)
        self.notes += inherited

    def __repr__(self) -> str:
        return f"<Climate of {self.study.name!r} from {', '.join(each.name for each in self.masts)}>"

    @property
    def mast_points(self) -> tuple[Array, Array, Array]:
        x, y, height = np.array([(each.x, each.y, each.height) for each in self.masts]).T
        return x, y, height

    @property
    def quantities(self) -> dict[str, tuple[str, str]]:
        return {name: words for name, words in QUANTITIES.items() if self.curve or name != "gross_yield"}

    def _has_classes(self, record: Series | Tab) -> bool:
        return self._by_record and isinstance(record, Series) and record.stability is not None

    def _choose_classes(self, typed: str | Mapping[str, float] | None) -> None:
        self._by_record = typed is None and len(self.study.classes) > 1
        self._shares, notes = stability_shares.usual_shares(self.study)
        if typed is not None:
            self._shares = stability_shares.typed_shares(self.study, typed)
            words = ", ".join(f"{self.study.class_name(name)} {share:.0%}" for name, share in self._shares.items())
            notes = [Note(f"The classes hold for these shares of the time, in every wind alike: {words}.")]
        with_classes = [self._has_classes(each.record) for each in self.masts]
        self.notes += [] if all(with_classes) else notes
        self.classes = list(self.study.classes if any(with_classes) else self._shares)

    def _check_mast(self, mast: Mast, at_mast: list[Response]) -> None:
        distance = float(response.distance_from_centre(self.study, np.array(mast.x), np.array(mast.y)))
        reach = response.real_radius(self.study)
        if not distance <= reach:
            raise InputError(
                f"{mast.path}: the mast stands {distance:,.0f} m from the study's centre, and all sectors have real "
                f"terrain only within {reach:,.0f} m. Give its place with --mast, or make a study that holds it."
            )
        if not all(each.known.all() and each.values["ratio"].min() > 0 for each in at_mast):
            raise InputError(
                f"{mast.path}: the study has no wind at the mast's height, {mast.height:g} m: that is within the "
                "forest or above the mesh. Give the height above ground in --mast."
            )
        texts = []
        if distance > float(self.study.spec.core or 0) / 2**0.5:
            texts.append("stands outside the core, where cells are coarse. Enlarge --core.")
        ratios = [each.values["ratio"][0] for each in at_mast]
        if any(is_ambiguous(each) for each in at_mast) or any(r.min() < SHELTERED * np.median(r) for r in ratios):
            texts.append("stands in a lee or a channel for some winds. It says little of those elsewhere.")
        self.notes += [Kind.MAST_PLACE.note(f"The mast of {mast.path.name} {text}") for text in texts]

    def _transfers(self, index: int, record: Series | Tab, *, note: bool = True) -> list[Transfer]:
        if isinstance(record, Series) and record.stability is not None and self._by_record:
            held, notes = stability_shares.classes_of_records(self.study, record.stability, self.masts[index].path.name)
            self.notes += notes if note else []
            rows = {c: held == c for c in np.unique(held)}
            parts = [(c, bin_series(record.take(r), self.sectors), record.weights[r].sum()) for c, r in rows.items()]
        else:
            histogram = bin_series(record, self.sectors) if isinstance(record, Series) else bin_tab(record)
            parts = [(self.classes.index(name), histogram, share) for name, share in self._shares.items()]
        at_mast = [each.of(slice(index, index + 1)) for each in self.at_masts]
        return [Transfer(histogram, at_mast[c], c, float(share), self.curve) for c, histogram, share in parts]

    def mast_weights(self, x: Array, y: Array, height: Array) -> Array:
        """Of the masts, (masts, points): by the inverse square of distance, so that each holds where it stands."""
        east, north, up = (own[:, None] - at for own, at in zip(self.mast_points, (x, y, height), strict=True))
        nearness = 1 / (east**2 + north**2 + (HEIGHT_WEIGHT * up) ** 2 + 1e-6)
        return nearness / nearness.sum(axis=0)

    def _sums(self, transfers: list[list[Transfer]], weights: Array, at_points: list[Response]) -> dict[str, Array]:
        # IEC 61400-12-1, for pitch-regulated turbines.
        curve_factor = (self.air_density / AIR_DENSITY) ** (1 / 3)
        totals: dict[str, Array] = {}
        for start in range(0, weights.shape[1], _POINTS_AT_ONCE):
            part = slice(start, start + _POINTS_AT_ONCE)
            for of_mast, weight in zip(transfers, weights[:, part, None], strict=True):
                for transfer in of_mast:
                    sums = transfer.sums(at_points[transfer.stability].of(part), self.sectors, self.turn, curve_factor)
                    for name, values in sums.items():
                        if name not in totals:
                            totals[name] = np.zeros((weights.shape[1], self.sectors))
                        totals[name][part] += weight * values
        known = np.logical_and.reduce([each.known for each in at_points])
        return {name: np.where(known[:, None], values, np.nan) for name, values in totals.items()}

    def _described(self, sums: dict[str, Array]) -> dict[str, Array]:
        frequency = np.where(sums["frequency"] > 1e-9, sums["frequency"], np.nan)
        speed, cube = sums["speed"] / frequency, sums["cube"] / frequency
        scale, shape = fit_weibull(speed, cube)
        values = {"frequency": sums["frequency"], "mean_speed": speed, "weibull_a": scale, "weibull_k": shape}
        values["power_density"] = self.air_density / 2 * cube
        values |= {name: sums[name] / frequency for name in AVERAGED}
        if self.curve:
            values["gross_yield"] = sums["power"] * HOURS_A_YEAR / 1e6
        return {name: values[name] for name in self.quantities}

    def _statistics(self, transfers: list[list[Transfer]], weights: Array, at_points: list[Response]) -> Statistics:
        sums = self._sums(transfers, weights, at_points)
        overall = self._described({name: values.sum(axis=1) for name, values in sums.items()})
        return Statistics(overall, self._described(sums))

    def responses(self, x: Array, y: Array, height: Array) -> list[Response]:
        if (
            height.max(initial=0) > SURFACE_LAYER_TO
            and not self.study.spec.rotates
            and _SURFACE_LAYER not in self.notes
        ):
            self.notes.append(_SURFACE_LAYER)
            announce([_SURFACE_LAYER])
        return response.responses(self.study, self.classes, x, y, height)

    def at(self, x: ArrayLike, y: ArrayLike, height: ArrayLike, solved: list[Response] | None = None) -> Statistics:
        """At map coordinates, flattened; NaN, silently, where there is no value. `solved` saves reading the cases."""
        points = [a.ravel() for a in np.broadcast_arrays(*(np.asarray(a, dtype=float) for a in (x, y, height)))]
        return self._statistics(self.transfers, self.mast_weights(*points), solved or self.responses(*points))

    def measured(self, index: int) -> Statistics:
        """What one mast gives for its own place."""
        at_mast = [each.of(slice(index, index + 1)) for each in self.at_masts]
        return self._statistics([self.transfers[index]], np.ones((1, 1)), at_mast)

    def class_shares(self, index: int) -> Array:
        """Each of a mast's transfers' part in each sector's mean speed there: stable air may come from one side."""
        transfers = self.transfers[index]
        parts = np.array([each.sums(each.at_mast, self.sectors, self.turn, 1.0)["speed"][0] for each in transfers])
        parts = np.where(parts.sum(axis=0) > 1e-9, parts, [[each.share] for each in transfers])
        return parts / parts.sum(axis=0)

    def tabs(self, x: Array, y: Array, height: Array) -> list[Tab]:
        """At each place on the map, how often each speed, in bins of 1 m/s, comes from each sector."""
        solved, weights = self.responses(x, y, height), self.mast_weights(x, y, height)
        if (missing := np.flatnonzero(~np.logical_and.reduce([each.known for each in solved]))).size:
            raise InputError(
                f"{missing.size} of {x.size} points have no wind, the first being number {missing[0] + 1}: they lie "
                "outside the domain, within the forest or above the mesh. Move them, or leave them out."
            )
        speeds, tabs = np.arange(2 * MAX_SPEED + 1), []
        for index, (lat, lon) in enumerate(zip(*self.frame.to_lat_lon(x, y), strict=True)):
            shares = np.zeros((self.sectors, len(speeds) - 1))
            for of_mast, weight in zip(self.transfers, weights[:, index], strict=True):
                for transfer in of_mast:
                    at_point = solved[transfer.stability].of(slice(index, index + 1))
                    shares += weight * transfer.table(at_point, self.sectors, self.turn, speeds)
            bins = max(int(np.flatnonzero(shares.sum(axis=0) > 1e-9).max()) + 1, 2)
            tabs.append(Tab((float(lat), float(lon)), float(height[index]), speeds[: bins + 1], shares[:, :bins]))
        return tabs

    def cross_prediction(self) -> list[dict[str, Any]]:
        """How well each mast predicts each other one. Two time series are compared over the times that they share."""
        rows = []
        for source, target in permutations(range(len(self.masts)), 2):
            records, shared = _concurrent(self.masts[source].record, self.masts[target].record)
            at_target = [each.of(slice(target, target + 1)) for each in self.at_masts]
            predicted, measured = (
                self._statistics([self._transfers(index, record, note=False)], np.ones((1, 1)), at_target).overall
                for index, record in zip((source, target), records, strict=True)
            )
            errors = {
                name: float(predicted[name][0] / measured[name][0] - 1) for name in ("mean_speed", "power_density")
            }
            rows.append(
                {
                    "from": self.masts[source].name,
                    "to": self.masts[target].name,
                    "measured": float(measured["mean_speed"][0]),
                    "predicted": float(predicted["mean_speed"][0]),
                    "speed_error": errors["mean_speed"],
                    "power_density_error": errors["power_density"],
                    "shared_records": shared,
                }
            )
        return rows

    def sample(
        self,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        height: ArrayLike = 10.0,
        *,
        lat: ArrayLike | None = None,
        lon: ArrayLike | None = None,
        by_sector: bool = False,
    ) -> "pd.DataFrame":
        """A table of the climate at x, y in the DEM's CRS, or at lat, lon. `by_sector` adds a row for each sector."""
        import pandas as pd

        return pd.DataFrame(self.table(points_at(self.frame, x, y, lat, lon, height), by_sector))

    def table(self, points: Points, by_sector: bool = False) -> Columns:
        """A row for each point over all sectors, and after it, if asked for, one for each sector."""
        found = self.at(points.x, points.y, points.height)
        response.warn_of_gaps(self.study, points.x, points.y, np.isfinite(found.overall["mean_speed"]))
        places = place_columns(points, self.frame)
        if not by_sector:
            return {"name": points.names, **{n: v for n, v in found.overall.items() if n != "frequency"}, **places}
        sectors = np.array(["all", *(f"{centre:g}" for centre in centres(self.sectors))], dtype=object)
        return {
            "name": np.repeat(points.names, len(sectors)),
            "sector": np.tile(sectors, len(points)),
            **{
                name: np.column_stack([values, found.by_sector[name]]).ravel() for name, values in found.overall.items()
            },
            **{name: np.repeat(array, len(sectors)) for name, array in places.items()},
        }


def _concurrent(first: Series | Tab, second: Series | Tab) -> tuple[tuple[Series | Tab, Series | Tab], int]:
    """The records of the times that both have, and their number; or both whole and 0, if they share too few."""
    if isinstance(first, Series) and isinstance(second, Series) and first.time is not None and second.time is not None:
        in_first, in_second = np.isin(first.time, second.time), np.isin(second.time, first.time)
        if (shared := int(min(in_first.sum(), in_second.sum()))) >= 0.1 * min(len(first.time), len(second.time)):
            # The weights of each one's own months would no longer be alike.
            return (replace(first.take(in_first), weight=None), replace(second.take(in_second), weight=None)), shared
    return (first, second), 0
