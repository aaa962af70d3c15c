"""Iterate one grid with the block solver until its wind converges."""

from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from foamabl.case.plan.plan import Plan
from foamabl.case.solve.averaging import FEWEST_STATES, LARGEST_ERROR, Average
from foamabl.case.solve.convergence import INTERVAL, Convergence, Verdict, criterion
from foamabl.case.solve.mixing import Mixer
from foamabl.case.store.outcome import Status
from foamabl.errors import RunError
from foamabl.mesh.grid import midpoints
from foamabl.notes import log
from foamabl.solvers.block.solver import PACES, BlockSolver, library_for
from foamabl.solvers.openfoam.render import Setup
from foamabl.solvers.openfoam.workspace import Fields

MAX_ITERATIONS = 400
TIGHTER = 0.5  # times the tolerance, on the case's own grid
WORTH_A_CHECK = 30  # iterations that take as long as OpenFOAM needs from one check to the next
COARSE_ITERATIONS = 8  # in each correction
UNDONE = 10  # a correction that is so many times the last change does not last
SMOOTH_BELOW = 0.15  # of the inflow's speed: larger changes are local, and a coarse grid cannot help
# While a separation forms at a cliff's edge, the changes grow again. That is neither a divergence nor a stall.
FORMING, ALARMING = 150, 1.0  # the iterations that it may take, and the largest change that it may make
POLISH = 4  # times tighter, for a case that took longer than FORMING: OpenFOAM's own steps may be unstable there
AFFORDABLE = 1e9  # cells times iterations, which take about a minute. A small mesh may be averaged for so long
NEARLY_STEADY = 0.05  # a wider swing may be nature's, and mixing would then find a steady state that never occurs


@dataclass
class Guess:
    fields: Fields
    iterations: int
    status: Status
    seconds: float = 0.0  # in the block solver
    changes: list[tuple[int, float]] = field(default_factory=list)  # as Outcome has them
    average: Average | None = None  # whose mean the fields are, if the flow stayed unsteady


def find_library(plan: Plan) -> Path | None:
    """The block solver's library. If it cannot solve this case, log the reason and return None."""
    try:
        return library_for(plan.closure, sources=plan.sources())
    except (RunError, OSError) as error:
        log.info(
            "Solving by OpenFOAM alone, which takes several times as long. The block solver cannot be used, because "
            f"{error}"
        )
        return None


def _worth_correcting(changes: list[float]) -> bool:
    """Behind a cliff, successive coarse-grid corrections can overshoot. They stop once the change has grown twice."""
    smooth = np.flatnonzero(np.less(changes, SMOOTH_BELOW))
    return bool(smooth.size and np.sum(np.diff(changes[smooth[0] + 1 :]) > 0) < 2)


@dataclass
class _Stepper:
    solver: BlockSolver
    coarse: BlockSolver | None  # for corrections, while they help
    rule: Convergence

    def advance(self) -> Verdict:
        solver, rule = self.solver, self.rule
        if self.coarse and _worth_correcting(rule.changes):
            solver.correct(self.coarse, COARSE_ITERATIONS)
            # Behind a cliff, the iterations can undo each correction exactly, which looks like convergence.
            if rule.moved(solver.wind) > max(UNDONE * rule.changes[-1], rule.tolerance):
                self.coarse = None
                solver.iterate(INTERVAL)
        solver.iterate(INTERVAL)
        return rule.check(solver.wind)


def _iterate(stepper: _Stepper, polish_to: float) -> Verdict:
    solver, rule = stepper.solver, stepper.rule
    verdict = rule.check(solver.wind)
    while verdict == "going" and solver.iterations < MAX_ITERATIONS:
        verdict = stepper.advance()
    last = solver.iterations + WORTH_A_CHECK
    while verdict == "converged" and rule.changes[-1] > polish_to and solver.iterations < last:
        if stepper.advance() == "diverged":
            return "diverged"
    return verdict


