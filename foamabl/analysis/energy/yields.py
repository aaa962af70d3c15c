"""The farm's energy: gross, after wakes, net, and what is exceeded with a given probability."""

import math
from collections import defaultdict
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from foamabl.analysis.climate.climate import HOURS_A_YEAR
from foamabl.analysis.climate.samples import masts_as_dict
from foamabl.analysis.energy import budget
from foamabl.analysis.energy.assessment import Assessment
from foamabl.analysis.energy.budget import LIFETIME, Line
from foamabl.analysis.energy.curtailment_losses import limits_of
from foamabl.analysis.energy.farm import require_thrust
from foamabl.analysis.energy.mast_reach import MOST_FROM_LEE, left_out_notes
from foamabl.analysis.energy.operation import Operation
from foamabl.analysis.energy.production import NO_DATES, Production, has_dates
from foamabl.analysis.energy.wakes import MODELS, Wakes, pywake_version
from foamabl.analysis.energy.winds import INFLOWS
from foamabl.display import data_frame, summary_html
from foamabl.errors import InputError
from foamabl.flow.points import Columns, rows_of
from foamabl.notes import Kind, Note, Noted, announce, warning_fields
from foamabl.physics.constants import Array
from foamabl.study.winds.compass import centres

if TYPE_CHECKING:
    import pandas as pd

LEVELS = (50, 75, 90, 99)
PERIODS = {"one_year": 1, "ten_years": 10, "twenty_years": LIFETIME}
NOT_GIVEN = "not given"
ROSE_SECTORS = 36
_NUDGE = 0.03  # of all speeds, for the energy's sensitivity to them


def in_figures(energy: float, unit: str = "") -> str:
    return f"{energy:,.0f}{unit}" if math.isfinite(energy) else NOT_GIVEN


