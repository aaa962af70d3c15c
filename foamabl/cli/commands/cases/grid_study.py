import sys
from pathlib import Path

import click

from foamabl import spec
from foamabl.cli.options import PATH, SettingsCommand, case_argument, cores_option


@click.command("grid-study", cls=SettingsCommand)
@case_argument
@click.argument("points", metavar="[POINTS.csv]", type=PATH, required=False)
@cores_option()
def command(case: Path, points: Path | None, where: "spec.results.PointsCrsSpec", cores: int) -> None:
    """Solve a case on three meshes, and print the discretisation error as CSV.

    The meshes are the case's own, and two whose cells are 1.5 and 2.25 times as large. Speeds are in m/s. The columns
    gci (the grid convergence index) and range are fractions of the speed. Without POINTS.csv, nine points in the core
    are used.

    \b
    Example:
      foamabl grid-study hill masts.csv
    """
    from foamabl.checks.grid_study import grid_study
    from foamabl.tables.writer import write_csv

    write_csv(grid_study(case, points, points_crs=where.points_crs, cores=cores), sys.stdout)
