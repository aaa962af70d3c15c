"""Richardson extrapolation and Roache's grid convergence index, by the procedure of Celik et al. (2008)."""

import numpy as np

from foamabl.physics.constants import Array

SAFETY_FACTOR = 1.25
FORMAL_ORDER = 2.0
ASYMPTOTIC_ORDERS = (0.5, 4.0)


def observed_order(fine: Array, medium: Array, coarse: Array, ratios: tuple[float, float]) -> Array:
    """The observed order of convergence, which is the p for which three results lie on f0 + C h^p.

    Parameters
    ----------
    fine, medium, coarse
        The same quantity from each grid, in any one unit.
    ratios
        The ratios of the cell sizes h: medium to fine, and coarse to medium. Both must be above 1.

    Returns
    -------
    Array
        p. It is NaN if no order from 0.5 to 4 fits, which means that the grids are not in the asymptotic range.

    References
    ----------
    Celik et al. (2008), Journal of Fluids Engineering 130, 078001, doi:10.1115/1.2960953.
    """
    orders = np.linspace(*ASYMPTOTIC_ORDERS, 351)
    first, second = (ratio**orders for ratio in ratios)
    with np.errstate(divide="ignore", invalid="ignore"):
        shrink = (coarse - medium) / (medium - fine)
    return np.interp(shrink, first * (second - 1) / (first - 1), orders, left=np.nan, right=np.nan)


def convergence_index(fine: Array, medium: Array, order: Array, ratio: float) -> tuple[Array, Array]:
    """Richardson extrapolation to an infinitely fine grid, and the grid convergence index::

        extrapolated = fine + (fine - medium) / (r^p - 1),    GCI = 1.25 |extrapolated - fine| / |fine|

    Both hold only if the grids are in the asymptotic range.

    Parameters
    ----------
    fine, medium
        The same quantity from each grid, in any one unit.
    order
        The observed order p. A value above 2, the formal order of the schemes, is treated as 2.
    ratio
        The medium grid's cell size divided by the fine grid's, r.

    Returns
    -------
    tuple[Array, Array]
        The extrapolated value, and the error band of the fine grid's value as a fraction of that value.

    References
    ----------
    Celik et al. (2008), Journal of Fluids Engineering 130, 078001, doi:10.1115/1.2960953.
    """
    correction = (fine - medium) / (ratio ** np.minimum(order, FORMAL_ORDER) - 1)
    return fine + correction, SAFETY_FACTOR * abs(correction / fine)
