"""The ambient turbulence at a hub by direction and speed: the masts' measurements, carried there by the model."""

from collections.abc import Sequence

import numpy as np

from foamabl.analysis.climate.masts import Mast
from foamabl.analysis.climate.transfer import inflow_directions
from foamabl.analysis.energy import iec
from foamabl.analysis.energy.records import series_of
from foamabl.analysis.energy.winds import INFLOWS, Winds
from foamabl.physics.constants import Array

SPEEDS = np.arange(4.0, 26.0)  # m/s at the hub
SECTORS = 12
FEWEST_RECORDS = 30  # a bin with fewer records takes its scatter from all sectors
WORKING_WIND = 8.0  # m/s; a mast must have measured the turbulence at this speed or above


def _moments(bins: np.ndarray, values: Array, size: int) -> Array:
    """The mean and the standard deviation in each bin; NaN where it has few records."""
    count = np.bincount(bins, minlength=size)
    mean, square = (
        np.bincount(bins, values**n, size) / np.where(count < FEWEST_RECORDS, np.nan, count) for n in (1, 2)
    )
    return np.array([mean, np.sqrt(np.maximum(square - mean**2, 0))])


def _sector(direction: Array) -> np.ndarray:
    return np.round(direction * SECTORS / 360).astype(int) % SECTORS


def _filled(by_speed: Array) -> Array:
    known = np.isfinite(by_speed)
    return np.interp(SPEEDS, SPEEDS[known], by_speed[known])


def _table(direction: Array, row: np.ndarray, values: Array) -> Array | None:
    """The mean and the standard deviation of the values, each (SECTORS, SPEEDS) as the mast sees them.

    A bin with few records takes the value of all sectors, scaled to its own sector's level in working winds, because
    the model's error depends on the direction. A speed with few records takes the value of the nearest one.
    """
    sector, working = _sector(direction), SPEEDS >= WORKING_WIND
    if np.isnan(_moments(row, values, len(SPEEDS))[0, working]).all():
        return None
    strong = working[row]
    level = np.nan_to_num(_moments(sector[strong], values[strong], SECTORS)[0], nan=values[strong].mean())
    overall = np.array([np.outer(level, _filled(each)) for each in _moments(row, values / level[sector], len(SPEEDS))])
    by_sector = _moments(sector * len(SPEEDS) + row, values, SECTORS * len(SPEEDS)).reshape(overall.shape)
    return np.where(np.isnan(by_sector), overall, by_sector)


def _calibration(mast: Mast, winds: Winds, index: int) -> Array | None:
    """The measured intensity over the model's at the mast: its mean, scatter and peak, outside any lee."""
    transfer = winds.transfers[index]
    if not transfer or (series := series_of(mast)) is None or (deviation := series.speed_std) is None:
        return None
    row = np.round(series.speed - SPEEDS[0]).astype(int)
    inflow = np.round(inflow_directions(transfer.at_mast, np.nan_to_num(series.direction))).astype(int) % 360
    used = (deviation > 0) & (row >= 0) & (row < len(SPEEDS)) & np.isfinite(series.direction)
    used &= ~winds.sheltered[index, inflow]
    row, measured = row[used], deviation[used] / series.speed[used]
    modelled = (winds.mast_sigma / winds.mast_ratio)[index, inflow[used]]
    if (table := _table(series.direction[used], row, measured / modelled)) is None:
        return None
    largest = np.zeros(len(SPEEDS))
    np.maximum.at(largest, row, measured)
    return np.array([*table, table[0] * largest / _filled(_moments(row, measured, len(SPEEDS))[0])])


def calibrations(masts: Sequence[Mast], winds: Winds) -> dict[int, Array]:
    """The calibration table of each mast that measured the turbulence, keyed by the mast's index."""
    found = {index: _calibration(mast, winds, index) for index, mast in enumerate(masts)}
    return {index: table for index, table in found.items() if table is not None}


def ambient_at(winds: Winds, turbine: int, tables: dict[int, Array]) -> Array:
    """The intensity's mean, its standard deviation, that for the far tail, and its measured peak: (4, INFLOWS, SPEEDS).

    With no `calibrations`, the model's intensity varies with the speed as the standard's does, and has no peak.

    A mast's rare, violent records come from the weather, and the ground does not multiply them. So where the ground
    makes the hub more turbulent than the mast, the tail keeps the mast's own scatter. It is never narrower, in
    proportion to the mean, than the standard's.
    """
    modelled, usual = winds.ti_along[turbine, :, None], iec.mean_turbulence(SPEEDS)
    usual_scatter = (iec.normal_turbulence(SPEEDS) - usual) / iec.QUANTILE
    if not tables:
        return modelled * np.array([usual, usual_scatter, usual_scatter, 0 * usual])[:, None]
    factor, weights = np.zeros((4, len(INFLOWS), len(SPEEDS))), winds.weights_at(turbine)[..., None]
    for mast, table in tables.items():
        at_mast = np.outer(winds.mast_ratio[mast] / winds.ratio[turbine], SPEEDS)
        row = np.clip(np.round(at_mast - SPEEDS[0]), 0, len(SPEEDS) - 1).astype(int)
        mean, scatter, peak = table[:, _sector(winds.mast_direction[mast])[:, None], row]
        of_weather = (winds.mast_sigma / winds.mast_ratio)[mast, :, None] / modelled
        tail = np.minimum(np.maximum(of_weather * scatter, mean * usual_scatter / usual), scatter)
        peak = mean + (peak - mean) * np.minimum(of_weather, 1)
        factor += weights[mast] * np.array([mean, scatter, tail, peak])
    return modelled * factor / weights[list(tables)].sum(axis=0)
