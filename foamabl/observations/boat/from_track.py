"""The settings of a case that covers a race."""

import math
from typing import Any

import numpy as np

from foamabl.errors import InputError
from foamabl.notes import Kind, log, warn
from foamabl.observations.boat.track import Paths, Track, read_track
from foamabl.observations.motion import metres_between
from foamabl.observations.series import mean_direction
from foamabl.physics.wind import turn_between

SMALLEST_CORE = 2000.0  # m
FETCH = 2000.0  # m of real ground, at least, between the core and the domain's edge
LONGEST_TRACK = 100_000.0  # m across


def settings_from_track(log_or_track: Paths | Track, mast_height: float = 10.0, **track_options: Any) -> dict[str, Any]:
    """The settings centre, size and core and, if the log has wind, speed, direction, height and station.

    The wind was measured on the course and not upwind of it, so the station is the fix nearest the track's middle.
    """
    track = log_or_track if isinstance(log_or_track, Track) else read_track(log_or_track, **track_options)
    sailed = ~track.moored if not track.moored.all() else track.moored
    lat, lon = track.lat[sailed], track.lon[sailed]
    lon = lon[0] + turn_between(lon[0], lon)
    middle = np.array((lat.min() + lat.max()) / 2), np.array((lon.min() + lon.max()) / 2)
    # The domain turns with the wind, so the core has to hold the circle round the track.
    across = 2 * float(np.hypot(*metres_between(*middle, lat, lon)).max())
    if across > LONGEST_TRACK:
        raise InputError(
            f"{track.name} is {across / 1000:,.0f} km across, which is too large for one case. Shorten the log."
        )
    core = max(SMALLEST_CORE, 100.0 * math.ceil(1.1 * across / 100))
    size = core + 2 * max(FETCH, core / 4)
    centre = round(float(middle[0]), 5), round(float(turn_between(0, middle[1])), 5)
    log.info(f"From the track: centre {centre[0]},{centre[1]}, core {core:.0f} m, size {size:.0f} m.")
    settings: dict[str, Any] = {"centre": centre, "size": size, "core": core}

    used = track.steady if track.steady.any() else np.isfinite(track.tws)
    if not used.any():
        return settings
    lat, lon, speed, direction = (values[used] for values in (track.lat, track.lon, track.tws, track.twd))
    east, north = metres_between(*middle, lat, lon)
    fix = np.argmin(np.hypot(east - east.mean(), north - north.mean()))
    mean = mean_direction(direction, speed)
    settings |= {
        "speed": round(float(speed.mean()), 2),
        "direction": round(mean, 1) % 360,
        "height": mast_height,
        "station": (round(float(lat[fix]), 5), round(float(lon[fix]), 5)),
    }
    log.info(
        f"From the track: {settings['speed']} m/s from {mean:.0f} degrees, {mast_height:g} m above "
        f"{lat[fix]:.5f},{lon[fix]:.5f}."
    )
    if (spread := math.sqrt(np.mean(turn_between(mean, direction) ** 2))) > 25:
        warn(
            f"{track.name}: the wind shifts by {spread:.0f} degrees (RMS). One steady flow will describe it poorly.",
            Kind.LOG,
        )
    return settings


def under(from_track: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """Merge a track's settings with the user's. The user's win, and the track's that depend on them are dropped."""
    dropped = {"station", "height"} if "speed" in given else set()  # their speed was not measured on the boat
    if given.keys() & {"size", "centre"}:
        dropped.add("core")
    return {name: value for name, value in from_track.items() if name not in dropped} | given
