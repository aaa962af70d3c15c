"""Logs with one column a channel: Vakaros, Expedition's dense form, foamabl's own output and other CSV."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from foamabl.errors import InputError
from foamabl.notes import Note
from foamabl.observations.logs.clock import past_midnight
from foamabl.observations.logs.names import ANGLES, COLUMNS, SPEEDS, TACK, TIME, TIME_PARTS, VESSEL
from foamabl.observations.logs.recording import GARBLED, NO_POSITION, NO_TIME, OTHER_VESSEL, Recording
from foamabl.observations.motion import velocity_from_positions
from foamabl.physics.constants import Array
from foamabl.physics.wind import direction_of, turn_between
from foamabl.tables.dates import DAY, as_seconds
from foamabl.tables.header import key
from foamabl.tables.places import LAT, LON, read_lat_lon
from foamabl.tables.reader import Table, read_table
from foamabl.tables.units import SPEED_UNITS

_OWN_COLUMNS = frozenset(
    {"time", "lat", "lon", "sog", "cog", "heading", "tws", "twd", "turning", "moored", "speed", "direction"}
)
_WINDS = {
    "apparent wind": ("aws", "awa"),
    "water wind from north": ("tws", "twd"),
    "water wind from magnetic north": ("tws", "magnetic twd"),
    "water wind from bow": ("tws", "twa"),
    "ground wind from north": ("gws", "gwd"),
}
_TRUE = re.compile(r"true|hdt|(?<![a-z])t(?![a-z])|degt", re.I)
_MAGNETIC = re.compile(r"(?:°|deg)? ?m(?:ag(?:netic)?)?")


def add_columns(recording: Recording, time: Array, columns: dict[str, Array]) -> None:
    """Columns in SI units, by the keys of SPEEDS and ANGLES, with "lat" and "lon"."""
    if np.nanmax(time, initial=0) <= DAY:
        time = past_midnight(time)
    lat, lon = columns.pop("lat"), columns.pop("lon")
    recording.drop(NO_TIME, (np.isnan(time) & ~np.isnan(lat)).sum())
    recording.drop(NO_POSITION, (np.isnan(lat + lon) & ~np.isnan(time)).sum())
    recording.add("position", "lat, lon", time, lat, lon)
    for channel, (speed, angle) in _WINDS.items():
        if speed in columns and angle in columns:
            recording.add_wind(channel, speed, (time, columns[speed]), (time, columns[angle]))
    for name in columns.keys() - {name for pair in _WINDS.values() for name in pair}:
        recording.add(name, name, time, columns[name])


def _stated_unit(table: Table, names: tuple[str, ...], kind: str = "speed") -> str:
    """In the column's heading, or above the header."""
    heading = table.heading(*names)
    return heading.unit or table.preamble.unit(heading, kind)


def _velocities(time: Array, lat: Array, lon: Array) -> tuple[np.ndarray, Array, Array]:
    """Some of the rows, and the east and north velocity that their positions give."""
    known = np.flatnonzero(np.isfinite(time + lat + lon))[:100_000]
    known = known[np.unique(time[known], return_index=True)[1]]
    return known, *velocity_from_positions(time[known], lat[known], lon[known])


def _is_course(direction: Array, *fixes: Array, within: float = 15) -> bool:
    known, east, north = _velocities(*fixes)
    apart = abs(turn_between(direction[known], direction_of(-east, -north)))[np.hypot(east, north) > 0.7]
    return bool((apart < within).sum() > len(apart) / 2)


def _unit_of_sog(table: Table, name: tuple[str, ...], *fixes: Array) -> str | None:
    """The unit in which the boat's logged speed agrees with its positions."""
    known, east, north = _velocities(*fixes)
    logged, found = table.speeds(*name)[known], np.hypot(east, north)
    moving = (found > 0.7) & (logged > 0)
    if moving.sum() < max(3, 0.02 * len(known)):
        return None
    ratio = np.median(found[moving] / logged[moving])
    # Knots that seem slow, as between rare fixes on a beat, must not pass for miles an hour.
    if abs(ratio / SPEED_UNITS["mph"] - 1) < 0.03 and np.median(np.diff(fixes[0][known])) <= 5:
        return "mph"
    unit = min(("kn", "m/s", "km/h"), key=lambda unit: abs(np.log(ratio / SPEED_UNITS[unit])))
    return unit if abs(np.log(ratio / SPEED_UNITS[unit])) < 0.25 else None


