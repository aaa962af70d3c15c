"""Whether a long-term reference keeps one level: a test of its annual mean speeds for a step and for a trend.

Each possible step, and a straight line, is fitted to the logarithms of the annual means. The best fit is compared with
the best fits to records of pure scatter, so the search for the step's year is allowed for. This is Alexandersson's
standard normal homogeneity test (J. Climatol. 6, 1986), with the line as one more candidate.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array

FEWEST_YEARS = 6
SHORTEST_LEVEL = 3  # years on each side of a step; fewer cannot be told from odd weather
FALSE_ALARMS = 0.05  # the significance level: this share of consistent references gets a warning
LEAST_CHANGE = 0.02  # of the speed; a smaller one moves the long-term mean by about 1 % at most
OPEN_METEO_CHANGE = 2017  # from this year on, its default archive is ECMWF's forecast model and not ERA5
OPEN_METEO_ADVICE = (
    f"Open-Meteo's default archive changes its model in {OPEN_METEO_CHANGE}: request it with models=era5."
)
_SIMULATED = 4000  # records of pure scatter


@dataclass(frozen=True, eq=False)
class Drift:
    """The best step and the trend, as shares of the speed. Each `chance` is a p-value against pure scatter."""

    years: np.ndarray
    step_year: int  # the first at the new level
    step: float
    step_chance: float
    trend: float  # in ten years
    trend_chance: float
    least_step: float  # the step that would be detected half of the time, in the middle of the record
    found: str | None  # "step", "trend" or neither

    def _level(self, years: np.ndarray) -> Array:
        if self.found == "step":
            return 1 + self.step * (years >= self.step_year)
        return (1 + self.trend) ** ((years - self.years[0]) / 10)

    def error(self, measured_years: np.ndarray) -> float:
        """The share by which the reference's long-term mean is in doubt. Give the year of each record of the mast.

        It is the change of that mean if all years had the level of the mast's period. Where the mast stands in the
        middle of a trend, that is nil but the future is still in doubt, so it is at least the spread of the level.
        """
        if not self.found:
            return 0.0
        level = self._level(self.years)
        return float(max(abs(self._level(measured_years).mean() - level.mean()), level.std()) / level.mean())

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "years"}


def find_drift(years: np.ndarray, means: Array, known_change: int | None = None) -> Drift | None:
    """Test for a step and a trend; None if the years are too few.

    A step in the year of a `known_change` needs no search, so a smaller one is detected.
    """
    if len(years) < FEWEST_YEARS or not (means > 0).all():
        return None
    starts = years[SHORTEST_LEVEL : len(years) - SHORTEST_LEVEL + 1]
    shapes = np.vstack([years >= starts[:, None], years / 10])
    shapes -= shapes.mean(axis=1, keepdims=True)
    records = np.vstack([np.log(means), np.random.default_rng(0).normal(size=(_SIMULATED, len(years)))])
    records -= records.mean(axis=1, keepdims=True)
    sizes = records @ shapes.T / (shapes**2).sum(axis=1)
    squares = (records**2).sum(axis=1, keepdims=True) + 1e-12
    explained = sizes**2 * (shapes**2).sum(axis=1) / squares
    own, by_chance = explained[0], explained[1:].max(axis=1)
    chances, changes = (by_chance[:, None] >= own).mean(axis=0), np.expm1(sizes[0])
    step, best = int(np.argmax(own[:-1])), int(np.argmax(own))
    needed = np.quantile(by_chance, 1 - FALSE_ALARMS)
    least = 2 * np.sqrt(squares[0, 0] * (1 - own[best]) * needed / (1 - needed) / len(years))
    if known_change in starts:
        known = starts.tolist().index(known_change)
        if (chance := np.mean(explained[1:, known] >= own[known])) < FALSE_ALARMS:
            step = best = known
            chances[known] = chance
    kind, change = ("step", changes[step]) if best == step else ("trend", changes[-1] * np.ptp(years) / 10)
    return Drift(
        years,
        step_year=int(starts[step]),
        step=float(changes[step]),
        step_chance=float(chances[step]),
        trend=float(changes[-1]),
        trend_chance=float(chances[-1]),
        least_step=max(float(least), LEAST_CHANGE),
        found=kind if chances[best] < FALSE_ALARMS and abs(change) >= LEAST_CHANGE else None,
    )


def drift_note(drift: Drift | None, error: float, measured_years: np.ndarray) -> Note:
    """`error` is the share of the mast's long-term mean that the drift puts in doubt."""
    if drift is None:
        return Kind.LONG_TERM.note(
            f"The reference has under {FEWEST_YEARS} whole calendar years, so it was not tested for a step or a trend."
        )
    if not drift.found:
        return Note(
            f"The reference's {len(drift.years)} annual means show no step and no trend. A step of under "
            f"{drift.least_step:.0%} would probably be hidden by their scatter."
        )
    step, trend = f"a step of {drift.step:+.1%} in {drift.step_year}", f"a trend of {drift.trend:+.1%} in ten years"
    found, other = (step, trend) if drift.found == "step" else (trend, step)
    choice = f"{drift.step_year}-" if measured_years.mean() >= drift.step_year - 0.5 else f"-{drift.step_year - 1}"
    text = (
        f"The reference's annual mean speeds have {found} (or else {other}). If its instrument or model changed, the "
        f"long-term mean is off by about {error:.1%}, and its standard error now includes that. Compare the result "
        "with that of another reference, or use only the years on the same side of the change as the mast's record, "
        f"with --reference-years={choice}. " + OPEN_METEO_ADVICE
    )
    summary = f"The long-term reference has {found}, so the long-term mean wind may be off by {error:.1%}."
    return Kind.REFERENCE_DRIFTS.note(text, summary=summary)
