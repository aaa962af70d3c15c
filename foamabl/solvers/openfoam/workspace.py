"""A scratch case in which the solver runs, so that the user's folder only ever gets a finished result."""

import os
import re
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from foamabl.physics.constants import Array
from foamabl.solvers.openfoam.engine.programs import Programs
from foamabl.solvers.openfoam.lists import (
    as_binary,
    binary_header,
    from_foam_order,
    read_bytes,
    read_internal,
    read_labels,
    to_foam_order,
    with_cells,
    with_patch_value,
)
from foamabl.solvers.openfoam.meshing import MESH
from foamabl.solvers.openfoam.polymesh import flux_file
from foamabl.solvers.openfoam.ranks import Ranks, can_cut
from foamabl.solvers.openfoam.render import LIBRARY_FOLDER

Fields = dict[str, Array]  # by OpenFOAM's names, indexed [x, y, z]
STATE_BYTES = 100  # for each cell, in one time folder

# The decomposeParDict that foamabl writes, without its comments.
_STRIPS = re.compile(r"\s*numberOfSubdomains \d+;\s*method\s+simple;\s*simpleCoeffs\s*{\s*n\s+\(1 \d+ 1\);[^{]*}\s*")
_END = b"*" * 40 + b" //\n"  # of each file that OpenFOAM writes
_INERTIA = re.compile(rb"\binertia\s+(\d*\.?\d+)\s*;")
_FREE_OUTLET = re.compile(rb"\boutlet\s*{\s*type\s+inletOutlet\s*;")


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        if content.startswith(b"#!"):
            path.chmod(0o755)


def iterations_in(folder: Path) -> list[int]:
    """The time folders after 0, in order."""
    return sorted(int(path.name) for path in folder.glob("[1-9]*") if path.name.isdecimal() and path.is_dir())


def _append(path: Path, entries: str) -> None:
    """Of two entries with one name OpenFOAM takes the later."""
    with path.open("a", encoding="utf-8") as file:
        file.write(f"\n{entries}\n")


