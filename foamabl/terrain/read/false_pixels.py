"""Finds unmarked pixels of a DEM that are not real heights: seams of zeros, and values mixed with nodata."""

from collections import Counter
from dataclasses import replace

import numpy as np
from rasterio.windows import Window

from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.terrain.filters import Mask, border, dilate, erode, fill, joined_to, label
from foamabl.terrain.read.raster import ZEROS_TAG, Raster

HALO = 24  # pixels read around a window, and the furthest that resampling is taken to spread nodata
SEAM_REACH = 2  # pixels; a square of zeros that reaches this far from its middle is too wide for a seam
NOTCH = 36  # pixels; a smaller patch of zeros that opens on the sea is a notch in a cliff, not a seam
SEAM_WALL = 10.0  # m; quays and the banks of canals are lower
HOLE_WALL = 100.0  # m; real water that is wider than a seam never has such high, abrupt walls all round
ABRUPT = 4  # a wall is this many times as high as the next step of the ground
SPIKE = 1000.0  # m; no pit or peak a few pixels wide is so deep or high

_KEEP = f"If they are real ground, mark them with: rio edit-info --tag {ZEROS_TAG}=ground FILE."
_WARNINGS = {
    "seam": "has seams or holes of zeros, with vertical walls. They are filled as voids. " + _KEEP,
    "strait": f"has a band of zeros between vertical walls over {HOLE_WALL:g} m high. It is kept as ground at 0 m. "
    "If it is a gap, tag it: rio edit-info --nodata 0 FILE.",
    "smear": "has pixels that were mixed with its nodata value, as by resampling with no nodata tag. They are filled "
    "as voids. To keep all the ground, tag the original and resample it again.",
}


def _walls(values: Array, zero: Mask, least: float) -> tuple[np.ndarray, Mask]:
    """Each side of a zero that faces ground: the zero's flat index, and whether the ground rises there as a wall."""
    padded, (rows, columns) = np.pad(values, 3, mode="edge"), np.nonzero(zero & dilate(values != 0, 1))
    places, walls = [], []
    for down, across in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        first, second, third = (padded[rows + 3 + n * down, columns + 3 + n * across] for n in (1, 2, 3))
        wall = abs(first) > np.fmax(least, ABRUPT * abs(second - first))
        # Resampling can leave one pixel halfway up the wall.
        wall |= abs(second) > np.maximum(max(least, HOLE_WALL), 2 * ABRUPT * abs(third - second))
        ground = abs(first) > 0
        places.append((rows * values.shape[1] + columns)[ground])
        walls.append(wall[ground])
    return np.concatenate(places), np.concatenate(walls)


def _walled(values: Array, zero: Mask, least: float, share: float) -> Mask:
    """The regions of `zero` that have walls along more than that share of their shore."""
    places, walls = _walls(values, zero, least)
    if not walls.any():
        return np.zeros_like(zero)
    regions = label(zero)
    shore, walled = (np.bincount(regions.flat[places], w, minlength=regions.max() + 1) for w in (None, walls))
    return (walled > share * shore)[regions]


def false_zeros(values: Array, least: float = SEAM_WALL) -> tuple[Mask, Mask]:
    """Find the zeros that are not ground, and wide bands that may or may not be. Real ground slopes down to 0 m."""
    zero = values == 0
    if not zero.any():
        return zero, zero
    wide = dilate(erode(np.pad(zero, SEAM_REACH), SEAM_REACH), SEAM_REACH)[(slice(SEAM_REACH, -SEAM_REACH),) * 2]
    false = _walled(values, zero & ~wide, least, 0.5)
    if wide.any() and false.any():  # a short one that opens on the sea is a notch in a cliff
        regions = label(false)
        false &= (np.bincount(regions.ravel()) > NOTCH)[regions] | ~joined_to(false, dilate(wide, 1))
    walled = _walled(values, zero & ~false, max(least, HOLE_WALL), 0.9) if wide.any() else wide
    if not walled.any():
        return false, walled
    open_ended = joined_to(walled, border(zero.shape) | dilate(np.isnan(values), 1))
    ground, between = abs(values) > 0, np.zeros_like(zero)
    for axis in (0, 1):
        before = np.logical_or.accumulate(ground, axis)
        between |= before & np.flip(np.logical_or.accumulate(np.flip(ground, axis), axis), axis)
    return false | (walled & ~open_ended), open_ended & ~joined_to(open_ended, ~between)


