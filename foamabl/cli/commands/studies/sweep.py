"""foamabl sweep"""

from pathlib import Path
from typing import Any

import click

from foamabl.cli.options import PATH, SettingsCommand, config_option, force_option


class _SweepCommand(SettingsCommand):
    without = ("speed", "geostrophic", "direction", "stability")


@click.command("sweep", cls=_SweepCommand)
@click.argument("study", type=PATH)
@click.option(
    "--solved-sectors",
    "--sectors",
    "sectors",
    type=int,
    metavar="N",
    help="Directions to solve, evenly spaced from north. Default: 12.",
)
@click.option(
    "--speed",
    multiple=True,
    metavar="M/S...",
    help="One or more wind speeds of the inflow, or at the station: 8, or 6kn 12kn 24kn. The wind is interpolated "
    "between them. Where the flow depends on its speed, sweep names the speeds to solve.",
)
@click.option(
    "--geostrophic", multiple=True, metavar="M/S...", help="In place of --speed: the wind above a boundary layer."
)
@click.option(
    "--stability",
    multiple=True,
    metavar="A..F...",
    help="One or more Pasquill classes. Default: none, which is neutral air. D is neutral at the ground, but in a "
    "boundary layer it adds an inversion at 1000 m and stable air above, which can slow light winds among hills.",
)
@click.option("--cores", type=click.IntRange(min=1), metavar="N", help="Processor cores in all. Default: every one.")
@click.option("--no-run", is_flag=True, help="Only write the cases, to solve them later or on a cluster.")
@config_option
@force_option
def command(study: Path, cores: int | None, no_run: bool, config: Path | None, force: bool, **settings: Any) -> None:
    """Make and solve a case for each direction, stability class and speed.

    It takes the flags of new-case, with --solved-sectors in place of --direction. The same line again, or the name
    of the study alone, goes on from where it was cut off and tries failed sectors again. Exit 1 means that some failed.
    To add directions, classes or speeds to a study, name those that it has and the new ones.

    \b
    Example:
      foamabl sweep study --dem dem.tif --z0 0.03 --speed 8 --solved-sectors 12
    """
    from foamabl.study.create import new_study
    from foamabl.study.sweep import write_cases

    made = new_study(study, config=config, force=force, **{name: v for name, v in settings.items() if v != ()})
    if no_run:
        write_cases(made, cores)
    else:
        made.run(cores)
