"""Which format a log is in, told from its content."""

import io
from collections.abc import Callable
from functools import partial
from pathlib import Path

from foamabl.errors import InputError
from foamabl.observations.logs import columns, expedition, fit, gpx, multiplexed, nmea0183, nmea2000, signalk
from foamabl.observations.logs.names import COLUMNS
from foamabl.observations.logs.recording import Recording
from foamabl.tables.header import find_header, header_keys, key
from foamabl.tables.places import LAT, LON
from foamabl.tables.text import read_head

FORMATS = "NMEA 0183, NMEA 2000 as text, Signal K, Expedition, GPX, TCX, FIT, or CSV with time, lat and lon"
_SEARCHED = 200_000  # characters


def instrument_reader(head: str, ignore_checksums: bool = False) -> Callable[[Path], Recording] | None:
    """The reader for a file that starts with `head`, or None for a plain table or a file that is not a log."""
    head = head[:_SEARCHED]
    if head.lstrip(" \n`xml").startswith("<") and (root := gpx.MARK.search(head)):
        return partial(gpx.read, root=root[1])
    if sparse := expedition.MARK.search(head):
        return partial(expedition.read, separator=sparse[1])
    counts: dict[Callable[[Path], Recording], int] = {
        partial(nmea0183.read, ignore_checksums=ignore_checksums): len(nmea0183.MARK.findall(head)),
        signalk.read: len(signalk.MARK.findall(head)),
    }
    for name, dialect in nmea2000.DIALECTS.items():
        counts[partial(nmea2000.read, dialect=name)] = len(dialect.line.findall(head))
    best = max(counts, key=counts.__getitem__)
    # A table may hold a name that looks like a sentence.
    lines = io.StringIO(head).readlines()
    header = find_header(lines[:20], ("lat", "latitude", "x")) if best is not signalk.read else None
    return best if counts[best] and (header is None or counts[best] > 0.9 * len(lines)) else None


def read_log(path: Path, ignore_checksums: bool = False) -> Recording:
    if fit.is_fit(path):
        return fit.read(path)
    head = read_head(path)
    if len(multiplexed.MARK.findall(head)) > head.count("\n") / 4 and multiplexed.is_mixed(path):
        return multiplexed.read(path, ignore_checksums)
    if reader := instrument_reader(head, ignore_checksums):
        return reader(path)
    if head.strip() and header_keys(head, COLUMNS).isdisjoint(map(key, (*LAT, *LON, "sog", "tws", "aws"))):
        raise InputError(
            f"{path} is not in a log format that foamabl knows. It starts with {head.strip()[:40]!r}. Give {FORMATS}."
        )
    return columns.read(path)
