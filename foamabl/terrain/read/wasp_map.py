"""WAsP's ASCII .map: height contours, and lines that have one roughness on their left and another on their right."""

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.transform import Affine

from foamabl.errors import InputError
from foamabl.physics.constants import Array
from foamabl.tables.text import read_text
from foamabl.terrain.filters import Labels, ranges
from foamabl.terrain.read.raster import Raster, Request, drawn

MAX_BYTES = 100_000_000
MAX_POINTS = 1_500_000  # their triangles take a kilobyte each
LARGEST = 1e15  # no row of valid coordinates has so large a sum
SPACINGS = 1500  # along the map's side; longer segments are split


@dataclass(frozen=True)
class _Line:
    points: np.ndarray  # x + iy
    height: float | None
    sides: tuple[float, float] | None  # z0 on the left and on the right


def _as_columns(points: np.ndarray) -> Array:
    return np.column_stack([points.real, points.imag])


def _split(points: np.ndarray, longest: float) -> np.ndarray:
    """The same line, with points added on long segments."""
    pieces = np.ceil(np.abs(np.diff(points)) / longest)
    kept = np.append(True, pieces > 0)
    return np.interp(np.arange(pieces.sum() + 1), np.append(0, np.cumsum(pieces))[kept], points[kept])


def _headings(points: np.ndarray) -> np.ndarray:
    """At a corner, the mean of both segments' directions: that tells left from right however sharp it is."""
    along = np.diff(points) / np.abs(np.diff(points))
    closed = points[0] == points[-1]
    return np.append(along[-1] * closed, along) + np.append(along, along[0] * closed)


def _runs(low: Array, high: Array, count: int) -> tuple[Labels, Labels]:
    """The ranges of the pixels from each low to its high."""
    return ranges(*np.clip([np.ceil(low - 1e-9), np.floor(high + 1e-9) + 1], 0, count).astype(int))


def _drawn_triangles(corners: Array, shape: tuple[int, int]) -> Array:
    """Triangles [triangle, corner, (column, row, height)] as pixels.

    SciPy's LinearNDInterpolator gives the same, but spends ten times as long on Askervein's 150,000 triangles.
    """
    top, middle, bottom = np.take_along_axis(corners, np.argsort(corners[..., 1:2], axis=1), axis=1).transpose(1, 0, 2)
    triangle, row = _runs(top[:, 1], bottom[:, 1], shape[0])
    top, middle, bottom = top[triangle], middle[triangle], bottom[triangle]

    def crossing(start: Array, end: Array) -> Array:
        part = np.clip((row - start[:, 1]) / np.maximum(end[:, 1] - start[:, 1], 1e-12), 0, 1)
        return start + (end - start) * part[:, None]

    one = crossing(top, bottom)
    other = np.where((row < middle[:, 1])[:, None], crossing(top, middle), crossing(middle, bottom))
    span, column = _runs(np.minimum(one[:, 0], other[:, 0]), np.maximum(one[:, 0], other[:, 0]), shape[1])
    width, _, rise = (other - one).T
    slope = np.divide(rise, width, out=np.zeros_like(rise), where=np.abs(width) > 1e-6)
    picture = np.full(shape, np.nan, dtype=np.float32)
    picture[row[span], column] = one[span, 2] + slope[span] * (column - one[span, 0])
    return picture


