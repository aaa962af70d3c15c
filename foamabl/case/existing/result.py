"""Find the latest result of a case that was made elsewhere, and read its fields with VTK."""

import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

from foamabl.case.existing.layout import Boundary, time_folders
from foamabl.case.existing.polymesh import PolyMesh
from foamabl.errors import InputError
from foamabl.physics.constants import Array
from foamabl.solvers.openfoam.dictionary import Dictionary, find_file

TURBULENCE_FILES = ("constant/momentumTransport", "constant/turbulenceProperties")
_MESH_FILES = ("points", "faces", "owner", "neighbour", "boundary")


class Part:
    """The result on the whole mesh, or on one processor's part of it."""

    def __init__(self, time: Path) -> None:
        self.time = time
        earlier = [folder for folder in time_folders(time.parent) if float(folder.name) <= float(time.name)]
        self.mesh = PolyMesh(time.parent, earlier)

    def read(self, names: list[str]) -> tuple[pv.UnstructuredGrid, dict[str, Array]]:
        """The cells as VTK has them, and each field: first in the cells, and then on the boundary's faces."""
        with tempfile.TemporaryDirectory() as scratch, pv.vtk_verbosity("off"):
            # VTK reads a folder of links. It needs a file of its own there, and must not see any other time or field.
            links = {self.mesh.path_of(name): "constant/polyMesh" for name in _MESH_FILES}
            links |= {self.field_file(name): "1" for name in names}
            for source, folder in links.items():
                Path(scratch, folder).mkdir(parents=True, exist_ok=True)
                Path(scratch, folder, source.name).symlink_to(source.absolute())
            (marker := Path(scratch, "case.foam")).touch()
            with pv.VtkErrorCatcher(send_to_logging=False):
                reader = pv.OpenFOAMReader(marker)
                reader.cell_to_point_creation = False
                reader.enable_all_patch_arrays()
                blocks: Any = reader.read()
        fields = {name: self._values(blocks, name) for name in names}
        volume = blocks["internalMesh"]
        volume.clear_data()
        return volume, fields

    def field_file(self, name: str) -> Path:
        if not (path := find_file(self.time / name)):
            raise InputError(f"{self.time / name} is missing. Let the solver write this time again, or remove it.")
        return path

    def _values(self, blocks: Any, name: str) -> Array:
        patches = [patch for patch in self.mesh.patches.values() if patch.size]
        cells = int(max(self.mesh.owner.max(), self.mesh.neighbour.max(initial=0))) + 1
        try:
            inner = np.asarray(blocks["internalMesh"].cell_data[name], dtype=float)
            if len(inner) != cells:
                raise KeyError(name)
            values = np.concatenate([inner, inner[self.mesh.owner[len(self.mesh.neighbour) :]]])
            for patch in (patch for patch in patches if not patch.is_coupled and patch.type != "empty"):
                first = cells + patch.faces.start - len(self.mesh.neighbour)
                values[first : first + patch.size] = blocks["boundary"][patch.name].cell_data[name]
        except (KeyError, IndexError, AttributeError, ValueError):
            raise InputError(
                f"{self.time / name} cannot be read. Either it is cut short, or it belongs to another mesh than "
                f"{self.mesh.path_of('faces').parent}. Solve the case again, or remove that time."
            ) from None
        if not np.isfinite(values).all():
            raise InputError(f"{self.time / name} holds values that are not finite, so the run diverged.")
        return values


@dataclass(frozen=True, eq=False)
class Result:
    case: Path
    parts: list[Part]

    @property
    def time(self) -> str:
        return self.parts[0].time.name

    @cached_property
    def boundary(self) -> Boundary:
        return Boundary(self.case, [part.mesh for part in self.parts])

    def has(self, name: str) -> bool:
        return bool(find_file(self.parts[0].time / name))

    def field(self, name: str) -> Dictionary:
        return Dictionary(self.parts[0].field_file(name))

    @cached_property
    def _wind_file(self) -> Dictionary:
        return self.field("U")

    def wind_condition(self, patch: str) -> str:
        """The type of U's boundary condition on a patch."""
        return self._wind_file.get("boundaryField", patch, "type") or ""

    @cached_property
    def turbulence_model(self) -> str:
        kind = self.setting(TURBULENCE_FILES, "simulationType") or "unknown"
        return next(
            filter(None, (self.setting(TURBULENCE_FILES, kind, key) for key in ("model", f"{kind}Model"))), kind
        )

    def setting(self, files: tuple[str, ...], *keys: str) -> str | None:
        """An entry of the first of those files that the case has."""
        path = next(filter(None, (find_file(self.case / name) for name in files)), None)
        return Dictionary(path).get(*keys) if path else None


def _latest(home: Path) -> Path | None:
    """The last time that a solver wrote. Initial fields can lie in a later folder than 0 too, beside a new mesh."""
    for time in reversed(time_folders(home)):
        if float(time.name) > 0 and (path := find_file(time / "U")):
            by_a_solver = find_file(time / "phi") or find_file(time / "uniform" / "time")
            if by_a_solver or "nonuniform" in (Dictionary(path).get("internalField") or ""):
                return time
    return None


def _refuse_several_regions(case: Path) -> None:
    regions = {path.parent.name for home in ("", "processor0/") for path in case.glob(f"{home}constant/*/polyMesh")}
    if regions:
        raise InputError(
            f"{case} is a multi-region case ({', '.join(sorted(regions))}), and foamabl reads only a single region. "
            "Copy the air's mesh and fields into a case of their own."
        )


def _processors(case: Path, first: Path) -> list[Path]:
    """That time's folder in every processor. A missing part would look like a building."""
    numbers = [int(path.name[9:]) for path in case.glob("processor[0-9]*") if path.name[9:].isdecimal()]
    times = [case / f"processor{number}" / first.name for number in range(max(numbers) + 1)]
    if lacking := next((time for time in times if not find_file(time / "U")), None):
        raise InputError(
            f"{lacking / 'U'} is missing, though {first / 'U'} exists. Restore it, or remove that time from all "
            "processor folders."
        )
    return times


def latest_result(case: Path) -> Result:
    """The reconstructed result, unless the processor folders hold a later one."""
    _refuse_several_regions(case)
    whole = _latest(case)
    first = _latest(case / "processor0") if (case / "processor0").is_dir() else None
    done = float(whole.name) if whole else 0.0
    for collated in case.glob("processors[0-9]*"):
        if any(float(time.name) > done and find_file(time / "U") for time in time_folders(collated)):
            raise InputError(f"{collated} holds the latest result in collated files. Run: reconstructPar -latestTime")
    if first and float(first.name) > done:
        parts = [Part(time) for time in _processors(case, first)]
        for patch in (patch for part in parts for patch in part.mesh.patches.values() if patch.type == "processor"):
            if (other := patch.name.rpartition("to")[2]).isdecimal() and int(other) >= len(parts):
                raise InputError(f"{case / f'processor{other}'} is missing, so the mesh is incomplete. Restore it.")
        return Result(case, parts)
    if not whole:
        raise InputError(
            f"{case} is not solved: no time folder after 0 holds a U that a solver wrote. Run its solver first, such "
            "as simpleFoam."
        )
    return Result(case, [Part(whole)])
