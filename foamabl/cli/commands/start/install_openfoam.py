from pathlib import Path

import click

from foamabl.cli.options import PATH


@click.command("install-openfoam")
@click.option(
    "--prefix",
    type=PATH,
    metavar="DIR",
    help="A new or empty folder to install into. Default: ~/.local/share/foamabl/openfoam-v2412.",
)
def command(prefix: Path | None) -> None:
    """Install OpenFOAM v2412 from conda-forge, without root access.

    It needs x86-64 Linux and 1.5 GB of disk space. It prints the installation folder, which foamabl then finds by
    itself. To uninstall OpenFOAM, delete that folder. If the installation is interrupted, run the command again.

    \b
    Example:
      foamabl install-openfoam
      foamabl doctor
    """
    from foamabl.errors import InputError
    from foamabl.notes import Kind, warn
    from foamabl.solvers.openfoam.engine.find import find_openfoam
    from foamabl.solvers.openfoam.engine.install import install_openfoam

    installed = install_openfoam(prefix)
    click.echo(installed.programs.parent)
    try:
        used = find_openfoam()
    except InputError as error:
        warn(str(error), Kind.OPERATOR)
    else:
        if used.programs.resolve() != installed.programs:
            warn(
                f"In this shell foamabl still uses {used.name} in {used.programs}, because {used.origin} selects it.",
                Kind.OPERATOR,
            )