@dataclass(frozen=True)
class _Map:
    path: Path
    title: str
    lines: list[_Line]

    @cached_property
    def bounds(self) -> Array:
        points = _as_columns(np.concatenate([line.points for line in self.lines]))
        return np.append(points.min(axis=0), points.max(axis=0))

    @property
    def spacing(self) -> float:
        return float((self.bounds[2:] - self.bounds[:2]).max() / SPACINGS)

    def _joined(self, lines: list[np.ndarray]) -> np.ndarray:
        if sum(map(len, lines)) > MAX_POINTS:
            raise InputError(f"{self.path} has over {MAX_POINTS:,} points. Clip it to the site, or thin it.")
        return np.concatenate(lines)

    @cached_property
    def _triangles(self) -> Array:
        from scipy.spatial import Delaunay, QhullError

        contours = [line for line in self.lines if line.height is not None]
        if not contours:
            raise InputError(f"{self.path} has no height contours. Give it to --z0, and another file to --dem.")
        lines = [_split(line.points, 6 * self.spacing) for line in contours]
        points = _as_columns(self._joined(lines))
        heights = np.repeat(np.array([line.height for line in contours]), [len(line) for line in lines])
        try:
            return np.column_stack([points, heights])[Delaunay(points - self.bounds[:2]).simplices]
        except QhullError:
            raise InputError(f"{self.path}: its contours span no area. Give at least two lines.") from None

    def draw_heights(self, transform: Affine, shape: tuple[int, int]) -> Array:
        x, y, heights = self._triangles.transpose(2, 0, 1)
        column, row = ~transform @ (x, y)
        return _drawn_triangles(np.stack([column - 0.5, row - 0.5, heights], axis=-1), shape)

    @cached_property
    def _marks(self) -> tuple[Any, Array]:
        """A tree of points just off both sides of the roughness lines, and their z0."""
        from scipy.spatial import KDTree

        borders = [line for line in self.lines if line.sides and (line.points != line.points[0]).any()]
        if not borders:
            raise InputError(f"{self.path} has no roughness lines. Give a number or another file to --z0.")
        lines = [_split(line.points, self.spacing) for line in borders]
        points, headings = self._joined(lines), np.concatenate([_headings(line) for line in lines])
        sides = np.repeat(np.array([line.sides for line in borders]), [len(line) for line in lines], axis=0)
        left = 1j * headings / np.maximum(np.abs(headings), 1e-9) * self.spacing / 100
        marks = _as_columns(np.concatenate([points + left, points - left]))
        return KDTree(marks, balanced_tree=False, compact_nodes=False), sides.T.ravel().astype(np.float32)

    def draw_z0(self, transform: Affine, shape: tuple[int, int]) -> Array:
        tree, z0 = self._marks
        middles = transform @ np.meshgrid(np.arange(shape[1]) + 0.5, np.arange(shape[0]) + 0.5)
        return z0[tree.query(np.stack(middles, axis=-1))[1]]

    def crs(self, request: Request) -> str:
        own = re.search(r"\+proj=.*|EPSG:\s*\d+", self.title, re.IGNORECASE)
        return request.crs_of(self.path, own and own.group().strip())


def _numbers(path: Path, number: int, text: str) -> list[float]:
    try:
        values = [float(word) for word in re.split(r"[\s,;]+", text.strip(" \t,;"))]
    except ValueError:
        values = [np.nan]
    if not sum(map(abs, values)) < LARGEST:
        raise InputError(
            f"{path}, line {number}: {text.strip()[:40]!r} is not a row of numbers. Save it as an ASCII WAsP .map."
        )
    return values


@lru_cache(maxsize=1)
def _parsed(path: Path, _changed: tuple[int, int]) -> _Map:
    title, *texts = read_text(path).replace("\x1a", "").split("\n")
    rows = ((number, _numbers(path, number, text)) for number, text in enumerate(texts, 2) if text.strip())
    header = [next(rows, (0, []))[1] for _ in range(3)]
    if [len(row) for row in header] != [4, 4, 2] or math.dist(header[0][:2], header[1][:2]) < 1e-12:
        raise InputError(
            f"{path} is not a WAsP .map. After its title, a map has two fixed points of four numbers each, and then "
            "the heights' scale and offset. Save it as an ASCII .map."
        )
    (user_1, metric_1), (user_2, metric_2) = (np.array(row).view(complex) for row in header[:2])
    scale, offset = header[2]
    lines = []
    for number, (*values, count) in rows:
        coordinates: list[float] = []
        while len(coordinates) < 2 * count and (row := next(rows, None)):
            coordinates += row[1]
        if len(values) > 3 or len(coordinates) != 2 * count:
            raise InputError(
                f"{path}, line {number}: this record does not have the {count:g} points that it announces, or has more "
                "than a height and two roughness lengths. The file may be cut short: export it again."
            )
        points = metric_1 + (np.array(coordinates).view(complex) - user_1) * (metric_2 - metric_1) / (user_2 - user_1)
        height = scale * (values[-1] + offset) if len(values) % 2 else None
        if count and values:  # a line with neither a height nor a roughness is a road or a border
            lines.append(_Line(points, height, (values[0], values[1]) if len(values) > 1 else None))
    if not lines:
        raise InputError(f"{path} holds no lines with a height or a roughness. Export it again.")
    return _Map(path, title, lines)


def _read(path: Path) -> _Map:
    status = path.stat()
    if status.st_size > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES // 10**6} MB. Clip it to the site, or save it as a raster.")
    return _parsed(path, (status.st_mtime_ns, status.st_size))


def elevation(path: Path, request: Request) -> Raster:
    """The heights, interpolated linearly between the contours. There is no data beyond the outermost contour."""
    lines = _read(path)
    raster = drawn(path, lines.crs(request), lines.bounds, request.cell, lines.draw_heights)
    return replace(raster, unit="m", zeros_are_ground=True)


def roughness(path: Path, request: Request) -> Raster:
    """Each place gets its z0 from the facing side of the nearest roughness line, also beyond the outermost line."""
    lines = _read(path)
    return drawn(path, lines.crs(request), lines.bounds, request.cell, lines.draw_z0, request.background)
