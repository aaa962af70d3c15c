"""A yacht's track, with the true wind along it."""

import datetime
import os
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from foamabl.display import data_frame
from foamabl.errors import InputError
from foamabl.files import PathLike
from foamabl.notes import Note, Noted, announce, keeps_warnings
from foamabl.observations.boat.boat_wind import BoatWind
from foamabl.observations.boat.calibration import Calibration, StoredCalibration, calibration_for, read_calibrations
from foamabl.observations.boat.compass import UNDATED, Compass
from foamabl.observations.boat.instruments import Instruments, dropped_text
from foamabl.observations.logs.formats import read_log
from foamabl.observations.logs.recording import HARMLESS
from foamabl.observations.logs.satellite_time import rollovers
from foamabl.observations.logs.sentences import CHECKSUM_MEND, WRONG_CHECKSUM
from foamabl.observations.motion import find_moored
from foamabl.physics.constants import Array
from foamabl.tables.dates import DAY, NO_DATE, as_seconds, as_times

if TYPE_CHECKING:
    import pandas as pd

Paths = PathLike | Iterable[PathLike]
COLUMNS = ("time", "lat", "lon", "sog", "cog", "heading", "tws", "twd", "turning", "moored")
_THROUGH_WATER = ("stw", "leeway")


@dataclass(frozen=True, eq=False, repr=False)
class Track(Noted):
    """A yacht's track, with one value per fix. Speeds are in m/s and directions from true north; NaN is unknown.

    Examples
    --------
    >>> track = foamabl.read_track("race.nmea")
    >>> track.to_dataframe()[["tws", "twd"]]  # m/s and degrees
    """

    time: np.ndarray  # datetime64, UTC
    lat: Array
    lon: Array
    sog: Array
    cog: Array
    heading: Array
    tws: Array
    twd: Array
    turning: np.ndarray
    moored: np.ndarray
    log: np.ndarray  # index into `paths`; time ascends within one log
    paths: tuple[Path, ...]
    reference: str  # the wind is over the "ground" or the "water"
    dropped: dict[str, int]  # lines, by cause
    notes: tuple[Note, ...]
    stw: Array = field(default_factory=lambda: np.array(np.nan))  # speed through the water
    leeway: Array = field(default_factory=lambda: np.array(0.0))  # as logged, else 0

    def __post_init__(self) -> None:
        for name in _THROUGH_WATER:
            object.__setattr__(self, name, np.broadcast_to(getattr(self, name), len(self.time)))

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        return f"<Track {self.name!r}: {len(self):,} fixes, {np.isfinite(self.tws).sum():,} with wind>"

    @property
    def name(self) -> str:
        return ", ".join(path.name for path in self.paths)

    @property
    def has_wind(self) -> bool:
        return bool(np.isfinite(self.tws).any())

    @property
    def steady(self) -> np.ndarray:
        """The fixes that can be scored: with wind, under way and not in a turn."""
        return np.isfinite(self.tws) & ~self.turning & ~self.moored

    def columns(self) -> dict[str, np.ndarray]:
        """The track's columns. A wind over the water is marked, and comes with the motion needed to convert it back."""
        columns = {name: getattr(self, name) for name in COLUMNS}
        if self.reference == "water":
            columns |= {"stw": self.stw, "leeway": self.leeway, "over_water": np.ones(len(self), dtype=bool)}
        return columns

    def to_dataframe(self) -> "pd.DataFrame":

        return data_frame(self.columns(), self.notes)


def as_paths(paths: Paths) -> list[Path]:
    named = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]
    if not named:
        raise InputError("No file is named. Give a log or a table of masts.")
    return list({path.resolve(): path for path in named}.values())


def _set_date(instruments: Instruments, date: float | None) -> None:
    note, start = instruments.recording.note, instruments.time[0]
    if date is None:
        if start < UNDATED:
            note(f"the log has no date, so it starts on {NO_DATE}. Pass --date to set it.", warning=True)
        return
    logged = np.datetime_as_string(as_times(instruments.time[:1]), "D")[0]
    if start < UNDATED:
        instruments.shift(date)
    elif shift := rollovers(date - start):
        instruments.shift(shift)
        note(f"its date, {logged}, is moved by {shift / DAY / 7:+.0f} weeks to fit --date: a GPS week rollover.")
    elif not 0 <= start - date < DAY:
        note(f"the log has a date of its own, {logged}, so --date is not used.", warning=True)


