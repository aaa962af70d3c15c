"""Measure-correlate-predict: a linear regression of the mast's speed on the reference's, for each sector."""

from dataclasses import dataclass, fields

import numpy as np

from foamabl.analysis.climate.seasons import DAYS, months_of
from foamabl.physics.constants import Array

METHODS = ("variance-ratio", "least-squares")
COVERAGE = 0.85  # of a period's records: all six of an hour's ten-minute means
FEWEST_IN_SECTOR = 50  # pairs; a sector with fewer takes the line of all directions
LONGEST_SHIFT = 14 * 3600.0  # s, the furthest that a time zone lies from UTC
_LEAST_GAIN = 0.01  # a shift is accepted if it removes this share of the unexplained variance
_NEIGHBOURS = 10  # a similar record is drawn from this many on each side


def usual_step(seconds: Array) -> float:
    return float(np.median(np.diff(np.unique(seconds))))


def window_sums(seconds: Array, values: Array, starts: Array, length: float) -> Array:
    """Sum each row of values over [start, start + length). The times must be in rising order."""
    sums = np.pad(np.cumsum(values, axis=-1), ((0, 0), (1, 0)))
    return sums[:, np.searchsorted(seconds, starts + length)] - sums[:, np.searchsorted(seconds, starts)]


def _whole(seconds: Array, starts: Array, step: float, own_step: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The periods that the mast covers, and the range of its records in each."""
    first, end = np.searchsorted(seconds, starts), np.searchsorted(seconds, starts + step)
    whole = np.flatnonzero(end - first >= COVERAGE * max(step // own_step, 1))
    return whole, first[whole], end[whole]


def correlation(x: Array, y: Array) -> float:
    return float(np.corrcoef(x, y)[0, 1]) if len(x) > 2 and np.ptp(x) > 0 and np.ptp(y) > 1e-9 else 0.0


def find_shift(seconds: Array, speed: Array, starts: Array, reference: Array, step: float) -> tuple[float, float]:
    """The seconds by which the mast's clock is ahead, found by correlation, and the correlation with no shift."""
    own_step, sums = usual_step(seconds), np.append(0, np.cumsum(speed))
    near = (starts > seconds[0] - LONGEST_SHIFT - step) & (starts < seconds[-1] + LONGEST_SHIFT)
    starts, reference, fine = starts[near], reference[near], min(max(own_step, 600), 3600)
    shifts = fine * np.array(sorted(range(-int(LONGEST_SHIFT // fine), int(LONGEST_SHIFT // fine) + 1), key=abs))
    found, counts = np.zeros((2, len(shifts)))
    for index, shift in enumerate(shifts):
        whole, first, end = _whole(seconds, starts + shift, step, own_step)
        found[index], counts[index] = (
            correlation(reference[whole], (sums[end] - sums[first]) / (end - first)),
            len(whole),
        )
    best = np.argmax(np.where(counts >= 0.8 * counts[0], found, -1))
    # Over a few days, some shift always fits better by chance.
    believed = found[best] ** 2 - max(found[0], 0) ** 2 > max(_LEAST_GAIN, 10 / max(counts[0], 1)) * (1 - found[0] ** 2)
    return float(shifts[best]) if believed else 0.0, float(found[0])


@dataclass(frozen=True, eq=False)
class Pairs:
    """The periods that the mast and the reference both cover."""

    time: np.ndarray
    sector: np.ndarray  # the reference's; one beyond the last where it has no direction
    x: Array  # the reference's speed
    y: Array  # the mast's mean speed
    square: Array  # the mean of its records' squares, which holds the spread within the period
    period: np.ndarray  # index among the reference's records
    first: np.ndarray  # the range of the mast's records
    end: np.ndarray

    @classmethod
    def of(cls, seconds: Array, speed: Array, starts: Array, step: float, *reference: np.ndarray) -> "Pairs":
        """`reference` is its times, sectors and speeds, and `starts` its times in seconds on the mast's clock."""
        whole, first, end = _whole(seconds, starts, step, usual_step(seconds))
        y, square = window_sums(seconds, np.array([speed, speed**2]), starts[whole], step) / (end - first)
        time, sector, x = (array[whole] for array in reference)
        return cls(time, sector, x, y, square, whole, first, end)

    def take(self, which: np.ndarray) -> "Pairs":
        return Pairs(*(getattr(self, field.name)[which] for field in fields(self)))

    @property
    def weights(self) -> Array:
        """Weights that balance the calendar months, so that two winters count as one.

        A month with few pairs is not raised to a whole month's weight.
        """
        month = months_of(self.time)
        filled = np.bincount(month, minlength=12) / DAYS
        return 1 / np.maximum(filled, np.median(filled[filled > 0]) / 2)[month]

    def records(self) -> tuple[np.ndarray, np.ndarray]:
        """The mast's records in these periods, and each one's pair."""
        sizes = self.end - self.first
        pair = np.repeat(np.arange(len(sizes)), sizes)
        return np.arange(len(pair)) + (self.end - np.cumsum(sizes))[pair], pair


@dataclass(frozen=True, eq=False)
class Lines:
    """mast = slope * reference + offset. The last is that of all directions."""

    slope: Array
    offset: Array
    correlation: Array
    count: np.ndarray
    own: np.ndarray  # whether the sector has a line of its own

    def at(self, sector: np.ndarray, x: Array) -> Array:
        return self.slope[sector] * x + self.offset[sector]


def fit_lines(pairs: Pairs, sectors: int, method: str, weights: Array) -> Lines:
    def sums(values: Array) -> Array:
        return np.append(np.bincount(pairs.sector, values, sectors + 1)[:sectors], values.sum())

    x, y, count = pairs.x, pairs.y, sums(np.ones(len(weights))).astype(int)
    with np.errstate(divide="ignore", invalid="ignore"):
        mx, my, xx, xy, yy, square = (
            sums(weights * v) / sums(weights) for v in (x, y, x * x, x * y, y * y, pairs.square)
        )
        variance, covariance = xx - mx**2, xy - mx * my
        slope = covariance / variance if method == "least-squares" else np.sqrt((square - my**2) / variance)
        r = covariance / np.sqrt(variance * (yy - my**2))
    own = (count >= FEWEST_IN_SECTOR) & (variance > 1e-6) & np.isfinite(slope)
    offset = my - slope * mx
    return Lines(np.where(own, slope, slope[-1]), np.where(own, offset, offset[-1]), r, count, own)


def held_out_errors(pairs: Pairs, parts: np.ndarray, sectors: int, method: str) -> Array:
    """For each part, the error in its mean speed, as a share, of lines that were fitted without it."""
    errors = []
    for part in np.unique(parts[parts >= 0]):
        rest, left_out = pairs.take(parts != part), pairs.take(parts == part)
        lines = fit_lines(rest, sectors, method, rest.weights)
        errors.append(lines.at(left_out.sector, left_out.x).mean() / max(left_out.y.mean(), 0.1) - 1)
    return np.array(errors)


def standard_error(errors: Array) -> float:
    """The standard error of the mean of these monthly errors, allowing for their lag-one autocorrelation."""
    alike = np.clip(correlation(errors[1:], errors[:-1]), 0, 0.9)
    return float(np.sqrt(np.mean(errors**2) / max(len(errors) * (1 - alike) / (1 + alike), 1)))


def draw_alike(known: Array, wanted: Array, random: np.random.Generator) -> np.ndarray:
    """For each wanted value, the index of one of the known values around it."""
    order = np.lexsort((random.random(len(known)), known))
    low, high = (np.searchsorted(known[order], wanted, side=side) for side in ("left", "right"))
    reach = np.minimum(_NEIGHBOURS, np.minimum(low, len(known) - high))  # as far on both sides, so without bias
    return order[np.minimum(random.integers(low - reach, np.maximum(high + reach, low + 1)), len(known) - 1)]
