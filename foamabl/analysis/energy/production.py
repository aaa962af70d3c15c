"""The net production in time: for each record, by month, and by month and hour of the day."""

import calendar
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from foamabl.analysis.climate.seasons import DAYS
from foamabl.analysis.energy.assessment import Assessment
from foamabl.analysis.energy.conditions import LONGEST_STEP, hours_and_months
from foamabl.analysis.energy.operation import MWH_A_YEAR, Operation, gains_that_give
from foamabl.analysis.energy.records import is_long_term, step_of
from foamabl.flow.points import Columns
from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.tables.dates import as_seconds

AGREES = 0.005  # of the net energy
NO_DATES = "The production in time needs a mast's time series with dates, and no --climate file has any."
MONTHS = np.array(calendar.month_name[1:], dtype=object)
HOURS_OF_THE_DAY = [f"{hour:02}:00" for hour in range(24)]  # each is named after its beginning
_HOURS = 24 * np.floor(DAYS)  # of each month, in a year of 8,760


def has_dates(assessment: Assessment) -> bool:
    return any(step_of(mast) is not None for mast in assessment.climate.masts)


def _headings(names: np.ndarray) -> list[str]:
    """A turbine that is named like another column gets a number."""
    seen, headings = Counter(("time", "farm")), []
    for name in names:
        heading = name
        while heading in seen:
            seen[name] += 1
            heading = f"{name} ({seen[name]})"
        seen[heading] += 1
        headings.append(heading)
    return headings


