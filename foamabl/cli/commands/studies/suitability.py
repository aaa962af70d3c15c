"""foamabl suitability"""

import json
from pathlib import Path
from typing import Any

import click

from foamabl.cli.energy_options import assessed, class_options, farm_options, masts_without
from foamabl.cli.options import PATH, force_option, json_option


@click.command("suitability")
@click.argument("study", type=PATH)
@farm_options
@masts_without("sectors", "map_north")
@class_options
@click.option("-o", "--output", type=PATH, metavar="FILE", help="Also write every verdict, as .xlsx or .csv.")
@json_option
@force_option
def command(study: Path, output: Path | None, as_json: bool, force: bool, **options: Any) -> None:
    """Screen each turbine's wind against a class of IEC 61400-1.

    The edition is the fourth (2019). The mean wind and its distribution, the effective, ambient and extreme
    turbulence, shear, inflow angle, density, terrain and the 50-year wind each get a value, a limit and a verdict.
    The verdict also lists what could not be judged and what is not screened. It is not a certificate.

    \b
    Example:
      foamabl suitability study --climate mast.csv --turbines layout.csv --power-curve curve.csv --class IIA
    """
    from foamabl.analysis.energy.suitability import compute_suitability
    from foamabl.output.documents.suitability_tables import suitability_blocks
    from foamabl.output.documents.text import as_text
    from foamabl.output.documents.workbook import write_tables

    with assessed(study, output, force, options) as (assessment, scratch):
        found = compute_suitability(assessment)
        if scratch:
            write_tables(scratch, suitability=found)
    click.echo(json.dumps(found.to_dict(), indent=1) if as_json else as_text(suitability_blocks(found)))
