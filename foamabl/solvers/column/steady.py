"""The steady column over even ground. Solved on a case's own layers, it holds in the case."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from foamabl.errors import InputError
from foamabl.physics.boundary_layer import MOST_HEAT_FLUX, MOST_THETA_STAR, Air, BoundaryLayer, blackadar_length
from foamabl.physics.canopy import leaf_area_density
from foamabl.physics.constants import AIR_VISCOSITY, CMU, GRAVITY, KAPPA, Array
from foamabl.physics.standard_atmosphere import STANDARD_TEMPERATURE
from foamabl.physics.surface_layer import SurfaceLayer, air_heat_capacity
from foamabl.physics.terms.drag import Canopy
from foamabl.physics.terms.model import Model
from foamabl.physics.terms.turbulence import AmbientTurbulence
from foamabl.solvers.column.equations import Layers
from foamabl.solvers.column.solver import Columns, ColumnSolver, air_sources
from foamabl.solvers.numerics import SHEAR_SCHEME

_MAX_STEPS, _TOLERANCE = 6000, 1e-6
_SHORTEST_OBUKHOV = 2.0  # m


def _length_limit(air: Air, geostrophic: float, obukhov_length: float) -> float:
    """Blackadar's length, and more where larger eddies are made.

    Hills shed eddies of their own size: without that their wakes hardly mix, and grow far too long. Thermals fill the
    mixed layer, so they add up to a tenth of its depth as buoyancy takes over.
    """
    if air.length_limit or not air.coriolis:
        return air.length_limit or math.inf
    convective = 0.1 * air.inversion_height
    ratio = max(-convective / obukhov_length, 0.0)
    return blackadar_length(geostrophic, air.coriolis) + air.ruggedness + convective * ratio / (1 + ratio)


def _heat_flux(air: Air, friction: float, temperature: float) -> tuple[float, float]:
    """The ground's upward flux in K m/s, and the Obukhov length."""
    per_length = -(friction**3) * temperature / (KAPPA * GRAVITY)
    flux = per_length / (air.obukhov_length or math.inf)
    if air.heat_flux:
        flux = max(air.heat_flux / air_heat_capacity(temperature), per_length / _SHORTEST_OBUKHOV)
    elif air.stability in MOST_HEAT_FLUX:
        flux = min(flux, MOST_HEAT_FLUX[air.stability] / air_heat_capacity(temperature))
    elif air.stability in MOST_THETA_STAR:
        flux = max(flux, -MOST_THETA_STAR[air.stability] * friction)
    return flux, per_length / flux if flux else math.inf


def _surface_theta(solver: ColumnSolver, state: Columns, air: Air, stress: Array, heat_flux: float) -> Array:
    """The profile of theta that the ground's heat flux produces.

    The flux fades with the stress, or in convection towards the inversion.
    """
    layers = solver.layers
    diffusivity, share = layers.on_faces(solver.viscosity(state))[0] + AIR_VISCOSITY, stress / stress.max()
    if heat_flux > 0:
        share = np.maximum(1 - np.append(0, np.cumsum(layers.thickness)) / air.inversion_height, 0)
        diffusivity = np.maximum.accumulate(diffusivity)  # thermals carry the heat up to where the eddies fade
    return -heat_flux * np.cumsum(share * np.append(1 / solver.exchange(state)[1], layers.distance / diffusivity))


def _start(layers: Layers, air: Air, z0: float, speed: float, height: float) -> tuple[Columns, float]:
    """A log law up to a guess at the layer's depth, and the wind aloft."""
    z = layers.heights
    depth = min(0.004 * speed / abs(air.coriolis), z[-1] / 2) if air.coriolis else z[-1]
    shape = np.log1p(np.minimum(z, depth) / z0) / KAPPA
    friction = speed / np.interp(height, z, shape)
    fading = np.maximum(1 - z / (2 * depth), 0.05) ** 2
    k, epsilon = friction**2 / CMU**0.5 * fading, friction**3 / KAPPA * (1 / (z + z0) + 10 / depth) * fading**1.5
    return Columns((friction * shape + 0j)[None], k[None], epsilon[None], 0 * z[None]), float(friction * shape[-1])


