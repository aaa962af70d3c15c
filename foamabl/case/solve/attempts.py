"""Iterate on one grid until the wind converges, falling back to a safer method when it does not."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from foamabl.case.solve.averaging import FEWEST_STATES, LARGEST_ERROR, Average
from foamabl.case.solve.convergence import INTERVAL, Verdict, criterion
from foamabl.case.store.outcome import Outcome, Status
from foamabl.notes import Kind, announce, log
from foamabl.physics.constants import Array
from foamabl.physics.terms.closures import CLOSURES
from foamabl.solvers.numerics import SAFER, SAFEST, Numerics
from foamabl.solvers.openfoam import render
from foamabl.solvers.openfoam.engine.library import compiled
from foamabl.solvers.openfoam.engine.programs import Programs
from foamabl.solvers.openfoam.render import Setup
from foamabl.solvers.openfoam.solver import SolverRun
from foamabl.solvers.openfoam.versions import dialect
from foamabl.solvers.openfoam.workspace import Fields, Workspace

STOCK_INTERVAL = 100
GLANCE = 2  # iterations in which a fault in any equation reaches the wind


@dataclass(frozen=True)
class Method:
    """How one attempt solves. Every method is second order in the wind."""

    numerics: Numerics
    closure: str = ""  # in place of the case's


def methods(numerics: Numerics, steadier_closure: str = "", thermal: bool = False) -> list[Method]:
    """The case's own method, and those that are tried in turn when it diverges or stalls."""
    same_numerics = [Method(numerics, steadier_closure)] if steadier_closure else []
    if thermal:  # gravity waves need only shorter steps, and the limiters would change the solution
        same_numerics.append(Method(replace(numerics, name="slower", relax_wind=0.8, relax_turbulence=0.6)))
    return [Method(numerics), *same_numerics, Method(SAFER, steadier_closure), Method(SAFEST, steadier_closure)]


