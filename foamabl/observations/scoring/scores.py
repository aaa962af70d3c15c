"""How well simulated speeds and directions agree with measured ones."""

import math

import numpy as np

from foamabl.observations.series import mean_direction
from foamabl.physics.constants import Array
from foamabl.physics.wind import turn_between

CONFIDENCE = 0.95
NEGLIGIBLE_SKILL = 0.05
_FEWEST_GROUPS, _MOST_GROUPS = 3, 40


def _varies(values: Array) -> bool:
    return bool(values.std() > 1e-6 * abs(values).max())


def scale_factor(measured: Array, simulated: Array, normalise: str) -> float:
    """What the simulated speeds are multiplied by.

    Dividing each series by its own maximum, as Krüger et al. do, is the same but for the unit.
    """
    if normalise == "none" or not len(measured) or not simulated.any():
        return 1.0
    return float(measured.max() / simulated.max() if normalise == "max" else measured.mean() / simulated.mean())


def speed_scores(measured: Array, simulated: Array) -> dict[str, float]:
    """The uniform wind is the best one there is: the mean of the measurements."""
    error, varies = simulated - measured, _varies(measured)
    return {
        "bias": float(np.round(error.mean(), 12)) + 0.0,
        "rmse": math.sqrt(np.mean(error**2)),
        "uniform_rmse": float(measured.std()),
        "correlation": float(np.corrcoef(measured, simulated)[0, 1]) if varies and _varies(simulated) else math.nan,
        "skill": float(1 - np.mean(error**2) / measured.var()) if varies else math.nan,
    }


def direction_scores(measured: Array, simulated: Array) -> dict[str, float]:
    error = turn_between(measured, simulated)
    error = error[np.isfinite(error)]
    if not len(error):
        return {}
    return {"direction_bias": float(turn_between(0, mean_direction(error))), "direction_mae": float(abs(error).mean())}


def correlation_length(values: Array) -> float:
    """The number of samples per independent sample: the autocorrelation, summed up to its first zero."""
    if not _varies(values):
        return 1.0
    spectrum = np.fft.rfft(values - values.mean(), 1 << (2 * len(values)).bit_length())
    covariance = np.fft.irfft(abs(spectrum) ** 2)[: len(values)]
    return max(1.0, float(2 * covariance[: np.argmax(covariance <= 0)].sum() / covariance[0] - 1))


def stretches(measured: Array, simulated: Array) -> np.ndarray:
    """Give each sample the index of its stretch. Stretches are two correlation lengths long, so nearly independent."""
    length = max(correlation_length(measured), correlation_length(simulated - measured))
    count = int(np.clip(len(measured) / (2 * length), 1, _MOST_GROUPS))
    return np.arange(len(measured)) * count // len(measured)


def neighbourhoods(x: Array, y: Array) -> np.ndarray:
    """Give each point the index of its square, because instruments that stand close together have similar errors."""
    side = max(10.0, np.ptp(x) / 20, np.ptp(y) / 20)
    squares = np.round((x - x.min()) / side) * 100 + np.round((y - y.min()) / side)
    return np.unique(squares, return_inverse=True)[1]


def skill_interval(measured: Array, simulated: Array, groups: np.ndarray, normalise: str) -> tuple[float, float]:
    """By the jackknife of ln(MSE / MSE of a uniform wind), leaving out one group at a time. NaN for too few groups."""
    from scipy.special import stdtrit

    def log_ratio(kept: np.ndarray) -> float:
        truth, guess = measured[kept], simulated[kept]
        if not _varies(truth):
            return math.nan
        return math.log(max(np.mean((guess * scale_factor(truth, guess, normalise) - truth) ** 2) / truth.var(), 1e-12))

    count = int(groups.max()) + 1
    if count < _FEWEST_GROUPS:
        return math.nan, math.nan
    partial = np.array([log_ratio(groups != group) for group in range(count)])
    reach = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * math.sqrt((count - 1) * partial.var())
    whole = log_ratio(groups >= 0)
    return 1 - math.exp(min(whole + reach, 50)), 1 - math.exp(whole - reach)


def skill_text(skill: float) -> str:
    """Format a skill. It has no lower bound, and with few masts it can fall to minus millions."""
    return "below -10" if skill < -10 else f"{skill:z.2f}"


def verdict(skill: float, low: float, high: float, winds: str = "this wind") -> str:
    if math.isnan(skill):
        return "The measured speed does not vary, so the simulation cannot be compared with a uniform wind."
    interval = "too few independent samples for an interval"
    if not math.isnan(low):
        interval = f"{CONFIDENCE:.0%} interval {skill_text(low)} to {skill_text(high)}"
    figures = f"(skill {skill_text(skill)}, {interval})"
    if skill < NEGLIGIBLE_SKILL:
        return f"The simulation is no better than a uniform wind {figures}. Do not rely on its pattern for {winds}."
    if low > 0:
        return f"The simulation is better than a uniform wind {figures}."
    return f"The simulation is closer than a uniform wind {figures}, but that may be chance."
