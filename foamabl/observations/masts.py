"""Mean winds measured at fixed points."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from foamabl.errors import InputError
from foamabl.flow.points import Points, locate
from foamabl.notes import Kind, Note, Noted, announce, collected, quietly
from foamabl.observations.boat.track import Paths, as_paths
from foamabl.observations.logs.formats import instrument_reader
from foamabl.observations.logs.names import BOAT_COLUMNS, COLUMNS, TIME
from foamabl.physics.constants import Array
from foamabl.physics.wind import components, direction_of, turn_between
from foamabl.tables import sensors
from foamabl.tables.header import header_keys, key
from foamabl.tables.heading import STD
from foamabl.tables.places import HEIGHT, LAT, LON, PLACE_COLUMNS, Places, X, read_lat_lon, read_places
from foamabl.tables.quality import quality_notes, rule_of
from foamabl.tables.reader import Table, read_table
from foamabl.tables.sensors import Sensor
from foamabl.tables.text import read_head
from foamabl.tables.unused import mast_notes
from foamabl.terrain.frame import Frame


def _means(*names: str) -> tuple[str, ...]:
    forms = ("{}", "mean_{}", "{}_mean", "avg_{}", "{}_avg", "average_{}")
    return tuple(form.format(name) for form in forms for name in names)


SPEED = _means("speed", "wind_speed", "ws", "wspd", "spd", "tws", "true_wind_speed")
DIRECTION = _means(
    "direction", "wind_direction", "wind_dir", "dir", "wd", "wdir", "twd", "true_wind_direction", "direction_from"
)
_TURBULENCE = {
    "tke": ("tke", "turbulent_kinetic_energy"),
    "ti": ("ti", "turbulence_intensity", "turb_intensity"),
    "ti_along": ("ti_along", "ti_u"),
    "speedup": ("speedup",),
}
MAST_COLUMNS = (*PLACE_COLUMNS, *SPEED, *DIRECTION, "u", "v")
_UNDER_WAY = tuple(name for name in BOAT_COLUMNS if name not in (*SPEED, *DIRECTION))


@dataclass(frozen=True, eq=False, repr=False)
class Masts(Noted):
    """The masts' means, one value per instrument, in SI units.

    NaN is not measured. Directions count from the case's north.

    Examples
    --------
    >>> masts = foamabl.read_masts("masts.csv")
    >>> masts.names, masts.speed, masts.direction  # m/s and degrees
    """

    places: tuple[Places, ...]  # one a file
    speed: Array
    direction: Array
    tke: Array
    ti: Array
    speedup: Array
    notes: tuple[Note, ...] = ()
    ti_along: Array = field(kw_only=True, default_factory=lambda: np.array(np.nan))  # sigma of the speed over its mean

    def __len__(self) -> int:
        return len(self.speed)

    def __repr__(self) -> str:
        return f"<Masts {self.name!r}: {len(self)} points>"

    @property
    def paths(self) -> tuple[Path, ...]:
        return tuple(places.path for places in self.places)

    @property
    def name(self) -> str:
        return ", ".join(path.name for path in self.paths)

    @property
    def names(self) -> np.ndarray:
        return np.concatenate([places.names for places in self.places])

    def points(self, frame: Frame, default_height: float = 10.0) -> Points:
        """Where they stand on a site's map."""
        parts = [locate(places, frame, default_height) for places in self.places]
        return Points(self.names, *(np.concatenate([getattr(p, name) for p in parts]) for name in ("x", "y", "height")))


def _sensors(table: Table) -> list[Sensor]:
    """One for each height."""
    found = sensors.find_sensors(table)
    heights = [each.height for each in found]
    if len(found) == 1 or (found and None not in heights and len(set(heights)) == len(found)):
        return found
    if found and not table.has(*SPEED):
        raise InputError(
            f"{table.path} has several columns of speed: {', '.join(each.name for each in found[:12])}. Keep one "
            "for each height, named as ws_10m and ws_40m."
        )
    return [Sensor(None, table.heading(*SPEED), table.heading(*DIRECTION) if table.has(*DIRECTION) else None)]


def _at_height(table: Table, sensor: Sensor, names: tuple[str, ...], alone: bool) -> str | None:
    """The name of the column of this quantity at the sensor's height."""
    named = [each for each in table.headings if not each.keys.isdisjoint(map(key, names)) and not rule_of(each)]
    here = [each for each in named if each.height == sensor.height] or named * alone
    return here[0].name if here else None


