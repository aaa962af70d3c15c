"""A mast's table: which of its anemometers is taken, and where that stands."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from foamabl.errors import InputError
from foamabl.notes import Kind, Note, collected, quietly
from foamabl.observations.records.series import TIME, Series, clean
from foamabl.physics.constants import Array
from foamabl.tables import places, sensors
from foamabl.tables.numbers import parse_number
from foamabl.tables.reader import Table, read_table
from foamabl.tables.sensors import SAME_HEIGHT, Sensor
from foamabl.tables.unused import NEEDS, mast_notes

_GPS_SCATTER = 0.002  # degrees, about 200 m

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


def _highest_working(table: Table, found: list[Sensor]) -> float:
    """The highest height with a speed in half of the rows, else the fullest. A lidar's top heights are often empty."""
    filled: dict[float, float] = {}
    with table.only_looking():
        for sensor in sorted(found, key=lambda each: -(each.height or 0)):
            if sensor.height:
                filled[sensor.height] = np.isfinite(sensors.read_speed(table, sensor)).mean()
                if filled[sensor.height] >= 0.5:
                    break
    return max(filled, key=lambda height: filled[height], default=math.nan)


def _choose(table: Table, height: float | None, flag: str) -> Sensor:
    """The anemometer at this height, or the only one, or the highest that works."""
    found = sensors.find_sensors(table)
    heights = [each.height or math.nan for each in found]
    wanted = height or (_highest_working(table, found) if found[1:] else math.nan)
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


def _gps_place(table: Table) -> tuple[float, float] | None:
    """From a column GPS with latitude and longitude in one cell, as a ZephIR writes. Its fixes scatter a little."""
    if not table.has("gps"):
        return None
    fixes = re.findall(r"^(-?\d\d?\.\d+) +(-?\d{1,3}\.\d+)$", "\n".join(table.text("gps")).replace(",", "."), re.M)
    known = np.array([fix for fix in fixes if any(map(float, fix))], dtype=float)
    if not known.size:
        table.set_aside("gps")
        return None
    middle = np.median(known, axis=0)
    if (abs(known - middle).max(axis=1) > _GPS_SCATTER).mean() > 0.05:
        raise InputError(f"{table.path} was measured at several places, as its column GPS shows. Keep one in a file.")
    return float(middle[0]), float(middle[1])


def _height_notes(table: Table, sensor: Sensor, typed: float | None, stated: float | None) -> list[Note]:
    name = table.path.name
    if typed and stated and abs(typed - stated) > SAME_HEIGHT:
        text = f"{name} gives the height of {sensor.name} as {stated:g} m. It is taken as {typed:g} m, as typed."
        return [Kind.RECORD.note(text)]
    window = next((fact for fact in table.preamble.facts if "window height" in fact[0].name.lower()), None)
    if stated and window and (above := table.preamble.length(window[0].name) or 0) > 0.02 * stated:
        text = (
            f"{name}: the lidar's window is {above:g} m above the ground, and {stated:g} m is taken to count from the "
            f"ground. If it counts from the window, name the columns and give the height as {stated + above:g} m."
        )
        return [Kind.RECORD.note(text, summary="The lidar's heights may count from its window, not from the ground.")]
    return []


def _place(table: Table) -> tuple[float, float] | None:
    if table.has(*places.LAT) and table.has(*places.LON):
        first, second = places.read_lat_lon(table)
    elif table.has(*places.X) and table.has(*places.Y):
        first, second = table.numbers(*places.X), table.numbers(*places.Y)
    else:
        return places.stated_place(table) or _gps_place(table)
    return _constant(table, first), _constant(table, second)


def read_record(
    path: Path, columns: str | None, height: float | None, *, placed: bool = False, flag: str = "--columns"
) -> Record:
    """The series in `columns`, or at `height`. If it is `placed` already, the file's place is not read.

    Nothing is printed: the record's notes hold the readers' warnings, and the caller announces them.
    """
    with quietly(), collected() as warned:
        record = _read(path, columns, height, placed, flag)
    return replace(record, notes=(*record.notes, *dict.fromkeys(warned)))


def _read(path: Path, columns: str | None, height: float | None, placed: bool, flag: str) -> Record:
    names = [] if columns is None else [name.strip() for name in re.split(r",(?![^(\[]*[)\]])", columns)]
    if columns is not None and len(names) != 2:
        raise InputError(f"{flag} {columns} is refused: name two columns, as SPEED,DIRECTION.")
    table = _open(path, names)
    sensor = sensors.named_sensor(table, *names) if names else _choose(table, height, flag)
    rows, in_rows = _rows_at(table, height)
    series, notes = clean(table, sensor, rows)
    stated = in_rows or sensor.height or table.preamble.length(*places.HEIGHT, *places.HUB_HEIGHT)
    notes += _height_notes(table, sensor, height, stated)
    if height is None and not names and stated and len(found := sensors.find_sensors(table)) > 1:
        listed = ", ".join(f"{each:g}" for each in sorted({each.height for each in found if each.height}))
        notes.append(Note(f"{path.name} has speeds at {listed} m. No height was given, so {stated:g} m is taken."))
    place = None if placed else _place(table)
    crs = places.stated_crs(table) if place and not in_degrees(place) else None
    height = (stated or math.nan) if height is None else height
    needs = ("turbulence", "air", "time") if names else NEEDS  # other winds do not matter once the user has chosen
    return Record(series, height, place, crs, (*mast_notes(table, [sensor], needs), *notes))
