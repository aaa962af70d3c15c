"""The block solver on Wannsee: two threads against one, its share of the memory's bandwidth, and SST against k-epsilon.

python benchmarks/block_solver.py [threads] [sst]

It needs two idle cores. The things that are compared take turns, and the quicker of each one's two runs counts.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from sites import end, foamabl, new_case

from foamabl import open_case
from foamabl.case.solve.sequence import undisturbed
from foamabl.mesh.build import paired
from foamabl.solvers.block.solver import BlockSolver
from foamabl.solvers.openfoam.engine.library import block_solver_library

WANTED_THREADS, WANTED_SST = 1.6, 1.3
# The fields that each sweep of a k-epsilon iteration uses, counted in the source. One that is written counts twice, as
# it is also read. This is the least traffic if no field stays in the cache from one sweep to the next.
SWEEPS = {
    "the wind's equations": 92,
    "their solution": 27,
    "the fluxes and the pressure's equation": 55,
    "its coarse grids": 12,
    "the corrections, the gradients and epsilon's equation": 108,
    "k's equation": 63,
    "the solutions of both, and the viscosity": 22,
}
BYTES_A_CELL = 4 * sum(SWEEPS.values())


def bandwidth():
    """Bytes a second on one core, in a sum of arrays that are far larger than the cache: two reads and a write."""
    one, other, seconds = np.ones(100_000_000, np.float32), np.ones(100_000_000, np.float32), []
    for _ in range(5):
        started = time.perf_counter()
        one += other
        seconds.append(time.perf_counter() - started)
    return 3 * one.nbytes / min(seconds)


def solve(setup, pairs, threads):
    """The seconds of a usual solution, from building the grids on, and of one iteration."""
    library, stepping = block_solver_library(), 0
    with (
        BlockSolver(library, setup, undisturbed(setup), threads=threads) as solver,
        BlockSolver(library, pairs, undisturbed(pairs), threads=threads) as coarse,
    ):
        for turn in range(7):
            if turn:
                solver.correct(coarse, 8)
            stepping -= solver.seconds
            solver.iterate(5)
            stepping += solver.seconds
        return solver.seconds + coarse.seconds, stepping / solver.iterations


def threads(folder):
    new_case("wannsee", folder, resolution=33.5)
    plan = open_case(folder).plan
    setup, pairs, cells = plan.setup(), replace(plan, grid=paired(plan.grid)).setup(), plan.grid.cells
    (one, step), (two, _) = np.min([[solve(setup, pairs, count) for count in (1, 2)] for _ in range(2)], axis=0)
    print(f"{cells:,} cells: {one:.2f} s on one thread and {two:.2f} s on two, {one / two:.2f} times as fast.")
    moved, most = BYTES_A_CELL * cells / step, bandwidth()
    print(
        f"On one thread an iteration takes {1e9 * step / cells:.0f} ns and {BYTES_A_CELL:,} bytes a cell: "
        f"{moved / 1e9:.0f} GB/s, or {moved / most:.0%} of the {most / 1e9:.0f} GB/s that one core can move."
    )

    def run(cores):
        new_case("wannsee", folder, resolution=33.5)
        return foamabl("run", folder, "--cores", cores).seconds

    alone, shared = np.min([[run(1), run(2)] for _ in range(2)], axis=0)
    print(
        f"The whole run takes {alone:.1f} s on one core and {shared:.1f} s on two, {alone / shared:.2f} times as fast."
    )
    return {
        f"{WANTED_THREADS} times as fast on two threads": one / two >= WANTED_THREADS,
        f"a run {WANTED_THREADS} times as fast on two cores": alone / shared >= WANTED_THREADS,
    }


def sst(folder):
    def whole(closure):
        seconds = new_case("wannsee", folder, turbulence=closure).seconds + foamabl("run", folder, "--cores", 2).seconds
        outcome = open_case(folder).outcome
        own = outcome.coarse_grids[-1]["iterations"]
        print(f"  {closure:10} {seconds:5.1f} s, {own} iterations and {outcome.iterations} of simpleFoam", flush=True)
        return seconds

    usual, other = np.min([[whole("k-epsilon"), whole("sst")] for _ in range(2)], axis=0)
    print(f"With SST the whole commands take {other / usual:.2f} times as long as with k-epsilon.")
    return {f"SST in {WANTED_SST} times k-epsilon's time": other / usual <= WANTED_SST}


def main():
    parser, parts, aims = argparse.ArgumentParser(description=__doc__), {"threads": threads, "sst": sst}, {}
    parser.add_argument("parts", nargs="*", default=list(parts))
    for name in parser.parse_args().parts:
        with tempfile.TemporaryDirectory() as scratch:
            aims |= parts[name](Path(scratch, "wannsee"))
    end(aims)


if __name__ == "__main__":
    main()
