"""Each turbine's wind against a class of IEC 61400-1: a screening, not a certificate."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from foamabl.flow.points import Columns, rows_of
from foamabl.notes import Kind, Note, Noted, announce
from foamabl.physics.constants import AIR_DENSITY, Array
from foamabl.resource.energy import complexity, iec
from foamabl.resource.energy.assessment import Assessment
from foamabl.resource.energy.farm import require_thrust
from foamabl.resource.energy.records import full_years, is_long_term, step_of
from foamabl.resource.energy.turbulence import SPEEDS, Turbulence, effective_turbulence

if TYPE_CHECKING:
    import pandas as pd

WITHIN, EXCEEDS, COMPLEX, NOT_JUDGED = "within", "exceeds", "complex", "not judged"
SCREENING = "This is a screening, not a certificate: where a limit is exceeded, the maker's load calculation decides."
HOURLY_MARGIN = 1.1  # by which a storm's strongest ten minutes may exceed its strongest hour
COARSEST_TERRAIN = 50.0  # m


@dataclass(frozen=True, eq=False)
class Check:
    """Of one condition, for each turbine."""

    name: str
    unit: str
    values: Array  # NaN where there is none
    limits: Array
    lower_limits: Array  # NaN where there is none
    verdicts: np.ndarray
    basis: str


def _check(
    name: str, unit: str, values: Array, limit: float | Array, basis: str, lower: float | Array = np.nan
) -> Check:
    verdicts = np.select([np.isnan(values), (values > limit) | (values < lower)], [NOT_JUDGED, EXCEEDS], WITHIN)
    limits = (np.broadcast_to(each, values.shape) for each in (limit, lower))
    return Check(name, unit, values, next(limits), next(limits), verdicts.astype(object), basis)


@dataclass(frozen=True, eq=False, repr=False)
class Suitability(Noted):
    """Get one from `suitability`.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each turbine and condition, with its value, limit and verdict.
    verdicts : numpy.ndarray
        Of each turbine, over all conditions.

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

    def __repr__(self) -> str:
        over = np.count_nonzero(self.verdicts == EXCEEDS)
        return f"<Suitability for class {self.turbine_class.name}: {over} of {len(self.verdicts)} turbines exceed it>"

    @property
    def verdicts(self) -> np.ndarray:
        """Of each turbine, over all conditions. Complex terrain is no failure: it raises the turbulence."""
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
        parts |= {"verdict": "verdicts", "basis": "basis"}
        return {"name": np.repeat(names, len(checks))} | {column: of_each(part) for column, part in parts.items()}

    @property
    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.columns)

    def to_dict(self) -> dict[str, Any]:
        """What `foamabl suitability --json` prints."""
        rows, count = rows_of(self.columns), len(self.checks)
        turbines = [
            {
                "name": name,
                "verdict": self.verdicts[index],
                "terrain_complexity": self.complexity[index],
                "checks": {
                    row["check"]: {part: row[part] for part in ("value", "lower_limit", "limit", "unit", "verdict")}
                    for row in rows[index * count : (index + 1) * count]
                },
                "ambient_turbulence": self.turbulence.ambient[index].tolist(),
                "effective_turbulence": self.turbulence.effective[index].tolist(),
            }
            for index, name in enumerate(self.assessment.hubs.names)
        ]
        return {
            "edition": iec.EDITION,
            "class": self.turbine_class.name,
            "scope": SCREENING,
            "limits_checked": iec.CHECKED,
            "basis": {name: check.basis for name, check in self.checks.items()},
            "speeds": SPEEDS.tolist(),
            "turbulence_limit": self.turbine_class.turbulence(SPEEDS).tolist(),
            "turbines": turbines,
            "warnings": [note.text for note in self.notes if note.warning],
        }


