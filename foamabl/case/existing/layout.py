"""The meshes, fields, patches and OpenFOAM version of a case that was made elsewhere."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from foamabl.case.existing.polymesh import Faces, Patch, PolyMesh
from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.solvers.openfoam import versions
from foamabl.solvers.openfoam.dictionary import Dictionary, find_file
from foamabl.solvers.openfoam.engine.find import NotFoundError, find_openfoam

_SAFE_NAME = re.compile(r"[^\s\"'/\\;{}$#]+", re.ASCII)


def time_folders(home: Path) -> list[Path]:
    folders = (path for path in home.iterdir() if re.fullmatch(r"\d+(\.\d+)?(e[-+]?\d+)?", path.name) and path.is_dir())
    return sorted(folders, key=lambda path: float(path.name))


def _has_mesh(home: Path) -> bool:
    return bool(find_file(home / "constant" / "polyMesh" / "boundary"))


def fields_folder(home: Path) -> Path | None:
    """The folder with the boundary conditions: 0, or else the folder that 0 is copied from, or else the first time."""
    folders = [home / "0", home / "0.orig", home / "0.org", *time_folders(home)]
    return next((folder for folder in folders if find_file(folder / "U")), None)


class Boundary:
    """The patches of a case. `meshes` holds the whole mesh, or the part of each processor."""

    def __init__(self, case: Path, meshes: list[PolyMesh]) -> None:
        self.case, self.meshes = case, meshes
        self.patches = {name: patch for mesh in meshes for name, patch in mesh.patches.items() if patch.size}

    def faces(self, names: Sequence[str]) -> Faces:
        return Faces.joined([mesh.faces(names) for mesh in self.meshes])

    def named(self, names: Sequence[str], suits: Callable[[Patch], bool] = lambda _: True) -> list[Patch]:
        """The patches with those names, or in those groups. For an unknown name, the error offers those that suit."""
        chosen: dict[str, Patch] = {}
        for name in names:
            spelled = name.encode(errors="surrogateescape").decode("latin-1")
            found = [p for p in self.patches.values() if spelled == p.name or spelled in p.groups]
            if not found:
                known = ", ".join(p.name for p in self.patches.values() if suits(p) and not p.is_coupled)
                raise InputError(f"{self.case} has no patch {name!r} with faces. Choose from {known}.")
            chosen |= {patch.name: patch for patch in found}
        return list(chosen.values())


class Layout(Boundary):
    """A case that is to be changed. If it has both a whole and a decomposed mesh, `copies` holds the decomposed one."""

    def __init__(self, case: Path) -> None:
        self.notes: list[Note] = []
        if not (control := find_file(case / "system" / "controlDict")):
            raise InputError(f"{case} is not an OpenFOAM case: it has no system/controlDict. Name the case's folder.")
        self._control = Dictionary(control)
        if collated := next(case.glob("processors[0-9]*"), None):
            raise InputError(
                f"{collated} holds collated files. Reconstruct the case, remove that folder and try again."
            )
        homes = sorted(home for home in case.glob("processor[0-9]*") if _has_mesh(home))
        parts = [PolyMesh(home) for home in homes]
        whole = [PolyMesh(case)] if _has_mesh(case) else []
        if not parts and not whole:
            raise InputError(f"{case} has no mesh in constant/polyMesh. Make it first, for example with blockMesh.")
        if whole and parts and (not fields_folder(case) or _patch_sizes(whole) != _patch_sizes(parts)):
            self.notes.append(
                Kind.INFLOW.note(
                    "Only the processor folders are changed, as the undecomposed case does not match them."
                )
            )
            whole = []
        super().__init__(case, whole or parts)
        self.copies = parts if whole else []
        self.fields = {mesh.home: self._fields(mesh.home) for mesh in [*self.meshes, *self.copies]}
        self._note_other_folders(self.meshes[0].home)

    def _fields(self, home: Path) -> Path:
        folder = fields_folder(home)
        if folder is None:
            raise InputError(f"{home} has no fields: neither 0/U nor 0.orig/U. Put them in place first.")
        if later := next((time for time in time_folders(home) if (time / "polyMesh").is_dir()), None):
            raise InputError(f"{later} holds a newer mesh. Move it to constant, as snappyHexMesh -overwrite does.")
        return folder

    def _note_other_folders(self, home: Path) -> None:
        folder = self.fields[home]
        if folder.name == "0" and (self.case / "0.orig").is_dir():
            self.notes.append(Note("0.orig is not changed, so a script that copies it over 0 will undo the inflow."))
        results = [time for time in time_folders(home) if time != folder and find_file(time / "U")]
        if results and (self._control.get("startFrom") == "latestTime" or self._control.get("startTime") != "0"):
            text = f"The solver will start from results such as {results[-1]}, which keep the old inflow."
            self.notes.append(Kind.INFLOW.note(f"{text} Remove them first, for example with foamListTimes -rm."))

    def dialect(self, version: str | None) -> versions.Dialect:
        """The keywords of `version`. By default, those of the installed version or of the version in the case's banner.

        The first that fits the case's files is taken. Among several installed versions, the mesh's own is preferred.
        """
        if version is not None:
            return versions.dialect(version)
        for dialect, source in self._likely_dialects():
            if find_file(self.case / "constant" / dialect.turbulence_file):
                self.notes.append(Note(f"Written for OpenFOAM {dialect.name}, {source}."))
                return dialect
        raise InputError(
            f"{self.case} has no constant/turbulenceProperties, and does not show which OpenFOAM it is for. Give "
            "--openfoam with a version such as 12 or v2412."
        )

    def _likely_dialects(self) -> Iterator[tuple[versions.Dialect, str]]:
        installed = None
        with suppress(NotFoundError):
            installed = find_openfoam(self.meshes[0].written_by).version
        if installed:
            yield versions.dialect(installed), "which is installed"
        if banner := self._control.banner_version:
            with suppress(InputError):
                yield versions.dialect(banner), "as its controlDict says"
        yield versions.dialect(versions.DEFAULT), "the default"


def check_name(name: str) -> None:
    if not _SAFE_NAME.fullmatch(name):
        raise InputError(f"The patch {name!r} has a name that OpenFOAM would read as code or a pattern. Rename it.")


def _patch_sizes(meshes: Sequence[PolyMesh]) -> dict[str, int]:
    sizes: dict[str, int] = {}
    for patch in (patch for mesh in meshes for patch in mesh.patches.values()):
        if patch.size and patch.type in ("patch", "wall"):
            sizes[patch.name] = sizes.get(patch.name, 0) + patch.size
    return sizes
