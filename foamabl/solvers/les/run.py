"""Run a large-eddy case that files.py has written. A run that was cut off goes on from its checkpoint."""

import re
import shutil
from collections.abc import Callable
from pathlib import Path

import numpy as np

from foamabl.errors import InputError, RunError
from foamabl.solvers.les.files import OPENFOAM, PRECURSOR, SOLVER
from foamabl.solvers.les.results import RESULTS, SUMMARY
from foamabl.solvers.les.simulation import Simulation, is_even
from foamabl.solvers.les.wall import wall_distance
from foamabl.solvers.openfoam.engine.installation import Installation
from foamabl.solvers.openfoam.engine.library import compiled
from foamabl.solvers.openfoam.engine.programs import ProgramError, Programs
from foamabl.solvers.openfoam.lists import as_binary, binary_header
from foamabl.solvers.openfoam.render import LIBRARY_FOLDER

Progress = Callable[[str, float], None]  # gets "precursor" or "case", and the share of its time that is done

_PROGRESS = re.compile(r"Reached (\S+) of (\S+) s")
_NEED = "A large-eddy simulation"


def check(simulation: Simulation, installation: Installation | None = None, cores: int = 1) -> None:
    """Refuse what cannot be run, and say why."""
    grid = simulation.grid
    if installation and installation.name != OPENFOAM:
        raise InputError(f"{_NEED} needs OpenFOAM {OPENFOAM}, not {installation.name}. Run: foamabl install-openfoam")
    if simulation.duration <= 0 or simulation.spin_up < 0:
        raise InputError(f"{_NEED} needs a duration above 0, and a spin-up that is not negative.")
    if min(grid.shape) < 4:
        raise InputError(f"{_NEED} needs 4 cells or more each way, and the grid has {grid.shape}.")
    if not 1 <= cores <= grid.shape[1]:
        raise InputError(f"Each core takes whole rows of cells along the wind. Use 1 to {grid.shape[1]} cores.")
    if simulation.periodic and not (simulation.joined_sides and is_even(grid.x)):
        raise InputError("A periodic case needs level ground and even cells. Give this one a precursor.")
    if (ratio := float((wall_distance(grid) / grid.z0).min())) < np.e:
        raise InputError(
            f"The first cell's centre is only {ratio:.2g} roughness lengths above the roughest ground, where the log "
            f"law does not hold. Make the first cell at least {np.ceil(10 * np.e / ratio * grid.levels[1]) / 10:g} m "
            "thick."
        )
    places = [(disc.x, disc.y, disc.hub_height + disc.diameter / 2, "disc") for disc in simulation.discs]
    places += [(disc.x, disc.y, disc.hub_height - disc.diameter / 2, "disc") for disc in simulation.discs]
    if probes := simulation.probes:
        places += [(*place, "probe") for place in np.broadcast(probes.x, probes.y, probes.height)]  # type: ignore[misc]
    if frames := simulation.frames:
        places.append((grid.x[0], grid.y[0], frames.height, "frame"))
    for x, y, height, what in places:
        if not (grid.x[0] <= x <= grid.x[-1] and grid.y[0] <= y <= grid.y[-1] and 0 < height < grid.levels[-1]):
            raise InputError(f"A {what} at x {x:g}, y {y:g} and a height of {height:g} m lies outside the domain.")
    if any(series and not series.interval > 0 for series in (probes, frames)):
        raise InputError("The interval of the probes and of the frames must be above 0.")
    if simulation.precursor:
        check(simulation.upwind())


def finished(case: Path) -> bool:
    return (case / RESULTS / SUMMARY).exists()


def _remove_ranks(case: Path) -> None:
    for folder in case.glob("processor[0-9]*"):
        shutil.rmtree(folder)


def clear(case: Path) -> None:
    """Remove all that runs have left, so that the next one starts afresh."""
    for folder in (case, case / PRECURSOR):
        _remove_ranks(folder)
        times = [path for path in folder.glob("[0-9]*") if re.fullmatch(r"[\d.e+-]+", path.name) and path.name != "0"]
        for path in (folder / RESULTS, *times):
            shutil.rmtree(path, ignore_errors=True)
        (folder / f"log.{SOLVER}").unlink(missing_ok=True)


def _decompose(programs: Programs, case: Path, simulation: Simulation, cores: int) -> None:
    nx, ny, nz = simulation.grid.shape
    ranks = np.repeat(np.arange(ny) * cores // ny, nx * nz)
    (case / "constant/cellRanks").write_bytes(binary_header("labelList", "cellRanks") + as_binary(ranks) + b"\n")
    path = case / "system/decomposeParDict"
    path.write_text(re.sub(r"numberOfSubdomains\s+\d+", f"numberOfSubdomains {cores}", path.read_text()))
    programs.run("decomposePar", case, "-force", "-no-libs", "-time", "0")


def _solve_one(
    programs: Programs, case: Path, simulation: Simulation, cores: int, progress: Callable[[float], None]
) -> None:
    def watch(line: str) -> bool:
        if match := _PROGRESS.match(line):
            progress(float(match[1]) / float(match[2]))
        return False

    if not finished(case):
        _remove_ranks(case)  # an interrupted run leaves these, and its checkpoint does not need them
        if cores > 1:
            _decompose(programs, case, simulation, cores)
        try:
            programs.run(SOLVER, case, cores=cores, watch=watch)
        except ProgramError as error:
            if error.blew_up:
                raise RunError(
                    f"{error}\nSmooth the steepest ground, or use cells that are nearer to cubes."
                ) from error
            raise
        if not finished(case):
            raise RunError(f"{SOLVER} stopped before the end. Was system/controlDict edited? See {case}/log.{SOLVER}.")
    if (case / "processor0").exists():
        if not simulation.recorded:
            programs.run("reconstructPar", case, "-no-libs", "-latestTime")
        _remove_ranks(case)


def solve(
    programs: Programs, case: Path, simulation: Simulation, cores: int = 1, progress: Progress = lambda *_: None
) -> None:
    """Run the precursor, if there is one, and then the case. `cores` may differ from those of an earlier start."""
    check(simulation, programs.installation, cores)
    library = compiled(case / LIBRARY_FOLDER, programs.installation, _NEED)
    shutil.copy(library, case / LIBRARY_FOLDER)
    if simulation.precursor:
        _solve_one(programs, case / PRECURSOR, simulation.upwind(), cores, lambda done: progress(PRECURSOR, done))
    _solve_one(programs, case, simulation, cores, lambda done: progress("case", done))
