"""Finds everything that a run needs, tests it with a small case, and says how to fix what is missing."""

import ctypes
import importlib.util
import platform
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from foamabl import __version__, _old_paths
from foamabl.case.case import Case
from foamabl.case.create import new_case
from foamabl.errors import FoamablError, InputError, RunError
from foamabl.notes import quietly
from foamabl.physics.constants import Array
from foamabl.solvers.openfoam.cell_order import order_differences
from foamabl.solvers.openfoam.engine import mpi
from foamabl.solvers.openfoam.engine.find import find_openfoam, list_installations, usable_cores
from foamabl.solvers.openfoam.engine.installation import Installation
from foamabl.solvers.openfoam.engine.library import block_solver_library
from foamabl.solvers.openfoam.engine.programs import Programs
from foamabl.solvers.openfoam.versions import dialect
from foamabl.terrain.made_up import ORIGIN, write_raster

_AGREEMENT = 0.02  # allowed difference between one rank and two. Each run may stop 1 % short of convergence
_SAME = 1e-5  # allowed change, over the top speed, when the cells are renumbered. Rounding causes far less
_PATIENCE = 180  # s; the solve normally takes a few seconds


@dataclass(frozen=True)
class Finding:
    subject: str
    found: str = ""  # empty when it is missing
    mend: str = ""
    required: bool = True


@contextmanager
def _in_time() -> Iterator[None]:
    """Limit the block's time, because a broken MPI may wait for ever. This works only in the main thread."""

    def give_up(*_: object) -> None:
        raise RunError(f"The solve had not ended after {_PATIENCE} s.")

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, give_up))
            stack.callback(signal.alarm, 0)
            signal.alarm(_PATIENCE)
        yield


@contextmanager
def _trial_case(cores: int) -> Iterator[Case]:
    """Solve a made-up shore. The shoreline runs along the wind, so that each rank has a different z0."""
    with tempfile.TemporaryDirectory(prefix="foamabl-") as name, quietly(), _in_time():
        folder = Path(name)
        dem = write_raster(folder / "dem.tif", lambda east, north: 20.0, size=3200, cell=50)
        z0 = write_raster(folder / "z0.tif", lambda east, north: np.where(north > 0, 0.2, 0.001), size=3200, cell=50)
        mesh = {"size": 2000, "core": 1200, "resolution": 150, "growth": 1.5}
        case = new_case(folder / "case", dem=dem, z0=z0, speed=8, direction=270, **mesh)  # type: ignore[arg-type]
        case.run(cores)
        yield case


def _on_both_sides(case: Case) -> Array:
    return case.flow().at(ORIGIN[0] + 400, ORIGIN[1] + np.array([-400, 400]), 10)["speed"]


def _cell_order(case: Case, installation: Installation, solver: str) -> Finding:
    subject = "cell order"
    try:
        with Programs(installation=installation) as programs:
            cached, uncached = order_differences(programs, case.path, solver, case.grid.shape)
    except (FoamablError, OSError) as error:
        return Finding(subject, mend=f"The case could not be solved with its cells renumbered. {error}", required=False)
    if not cached < _SAME:
        mend = f"The wind changes by {cached:.2%} when the cells are renumbered, so this build of OpenFOAM is wrong."
        return Finding(subject, mend=f"{mend} Use another build. To install one, run: foamabl install-openfoam")
    found = "the wind does not change when the cells are renumbered"
    if not uncached < _SAME:
        found += ", but only with grad(U) cached. foamabl's cases cache it, and your own cases need cache { grad(U); }"
    return Finding(subject, found)


def _trials(installation: Installation, solver: str) -> Iterator[Finding]:
    try:
        with _trial_case(1) as case:
            alone, order = _on_both_sides(case), _cell_order(case, installation, solver)
    except (FoamablError, OSError) as error:
        yield Finding(solver, mend=str(error))
        return
    yield Finding(solver, "solved a small case")
    yield order
    try:
        mpirun = mpi.launcher(installation, 2)[0]
    except InputError as error:
        yield Finding("mpirun", mend=str(error), required=False)
        return
    try:
        with _trial_case(2) as case:
            difference = float(np.abs(_on_both_sides(case) / alone - 1).max())
    except (FoamablError, OSError) as error:
        yield Finding("mpirun", mend=f"{mpirun} failed on two ranks. Until it is fixed, use --cores 1. {error}")
        return
    text = f"{mpirun} solved it on two ranks; the wind differs from one rank's by {difference:.2%}"
    yield Finding("mpirun", text if difference < _AGREEMENT else "", f"{text}. That is too much, so use --cores 1.")


def _where(installation: Installation) -> str:
    return f"{installation.name} in {installation.programs}, from {installation.origin}"


def _openfoam() -> Iterator[Finding]:
    faults: list[str] = []
    used, refusal = None, ""
    try:
        found = find_openfoam()
        written, used = dialect(found.version), found
    except InputError as error:
        yield Finding("OpenFOAM", mend=(refusal := str(error)))
    else:
        support = (
            "" if written.tested else "; support for this version rests on reading its sources, and it has not been run"
        )
        yield Finding("OpenFOAM", f"will use {_where(used)}{support}")
    for other in list_installations(faults):
        if not used or other.programs.resolve() != used.programs.resolve():
            yield Finding("also found", _where(other), required=False)
    yield from (Finding("also found", mend=fault, required=False) for fault in faults if fault not in refusal)
    if used:
        yield from _trials(used, written.solver)


def _block_solver() -> Finding:
    try:
        with quietly():
            library = block_solver_library()
        ctypes.CDLL(str(library))
        return Finding("block solver", f"compiled, in {library.parent}")
    except (RunError, OSError) as error:
        return Finding("block solver", mend=f"Runs take several times as long without it, and {error}", required=False)


def findings() -> Iterator[Finding]:
    """Yield each finding as soon as it is known."""
    yield Finding("foamabl", f"{__version__} on Python {platform.python_version()}")
    yield Finding("machine", f"{usable_cores()} cores, {psutil.virtual_memory().total / 1e9:.0f} GB of memory")
    yield _block_solver()
    yield from _openfoam()
    yield Finding("sbatch", shutil.which("sbatch") or "", "Needed only to run a study on a Slurm cluster.", False)
    for module, mend, required in (
        ("PyFoam", "pip install PyFoam", True),
        ("eccodes", "Needed only for GRIB files: install foamabl's grib extra.", False),
    ):
        yield Finding(module, "installed" if importlib.util.find_spec(module) else "", mend, required)


_old_paths.keep_old_names(__name__)
