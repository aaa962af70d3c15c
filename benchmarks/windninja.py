"""Askervein TU03-B by WindNinja's mass solver and by foamabl: whole commands, and the error at the masts.

It needs WindNinja_cli on the PATH, or named in WINDNINJA. conda-forge has it as `windninja`.
"""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from rasterio.warp import transform
from rasterio.windows import from_bounds
from scipy.ndimage import map_coordinates
from sites import DATA, end, foamabl, new_case, timed

from foamabl import open_case
from foamabl.checks.evidence import at_masts, speedup_error
from foamabl.checks.tutorials import Tutorial, tutorial_folder

MASTS = DATA / "validation/askervein/masts.csv"
RESOLUTIONS = (100, 50, 25)
WANTED_ERROR, WANTED_TIME = 0.25, 2  # times WindNinja's
WANTED_COARSE_TIME = 1.0  # the same, on the coarsest mesh
REPEATS = 5


def clipped(settings, path):
    """WindNinja's domain is its whole DEM."""
    (lat, lon), half = settings["centre"], settings["size"] / 2
    with rasterio.open(settings["dem"]) as dem:
        (x,), (y,) = transform("EPSG:4326", dem.crs, [lon], [lat])
        window = from_bounds(x - half, y - half, x + half, y + half, dem.transform).round_offsets().round_lengths()
        shape = {"width": window.width, "height": window.height, "transform": dem.window_transform(window)}
        with rasterio.open(path, "w", **dem.meta | shape) as part:
            part.write(dem.read(window=window))
    return path


def by_windninja(program, folder, cores):
    settings = Tutorial(tutorial_folder("askervein"), folder, DATA).settings()
    options = {"elevation_file": clipped(settings, folder / "dem.tif"), "num_threads": cores}
    options |= {"initialization_method": "domainAverageInitialization", "vegetation": "grass", "mesh_choice": "fine"}
    options |= {
        "input_speed": settings["speed"],
        "input_direction": settings["direction"],
        "write_ascii_output": "true",
    }
    for side in ("input", "output"):
        options |= {f"{side}_speed_units": "mps", f"{side}_wind_height": 10, f"units_{side}_wind_height": "m"}
    command = [program, *(f"--{name}={value}" for name, value in options.items())]
    prefix = Path(program).resolve().parents[1]
    data = {"WINDNINJA_DATA": f"{prefix}/share/windninja", "PROJ_DATA": f"{prefix}/share/proj"}
    environment = data | os.environ | {"NINJA_DISABLE_CALL_HOME": "ON"}
    seconds = np.median([timed(command, env=environment).seconds for _ in range(REPEATS)])
    masts = pd.read_csv(MASTS)
    with rasterio.open(next(folder.glob("*_vel.asc"))) as wind:
        column, row = ~wind.transform * (masts["x"], masts["y"])
        speed = map_coordinates(wind.read(1), [row - 0.5, column - 0.5], order=1)
    return seconds, masts.assign(model_speedup=speed / settings["speed"] - 1)


def by_foamabl(folder, resolution, cores):
    def once():
        seconds = new_case("askervein", folder, resolution=resolution).seconds
        return seconds + foamabl("run", folder, "--cores", cores).seconds

    return np.median([once() for _ in range(REPEATS)]), at_masts(open_case(folder).flow(), MASTS)


def scored(name, seconds, masts):
    error, on_line = (speedup_error(masts.query(which)) for which in ("name != 'RS'", "line == 'A'"))
    errors = masts.query("name != 'RS'").eval("model_speedup - speedup")
    bias = f"its bias is {errors.mean():+.3f}, and without that it would be {abs(errors - errors.mean()).mean():.3f}"
    print(f"{name:18} {seconds:5.2f} s; speed-up error {error:.3f}, on line A {on_line:.3f}; {bias}", flush=True)
    return seconds, error


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cores", type=int, default=2)
    cores = parser.parse_args().cores
    if not (program := shutil.which(os.environ.get("WINDNINJA", "WindNinja_cli"))):
        sys.exit(__doc__.splitlines()[-1])
    with tempfile.TemporaryDirectory() as scratch:
        their_time, their_error = scored("WindNinja", *by_windninja(program, Path(scratch), cores))
        ours = [scored(f"foamabl at {r} m", *by_foamabl(Path(scratch, "case"), r, cores)) for r in RESOLUTIONS]
    for resolution, (seconds, error) in zip(RESOLUTIONS, ours, strict=True):
        print(f"At {resolution} m: {error / their_error:.2f} of its error in {seconds / their_time:.2f} times its time")
    met = any(error <= WANTED_ERROR * their_error and seconds <= WANTED_TIME * their_time for seconds, error in ours)
    end(
        {
            f"{WANTED_ERROR} of WindNinja's error in {WANTED_TIME} times its time": met,
            f"WindNinja's time at {RESOLUTIONS[0]} m": ours[0][0] <= WANTED_COARSE_TIME * their_time,
        }
    )


if __name__ == "__main__":
    main()
