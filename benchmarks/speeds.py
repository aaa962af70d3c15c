"""The error between the solved speeds of a study of Lausanne with temperature, against cases solved for those winds.

Usage: python benchmarks/speeds.py [--sectors 2] [--resolution 400] [--cores N] [--keep FOLDER]
"""

import argparse
import tempfile
import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from sites import DATA, end

from foamabl.errors import RunError
from foamabl.notes import Kind
from foamabl.solvers.openfoam.engine.find import usable_cores
from foamabl.study.create import new_study
from foamabl.study.speed_notes import buoyancy_of
from foamabl.study.study import Study
from foamabl.study.winds.speeds import in_words

WANTED_ERROR = 0.1
HEIGHTS = (10.0, 100.0)
DOUBLING = (3.0, 6.0, 12.0)
LAUSANNE: dict[str, Any] = {
    "dem": DATA / "sites/lausanne/dem_srtm3.tif",
    "landcover": DATA / "sites/lausanne/corine2012_lake_filled.tif",
    **{"legend": "corine", "centre": (46.497, 6.688), "size": 8000, "core": 4000, "growth": 1.4},
    **{"atmosphere": "boundary-layer", "stability": ["D", "E"]},
}


def errors(study: Study, truth: Study, stability: str, speed: float) -> np.ndarray:
    """The mean error of the speed in the core, over the mean speed there: (directions, heights)."""
    offsets, origin = np.linspace(-0.5, 0.5, 21) * float(study.spec.core or 0), study.site.frame.origin
    places = np.meshgrid(origin[0] + offsets, origin[1] + offsets, HEIGHTS)
    found = []
    for sector in truth.sectors_of(stability, speed):
        flows = study.flow(sector.direction, speed, stability), truth.solved(sector)
        read, solved = (flow.at(*places)["speed"] for flow in flows)
        found.append(np.nanmean(abs(read - solved), axis=(0, 1)) / np.nanmean(solved, axis=(0, 1)))
    return np.array(found)


def print_errors(study: Study, truth: Study) -> dict[str, float]:
    """Gives each class's mean error, at the height where that is larger."""
    print(f"solved at {in_words(study.speeds)} m/s; the error at 10 and 100 m, from each direction")
    means = {}
    for stability in map(str, study.classes):
        speeds = [speed for speed in truth.speeds if study.speeds[0] < speed < study.speeds[-1]]
        found = np.array([errors(study, truth, stability, speed) for speed in speeds])
        for speed, by_direction in zip(speeds, found, strict=True):
            figures = "   ".join(f"{low:6.1%} {high:6.1%}" for low, high in by_direction)
            flows = map(truth.solved, truth.sectors_of(stability, speed))
            unsteady = any(note.kind == Kind.NOT_CONVERGED for flow in flows for note in flow.notes)
            print(f"  class {stability} at {speed:5.2f} m/s: {figures}{'   (not converged)' * unsteady}")
        low, high = found.mean(axis=(0, 1))
        print(f"  class {stability}, mean: {low:.1%} at 10 m and {high:.1%} at 100 m")
        means[stability] = max(low, high)
    return means


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sectors", type=int, default=2)
    parser.add_argument("--resolution", type=float, default=400.0)
    parser.add_argument("--cores", type=int, default=usable_cores())
    parser.add_argument("--keep", type=Path, help="Keep the studies in this folder, and go on from those in it.")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        settings = LAUSANNE | {"sectors": given.sectors, "resolution": given.resolution}

        def solved(name: str, speeds: list[float]) -> Study:
            study = new_study((given.keep or Path(scratch)) / name, speed=speeds, **settings)
            try:
                return study.run(given.cores)
            except RunError as error:
                print(f"{name}: {error}")
                return new_study(study.path, speed=sorted({*study.speeds} - {each.speed for each in study.unfinished}))

        doubling = solved("doubling", list(DOUBLING))
        air = buoyancy_of(doubling, "D")
        advised = solved("advised", air.filled(list(air.usual_speeds)))
        # Half-way in 1 / speed, where the interpolation is farthest from both.
        truth = solved("between", [round(2 / (1 / low + 1 / high), 2) for low, high in pairwise(advised.speeds)])
        print_errors(doubling, truth)
        means = print_errors(advised, truth)
    end({f"a mean error under {WANTED_ERROR:.0%} in class {name}": mean < WANTED_ERROR for name, mean in means.items()})


if __name__ == "__main__":
    main()
