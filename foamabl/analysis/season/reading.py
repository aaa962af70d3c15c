"""A season's files: logs, of which any may be bad, and shore stations."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from foamabl.analysis.season.drift import ShoreWind
from foamabl.analysis.season.races import SHORTEST, Outing, not_sailed, outings_of
from foamabl.errors import InputError
from foamabl.notes import Kind, announce, warn
from foamabl.observations.boat.track import Track, read_track
from foamabl.observations.logs.names import TIME
from foamabl.physics.constants import Array
from foamabl.tables import sensors
from foamabl.tables.dates import as_seconds
from foamabl.tables.quality import quality_notes
from foamabl.tables.reader import read_table
from foamabl.tables.unused import mast_notes


@dataclass
class Logs:
    outings: list[Outing] = field(default_factory=list)
    bad: dict[str, str] = field(default_factory=dict)  # by file, why it is left out
    left_out: Counter[str] = field(default_factory=Counter)  # fixes of the others, by cause

    def leave_out(self, path: Path, cause: str) -> None:
        self.bad[str(path)] = cause
        warn(f"{path} is left out of the season: {cause}", Kind.LOG)

    def take(self, track: Track, outside: np.ndarray) -> None:
        sailed, counts = np.ones(len(track), dtype=bool), {}
        for cause, which in ({"outside the study": outside} | not_sailed(track)).items():
            counts[cause] = int((sailed & which).sum())
            sailed &= ~which
        outings = list(outings_of(track, sailed))
        repeated = {new: old for new in outings for old in self.outings if new.repeats(old)}
        if kept := [outing for outing in outings if outing not in repeated]:
            self.outings += kept
            self.left_out.update(counts | {"in no race": int(sailed.sum()) - sum(len(o.fixes) for o in kept)})
        elif outings:
            self.leave_out(track.paths[0], f"it repeats {repeated[outings[0]].path}.")
        else:
            causes = "".join(f", {count:,} {cause}" for cause, count in counts.items() if count)
            self.leave_out(
                track.paths[0], f"it has no {SHORTEST / 60:.0f} min of sailing: {len(track):,} fixes{causes}."
            )


def read_logs(paths: Iterable[Path], outside: Callable[[Array, Array], np.ndarray], options: Mapping[str, Any]) -> Logs:
    """`outside` tells from lat and lon where the study does not reach. `options` are those of read_track."""
    logs, tracks = Logs(), []
    for path in paths:
        try:
            tracks.append(read_track(path, **options))
        except InputError as error:
            logs.leave_out(path, str(error).replace(str(path), "it", 1))
    # Of two logs of one outing, the longer is kept.
    for track in sorted(tracks, key=lambda track: (track.time[0] - track.time[-1], track.paths[0])):
        logs.take(track, outside(track.lat, track.lon))
    if not logs.outings:
        name, cause = next(iter(logs.bad.items()))
        raise InputError(f"No log holds a race that can be scored. {name}: {cause}")
    return logs


def read_shore_wind(path: Path) -> ShoreWind:
    """From a table of time and speed, and direction if it has one. Its unit, height and exposure do not matter."""
    table = read_table(path, expect=(*TIME, *sensors.WIND_COLUMNS), lenient=True)
    if not (found := sensors.find_sensors(table)):
        raise InputError(f"{path} has no wind speed. A shore station's table needs the columns time and speed.")
    sensor = max(found, key=lambda each: each.height or 0)
    time, speed = as_seconds(table.times(*TIME)), sensors.read_speed(table, sensor)
    direction = np.where(speed > 0, sensors.read_direction(table, sensor), np.nan)
    rows = np.flatnonzero(np.isfinite(time + speed))
    rows = rows[np.argsort(time[rows])]
    announce([*mast_notes(table, [sensor], needs=("speed",)), *quality_notes(table)])
    return ShoreWind(time[rows], speed[rows], direction[rows])