@dataclass(frozen=True, eq=False, repr=False)
class Energy(Noted):
    """Get one from `energy`. Energies are MWh a year, and losses and uncertainties are shares.

    Attributes
    ----------
    gross, net, wake_loss, curtailment_loss, p50, p75, p90, p99 : float
        Of the whole farm. P75, P90 and P99 are of the mean of twenty years. They are NaN where the data cannot support
        them, and a severe warning then says why.
    turbines : pandas.DataFrame
        A row for each, with its place, its wind and those figures.
    losses, uncertainties : list
        Each with its `name`, `value`, `source` (computed, given or assumed) and `basis`. Each
        curtailment rule and the grid limit have a line.
    series : pandas.DataFrame
        The net power in kW for each record: `time` in UTC, `farm`, and a column for each turbine. Its mean times
        8,760 hours is the net energy. It needs a mast's record with dates, as do the next two.
    months : pandas.DataFrame
        The farm's net energy in each calendar month.
    month_by_hour : pandas.DataFrame
        The farm's mean net power in kW, with a row for each month and a column for each hour of the day.

    Examples
    --------
    >>> result = foamabl.energy(study, config="energy.toml", wake_model="none")
    >>> result.p50, result.p90  # MWh a year
    """

    assessment: Assessment
    columns: Columns  # a row for each turbine
    losses: list[Line]
    uncertainties: list[Line]
    sensitivity: float  # the net energy's change over that of all speeds, both relative
    by_direction: Columns  # the farm's gross, waked and net energy, by the inflow's direction
    notes: list[Note]
    from_lee: float = 0.0  # the share of the time or the energy, if that is larger, that rests on masts in a lee
    production: Production | None = None  # None if no mast has dates

    def __repr__(self) -> str:
        count = len(self.columns["name"])
        return f"<Energy of {count} turbines: P50 {self.p50:,.0f} MWh a year, P90 {in_figures(self.p90)}>"

    def _repr_html_(self) -> str:
        energies = {"Gross": self.gross, "Net, P50": self.net, f"P90, {LIFETIME} years": self.p90}
        rows = [(name, in_figures(value, " MWh a year")) for name, value in energies.items()]
        rows += [("Wake loss", f"{self.wake_loss:.1%}"), *(("Warning", n.text) for n in self.notes if n.warning)]
        return summary_html(f"Energy of {len(self.columns['name'])} turbines", rows)

    @property
    def gross(self) -> float:
        return float(self.columns["gross"].sum())

    @property
    def net(self) -> float:
        return float(self.columns["net"].sum())

    @property
    def wake_loss(self) -> float:
        """From the farm's own turbines and its neighbours'."""
        return float(self.columns["wake_loss"] @ self.columns["gross"] / self.gross)

    @property
    def curtailment_loss(self) -> float:
        """The share of the energy after wakes that the rules and the grid limit take."""
        waked = self.columns["gross"] * (1 - self.columns["wake_loss"])
        return float((waked * self.columns.get("curtailment_loss", 0)).sum() / waked.sum())

    @property
    def capacity(self) -> float:
        """MW"""
        return float(self.columns["rated_power_kw"].sum() / 1e3)

    @property
    def capacity_factor(self) -> float:
        return self.net / (self.capacity * HOURS_A_YEAR)

    def uncertainty(self, years: int = LIFETIME) -> float:
        """The standard deviation of the mean energy of so many years, as a share of it."""
        return float(budget.combined(self.uncertainties, self.sensitivity, years))

    def exceeded(self, percent: int, years: int = LIFETIME) -> float:
        """What the mean of so many years exceeds with that probability: `exceeded(90, 1)` is one year's P90."""
        uncertainty = budget.usable(self.uncertainties, self.sensitivity, years, self.from_lee)
        return float(budget.exceeded(self.net, uncertainty, percent))

    @property
    def p50(self) -> float:
        return self.net

    @property
    def p75(self) -> float:
        """Of twenty years."""
        return self.exceeded(75)

    @property
    def p90(self) -> float:
        """Of twenty years."""
        return self.exceeded(90)

    @property
    def p99(self) -> float:
        """Of twenty years."""
        return self.exceedances()["p99"]

    def exceedances(self, years: int = LIFETIME) -> dict[str, float]:
        """P50, P75, P90 and P99 of the mean of so many years, as every output gives them.

        A P99 below half of the P50 is NaN, because a normal distribution does not hold that far.
        """
        found = {f"p{level}": self.exceeded(level, years) for level in LEVELS}
        return found | ({"p99": math.nan} if found["p99"] < self.p50 / 2 else {})

    @property
    def turbines(self) -> "pd.DataFrame":
        return data_frame(self.columns, self.notes)

    def _in_time(self) -> Production:
        if self.production is None:
            raise InputError(NO_DATES)
        return self.production

    def series_columns(self) -> Columns:
        """The columns of `series`. How they were made is announced, and added to the notes."""
        columns, notes = self._in_time().series()
        announce(new := [note for note in notes if note not in self.notes])
        self.notes.extend(new)
        return columns

    @cached_property
    def series(self) -> "pd.DataFrame":
        return data_frame(self.series_columns(), self.notes)

    @property
    def months(self) -> "pd.DataFrame":
        return data_frame(self._in_time().months, self.notes)

    @property
    def month_by_hour(self) -> "pd.DataFrame":
        production = self._in_time()
        if production.hours is None:
            raise InputError("The records are too far apart to give the power by hour of the day.")
        return data_frame(production.hour_columns, self.notes).set_index("month")

    def to_dict(self) -> dict[str, Any]:
        """What `foamabl energy --json` prints."""
        whole: tuple[str, ...] = ("gross", "net", "p50", "p75", "p90", "wake_loss", "curtailment_loss")
        whole += ("capacity", "capacity_factor", "sensitivity")

        def parts(line: Line) -> dict[str, float]:
            return {name: float(budget.of_energy(line, self.sensitivity, years)) for name, years in PERIODS.items()}

        def levels(years: int) -> dict[str, float | None]:
            return {name: value if math.isfinite(value) else None for name, value in self.exceedances(years).items()}

        return {
            **{name: getattr(self, name) for name in whole},
            **levels(LIFETIME),
            **{name: {"uncertainty": self.uncertainty(years), **levels(years)} for name, years in PERIODS.items()},
            "air_density": float(self.columns["air_density"].mean()),
            "wake_model": self.assessment.spec.wake_model,
            "losses": [{k: v for k, v in asdict(line).items() if k != "of"} for line in self.losses],
            "uncertainties": [asdict(line) | parts(line) for line in self.uncertainties],
            "from_lee": self.from_lee,
            **masts_as_dict(self.assessment.climate),
            "mast_weights": self.assessment.mast_weights_by_name,
            "turbines": rows_of(self.columns),
            **warning_fields(self.notes),
        }