def _deviations(table: Table, sensor: Sensor) -> Array:
    """The turbulent kinetic energy from the standard deviations of u, v and w, if it has all three."""
    of_parts = {
        each.words[0]: each
        for each in table.headings
        if each.statistic == STD and each.words in (("u",), ("v",), ("w",)) and each.height in (sensor.height, None)
    }
    if len(of_parts) < 3:
        return np.full(len(table), np.nan)
    return np.sum([table.speeds(each.name) ** 2 for each in of_parts.values()], axis=0) / 2


def _measured(table: Table, sensor: Sensor, alone: bool) -> dict[str, Array]:
    speed, unknown = sensors.read_speed(table, sensor), np.full(len(table), np.nan)
    # A vane at another height did not measure this one's direction.
    direction = (
        sensors.read_direction(table, sensor) % 360 if sensor.components or _is_nearest(table, sensor) else unknown
    )
    values = {"speed": speed, "direction": np.where(speed == 0, np.nan, direction)}  # a calm is logged as north
    for name, aliases in _TURBULENCE.items():
        column = _at_height(table, sensor, aliases, alone)
        read = partial(sensors.read_intensity, table) if name.startswith("ti") else table.fractions
        values[name] = unknown if column is None else read(column)
    table.refuse((values["tke"] < 0) | (values["ti"] < 0), "turbulence cannot be negative. Leave the cell empty.")
    moving = np.where(speed > 0, speed, np.nan)
    if np.isnan(values["tke"]).all():
        values["tke"] = _deviations(table, sensor)
    if (deviation := sensors.read_deviation(table, sensor)) is not None and np.isnan(values["ti_along"]).all():
        values["ti_along"] = deviation / moving
    return values


def _is_nearest(table: Table, sensor: Sensor) -> bool:
    """Whether no other anemometer is nearer to this one's vane. A vane with no height goes with the highest."""
    vane = (sensor.direction and sensor.direction.height) or 1e4
    return min(_sensors(table), key=lambda each: abs((each.height or 0) - vane)) == sensor


def read_instruments(table: Table, places: Places) -> tuple[Places, dict[str, Array]]:
    """A row for each row and height of the table."""
    found = _sensors(table)
    parts = [_measured(table, sensor, len(found) == 1) for sensor in found]
    if len(found) == 1:
        return replace(
            places, height=np.where(np.isnan(places.height), found[0].height or np.nan, places.height)
        ), parts[0]
    table.set_aside(*HEIGHT)  # each column of speed has its own height
    values = {name: np.column_stack([part[name] for part in parts]).ravel() for name in parts[0]}
    kept = np.isfinite(values["speed"])  # a short mast has no speed in the upper columns
    rows, heights = np.repeat(np.arange(len(table)), len(found))[kept], np.tile([s.height for s in found], len(table))
    return _some(places, rows, heights[kept]), {name: array[kept] for name, array in values.items()}


def _some(places: Places, rows: np.ndarray, height: Array) -> Places:
    xy, lat_lon = (pair and (pair[0][rows], pair[1][rows]) for pair in (places.xy, places.lat_lon))
    return replace(places, names=places.names[rows], xy=xy, lat_lon=lat_lon, height=height)


def _read_one(path: Path, crs: str | None, notes: list[Note]) -> tuple[Places, dict[str, Array]]:
    table = read_table(path, expect=MAST_COLUMNS)
    places, values = read_instruments(table, read_places(table, crs))
    if np.isnan(values["speed"]).all():
        raise InputError(f"{path} has no measured speed in any row. Fill in its column speed.")
    notes += [*mast_notes(table, _sensors(table), needs=("speed", "direction", "turbulence")), *quality_notes(table)]
    return _averaged(places, values, notes) if _is_series(table) else (places, values)


def _is_series(table: Table) -> bool:
    return table.has_times(*TIME, "time_and_date", "date_and_time")


