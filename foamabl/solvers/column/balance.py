"""A column of cells that solves OpenFOAM's discrete equations and follows a stratified profile.

Monin-Obukhov's profiles are not a solution of any of the closures. So k and the eddy viscosity are fitted, on the
case's own layers, to carry a constant stress through the wanted wind. Each layer's equations then get the holding
source that cancels their remaining imbalance. These sources stand in for buoyancy. They do not act on the wind, and
they do not depend on how far the flow is from the profile.

The fit avoids sinks. A sink that suits the inflow would extinguish the weaker turbulence over a lake or in a wake, and
the run would never converge. So stable air gets no sink of k. As in limited-length-scale models, more epsilon holds its
mixing down, and a slightly larger Cmu gives k the right level.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from foamabl.errors import InputError
from foamabl.physics.constants import CMU, Array
from foamabl.physics.surface_layer import SurfaceLayer, phi_epsilon, phi_m
from foamabl.physics.terms.closures import CLOSURES, Closure
from foamabl.physics.terms.model import Model
from foamabl.solvers.column.equations import Layers
from foamabl.solvers.column.solver import Columns, ColumnSolver

LOWEST = 2.0  # m: below it the cells may give way to the wall function
_CMU_HEIGHTS = np.array([10.0, 200.0])  # Cmu centres the error of k between these
# The weight of each misfit, compared with the same relative error in the wind.
_NUT_WEIGHT, _K_WEIGHT = 0.02, 0.3
_K_LOSS_WEIGHT, _LOSS_WEIGHT, _JAG_WEIGHT = 1.0, 0.03, 0.003  # sources count as shares of the dissipation


@dataclass(frozen=True, eq=False)
class Column:
    """An inflow as it is written into a case: values at the layers' centres, and last at the top."""

    z0: float
    heights: Array
    values: dict[str, Array]  # U (the speed), veer, k, nut, and epsilon or omega
    closure: Closure
    sources: dict[str, tuple[Array, Array]]  # for each field, each layer's explicit and implicit part

    @property
    def veers(self) -> bool:
        return bool(np.any(self.values.get("veer", 0)))

    def at(self, name: str, heights: ArrayLike) -> Array:
        """A field at other heights above the floor. Beyond the column it keeps its end value; U falls to the wall."""
        wanted, known = np.log1p(np.maximum(heights, 0) / self.z0), np.log1p(self.heights / self.z0)
        if name == "U":
            return np.interp(wanted, np.append(0, known), np.append(0, self.values[name]))
        if name == "veer":
            return np.interp(wanted, known, self.values.get(name, 0 * known))
        return np.exp(np.interp(wanted, known, np.log(self.values[name])))


def plain(inflow: SurfaceLayer, levels: Array, closure: Closure) -> Column:
    """The profile as it is, with no sources."""
    inflow, z = inflow.above_floor(), Layers(levels).heights
    second = inflow.omega(z) if closure.second == "omega" else inflow.epsilon(z)
    values = {
        "U": inflow.speed(z),
        "veer": inflow.veer(z),
        "k": inflow.k(z),
        "nut": inflow.nut(z),
        closure.second: second,
    }
    return Column(inflow.z0, z, values, closure, {})


def _state(solver: ColumnSolver, inflow: SurfaceLayer, changes: Array) -> tuple[Columns, Array]:
    """The column whose k and eddy viscosity differ from the profile's by those logarithms, and its viscosity."""
    z = solver.layers.heights
    k_change, nut_change = np.exp(changes.reshape(2, 1, -1))
    return solver.under_stress(inflow.friction_velocity, inflow.k(z) * k_change, inflow.nut(z) * nut_change)


def _solver(
    levels: tuple[float, ...], shear_scheme: str, closure: Closure, z0: float, atmospheric: bool
) -> ColumnSolver:
    return ColumnSolver(Layers(np.array(levels), shear_scheme), Model.of([], closure, atmospheric), z0)


