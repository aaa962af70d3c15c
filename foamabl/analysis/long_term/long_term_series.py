"""The two records of a long-term correction on one clock, and the mast's wind for every time of the reference."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from foamabl.analysis.climate.seasons import months_of
from foamabl.analysis.long_term import mcp
from foamabl.errors import InputError
from foamabl.notes import Note
from foamabl.observations.records.record import read_record
from foamabl.observations.records.series import SHARED_TIMES, Series
from foamabl.observations.records.stratification import FREEZING, OF_THE_MAST, Stratification, is_too_coarse
from foamabl.physics.constants import Array
from foamabl.physics.wind import components, direction_of, turn_between
from foamabl.spec.years import Years, year_range
from foamabl.tables.dates import DAY, as_seconds, as_times
from foamabl.tables.text import read_head

_PART_OF_DAY = 3 * 3600  # s


def read_reference(
    paths: list[Path], columns: str | None, place: tuple[float, ...] | None, height: float
) -> tuple[Series, list[Note]]:
    """Read the reference from one table, or from a reanalysis's files at the mast's latitude and longitude."""
    from foamabl.observations.weather import holds_weather, read_weather

    if not any(path.is_dir() or holds_weather(path) for path in paths):
        if len(paths) > 1:
            raise InputError(f"{len(paths)} tables are given as the reference. Join them, or give one.")
        found = read_record(paths[0], columns, None, placed=True, flag="--reference-columns", keep_icing=True)
        return found.series, list(found.notes)
    if place is None:
        raise InputError(f"{paths[0]} is a weather model's file. Say where the mast stands with --mast LAT,LON.")
    if columns is not None:
        raise InputError(f"{paths[0]} is a weather model's file, and has no columns. Leave out --reference-columns.")
    weather = read_weather(paths, place[0], place[1], surface=("heat_flux", "cloud", "temperature"))
    level = weather.nearest_height(height) if height > 0 else weather.heights[-1]
    series = Series(weather.speed(level), weather.direction(level), weather.time, None, f"{level:g} m", {})
    if not is_too_coarse(weather.time):
        known = {name: each for name, each in weather.surface.items() if name != "temperature"}
        if "cloud" in known and (air := weather.surface.get("temperature")) is not None:
            known["snow_or_frost"] = np.where(np.isnan(air), np.nan, air <= FREEZING)
        series = replace(series, stratification=Stratification(known))
    text = f"{weather.source}: its wind {level:g} m above ground at {place[0]:g},{place[1]:g} is taken, in m/s and UTC."
    return series.take(np.isfinite(series.speed)), [Note(text), *weather.notes]


def is_from_open_meteo(paths: list[Path]) -> bool:
    """Whether a file is from Open-Meteo, whose JSON and CSV both hold the key utc_offset_seconds."""
    files = (file for path in paths for file in (path.iterdir() if path.is_dir() else [path]))
    texts = (file for file in files if {".json", ".csv"} & set(map(str.lower, file.suffixes)))
    return any("utc_offset_seconds" in read_head(file) for file in texts)


def in_years(series: Series, years: Years, name: str) -> Series:
    """The records of these calendar years. The series must have dates."""
    assert series.time is not None
    try:
        first, last = year_range(years)
    except ValueError as error:
        raise InputError(f"--reference-years {years} is refused: {error}.") from None
    year = years_of(series.time)
    kept = (year >= (first or year.min())) & (year <= (last or year.max()))
    if kept.sum() < 2:
        raise InputError(f"--reference-years {years} leaves nothing of {name}, which covers {year.min()}-{year.max()}.")
    return series.take(kept)


def years_of(time: np.ndarray) -> np.ndarray:
    return time.astype("datetime64[Y]").astype(int) + 1970


def in_order(series: Series, name: str) -> tuple[Series, Array]:
    """One record for each time, rising, and those times in seconds."""
    seconds = np.zeros(0) if series.time is None else as_seconds(series.time)
    dated = np.flatnonzero(np.isfinite(seconds))
    times, first = np.unique(seconds[dated], return_index=True)
    if len(times) < 2:
        raise InputError(f"{name} has no dates, which are needed to match the two records. Add a column named time.")
    if len(times) < (1 - SHARED_TIMES) * len(dated):
        raise InputError(
            f"{name}: many rows share a time. Give each row its time of day, and keep only one place in a file."
        )
    if mcp.usual_step(times) > 7 * DAY:
        raise InputError(
            f"{name} has a record every {mcp.usual_step(times) / DAY:.0f} days. Give hourly or daily records."
        )
    return series.take(dated[first]), times


def coarsened(series: Series, seconds: Array, step: float) -> tuple[Series, Array]:
    """The means over longer periods."""
    starts = np.unique(seconds // step) * step
    values = np.array([np.ones(len(seconds)), series.speed, *np.nan_to_num(components(series.speed, series.direction))])
    count, speed, east, north = mcp.window_sums(seconds, values, starts, step)
    direction = np.where(np.hypot(east, north) > 1e-6, direction_of(east, north), np.nan)
    means = Series(speed / count, direction, as_times(starts), None, series.speed_column, series.counts)
    whole = count >= mcp.COVERAGE * (step // mcp.usual_step(seconds))
    return means.take(whole), starts[whole]


def _by_month(mast: Series, values: Array | None, time: np.ndarray) -> Array | None:
    if values is None or mast.time is None:
        return None
    month = months_of(mast.time)
    with np.errstate(invalid="ignore"):
        means = np.bincount(month, np.nan_to_num(values), 12) / np.bincount(month, np.isfinite(values), 12)
    return means[months_of(time)]


def _stratification(
    measured: Series, period: np.ndarray, reference: Series, sector: np.ndarray, speed: Array
) -> Stratification:
    """What tells the stability at each time of the reference. `period` is that time's index for each measured record.

    The mast's fluxes and temperatures come from one of its records with a similar speed, from the same part of the day,
    and if there are enough, from the same sector. The reference's heat flux and cloud fill the gaps.
    """
    assert reference.time is not None
    own, theirs = measured.stratification, reference.stratification
    names = {"heat_flux": "reference_heat_flux", "cloud": "cloud", "snow_or_frost": "snow_or_frost"}
    values = {names[name]: each for name, each in theirs.values.items() if name in names}
    doubts = [*own.doubts, *theirs.doubts]
    if (of_mast := [name for name in OF_THE_MAST if name in own.values]) and not is_too_coarse(reference.time):
        part, random = as_seconds(reference.time) % DAY // _PART_OF_DAY, np.random.default_rng(0)
        like = np.zeros(len(speed), dtype=int)
        for hours, index in np.unique(np.column_stack([part, sector]), axis=0):
            then = part[period] == hours
            pools = map(np.flatnonzero, (then & (sector[period] == index), then))
            pool = next((each for each in pools if len(each) >= mcp.FEWEST_IN_SECTOR), np.arange(len(period)))
            rows = (part == hours) & (sector == index)
            like[rows] = pool[mcp.draw_alike(measured.speed[pool], speed[rows], random)]
        values |= {name: own.values[name][like] for name in of_mast}
    if own and not values:
        doubts.append("The mast's stability cannot be carried to the long term. Give an hourly reference with cloud.")
    return Stratification(values, own.levels, tuple(doubts))


def predicted(
    mast: Series, reference: Series, sector: np.ndarray, pairs: mcp.Pairs, lines: mcp.Lines, scatter: bool
) -> Series:
    """Predict the mast's wind from the regressions. With `scatter`, a residual of the fit is added to each speed.

    The residual, turning, turbulence and stability come from a measured record with a similar wind in that sector.
    """
    assert reference.time is not None
    random, (records, pair) = np.random.default_rng(0), pairs.records()
    measured, x, in_sector = mast.take(records), pairs.x[pair], pairs.sector[pair]
    turning = turn_between(reference.direction[pairs.period][pair], measured.direction)
    residual = measured.speed - lines.at(in_sector, x)
    with np.errstate(divide="ignore", invalid="ignore"):
        intensity = (np.nan if measured.speed_std is None else measured.speed_std) / measured.speed
    speed = lines.at(sector, reference.speed)
    (direction, deviation), like = np.full((2, len(speed)), np.nan), np.zeros(len(speed), dtype=int)

    def draw(here: np.ndarray, values: Array, known: Array, wanted: Array) -> np.ndarray:
        """Draw from the sector's records that have a value, or from all records if those are too few."""
        pool = np.flatnonzero(here & np.isfinite(values))
        pool = pool if len(pool) >= mcp.FEWEST_IN_SECTOR else np.flatnonzero(np.isfinite(values))
        return pool[mcp.draw_alike(known[pool], wanted, random)] if len(pool) else np.zeros(len(wanted), dtype=int)

    for index in np.unique(sector):
        rows, here = sector == index, in_sector == index
        like[rows] = draw(here, residual, x, reference.speed[rows])
        spread = np.maximum(speed[rows] + scatter * residual[like[rows]], 0)
        # Neither the draw nor the floor at 0 may move the mean that the line gives.
        speed[rows] = spread * max(speed[rows].mean(), 0) / (spread.mean() or 1)
        turned = turning[draw(here, turning, x, reference.speed[rows])]
        direction[rows] = (reference.direction[rows] + np.nan_to_num(turned)) % 360
        deviation[rows] = speed[rows] * intensity[draw(here, intensity, measured.speed, speed[rows])]
    return replace(
        reference,
        speed=speed,
        direction=direction,
        speed_column="speed",
        stability=None if measured.stability is None else measured.stability[like],
        stratification=_stratification(measured, pairs.period[pair], reference, sector, speed),
        speed_std=None if mast.speed_std is None else deviation,
        temperature=_by_month(mast, mast.temperature, reference.time),
        pressure=_by_month(mast, mast.pressure, reference.time),
    )