def _finish(stepper: _Stepper, mixer: Mixer, spent: int) -> Verdict:
    """Iterate until even the slowest decay would leave less than the tolerance. Mixing starts once progress is slow.

    `spent` are the iterations that earlier paces took.
    """
    solver, rule = stepper.solver, stepper.rule
    verdict, changes, slow, passed = rule.check(solver.wind), rule.changes, False, np.inf
    while verdict != "diverged" and solver.iterations < 2 * MAX_ITERATIONS:
        polishes = FORMING - spent < solver.iterations < min(passed + FORMING, 2 * MAX_ITERATIONS - FORMING)
        aim = rule.passing_change / (POLISH if polishes else 1)
        # Mixing can also come to rest short of the solution, so the last interval is a plain one.
        if mixes := slow and aim <= changes[-1] < NEARLY_STEADY:
            mixer.mix()
        else:
            mixer.forget()
        verdict = stepper.advance()
        if verdict != "diverged" and changes[-1] < rule.passing_change:
            if changes[-1] < aim and not mixes:
                return "converged"
            passed = min(passed, solver.iterations)
        elif rule.stalled and solver.iterations >= FORMING and not passed < solver.iterations < passed + FORMING:
            break
        slow = slow or (len(changes) > 4 and changes[-4] / 2 < changes[-1] < NEARLY_STEADY)
        if slow:
            stepper.coarse = None
    return verdict if verdict == "diverged" else "stalled"


def _average(solver: BlockSolver, rule: Convergence) -> Average | None:
    """Iterate until the mean of a fluctuating flow is known well enough. Returns None if it never is."""
    apart, most = (INTERVAL, 3) if rule.grid.fit else (3 * INTERVAL, 6)  # a hill's eddies are slower than a house's
    average, usual = Average(apart), most * FEWEST_STATES
    while average.count < max(usual, AFFORDABLE / (rule.grid.cells * apart) * (not rule.grid.fit)):
        solver.iterate(apart)
        fields = solver.fields()
        if rule.runs_away(fields["U"]):
            break
        average.add(fields, rule.monitored(fields["U"]))
        if average.count % (5 if average.count < usual else usual) == 0 and average.error < LARGEST_ERROR:
            return average
    return None


def settle(
    library: Path,
    setup: Setup,
    start: Fields,
    tolerance: float,
    final: bool = False,
    paired: Setup | None = None,
    threads: int = 1,
) -> Guess:
    """Iterate until the wind converges. If it diverges or stalls, continue with shorter steps.

    A `final` solution goes far beyond the tolerance, so that OpenFOAM's first check may be its last. `paired` is the
    same case on mesh.build.paired's grid, for corrections. The wakes of buildings shed in nature, so if they stall with
    shorter steps too, a final solution is their average. So is that of a flow that swings widely over hills.
    """
    guess = Guess(start, 0, "failed")
    polish_to = criterion(setup, tolerance).passing_change if final else np.inf
    town = bool(setup.grid.fit)
    for pace in PACES:
        with ExitStack() as stack:
            solver, coarse = stack.enter_context(BlockSolver(library, setup, guess.fields, pace, threads)), None
            if paired and pace is PACES[0]:
                # Any start will do, as each correction replaces it.
                inflow = {name: paired.undisturbed(name, midpoints(paired.grid.levels)) for name in paired.fields}
                coarse = stack.enter_context(BlockSolver(library, paired, inflow, pace, threads))
            if final and not town:
                rule = criterion(setup, tolerance, wary=True)
                if not setup.thermal:  # gravity waves that have grown so large do not die down again
                    rule.alarming = ALARMING
                mixer = Mixer(solver, setup, rule.inflow_speed)
                verdict = _finish(_Stepper(solver, coarse, rule), mixer, guess.iterations)
                restless = verdict == "stalled" and min(rule.changes[-rule.patience :]) > NEARLY_STEADY
                # Even with the shortest steps, the eddies behind a blocking hill can grow as a divergence does.
                restless |= verdict == "diverged" and pace is PACES[-1]
            else:
                rule = criterion(setup, tolerance * (TIGHTER if final else 1))
                verdict = _iterate(_Stepper(solver, coarse, rule), polish_to)
                restless = town and verdict in ("going", "stalled")
            if restless and final and (pace is not PACES[0] or verdict == "going"):
                guess.average = _average(solver, rule)
            fields = guess.average.mean if guess.average else solver.fields()
        guess.changes += [(guess.iterations + n * INTERVAL, change) for n, change in enumerate(rule.changes, 1)]
        guess.iterations += solver.iterations
        guess.seconds += solver.seconds + (coarse.seconds if coarse else 0)
        if (verdict != "diverged" or guess.average) and all(np.isfinite(values).all() for values in fields.values()):
            guess.fields, guess.status = fields, "settled" if verdict == "converged" else "unsettled"
            if guess.average:
                guess.status = "averaged"
            if verdict != "stalled" or guess.average or (restless and not (final if town else pace is PACES[0])):
                break
    return guess
