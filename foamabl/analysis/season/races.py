"""From logs to races: which fixes were sailed, by which boat, and who was out at the same time."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from pathlib import Path

import numpy as np

from foamabl.errors import InputError
from foamabl.observations.boat.compass import UNDATED
from foamabl.observations.boat.track import Track
from foamabl.observations.motion import metres_between
from foamabl.observations.series import mean_direction, nearest, running_mean, runs
from foamabl.physics.constants import Array
from foamabl.physics.wind import turn_between
from foamabl.tables.dates import as_seconds

PAUSE = 1200.0  # s; a longer time without sailing ends a race
SHORTEST = 600.0  # s; a race needs this much sailing
HARBOUR = 200.0  # m round a berth
_BERTHED = 600.0  # s; a berth is where the boat lies moored this long, or at either end of the log
_NO_GO = 22.0  # degrees off the true wind, within which no boat sails
_LIGHT = 2.5  # m/s, below which none sails much faster than the wind
_CALM = 1.0  # m/s, below which vanes and cups stick
_STEERAGE = 0.5  # m/s
_BOAT_LENGTH = 8.0  # m
_LASTING = 60.0  # s
_OTHER_WIND = 60.0  # degrees between the mean winds of boats that cannot have been out together


@dataclass(frozen=True, eq=False)
class Outing:
    """One boat in one race."""

    track: Track
    fixes: np.ndarray  # indices of those that were sailed

    @property
    def path(self) -> Path:
        return self.track.paths[0]

    @cached_property
    def time(self) -> Array:
        return as_seconds(self.track.time[self.fixes])

    @property
    def winds(self) -> Array:
        """The rows that Calibration.wind takes."""
        track = self.track
        return np.array([column[self.fixes] for column in (track.tws, track.twd, track.heading, track.sog, track.cog)])

    @cached_property
    def direction(self) -> float:
        return mean_direction(self.track.twd[self.fixes])

    def is_beside(self, other: "Outing", least: float = _LASTING) -> bool:
        """Whether both were out for `least` seconds at once. One with quite another wind has the wrong time."""
        shared = min(self.time[-1], other.time[-1]) - max(self.time[0], other.time[0])
        alike = abs(turn_between(self.direction, other.direction)) < _OTHER_WIND
        return bool(shared > least and self.time[0] > UNDATED and alike)

    def repeats(self, other: "Outing") -> bool:
        """Whether it is the same boat at the same time, in another file."""
        if not self.is_beside(other):
            return False
        index, near = nearest(other.time, self.time, 2.0)
        own, theirs = self.fixes[near], other.fixes[index[near]]
        apart = metres_between(
            self.track.lat[own], self.track.lon[own], other.track.lat[theirs], other.track.lon[theirs]
        )
        return bool(near.sum() > 10 and np.median(np.hypot(*apart)) < _BOAT_LENGTH)


def _in_harbour(track: Track, time: Array) -> np.ndarray:
    starts, lengths = runs(track.moored)
    ends = starts + lengths - 1
    lasting = (time[ends] - time[starts] >= _BERTHED) | (starts == 0) | (ends == len(time) - 1)
    near = np.zeros(len(time), dtype=bool)
    for fix in (starts + lengths // 2)[track.moored[starts] & lasting]:
        if not near[fix]:
            near |= np.hypot(*metres_between(track.lat[fix], track.lon[fix], track.lat, track.lon)) < HARBOUR
    return near


def not_sailed(track: Track) -> dict[str, np.ndarray]:
    """The fixes to leave out, by cause. Each counts under the first that holds."""
    time = as_seconds(track.time)
    off_the_wind = abs(turn_between(np.where(np.isnan(track.heading), track.cog, track.heading), track.twd))
    angle, wind, pace = (
        running_mean(time, np.where(track.turning, np.nan, values), _LASTING)
        for values in (off_the_wind, track.tws, track.sog)
    )
    return {
        "in harbour": _in_harbour(track, time),
        "without a wind": np.isnan(track.tws + track.twd + track.sog + track.cog),
        "in manoeuvres": track.turning,
        "drifting": track.moored | (pace < _STEERAGE),
        "motoring": (angle < _NO_GO) | ((wind < _LIGHT) & (pace > 1.3 * wind)),
        "in a calm": (wind < _CALM) | (track.tws == 0),
    }


def outings_of(track: Track, sailed: np.ndarray) -> Iterator[Outing]:
    fixes = np.flatnonzero(sailed)
    steps = np.diff(as_seconds(track.time[fixes]), prepend=np.nan)
    for part in np.split(np.arange(len(fixes)), np.flatnonzero(steps > PAUSE)):
        if np.minimum(steps[part][1:], _LASTING).sum() >= SHORTEST:
            yield Outing(track, fixes[part])


def as_races(outings: Sequence[Outing]) -> list[list[Outing]]:
    """Group the outings into races. Boats that were out together, and logs that follow each other, make one race."""
    races: list[list[Outing]] = []
    for outing in sorted(outings, key=lambda outing: outing.time[0]):
        if race := next((race for race in races if any(outing.is_beside(other, -PAUSE) for other in race)), None):
            race.append(outing)
        else:
            races.append([outing])
    return races


def _words(path: Path) -> list[str]:
    return re.split(r"[-_ ]+", path.name.partition(".")[0])


def name_boats(races: Sequence[Sequence[Outing]], patterns: Mapping[str, str]) -> dict[Path, str]:
    """Each log's boat: by the patterns, or else by the first rule under which no boat is out twice at once."""
    paths = list(dict.fromkeys(outing.path for race in races for outing in race))
    together = [(a.path, b.path) for race in races for a, b in combinations(race, 2) if a.is_beside(b)]
    if patterns:
        boats = {path: next((n for n, text in patterns.items() if path.absolute().match(text)), "") for path in paths}
        if unnamed := [str(path) for path, name in boats.items() if not name]:
            raise InputError(
                f"No --boat matches {', '.join(unnamed[:5])}. Give a --boat for each boat, such as 'Aura=aura*'."
            )
        if twice := next(((a, b) for a, b in together if boats[a] == boats[b]), None):
            raise InputError(f"{twice[0]} and {twice[1]} were sailed at the same time. Give each its own --boat.")
        return boats
    rules = (
        lambda path: "boat",
        lambda path: path.absolute().parent.name,
        lambda path: _words(path)[0],
        lambda path: _words(path)[-1],
        str,
    )
    rule = next(rule for rule in rules if all(rule(a) != rule(b) for a, b in together))
    return {path: rule(path) for path in paths}
