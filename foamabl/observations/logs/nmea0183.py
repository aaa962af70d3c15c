"""NMEA 0183. Most sentences carry no time, and take that of the fix before them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from foamabl.observations.logs import pgns, wrapped
from foamabl.observations.logs.clock import latest, with_dates
from foamabl.observations.logs.recording import GARBLED, NO_TIME, Recording
from foamabl.observations.logs.sentence_clock import in_order, lead, satellite_ticks
from foamabl.observations.logs.sentences import Sentences, find_sentences
from foamabl.physics.constants import Array
from foamabl.tables.dates import DAY, as_seconds, number_seconds, text_seconds
from foamabl.tables.text import text_blocks
from foamabl.tables.units import KNOT, SPEED_UNITS

MARK = re.compile(r"[$!][A-Z][A-Z0-9][A-Z]{3},")
NO_FIX = "marked as invalid"

_EAST = {"E": 1.0, "W": -1.0}
_UNITS = {"N": KNOT, "M": 1.0, "K": SPEED_UNITS["km/h"], "S": SPEED_UNITS["mph"]}
_UNITS |= {letter.lower(): unit for letter, unit in _UNITS.items()}
_STAMP = re.compile(
    r"(?<![\d.])(1\d{9}(?:\d{3})?(?:\.\d+)?)(?!\d)"
    r"|((?:\d{1,4}[-/.]\d\d[-/.]\d{2,4}[T ])?\d\d:\d\d:\d\d[.\d]*(?:[-+][\d:]{4,5})?)"
)

# A channel and its values. Besides a recording's channels there are "clock" (time of day), "dated" and "invalid".
Decoded = Iterator[tuple[str, tuple[Array, ...]]]


def _only(where: np.ndarray, values: Array) -> Array:
    return np.where(where, values, np.nan)


def _clock(s: Sentences, field: int) -> Array:
    number = s.number(field)
    hours, minutes, seconds = number // 10_000, number // 100 % 100, number % 100
    s.garbled |= (number < 0) | (hours > 24) | (minutes > 59) | (seconds >= 61)
    return hours * 3600 + minutes * 60 + np.round(seconds, 3)


def _midnight(year: Array, month: Array, day: Array) -> Array:
    year = np.where(year < 100, year + np.where(year < 80, 2000, 1900), year)
    sound = (year >= 1980) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    months = np.where(sound, (year - 1970) * 12 + month - 1, 0).astype(int).astype("datetime64[M]")
    return _only(sound, as_seconds(months) + (day - 1) * DAY)


def _degrees(s: Sentences, field: int, signs: dict[str, float]) -> Array:
    number = s.number(field)
    degrees = (number // 100 + number % 100 / 60) * s.lookup(field + 1, signs)
    s.garbled |= (number % 100 > 60) | (np.isnan(degrees) & (number != 0) & np.isfinite(number))
    return degrees


def _fix(s: Sentences, clock: Array, field: int, valid: np.ndarray) -> Decoded:
    lat, lon = _degrees(s, field, {"N": 1.0, "S": -1.0}), _degrees(s, field + 2, _EAST)
    valid = valid & np.isfinite(lat + lon)
    yield "invalid", (_only(~valid, np.ones(len(valid))),)
    yield "position", (_only(valid, lat), lon)
    yield "clock", (_only(valid, clock),)
    # If the sentence has its own date and time, one logger stamp is enough to reveal a week rollover.
    count = len(valid) if np.isnan(clock).all() or s.address[2:] != "RMC" or not any(s.text(9)) else 1
    yield "stamp", (_only(valid, np.append(_stamps(s.prefixes(count)), np.full(len(valid) - count, np.nan))),)


def _stamps(prefixes: list[str]) -> Array:
    """Times written by the logger, or in a tag block."""
    found = [match.groups("") if (match := _STAMP.search(prefix)) else ("", "") for prefix in prefixes]
    seconds = number_seconds(np.array([float(number or "nan") for number, _ in found]))
    texts = [text for _, text in found]
    return np.fmax(seconds, text_seconds(texts)) if any(texts) else seconds


def _rmc(s: Sentences) -> Decoded:
    valid, clock, date = s.equals(2, "A") & ~s.equals(12, "N"), _clock(s, 1), s.number(9)
    yield from _fix(s, clock, 3, valid)
    yield "dated", (_only(valid, _midnight(date % 100, date // 100 % 100, date // 10_000) + clock),)
    yield "sog", (_only(valid, s.number(7) * KNOT),)
    yield "cog", (_only(valid, s.number(8)),)
    yield "variation", (_only(valid, s.number(10) * s.lookup(11, _EAST)),)


def _gga(s: Sentences) -> Decoded:
    yield from _fix(s, _clock(s, 1), 2, s.number(6) > 0)


def _gns(s: Sentences) -> Decoded:
    """Its mode has a letter for each system of satellites, and N is no fix."""
    yield from _fix(s, _clock(s, 1), 2, np.array([bool(mode.strip("N")) for mode in s.text(6)]))


def _gll(s: Sentences) -> Decoded:
    yield from _fix(s, _clock(s, 5), 1, ~s.equals(6, "V") & ~s.equals(7, "N"))


def _zda(s: Sentences) -> Decoded:
    clock = _clock(s, 1)
    yield "clock", (clock,)
    yield "dated", (_midnight(s.number(4), s.number(3), s.number(2)) + clock,)


def _speed(s: Sentences, *fields: tuple[int, str]) -> Array:
    """The speed in the first of these fields that is filled. A unit letter after a field overrides its usual unit."""
    standard = other = np.full(len(s.places), np.nan)
    for field, unit in fields:
        if np.isnan(standard).any():
            number, stated = s.number(field), s.lookup(field + 1, _UNITS)
            usual = np.isnan(stated) | (stated == _UNITS[unit])
            standard = np.where(np.isnan(standard) & usual, number * _UNITS[unit], standard)
            other = np.where(np.isnan(other), number * stated, other)
    return np.where(np.isnan(standard), other, standard)


def _vtg(s: Sentences) -> Decoded:
    valid, lettered = ~s.equals(9, "N"), s.width > 5  # the oldest form has four bare numbers
    yield "cog", (_only(valid, s.number(1)),)
    yield "magnetic cog", (_only(valid, s.number(3 if lettered else 2)),)
    yield "sog", (_only(valid, _speed(s, (5, "N"), (7, "K")) if lettered else s.number(3) * KNOT),)


def _hdg(s: Sentences) -> Decoded:
    yield "magnetic heading", (s.number(1) + np.nan_to_num(s.number(2) * s.lookup(3, _EAST)),)
    yield "variation", (s.number(4) * s.lookup(5, _EAST),)


def _hdm(s: Sentences) -> Decoded:
    yield "magnetic heading", (s.number(1),)


def _hdt(s: Sentences) -> Decoded:
    yield "heading", (_only(~s.equals(2, "V"), s.number(1)),)


def _vhw(s: Sentences) -> Decoded:
    true, magnetic = s.number(1), s.number(3)
    # An instrument that knows no variation writes the same number twice.
    yield "heading", (_only(true != magnetic, true),)
    yield "magnetic heading", (magnetic,)
    yield "boat speed", (_speed(s, (5, "N"), (7, "K")),)


def _mwv(s: Sentences) -> Decoded:
    invalid, angle, speed = s.equals(5, "V"), s.number(1), s.number(3) * s.lookup(4, _UNITS)
    yield "invalid", (_only(invalid, np.ones(len(invalid))),)
    yield "apparent wind", (_only(s.equals(2, "R") & ~invalid, speed), angle)
    yield "water wind from bow", (_only(s.equals(2, "T") & ~invalid, speed), angle)


def _vwr(s: Sentences) -> Decoded:
    channel = "apparent wind" if s.address.endswith("R") else "water wind from bow"
    yield channel, (_speed(s, (3, "N"), (5, "M"), (7, "K")), s.number(1) * s.lookup(2, {"R": 1.0, "L": -1.0}))


def _mwd(s: Sentences) -> Decoded:
    speed = _speed(s, (5, "N"), (7, "M"))
    yield "water wind from north", (speed, s.number(1))
    yield "water wind from magnetic north", (speed, s.number(3))


def _mda(s: Sentences) -> Decoded:
    speed = _speed(s, (17, "N"), (19, "M"))
    yield "ground wind from north", (speed, s.number(13))
    yield "ground wind from magnetic north", (speed, s.number(15))


def _xdr(s: Sentences) -> Decoded:
    # Makers put stray fields into this sentence, so the name is looked for in every place.
    for field in range(4, s.width):
        if (named := s.equals(field, "HEEL", "Heel", "heel", "ROLL", "Roll", "roll")).any():
            garbled = s.garbled.copy()
            heel = _only(named & s.equals(field - 1, "D"), s.number(field - 2))
            s.garbled = garbled
            yield "heel", (heel,)


# In order of preference, where several give the same value.
DECODERS: dict[str, Callable[[Sentences], Decoded]] = {
    **{"RMC": _rmc, "GGA": _gga, "GNS": _gns, "GLL": _gll, "ZDA": _zda, "VTG": _vtg},
    **{"HDT": _hdt, "THS": _hdt, "HDG": _hdg, "HDM": _hdm, "VHW": _vhw},
    **{"MWV": _mwv, "VWR": _vwr, "VWT": _vwr, "MWD": _mwd, "MDA": _mda, "XDR": _xdr},
}
Gathered = dict[str, dict[str, Array]]  # by channel and address: rows of the place in the file and the values


def gather(recording: Recording, blocks: Iterable[str], ignore_checksums: bool) -> Gathered:
    parts: dict[tuple[str, str], list[Array]] = defaultdict(list)
    offset, messages = 0, wrapped.Wrapped(recording)
    for block in blocks:
        for sentences in find_sentences(block, offset, (*DECODERS, *wrapped.KINDS), recording, ignore_checksums):
            if sentences.address[2:] in wrapped.KINDS:
                messages.take(sentences)
                continue
            decoded = list(DECODERS[sentences.address[2:]](sentences))
            recording.drop(GARBLED, sentences.garbled.sum())
            for channel, values in decoded:
                rows = np.column_stack([sentences.places, *values])
                rows = rows[~sentences.garbled & ~np.isnan(rows).any(axis=1)]
                if len(rows):
                    parts[channel, sentences.address].append(rows)
        offset += len(block)
    gathered: Gathered = defaultdict(dict)
    for channel, address in list(parts):
        gathered[channel][address] = in_order(parts.pop((channel, address)))
    add_messages(gathered, messages.bus)
    recording.drop(NO_FIX, sum(map(len, gathered.pop("invalid", {}).values())))
    return gathered


def add_messages(gathered: Gathered, bus: pgns.Bus) -> None:
    """NMEA 2000's readings, as if they were sentences."""
    for channel, source, places, values in bus.decoded():
        if channel == "time":
            gathered["clock"][source] = in_order([np.column_stack([places, values[0] % DAY])])
        gathered["dated" if channel == "time" else channel][source] = in_order([np.column_stack([places, *values])])


