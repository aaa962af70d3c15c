"""foamabl cluster"""

import sys
from pathlib import Path
from typing import Any

import click

from foamabl import spec
from foamabl.cli.options import SettingsCommand, study_argument


@click.group("cluster")
def command() -> None:
    """Solve a study on a Slurm cluster, as a job array.

    STUDY may also be a single case, such as a large-eddy simulation. It must be on a file system that the nodes share,
    and both foamabl and OpenFOAM must be available on the nodes.

    \b
    Example:
      foamabl sweep study --config site.toml --sectors 36 --no-run
      foamabl cluster submit study --cores 64 --time 1:00:00
      foamabl cluster collect study
    """


@command.command("submit", cls=SettingsCommand)
@study_argument
@click.option("--dry-run", is_flag=True, help="Write STUDY/slurm/job.sh, but do not submit it.")
def submit(study: Path, settings: "spec.jobs.JobSpec", dry_run: bool) -> None:
    """Submit the cases that are neither finished nor queued, and print the job ID.

    Run it again to resubmit the cases that failed or timed out. Options that you leave out keep their earlier values.
    A study that is too large for one job array is split into several, and their IDs are separated by commas.

    \b
    Example:
      foamabl cluster submit study --cores 64 --time 1:00:00 --partition compute
    """
    from foamabl.study import slurm

    if job := slurm.submit(slurm.open_solvable(study), dry_run=dry_run, **settings.given()):
        click.echo(job)


@command.command("status")
@study_argument
def status(study: Path) -> None:
    """Print the state of each case, as CSV. This also works for a study that was solved without a cluster.

    \b
    Example:
      foamabl cluster status study
    """
    from foamabl.notes import log
    from foamabl.study import slurm
    from foamabl.tables.writer import write_csv

    opened = slurm.open_solvable(study)
    states = slurm.status(opened)
    columns: dict[str, Any] = {
        "case": [each.sector.name for each in states],
        "direction": [each.sector.direction for each in states],
        "stability": [opened.class_name(each.sector.stability) for each in states],
    }
    columns |= {name: [getattr(each, name) for each in states] for name in ("state", "job", "detail")}
    if states[0].sector.speed:
        columns["speed"] = [each.sector.speed for each in states]
    write_csv(columns, sys.stdout)
    log.info(f"{slurm.summary(states)}.")


@command.command("collect")
@study_argument
def collect(study: Path) -> None:
    """Wait for the jobs, and check that every result can be read.

    If results are missing, it names them and ends with exit code 1.

    \b
    Example:
      foamabl cluster collect study
    """
    from foamabl.study import slurm

    slurm.collect(slurm.open_solvable(study))


@command.command("cancel")
@study_argument
def cancel(study: Path) -> None:
    """Cancel the study's jobs. Cases that are already solved are kept.

    \b
    Example:
      foamabl cluster cancel study
    """
    from foamabl.notes import log
    from foamabl.study import slurm

    log.info(f"Cancelled {slurm.cancel(slurm.open_solvable(study))} cases.")
