"""The one reader of tables: points, masts, layouts, legends, time series and track CSVs."""

import csv
import io
import re
from collections.abc import Collection
from operator import itemgetter
from pathlib import Path

import numpy as np

from foamabl import limits
from foamabl.errors import InputError
from foamabl.files import PathLike
from foamabl.notes import Kind, warn
from foamabl.tables import stated_heights
from foamabl.tables.cells import SEPARATOR
from foamabl.tables.header import find_header, header_cells, is_only_units, is_unit_row, split_rows, with_whole_stamp
from foamabl.tables.heading import Heading, key, words_of
from foamabl.tables.preamble import Preamble
from foamabl.tables.rows import Rows
from foamabl.tables.table import Table
from foamabl.tables.text import text_blocks

__all__ = ["Table", "read_table"]

_SUMMARY_WORDS = frozenset({"total", "totals", "grandtotal", "sum", "average", "mean"})


def read_table(
    path: PathLike,
    expect: Collection[str] = (),
    *,
    keep: Collection[str] = (),
    lenient: bool = False,
    labels: Collection[str] = (),
) -> Table:
    """Read a delimited text file. Its header is the row that holds most of the names in `expect`.

    `keep` names the only columns to hold in memory. `lenient` counts bad rows and cells instead of refusing them.
    A row that fills a column in `labels` is data, even if it has no number and its words, such as W, could be units.
    """
    path = Path(path)
    blocks = text_blocks(path)
    head = io.StringIO(next(blocks, "")).readlines()
    found = find_header(head, expect)
    if found is None:
        first = next((line.strip() for line in head if line.strip()), None)
        if first is None:
            raise InputError(f"{path} is empty. Export it again.")
        wanted = f" with any of the columns {', '.join(list(expect)[:12])}" if expect else ""
        raise InputError(f"{path} has no header row{wanted}. It starts with {first[:60]!r}. Name its columns.")
    start, separator = found
    if (names := header_cells(head, start, separator)) is None:
        raise InputError(
            f"{path}, row {start + 1}: the header has more words than the rows have cells, so its names cannot be told "
            "apart. Separate the columns by commas or tabs."
        )
    try:
        rows = Rows(head[start:], blocks, separator)
        headings = [Heading.parse(cell) for cell in (names if separator == " " else rows.header)]
        above = next(split_rows(head[:start][-1:], separator), [])
        if len(above) == len(headings) > 1 and is_only_units(above):
            headings = _stating(headings, above)
        table = Table(path, separator, lenient, Preamble(head[:start], separator))
        return _gather(table, rows, headings, start + 1, set(map(key, keep)), set(map(key, labels)))
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as a table ({error}). Look for a quotation mark left open.") from error


