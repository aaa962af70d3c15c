from pathlib import Path

import click

from foamabl.cli.options import coarse_option, cores_option, data_option


@click.command("check")
@click.argument("targets", metavar="TUTORIAL|CASE...", nargs=-1, required=True)
@data_option
@coarse_option
@cores_option()
@click.option("--update", is_flag=True, help="Store the new figures in expected.toml.")
def command(targets: tuple[str, ...], data: Path | None, coarse: bool, cores: int, update: bool) -> None:
    """Solve tutorials or your own cases again, and show which figures changed.

    Each case is solved in a copy, and compared with its expected.toml. If that file does not exist yet, it is first
    made from the case's present result. Exit code 1 means that a figure changed by more than its tolerance.

    \b
    Example:
      foamabl check flat lake --coarse
    """
    from foamabl.checks.regression import check
    from foamabl.errors import RunError

    moved = []
    for target in targets:
        figures = check(target, data=data, coarse=coarse, cores=cores, update=update)
        click.echo(f"{target:36} {'expected':>11} {'found':>11} {'change':>11} {'tolerance':>10}")
        for f in figures:
            numbers = f"{f.expected:11.5g} {f.found:11.5g} {f.change:+11.3g} {f.tolerance:10.3g}"
            click.echo(f"  {f.name:34} {numbers}  {'MOVED' if f.moved else 'ok'}")
        moved += [target] if any(figure.moved for figure in figures) else []
    if moved:
        raise RunError(f"Figures changed by more than their tolerance in: {', '.join(moved)}.")
