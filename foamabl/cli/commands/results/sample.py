"""foamabl sample"""

import sys
from pathlib import Path
from typing import Any

import click

from foamabl.cli.options import PATH, case_argument
from foamabl.cli.sources import (
    is_study,
    mast_options,
    open_flow,
    points_crs_option,
    refuse_climate_options,
    wind_options,
)


@click.command("sample")
@case_argument
@click.argument("points", type=PATH)
@points_crs_option
@wind_options
@mast_options
def command(
    case: Path,
    points: Path,
    points_crs: str | None,
    speed: str | None,
    direction: str | None,
    stability: str | None,
    **climate: Any,
) -> None:
    """Print the wind at the POINTS of a table, as CSV.

    POINTS has the columns name, x and y (in the DEM's CRS, or --points-crs) or lat and lon, and height_agl or
    hub_height (m above ground, default 10). Speeds are in m/s, tke in m2/s2; speedup is the speed over the inflow's at
    the same height, minus 1.

    CASE may be a study. It gives the wind for --direction, or with --climate the wind climate, or else a row for each
    point and solved sector.

    \b
    Examples:
      foamabl sample hill masts.csv
      foamabl sample study marks.csv --speed 12kn --direction WSW
    """
    from foamabl.flow.points import read_points
    from foamabl.tables.writer import write_csv

    if is_study(case) and direction is None:
        from foamabl.analysis.climate.samples import sample_study
        from foamabl.study.study import open_study

        write_csv(sample_study(open_study(case), points, speed, stability, points_crs, **climate), sys.stdout)
        return
    flow = open_flow(case, speed, direction, stability)
    refuse_climate_options(case, climate)

    from foamabl.analysis.climate.samples import sample_flow

    write_csv(sample_flow(flow, read_points(points, flow.site.frame, crs=points_crs)), sys.stdout)
