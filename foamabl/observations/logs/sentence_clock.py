"""One clock for an NMEA 0183 log, from sentences that may disagree. Each source is rows of a place and a time."""

import numpy as np

from foamabl.observations.logs.clock import latest, out_of_step, with_dates
from foamabl.observations.logs.recording import Recording
from foamabl.observations.logs.satellite_time import Ticks, rollovers, unrolled
from foamabl.physics.constants import Array
from foamabl.tables.dates import DAY

_MOST_TRUSTED = ("RMC", "GGA", "GNS", "GLL")  # a fix's time comes from the satellites; a ZDA's may be set by hand
_AGREED = 5.0  # s


def lead(clock: Array, other: Array) -> Array:
    """The seconds by which one time of day leads another, the shorter way round the clock."""
    return (clock - other + DAY / 2) % DAY - DAY / 2


def in_order(parts: list[Array]) -> Array:
    rows = np.concatenate(parts) if parts else np.zeros((0, 2))
    return rows[np.argsort(rows[:, 0], kind="stable")]


def _by_trust(sources: dict[str, Array], fewest: float) -> list[str]:
    def merit(address: str) -> tuple[bool, int, int]:
        kind, count = address[2:], len(sources[address])
        return count < fewest, _MOST_TRUSTED.index(kind) if kind in _MOST_TRUSTED else len(_MOST_TRUSTED), -count

    return sorted(sources, key=merit)


def _most_trusted(sources: dict[str, Array]) -> str:
    """A few sentences under a garbled name do not count."""
    return _by_trust(sources, min(max(map(len, sources.values())) / 50, 10))[0]


def _drop_wrong_clocks(recording: Recording, clocks: dict[str, Array]) -> None:
    """Drop each clock whose times do not mostly lie between the trusted clock's previous and next times."""
    best = _most_trusted(clocks)
    places, times = clocks[best].T
    for address, rows in list(clocks.items()):
        rows = rows[(rows[:, 0] > places[0]) & (rows[:, 0] < places[-1])]
        before = latest(places, rows[:, 0])
        early, late = lead(rows[:, 1], times[before]), lead(rows[:, 1], times[before + 1])
        if address != best and ((early < -_AGREED) | (late > _AGREED)).sum() > len(rows) / 2:
            del clocks[address]
            recording.note(
                f"{address} and {best} disagree on the time, by {np.median(early):+.0f} s. The time of {best} is used.",
                warning=True,
            )


def _master_clock(clocks: dict[str, Array]) -> Array:
    """The best source's ticks, and the others' where it falls silent."""
    addresses = _by_trust(clocks, max(map(len, clocks.values())) / 2)
    ticks = clocks[addresses[0]]
    for address in addresses[1:]:
        other = clocks[address]
        last = ticks[latest(ticks[:, 0], other[:, 0])]
        apart = abs(lead(other[:, 1], last[:, 1])) > 3
        # A source that keeps local time is always apart, even next to the best one's ticks.
        beside = abs(other[:, 0] - last[:, 0]) < 2 * np.median(np.diff(other[:, 0], prepend=0))
        if apart[beside].sum() <= beside.sum() / 2:
            ticks = in_order([ticks, other[apart]])
    return ticks


def satellite_ticks(
    recording: Recording, clocks: dict[str, Array], dated: dict[str, Array], stamps: dict[str, Array]
) -> Ticks:
    """From times of day, whole times and the logger's stamps. A clock that is wrong is taken out of `clocks`."""
    _drop_wrong_clocks(recording, clocks)
    places, clock = _master_clock(clocks).T
    sources = dated or stamps
    best = _most_trusted(sources) if sources else ""
    dates = sources.get(best, np.zeros((0, 2)))
    times = with_dates(places, clock, *dates[(dates[:, 1] > DAY) & ~out_of_step(dates[:, 1])].T)
    for address, rows in dated.items():
        gap = float(np.median(rows[:, 1] - times[latest(places, rows[:, 0])]))
        if abs(gap) > 0.9 * DAY and not rollovers(gap) and address != best:
            recording.note(
                f"{address} and {best} disagree on the date, by {gap / DAY:+.0f} days. The date of {best} is used.",
                warning=True,
            )
    return places, unrolled(recording, times, [rows[:, 1] for rows in (*dated.values(), *stamps.values())])
