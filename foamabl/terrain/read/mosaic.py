"""Rasters in any CRS, joined and resampled onto a site's cells.

GDAL's warper is not used: it may pick another datum shift than the one that places masts and tracks, its cubic
overshoots at cliffs, and it cannot average classes in the logarithm of z0.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from rasterio.transform import Affine
from rasterio.windows import Window

from foamabl import limits
from foamabl.errors import InputError
from foamabl.notes import Note
from foamabl.physics.constants import Array
from foamabl.terrain.filters import Labels, Mask
from foamabl.terrain.frame import Frame, reproject
from foamabl.terrain.projection import jacobian, unwrapped, whole_turn
from foamabl.terrain.read.raster import Raster

MAX_SIDE = 2501  # cells of a site
KNOT_STEP = 16  # every so many cells are projected exactly, and the rest interpolated
STRIP = 4_000_000  # pixels read at once
HELD = 12_000_000  # pixels held after averaging in blocks
CHUNK = 40_000  # cells resampled at once, so that they fit the processor's cache

# A function that turns a raster's values into the layers to average. Its result for NaN is ignored.
Convert = Callable[[Array], Sequence[Array | Mask]]


@dataclass(frozen=True)
class Lattice:
    """Square cells on the map, centred on the frame's origin, indexed [north, east]."""

    frame: Frame
    size: float  # side of the domain, m
    cell: float
    count: int

    @classmethod
    def for_domain(cls, frame: Frame, size: float, resolution: float) -> "Lattice":
        reach = size / math.sqrt(2)
        cell = max(resolution / 2, reach / (MAX_SIDE // 2 - 2))
        return cls(frame, size, cell, 2 * (math.ceil(reach / cell) + 2) + 1)

    @property
    def shape(self) -> tuple[int, int]:
        return self.count, self.count

    @property
    def offsets(self) -> Array:
        return (np.arange(self.count) - (self.count - 1) / 2) * self.cell

    @property
    def domain(self) -> tuple[slice, slice]:
        """The cells of the domain when it is not turned."""
        outside = int(np.count_nonzero(self.offsets <= -self.size / 2))
        return (slice(outside, self.count - outside),) * 2

    @property
    def reached(self) -> Mask:
        """The cells of the domain for a wind from any direction."""
        return np.hypot.outer(self.offsets, self.offsets) < self.size / math.sqrt(2)

    def place(self, cell: int) -> str:
        """Latitude and longitude of a cell, by its flat index, as --centre takes them."""
        north, east = self.offsets[list(divmod(cell, self.count))]
        lat, lon = self.frame.to_lat_lon(self.frame.origin[0] + east, self.frame.origin[1] + north)
        return f"{float(lat):.4f},{float(lon):.4f}"

    def share(self, layer: Array | Mask) -> float:
        return float(np.mean(layer[self.domain]))

    def carried_out(self, known: Mask) -> tuple[Labels, Labels]:
        """For each cell, the row and column to take its value from.

        That is usually the cell itself. Outside both the domain and the data, it is the last known cell on the way out.
        """
        own = np.arange(self.count)
        inner = self.domain[0]
        sources = []
        for along in (known.T, known):
            first = np.minimum(np.where(along, own, self.count).min(axis=1), inner.start)
            last = np.maximum(np.where(along, own, -1).max(axis=1), inner.stop - 1)
            sources.append(np.clip(own, first[:, None], last[:, None]))
        rows, columns = sources[0].T, sources[1]
        beside = np.zeros(self.count, dtype=bool)
        beside[inner] = True
        # No rotated domain reaches these diagonal cells, so they can take the nearest corner's value.
        corner = ~(beside | beside[:, None] | known)
        nearest = np.clip(own, inner.start, inner.stop - 1)
        rows = np.where(corner, nearest[:, None], np.where(beside, rows, own[:, None]))
        return rows, np.where(corner, nearest, np.where(beside[:, None], columns, own))

    def coordinates(self, crs: str) -> tuple[Array, Array]:
        """The cell centres in a CRS. Longitudes run on across the date line."""
        step = 1 if abs(self.frame.centre[0]) > 85 else KNOT_STEP
        knots = np.linspace(0, self.count - 1, math.ceil(self.count / step) + 1)
        along = self.offsets[0] + knots * self.cell
        x, y = reproject(self.frame.crs, crs, self.frame.origin[0] + along, self.frame.origin[1] + along[:, None])
        if not np.isfinite([x, y]).all():
            return np.full(self.shape, 1e30), np.full(self.shape, 1e30)
        if turn := whole_turn(crs):
            x = unwrapped(x, _easting(crs, self.frame), turn)
        position = np.arange(self.count) / knots[1]
        below = np.minimum(position.astype(int), len(knots) - 2)
        part = (position - below)[:, None]

        def spread(values: Array) -> Array:
            return values[below] + part * np.diff(values, axis=0)[below]

        return spread(spread(x.T).T), spread(spread(y.T).T)


def _easting(crs: str, frame: Frame) -> float:
    return float(reproject(frame.crs, crs, *frame.origin)[0])


def _placed(rasters: Sequence[Raster], frame: Frame) -> Iterator[Raster]:
    """Rasters whose x goes round the Earth, moved by whole turns to wherever they come near the site."""
    for raster in rasters:
        if not (turn := whole_turn(raster.crs)):
            yield raster
            continue
        site = _easting(raster.crs, frame)
        west, east = sorted((raster.transform.c, (raster.transform @ raster.shape[::-1])[0]))
        for shift in (0, -turn, turn):
            if west + shift <= site + turn / 2 and east + shift >= site - turn / 2:
                yield replace(raster, transform=Affine.translation(shift, 0) @ raster.transform)


def _shift(first: Raster, other: Raster) -> tuple[int, int] | None:
    """The row and column of `first` at which `other` starts, if their pixels line up."""
    between = ~first.transform @ other.transform
    row, column = round(between.f), round(between.c)
    far = np.subtract(between @ other.shape[::-1], other.shape[::-1])
    lined_up = np.allclose([between.c, between.f, *far], [column, row] * 2, rtol=0, atol=0.01)
    return (row, column) if lined_up and first.crs == other.crs else None


def _joined(tiles: Sequence[Raster]) -> Raster:
    if len(tiles) == 1:
        return tiles[0]
    starts = np.array([_shift(tiles[0], tile) for tile in tiles])
    corner = starts.min(axis=0)
    starts -= corner
    ends = starts + [tile.shape for tile in tiles]

    def read(window: Window, shape: tuple[int, int]) -> Array:
        values = np.full(shape, np.nan, dtype=np.float32)
        low, extent = np.array([window.row_off, window.col_off]), np.array([window.height, window.width])
        for tile, start, end in zip(tiles, starts, ends, strict=True):
            first, last = np.maximum(start, low), np.minimum(end, low + extent)
            (top, left), (bottom, right) = np.rint((np.array([first, last]) - low) * shape / extent).astype(int)
            if bottom > top and right > left:
                part = values[top:bottom, left:right]
                own = Window(*(first - start)[::-1], *(last - first)[::-1])
                np.copyto(part, tile.read(own, part.shape), where=np.isnan(part))
        return values

    transform = tiles[0].transform @ Affine.translation(*corner[::-1])
    overviews = all(tile.has_overviews for tile in tiles)
    return replace(tiles[0], transform=transform, shape=tuple(ends.max(axis=0)), read=read, has_overviews=overviews)


def _box_weights(position: Array, width: float) -> tuple[Labels, list[Array]]:
    """The first pixel under a box around each position, and the share of the box that each pixel from there fills."""
    low = position - width / 2
    first = np.floor(low)
    start = (low - first).astype(np.float32)
    filled = [np.clip((edge - start) / np.float32(width), 0, 1) for edge in range(math.ceil(width) + 2)]
    return first.astype(np.intp), list(np.diff(filled, axis=0))


def _cubic_weights(position: Array) -> tuple[Labels, list[Array]]:
    """The weights of Catmull-Rom interpolation, which passes through the pixels' values."""
    below = np.floor(position - 0.5)
    t = (position - 0.5 - below).astype(np.float32)
    s = 1 - t
    weights = [-t * s * s / 2, 1 + t * t * (1.5 * t - 2.5), 1 + s * s * (1.5 * s - 2.5), -s * t * t / 2]
    return below.astype(np.intp) - 1, weights


def _weighted(pixels: Array, rows: tuple[Labels, list[Array]], columns: tuple[Labels, list[Array]]) -> Array:
    flat, width = pixels.reshape(len(pixels), -1), pixels.shape[2]
    start = rows[0] * width + columns[0]
    total = np.zeros((len(pixels), len(start)), dtype=np.float32)
    for down, row_weight in enumerate(rows[1]):
        for across, column_weight in enumerate(columns[1]):
            total += flat.take(start + (down * width + across), axis=1) * (row_weight * column_weight)
    return total


def _wide_means(layer: Array, row: Array, column: Array, box: Array) -> Array:
    """The mean over a box of many pixels, from the layer's integral at the box's corners."""
    integral = np.zeros(np.add(layer.shape, 1))
    integral[1:, 1:] = layer
    for axis in (0, 1):
        np.cumsum(integral, axis=axis, out=integral)
    total, width = np.zeros(len(row)), len(integral.T)
    for down, across in itertools.product((1, -1), repeat=2):
        (south, j), (east, i) = np.modf(row + down * box[0] / 2), np.modf(column + across * box[1] / 2)
        start = (j * width + i).astype(np.intp)
        upper, lower = (
            integral.take(first) * (1 - east) + integral.take(first + 1) * east for first in (start, start + width)
        )
        total += down * across * (upper + (lower - upper) * south)
    return total / box.prod()


def _smooth(values: Array, row: Array, column: Array) -> Array:
    """Cubic interpolation, limited to the range of the four surrounding pixels. It gives NaN near a void."""
    rows, columns = _cubic_weights(row), _cubic_weights(column)
    around = [values[rows[0] + down, columns[0] + across] for down in (1, 2) for across in (1, 2)]
    return np.clip(_weighted(values[None], rows, columns)[0], np.min(around, axis=0), np.max(around, axis=0))


def _block_means(raster: Raster, window: Window, block: tuple[int, int], convert: Convert, skip: int) -> Array:
    """Block means of the known fraction, and of each layer times it. `skip` reads fewer pixels, from overviews."""
    strips = []
    tall = block[0] * max(1, STRIP * skip**2 // (window.width * block[0]))
    for top in range(0, window.height, tall):
        strip = Window(window.col_off, window.row_off + top, window.width, min(tall, window.height - top))
        values = raster.read(strip, (math.ceil(strip.height / skip), math.ceil(strip.width / skip)))
        known = ~np.isnan(values)
        down, across = block[0] // skip, block[1] // skip
        means = []
        for layer in (known, *convert(values)):
            weighted = np.where(known, layer, 0).astype(np.float32, copy=False)
            if down * across > 1:
                weighted = np.pad(weighted, ((0, -len(values) % down), (0, -values.shape[1] % across)))
                weighted = weighted.reshape(-1, down, weighted.shape[1]).mean(axis=1, dtype=float)
                weighted = weighted.reshape(len(weighted), -1, across).mean(axis=2).astype(np.float32)
            means.append(weighted)
        strips.append(np.stack(means))
    return np.concatenate(strips, axis=1)


def pixel_sides(raster: Raster, frame: Frame) -> Array:
    """A pixel's length from row to row and from column to column, in metres."""
    to_pixels = np.reshape(~raster.transform, (3, 3))[:2, :2] @ jacobian(raster.crs, *frame.centre)
    return 1 / np.hypot(*to_pixels.T)[::-1]


def _check_window(raster: Raster, frame: Frame, pixels: float, skip: int = 1) -> None:
    if pixels / skip**2 > limits.MAX_RASTER_WINDOW:
        # The window must contain the rotated domain, and is itself slightly rotated against the map.
        fits = math.floor(skip * (limits.MAX_RASTER_WINDOW * pixel_sides(raster, frame).prod()) ** 0.5 / 1.6)
        raise InputError(
            f"{raster.name}: the domain spans {pixels:,.0f} of its pixels; the limit is {limits.MAX_RASTER_WINDOW:,}. "
            f"Use --size {fits} or less, or give the raster overviews "
            "(rio overview --build auto --resampling average FILE; mode for a land cover)."
        )


def _resample(raster: Raster, lattice: Lattice, row: Array, column: Array, convert: Convert, smooth: bool) -> Array:
    """The share known and the layers' means, at positions in pixels."""
    box = lattice.cell / pixel_sides(raster, lattice.frame)
    margin = np.ceil(box / 2) + 3
    low = np.maximum(np.floor([row.min(), column.min()]) - margin, 0).astype(int)
    extent = np.minimum(np.ceil([row.max(), column.max()]) + margin, raster.shape).astype(int) - low
    pixels = float(extent[0]) * float(extent[1])
    skip = 1
    while raster.has_overviews and pixels / skip**2 > 2 * HELD and 4 * skip <= box.min():
        skip *= 2
    _check_window(raster, lattice.frame, pixels, skip)
    block = skip * np.maximum(box / skip // 8, math.ceil((pixels / skip**2 / HELD) ** 0.5)).astype(int)
    means = _block_means(raster, Window(*low[::-1], *extent[::-1]), tuple(block), convert, skip)
    box = box / block
    refine = smooth and box.min() <= 1.001
    box = np.maximum(box, 1.0) if smooth else box
    pad = math.ceil(box.max() / 2) + 3
    means = np.pad(means, ((0, 0), (pad, pad), (pad, pad)), mode="edge")
    row, column = (row - low[0]) / block[0] + pad, (column - low[1]) / block[1] + pad
    if box.prod() > 9:
        result = np.array([_wide_means(layer, row, column, box) for layer in means], dtype=np.float32)
        result[1:] /= np.maximum(result[0], 1e-12)
        return result
    values = np.where(means[0] > 0.999, means[1], np.float32("nan")) if refine and box.max() < 1.5 else None
    result = np.ones((len(means), len(row)), dtype=np.float32)
    for start in range(0, len(row), CHUNK):
        cells = np.arange(start, min(start + CHUNK, len(row)))
        if values is not None:
            result[1, cells] = _smooth(values, row[cells], column[cells])
            cells = cells[np.isnan(result[1, cells])]
        sums = _weighted(means, _box_weights(row[cells], box[0]), _box_weights(column[cells], box[1]))
        sums[1:] /= np.maximum(sums[0], 1e-12)
        result[:, cells] = sums
    return result


class Mosaic:
    """Several rasters treated as one. Where they overlap, the first that has data is used."""

    def __init__(self, rasters: Sequence[Raster]) -> None:
        self.rasters = tuple(rasters)
        names = list(dict.fromkeys(raster.name for raster in rasters))
        self.name = names[0] + (f" (and {len(names) - 1} more)" if len(names) > 1 else "")

    def credits(self) -> list[Note]:
        return [Note(f"Credit: {credit}") for credit in dict.fromkeys(r.credit for r in self.rasters) if credit]

    def _under(self, rasters: Sequence[Raster], lattice: Lattice) -> Iterator[tuple[Raster, Array, Array, Mask]]:
        """Each raster that the lattice touches, with the cells' rows and columns in it, and which cells lie on it."""
        coordinates = {crs: lattice.coordinates(crs) for crs in {raster.crs for raster in rasters}}
        for raster in rasters:
            column, row = ~raster.transform @ coordinates[raster.crs]
            inside = (row >= -1e-6) & (column >= -1e-6) & (row <= raster.shape[0] + 1e-6)
            inside &= column <= raster.shape[1] + 1e-6
            if inside.any():
                yield raster, row, column, inside

    def _sheets(self, lattice: Lattice) -> Iterator[tuple[Raster, Array, Array, Mask]]:
        """As _under, with tiles of one grid joined, so that their seams do not show."""
        groups: list[list[Raster]] = []
        for raster in _placed(self.rasters, lattice.frame):
            group = next((group for group in groups if _shift(group[0], raster)), None)
            groups.append([raster]) if group is None else group.append(raster)
        return self._under([_joined(group) for group in groups], lattice)

    def footprint(self, lattice: Lattice) -> Mask:
        covered = np.zeros(lattice.shape, dtype=bool)
        for *_, inside in self._under(list(_placed(self.rasters, lattice.frame)), lattice):
            covered |= inside
        return covered

    def pixel(self, lattice: Lattice) -> float:
        """The longer side of a pixel, in metres, of the first raster under the lattice."""
        raster = next(self._sheets(replace(lattice, cell=lattice.size / 50, count=51)), self.rasters)[0]
        return float(pixel_sides(raster, lattice.frame).max())

    def nearest(self, lattice: Lattice) -> Array:
        """A quick look: the value of a pixel near each cell's centre, NaN where there is none."""
        result = np.full(lattice.shape, np.nan)
        for raster, row, column, inside in self._sheets(lattice):
            position = np.clip([row[inside], column[inside]], 0, np.reshape(raster.shape, (2, 1)) - 1).astype(int)
            low = position.min(axis=1)
            extent = position.max(axis=1) + 1 - low
            if not raster.has_overviews:
                _check_window(raster, lattice.frame, np.prod(extent, dtype=float))
            shape = np.minimum(extent, 2 * lattice.count)
            values = raster.read(Window(*low[::-1], *extent[::-1]), tuple(shape))
            found = values[tuple((position - low[:, None]) * shape[:, None] // extent[:, None])]
            result[inside] = np.where(np.isnan(result[inside]), found, result[inside])
        return result

    def sample(self, lattice: Lattice, convert: Convert, *, smooth: bool = False) -> tuple[Array, Array]:
        """The share of each cell that has data, and each layer's mean over that share (0 where there is none).

        With `smooth`, a single layer is interpolated where the pixels are larger than the cells.
        """
        known = np.zeros(lattice.shape)
        layers = np.zeros((len(convert(np.zeros((0, 0), dtype=np.float32))), *lattice.shape))
        for raster, row, column, inside in self._sheets(lattice):
            if not (wanted := inside & (known < 1)).any():
                continue
            found = _resample(raster, lattice, row[wanted], column[wanted], convert, smooth)
            share = np.where(found[0] > 0.9999, 1, np.where(found[0] < 1e-4, 0, found[0]))
            found[1:, share == 0] = 0
            if known.any():
                before = known[wanted]
                share = before + (1 - before) * share
                kept = before / np.maximum(share, 1e-12)
                found[1:] = found[1:] * (1 - kept) + layers[:, wanted] * kept
            for layer, values in zip((known, *layers), (share, *found[1:]), strict=True):
                layer[wanted] = values
        return known, layers
