"""The data recovery of a time series: the share of the expected records that can be used."""

from dataclasses import dataclass

import numpy as np

from foamabl.observations.records.series import Series
from foamabl.physics.constants import Array


@dataclass(frozen=True, eq=False)
class Recovery:
    """For each calendar month. The first month counts from the first usable record, and the last to the last one."""

    months: np.ndarray  # datetime64[M]
    expected: Array  # records, at the series' usual time step
    speed: Array  # the share of them with a speed
    direction: Array  # the share with both a speed and a direction

    def overall(self, shares: Array) -> float:
        return float(shares @ self.expected / self.expected.sum())


def recovery_of(series: Series) -> Recovery | None:
    """None for a series without times."""
    if series.time is None:
        return None
    known = series.take(~np.isnat(series.time))
    assert known.time is not None
    time, first = np.unique(known.time.astype("datetime64[s]"), return_index=True)
    if len(time) < 2:
        return None
    step = np.median(np.diff(time).astype(float))
    months = np.arange(time[0].astype("datetime64[M]"), time[-1].astype("datetime64[M]") + 1)
    # Counting filled slots, not records, keeps a spell of faster logging from hiding a gap.
    slots = np.round((time - time[0]).astype(float) / step)
    starts = np.ceil((months[1:].astype("datetime64[s]") - time[0]).astype(float) / step)
    edges = np.concatenate([[0], starts, [slots[-1] + 1]])
    expected = np.diff(edges)

    def share(filled: Array) -> Array:
        return np.diff(np.searchsorted(np.unique(filled), edges)) / np.maximum(expected, 1)

    return Recovery(months, expected, share(slots), share(slots[np.isfinite(known.direction[first])]))