def smeared(values: Array, pixel: float, tagged: bool) -> Mask:
    """The pixels that were mixed with nodata: far off the ground's range, beside a void or in place of a small one."""
    void, spike = np.isnan(values), max(SPIKE, 3 * pixel)
    has_spikes = any((abs(np.diff(values, axis=axis)) > spike / 3).any() for axis in (0, 1))
    if void.all() or not (void.any() or has_spikes):
        return np.zeros_like(void)
    tops, bottoms = np.where(void, -np.inf, values), np.where(void, np.inf, values)
    relief = np.where(void, 0, dilate(tops, 1) - erode(bottoms, 1))
    every = int(values.size**0.5 // 300) | 1  # a sample is enough for the ground's statistics
    usual = max(30.0, 10 * float(np.median(relief[~void][::every])))
    steep = relief > max(usual, 2.5 * pixel)
    if not (calm := values[~steep & ~void][::every]).size:
        return np.zeros_like(void)
    low, high = np.quantile(calm, [0.01, 1])
    # Beside a tagged void, which is often the sea, a coast may fall to 0 m.
    lowest = (min(low, 0) if tagged and low < 2 * HOLE_WALL else low) - usual
    seeds = dilate(void, 3) & (relief > usual) & ((values < lowest) | (values > high + spike))
    if not (has_spikes or seeds.any()):
        return seeds
    depth = np.fmax(erode(dilate(tops, 3), 3) - values, values - dilate(erode(bottoms, 3), 3))
    seeds |= steep & (depth > max(spike, usual)) & ((values < min(low, 0)) | (values > high + spike))
    if not seeds.any():
        return seeds
    # The file is now known to be smeared, so weaker evidence is enough.
    near = dilate(void, 1) | seeds | (steep & (depth > usual) & ((values < low - usual) | (values > high + usual)))
    return ~void & (near | joined_to(steep & dilate(near, HALO), near))


def _bridged(values: Array, seam: Mask) -> Array:
    """Fill the false pixels now, because a void that reaches the edge would be taken for the end of the data."""
    beside = dilate(seam, 1) & (abs(values) > 0)
    mixed = beside & (abs(fill(np.where(seam | beside, np.nan, values)) - values) > SEAM_WALL)
    return np.where(seam | mixed, fill(np.where(seam | mixed, np.nan, values)), values).astype(np.float32)


def repaired(raster: Raster, pixel: float, found: Counter[tuple[str, str]]) -> Raster:
    """`pixel` is a pixel's side in metres. Faults found while reading are counted in `found`, for `pixel_notes`."""

    def read(window: Window, shape: tuple[int, int]) -> Array:
        thinning = window.width / shape[1]
        inner: tuple[slice, ...] = np.s_[:, :]
        if tuple(shape) == (window.height, window.width):
            start = np.array([window.row_off, window.col_off])
            low, high = np.maximum(start - HALO, 0), np.minimum(start + shape + HALO, raster.shape)
            window, inner = Window(*low[::-1], *(high - low)[::-1]), tuple(map(slice, start - low, start - low + shape))
            shape = (window.height, window.width)
        values = raster.read(window, shape)
        faults = {"smear": smeared(values, pixel * thinning, raster.has_nodata)}
        values[faults["smear"]] = np.nan
        if not raster.zeros_are_ground:
            faults["seam"], faults["strait"] = false_zeros(values, SEAM_WALL * thinning)
            if faults["seam"].any():
                values = _bridged(values, faults["seam"])
        found.update({(raster.name, kind): int(where[inner].sum()) for kind, where in faults.items()})
        return values[inner]

    return replace(raster, read=read)


def pixel_notes(found: Counter[tuple[str, str]]) -> list[Note]:
    """One note for each kind of fault, because all tiles of a survey usually share the fault."""
    first = {kind: name for name, kind in reversed(+found)}
    return [Kind.GROUND.note(f"{name} {_WARNINGS[kind]}") for kind, name in first.items()]
