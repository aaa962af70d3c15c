from pathlib import Path

import click

from foamabl.cli.options import case_argument


@click.command("run")
@case_argument
@click.option(
    "--cores", type=click.IntRange(min=1), metavar="N", help="Processor cores. Default: 1 for a case, all for a study."
)
def command(case: Path, cores: int | None) -> None:
    """Solve a case or a study, or go on from where it was cut off.

    Dictionaries that you edited are used as they are. Exit 1 means that it diverged or did not converge.

    \b
    Example:
      foamabl run hill --cores 2
    """
    from foamabl.cli.sources import is_study

    if is_study(case):
        from foamabl.study.study import open_study

        open_study(case).run(cores)
    else:
        from foamabl.case.case import open_case, solve

        solve(open_case(case), cores or 1)
