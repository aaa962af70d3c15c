"""A study or a case on a Slurm cluster: a job array with a task for each case, on a shared file system."""

import re
import shlex
import shutil
import sys
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any, TypeVar

from foamabl.case.case import Case
from foamabl.case.store import folder as case_folder
from foamabl.errors import InputError, RunError
from foamabl.files import PathLike, locked, read_json, whole_file, write_json
from foamabl.notes import log
from foamabl.shipped import Templates
from foamabl.study import slurm_commands
from foamabl.study.closure import share_closure
from foamabl.study.one_case import OneCase
from foamabl.study.study import Study, open_study
from foamabl.study.study_folder import JOBS
from foamabl.study.sweep import write_cases
from foamabl.study.winds.compass import Sector

Solvable = Study | OneCase
Kind = TypeVar("Kind", bound=Solvable)
FOLDER = "slurm"
SCRIPT = f"{FOLDER}/job.sh"
_LOG = f"{FOLDER}/%A_%a.log"
ACTIVE = ("queued", "running")
_OPTION = re.compile(r"--[a-z][a-z-]*(=[\w@%+=:,./|&*\[\]-]+)?", re.ASCII)
_OURS = ("--array", "--job-name", "--output", "--chdir", "--wrap", "--ntasks", "--nodes")
# with these, sbatch prints no job id, or prints it too late
_NO_ID = ("--test-only", "--quiet", "--wait", "--help", "--usage", "--version")


@dataclass(frozen=True)
class State:
    sector: Sector
    state: str  # finished, running, queued, failed, unfinished or not started
    job: str = ""
    detail: str = ""


@dataclass(frozen=True)
class _Task:
    id: str
    cluster: str | None
    state: str  # Slurm's word


def open_solvable(path: PathLike) -> Solvable:
    return OneCase(Case(path)) if case_folder.is_case(Path(path)) else open_study(path)


def _jobs(study: Solvable) -> dict[str, Any]:
    """The options of the last submission, and by case its last task: its id, job name and cluster."""
    return read_json(study.path / JOBS) if (study.path / JOBS).exists() else {"options": {}, "tasks": {}}


def _clusters_option(options: dict[str, Any]) -> str | None:
    given = (line.partition("=") for line in reversed(options.get("sbatch", [])))
    return next((value for flag, _, value in given if flag in ("--cluster", "--clusters")), None)


def _in_queue(study: Solvable) -> dict[str, _Task]:
    """By case, its waiting or running task. Slurm is only asked if something was submitted."""
    jobs = _jobs(study)
    if shutil.which("squeue") is None:
        return {}
    queue_of, tasks = cache(slurm_commands.squeue), {}
    for case, (task, job_name, *recorded) in jobs["tasks"].items():
        cluster = recorded[0] if recorded else _clusters_option(jobs["options"])  # earlier releases kept none
        if state := queue_of(cluster).get((task, job_name)):
            tasks[case] = _Task(task, cluster, state)
    return tasks


def _last_words(path: Path) -> str:
    lines = path.read_text(errors="replace").strip().splitlines() if path.exists() else []
    return next((line for line in lines if "error:" in line.lower()), lines[-1] if lines else "it left no log")[:200]


def status(study: Solvable) -> list[State]:
    """Where each case stands, however it was run."""
    tasks = _jobs(study)["tasks"]
    queue = _in_queue(study)  # read first, so that a task that ends meanwhile does not seem to have failed

    def state(sector: Sector) -> State:
        job, outcome = tasks.get(sector.name, [""])[0], study.outcome(sector)
        if sector.name in queue:
            return State(sector, "queued" if queue[sector.name].state == "PENDING" else "running", job)
        if outcome and study.is_finished(sector):
            return State(sector, "finished", job, f"{outcome.ending} after {outcome.iterations} iterations")
        if outcome and outcome.usable:
            return State(sector, "unfinished", job, "its files were changed after it was solved")
        if outcome and outcome.status != "running":
            return State(sector, "failed", job, outcome.reason.splitlines()[0])
        if job:
            return State(
                sector, "failed", job, f"{FOLDER}/{job}.log: {_last_words(study.path / FOLDER / f'{job}.log')}"
            )
        return State(sector, "unfinished", job, outcome.reason) if outcome else State(sector, "not started")

    return [state(sector) for sector in study.sectors]