def _by_energy(assessment: Assessment) -> tuple[Array, Array, Array]:
    """Weighted by the wind's energy: each turbine's shear and inflow angle, and the share from each sector."""
    count = assessment.farm.own
    shear, angle, rose = np.zeros(count), np.zeros(count), np.zeros((count, complexity.SECTORS))
    for winds in assessment.winds:
        energy = winds.weights.T[:count] @ (winds.shares @ winds.speeds**3) * winds.ratio[:count] ** 3
        shear += (energy * winds.shear[:count]).sum(axis=1)
        # Winds up and down one slope must not cancel.
        angle += (energy * abs(winds.inflow_angle[:count])).sum(axis=1)
        sector = np.round(winds.bearing[:count] * complexity.SECTORS / 360).astype(int) % complexity.SECTORS
        np.add.at(rose, (np.arange(count)[:, None], sector), energy)
    total = rose.sum(axis=1)
    return shear / total, angle / total, rose / total[:, None]


def _terrain(assessment: Assessment, rose: Array) -> tuple[list[Check], np.ndarray]:
    """And each turbine's place in iec.COMPLEXITY."""
    site, hubs = assessment.study.site, assessment.hubs
    found = [complexity.terrain_indices(site, *each) for each in zip(hubs.x, hubs.y, hubs.height, rose, strict=True)]
    slope, variation, whole = (np.array(values) for values in zip(*found, strict=True))
    basis = "the largest of the planes fitted within 5, 10 and 20 hub heights"
    if not whole.all():
        basis += f"; the study's terrain ends too near to {np.count_nonzero(~whole)} of the turbines"
    if site.cell > COARSEST_TERRAIN:
        basis += f"; the study's terrain has cells of {site.cell:.0f} m, too coarse to show that it is not complex"
    checks, grade = [], np.zeros(len(hubs), dtype=int)
    for name, unit, values, limits in (
        ("terrain_slope", "degrees", slope, iec.SLOPE_INDEX),
        ("terrain_variation", "1", variation, iec.VARIATION_INDEX),
    ):
        check = _check(name, unit, values, limits[0], basis)
        check.verdicts[check.verdicts == EXCEEDS] = COMPLEX
        check.verdicts[(check.verdicts == WITHIN) & (~whole | (site.cell > COARSEST_TERRAIN))] = NOT_JUDGED
        checks.append(check)
        grade = np.maximum(grade, np.searchsorted(limits, np.nan_to_num(values)))
    return checks, grade


def _distribution(design: iec.TurbineClass, mean: Array, shape: Array) -> Check:
    lowest, highest = design.shapes(mean)
    basis = "Weibull k at the hub; its range narrows as the mean wind rises, and closes on 2 at the class's mean"
    check = _check("distribution", "1", shape, highest, basis, lowest)
    check.verdicts[(shape < iec.LEAST_SHAPE) & (lowest == iec.LEAST_SHAPE)] = NOT_JUDGED
    return check


def _turbulence(found: Turbulence, design: iec.TurbineClass, exponent: float) -> Check:
    speeds = design.compared_speeds
    values, limits = found.effective[:, np.isin(SPEEDS, speeds)], design.turbulence(speeds)
    worst = np.argmax(values / limits, axis=1)
    ambient = f"measured at {', '.join(found.measured_at)}" if found.measured_at else "modelled, not measured"
    basis = (
        f"with wakes, for a Wöhler exponent of {exponent:g}, at the speed from {speeds[0]:g} to {speeds[-1]:g} m/s "
        f"that is worst against its limit; the ambient turbulence is {ambient}"
    )
    return _check("effective_turbulence", "1", values[np.arange(len(worst)), worst], limits[worst], basis)


