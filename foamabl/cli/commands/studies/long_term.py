"""foamabl long-term"""

import json
import sys
from pathlib import Path

import click

from foamabl import spec
from foamabl.cli.options import PATH, SettingsCommand, force_option, json_option, output_option


@click.command("long-term", cls=SettingsCommand)
@click.argument("mast_file", metavar="MAST", type=PATH)
@click.argument("reference", type=PATH, nargs=-1, required=True)
@output_option("Write the long-term series as CSV, for use with --climate.")
@json_option
@force_option
def command(
    mast_file: Path,
    reference: tuple[Path, ...],
    settings: "spec.climate.LongTermSpec",
    output: Path | None,
    as_json: bool,
    force: bool,
) -> None:
    """Correct a mast's time series to the long term.

    REFERENCE covers many years. It is a table of time, speed and direction, or a reanalysis in GRIB, NetCDF or
    Open-Meteo files. The regression for each sector is printed as CSV. With --json you also get the mean speeds and the
    errors.

    The annual means of the reference are tested for a step and for a trend. Request data from Open-Meteo's archive with
    models=era5, because its default changes to another model in 2017.

    \b
    Example:
      foamabl long-term mast.csv era5.nc --mast 57.183,-7.370,80 -o long.csv
    """
    from foamabl.analysis.long_term.long_term import long_term
    from foamabl.tables.writer import write_csv

    found = long_term(mast_file, reference, **settings.given())
    if output:
        found.save(output, force)
    if as_json:
        click.echo(json.dumps(found.summary, indent=1))
    else:
        rows = found.summary["sectors"]
        write_csv({name: [row[name] for row in rows] for name in rows[0]}, sys.stdout)