def summary(states: Sequence[State]) -> str:
    return ", ".join(f"{count} {name}" for name, count in Counter(each.state for each in states).items())


def _job_name(study: Solvable) -> str:
    return "foamabl-" + re.sub(r"[^\w.-]", "_", study.name, flags=re.ASCII)[:40]


def _option_lines(options: dict[str, Any]) -> list[str]:
    named = {"time": "--time", "partition": "--partition", "account": "--account", "memory": "--mem"}
    lines = [f"{flag}={options[name]}" for name, flag in named.items() if name in options] + options.get("sbatch", [])
    for line in lines:
        flag = line.partition("=")[0]  # sbatch accepts abbreviated option names
        if not _OPTION.fullmatch(line) or any(ours.startswith(flag) for ours in _OURS):
            raise InputError(
                f"{line!r} is refused as an option of sbatch. Write it as --name=value, with no spaces or quotes, and "
                f"leave {', '.join(_OURS)} to foamabl."
            )
        if any(silent.startswith(flag) for silent in _NO_ID):
            raise InputError(
                f"{line!r} is refused as an option of sbatch, as foamabl would get no job id to follow. To submit "
                "nothing use --dry-run, and to wait use: foamabl cluster collect STUDY"
            )
    return lines


def _array(indices: Iterable[int], options: dict[str, Any]) -> str:
    return ",".join(map(str, indices)) + (f"%{options['at_once']:d}" if "at_once" in options else "")


def _script(study: Solvable, sectors: Sequence[Sector], indices: Iterable[int], options: dict[str, Any]) -> str:
    """`indices` are the places in `sectors` of those to solve."""
    if min(options.get("cores", 1), options.get("nodes", 1), options.get("at_once", 1)) < 1:
        raise InputError("cores, nodes and at_once must be at least 1.")
    if options.get("nodes", 1) > 1 and not re.fullmatch(r"[\w./-]+", str(study.path.resolve()), re.ASCII):
        raise InputError(
            f"On several nodes OpenFOAM needs a path with no spaces or special characters. Rename {study.path}."
        )
    return Templates([Path(options["templates"])] if "templates" in options else []).render(
        "study/job.sh",
        job_name=_job_name(study),
        array=_array(indices, options),
        cores=int(options.get("cores", 1)),
        nodes=int(options.get("nodes", 1)),
        log=_LOG,
        options=_option_lines(options),
        cases=[shlex.quote(study.case_path(sector).relative_to(study.path).as_posix()) for sector in sectors],
        python=shlex.quote(sys.executable),
    )


