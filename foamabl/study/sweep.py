"""Make and solve a study's cases side by side, each in a worker process."""

import json
import os
import selectors
import subprocess
import sys
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from typing import Any

import psutil

from foamabl.case.plan.cost import BYTES_AT_LEAST, BYTES_PER_CELL
from foamabl.case.solve.first_guess import CELLS_PER_CORE
from foamabl.case.store import folder as case_folder
from foamabl.errors import InputError, RunError
from foamabl.files import locked
from foamabl.notes import Kind, Note, log, warn
from foamabl.solvers.openfoam.engine.find import find_openfoam, mpi_launcher, usable_cores
from foamabl.study import STUDY_FILE
from foamabl.study.study_folder import StudyFolder
from foamabl.study.winds.compass import Sector
from foamabl.study.winds.speeds import in_words, speed_key

_QUIET_SECONDS = 60  # after which the sweep says what is running


class _Worker:
    def __init__(self, study: StudyFolder) -> None:
        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "foamabl.study.worker", study.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=one_thread | os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            text=True,
            bufsize=1,
            start_new_session=True,  # Ctrl-C comes to the sweep alone, which then stops its workers in order
        )
        assert self.process.stdin and self.process.stdout
        self.tasks, self.answers = self.process.stdin, self.process.stdout

    def send(self, index: int, cores: int) -> None:
        with suppress(BrokenPipeError):  # it is dead, which `answer` will say
            self.tasks.write(json.dumps({"index": index, "cores": cores}) + "\n")

    def answer(self) -> dict[str, Any]:
        if line := self.answers.readline():
            return json.loads(line)
        return {
            "fault": f"Its process was killed (exit {self.process.wait()}). The machine may have run out of memory.",
            "warnings": [],
        }

    def stop(self) -> None:
        with suppress(OSError):
            self.tasks.close()

    def wait(self) -> None:
        """Wait for the worker after `stop`. Python can miss a signal just as it blocks, so the signal is repeated."""
        while self.process.poll() is None:
            try:
                self.process.wait(1)
            except subprocess.TimeoutExpired:
                self.process.terminate()  # a worker that is already clearing up ignores it
        self.answers.close()


def _answers(
    study: StudyFolder, sectors: Sequence[Sector], at_once: int, ranks: int
) -> Iterator[tuple[Sector, dict[str, Any]]]:
    """Yield each sector with its worker's answer, as they finish. All workers are stopped, however this ends."""
    waiting, workers = deque(sectors), []

    def start(worker: _Worker | None) -> None:
        if worker is None or worker.process.poll() is not None:
            workers.append(worker := _Worker(study))
        sector = waiting.popleft()
        worker.send(study.sectors.index(sector), ranks)
        busy.register(worker.answers, selectors.EVENT_READ, (worker, sector))

    with selectors.DefaultSelector() as busy:
        try:
            for _ in range(min(at_once, len(waiting))):
                start(None)
            while busy.get_map():
                if not (ready := busy.select(_QUIET_SECONDS)):
                    log.info(f"Working on {', '.join(key.data[1].name for key in busy.get_map().values())}.")
                for key, _ in ready:
                    worker, sector = key.data
                    busy.unregister(key.fileobj)
                    answer = worker.answer()
                    (start if waiting else _Worker.stop)(worker)
                    yield sector, answer
        finally:
            for worker in workers:
                worker.stop()
            for worker in workers:
                worker.wait()


def cells_of(study: StudyFolder) -> int:
    """The number of cells in one case. All cases have about the same number."""
    made = (sector for sector in study.sectors if case_folder.is_case(study.case_path(sector)))
    return next((study.case(sector).grid.cells for sector in made), 0)


def share_out(cores: int, cases: int, cells: int, memory: float) -> tuple[int, int]:
    """How many cases to solve at once, and the MPI ranks of each. Parallel cases are more efficient than more ranks."""
    at_once = max(1, min(cores, cases, int(memory / (BYTES_AT_LEAST + cells * BYTES_PER_CELL))))
    return at_once, max(1, min(cores // at_once, cells // CELLS_PER_CORE))


def _has_mpi() -> bool:
    try:
        return bool(mpi_launcher(2))
    except InputError:
        return False


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"


def _work(study: StudyFolder, sectors: Sequence[Sector], cores: int | None, solve: bool) -> None:
    cores = usable_cores() if cores is None else cores
    if cores < 1:
        raise InputError(f"cores = {cores} is refused: it must be at least 1.")
    if cores > usable_cores():
        warn(f"--cores {cores} is more than the {usable_cores()} cores of this machine.", Kind.OPERATOR)
    at_once, ranks = share_out(cores, len(sectors), cells_of(study), psutil.virtual_memory().available)
    ranks = (ranks if _has_mpi() else 1) if solve else 0
    each = f", each on {ranks} cores" * (ranks > 1)
    log.info(
        f"{'Solving' if solve else 'Writing'} {len(sectors)} of {len(study.sectors)} cases, {at_once} at once{each}."
    )
    faults: dict[Sector, str] = {}
    started = time.perf_counter()
    with closing(_answers(study, sectors, at_once, ranks)) as answers:  # type: ignore[type-var]
        for done, (sector, answer) in enumerate(answers, start=1):
            study.announce_of_cases({sector: list(map(Note.from_stored, answer["warnings"]))})
            if answer["fault"]:
                faults[sector], state = answer["fault"], f"failed: {answer['fault'].splitlines()[0]}"
            elif solve and (outcome := study.outcome(sector)):
                state = f"{outcome.ending} after {outcome.iterations} iterations, in {_duration(outcome.seconds)}."
            else:
                continue
            left = (time.perf_counter() - started) / max(done, at_once) * (len(sectors) - done)
            log.info(f"[{done}/{len(sectors)}] {sector.name} {state}" + f" About {_duration(left)} left." * (left > 0))
    if faults:
        failed = [sector for sector in sectors if sector in faults]
        lost, without = {sector.speed for sector in failed}, ""
        if not lost & {None, study.spec.speed}:
            others = in_words((speed for speed in study.speeds if speed not in lost), " ")
            without = f"Or continue without those speeds: foamabl sweep STUDY --{speed_key(study.spec)} {others}\n"
        raise RunError(
            f"{len(failed)} of {len(study.sectors)} cases failed: {', '.join(sector.name for sector in failed)}. The "
            "others are kept. Fix the cause, then try these again with: foamabl sweep "
            f"STUDY\n{without}{failed[0].name}: {faults[failed[0]]}"
        )


def _refuse_edits(study: StudyFolder) -> None:
    if edited := study.edited_settings():
        raise InputError(
            f"{study.path / STUDY_FILE} was edited ({', '.join(edited)}) after the study was made. Undo that, or make "
            f"the study again with: foamabl sweep STUDY --config STUDY/{STUDY_FILE} --force"
        )


def write_cases(study: StudyFolder, cores: int | None = None) -> None:
    """Make the cases that are not there yet."""
    _refuse_edits(study)
    with locked(study.path / case_folder.OWN):
        if missing := [sector for sector in study.sectors if not case_folder.is_case(study.case_path(sector))]:
            _work(study, missing, cores, solve=False)


def run_sweep(study: StudyFolder, cores: int | None) -> None:
    _refuse_edits(study)
    with locked(study.path / case_folder.OWN):
        if unfinished := study.unfinished:
            find_openfoam()  # fail once here, rather than in every sector
            _work(study, unfinished, cores, solve=True)
        log.info(f"All {len(study.sectors)} cases of {study.name} are solved.")
