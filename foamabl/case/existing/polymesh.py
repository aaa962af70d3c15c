"""The geometry of any OpenFOAM mesh, in double precision: map coordinates lose half a metre in single."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path

import numpy as np

from foamabl.errors import InputError
from foamabl.physics.constants import Array
from foamabl.solvers.openfoam.dictionary import Dictionary, find_file


@dataclass(frozen=True)
class Patch:
    name: str
    type: str
    groups: tuple[str, ...]
    faces: slice

    @property
    def size(self) -> int:
        return self.faces.stop - self.faces.start


@dataclass(frozen=True, eq=False)
class Faces:
    centres: Array
    areas: Array  # vectors that point out of the domain

    @property
    def sizes(self) -> Array:
        return np.linalg.norm(self.areas, axis=1)

    @classmethod
    def joined(cls, parts: Sequence["Faces"]) -> "Faces":
        empty = np.zeros((0, 3))
        return cls(*(np.concatenate([empty, *(getattr(part, f.name) for part in parts)]) for f in fields(cls)))


class PolyMesh:
    """The mesh of a case, or of one of its processor folders."""

    def __init__(self, home: Path) -> None:
        self.home = home
        self.folder = home / "constant" / "polyMesh"
        boundary = self._file("boundary")
        self.written_by = boundary.banner_version
        self.patches: dict[str, Patch] = {}
        for entry in boundary.entries(boundary.list_start(boundary.body).end()):
            values = {inner.key: boundary.words(inner) for inner in boundary.entries(entry.value + 1)}
            try:
                start, kind = int(values["startFace"]), values["type"]
                faces = slice(start, start + int(values["nFaces"]))
            except (KeyError, ValueError):
                raise boundary.fault(entry.start, "this patch lacks its type, nFaces or startFace") from None
            groups = re.findall(r"[^\s()]+", values.get("inGroups", "").partition("(")[2])
            self.patches[entry.key] = Patch(entry.key, kind, tuple(groups), faces)

    def _file(self, name: str) -> Dictionary:
        if not (path := find_file(self.folder / name)):
            raise InputError(f"{self.folder} has no file {name}. Make the mesh again.")
        return Dictionary(path)

    def _labels(self, name: str) -> np.ndarray:
        file = self._file(name)
        return file.numbers(file.body, labels=True)[0]

    @cached_property
    def _points(self) -> Array:
        file = self._file("points")
        values = file.numbers(file.body, labels=False, width=3)[0]
        if len(values) % 3 or not np.isfinite(values).all():
            raise file.fault(file.body, "these are no points")
        return values.reshape(-1, 3)

    @cached_property
    def _faces(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each face starts, and the faces' points one after another."""
        file = self._file("faces")
        if file.header.get("class") == "faceCompactList":
            starts, place = file.numbers(file.body, labels=True)
            labels = file.numbers(place, labels=True)[0]
        else:
            # Each face is "4(a b c d)". A bracket becomes a -1, which tells the lengths from the labels.
            first = file.list_start(file.body).end()
            file.text = file.text[:first] + file.text[first:].replace("(", " -1 ")
            numbers = file.numbers(file.body, labels=True)[0]
            marks = np.flatnonzero(numbers < 0)
            starts, labels = np.append(0, np.cumsum(numbers[marks - 1])), np.delete(numbers, [marks - 1, marks])
        needed = max((patch.faces.stop for patch in self.patches.values()), default=0)
        if len(starts) != needed + 1 or starts[-1] != len(labels) or labels.max() >= len(self._points):
            raise InputError(f"{self.folder}: its faces, points and boundary do not belong together. Mesh it again.")
        return starts, labels

    @cached_property
    def owner(self) -> np.ndarray:
        return self._labels("owner")

    def faces(self, names: Sequence[str]) -> Faces:
        """The faces of those patches that this mesh has."""
        return Faces.joined([self._geometry(self.patches[name]) for name in names if name in self.patches])

    def _geometry(self, patch: Patch) -> Faces:
        """From a fan of triangles round each face's mean point, as OpenFOAM does."""
        if not patch.size:
            return Faces.joined([])
        edges = self._faces[0][patch.faces.start : patch.faces.stop + 1]
        corners, starts, counts = (
            self._points[self._faces[1][edges[0] : edges[-1]]],
            edges[:-1] - edges[0],
            np.diff(edges),
        )
        middle = np.add.reduceat(corners, starts) / counts[:, None]
        spokes = corners - np.repeat(middle, counts, axis=0)
        following = np.arange(1, len(corners) + 1)
        following[starts + counts - 1] = starts
        triangles = np.cross(spokes, spokes[following]) / 2
        sizes = np.linalg.norm(triangles, axis=1, keepdims=True) + 1e-300
        shift = np.add.reduceat(sizes * (spokes + spokes[following]) / 3, starts) / np.add.reduceat(sizes, starts)
        return Faces(middle + shift, np.add.reduceat(triangles, starts))

    def cell_centres(self) -> Array:
        """The mean of each cell's faces' mean points: near enough to sort cells by height."""
        starts, labels = self._faces
        neighbour = self._labels("neighbour")
        cells = np.concatenate([self.owner, neighbour])
        centres = []
        for coordinate in self._points.T:
            middle = np.add.reduceat(coordinate[labels], starts[:-1]) / np.diff(starts)
            centres.append(np.bincount(cells, np.concatenate([middle, middle[: len(neighbour)]])))
        return np.column_stack(centres) / np.bincount(cells)[:, None]
