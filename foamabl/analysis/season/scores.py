"""A season's scores, with intervals from leaving out one race at a time."""

import math
from typing import Any

import numpy as np

from foamabl.observations.scoring.scores import CONFIDENCE
from foamabl.physics.constants import Array

FEWEST_RACES = 3  # for an interval
NAMES = ("correlation", "slope", "skill")
_NOTHING = 1e-5  # a smaller spread is rounding


def _stretched(sums: Array) -> Array:
    """The three scores, transformed to unbounded scales on which they scatter evenly."""
    count, measured, simulated, product = sums
    measured, simulated = (np.where(square > count * _NOTHING**2, square, np.nan) for square in (measured, simulated))
    correlation = np.clip(product / np.sqrt(measured * simulated), -1 + 1e-12, 1 - 1e-12)
    misfit = (measured - 2 * product + sums[2]) / measured
    return np.array([np.arctanh(correlation), product / simulated, -np.log(np.maximum(misfit, 1e-12))])


def _plain(stretched: Array) -> list[float | None]:
    values = np.tanh(stretched[0]), stretched[1], 1 - np.exp(min(-stretched[2], 50))
    return [float(value) + 0.0 if math.isfinite(value) else None for value in values]


def pattern_scores(measured: Array, simulated: Array, race: np.ndarray, prefix: str = "") -> dict[str, Any]:
    """Score the departures from the background wind. Each of NAMES has an interval; an undefined score is None."""
    from scipy.special import stdtrit

    race = np.unique(race, return_inverse=True)[1]
    sums = np.array([np.bincount(race, values) for values in (None, measured**2, simulated**2, measured * simulated)])
    count, total = sums.shape[1], sums.sum(axis=1)
    whole, reach = _stretched(total), np.full(len(NAMES), np.nan)
    if count >= FEWEST_RACES:
        partial = _stretched(total[:, None] - sums)
        reach = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * np.sqrt((count - 1) * partial.var(axis=1))
    scores: dict[str, Any] = {}
    for name, value, low, high in zip(NAMES, *map(_plain, (whole, whole - reach, whole + reach)), strict=True):
        scores |= {f"{prefix}{name}": value, f"{prefix}{name}_interval": None if low is None else [low, high]}
    spreads = np.sqrt(total[1:3] / total[0]).tolist()
    return scores | {f"{prefix}measured_spread": spreads[0], f"{prefix}simulated_spread": spreads[1]}
