"""The sources that make a measured profile a steady solution of OpenFOAM's discrete equations over level ground.

A measured profile is shaped by what the model lacks: buoyancy, the Earth's rotation, a tunnel's spires or the ground
upwind. Each layer gets the sources of wind, k and epsilon or omega that cancel its imbalance. The profile's dissipation
balances its shear, so the sources of the wind and of k are small wherever k is even and the speed rises.

Gains of wind and k are fixed. Their losses are rates, in proportion to the field, so they cannot reverse the wind in a
wake or make k negative. A gain of epsilon or omega is a rate, for the reason that balance.py gives for stable air. That
field gets no sink, which would let the eddy viscosity run away wherever the turbulence is weaker than the inflow's.
"""

import numpy as np

from foamabl.physics.constants import Array
from foamabl.physics.measured_profile import MeasuredProfile
from foamabl.physics.terms.closures import Closure
from foamabl.physics.terms.model import Model
from foamabl.solvers.column.balance import LOWEST, Column, plain
from foamabl.solvers.column.equations import Layers
from foamabl.solvers.column.solver import Columns, ColumnSolver


def _first_cell_change(inflow: MeasuredProfile, heights: Array) -> float:
    """Over rough ground 2 m lies between the first two cells. The first gives way, so that the wind there is right."""
    if not heights[0] < LOWEST < heights[1]:
        return 0.0
    share = np.interp(np.log1p(LOWEST / inflow.z0), np.log1p(heights[:2] / inflow.z0), [1, 0])
    first, second = inflow.speed(heights[:2])
    return float((inflow.speed(LOWEST) - (1 - share) * second) / share - first)


def hold(
    inflow: MeasuredProfile, levels: Array, closure: Closure, shear_scheme: str = "linear", atmospheric: bool = False
) -> Column:
    """The column for those layer edges. The wind's explicit source is complex: downwind, plus i times to the left."""
    solver = ColumnSolver(Layers(levels, shear_scheme), Model.of([], closure, atmospheric), inflow.z0)
    values = plain(inflow, levels, closure).values
    values["U"][0] += _first_cell_change(inflow.above_floor(), solver.layers.heights)
    wind = values["U"] * np.exp(-1j * np.radians(values["veer"]))
    state = solver.without_sinks(Columns(wind[None], values["k"][None], values[closure.second][None], 0 * levels[None]))
    nut = solver.viscosity(state)
    (k_gain,), (second_gain,) = solver.imbalance(state, nut)
    force, wind = -solver.wind_imbalance(state, nut)[0], wind[:-1]
    drag = np.minimum((force / wind).real, 0)
    sources = {
        "U": (force - drag * wind, drag),
        "k": (np.maximum(-k_gain, 0), np.minimum(-k_gain, 0) / values["k"][:-1]),
        closure.second: (0 * second_gain, -second_gain / state.second[0, :-1]),
    }
    values |= {"nut": nut[0], closure.second: state.second[0]}
    return Column(inflow.z0, solver.layers.heights, values, closure, sources)
