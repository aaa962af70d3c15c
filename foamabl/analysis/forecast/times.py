"""Which times a forecast has."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from foamabl.errors import InputError
from foamabl.observations.weather import Weather
from foamabl.physics.constants import Array

HOUR = np.timedelta64(3600, "s")
LONGEST_GAP = 6 * HOUR


def in_words(time: np.ndarray) -> str:
    first, last = (str(each).replace("T", " ") for each in time[[0, -1]].astype("datetime64[m]"))
    return f"{first} UTC" if first == last else f"{first} to {last} UTC"


def utc_time(time: datetime | str) -> datetime:
    """The time in UTC, without a time zone. A time that names no zone is taken as UTC."""
    try:
        given = datetime.fromisoformat(time.strip().upper()) if isinstance(time, str) else time
    except ValueError:
        raise InputError(
            f"--time {time} is not a valid time. Write it as 2030-06-15T10:00 (UTC), or add a zone such as +02:00."
        ) from None
    return given.astimezone(UTC).replace(tzinfo=None) if given.tzinfo else given


def within(weather: Weather, start: datetime | str | None, hours: float | None) -> Weather:
    """The times from `start` until `hours` later."""
    if hours is not None and not hours >= 0:
        raise InputError(f"--hours {hours:g} is refused: give 0 or more.")
    since = (weather.time - (weather.time[0] if start is None else np.datetime64(utc_time(start)))) / HOUR
    kept = (since >= 0) & (since <= (np.inf if hours is None else hours))
    if not kept.any():
        raise InputError(
            f"{weather.source} has none of the times asked for: it holds {in_words(weather.time)}. Change --time, or "
            "add --hourly to interpolate between the file's times."
        )
    return _only(weather, kept)


def _only(weather: Weather, kept: np.ndarray) -> Weather:
    winds = {height: wind[:, kept] for height, wind in weather.winds.items()}
    surface = {name: values[kept] for name, values in weather.surface.items() if np.isfinite(values[kept]).any()}
    return replace(weather, time=weather.time[kept], winds=winds, surface=surface)


def hourly(weather: Weather) -> Weather:
    """Add the whole hours between times that are at most LONGEST_GAP apart, interpolating u and v linearly."""
    own = weather.time
    whole = (own[:, None].astype("datetime64[h]") + HOUR * np.arange(1, LONGEST_GAP // HOUR + 1))[:-1]
    time = np.union1d(own, whole[(whole < own[1:, None]) & (np.diff(own) <= LONGEST_GAP)[:, None]])

    def filled(values: Array) -> Array:
        return np.interp(time.astype(float), own.astype(float), values)

    winds = {height: np.stack([filled(part) for part in wind]) for height, wind in weather.winds.items()}
    surface = {name: filled(values) for name, values in weather.surface.items()}
    has_wind = np.logical_or.reduce([np.isfinite(wind[0]) for wind in winds.values()])
    return _only(replace(weather, time=time, winds=winds, surface=surface), has_wind)
