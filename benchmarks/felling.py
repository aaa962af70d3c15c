"""Fell the forest round a made-up wind farm on the Bitterroot ridge, and compare the gain with a known truth.

The truth is a made-up series of inflows, read at the hubs of each study with `Study.flow` and summed by hand. The
assessment sees only what a mast in the forest would have measured of that series.

    python benchmarks/felling.py FOLDER
"""

import os
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio

import foamabl

DATA = Path(os.environ["FOAMABL_DATA"])
LANDSCAPE = DATA / "sites/bitterroot/landscape_lcp.tif"
CURVE = DATA / "validation/horns_rev/hornsrev1_turbine.csv"
EAST = np.arange(714_900, 717_561, 380)
NORTH = 5_177_000 + np.array([880, 1150, 1360, 1420, 1540, 1390, 1330, 1390])
HUB, MAST = 94.0, (716_230.0, 5_178_510.0, 80.0)
FELLED_WITHIN = 400.0  # m of a turbine
DIRECTIONS, SPEEDS = np.arange(0.0, 360.0, 10.0), np.array([2.0, 4.5, 9.5, 20.0])  # at which the studies are read
SITE = {"dem": LANDSCAPE, "dem_band": 1, "z0": 0.05, "canopy_scale": 0.1, "forest_rule": "ora"}
SITE |= {"centre": (46.7224, -114.1706), "size": 8000, "core": 3400, "resolution": 110, "growth": 1.3}
SITE |= {"atmosphere": "boundary-layer", "speed": 7, "height": 80, "sectors": 8}


def write_felled(path: Path) -> Path:
    with rasterio.open(LANDSCAPE) as source:
        trees, profile = source.read(6), source.profile | {"count": 1}
        x, y = source.transform * np.meshgrid(np.arange(source.width) + 0.5, np.arange(source.height) + 0.5)
    trees[np.hypot(x[..., None] - EAST, y[..., None] - NORTH).min(axis=-1) < FELLED_WITHIN] = 0
    with rasterio.open(path, "w", **profile) as target:
        target.write(trees, 1)
    return path


def solved(path: Path, canopy: Path, band: int) -> foamabl.Study:
    if path.exists():
        return foamabl.open_study(path)
    return foamabl.new_study(path, canopy_height=canopy, canopy_band=band, **SITE).run()


def sampled(study: foamabl.Study, speed: np.ndarray, sector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each record's speed and direction at the mast and then at each hub, as (places, records)."""
    places = np.append(MAST[0], EAST), np.append(MAST[1], NORTH), np.append(MAST[2], np.full(len(EAST), HUB))
    found = np.zeros((2, len(places[0]), len(speed)))
    for index, direction in enumerate(DIRECTIONS):
        winds = [study.flow(direction, each).at(*places) for each in SPEEDS]
        ratios = np.array([wind["speed"] for wind in winds]) / SPEEDS[:, None]
        turns = (np.array([wind["direction"] for wind in winds]) - direction + 180) % 360 - 180
        own = speed[sector == index]
        for place in range(len(places[0])):
            ratio, turn = (np.interp(np.log(own), np.log(SPEEDS), each[:, place]) for each in (ratios, turns))
            found[:, place, sector == index] = own * ratio, (direction + turn) % 360
    return found[0], found[1]


def main(folder: Path) -> None:
    warnings.simplefilter("ignore", foamabl.FoamablWarning)
    folder.mkdir(exist_ok=True)
    forest = solved(folder / "forest", LANDSCAPE, 6)
    felled = solved(folder / "felled", write_felled(folder / "canopy.tif"), 1)
    random = np.random.default_rng(29)
    sector = np.round(np.degrees(random.vonmises(np.radians(265), 1.5, 8760)) / 10).astype(int) % len(DIRECTIONS)
    speed = 6.5 * random.weibull(2.1, 8760)
    (before, direction), (after, _) = sampled(forest, speed, sector), sampled(felled, speed, sector)

    time = pd.date_range("2030-01-01", periods=len(speed), freq="h")
    pd.DataFrame({"time": time, "speed": before[0], "direction": direction[0]}).to_csv(folder / "mast.csv", index=False)
    names = [f"WTG{number + 1:02}" for number in range(len(EAST))]
    pd.DataFrame({"name": names, "x": EAST, "y": NORTH, "hub_height": HUB}).to_csv(folder / "layout.csv", index=False)
    curve = pd.read_csv(CURVE, comment="#").to_numpy()[:, :2].T
    energies = [np.interp(each[1:], *curve, left=0, right=0).mean(axis=1) for each in (before, after)]
    truth = np.append(energies[1], energies[1].sum()) / np.append(energies[0], energies[0].sum()) - 1

    files = folder / "mast.csv", folder / "layout.csv", CURVE
    given = {"mast": MAST, "rotor_diameter": 80, "wake_model": "none", "rotor_wind": "hub", "air_density": 1.225}
    today = foamabl.energy(forest, *files, **given)
    table = pd.DataFrame({"name": [*names, "farm"], "truth": truth})
    for column, ground in (("with_mast_study", forest), ("without", None)):
        table[column] = foamabl.diff(today, foamabl.energy(felled, *files, mast_study=ground, **given)).table["change"]
    print(table.to_string(index=False, float_format="{:+.2%}".format))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
