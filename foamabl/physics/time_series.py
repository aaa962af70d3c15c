"""Statistics of turbulent time series. Time runs along the first axis."""

import numpy as np

from foamabl.physics.constants import Array

MOST_CORRELATION = 0.6  # between successive parts; above it a few parts say little of the error
_SEGMENTS = 4  # end to end in a spectrum, which with their overlap makes 7


def mean_error(parts: Array, pooled: tuple[int, ...] = ()) -> Array:
    """The standard error of a mean, from the means of equal, successive parts of the time. NaN for a single part.

    Slow eddies make neighbouring parts alike. That is allowed for as in a first-order autoregression, whose
    coefficient r is taken together over the axes `pooled` of the result.
    """
    count, off = len(parts), parts - parts.mean(axis=0)
    if count < 2:
        return np.full(parts.shape[1:], np.nan)
    squares = (off**2).sum(axis=0)
    each = np.divide((off[1:] * off[:-1]).sum(axis=0), squares, out=np.zeros_like(squares), where=squares > 0)
    found = each.mean(axis=pooled, keepdims=True) if pooled else each
    # An estimate from n values is low by about (1 + 4 r) / n.
    r = np.clip((count * found + 1) / max(count - 4, 1), 0, MOST_CORRELATION)
    lags = np.arange(1, count)
    growth = 1 + 2 * ((1 - lags / count) * r[..., None] ** lags).sum(axis=-1)
    return np.sqrt(squares / count * growth / (count - growth))


def spectrum(values: Array, interval: float) -> tuple[Array, Array]:
    """Frequencies in Hz, and the one-sided density by Welch's method. Its integral is the variance at those."""
    from scipy.signal import welch

    frequency, density = welch(values, 1 / interval, nperseg=len(values) // _SEGMENTS, axis=0)
    return frequency[1:], density[1:]


def gust_factors(speed: Array, gust: int, period: int) -> Array:
    """For each whole period, its highest running mean over its mean. `gust` and `period` count samples."""
    period = min(period, len(speed))
    periods = speed[: len(speed) // period * period].reshape(-1, period, *speed.shape[1:])
    running = np.lib.stride_tricks.sliding_window_view(periods, max(gust, 1), axis=1).mean(axis=-1)
    return running.max(axis=1) / periods.mean(axis=1)