def add_readings(
    recording: Recording, gathered: Gathered, clocks: dict[str, Array], time_at: Callable[[Array], Array]
) -> None:
    """Each reading takes the time of its place in the file, but a fix keeps its own."""
    for channel, sources in gathered.items():
        for address, rows in sources.items():
            time = time_at(rows[:, 0])
            if channel == "position" and address in clocks:
                ahead = lead(clocks[address][latest(clocks[address][:, 0], rows[:, 0]), 1], time)
                time = np.where(abs(ahead) <= 3, np.round(time + ahead, 3), time)
            rank = pgns.rank(address) if ":" in address else list(DECODERS).index(address[2:])
            recording.add(channel, address, time, *rows[:, 1:].T, rank=rank)


def read(path: Path, ignore_checksums: bool = False) -> Recording:
    recording = Recording(path, "NMEA 0183")
    gathered = gather(recording, text_blocks(path, quiet=True), ignore_checksums)
    clocks, dated, stamps = (gathered.pop(name, {}) for name in ("clock", "dated", "stamp"))
    if clocks:
        places, times = satellite_ticks(recording, clocks, dated, stamps)
    elif stamps:
        places, times = max(stamps.values(), key=len).T
        times = with_dates(places, times, np.zeros(0), np.zeros(0)) if times.max() <= DAY else times
    else:
        if gathered.get("position"):
            recording.drop(NO_TIME, sum(map(len, gathered["position"].values())))
        return recording

    everything = [rows[:, 0] for sources in gathered.values() for rows in sources.values()]
    # Some talkers end each round of sentences with the fix, instead of starting with it.
    fix_last = (
        bool(everything) and max(p[-1] for p in everything) <= places[-1] and min(p[0] for p in everything) < places[0]
    )
    add_readings(recording, gathered, clocks, lambda at: times[(np.searchsorted if fix_last else latest)(places, at)])
    return recording
