"""foamabl report"""

from pathlib import Path
from typing import Any

import click

from foamabl.cli.commands.measurements import compare
from foamabl.cli.energy_options import class_options, farm_options, masts_without, yield_options
from foamabl.cli.options import PATH, ManyValuesCommand, case_argument, force_option
from foamabl.cli.sources import (
    is_study,
    open_flow,
    points_crs_option,
    refuse_climate_options,
    refuse_study_options,
    wind_options,
    winds_of,
)
from foamabl.cli.track_options import TRACK_KEYWORDS, track_options
from foamabl.errors import InputError

_SCORING = ("mast_height", "window", "normalise")


@click.command("report", cls=ManyValuesCommand, params=[p for p in compare.command.params if p.name in _SCORING])
@case_argument
@click.option(
    "--observations", type=PATH, multiple=True, metavar="FILE...", help="Yacht logs or tables of masts; each is scored."
)
@click.option(
    "-o", "--output", type=PATH, default="report.html", help="The file to write: .html or, for a study, .pdf."
)
@click.option(
    "--height",
    "heights",
    type=float,
    multiple=True,
    metavar="METRES",
    help="One that the reader can choose; repeat it. Default: those of sensors, hubs and case, 10, 20, 50 and 100.",
)
@track_options
@wind_options
@farm_options
@masts_without()
@click.option("--points", type=PATH, help="For a study: a table of places, as for sample, whose climate is listed.")
@points_crs_option
@yield_options
@class_options
@click.option("--title", help="For a study. Default: its name.")
@click.option("--logo", type=PATH, metavar="FILE", help="For a study: a PNG or JPEG picture for the first page.")
@click.option("--spreadsheet", type=PATH, metavar="FILE", help="With --turbines: also write their table, as .xlsx.")
@force_option
def command(
    case: Path,
    observations: tuple[Path, ...],
    output: Path,
    heights: tuple[float, ...],
    speed: str | None,
    direction: str | None,
    stability: str | None,
    force: bool,
    **options: Any,
) -> None:
    """Write a report: one HTML file that opens offline or, for a study, a PDF.

    It has maps, scores, set-up, convergence, warnings and provenance. A study's covers all sectors, with the wind rose
    and resource maps if --climate is given, and the energy and suitability if --turbines is. With --direction or
    --observations it covers one wind; what is not given of it is taken from the first file. A case that stopped at
    its iteration limit gets a report that says so, with its residuals but no wind.

    \b
    Examples:
      foamabl report lake --observations race.nmea --mast-height 12 -o race.html
      foamabl report study --climate mast.tab --height 100
      foamabl report study --config energy.toml -o report.pdf --spreadsheet turbines.xlsx
    """
    scoring, of_a_log = ({name: options.pop(name) for name in names} for names in (_SCORING, TRACK_KEYWORDS))
    if is_study(case) and direction is None and not observations:
        from foamabl.output.reports.study_report import report_study
        from foamabl.study.study import open_study

        if (speed, stability) != (None, None):
            raise InputError("--speed and --stability choose one wind of the study. Add --direction.")
        report_study(open_study(case), output, force, heights=heights or None, **options)
        return

    from foamabl.case.case import open_case
    from foamabl.observations import read_observations
    from foamabl.observations.scoring.matching import matching_flow
    from foamabl.output.reports.report import report

    source: Any = None if is_study(case) else open_case(case)
    points_crs = options.pop("points_crs") if observations else None
    flags = {"losses": "loss", "uncertainties": "uncertainty", "iec_class": "class"}
    refuse_climate_options(case, {flags.get(name, name): value for name, value in options.items()})
    if output.suffix.lower() == ".pdf":
        raise InputError("A PDF is written for a whole study. For one wind, write .html and print that from a browser.")
    if source:
        refuse_study_options(case, speed=speed, direction=direction, stability=stability)
    observed = [read_observations(path, points_crs, **of_a_log) for path in observations]
    if observed and not source:
        source = matching_flow(winds_of(case, stability), observed[0], scoring["mast_height"], speed, direction)
    source = source or open_flow(case, speed, direction, stability)
    report(source, observed, output, force, heights=heights or None, **scoring)
