"""Pollen, seeing and the preview against the solver: their cost, and the preview's error.

    python benchmarks/transport.py [cost] [askervein] [slopes]

`cost` and `askervein` need the real data, in $FOAMABL_DATA. Times are wall-clock: run it on an idle machine.
"""

import os
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from foamabl.analysis.pollen import pollen_plume
from foamabl.analysis.seeing import ground_layer_seeing
from foamabl.case.case import Case
from foamabl.case.create import new_case
from foamabl.case.preview import preview
from foamabl.errors import FoamablWarning, RunError
from foamabl.terrain.frame import LAT_LON, reproject
from foamabl.terrain.made_up import ORIGIN, write_raster

DATA = Path(os.environ.get("FOAMABL_DATA", Path(__file__).parents[2] / "shared" / "data"))
ASKERVEIN = DATA / "validation" / "askervein"
HILL_TOP = (75_383.0, 823_737.0)
RADIUS = 400.0  # of the Gaussian hills, m


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def askervein_case(folder: Path) -> Case:
    lon, lat = (float(value) for value in reproject("EPSG:27700", LAT_LON, *HILL_TOP))
    wind = {"z0": 0.03, "speed": 8.9, "direction": 210, "north": "grid"}
    mesh = {"centre": (lat, lon), "size": 6000, "core": 2000, "resolution": 25}
    return new_case(folder / "askervein", dem=ASKERVEIN / "dem.tif", force=True, **wind, **mesh)


def cost(folder: Path) -> None:
    case = askervein_case(folder)
    flow, solving = timed(case.run)
    print(f"Askervein, {case.grid.cells:,} cells: the flow took {solving:.1f} s")
    field = shapely.Point(case.grid.axes.to_map(-700.0, 0.0)).buffer(250)
    works = {
        "pollen": lambda: pollen_plume(flow, field, 0.06).summary(),
        "seeing": lambda: ground_layer_seeing(flow, 0.09).scalars,
        "preview": lambda: preview(case),
    }
    for name, work in works.items():
        seconds = timed(work)[1]
        print(f"  {name:8}{seconds:5.1f} s, {seconds / solving:.2f} of that")


def askervein(folder: Path) -> None:
    masts = pd.read_csv(ASKERVEIN / "masts.csv").query("name != 'RS'").set_index("name")
    wind = preview(askervein_case(folder)).sample(masts.x, masts.y, masts.height_agl).set_index(masts.index)
    error, lee = abs(wind.speedup - masts.speedup), masts.index.str.contains("ANE")
    print(
        f"The preview's mean speed-up error on Askervein: {error.mean():.3f} at {len(error)} masts, "
        f"{error[masts.line == 'A'].mean():.3f} on line A, {error[lee].mean():.3f} at the {lee.sum()} in the lee, "
        f"{error[~lee].mean():.3f} at the others. Hill top {wind.speedup.HT:.2f}, measured {masts.speedup.HT:.2f}."
    )


def slopes(folder: Path) -> None:
    print("Speed-up at 10 m along the wind through the top of Gaussian hills, preview less solved")
    print("shape  slope  top solved  top preview  mean error  worst upwind  worst in the lee")
    along = np.linspace(-2.5, 2.5, 51) * RADIUS
    for shape, stretch in (("round", 1), ("ridge", 4)):
        for slope in (0.1, 0.125, 0.15, 0.2, 0.3, 0.5):
            height = slope * RADIUS * (np.e / 2) ** 0.5

            def ground(east: np.ndarray, north: np.ndarray, height: float = height, stretch: int = stretch) -> Any:
                return height * np.exp(-(east**2 + (north / stretch) ** 2) / RADIUS**2)

            dem = write_raster(folder / "hill.tif", ground, size=12_000, cell=20)
            mesh = {"size": 8000, "core": 1600, "resolution": 60, "top": 2500, "growth": 1.3}
            case = new_case(folder / "hill", dem=dem, z0=0.03, speed=8, direction=270, force=True, **mesh)
            try:
                flows = case.run(), preview(case)
            except RunError:
                print(f"{shape}  {slope:5.2f}  the solver did not converge")
                continue
            solved, quick = (flow.at(ORIGIN[0] + along, ORIGIN[1], 10)["speedup"] for flow in flows)
            error = abs(quick - solved)
            figures = (solved[25], quick[25], error.mean(), error[:26].max(), error[26:].max())
            print(f"{shape}  {slope:5.2f}" + "".join(f"{value:12.2f}" for value in figures), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", FoamablWarning)
    parts = {part.__name__: part for part in (cost, askervein, slopes)}
    with tempfile.TemporaryDirectory() as scratch:
        for chosen in sys.argv[1:] or parts:
            parts[chosen](Path(scratch))
