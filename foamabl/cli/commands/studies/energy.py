"""foamabl energy"""

import json
from pathlib import Path

import click

from foamabl import spec
from foamabl.cli.options import SettingsCommand, config_option, force_option, json_option, output_option, study_argument
from foamabl.cli.sources import assessed


@click.command("energy", cls=SettingsCommand)
@study_argument
@config_option
@output_option("Also write the table of turbines, as .xlsx or .csv.")
@output_option("Also write the farm's and each turbine's net power in kW for every record, as .csv.", "--series")
@json_option
@force_option
def command(
    study: Path,
    settings: "spec.energy.YieldSpec",
    config: Path | None,
    output: Path | None,
    series: Path | None,
    as_json: bool,
    force: bool,
) -> None:
    """Print a wind farm's gross and net energy, its losses, and P50, P75, P90 and P99.

    It needs --climate, --turbines and --power-curve. Energies are in MWh a year. Each loss and uncertainty is marked as
    computed, given or assumed. The wake models need PyWake, which is installed with the extra `wakes`. If the data
    cannot support a P75 and a P90, they are left out (null in JSON) and a warning says why.

    \b
    Examples:
      foamabl energy study --climate mast.csv --turbines layout.csv --power-curve curve.csv --loss availability=2.5
      foamabl energy study --config energy.toml -o turbines.xlsx
      foamabl energy study --config energy.toml --curtailment rules.csv --grid-limit 12 --series power.csv
    """
    from foamabl.analysis.energy.yields import compute_energy
    from foamabl.output.documents.assessment_tables import energy_blocks
    from foamabl.output.documents.text import as_text
    from foamabl.output.documents.workbook import write_tables
    from foamabl.output.formats.power_series import series_file, write_series

    with (
        assessed(study, config, settings, output, force) as (assessment, scratch),
        series_file(series, assessment, output, force) as series_scratch,
    ):
        energy = compute_energy(assessment)
        if series_scratch:
            write_series(series_scratch, energy)
        if scratch:
            write_tables(scratch, energy)
    click.echo(json.dumps(energy.to_dict(), indent=1) if as_json else as_text(energy_blocks(energy)))
