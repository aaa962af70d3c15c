"""Cut a case's mesh and fields into the ranks' files, and join the fields again.

This does what decomposePar and reconstructPar do, several times as fast, for the files that foamabl itself wrote.
"""

import ctypes
import re
import shutil
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from foamabl.solvers.openfoam.field_file import INSIDE, Piece, Value, pieces_of, values_in, written
from foamabl.solvers.openfoam.lists import as_binary, binary_header, read_labels
from foamabl.solvers.openfoam.polymesh import polymesh_files

_PATCH = re.compile(r"(\w+)\s*{\s*(type\s+\w+;)[^}]*?nFaces\s+(\d+);\s*startFace\s+(\d+);")
_LIST = re.compile(rb"^(\d+)\s*\(", re.MULTILINE)
_ZONE = re.compile(rb"List<label> (\d+)\n\(?")
_SHARED = re.compile(rb"\s*procBoundary\w+\s*{[^}]*}")
_MOST_THREADS = 4  # each holds a rank's mesh in memory


def can_cut(mesh: Path) -> bool:
    """Whether the mesh is in the binary form that is read here."""
    with (mesh / "faces").open("rb") as file:
        header = file.read(2000)
    return all(words in header for words in (b"binary", b"faceCompactList", b"LSB;label=32;scalar=64"))


def _last_list(path: Path, kind: str, width: int) -> np.ndarray:
    """The points, or the faces' corners, which follow the list of where each face starts."""
    content = path.read_bytes()
    match = _LIST.search(content, content.index(b"}"))
    if match and kind == "<i4":
        match = _LIST.search(content, match.end() + 4 * int(match[1]))
    assert match
    return np.frombuffer(content, kind, int(match[1]) * (1 if kind == "<i4" else width), match.end()).reshape(-1, width)


def _cut_zones(content: bytes, own: np.ndarray, labels: np.ndarray) -> bytes:
    parts, place = [], 0
    while match := _ZONE.search(content, place):
        cells = np.frombuffer(content, "<i4", int(match[1]), match.end())
        parts += [content[place : match.start()], b"List<label> ", as_binary(labels[cells[own[cells]]])]
        place = match.end() + cells.nbytes + bool(len(cells))
    return b"".join([*parts, content[place:]])


@dataclass(frozen=True, eq=False)
class _Shared:
    """The faces between a rank and another."""

    faces: np.ndarray  # among the whole mesh's inner faces
    beyond: np.ndarray  # the other rank's cells
    sign: np.ndarray  # -1 where the face is turned round


@dataclass(frozen=True, eq=False)
class _Rank:
    folder: Path
    cells: np.ndarray  # these and the faces are places in the whole mesh's lists
    inner: np.ndarray
    patches: dict[str, np.ndarray]
    shared: dict[str, _Shared]

    def places(self, patch: str, of_faces: bool) -> np.ndarray:
        return self.patches[patch] if patch != INSIDE else self.inner if of_faces else self.cells


def _of_faces(pieces: list[Piece]) -> bool:
    return b"surfaceScalarField" in pieces[0]


