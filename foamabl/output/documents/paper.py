"""What the PDF and the DOCX share: the page's size, the widths of table columns, and pictures as pixels."""

import io
from collections.abc import Callable

import numpy as np
from PIL import Image
from reportlab.lib.units import mm

from foamabl.flow.plots.figures import rendered
from foamabl.output.documents.blocks import Picture, Table

# All lengths are in points.
WIDTH = 172 * mm  # of the text on an A4 page
LOGO = (44 * mm, 20 * mm)
SHORT_TABLE = 16  # A table of up to this many rows stays on one page.
_TALLEST_PICTURE = 190 * mm
_LONGEST_WORD = 28 * mm  # A longer word is taken for a name, and may be broken.
_DPI = 200


def fitted(png: bytes, width: float, height: float) -> tuple[float, float]:
    """The largest size of the picture that fits in a box."""
    across, up = Image.open(io.BytesIO(png)).size
    scale = min(width / across, height / up)
    return across * scale, up * scale


def printed(picture: Picture) -> tuple[bytes, float, float]:
    """The picture as PNG, with its width and height on the page."""
    png = rendered(picture.draw(), "png", dpi=_DPI)
    return png, *fitted(png, picture.width * WIDTH, _TALLEST_PICTURE)


def gap_before(table: Table, column: int) -> float:
    """Left-aligned words need extra room after a column of right-aligned numbers."""
    return 6.0 * (column > 0 and column in table.words and column - 1 not in table.words)


def _shared_out(unbroken: list[float], least: list[float], most: list[float], words: list[int]) -> list[float]:
    """Each column gets at least its least width, and the columns of long text share the rest of the page.

    If the page is too narrow for that, cells wrap between their words. `unbroken` is the width that this needs.
    """
    floor, low, high = np.array(unbroken), np.array(least), np.array(most)
    if high.sum() <= WIDTH:
        return list(high + (WIDTH - high.sum()) / len(high))
    if floor.sum() >= WIDTH:
        return list(floor * WIDTH / floor.sum())
    if low.sum() >= WIDTH:
        return list(floor + (low - floor) * (WIDTH - floor.sum()) / (low - floor).sum())
    caps = np.linspace(0, WIDTH, 500)[:, None]
    fitting = np.where(np.isin(np.arange(len(low)), words), np.clip(caps, low, high), low)
    widths = fitting[fitting.sum(axis=1) <= WIDTH][-1]
    return list(widths + (WIDTH - widths.sum()) / len(widths))


def column_widths(table: Table, width: Callable[[str, bool], float]) -> list[float]:
    """Widths that fill the page. `width(text, bold)` measures a cell with its padding."""
    unbroken, least, most, words = [], [], [], []
    for column, head in enumerate(table.head):
        bold = {row for row, marked in table.marks if marked == column} | set(table.totals)
        cells = max(width(row[column], index in bold) for index, row in enumerate(table.rows))
        head_word = max(width(word, True) for word in head.split() or [""])
        if column in table.words or cells > _LONGEST_WORD:
            words.append(column)
        kept = min(cells, 20 * mm) if column in words else cells
        parts = {(word, index in bold) for index, row in enumerate(table.rows) for word in row[column].split()}
        longest = (each if each <= _LONGEST_WORD else 15 * mm for each in (head_word, *(width(*p) for p in parts)))
        unbroken.append(gap_before(table, column) + max(longest))
        least.append(max(gap_before(table, column) + kept, unbroken[-1]))
        most.append(gap_before(table, column) + max(head_word, cells))
    return _shared_out(unbroken, least, most, words)