def _bare_unit(recording: Recording, table: Table, speeds: dict[str, tuple[str, ...]], *fixes: Array) -> str:
    """The unit of the speed columns that state none."""
    units = {table.heading(*names).name: _stated_unit(table, names) for names in speeds.values()}
    bare = ", ".join(name for name, unit in units.items() if not unit)
    if not bare or recording.format == "Expedition":
        return "kn"
    boat = speeds.get("sog") or speeds.get("boat speed")
    if recording.format == "foamabl":
        if not boat or _unit_of_sog(table, boat, *fixes) in ("m/s", None):
            return "m/s"
        recording.format = "CSV"  # another program's file, that has a column "turning" too
    stated = {SPEED_UNITS[unit]: unit for unit in units.values() if unit and unit in SPEED_UNITS}
    if boat and not _stated_unit(table, boat) and (unit := _unit_of_sog(table, boat, *fixes)):
        recording.note(f"{bare}: no unit is stated. Read as {unit}, which makes the boat's speed fit its positions.")
        return unit
    unit = "m/s" if {key(name) for name in table.names} <= _OWN_COLUMNS else "kn"
    unit = stated.popitem()[1] if len(stated) == 1 else unit
    recording.note(
        f"{bare}: no unit is stated. Read as {unit}. If that is wrong, put the unit in the column names, as in tws_kn "
        "or tws_ms.",
        warning=True,
    )
    return unit


def _side_of_boat(table: Table) -> Array:
    """+1 on starboard tack and -1 on port, from a column of signs or words."""
    letters = np.char.lower(table.text(*TACK).astype("U1"))
    return np.select([np.isin(letters, list("-plb")), np.isin(letters, list("+1srt"))], [-1.0, 1.0], np.nan)


def _other_boats(recording: Recording, table: Table) -> np.ndarray:
    """The rows of a fleet's log to leave out: those of all boats but the one with the most rows."""
    if recording.format == "Expedition":
        return table.numbers("boat") > 0
    if not table.has(*VESSEL):
        return np.zeros(len(table), dtype=bool)
    boats = table.text(*VESSEL)
    counts = Counter(filter(None, boats))
    own = max(counts, key=counts.__getitem__, default="")
    if len(counts) > 1:
        recording.note(
            f"it holds {len(counts)} boats. Only {own[:40]!r} is read; give each its own file.", warning=True
        )
    return (boats != own) & (boats != "")


def _angles(recording: Recording, table: Table, names: dict[str, tuple[str, ...]], *fixes: Array) -> dict[str, Array]:
    """In degrees, by the keys of ANGLES."""
    angles = {name: table.angles(*aliases) for name, aliases in names.items()}
    small = [n for n in angles if not _stated_unit(table, names[n], "direction") and not (abs(angles[n]) > 6.3).any()]
    if any(
        _is_course(np.degrees(angles[name]), *fixes, within=30) and not _is_course(angles[name], *fixes, within=30)
        for name in small
        if name.endswith(("cog", "heading"))
    ):
        for name in small:
            angles[name] = np.degrees(angles[name])
            table.read_as(*names[name], unit="radians")
        recording.note(
            f"{', '.join(small)}: no unit is stated. Read as radians, which makes the course fit the positions."
        )
    if recording.north == "unknown" and "heading" in names:
        recording.heading_may_be_magnetic = not _TRUE.search(table.heading(*names["heading"]).name)
    for name in angles.keys() & {"cog", "heading", "twd"}:
        if _MAGNETIC.fullmatch(table.heading(*names[name]).unit):
            angles[f"magnetic {name}"] = angles.pop(name)
    for name in angles.keys() & {"awa", "twa"} if table.has(*TACK) else ():
        if not ((angles[name] < 0) | (angles[name] > 180)).any():
            angles[name] = angles[name] * _side_of_boat(table)
    if (awd := angles.pop("awd", None)) is not None and "awa" not in angles:
        bow = next((angles[name] for name in ("heading", "magnetic heading", "cog") if name in angles), np.nan)
        from_north = not _is_off_the_bow(awd, bow)
        angles["awa"] = turn_between(bow, awd) if from_north else awd
        recording.note(
            f"the apparent wind's direction is taken to be measured from {'north' if from_north else 'the bow'}.",
            warning=True,
        )
    return angles


