"""Take a large-eddy simulation from its files to its means. A run that was cut off goes on from its checkpoint."""

import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from foamabl.case.les import plan as les
from foamabl.case.les.flow import read_flow
from foamabl.case.les.notes import cost_in_words, result_notes, time_in_words
from foamabl.case.les.start import steady_wind
from foamabl.case.store import folder
from foamabl.case.store.case_folder import CaseFolder
from foamabl.case.store.outcome import Outcome
from foamabl.errors import FoamablError, RunError
from foamabl.files import locked, naming_a_full_disk
from foamabl.notes import Kind, Note, announce, log, warn
from foamabl.solvers.les import run as engine
from foamabl.solvers.les.files import PRECURSOR, start_file
from foamabl.solvers.les.results import RESULTS
from foamabl.solvers.les.simulation import Simulation
from foamabl.solvers.openfoam.engine.find import find_openfoam, usable_cores
from foamabl.solvers.openfoam.engine.library import compiled
from foamabl.solvers.openfoam.engine.programs import Programs
from foamabl.solvers.openfoam.render import LIBRARY_FOLDER
from foamabl.solvers.openfoam.workspace import STATE_BYTES

_SECONDS_A_LINE = 15.0


class _Progress:
    """Logs the progress at intervals. It also records the time spent, in case the run is killed."""

    def __init__(self, outcome: Outcome, record: Path) -> None:
        self.outcome, self.record = outcome, record
        self.started = self.shown = time.perf_counter()
        self.earlier = outcome.seconds
        self.first: dict[str, tuple[float, float]] = {}

    def count(self) -> None:
        self.outcome.seconds = self.earlier + time.perf_counter() - self.started

    def __call__(self, stage: str, share: float) -> None:
        now = time.perf_counter()
        since, from_share = self.first.setdefault(stage, (now, share))
        if now - self.shown >= _SECONDS_A_LINE and share > from_share:
            left = (1 - share) * (now - since) / (share - from_share)
            log.info(f"The {stage} is {share:.0%} done, with about {time_in_words(left)} to go.")
            self.shown = now
            self.count()
            self.outcome.save(self.record)


def _set_aside(case: Path) -> None:
    """Move the old results aside. They must not mix with the new means, and they may have taken days to compute."""
    if (case / RESULTS).exists():
        aside = (case / RESULTS).rename(tempfile.mkdtemp(prefix="superseded-les-", dir=case))
        warn(
            f"The case was edited after it had run, so it starts afresh. The old results are kept in {aside}.",
            Kind.OPERATOR,
        )
    (case / folder.OUTCOME).unlink()
    engine.clear(case)


def _start_from_steady(case: CaseFolder, simulation: Simulation, cores: int) -> Note:
    log.info("Solving the steady wind, which is the initial state.")
    try:
        velocity = steady_wind(case.plan, case.path / folder.WORK, cores)
    except RunError as error:
        return Note(
            f"The simulation starts from the log law, as there is no steady solution: {str(error).splitlines()[0]}"
        )
    plan = replace(case.plan, les=case.plan.les | {"steady_start": True})
    with folder.change(case.path) as staging:
        folder.write_plan(staging, plan, start_file(simulation, velocity), case.provenance)
    return Note("The simulation starts from the steady solution.")


def _outcome_so_far(case: CaseFolder, simulation: Simulation, cores: int) -> Outcome:
    """The outcome of the run to resume. If there is none, prepare the case and return a new outcome."""
    old = case.outcome
    if old and folder.differing(folder.setup_checksums(case.path), old.checksums):
        _set_aside(case.path)
        old = None
    if any((part / RESULTS).exists() for part in (case.path, case.path / PRECURSOR)):
        log.info("Continuing from where the last run stopped.")
        return Outcome(notes=old.notes, seconds=old.seconds) if old else Outcome()
    (case.path / folder.OUTCOME).unlink(missing_ok=True)
    notes, edited = [], case.edited_files()
    if edited:
        notes.append(Note(f"These files were edited by hand, and are used as they are: {', '.join(edited)}."))
    if not (simulation.periodic or "0/U" in edited or case.plan.les.get("steady_start")):
        notes.append(_start_from_steady(case, simulation, cores))
    announce(notes)
    return Outcome(notes=notes)


def _finish(case: CaseFolder, outcome: Outcome) -> None:
    flow = read_flow(case.path, case.plan)
    assert flow.eddies
    notes = result_notes(case.plan, flow)
    announce(notes)
    outcome.notes = [*dict.fromkeys([*outcome.notes, *notes])]
    outcome.status, outcome.iterations = "averaged", flow.eddies.steps
    outcome.reason = f"it is the mean of {flow.eddies.duration:g} s of a large-eddy simulation"
    outcome.finished_at = datetime.now(UTC).isoformat(timespec="seconds")
    outcome.save(case.path / folder.OUTCOME)
    log.info(f"Averaged {flow.eddies.duration:g} s. The run took {time_in_words(outcome.seconds)}.")


def run_les(case: CaseFolder, cores: int) -> None:
    with locked(case.path / folder.OWN):
        folder.finish_change(case.path)
        if case.finished:
            log.info(f"{case.path.name} is already solved.")
            return
        case.refuse_changed_settings()
        simulation, installation = les.simulation(case.plan), find_openfoam(str(case.spec.openfoam))
        engine.check(simulation, installation, cores)
        if cores > usable_cores():
            warn(f"--cores {cores} is more than the {usable_cores()} cores of this machine.", Kind.OPERATOR)
        log.info(cost_in_words(case.plan, cores))
        compiled(case.path / LIBRARY_FOLDER, installation, "A large-eddy simulation")  # before anything is solved
        outcome, record = _outcome_so_far(case, simulation, cores), case.path / folder.OUTCOME
        outcome.cores, outcome.openfoam = cores, installation.version
        outcome.checksums = folder.setup_checksums(case.path)
        outcome.save(record)
        progress = _Progress(outcome, record)
        try:
            with naming_a_full_disk(case.path, STATE_BYTES * case.grid.cells):
                with Programs(installation=installation) as programs:
                    engine.solve(programs, case.path, simulation, cores, progress)
                progress.count()
                _finish(case, outcome)
        except (FoamablError, OSError) as error:
            with suppress(OSError):  # on a full disk "running" stays, which is no more usable
                replace(outcome, status="failed", reason=str(error)).save(record)
            raise