def _sums(assessment: Assessment) -> tuple[dict[str, Array], list[Wakes | None]]:
    """MWh a year, as (classes, turbines, INFLOWS), and each class's wakes.

    "gross" is without wakes, "inner" with the farm's own, and "waked" with the neighbours' too. "slower" and "faster"
    are "waked" with other speeds.
    """
    farm, spec, of_classes = assessment.farm, assessment.spec, []
    sums: dict[str, Array] = defaultdict(lambda: np.zeros((len(assessment.winds), farm.own, len(INFLOWS))))
    for index, winds in enumerate(assessment.winds):
        inner = every = None
        if spec.wake_model != "none":
            inner = Wakes(spec.wake_model, farm, winds, assessment.density, farm.own)
            every = (
                Wakes(spec.wake_model, farm, winds, assessment.density, len(farm)) if farm.own < len(farm) else inner
            )
        of_classes.append(every)
        runs = {"gross": (None, 1.0), "waked": (every, 1.0)} | ({} if inner is every else {"inner": (inner, 1.0)})
        runs |= {"slower": (every, 1 - _NUDGE), "faster": (every, 1 + _NUDGE)}
        for turbine in range(farm.own):
            hours, free = winds.shares_at(turbine) * HOURS_A_YEAR, winds.hub_speeds(turbine)
            if spec.rotor_wind == "equivalent":
                free *= winds.rotor[turbine, :, None]
            for name, (wakes, factor) in runs.items():
                speed = free * factor * (wakes.at(turbine, winds.speeds * factor) if wakes else 1)
                power = farm.types[turbine].power(speed, assessment.density[turbine])
                sums[name][index, turbine] = (power * hours).sum(axis=1) / 1e6
    return {"inner": sums["waked"]} | sums, of_classes


def _from_lee(assessment: Assessment, gross: Array) -> tuple[Array, float]:
    """Each turbine's share, and the farm's, of the time or the energy that is known only from masts in a lee.

    `gross` is as `_sums` gives it. The larger of the two shares counts, as a real lee hides energy.
    """
    turbines = range(assessment.farm.own)
    if not any(winds.sheltered.any() for winds in assessment.winds):
        return np.zeros(len(turbines)), 0.0
    bounded = np.array([[winds.bounded_at(each) for each in turbines] for winds in assessment.winds])
    time = np.array([[winds.shares_at(each).sum(axis=1) for each in turbines] for winds in assessment.winds])
    both = np.array([time, gross])
    parts, wholes = (both * bounded).sum(axis=(1, 3)), both.sum(axis=(1, 3))
    return (parts / wholes).max(axis=0), float((parts.sum(axis=1) / wholes.sum(axis=1)).max())


def _unsolved_speeds(assessment: Assessment) -> list[Note]:
    """The first turbine's curve, at the hubs' mean gain over the masts, says how much energy each speed brings."""
    climate, kind = assessment.climate, assessment.farm.types[0]
    at_masts = np.mean([climate.measured(group[0]).overall["mean_speed"] for group in climate.together])
    gain = assessment.at_hubs.overall["mean_speed"].mean() / at_masts
    return climate.unsolved_speeds("the energy", lambda speed: kind.power(gain * speed, assessment.density[0]))


def _refusals(energy: Energy) -> list[Note]:
    """Why a P75 and P90 are not given."""
    limit, start = f"{budget.MOST_UNCERTAINTY:.0%}", "No P75 or P90 is given, and P50 is only a rough guide"
    if energy.from_lee > MOST_FROM_LEE:
        summary = f"{start}: {energy.from_lee:.0%} of the wind is known only from a mast that the model has in a lee."
        return [Kind.MAST_SHELTERED.note(f"{summary} Add a mast on open ground, or check --mast.", summary=summary)]
    if math.isnan(energy.p90):
        parts = {
            line.name: float(budget.of_energy(line, energy.sensitivity, LIFETIME)) for line in energy.uncertainties
        }
        summary = f"{start}: its uncertainty is {energy.uncertainty():.0%}."
        largest = max(parts, key=parts.__getitem__)
        text = f"{summary} Above {limit} the error cannot be normally distributed. The largest part is {largest!r}."
        return [Kind.OUT_OF_RANGE.note(text, severe=True, summary=summary)]
    if (missing := np.isnan(energy.columns["p90_one_year"])).any():
        text = (
            f"Some P75 and P90 figures are not given for these turbines: {energy.assessment.farm.named(missing)}. "
            "Their uncertainty is too large, or over a third of their wind is known only from a sheltered mast."
        )
        return [Kind.OUT_OF_RANGE.note(text, summary="Some turbines' yields are too uncertain for a P75 or P90.")]
    return []


def _wake_lines(assessment: Assessment, total: dict[str, float]) -> list[Line]:
    if (model := assessment.spec.wake_model) == "none":
        return [Line("wakes", 0.0, "assumed", "not computed")]
    lines = [Line("wakes", 1 - total["inner"] / total["gross"], "computed", f"PyWake, with {MODELS[model]}")]
    if others := len(assessment.farm) - assessment.farm.own:
        basis = f"the same, with {others} more turbine{'s' * (others > 1)}"
        lines.append(Line("neighbour_wakes", 1 - total["waked"] / total["inner"], "computed", basis))
    return lines


