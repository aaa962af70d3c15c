from pathlib import Path
from typing import Any

import click

from foamabl.cli.options import PATH, SettingsCommand, case_argument, config_option, force_option
from foamabl.cli.track_options import TRACK_KEYWORDS, track_options
from foamabl.errors import InputError


@click.command("new-case", cls=SettingsCommand)
@case_argument
@config_option
@click.option(
    "--from-track", type=PATH, metavar="LOG", help="Take centre, size, speed and direction from a yacht's log."
)
@click.option("--mast-height", type=float, default=10.0, metavar="METRES", help="Of that log's wind sensor.")
@track_options
@force_option
def command(
    case: Path, config: Path | None, from_track: Path | None, mast_height: float, force: bool, **settings: Any
) -> None:
    """Write an OpenFOAM case from a DEM and a land cover.

    It needs --dem, a surface (--landcover or --z0), --speed and --direction, as flags or in --config.

    \b
    Example:
      foamabl new-case hill --dem dem.tif --z0 0.03 --speed 8 --direction 270
    """
    from foamabl.case.create import new_case
    from foamabl.spec.case_file import read_settings

    reading = {name: settings.pop(name) for name in TRACK_KEYWORDS}
    if from_track:
        from foamabl.observations.boat.from_track import settings_from_track, under

        flags, from_log = read_settings(None, settings), settings_from_track(from_track, mast_height, **reading)
        north = str(read_settings(config, settings).get("north"))
        if north.strip().lower() == "grid" and "direction" in from_log.keys() - flags.keys():
            raise InputError("A log's wind counts from true north. Give --north true, or your own --direction.")
        settings = under(from_log, flags)
    new_case(case, config=config, force=force, **settings)
