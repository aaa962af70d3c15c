"""A mast's table: which of its anemometers is taken, and where that stands."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.resource.series import TIME, Series, clean
from foamabl.tables import places, sensors
from foamabl.tables.numbers import parse_number
from foamabl.tables.reader import Table, read_table
from foamabl.tables.sensors import SAME_HEIGHT, Sensor

Place = str | tuple[float, ...]  # LAT,LON,HEIGHT or X,Y,HEIGHT; the height may be left to the file


@dataclass(frozen=True, eq=False)
class Record:
    series: Series
    height: float  # m above ground; NaN if neither typed nor in the file
    place: tuple[float, float] | None  # latitude and longitude, or x and y
    crs: str | None  # of x and y
    notes: tuple[Note, ...]


def typed_place(place: Place) -> tuple[float, ...]:
    try:
        if isinstance(place, str):
            words = re.split(r"\s*;\s*" if ";" in place else r"\s*,\s*|\s+", place.strip().removesuffix("m"))
        else:
            words = [str(value) for value in place]
        if len(words) in (2, 3):
            return tuple(parse_number(word.replace(",", ".")) for word in words)
    except ValueError:
        pass
    raise InputError(f"--mast {place} is refused: write LAT,LON,HEIGHT, as 52.435,13.17,80, or X,Y,HEIGHT.")


def in_degrees(pair: tuple[float, ...]) -> bool:
    return abs(pair[0]) <= 180 and abs(pair[1]) <= 360


def _open(path: Path, names: list[str]) -> Table:
    try:
        return read_table(path, expect=names or (*sensors.WIND_COLUMNS, *TIME), lenient=True)
    except InputError as error:
        if "no header row" not in str(error):
            raise
        return read_table(path, lenient=True)  # so that the refusal can list its columns


def _choose(table: Table, height: float | None, flag: str) -> Sensor:
    """The anemometer at this height, or the only one, or the highest."""
    found = sensors.find_sensors(table)
    heights = [each.height or math.nan for each in found]
    wanted = height or max(heights, default=math.nan)
    here = [each for each, own in zip(found, heights, strict=True) if abs(own - wanted) <= SAME_HEIGHT]
    if len(chosen := found if len(found) == 1 else here) == 1:
        if chosen[0].direction or chosen[0].components:
            return chosen[0]
        what, names = "direction", [each.name for each in sensors.columns_of(table, "direction")]
    else:
        what, names = "speed", [each.name for each in here or found]
    if not names:
        raise InputError(
            f"{table.path} has no column of {what}. Choose with {flag} SPEED,DIRECTION among "
            f"{', '.join(table.names[:30])}."
        )
    elsewhere = f", and none is at {height:g} m" if what == "speed" and height and not here else ""
    raise InputError(
        f"{table.path} has several columns of {what}{elsewhere}: {', '.join(names[:12])}. "
        f"Choose with {flag} SPEED,DIRECTION."
    )


def _rows_at(table: Table, height: float | None) -> tuple[np.ndarray, float | None]:
    """The rows to take, as a lidar may write one for each height; and their height."""
    heights = table.lengths(*places.HEIGHT) if table.has(*places.HEIGHT) else np.full(len(table), np.nan)
    known = np.unique(heights[np.isfinite(heights)].round(3))
    if len(known) < 2:
        return np.ones(len(table), dtype=bool), float(known[0]) if known.size else None
    if height is None or abs(known - height).min() > SAME_HEIGHT:
        raise InputError(
            f"{table.path} holds several places or heights: {', '.join(f'{each:g}' for each in known[:12])} m. "
            "Choose one with --mast LAT,LON,HEIGHT."
        )
    nearest = float(known[np.argmin(abs(known - height))])
    return abs(heights - nearest) < 0.001, nearest


def _constant(table: Table, values: Array) -> float:
    known = values[np.isfinite(values)]
    if known.size and np.ptp(known) > 1e-4:
        raise InputError(f"{table.path} holds several places or heights. Keep one mast and height in a file.")
    return float(known[0]) if known.size else math.nan


def _place(table: Table) -> tuple[float, float] | None:
    if table.has(*places.LAT) and table.has(*places.LON):
        first, second = places.read_lat_lon(table)
    elif table.has(*places.X) and table.has(*places.Y):
        first, second = table.numbers(*places.X), table.numbers(*places.Y)
    else:
        return places.stated_place(table)
    return _constant(table, first), _constant(table, second)


def read_record(
    path: Path, columns: str | None, height: float | None, *, placed: bool = False, flag: str = "--columns"
) -> Record:
    """The series in `columns`, or at `height`. If it is `placed` already, the file's place is not read."""
    names = [] if columns is None else [name.strip() for name in re.split(r",(?![^(\[]*[)\]])", columns)]
    if columns is not None and len(names) != 2:
        raise InputError(f"{flag} {columns} is refused: name two columns, as SPEED,DIRECTION.")
    table = _open(path, names)
    sensor = sensors.named_sensor(table, *names) if names else _choose(table, height, flag)
    rows, in_rows = _rows_at(table, height)
    series, notes = clean(table, sensor, rows)
    stated = in_rows or sensor.height or table.preamble.length(*places.HEIGHT)
    if height and stated and abs(height - stated) > SAME_HEIGHT:
        text = f"{path.name} gives the height of {sensor.name} as {stated:g} m. It is taken as {height:g} m, as typed."
        notes.append(Kind.RECORD.note(text))
    place = None if placed else _place(table)
    crs = places.stated_crs(table) if place and not in_degrees(place) else None
    height = (stated or math.nan) if height is None else height
    return Record(series, height, place, crs, (Note(table.columns_taken()), *notes))
