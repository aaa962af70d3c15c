"""foamabl turbines"""

import sys
from pathlib import Path

import click

from foamabl.cli.options import case_argument


@click.command("turbines")
@case_argument
def command(case: Path) -> None:
    """Print each turbine's thrust, power and wake loss, as CSV.

    CASE is a solved case that was made with --turbines. free_speed is the wind at the rotor with no turbine running,
    speed is the wind at which the power curve is read, and disc_speed is the wind through the rotor. All three are in
    m/s. Thrust is in kN and power in kW, at an air density of 1.225 kg/m3. wake_loss is the fraction of the free-wind
    power that is lost.

    \b
    Example:
      foamabl turbines farm > turbines.csv
    """
    from foamabl.case.case import open_case
    from foamabl.tables.writer import write_csv

    write_csv(dict(open_case(case).turbines()), sys.stdout)
