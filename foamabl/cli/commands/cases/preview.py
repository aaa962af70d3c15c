"""foamabl preview"""

import sys
from pathlib import Path

import click

from foamabl import spec
from foamabl.cli.options import PATH, SettingsCommand, case_argument, force_option


@click.command("preview", cls=SettingsCommand)
@case_argument
@click.argument("out", type=PATH, required=False)
@force_option
def command(
    case: Path, out: Path | None, where: "spec.results.PointsSpec", layers: "spec.results.LayerSpec", force: bool
) -> None:
    """Estimate the wind in seconds, without OpenFOAM. This is not a solved result.

    The estimate uses the potential-flow pressure of the terrain with the k-epsilon closure, and holds only for gentle
    slopes. CASE need not have been run, and the estimate is not stored in it. OUT is a map (.png, .svg or .pdf) or a
    raster (.tif or .nc), and is labelled as a preview. With --points, the wind at those points is printed as CSV.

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

    if not (out or where.points):
        raise click.UsageError("Name a file to write, such as preview.png, or give --points.")
    if out:
        ending_of(out, (*PICTURES, *GEOTIFF, ".nc"))  # only these formats can be labelled as a preview
    opened = open_case(case)
    places = read_points(where.points, opened.site.frame, crs=where.points_crs) if where.points else None
    flow = preview(opened)
    if out:
        export(flow, out, layers.heights or (10.0,), force, quantities=layers.quantities)
    if places:
        write_csv({**sample_flow(flow, places), "model": ["preview"] * len(places)}, sys.stdout)
