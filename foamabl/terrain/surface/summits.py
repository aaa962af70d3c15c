"""Round the summits that gridding from contours has cut off.

Triangles between contour lines leave all ground inside the highest line at that line's height. A summit's curvature
sets its speed-up, and masts and turbines stand just there.
"""

import numpy as np

from foamabl.physics.constants import Array
from foamabl.terrain.filters import Labels, Mask, border, dilate, label

FEWEST_LEVELS = 5  # of flat patches, before a DEM counts as made from contours
LARGEST_SUMMIT = 20_000  # pixels
_LAPLACE = np.array([-4.0, 1, 1, 1, 1])


def _flat(heights: Array) -> Mask:
    """The pixels in a square of four that have exactly one height."""
    first = heights[:-1, :-1]
    square = np.pad((first == heights[1:, :-1]) & (first == heights[:-1, 1:]) & (first == heights[1:, 1:]), 1)
    return square[:-1, :-1] | square[1:, :-1] | square[:-1, 1:] | square[1:, 1:]


def _contour_levels(heights: Array, flat: Mask) -> Array | None:
    """The flat patches' heights, if the slopes have heights between them. In a DEM of rounded numbers they do not."""
    levels = np.unique(heights[flat])
    sloping = heights[~flat & np.isfinite(heights)]
    if len(levels) < FEWEST_LEVELS or not sloping.size or (sloping == sloping.round()).all():
        return None
    return levels if np.isin(sloping, levels).mean() < 0.5 else None


def _summits(heights: Array, flat: Mask, levels: Array) -> tuple[Labels, Array]:
    """Number the flat summits from 1, and give for each the rise at which another contour would have been drawn."""
    known = np.where(np.isfinite(heights), heights, np.inf)
    labels = label((dilate(known, 1) == known) & np.isfinite(heights) & ~border(heights.shape))
    count = int(labels.max())
    numbers = np.arange(count + 1)
    level = np.zeros(count + 1)
    level[labels] = heights
    # A shelf on a slope goes on at its own height, beside higher ground. A roof or a mesa ends in a wall.
    beside = np.where(labels == 0, dilate(labels, 1), 0)
    edge = beside > 0
    drops, owner = level[beside[edge]] - heights[edge], beside[edge]
    shelf = np.bincount(owner, ~(drops > 0), count + 1) > 0
    drop = np.bincount(owner, drops, count + 1) / np.maximum(np.bincount(owner, minlength=count + 1), 1)
    gaps = np.diff(levels, prepend=-np.inf, append=np.inf)
    interval = np.minimum(gaps[:-1], gaps[1:])[np.minimum(np.searchsorted(levels, level), len(levels) - 1)]
    pixels = np.bincount(labels[flat], minlength=count + 1)
    chosen = (numbers > 0) & ~shelf & (pixels > 0) & (pixels <= LARGEST_SUMMIT) & (drop <= interval)
    return np.where(chosen[labels], labels, 0), interval


def _least_curved(heights: Array, free: Mask) -> Array:
    """The rise of the free pixels that minimises the squared Laplacian (Briggs 1974)."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    pixels, width = np.flatnonzero(free), heights.shape[1]
    around = pixels[:, None] + np.array([0, -1, 1, -width, width])
    felt, rows = np.unique(around, return_inverse=True)
    weights = np.tile(_LAPLACE, len(pixels))
    laplacian = sparse.csc_array((weights, (rows.ravel(), np.repeat(np.arange(len(pixels)), 5))))
    padded, (j, i) = np.pad(heights, 1, mode="edge"), np.add(np.divmod(felt, width), 1)
    curvature = np.nan_to_num(padded[[j, j, j, j - 1, j + 1], [i, i - 1, i + 1, i, i]].T @ _LAPLACE)
    return spsolve((laplacian.T @ laplacian).tocsc(), -(laplacian.T @ curvature))


def summit_rise(heights: Array) -> Array | None:
    """How much to add to each pixel; None unless the DEM was made from contours and has flat summits."""
    if min(heights.shape) < 3 or (levels := _contour_levels(heights, flat := _flat(heights))) is None:
        return None
    labels, interval = _summits(heights, flat, levels)
    if not (free := labels > 0).any():
        return None
    dome, summit = np.maximum(_least_curved(heights, free), 0), labels[free]
    peak = np.zeros_like(interval)
    np.maximum.at(peak, summit, dome)
    rise = np.zeros_like(heights)
    rise[free] = dome * (interval / np.maximum(peak, interval))[summit]
    return rise
