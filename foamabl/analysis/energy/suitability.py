"""Each turbine's wind against a class of IEC 61400-1: a screening, not a certificate."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from foamabl.analysis.energy import complexity, iec
from foamabl.analysis.energy.assessment import Assessment
from foamabl.analysis.energy.checks import COMPLEX, EXCEEDS, NOT_JUDGED, WITHIN, Check, conditions_with
from foamabl.analysis.energy.extreme_wind import extreme_wind
from foamabl.analysis.energy.farm import require_thrust
from foamabl.analysis.energy.mast_reach import MOST_FROM_LEE, left_out_notes, time_from_lee
from foamabl.analysis.energy.sector_management import management_notes, running_part
from foamabl.analysis.energy.turbulence import SPEEDS, Turbulence, effective_turbulence
from foamabl.analysis.energy.turbulence_checks import turbulence_checks
from foamabl.display import data_frame
from foamabl.flow.points import Columns, rows_of
from foamabl.notes import Kind, Note, Noted, announce, warning_fields
from foamabl.physics.constants import AIR_DENSITY, Array

if TYPE_CHECKING:
    import pandas as pd

SCREENING = "This is a screening, not a certificate: where a limit is exceeded, the maker's load calculation decides."
NOT_SCREENED = (
    *("extreme shear", "extreme gusts and changes of direction", "temperature", "icing", "humidity", "lightning"),
    *("earthquakes", "the soil", "the electrical grid", "waves and currents"),
)
COARSEST_TERRAIN = 50.0  # m
_PARTS = ("value", "lower_limit", "limit", "unit", "verdict", "at_speed")  # of a condition, in JSON


@dataclass(frozen=True, eq=False, repr=False)
class Suitability(Noted):
    """Get one from `suitability`.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each turbine and condition, with its value, limit and verdict.
    verdicts : numpy.ndarray
        Of each turbine, over the conditions that are screened.
    not_screened : tuple of str
        The conditions that no verdict covers.
    warnings : tuple of Note
        Its own, and those of the study, the masts and the long-term correction.

    Examples
    --------
    >>> foamabl.suitability(study, config="energy.toml").verdicts
    """

    assessment: Assessment
    turbine_class: iec.TurbineClass
    checks: dict[str, Check]
    turbulence: Turbulence
    complexity: list[str]  # of each turbine's terrain
    notes: list[Note]
    not_screened: tuple[str, ...] = NOT_SCREENED

    def __repr__(self) -> str:
        over = np.count_nonzero(self.verdicts == EXCEEDS)
        return f"<Suitability for class {self.turbine_class.name}: {over} of {len(self.verdicts)} turbines exceed it>"

    @property
    def verdicts(self) -> np.ndarray:
        """Each turbine's verdict over the screened conditions.

        Complex terrain is no failure, but raises the turbulence.
        """
        every = np.array([check.verdicts for check in self.checks.values()])
        found = [(every == verdict).any(axis=0) for verdict in (EXCEEDS, NOT_JUDGED)]
        return np.select(found, [EXCEEDS, "within, where judged"], WITHIN).astype(object)

    @property
    def columns(self) -> Columns:
        """A row for each turbine and condition."""
        names, checks = self.assessment.hubs.names, list(self.checks.values())

        def of_each(part: str) -> np.ndarray:
            return np.column_stack([np.broadcast_to(getattr(check, part), len(names)) for check in checks]).ravel()

        parts = {"check": "name", "value": "values", "lower_limit": "lower_limits", "limit": "limits", "unit": "unit"}
        parts |= {"verdict": "verdicts", "basis": "basis", "at_speed": "speeds"}
        return {"name": np.repeat(names, len(checks))} | {column: of_each(part) for column, part in parts.items()}

    @property
    def table(self) -> "pd.DataFrame":
        return data_frame(self.columns, self.notes)

    def to_dict(self) -> dict[str, Any]:
        """What `foamabl suitability --json` prints."""
        rows, count = rows_of(self.columns), len(self.checks)
        turbines = [
            {
                "name": name,
                "verdict": self.verdicts[index],
                "exceeded": [key for key, check in self.checks.items() if check.verdicts[index] == EXCEEDS],
                "not_judged": [key for key, check in self.checks.items() if check.verdicts[index] == NOT_JUDGED],
                "terrain_complexity": self.complexity[index],
                "checks": {
                    row["check"]: {part: row[part] for part in _PARTS}
                    for row in rows[index * count : (index + 1) * count]
                },
                "ambient_turbulence": self.turbulence.ambient[index].tolist(),
                "effective_turbulence": self.turbulence.effective[index].tolist(),
                "extreme_turbulence": self.turbulence.extreme[index].tolist(),
                "wake_centre_turbulence": self.turbulence.wake_centre[index].tolist(),
            }
            for index, name in enumerate(self.assessment.hubs.names)
        ]
        return {
            "edition": iec.EDITION,
            "class": self.turbine_class.name,
            "scope": SCREENING,
            "not_screened": list(self.not_screened),
            "limits_checked": iec.CHECKED,
            "basis": {name: check.basis for name, check in self.checks.items()},
            "speeds": SPEEDS.tolist(),
            "turbulence_limit": self.turbine_class.turbulence(SPEEDS).tolist(),
            "extreme_turbulence_limit": self.turbine_class.extreme_turbulence(SPEEDS).tolist(),
            "turbines": turbines,
            **warning_fields(self.notes),
        }


def _by_energy(assessment: Assessment) -> tuple[Array, Array, Array]:
    """Weighted by the wind's energy: each turbine's shear and inflow angle, and the share from each sector."""
    count = assessment.farm.own
    (shear, angle, met), rose = np.zeros((3, count)), np.zeros((count, complexity.SECTORS))
    for winds in assessment.winds:
        energy = np.array([winds.shares_at(each) @ winds.speeds**3 for each in range(count)]) * winds.ratio[:count] ** 3
        loaded = energy * running_part(assessment, winds)
        met += loaded.sum(axis=1)
        shear += (loaded * winds.shear[:count]).sum(axis=1)
        # Winds up and down one slope must not cancel.
        angle += (loaded * abs(winds.inflow_angle[:count])).sum(axis=1)
        sector = np.round(winds.bearing[:count] * complexity.SECTORS / 360).astype(int) % complexity.SECTORS
        np.add.at(rose, (np.arange(count)[:, None], sector), energy)
    return shear / met, angle / met, rose / rose.sum(axis=1)[:, None]


def _terrain(assessment: Assessment, rose: Array) -> tuple[list[Check], np.ndarray, np.ndarray]:
    """The terrain checks, each turbine's index in iec.COMPLEXITY, and whether that is certain or a lower bound."""
    site, hubs = assessment.study.site, assessment.hubs
    found = [complexity.terrain_indices(site, *each) for each in zip(hubs.x, hubs.y, hubs.height, rose, strict=True)]
    slope, variation, whole = (np.array(values) for values in zip(*found, strict=True))
    basis = "the largest of the planes fitted within 5, 10 and 20 hub heights"
    if not whole.all():
        basis += f"; the study's terrain ends too near to {np.count_nonzero(~whole)} of the turbines"
    if site.cell > COARSEST_TERRAIN:
        basis += f"; the study's terrain has cells of {site.cell:.0f} m, too coarse to show that it is not complex"
    checks, grade, sure = [], np.zeros(len(hubs), dtype=int), whole & (site.cell <= COARSEST_TERRAIN)
    for name, unit, values, limits in (
        ("terrain_slope", "degrees", slope, iec.SLOPE_INDEX),
        ("terrain_variation", "1", variation, iec.VARIATION_INDEX),
    ):
        check = Check.of(name, unit, values, limits[0], basis)
        check.verdicts[check.verdicts == EXCEEDS] = COMPLEX
        check.verdicts[(check.verdicts == WITHIN) & ~sure] = NOT_JUDGED
        checks.append(check)
        grade = np.maximum(grade, np.searchsorted(limits, np.nan_to_num(values)))
    return checks, grade, sure


