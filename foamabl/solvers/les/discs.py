"""The cells over which each actuator disc reads the wind and spreads its thrust."""

import numpy as np

from foamabl.mesh.grid import corner_mean, midpoints
from foamabl.physics.constants import Array
from foamabl.physics.terms.drag import ActuatorDisc
from foamabl.solvers.les.simulation import Simulation

_POINTS = 200  # across a disc, to find its share of each cell


def disc_weights(simulation: Simulation, disc: ActuatorDisc) -> tuple[np.ndarray, Array]:
    """Cells in OpenFOAM's order, and weights that add up to 1.

    Across the wind a cell has its share of the disc's area. Along it the disc is a Gaussian, since central
    differences would turn a force in a single layer of cells into oscillations.
    """
    grid = simulation.grid
    offsets = midpoints(np.linspace(-0.5, 0.5, _POINTS + 1)) * disc.diameter
    across, up = np.meshgrid(offsets, offsets)
    inside = np.hypot(across, up) <= disc.diameter / 2
    y, distance = disc.y + across[inside], midpoints(grid.x) - disc.x
    if simulation.joined_sides:
        y = (y - grid.y[0]) % np.ptp(grid.y) + grid.y[0]
    if simulation.periodic:
        distance = (distance + np.ptp(grid.x) / 2) % np.ptp(grid.x) - np.ptp(grid.x) / 2
    column, row = int(abs(distance).argmin()), int(abs(midpoints(grid.y) - disc.y).argmin())
    levels = grid.lift(corner_mean(grid.floor)[column, row], grid.levels)
    area = np.histogram2d(y, disc.hub_height + up[inside], (grid.y, levels))[0]
    spread = distance / (0.75 * np.diff(grid.x)[column])
    along = np.exp(-(spread**2) / 2) * (abs(spread) < 3)
    weights = (area[:, None, :] * along[None, :, None]).ravel()
    cells = np.flatnonzero(weights)
    return cells, weights[cells] / weights.sum()


def disc_tables(simulation: Simulation) -> dict[str, Array]:
    discs = simulation.discs
    cells, weights = zip(*(disc_weights(simulation, disc) for disc in discs), strict=True)
    return {
        "discOfWeight": np.repeat(np.arange(len(discs), dtype=float), [len(each) for each in cells]),
        "discCells": np.concatenate(cells),
        "discWeights": np.concatenate(weights),
        "discDrag": np.array([disc.ct_prime * np.pi * disc.diameter**2 / 8 for disc in discs]),
        "discMemory": np.array([disc.memory for disc in discs]),
    }