def _read_one(
    path: Path,
    reference: str,
    variation: float | None,
    date: float | None,
    ignore_checksums: bool,
    prefer: Collection[str],
    calibrations: list[StoredCalibration],
) -> Track:
    recording = read_log(path, ignore_checksums)
    instruments = Instruments(recording, prefer)
    _set_date(instruments, date)
    time = instruments.time
    compass = Compass(instruments, variation)
    boat_wind = BoatWind(instruments, compass, reference)
    (tws, twd), turning = boat_wind.find(), boat_wind.turning
    if not recording.is_table:
        sources = ", ".join(f"{channel} from {source or 'deltas'}" for channel, source in instruments.taken.items())
        recording.note(f"these channels are read, in the format's own units: {sources}.")
    heading = compass.heading
    if calibrations:
        stored = calibration_for(calibrations, path, as_times(time[:1])[0].astype("datetime64[D]"))
        tws, twd = boat_wind.calibrated(np.array([tws, twd]), stored.calibration)
        heading = stored.calibration.heading(heading)
        recording.note(f"these instrument errors are corrected: {stored.calibration}.")
    moored = find_moored(time, compass.sog, compass.cog)
    if np.isnan(tws).all():
        cause = "no wind" if not any("wind" in name for name in recording.channels) else "no wind that can be used"
        recording.note(f"the log has {cause}. It can be drawn over a simulation, but not scored.", warning=True)
    if dropped := dict(+recording.dropped):
        hint = f" {CHECKSUM_MEND}" if dropped.get(WRONG_CHECKSUM, 0) > len(time) else ""
        recording.note(f"lines dropped: {dropped_text(dropped)}.{hint}", warning=not dropped.keys() <= HARMLESS)
    summary = Note(
        f"{path.name}: {recording.format}, {len(time):,} fixes in {(time[-1] - time[0]) / 60:.0f} min; "
        f"{np.isfinite(tws).sum():,} with wind, {turning.sum():,} turning, {moored.sum():,} moored."
    )
    return Track(
        *(as_times(time), instruments.lat, instruments.lon, compass.sog, compass.cog, heading, tws, twd),
        *(turning, moored, np.zeros(len(time), dtype=np.int32), (path,), reference, dropped),
        notes=(summary, *recording.notes),
        stw=boat_wind.stw,
        leeway=boat_wind.leeway,
    )


def _joined(tracks: list[Track]) -> Track:
    if len(tracks) == 1:
        return tracks[0]
    tracks = sorted(tracks, key=lambda track: track.time[0])
    return Track(
        **{name: np.concatenate([getattr(track, name) for track in tracks]) for name in COLUMNS + _THROUGH_WATER},
        log=np.repeat(np.arange(len(tracks)), [len(track) for track in tracks]),
        paths=tuple(track.paths[0] for track in tracks),
        reference=tracks[0].reference,
        dropped=dict(sum((Counter(track.dropped) for track in tracks), Counter())),
        notes=tuple(note for track in tracks for note in track.notes),
    )


@keeps_warnings
def read_track(
    paths: Paths,
    *,
    reference: str = "ground",
    variation: float | None = None,
    date: str | datetime.date | None = None,
    ignore_checksums: bool = False,
    prefer: Collection[str] = (),
    calibration: Calibration | PathLike | None = None,
    boat: str | None = None,
) -> Track:
    """Read a yacht's logs, and compute the true wind along its track.

    The true wind is the apparent wind, corrected for heel, plus the boat's velocity. The swing of the mast is not
    corrected.

    Parameters
    ----------
    paths
        One or more logs. The format of each is recognised from its content.
    reference
        "ground" gives the wind over the ground, as it is simulated. "water" gives the wind over the water, as the
        instruments show it.
    variation
        Magnetic variation, in degrees east. Default: the log's, or else the World Magnetic Model's.
    date
        The log's first day, such as "2024-06-30", if it has no date or if its GPS is 1024 weeks early.
    ignore_checksums
        Keep lines whose checksum is wrong.
    prefer
        The sources to use where several give the same quantity, by the names that the warnings give them.
    calibration
        The instruments' errors to remove, or a study or JSON file in which `season` stored them.
    boat
        The boat whose calibration to use, if that season had several.

    Returns
    -------
    Track
        One row for each fix, with speeds in m/s, and directions in degrees from true north.

    Examples
    --------
    >>> foamabl.read_track("race.nmea", calibration="study").to_dataframe()  # doctest: +SKIP
    """
    if reference not in ("ground", "water"):
        raise InputError(f"The wind's reference is ground or water, not {reference!r}.")
    if variation is not None and not -180 <= variation <= 180:
        raise InputError(f"A variation of {variation} is refused: give -180 to 180 degrees, east positive.")
    try:
        day = None if date is None else datetime.date.fromisoformat(str(date)[:10])
    except ValueError:
        raise InputError(f"{date!r} is not a date. Write it as 2024-06-30.") from None
    if day is not None and not 1900 < day.year < 2200:
        raise InputError(f"The date {day} is refused: check its year.")
    midnight = None if day is None else float(as_seconds(np.array(day, dtype="datetime64[ms]")))
    prefer = [prefer] if isinstance(prefer, str) else prefer
    if isinstance(calibration, Calibration):
        calibrations = [StoredCalibration("", (), (), calibration)]
    elif calibration is None and boat is not None:
        raise InputError("--boat chooses among a season's calibrations. Pass --calibration too.")
    else:
        calibrations = [] if calibration is None else read_calibrations(calibration, boat)
    options = reference, variation, midnight, ignore_checksums, prefer, calibrations
    track = _joined([_read_one(path, *options) for path in as_paths(paths)])
    announce(track.notes)
    return track
