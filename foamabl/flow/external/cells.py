"""Interpolation between the cells of any polyhedral mesh.

The method is that of OpenFOAM's cellPoint. A vertex takes the mean of its cells, weighted by inverse distance. Each
cell is split into tetrahedra that meet at its centre, and values are linear within them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyvista as pv
from scipy import sparse

from foamabl.physics.constants import Array

_BINS = 128  # along each axis, in the search for the cells near the points
_TOLERANCE = 1e-6  # m


def probe(nodes: Array, shapes: np.ndarray, values: Array, points: Array) -> Array:
    """The nodes' `values`, interpolated linearly in triangles or tetrahedra. Points outside them all get NaN."""
    if not (len(shapes) and len(points)):
        return np.full((len(points), values.shape[1]), np.nan)
    source = pv.UnstructuredGrid({pv.CellType.TETRA if shapes.shape[1] == 4 else pv.CellType.TRIANGLE: shapes}, nodes)
    source["values"] = values
    targets = pv.PolyData()
    targets.points = points
    found = targets.sample(source, tolerance=_TOLERANCE, locator="static_cell", mark_blank=False)
    inside = np.asarray(found["vtkValidPointMask"], dtype=bool)
    return np.where(inside[:, None], np.reshape(found["values"], (len(points), -1)), np.nan)


@dataclass(frozen=True, eq=False)
class Cells:
    """A mesh in map coordinates. They are kept in double precision, as single would round them to half a metre."""

    vertices: Array
    face_starts: np.ndarray  # where each face begins in face_vertices, and then where the last one ends
    face_vertices: np.ndarray
    face_centres: Array
    centres: Array
    cell_faces: sparse.csr_array  # a row for each cell, with an entry in the column of each of its faces

    def fans(self, faces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A triangle from each edge of those faces to the face's centre, and the place in `faces` that it came from.

        The triangles count nodes: first the vertices, then the face centres, then the cell centres.
        """
        counts = np.diff(self.face_starts)[faces]
        which = np.repeat(np.arange(len(faces)), counts)
        step = np.arange(len(which)) - (np.cumsum(counts) - counts)[which]
        first = self.face_starts[faces][which]
        ends = (self.face_vertices[first + step], self.face_vertices[first + (step + 1) % counts[which]])
        return np.column_stack([*ends, len(self.vertices) + faces[which]]), which

    @cached_property
    def nodes(self) -> Array:
        return np.concatenate([self.vertices, self.face_centres, self.centres])

    @cached_property
    def _vertices_of_faces(self) -> sparse.csr_array:
        entries = (np.ones(len(self.face_vertices), np.float32), self.face_vertices.copy(), self.face_starts)
        return sparse.csr_array(entries, shape=(len(self.face_centres), len(self.vertices)))

    @cached_property
    def _vertices_of_cells(self) -> sparse.csr_array:
        return self.cell_faces @ self._vertices_of_faces

    def on_nodes(self, values: Array) -> Array:
        """From columns of values in the cells to what `interpolate` takes."""
        weights = self._vertices_of_cells.astype(float)
        spokes = self.vertices[weights.indices] - np.repeat(self.centres, np.diff(weights.indptr), axis=0)
        weights.data = 1 / np.linalg.norm(spokes, axis=1)
        at_vertices = weights.T @ values / np.maximum(weights.sum(axis=0), 1e-300)[:, None]
        at_faces = self._vertices_of_faces @ at_vertices / np.diff(self.face_starts)[:, None]
        return np.concatenate([at_vertices, at_faces, values])

    @cached_property
    def _bins(self) -> list[tuple[Array, np.ndarray, np.ndarray]]:
        """For each axis: the edges of bins that hold equally many cells, and each cell's first and last bin."""
        corners, found = self._vertices_of_cells, []
        for axis in range(3):
            edges = np.quantile(self.centres[:, axis], np.arange(1, _BINS) / _BINS)
            along = self.vertices[corners.indices, axis]
            low, high = (end.reduceat(along, corners.indptr[:-1]) for end in (np.minimum, np.maximum))
            found.append((edges, np.searchsorted(edges, low - _TOLERANCE), np.searchsorted(edges, high + _TOLERANCE)))
        return found

    def _near(self, points: Array) -> np.ndarray:
        """The cells that may hold a point. Only these are split, as a large mesh's tetrahedra would fill the memory."""
        occupied = np.zeros((_BINS + 1,) * 3, np.int32)
        occupied[
            tuple(np.searchsorted(bins[0], along) + 1 for bins, along in zip(self._bins, points.T, strict=True))
        ] = 1
        for axis in range(3):
            np.cumsum(occupied, axis, out=occupied)
        x, y, z = (((-1, first), (1, last + 1)) for _, first, last in self._bins)
        return np.flatnonzero(sum(a * b * c * occupied[i, j, k] for a, i in x for b, j in y for c, k in z))

    def interpolate(self, on_nodes: Array, points: Array) -> Array:
        """A row of values for each point, or of NaN if the point lies in no cell."""
        known = np.isfinite(points).all(axis=1)
        cells = self._near(points[known])
        pairs = self.cell_faces[cells].tocoo()
        triangles, which = self.fans(pairs.col)
        tips = len(self.vertices) + len(self.face_centres) + cells[pairs.row[which]]
        values = np.full((len(points), on_nodes.shape[1]), np.nan)
        values[known] = probe(self.nodes, np.column_stack([triangles, tips]), on_nodes, points[known])
        return values
