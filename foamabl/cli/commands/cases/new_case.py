from pathlib import Path
from typing import Any

import click

from foamabl import spec
from foamabl.cli.options import CaseCommand, case_argument, config_option, force_option
from foamabl.errors import InputError


@click.command("new-case", cls=CaseCommand)
@case_argument
@config_option
@force_option
def command(case: Path, log: "spec.logs.FromTrackSpec", config: Path | None, force: bool, **settings: Any) -> None:
    """Write an OpenFOAM case from a DEM and a land cover.

    It needs --dem, --speed, --direction, and either --landcover or --z0. Give them as flags or in the --config file.

    \b
    Example:
      foamabl new-case hill --dem dem.tif --z0 0.03 --speed 8 --direction 270
    """
    from foamabl.case.create import new_case
    from foamabl.spec.case_file import read_settings

    reading = log.given()
    if from_track := reading.pop("from_track", None):
        from foamabl.observations.boat.from_track import settings_from_track, under

        flags = read_settings(None, settings)
        from_log = settings_from_track(from_track, reading.pop("mast_height", log.mast_height), **reading)
        north = str(read_settings(config, settings).get("north"))
        if north.strip().lower() == "grid" and "direction" in from_log.keys() - flags.keys():
            raise InputError("A log's directions are from true north. Give --north true, or your own --direction.")
        settings = under(from_log, flags)
    new_case(case, config=config, force=force, **settings)
