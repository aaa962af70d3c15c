"""The mesh, written directly: blockMesh cannot join one block's ends with a shift."""

import numpy as np

from foamabl.solvers.les.simulation import Simulation
from foamabl.solvers.openfoam.lists import as_binary, binary_header, to_foam_order
from foamabl.solvers.openfoam.meshing import MESH

Faces = tuple[np.ndarray, np.ndarray]  # corners (..., 4) and owners (...), indexed [x, y, z]


def _corners(nodes: np.ndarray, axis: int) -> np.ndarray:
    """The corners of all faces across an axis, ordered so that the faces' normals point along it."""
    first, second = (axis + 1) % 3, (axis + 2) % 3

    def corner(one: int, other: int) -> np.ndarray:
        part = [slice(None)] * 3
        part[first], part[second] = slice(one, one - 1 or None), slice(other, other - 1 or None)
        return nodes[tuple(part)]

    return np.stack([corner(0, 0), corner(1, 0), corner(1, 1), corner(0, 1)], axis=-1)


def _patches(simulation: Simulation, corners: list[np.ndarray], cells: np.ndarray) -> dict[str, tuple[str, Faces]]:
    def end(axis: int, high: bool, rows: slice = slice(None)) -> Faces:
        faces = np.take(corners[axis], [-high], axis)[:, rows]
        return faces if high else faces[..., [0, 3, 2, 1]], np.take(cells, [-high], axis)[:, rows]

    def joined(names: tuple[str, str], low: Faces, high: Faces) -> dict[str, tuple[str, Faces]]:
        kind = "type cyclic; neighbourPatch {};".format
        return {names[0]: (kind(names[1]), low), names[1]: (kind(names[0]), high)}

    plain, shift, ny = "type patch;", simulation.shift, cells.shape[1]
    patches = {"ground": ("type wall;", end(2, False)), "top": (plain, end(2, True))}
    if not simulation.periodic:
        patches |= {"inlet": (plain, end(0, False)), "outlet": (plain, end(0, True))}
    else:
        patches |= joined(("inlet", "outlet"), end(0, False, slice(shift, None)), end(0, True, slice(ny - shift)))
    if shift:
        names = "inletWrapped", "outletWrapped"
        patches |= joined(names, end(0, False, slice(shift)), end(0, True, slice(ny - shift, None)))
    if simulation.joined_sides:
        return patches | joined(("right", "left"), end(1, False), end(1, True))
    return patches | {"right": (plain, end(1, False)), "left": (plain, end(1, True))}


def mesh_files(simulation: Simulation) -> dict[str, bytes]:
    grid = simulation.grid
    nx, ny, nz = grid.shape
    cells = np.arange(grid.cells, dtype=np.int32).reshape(ny, nx, nz).swapaxes(0, 1)
    nodes = np.arange(grid.z.size, dtype=np.int32).reshape(ny + 1, nx + 1, nz + 1).swapaxes(0, 1)
    corners = [_corners(nodes, axis) for axis in range(3)]

    # OpenFOAM wants the inner faces by their owner, and then by their neighbour: above, downwind, to the left.
    ahead = [np.delete(corners[axis], 0, axis) for axis in (2, 0, 1)]
    i, j, k = np.indices(grid.shape)
    inner = to_foam_order(np.stack([k < nz - 1, i < nx - 1, j < ny - 1], axis=-1))
    faces = [to_foam_order(np.stack(ahead, axis=3))[inner]]
    owners, steps = np.nonzero(inner)
    neighbours, owner_lists = owners + np.array([1, nz, nx * nz])[steps], [owners]

    entries = []
    for name, (kind, (patch_corners, patch_cells)) in _patches(simulation, corners, cells).items():
        entries.append(f"{name} {{ {kind} nFaces {patch_cells.size}; startFace {sum(map(len, faces))}; }}\n")
        faces.append(to_foam_order(patch_corners))
        owner_lists.append(to_foam_order(patch_cells))

    labels = np.concatenate(faces).ravel()
    points = np.stack(np.broadcast_arrays(grid.x[:, None, None], grid.y[None, :, None], grid.z), axis=-1)
    lists = {
        "points": ("vectorField", as_binary(to_foam_order(points))),
        "faces": ("faceCompactList", as_binary(np.arange(0, len(labels) + 1, 4)) + b"\n" + as_binary(labels)),
        "owner": ("labelList", as_binary(np.concatenate(owner_lists))),
        "neighbour": ("labelList", as_binary(neighbours)),
        "boundary": ("polyBoundaryMesh", f"{len(entries)}\n(\n{''.join(entries)})".encode()),
    }
    return {f"{MESH}/{name}": binary_header(kind, name) + body + b"\n" for name, (kind, body) in lists.items()}