@lru_cache(maxsize=256)
def solve_column(
    air: Air,
    z0: float,
    levels: tuple[float, ...],
    speed: float,
    height: float,
    driven_aloft: bool = False,
    temperature: float = STANDARD_TEMPERATURE,
) -> BoundaryLayer:
    """The profile that has `speed` at `height` above the floor, or with `driven_aloft` as its geostrophic wind."""
    layers = Layers(np.array(levels), SHEAR_SCHEME)
    z, logs = layers.heights, np.log1p(layers.heights / z0)
    density = leaf_area_density(np.array(levels), air.canopy_height, air.leaf_area_index)
    leaves = [Canopy(density)] if density.any() else []
    anchor = levels[-1] if driven_aloft else height
    state, aloft = _start(layers, air, z0, speed, anchor)
    surface_theta, length, heat_flux = 0 * z, math.inf, 0.0

    def at(place: float, values: Array) -> float:
        return float(np.interp(np.log1p(place / z0), np.append(0, logs), np.append(0, values)))

    for count in range(_MAX_STEPS):
        limit = _length_limit(air, aloft, length)
        sources = air_sources(air.coriolis, aloft, limit, temperature if air.thermal else None)
        solver, ambient = ColumnSolver(layers, Model.of([*sources, *leaves]), z0), AmbientTurbulence.under(aloft)
        # Steps shorten where the long ones have not converged.
        pace = 1 + (count / 500) ** 2
        new = solver.step(state, pace * (abs(air.coriolis) or 1e-5), pace * (state.second / state.k)[:, :-1])
        shear = layers.conductance(solver.viscosity(new)) * abs(np.diff(new.wind))
        stress = np.append(solver.exchange(new)[0] * abs(new.wind[0, 0]), shear)
        friction = float(np.sqrt(stress.max()))
        if air.thermal:
            heat_flux, length = _heat_flux(air, friction, temperature)
            surface_theta += 0.2 / pace * (_surface_theta(solver, new, air, stress, heat_flux) - surface_theta)
        factor = (speed / at(anchor, abs(new.wind[0]))) ** (0.2 / pace)
        new = Columns(
            new.wind * factor, new.k * factor**2, new.second * factor**3, (surface_theta + air.free_theta(z))[None]
        )
        aloft *= factor
        surface_top = stress[-1] / CMU**0.5, stress[-1] ** 1.5 / (KAPPA * (z[-1] + z0))
        new.k[0, -1], new.second[0, -1] = (ambient.k, ambient.epsilon) if air.coriolis else surface_top
        change = max(abs(new.wind - state.wind).max() / aloft, 0.1 * abs(new.k - state.k).max() / new.k.max())
        state = new
        # Late steps are short, so a column that is all but steady would creep on until the steps run out.
        if pace * change < _TOLERANCE * (1 if count < _MAX_STEPS - 1 else 10):
            break
    else:
        raise InputError(
            f"No steady profile was found for {speed:g} m/s in this air. Give a stronger wind, or more neutral air."
        )
    if air.heat_flux and 0 < length < 1.001 * _SHORTEST_OBUKHOV:
        raise InputError(
            f"A wind of {speed:g} m/s cannot carry {-air.heat_flux:g} W/m2 down to the ground: its turbulence would "
            "die out. Give a smaller --heat-flux, or a --stability."
        )
    veers = -np.degrees(np.unwrap(np.angle(state.wind[0])))
    return BoundaryLayer(
        friction,
        z0,
        length,
        surface_temperature=temperature,
        air=air,
        height=height,
        driven_aloft=driven_aloft,
        geostrophic=aloft,
        length_limit=min(limit, levels[-1]),
        levels=levels,
        speeds=tuple(abs(state.wind[0]).tolist()),
        veers=tuple((veers - np.interp(np.log1p(height / z0), logs, veers)).tolist()),
        tke=tuple(state.k[0].tolist()),
        dissipation=tuple(state.second[0].tolist()),
        surface_theta=tuple(surface_theta.tolist()),
    )


def at_speed(inflow: SurfaceLayer, factor: float) -> SurfaceLayer:
    """The profile in the same air when the given wind is `factor` times as fast. With rotation its shape changes."""
    if not (isinstance(inflow, BoundaryLayer) and inflow.air.coriolis) or factor == 1:
        return inflow.scaled(factor)
    given = inflow.geostrophic if inflow.driven_aloft else float(inflow.above_floor().speed(inflow.height))
    place = inflow.height, inflow.driven_aloft, inflow.surface_temperature
    solved = solve_column(inflow.air, inflow.z0, inflow.levels, factor * given, *place)
    if inflow.driven_aloft:  # then it is the wind aloft that keeps its direction
        solved = replace(solved, veers=tuple(np.add(solved.veers, inflow.veers[-1] - solved.veers[-1]).tolist()))
    return replace(solved, displacement=inflow.displacement)
