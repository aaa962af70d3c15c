"""The position of the sun."""

from datetime import UTC, datetime

import numpy as np

from foamabl.physics.constants import Array
from foamabl.physics.ranges import require

_J2000 = np.datetime64("2000-01-01T12:00")


def sun_elevation(time: datetime, lat: float, lon: float) -> float:
    """The sun's elevation, from its declination d and hour angle h::

        sin(elevation) = sin(lat) sin(d) + cos(lat) cos(d) cos(h)

    The formulas for d and h hold from 1950 to 2050. Refraction is ignored.

    Parameters
    ----------
    time
        The time, which must have a time zone.
    lat, lon
        Latitude and longitude, in degrees north and east.

    Returns
    -------
    float
        The angle above the horizon, in degrees.

    References
    ----------
    The Astronomical Almanac's low-precision formulas. See Michalsky (1988), Solar Energy 40, 227-235.
    """
    require(
        time.tzinfo is not None,
        f"The time {time:%Y-%m-%dT%H:%M} needs its zone: add Z for UTC, or an offset such as +02:00.",
    )
    return float(sun_elevations(np.array(time.astimezone(UTC).replace(tzinfo=None), "datetime64[ms]"), lat, lon))


def sun_elevations(time: np.ndarray, lat: float, lon: float) -> Array:
    """The sun's elevation at many times.

    Parameters
    ----------
    time
        An array of datetime64, in UTC.
    lat, lon
        Latitude and longitude, in degrees north and east.

    Returns
    -------
    Array
        The angle above the horizon, in degrees. It is NaN where the time is missing.

    References
    ----------
    See `sun_elevation`.
    """
    require(
        abs(lat) <= 90 and -180 <= lon <= 360,
        f"{lat:g},{lon:g} is not a valid position. Write LAT,LON in decimal degrees.",
    )
    days = (time - _J2000) / np.timedelta64(1, "D")
    anomaly = np.radians(357.528 + 0.9856003 * days)
    ecliptic = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    tilt = np.radians(23.439 - 4e-7 * days)
    right_ascension = np.arctan2(np.cos(tilt) * np.sin(ecliptic), np.cos(ecliptic))
    declination = np.arcsin(np.sin(tilt) * np.sin(ecliptic))
    hour_angle = np.radians(280.46062 + 360.98564737 * days + lon) - right_ascension
    phi = np.radians(lat)
    sine = np.sin(phi) * np.sin(declination) + np.cos(phi) * np.cos(declination) * np.cos(hour_angle)
    return np.degrees(np.arcsin(np.clip(sine, -1, 1)))
