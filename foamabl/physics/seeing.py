"""Optical turbulence near the ground on windy, weakly stable nights.

C_T^2 is the temperature structure parameter, in K^2 m^(-2/3). C_n^2 is that of the refractive index, in m^(-2/3). The
model, with kappa = 0.4, is from de Baas and Sarazin (1991), The temperature structure function for complex terrain,
Eighth Symposium on Turbulent Shear Flows. The step from C_T^2 to the seeing is standard Kolmogorov optics.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import lambertw

from foamabl.errors import InputError
from foamabl.physics.constants import GRAVITY, SEA_LEVEL_PRESSURE, Array
from foamabl.physics.ranges import caution, positive, require_range
from foamabl.physics.surface_layer import STABLE_LIMIT

KAPPA = 0.4
GAMMA = 1.6
NEUTRAL_PHI_H = 0.75
STABLE_SLOPE = 4.7
NIGHT_TEMPERATURE = 283.0  # K
MAX_THETA_STAR = 2.0  # K
MAX_STEEPNESS = 0.6  # h/L of Paranal, the paper's steepest mountain
WAVELENGTH = 500e-9  # m
REFRACTIVITY = 79e-8  # K/Pa, of dry air in visible light
INNER_LAYER_LAWS = {"jensen": 2, "jackson-hunt": 1}  # the power of the logarithm


def check_theta_star(theta_star: float) -> None:
    """Refuse a temperature scale `theta_star`, in K, that is outside the model's range."""
    if not 0 < theta_star <= MAX_THETA_STAR:
        raise InputError(
            f"theta* is {theta_star:g} K. Seeing needs a temperature gradient, and the model is for stable air: its "
            f"range is theta* above 0 and up to {MAX_THETA_STAR:g} K. A clear, windy night has about 0.09 K."
        )


def obukhov_length(friction_velocity: float, theta_star: float, temperature: float = NIGHT_TEMPERATURE) -> float:
    """The Obukhov length of stable air, L = T u*^2 / (kappa g theta*).

    Parameters
    ----------
    friction_velocity
        Friction velocity u*, from 0.001 to 10 m/s.
    theta_star
        Temperature scale theta*, above 0 and up to 2 K.
    temperature
        Air temperature T, from 180 to 340 K.

    Returns
    -------
    float
        L, in m.

    References
    ----------
    De Baas and Sarazin (1991), equation 12.
    """
    check_theta_star(theta_star)
    require_range("The friction velocity", friction_velocity, 0.001, 10, "m/s")
    require_range("The temperature", temperature, 180, 340, "K")
    return temperature * friction_velocity**2 / (KAPPA * GRAVITY * theta_star)


def phi_h(zeta: ArrayLike) -> Array:
    """The dimensionless temperature gradient in stable air, kappa z / theta* dtheta/dz = 0.75 + 4.7 z/L.

    The law holds up to z/L = 1. Above that, phi_h keeps its value at 1, as it does in the inflow.

    Parameters
    ----------
    zeta
        Height divided by the Obukhov length, z/L. It must be 0 or more.

    Returns
    -------
    Array
        phi_h.

    References
    ----------
    De Baas and Sarazin (1991).
    """
    return NEUTRAL_PHI_H + STABLE_SLOPE * np.minimum(zeta, STABLE_LIMIT)


def warn_if_very_stable(height: float, length: float) -> None:
    """Warn if `height` is above the Obukhov `length`, both in m, because the model does not hold there."""
    if height > STABLE_LIMIT * length:
        caution(
            f"At {height:g} m z/L is {height / length:.2g}. The seeing model is for weakly stable air, with z/L from 0 "
            f"to {STABLE_LIMIT:g}: above {STABLE_LIMIT * length:.3g} m its temperature gradient is a guess."
        )


