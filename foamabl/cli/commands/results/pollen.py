"""foamabl pollen"""

import json
from pathlib import Path

import click

from foamabl.cli.models._pollen_options import pollen_options
from foamabl.cli.models._shared import show
from foamabl.cli.options import PATH, case_argument, force_option, json_option


@click.command("pollen")
@case_argument
@click.argument("field", type=PATH)
@pollen_options
@click.option("--contour", type=PATH, metavar="FILE", help="Write the isolation zone, as .geojson.")
@click.option("--map", "picture", type=PATH, metavar="FILE", help="Draw it over the deposition: .png, .svg or .pdf.")
@json_option
@force_option
def command(
    case: Path,
    field: Path,
    settling: float,
    threshold: float,
    schmidt: float,
    contour: Path | None,
    picture: Path | None,
    as_json: bool,
    force: bool,
) -> None:
    """Carry pollen from a FIELD with a solved case's wind.

    FIELD is a GeoJSON file of polygons. Prints the isolation distance (m) and area (m2), and the budget in m3/s: times
    C0, the concentration at the crop, that is grains a second. The case keeps pollen_concentration and
    pollen_deposition for sample, export and report, in place of those of an earlier field. A real
    plume is wider: the wind here does not meander.

    \b
    Example:
      foamabl pollen farm maize.geojson --settling 0.2 --contour zone.geojson --map zone.png
    """
    from foamabl.analysis.pollen import pollen_plume
    from foamabl.case.case import open_case
    from foamabl.output.charts.isolation import isolation_geojson, isolation_map
    from foamabl.output.formats.layer_files import PICTURE_DPI, PICTURES
    from foamabl.output.transport_files import optional_files

    opened = open_case(case)
    with optional_files(force) as reserve:
        contour, picture = reserve(contour, (".geojson", ".json")), reserve(picture, PICTURES)
        plume = pollen_plume(opened.flow(), field, settling, threshold=threshold, schmidt=schmidt)
        if contour:
            contour.write_text(json.dumps(isolation_geojson(plume)), encoding="utf-8")
        if picture:
            isolation_map(plume).savefig(picture, dpi=PICTURE_DPI)
        opened.store_scalars(plume.scalars)
    show(plume.summary(), list, as_json=as_json, plot=None, force=force)
