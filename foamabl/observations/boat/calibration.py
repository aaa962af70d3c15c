"""The errors of a boat's instruments, and the wind without them."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from foamabl.errors import InputError
from foamabl.files import PathLike
from foamabl.physics.constants import Array
from foamabl.physics.true_wind import add_motion
from foamabl.physics.wind import turn_between
from foamabl.tables.text import read_text

SEASON_FILE = "foamabl/season.json"  # in a study
_BESIDE = ("boat", "first", "last", "turns", "logs")  # the other keys of a stored calibration
_LARGEST = {"speed": 0.9, "downwind": 0.9}  # and 45 degrees for the angles


@dataclass(frozen=True)
class Calibration:
    """The instruments' errors, positive where they read too high. Angles are in degrees, clockwise.

    Example: `read_track("race.nmea", calibration=Calibration(vane=2.5, upwash=3))`.
    """

    vane: float = 0.0  # offset of the apparent wind angle, the same on both tacks
    upwash: float = 0.0  # by which that angle reads too wide, times cos(angle / 2)^2
    speed: float = 0.0  # share by which the apparent speed reads too high, at every angle
    downwind: float = 0.0  # a further share, times sin(angle / 2)^2
    compass: float = 0.0  # constant offset of the heading
    compass_east: float = 0.0  # times sin(heading)
    compass_north: float = 0.0  # times cos(heading)

    def __str__(self) -> str:
        return (
            f"vane {self.vane:+z.1f}, upwash {self.upwash:+z.1f}, speed {self.speed:+z.0%}, "
            f"downwind {self.downwind:+z.0%}, compass "
            f"{self.compass:+z.1f} {self.compass_east:+z.1f} sin h {self.compass_north:+z.1f} cos h at heading h"
        )

    def heading(self, read: Array) -> Array:
        angle = np.radians(read)
        return (read - self.compass - self.compass_east * np.sin(angle) - self.compass_north * np.cos(angle)) % 360

    def apparent(self, speed: Array, angle: Array) -> tuple[Array, Array]:
        angle = turn_between(self.vane, angle)
        aft = np.sin(np.radians(angle / 2)) ** 2
        return speed / (1 + self.speed) / (1 + self.downwind * aft), angle - self.upwash * np.sign(angle) * (1 - aft)

    def wind(self, tws: Array, twd: Array, heading: Array, pace: Array, course: Array, steered: bool = False) -> Array:
        """Correct a true wind's speed and direction that were computed with this heading and motion.

        `steered` says that the course was also derived from the heading. The course replaces a missing heading.
        """
        bow = np.where(np.isnan(heading), course, heading)
        turn = np.nan_to_num(turn_between(heading, self.heading(heading)))
        speed, direction = add_motion(tws, twd, -pace, course)
        speed, angle = self.apparent(speed, direction - bow)
        wind = np.array(add_motion(speed, angle + bow + turn, pace, course + turn * steered))
        return np.where(np.isnan(wind), [tws, twd], wind)


@dataclass(frozen=True)
class StoredCalibration:
    """One entry of `calibrations` in what `foamabl season --json` prints."""

    boat: str
    logs: tuple[str, ...]
    days: tuple[np.datetime64, ...]  # the first and the last
    calibration: Calibration


def _entry(stored: dict) -> StoredCalibration:
    values = {field.name: float(stored[field.name]) for field in fields(Calibration) if field.name in stored}
    if unknown := [name for name in stored if name not in (*values, *_BESIDE) and not name.endswith("_error")]:
        raise ValueError(f"{unknown[0][:40]!r} is not one of {', '.join(field.name for field in fields(Calibration))}")
    if not values:
        raise ValueError("it names no correction")
    for name, value in values.items():
        if not abs(value) <= (largest := _LARGEST.get(name, 45)):
            raise ValueError(f"{name} is {value:g}, and must be within ±{largest}")
    days = tuple(np.datetime64(str(stored[key]), "D") for key in ("first", "last") if key in stored)
    return StoredCalibration(str(stored.get("boat", "")), tuple(stored.get("logs", ())), days, Calibration(**values))


def read_calibrations(source: PathLike, boat: str | None = None) -> list[StoredCalibration]:
    """From a study with a season, a season's JSON, or JSON with the fields of one Calibration."""
    path = Path(source)
    if path.is_dir() and not (path := path / SEASON_FILE).exists():
        raise InputError(f"{source} has no stored season. Score one with: foamabl season STUDY LOG...")
    try:
        content = json.loads(read_text(path))
        entries = [_entry(stored) for stored in content.get("calibrations", [content])]
    except InputError:
        raise
    except (AttributeError, OverflowError, RecursionError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is not a calibration ({error}). Give a study, or a file with the output of season --json."
        ) from None
    if not (chosen := [entry for entry in entries if boat in (None, entry.boat)]):
        boats = ", ".join(sorted({entry.boat for entry in entries}))
        raise InputError(
            f"{path} has no boat {boat!r}. Choose from: {boats}."
            if entries
            else f"{path} holds no calibration: its season had too few tacks and gybes. Add logs to it."
        )
    return chosen


def calibration_for(entries: Sequence[StoredCalibration], log: Path, day: np.datetime64) -> StoredCalibration:
    """The calibration of the log's boat that is nearest in time."""
    entries = [entry for entry in entries if log.name in entry.logs] or entries
    if len(boats := sorted({entry.boat for entry in entries})) > 1:
        raise InputError(f"{log} could come from any of these boats: {', '.join(boats)}. Choose with --boat.")
    return min(entries, key=lambda entry: min((abs(end - day).astype(float) for end in entry.days), default=math.inf))
