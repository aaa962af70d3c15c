"""The anemometers of a mast's table: which columns hold each one's speed, direction and deviation, and its height."""

import re
from dataclasses import dataclass, replace

import numpy as np

from foamabl.errors import InputError
from foamabl.notes import Kind, warn
from foamabl.physics.constants import Array
from foamabl.physics.wind import direction_of
from foamabl.tables.air import read_air
from foamabl.tables.columns import FILL_VALUES
from foamabl.tables.heading import STD, Heading
from foamabl.tables.levels import columns_of, nearest
from foamabl.tables.quality import rule_of, screened
from foamabl.tables.table import Table
from foamabl.tables.units import REMARKS, SPEED_UNITS, stated_unit

__all__ = ["columns_of", "nearest", "read_air"]  # a mast's table is read through this module alone

SPEED = ("speed", "wind_speed", "ws", "wspd", "spd", "tws", "true_wind_speed", "ff")
DIRECTION = ("direction", "wind_direction", "wind_dir", "dir", "wd", "wdir", "twd", "true_wind_direction", "dd")
WIND_COLUMNS = (*SPEED, *DIRECTION, "u", "v")
SAME_HEIGHT = 0.5  # m
_NAMED = SPEED_UNITS.keys() - {""}


@dataclass(frozen=True)
class Sensor:
    height: float | None  # m, if a heading states it
    speed: Heading | None
    direction: Heading | None = None
    components: tuple[Heading, Heading] | None = None  # towards the east and the north

    @property
    def speed_columns(self) -> list[str]:
        return [each.name for each in ((self.speed,) if self.speed else self.components or ())]

    @property
    def name(self) -> str:
        return "/".join(self.speed_columns)


def _likeliest(columns: list[Heading], aliases: tuple[str, ...]) -> list[Heading]:
    """The likeliest columns: those with the first usual name found, plus any at other heights.

    Failing that, those that mention wind or a height, and otherwise all.
    """
    columns = [each for each in columns if not rule_of(each)]
    if any(each.height for each in columns):  # a lidar also carries a small weather station
        columns = [each for each in columns if each.height or "met" not in each.words]
    for alias in aliases:
        if named := [each for each in columns if alias.replace("_", "") == "".join(each.words)]:
            heights = {each.height for each in named}
            return named + [
                each for each in columns if None not in (*heights, each.height) and each.height not in heights
            ]
    return [each for each in columns if "wind" in each.words or each.height] or columns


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
    placed = {each.name: each for kind in ("east", "north") for each in columns_of(table, kind)}
    east, north = (
        screened(table, placed.get(each.name, each), table.speeds(each.name, unit=unit, signed=True))
        for each in components
    )
    return np.hypot(east, north), direction_of(east, north)


def read_speed(table: Table, sensor: Sensor) -> Array:
    """In m/s. Like each reader here, it gives NaN where the file's status or quality columns reject a value."""
    if sensor.speed is None:
        assert sensor.components
        return read_components(table, sensor.components)[0]
    last = sensor.speed.words[-1] if sensor.speed.words[1:] else ""
    is_word = last.isalpha() and not REMARKS.fullmatch(last) and not Heading.parse(last).kind
    if is_word and not sensor.speed.unit:
        warn(
            f"{table.path}: {sensor.speed.name} is read as m/s. If {last!r} is a unit, foamabl does not know it, so "
            "convert the values to m/s.",
            Kind.INPUT,
        )
    others = [each for each in table.headings if each.kind == "speed" and SPEED_UNITS.get(each.unit, 1) != 1]
    if others and not sensor.speed.unit:
        warn(
            f"{table.path}: {sensor.speed.name} states no unit and is read as m/s, though {others[0].name} is in "
            f"{others[0].unit}. State it, as '{sensor.speed.name} ({others[0].unit})'.",
            Kind.INPUT,
        )
    return screened(table, replace(sensor.speed, height=sensor.height), table.speeds(sensor.speed.name))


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
    angle = screened(table, heading, table.angles(heading.name))
    if re.search(r"\bto(?:wards?)?\b(?! \w*north)", said):
        table.read_as(heading.name, unit="degrees that the wind blows towards")
        return (angle + 180) % 360
    return angle


def _deviation_column(table: Table, sensor: Sensor) -> Heading | None:
    own = sensor.speed and next((h for h in columns_of(table, "speed") if h.name == sensor.name), sensor.speed)
    found = [*columns_of(table, "speed", STD), *(h for h in table.headings if h.statistic == STD and h.kind != "speed")]
    found = [each for each in found if not rule_of(each)]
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
    values = table.speeds(column.name, unit=unit[0] if unit and unit[0] and unit[0] in SPEED_UNITS else "m/s")
    if np.isnan(values).all():
        table.set_aside(column.name)
        return None
    return screened(table, column, values)


def read_intensity(table: Table, *names: str) -> Array:
    """As a share, also where it is a percentage that does not say so."""
    values, heading = table.fractions(*names), table.heading(*names)
    values[np.isin(table.numbers(*names, typed=lambda _: 0), FILL_VALUES) | (values < -1e30)] = np.nan
    values = screened(table, next((h for h in columns_of(table, "ti") if h.name == heading.name), heading), values)
    if (values > 2).sum() > np.isfinite(values).sum() / 2:
        table.read_as(*names, unit="%, judging by its values")
        return values / 100
    return values
