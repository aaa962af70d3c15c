"""The pressure of potential flow over low hills, by FFT (de Baas and Sarazin 1991, equation 20)."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy import fft
from numpy.typing import ArrayLike

from foamabl.physics.constants import Array
from foamabl.physics.ranges import positive, require


def lorentzian_hill(x: ArrayLike, y: ArrayLike, height: float, half_length: float, half_width: float) -> Array:
    """The shape of a Lorentzian hill, h / (1 + (x/Lx)^2 + (y/Ly)^2).

    Parameters
    ----------
    x, y
        Distances from the summit along and across the wind, in m.
    height
        Height h of the summit, in m.
    half_length, half_width
        Distances Lx and Ly from the summit, in m, at which the hill has half its height.

    Returns
    -------
    Array
        The ground's height, in m.

    References
    ----------
    De Baas and Sarazin (1991), The temperature structure function for complex terrain, equation 21, with a second
    half-width added across the wind.
    """
    positive(half_length=half_length, half_width=half_width)
    return height / (1 + (np.asarray(x) / half_length) ** 2 + (np.asarray(y) / half_width) ** 2)


def potential_pressure(
    terrain: ArrayLike, cell: float, wind: Callable[[Array], ArrayLike], heights: ArrayLike = (0.0,)
) -> Iterator[Array]:
    """The pressure of potential flow over terrain, computed by FFT::

        p(k, z) / rho = -(u0 kx)^2 / |k| h(k) exp(-|k| z),    u0 = wind(1/|k|)

    Taking u0 at the height 1/|k| is the paper's c = 1. The theory is linear, so it holds for small slopes in neutral
    air.

    Parameters
    ----------
    terrain
        The ground's height in m, indexed [x, y]. It is taken to repeat beyond its edges. The wind blows along x.
    cell
        Side of the terrain's square cells, in m.
    wind
        A function that gives the undisturbed speed in m/s at heights in m.
    heights
        Heights z above the ground, in m.

    Returns
    -------
    Iterator[Array]
        For each height, the pressure divided by the density on the terrain's grid, in m2/s2.

    References
    ----------
    De Baas and Sarazin (1991), The temperature structure function for complex terrain, equation 20.
    """
    terrain = np.asarray(terrain, dtype=float)
    require(terrain.ndim == 2 and np.isfinite(terrain).all(), "The terrain must be a 2-D array with no gaps.")
    require(np.asarray(heights) >= 0, "Heights must be 0 m or more.")
    positive(cell=cell)
    along = 2 * np.pi * fft.fftfreq(terrain.shape[0], cell)[:, None]
    wavenumber = np.hypot(along, 2 * np.pi * fft.rfftfreq(terrain.shape[1], cell))
    wavenumber[0, 0] = 1.0  # the mean height makes no pressure, as its kx is 0
    at_ground = -((np.asarray(wind(1 / wavenumber)) * along) ** 2) / wavenumber * fft.rfft2(terrain)
    return (fft.irfft2(at_ground * np.exp(-wavenumber * z), terrain.shape) for z in np.ravel(heights))


def ridge_pressure(height: float, half_length: float, wind: Callable[[Array], ArrayLike]) -> tuple[Array, Array]:
    """The pressure of potential flow on the surface of a long Lorentzian ridge. It holds for small slopes.

    Parameters
    ----------
    height
        Height of the crest, in m.
    half_length
        Distance from the crest, in m, at which the ridge has half its height.
    wind
        A function that gives the undisturbed speed in m/s at heights in m.

    Returns
    -------
    tuple[Array, Array]
        Distances from the crest in m, and the pressure divided by the density at those distances, in m2/s2.

    References
    ----------
    De Baas and Sarazin (1991), The temperature structure function for complex terrain, equations 20 and 21.
    """
    x = np.arange(-2048, 2048) * half_length / 8
    ridge = lorentzian_hill(x[:, None], 0.0, height, half_length, half_length)
    (pressure,) = potential_pressure(ridge, half_length / 8, wind)
    return x, pressure[:, 0]
