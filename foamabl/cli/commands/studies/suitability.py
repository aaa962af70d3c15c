"""foamabl suitability"""

import json
from pathlib import Path

import click

from foamabl import spec
from foamabl.cli.options import SettingsCommand, config_option, force_option, json_option, output_option, study_argument
from foamabl.cli.sources import assessed


@click.command("suitability", cls=SettingsCommand)
@study_argument
@config_option
@output_option("Also write every verdict, as .xlsx or .csv.")
@json_option
@force_option
def command(
    study: Path,
    settings: "spec.energy.SuitabilitySpec",
    config: Path | None,
    output: Path | None,
    as_json: bool,
    force: bool,
) -> None:
    """Screen the wind at each turbine against a class of IEC 61400-1.

    It needs --climate, --turbines and --power-curve, and follows edition 4 (2019). It gives a value, a limit and a
    verdict for the mean wind speed and its distribution, the effective, ambient and extreme turbulence, the shear, the
    inflow angle, the air density, the terrain and the 50-year wind. It also lists what it could not judge and what it
    does not screen. The result is not a certificate.

    \b
    Example:
      foamabl suitability study --climate mast.csv --turbines layout.csv --power-curve curve.csv --class IIA
    """
    from foamabl.analysis.energy.suitability import compute_suitability
    from foamabl.output.documents.suitability_tables import suitability_blocks
    from foamabl.output.documents.text import as_text
    from foamabl.output.documents.workbook import write_tables

    with assessed(study, config, settings, output, force) as (assessment, scratch):
        found = compute_suitability(assessment)
        if scratch:
            write_tables(scratch, suitability=found)
    click.echo(json.dumps(found.to_dict(), indent=1) if as_json else as_text(suitability_blocks(found)))
