"""foamabl preview"""

import sys
from pathlib import Path

import click

from foamabl.cli.options import PATH, case_argument, force_option
from foamabl.cli.sources import points_crs_option


@click.command("preview")
@case_argument
@click.argument("out", type=PATH, required=False)
@click.option("--points", type=PATH, metavar="FILE", help="Print the wind at this table's points, as sample does.")
@points_crs_option
@click.option(
    "--height", "heights", type=float, multiple=True, metavar="METRES", help="Of OUT; repeat it. Default: 10."
)
@click.option(
    "--quantity", "quantities", multiple=True, metavar="NAME", help="Of OUT; repeat it. Default: as in export."
)
@force_option
def command(
    case: Path,
    out: Path | None,
    points: Path | None,
    points_crs: str | None,
    heights: tuple[float, ...],
    quantities: tuple[str, ...],
    force: bool,
) -> None:
    """A rough wind in seconds, with no OpenFOAM. It is not a solved result.

    It uses the potential pressure of the terrain with k-epsilon, and holds for gentle slopes. CASE need not have been
    run, and keeps nothing of it. OUT is a map (.png, .svg, .pdf) or a raster (.tif, .nc), titled as a preview.

    \b
    Examples:
      foamabl preview hill preview.png --quantity speedup
      foamabl preview hill --points masts.csv
    """
    from foamabl.analysis.climate.samples import sample_flow
    from foamabl.case.case import open_case
    from foamabl.case.preview import preview
    from foamabl.flow.points import read_points
    from foamabl.output.export import export
    from foamabl.output.formats.layer_files import GEOTIFF, PICTURES, ending_of
    from foamabl.tables.writer import write_csv

    if not (out or points):
        raise click.UsageError("Name a file to write, such as preview.png, or give --points.")
    if out:
        ending_of(out, (*PICTURES, *GEOTIFF, ".nc"))  # the formats that carry the title
    opened = open_case(case)
    places = read_points(points, opened.site.frame, crs=points_crs) if points else None
    flow = preview(opened)
    if out:
        export(flow, out, heights or (10.0,), force, quantities=quantities)
    if places:
        write_csv({**sample_flow(flow, places), "model": ["preview"] * len(places)}, sys.stdout)