@dataclass
class Relaxation:
    """The state of one grid's solution. `fields` are always the last good ones."""

    programs: Programs
    case: Path  # with the mesh built
    work: Path  # inside `case`
    setup: Setup
    fields: Fields
    tolerance: float
    methods: list[Method]
    cores: int = 1
    iteration: int = 0
    attempt: int = 0  # which of the methods is in use
    first_guess: bool = False  # if true, a stalled solution is accepted
    confirms: bool = False  # `fields` are the block solver's solution
    steady: bool = False  # and that has converged
    as_written: bool = False  # the user has neither edited a file nor given a template
    ready: Callable[[], None] = lambda: None  # called just before the solver starts
    # Called with each state from which a run could resume.
    keep: Callable[[Workspace, int], None] = lambda workspace, iteration: None
    record: Outcome = field(default_factory=Outcome)
    # Gives the setup for a method's closure. None if the user has edited the fields or sources, which then stay.
    with_closure: Callable[[str], Setup] | None = None
    spread: Array | None = None
    trusts_mean: bool = False
    workspace: Workspace = field(init=False)

    @property
    def method(self) -> Method:
        return self.methods[self.attempt]

    def _write_fallback(self) -> None:
        setup, names = replace(self.setup, numerics=self.method.numerics), ["system/fvSchemes", "system/fvSolution"]
        rendered = {}
        if closure := self.method.closure:
            names.append(f"constant/{setup.dialect.turbulence_file}")
            column = replace(setup.column, closure=CLOSURES[closure])
            if self.with_closure and column.sources:  # each closure needs its own inflow and holding sources
                other = self.with_closure(closure)
                column, rendered = other.column, render.wind_files(other)
                names += rendered
            setup = replace(setup, column=column)
        rendered |= render.solver_files(setup)
        self.workspace.replace_files({name: rendered[name] for name in names})

    def _start(self, check: Callable[[int], bool], first: int = 0) -> SolverRun:
        starts = len(list(self.work.glob("start*")))
        grid = self.setup.grid
        self.workspace = Workspace.beside(self.case, self.work / f"start{starts}", grid.shape, self.cores, grid.solid)
        self.workspace.as_written = self.as_written
        if self.attempt:
            self._write_fallback()
        if self.confirms and not self.iteration:
            # The residuals may pass at once, as a small edit hardly changes their sums.
            self.workspace.ignore_residuals()
        if self.setup.thermal:
            self.workspace.add_library(compiled(self.case / render.LIBRARY_FOLDER, self.programs.installation))
            self.workspace.shorten_buoyant_steps(self.setup.dialect.sources_file, self.setup.least_inertia)
        if (rough_wall := dialect(self.programs.installation.version).rough_wall) != self.setup.dialect.rough_wall:
            self.workspace.name_rough_wall(rough_wall)
        interval = STOCK_INTERVAL if self.setup.numerics.stock else INTERVAL
        self.workspace.start(self.programs, self.fields, self.iteration, interval, self.case, first)
        self.ready()
        self._run = SolverRun(self.workspace, self.iteration, check)
        solver, self.programs.brief = self.setup.dialect.solver, bool(first)
        try:
            self._run.run(self.programs, solver, self.case / f"log.{solver}")
        finally:
            self._record_residuals()
        return self._run

    def _record_residuals(self) -> None:
        names = ("Ux", "p", "k", self.setup.column.closure.second)
        for iteration, residuals in self._run.residuals.items():
            if all(np.isfinite(residuals.get(name, np.nan)) for name in names):
                for name, value in {"iteration": iteration, **{name: residuals[name] for name in names}}.items():
                    self.record.residuals.setdefault(name, []).append(value)

    def _show(self, iteration: int, changes: list[float]) -> None:
        if not self.first_guess:
            shown = {name: value for name, value in self._run.residuals[iteration].items() if name not in ("Uy", "Uz")}
            residuals = "  ".join(f"{name} {value:.1e}" for name, value in shown.items())
            change = f"  wind change {changes[-1]:.2%}" if changes else ""
            log.info(f"iteration {iteration:4d}  residuals {residuals}{change}")

    @property
    def _latest_average(self) -> float:
        """The iteration from which stratified air that has not converged is averaged."""
        return max(self.setup.max_iterations / 6, min(100, self.setup.max_iterations / 2))

    def _attempt(self) -> tuple[Verdict, str]:
        """Run with the present numerics. Returns how that ended, and in what words."""
        setup = self.setup
        rule = criterion(self.setup, self.tolerance, wary=not self.first_guess)
        verdict: Verdict = "going"
        calmest, latest, unread = (np.inf, 0), 0, self.iteration
        if not setup.numerics.stock:
            rule.check(self.fields["U"])
        # The block solver's solution of the same equations needs only a glance, at the same change for each iteration.
        glance = criterion(setup, self.tolerance * GLANCE / INTERVAL)
        first = GLANCE if self.confirms and self.as_written and not self.iteration else 0
        if first:
            glance.check(self.fields["U"])

        def check(iteration: int) -> bool:
            nonlocal verdict, calmest, latest, unread, rule
            old = {calmest[1], latest}
            if iteration == first and glance.check(self.workspace.read("U", iteration)) == "converged":
                verdict, rule = "converged", replace(glance, tolerance=self.tolerance)
                self.record.changes.append((iteration, rule.changes[-1]))
            # The last state may come after a shorter interval, whose smaller change would look like convergence.
            if iteration - unread >= INTERVAL and not setup.numerics.stock:
                verdict, unread = rule.check(self.workspace.read("U", iteration)), iteration
                if verdict == "going" and setup.thermal and iteration >= self._latest_average:
                    verdict = "stalled"  # the remaining iterations are needed for averaging
                self.record.changes += [(iteration, change) for change in rule.changes[-1:] if verdict != "diverged"]
            self._show(iteration, rule.changes)
            if verdict != "diverged":
                latest = iteration
                if setup.numerics.stock or (rule.changes and rule.changes[-1] < calmest[0]):
                    calmest = (rule.changes[-1] if rule.changes else np.inf, iteration)
                    self.keep(self.workspace, iteration)
                for stale in old - {calmest[1], latest, 0}:
                    self.workspace.discard(stale)
            return verdict != "going"

        run = self._start(check, first)
        if run.blow_up or verdict == "diverged":
            # Go back to the state that changed least, as the later ones have already begun to diverge.
            if calmest[1]:
                self.fields = self.workspace.fields(setup.fields, calmest[1])
            self.iteration = run.iteration
            return (
                "diverged",
                run.blow_up
                or f"The wind changed more and more from one iteration to the next. The solver said:\n{run.last_words}",
            )
        if latest:
            self.fields = self.workspace.fields(setup.fields, latest)
        self.iteration = run.iteration
        if verdict == "converged":
            return verdict, rule.reason(min(latest, INTERVAL))
        if run.converged and latest == run.iteration:
            return "converged", "the residuals fell below the limits in system/fvSolution"
        change = (
            f"the wind near the ground still changes by {rule.changes[-1]:.1%}"
            if rule.changes
            else "it had not converged"
        )
        return verdict, f"{change} at iteration {run.iteration}. The solver said:\n{run.last_words}"

    def _average(self) -> tuple[Status, str]:
        """Average a fluctuating flow until the error of its mean is small."""
        average, rule, last, error = Average(), criterion(self.setup, self.tolerance), 0, np.inf

        def check(iteration: int) -> bool:
            nonlocal last, error
            fields = self.workspace.fields(self.setup.fields, iteration)
            average.add(fields, rule.monitored(fields["U"]))
            self._show(iteration, [])
            self.workspace.discard(last or -1)
            last, error = iteration, error if average.count % 5 else average.error
            return error < LARGEST_ERROR

        run = self._start(check)
        self.iteration = run.iteration
        if run.converged and last == run.iteration:
            self.fields = self.workspace.fields(self.setup.fields, last)
            return "settled", "the residuals fell below the limits in system/fvSolution"
        if not error < LARGEST_ERROR:
            known = f", and its mean was uncertain by {error:.1%}" * (average.count >= FEWEST_STATES)
            return "unsettled", run.blow_up or f"it was unsteady at iteration {run.iteration}{known}:\n{run.last_words}"
        return self._take_mean(average)

    def confirm(self, average: Average) -> tuple[Status, str] | None:
        """Accept the block solver's mean, if OpenFOAM moves from it by no more than a mean may be uncertain.

        The mean of a wide swing over hills is not itself steady, so there OpenFOAM may also move within that swing.
        """
        rule, change, beyond = criterion(self.setup, self.tolerance), np.inf, np.inf
        swing = 0.0 if self.setup.grid.fit else rule.monitored(average.spread[..., None])[..., 0]

        def check(iteration: int) -> bool:
            nonlocal change, beyond
            moved = np.linalg.norm(rule.monitored(self.workspace.read("U", iteration) - self.fields["U"]), axis=-1)
            change, beyond = float(np.quantile(moved, 0.95)), float(np.quantile(moved - swing, 0.95))
            self.record.changes.append((iteration, change))
            return True

        run = self._start(check)
        if not beyond < LARGEST_ERROR:
            return None
        self.iteration = run.iteration
        status, words = self._take_mean(average)
        return status, f"{words}. The block solver took the mean, and OpenFOAM changed it by under {change:.1%} there"

    def _take_mean(self, average: Average) -> tuple[Status, str]:
        self.fields, self.spread, error = average.mean, average.spread, average.error
        self.trusts_mean = average.trusted
        spread = criterion(self.setup, self.tolerance).monitored(average.spread[..., None])
        return "averaged", (
            "the flow stayed unsteady, as happens where it separates. The result is its mean over "
            f"{average.count * average.apart} iterations, whose standard error is under {error:.1%} of the inflow's "
            f"speed in 95 % of the cells near the ground. There the wind fluctuates by up to {spread.max():.1%}, and "
            f"by over 1 % in {np.mean(spread > 0.01):.1%} of the cells; `spread` gives the fluctuation at each point"
        )

    def _truly_unsteady(self) -> bool:
        """Stratified air among hills is physically unsteady, so safer numerics would only waste iterations.

        Their limiters would also move the wind far from the block solver's, in a stable surface layer and wherever
        OpenFOAM only swings about a solution that the block solver has found.
        """
        if self.steady and self.as_written and not (self.setup.thermal or self.setup.grid.fit):
            return True
        if self.confirms and not self.setup.thermal and 0 < self.setup.atmosphere.inflow.obukhov_length < np.inf:
            return not self.setup.grid.fit
        late = self.iteration >= self._latest_average
        return self.setup.thermal and (late or self.record.changes[-1][1] > LARGEST_ERROR)

    def _fall_back(self, verdict: Verdict) -> None:
        before, self.attempt = self.method, self.attempt + 1
        change = f"{self.method.numerics.name} numerics"
        if other_closure := self.method.closure != before.closure:
            change = f"the standard {self.method.closure}, which is steadier but separates less at an edge"
        if not self.first_guess:
            text = f"The run {verdict} at iteration {self.iteration}, and continued from its best state with {change}."
            self.record.notes.append(Kind.CLOSURE.note(text, warning=other_closure))
            announce(self.record.notes[-1:])

    def _compare_with(self, first: Array) -> None:
        """Warn if the limiters of a fallback have led far from the solution that the case's own schemes have."""
        rule = criterion(self.setup, self.tolerance)
        apart = np.quantile(np.linalg.norm(rule.monitored(self.fields["U"] - first), axis=-1), 0.95)
        if apart > LARGEST_ERROR:
            text = (
                "The wind depends on the numerics. With the case's own schemes, the block solver found a wind that "
                f"differs by over {apart:.0%} of the inflow's speed in 5 % of the cells near the ground. Use a finer "
                "--resolution, or a larger --size if a wake reaches the outlet."
            )
            self.record.notes.append(Kind.MESH.note(text))
            announce(self.record.notes[-1:])

    def solve(self) -> tuple[Status, str]:
        """Iterate, and return how the run ended and why."""
        first = self.fields["U"] if self.steady and self.as_written else None
        status, reason = self._try_methods()
        if first is not None and self.method.numerics.limited and status in ("settled", "averaged"):
            self._compare_with(first)
        return status, reason

    def _try_methods(self) -> tuple[Status, str]:
        while True:
            verdict, words = self._attempt()
            last = self.attempt + 1 == len(self.methods)
            if verdict == "converged":
                return "settled", words
            if verdict == "going" or (verdict == "stalled" and self.first_guess):
                return "unsettled", words
            if verdict == "stalled" and (last or self.method.numerics == SAFER or self._truly_unsteady()):
                log.info("The flow keeps fluctuating, so it will be averaged.")
                return self._average()
            if last:
                return "failed", words
            self._fall_back(verdict)
