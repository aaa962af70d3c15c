"""Compare figures with stored ones: a tutorial's, or those of a user's own case."""

import shutil
import tempfile
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from foamabl.case.case import Case
from foamabl.case.solver import solver_for
from foamabl.case.store import folder
from foamabl.checks.tutorials import run_tutorial, tutorial_folder
from foamabl.errors import InputError
from foamabl.files import PathLike, whole_file
from foamabl.flow.flow import Flow
from foamabl.notes import log
from foamabl.physics.wind import turn_between
from foamabl.solvers.les.files import PRECURSOR
from foamabl.solvers.openfoam.render import LIBRARY_FOLDER
from foamabl.tables.text import read_text

EXPECTED = "expected.toml"
RELATIVE_TOLERANCE = 0.02
LEAST_TOLERANCE = 0.004
DIRECTION_TOLERANCE = 1.0
_HEADER = "# Figures that `foamabl check` compares with. --update stores new values, and keeps the tolerances.\n"


@dataclass(frozen=True)
class Figure:
    name: str
    expected: float  # NaN where none is stored
    found: float  # NaN where the run no longer gives it
    tolerance: float

    @property
    def change(self) -> float:
        if "direction" in self.name and "mae" not in self.name:
            return float(turn_between(self.expected, self.found))
        return self.found - self.expected

    @property
    def moved(self) -> bool:
        return not abs(self.change) <= self.tolerance


def _tolerance(name: str, value: float) -> float:
    if "direction" in name:
        return DIRECTION_TOLERANCE
    if name.endswith("iterations"):
        return max(15.0, round(0.3 * value))
    return float(f"{max(RELATIVE_TOLERANCE * abs(value), LEAST_TOLERANCE):.2g}")


def _load(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path)) if path.exists() else {}
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None


def store(path: Path, section: str, figures: Mapping[str, float]) -> None:
    sections = _load(path)
    old = sections.get(section, {})
    sections[section] = {
        name: [float(f"{value:.5g}"), old[name][1] if name in old else _tolerance(name, value)]
        for name, value in figures.items()
    }
    lines = [_HEADER, "# name = [value, tolerance]\n"]
    for title, entries in sorted(sections.items()):
        lines.append(f"\n[{title}]\n")
        lines += [tomli_w.dumps({name: 0}).replace("= 0\n", f"= {list(pair)}\n") for name, pair in entries.items()]
    with whole_file(path, force=True) as scratch:
        scratch.write_text("".join(lines), encoding="utf-8")


def compare_figures(path: Path, section: str, figures: Mapping[str, float]) -> list[Figure]:
    stored = _load(path)[section]
    pairs = {name: stored.get(name, (np.nan, np.nan)) for name in {**stored, **figures}}
    return [Figure(name, value, figures.get(name, np.nan), tolerance) for name, (value, tolerance) in pairs.items()]


def lattice_figures(flow: Flow, heights: tuple[float, ...] = (10.0, 50.0), side: int = 3) -> dict[str, float]:
    """The wind at a lattice of points over the core. Points without a value are left out."""
    offsets = np.linspace(-0.3, 0.3, side) * flow.grid.core
    east, north, height = (a.ravel() for a in np.meshgrid(offsets, offsets, heights))
    wind = flow.at(east + flow.site.frame.origin[0], north + flow.site.frame.origin[1], height)
    return {
        f"{name}_{east[i]:+.0f}e_{north[i]:+.0f}n_{height[i]:g}m": float(wind[name][i])
        for name in ("speed", "direction", "ti")
        for i in np.flatnonzero(np.isfinite(wind["speed"]))
    }


def _solved_again(case: Case, scratch: Path, cores: int) -> Flow:
    """Solve a copy of the case from the start, so that the user's result is not changed."""
    ours = ["0", "system", "constant", folder.OWN]
    ours += [name for name in (LIBRARY_FOLDER, PRECURSOR) if (case.path / name).is_dir()]
    skipped = shutil.ignore_patterns(*solver_for(case.spec.turbulence).results, "work", Path(folder.OUTCOME).name)
    for name in ours:
        shutil.copytree(case.path / name, scratch / name, ignore=skipped)
    shutil.copyfile(case.path / folder.SETTINGS, scratch / folder.SETTINGS)
    return Case(scratch).run(cores)


def check(
    target: PathLike,
    *,
    data: PathLike | None = None,
    coarse: bool = False,
    cores: int = 1,
    update: bool = False,
    **overrides: Any,
) -> list[Figure]:
    """Solve a tutorial (by name) or a case folder again, and compare its figures with the stored ones.

    A case with no stored figures is compared with its present result. `update` stores the new figures first.
    """
    with tempfile.TemporaryDirectory(prefix="foamabl-check-") as scratch:
        if folder.is_case(Path(target)):
            case, section = Case(target), "full"
            log.info(f"Checking the case in the folder {case.path}.")
            expected = case.path / EXPECTED
            if not expected.exists() and not update:
                store(expected, section, lattice_figures(case.flow()))
            figures = lattice_figures(_solved_again(case, Path(scratch), cores))
        else:
            expected, section = tutorial_folder(str(target)) / EXPECTED, "coarse" if coarse else "full"
            if section not in _load(expected) and not update:
                raise InputError(f"{expected} has no {section} figures. Store them with --update.")
            figures = run_tutorial(str(target), scratch, data=data, coarse=coarse, cores=cores, **overrides)
    if update:
        store(expected, section, figures)
    return compare_figures(expected, section, figures)
