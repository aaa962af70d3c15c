"""Compare foamabl's samples of a solved case with OpenFOAM's own probes, and with the same case decomposed.

Usage: python benchmarks/own_case_probes.py CASE

CASE must have z up, and must not be decomposed. It is not changed. The differences are shares of the inflow's speed.
"""

import shutil
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import foamabl

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from existing_case_support import foam, write
from external_case_support import probes

HEIGHTS = (2, 10, 30, 80)
COUNT = 300  # random places at each height


def wind(flow: foamabl.Flow, x: np.ndarray, y: np.ndarray, height: np.ndarray) -> np.ndarray:
    values = flow.at(x, y, height)
    return np.column_stack([values[name] for name in "uvw"])


def main(original: Path, scratch: Path) -> None:
    case = shutil.copytree(original, scratch / "case")
    start = time.process_time()
    flow = foamabl.open_case(case).flow()
    solution, random = flow.solution, np.random.default_rng(1)
    low, high = solution.cells.vertices.min(axis=0), solution.cells.vertices.max(axis=0)
    height = np.repeat(HEIGHTS, COUNT).astype(float)
    x, y = random.uniform(low[:2], high[:2], (len(height), 2)).T
    ours = wind(flow, x, y, height)
    print(f"{flow.cells:,} cells, read and sampled in {time.process_time() - start:.1f} s of CPU")

    theirs = probes(case, np.column_stack([x, y, solution.ground.elevation(x, y) + height]), "cellPoint")[0]
    errors = np.linalg.norm(ours - theirs, axis=1) / flow.inflow.speed(height)
    print(f"First cells' centres: {np.percentile(solution.ground.first_heights, [5, 50, 95]).round(1)} m")
    for level in HEIGHTS:
        median, most = np.nanpercentile(errors[height == level], [50, 95])
        print(f"cellPoint probes at {level} m: median {median:.2%}, 95th percentile {most:.2%}")
    empty, outside = np.isnan(ours[:, 0]), np.isnan(theirs[:, 0])
    print(
        f"No value at {empty.sum()} places, and OpenFOAM at {outside.sum()}. They differ at {(empty != outside).sum()}."
    )

    chosen = random.choice(flow.cells, COUNT, replace=False)
    centres = solution.cells.centres[chosen]
    difference = wind(flow, *centres[:, :2].T, solution.heights[chosen]) - probes(case, centres, "cell")[0]
    print(f"At cell centres: at most {abs(difference).max():.1g} m/s")

    write(case / "system/decomposeParDict", "numberOfSubdomains 4; method simple; simpleCoeffs { n (2 2 1); }")
    foam(case, "decomposePar", "-latestTime")
    shutil.rmtree(case / foamabl.open_case(case).result.time)
    parts = wind(foamabl.open_case(case).flow(), x, y, height)
    print(f"Decomposed: at most {np.nanmax(abs(parts - ours)):.1g} m/s, and no value at {np.isnan(parts[:, 0]).sum()}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", foamabl.FoamablWarning)
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