def _averaged(places: Places, values: dict[str, Array], notes: list[Note]) -> tuple[Places, dict[str, Array]]:
    """Average a time series to one row per instrument, because a steady flow can only be compared with means."""
    where = np.column_stack([*(places.xy or places.lat_lon or ()), np.nan_to_num(places.height)])
    _, first, instrument = np.unique(where, axis=0, return_index=True, return_inverse=True)
    if len(first) == len(where):
        return places, values
    instrument, first = first.argsort().argsort()[instrument], np.sort(first)

    def mean(series: Array) -> Array:
        with np.errstate(invalid="ignore"):
            return np.bincount(instrument, np.nan_to_num(series)) / np.bincount(instrument, np.isfinite(series))

    means = {name: mean(series) for name, series in values.items()}
    # As in the model, this is the mean standard deviation over the mean speed, which lulls do not inflate.
    gauged = np.where(np.isnan(values["ti_along"]), np.nan, values["speed"])
    with np.errstate(invalid="ignore"):
        means["ti_along"] = mean(values["ti_along"] * gauged) / mean(gauged)
    means["direction"] = direction_of(*map(mean, components(values["speed"], values["direction"])))
    name, turns = places.path.name, turn_between(means["direction"][instrument], values["direction"])
    notes.append(Note(f"{name}: its {len(where):,} rows are a time series; each instrument's mean is scored."))
    if np.isfinite(turns).any() and (spread := np.sqrt(np.nanmean(turns**2))) > 25:
        text = f"{name}: the wind shifts by {spread:.0f} degrees (RMS). Keep only the rows of the wind that was solved."
        notes.append(Kind.RECORD.note(text))
    return _some(places, first, places.height[first]), means


def read_masts(paths: Paths, crs: str | None = None) -> Masts:
    """Read the mean winds of met masts, for `compare`.

    direction, tke, ti and speedup are read if they are present. ti_along is derived from the standard deviation of the
    speed, and tke from those of u, v and w.

    Parameters
    ----------
    paths
        One or more tables with name, x and y or lat and lon, height_agl, and either speed or u and v. Several heights
        may stand side by side, as ws_10m and ws_40m.
    crs
        The CRS of x and y, such as "EPSG:32633". Default: the one that the table names, or else the DEM's.

    Returns
    -------
    Masts
        One row for each instrument, with heights in m, speeds in m/s, directions in degrees and tke in m2/s2.

    Examples
    --------
    >>> foamabl.read_masts("masts.csv").speed.tolist()
    [9.1, 7.9, 8.4]
    """
    notes: list[Note] = []
    with quietly(), collected() as warned:
        places, values = zip(*(_read_one(path, crs, notes) for path in as_paths(paths)), strict=True)
    notes += dict.fromkeys(warned)
    announce(notes)
    return Masts(places, **{name: np.concatenate([v[name] for v in values]) for name in values[0]}, notes=tuple(notes))


def holds_masts(path: Path) -> bool:
    """Whether the file is a table of fixed points, and no boat's log."""
    head = read_head(path)
    if instrument_reader(head):
        return False
    names = header_keys(head, (*MAST_COLUMNS, *COLUMNS))

    def has(aliases: tuple[str, ...]) -> bool:
        return not names.isdisjoint(map(key, aliases))

    if has(("u",)) and has(("v",)):
        names |= {"speed", "direction"}
    if not (has(TIME) and has(LAT)):
        return (
            not has(_UNDER_WAY)
            if has(("tws", "true_wind_speed"))
            else has(SPEED) or (has((*LAT, *X)) and not has(BOAT_COLUMNS))
        )
    if not has(SPEED) or has(_UNDER_WAY):
        return False
    # A GPS also writes time, lat, lon, speed and height.
    named = has(DIRECTION) and has((*HEIGHT, "name", "mast", "station")) and not has(BOAT_COLUMNS)
    if named or (has(("height_agl", "agl", "z_agl")) and not has(BOAT_COLUMNS)):
        return True
    return has(DIRECTION) and has(LON) and _stands_still(path)


def _stands_still(path: Path) -> bool:
    """Whether the rows come back to a few places."""
    table = read_table(path, expect=MAST_COLUMNS, keep=(*LAT, *LON), lenient=True)
    lat, lon = read_lat_lon(table)
    places = (lat + 1j * lon)[np.isfinite(lat + lon)]
    count = len(np.unique(places))
    # A boat with a slow GPS repeats its place too, but does not keep coming back.
    return 0 < count <= len(places) / 3 and (count == 1 or int(np.count_nonzero(np.diff(places))) > len(places) / 2)