def _by_direction(sums: dict[str, Array], curtailed: Array, net: float) -> Columns:
    """`curtailed` is what the rules take in each inflow. The other losses are spread in proportion."""
    width, farm = 360 // ROSE_SECTORS, {name: sums[name].sum(axis=(0, 1)) for name in ("gross", "waked")}
    farm["net"] = farm["waked"] - curtailed
    rose = {name: np.roll(each, width // 2).reshape(ROSE_SECTORS, width).sum(axis=1) for name, each in farm.items()}
    left = np.maximum(rose["net"], 0)
    return {"direction": centres(ROSE_SECTORS), **rose, "net": left * net / left.sum()}


def compute_energy(assessment: Assessment) -> Energy:
    spec, farm = assessment.spec, assessment.farm
    if spec.wake_model != "none":
        require_thrust(assessment.curves, "wakes need")
        pywake_version()
    budget.losses([Line("wakes", 0, "", "")], spec.losses, spec.wake_model)  # a misspelt name is refused at once
    sums, of_classes = _sums(assessment)
    each = {name: values.sum(axis=(0, 2)) for name, values in sums.items()}
    if (idle := ~(each["waked"] > 0)).any():
        raise InputError(
            f"These turbines never give power: {farm.named(idle)}. Check that the mast and the curve use m/s."
        )
    total = {name: float(values.sum()) for name, values in each.items()}
    wakes = _wake_lines(assessment, total)
    losses, notes = budget.losses(wakes, spec.losses, spec.wake_model)
    kept_by_wakes = 1 - losses[0].value if spec.wake_model == "none" else 1
    kept = math.prod(1 - line.value for line in losses[len(wakes) :])
    operation = Operation(assessment, of_classes, each["waked"])
    limits = limits_of(operation, kept * kept_by_wakes, _NUDGE)
    losses, waked = limits.among(losses, len(wakes)), each["waked"] * kept_by_wakes
    before_grid = waked * limits.kept_by_rules * kept
    other_loss = 1 - before_grid.sum() / waked.sum()  # the grid limit's loss is as uncertain as the wind, and no more
    each_from_lee, from_lee = _from_lee(assessment, sums["gross"])
    lines, doubts = budget.uncertainties(assessment, 1 - waked.sum() / total["gross"], other_loss, from_lee)
    notes += [*limits.notes, *doubts, *left_out_notes(assessment), *_unsolved_speeds(assessment)]
    if spec.wake_model == "none" and losses[0].source != "given" and len(farm) > 1:
        notes.append(Kind.ASSUMED.note("With --wake-model none there is no wake loss, so the net energy is too high."))
    if assumed := [f"{line.name} {line.value:.1%}" for line in losses if line.source == "assumed" and line.value]:
        notes.append(Note(f"These losses are assumed: {', '.join(assumed)}. Give the project's own with --loss."))
    announce(notes)

    net = before_grid * limits.kept_by_grid
    sensitivity = (each["faster"] - each["slower"]) / (2 * _NUDGE * each["waked"]) + limits.sensitivity
    at_hubs = assessment.at_hubs.overall
    columns = assessment.layout | {name: at_hubs[name] for name in ("mean_speed", "weibull_a", "weibull_k", "ti_along")}
    columns |= {"air_density": assessment.density[: farm.own], "gross": each["gross"]}
    columns |= {"wake_loss": np.round(1 - waked / each["gross"], 9) + 0.0}
    if limits.rules or limits.grid:
        columns["curtailment_loss"] = np.round(1 - limits.kept_by_rules * limits.kept_by_grid, 6) + 0.0
    columns["net"] = net
    columns["capacity_factor"] = net * 1e3 / (columns["rated_power_kw"] * HOURS_A_YEAR)
    for years, suffix in ((LIFETIME, ""), (1, "_one_year")):
        spread = budget.usable(lines, sensitivity, years, each_from_lee)
        columns |= {f"p{p}{suffix}": budget.exceeded(net, spread, p) for p in (50, 75, 90) if p != 50 or not suffix}
    overall = float(sensitivity @ net / net.sum())
    by_direction = _by_direction(sums, operation.curtailed.lost_by_inflow, float(net.sum()))
    production = Production(operation, kept * kept_by_wakes, net, before_grid) if has_dates(assessment) else None
    notes = [*assessment.notes, *notes]
    energy = Energy(assessment, columns, losses, lines, overall, by_direction, notes, from_lee, production)
    announce(refusals := _refusals(energy))
    energy.notes[:0] = refusals  # first, as they explain the missing figures
    return energy
