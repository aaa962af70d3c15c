"""The Weibull distribution of wind speed, in which the fraction of time above a speed u is exp(-(u/A)^k)."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from foamabl.physics.constants import Array

SHAPE_RANGE = (0.3, 50.0)


@cache
def _table() -> tuple[Array, Array, Array]:
    """Tables of 1/k, ln(mean / A) and ln(mean cube / mean^3). The last rises with 1/k, so it can be inverted."""
    inverse = np.geomspace(1 / SHAPE_RANGE[1], 1 / SHAPE_RANGE[0], 3000)
    first, third = (np.array([math.lgamma(1 + order * value) for value in inverse]) for order in (1, 3))
    return inverse, first, third - 3 * first


def fit_weibull(mean: ArrayLike, mean_cube: ArrayLike) -> tuple[Array, Array]:
    """The Weibull distribution that has a given mean speed and a given power density::

        mean = A Gamma(1 + 1/k),    mean_cube = A^3 Gamma(1 + 3/k)

    k is limited to the range from 0.3 to 50. At those limits, as for a steady wind, only the mean is matched.

    Parameters
    ----------
    mean
        Mean wind speed, in m/s.
    mean_cube
        Mean of the cubed speed, in m3/s3.

    Returns
    -------
    tuple[Array, Array]
        The scale A in m/s, and the shape k. Both are NaN where the mean is not above 0.

    References
    ----------
    Troen and Petersen (1989), European Wind Atlas, for the moments. Their own fit matches a frequency, not the mean.
    """
    inverse, first, pattern = _table()
    speed = np.where(np.asarray(mean) > 0, mean, np.nan)
    with np.errstate(divide="ignore"):
        wanted = np.log(np.asarray(mean_cube) / speed**3)
    return speed / np.exp(np.interp(wanted, pattern, first)), 1 / np.interp(wanted, pattern, inverse)
