from pathlib import Path

import click

from foamabl.cli.options import case_argument, cores_option


@click.command("run")
@case_argument
@cores_option(None)
def command(case: Path, cores: int | None) -> None:
    """Solve a case or a study, or resume one that was interrupted.

    OpenFOAM dictionaries that you have edited are used as they are. Exit code 1 means that the solution diverged or did
    not converge.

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
