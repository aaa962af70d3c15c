"""foamabl pollen"""

import json
from pathlib import Path

import click

from foamabl import spec
from foamabl.cli.models._shared import show
from foamabl.cli.options import PATH, SettingsCommand, case_argument, force_option, json_option, output_option


@click.command("pollen", cls=SettingsCommand)
@case_argument
@click.argument("field", type=PATH)
@output_option("Write the outline of the isolation zone, as .geojson.", "--contour")
@output_option("Draw a map of the deposition and the isolation zone, as .png, .svg or .pdf.", "--map", "picture")
@json_option
@force_option
def command(
    case: Path,
    field: Path,
    pollen: "spec.results.PollenSpec",
    contour: Path | None,
    picture: Path | None,
    as_json: bool,
    force: bool,
) -> None:
    """Compute how pollen from a field spreads in the wind of a solved case.

    FIELD is a GeoJSON file of polygons. The command prints the isolation distance (m), the area of the isolation zone
    (m2) and the pollen budget (m3/s). Multiply the budget by C0, the concentration at the crop, to get grains per
    second. A real plume is wider, because the simulated wind does not meander.

    The case stores pollen_concentration and pollen_deposition for sample, export and report. They replace those of an
    earlier run.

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
        plume = pollen_plume(opened.flow(), field, **pollen.given())
        if contour:
            contour.write_text(json.dumps(isolation_geojson(plume)), encoding="utf-8")
        if picture:
            isolation_map(plume).savefig(picture, dpi=PICTURE_DPI)
        opened.store_scalars(plume.scalars)
    show(plume.summary(), list, as_json=as_json, plot=None, force=force)
