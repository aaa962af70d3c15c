"""The geometry of any OpenFOAM mesh. It is read in double precision, as single rounds map coordinates to 0.5 m."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path

import numpy as np

from foamabl.errors import InputError
from foamabl.physics.constants import Array
from foamabl.solvers.openfoam.dictionary import Dictionary, find_file

_FACES_AT_ONCE = 500_000  # limits the memory that a large mesh takes


@dataclass(frozen=True)
class Patch:
    name: str
    type: str
    groups: tuple[str, ...]
    faces: slice

    @property
    def size(self) -> int:
        return self.faces.stop - self.faces.start

    @property
    def is_wall(self) -> bool:
        return "wall" in self.type.lower()

    @property
    def is_coupled(self) -> bool:
        """Whether the mesh goes on behind this patch, so that it is no boundary of the flow."""
        return self.type.startswith(("processor", "cyclic"))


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

    def __init__(self, home: Path, later: Sequence[Path] = ()) -> None:
        """The mesh files in the time folders `later`, oldest first, replace those in constant."""
        self.home = home
        self.folder = home / "constant" / "polyMesh"
        self._folders = [*(time / "polyMesh" for time in reversed(later)), self.folder]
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

    def path_of(self, name: str) -> Path:
        if not (path := next(filter(None, (find_file(folder / name) for folder in self._folders)), None)):
            raise InputError(f"{self.folder} has no file {name}. Make the mesh again.")
        return path

    def _file(self, name: str) -> Dictionary:
        return Dictionary(self.path_of(name))

    def _labels(self, name: str) -> np.ndarray:
        file = self._file(name)
        return file.numbers(file.body, labels=True)[0]

    @cached_property
    def points(self) -> Array:
        file = self._file("points")
        values = file.numbers(file.body, labels=False, width=3)[0]
        if len(values) % 3 or not np.isfinite(values).all():
            raise file.fault(file.body, "this is not a list of points")
        return values.reshape(-1, 3)

    @cached_property
    def face_points(self) -> tuple[np.ndarray, np.ndarray]:
        """The index at which each face starts, and the point labels of all faces in one array."""
        file = self._file("faces")
        if file.header.get("class") == "faceCompactList":
            starts, place = file.numbers(file.body, labels=True)
            labels = file.numbers(place, labels=True)[0]
        else:
            # Each face is written as "4(a b c d)". Replacing the bracket by -1 marks which numbers are lengths.
            first = file.list_start(file.body).end()
            file.text = file.text[:first] + file.text[first:].replace("(", " -1 ")
            numbers = file.numbers(file.body, labels=True)[0]
            marks = np.flatnonzero(numbers < 0)
            starts, labels = np.append(0, np.cumsum(numbers[marks - 1])), np.delete(numbers, [marks - 1, marks])
        needed = max((patch.faces.stop for patch in self.patches.values()), default=0)
        if len(starts) != needed + 1 or starts[-1] != len(labels) or labels.max() >= len(self.points):
            raise InputError(f"{self.folder}: its faces, points and boundary do not belong together. Mesh it again.")
        return starts, labels

    @cached_property
    def owner(self) -> np.ndarray:
        return self._labels("owner")

    @cached_property
    def neighbour(self) -> np.ndarray:
        return self._labels("neighbour")

    def faces(self, names: Sequence[str]) -> Faces:
        """The faces of the named patches. A patch that this mesh lacks is skipped."""
        return Faces.joined([self.geometry(self.patches[name].faces) for name in names if name in self.patches])

    def labels(self, names: Sequence[str]) -> np.ndarray:
        """The labels of the points on the named patches, with repeats."""
        starts, labels = self.face_points
        spans = [self.patches[name].faces for name in names if name in self.patches]
        return np.concatenate([labels[:0], *(labels[starts[span.start] : starts[span.stop]] for span in spans)])

    def geometry(self, faces: slice) -> Faces:
        """Centres and areas, from a fan of triangles round each face's mean point, as OpenFOAM computes them."""
        if faces.start == faces.stop:
            return Faces.joined([])
        edges = self.face_points[0][faces.start : faces.stop + 1]
        corners, starts, counts = (
            self.points[self.face_points[1][edges[0] : edges[-1]]],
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

    @cached_property
    def all_faces(self) -> Faces:
        count = len(self.face_points[0]) - 1
        starts = range(0, count, _FACES_AT_ONCE)
        return Faces.joined([self.geometry(slice(start, min(start + _FACES_AT_ONCE, count))) for start in starts])

    def cell_centres(self) -> Array:
        """Each cell's centroid, from a pyramid on each of its faces, as OpenFOAM computes it."""
        faces, inner = self.all_faces, len(self.neighbour)
        if len(self.owner) != len(faces.centres):
            raise InputError(f"{self.folder}: its faces and owner do not belong together. Mesh it again.")
        cells = np.concatenate([self.owner, self.neighbour])
        centres, outward = (
            np.vstack([faces.centres, faces.centres[:inner]]),
            np.vstack([faces.areas, -faces.areas[:inner]]),
        )

        def mean(values: Array, weights: Array) -> Array:
            sums = np.column_stack([np.bincount(cells, weights * column) for column in values.T])
            return sums / np.bincount(cells, weights)[:, None]

        tips = mean(centres, np.ones(len(cells)))
        spokes = centres - tips[cells]
        return tips + 0.75 * mean(spokes, np.maximum(np.einsum("ij,ij->i", outward, spokes), 1e-300))
