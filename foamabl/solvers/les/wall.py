"""What the wall models need to know of each face of the ground. The library's wall.H applies them."""

import numpy as np

from foamabl.mesh.grid import Grid, midpoints
from foamabl.physics.constants import KAPPA, Array
from foamabl.physics.internal_layer import elliott, upstream_share
from foamabl.physics.terms.walls import BlendedLogLaw
from foamabl.solvers.les.simulation import Simulation

# Mondal's equation 9 divides by 1 - lambda, which is 0 just behind a step, until the layer reaches the first cell.
LARGEST_SHARE = 0.9
STEP_RATIO = 2.0  # neighbouring roughness lengths that differ by less make no step


def wall_distance(grid: Grid) -> Array:
    """From the first cell's centre to the ground, at right angles to it, (nx, ny)."""
    along = midpoints(np.diff(grid.floor, axis=0).T).T / np.diff(grid.x)[:, None]
    across = midpoints(np.diff(grid.floor, axis=1)) / np.diff(grid.y)
    return grid.heights[..., 0] / np.sqrt(1 + along**2 + across**2)


def _jumps(z0: Array, axis: int) -> np.ndarray:
    """Whether there is a step before each face."""
    return abs(np.diff(np.log(z0), axis=axis, prepend=np.log(z0.take([0], axis)))) >= np.log(STEP_RATIO)


def _behind_steps(simulation: Simulation) -> tuple[Array, np.ndarray]:
    """Each face's lambda, and the column from which it takes the wind upstream of the nearest step upwind."""
    grid = simulation.grid
    nx = grid.shape[0]
    laps = 2 if simulation.periodic else 1
    z0 = np.tile(grid.z0, (laps, 1))
    edges = np.concatenate([[0], np.cumsum(np.tile(np.diff(grid.x), laps))])
    step = np.maximum.accumulate(_jumps(z0, axis=0) * np.arange(len(z0))[:, None], axis=0)[-nx:]
    before = np.take_along_axis(z0, np.maximum(step - 1, 0), axis=0)
    layer = elliott(before, grid.z0, midpoints(edges)[-nx:, None] - edges[step])
    share = np.where(step > 0, np.minimum(upstream_share(wall_distance(grid), layer), LARGEST_SHARE), 0)
    # The filter mixes the last column before the step with the first behind it.
    return share, np.maximum(step - 2, 0) % nx


def wall_tables(simulation: Simulation) -> dict[str, Array]:
    """Lists over the ground's faces, with x fastest."""
    grid = simulation.grid
    nx, ny, _ = grid.shape
    distance = wall_distance(grid)
    tables = {"wallDistance": distance.T, "wallFactor": (KAPPA / np.log(distance / grid.z0)).T}
    if simulation.wall_model != BlendedLogLaw.name:
        return tables
    share, source = _behind_steps(simulation)
    # Equation 9 averages along the step. Here a group is a run of faces across the wind that lie behind one step.
    starts = (np.diff(source, axis=1, prepend=-1) != 0) | _jumps(grid.z0, axis=1)
    groups = np.cumsum(starts).reshape(nx, ny) - 1
    return tables | {"share": share.T, "source": (source + nx * np.arange(ny)).T, "group": groups.T}
