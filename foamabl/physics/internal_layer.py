"""The internal boundary layer behind a step in roughness.

The formulas hold for neutral air and one straight step, with a fetch well above both roughness lengths, and while the
internal layer stays within the surface layer. They use kappa = 0.41. All are taken from Mondal, Naik, Abhinay and
Ghaisas (2022), doi:10.21203/rs.3.rs-2229327/v1, who test them on steps with z01 / z02 from 20 to 125.
"""

import numpy as np
from numpy.typing import ArrayLike

from foamabl.physics.constants import Array
from foamabl.physics.ranges import positive, require

KAPPA = 0.41
GROWTH = 1.25 * KAPPA  # sigma_w / u* times kappa: the layer deepens as a plume does
EQUILIBRIUM_SHARE = 0.027
INTENSITY_BLEND = 0.8


def elliott(z01: ArrayLike, z02: ArrayLike, x: ArrayLike) -> Array:
    """Elliott's height of the internal boundary layer::

        delta = z02 (0.75 - 0.03 ln(z02/z01)) (x/z02)^0.8

    It holds in neutral air, for x well above both roughness lengths.

    Parameters
    ----------
    z01, z02
        Roughness lengths before and behind the step, in m.
    x
        Distance downwind of the step, in m.

    Returns
    -------
    Array
        delta, in m.

    References
    ----------
    Elliott (1958), as given in Mondal et al. (2022), table 3.
    """
    z01, z02, x = positive(z01=z01, z02=z02, x=x)
    factor = 0.75 - 0.03 * np.log(z02 / z01)
    require(factor > 0, "Elliott's height needs z02 / z01 below e^25.")
    return z02 * factor * (x / z02) ** 0.8


def wood(z01: ArrayLike, z02: ArrayLike, x: ArrayLike) -> Array:
    """Wood's height of the internal boundary layer::

        delta = 0.28 z0 (x/z0)^0.8,    z0 = max(z01, z02)

    It holds in neutral air, for x well above both roughness lengths.

    Parameters
    ----------
    z01, z02
        Roughness lengths before and behind the step, in m.
    x
        Distance downwind of the step, in m.

    Returns
    -------
    Array
        delta, in m.

    References
    ----------
    Wood (1982), Boundary-Layer Meteorology 22, 241-244, as given in Mondal et al. (2022), table 3.
    """
    z01, z02, x = positive(z01=z01, z02=z02, x=x)
    rougher = np.maximum(z01, z02)
    return 0.28 * rougher * (x / rougher) ** 0.8


def _diffusion_height(z0: Array, length: Array) -> Array:
    """The root of delta (ln(delta/z0) - 1) = length."""
    from scipy.special import lambertw

    branch_point = np.nextafter(-1 / np.e, 0)
    return z0 * np.exp(1 + lambertw(np.maximum(length / (np.e * z0), branch_point)).real)


def panofsky_dutton(z01: ArrayLike, z02: ArrayLike, x: ArrayLike) -> Array:
    """Panofsky and Dutton's height of the internal boundary layer, which does not depend on z01::

        delta (ln(delta/z02) - 1) + z02 = 1.25 kappa x

    It holds in neutral air, for x well above both roughness lengths.

    Parameters
    ----------
    z01, z02
        Roughness lengths before and behind the step, in m.
    x
        Distance downwind of the step, in m.

    Returns
    -------
    Array
        delta, in m.

    References
    ----------
    Panofsky and Dutton (1984), Atmospheric Turbulence, as given in Mondal et al. (2022), table 3.
    """
    _, z02, x = np.broadcast_arrays(*positive(z01=z01, z02=z02, x=x))
    return _diffusion_height(z02, GROWTH * x - z02)


def jegede_foken(z01: ArrayLike, z02: ArrayLike, x: ArrayLike) -> Array:
    """Jegede and Foken's height of the internal boundary layer, delta = 0.09 x^0.8.

    This is a fit to field measurements in neutral air. It holds only with x in metres, and ignores the roughness.

    Parameters
    ----------
    z01, z02
        Roughness lengths before and behind the step, in m.
    x
        Distance downwind of the step, in m.

    Returns
    -------
    Array
        delta, in m.

    References
    ----------
    Jegede and Foken (1999), Theoretical and Applied Climatology 62, 31-41, as given in Mondal et al. (2022), table 3.
    """
    return 0.09 * np.broadcast_arrays(*positive(z01=z01, z02=z02, x=x))[2] ** 0.8


