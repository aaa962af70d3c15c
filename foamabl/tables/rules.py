"""A table of curtailment rules: which turbines stop or change their mode, and when."""

import calendar
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from foamabl.errors import InputError
from foamabl.files import PathLike
from foamabl.physics.constants import Array
from foamabl.tables import formats, zones
from foamabl.tables.heading import key
from foamabl.tables.numbers import NO_VALUE, parse_number
from foamabl.tables.reader import Table, read_table
from foamabl.tables.sheets import read_sheet
from foamabl.tables.units import TEMPERATURE_UNITS

TURBINE = ("turbine", "turbines", "wtg", "wea", "turbine_name", "turbine_id")
MODE = ("mode", "action", "operating_mode")
NAME = ("name", "rule", "rule_name")
ZONE = ("time_zone", "tz")
FREEZING = TEMPERATURE_UNITS["°c"][1]  # K
_ROUNDING = 5e-5  # a value that was measured on a limit may arrive this far below it
_QUANTITIES = {
    "direction": ("direction", "dir", "wind_direction", "wd", "sector"),
    "speed": ("speed", "wind_speed", "ws"),
    "hour": ("hour", "time"),
    "month": ("month",),
    "temperature": ("temperature", "temp"),
}
_ENDS = {"from": ("from", "min", "start"), "to": ("to", "max", "end")}
_REMARKS = re.compile(r"comments?|notes?|remarks?|reason|description|source|purpose|id|no|nr|number|unnamed\d+|")
_STOPS = frozenset({"stop", "stopped", "off", "shutdown", "pause", "paused"})
_CLOCK = re.compile(r"(\d\d?)(?:[:h]([0-5]\d)(?::([0-5]\d))?)? ?(?:([ap])\.?m\.?|h|uhr)?", re.I)
_EXCELS_MIDNIGHT = re.compile(r"1 day\W* 0:00:00|1900-01-01 00:00:00")  # how a workbook holds 24:00
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905


class Span(NamedTuple):
    """From `start` up to `end`, which is not included. With a `period` it may cross north, midnight or New Year."""

    start: float
    end: float
    period: float = 0.0

    @property
    def length(self) -> float:
        return (self.end - self.start) % self.period or self.period

    def holds(self, values: Array) -> np.ndarray:
        if self.period:
            beyond = values + (_ROUNDING - self.start)
            return beyond - self.period * np.floor(beyond / self.period) < self.length
        return (values >= self.start - _ROUNDING) & (values < self.end - _ROUNDING)


@dataclass(frozen=True)
class Rule:
    """One row. It applies when all its conditions hold, and a condition that is not given always holds."""

    row: int  # in the file
    name: str  # empty if the table gives none
    turbines: str  # as typed
    mode: str | None  # None stops the turbine
    conditions: dict[str, Span]  # degrees, m/s, hours, months from 0 for January, and degrees Celsius

    @property
    def title(self) -> str:
        return self.name or f"row {self.row}"

    @property
    def in_words(self) -> str:
        return ", ".join(_in_words(name, span) for name, span in self.conditions.items()) or "at all times"


@dataclass(frozen=True)
class Rules:
    path: Path
    rules: list[Rule]
    zone: str  # of the hours and months; empty if the table names none

    def refuse(self, rule: Rule, cause: str) -> InputError:
        return InputError(f"{self.path}, row {rule.row}: {cause}")


def _in_words(name: str, span: Span) -> str:
    start, end = span[:2]
    if name == "direction":
        return f"in wind from {start % 360:g}° to {end + 360 * (end < 0):g}°"
    if name == "hour":
        return "from {:02}:{:02} to {:02}:{:02}".format(*divmod(round(60 * start), 60), *divmod(round(60 * end), 60))
    if name == "month":
        first, last = calendar.month_name[int(start) + 1], calendar.month_name[int(end)]
        return f"in {first}" if first == last else f"from {first} to {last}"
    unit = "m/s" if name == "speed" else "°C"
    if math.isinf(start) or math.isinf(end):
        return f"below {end:z.4g} {unit}" if math.isinf(start) else f"at {start:z.4g} {unit} or more"
    return f"at {start:z.4g} to {end:z.4g} {unit}"


def _names(quantity: str, end: str) -> tuple[str, ...]:
    pairs = [(word, side) for word in _QUANTITIES[quantity] for side in _ENDS[end]]
    return (*(f"{word}_{side}" for word, side in pairs), *(f"{side}_{word}" for word, side in pairs))


def _hour(cell: str) -> float:
    if _EXCELS_MIDNIGHT.fullmatch(cell):
        return 24.0
    if (match := _CLOCK.fullmatch(cell)) is None or (match[4] and int(match[1]) > 12):
        raise ValueError(f"{cell!r} is not a time of day: write an hour such as 22, or a time such as 22:30")
    hour = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
    return hour + int(match[2] or 0) / 60 + int(match[3] or 0) / 3600


def _month(cell: str) -> float:
    word = cell.lower().rstrip(".")
    if len(word) < 3 or not (found := [n for n, name in enumerate(_MONTHS, 1) if name.startswith(word)]):
        raise ValueError(f"{cell!r} is not a month: write 1 to 12, or an English name such as Apr")
    return found[0]


def _hours(table: Table, names: tuple[str, ...]) -> Array:
    hours, is_number = table.numbers(*names, typed=_hour), [":" not in c and "h" not in c for c in table.text(*names)]
    table.refuse((hours < 0) | (hours > 24), "an hour must be between 0 and 24.")
    table.refuse(
        (hours % 0.25 > 0) & is_number, "a time such as 22.30 can be read in two ways. Write it with a colon: 22:30."
    )
    return hours


