import click


@click.command("doctor")
def command() -> None:
    """Check the installation, and say how to fix what is missing.

    It lists every OpenFOAM installation that it finds. With the one that foamabl will use, it solves a small case on
    one and on two MPI ranks. Exit code 2 means that this failed, but you can still write cases.

    \b
    Example:
      foamabl doctor
    """
    from foamabl.checks.doctor import findings
    from foamabl.errors import InputError

    missing = []
    for finding in findings():
        state = "ok" if finding.found else "MISSING" if finding.required else "absent"
        click.echo(f"{state:8} {finding.subject:15} {finding.found or finding.mend}")
        missing += [finding.subject] * (state == "MISSING")
    if missing:
        raise InputError(f"Missing or not working: {', '.join(missing)}.")
