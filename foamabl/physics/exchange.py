"""The steady flux of a scalar between two heights, exact for an eddy diffusivity that is linear between them."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from foamabl.physics.constants import Array


def logarithmic_mean(a: ArrayLike, b: ArrayLike) -> Array:
    """The logarithmic mean, (b - a) / ln(b / a).

    A constant diffusivity of this size passes the same steady flux as one that changes linearly from a to b.

    Parameters
    ----------
    a, b
        The diffusivities at the two heights, in m2/s. Both must be above 0.

    Returns
    -------
    Array
        The mean, in m2/s.

    References
    ----------
    It follows from integrating dz / K, as for the interface conductivity in Patankar (1980), Numerical Heat Transfer
    and Fluid Flow.
    """
    return np.asarray(a) * exprel(np.log(np.divide(b, a)))


def exchange(carried: ArrayLike, conductance: ArrayLike) -> tuple[Array, Array]:
    """The coefficients of the exponential scheme for advection and diffusion between two heights::

        flux = up * lower value - down * upper value
        up = w / (1 - exp(-w / D)),    down = up - w

    The flux is exact at any Peclet number, if it is steady and has no source between the heights. Both arguments may
    also be multiplied by an area.

    Parameters
    ----------
    carried
        Upward velocity w, in m/s.
    conductance
        Diffusivity divided by the distance between the two heights, D, in m/s.

    Returns
    -------
    tuple[Array, Array]
        up and down, in the unit of the arguments.

    References
    ----------
    Scharfetter and Gummel (1969), IEEE Transactions on Electron Devices 16, 64-77, doi:10.1109/T-ED.1969.16566.
    """
    peclet = np.clip(np.abs(carried) / np.asarray(conductance), 0, 700)
    mixing = conductance / exprel(peclet)
    return mixing + np.maximum(carried, 0), mixing - np.minimum(carried, 0)
