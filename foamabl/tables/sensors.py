"""The anemometers of a mast's table: which columns hold each one's speed, direction and deviation, and its height."""

import re
from dataclasses import dataclass, replace

import numpy as np

from foamabl.errors import InputError
from foamabl.notes import Kind, warn
from foamabl.physics.constants import Array
from foamabl.physics.wind import direction_of
from foamabl.tables.heading import MEAN, STD, Heading
from foamabl.tables.table import Table
from foamabl.tables.units import PRESSURE_UNITS, REMARKS, SPEED_UNITS, TEMPERATURE_UNITS, stated_unit

SPEED = ("speed", "wind_speed", "ws", "wspd", "spd", "tws", "true_wind_speed", "ff")
DIRECTION = ("direction", "wind_direction", "wind_dir", "dir", "wd", "wdir", "twd", "true_wind_direction", "dd")
WIND_COLUMNS = (*SPEED, *DIRECTION, "u", "v")
SAME_HEIGHT = 0.5  # m
_BARE_HEIGHTS = (10, 400)  # m: ws80 is at 80 m, but ws1 is the first sensor
_NAMED = SPEED_UNITS.keys() - {""}
_AIR = {"temperature": (200.0, 335.0), "pressure": (45_000.0, 110_000.0)}  # K and Pa


@dataclass(frozen=True)
class Sensor:
    height: float | None  # m, if a heading states it
    speed: Heading | None
    direction: Heading | None = None
    components: tuple[Heading, Heading] | None = None  # towards the east and the north

    @property
    def name(self) -> str:
        return self.speed.name if self.speed else "/".join(each.name for each in self.components or ())


def columns_of(table: Table, kind: str, statistic: str = MEAN) -> list[Heading]:
    """Each with its height, also where that is a bare number, as in ws80."""
    found = list(dict.fromkeys(h for h in table.headings if h.kind == kind and h.statistic == statistic))
    numbers = [[int(word) for word in h.words if word.isdecimal()] for h in found if h.height is None]
    low, high = _BARE_HEIGHTS
    if any(len(each) > 1 or not low <= each[0] <= high for each in numbers if each) or any(
        "ch" in h.words for h in found
    ):
        return found
    for index, heading in enumerate(found):
        if heading.height is None and (number := next(filter(str.isdecimal, heading.words), None)):
            words = tuple(word for word in heading.words if word != number)
            found[index] = replace(heading, height=float(number), words=words)
    return found


def _likeliest(columns: list[Heading], aliases: tuple[str, ...]) -> list[Heading]:
    """Those with the first of the usual names, and any at other heights; else those that say wind; else all."""
    for alias in aliases:
        if named := [each for each in columns if alias.replace("_", "") == "".join(each.words)]:
            heights = {each.height for each in named}
            return named + [
                each for each in columns if None not in (*heights, each.height) and each.height not in heights
            ]
    return [each for each in columns if "wind" in each.words or each.height] or columns


def nearest(columns: list[Heading], height: float | None) -> list[Heading]:
    """Those nearest to a height. Without one, all."""
    stated = [each for each in columns if each.height is not None]
    if height is None or not stated:
        return columns
    gaps = [abs((each.height or 0) - height) for each in stated]
    return [each for each, gap in zip(stated, gaps, strict=True) if gap == min(gaps)]


def _pairs(table: Table) -> list[Sensor]:
    north = {each.height: each for each in columns_of(table, "north")}
    return [Sensor(u.height, None, None, (u, north[u.height])) for u in columns_of(table, "east") if u.height in north]


def find_sensors(table: Table) -> list[Sensor]:
    """One for each column of mean speed, with the nearest vane; or, with none, one for each pair of u and v."""
    speeds, pairs = _likeliest(columns_of(table, "speed"), SPEED), _pairs(table)
    vanes = _likeliest(columns_of(table, "direction"), DIRECTION)
    for index in range(len(speeds) - 1, 0, -1):  # one anemometer in two units
        one = speeds[index]
        if any(
            (h.words, h.height) == (one.words, one.height) and {h.unit, one.unit} <= _NAMED and h.unit != one.unit
            for h in speeds[:index]
        ):
            del speeds[index]
    if not speeds and (pairs or not vanes):
        return pairs
    sensors = []
    for speed in speeds or columns_of(table, "north") or columns_of(table, "east"):  # v80 beside a vane is a speed
        near = nearest(vanes, speed.height)
        if len(near) > 1:  # the one on the same boom, or the upper of two that are as near
            boom = [each for each in near if each.words[-1:] == speed.words[-1:]]
            top = max(each.height or 0 for each in near)
            near = boom or [each for each in near if each.height == top] or near
        pair = next((each.components for each in pairs if each.height in (speed.height, None)), None)
        sensors.append(Sensor(speed.height, speed, near[0] if len(near) == 1 else None, None if near else pair))
    return sensors


def named_sensor(table: Table, first: str, second: str) -> Sensor:
    """From the names of its speed and direction, or of its u and v."""
    one, other = table.heading(first), table.heading(second)
    height = next((each.height for each in columns_of(table, one.kind) if each.name == one.name), one.height)
    if {one.kind, other.kind} == {"east", "north"}:
        return Sensor(height, None, None, (one, other) if one.kind == "east" else (other, one))
    if (one.kind, other.kind) == ("direction", "speed"):
        return named_sensor(table, second, first)
    return Sensor(height, one, other)