@dataclass(frozen=True, eq=False)
class Production:
    """Of a timeline with dates."""

    operation: Operation
    kept: float  # the share that the losses in per cent leave
    net: Array  # of each turbine, in MWh a year
    before_grid: Array  # the same, without the grid limit

    @property
    def zone(self) -> str:
        """Of the months and the hours of the day."""
        assessment = self.operation.assessment
        return (assessment.curtailment and assessment.curtailment.zone) or assessment.spec.time_zone or "UTC"

    @property
    def time(self) -> np.ndarray:
        assert self.operation.timeline.time is not None
        return self.operation.timeline.time

    @property
    def source(self) -> str:
        """Whose records these are, in words."""
        mast = self.operation.assessment.climate.masts[self.operation.timeline.mast]
        first, last = self.time[[0, -1]].astype("datetime64[D]")
        return f"the {'long-term series' if is_long_term(mast) else 'record'} of {mast.label}, {first} to {last}"

    def _fitted_power(self) -> tuple[np.ndarray, Array]:
        """The power whose plain mean over the records is the net energy, and the factors on the speeds that give it."""
        operation = self.operation
        alike = operation.timeline.share / len(self.time)
        own = gains_that_give(lambda g: self.kept * operation.energies(operation.power(g), alike), self.before_grid)

        def at_meter(common: Array) -> np.ndarray:
            return operation.capped(operation.power(own * common), self.kept)

        common: Array = np.ones(1)
        if operation.assessment.spec.grid_limit is not None:
            common = gains_that_give(
                lambda g: operation.energies(at_meter(g), alike).sum(keepdims=True), self.net.sum(keepdims=True)
            )
        return at_meter(common), own * common

    def series(self) -> tuple[Columns, list[Note]]:
        """The time, and the farm's and each turbine's net power in kW. The notes say how it was made."""
        (power, factors), headings = self._fitted_power(), _headings(self.operation.assessment.hubs.names)
        each = np.array([self.operation.timeline.by_record(row) for row in power]) / 1e3
        limit = 1e3 * (self.operation.assessment.spec.grid_limit or np.inf)
        farm = np.minimum(each.sum(axis=0), limit)  # rounding errors must not take it over the limit
        columns = {"time": self.time, "farm": farm.round(3), **dict(zip(headings, each.round(3), strict=True))}
        return columns, self._notes(float(farm.mean()) * 1e3 * MWH_A_YEAR, factors)

    def _notes(self, energy: float, factors: Array) -> list[Note]:
        operation, net = self.operation, float(self.net.sum())
        step, seconds = operation.timeline.step, np.unique(as_seconds(self.time))
        text = (
            f"The series has {len(self.time):,} records, from {self.source}. Its mean power times 8,760 hours is "
            f"{energy:,.0f} MWh, and the net energy is {net:,.0f} MWh."
        )
        if (gaps := 1 - len(seconds) * step / (np.ptp(seconds) + step)) >= AGREES:
            text += f" Gaps take up {gaps:.1%} of the period. They have no rows, and must not be filled with zeros."
        notes = [*operation.notes, Note(text)]
        if abs(changes := operation.gains * factors - 1).max() > AGREES:
            text = (
                "The series follows one mast and counts all its records alike, whereas the net energy weighs masts and "
                f"records. To make them agree, the turbines' speeds are scaled by {changes.min():+.1%} to "
                f"{changes.max():+.1%}."
            )
            summary = "The production in time is scaled to agree with the net energy."
            notes.append(Kind.ASSUMED.note(text, summary=summary))
        if abs(energy - net) > AGREES * net:
            text = f"The series could not be scaled to the net energy, and differs from it by {energy / net - 1:+.1%}."
            notes.append(Kind.RECORD.note(f"{text} Give a longer record, or --reference.", summary=text))
        return notes

    @cached_property
    def _sums(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each month and hour: the number of records, their weight, and the farm's weighted power in kW."""
        operation, timeline = self.operation, self.operation.timeline
        hour, month = hours_and_months(as_seconds(self.time), self.zone)
        cell = 24 * month + hour.astype(int)
        farm = operation.capped(operation.power(), self.kept).sum(axis=0, dtype=float) / 1e3
        weight, power = (np.bincount(cell[timeline.record], timeline.weight * each, 288) for each in (1, farm))
        return np.bincount(cell, minlength=288).reshape(12, 24), weight.reshape(12, 24), power.reshape(12, 24)

    @cached_property
    def scale(self) -> float:
        """The factor that makes twelve months add up to the net energy. A record's seasons may be uneven."""
        _, weight, power = (each.sum(axis=1) for each in self._sums)
        if not weight.all() or not power.any():
            return 1.0
        return float(self.net.sum() / (power / weight @ _HOURS / 1e3))

    @property
    def basis(self) -> str:
        """How the months and the hours were found, in whole sentences."""
        text = f"The figures follow {self.source}, with times in {self.zone}."
        if is_long_term(self.operation.assessment.climate.masts[self.operation.timeline.mast]):
            text += " The daily cycle is that of the long-term reference, which may be flatter than the site's."
        if abs(self.operation.gains - 1).max() > AGREES:
            text += " Each turbine's speeds are scaled so that it keeps the energy that all masts together give it."
        if not self._sums[0].sum(axis=1).all():
            return f"{text} Some months have no record, so the others do not add up to the net energy."
        if abs(self.scale - 1) > AGREES:
            text += (
                f" That record holds some months more often than others, so all figures are scaled by "
                f"{self.scale - 1:+.1%} to add up to the net energy."
            )
        return text

    @property
    def months(self) -> Columns:
        """A month with no record has NaN."""
        count, weight, power = (each.sum(axis=1) for each in self._sums)
        mean = self.scale * power / np.where(weight > 0, weight, np.nan)
        capacity = self.operation.assessment.layout["rated_power_kw"].sum()
        energy = {"mean_power_kw": mean, "net": mean * _HOURS / 1e3, "capacity_factor": mean / capacity}
        return {"month": MONTHS, "records": count, **energy}

    @property
    def hours(self) -> Array | None:
        """The farm's mean net power in kW, (12, 24). None if the records are too far apart to show a day's course."""
        _, weight, power = self._sums
        if self.operation.timeline.step > LONGEST_STEP:
            return None
        return self.scale * power / np.where(weight > 0, weight, np.nan)

    @property
    def hour_columns(self) -> Columns:
        hours = self.hours
        assert hours is not None
        return {"month": MONTHS, **dict(zip(HOURS_OF_THE_DAY, hours.T, strict=True))}