def savelyev_taylor(z01: ArrayLike, z02: ArrayLike, x: ArrayLike) -> Array:
    """Savelyev and Taylor's height of the internal boundary layer::

        delta (ln(delta/z01) - 1) = 1.25 kappa x (1 + 0.1 ln(z02/z01))

    It holds in neutral air, for x well above both roughness lengths, and for z01 / z02 below e^10.

    Parameters
    ----------
    z01, z02
        Roughness lengths before and behind the step, in m.
    x
        Distance downwind of the step, in m.

    Returns
    -------
    Array
        delta, in m.

    References
    ----------
    Savelyev and Taylor (2005), Boundary-Layer Meteorology 115, 1-25, as given in Mondal et al. (2022), table 3.
    """
    z01, z02, x = positive(z01=z01, z02=z02, x=x)
    factor = 1 + 0.1 * np.log(z02 / z01)
    require(factor > 0, "Savelyev and Taylor's height needs z01 / z02 below e^10, which is 22,026.")
    return _diffusion_height(z01, GROWTH * x * factor)


HEIGHTS = {model.__name__: model for model in (elliott, wood, panofsky_dutton, jegede_foken, savelyev_taylor)}


def equilibrium_height(layer_height: ArrayLike) -> Array:
    """The depth of the layer that has fully adjusted to the new surface, delta_e = 0.027 delta.

    Parameters
    ----------
    layer_height
        Height delta of the internal boundary layer, in m.

    Returns
    -------
    Array
        delta_e, in m.

    References
    ----------
    Abkar and Porte-Agel (2012), Journal of Turbulence 13, N23, as given in Mondal et al. (2022).
    """
    return EQUILIBRIUM_SHARE * positive(layer_height=layer_height)[0]


def upstream_share(z: ArrayLike, layer_height: ArrayLike) -> Array:
    """The weight of the upstream profile in the wind at a height, lambda = ln(z/delta_e) / ln(delta/delta_e).

    Parameters
    ----------
    z
        Height above the ground, in m.
    layer_height
        Height delta of the internal boundary layer, in m.

    Returns
    -------
    Array
        lambda. It is 0 within the equilibrium layer, and 1 above the internal boundary layer.

    References
    ----------
    Abkar and Porte-Agel (2012), as given in Mondal et al. (2022).
    """
    (z,) = positive(z=z)
    return np.clip(np.log(z / equilibrium_height(layer_height)) / -np.log(EQUILIBRIUM_SHARE), 0, 1)


def _log_law(z: ArrayLike, z0: ArrayLike) -> Array:
    """U / u*."""
    z, z0 = positive(z=z, z0=z0)
    require(z > z0, "The log law holds only above the roughness length: choose a greater height.")
    return np.log(z / z0) / KAPPA


def equilibrium_intensity(z: ArrayLike, z0: ArrayLike, depth: ArrayLike) -> Array:
    """The along-wind turbulence intensity over uniform ground::

        sigma_u^2 / u*^2 = 1.6 - 1.25 ln(z/depth),    U / u* = ln(z/z0) / kappa

    It holds in neutral air, for z between z0 and the depth. The paper gives no constants, so these are common values.

    Parameters
    ----------
    z
        Height above the ground, in m.
    z0
        Roughness length, in m.
    depth
        Depth of the whole boundary layer, in m.

    Returns
    -------
    Array
        sigma_u / U.

    References
    ----------
    Mondal et al. (2022), equation 2.
    """
    z, depth = positive(z=z, depth=depth)
    require(z <= depth, "The turbulence profile holds only within the boundary layer: the height is above its depth.")
    return np.sqrt(1.6 - 1.25 * np.log(z / depth)) / _log_law(z, z0)


def blended_intensity(z: ArrayLike, layer_height: ArrayLike, upstream: ArrayLike, downstream: ArrayLike) -> Array:
    """The turbulence intensity behind a step, as a blend of the two equilibrium intensities::

        TI = phi TI_downstream + (1 - phi) TI_upstream,    phi = sqrt(0.8 ln(z/delta) / ln(delta_e/delta))

    phi is limited to the range from 0 to 1. The formula was fitted to steps from rough to smooth.

    Parameters
    ----------
    z
        Height above the ground, in m.
    layer_height
        Height delta of the internal boundary layer, in m.
    upstream, downstream
        The equilibrium intensities at z, over the surfaces before and behind the step.

    Returns
    -------
    Array
        The intensity, as a fraction.

    References
    ----------
    Mondal et al. (2022), equations 13 and 15.
    """
    z, layer_height, upstream, downstream = positive(
        z=z, layer_height=layer_height, upstream=upstream, downstream=downstream
    )
    weight = np.sqrt(np.clip(INTENSITY_BLEND * np.log(z / layer_height) / np.log(EQUILIBRIUM_SHARE), 0, 1))
    return weight * downstream + (1 - weight) * upstream


