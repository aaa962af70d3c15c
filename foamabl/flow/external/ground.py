"""The ground of a mesh, seen from above."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import KDTree

from foamabl.flow.external.cells import Cells, probe
from foamabl.physics.constants import Array


class GroundSurface:
    """The faces that heights count from.

    Attributes
    ----------
    z0
        For each face, the roughness length of the wall law that the solver applied there, in metres.
    first_heights
        For each face, the height of the centre of the cell on it.
    """

    def __init__(self, cells: Cells, faces: np.ndarray, z0: Array, first_heights: Array) -> None:
        self.z0, self.first_heights = z0, first_heights
        triangles = cells.fans(faces)[0]
        used, numbered = np.unique(triangles, return_inverse=True)
        self._triangles, self._nodes = numbered.reshape(-1, 3), cells.nodes[used]
        self._centres = KDTree(cells.face_centres[faces, :2])

    def nearest_face(self, x: Array, y: Array) -> np.ndarray:
        return self._centres.query(np.nan_to_num(np.column_stack([x, y])))[1]

    @cached_property
    def _outline(self) -> Array:
        """The vertices on the edge of the ground, and round the buildings that stand on it."""
        edges = np.sort(self._triangles[:, :2], axis=1).astype(np.int64) @ [len(self._nodes), 1]
        distinct, counts = np.unique(edges, return_counts=True)
        return self._nodes[np.unique(np.divmod(distinct[counts == 1], len(self._nodes)))]

    @cached_property
    def _across_gaps(self) -> Any:
        return LinearNDInterpolator(self._outline[:, :2] - self._outline[0, :2], self._outline[:, 2])

    def elevation(self, x: Array, y: Array) -> Array:
        """The ground has no faces under a building, so there it is interpolated from the foot of the walls."""
        plan = np.nan_to_num(np.column_stack([x, y, np.zeros(len(x))]))
        z = probe(self._nodes * [1, 1, 0], self._triangles, self._nodes[:, 2:], plan)[:, 0]
        if (gaps := np.isnan(z)).any():
            z[gaps] = self._across_gaps(plan[gaps, :2] - self._outline[0, :2])
        if (beyond := np.isnan(z)).any():
            z[beyond] = self._outline[KDTree(self._outline[:, :2]).query(plan[beyond, :2])[1], 2]
        return z