@dataclass
class Workspace:
    """A case folder with its mesh built. With several cores the solver's fields lie in the processor folders."""

    path: Path
    shape: tuple[int, int, int]
    cores: int = 1
    solid: np.ndarray | None = None  # the cells inside buildings, which the mesh lacks
    as_written: bool = False  # whether all the files are foamabl's own, so that ranks.py can cut and join them
    _ranks: Ranks | None = None

    @classmethod
    def beside(
        cls, case: Path, path: Path, shape: tuple[int, int, int], cores: int, solid: np.ndarray | None = None
    ) -> "Workspace":
        """A workspace on the dictionaries and mesh of `case`, as its user left them."""
        for name in ("system", "0"):
            shutil.copytree(case / name, path / name)
        (path / "constant").symlink_to(Path(*[".."] * len(path.relative_to(case).parts), "constant"))
        return cls(path, shape, cores, solid)

    def replace_files(self, files: Mapping[str, bytes]) -> None:
        """Write dictionaries for this workspace alone. The case's `constant`, to which it links, stays as it is."""
        if (constant := self.path / "constant").is_symlink() and any(name.startswith("constant/") for name in files):
            shared = constant.readlink()
            constant.unlink()
            constant.mkdir()
            for entry in (self.path / shared).iterdir():
                if f"constant/{entry.name}" not in files:
                    (constant / entry.name).symlink_to(".." / shared / entry.name)
        write_files(self.path, files)

    def add_library(self, library: Path) -> None:
        (self.path / LIBRARY_FOLDER).mkdir(exist_ok=True)
        shutil.copy(library, self.path / LIBRARY_FOLDER)

    def override(self, name: str, entries: str) -> None:
        """Add entries to one of the workspace's own dictionaries, in `system`."""
        _append(self.path / "system" / name, entries)

    def ignore_residuals(self) -> None:
        """Keep the solver from stopping by itself."""
        self.override("fvSolution", "SIMPLE { residualControl { p 0; } }")

    def cache_gradient(self, active: bool) -> None:
        """Unless grad(U) is cached, some builds of OpenFOAM get the stress wrong. docs/install.md gives the cause."""
        self.override("fvSolution", f"cache {{ active {str(active).lower()}; grad(U); }}")

    def shorten_buoyant_steps(self, sources_file: str, inertia: float) -> None:
        """Raise the `inertia` of the temperature's source to that, if it is less. It slows changes of the wind."""
        name = f"constant/{sources_file}"
        given = read_bytes(self.path / name)
        raised = _INERTIA.sub(
            lambda found: found[0] if float(found[1]) >= inertia else b"inertia %.2f;" % inertia, given
        )
        if raised != given:
            self.replace_files({name: raised})

    def name_rough_wall(self, name: str) -> None:
        """Call the rough wall function as the OpenFOAM at hand does. One with the old name has no atmospheric ones."""
        for second in ("epsilon", "omega") if name == "nutkAtmRoughWallFunction" else ():
            if (path := self.path / "0" / second).exists():
                atmospheric, standard = f"atm{second.title()}WallFunction", f"{second}WallFunction"
                path.write_bytes(read_bytes(path).replace(atmospheric.encode(), standard.encode()))
        nut = self.path / "0" / "nut"
        nut.write_bytes(re.sub(rb"\b(nutkAtmRoughWallFunction|atmNutkWallFunction)\b", name.encode(), read_bytes(nut)))

    @property
    def parts(self) -> list[Path]:
        return [self.path / f"processor{rank}" for rank in range(self.cores)] if self.cores > 1 else [self.path]

    def start(
        self, programs: Programs, fields: Fields, iteration: int, interval: int, log_folder: Path, first: int = 0
    ) -> None:
        """Make `fields` the state at `iteration`, and have the solver write every `interval` iterations.

        The `first` interval may be shorter.
        """
        self.override(
            "controlDict",
            f"startFrom latestTime; deltaT 1; writeControl timeStep; writeInterval {interval}; purgeWrite 0;\n"
            "writeFormat binary; writeCompression off; timeFormat general; timePrecision 8; runTimeModifiable false;\n"
            "OptimisationSwitches { fileHandler uncollated; }",
        )
        self.cache_gradient(True)
        if iteration:
            shutil.copytree(self.path / "0", self.path / str(iteration))
        for name in fields:
            (self.path / str(iteration) / name).write_bytes(self._field_file(name, fields))
        if self.cores > 1:
            ranks = self._set_cores()
            if ranks is not None and self.as_written and fields and can_cut(self.path / MESH):
                self._ranks = Ranks(self.path / MESH, ranks, self.parts)
                self._ranks.cut(self.path / str(iteration))
            else:
                self._run_without_libraries(programs, "decomposePar", iteration, log_folder)
        # The solver writes when its count of steps is a multiple of the interval.
        count = binary_header("dictionary", "time") + b"index %d;\n" % (-first % interval)
        write_files(
            self.path, {f"{part.relative_to(self.path)}/{iteration}/uniform/time": count for part in self.parts}
        )

    def _field_file(self, name: str, fields: Fields) -> bytes:
        values = fields[name]
        if name == "phi":
            return flux_file(values, np.ones(self.shape, dtype=bool) if self.solid is None else ~self.solid)
        content = with_cells(given := read_bytes(self.path / "0" / name), to_foam_order(values, self.solid))
        if name == "U" and _FREE_OUTLET.search(given):  # the outlet's value is only a start for the first iteration
            leaving = (fields["phi"][-1, :-1, :-1, :1] if "phi" in fields else values[-1, ..., :1]) >= 0
            content = with_patch_value(content, "outlet", (values[-1] * leaving).swapaxes(0, 1).reshape(-1, 3))
        return content

    def _run_without_libraries(self, programs: Programs, program: str, iteration: int, log_folder: Path) -> None:
        """A patch type that OpenFOAM does not know has all its lists mapped; atmNutkWallFunction leaves z0 unmapped."""
        control = self.path / "system" / "controlDict"
        whole = control.read_bytes()
        _append(control, "libs ();")
        try:
            programs.run(program, self.path, "-time", str(iteration), log=log_folder / f"log.{program}")
        finally:
            control.write_bytes(whole)

    def _set_cores(self) -> np.ndarray | None:
        """Returns each cell's rank, unless the user's own method is to find it."""
        path = self.path / "system" / "decomposeParDict"
        text, (nx, ny, nz) = path.read_text(errors="replace"), self.shape
        along = max(n for n in range(1, int(self.cores**0.5) + 1) if self.cores % n == 0) if self.cores > 4 else 1
        if _STRIPS.fullmatch(re.sub(r"//.*|FoamFile[^}]*}", "", text)) and self.cores // along <= ny:
            # `simple` would cut through columns to make the parts equal, and their tight coupling with them.
            ranks = np.add.outer(np.arange(ny) * (self.cores // along) // ny * along, np.arange(nx) * along // nx)
            ranks = to_foam_order(np.repeat(ranks.T[..., None].astype(np.int16), nz, 2), self.solid)
            self.replace_files(
                {"constant/cellRanks": binary_header("labelList", "cellRanks") + as_binary(ranks) + b"\n"}
            )
            _append(path, f'numberOfSubdomains {self.cores}; method manual; manualCoeffs {{ dataFile "cellRanks"; }}')
            return ranks
        if not re.search(rf"^\s*numberOfSubdomains\s+{self.cores}\s*;", text, re.MULTILINE):
            _append(path, f"numberOfSubdomains {self.cores}; simpleCoeffs {{ n ({along} {self.cores // along} 1); }}")
        return None

    @cached_property
    def _addresses(self) -> list[np.ndarray]:
        """Each rank's cells, as flat indices into [x, y, z]."""
        places = to_foam_order(np.arange(np.prod(self.shape), dtype=np.int32).reshape(self.shape), self.solid)
        if self.cores == 1:
            return [places]
        return [places[read_labels(part / "constant" / "polyMesh" / "cellProcAddressing")] for part in self.parts]

    def has(self, iteration: int) -> bool:
        return all((part / str(iteration) / "U").exists() for part in self.parts)

    def is_whole(self, iteration: int) -> bool:
        """Whether every rank has finished writing the fields that the first has written."""

        def ended(path: Path) -> bool:
            with suppress(OSError), path.open("rb") as file:
                file.seek(-len(_END), os.SEEK_END)
                return file.read() == _END
            return False

        names = [path.name for path in (self.parts[0] / str(iteration)).iterdir() if path.is_file()]
        return all(ended(part / str(iteration) / name) for part in self.parts for name in names)

    def read(self, name: str, iteration: int) -> Array:
        """A field on the whole block. Inside buildings the wind is 0, and the other fields have their mean."""
        cells = int(np.prod(self.shape))
        if self.cores == 1 and self.solid is None:
            return from_foam_order(read_internal(self.path / str(iteration) / name, cells), self.shape)
        whole = np.zeros((cells, 3) if name == "U" else cells)
        for part, addresses in zip(self.parts, self._addresses, strict=True):
            whole[addresses] = read_internal(part / str(iteration) / name, len(addresses))
        if self.solid is not None and name != "U":
            whole[self.solid.ravel()] = whole.sum() / np.count_nonzero(~self.solid)
        return whole.reshape(*self.shape, *whole.shape[1:])

    def fields(self, names: tuple[str, ...], iteration: int) -> Fields:
        return {name: self.read(name, iteration) for name in names}

    def discard(self, iteration: int) -> None:
        for part in self.parts:
            shutil.rmtree(part / str(iteration), ignore_errors=True)

    def gathered(self, programs: Programs, iteration: int, log_folder: Path) -> Path:
        """The time folder of that iteration, for the whole mesh."""
        if self._ranks:
            self._ranks.join(self.path / str(iteration))
        elif self.cores > 1:
            self._run_without_libraries(programs, "reconstructPar", iteration, log_folder)
        return self.path / str(iteration)
