"""The sources that keep the log law in neutral air, on ground that differs from the inflow's.

They only cancel the error of the layers beside the ground. That error grows with the friction velocity, so sinks that
suit a rough inflow would be too strong over a lake, and far too strong in a wake.
"""

from dataclasses import replace

import numpy as np

from foamabl.mesh.grid import Grid, corner_mean, midpoints
from foamabl.physics.constants import Array
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.physics.terms.drag import PorousDrag
from foamabl.physics.terms.turbulence import HoldingSources
from foamabl.solvers.column.balance import Column, balance
from foamabl.solvers.numerics import SHEAR_SCHEME

_WALL_LAYERS = 4  # above them the sources are a small share of the dissipation
_BLENDING_HEIGHT = 50.0  # m: there the wind is taken to be the same over all ground
_WAKE_LENGTH = 5.0  # in heights of what sheds it


def in_lee(grid: Grid, tops: Array | float = 0.0) -> np.ndarray:
    """The columns in the wake of steep ground, or of what stands `tops` metres high on it."""
    reach = corner_mean(grid.floor) + midpoints(grid.x)[:, None] / _WAKE_LENGTH
    return reach < np.maximum.accumulate(reach + tops, axis=0)


def near_buildings(grid: Grid) -> np.ndarray:
    """The columns within a wake's length of a building."""
    if not grid.fit:
        return np.zeros(grid.shape[:2], dtype=bool)
    from scipy import ndimage

    roofs = np.where(grid.fit.solid, grid.levels[1:], 0).max(axis=2)
    columns = round(_WAKE_LENGTH * np.median(roofs[roofs > 0]) / grid.resolution)
    return ndimage.maximum_filter(roofs > 0, 2 * columns + 1)


def _in_wakes(grid: Grid, drags: list[PorousDrag]) -> np.ndarray:
    """The columns that may have no log layer: those in the lee of steep ground, trees or buildings."""
    tops = np.zeros(grid.shape[:2])
    for drag in drags:
        np.maximum.at(tops.ravel(), drag.cells // grid.shape[2], grid.heights.ravel()[drag.cells])
    return in_lee(grid, tops) | near_buildings(grid)


def holding_sources(
    column: Column, inflow: SurfaceLayer, grid: Grid, atmospheric: bool, drags: list[PorousDrag]
) -> list[HoldingSources]:
    """The `column`'s sources outside wakes, and what gives smoother ground those of its own decade of z0."""
    exposed, low = ~_in_wakes(grid, drags), np.arange(grid.shape[2]) < _WALL_LAYERS
    decades = np.round(np.log10(inflow.z0 / grid.z0)) * exposed
    sources = [HoldingSources(column.sources, exposed)]
    for decade in sorted(set(decades[decades > 0].tolist())):  # np.unique would import numpy.ma
        z0 = inflow.z0 / 10**decade
        ratio = np.log1p(_BLENDING_HEIGHT / inflow.z0) / np.log1p(_BLENDING_HEIGHT / z0)
        smooth = replace(inflow, z0=z0, friction_velocity=ratio * inflow.friction_velocity)
        own = balance(smooth, grid.levels, column.closure, SHEAR_SCHEME, atmospheric, closely=True).sources
        changes = {name: (gain, (own[name][1] - rate) * low) for name, (gain, rate) in column.sources.items()}
        sources.append(HoldingSources(changes, decades == decade))
    return sources