def _gather(
    table: Table, rows: Rows, headings: list[Heading], row_number: int, keep: set[str], labels: set[str]
) -> Table:
    header = rows.header
    while headings and not headings[-1].name:
        headings.pop()
    width = len(headings)
    kept = [i for i, heading in enumerate(headings) if not keep or keep & heading.keys]
    table.columns = {index: [] for index in kept}
    numbers: list[np.ndarray] = []
    while not rows.ended:
        if numbers and (plain := rows.plain_block(width, kept)):
            for index, run in zip(kept, plain[1], strict=True):
                table.columns[index].append(run)
            numbers.append(np.flatnonzero(plain[0]).astype(np.int32) + row_number + 1)
            row_number = _counted(table, row_number + len(plain[0]))
            continue
        batch = rows.some()
        # Files that were joined repeat their header.
        filled = [
            i
            for i, row in enumerate(batch)
            if row and (row[0].strip(" \t`") or "".join(row[1:]).strip()) and row != header
        ]
        if not numbers:
            headings, used = _below_header(table, headings, [batch[i] for i in filled], labels)
            del filled[:used]
        if filled and rows.ended and _is_summary(batch[filled[-1]]) and (numbers or len(filled) > 1):
            warn(f"{table.path}, row {row_number + 1 + filled.pop()}: a row of totals was left out.", Kind.INPUT)
        if any(len(batch[i]) != width for i in filled):
            filled = [i for i in filled if _fit(table, batch[i], width, row_number + 1 + i)]
        if filled:
            records = [batch[i] for i in filled]
            for index in kept:
                table.columns[index].append(SEPARATOR.join(map(itemgetter(index), records)))
            numbers.append(np.array(filled, dtype=np.int32) + row_number + 1)
        row_number = _counted(table, row_number + len(batch))
    if not numbers:
        raise InputError(f"{table.path} has a header but no rows. Add them, or export it again.")
    for index in (i for i in kept if key(headings[i].name).endswith(("unit", "units"))):  # as a line above the header
        cells = dict.fromkeys(cell for run in table.columns[index] for cell in run.split(SEPARATOR))
        table.preamble.lines += [
            f"{' '.join(words_of(headings[index].name))}: {cell}" for cell in list(cells)[:9] if cell.strip()
        ]
    headings = stated_heights.with_listed_heights(headings, table.preamble)
    table.headings, table.rows = [table.preamble.completed(each) for each in headings], np.concatenate(numbers)
    return table


def _below_header(
    table: Table, headings: list[Heading], rows: list[list[str]], labels: set[str]
) -> tuple[list[Heading], int]:
    """The headings with what rows of units and heights add to them, and how many rows are such, or remarks."""
    has_units = has_heights = False
    for index, row in enumerate(rows):
        if _is_remark(row, len(headings)):
            table.preamble.lines.append(row[0].lstrip("#! "))
        elif any(re.match(r"\s*\w", cell) and labels & each.keys for each, cell in zip(headings, row, strict=False)):
            return headings, index
        elif not has_heights and (heights := stated_heights.row_of_heights(table.path, headings, row, has_units)):
            headings, has_heights = stated_heights.at_heights(headings, heights), True
            table.preamble.lines += stated_heights.sam_place(table.preamble.lines) * has_units
        elif is_unit_row(row):
            headings, has_units = _stating(headings, row), True
        else:
            return headings, index
    return headings, len(rows)


def _stating(headings: list[Heading], cells: list[str]) -> list[Heading]:
    return [*map(Heading.stating, headings, cells), *headings[len(cells) :]]


def _is_remark(row: list[str], width: int) -> bool:
    return row[0].startswith(("#", "!")) and len(row) < width and not "".join(row[1:])


def _counted(table: Table, rows: int) -> int:
    if rows > limits.MAX_TABLE_ROWS:
        raise InputError(f"{table.path} has more than {limits.MAX_TABLE_ROWS:,} rows. Split it, or thin it out.")
    return rows


def _is_summary(row: list[str]) -> bool:
    return key(next(cell for cell in row if cell.strip())) in _SUMMARY_WORDS


def _fit(table: Table, row: list[str], width: int, number: int) -> bool:
    """Pad or trim the row to the header's width. False if it is to be left out."""
    if _is_remark(row, width):
        return False
    if row[-1].endswith("\n"):
        raise InputError(f"{table.path}, row {number}: a quotation mark is left open. Close it, or remove it.")
    if table.separator == " " and len(row) > width:
        row[:] = with_whole_stamp(row)
    # Among spaces an empty cell leaves no trace, and those after it would be read in the wrong columns.
    if "".join(row[width:]).strip() or (table.separator == " " and table.lenient and len(row) < width):
        if not table.lenient:
            raise InputError(
                f"{table.path}, row {number} has {len(row)} cells, but the header has {width}. "
                f"Put quotation marks around a cell that holds {table.separator!r}, as a decimal comma may."
            )
        table.faulty.add(number)
        return False
    row[width:] = []
    row += [""] * (width - len(row))
    return True
