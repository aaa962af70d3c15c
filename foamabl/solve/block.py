"""Iterate one grid with the block solver until its wind converges."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from foamabl.errors import RunError
from foamabl.foam.block_solver import PACES, BlockSolver
from foamabl.foam.engine.library import block_solver_library
from foamabl.foam.render import Setup
from foamabl.foam.workspace import Fields
from foamabl.notes import log
from foamabl.solve.convergence import INTERVAL, Verdict, criterion
from foamabl.store.outcome import Status

SWITCH = "FOAMABL_BLOCK_SOLVER"
MAX_ITERATIONS = 400


@dataclass
class Guess:
    fields: Fields
    iterations: int
    status: Status
    seconds: float = 0.0  # in the block solver


def library_for(setup: Setup) -> Path | None:
    """None, with a line that says why, if OpenFOAM has to do it all."""
    if os.environ.get(SWITCH) == "off":
        return None
    try:
        if setup.column.closure.second != "epsilon":
            raise RunError("it has only the k-epsilon closures.")
        return block_solver_library()
    except (RunError, OSError) as error:
        log.info(
            f"Solving by OpenFOAM alone, which takes several times as long. The block solver is left out, as {error}"
        )
        return None


def _iterate(solver: BlockSolver, setup: Setup, tolerance: float) -> tuple[Verdict, int]:
    rule, iterations = criterion(setup, tolerance), 0
    verdict = rule.check(solver.wind)
    while verdict == "going" and iterations < MAX_ITERATIONS:
        solver.iterate(INTERVAL)
        iterations += INTERVAL
        verdict = rule.check(solver.wind)
    return verdict, iterations


def settle(library: Path, setup: Setup, start: Fields, tolerance: float) -> Guess:
    """Where the wind diverges or stalls, it goes on with shorter steps."""
    guess = Guess(start, 0, "failed")
    for pace in PACES:
        with BlockSolver(library, setup, guess.fields, pace) as solver:
            verdict, iterations = _iterate(solver, setup, tolerance)
            fields = solver.fields()
        guess.iterations += iterations
        guess.seconds += solver.seconds
        if verdict != "diverged" and all(np.isfinite(values).all() for values in fields.values()):
            guess.fields, guess.status = fields, "settled" if verdict == "converged" else "unsettled"
            if verdict != "stalled":
                break
    return guess
