"""foamabl apply-inflow"""

from pathlib import Path

import click

from foamabl import spec
from foamabl.cli.options import SettingsCommand, case_argument


@click.command("apply-inflow", cls=SettingsCommand)
@case_argument
@click.option("--dry-run", is_flag=True, help="List the files that would change, but do not change them.")
def command(
    case: Path,
    target: "spec.inflow.ExistingCaseSpec",
    wind: "spec.inflow.InflowSpec",
    cover: "spec.inflow.GroundCoverSpec",
    place: "spec.external.MeshPlaceSpec",
    dry_run: bool,
) -> None:
    """Write a wind profile into an OpenFOAM case that was made elsewhere.

    The case must already have its mesh, in metres. The command sets U, k and epsilon or omega on the patches, and adds
    a rough wall and matching turbulence constants. For stratified air it also adds the source terms that maintain the
    profile. Nothing else changes. It lists the changed files, and keeps the old ones in CASE/foamabl-backup.

    \b
    Examples:
      foamabl apply-inflow myCase --patch inlet top --speed 10 --height 20 --z0 0.1
      foamabl apply-inflow myCase --patch west south --direction 225 --speed 3 --z0 0.03 --stability E --dry-run
      foamabl apply-inflow myCase --patch inlet --speed 8 --landcover cover.tif --origin 52.435,13.17
    """
    from foamabl.case.existing.apply import apply_inflow
    from foamabl.notes import log

    applied = apply_inflow(case, dry_run=dry_run, **target.given(), **wind.given(), **cover.given(), **place.given())
    for path in applied.changed:
        click.echo(path)
    if applied.backup:
        log.info(f"The old files are in {applied.backup}. To undo this, copy that folder's contents over the case.")
    else:
        log.info("Dry run: nothing was changed." if dry_run else "The case already has this inflow.")
