"""foamabl probes"""

import sys
from pathlib import Path

import click

from foamabl.cli.options import case_argument
from foamabl.errors import InputError


@click.command("probes")
@case_argument
@click.option("--series", is_flag=True, help="Print each probe's wind against time.")
@click.option("--spectra", is_flag=True, help="Print each probe's spectral densities against frequency.")
@click.option("--gust", type=float, metavar="SECONDS", help="How long a gust lasts. Default: 3.")
@click.option("--period", type=float, metavar="SECONDS", help="In which the highest gust is found. Default: 600.")
def command(case: Path, series: bool, spectra: bool, gust: float | None, period: float | None) -> None:
    """Print what a large-eddy simulation's probes recorded, as CSV.

    By default a row for each probe: its mean, sigmas and gust factor. Speeds are in m/s, times in s, frequencies in Hz
    and densities in m2/s. They hold only the eddies that the grid resolves.

    \b
    Example:
      foamabl probes eddies --spectra > spectra.csv
    """
    from foamabl.case.case import open_case
    from foamabl.tables.writer import write_csv

    times = {name: value for name, value in (("gust", gust), ("period", period)) if value is not None}
    if series + spectra + bool(times) > 1:
        raise InputError("Give --series, --spectra, or the gust factor's --gust and --period: each is its own table.")
    probes = open_case(case).probes()
    table = probes.series() if series else probes.spectra() if spectra else probes.statistics(**times)
    write_csv({str(name): column.to_numpy() for name, column in table.items()}, sys.stdout)
