from pathlib import Path

import click

from foamabl import spec
from foamabl.cli.options import PATH, SettingsCommand, force_option, json_option, output_option, study_argument


@click.command(cls=SettingsCommand)
@study_argument
@click.argument("logs", metavar="LOG...", nargs=-1, required=True, type=PATH)
@output_option("Also draw the measured and simulated patterns by wind sector, as .png, .pdf or .svg.", "--maps")
@force_option
@json_option
def command(
    study: Path, logs: tuple[Path, ...], settings: "spec.logs.SeasonSpec", maps: Path | None, force: bool, as_json: bool
) -> None:
    """Score a study against a season of races, and calibrate the boats' instruments.

    The scores say how well the study predicts where the wind is stronger and where it bends, with 95 % confidence
    intervals. The scores and calibrations are stored in STUDY/foamabl/season.json, and replace earlier ones. The
    forecast command and --calibration read them there.

    \b
    Example:
      foamabl season study logs/*.nmea --mast-height 12 --maps season.png
    """
    import json

    from foamabl.analysis.season.season import season
    from foamabl.errors import InputError
    from foamabl.files import refuse_to_overwrite, refuse_to_replace_input, whole_file

    if maps:
        if maps.suffix.lower() not in (".png", ".pdf", ".svg"):
            raise InputError(f"The maps cannot be written to {maps}. End the name in .png, .pdf or .svg.")
        refuse_to_replace_input(maps, logs, settings.shore_stations)
        refuse_to_overwrite(maps, force)
    scored = season(study, logs, **settings.given())
    if maps:
        with whole_file(maps, force=force) as scratch:
            scored.plot().savefig(scratch, dpi=120)
    click.echo(json.dumps(scored.scores, indent=1, allow_nan=False) if as_json else repr(scored))
