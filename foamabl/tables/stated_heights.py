"""Heights that stand outside the columns' names: in a row below them, or in a list above the header."""

import re
from dataclasses import replace
from pathlib import Path

from foamabl.tables.heading import Heading, key
from foamabl.tables.preamble import Preamble
from foamabl.tables.units import LENGTH_UNITS

_HEIGHT_CELL = re.compile(r"(\d{1,4}(?:[.,]\d+)?) ?(m|ft|)", re.I)
_SAM_PLACE = re.compile(
    r"(?:[^,;\t]*[,;\t]){4} *\d{4} *[,;\t] *(-?\d\d?(?:\.\d+)?) *[,;\t] *(-?\d{1,3}(?:\.\d+)?) *[,;\t]"
)
_VANE_GAP = 10.0  # m, between a vane and its anemometer
_LABEL = re.compile(r"(?:measurement|sensor|hub)?(?:height|level|höhe)s?(?:agl)?(m|ft|)")
# The first Windcube numbers its heights, and abbreviates the quantities.
_WINDCUBE = {"Vhm": "speed (m/s)", "dVh": "speed std (m/s)", "Azim": "direction (deg)", "Avail.": "availability (%)"}


def _look_like_heights(headings: list[Heading], heights: list[float | None]) -> bool:
    """Whether each anemometer has a vane at its number, or only the numbers tell the anemometers apart."""
    speeds, vanes = (
        {height or 0 for heading, height in zip(headings, heights, strict=True) if heading.kind == kind}
        for kind in ("speed", "direction")
    )
    told_apart = len({(each.name, each.unit) for each in headings if each.kind == "speed"}) < len(speeds)
    vanes_near = all(any(abs(vane - speed) <= _VANE_GAP for speed in speeds) for vane in vanes)
    return all(speeds) and (speeds == vanes or (told_apart and vanes_near))


def row_of_heights(path: Path, headings: list[Heading], row: list[str], below_units: bool) -> list[float | None] | None:
    """The heights in metres, if this first row gives each column's, as in SAM's .srw and windpowerlib's weather."""
    cells = [cell.strip() for cell in [*row, *[""] * len(headings)][: len(headings)]]
    label = next(filter(None, (_LABEL.fullmatch(key(cell)) for cell in cells)), None)
    matches = [_HEIGHT_CELL.fullmatch(cell) for cell in cells]
    if not label and any(cell.strip("-") and not match for cell, match in zip(cells, matches, strict=True)):
        return None
    unit = label[1] if label else ""
    heights = [m and float(m[1].replace(",", ".")) * LENGTH_UNITS[m[2].lower() or unit] for m in matches]
    if not any(heading.kind == "speed" and height for heading, height in zip(headings, heights, strict=True)):
        return None
    if label or all(m[2] for m in matches if m) or (below_units and path.suffix.lower() == ".srw"):
        return heights
    is_placed = not cells[0] or (below_units and len(cells) > 2)
    return heights if is_placed and _look_like_heights(headings, heights) else None


def at_heights(headings: list[Heading], heights: list[float | None]) -> list[Heading]:
    """The height joins the name, since a column is asked for by a name that no other has."""
    return [
        replace(heading, name=f"{heading.name} at {height:g} m", height=round(height, 4)) if height else heading
        for heading, height in zip(headings, heights, strict=True)
    ]


def sam_place(lines: list[str]) -> list[str]:
    """The place as lines of a preamble. SAM writes id, city, state, country, year, latitude and longitude."""
    place = next(filter(None, map(_SAM_PLACE.match, lines)), None)
    return [f"Latitude: {place[1]}", f"Longitude: {place[2]}"] if place else []


def with_listed_heights(headings: list[Heading], preamble: Preamble) -> list[Heading]:
    """The first Windcube's Vhm3 is the mean speed at the third of the altitudes above the header."""
    if not any(each.name == "Vhm1" for each in headings) or not (listed := preamble.fact("altitudes")):
        return headings
    heights = re.findall(r"\d+", listed[1])
    meanings = {
        f"{short}{number}": f"{height}m {meaning}"
        for number, height in enumerate(heights, start=1)
        for short, meaning in _WINDCUBE.items()
    }
    return [
        replace(Heading.parse(meanings[h.name]), name=h.name, stem=h.stem) if h.name in meanings else h
        for h in headings
    ]
