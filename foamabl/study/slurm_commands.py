"""Slurm's own commands, asked in such a way that no setting of the user's or the site's hides a job."""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from foamabl.errors import FoamablError, InputError, RunError

_ANSWER_SECONDS = 120
_DEFAULT_ARRAY_SIZE = 1001
# These would filter what squeue lists and what scancel cancels, or keep sbatch from answering.
_UNWANTED = ("SQUEUE_", "SCANCEL_", "SBATCH_WAIT=")
_SUBMITTED = re.compile(r"^(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S+))?\s*$", re.MULTILINE)


def _ask(*words: str, cluster: str | None = None, folder: Path | None = None) -> str:
    """`cluster` is a name, or "" for the local one, or None for whichever the environment names."""
    if shutil.which(words[0]) is None:
        raise InputError(f"{words[0]} is not on PATH. Run this on a Slurm cluster, or solve here with: foamabl sweep")
    unwanted = _UNWANTED if cluster is None else (*_UNWANTED, "SLURM_CLUSTERS=")
    environment = {name: value for name, value in os.environ.items() if not f"{name}={value}".startswith(unwanted)}
    line = [words[0], *([f"--clusters={cluster}"] if cluster else []), *words[1:]]
    try:
        done = subprocess.run(
            line, cwd=folder, env=environment, capture_output=True, text=True, errors="replace", timeout=_ANSWER_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise RunError(f"{words[0]} gave no answer in {_ANSWER_SECONDS} s. Is Slurm's controller up?") from None
    if done.returncode:
        raise RunError(f"{words[0]} failed: {done.stderr.strip()[-600:]}")
    return done.stdout


def sbatch(folder: Path, script: str, options: Sequence[str]) -> tuple[str, str]:
    """The job's id, and its cluster, which is "" for the local one."""
    printed = _ask("sbatch", "--parsable", *options, script, folder=folder)
    if not (jobs := _SUBMITTED.findall(printed)):
        raise RunError(
            f"sbatch gave no job id, and printed {printed.strip()[-300:]!r}. foamabl cannot follow a job without its "
            "id. Look for the job with squeue --me, cancel it, and check the options given with --sbatch."
        )
    return jobs[-1]


def squeue(cluster: str | None) -> dict[tuple[str, str], str]:
    """The state of each of the user's waiting and running tasks, by its id and its job's name."""
    options = ("--noheader", "--all", "--array", f"--user={os.getuid()}", "--format=%i %T %j")
    lines = _ask("squeue", *options, cluster=cluster).splitlines()
    return {(words[0], words[2]): words[1] for line in lines if len(words := line.split()) == 3}


def scancel(tasks: Sequence[str], cluster: str | None) -> None:
    _ask("scancel", *tasks, cluster=cluster)


def largest_array(clusters: str | None) -> int:
    """How many tasks, counted from 0, a job array may have on each of these clusters."""
    sizes: list[int] = []
    for cluster in clusters.split(",") if clusters else [None]:
        with suppress(FoamablError):  # a dry run needs no Slurm, and else sbatch will say what is wrong
            config = _ask("scontrol", "show", "config", cluster=cluster)
            sizes += map(int, re.findall(r"(?:^MaxArraySize\s*=\s*|\bmax_array_tasks=)(\d+)", config, re.MULTILINE))
    if 0 in sizes:
        raise InputError(
            "This cluster allows no job arrays (MaxArraySize = 0). Run foamabl sweep in a job of your own."
        )
    return min(sizes, default=_DEFAULT_ARRAY_SIZE)
