"""Give a logger's table the meaning that its mast's metadata states: each column's quantity, height, unit and boom."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.observations.records.series import TIME
from foamabl.observations.records.task43 import LoggerConfig, MeasurementPoint, Station, read_stations
from foamabl.physics.constants import Array
from foamabl.tables.cells import SEPARATOR
from foamabl.tables.heading import MEAN, OTHER, STD, Heading, key
from foamabl.tables.quality import rule_of
from foamabl.tables.reader import Table, read_table

# The words by which the reader of tables knows each type of measurement.
_WORDS = {
    "wind_speed": ("wind", "speed"),
    "wind_direction": ("wind", "direction"),
    "air_temperature": ("air", "temperature"),
    "air_pressure": ("air", "pressure"),
}
_STATISTICS = {"avg": MEAN, "sd": STD}
_UNITS = {"deg_C": "°c", "deg_F": "°f", "K": "kelvin", "-": ""}
_KINDS = ("speed", "direction", "east", "north", "temperature", "pressure")
_TYPICAL_SPEED = 8.0  # m/s, at which a logger's scaling is compared with the calibration
_NOTABLE_SCALING = 0.005

Sources = list[tuple[int, LoggerConfig]]  # the table's columns that hold one signal, each with its period


@dataclass(frozen=True, eq=False)
class Described:
    table: Table
    station: Station
    path: Path  # of the metadata
    points: dict[str, MeasurementPoint]  # by the name of the column that holds their mean
    booms: dict[str, Array]  # by column of speed: its boom's bearing in each row

    def notes(self, columns: list[str]) -> list[Note]:
        """What is taken from the metadata, and the doubts that it raises about these columns."""
        name, station = self.path.name, self.station
        taken = f"{name} describes {self.table.path.name} as the record of {station.name!r}, with its sensors' heights."
        doubts = (text for column in columns if column in self.points for text in _doubts(self.points[column]))
        return [Note(taken), *(Kind.RECORD.note(f"{name}: {text}") for text in doubts)]


def _doubts(point: MeasurementPoint) -> list[str]:
    texts = []
    if point.height_reference_id not in ("ground_level", "sea_level"):
        texts.append(
            f"the height of {point.name} is measured from {point.height_reference_id.replace('_', ' ')}, and is taken "
            "as a height above the ground or water. If that differs, give --columns, and the height in --mast."
        )
    if point.measurement_type_id == "wind_direction":
        if any(each.orientation_reference_id == "magnetic_north" for each in point.mounting_arrangement):
            texts.append(
                f"the vane {point.name} was aligned by magnetic north. Its directions are used as logged, so make "
                "sure that they include the magnetic declination."
            )
        return texts
    for config in point.logger_measurement_config:
        for scaling in (each.calibration[-1] for each in point.sensor if each.calibration and each.overlaps(config)):
            if not (config.slope and scaling.slope) or config.measurement_units_id not in ("", "m/s"):
                continue
            signal = (_TYPICAL_SPEED - (config.offset or 0)) / config.slope
            if abs(change := (signal * scaling.slope + (scaling.offset or 0)) / _TYPICAL_SPEED - 1) > _NOTABLE_SCALING:
                texts.append(
                    f"the logger's slope and offset for {point.name} are not those of its calibration, which would "
                    f"change the speed by {change:+.1%}. The speeds are used as they stand. Correct them, if that "
                    "has not been done."
                )
    return list(dict.fromkeys(texts))


def _index_of(table: Table, column: str) -> int | None:
    """The table may add a unit to the logger's name, or spell it in another case."""
    name = Heading.parse(column).name
    exact = (index for index, each in enumerate(table.headings) if each.name == name)
    alike = (index for index, each in enumerate(table.headings) if key(name) in (key(each.name), each.stem))
    return next(exact, next(alike, None))


def _station_of(table: Table, path: Path, stations: tuple[Station, ...]) -> Station:
    fitting = [s for s in stations if any(_index_of(table, name) is not None for name in s.columns("wind_speed"))]
    if not fitting:
        expected = ", ".join([name for each in stations for name in each.columns("wind_speed")][:8]) or "none"
        raise InputError(
            f"{table.path} has none of the columns of wind speed that {path} describes ({expected}). Its columns are "
            f"{', '.join(table.names[:20])}. Give the metadata of this mast."
        )
    named = [each for each in stations if each.is_named_in(table.path)]
    if len(chosen := [each for each in fitting if each in named] if named else fitting) != 1:
        raise InputError(
            f"{path} describes several masts ({', '.join(each.name for each in stations[:12])}), and it is not clear "
            f"which one {table.path} is from. Put the mast's name into the name of that file."
        )
    return chosen[0]


