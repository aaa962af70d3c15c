"""Corrects the mesh's error in the turbulence near the ground, before that turbulence transports a scalar.

The lowest cells are too thick for the 1/z profile of epsilon, and its standard wall function ignores z0. Both
shorten the mixing length there. The wind hardly feels that, but the exchange with the ground does.
"""

from dataclasses import replace

import numpy as np

from foamabl.flow.flow import Flow
from foamabl.mesh.grid import midpoints
from foamabl.physics.constants import Array

FADING = (20.0, 60.0)  # heights, in thicknesses of the first cell, between which the correction fades out


def with_wall_law(flow: Flow) -> Flow:
    """The flow with nut and epsilon as the wall law has them for its k: exactly in the first cell, in the median above.

    One factor serves a whole layer, so what hills and wakes do to the turbulence stays.
    """
    grid, inflow = flow.grid, flow.inflow.above_floor()
    z = grid.heights
    faster, longer = np.sqrt(flow.k / inflow.k(z)), (z + grid.z0[..., None]) / (z + inflow.z0)
    share = np.interp(midpoints(grid.levels) / grid.levels[1], FADING, (1, 0))

    def mended(values: Array, wall_law: Array) -> Array:
        ratios = (wall_law / values).reshape(-1, z.shape[2])
        usual = np.quantile(ratios, 0.5, axis=0, weights=grid.areas.ravel(), method="inverted_cdf")
        return np.concatenate([wall_law[..., :1], (values * usual**share)[..., 1:]], axis=2)

    nut = mended(flow.nut, inflow.nut(z) * faster * longer)
    return replace(flow, eddy_viscosity=nut, epsilon=mended(flow.epsilon, inflow.epsilon(z) * faster**3 / longer))
