"""Fits a surface layer to the mean speeds of a mast."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from foamabl.physics.constants import KAPPA, Array
from foamabl.physics.ranges import positive, require
from foamabl.physics.surface_layer import SurfaceLayer, psi_m

Z0_RANGE = (1e-6, 5.0)  # m
SHORTEST_LENGTH = 5.0  # m
ANEMOMETER_ERROR = 0.01  # of the speed
_RESOLUTION = 0.002  # m/s; a smaller scatter of the speeds is not credible
_CONFIDENCE = 0.95
_WORST_ERROR = 0.2  # standard error of 1/L, as a share of it


@dataclass(frozen=True)
class ProfileFit:
    """The result of `fit_profile`.

    Attributes
    ----------
    layer
        The fitted profile.
    obukhov_length
        The Obukhov length in m. It is None if the speeds do not determine it, and `layer` is then neutral.
    rmse
        Root-mean-square difference between the measured and the fitted speeds, in m/s.
    doubts
        Sentences that give any reasons to distrust the fit.
    """

    layer: SurfaceLayer
    obukhov_length: float | None
    rmse: float
    doubts: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Trial:
    ustar: float
    z0: float
    inverse_length: float
    squares: float
    at_limit: bool


def _least_squares(z: Array, u: Array, z0: float | None, inverse_length: float | None) -> _Trial:
    """Fits u*, and whichever of z0 and 1/L is None. The search runs over ln z0 and 1/L; u* follows linearly."""
    from scipy.optimize import least_squares

    free = np.array([z0 is None, inverse_length is None])
    given = np.array([math.log(z0 or 1.0), inverse_length or 0.0])
    low = np.array([math.log(Z0_RANGE[0]), -1 / SHORTEST_LENGTH])[free]
    high = np.array([math.log(min(Z0_RANGE[1], z.min())), 1 / SHORTEST_LENGTH])[free]

    def trial(values: Array) -> tuple[float, Array, Array]:
        both = given.copy()
        both[free] = values
        shape = (np.log1p(z / np.exp(both[0])) - psi_m(z * both[1])) / KAPPA
        ustar = float(shape @ u / (shape @ shape))
        return ustar, both, ustar * shape - u

    best = np.zeros(0)
    if free.any():
        # The bounded stable law has further minima at short L. Among fits of similar cost, take the most neutral.
        starts = [np.array([-4.0, inverse])[free] for inverse in ((0, -0.03, 0.01, 0.03, 0.08) if free[1] else (0,))]
        fits = [
            least_squares(lambda v: trial(v)[2], np.clip(start, low, high), bounds=(low, high), x_scale="jac")
            for start in starts
        ]
        enough = 4 * min(fit.cost for fit in fits) + 1e-10
        best = min((fit.x for fit in fits if fit.cost <= enough), key=lambda values: abs(trial(values)[1][1]))
    ustar, (log_z0, inverse), misfit = trial(best)
    at_limit = bool((np.minimum(best - low, high - best) < 1e-3 * (high - low)).any())
    return _Trial(ustar, z0 or math.exp(log_z0), float(inverse), float(misfit @ misfit), at_limit)


def _tells_length(neutral: _Trial, curved: _Trial, spare: int, anemometer_error: float) -> bool:
    """Whether L improves the fit, by an F test. With no spare heights, the anemometers' error replaces the scatter."""
    from scipy.special import fdtri

    if spare < 0 or curved.at_limit or curved.inverse_length * curved.z0 < -0.25:
        return False
    gain = neutral.squares - curved.squares
    if spare == 0:
        return gain > (2 * anemometer_error) ** 2
    needed = max(fdtri(1, spare, _CONFIDENCE), _WORST_ERROR**-2)
    return gain > needed * curved.squares / spare and gain > (3 * _RESOLUTION) ** 2


def fit_profile(
    heights: ArrayLike,
    speeds: ArrayLike,
    *,
    z0: float | None = None,
    obukhov_length: float | None = None,
    displacement: float = 0.0,
) -> ProfileFit:
    """Fit a Monin-Obukhov profile to a mast's mean speeds, by least squares for u*, z0 and L::

        U = u*/kappa (ln(1 + (z - d)/z0) - psi_m((z - d)/L))

    L is fitted only if the profile curves away from the log law by more than its scatter can explain. That needs three
    heights, or two heights and z0. The fit holds in the surface layer over level, uniform ground. It cannot tell the
    effect of a hill or a change of roughness from that of stability.

    Parameters
    ----------
    heights
        Heights of the anemometers above the ground, in m.
    speeds
        Their mean speeds, in m/s. Speeds at the same height are averaged.
    z0, obukhov_length
        Roughness length and Obukhov length L, in m. A value that you give is held fixed.
    displacement
        Displacement height d, in m. It is never fitted.

    Returns
    -------
    ProfileFit
        The fitted `layer`, its `obukhov_length` in m or None, the `rmse` in m/s, and a tuple of `doubts` about the fit.

    References
    ----------
    Dyer (1974), Boundary-Layer Meteorology 7, 363-372, doi:10.1007/BF00240838.

    Examples
    --------
    >>> fit = foamabl.fit_profile([10, 40, 80], [6.0, 7.43, 8.15])
    >>> round(fit.layer.z0, 2)
    0.03
    """
    heights, speeds = positive(height=heights, speed=speeds)
    require(heights.ndim == 1 and heights.shape == speeds.shape, "A fit needs one speed for each height.")
    levels, level = np.unique(heights, return_inverse=True)
    z, u = levels - displacement, np.bincount(level, speeds) / np.bincount(level)
    unknowns = 1 + (z0 is None)
    require(len(z) >= unknowns, "A fit needs speeds at two heights or more, or else a known z0.")
    least = float(positive(z0=z0)[0]) if z0 is not None else Z0_RANGE[0]
    require(displacement >= 0 and z[0] > least, "Every height must lie above the displacement height plus z0.")
    require(obukhov_length is None or abs(obukhov_length) > 0, "An Obukhov length of 0 has no meaning.")
    require(
        len(z) == 1 or np.cov(np.log(z), u)[0, 1] > 1e-9,
        "The speed does not rise with height, so no surface-layer profile fits. Check the heights and the speeds.",
    )

    best, length, doubts = _least_squares(z, u, z0, 1 / (obukhov_length or math.inf)), obukhov_length, []
    if length is None:
        spare, error = len(z) - unknowns - 1, ANEMOMETER_ERROR * float(u.mean())
        curved = _least_squares(z, u, z0, None) if spare >= 0 else best
        if _tells_length(best, curved, spare, error):
            if best.squares - curved.squares < (2 * error) ** 2:
                doubts.append(
                    "L is fitted to a bend in the profile that errors of 1 % in the anemometers could also cause."
                )
            best, length = curved, 1 / curved.inverse_length
            if z[-1] > length > 0:
                doubts.append(f"The mast reaches above L = {length:.3g} m, where the stable law no longer holds.")
    if best.at_limit:
        doubts.append(
            f"z0 = {best.z0:.2g} m is at the end of its range, so the profile is not that of level, uniform ground. "
            "A hill, a forest's displacement height or stratified air can cause that."
        )
    rmse = math.sqrt(best.squares / len(z))
    if rmse > 3 * ANEMOMETER_ERROR * u.mean():
        doubts.append(f"The fit is poor: its RMS error is {rmse:.2g} m/s. Look for a sheltered anemometer.")
    layer = SurfaceLayer(best.ustar, best.z0, length or math.inf)
    return ProfileFit(replace(layer, displacement=displacement), length, rmse, tuple(doubts))
