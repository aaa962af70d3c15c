"""The hour, month and temperature of each record, as curtailment rules judge them."""

import calendar
from dataclasses import dataclass, field

import numpy as np

from foamabl.analysis.climate.air import STANDARD_LAPSE_RATE
from foamabl.analysis.climate.seasons import DAYS, months_of
from foamabl.analysis.energy.assessment import Assessment
from foamabl.analysis.energy.curtailment import Curtailment
from foamabl.analysis.energy.timeline import Timeline, concurrent_records, dated
from foamabl.analysis.long_term.mcp import draw_alike
from foamabl.notes import Kind, Note
from foamabl.observations.records.series import Series
from foamabl.physics.constants import Array
from foamabl.tables import zones
from foamabl.tables.dates import DAY, as_seconds, as_times
from foamabl.tables.rules import FREEZING

HOUR = 3600.0  # s
LONGEST_STEP = 3 * HOUR  # between records that still tell the night's wind from the day's
_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread most evenly between 0 and 1
_PARTS_OF_A_DAY = 8
_NOTABLE_SEASON = 0.1  # by which a rule's months may be more or less frequent in the record than in a year
_FEW = 0.01  # of the records


@dataclass(eq=False)
class Conditions:
    """Only what some rule asks for is here. The arrays have an entry for each state of the timeline."""

    clock: dict[str, Array] = field(default_factory=dict)  # "hour", and "month" from 0
    sea_level_temperature: Array | None = None  # °C, so that each hub's follows from its altitude
    notes: list[Note] = field(default_factory=list)

    def at(self, altitude: float) -> dict[str, Array]:
        if self.sea_level_temperature is None:
            return self.clock
        return self.clock | {"temperature": self.sea_level_temperature - STANDARD_LAPSE_RATE * altitude}


def hours_and_months(seconds: Array, zone: str) -> tuple[Array, np.ndarray]:
    """On the zone's clocks, from seconds since 1970 in UTC."""
    local = zones.from_utc(seconds, zone)
    return local % DAY / HOUR, months_of(as_times(local))


