"""A mast's record, year by year."""

import numpy as np

from foamabl.analysis.climate.masts import Mast
from foamabl.observations.records.series import Series
from foamabl.physics.constants import Array

YEAR = 365.25 * 86_400  # s
FULL_YEAR = 0.8  # of its records


def series_of(mast: Mast) -> Series | None:
    return mast.record if isinstance(mast.record, Series) else None


def long_term_of(mast: Mast) -> dict[str, float]:
    """As `Series.long_term`; empty for a record that is as it was measured."""
    return dict(((series := series_of(mast)) and series.long_term) or {})


def is_long_term(mast: Mast) -> bool:
    return bool(long_term_of(mast))


def _seconds(mast: Mast) -> Array | None:
    """Since the first record; NaN for one with no time."""
    if (series := series_of(mast)) is None or series.time is None:
        return None
    known = np.unique(series.time[~np.isnat(series.time)])
    return (series.time - known[0]) / np.timedelta64(1, "s") if known.size > 1 else None


def period_of(mast: Mast) -> str:
    if (series := series_of(mast)) is None or series.time is None or np.isnat(series.time).all():
        return "no dates"
    days = series.time[~np.isnat(series.time)].astype("datetime64[D]")
    return f"{days.min()} to {days.max()}"


def step_of(mast: Mast) -> float | None:
    """The usual seconds between records."""
    seconds = _seconds(mast)
    return None if seconds is None else float(np.median(np.diff(np.unique(seconds[np.isfinite(seconds)]))))


def years_of(mast: Mast) -> float | None:
    """That the records fill, without the gaps."""
    seconds, step = _seconds(mast), step_of(mast)
    return None if seconds is None or step is None else len(np.unique(seconds)) * step / YEAR


def full_years(mast: Mast) -> list[Series]:
    """The records of each twelve months, from the first record on, that are nearly complete."""
    series, seconds, step = series_of(mast), _seconds(mast), step_of(mast)
    if series is None or seconds is None or step is None:
        return []
    year = np.floor(seconds / YEAR)
    years = (series.take(year == number) for number in np.unique(year[np.isfinite(year)]))
    return [each for each in years if len(each.speed) * step >= FULL_YEAR * YEAR]
