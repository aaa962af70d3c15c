"""What a large-eddy simulation will cost, worked out before it runs."""

from dataclasses import dataclass

import numpy as np

from foamabl.solvers.les.files import record_interval
from foamabl.solvers.les.simulation import BATCHES, COURANT, Simulation

# The time for one cell and step on one core, over level ground and over terrain. benchmarks/les.py measures them.
LEVEL_SECONDS, TERRAIN_SECONDS = 0.25e-6, 0.3e-6
_EXCHANGE_SECONDS = 0.0005  # of a step on several ranks, which wait for each other
_MEMORY, _RANK_MEMORY = 1880, 120e6  # bytes a cell, and a rank
_DISK = 860 + 88 * BATCHES  # bytes a cell: the mesh, fields and checkpoint, and the batches


@dataclass(frozen=True)
class Cost:
    """The cost of a run, including its precursor."""

    steps: int
    cell_steps: float
    seconds: float  # by the clock, if the ranks share the work evenly
    memory: float  # bytes, of all ranks
    disk: float  # bytes
    time_step: float  # s


def time_step(simulation: Simulation) -> float:
    """The step that the Courant number is likely to allow: the worst layer's wind, with its strongest gusts.

    The factors are fitted to runs over level ground and hills, with first cells 2 to 6 times as wide as thick.
    """
    grid, wind = simulation.grid, simulation.wind
    heights = grid.heights[0, 0]
    gust = wind.ustar * np.sqrt(1 - 0.8 * heights / grid.levels[-1])
    mean = wind.at(heights)
    slope = float(abs(np.diff(grid.floor, axis=0) / np.diff(grid.x)[:, None]).max())
    along = (mean * (1 + slope) + 2.5 * gust) / grid.resolution
    upward = (3 * gust * np.minimum(1, 2 * heights / grid.resolution) + 0.3 * slope * mean) / np.diff(grid.levels)
    spreading = 1.5 * wind.ustar * grid.resolution / grid.levels[1] ** 2  # by the peaks of the eddy viscosity
    return float(COURANT / np.hypot((along + 2 * gust / np.diff(grid.y).min() + upward).max(), spreading))


def cost(simulation: Simulation, cores: int = 1) -> Cost:
    grid = simulation.grid
    nx, ny, nz = grid.shape
    steps = round((simulation.spin_up + simulation.duration) / time_step(simulation))
    seconds = steps * grid.cells * (LEVEL_SECONDS if simulation.level else TERRAIN_SECONDS) / cores
    seconds += steps * _EXCHANGE_SECONDS * (cores > 1)
    vectors = simulation.frames.count * nx * ny if simulation.frames else 0.0
    if simulation.probes:
        vectors += np.size(simulation.probes.x) * simulation.duration / simulation.probes.interval
    if simulation.recorded:
        vectors += ny * nz * simulation.duration / record_interval(simulation)
    before = cost(simulation.upwind(), cores) if simulation.precursor else Cost(0, 0, 0, 0, 0, 0)
    return Cost(
        steps + before.steps,
        steps * grid.cells + before.cell_steps,
        seconds + before.seconds,
        max(_MEMORY * grid.cells + _RANK_MEMORY * cores, before.memory),
        _DISK * grid.cells + 12 * vectors + before.disk,
        time_step(simulation),
    )
