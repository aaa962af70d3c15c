"""A record that holds some seasons more often than others."""

import calendar
from dataclasses import replace

import numpy as np

from foamabl.notes import Kind, Note
from foamabl.observations.records.series import Series
from foamabl.physics.constants import Array

DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
NOTABLE = 0.005  # of the mean speed


def months_of(time: np.ndarray) -> np.ndarray:
    """The calendar month of each time, with 0 for January."""
    return time.astype("datetime64[M]").astype(int) % 12


def month_weights(time: np.ndarray, weight: Array | None = None) -> Array:
    """Each record's share of the time, if each calendar month that has any counts by its days."""
    month, weight = months_of(time), np.ones(len(time)) if weight is None else weight
    weight = weight * DAYS[month] / np.bincount(month, weight, 12)[month]
    return weight / weight.sum()


def missing_months(time: np.ndarray) -> str:
    return ", ".join(calendar.month_name[month + 1] for month in np.setdiff1d(np.arange(12), months_of(time)))


def with_even_seasons(series: Series, name: str, weigh: bool) -> tuple[Series, list[Note]]:
    """Weight the series by month if `weigh` is set. Otherwise, warn if that would change its mean."""
    if series.time is None:
        return series, [Kind.RECORD.note(f"{name} has no dates, so --weigh-months has no effect on it.")] * weigh
    dated = series.take(~np.isnat(series.time))
    if dated.time is None or not len(dated.time):
        return series, []
    weight = month_weights(dated.time, dated.weight)
    plain, even = series.speed @ series.weights, dated.speed @ weight
    missing, notes = missing_months(dated.time), []
    if missing and (weigh or np.ptp(dated.time) > np.timedelta64(350, "D")):
        notes.append(Kind.RECORD.note(f"{name} has no record in {missing}. The climate lacks those seasons."))
    if weigh:
        text = f"{name}: each calendar month is weighted by its length. The mean is {even:.2f} m/s, not {plain:.2f}."
        return replace(dated, weight=weight), [Note(text), *notes]
    if not missing and abs(even / plain - 1) > NOTABLE:
        text = (
            f"{name}: its seasons are uneven, as some months occur more often than others. Its mean is {plain:.2f} "
            f"m/s. If each calendar month is weighted by its length, the mean is {even:.2f} m/s. To weight them so, "
            "add --weigh-months."
        )
        notes.append(Kind.RECORD.note(text))
    return series, notes