def _moments(timeline: Timeline) -> Array:
    """The moment at which each record is judged. It moves through the record's period from day to day.

    So a rule from 16:10 to 16:40 stops the turbine in half of the hourly records of 16:00, and not in all or in none.
    """
    assert timeline.time is not None
    seconds = as_seconds(timeline.time)
    return seconds + np.floor(timeline.step * (seconds // DAY * _GOLDEN % 1))


def _month_names(months: np.ndarray) -> str:
    return ", ".join(calendar.month_name[month + 1] for month in months)


def _season_notes(rules: Curtailment, month: np.ndarray, weight: Array, mast: str) -> list[Note]:
    """A rule's loss is in proportion to how often the record holds its months."""
    in_record, in_year, notes = np.bincount(month, weight, 12), DAYS / DAYS.sum(), {}
    for row in rules.with_condition("month"):
        held = row.conditions["month"].holds(np.arange(12.0))
        found, usual, months = in_record[held].sum(), in_year[held].sum(), _month_names(np.flatnonzero(held))
        if not found:
            raise rules.table.refuse(
                row,
                f"the rule applies in {months}, when {mast} has no record, so its loss cannot be computed. Give a "
                "longer record or --reference, or remove the row and give its loss with --loss.",
            )
        if abs(found / usual - 1) > _NOTABLE_SEASON:
            notes[found > usual] = Kind.RECORD.note(
                f"{rules.table.path.name}, row {row.row}: the rule's months are {found:.0%} of the record of {mast}, "
                f"but {usual:.0%} of a year. The loss of this rule, and of any like it, is therefore too "
                f"{'high' if found > usual else 'low'}. Add --weigh-months or --reference.",
                summary="The measured record covers the seasons unevenly, which biases the curtailment loss.",
            )
    return list(notes.values())


def _clock(assessment: Assessment, rules: Curtailment, timeline: Timeline) -> tuple[dict[str, Array], list[Note]]:
    if not (timed := rules.with_condition("hour", "month")):
        return {}, []
    mast, hourly = assessment.climate.masts[timeline.mast], rules.with_condition("hour")
    mend = "or remove the row and give its loss with --loss."
    if timeline.time is None:
        cause = f"the rule depends on the hour or the month, and {mast.path.name} has no dates."
        raise rules.table.refuse(timed[0], f"{cause} Give a time series as --climate, {mend}")
    if hourly and timeline.step > LONGEST_STEP:
        cause = f"the rule depends on the hour, and the records are {timeline.step / HOUR:g} hours apart."
        raise rules.table.refuse(hourly[0], f"{cause} Give hourly or ten-minute records, {mend}")
    hour, month = (each[timeline.record] for each in hours_and_months(_moments(timeline), rules.zone))
    notes = _season_notes(rules, month, timeline.weight, mast.name)
    source = assessment.spec.reference[0].name if assessment.spec.reference else mast.path.name
    as_read = f"The times in {source} are taken as UTC, unless that file names another zone."
    if hourly and rules.zone:
        notes.append(Note(f"The rules' hours are in {rules.zone}. {as_read}"))
    elif hourly:
        text = f"The rules' hours are taken as UTC. {as_read} If the rules are in local time, add --time-zone."
        notes.append(Kind.ASSUMED.note(text, summary="The hours of the curtailment rules are taken to be in UTC."))
    return {"hour": hour, "month": month.astype(float)}, notes


def _thermometer(assessment: Assessment, timeline: Timeline) -> tuple[int, Series] | None:
    """The first mast that measured temperatures, with those records. A long-term series holds only monthly means."""
    masts = assessment.climate.masts
    for index in dict.fromkeys((timeline.mast, *range(len(masts)))):
        series = masts[index].as_measured
        if isinstance(series, Series) and series.temperature is not None and not series.long_term:
            known = dated(series.take(np.isfinite(series.temperature)))
            is_own = index == timeline.mast and timeline.time is None
            if len(known.speed) and (is_own or (known.time is not None and timeline.time is not None)):
                return index, known
    return None


def _temperatures(records: Series, source: Series, ahead: float) -> tuple[Array, int]:
    """Each record's temperature in K, and how many were not measured. The source's clock is `ahead` seconds fast.

    A record without one takes that of a measured record of the same month, time of day and similar speed. A mean would
    not do, because a rule asks how often a limit is crossed.
    """
    assert source.temperature is not None
    if records.time is None or source.time is None:
        assert records.temperature is not None
        found, groups = records.temperature.copy(), [(np.zeros(len(records.speed)), np.zeros(len(source.speed)))]
    else:
        wanted, known = as_seconds(records.time), as_seconds(source.time) - ahead
        same, is_measured = concurrent_records(known, wanted)
        found = np.where(is_measured, source.temperature[same], np.nan)
        (hour, month), (known_hour, known_month) = hours_and_months(wanted, ""), hours_and_months(known, "")
        parts = [np.floor(each * _PARTS_OF_A_DAY / 24) for each in (hour, known_hour)]
        groups = [(12 * parts[0] + month, 12 * parts[1] + known_month), (month, known_month)]
    count, random = int(np.isnan(found).sum()), np.random.default_rng(0)
    speed = records.speed * source.speed.mean() / records.speed.mean()
    for of_records, of_source in groups:
        for group in np.intersect1d(of_records[np.isnan(found)], of_source):
            here, pool = np.isnan(found) & (of_records == group), of_source == group
            found[here] = source.temperature[pool][draw_alike(source.speed[pool], speed[here], random)]
    return found, count


def _air(assessment: Assessment, rules: Curtailment, timeline: Timeline) -> tuple[Array | None, list[Note]]:
    if not (rows := rules.with_condition("temperature")):
        return None, []
    if timeline.records is None or (found := _thermometer(assessment, timeline)) is None:
        raise rules.table.refuse(
            rows[0],
            "the rule depends on the temperature, and no mast's time series has measured temperatures. A file from "
            "foamabl long-term holds only monthly means: give the mast's own record, with --reference. Or remove the "
            "row, and give its loss with --loss.",
        )
    mast, site = assessment.climate.masts[found[0]], assessment.study.site
    ahead = HOUR * assessment.fits[found[0]].summary["shift_hours"] if assessment.fits else 0.0
    kelvin, drawn = _temperatures(timeline.records, found[1], ahead)
    lacking = np.zeros(0, dtype=int) if timeline.time is None else np.unique(months_of(timeline.time[np.isnan(kelvin)]))
    for row in rows:
        if len(needed := lacking[row.conditions["month"].holds(lacking)] if "month" in row.conditions else lacking):
            cause = f"the rule depends on the temperature, which {mast.name} never measured in {_month_names(needed)}."
            raise rules.table.refuse(row, f"{cause} Limit the rule to other months, or give its loss with --loss.")
    text = (
        f"{drawn / len(kelvin):.0%} of the records have no measured temperature. For the rules, each takes that of a "
        f"record of {mast.name} with the same month, the same time of day and a similar speed."
    )
    summary = "The temperatures for the curtailment rules are partly taken from other, similar times."
    notes = [Kind.ASSUMED.note(text, summary=summary)] if drawn > _FEW * len(kelvin) else []
    altitude = float(site.at(site.elevation, mast.x, mast.y)) + mast.height
    return (kelvin - FREEZING + STANDARD_LAPSE_RATE * altitude)[timeline.record], notes


def conditions_of(assessment: Assessment, rules: Curtailment, timeline: Timeline) -> Conditions:
    """A rule that the records cannot judge is refused."""
    (clock, notes), (temperature, more) = _clock(assessment, rules, timeline), _air(assessment, rules, timeline)
    return Conditions(clock, temperature, notes + more)
