"""Pasquill classes for many times at once, from fluxes, from temperatures, or from sun and cloud.

Forecasts and climates share these. A time that cannot be classed gets an empty text.
"""

import numpy as np

from foamabl.physics import pasquill
from foamabl.physics.constants import GAS_CONSTANT, GRAVITY, HEAT_CAPACITY, KAPPA, SEA_LEVEL_PRESSURE, Array
from foamabl.physics.standard_atmosphere import STANDARD_TEMPERATURE
from foamabl.physics.sun import sun_elevations
from foamabl.physics.surface_layer import psi_h, psi_m

WATER_Z0 = 0.003  # m of z0; smoother ground counts as water
SCREEN = 2.0  # m, the height of a weather model's air temperature
_HEAT_ROUGHNESS = 0.1  # of z0
_LARGEST_INVERSE = 0.2  # 1/m, well beyond classes A and F
_ITERATIONS = 30


def is_land(water: float, z0: float) -> bool:
    """Whether the sun decides the stability of ground with this share of water. It hardly warms water in a day."""
    return water < 0.5 and z0 > WATER_Z0


def speed_at_10m(speed: Array, height: float, z0: float) -> Array:
    """By the neutral log law."""
    return speed * np.log1p(10 / z0) / np.log1p(height / z0)


def inverse_length_of_fluxes(friction: Array, heat_flux: Array) -> Array:
    """1/L in 1/m by its definition, from the friction velocity in m/s and the upward heat flux in W/m2."""
    return -KAPPA * GRAVITY * heat_flux * GAS_CONSTANT / (SEA_LEVEL_PRESSURE * HEAT_CAPACITY) / friction**3


def inverse_length(
    speed: Array,
    height: float,
    z0: float,
    heat_flux: Array,
    warmer_air: Array,
    levels: tuple[float, float] | None = None,
) -> Array:
    """1/L in 1/m by Monin-Obukhov similarity.

    It comes from the upward heat flux in W/m2. Where that is NaN, it comes from how many kelvin the air at the upper of
    two `levels` is potentially warmer than at the lower, which is the bulk Richardson method. By default, the levels
    are the surface and 2 m.
    """
    inverse = np.zeros(len(speed))
    for _ in range(_ITERATIONS):
        friction = KAPPA * np.maximum(speed, 0.1) / np.maximum(np.log1p(height / z0) - psi_m(height * inverse), 1)
        if levels:
            resistance = np.log(levels[1] / levels[0]) - psi_h(levels[1] * inverse) + psi_h(levels[0] * inverse)
        else:
            resistance = np.maximum(np.log1p(SCREEN / (_HEAT_ROUGHNESS * z0)) - psi_h(SCREEN * inverse), 1)
        of_temperatures = KAPPA**2 * GRAVITY * warmer_air / (resistance * STANDARD_TEMPERATURE * friction**2)
        inverse = np.where(np.isnan(heat_flux), of_temperatures, inverse_length_of_fluxes(friction, heat_flux))
        inverse = np.clip(inverse, -_LARGEST_INVERSE, _LARGEST_INVERSE)
    return inverse


def classes_by_length(inverse: Array, z0: float, formula: str) -> np.ndarray:
    """The classes whose 1/L over ground of this roughness is nearest."""
    letters = np.array(list("DCEBFA"), dtype="U3")
    of_classes = np.array([1 / pasquill.obukhov_length(letter, z0, formula) for letter in letters])
    return np.where(np.isfinite(inverse), letters[np.argmin(abs(inverse[:, None] - of_classes), axis=1)], "")


def classes_by_sky(
    at_10m: Array, time: np.ndarray, cloud: Array, place: tuple[float, float], snow: np.ndarray | bool = False
) -> np.ndarray:
    """By Pasquill's table, for times in UTC and a share of cloud. Sunshine does not warm `snow`, and counts as none."""
    sun = sun_elevations(time, *place)
    oktas = np.where(snow & (sun > 0) & np.isfinite(cloud), 8, np.round(8 * cloud))
    # The table's limits are whole degrees and whole m/s, so few states need to be looked up.
    states = np.column_stack([np.floor(at_10m), np.maximum(np.ceil(sun), 0), oktas])
    known, letters = np.isfinite(states).all(axis=1), np.full(len(time), "", dtype="U3")
    distinct, which = np.unique(states[known], axis=0, return_inverse=True)
    found = [pasquill.stability_class(speed, pasquill.sky_state(*sky)) for speed, *sky in distinct.tolist()]
    letters[known] = np.array(found, dtype="U3")[which.ravel()]
    return letters
