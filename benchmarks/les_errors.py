"""Are the standard errors of a large-eddy simulation true? Sets them beside the scatter of runs with other seeds."""

import logging
import tempfile
import warnings
from pathlib import Path

import numpy as np

import foamabl
from foamabl.terrain.made_up import ORIGIN, write_raster

SEEDS, HEIGHTS = range(10, 20), (15.0, 100.0)
SETTINGS = {"z0": 0.03, "speed": 8, "direction": 270, "turbulence": "les", "size": 1600, "top": 400, "resolution": 80}
GROUNDS = {
    "hill": lambda east, north: 80 * np.exp(-(east**2 + north**2) / 2 / 250**2),
    "flat": lambda east, north: 0.0,
}


def winds(folder: Path, ground: str, seed: int) -> dict[str, np.ndarray]:
    """By (heights, places)."""
    write_raster(folder / "dem.tif", GROUNDS[ground], size=6000, cell=25)
    case = foamabl.new_case(folder / "case", dem=folder / "dem.tif", seed=seed, force=True, **SETTINGS)
    x, y = (each.ravel() for each in np.meshgrid(*(centre + np.linspace(-500, 500, 7) for centre in ORIGIN)))
    return case.run().at(x, y, np.array(HEIGHTS)[:, None])


def main() -> None:
    logging.getLogger("foamabl").setLevel(logging.ERROR)
    warnings.simplefilter("ignore", foamabl.FoamablWarning)
    print("The scatter among seeds over the stated error, at", *HEIGHTS, "m")
    for ground in GROUNDS:
        with tempfile.TemporaryDirectory() as folder:
            runs = [winds(Path(folder), ground, seed) for seed in SEEDS]
        for name in ("speed", "direction", "tke"):
            scatter = np.var([run[name] for run in runs], axis=0, ddof=1).mean(axis=-1)
            stated = np.mean([run[f"{name}_error"] ** 2 for run in runs], axis=(0, -1))
            print(ground, name, *np.sqrt(scatter / stated).round(2))


if __name__ == "__main__":
    main()
