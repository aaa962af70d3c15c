from pathlib import Path
from typing import Any

import click

from foamabl.cli.options import PATH, coarse_option, cores_option, data_option, force_option


@click.command("tutorial")
@click.argument("name", required=False)
@click.argument("folder", metavar="[DIR]", type=PATH, required=False)
@data_option
@coarse_option
@click.option(
    "--paper", is_flag=True, help="Run a large-eddy tutorial at the size used in its paper. That takes hours or days."
)
@cores_option()
@force_option
def command(name: str | None, folder: Path | None, **options: Any) -> None:
    """List the tutorials, or run one in DIR and print its figures.

    \b
    Example:
      foamabl tutorial lake my-lake
    """
    from foamabl.checks.tutorials import run_tutorial, tutorials
    from foamabl.notes import log

    if name is None:
        for each, title in tutorials().items():
            click.echo(f"{each:20} {title}")
        return
    folder = folder or Path(name)
    figures = run_tutorial(name, folder, **options)
    for key, value in figures.items():
        click.echo(f"{key:36} {value:.5g}")
    for picture in sorted(folder.glob("*.png")):
        log.info(f"See {picture.absolute()}")
