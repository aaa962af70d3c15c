"""From a study and weather files to the forecast's table and files."""

from collections.abc import Iterable
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from foamabl.analysis.forecast import times
from foamabl.analysis.forecast.carry import Forecast, carry
from foamabl.analysis.forecast.stability import NEEDED
from foamabl.display import data_frame
from foamabl.errors import InputError
from foamabl.files import PathLike, refuse_to_replace_input, whole_file
from foamabl.flow.points import Points, read_points
from foamabl.notes import collected, log
from foamabl.observations.weather import Weather, read_weather
from foamabl.observations.weather.series import CONSTANT
from foamabl.output.export import GRIB
from foamabl.output.formats.layer_files import ending_of
from foamabl.study.study_folder import StudyFolder
from foamabl.tables.writer import write_csv

PAGES = (".html", ".htm")
ENDINGS = (*GRIB, ".nc", ".csv", *PAGES)
MAX_PAGE_TIMES = 1000
Paths = PathLike | Iterable[PathLike]


def forecast(
    study: StudyFolder | PathLike,
    weather: Paths = (),
    output: Paths = (),
    *,
    points: PathLike | None = None,
    points_crs: str | None = None,
    height: float = 10.0,
    time: datetime | str | None = None,
    hours: float | None = None,
    hourly: bool = False,
    stability: str | None = None,
    model_ground: str | None = None,
    extent: str = "domain",
    resolution: float | None = None,
    label_10m: bool = False,
    force: bool = False,
) -> pd.DataFrame:
    """A weather model's wind, carried to the places of a finished study.

    Args:
        study: the study, or its folder.
        weather: GRIB, NetCDF or Open-Meteo JSON files. Without any, only a page can be written, which then has
            sliders for the wind's direction and speed.
        output: files to write. The ending picks the format: .grb2, .nc, .csv or .html.
        points: a table of places, as for `foamabl sample`. They are the page's marks. Default: the site's centre.
        points_crs: of their x and y, as "EPSG:32633". Default: the one that the table names, or the DEM's.
        height: metres above ground of the maps, and of points that give none.
        time: the first time, in UTC unless it has a zone. Default: the weather's first.
        hours: how long from then. Default: to the weather's end.
        hourly: also give the whole hours between the weather's times. The page always has them.
        stability: one of the study's classes for all times. Default: each time's own, as far as the weather tells it.
        model_ground: "land" or "water", which the model's wind stands for. Default: by its land mask.
        extent: of the maps, "core" or "domain".
        resolution: the maps' pixel size in metres.
        label_10m: label the GRIB's wind 10 m whatever its height, as OpenCPN shows no other.
        force: replace files that exist.

    Returns:
        A row for each time (UTC) and point, with speed in m/s and direction in degrees from true north. It is empty
        without weather.

    Example:
        table = foamabl.forecast("lake", "gfs.grb2", ["wind.grb2", "wind.html"], points="marks.csv")
    """
    study = study if isinstance(study, StudyFolder) else StudyFolder(study)
    sources, targets = _listed(weather), _listed(output)
    endings = [ending_of(target, ENDINGS) for target in targets]
    if not sources:
        _refuse_without_weather(endings, time=time, hours=hours, hourly=hourly or None, model_ground=model_ground)
    if label_10m and not set(endings) & set(GRIB):
        raise InputError("--label-10m applies only to GRIB files. Leave it out, or add -o wind.grb2.")
    if not 0 < height < np.inf:
        raise InputError(f"--height {height:g} is refused: give metres above the ground, above 0.")
    study.require_results()
    frame = study.site.frame
    marks = None if points is None else read_points(points, frame, height, points_crs)

    with ExitStack() as stack:
        scratches = []
        for target in targets:
            refuse_to_replace_input(target, sources, points)
            if target.suffix.lower() in (*GRIB, ".nc") and target.resolve().parent in map(Path.resolve, sources):
                raise InputError(f"{target} would be read as weather next time. Write it outside the weather's folder.")
            scratches.append(stack.enter_context(whole_file(target, force=force)))
        carried, table, given = None, {}, stack.enter_context(collected())
        if sources:
            chooses_class = len(study.classes) > 1 and stability is None
            heights = {height, *(marks.height if marks else ()), *([10.0] if chooses_class else ())}
            surface = CONSTANT + (NEEDED if chooses_class else ())
            model = read_weather(sources, *frame.centre, heights=heights, surface=surface)
            every_hour = times.hourly(model)
            model = times.within(every_hour if hourly else model, time, hours)
            levels = ", ".join(f"{level:g}" for level in model.heights)
            log.info(f"{model.source}: the wind at {levels} m, {times.in_words(model.time)}.")
            carried = carry(study, model, stability, model_ground)
            table = carried.table(marks or Points(np.array(["centre"]), *np.array([[*frame.origin, height]]).T))
        for scratch, ending in zip(scratches, endings, strict=True):
            if ending == ".csv":
                with scratch.open("w", encoding="utf-8", newline="") as file:
                    write_csv(table, file)
                continue
            from foamabl.output.forecast import maps

            grid = maps.forecast_grid(study, extent, resolution)
            if ending in PAGES:
                from foamabl.output.forecast.page import write_forecast_page

                shown = carried and _for_the_page(
                    carried, times.within(every_hour, time, hours), stability, model_ground
                )
                write_forecast_page(scratch, study, shown, grid, height, marks, stability)
            elif carried and ending in GRIB:
                maps.write_forecast_grib(scratch, carried, grid, height, label_10m)
            elif carried:
                maps.write_forecast_netcdf(scratch, carried, grid, height)
    return data_frame(table, [*(carried.notes if carried else ()), *given])


def _listed(paths: Paths | None) -> list[Path]:
    several = isinstance(paths, Iterable) and not isinstance(paths, str)
    return list(dict.fromkeys(map(Path, paths if several else [paths] if paths else [])))  # type: ignore[arg-type]


def _refuse_without_weather(endings: list[str], **options: object) -> None:
    if not endings or set(endings) - set(PAGES):
        raise InputError(
            "No weather file is given. Name one after the study, or write the page with sliders for direction and "
            "speed: foamabl forecast STUDY -o wind.html"
        )
    if given := [name for name, value in options.items() if value is not None]:
        raise InputError(f"--{given[0].replace('_', '-')} needs a weather file. Name one, or leave it out.")


def _for_the_page(carried: Forecast, every_hour: Weather, stability: str | None, model_ground: str | None) -> Forecast:
    if len(every_hour.time) > MAX_PAGE_TIMES:
        raise InputError(
            f"A page holds at most {MAX_PAGE_TIMES} times, and {every_hour.source} gives {len(every_hour.time):,}. "
            "Choose some with --time and --hours."
        )
    same = len(every_hour.time) == len(carried.weather.time)
    return carried if same else carry(carried.study, every_hour, stability, model_ground)
