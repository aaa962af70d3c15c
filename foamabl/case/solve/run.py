"""Take a case from its files to a finished result, or to a record of why there is none."""

import shutil
import tempfile
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from foamabl.case.plan import station
from foamabl.case.plan.inflow import stability_notes
from foamabl.case.plan.plan import Plan
from foamabl.case.plan.station_profile import AIM, StationFit, profile_notes
from foamabl.case.solve import checkpoint, publish
from foamabl.case.solve.attempts import Method, Relaxation, methods
from foamabl.case.solve.averaging import Average
from foamabl.case.solve.first_guess import (
    LOOSER,
    MAX_REVISIONS,
    FirstGuess,
    match_speed,
    needs_rough_solution,
    with_inflow,
)
from foamabl.case.solve.verify import check_boundaries
from foamabl.case.store import folder
from foamabl.case.store.case_folder import CaseFolder
from foamabl.case.store.closure import closure_in_log
from foamabl.case.store.outcome import Outcome
from foamabl.case.turbines import farm
from foamabl.errors import FoamablError, InputError, RunError
from foamabl.files import locked, naming_a_full_disk
from foamabl.notes import Kind, Note, announce, log, warn
from foamabl.physics.terms.closures import KEpsilon, Realizable
from foamabl.solvers.openfoam.engine.find import find_openfoam, usable_cores
from foamabl.solvers.openfoam.engine.library import compiled
from foamabl.solvers.openfoam.engine.programs import Beside, Programs
from foamabl.solvers.openfoam.meshing import block_mesh, check_mesh, drape
from foamabl.solvers.openfoam.render import LIBRARY_FOLDER, Setup
from foamabl.solvers.openfoam.versions import dialect
from foamabl.solvers.openfoam.workspace import STATE_BYTES, Workspace

NEARLY_SIMILAR = 0.15  # a boundary layer's shape hardly changes with so small a change of speed
_NUMERICS = {"fvSchemes", "fvSolution"}


