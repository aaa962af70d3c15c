"""The air's temperature and pressure in a mast's table, as opposed to those inside an instrument."""

import re

import numpy as np

from foamabl.notes import Kind, warn
from foamabl.physics.constants import Array
from foamabl.tables.heading import Heading
from foamabl.tables.levels import columns_of, nearest
from foamabl.tables.numbers import parse_number
from foamabl.tables.quality import screened
from foamabl.tables.table import Table
from foamabl.tables.units import PRESSURE_UNITS, TEMPERATURE_UNITS

_RANGES = {"temperature": (200.0, 335.0), "pressure": (45_000.0, 110_000.0)}  # K and Pa
_NOT_THE_AIR = re.compile(
    r"\b(?:int|intern\w*|inside|interior|inner|innen\w*|indoor|pod|cpu|board|pcb|laser|optic\w*|head|case|housing"
    r"|enclosure|cabinet|box|batt\w*|heater|mirror|electronics?|gear\w*|bearing|oil|diff\w*|delta|gradient|potential)\b"
)
_THE_AIR = re.compile(r"\b(?:air|amb|ext|out(?:side|door)?\b|met\b|luft|au(?:ss|ß)en|dry|ch\b)")
_MAY_BE_ITS_OWN = re.compile(r"\b(?:lidar|sodar|scanner|device|instrument|system|nacelle|(?<!above )ground)\b")
_PLAIN_WORD = re.compile(
    r"te?mp(?:erat\w*)?[ckf]?|ta|tair|atmp|[a-z]|[nsew]{2,3}|\d+|deg|at|in|of|top|bottom|mast|tower|hub|height|level"
    r"|sensor|probe|hmp|pt|analog|site|station|hourly|daily|measured|observed|obs|corrected|calibrated"
)
_ACCOUNTING = re.compile(r"\( ?([\d.]+) ?\)|([\d.]+) ?-|[\u2013\u2014] ?([\d.]+)")


def _is_of_the_air(heading: Heading) -> bool:
    """Instruments have too many parts to list, so a temperature with an unknown label and no height is not used."""
    words = " ".join((*heading.words, heading.unit))
    if _NOT_THE_AIR.search(words):
        return False
    at_a_height = heading.height and not _MAY_BE_ITS_OWN.search(words)
    return bool(_THE_AIR.search(words) or at_a_height or all(map(_PLAIN_WORD.fullmatch, heading.words)))


def _numbers(table: Table, heading: Heading) -> Array:
    """The column's values. Unreadable or ambiguous cells get a warning, as they often hold frost readings."""
    negative: list[str] = []
    unread: list[str] = []

    def typed(cell: str) -> float:
        try:
            match = _ACCOUNTING.fullmatch(cell)
            value = -parse_number(match[match.lastindex or 0] if match else cell)
        except ValueError:
            unread.append(cell)
            return np.nan
        negative.append(cell)
        return value

    values = table.numbers(heading.name, typed=typed)
    where = f"{table.path.name}, column {heading.name}"
    if negative:
        text = f"{where}: cells such as {negative[0]!r} ({len(negative):,} in all) are read as negative numbers."
        warn(f"{text} If that is wrong, write them as plain numbers.", Kind.INPUT)
    if unread:
        text = f"{where}: cells such as {unread[0]!r} ({len(unread):,} in all) are not numbers and are left out."
        warn(f"{text} That may bias the air's density. Write them as plain numbers.", Kind.RECORD)
    return screened(table, heading, values)


def _in_si(table: Table, heading: Heading, kind: str) -> Array | None:
    values, (low, high) = _numbers(table, heading), _RANGES[kind]
    if len(values) > 1 and not np.nan_to_num(values).any():  # a logger writes zeros for a sensor that is not fitted
        return None
    units = TEMPERATURE_UNITS if kind == "temperature" else {name: (size, 0.0) for name, size in PRESSURE_UNITS.items()}
    # Brackets may also say where the sensor is, as in "Temp (outside, °C)".
    stated = ", ".join(part for part in heading.unit.split(", ") if not _THE_AIR.match(part))
    said = stated or "".join(re.findall(r"(?:\b|tmp)([ckf])$", " ".join(heading.words)))
    said = {"c": "°c", "f": "°f", "k": "kelvin"}.get(said, said)
    unstated = ("°c", "kelvin") if kind == "temperature" else ("hpa", "pa", "kpa", "inhg", "atm")
    for unit in (said,) if said else unstated:
        converted = values * units[unit][0] + units[unit][1] if unit in units else np.full(len(values), np.nan)
        sound = (converted > low) & (converted < high)
        if sound.sum() > 0.8 * (abs(values) < 999).sum() * (kind == "temperature") and sound.any():
            table.read_as(heading.name, unit=unit if said else f"{unit}, judging by its values")
            return np.where(sound, converted, np.nan)
    if np.isfinite(values).any():
        warn(
            f"{table.path}: {heading.name} is not a plausible air {kind} in {said or ' or '.join(unstated)}, and is "
            "not used.",
            Kind.INPUT,
        )
    return None


def read_air(table: Table, kind: str, height: float | None) -> Array | None:
    """The temperature in K or the pressure in Pa, from the working sensor that is nearest to a height.

    A unit that is not stated is told by the values' size.
    """
    columns = [each for each in columns_of(table, kind) if kind == "pressure" or _is_of_the_air(each)]
    columns.sort(key=lambda each: not _THE_AIR.search(" ".join(each.words)))
    while columns:
        columns.remove(heading := nearest(columns, height)[0])
        if (values := _in_si(table, heading, kind)) is not None:
            return values
        table.set_aside(heading.name)
    return None


def air_temperatures(table: Table) -> dict[float, Array]:
    """In K, by height: those of the thermometers that state their height and work in half of the rows."""
    columns = [each for each in columns_of(table, "temperature") if each.height and _is_of_the_air(each)]
    read = {each.height or 0: _in_si(table, each, "temperature") for each in columns if len(columns) > 1}
    return {height: each for height, each in read.items() if each is not None and np.isfinite(each).mean() >= 0.5}