def wall_stress_bz(speed: ArrayLike, z: ArrayLike, z02: ArrayLike) -> Array:
    """The wall stress from the local log law, u*^2 = (kappa U / ln(z/z02))^2.

    It assumes that the wind at z has adjusted to the surface, so it is too low just behind a step from rough to smooth.

    Parameters
    ----------
    speed
        Wind speed U at the height z, in m/s.
    z
        Height above the ground, in m.
    z02
        Roughness length behind the step, in m.

    Returns
    -------
    Array
        u*^2, in m2/s2.

    References
    ----------
    Bou-Zeid et al. (2004), Water Resources Research 40, W02505, as given in Mondal et al. (2022), equations 7 and 8.
    """
    return (positive(speed=speed)[0] / _log_law(z, z02)) ** 2


def wall_stress_apa(
    speed: ArrayLike, z: ArrayLike, z01: ArrayLike, z02: ArrayLike, x: ArrayLike, upstream_ustar: ArrayLike
) -> Array:
    """The wall stress behind a step, from the part of the wind that has adjusted to the new surface::

        u*^2 = (kappa (U - lambda U_upstream) / ((1 - lambda) ln(z/z02)))^2

    lambda is `upstream_share`. z must lie within Elliott's layer. In the equilibrium layer, this equals
    `wall_stress_bz`.

    Parameters
    ----------
    speed
        Wind speed U at the height z, in m/s.
    z
        Height above the ground, in m.
    z01, z02
        Roughness lengths before and behind the step, in m.
    x
        Distance downwind of the step, in m.
    upstream_ustar
        Friction velocity before the step, in m/s.

    Returns
    -------
    Array
        u*^2, in m2/s2.

    References
    ----------
    Abkar and Porte-Agel (2012), as given in Mondal et al. (2022), equations 9 and 10.
    """
    speed, upstream_ustar = positive(speed=speed, upstream_ustar=upstream_ustar)
    share = upstream_share(z, elliott(z01, z02, x))
    require(share < 1, "The APA stress needs a height within the internal layer: choose a lower one.")
    adjusted = (speed - share * upstream_ustar * _log_law(z, z01)) / (1 - share)
    require(adjusted > 0, "The APA stress needs a speed that exceeds the upstream profile's contribution to it.")
    return wall_stress_bz(adjusted, z, z02)


def adjusted_friction_ratio(z01: ArrayLike, z02: ArrayLike, x: ArrayLike) -> Array:
    """The ratio of the friction velocities behind and before a step, ln(delta/z01) / ln(delta/z02).

    It makes the two log laws meet at Elliott's height delta, which must exceed both roughness lengths.

    Parameters
    ----------
    z01, z02
        Roughness lengths before and behind the step, in m.
    x
        Distance downwind of the step, in m.

    Returns
    -------
    Array
        The friction velocity behind the step, divided by that before it.

    References
    ----------
    Elliott (1958).
    """
    height = elliott(z01, z02, x)
    require(height > np.maximum(z01, z02), "The fetch is too short: the layer must be deeper than both z01 and z02.")
    return _log_law(height, z01) / _log_law(height, z02)


def blended_speed(z: ArrayLike, z01: ArrayLike, z02: ArrayLike, x: ArrayLike, upstream_ustar: ArrayLike) -> Array:
    """The wind profile behind a step, U = lambda U_upstream + (1 - lambda) U_downstream.

    This is the profile that `wall_stress_apa` assumes. z must be above both roughness lengths.

    Parameters
    ----------
    z
        Height above the ground, in m.
    z01, z02
        Roughness lengths before and behind the step, in m.
    x
        Distance downwind of the step, in m.
    upstream_ustar
        Friction velocity before the step, in m/s.

    Returns
    -------
    Array
        U, in m/s.

    References
    ----------
    Abkar and Porte-Agel (2012), as given in Mondal et al. (2022).
    """
    share = upstream_share(z, elliott(z01, z02, x))
    downstream = adjusted_friction_ratio(z01, z02, x) * _log_law(z, z02)
    return positive(upstream_ustar=upstream_ustar)[0] * (share * _log_law(z, z01) + (1 - share) * downstream)