def _extreme_wind(assessment: Assessment, limit: float) -> Check:
    """From the annual maxima of every mast whose record is long enough, each carried to the hubs by its direction."""
    masts, count, winds = assessment.climate.masts, assessment.farm.own, assessment.winds
    years = [full_years(mast) for mast in masts]
    if not (long := [index for index, found in enumerate(years) if len(found) >= iec.FEWEST_YEARS]):
        basis = f"it needs a time series of {iec.FEWEST_YEARS} full years, and the longest has {max(map(len, years))}"
        return _check("extreme_wind", "m/s", np.full(count, np.nan), limit, basis)
    classes = assessment.climate.classes
    neutral = assessment.study.sectors_of()[0].stability  # as storms are
    speeds, weights = [], winds[0].weights[long, :count]
    for index in long:
        held = [(each, transfer) for each in winds if (transfer := each.transfers[index])]
        storm = max(held, key=lambda pair: (classes[pair[1].stability] == neutral, pair[1].share))[0]
        fastest = np.zeros((len(years[index]), 360))
        for row, year in zip(fastest, years[index], strict=True):
            np.maximum.at(row, np.nan_to_num(year.direction).round().astype(int) % 360, year.speed)
        ratios = storm.storm_ratio[index, :count]
        seen = np.array([np.interp(np.arange(360), storm.mast_direction[index], row, period=360) for row in ratios])
        speeds.append(iec.fifty_year_wind((seen[:, None] * fastest).max(axis=2)))
    values = (weights * speeds).sum(axis=0) / weights.sum(axis=0)
    basis = f"Gumbel's distribution, fitted to the maxima of {min(len(years[index]) for index in long)} years"
    margin = 1.0
    if any(is_long_term(masts[index]) for index in long):
        margin, basis = np.inf, f"{basis}; they are predicted from a reference, which misses peaks: a lower bound"
    elif (step := max(step_of(masts[index]) or 0 for index in long)) > 600:
        margin = HOURLY_MARGIN if step <= 3600 else np.inf
        basis += f"; records {step / 60:.0f} minutes apart miss the strongest ten minutes: a lower bound"
    check = _check("extreme_wind", "m/s", values, limit, basis)
    check.verdicts[(check.verdicts == WITHIN) & (values * margin > limit)] = NOT_JUDGED
    return check


def compute_suitability(assessment: Assessment) -> Suitability:
    spec, farm, at_hubs = assessment.spec, assessment.farm, assessment.at_hubs.overall
    if len(farm) > 1:
        require_thrust(farm, "the turbulence in wakes needs")
    design, mean = iec.TurbineClass.named(spec.iec_class), at_hubs["mean_speed"]
    shear, angle, rose = _by_energy(assessment)
    terrain, grade = _terrain(assessment, rose)
    turbulence = effective_turbulence(assessment, np.array(iec.TURBULENCE_STRUCTURE)[grade])
    checks = [
        _check("mean_speed", "m/s", mean, design.mean_speed, "the free wind at the hub"),
        _distribution(design, mean, at_hubs["weibull_k"]),
        _turbulence(turbulence, design, spec.woehler),
        _check("shear", "1", shear, iec.SHEAR[1], "the model's, over the rotor, weighted by energy", iec.SHEAR[0]),
        _check("inflow_angle", "degrees", angle, iec.INFLOW_ANGLE, "up or down, at the hub, weighted by energy"),
        _check(
            "air_density",
            "kg/m3",
            assessment.density[: farm.own],
            AIR_DENSITY * np.maximum(design.mean_speed / mean, 1) ** 2,
            f"{farm.air.source}: {farm.air.basis}; the limit is {AIR_DENSITY} kg/m³, raised by the "
            "square of the class's mean speed over the site's where that is lower",
        ),
        *terrain,
        _extreme_wind(assessment, design.reference_speed),
    ]
    notes = []
    if "iec_class" not in spec.model_fields_set:
        notes.append(Note(f"No --class is given: the turbines are screened against {design.name}."))
    if not turbulence.measured_at:
        text = (
            "No mast gives the speed's standard deviation, so the turbulence is the model's, with an assumed scatter."
        )
        notes.append(Kind.ASSUMED.note(text))
    announce(notes)
    judged = terrain[0].verdicts != NOT_JUDGED
    words = [iec.COMPLEXITY[each] if each or known else NOT_JUDGED for each, known in zip(grade, judged, strict=True)]
    by_name = {check.name: check for check in checks}
    return Suitability(assessment, design, by_name, turbulence, words, [*assessment.notes, *notes])
