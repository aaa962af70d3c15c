"""The page for a phone: the course, its marks and its warnings on one screen."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from contourpy import FillType, contour_generator

from foamabl.analysis.forecast.carry import Forecast, off_true_north
from foamabl.analysis.forecast.times import in_words
from foamabl.errors import InputError
from foamabl.flow.plots.layers import MapGrid, printable
from foamabl.flow.plots.map_parts import relief
from foamabl.flow.points import Points
from foamabl.notes import Note, collected, warnings_among
from foamabl.output.documents.page import embedded_pixels, write_page
from foamabl.output.forecast import page_winds
from foamabl.output.forecast.page_doubts import Doubt, doubts_of, headlines
from foamabl.output.forecast.page_marks import MAX_MARKS, NAME_LENGTHS, distinct_names, on_the_map, shortened
from foamabl.output.forecast.season_score import season_score
from foamabl.output.resource_layers import count_gaps
from foamabl.physics.constants import Array
from foamabl.study.response import distance_from_centre, real_radius, responses
from foamabl.study.study_folder import StudyFolder
from foamabl.study.winds.classes import most_neutral
from foamabl.tables.units import KNOT

MAX_PIXELS_A_SIDE = 321
MAX_VALUES = 6_000_000  # pixels times cases, which make a file of 32 MB
_GROUND_PIXELS = 600
_SAILING_WATER = 0.15  # share of the core, above which a site without marks is taken for a race area
_LAND = (232, 224, 200)
_MARKS_WITHOUT_SCRIPTS = 12
_AIR = {"A": "Very gusty", "B": "Gusty", "C": "A bit gusty", "D": "Well mixed", "E": "Layered", "F": "Very layered"}


def write_forecast_page(
    path: Path,
    study: StudyFolder,
    forecast: Forecast | None,
    grid: MapGrid,
    height: float,
    marks: Points | None,
    stability: str | None,
) -> None:
    """Write the phone page. Without a forecast, it has sliders for the study's direction and speed."""
    marks, left_out = on_the_map(study, marks)
    if forecast:
        classes = forecast.classes
    else:
        classes = list(study.classes) if stability is None else [study.sectors_of(stability)[0].stability]
    cases = study.count * len(classes) * len(study.speeds)
    grid = grid.with_count(min(grid.count, MAX_PIXELS_A_SIDE, math.isqrt(MAX_VALUES // cases)))
    x, y = (values.ravel() for values in grid.points())
    real = distance_from_centre(study, x, y) <= real_radius(study)
    pixels = int(real.sum())
    places = np.append(x[real], marks.x), np.append(y[real], marks.y), np.append(np.full(pixels, height), marks.height)
    found = responses(study, classes, *places)  # in one call, so that each case is read once
    on_map, at_marks = ([each.of(part) for each in found] for part in (slice(pixels), slice(pixels, None)))
    known = real.copy()
    known[real] = np.logical_and.reduce([each.known for each in on_map])
    with collected() as gaps:
        count_gaps(study, height, known[real])
    middle, radius = _circle(study, grid, marks)
    course, afloat = _course(study, grid, marks, known, np.hypot(x - middle[0], y - middle[1]) <= radius)
    notes = [*(forecast.notes if forecast else study.inherited(classes)), *gaps]
    heights = list(dict.fromkeys([height, *marks.height.tolist()]))
    doubts = doubts_of(study, classes, notes, _knots_shown(forecast, len(classes), heights))
    data: dict[str, Any] = {
        "count": grid.count,
        "cell": grid.cell,
        "sectors": study.count,
        "trueNorth": study.site.frame.true_north,
        "offTrueNorth": off_true_north(study),
        "steps": page_winds.STEPS,
        "patterns": [page_winds.map_table(each, real, study.speeds) for each in on_map],
        "bySpeed": [page_winds.by_speed(each, course[real]) for each in on_map],
        "course": np.flatnonzero(course).tolist(),
        "circle": [*_on_grid(grid, *middle)[0].tolist(), radius / grid.cell],
        "water": _outline(study, grid),
        "afloat": afloat,
        "marks": _marks(grid, marks, height),
        "leftOut": len(left_out),
        "doubts": [asdict(doubt) for doubt in doubts],
    }
    still = None
    if forecast:
        series = page_winds.mark_series(forecast, at_marks, marks.height)
        data |= {"hours": page_winds.hours(forecast, heights, series), "zone": forecast.weather.zone}
        mean = page_winds.course_series(forecast, [each.of(course[real]) for each in on_map], height)
        still = _still(forecast, np.hstack([mean[:, None], series[:, :_MARKS_WITHOUT_SCRIPTS]]), doubts, heights)
    else:
        data["markPatterns"] = [page_winds.marks_table(each) for each in at_marks]
    shade = relief(study.site, grid.with_count(_GROUND_PIXELS))[..., None]
    write_page(
        path,
        "forecast/page.html",
        title=printable(study.name),
        data=data,
        ground=embedded_pixels(np.clip(shade * _LAND, 0, 255).astype(np.uint8)),
        height=f"{height:g}",
        source=forecast and printable(forecast.weather.source),
        period=forecast and in_words(forecast.weather.time),
        sliders=None if forecast else _sliders(study, classes),
        season=season_score(study),
        headlines=[printable(words) for words in headlines(doubts)],
        warnings=[_printed(note) for note in warnings_among(notes)],
        choices=[printable(note.text) for note in notes if not note.warning],
        solved_knots=", ".join(f"{speed / KNOT:.0f}" for speed in study.speeds),
        own_wind=_own_wind(study),
        left_out=left_out[:MAX_MARKS],
        still=still,
        still_marks=data["marks"][:_MARKS_WITHOUT_SCRIPTS],
    )


def _knots_shown(forecast: Forecast | None, classes: int, heights: Sequence[float]) -> list[Array]:
    """The study's speeds that the page can show, for each class."""
    if not forecast:
        return [page_winds.SLIDER_KNOTS] * classes
    knots = np.array([forecast.inflow(height)[0] for height in heights]) / KNOT
    return [knots[:, forecast.class_at == index] for index in range(classes)]


def _printed(note: Note) -> dict[str, str]:
    return {key: printable(value) for key, value in note.to_dict().items()}


def _marks(grid: MapGrid, marks: Points, height: float) -> list[dict[str, Any]]:
    """A mark names its height only where that is not the map's, and has a number only if a short name needs one."""
    names, places = distinct_names(marks), _on_grid(grid, marks.x, marks.y).tolist()
    short = zip(*(shortened(names, length) for length in NAME_LENGTHS), strict=True)
    return [
        {
            "name": name,
            "short": list(forms),
            "number": next((form.rpartition("…#")[2] for form in forms if "…#" in form), ""),
            "at": place,
            "height": f"{own:g} m" * (own != height),
        }
        for name, forms, place, own in zip(names, short, places, marks.height.tolist(), strict=True)
    ]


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


def _own_wind(study: StudyFolder) -> str:
    """What the study's speed and direction mean."""
    where = "Wind at the station" if study.spec.station else "Incoming wind"
    return (
        "Geostrophic wind, aloft" if study.spec.geostrophic else f"{where}, {study.spec.height:g}\N{NO-BREAK SPACE}m up"
    )


def _sliders(study: StudyFolder, classes: list[str | None]) -> dict[str, Any]:
    return {
        "classes": {name: _AIR.get(name[0], name) for name in map(study.class_name, classes)},
        "knots": page_winds.SLIDER_KNOTS[[0, -1]].astype(int).tolist(),
        "first_class": classes.index(most_neutral(classes)),
    }


def _still(forecast: Forecast, winds: Array, doubts: Sequence[Doubt], heights: Sequence[float]) -> list[dict[str, Any]]:
    """Rows for previews that run no scripts. `winds` has knots and direction, (times, the course and its marks, 2)."""
    doubtful = np.zeros(len(winds), bool)
    for speed, direction in map(forecast.inflow, heights):
        for doubt in doubts:
            doubtful |= doubt.severe & doubt.concerns(forecast.class_at, speed / KNOT, direction)
    return [
        {
            "time": f"{time:%a %H:%M}",
            "doubtful": doubted,
            "winds": [
                f"{knots:.0f} kn {round(direction) % 360:03}°{'?' * doubted}" if knots >= 0 else ""
                for knots, direction in row
            ],
        }
        for time, row, doubted in zip(forecast.weather.time.tolist(), winds.tolist(), doubtful.tolist(), strict=True)
    ]
