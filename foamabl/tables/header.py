"""Finding a table's header row and separator."""

import csv
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import dropwhile, islice

from foamabl.tables.heading import Heading, key, statistic_of
from foamabl.tables.units import ANGLE_UNITS, KNOWN_UNITS, unit_of
from foamabl.tables.zones import split_zone

__all__ = ["ANGLE_UNITS", "find_header", "header_keys", "key"]  # for the readers of logs

_LINES_SEARCHED = 200  # further down, only those just above a row of numbers
_MOST_LINES = 20_000
_ROWS_COMPARED = 5
_FIT = 2  # a line as wide as the rows below it scores as much as this many expected names
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[-+\d.,:/ TZe]*")
_STARTS_WITH_NUMBER = re.compile(r'[ \t"]*[-+]?\d')
_SCALED_UNIT = re.compile(r"(?:0[.,]0?1 |1/10|10'?s) ?(?:of )?(?:m/s|kn|kt|km/h|mph|deg)\w*", re.I)
_NO_VALUE = re.compile(r"1|0-1|0-360|[-+]\d\d?:\d\d|\d+ ?(?:min|m|ft)")  # in a row of units
_DATE_AND_CLOCK = re.compile(r"(?<!\S)(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}) +(\d\d?:\d\d\S*)")


def split_rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _cells(line: str, separator: str) -> list[str]:
    return next(split_rows([line[:50_000].replace("\r", " ")], separator), [])


def _filled(cells: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell.strip()), default=0)