class _Run:
    def __init__(self, case: CaseFolder, programs: Programs, beside: Beside, cores: int) -> None:
        self.beside = beside
        self._checked: Callable[[], tuple[dict[str, float], list[str]]] | None = None
        self.case, self.path, self.programs, self.cores = case, case.path, programs, cores
        self.plan = case.plan
        self.replaced = outcome if (outcome := case.outcome) and outcome.usable else None
        self.record = self.path / (folder.RERUN if self.replaced else folder.OUTCOME)
        self.earlier = outcome  # of a run that this one may go on from
        self.outcome = Outcome(cores=cores, openfoam=programs.installation.version)
        self.outcome.checksums = folder.setup_checksums(self.path)
        self.edited, setup = case.edited_files(), self.plan.setup()
        sources = f"constant/{setup.dialect.sources_file}"
        # Matching a station or a thrust curve means writing these anew, which would undo the user's edits.
        self.may_rewrite = not any(
            name.startswith(("0/", "constant/terrain", "system/block", sources)) for name in self.edited
        )
        own = {Path(name).stem for name in self.edited} | {path.stem for path in self.plan.templates.rglob("*.j2")}
        self.own_patches, self.only_confirms, self.steady = "blockMeshDict" in own, False, False
        self.as_written = not own
        self.average: Average | None = None  # the block solver's, of an unsteady flow
        # The closure that was chosen for cliffs lets wakes shed, so that they may never converge.
        for_cliffs = "turbulence" in case.provenance["chosen"] and self.plan.spec.turbulence == Realizable.name
        ours = not (
            self.plan.spec.turbines or self.plan.grid.fit or own & {"turbulenceProperties", "momentumTransport"}
        )
        self._steadier = KEpsilon.name if for_cliffs and ours else ""
        self._own_numerics = self.plan.spec.numerics == "stock" or bool(own & _NUMERICS)
        if self.edited:
            self.note(Note(f"These files were edited by hand, and are used as they are: {', '.join(self.edited)}."))
        if setup.atmospheric_wall and not (found := dialect(programs.installation.version)).atmospheric_sources:
            text = (
                f"OpenFOAM {found.name} lacks the case's atmospheric wall function, so the standard one is used. Over "
                "rough ground the wind near the ground may then be several per cent off."
            )
            self.note(Kind.INFLOW.note(text))
        if "0/U" in self.edited:
            self.note(
                Kind.EDITED.note("0/U was edited, but the speed-up is still relative to the inflow of case.toml.")
            )

    def methods(self, setup: Setup) -> list[Method]:
        """Numerics that the user chose have no fallback."""
        return methods(setup.numerics, self._steadier, setup.thermal)[: 1 if self._own_numerics else None]

    def note(self, *notes: Note) -> None:
        self.outcome.notes += notes
        announce(notes)

    def adopt(self, plan: Plan) -> None:
        """Write the files of a changed plan into the case."""
        if plan is not self.plan:
            # A mesh that is turned has other slopes, and may need other numerics.
            turned = plan.grid is not self.plan.grid
            stale = turned and plan.setup().numerics != self.plan.setup().numerics
            numerics = {f"system/{name}" for name in _NUMERICS if stale}.difference(self.edited)
            with folder.change(self.path) as staging:
                publish.stage_plan(staging, plan, self.case.provenance, with_mesh=turned, numerics=numerics)
                # The old result stays readable, with the inflow and the turbines that it was solved for.
                if old := self.replaced:
                    old.inflow_factor *= self.plan.inflow.friction_velocity / plan.inflow.friction_velocity
                    old.farm = old.farm or self.plan.farm
                    old.save(staging / folder.OUTCOME)
            self.plan, self.outcome.checksums = plan, folder.setup_checksums(self.path)

    def heed_check(self) -> None:
        """Wait for checkMesh, which runs beside the block solver and decomposePar."""
        if self._checked:
            (self.outcome.mesh_quality, complaints), self._checked = self._checked(), None
            self.note(*(Kind.MESH.note(f"checkMesh: {complaint}") for complaint in complaints))

    def shape_mesh(self) -> Callable[[], None]:
        """Move blockMesh's points onto the terrain and start checkMesh.

        Returns a function that waits for the points.
        """
        draped = self.beside.start(lambda _: drape(self.path))
        self._checked = self.beside.start(partial(check_mesh, case=self.path))
        return draped

    def first_guess(self, work: Path) -> tuple[checkpoint.Checkpoint, Callable[[], None]]:
        guess = FirstGuess(self.programs, work, self.plan, self.cores, self.outcome, self.may_rewrite)
        guess.solve_coarse_grids()
        if guess.plan.grid is not self.plan.grid:
            self.adopt(guess.plan)
        draped = self.shape_mesh()
        guess.solve_own_grid()
        self.adopt(guess.plan)
        self.only_confirms, self.steady = guess.is_final, guess.is_final and guess.converged
        self.average = None if self.edited or self.plan.farm else guess.average
        fields = guess.on(self.plan.setup())
        if self.own_patches:
            fields.pop("phi", None)
        return checkpoint.Checkpoint(fields, 0, "a first guess"), draped

    def start(self, work: Path) -> checkpoint.Checkpoint:
        """The state to start from, with the mesh built."""
        setup = self.plan.setup()
        log.info(f"Meshing {setup.grid.cells:,} cells.")
        known = not (self.own_patches or setup.numerics.stock)
        meshed = self.beside.start(partial(block_mesh, case=self.path, grid=setup.grid, as_written=known))
        found = checkpoint.find(self.path, setup, self.outcome.checksums)
        if self.may_rewrite and not (found and found.iteration) and (state := farm.begin(self.plan.farm)) is not None:
            self.adopt(replace(self.plan, farm=state))
        if found:
            log.info(f"Continuing from {found.origin}.")
            if self.earlier and not self.replaced and found.iteration:
                self.outcome.take_history(self.earlier, found.iteration)
        elif setup.numerics.stock:
            found = checkpoint.Checkpoint({}, 0, "rest")
        found, draped = (found, self.shape_mesh()) if found else self.first_guess(work)
        meshed()
        draped()
        return found

    def _edited_closure(self) -> str:
        """The closure that the solver took from the user's own dictionary, if it is not the case's."""
        logged = closure_in_log(self.path)
        return "" if logged == self.plan.spec.turbulence else logged

    def relax(self, work: Path, start: checkpoint.Checkpoint) -> Relaxation:
        def keep(workspace: Workspace, iteration: int) -> None:
            checkpoint.keep(self.path, workspace, iteration, solved.attempt, self.outcome.checksums)

        def with_closure(name: str) -> Setup:
            return replace(self.plan, spec=self.plan.spec.changed(turbulence=name)).setup()

        ways = self.methods(setup := self.plan.setup())
        solved = Relaxation(
            self.programs,
            self.path,
            work,
            setup,
            start.fields,
            self.plan.spec.tolerance,
            ways,
            self.cores,
            start.iteration,
            min(start.attempt, len(ways) - 1),
            confirms=self.only_confirms,
            steady=self.steady,
            as_written=self.as_written,
            ready=self.heed_check,
            keep=keep,
            record=self.outcome,
            with_closure=with_closure if self.may_rewrite else None,
        )
        confirmed = solved.confirm(self.average) if self.average else None
        self.average = None
        status, reason = confirmed or solved.solve()
        self.outcome.iterations, self.outcome.numerics = solved.iteration, solved.method.numerics.name
        self.outcome.closure = solved.method.closure or self._edited_closure()
        self.outcome.status, self.outcome.reason = status, reason
        if status == "unsettled":
            raise RunError(
                f"The run did not converge: {reason}\nTo continue, raise endTime in system/controlDict and run again."
            )
        if status == "failed":
            raise RunError(f"The run diverged. {reason}")
        return solved

    def solve_roughly(self, work: Path, start: checkpoint.Checkpoint) -> checkpoint.Checkpoint:
        """Match the station's speed with OpenFOAM, where the block solver has not done it."""
        log.info("Matching the station's speed.")
        tolerance, setup = LOOSER * self.plan.spec.tolerance, self.plan.setup()
        rough = Relaxation(
            self.programs,
            self.path,
            work,
            setup,
            start.fields,
            tolerance,
            self.methods(setup),
            self.cores,
            first_guess=True,
        )
        if rough.solve()[0] == "failed":
            return start
        plan, fields, _ = match_speed(self.plan, rough.fields)
        self.adopt(plan)
        return checkpoint.Checkpoint(fields, rough.iteration, "a rough solution")

    def solve(self, work: Path) -> tuple[Relaxation, float]:
        """The solution, and the factor that gives it the station's speed."""
        start = self.start(work)
        if needs_rough_solution(self.plan) and self.may_rewrite and not (start.iteration or self.only_confirms):
            start = self.solve_roughly(work, start)
        fit = StationFit(self.plan.spec)
        for _ in range(MAX_REVISIONS):
            solved = self.relax(work, start)
            # The block solver has done what can be done on this grid.
            while self.may_rewrite and not self.only_confirms:
                if (inflow := fit.revised(self.plan.flow(solved.fields), 2 * AIM)) is None:
                    break
                log.info("Matching the station's profile.")
                fields = with_inflow(self.plan, solved.fields, inflow)
                self.adopt(replace(self.plan, inflow=inflow))
                solved = self.relax(
                    work, checkpoint.Checkpoint(fields, solved.iteration, "the last solution", solved.attempt)
                )
            plan, fields, factor = match_speed(self.plan, solved.fields)
            state = farm.revise(plan.farm, plan.flow(fields))
            if state is None or not self.may_rewrite:
                if state is not None:
                    self.note(
                        Kind.EDITED.note("The turbines' thrust was not matched to their curve, as files were edited.")
                    )
                self.note(*station.station_notes(plan.spec, plan.flow(fields)))
                self.note(*profile_notes(plan.spec, plan.flow(fields)))
                return solved, factor
            log.info("Matching the turbines' thrust to their wind.")
            self.adopt(replace(plan, farm=state))
            start = checkpoint.Checkpoint(fields, solved.iteration, "the last solution", solved.attempt)
        self.outcome.status = "unsettled"
        raise RunError(f"The turbines' thrust did not converge in {MAX_REVISIONS} rounds.")

    def finish(self, solved: Relaxation, factor: float, started: float) -> None:
        fields, version = solved.setup.fields, self.outcome.openfoam
        written = solved.workspace.path if solved.method.closure else self.path  # a fallback has its own inflow
        if unchecked := check_boundaries(written, solved.workspace, solved.iteration, fields, version):
            self.note(
                Note(
                    "These boundary values were not checked in the result, because the files in 0/ do not give them as "
                    f"fixed numbers: {', '.join(unchecked)}."
                )
            )
        plan = replace(self.plan, inflow=self.plan.inflow.scaled(factor))
        if plan.spec.station:  # only now is the inflow's speed known
            again = stability_notes(plan.spec, plan.inflow, plan.site, plan.grid)
            self.note(*(note for note in again if note.warning and note not in self.case.notes))
        if plan.spec.rotates and abs(factor - 1) > NEARLY_SIMILAR:
            self.note(
                Kind.INFLOW.note(
                    f"To match the station, the flow was scaled by {factor:.2f}, which is only approximate when the "
                    "Earth's rotation is modelled."
                )
            )
        if self.outcome.status == "averaged" and solved.trusts_mean:
            summary = "The wind stayed unsteady in a few places, and the result is its mean."
            self.note(Kind.NOT_CONVERGED.note(f"Averaged: {self.outcome.reason}.", severe=False, summary=summary))
        elif self.outcome.status == "averaged":
            self.note(Kind.NOT_CONVERGED.note(f"Not converged: {self.outcome.reason}."))
        with folder.change(self.path) as staging:
            publish.stage_result(staging, plan, solved, factor)
            if not self.may_rewrite:
                self.outcome.inflow_factor = factor
            elif factor != 1:
                publish.stage_plan(staging, plan, self.case.provenance, with_mesh=False)
            self.outcome.seconds, self.outcome.solver_seconds = time.perf_counter() - started, self.programs.seconds
            publish.stage_outcome(staging, self.outcome)
            folder.clear_results(self.path, ours=self.replaced.iterations if self.replaced else 0)
        (self.path / folder.RERUN).unlink(missing_ok=True)
        shutil.rmtree(self.path / folder.WORK, ignore_errors=True)  # a rank on another node may still be writing
        if self.outcome.status == "settled":
            seconds, reason = self.outcome.seconds, self.outcome.reason
            log.info(f"Converged after {solved.iteration} iterations, in {seconds:.0f} s: {reason}.")


