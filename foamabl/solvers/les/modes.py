"""The modes of the pressure equation over level ground, across the wind and upwards. See the library's modes.H."""

import numpy as np

from foamabl.mesh.grid import midpoints
from foamabl.physics.constants import Array
from foamabl.solvers.les.simulation import Simulation


def _between_walls(edges: Array) -> tuple[Array, Array]:
    """Eigenvalues, and modes in columns that are orthonormal when weighted by the cells' widths."""
    difference = np.diff(np.eye(len(edges) - 1), axis=0)
    stiffness = difference.T @ (difference / np.diff(midpoints(edges))[:, None])
    scale = np.diff(edges) ** -0.5
    values, modes = np.linalg.eigh(stiffness * np.outer(scale, scale))
    values[0] = 0
    return values, modes * scale[:, None]


def _around_ring(edges: Array) -> tuple[Array, Array]:
    """A constant, and then the cosine and the sine of each wave."""
    count, width = len(edges) - 1, edges[1] - edges[0]
    order = np.arange(count)
    angles = 2 * np.pi * ((order + 1) // 2) / count
    phases = np.outer(order, angles)
    modes = np.where((order % 2 == 0) & (order > 0), np.sin(phases), np.cos(phases))
    return (2 - 2 * np.cos(angles)) / width**2, modes / np.sqrt(width * (modes**2).sum(axis=0))


def mode_tables(simulation: Simulation) -> dict[str, Array]:
    grid = simulation.grid
    y_values, y_modes = (_around_ring if simulation.joined_sides else _between_walls)(grid.y)
    z_values, z_modes = _between_walls(grid.levels)

    # A shift across the wind turns each wave's cosine into its sine.
    order = np.arange(len(y_values))
    partners = np.clip(order + np.where(order % 2, 1, -1), 0, order[-1])
    turn = (y_modes.T * np.diff(grid.y)) @ np.roll(y_modes, -simulation.shift, axis=0)
    tables = {"yValues": y_values, "yModes": y_modes, "zValues": z_values, "zModes": z_modes}
    sines = np.where(partners == order, 0, turn[order, partners])
    return tables | {"partners": partners.astype(float), "cosines": np.diag(turn), "sines": sines}
