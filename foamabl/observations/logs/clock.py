"""Full timestamps, in seconds since 1970, from times of day and the order of the lines."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from foamabl.physics.constants import Array
from foamabl.tables.dates import DAY

_HOUR = 3600.0


def out_of_step(times: Array) -> np.ndarray:
    """Times that leap away from their neighbours in the file and come back."""
    if len(times) < 7:
        return np.zeros(len(times), dtype=bool)
    step = float(np.median(abs(np.diff(times))))
    middle = np.median(sliding_window_view(times, 5), axis=1)
    allowed = np.full(len(times), max(60.0, 10 * step))
    allowed[:2] = allowed[-2:] = max(_HOUR, 10 * step)
    return abs(times - np.pad(middle, 2, mode="edge")) > allowed


def past_midnight(clock: Array) -> Array:
    """Times of day, counted on through each midnight. NaN stays."""
    times, known = clock.copy(), np.flatnonzero(np.isfinite(clock))
    times[known] = np.unwrap(clock[known], period=DAY)
    steady = known[~out_of_step(times[known])]
    if len(steady) > 1:
        # Any step back that remains is a pause of more than half a day.
        days = np.append(0, np.cumsum(np.diff(times[steady]) < -3 * _HOUR))
        times[known] += DAY * days[latest(steady, known)]
    return times


def latest(lines: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The index of the last of `lines` up to each wanted line, or else of the first."""
    return np.maximum(np.searchsorted(lines, wanted, "right") - 1, 0)


def with_dates(lines: np.ndarray, clock: Array, dated_lines: np.ndarray, dated: Array) -> Array:
    """Times of day, each on the day that puts it nearest to the closest line that has a whole time."""
    if not len(dated):
        return past_midnight(clock)
    closest = np.searchsorted((dated_lines[:-1] + dated_lines[1:]) / 2, lines)
    times = past_midnight(clock)
    # Counting from the same running clock keeps a single date right through a log of several days.
    known = np.isfinite(times)
    if not known.any():
        return times
    at_dated = times[known][latest(lines[known], dated_lines)]
    return times + DAY * np.round((dated - at_dated)[closest] / DAY)
