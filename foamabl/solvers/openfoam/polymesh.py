"""Write a block's polyMesh directly. Cells and faces are in blockMesh's order."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from foamabl.mesh.grid import Grid
from foamabl.solvers.openfoam.lists import as_binary, binary_header, nonuniform, to_foam_order

BUILDINGS = "buildings"  # the patch of their walls, roofs and overhangs
WALL, OPEN = "type wall;", "type patch;"
_OWNED = (2, 0, 1)  # a cell owns its high faces, in the order of the cells beyond them: above, downwind, to the left

Faces = tuple[np.ndarray, np.ndarray]  # corners (n, 4) and owners (n,), in the whole block's numbering


def owned_faces(open_cells: np.ndarray) -> np.ndarray:
    """Whether each cell's three high faces lie between two open cells, as (cells, 3) in OpenFOAM's order."""
    inner = np.zeros((*open_cells.shape, 3), dtype=bool)
    for place, axis in enumerate(_OWNED):
        cells, faces = np.moveaxis(open_cells, axis, 0), np.moveaxis(inner[..., place], axis, 0)
        faces[:-1] = cells[:-1] & cells[1:]
    return to_foam_order(inner)


def points_of(grid: Grid) -> np.ndarray:
    points = np.empty((*grid.z.swapaxes(0, 1).shape, 3))
    points[..., :2], points[..., 2] = grid.nodes.swapaxes(0, 1)[:, :, None], grid.z.swapaxes(0, 1)
    return points.reshape(-1, 3)


def points_file(points: np.ndarray) -> bytes:
    return b"".join([binary_header("vectorField", "points"), as_binary(points), b"\n"])


def polymesh_files(
    points: np.ndarray,
    corners: np.ndarray,
    owners: np.ndarray,
    neighbours: np.ndarray,
    patches: Mapping[str, tuple[str, int]],
) -> dict[str, bytes]:
    """The files of a mesh of four-sided faces, less its unused points. A patch has its type and its size."""
    start, entries = len(neighbours), []
    for name, (kind, size) in patches.items():
        entries.append(f"{name} {{ {kind} nFaces {size}; startFace {start}; }}\n")
        start += size
    used = np.zeros(len(points), dtype=bool)
    used[corners] = True
    starts, labels = np.arange(0, corners.size + 1, 4, dtype=np.int32), np.cumsum(used, dtype=np.int32) - 1
    lists = {
        "faces": ("faceCompactList", [as_binary(starts), b"\n", as_binary(labels.take(corners.ravel()))]),
        "owner": ("labelList", [as_binary(owners)]),
        "neighbour": ("labelList", [as_binary(neighbours)]),
    }
    files = {name: b"".join([binary_header(kind, name), *body, b"\n"]) for name, (kind, body) in lists.items()}
    header = "FoamFile { version 2.0; format ascii; class polyBoundaryMesh; object boundary; }"
    files["boundary"] = f"{header}\n{len(entries)}\n(\n{''.join(entries)})\n".encode()
    return files | {"points": points_file(points.compress(used, axis=0))}


class BlockMesh:
    """The faces of a grid's open cells."""

    def __init__(self, grid: Grid) -> None:
        nx, ny, nz = grid.shape
        self.grid = grid
        self.cells = np.arange(grid.cells, dtype=np.int32).reshape(ny, nx, nz).swapaxes(0, 1)
        self._first_node = np.arange(grid.z.size, dtype=np.int32).reshape(ny + 1, nx + 1, -1)[:-1, :-1, :-1].ravel()
        self._node_steps, self._cell_steps = (nz + 1, (nx + 1) * (nz + 1), 1), np.array([nz, nx * nz, 1], np.int32)

    def _corners(self, axis: int, high: bool) -> np.ndarray:
        """The corners of a cell's face, counted from its first node, and ordered so that the normal points out."""
        first, second = self._node_steps[(axis + 1) % 3], self._node_steps[(axis + 2) % 3]
        first, second = (first, second) if high else (second, first)
        return np.array([0, first, first + second, second], dtype=np.int32) + high * self._node_steps[axis]

    def faces(self, cells: np.ndarray, axis: int, high: bool) -> Faces:
        """The low or high faces of those cells, across that axis."""
        return self._first_node[cells.ravel(), None] + self._corners(axis, high), cells.ravel()

    @cached_property
    def _open(self) -> np.ndarray:
        return to_foam_order(self.grid.open)

    def _buildings(self) -> Faces:
        found, solid = [], ~self.grid.open
        for axis in range(3):
            for high in (False, True):
                behind = np.roll(solid, -1 if high else 1, axis)
                behind[..., -1] = False  # what rolled round from the floor
                found.append(self.faces(self.cells[self.grid.open & behind], axis, high))
        return joined(*found)

    def patches(self) -> dict[str, tuple[str, Faces]]:
        """Those of blockMeshDict, and the buildings if there are any."""
        cells, floor = self.cells, self.cells[..., 0].T
        return {
            "ground": (WALL, self.faces(floor[self._open[floor]], 2, False)),
            "top": (OPEN, self.faces(cells[..., -1].T, 2, True)),
            "inlet": (OPEN, self.faces(cells[0].T, 0, False)),
            "outlet": (OPEN, self.faces(cells[-1].T, 0, True)),
            "sides": (OPEN, joined(self.faces(cells[:, 0].T, 1, False), self.faces(cells[:, -1].T, 1, True))),
        } | ({BUILDINGS: (WALL, self._buildings())} if self.grid.fit else {})

    def files(self, patches: Mapping[str, tuple[str, Faces]]) -> dict[str, bytes]:
        """The files of polyMesh. Each patch has the entries that give its type, and its faces."""
        owners, place = (each.astype(np.int32) for each in np.nonzero(owned_faces(self.grid.open)))
        corners = np.stack([self._corners(axis, True) for axis in _OWNED])[place]
        corners += self._first_node[owners, None]
        neighbours = owners + self._cell_steps[list(_OWNED)][place]
        corners, owners = joined((corners, owners), *(faces for _, faces in patches.values()))
        labels = np.cumsum(self._open, dtype=np.int32) - 1
        sizes = {name: (kind, len(cells)) for name, (kind, (_, cells)) in patches.items()}
        return polymesh_files(points_of(self.grid), corners, labels[owners], labels[neighbours], sizes)