def _distribution(design: iec.TurbineClass, mean: Array, shape: Array) -> Check:
    lowest, highest = design.shapes(mean)
    basis = (
        "Weibull k at the hub; the allowed range narrows as the mean wind rises, and only k = 2 is allowed at the "
        "class's mean speed"
    )
    check = Check.of("distribution", "1", shape, highest, basis, lowest)
    below = (shape < iec.LEAST_SHAPE) & (lowest == iec.LEAST_SHAPE)
    return check.doubted(below, f"the rule does not cover a k below {iec.LEAST_SHAPE:g}", either_way=True)


def compute_suitability(assessment: Assessment) -> Suitability:
    spec, farm, at_hubs = assessment.spec, assessment.farm, assessment.at_hubs.overall
    if len(farm) > 1:
        require_thrust(assessment.curves, "the turbulence in wakes needs")
    design, mean = iec.TurbineClass.named(spec.iec_class), at_hubs["mean_speed"]
    shear, angle, rose = _by_energy(assessment)
    terrain, grade, sure = _terrain(assessment, rose)
    structure = np.array(iec.TURBULENCE_STRUCTURE)
    turbulence = effective_turbulence(assessment, structure[grade])
    at_most = turbulence if sure.all() else effective_turbulence(assessment, structure[np.where(sure, grade, -1)])
    from_lee = time_from_lee(assessment) > MOST_FROM_LEE
    lee = "the wind is known only from a sheltered mast for over a third of the time"
    of_the_wind = [
        Check.of("mean_speed", "m/s", mean, design.mean_speed, "the free wind at the hub"),
        _distribution(design, mean, at_hubs["weibull_k"]),
        *turbulence_checks(assessment, design, turbulence, at_most),
    ]
    checks = [
        *(check.doubted(from_lee, lee, either_way=True) for check in of_the_wind),
        Check.of("shear", "1", shear, iec.SHEAR[1], "modelled across the rotor, weighted by energy", iec.SHEAR[0]),
        Check.of("inflow_angle", "degrees", angle, iec.INFLOW_ANGLE, "up or down, at the hub, weighted by energy"),
        Check.of(
            "air_density",
            "kg/m3",
            assessment.density[: farm.own],
            AIR_DENSITY * np.maximum(design.mean_speed / mean, 1) ** 2,
            f"{farm.air.source}: {farm.air.basis}; the limit is {AIR_DENSITY} kg/m³, multiplied by (the class's mean "
            "speed / the site's)² where the site's is lower",
        ),
        *terrain,
        extreme_wind(assessment, design.reference_speed).doubted(from_lee, lee, either_way=True),
    ]
    notes = [*left_out_notes(assessment), *management_notes(assessment)]
    if "iec_class" not in spec.model_fields_set:
        notes.append(Note(f"No --class is given: the turbines are screened against {design.name}."))
    if not turbulence.measured_at:
        text = (
            "No mast gives the speed's standard deviation, so the turbulence comes from the model, with an assumed "
            "scatter."
        )
        notes.append(Kind.ASSUMED.note(text))
    if open_ones := conditions_with(NOT_JUDGED, checks):
        text = f"Some conditions could not be judged from these data: {open_ones}."
        notes.append(Kind.NOT_JUDGED.note(f"{text} The basis of each condition gives the reason.", summary=text))
    announce(notes)
    words = [iec.COMPLEXITY[each] if each or known else NOT_JUDGED for each, known in zip(grade, sure, strict=True)]
    by_name = {check.name: check for check in checks}
    return Suitability(assessment, design, by_name, turbulence, words, [*assessment.notes, *notes])
