"""The page for a phone. It holds each sector's pattern, and templates/forecast/wind.js blends them as Response does."""

import base64
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from contourpy import FillType, contour_generator

from foamabl.errors import InputError
from foamabl.flow.points import Points
from foamabl.notes import Kind, warn
from foamabl.output.forecast.maps import on_real_terrain
from foamabl.output.forecast.season_score import season_score
from foamabl.output.reports.page import embedded_pixels, write_page
from foamabl.physics.constants import Array
from foamabl.physics.wind import direction_of
from foamabl.plots.layers import MapGrid, printable
from foamabl.plots.map_parts import relief
from foamabl.resource.forecast.carry import Forecast, off_true_north
from foamabl.resource.forecast.times import in_words
from foamabl.sectors.classes import most_neutral
from foamabl.sectors.compass import centres
from foamabl.sectors.response import Response, distance_from_centre, real_radius
from foamabl.sectors.study_folder import StudyFolder
from foamabl.tables.units import KNOT

MAX_MARKS = 60
MAX_PIXELS_A_SIDE = 321
_STEPS = {"ratio": 1 / 2000, "turning": 0.01}  # of the 16-bit numbers
_NO_VALUE = -32768
_GROUND_PIXELS = 600
_SAILING_WATER = 0.15  # share of the core, above which a site without marks is taken for a race area
_LAND = (232, 224, 200)
_MARKS_WITHOUT_SCRIPTS = 4


def write_forecast_page(
    path: Path,
    study: StudyFolder,
    forecast: Forecast | None,
    grid: MapGrid,
    height: float,
    marks: Points | None,
    stability: str | None,
) -> None:
    """Without a forecast it has sliders for the study's direction and speed."""
    marks = _on_the_map(study, marks)
    grid = grid.with_count(min(grid.count, MAX_PIXELS_A_SIDE))
    if forecast:
        classes = forecast.classes
    else:
        classes = list(study.classes) if stability is None else [study.sectors_of(stability)[0].stability]
    x, y = (np.append(pixels, more) for pixels, more in zip(grid.points(), (marks.x, marks.y), strict=True))
    real, found = on_real_terrain(study, classes, x, y, height)
    pixels, site = grid.count**2, study.site
    middle, radius = _circle(study, grid, marks)
    known = real.copy()
    known[real] = np.logical_and.reduce([each.known for each in found])
    inside = np.hypot(x - middle[0], y - middle[1]) <= radius
    course, afloat = _course(study, grid, marks, known[:pixels], inside[:pixels])
    data = {
        "count": grid.count,
        "cell": grid.cell,
        "sectors": study.count,
        "trueNorth": site.frame.true_north,
        "offTrueNorth": off_true_north(study),
        "steps": _STEPS,
        "patterns": [{name: _packed(each, name, real) for name in _STEPS} for each in found],
        "bySpeed": [_by_speed(each, np.flatnonzero(course[real[:pixels]])) for each in found],
        "course": np.flatnonzero(course).tolist(),
        "circle": [*_on_grid(grid, *middle)[0].tolist(), radius / grid.cell],
        "water": _outline(study, grid),
        "afloat": afloat,
        "marks": [
            {"name": printable(str(name)), "at": place}
            for name, place in zip(marks.names, _on_grid(grid, marks.x, marks.y).tolist(), strict=True)
        ],
        "hours": _hours(forecast, height) if forecast else None,
        "zone": forecast.weather.zone if forecast else None,
    }
    notes = forecast.notes if forecast else study.inherited(classes)
    shade = relief(site, grid.with_count(_GROUND_PIXELS))[..., None]
    write_page(
        path,
        "forecast/page.html",
        title=printable(study.name),
        data=data,
        ground=embedded_pixels(np.clip(shade * _LAND, 0, 255).astype(np.uint8)),
        height=f"{height:g}",
        source=forecast and f"{printable(forecast.weather.source)}, {in_words(forecast.weather.time)}",
        sliders=None if forecast else _sliders(study, classes),
        season=season_score(study),
        notes=[replace(note, text=printable(note.text)) for note in notes],
        still=forecast and _still(forecast, found, height, course[real[:pixels]]),
        still_marks=[mark["name"] for mark in data["marks"][:_MARKS_WITHOUT_SCRIPTS]],  # type: ignore[index]
    )


def _on_the_map(study: StudyFolder, marks: Points | None) -> Points:
    if marks is None:
        return Points(*np.empty((4, 0)))
    kept = np.flatnonzero(distance_from_centre(study, marks.x, marks.y) <= real_radius(study))[:MAX_MARKS]
    if len(kept) < len(marks):
        warn(
            f"The page leaves out {len(marks) - len(kept)} of {len(marks)} marks: it shows at most {MAX_MARKS}, within "
            f"{real_radius(study):.0f} m of the centre.",
            Kind.OPERATOR,
        )
    return Points(marks.names[kept], marks.x[kept], marks.y[kept], marks.height[kept])


