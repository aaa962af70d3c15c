"""Tables and sentences for a terminal."""

import textwrap
import unicodedata
from collections.abc import Iterable, Sequence

from foamabl.output.documents.blocks import Table, Text

_HEAD_WIDTH = 10


def _visible(text: str) -> str:
    """Replace control characters, so that a name in a user's file cannot send commands to the terminal."""
    return "".join(" " if unicodedata.category(letter) == "Cc" else letter for letter in text)


def _table(table: Table) -> str:
    rows = [[_visible(cell) for cell in row] for row in table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pairs = zip(table.head, widths, strict=True)
    heads = [textwrap.wrap(head, max(width, _HEAD_WIDTH), break_long_words=False) for head, width in pairs]
    widths = [max(width, *map(len, head), 0) for width, head in zip(widths, heads, strict=True)]
    depth = max(map(len, heads))

    def line(cells: Sequence[str]) -> str:
        sized = (c.ljust(widths[i]) if i in table.words else c.rjust(widths[i]) for i, c in enumerate(cells))
        return "  ".join(sized).rstrip()

    above = zip(*([""] * (depth - len(head)) + head for head in heads), strict=True)
    lines = [*map(line, above), line(["-" * width for width in widths]), *map(line, rows)]
    return "\n".join(textwrap.wrap(table.caption, 110) + lines)


def as_text(blocks: Iterable[Table | Text]) -> str:
    parts = (_table(each) if isinstance(each, Table) else textwrap.fill(_visible(each.text), 110) for each in blocks)
    return "\n\n".join(parts)
