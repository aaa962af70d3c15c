"""foamabl probes"""

import sys
from pathlib import Path

import click

from foamabl import spec
from foamabl.cli.options import SettingsCommand, case_argument
from foamabl.errors import InputError


@click.command("probes", cls=SettingsCommand)
@case_argument
@click.option("--series", is_flag=True, help="Print the time series of each probe.")
@click.option("--spectra", is_flag=True, help="Print the spectral densities of each probe against frequency.")
def command(case: Path, gusts: "spec.results.GustSpec", series: bool, spectra: bool) -> None:
    """Print what the probes of a large-eddy simulation recorded, as CSV.

    By default each probe has one row, with its mean wind, standard deviations and gust factor. Speeds are in m/s, times
    in s, frequencies in Hz and spectral densities in m2/s. The values include only the eddies that the mesh resolves.

    \b
    Example:
      foamabl probes eddies --spectra > spectra.csv
    """
    from foamabl.case.case import open_case
    from foamabl.tables.writer import write_csv

    times = gusts.given()
    if series + spectra + bool(times) > 1:
        raise InputError("Give only one of --series, --spectra, or --gust and --period. Each prints its own table.")
    probes = open_case(case).probes()
    table = probes.series() if series else probes.spectra() if spectra else probes.statistics(**times)
    write_csv({str(name): column.to_numpy() for name, column in table.items()}, sys.stdout)
