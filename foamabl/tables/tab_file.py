"""WAsP's .tab file: how often each speed comes from each sector."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from foamabl.errors import InputError
from foamabl.files import PathLike
from foamabl.notes import Kind, warn
from foamabl.physics.constants import Array
from foamabl.tables.numbers import parse_number
from foamabl.tables.text import read_text

MAX_SPEED = 75.0  # m/s; a mean above it is a logger's error code
_MAX_BINS = 2000
_TITLE_LINES = 20


@dataclass(frozen=True, eq=False)
class Tab:
    place: tuple[float, float]  # north first: latitude and longitude, or northing and easting
    height: float
    speeds: Array  # edges of the bins, from 0
    shares: Array  # of all the time, (sectors, bins)
    offset: float = 0.0  # the first sector's centre, degrees


def _numbers(line: str) -> list[float] | None:
    spaced = re.split(r"[\s;]+", line.replace('"', "").strip(" \t;,"))
    commas_separate = len(spaced) == 1 or any(word.endswith(",") for word in spaced)
    words = re.split(r"[\s,]+", " ".join(spaced)) if commas_separate else [word.replace(",", ".") for word in spaced]
    try:
        return [parse_number(word.replace("\u2212", "-")) for word in words]
    except ValueError:
        return None


def _rows(path: Path) -> list[tuple[int, list[float]]]:
    """The numbers in each line from the position onwards, with the line's number in the file."""
    lines = [(n, line) for n, line in enumerate(read_text(path).splitlines(), start=1) if line.strip(" \t;,\x1a")]
    if len(lines) > _MAX_BINS:
        raise InputError(
            f"{path} has {len(lines):,} lines, so it is not a .tab file. If it is a time series, give it the "
            "extension .csv."
        )
    parsed = [_numbers(line) for _, line in lines]
    for start in range(min(_TITLE_LINES, len(lines) - 3)):
        place, layout, frequencies = parsed[start : start + 3]
        if place and layout and frequencies and len(place) == 3 and len(layout) < 5 and layout[0] == len(frequencies):
            break
    else:
        raise InputError(
            f"{path} is not a WAsP .tab file. It needs a title; latitude, longitude and height; the number of "
            "sectors, a speed factor and a direction offset; a frequency for each sector; then a row for each speed."
        )
    for (number, line), values in zip(lines[start + 3 :], parsed[start + 3 :], strict=True):
        if values is None or len(values) != len(frequencies) + 1 or min(values) < 0:
            raise InputError(
                f"{path}, line {number}: {line.strip()[:40]!r} is not a speed and {len(frequencies)} frequencies, "
                "none below 0. Correct it, or export the file again."
            )
    return [(number, values or []) for (number, _), values in zip(lines[start:], parsed[start:], strict=True)]


def _adds_up(totals: Array) -> bool:
    return any(np.allclose(totals, whole, rtol=0.03) for whole in (1000, 100, 1))


def read_tab(path: PathLike) -> Tab:
    path = Path(path)
    (_, place), (number, layout), (_, sector_row), *rows = _rows(path)
    _, factor, offset, variant = [*layout, *[1.0, 0.0, 0.0][len(layout) - 1 :]]
    if variant or factor <= 0:
        raise InputError(
            f"{path}, line {number}: this kind of .tab cannot be read. Export it with a speed factor of 1."
        )
    if factor != 1 or offset:
        warn(
            f"{path}: its speed factor, {factor:g}, and direction offset, {offset:g} degrees, are applied.", Kind.INPUT
        )
    frequencies, table = np.array(sector_row), np.array([values for _, values in rows])
    speeds, counts = np.append(0, table[:, 0]) * factor, table[:, 1:].T
    if speeds[1] == 0 and len(rows) > 1:  # a row of calms
        speeds[1] = speeds[2] / 1000
    if (np.diff(speeds) <= 0).any() or speeds[1:][counts.any(axis=0)].max(initial=0) > 2 * MAX_SPEED:
        raise InputError(f"{path}: the first column must be the bins' upper speeds in m/s, rising from row to row.")
    totals = counts.sum(axis=1)
    if frequencies.min() < 0 or not _adds_up(frequencies.sum()):
        raise InputError(f"{path}: the sectors' frequencies add up to {frequencies.sum():g} %, not 100. Correct them.")
    if not _adds_up(used := totals[frequencies > 0]):
        raise InputError(
            f"{path}: the sectors' columns add up to between {used.min():g} and {used.max():g}, not to 1000. Is the "
            "file cut short? Export it again."
        )
    shares = counts * (frequencies / frequencies.sum() / np.where(totals > 0, totals, 1))[:, None]
    return Tab((place[0], place[1]), place[2], speeds, shares, offset)


def tab_text(tab: Tab, title: str) -> str:
    frequencies = tab.shares.sum(axis=1)
    per_mille = 1000 * tab.shares / np.where(frequencies > 0, frequencies, 1)[:, None]
    lines = [
        title,
        f"{tab.place[0]:.7f} {tab.place[1]:.7f} {tab.height:g}",
        f"{len(frequencies)} 1.0 {tab.offset:.1f}",
        " " * 5 + "".join(f"{100 * frequency:9.4f}" for frequency in frequencies),
    ]
    for speed, row in zip(tab.speeds[1:], per_mille.T, strict=True):
        lines.append(f"{speed:5.1f}" + "".join(f"{value:9.3f}" for value in row))
    return "\r\n".join(lines) + "\r\n"