def structure_parameter(thermal_dissipation: ArrayLike, dissipation: ArrayLike) -> Array:
    """The temperature structure parameter, C_T^2 = 1.6 eps_theta eps^(-1/3).

    It holds in the inertial subrange. The paper considers the constant uncertain by a factor of 2.

    Parameters
    ----------
    thermal_dissipation
        Dissipation rate eps_theta of half the temperature variance, in K2/s.
    dissipation
        Dissipation rate eps of the turbulent kinetic energy, in m2/s3.

    Returns
    -------
    Array
        C_T^2, in K^2 m^(-2/3).

    References
    ----------
    De Baas and Sarazin (1991), equation 1.
    """
    thermal, kinetic = positive(eps_theta=thermal_dissipation, epsilon=dissipation)
    return GAMMA * thermal / np.cbrt(kinetic)


def surface_layer_ct2(
    z: ArrayLike, friction_velocity: float, theta_star: float, temperature: float = NIGHT_TEMPERATURE
) -> Array:
    """The structure parameter over flat ground, C_T^2 = 1.6 theta*^2 (kappa z)^(-2/3) phi_h.

    It holds up to z/L = 1, and greater heights get a warning.

    Parameters
    ----------
    z
        Height above the ground, in m.
    friction_velocity
        Friction velocity u*, from 0.001 to 10 m/s.
    theta_star
        Temperature scale theta*, above 0 and up to 2 K.
    temperature
        Air temperature T, from 180 to 340 K.

    Returns
    -------
    Array
        C_T^2, in K^2 m^(-2/3).

    References
    ----------
    De Baas and Sarazin (1991), equation 19b.
    """
    (z,) = positive(height=z)
    length = obukhov_length(friction_velocity, theta_star, temperature)
    warn_if_very_stable(float(z.max()), length)
    return GAMMA * theta_star**2 * (KAPPA * z) ** (-2 / 3) * phi_h(z / length)


def inner_layer_height(half_width: float, z0: float, law: str = "jensen") -> float:
    """The depth l of the inner layer over a ridge, from (l/W) ln^n(l/z0) = 2 kappa^2.

    W must be at least 100 z0.

    Parameters
    ----------
    half_width
        Distance W from the crest, in m, at which the ridge has half its height.
    z0
        Roughness length, in m.
    law
        "jackson-hunt" has n = 1, as the paper prints the equation. "jensen" has n = 2, which fits the paper's table.

    Returns
    -------
    float
        l, in m.

    References
    ----------
    Jackson and Hunt (1975), Quarterly Journal of the Royal Meteorological Society 101, 929-955, as given in de Baas and
    Sarazin (1991), equation 15.
    """
    if law not in INNER_LAYER_LAWS:
        raise InputError(f"There is no inner-layer law {law!r}. Choose {' or '.join(INNER_LAYER_LAWS)}.")
    positive(half_width=half_width, z0=z0)
    require_range("The half-width over z0", half_width / z0, 100, 1e10)
    power = INNER_LAYER_LAWS[law]
    return z0 * math.exp(power * lambertw((2 * KAPPA**2 * half_width / z0) ** (1 / power) / power).real)


def hilltop_speedup(hill_height: float, half_width: float) -> float:
    """The speed-up on the crest of a long ridge, 2 h / W.

    It holds while the flow does not separate. An h / W above 0.6 gets a warning.

    Parameters
    ----------
    hill_height
        Height h of the ridge, in m.
    half_width
        Distance W from the crest, in m, at which the ridge has half its height.

    Returns
    -------
    float
        The speed divided by the upwind speed at the same height, minus 1.

    References
    ----------
    De Baas and Sarazin (1991), equation 16.
    """
    require_range("The hill's height", hill_height, 0, 9000, "m")
    positive(half_width=half_width)
    if hill_height / half_width > MAX_STEEPNESS:
        caution(
            f"The hill's height over its half-width is {hill_height / half_width:.2g}. The inner-layer estimate needs "
            f"a flow that does not separate: its range is 0 to {MAX_STEEPNESS:g}."
        )
    return 2 * hill_height / half_width