def _is_off_the_bow(angle: Array, bow: Array | float) -> bool:
    """Whether an apparent wind lies ahead, as it mostly does, more often if it counts from the bow than from north."""
    return bool(np.nansum(np.cos(np.radians(angle))) > np.nansum(np.cos(np.radians(angle - bow))))


def read(path: Path) -> Recording:
    table = read_table(path, expect=COLUMNS, keep=(*COLUMNS, *TIME_PARTS), lenient=True)
    if not (table.has(*LAT) and table.has(*LON) and table.has_times(*TIME)):
        lacks = "time" if table.has(*LAT) and table.has(*LON) else "position"
        raise InputError(
            f"{path} has no {lacks}: a track needs time, lat and lon. Its columns are {', '.join(table.names[:30])}."
        )
    recording = Recording(path, "CSV", north="unknown")
    if table.has("boat") and table.has("utc") and table.has("bsp"):
        recording = expedition_recording(path)
    elif table.has("turning"):
        recording = Recording(path, "foamabl")
    elif table.has("sog_kts") and table.has("hdg_true"):
        recording = Recording(path, "Vakaros")

    time = as_seconds(table.times(*TIME))
    lat, lon = read_lat_lon(table)
    if (abs(lat) > 90).sum() > np.isfinite(lat).sum() / 2:
        raise InputError(
            f"{path}: its latitudes exceed 90. Give decimal degrees, and check that lat and lon are not swapped."
        )
    others = _other_boats(recording, table)
    recording.drop(OTHER_VESSEL, others.sum())
    lat[others] = time[others] = np.nan

    speeds = {name: names for name, names in SPEEDS.items() if table.has(*names)}
    angles = {name: names for name, names in ANGLES.items() if table.has(*names)}
    for name in ("cog", "heading", "twd"):  # "HDG - Heading Magnetic" answers to both names
        both = [table.heading(*angles[each]) for each in (name, f"magnetic {name}") if each in angles]
        if len(both) == 2 and both[0] == both[1]:
            del angles[name]
    if table.has("speed"):
        may_be_wind = table.has("direction") and not speeds.keys() & {"tws", "aws", "gws"}
        if may_be_wind and not _is_course(table.directions("direction"), time, lat, lon):
            speeds["gws"], angles["gwd"] = ("speed",), ("direction",)
        else:
            speeds.setdefault("boat speed" if "sog" in speeds else "sog", ("speed",))
    if table.has("wind_angle") and not angles.keys() & {"awa", "twa", "twd"} and table.has("aws", "wind_speed"):
        angles["awa"] = ("wind_angle",)
        if "aws" not in speeds:
            speeds["aws"] = ("wind_speed",)
            recording.note(
                "its wind is taken as the apparent one. If it is the true wind, name the columns tws and twa.",
                warning=True,
            )
    unit = _bare_unit(recording, table, speeds, time, lat, lon)
    if recording.format == "CSV" and "aws" in speeds and not _stated_unit(table, speeds["aws"]):
        recording.assumed_wind_unit = unit
    columns = {"lat": lat, "lon": lon} | {name: table.speeds(*names, unit=unit) for name, names in speeds.items()}
    columns |= _angles(recording, table, angles, time, lat, lon)
    if recording.format == "foamabl":
        over_water = table.numbers("over_water") > 0 if table.has("over_water") else np.zeros(len(table), dtype=bool)
        for water, ground in {"tws": "gws", "twd": "gwd"}.items():
            if (values := columns.pop(water, None)) is not None:
                columns[ground] = np.where(over_water, np.nan, values) if over_water.any() else values
                columns |= {water: np.where(over_water, values, np.nan)} if over_water.any() else {}
        columns["turning"] = table.numbers("turning")
    recording.drop(GARBLED, len(table.faulty))
    recording.is_table = True
    recording.notes.append(Note(table.columns_taken()))
    add_columns(recording, time, columns)
    wind_like = [name for name in table.names if re.search(r"wind|\b[atg]w[sad]", name, re.I)]
    if wind_like and not any("wind" in channel for channel in recording.channels):
        recording.note(
            f"{', '.join(wind_like[:8])} give no wind. A wind needs values of aws and awa, or of tws with twa or twd.",
            warning=True,
        )
    return recording


def expedition_recording(path: Path) -> Recording:
    """Expedition derives its apparent wind from its true wind, so the two agree only without a heel correction."""
    return Recording(path, "Expedition", north="magnetic", heel_corrected=True)