def _sources(table: Table, point: MeasurementPoint, statistic: str) -> Sources:
    return [
        (index, config)
        for config in point.logger_measurement_config
        for column in config.column_name
        if column.statistic_type_id == statistic and not column.is_ignored
        if (index := _index_of(table, column.column_name)) is not None
    ]


def _heading(written: Heading, point: MeasurementPoint, number: int, statistic: str, sources: Sources) -> Heading:
    units = {_UNITS.get(config.measurement_units_id, config.measurement_units_id.lower()) for _, config in sources}
    if len(units - {""}) > 1:
        raise InputError(f"The metadata gives {point.name} several units. Convert its values and state one unit.")
    height = point.height_m or next((config.height_m for _, config in sources if config.height_m), None)
    # A unit in the table's own heading wins, because the file may have been converted since it was logged.
    unit = written.unit if len(written.unit) > 1 else max(units)
    words = (*_WORDS[point.measurement_type_id], "ch", str(number))
    return replace(written, words=words, height=height, unit=unit, statistic=_STATISTICS[statistic])


def _spliced(table: Table, sources: Sources, time: np.ndarray | None) -> list[str]:
    """The cells of a signal whose column changed during the campaign, or held another signal at other times."""
    if time is None:
        raise InputError(f"The columns of {table.path} changed their meaning over time, and it has no times. Add them.")
    cells = np.full(len(table), "", dtype=object)
    for index, config in sources:
        cells = np.where(config.holds(time), SEPARATOR.join(table.columns[index]).split(SEPARATOR), cells)
    return [SEPARATOR.join(cells)]


def _booms(point: MeasurementPoint, time: np.ndarray | None, rows: int) -> Array:
    """NaN where the bearing is not known, and for an anemometer above the tower's top."""
    booms, mountings = np.full(rows, np.nan), point.mounting_arrangement
    for each in mountings:
        if each.boom_orientation_deg is None or each.mounting_type_id in ("top", "goal_post"):
            continue
        if len(mountings) == 1:
            booms[:] = each.boom_orientation_deg
        elif time is not None:
            booms[each.holds(time)] = each.boom_orientation_deg
    return booms


def read_described(record: Path, metadata: Path, named: list[str]) -> Described:
    """Read a record. Columns of wind or air that the metadata does not describe count only if the user `named` them."""
    stations = read_stations(metadata)
    table = read_table(record, expect=[*(name for each in stations for name in each.columns()), *TIME], lenient=True)
    station = _station_of(table, metadata, stations)
    with table.only_looking():
        time = table.record_times(*TIME)
    signals = [
        (number, point, statistic, sources)
        for number, point in enumerate(station.measurement_point)
        for statistic in _STATISTICS
        if point.measurement_type_id in _WORDS and (sources := _sources(table, point, statistic))
    ]
    uses = Counter(index for *_, sources in signals for index in {index for index, _ in sources})
    written, points, booms = list(table.headings), {}, {}
    for index, heading in enumerate(written):
        if heading.kind in _KINDS and not rule_of(heading) and key(heading.name) not in map(key, named):
            table.headings[index] = replace(heading, words=(), statistic=OTHER)
    for number, point, statistic, sources in signals:
        index = sources[0][0]
        heading = _heading(written[index], point, number, statistic, sources)
        if uses[index] == 1 and all(other == index for other, _ in sources):
            table.headings[index] = heading
        else:
            name = point.name + " sd" * (statistic == "sd")
            name += f" at {heading.height or 0:g} m" * (_index_of(table, name) is not None)
            table.columns[len(table.headings)] = _spliced(table, sources, time)
            table.headings.append(heading := replace(heading, name=name, stem=key(name)))
        if statistic == "avg":
            points[heading.name], booms[heading.name] = point, _booms(point, time, len(table))
    return Described(table, station, metadata, points, booms)
