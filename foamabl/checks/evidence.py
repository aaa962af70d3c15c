"""Measures that the tutorials and benchmarks share."""

from pathlib import Path

import numpy as np
import pandas as pd

from foamabl.flow.flow import Flow
from foamabl.physics.constants import Array

DRIFT_HEIGHTS = np.geomspace(2.0, 200.0, 60)


def outlet_drift(flow: Flow) -> tuple[Array, Array]:
    """Relative errors of speed and k against the inflow at DRIFT_HEIGHTS, in the last column before the outlet."""
    wind = flow.at(*flow.grid.axes.to_map(0.999 * flow.grid.x[-1], 0.0), DRIFT_HEIGHTS)
    return wind["speedup"], wind["tke"] / flow.inflow.k(DRIFT_HEIGHTS) - 1


def at_masts(flow: Flow, path: Path) -> pd.DataFrame:
    """A benchmark's table of masts, with the solved quantities beside the measured ones as model_speed and so on."""
    masts = pd.read_csv(path)
    solved = flow.at(*flow.site.frame.from_dem(masts["x"], masts["y"]), masts["height_agl"])
    return masts.join(pd.DataFrame(solved).add_prefix("model_"))


def speedup_error(masts: pd.DataFrame) -> float:
    """The mean absolute error; NaN if any mast has no value."""
    return float((masts["model_speedup"] - masts["speedup"]).abs().mean(skipna=False))


def transect(masts: pd.DataFrame, origin: tuple[float, float], bearing: float) -> tuple[Array, Array, Array, Array]:
    """A line through `origin` and the masts. Return the masts' distances on it, and its points' distance, x and y."""
    east, north = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
    at = ((masts["x"] - origin[0]) * east + (masts["y"] - origin[1]) * north).to_numpy()
    along = np.linspace(at.min(), at.max(), 300)
    return at, along, origin[0] + along * east, origin[1] + along * north
