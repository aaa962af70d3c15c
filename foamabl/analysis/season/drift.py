"""A race's wind, split into a background that drifts in time and a pattern in space.

The same curves in time are fitted to the measured and to the simulated wind, and taken from each. What they absorb
of the pattern they absorb on both sides alike, so the slope between the two stays true (the Frisch-Waugh-Lovell
theorem). The measured side never sees the simulation.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from foamabl.analysis.season.races import Outing
from foamabl.observations.boat.calibration import Calibration
from foamabl.observations.series import mean_direction, running_mean, unwrapped
from foamabl.physics.constants import Array
from foamabl.physics.wind import turn_between

DRIFT_TIME = 1200.0  # s between the nodes of the piecewise linear background, for one boat
_MOST_BOATS = 4  # the nodes get closer with each boat, up to this number
_GUIDE_TIME = 600.0  # s
_SAMPLED = 5.0  # s between the fixes at which the study is read


@dataclass(frozen=True, eq=False)
class Pattern:
    """A study at a race's samples, for each of its directions."""

    x: Array  # map coordinates
    y: Array
    log_speed: Array  # (samples, sectors)
    turning: Array  # the same, in degrees clockwise from the sector's direction
    north: float  # the first sector's direction, from true north

    def at(self, direction: Array) -> tuple[Array, Array]:
        """How the logarithm of the speed and the direction differ from their means over all the places.

        `direction` is the mean one at those places, which the terrain has turned from the inflow's.
        """
        places, count = self.turning.shape
        turning = np.array([turn_between(0, mean_direction(column)) for column in self.turning.T])
        sectors = np.arange(count) * 360 / count
        inflow = direction - self.north - np.interp(direction - self.north, sectors + turning, turning, period=360)
        before, share = np.divmod(inflow * count / 360, 1)
        first, second = ((np.arange(places), (before.astype(int) + step) % count) for step in (0, 1))
        speed, turn = self.log_speed - self.log_speed.mean(axis=0), turn_between(turning, self.turning)
        return speed[first] + share * (speed[second] - speed[first]), turn[first] + share * (turn[second] - turn[first])


@dataclass(frozen=True, eq=False)
class ShoreWind:
    time: Array
    speed: Array
    direction: Array  # NaN if it has no vane

    def curves(self, time: Array, window: float) -> list[Array]:
        """Its speed and its direction at those times, each if it covers them."""
        found: list[Array] = []
        near = (self.time > time.min() - 3600) & (self.time < time.max() + 3600)
        for values in (self.speed[near], unwrapped(self.direction[near])):
            times, values = self.time[near][np.isfinite(values)], values[np.isfinite(values)]
            if len(times) > 2 and times[0] < time.min() + 900 and times[-1] > time.max() - 900:
                found.append(np.interp(time, times, running_mean(times, values, window)))
        return found


@dataclass(frozen=True, eq=False)
class Anomalies:
    """One value for each boat and window of time. The last four are departures from the background."""

    race: np.ndarray  # counts from 0
    time: Array  # seconds since 1970
    x: Array  # map coordinates
    y: Array
    background_speed: Array  # m/s
    background_direction: Array  # degrees from true north
    measured_speed: Array  # m/s
    simulated_speed: Array
    measured_direction: Array  # degrees, clockwise
    simulated_direction: Array

    def __len__(self) -> int:
        return len(self.time)

    @classmethod
    def joined(cls, parts: Sequence["Anomalies"]) -> "Anomalies":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


def _lines_in_time(time: Array, spacing: float) -> list[Array]:
    """The hat functions that span the piecewise linear curves with nodes about `spacing` apart."""
    corners = np.linspace(time.min(), time.max(), max(round(np.ptp(time) / spacing), 1) + 1)
    return [np.interp(time, corners, tent) for tent in np.eye(len(corners))]


@dataclass(frozen=True, eq=False)
class Samples:
    """A race's calibrated winds, each the mean of a few seconds."""

    boat: Array  # counts from 0
    time: Array
    lat: Array
    lon: Array
    speed: Array
    north: Array  # of a unit vector towards where the wind comes from
    east: Array

    @classmethod
    def of(cls, race: Sequence[tuple[Outing, str, Calibration]], window: float) -> "Samples":
        """From each outing, with its boat's name and calibration."""
        parts, boats = [], sorted({boat for _, boat, _ in race})
        for outing, boat, calibration in race:
            speed, direction = calibration.wind(*outing.winds)
            _, first, group, counts = np.unique(outing.time // min(_SAMPLED, window), True, True, True)
            angle, middle = np.radians(direction), first + counts // 2
            means = [np.bincount(group, values) / counts for values in (speed, np.cos(angle), np.sin(angle))]
            place = [values[outing.fixes[middle]] for values in (outing.track.lat, outing.track.lon)]
            parts.append([np.full(len(first), boats.index(boat)), outing.time[middle], *place, *means])
        return cls(*np.hstack(parts))


def _followed(time: Array, north: Array, east: Array) -> Array:
    """Unwrap the directions along a running mean, because single readings are too noisy to unwrap."""
    order = np.argsort(time)
    smooth = (running_mean(time[order], part[order], _GUIDE_TIME) for part in (east, north))
    guide = np.interp(time, time[order], unwrapped(np.degrees(np.arctan2(*smooth))))
    return guide + turn_between(guide, np.degrees(np.arctan2(east, north)))


def _fitted(curves: Sequence[Array], values: Array) -> Array:
    design = np.transpose(curves)
    return design @ np.linalg.lstsq(design, values, rcond=1e-8)[0]


def anomalies(
    number: int, race: Samples, pattern: Pattern, stations: Sequence[ShoreWind], window: float, drift_time: float
) -> tuple[Anomalies, bool]:
    """The anomalies of one race, and whether a shore station covered it."""
    boats = int(race.boat.max()) + 1
    group = np.unique((race.time - race.time.min()) // window * boats + race.boat, return_inverse=True)[1]
    counts = np.bincount(group)
    full = counts >= np.median(counts) / 2  # a window that a manoeuvre has nearly emptied is too noisy

    def mean(values: Array) -> Array:
        return (np.bincount(group, values) / counts)[full]

    time, boat, speed, north, east = map(mean, (race.time, race.boat, race.speed, race.north, race.east))
    direction, order = _followed(time, north, east), np.argsort(time)
    shore = [curve - curve.mean() for station in stations for curve in station.curves(time, window)]
    shared = [*_lines_in_time(time, drift_time / min(boats, _MOST_BOATS)), *shore]
    # Boats differ by a factor in speed, as their masts and cups do, and by an angle in direction.
    others = [1.0 * (boat == other) for other in range(1, boats)]
    of_speed, of_direction = [*shared, *(_fitted(shared, speed) * other for other in others)], [*shared, *others]
    strength, bearing = _fitted(of_speed, speed), _fitted(of_direction, direction)
    gain, turn = pattern.at(np.interp(race.time, time[order], bearing[order]))
    simulated, turn = strength * mean(np.exp(gain)), mean(turn)
    return Anomalies(
        *(np.full(len(time), number), time, mean(pattern.x), mean(pattern.y), strength, bearing % 360),
        *(speed - strength, simulated - _fitted(of_speed, simulated)),
        *(direction - bearing, turn - _fitted(of_direction, turn)),
    ), bool(shore)