def _circle(study: StudyFolder, grid: MapGrid, marks: Points) -> tuple[Array, float]:
    """The middle and radius of the course: around the marks, or the core."""
    core = study.spec.core_and_resolution(study.site.size)[0]
    if not len(marks):
        return np.array(study.site.frame.origin), min(core / 2, real_radius(study))
    middle = np.array([marks.x.min() + marks.x.max(), marks.y.min() + marks.y.max()]) / 2
    return middle, float(max(np.hypot(marks.x - middle[0], marks.y - middle[1]).max(), core / 8, 3 * grid.cell))


def _course(
    study: StudyFolder, grid: MapGrid, marks: Points, known: np.ndarray, inside: np.ndarray
) -> tuple[np.ndarray, bool]:
    """The pixels whose mean wind the page gives, and whether they are only the circle's water."""
    site, course = study.site, known & inside
    if not course.any():
        raise InputError(
            "The map has no wind around the marks. Raise --height above the trees, or use --extent domain."
        )
    water = site.at(site.water, *grid.points()).ravel() > 0.5
    wet = site.at(site.water, marks.x, marks.y).mean() >= 0.5 if len(marks) else water[course].mean() > _SAILING_WATER
    afloat = bool(wet and (course & water).any())
    return course & water if afloat else course, afloat


def _packed(response: Response, name: str, real: np.ndarray) -> str:
    """(sectors, points)."""
    whole = np.full((response.values[name].shape[1], real.size), _NO_VALUE, dtype="<i2")
    steps = np.clip(np.round(response.values[name].T / _STEPS[name]), -32767, 32767)
    whole[:, real] = np.where(response.known, steps, _NO_VALUE)
    return base64.b64encode(whole.tobytes()).decode()


def _by_speed(response: Response, course: np.ndarray) -> dict[str, list] | None:
    """A boundary layer's ln of the gain and its veer, (speeds, sectors), at the course's usual height."""
    if not (effect := response.effect):
        return None
    directions, height = centres(len(effect.roughness)), np.median(response.above_floor[course])[None]
    tables = np.array([effect.at(height, directions, np.full(len(directions), speed)) for speed in effect.speeds])
    gain, veer = tables[:, :, 0].swapaxes(0, 1)
    return {
        "knots": (effect.speeds / KNOT).tolist(),
        "gain": np.log(gain).round(4).tolist(),
        "veer": veer.round(2).tolist(),
    }


def _on_grid(grid: MapGrid, x: Array, y: Array) -> Array:
    """Column and row, in pixels from the first one's centre."""
    return np.column_stack([x - grid.x[0], grid.y[0] - y]) / grid.cell


def _outline(study: StudyFolder, grid: MapGrid) -> str:
    """The water, as an SVG path on the grid. Its edge at the map's rim lies a little outside."""
    fine = MapGrid(grid.frame, grid.centre, grid.side / _GROUND_PIXELS, _GROUND_PIXELS + 20)
    water = study.site.at(study.site.water, *fine.points())
    columns, rows = _on_grid(grid, fine.x, fine.y).T
    polygons = contour_generator(columns, rows, water, fill_type=FillType.OuterOffset).filled(0.5, 2)
    rings = (ring for points, starts in zip(*polygons, strict=True) for ring in np.split(points, starts[1:-1]))
    return "".join("M" + " ".join(f"{column:.2f},{row:.2f}" for column, row in ring) + "Z" for ring in rings)


def _hours(forecast: Forecast, height: float) -> dict[str, list]:
    speed, direction = forecast.inflow(height)
    return {
        "time": forecast.weather.time.astype("datetime64[ms]").astype(int).tolist(),
        "knots": (speed / KNOT).round(3).tolist(),
        "direction": direction.round(2).tolist(),
        "pattern": forecast.class_at.tolist(),
    }


def _sliders(study: StudyFolder, classes: list[str | None]) -> dict[str, Any]:
    where = "Wind at the station" if study.spec.station else "Incoming wind"
    return {
        "meaning": "Geostrophic wind, aloft" if study.spec.geostrophic else f"{where}, {study.spec.height:g} m up",
        "classes": [study.class_name(each) for each in classes],
        "first_class": classes.index(most_neutral(classes)),
    }


def _still(forecast: Forecast, found: list[Response], height: float, course: np.ndarray) -> list[list[str]]:
    """Rows of time, course and marks, for previews that run no scripts."""
    rows = []
    for time, (u, v) in zip(forecast.weather.time.tolist(), forecast.maps(found, height), strict=True):
        pixels = len(course)
        speed = np.hypot(u, v) / KNOT
        winds = [(speed[:pixels][course].mean(), u[:pixels][course].mean(), v[:pixels][course].mean())]
        winds += list(zip(speed[pixels:], u[pixels:], v[pixels:], strict=True))[:_MARKS_WITHOUT_SCRIPTS]
        cells = [
            f"{knots:.0f} kn {round(float(direction_of(*uv))) % 360:03}°" if knots >= 0 else "" for knots, *uv in winds
        ]
        rows.append([f"{time:%a %H:%M}", *cells])
    return rows
