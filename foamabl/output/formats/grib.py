"""GRIB2 of the plainest kind, which navigation software reads: regular latitude and longitude, simple packing."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from foamabl.analysis.forecast.times import utc_time
from foamabl.errors import InputError
from foamabl.flow.flow import Flow
from foamabl.flow.plots.flow_layers import real_wind
from foamabl.flow.plots.layers import MapGrid
from foamabl.notes import Kind, log, warn
from foamabl.observations.weather.grib import import_eccodes
from foamabl.physics.constants import Array

DEFAULT_HOURS = 24
MAX_HOURS = 8760
_MICRO = 1_000_000  # GRIB2 counts in millionths of a degree
_MISSING = 9999.0
_PARAMETERS = {"u": 2, "v": 3}
Winds = Sequence[Iterable[Array]]  # for each height, the true east and north wind


def write_grib(
    path: Path,
    flow: Flow,
    grid: MapGrid,
    heights: list[float],
    time: datetime | str | None = None,
    hours: int | None = None,
    label_10m: bool = False,
) -> None:
    """True east and north wind over the grid's area, the same at `time` and `hours` later."""
    start = datetime.now(UTC).replace(minute=0) if time is None else utc_time(time)
    hours = DEFAULT_HOURS if hours is None else hours
    if hours not in range(1, MAX_HOURS + 1):
        raise InputError(f"--hours {hours} is refused: give a whole number from 1 to {MAX_HOURS}.")

    def steady(x: Array, y: Array) -> list[Winds]:
        winds = [real_wind(replace(flow, north="true"), x, y, height, ("u", "v")) for height in heights]
        pairs = [(wind["u"], wind["v"]) for wind in winds]
        return [pairs, pairs]

    write_winds(path, grid, heights, label_10m, [start, start + timedelta(hours=int(hours))], steady)
    log.info(
        f"The file gives the same wind from {start:%Y-%m-%d %H:%M} UTC for {hours} hours; --time and --hours change "
        "that."
    )


def write_winds(
    path: Path,
    grid: MapGrid,
    heights: list[float],
    label_10m: bool,
    times: Sequence[datetime],
    winds_at: Callable[[Array, Array], Iterable[Winds]],
) -> None:
    """`winds_at(x, y)` gives the winds at map points for one time (UTC) after another."""
    eccodes, labels = import_eccodes(path.name), _labels(heights, label_10m)
    lattice, lat, lon = _lattice(grid)
    minutes = [round((time - times[0].replace(second=0, microsecond=0)).total_seconds()) // 60 for time in times]
    in_hours = not any(each % 60 for each in minutes)
    with path.open("wb") as file:
        for ahead, winds in zip(minutes, winds_at(*grid.frame.from_lat_lon(lat, lon)), strict=True):
            step = {"indicatorOfUnitOfTimeRange": int(in_hours), "forecastTime": ahead // 60 if in_hours else ahead}
            for label, wind in zip(labels, winds, strict=True):
                for name, values in zip(_PARAMETERS, wind, strict=True):
                    file.write(_message(eccodes, lattice | _product(name, label, times[0]) | step, values))


def _labels(heights: list[float], label_10m: bool) -> list[float]:
    if not label_10m:
        if 10 not in heights:
            warn(
                "OpenCPN shows only wind that is labelled 10 m. For a masthead's wind, add --label-10m.", Kind.OPERATOR
            )
        return heights
    if len(heights) > 1:
        raise InputError("Only one height can be labelled 10 m. Give one --height with --label-10m.")
    log.info(
        f"The wind at {heights[0]:g} m is labelled 10 m: turn off any masthead correction in the program that reads "
        "the file."
    )
    return [10.0]


def _lattice(grid: MapGrid) -> tuple[dict[str, Any], Array, Array]:
    """Points on whole millionths of a degree, so that the file states their places exactly."""
    west, east, south, north = (bound * _MICRO for bound in grid.lat_lon_box())
    lon_step, lat_step = (max(round(span / grid.count), 1) for span in (east - west, north - south))
    lons = np.arange(math.floor(west), east + lon_step, lon_step).astype(int)
    lats = np.arange(math.ceil(north), south - lat_step, -lat_step).astype(int)
    keys = {
        "shapeOfTheEarth": 5,  # WGS 84
        "Ni": len(lons),
        "Nj": len(lats),
        "latitudeOfFirstGridPoint": int(lats[0]),
        "latitudeOfLastGridPoint": int(lats[-1]),
        "longitudeOfFirstGridPoint": int(lons[0] % (360 * _MICRO)),
        "longitudeOfLastGridPoint": int(lons[-1] % (360 * _MICRO)),
        "iDirectionIncrement": lon_step,
        "jDirectionIncrement": lat_step,
        "scanningMode": 0,  # west to east, then north to south
        "uvRelativeToGrid": 0,
    }
    lon, lat = np.meshgrid(lons / _MICRO, lats / _MICRO)
    return keys, lat, lon


def _product(name: str, height: float, start: datetime) -> dict[str, Any]:
    decimals = 0 if height == round(height) else 2
    return {
        "centre": 255,  # none: readers apply their own corrections to the centres that they know
        "significanceOfReferenceTime": 1,
        "dataDate": int(f"{start:%Y%m%d}"),
        "dataTime": int(f"{start:%H%M}"),
        "typeOfProcessedData": 1,
        "typeOfGeneratingProcess": 2,
        "generatingProcessIdentifier": 255,
        "discipline": 0,
        "parameterCategory": 2,
        "parameterNumber": _PARAMETERS[name],
        "typeOfFirstFixedSurface": 103,  # above the ground
        "scaleFactorOfFirstFixedSurface": decimals,
        "scaledValueOfFirstFixedSurface": round(height * 10**decimals),
    }


def _message(eccodes: Any, keys: Mapping[str, Any], values: Array) -> bytes:
    message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
    try:
        for key, value in {**keys, "bitsPerValue": 16, "bitmapPresent": 1, "missingValue": _MISSING}.items():
            eccodes.codes_set(message, key, value)
        eccodes.codes_set_values(message, np.nan_to_num(values.astype(float), nan=_MISSING).ravel())
        return eccodes.codes_get_message(message)
    finally:
        eccodes.codes_release(message)
