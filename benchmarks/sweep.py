"""A sweep of Askervein against release a2fc696's, and its interpolated wind against cases solved for it.

Usage: python benchmarks/sweep.py [--sectors 12] [--resolution 40] [--cores N] [--only-error]
"""

import argparse
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from sites import DATA, FIRST_RELEASE, end, foamabl, release

from foamabl.case.create import new_case
from foamabl.physics.wind import turn_between
from foamabl.solvers.openfoam.engine.find import usable_cores
from foamabl.study.study import Study, open_study

WANTED_RATIO = 2
ASKERVEIN = ("--centre", "57.1865,-7.3715", "--size", 6000, "--core", 2000)
HALF_WAY_AFTER = (0, 90, 210)  # the hill's long axis lies near 135 degrees


def print_overhead(study: Study, seconds: float, cores: int) -> None:
    """Both references are timed within the sweep, so with every core as busy."""
    outcomes = [outcome for sector in study.sectors if (outcome := study.outcome(sector))]
    print(f"sweep of {len(outcomes)} cases on {cores} cores: {seconds:.1f} s")
    for name, words in (("seconds", "its runs"), ("solver_seconds", "the solvers")):
        alone = sum(getattr(outcome, name) for outcome in outcomes) / cores
        print(f"  {words} alone, shared evenly among the cores: {alone:.1f} s; the sweep takes {seconds / alone:.3f} x")


def print_error(study: Study, folder: Path) -> None:
    frame, width = study.site.frame, 360 / study.count
    offsets = np.linspace(-0.5, 0.5, 61) * float(study.spec.core or 0) / 2**0.5
    x, y = np.meshgrid(frame.origin[0] + offsets, frame.origin[1] + offsets)
    errors: dict[float, list[tuple[np.ndarray, np.ndarray]]] = {10.0: [], 80.0: []}
    for start in HALF_WAY_AFTER:
        direction = (start // width + 0.5) * width
        settings: dict[str, Any] = study.spec.model_dump() | {"direction": direction, "speed": 5.0}
        solved = new_case(folder / f"from{direction:g}", site=study.site, **settings).run()
        for height, found in errors.items():
            truth, blend = (flow.at(x, y, height) for flow in (solved, study.flow(direction, 5.0)))
            speed_error = (blend["speed"] - truth["speed"]) / truth["speed"].mean()
            found.append((abs(speed_error), abs(turn_between(truth["direction"], blend["direction"]))))
    print(
        f"half-way between {study.count} sectors, in the core, {solved.grid.cells:,} cells: mean, 95th percentile, most"
    )
    for height, found in errors.items():
        for values, factor, units in zip(
            np.swapaxes(found, 0, 1), (100, 1), ("% of the mean speed", "degrees"), strict=True
        ):
            figures = factor * np.array([values.mean(), np.percentile(values, 95), values.max()])
            print(f"  at {height:g} m: {', '.join(f'{figure:.1f}' for figure in figures)} {units}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sectors", type=int, default=12)
    parser.add_argument("--resolution", type=float, default=40.0)
    parser.add_argument("--cores", type=int, default=usable_cores())
    parser.add_argument("--only-error", action="store_true", help="Print no times, as on a busy machine.")
    given, aims = parser.parse_args(), {}
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        site = ("--dem", DATA / "validation/askervein/dem.tif", "--z0", 0.03, "--speed", 8, *ASKERVEIN)
        layout = ("--sectors", given.sectors, "--resolution", given.resolution, "--cores", given.cores)
        seconds = foamabl("sweep", folder / "study", *site, *layout).seconds
        study = open_study(folder / "study")
        if not given.only_error:
            print_overhead(study, seconds, given.cores)
            lat, lon = study.site.frame.centre
            (folder / "points.csv").write_text(f"name,lat,lon,height_agl\ncentre,{lat},{lon},10\n")
            asked = ("sample", study.path, folder / "points.csv", "--direction", 222, "--speed", "12kn")
            print(f"an interpolated wind, start-up included: {min(foamabl(*asked).seconds for _ in range(3)):.2f} s")
            before = foamabl("sweep", folder / "old", *site, *layout, checkout=release(folder, FIRST_RELEASE)).seconds
            print(f"release a2fc696's sweep: {before:.1f} s, or {before / seconds:.1f} times as long")
            aims[f"a sweep {WANTED_RATIO} times as fast"] = before / seconds >= WANTED_RATIO
        print_error(study, folder)
    end(aims)


if __name__ == "__main__":
    main()
