"""The position of the sun."""

import math
from datetime import UTC, datetime

from foamabl.physics.ranges import require

_J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)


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
    require(
        abs(lat) <= 90 and -180 <= lon <= 360,
        f"{lat:g},{lon:g} is not a valid position. Write LAT,LON in decimal degrees.",
    )
    days = (time - _J2000).total_seconds() / 86_400
    anomaly = math.radians(357.528 + 0.9856003 * days)
    ecliptic = math.radians(280.460 + 0.9856474 * days + 1.915 * math.sin(anomaly) + 0.020 * math.sin(2 * anomaly))
    tilt = math.radians(23.439 - 4e-7 * days)
    right_ascension = math.atan2(math.cos(tilt) * math.sin(ecliptic), math.cos(ecliptic))
    declination = math.asin(math.sin(tilt) * math.sin(ecliptic))
    hour_angle = math.radians(280.46062 + 360.98564737 * days + lon) - right_ascension
    phi = math.radians(lat)
    sine = math.sin(phi) * math.sin(declination) + math.cos(phi) * math.cos(declination) * math.cos(hour_angle)
    return math.degrees(math.asin(max(-1.0, min(1.0, sine))))