def _check_runnable(case: CaseFolder, cores: int, installed: str) -> None:
    case.refuse_changed_settings()
    if not 1 <= cores <= case.grid.shape[1] ** 2 // 4:
        raise InputError(
            f"--cores {cores} does not suit a mesh of {case.grid.shape[1]} columns a side. Use 1 to "
            f"{case.grid.shape[1] ** 2 // 4} cores."
        )
    if cores > usable_cores():
        warn(f"--cores {cores} is more than the {usable_cores()} cores of this machine.", Kind.OPERATOR)
    written, found = dialect(str(case.spec.openfoam)), dialect(installed)
    found.check(case.spec.turbulence, case.spec.atmospheric_models)
    if not written.runs_on(found):
        raise InputError(
            f"The case is written for OpenFOAM {written.name}, and {found.name} is installed. Write it again with: "
            f"foamabl new-case CASE --config CASE/case.toml --openfoam {found.name} --force"
        )
    if written.name != found.name:
        log.info(f"The case is written for OpenFOAM {written.name}, and runs on {found.name}.")
    if not found.tested:
        log.info(found.caveat)


def run_case(case: CaseFolder, cores: int, lender: Path | None = None) -> None:
    """Solve a steady case. `lender` is ignored."""
    started = time.perf_counter()
    with locked(case.path / folder.OWN):
        folder.finish_change(case.path)
        if case.finished:
            log.info(f"{case.path.name} is already solved.")
            return
        tuned = case.spec.numerics == "tuned"  # stock numerics run as they would without foamabl
        installation = find_openfoam(str(case.spec.openfoam))
        with Programs(tuned, installation) as programs, closing(Beside(programs, spare_core=cores > 1)) as beside:
            _check_runnable(case, cores, programs.installation.version)
            if case.spec.thermal:
                compiled(
                    case.path / LIBRARY_FOLDER, programs.installation
                )  # a missing compiler stops it before meshing
            run = _Run(case, programs, beside, cores)
            run.outcome.save(run.record)
            folder.remove_logs(case.path)
            (case.path / folder.WORK).mkdir(exist_ok=True)
            try:
                with naming_a_full_disk(case.path, STATE_BYTES * run.plan.grid.cells):
                    solved, factor = run.solve(Path(tempfile.mkdtemp(prefix="run", dir=case.path / folder.WORK)))
                    run.finish(solved, factor, started)
            except (FoamablError, OSError) as error:
                status = run.outcome.status if run.outcome.status == "unsettled" else "failed"
                run.outcome.seconds = time.perf_counter() - started
                with suppress(OSError):  # on a full disk "running" stays, which is no more usable
                    replace(run.outcome, status=status, reason=str(error)).save(run.record)
                raise
