"""The time of each line, from the logger's stamps and the satellites' time.

The stamps are frequent, but may lack a date, be set wrong or jump. The satellites' time is right, but rare.
"""

from collections.abc import Iterable

import numpy as np

from foamabl.observations.logs.clock import latest, out_of_step, past_midnight
from foamabl.observations.logs.pgns import GNSS
from foamabl.observations.logs.recording import Recording
from foamabl.physics.constants import Array
from foamabl.tables.dates import DAY

ROLLOVER = 1024 * 7 * DAY  # GPS counts its weeks in ten bits, so an old receiver's dates are early by this
_YEAR = 366 * DAY
_AGREED = 5.0  # s between two clocks

Ticks = tuple[np.ndarray, Array]  # places in the file, and the times there


def rollovers(gap: float) -> float:
    """The whole number of week rollovers in a gap between two dates, in seconds. 0 for any other gap."""
    whole = float(np.round(gap / ROLLOVER)) * ROLLOVER
    return whole if abs(gap - whole) < _YEAR and abs(whole) < 4 * ROLLOVER else 0.0


def unrolled(recording: Recording, times: Array, others: Iterable[Array]) -> Array:
    """The receiver's times, moved on by the rollovers that they lag behind any other clock's."""
    dated = [clock[clock > _YEAR] for clock in (times, *others)]
    gaps = [float(np.median(other) - np.median(dated[0])) for other in dated[1:] if len(other) and len(dated[0])]
    if (lag := max(map(rollovers, gaps), default=0.0)) <= 0:
        return times
    recording.note(
        f"a GPS's date is {lag / DAY / 7:.0f} weeks behind another clock's, as after a week rollover. It is moved "
        "forward by that much."
    )
    return times + lag


def _offsets(stamps: Array, lines: np.ndarray, satellite: Array) -> tuple[list[int], list[float]]:
    """The line from which each setting of the logger's clock holds, and the satellites' lead over it."""
    leads = satellite - stamps[lines]
    starts, groups = [0], [[0, 0]]
    steps = np.flatnonzero(abs(np.diff(leads)) > _AGREED) + 1
    for tick in steps.tolist():
        change, leaps = leads[tick] - leads[tick - 1], np.diff(stamps[lines[tick - 1] : lines[tick] + 1])
        misfit = np.nan_to_num(abs(leaps + change), nan=np.inf)
        stepped = misfit.min() < abs(change) / 2
        # A logger without a clock of its own stands still while it is off. Other leaps are the receiver's fault.
        if stepped or 0 < change < _YEAR:
            starts.append(int(lines[tick - 1] + 1 + misfit.argmin() if stepped else lines[tick]))
            groups[-1][1] = tick
            groups.append([tick, 0])
    groups[-1][1] = len(leads)
    return starts, [float(np.median(leads[first:end])) for first, end in groups]


def _best_clock(recording: Recording, stamps: Array, clocks: dict[str, Ticks]) -> Ticks:
    """The time in a fix comes from the satellites. Any other may have been set by hand."""
    if not clocks:
        return np.zeros(0, dtype=int), np.zeros(0)
    best = max(clocks, key=lambda source: (source.startswith(str(GNSS)), len(clocks[source][0])))
    lines, satellite = clocks[best]
    for source, (other_lines, times) in clocks.items():
        between = (other_lines > lines[0]) & (other_lines < lines[-1])
        gaps = times[between] - np.interp(other_lines[between], lines, satellite)
        if between.any() and abs(gap := float(np.median(gaps))) > 60 and not rollovers(gap):
            recording.note(
                f"{source} and {best} disagree on the time, by {gap:+.0f} s. The time of {best} is used.", warning=True
            )
    return lines, unrolled(recording, satellite, [stamps, *(times for _, times in clocks.values())])


def set_clock(recording: Recording, stamps: Array, clocks: dict[str, Ticks]) -> Array:
    """The time of each line, from the logger's stamp on each, and the satellites' time on some, by its source."""
    lines, satellite = _best_clock(recording, stamps, clocks)
    if not np.isfinite(stamps).any():
        return satellite[latest(lines, np.arange(len(stamps)))] if len(lines) else stamps
    dated = np.nanmax(stamps) > DAY
    stamps = stamps if dated else past_midnight(stamps)
    sound = np.isfinite(stamps[lines]) & ~out_of_step(satellite) & (np.diff(satellite, prepend=0) != 0)
    if not sound.any():
        return stamps
    starts, leads = _offsets(stamps, lines[sound], satellite[sound])
    worst = max(leads, key=abs)
    if dated and abs(worst) > _AGREED:
        stepped = "stepped, and was up to" if len(leads) > 1 else "was"
        recording.note(f"the logger's clock {stepped} {-worst:+.0f} s off the satellites' time, which is used.")
    shifts = np.where(np.abs(leads) > _AGREED, np.round(leads), 0.0)
    return np.round(stamps + np.repeat(shifts, np.diff(starts, append=len(stamps))), 3)