def _temperatures(table: Table, names: tuple[str, ...]) -> Array:
    stated = table.heading(*names).unit or "°c"
    unit = {"c": "°c", "f": "°f", "k": "kelvin", "deg": "°c", "°": "°c"}.get(stated, stated)
    if unit not in TEMPERATURE_UNITS:
        raise InputError(f"{table.path}: the unit of the column {table.heading(*names).name} must be °C, °F or K.")

    def with_unit(cell: str) -> float:
        try:
            return parse_number(re.sub(r" ?(?:°|deg)? ?c?$", "", cell, flags=re.I) if unit == "°c" else cell)
        except ValueError:
            raise ValueError(f"{cell!r} is not a temperature: write a number, and any unit in the heading") from None

    factor, offset = TEMPERATURE_UNITS[unit]
    celsius = table.numbers(*names, typed=with_unit) * factor + offset - FREEZING
    table.refuse(abs(celsius) > 100, "no air has that temperature. Write °C, or name the unit in the heading.")
    return celsius


def _limits(table: Table, quantity: str, end: str) -> Array:
    """NaN where a row gives none."""
    if not table.has(*(names := _names(quantity, end))):
        return np.full(len(table), np.nan)
    if quantity == "month":
        months = table.numbers(*names, typed=_month)
        table.refuse(~np.isin(months, range(1, 13)) & ~np.isnan(months), "a month must be a whole number from 1 to 12.")
        return months
    if quantity in ("hour", "temperature"):
        return (_hours if quantity == "hour" else _temperatures)(table, names)
    values = (table.angles if quantity == "direction" else table.speeds)(*names)
    written = np.array([cell.lower() not in NO_VALUE for cell in table.text(*names)])
    if quantity == "direction":  # for a speed, a code such as 999 leaves that end open, as it is meant to
        table.refuse(written & np.isnan(values), "a direction must be between 0 and 360 degrees.")
    return values


def _spans(table: Table, quantity: str) -> list[Span | None]:
    start, end = (_limits(table, quantity, side) for side in _ENDS)
    given, columns = ~(np.isnan(start) & np.isnan(end)), f"{quantity}_from and {quantity}_to"
    if period := {"direction": 360, "hour": 24, "month": 12}.get(quantity, 0):
        table.refuse(given & np.isnan(start + end), f"only one of {columns} is given. Give both, or neither.")
        if quantity == "month":
            start = start - 1  # the last month is included
        else:
            table.refuse(
                start == end, f"{columns} are equal, which could mean never or always. For always, give neither."
            )
    else:
        table.refuse(start >= end, f"{quantity}_from must be below {quantity}_to. For two ranges, write two rows.")
        start, end = np.where(np.isnan(start), -np.inf, start), np.where(np.isnan(end), np.inf, end)
    spans = (Span(first, last, period) for first, last in zip(start.tolist(), end.tolist(), strict=True))
    # A whole circle is no condition, so that a rule for all hours needs no dates.
    return [
        span if has and not (period and span.length == period) else None for span, has in zip(spans, given, strict=True)
    ]


def _zone(table: Table) -> str:
    """From a column of its own, the headings of the hours, or a line above the header."""
    stated = {table.heading(*names).zone for side in _ENDS if table.has(*(names := _names("hour", side)))}
    if table.has(*ZONE):
        try:
            stated |= {zones.typed_zone(cell) for cell in set(table.text(*ZONE)) if cell}
        except ValueError as error:
            raise InputError(f"{table.path}, column {table.heading(*ZONE).name}: {error}.") from None
    if len(named := (stated - {""} or {table.preamble.zone}) - {""}) > 1:
        raise InputError(f"{table.path} names several time zones: {', '.join(sorted(named))}. Keep one.")
    return next(iter(named), "")


def _open(path: Path) -> Table:
    expect = (*TURBINE, *MODE, *NAME, *(f"{quantity}_{end}" for quantity in _QUANTITIES for end in _ENDS))
    kind = formats.format_of(path)
    if kind == formats.EXCEL:
        return read_sheet(path, expect, lambda table: table.has(*TURBINE) and table.has(*MODE), "curtail|rule", TURBINE)
    if kind != formats.TEXT:
        raise InputError(f"{path} is {kind}, from which curtailment rules are not read. Save them as CSV or .xlsx.")
    return read_table(path, expect, labels=TURBINE)


def read_rules(path: PathLike) -> Rules:
    """A column that is not understood is refused, because it may hold a condition."""
    table = _open(Path(path))
    turbines, modes = table.text(*TURBINE), table.text(*MODE)
    table.refuse(turbines == "", "the rule names no turbine. Write a turbine's name, or all.")
    table.refuse(modes == "", "the rule has no mode. Write stop, or the name of a mode in the turbine's curve file.")
    names = table.text(*NAME) if table.has(*NAME) else [""] * len(table)
    spans, zone = {quantity: _spans(table, quantity) for quantity in _QUANTITIES}, _zone(table)
    if unknown := [each.name for each in table.unused() if not _REMARKS.fullmatch(key(each.name))]:
        raise InputError(
            f"{table.path}: the column {unknown[0]!r} is not understood. A rule has turbine, mode, name, and a pair "
            f"such as speed_from and speed_to for any of {', '.join(_QUANTITIES)}. Rename the column, or call it "
            "comment if it holds no condition."
        )
    rules = [
        Rule(
            int(table.rows[index]),
            names[index],
            turbines[index],
            None if key(modes[index]) in _STOPS else modes[index],
            {quantity: span for quantity, of_rows in spans.items() if (span := of_rows[index])},
        )
        for index in range(len(table))
    ]
    return Rules(table.path, rules, zone)