def read_components(table: Table, components: tuple[Heading, Heading]) -> tuple[Array, Array]:
    """Speed, and the direction that the wind comes from."""
    stated = (stated_unit(each.unit, SPEED_UNITS) for each in components)
    unit = next((each[0] for each in stated if each and each[0] in SPEED_UNITS and each[0]), "m/s")
    east, north = (table.speeds(each.name, unit=unit, signed=True) for each in components)
    return np.hypot(east, north), direction_of(east, north)


def read_speed(table: Table, sensor: Sensor) -> Array:
    if sensor.speed is None:
        assert sensor.components
        return read_components(table, sensor.components)[0]
    last = sensor.speed.words[-1] if sensor.speed.words[1:] else ""
    is_word = last.isalpha() and not REMARKS.fullmatch(last) and not Heading.parse(last).kind
    if is_word and not sensor.speed.unit:
        warn(
            f"{table.path}: {sensor.speed.name} is read as m/s. If {last!r} is a unit, it is not known: convert it.",
            Kind.INPUT,
        )
    others = [each for each in table.headings if each.kind == "speed" and SPEED_UNITS.get(each.unit, 1) != 1]
    if others and not sensor.speed.unit:
        warn(
            f"{table.path}: {sensor.speed.name} states no unit and is read as m/s, though {others[0].name} is in "
            f"{others[0].unit}. State it, as '{sensor.speed.name} ({others[0].unit})'.",
            Kind.INPUT,
        )
    return table.speeds(sensor.speed.name)


def read_direction(table: Table, sensor: Sensor) -> Array:
    """Degrees that the wind comes from, of either sign; NaN throughout if there is no vane."""
    if sensor.direction is None:
        return read_components(table, sensor.components)[1] if sensor.components else np.full(len(table), np.nan)
    heading = sensor.direction
    said = " ".join((*heading.words, heading.unit))
    if re.search(r"\bmag|°m\b", said):
        raise InputError(
            f"{table.path}: its directions are magnetic. Add the variation, and name the column direction."
        )
    angle = table.angles(heading.name)
    if re.search(r"\bto(?:wards?)?\b(?! \w*north)", said):
        table.read_as(heading.name, unit="degrees that the wind blows towards")
        return (angle + 180) % 360
    return angle


def _deviation_column(table: Table, sensor: Sensor) -> Heading | None:
    own = sensor.speed and next((h for h in columns_of(table, "speed") if h.name == sensor.name), sensor.speed)
    found = [*columns_of(table, "speed", STD), *(h for h in table.headings if h.statistic == STD and h.kind != "speed")]
    here = [each for each in found if each.height == sensor.height]
    same = [each for each in here if own and each.words == own.words]
    if len([each for each in find_sensors(table) if each.height == sensor.height]) > 1:
        return next(iter(same), None)
    here = here or ([each for each in found if each.height is None] if len(find_sensors(table)) == 1 else [])
    # Beside u and v, the deviation of u is that towards the east, and not along the wind.
    alike = [h for h in here if h.kind == "speed" or not h.words or (h.kind == "east" and not _pairs(table))]
    return next(iter(same or alike), None)


def read_deviation(table: Table, sensor: Sensor) -> Array | None:
    """The speed's standard deviation in m/s. If its column states no unit, it has the speed's."""
    if (column := _deviation_column(table, sensor)) is None:
        return None
    unit = stated_unit((sensor.speed or column).unit, SPEED_UNITS)
    return table.speeds(column.name, unit=unit[0] if unit and unit[0] and unit[0] in SPEED_UNITS else "m/s")


def read_intensity(table: Table, *names: str) -> Array:
    """As a share, also where it is a percentage that does not say so."""
    values = table.fractions(*names)
    if (values > 2).sum() > np.isfinite(values).sum() / 2:
        table.read_as(*names, unit="%, as its size shows")
        return values / 100
    return values


def read_air(table: Table, kind: str, height: float | None) -> Array | None:
    """The temperature in K or the pressure in Pa, nearest to a height. A unit that is not stated is told by size."""
    if not (columns := nearest(columns_of(table, kind), height)):
        return None
    heading, (low, high) = columns[0], _AIR[kind]
    values = table.numbers(heading.name)
    units = TEMPERATURE_UNITS if kind == "temperature" else {name: (size, 0.0) for name, size in PRESSURE_UNITS.items()}
    said = heading.unit or "".join(re.findall(r"(?:\b|tmp)([ckf])$", " ".join(heading.words)))
    said = {"c": "°c", "f": "°f", "k": "kelvin"}.get(said, said)
    unstated = ("°c", "kelvin") if kind == "temperature" else ("hpa", "pa", "kpa", "inhg")
    for unit in (said,) if said else unstated:
        converted = values * units[unit][0] + units[unit][1] if unit in units else np.full(len(values), np.nan)
        sound = (converted > low) & (converted < high)
        if sound.sum() > 0.8 * (abs(values) < 999).sum() * (kind == "temperature") and sound.any():
            table.read_as(heading.name, unit=unit if said else f"{unit}, as its size shows")
            return np.where(sound, converted, np.nan)
    if np.isfinite(values).any():
        warn(
            f"{table.path}: {heading.name} is no air {kind} in {said or ' or '.join(unstated)}, and is not used.",
            Kind.INPUT,
        )
    table.read_as(heading.name, unit="no known unit (not used)")
    return None