def is_unit_row(cells: list[str]) -> bool:
    """Whether the row gives the columns' units, or their statistics as in a TOA5 file."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    has_unit = any(len(cell) > 1 and unit_of(cell) in KNOWN_UNITS for cell in filled)
    for cell in filled:
        if re.match(r"[-+.]?\d", cell) and not (
            _SCALED_UNIT.fullmatch(cell) or (has_unit and _NO_VALUE.fullmatch(cell))
        ):
            return False
    return set(filled) == {"-"} or any(
        unit_of(cell) in KNOWN_UNITS
        or cell[0] in "(["
        or _SCALED_UNIT.fullmatch(cell)
        or statistic_of(cell.lower()) in ("mean", "std")
        or re.fullmatch(r"(?!n/a|date)[a-z]+(?:/| per )[a-z]+", cell.lower())
        or (cell.upper().startswith(("UTC", "GMT")) and not split_zone(cell)[1].strip())
        for cell in filled
    )


def is_only_units(cells: list[str]) -> bool:
    """Stricter, for a line above the header, where a title or "Height,m" may stand."""
    units = [unit_of(cell) for cell in cells]
    return any(units) and all(not unit or unit in KNOWN_UNITS for unit in units)


def _rows_below(lines: list[str], index: int, separator: str) -> list[list[str]]:
    rows = (_cells(line, separator) for line in lines[index + 1 : index + 30] if not line.startswith("#"))
    return list(islice(dropwhile(is_unit_row, filter(_filled, rows)), _ROWS_COMPARED))


def header_cells(lines: list[str], index: int, separator: str) -> list[str] | None:
    """The names in a line.

    With spaces as the separator a name may have several words, and the result is None if the rows do not show how to
    group them.
    """
    cells = _cells(lines[index], separator)
    if separator != " ":
        return cells
    line = lines[index].strip().lstrip("#! ")
    rows = _rows_below(lines, index, " ")
    width = max(map(len, rows), default=len(cells))
    stamped = any(_DATE_AND_CLOCK.search(" ".join(row)) for row in rows)
    joined: list[str] = []
    for word in re.findall(r'"[^"]*"|[(\[][^()\[\]]*[)\]]|\S+', line):
        belongs = joined and (
            word[0] in "([" or word[0].isdigit() or (word.lower() in KNOWN_UNITS - {"w"} and word != "M")
        )
        joined[len(joined) - bool(belongs) :] = [f"{joined[-1]} {word}" if belongs else word.strip('"')]
    readings = (re.split(r" {2,}|\s*\t\s*", line), joined, _cells(line, " "))
    fitting = (names for wide in (width, width - stamped) for names in readings if len(names) == wide)
    return next((names for names in fitting if not any(name[:1] in "([" for name in names)), None) or (
        joined if len(joined) <= width else None
    )


def with_whole_stamp(row: list[str]) -> list[str]:
    """A row that was split at spaces, with its date and clock time in one cell again."""
    for index in range(len(row) - 1):
        if _DATE_AND_CLOCK.fullmatch(stamp := " ".join(row[index : index + 2])):
            return [*row[:index], stamp, *row[index + 2 :]]
    return row


def _fits(cells: list[str], rows: list[list[str]]) -> bool:
    """Whether names stand above rows of their own width that hold numbers."""
    if _filled(cells) < 2 or not rows or any(_NUMBER.fullmatch(cell.strip()) for cell in cells):
        return False
    fitting = [
        _filled(cells) <= len(row)
        and min(_filled(row), _filled(with_whole_stamp(row))) <= _filled(cells)
        and any(_NUMBER.fullmatch(cell.strip()) for cell in row)
        for row in rows
    ]
    return fitting[0] and sum(fitting) > len(rows) / 2


def _has_numbers(lines: list[str], separator: str) -> bool:
    mark = r"\s" if separator == " " else re.escape(separator)
    return bool(re.search(rf'(?:^|{mark})[ "]*[-+]?\.?\d[-\d.,:/]*[ "]*(?:$|{mark}|T)', "\n".join(lines), re.M))


def _headings(cells: list[str]) -> list[Heading]:
    return [Heading.parse(cell) for cell in cells if cell and not _NUMBER.fullmatch(cell)]


def _candidates(lines: list[str]) -> Iterator[int]:
    """The lines that may be the header."""
    numeric = [bool(_STARTS_WITH_NUMBER.match(line)) for line in lines[:_MOST_LINES]]
    left, rows = _LINES_SEARCHED, 0
    for index, line in enumerate(lines[:_MOST_LINES]):
        rows = rows + 1 if numeric[index] else 0
        if left < 0 or rows > _LINES_SEARCHED:
            return
        near = index < _LINES_SEARCHED or (not numeric[index] and any(numeric[index + 1 : index + 4]))
        if near and not line.lower().startswith("sep=") and re.search(r"[^\W\d]", line):
            left -= index >= _LINES_SEARCHED
            yield index


def find_header(lines: list[str], expect: Collection[str]) -> tuple[int, str] | None:
    """The index of the line that holds most of the expected names and fits the rows below it, and its separator."""
    wanted = {key(name) for name in expect}
    best, found, fitted = (0.0, 0), None, len(lines)
    for index in _candidates(lines):
        if index > fitted + 20 and _STARTS_WITH_NUMBER.match(lines[index]):
            continue
        for separator in ",;\t| ":
            if separator != "," and separator not in lines[index]:
                continue
            headings = _headings(_cells(lines[index], separator))
            exact = {word for heading in headings for word in wanted & heading.keys}
            named = len(exact | {heading.kind for heading in headings} & wanted)
            # Any title splits at its spaces, so that separator has to do better than the others.
            weight = 0.5 if separator == " " else 1
            if not headings or (wanted and not named) or weight * (named + _FIT) < best[0]:
                continue
            rows = _rows_below(lines, index, separator) if _has_numbers(lines[index + 1 : index + 9], separator) else []
            fits = bool(rows) and _fits(header_cells(lines, index, separator) or [], rows)
            score = (weight * (named + _FIT * fits), 0 if wanted or separator == " " else len(headings))
            if score > best and (exact or fits or not wanted):
                best, found, fitted = score, (index, separator), index if fits else len(lines)
    return found


def header_keys(text: str, expect: Collection[str]) -> set[str]:
    """The keys of the header's names, with and without their units; none if there is no header."""
    lines = text.split("\n", _MOST_LINES)[:_MOST_LINES]
    if (found := find_header(lines, expect)) is None:
        return set()
    cells = header_cells(lines, *found) or _cells(lines[found[0]], found[1])
    return {word for heading in _headings(cells) for word in heading.keys}