def joined(*faces: Faces) -> Faces:
    corners, owners = zip(*faces, strict=True)
    return np.concatenate(corners), np.concatenate(owners)


def flux_file(flux: np.ndarray, open_cells: np.ndarray) -> bytes:
    """OpenFOAM's phi. `flux` is [x, y, z, axis] through each cell's low faces, with one more place along each axis."""
    x, y, z = flux[:, :-1, :-1, 0], flux[:-1, :, :-1, 1], flux[:-1, :-1, :, 2]
    owned = to_foam_order(np.stack([z[:, :, 1:], x[1:], y[:, 1:]], axis=-1))[owned_faces(open_cells)]
    outwards = {"top": z[..., -1].T, "inlet": -x[0].T, "outlet": x[-1].T, "sides": np.stack([-y[:, 0].T, y[:, -1].T])}
    values = {name: nonuniform(each.ravel()) for name, each in outwards.items()}
    values |= dict.fromkeys(("ground", BUILDINGS), b"uniform 0")
    return b"%bdimensions [0 3 -1 0 0 0 0];\noriented oriented;\ninternalField %b;\nboundaryField\n{\n%b\n}\n" % (
        binary_header("surfaceScalarField", "phi"),
        nonuniform(owned),
        b"\n".join(b"%b { type calculated; value %b; }" % (name.encode(), value) for name, value in values.items()),
    )