@lru_cache(maxsize=16)
def _fit(
    levels: tuple[float, ...], shear_scheme: str, closure: Closure, z0: float, atmospheric: bool, obukhov_length: float
) -> Array:
    """The changes for `_state`. They hold at any speed."""
    from scipy.optimize import least_squares

    solver = _solver(levels, shear_scheme, closure, z0, atmospheric)
    inflow, z = SurfaceLayer(0.3, z0, obukhov_length), solver.layers.heights
    wanted = inflow.speed(z)
    care = np.minimum(z / LOWEST, 1.0) ** 2
    # In neutral air the only sink is a small one beside the wall, which cancels the mesh's error.
    k_loss_weight = _LOSS_WEIGHT / 2 if inflow.neutral else _K_LOSS_WEIGHT

    def misfit(changes: Array) -> Array:
        state, nut = _state(solver, inflow, changes)
        k_gain, second_gain = solver.imbalance(state, nut)
        dissipation = solver.closure.dissipation(state.k, state.second)
        k_surplus = k_gain[0] / dissipation[0, :-1]
        loss = second_gain[0] / (state.second * dissipation / state.k)[0, :-1]
        k_change, nut_change = changes.reshape(2, -1)
        k_loss = k_loss_weight * (np.maximum(k_surplus, 0) if obukhov_length < 0 else k_surplus)
        errors = care * (state.wind[0] / wanted - 1), _K_WEIGHT * care * k_change, _NUT_WEIGHT * nut_change
        return np.concatenate([*errors, k_loss, _LOSS_WEIGHT * np.maximum(loss, 0), _JAG_WEIGHT * np.diff(loss[1:], 2)])

    return least_squares(misfit, np.zeros(2 * len(z)), max_nfev=25).x


def balanced_cmu(inflow: SurfaceLayer) -> float:
    """The Cmu that gives k its level with no loss to buoyancy. It is the usual one unless the air is stable."""
    zeta = np.maximum(_CMU_HEIGHTS / inflow.obukhov_length, 0)
    return CMU * float(np.sqrt(np.prod(phi_m(zeta) / phi_epsilon(zeta))))


def balance(
    inflow: SurfaceLayer, levels: Array, closure: Closure, shear_scheme: str = "linear", atmospheric: bool = False
) -> Column:
    """The column for those layer edges. Write `Column.closure`'s coefficients; the wall function keeps its own.

    `shear_scheme` is the interpolation in the case's grad(U): "linear" or "reverseLinear". `atmospheric` is as for
    `RoughWall`.
    """
    if not closure.stratifies:
        names = " or ".join(name for name, each in CLOSURES.items() if each.stratifies)
        raise InputError(f"Stability needs the {names} closure. The {closure.name} closure is for neutral air.")
    inflow, edges = inflow.above_floor(), tuple(levels.tolist())
    closure = closure.with_cmu(balanced_cmu(inflow))
    while True:
        setting = edges, shear_scheme, closure, inflow.z0, atmospheric
        solver = _solver(*setting)
        state, nut = _state(solver, inflow, _fit(*setting, inflow.obukhov_length))
        if (sparing := solver.closure.sparing(state.k, state.second, state.wind)) == closure:
            break
        closure = sparing  # otherwise its limiter would change the profile

    # Unstable air's gains are fixed, as by a heat flux. Stable air's are rates, in proportion to their field: a fixed
    # gain of epsilon would fall behind wherever turbulence grows, and let it run away.
    values = {"U": state.wind[0], "k": state.k[0], "nut": nut[0], closure.second: state.second[0]}
    sources: dict[str, tuple[Array, Array]] = {}
    for name, (gain,) in zip(("k", closure.second), solver.imbalance(state, nut), strict=True):
        fixed = np.maximum(-gain, 0) * (inflow.obukhov_length < 0)
        sources[name] = fixed, (-gain - fixed) / values[name][:-1]
    return Column(inflow.z0, solver.layers.heights, values, closure, sources)
