from pathlib import Path

import click

from foamabl import spec
from foamabl.cli.options import PATH, SettingsCommand


@click.command(cls=SettingsCommand)
@click.argument("logs", metavar="LOG...", nargs=-1, required=True, type=PATH)
def command(logs: tuple[Path, ...], settings: "spec.logs.TrackSpec") -> None:
    """Print yacht logs as CSV, with the true wind.

    It reads NMEA 0183, NMEA 2000 text, Signal K, Expedition, Vakaros, GPX, TCX, FIT and CSV. The columns are time
    (UTC), lat, lon, sog, cog, heading, tws, twd, turning and moored. The last two are 0 or 1. Speeds are in m/s, and
    directions in degrees from true north. --reference water adds the columns stw, leeway and over_water.

    \b
    Example:
      foamabl track race.nmea > race.csv
    """
    import sys

    from foamabl.observations.boat.track import read_track
    from foamabl.tables.writer import write_csv

    write_csv(read_track(logs, **settings.given()).columns(), sys.stdout)
