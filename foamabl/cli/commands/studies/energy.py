"""foamabl energy"""

import json
from pathlib import Path
from typing import Any

import click

from foamabl.cli.energy_options import assessed, farm_options, masts_without, yield_options
from foamabl.cli.options import PATH, force_option, json_option


@click.command("energy")
@click.argument("study", type=PATH)
@farm_options
@masts_without("sectors", "map_north")
@yield_options
@click.option("-o", "--output", type=PATH, metavar="FILE", help="Also write the turbines' table, as .xlsx or .csv.")
@json_option
@force_option
def command(study: Path, output: Path | None, as_json: bool, force: bool, **options: Any) -> None:
    """Print a wind farm's gross and net energy, its losses, and P50, P75 and P90.

    Energies are MWh a year. Each loss and uncertainty says whether it was computed, given or assumed. Wakes need
    PyWake, which the extra `wakes` installs. If the data cannot support a P75 and P90, they are not given (null in the
    JSON), and a warning says why.

    \b
    Examples:
      foamabl energy study --climate mast.csv --turbines layout.csv --power-curve curve.csv --loss availability=2.5
      foamabl energy study --config energy.toml -o turbines.xlsx
    """
    from foamabl.analysis.energy.yields import compute_energy
    from foamabl.output.documents.assessment_tables import energy_blocks
    from foamabl.output.documents.text import as_text
    from foamabl.output.documents.workbook import write_tables

    with assessed(study, output, force, options) as (assessment, scratch):
        energy = compute_energy(assessment)
        if scratch:
            write_tables(scratch, energy)
    click.echo(json.dumps(energy.to_dict(), indent=1) if as_json else as_text(energy_blocks(energy)))
