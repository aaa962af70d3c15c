"""Test a build of OpenFOAM: a right one gives the same wind in whatever order the cells are numbered."""

import shutil
import tempfile
from pathlib import Path

import numpy as np

from foamabl.physics.constants import Array
from foamabl.solvers.openfoam.engine.programs import Programs
from foamabl.solvers.openfoam.lists import read_bytes, read_internal, with_cells
from foamabl.solvers.openfoam.workspace import Workspace

_ITERATIONS = 3
# How far a linear solver gets in a given number of sweeps does depend on the order, so each is solved in full.
_FULL_SOLVES = """solvers {
    p { solver PCG; preconditioner DIC; tolerance 1e-13; relTol 0; maxIter 2000; }
    U { solver PBiCGStab; preconditioner DILU; tolerance 1e-13; relTol 0; maxIter 2000; }
    k { $U; }
    epsilon { $U; }
}"""


def _wind(programs: Programs, case: Path, solver: str, shape: tuple[int, int, int], cached: bool) -> Array:
    workspace = Workspace.beside(case, Path(tempfile.mkdtemp(dir=case)), shape, cores=1)
    workspace.start(programs, {}, 0, _ITERATIONS, case)
    workspace.cache_gradient(cached)
    workspace.ignore_residuals()
    workspace.override("fvSolution", _FULL_SOLVES)
    workspace.override("controlDict", f"endTime {_ITERATIONS};")
    programs.run(solver, workspace.path)
    return read_internal(workspace.path / str(_ITERATIONS) / "U", int(np.prod(shape)))


def _renumber(programs: Programs, case: Path, cells: int) -> np.ndarray:
    """Give the cells another order, and return the old number of each. A field of those numbers is carried along."""
    marker = case / "0" / "oldNumber"
    marker.write_bytes(with_cells(read_bytes(case / "0" / "p"), np.arange(cells, dtype=float)))
    programs.run("renumberMesh", case, "-overwrite", "-time", "0")
    return np.rint(read_internal(marker, cells)).astype(int)


def order_differences(programs: Programs, case: Path, solver: str, shape: tuple[int, int, int]) -> tuple[float, float]:
    """How far the wind differs between two orders, over its top speed: with grad(U) cached, and without.

    `case` is a small k-epsilon case with its mesh built. It is left as it is.
    """
    with tempfile.TemporaryDirectory(prefix="foamabl-") as name:
        copy = Path(name)
        for part in ("0", "constant", "system"):
            shutil.copytree(case / part, copy / part)
        before = [_wind(programs, copy, solver, shape, cached) for cached in (True, False)]
        old = _renumber(programs, copy, len(before[0]))
        after = [_wind(programs, copy, solver, shape, cached) for cached in (True, False)]
    cached, uncached = (float(abs(a - b[old]).max() / abs(b).max()) for a, b in zip(after, before, strict=True))
    return cached, uncached
