"""foamabl cluster"""

import sys
from pathlib import Path
from typing import Any

import click

from foamabl.cli.options import PATH

study_argument = click.argument("study", type=PATH)


@click.group("cluster")
def command() -> None:
    """Solve a study on a Slurm cluster, as a job array.

    STUDY may also be a single case, such as a large-eddy simulation.
    It must lie on a file system that the nodes share, with foamabl and OpenFOAM usable on them.

    \b
    Example:
      foamabl sweep study --config site.toml --sectors 36 --no-run
      foamabl cluster submit study --cores 64 --time 1:00:00
      foamabl cluster collect study
    """


@command.command("submit")
@study_argument
@click.option("--cores", type=click.IntRange(min=1), metavar="N", help="MPI ranks for each case. Default: 1.")
@click.option("--nodes", type=click.IntRange(min=1), metavar="N", help="Nodes that they are spread over. Default: 1.")
@click.option("--time", metavar="H:MM:SS", help="Time limit for each case. Default: the partition's.")
@click.option("--partition", metavar="NAME", help="Default: the cluster's.")
@click.option("--account", metavar="NAME", help="To charge. Default: your own.")
@click.option("--memory", metavar="SIZE", help="On each node, as 16G. Default: the partition's.")
@click.option("--at-once", type=click.IntRange(min=1), metavar="N", help="Most cases to run at once. Default: all.")
@click.option("--sbatch", multiple=True, metavar="OPTION", help="Another option, as --sbatch=--qos=short; repeat it.")
@click.option("--templates", type=PATH, metavar="DIR", help="A folder with your own study/job.sh.j2.")
@click.option("--dry-run", is_flag=True, help="Write STUDY/slurm/job.sh, and submit nothing.")
def submit(study: Path, **options: Any) -> None:
    """Submit the cases that are neither finished nor queued, and print the job's id.

    Run it again to resubmit what failed or timed out. Options that you leave out then stay as they were.
    A study that is too large for one job array becomes several, and their ids are joined by commas.

    \b
    Example:
      foamabl cluster submit study --cores 64 --time 1:00:00 --partition compute
    """
    from foamabl.study import slurm

    if job := slurm.submit(slurm.open_solvable(study), **options):
        click.echo(job)


@command.command("status")
@study_argument
def status(study: Path) -> None:
    """Print where each case stands, as CSV. It needs no cluster for a study that was run here.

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
    """Wait for the jobs, and check that every result can be read. Exit 1 names those that are missing.

    \b
    Example:
      foamabl cluster collect study
    """
    from foamabl.study import slurm

    slurm.collect(slurm.open_solvable(study))


@command.command("cancel")
@study_argument
def cancel(study: Path) -> None:
    """Cancel the study's jobs. What they have solved is kept.

    \b
    Example:
      foamabl cluster cancel study
    """
    from foamabl.notes import log
    from foamabl.study import slurm

    log.info(f"Cancelled {slurm.cancel(slurm.open_solvable(study))} cases.")
