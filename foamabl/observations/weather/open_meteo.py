"""Open-Meteo's JSON: forecasts, ensembles and the archive, for one place or several."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from foamabl.errors import InputError
from foamabl.notes import Note
from foamabl.observations.weather.series import Findings
from foamabl.observations.weather.stencil import among_points, extent
from foamabl.observations.weather.units import in_our_units
from foamabl.physics.constants import Array

_WIND = re.compile(r"wind_?(speed|direction)_(\d+)m(.*)")  # the rest names a member or a model
_SURFACE = {"temperature_2m": "temperature", "cloud_cover": "cloud", "cloudcover": "cloud"}
_BLOCKS = ("hourly", "minutely_15", "current")


def read_open_meteo(path: Path, found: Findings) -> None:
    try:
        content = json.loads(path.read_bytes())
    except ValueError as error:
        raise InputError(f"it is not valid JSON ({error}). Download it again.") from None
    places = content if isinstance(content, list) else [content]
    if not places or not all(isinstance(each, dict) and {"latitude", "longitude"} <= set(each) for each in places):
        first = places[0] if places and isinstance(places[0], dict) else {}
        holds = f"the error {first['reason']!r}" if "reason" in first else ", ".join(list(first)[:15]) or "nothing"
        raise InputError(f"it is JSON, but not a forecast from Open-Meteo: it holds {holds}.")
    lats, lons = (np.array([place[key] for place in places], dtype=float) for key in ("latitude", "longitude"))
    stencil = among_points(lats, lons, found.lat, found.lon, grid=False)
    place = places[stencil.points[0] if stencil else 0]
    found.names.update({f"{block} {name}": None for block in (*_BLOCKS, "daily") for name in place.get(block, ())})
    for block in sorted(_BLOCKS, key=lambda block: not _has_wind(place.get(block, {}))):
        kinds = {match[1] for name in place.get(block, ()) if (match := _WIND.fullmatch(name))}
        if kinds and stencil is None:
            found.elsewhere[extent(lats, lons)] = None
        elif kinds:
            _read_block(place, block, found)
            found.zone = None if place.get("timezone") == "GMT" else place.get("timezone")  # GMT is the default
            return


def _values(column: Any) -> Array:
    return np.atleast_1d(np.array(column, dtype=float))


def _has_wind(columns: dict[str, Any]) -> bool:
    return any(np.isfinite(_values(columns[name])).any() for name in columns if _WIND.fullmatch(name))


def _read_block(place: dict[str, Any], block: str, found: Findings) -> None:
    columns, units = place[block], place.get(f"{block}_units", {})
    stamps = np.atleast_1d(columns["time"])
    if stamps.dtype.kind in "if":
        time = pd.to_datetime(stamps, unit="s")
    else:  # the service keeps one offset throughout, also where the clocks change
        time = pd.to_datetime(stamps, format="ISO8601") - pd.Timedelta(seconds=int(place["utc_offset_seconds"]))
    members: dict[str, int] = {"": 0}
    for name, column in columns.items():
        if wind := _WIND.fullmatch(name):
            quantity, height, member = wind[1], float(wind[2]), members.setdefault(wind[3], len(members))
        elif name in _SURFACE:
            quantity, height, member = _SURFACE[name], 0.0, 0
        else:
            continue
        values = _values(column)
        if np.isnan(values).all():  # the model lacks it, and its unit is then "undefined"
            found.notes.append(Note(f"The column {name} is empty, and is skipped."))
        elif quantity == "speed" and name not in units:
            raise InputError(
                f"it gives no unit for {name}. Save Open-Meteo's complete response, including {block}_units."
            )
        else:
            values = in_our_units(values, quantity, units.get(name, ""))
        found.add(quantity, height, time, values, member=member)
