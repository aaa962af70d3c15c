"""The pressure that the terrain causes at the domain's open boundaries, by linear potential flow.

Air slows long before it reaches rising ground. An undisturbed inlet, or a pressure of 0 at the outlet and the top,
would ignore that, and speed up the whole domain. The smaller the domain, the larger that error.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from foamabl.mesh.grid import Grid, midpoints
from foamabl.mesh.spacing import along_axis
from foamabl.physics.constants import Array
from foamabl.physics.potential_flow import potential_pressure
from foamabl.solvers.column.balance import Column

_CELLS, _PADDING = 32, 8  # across the domain, and domains along the wind
_INNER_LAYER = 1 / 40  # of the size: below it turbulence spreads a change of speed evenly
_LARGEST_CHANGE = 0.15  # of the inlet's speed; linear theory holds no farther


@dataclass(frozen=True, eq=False)
class OuterPressure:
    inlet_factor: Array  # on the inflow's speed, (layers, y)
    outlet: Array  # m2/s2, (layers, y)
    top: Array  # (y, x)


def outer_pressure(grid: Grid, column: Column) -> OuterPressure:
    """Beyond the inlet and the outlet the ground goes on level. At the sides it is mirrored, as their walls do."""
    size = 2 * float(grid.x[-1])
    edges = np.linspace(-size / 2, size / 2, _CELLS + 1)
    cell, centres = size / _CELLS, midpoints(edges)
    floor = along_axis(along_axis(grid.floor, 0, grid.x, edges), 1, grid.y, centres)
    beyond = np.pad(floor, ((0, (_PADDING - 1) * _CELLS - 1), (0, 0)), mode="edge")
    # The theory needs periodic ground. Subtracting a uniform slope, which causes no pressure, makes it so.
    beyond -= np.outer(np.arange(len(beyond)) / len(beyond), floor[-1] - floor[0])

    heights = np.append(midpoints(grid.levels), grid.levels[-1])
    layers = potential_pressure(np.hstack([beyond, beyond[:, ::-1]]), cell, partial(column.at, "U"), heights)
    pressure = np.stack([layer[: _CELLS + 1, :_CELLS] for layer in layers])
    pressure = along_axis(pressure, 2, centres, midpoints(grid.y))
    inlet, outlet = pressure[:-1, 0], pressure[:-1, -1]
    slowing = inlet / column.at("U", np.maximum(heights[:-1], _INNER_LAYER * size))[:, None] ** 2
    # Beyond the theory's range all its values are scaled down together, so that the boundaries still agree.
    share = _LARGEST_CHANGE / max(abs(slowing).max(), _LARGEST_CHANGE)
    top = along_axis(pressure[-1], 0, edges, midpoints(grid.x)).T
    return OuterPressure(1 - share * slowing, share * outlet, share * top)
