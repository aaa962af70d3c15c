"""foamabl sweep"""

from pathlib import Path
from typing import Any

import click

from foamabl import spec
from foamabl.cli.options import CaseCommand, config_option, cores_option, force_option, study_argument


class _SweepCommand(CaseCommand):
    without = ("speed", "geostrophic", "direction", "stability")


@click.command("sweep", cls=_SweepCommand)
@study_argument
@cores_option(None)
@click.option("--no-run", is_flag=True, help="Only write the cases, so that you can solve them later or on a cluster.")
@config_option
@force_option
def command(
    study: Path,
    winds: "spec.jobs.SweepSpec",
    masts: "spec.climate.StabilityMastSpec",
    cores: int | None,
    no_run: bool,
    config: Path | None,
    force: bool,
    **settings: Any,
) -> None:
    """Make and solve a case for each direction, stability class and speed.

    It takes the flags of new-case, with --solved-sectors instead of --direction. To resume an interrupted study and
    retry its failed cases, repeat the command or give only the study's name. To add directions, classes or speeds, give
    both the existing ones and the new ones. Exit code 1 means that some cases failed.

    To learn which stability classes the site needs before you solve, give --climate and --no-run.

    \b
    Example:
      foamabl sweep study --dem dem.tif --z0 0.03 --speed 8 --solved-sectors 12
    """
    from foamabl.spec.climate import ClimateSpec
    from foamabl.study.create import new_study
    from foamabl.study.sweep import write_cases

    made = new_study(study, config=config, force=force, **settings | winds.given())
    if masts.given():
        from foamabl.analysis.climate.stability import tell_needed_classes

        tell_needed_classes(made, ClimateSpec.parse(masts.given()))
    if no_run:
        write_cases(made, cores)
    else:
        made.run(cores)
