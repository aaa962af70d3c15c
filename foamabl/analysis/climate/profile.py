"""The mean wind against height at a mast, as measured and as modelled."""

from dataclasses import dataclass

import numpy as np

from foamabl.analysis.climate.climate import Climate
from foamabl.analysis.climate.masts import on_one_mast, other_heights
from foamabl.mesh.grid import midpoints
from foamabl.observations.records.series import Series
from foamabl.physics.constants import Array
from foamabl.tables.tab_file import Tab

_LEAST_SHARED = 0.1  # of the top anemometer's records
_LEVELS = 40


@dataclass(frozen=True, eq=False)
class Profile:
    """Heights are in metres above ground, and speeds in m/s. The model is scaled to the top anemometer."""

    index: int  # of the top anemometer among the climate's masts
    heights: Array
    modelled: Array  # NaN where the model has no wind
    measured_heights: Array  # The top anemometer comes first.
    measured: Array


def _ratio(other: Series | Tab, top: Series | Tab) -> float:
    """The ratio of two mean speeds, over the times at which both anemometers worked. NaN if those are not known."""
    if isinstance(other, Tab) and isinstance(top, Tab):  # Two frequency tables are assumed to cover one period.
        means = [each.shares.sum(axis=0) @ midpoints(each.speeds) / each.shares.sum() for each in (other, top)]
        return float(means[0] / means[1])
    if isinstance(other, Tab) or isinstance(top, Tab):
        return np.nan
    if other.time is None or top.time is None:
        complete = len(other.speed) == len(top.speed) == top.counts.get("rows") == other.counts.get("rows")
        return float(other.speed.mean() / top.speed.mean()) if complete else np.nan
    _, rows, top_rows = np.intersect1d(other.time, top.time, return_indices=True)
    enough = len(rows) >= _LEAST_SHARED * len(top.speed)
    return float(other.speed[rows].mean() / top.speed[top_rows].mean()) if enough else np.nan


def mast_profiles(climate: Climate, up_to: float = 0.0) -> list[Profile]:
    """One profile for each mast with two heights or more. It reaches above the mast, and at least to `up_to`."""
    found = []
    for index, *lower in on_one_mast(climate.all_masts):
        top, mean = climate.all_masts[index], float(climate.measured(index).overall["mean_speed"][0])
        records = [(climate.all_masts[each].height, climate.all_masts[each].as_measured) for each in lower]
        ratios = {top.height: 1.0}
        for height, record in [*records, *other_heights(top)]:
            if np.isfinite(ratio := _ratio(record, top.as_measured)):
                ratios.setdefault(height, ratio)
        if len(ratios) < 2:
            continue
        heights = np.linspace(0.6 * min(ratios), max(1.25 * max(ratios), up_to), _LEVELS)
        x, y = np.full(_LEVELS, top.x), np.full(_LEVELS, top.y)
        modelled = climate.from_one_mast(index, x, y, heights, as_measured=True)
        found.append(Profile(index, heights, modelled, np.array(list(ratios)), mean * np.array(list(ratios.values()))))
    return found
