"""A forecast's maps for all its times, as GRIB2 and NetCDF."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from foamabl.analysis.forecast.carry import Forecast
from foamabl.errors import InputError
from foamabl.flow.plots.layers import MapGrid, file_metadata, printable
from foamabl.output.resource_layers import count_gaps, resource_grid
from foamabl.physics.constants import Array
from foamabl.physics.wind import direction_of
from foamabl.study.response import Response, distance_from_centre, real_radius, responses
from foamabl.study.study_folder import StudyFolder

USUAL_PIXELS_A_SIDE = 161  # at most; the files go to phones and over slow links
MAX_VALUES = 20_000_000  # the number of pixels multiplied by the number of times


def forecast_grid(study: StudyFolder, extent: str, resolution: float | None) -> MapGrid:
    grid = resource_grid(study, extent, resolution)
    if resolution is None and grid.count > USUAL_PIXELS_A_SIDE:
        return grid.with_count(USUAL_PIXELS_A_SIDE)
    return grid


def on_real_terrain(
    study: StudyFolder, classes: list[str | None], x: Array, y: Array, height: float
) -> tuple[np.ndarray, list[Response]]:
    """Which points lie on real terrain in every sector, and the responses of those."""
    real = distance_from_centre(study, x, y) <= real_radius(study)
    found = responses(study, classes, x[real], y[real], np.full(real.sum(), height))
    count_gaps(study, height, found[0].known)
    return real, found


def _winds(forecast: Forecast, x: Array, y: Array, height: float) -> Iterator[Array]:
    """The true east and north wind, (2, rows, columns), time after time."""
    if x.size * len(forecast.weather.time) > MAX_VALUES:
        raise InputError(
            f"{len(forecast.weather.time):,} maps of {x.size:,} points are too many. Choose fewer times with --time "
            "and --hours, or make the pixels larger with --resolution."
        )
    real, found = on_real_terrain(forecast.study, forecast.classes, x, y, height)
    for values in forecast.maps(found, height):
        wind = np.full((2, *x.shape), np.nan, dtype=np.float32)
        wind[:, real] = values
        yield wind


def write_forecast_grib(path: Path, forecast: Forecast, grid: MapGrid, height: float, label_10m: bool) -> None:
    from foamabl.output.formats.grib import write_winds

    times = forecast.weather.time.tolist()
    write_winds(
        path, grid, [height], label_10m, times, lambda x, y: ([wind] for wind in _winds(forecast, x, y, height))
    )


def write_forecast_netcdf(path: Path, forecast: Forecast, grid: MapGrid, height: float) -> None:
    from foamabl.output.formats.netcdf import ABOVE_GROUND, on_a_map

    weather, (x, y) = forecast.weather, (values[::-1] for values in grid.points())
    u, v = np.stack(list(_winds(forecast, x, y, height)), axis=1)
    fields = {
        "speed": (np.hypot(u, v), "m/s", "wind_speed"),
        "direction": (direction_of(u, v), "degrees", "wind_from_direction"),
        "u": (u, "m/s", "eastward_wind"),
        "v": (v, "m/s", "northward_wind"),
    }
    comment = " ".join([f"Forecast from {weather.source}.", *(note.text for note in forecast.notes)])
    with on_a_map(path, grid, file_metadata(forecast.study.name, printable(comment), "true", forecast.notes)) as add:
        seconds = weather.time.astype("datetime64[s]").astype(float)
        add("time", ("time",), seconds, "seconds since 1970-01-01 00:00:00", standard_name="time", axis="T")
        add("height", (), height, "m", **ABOVE_GROUND)
        lat, lon = grid.lat_lon(x, y)
        add("lat", ("y", "x"), lat, "degrees_north", standard_name="latitude")
        add("lon", ("y", "x"), lon, "degrees_east", standard_name="longitude")
        for name, (values, units, standard) in fields.items():
            add(name, ("time", "y", "x"), values, units, standard_name=standard, coordinates="lat lon height")