def hilltop_ct2(upwind_ct2: ArrayLike, speedup: ArrayLike) -> Array:
    """The structure parameter above the crest of a long ridge, which is the upwind value divided by 1 + speed-up.

    It holds at the top of the inner layer. Round hills have higher values.

    Parameters
    ----------
    upwind_ct2
        C_T^2 at the same height over flat ground, in K^2 m^(-2/3).
    speedup
        The speed-up on the crest.

    Returns
    -------
    Array
        C_T^2, in K^2 m^(-2/3).

    References
    ----------
    De Baas and Sarazin (1991), equation 19a.
    """
    upwind, faster = positive(upwind_ct2=upwind_ct2, speed_ratio=np.add(1, speedup))
    return upwind / faster


def standard_pressure(elevation: ArrayLike) -> Array:
    """The pressure of the standard atmosphere, p = 101325 (1 - 2.25577e-5 z)^5.25588.

    The formula holds up to the tropopause at 11 km. Above that, the result is the pressure at 11 km.

    Parameters
    ----------
    elevation
        Height z above sea level, in m.

    Returns
    -------
    Array
        p, in Pa.

    References
    ----------
    U.S. Standard Atmosphere (1976).
    """
    require_range("The elevation", elevation, -1000, 1e5, "m")
    return SEA_LEVEL_PRESSURE * (1 - 2.25577e-5 * np.minimum(elevation, 11_000.0)) ** 5.25588


def refractive_structure(ct2: ArrayLike, pressure: ArrayLike, temperature: ArrayLike) -> Array:
    """The structure parameter of the refractive index, C_n^2 = (79e-8 p / T^2)^2 C_T^2.

    It holds for dry air, and for visible or near-infrared light.

    Parameters
    ----------
    ct2
        C_T^2, in K^2 m^(-2/3).
    pressure
        Air pressure p, in Pa.
    temperature
        Air temperature T, in K.

    Returns
    -------
    Array
        C_n^2, in m^(-2/3).

    References
    ----------
    Roddier (1981), Progress in Optics 19, 281-376, doi:10.1016/S0079-6638(08)70204-X.
    """
    ct2, pressure, temperature = positive(ct2=ct2, pressure=pressure, temperature=temperature)
    return (REFRACTIVITY * pressure / temperature**2) ** 2 * ct2


def check_wavelength(wavelength: float) -> None:
    """Refuse a `wavelength`, in m, that is outside the model's range."""
    require_range("The wavelength", wavelength, 3e-7, 3e-5, "m (500 nm is 5e-7)")


def fried_parameter(cn2_integral: ArrayLike, wavelength: float = WAVELENGTH) -> Array:
    """The Fried parameter at the zenith, r0 = (0.423 (2 pi / lambda)^2 integral of C_n^2 dz)^(-3/5).

    In a telescope that is wider than r0, the air limits the resolution. The formula assumes Kolmogorov turbulence.

    Parameters
    ----------
    cn2_integral
        Integral of C_n^2 over the height, in m^(1/3).
    wavelength
        Wavelength lambda of the light, from 3e-7 to 3e-5 m.

    Returns
    -------
    Array
        r0, in m.

    References
    ----------
    Roddier (1981), Progress in Optics 19, 281-376, doi:10.1016/S0079-6638(08)70204-X.
    """
    check_wavelength(wavelength)
    (integral,) = positive(cn2_integral=cn2_integral)
    return (0.423 * (2 * math.pi / wavelength) ** 2 * integral) ** -0.6


def seeing_angle(r0: ArrayLike, wavelength: float = WAVELENGTH) -> Array:
    """The seeing, 0.98 lambda / r0. It holds for a telescope that is much wider than r0.

    Parameters
    ----------
    r0
        Fried parameter at that wavelength, in m.
    wavelength
        Wavelength lambda of the light, from 3e-7 to 3e-5 m.

    Returns
    -------
    Array
        The full width at half maximum of a star's long-exposure image, in arc seconds.

    References
    ----------
    Roddier (1981), Progress in Optics 19, 281-376, doi:10.1016/S0079-6638(08)70204-X.
    """
    check_wavelength(wavelength)
    (r0,) = positive(r0=r0)
    return np.degrees(0.98 * wavelength / r0) * 3600
