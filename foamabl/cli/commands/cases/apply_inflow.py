"""foamabl apply-inflow"""

from pathlib import Path
from typing import Any

import click

from foamabl.cli.options import ManyValuesCommand, case_argument
from foamabl.cli.profile_options import profile_options


@click.command("apply-inflow", cls=ManyValuesCommand)
@case_argument
@click.option(
    "--patch", multiple=True, required=True, metavar="NAME...", help="Patches or groups that get the profile."
)
@profile_options(required=True, stability_help="Pasquill class.")
@click.option(
    "--direction",
    metavar="DEG",
    help="Where the wind comes from; with z up, north is +y. Default: straight into the patches.",
)
@click.option("--toward", metavar="AXIS", help="In place of --direction, where it blows to: x, -z, or three as 1,1,0.")
@click.option("--up", metavar="AXIS", help="The vertical, in the same way. Default: from constant/g or the walls.")
@click.option("--ground", multiple=True, metavar="NAME...", help="The rough walls. Default: those that face up.")
@click.option(
    "--balance", type=bool, metavar="true|false", help="Add the sources that keep the profile. Default: if not neutral."
)
@click.option(
    "--openfoam", metavar="VERSION", help="OpenFOAM to write for, as v2412 or 12. Default: the installed one."
)
@click.option("--dry-run", is_flag=True, help="List the files that would change, and change none.")
def command(case: Path, **settings: Any) -> None:
    """Write the wind profile into an OpenFOAM CASE that was made elsewhere.

    The case must have its mesh, in metres. It gets U, k and epsilon or omega on the patches, a rough wall, turbulence
    constants that match them, and for stratified air the sources that keep the profile. All else stays as it is, and
    the old files are kept in CASE/foamabl-backup. The changed files are listed.

    \b
    Examples:
      foamabl apply-inflow myCase --patch inlet top --speed 10 --height 20 --z0 0.1
      foamabl apply-inflow myCase --patch west south --direction 225 --speed 3 --z0 0.03 --stability E --dry-run
    """
    from foamabl.case.existing.apply import apply_inflow
    from foamabl.notes import log

    applied = apply_inflow(case, **settings)
    for path in applied.changed:
        click.echo(path)
    if applied.backup:
        log.info(f"The old files are in {applied.backup}. To undo this, copy that folder's contents over the case.")
    else:
        log.info("Dry run: nothing was changed." if settings["dry_run"] else "The case already has this inflow.")