def _write_arrays(study: Solvable, indices: Sequence[int], options: dict[str, Any]) -> dict[str, dict[int, Sector]]:
    """Write the job scripts and return their tasks.

    A task's index must stay below the cluster's limit, so a large study needs several arrays.
    """
    size, arrays = slurm_commands.largest_array(_clusters_option(options)), {}
    (study.path / FOLDER).mkdir(exist_ok=True)
    for number, (part, members) in enumerate(groupby(indices, lambda index: index // size), start=1):
        script = SCRIPT if number == 1 else f"{FOLDER}/job-{number}.sh"
        arrays[script] = {index % size: study.sectors[index] for index in members}
        sectors = study.sectors[part * size : (part + 1) * size]
        with whole_file(study.path / script, force=True) as scratch:
            scratch.write_text(_script(study, sectors, arrays[script], options), encoding="utf-8")
    return arrays


def _submit_array(study: Solvable, script: str, tasks: dict[int, Sector], options: dict[str, Any], after: str) -> str:
    """Submit one array and record it at once, so that it is not lost if the next is refused."""
    # The script has these too, but there SBATCH_PARTITION and the like in the environment would override them.
    words = [*_option_lines(options), f"--job-name={_job_name(study)}", f"--array={_array(tasks, options)}"]
    words.append(f"--output={str(study.path).replace('%', '%%')}/{_LOG}")  # Slurm reads the folder as a pattern too
    if after and "at_once" in options:  # Slurm counts the running tasks of each array by itself
        words.append(f"--dependency=afterany:{after}")
    job, cluster = slurm_commands.sbatch(study.path, script, words)
    submitted = {sector.name: [f"{job}_{index}", _job_name(study), cluster] for index, sector in tasks.items()}
    write_json(study.path / JOBS, {"options": options, "tasks": _jobs(study)["tasks"] | submitted})
    return job


def submit(
    study: Solvable,
    *,
    cores: int | None = None,
    nodes: int | None = None,
    time: str | None = None,
    partition: str | None = None,
    account: str | None = None,
    memory: str | None = None,
    at_once: int | None = None,
    sbatch: Sequence[str] = (),
    templates: PathLike | None = None,
    dry_run: bool = False,
) -> str | None:
    """Submit the cases that are neither finished nor in the queue, each on `cores` MPI ranks. Gives the job's id.

    Options that are not given are those of the last submission. With `dry_run` the script is only written.
    A study that is larger than the cluster's MaxArraySize becomes several jobs, whose ids are joined by commas.
    """
    if templates is not None and not (Path(templates) / "study" / "job.sh.j2").is_file():
        raise InputError(f"--templates {templates} has no study/job.sh.j2. Copy foamabl's there, and edit it.")
    if "\\" in str(study.path):
        raise InputError(f"Slurm cannot write its logs under {study.path}. Rename the folder without the backslash.")
    given: dict[str, Any] = {"cores": cores, "time": time, "partition": partition, "account": account, "memory": memory}
    given |= {
        "at_once": at_once,
        "sbatch": list(sbatch) or None,
        "templates": templates and str(Path(templates).resolve()),
    }
    given["nodes"] = nodes
    options = _jobs(study)["options"] | {name: value for name, value in given.items() if value is not None}
    _script(study, study.sectors, [0], options)  # bad options are refused before any case is written
    if isinstance(study, Study):
        write_cases(study)
    (study.path / FOLDER).mkdir(exist_ok=True)
    # A single case's own lock is for its job, which may start at once.
    with locked(study.path / (case_folder.OWN if isinstance(study, Study) else FOLDER)):
        if isinstance(study, Study):
            # A case in the queue belongs to its task, and follows at the next submission.
            share_closure(study, [each.sector for each in status(study) if each.state not in ACTIVE])
        states = status(study)
        indices = [index for index, each in enumerate(states) if each.state not in ("finished", *ACTIVE)]
        if not indices:
            log.info(f"There is nothing to submit: {summary(states)}.")
            return None
        arrays = _write_arrays(study, indices, options)
        if dry_run:
            scripts = ", ".join(str(study.path / script) for script in arrays)
            log.info(f"Wrote {scripts} for {len(indices)} cases. Nothing was submitted.")
            return None
        jobs: list[str] = []
        for script, tasks in arrays.items():
            jobs.append(_submit_array(study, script, tasks, options, after=jobs[-1] if jobs else ""))
            log.info(f"Submitted {len(tasks)} of {len(states)} cases as job {jobs[-1]}.")
    return ",".join(jobs)


def cancel(study: Solvable) -> int:
    """Cancel the study's tasks, and count them. What they have solved is kept."""
    tasks = list(_in_queue(study).values())[::-1]  # the last first, or they would start as the others end
    for cluster in {task.cluster for task in tasks}:
        slurm_commands.scancel([task.id for task in tasks if task.cluster == cluster], cluster)
    return len(tasks)


def collect(study: Kind) -> Kind:
    """Wait until the queue holds none of the study's tasks, then check every result. A RunError names the missing."""
    said, pause = 0, 0.5
    while queue := _in_queue(study):
        if len(queue) != said:
            log.info(f"Waiting for {(said := len(queue))} cases.")
        time.sleep(pause := min(1.2 * pause, 60))
    if missing := [each for each in status(study) if each.state != "finished"]:
        lines = "".join(f"\n  {each.sector.name} {each.state}: {each.detail}".rstrip(": ") for each in missing)
        raise RunError(
            f"{len(missing)} of {len(study.sectors)} cases have no result. Fix the cause, then submit these again "
            f"with: foamabl cluster submit STUDY{lines}"
        )
    for sector in study.sectors:
        study.solved(sector)
    log.info(f"All {len(study.sectors)} cases of {study.name} are solved, and their results can be read.")
    return study
