"""The wind that a run starts from."""

import numpy as np

from foamabl.physics.constants import Array
from foamabl.solvers.les.simulation import Simulation


def first_wind(simulation: Simulation) -> Array:
    """The log law. In a periodic case it has random eddies on it, of about the size and strength of the real ones."""
    from scipy.ndimage import gaussian_filter

    grid, wind = simulation.grid, simulation.wind
    velocity = np.zeros((*grid.shape, 3))
    velocity[..., 0] = wind.at(grid.heights)
    if not simulation.periodic:
        return velocity
    depth, random = grid.levels[-1], np.random.default_rng(simulation.seed)
    cell = np.array([np.diff(edges).mean() for edges in (grid.x, grid.y, grid.levels)])
    for size in (0.03, 0.1):
        widths = np.maximum(size * depth * np.array([2, 1, 0.7]) / cell, 0.8)
        eddies = gaussian_filter(random.standard_normal(velocity.shape), (*widths, 0), mode="wrap")
        eddies -= eddies.mean(axis=(0, 1))
        velocity += 1.5 * wind.ustar * np.sqrt(1 - grid.heights / depth)[..., None] * eddies / eddies.std()
    return velocity
