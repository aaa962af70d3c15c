"""foamabl long-term"""

import json
import sys
from pathlib import Path
from typing import Any

import click

from foamabl.cli.energy_options import reference_years_option
from foamabl.cli.options import PATH, force_option, json_option


@click.command("long-term")
@click.argument("mast_file", metavar="MAST", type=PATH)
@click.argument("reference", type=PATH, nargs=-1, required=True)
@click.option("-o", "--output", type=PATH, metavar="OUT.csv", help="Write the long-term series, for --climate.")
@click.option("--mast", "place", metavar="LAT,LON[,HEIGHT]", help="Where the mast stands. Default: its file's.")
@click.option("--height", type=float, metavar="METRES", help="Which anemometer to take. Default: the highest.")
@click.option("--columns", metavar="SPEED,DIRECTION", help="The mast's columns, or U,V. Default: found by name.")
@click.option("--reference-columns", metavar="SPEED,DIRECTION", help="The reference's columns, likewise.")
@reference_years_option
@click.option(
    "--method",
    type=click.Choice(["variance-ratio", "least-squares"], case_sensitive=False),
    default="variance-ratio",
    help="Least squares gets its residuals back, so both keep the distribution's width.",
)
@click.option(
    "--climate-sectors",
    "--sectors",
    "sectors",
    type=int,
    default=12,
    metavar="N",
    help="Number of direction sectors, with one regression each.",
)
@click.option(
    "--shift", type=float, metavar="HOURS", help="Hours by which the mast's clock is ahead. Default: estimated."
)
@json_option
@force_option
def command(
    mast_file: Path, reference: tuple[Path, ...], output: Path | None, as_json: bool, force: bool, **options: Any
) -> None:
    """Correct a mast's time series to the long term.

    REFERENCE covers many years: a table of time, speed and direction, or a reanalysis's GRIB, NetCDF or Open-Meteo
    files. Each sector's line is printed as CSV; --json adds the means and the errors.

    The reference's annual means are tested for a step and a trend. Request Open-Meteo's archive with models=era5, as
    its default changes model in 2017.

    \b
    Example:
      foamabl long-term mast.csv era5.nc --mast 57.183,-7.370,80 -o long.csv
    """
    from foamabl.analysis.long_term.long_term import long_term
    from foamabl.tables.writer import write_csv

    found = long_term(mast_file, reference, **options)
    if output:
        found.save(output, force)
    if as_json:
        click.echo(json.dumps(found.summary, indent=1))
    else:
        rows = found.summary["sectors"]
        write_csv({name: [row[name] for row in rows] for name in rows[0]}, sys.stdout)
