"""A recording's channels at the times of its fixes, each from its best source."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from foamabl.errors import InputError
from foamabl.observations.logs.clock import out_of_step
from foamabl.observations.logs.recording import CHANNELS, REACH, REPEATED, Readings, Recording
from foamabl.observations.logs.sentences import CHECKSUM_MEND, WRONG_CHECKSUM
from foamabl.observations.motion import jumps, metres_between, stale
from foamabl.observations.series import distinct_times, nearest
from foamabl.physics.constants import Array
from foamabl.physics.wind import turn_between

# The median difference past which two sources of a channel disagree, for each of its values.
_TOLERANCES = {"apparent wind": (1.0, 10.0), "heading": (5.0,), "magnetic heading": (5.0,)}
_POSITION_TOLERANCE = 50.0  # m


def dropped_text(dropped: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {cause}" for cause, count in sorted(dropped.items(), key=lambda item: -item[1]))


def _alternates(values: Array, tolerances: tuple[float, ...]) -> bool:
    """Whether a reading is far from the next, and yet close to the one after it."""
    if len(values := values[:20_000]) < 20:
        return False
    next_one, next_but_one = (np.median(abs(turn_between(values[:-lag], values[lag:])), axis=0) for lag in (1, 2))
    return bool(((next_one > tolerances) & (next_one > 3 * next_but_one)).any())


class Instruments:
    """A recording's channels.

    Sources are never blended: a second one is used only where the first is missing or dead.
    """

    def __init__(self, recording: Recording, prefer: Collection[str] = ()) -> None:
        self.recording = recording
        self._prefer = [name.lower() for name in prefer]
        self.dead: dict[str, Array] = {}  # by channel, what a dead sensor read; NaN elsewhere
        self.taken: dict[str, str] = {}  # by channel, its first source
        self.time, self.lat, self.lon = self._fixes()

    def has(self, channel: str) -> bool:
        return channel in self.recording.channels

    def shift(self, seconds: float) -> None:
        """Move every time, to give a log its date."""
        self.time = self.time + seconds
        for sources in self.recording.channels.values():
            sources.update({name: replace(old, time=old.time + seconds) for name, old in sources.items()})

    def _ranked(self, channel: str) -> list[tuple[str, Readings]]:
        sources = self.recording.channels.get(channel, {})
        if len(sources) < 2:
            return list(sources.items())
        cover = {name: len(distinct_times(np.floor(readings.time / REACH))[0]) for name, readings in sources.items()}

        def merit(name: str) -> tuple[bool, bool, int, int]:
            preferred = any(word in (name.lower(), name[:2].lower(), name.partition(":")[2]) for word in self._prefer)
            return not preferred, cover[name] < 0.8 * max(cover.values()), sources[name].rank, -len(sources[name].time)

        return [(name, sources[name]) for name in sorted(sources, key=merit)]

    def _warn_of_rival(self, channel: str, first: str, second: str) -> None:
        self.recording.note(
            f"two sources of {channel} disagree: {first} is used, not {second}. To choose, pass --prefer {second}.",
            warning=True,
        )

    def _fixes(self) -> tuple[Array, Array, Array]:
        recording, fixes, first = self.recording, np.zeros((0, 3)), ""
        for name, readings in self._ranked("position"):
            rows = np.column_stack([readings.time, readings.values])
            unset, stray = (rows[:, 1:] == 0).all(axis=1), out_of_step(rows[:, 0])
            rows = rows[~unset & ~stray]
            if len(fixes) and len(rows):
                index, near = nearest(fixes[:, 0], rows[:, 0], REACH)
                apart = np.hypot(*metres_between(*fixes[index[near], 1:].T, *rows[near, 1:].T))
                if near.any() and np.median(apart) > _POSITION_TOLERANCE:
                    self._warn_of_rival("position", first, name)
                    continue
                rows = rows[~near]
            else:
                first = self.taken["position"] = name
                recording.drop("at latitude and longitude 0", unset.sum())
                recording.drop("time out of step", (stray & ~unset).sum())
            fixes = np.concatenate([fixes, rows])
        if not len(fixes):
            raise InputError(self._no_fix())
        distinct = distinct_times(fixes[:, 0])[1]
        recording.drop(REPEATED, len(fixes) - len(distinct))
        if len(fixes) > 3 * len(distinct) and not (fixes[:, 0] % 60).any():
            recording.note(
                "its times have no seconds, so only one fix a minute is kept. Export the log with seconds.",
                warning=True,
            )
        repeats = stale(*fixes[distinct].T)
        recording.drop("frozen position", repeats.sum())
        time, lat, lon = fixes[distinct[~repeats]].T
        false = jumps(time, lat, lon)
        recording.drop("position jump", false.sum())
        return time[~false], lat[~false], np.where(lon > 180, lon - 360, lon)[~false]

    def _no_fix(self) -> str:
        recording = self.recording
        text = f"{recording.path} ({recording.format}) has no position with a time."
        if recording.dropped:
            text += f" Lines dropped: {dropped_text(recording.dropped)}."
        if recording.dropped[WRONG_CHECKSUM]:
            return f"{text} {CHECKSUM_MEND}"
        return f"{text} Record the GPS with the other instruments."

    def read(self, channel: str, is_dead: Callable[..., np.ndarray] | None = None) -> Array:
        """One row for each of the channel's values, NaN where it is silent. `is_dead` takes those rows."""
        result = np.full((len(CHANNELS[channel]), len(self.time)), np.nan)
        first, step = "", 0.0
        for name, readings in self._ranked(channel):
            if len(distinct := distinct_times(readings.time)[0]) > 10:
                step = min(float(np.median(np.diff(distinct))), 60.0)
            if channel in _TOLERANCES and not first and _alternates(readings.values, _TOLERANCES[channel]):
                self.recording.note(
                    f"two sensors of {channel} seem to take turns under the one name {name}, and they disagree. Give "
                    "them different talker IDs, or log only one.",
                    warning=True,
                )
            index, near = nearest(readings.time, self.time, np.inf if channel == "variation" else max(REACH, step))
            values = np.where(near, readings.values[index].T, np.nan)
            if is_dead and (dead := is_dead(*values)).any():
                self.dead.setdefault(channel, np.where(dead, values, np.nan))
                values[:, dead] = np.nan
            both = np.isfinite(values[0] + result[0])
            if both.any() and channel in _TOLERANCES:
                difference = np.median(abs(turn_between(values[:, both], result[:, both])), axis=1)
                if (difference > _TOLERANCES[channel]).any():
                    self._warn_of_rival(channel, first, name)
                    continue
            result = np.where(np.isnan(result[0]), values, result)
            first = first or name
            self.taken[channel] = first
        return result
