"""Image operations on square layers. Importing scipy.ndimage would take longer than preparing a whole site."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from foamabl.physics.constants import Array

Mask = NDArray[np.bool_]
Labels = NDArray[np.integer[Any]]


def blur(layer: Array | Mask, width: float) -> Array:
    """The mean over a square of `width` cells, which may be fractional. Edge values are continued outward."""
    result = np.asarray(layer, dtype=float)
    if width <= 1:
        return result
    whole, part = divmod((min(width, 2.0 * len(layer)) - 1) / 2, 1)
    span = 2 * int(whole) + 1
    result = np.pad(result, int(whole) + 1, mode="edge")
    for _ in range(2):
        count = len(result) - span - 1
        total = part * (result[:count] + result[-count:])
        # Build running sums of 1, 2, 4, ... rows, and add those that match the binary digits of the span.
        sums, rows, start = result, 1, 1
        while rows <= span:
            if span & rows:
                total += sums[start : start + count]
                start += rows
            if 2 * rows <= span:
                sums = sums[:-rows] + sums[rows:]
            rows *= 2
        total /= span + 2 * part
        result = total.T
    return result


def blur_within(layer: Array, weight: Array | Mask, width: float) -> Array:
    """The weighted mean over a square of `width` cells; NaN where there is no weight."""
    total = blur(weight, width)
    return blur(np.where(weight > 0, layer * weight, 0), width) / np.where(total > 1e-9, total, np.nan)


def dilate(layer: NDArray[Any], reach: float) -> NDArray[Any]:
    """The largest value within `reach` cells along both axes."""
    result = layer.copy()
    for view in (result, result.T):
        done = 0
        while done < min(round(reach), len(view) - 1):
            step = min(done + 1, round(reach) - done)
            view[step:] = np.maximum(view[step:], view[:-step])
            view[:-step] = np.maximum(view[:-step], view[step:])
            done += step
    return result


def erode(layer: NDArray[Any], reach: float) -> NDArray[Any]:
    """The smallest value within `reach` cells along both axes."""
    return ~dilate(~layer, reach) if layer.dtype == bool else -dilate(-layer, reach)


def ranges(starts: Labels, stops: Labels) -> tuple[Labels, Labels]:
    """Concatenate all range(start, stop). Return the index of each number's range, and the numbers."""
    lengths = np.maximum(stops - starts, 0)
    owner = np.repeat(np.arange(len(starts)), lengths)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(lengths) + lengths)[owner]


def label(mask: Mask) -> Labels:
    """Number the connected regions from 1, and give the rest 0. Cells that share a corner are connected."""
    width = mask.shape[1] + 2
    padded = np.pad(mask, 1).ravel()
    starts, ends = (np.flatnonzero(padded[1:] != padded[:-1]) + 1).reshape(-1, 2).T
    # Each run of cells in a row, paired with the runs that it touches in the row below.
    first, last = np.searchsorted(ends, starts + width), np.searchsorted(starts, ends + width, side="right")
    upper, lower = ranges(first, last)
    root = np.arange(len(starts))
    while (root[upper] != root[lower]).any():
        np.minimum.at(root, np.maximum(root[upper], root[lower]), np.minimum(root[upper], root[lower]))
        while (root != root[root]).any():
            root = root[root]
    labels = np.zeros(mask.shape, dtype=np.int32)
    labels[mask] = np.repeat(np.unique(root, return_inverse=True)[1] + 1, ends - starts)
    return labels


def joined_to(mask: Mask, seeds: Mask) -> Mask:
    """The regions of `mask` that hold a seed."""
    labels = label(mask)
    return mask & np.isin(labels, np.unique(labels[seeds & mask]))


def border(shape: tuple[int, ...]) -> Mask:
    edge = np.ones(shape, dtype=bool)
    edge[1:-1, 1:-1] = False
    return edge


def quantiles(layer: Array, labels: Labels, where: Mask, count: int, *shares: float) -> Array:
    """The layer's quantiles at `shares`, for each label from 0 to `count`. A label with no value gets NaN."""
    where = where & (labels > 0) & np.isfinite(layer)
    values, groups = layer[where], labels[where]
    ordered = np.append(values[np.lexsort((values, groups))], np.nan)
    sizes = np.bincount(groups, minlength=count + 1)
    ranks = np.cumsum(sizes) - sizes + np.rint(np.outer(shares, sizes - 1)).astype(int)
    return ordered[np.where(sizes > 0, ranks, -1)]


def _halved(layer: Array) -> Array:
    """Smooth the rows with the weights 1, 2, 1, and keep every second row. An odd number of rows stays symmetric."""
    padded = np.pad(layer, ((1, 2 - len(layer) % 2), (0, 0)))
    return padded[:-2:2] + 2 * padded[1:-1:2] + padded[2::2]


def _doubled(layer: Array, count: int) -> Array:
    result = np.repeat(layer, 2, axis=0)
    result[1:-1:2] = (layer[:-1] + layer[1:]) / 2
    return result[:count]


def fill(layer: Array) -> Array:
    """Replace NaN by a smooth membrane from the values around it, which stays within their range."""
    missing = np.isnan(layer)
    if not missing.any() or missing.all():
        return layer
    if max(layer.shape) <= 2:
        return np.where(missing, np.nanmean(layer), layer)
    sums, weights = (_halved(_halved(part).T).T for part in (np.where(missing, 0, layer), 1.0 - missing))
    # A coarse cell that is mostly void would carry the values at the rim inwards.
    coarse = fill(sums / np.where(weights > 0.6 * weights.max(), weights, np.nan))
    result = np.where(missing, _doubled(_doubled(coarse, layer.shape[0]).T, layer.shape[1]).T, layer)
    for _ in range(4 if layer.size > 100_000 else 20):
        around = np.pad(result, 1, mode="edge")
        total = around[:-2, 1:-1] + around[2:, 1:-1] + around[1:-1, :-2] + around[1:-1, 2:]
        np.copyto(result, (total + result) / 5, where=missing)
    return result
