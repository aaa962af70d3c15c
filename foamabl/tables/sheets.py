"""A sheet of an Excel workbook as a table."""

import csv
import re
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import islice
from pathlib import Path

from foamabl.errors import InputError
from foamabl.notes import Kind, Note, announce, collected, quietly, warn
from foamabl.tables.reader import Table, read_table

MAX_BYTES = 100_000_000  # unpacked
MOST_ROWS, MOST_COLUMNS = 1_048_576, 500  # the rows are Excel's own limit
_DAMAGED = (OSError, LookupError, ValueError, TypeError, SyntaxError, EOFError, zipfile.BadZipFile, zlib.error)


def _sheets(path: Path) -> dict[str, list[list[str]]]:
    """The cells of the visible sheets as text. A formula gives the value that was saved with it."""
    from openpyxl import load_workbook

    sheets = {}
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # of styles that it does not know
            if sum(member.file_size for member in zipfile.ZipFile(file).infolist()) > MAX_BYTES:
                raise InputError(f"{path} unpacks to over {MAX_BYTES // 10**6} MB. Save the sheet alone, or as CSV.")
            for sheet in load_workbook(file, read_only=True, data_only=True, keep_links=False).worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some programs state them wrongly
                    sheets[sheet.title] = [
                        ["" if cell is None else " ".join(str(cell).split()) for cell in row[:MOST_COLUMNS]]
                        for row in islice(sheet.iter_rows(values_only=True), MOST_ROWS)
                    ]
    except _DAMAGED as error:
        raise InputError(f"{path} is an Excel workbook that cannot be read ({error}). Save it again.") from error
    return sheets


def _as_table(
    path: Path, rows: list[list[str]], expect: Collection[str], labels: Collection[str]
) -> tuple[Table, list[Note]]:
    """Through the reader of text, which finds the header under any titles. Its messages get the workbook's name."""
    margin = min((next(i for i, cell in enumerate(row) if cell) for row in rows if any(row)), default=0)
    width = max(map(len, rows), default=0)
    with tempfile.TemporaryDirectory(prefix="foamabl-") as folder, quietly(), collected() as notes:
        with (copy := Path(folder, "sheet.csv")).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows((row + [""] * (width - len(row)))[margin:] for row in rows)
        try:
            table = read_table(copy, expect, labels=labels)
        except InputError as error:
            raise InputError(str(error).replace(str(copy), str(path))) from None
    table.path = path
    return table, [replace(note, text=note.text.replace(str(copy), str(path))) for note in notes]


def read_sheet(
    path: Path, expect: Collection[str], suits: Callable[[Table], bool], prefer: str = "", labels: Collection[str] = ()
) -> Table:
    """The first sheet whose table `suits`, or among several the first whose name matches `prefer`."""
    tables, errors = {}, []
    for name, rows in _sheets(path).items():
        try:
            tables[name] = _as_table(path, rows, expect, labels)
        except InputError as error:
            errors.append(error)
    if not tables:
        raise errors[0] if errors else InputError(f"{path} has no visible sheet. Show the one that you want.")
    fitting = [name for name, (table, _) in tables.items() if suits(table)] or list(tables)[:1]
    taken = next((name for name in fitting if prefer and re.search(prefer, name, re.I)), fitting[0])
    if others := ", ".join(repr(name) for name in fitting if name != taken):
        warn(f"{path}: the sheet {taken!r} is read, and not {others}. To read another, save it alone.", Kind.INPUT)
    announce(tables[taken][1])
    return tables[taken][0]
