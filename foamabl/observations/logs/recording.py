"""A log's unchecked readings, by channel and source, in SI units and degrees."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from foamabl.notes import Kind, Note
from foamabl.observations.series import nearest
from foamabl.physics.constants import Array

# Why a line is dropped, where more than one reader says so.
GARBLED = "garbled"
NO_TIME = "without a time"
NO_POSITION = "without a position"
OTHER_VESSEL = "of another vessel"
REPEATED = "repeating a fix's time"
HARMLESS = frozenset({NO_POSITION, OTHER_VESSEL, REPEATED})

REACH = 5.0  # seconds for which a reading holds

_SPEED, _ANGLE = (0.0, 80.0), (-360.0, 720.0)
# Each channel's values, by their possible ranges. A wind is a speed and an angle.
CHANNELS = {
    "position": ((-90.0, 90.0), (-180.0, 360.0)),
    "sog": (_SPEED,),
    "cog": (_ANGLE,),
    "magnetic cog": (_ANGLE,),
    "heading": (_ANGLE,),
    "magnetic heading": (_ANGLE,),
    "variation": ((-180.0, 180.0),),
    "boat speed": ((-10.0, 80.0),),
    "heel": ((-180.0, 180.0),),
    "leeway": ((-45.0, 45.0),),
    "turning": ((0.0, 1.0),),
    "apparent wind": (_SPEED, _ANGLE),
    **{
        f"{reference} wind from {datum}": (_SPEED, _ANGLE)
        for reference in ("ground", "water")
        for datum in ("north", "magnetic north", "bow")
    },
}
_LATEST = 1e10  # seconds since 1970, in the year 2286
_SIGNED = ("heel", "leeway", "variation")  # some loggers count them from 0 to 360


def _spikes(speed: Array) -> np.ndarray:
    """Readings far above any gust of the wind around them, and lone zeros in a breeze."""
    false = np.zeros(len(speed), dtype=bool)
    if len(speed) >= 7:
        leaps = np.flatnonzero(abs(np.diff(speed)) > 3)
        suspects = np.unique(np.clip(leaps[:, None] + np.arange(-1, 3), 0, len(speed) - 1))
        usual = np.median(speed[np.clip(suspects - 3, 0, len(speed) - 7)[:, None] + np.arange(7)], axis=1)
        false[suspects] = (speed[suspects] > 2 * usual + 10) | ((speed[suspects] == 0) & (usual > 3))
    return false


@dataclass(frozen=True, eq=False)
class Readings:
    time: Array  # seconds since 1970, in the file's order
    values: Array  # (readings, values of the channel)
    rank: int = 0  # of sources that cover the log equally, the lowest is taken


@dataclass
class Recording:
    path: Path
    format: str
    channels: dict[str, dict[str, Readings]] = field(default_factory=dict)
    dropped: Counter[str] = field(default_factory=Counter)  # lines, by cause
    notes: list[Note] = field(default_factory=list)
    north: str = "true"  # of what is logged as true: "true", or if the format does not say, "unknown" or "magnetic"
    heading_may_be_magnetic: bool = False  # even where the course is true
    heel_corrected: bool = False  # the apparent wind is already the horizontal one
    is_table: bool = False  # its reader has said which columns it took
    assumed_wind_unit: str = ""  # where the apparent wind's speed states none

    def note(self, text: str, *, warning: bool = False) -> None:
        if (note := Kind.LOG.note(f"{self.path.name}: {text}", warning=warning)) not in self.notes:
            self.notes.append(note)

    def drop(self, cause: str, count: int | np.integer = 1) -> None:
        if count:
            self.dropped[cause] += int(count)

    def add(self, channel: str, source: str, time: Array, *values: Array, rank: int = 0) -> None:
        """Add readings. Those with a NaN are skipped, and impossible ones are counted as dropped."""
        table = np.column_stack(values)
        if channel in _SIGNED:
            table = np.where((table > 180) & (table <= 360), table - 360, table)
        low, high = np.transpose(CHANNELS[channel])
        known = np.isfinite(time) & ~np.isnan(table).any(axis=1)
        possible = known & (abs(time) < _LATEST) & ((table >= low) & (table <= high)).all(axis=1)
        self.drop("impossible value", (known & ~possible).sum())
        if "wind" in channel and (false := _spikes(table[possible, 0])).any():
            self.drop("with a spike or dropout of the wind", false.sum())
            possible[np.flatnonzero(possible)[false]] = False
        if possible.any():
            whole = possible.all()
            readings = Readings(time if whole else time[possible], table if whole else table[possible], rank)
            self.channels.setdefault(channel, {})[source] = readings

    def add_wind(self, channel: str, source: str, speed: tuple[Array, Array], angle: tuple[Array, Array]) -> None:
        """For formats in which speed and angle come apart, each as its times and values."""
        known = np.isfinite(angle[0] + angle[1])
        if known.any():
            index, near = nearest(angle[0][known], speed[0], REACH)
            self.add(channel, source, speed[0], speed[1], np.where(near, angle[1][known][index], np.nan))
