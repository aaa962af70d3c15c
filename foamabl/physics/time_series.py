"""Statistics of turbulent time series. Time runs along the first axis."""

import numpy as np

from foamabl.physics.constants import Array

MOST_CORRELATION = 0.6  # between successive parts. With more, a few parts cannot determine the error
_SEGMENTS = 4  # a series is this many segments long. With half overlap, a spectrum averages 7


def mean_error(parts: Array, pooled: tuple[int, ...] = ()) -> Array:
    """The standard error of a time mean, by the method of batch means::

        error^2 = s^2 g / (n - g),    g = 1 + 2 sum((1 - j/n) r^j for j = 1 to n - 1)

    s^2 is the mean squared deviation of the parts. Slow eddies make neighbouring parts alike, which g allows for as in
    a first-order autoregression. Its coefficient r is limited to the range from 0 to 0.6. The series must be
    stationary.

    Parameters
    ----------
    parts
        The means of n equal, successive parts of the series, along the first axis.
    pooled
        Axes of the result over which r is averaged, to make its estimate less noisy.

    Returns
    -------
    Array
        The standard error, in the unit of the series. It is NaN if there is only one part.

    References
    ----------
    Wilks (2011), Statistical Methods in the Atmospheric Sciences, on the variance of the mean of serially correlated
    data.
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
    """The one-sided spectral density, by Welch's method with seven half-overlapping segments.

    The series must be stationary. Periods longer than a quarter of its length are left out.

    Parameters
    ----------
    values
        The series, with time along the first axis.
    interval
        Time between the samples, in s.

    Returns
    -------
    tuple[Array, Array]
        The frequencies in Hz, and the density in the series' unit squared per Hz. Its integral is the variance at those
        frequencies.

    References
    ----------
    Welch (1967), IEEE Transactions on Audio and Electroacoustics 15, 70-73, doi:10.1109/TAU.1967.1161901.
    """
    from scipy.signal import welch

    frequency, density = welch(values, 1 / interval, nperseg=len(values) // _SEGMENTS, axis=0)
    return frequency[1:], density[1:]


def gust_factors(speed: Array, gust: int, period: int) -> Array:
    """The gust factor of each complete period, which is its highest running mean divided by its mean.

    Parameters
    ----------
    speed
        Wind speed in m/s, with time along the first axis.
    gust
        Duration of a gust, as a number of samples.
    period
        Duration of an averaging period, as a number of samples. A shorter series counts as one period.

    Returns
    -------
    Array
        One factor for each period, along the first axis.

    References
    ----------
    WMO-No. 8, Guide to Instruments and Methods of Observation, which uses gusts of 3 s in periods of 10 min.
    """
    period = min(period, len(speed))
    periods = speed[: len(speed) // period * period].reshape(-1, period, *speed.shape[1:])
    running = np.lib.stride_tricks.sliding_window_view(periods, max(gust, 1), axis=1).mean(axis=-1)
    return running.max(axis=1) / periods.mean(axis=1)
