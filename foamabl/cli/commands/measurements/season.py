from pathlib import Path
from typing import Any

import click

from foamabl.cli.options import PATH, force_option, json_option
from foamabl.cli.track_options import mast_height_option, reading_options


def _boats(_ctx: click.Context, _param: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    boats = dict(text.partition("=")[::2] for text in texts)
    if len(boats) < len(texts) or not all(name and pattern.strip("./") for name, pattern in boats.items()):
        raise click.BadParameter("give each boat once, as 'Aura=aura*'.")
    return boats


@click.command()
@click.argument("study", type=PATH)
@click.argument("logs", metavar="LOG...", nargs=-1, required=True, type=PATH)
@mast_height_option
@click.option("--window", type=float, default=60.0, metavar="SECONDS", help="Both winds are averaged over this time.")
@click.option(
    "--drift-time",
    type=float,
    default=1200.0,
    metavar="SECONDS",
    help="The background wind follows a broken line with corners this far apart.",
)
@click.option(
    "--shore-station",
    "shore_stations",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="A table of time, speed and direction, which the background wind may follow too.",
)
@click.option(
    "--boat",
    "boats",
    multiple=True,
    callback=_boats,
    metavar="NAME=PATTERN",
    help="A boat and its logs, as 'Aura=aura*'. Default: one boat, unless logs overlap in time.",
)
@click.option("--calibrate/--no-calibrate", default=True, help="Take the instruments' errors out of each race.")
@click.option("--stability", metavar="A..F", help="Which of the study's classes. Default: the most neutral.")
@click.option("--maps", type=PATH, metavar="OUT.png", help="Also draw both patterns by wind sector: PNG, PDF or SVG.")
@force_option
@json_option
@reading_options
def command(study: Path, logs: tuple[Path, ...], maps: Path | None, force: bool, as_json: bool, **options: Any) -> None:
    """Score a study against a season of races, and calibrate the boats.

    The scores say how well the study knows where the wind is stronger and where it bends, with 95 % intervals. They
    and the calibrations replace those in STUDY/foamabl/season.json, where forecast and --calibration find them.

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
            raise InputError(f"{maps} is no name for the maps. End it in .png, .pdf or .svg.")
        refuse_to_replace_input(maps, logs, options["shore_stations"])
        refuse_to_overwrite(maps, force)
    scored = season(study, logs, **options)
    if maps:
        with whole_file(maps, force=force) as scratch:
            scored.plot().savefig(scratch, dpi=120)
    click.echo(json.dumps(scored.scores, indent=1, allow_nan=False) if as_json else repr(scored))