class Ranks:
    """Writes the ranks' meshes into `folders`. `rank_of` gives the rank of each of the mesh's cells."""

    def __init__(self, mesh: Path, rank_of: np.ndarray, folders: list[Path]) -> None:
        points, corners = _last_list(mesh / "points", "<f8", 3), _last_list(mesh / "faces", "<i4", 4)
        owner, neighbour = read_labels(mesh / "owner"), read_labels(mesh / "neighbour")
        patches = _PATCH.findall((mesh / "boundary").read_text(errors="replace"))
        zones = (mesh / "cellZones").read_bytes() if (mesh / "cellZones").exists() else b""
        of_owner, of_neighbour = rank_of[owner], rank_of[neighbour]
        crossing = np.flatnonzero(of_owner[: len(neighbour)] != of_neighbour)

        def write(rank: int) -> _Rank:
            own = rank_of == rank
            labels = np.cumsum(own, dtype=np.int32) - 1
            inner = np.flatnonzero((of_owner[: len(neighbour)] == rank) & (of_neighbour == rank))
            on = {name: np.flatnonzero(of_owner[int(start) :][: int(n)] == rank) for name, _, n, start in patches}
            entries = {name: (kind, len(on[name])) for name, kind, _, _ in patches}
            faces = np.concatenate([inner, *(on[name] + int(start) for name, _, _, start in patches)])
            parts, shared = [(corners.take(faces, axis=0), owner[faces], faces + 1)], {}
            mine = crossing[(of_owner[crossing] == rank) | (of_neighbour[crossing] == rank)]
            others = of_owner[mine] + of_neighbour[mine] - rank
            for other in np.flatnonzero(np.bincount(others)):  # np.unique would import numpy.ma
                between, name = mine[others == other], f"procBoundary{rank}to{other}"
                turned = of_owner[between] != rank
                near, far = np.where(turned, [neighbour[between], owner[between]], [owner[between], neighbour[between]])
                shared[name] = _Shared(between, far, 1 - 2 * turned)
                entries[name] = f"type processor; myProcNo {rank}; neighbProcNo {other};", len(between)
                outwards = np.where(turned[:, None], corners[between][:, [0, 3, 2, 1]], corners[between])
                parts.append((outwards, near, (between + 1) * shared[name].sign))
            own_corners, owners, addresses = (np.concatenate(each) for each in zip(*parts, strict=True))

            files = polymesh_files(points, own_corners, labels[owners], labels[neighbour[inner]], entries)
            for name, listed in {"cellProcAddressing": np.flatnonzero(own), "faceProcAddressing": addresses}.items():
                files[name] = binary_header("labelList", name) + as_binary(listed) + b"\n"
            if zones:
                files["cellZones"] = _cut_zones(zones, own, labels)
            (target := folders[rank] / "constant" / "polyMesh").mkdir(parents=True)
            for name, content in files.items():
                (target / name).write_bytes(content)
            return _Rank(folders[rank], np.flatnonzero(own).astype(np.int32), inner.astype(np.int32), on, shared)

        self._sizes = {name: int(count) for name, _, count, _ in patches}
        self._cells, self._inner = len(rank_of), len(neighbour)
        self._threads = min(len(folders), _MOST_THREADS)
        self._ranks = self._each(write, range(len(folders)))

    def _each(self, work: Callable, items: Iterable) -> list:
        with ThreadPoolExecutor(self._threads) as pool:
            return list(pool.map(work, items))

    def _cut(self, path: Path) -> None:
        pieces = pieces_of(path.read_bytes())
        inside, of_faces = values_in(pieces)[INSIDE, INSIDE], _of_faces(pieces)
        for rank in self._ranks:
            own = [
                piece._replace(numbers=piece.numbers.take(rank.places(piece.patch, of_faces), axis=0))
                if isinstance(piece, Value) and not piece.uniform
                else piece
                for piece in pieces
            ]
            for name, shared in rank.shared.items():
                whole = inside.rows(self._inner if of_faces else self._cells)
                beyond = whole[shared.faces] * shared.sign if of_faces else whole[shared.beyond]
                own += [
                    b"boundaryField { %b { type processor; " % name.encode(),
                    Value(name, "value", beyond, False),
                    b"; } }\n",
                ]
            (rank.folder / path.parent.name).mkdir(exist_ok=True)
            (rank.folder / path.parent.name / path.name).write_bytes(written(own))

    def cut(self, time_folder: Path) -> None:
        """Give each rank its part of the fields in that folder."""
        self._each(self._cut, [path for path in time_folder.iterdir() if path.is_file()])
        with suppress(AttributeError):  # glibc would keep the threads' freed memory while OpenFOAM runs
            ctypes.CDLL(None).malloc_trim(0)

    def _joined(self, first: Value, parts: list[dict[tuple[str, str], Value]], of_faces: bool) -> Value:
        found = [(rank, part[first[:2]]) for rank, part in zip(self._ranks, parts, strict=True)]
        found = [(rank, value) for rank, value in found if len(rank.places(first.patch, of_faces))]
        first = found[0][1]
        if all(value.uniform and np.array_equal(value.numbers, first.numbers) for _, value in found):
            return first
        size = self._sizes.get(first.patch, self._inner if of_faces else self._cells)
        whole = np.empty((size, *first.numbers.shape[1:]))
        for rank, value in found:
            whole[rank.places(first.patch, of_faces)] = value.numbers
        if of_faces and first.patch == INSIDE:
            for rank, part in zip(self._ranks, parts, strict=True):
                for name, shared in rank.shared.items():
                    whole[shared.faces] = part[name, "value"].numbers * shared.sign
        return first._replace(numbers=whole, uniform=False)

    def _join(self, path: Path) -> None:
        files = [pieces_of((rank.folder / path.parent.name / path.name).read_bytes()) for rank in self._ranks]
        parts, text = [values_in(file) for file in files], b""
        whole: list[Piece] = []
        for piece in files[0]:
            if isinstance(piece, bytes):
                text += piece
            elif not piece.patch.startswith("procBoundary"):
                whole += [text, self._joined(piece, parts, _of_faces(files[0]))]
                text = b""
        path.write_bytes(written([*whole, _SHARED.sub(b"", text)]))  # the shared patches come last

    def join(self, time_folder: Path) -> None:
        """Fill that folder with the whole fields of the ranks' folders of its name."""
        source = self._ranks[0].folder / time_folder.name
        shutil.copytree(source / "uniform", time_folder / "uniform", dirs_exist_ok=True)
        self._each(self._join, [time_folder / path.name for path in source.iterdir() if path.is_file()])
