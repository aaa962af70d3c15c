"""Each block of a document as reportlab's flowables."""

import io
from typing import Any

import numpy as np
from PIL import Image as Pixels
from reportlab import platypus
from reportlab.lib.colors import HexColor, white
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm

from foamabl.flow.plots.figures import rendered
from foamabl.output.documents import blocks
from foamabl.output.documents.fonts import BOLD, CODE, REGULAR, Lettering

WIDTH = 172 * mm
INK, FAINT, RULE, WASH, ACCENT = map(HexColor, ("#1c2733", "#5b6773", "#d5dbe1", "#f1f4f7", "#17405e"))
_MARKS = {"bad": ("#a3211a", "#fbe9e7"), "open": ("#7a4b00", "#fdf3df"), "good": ("#1f6b39", "#eaf5ed")}
_TALLEST_PICTURE = 190 * mm
_SHORT_TABLE = 16  # rows, which stay on one page
_PADDING = 3.5
_LONGEST_WORD = 28 * mm  # a longer one is a name, and may break
_DPI = 200


def _style(size: float, leading: float, **more: Any) -> ParagraphStyle:
    return ParagraphStyle("", **{"fontName": REGULAR, "fontSize": size, "leading": leading, "textColor": INK} | more)


STYLES = {
    "kind": _style(8.5, 12, fontName=BOLD, textColor=FAINT, spaceAfter=4),
    "title": _style(21, 26, fontName=BOLD, textColor=ACCENT),
    "long_title": _style(14, 18, fontName=BOLD, textColor=ACCENT),
    "subtitle": _style(8.8, 13, textColor=FAINT, spaceBefore=4),
    "section": _style(13.5, 17, fontName=BOLD, textColor=ACCENT, spaceBefore=18, spaceAfter=7),
    "heading": _style(9.5, 13, fontName=BOLD, spaceBefore=10, spaceAfter=4),
    "lead": _style(9.2, 14, spaceAfter=6),
    "alarm": _style(9.2, 13, fontName=BOLD, textColor="#a3211a", spaceAfter=5),
    "body": _style(8.5, 13, spaceAfter=6),
    "note": _style(8.2, 12, spaceAfter=3, leftIndent=11, bulletFontName=REGULAR, bulletFontSize=8.2),
    "small": _style(7.4, 10.5, textColor=FAINT, spaceAfter=5),
    "caption": _style(7.4, 10.5, textColor=FAINT, spaceBefore=5, spaceAfter=4),
    "cell": _style(7.3, 9.4),
    "code": _style(6.9, 9.4, fontName=CODE),
    "key_figure": _style(15, 19, fontName=BOLD, textColor=ACCENT),
}


def _shared_out(least: list[float], most: list[float], words: list[int]) -> list[float]:
    """Column widths that fill the page: each gets its least, and long texts share what is left."""
    low, high = np.array(least), np.array(most)
    if high.sum() <= WIDTH:
        return list(high + (WIDTH - high.sum()) / len(high))
    if low.sum() >= WIDTH:
        return list(low * WIDTH / low.sum())
    caps = np.linspace(0, WIDTH, 500)[:, None]
    fitting = np.where(np.isin(np.arange(len(low)), words), np.clip(caps, low, high), low)
    widths = fitting[fitting.sum(axis=1) <= WIDTH][-1]
    return list(widths + (WIDTH - widths.sum()) / len(widths))


def _gap(table: blocks.Table, column: int) -> float:
    """Words that follow a number would run into it."""
    return 6.0 * (column > 0 and column in table.words and column - 1 not in table.words)


class Typesetter:
    """Numbers the tables and figures as they come."""

    def __init__(self) -> None:
        self.lettering, self._counts = Lettering(), {"Table": 0, "Figure": 0}

    def paragraph(self, text: str, style: str, start: str = "", bullet: str | None = None, **changes: Any) -> Any:
        """`start` is markup of ours, and `text` anyone's."""
        chosen = STYLES[style].clone("", **changes) if changes else STYLES[style]
        return platypus.Paragraph(start + self.lettering.markup(text, chosen.fontName), chosen, bulletText=bullet)

    def _caption(self, kind: str, text: str) -> Any:
        self._counts[kind] += 1
        return self.paragraph(text, "caption", f'<font name="{BOLD}">{kind} {self._counts[kind]}.</font> ')

    def _widths(self, table: blocks.Table) -> list[float]:
        def width(text: str, bold: bool) -> float:
            return self.lettering.width(text, BOLD if bold else REGULAR, STYLES["cell"].fontSize) + 2 * _PADDING + 1

        least, most, words = [], [], []
        for column, head in enumerate(table.head):
            bold = {row for row, marked in table.marks if marked == column} | set(table.totals)
            cells = max(width(row[column], index in bold) for index, row in enumerate(table.rows))
            head_word = max(width(word, True) for word in head.split() or [""])
            if column in table.words or cells > _LONGEST_WORD:
                words.append(column)
            kept = min(cells, 20 * mm) if column in words else cells
            least.append(_gap(table, column) + max(kept, head_word if head_word <= _LONGEST_WORD else 15 * mm))
            most.append(_gap(table, column) + max(head_word, cells))
        return _shared_out(least, most, words)

    def _table(self, table: blocks.Table) -> list[Any]:
        def cell(text: str, row: int, column: int) -> Any:
            mark = table.marks.get((row, column))
            colour = white if row < 0 else HexColor(_MARKS[mark][0]) if mark else INK
            font = BOLD if row < 0 or row in table.totals or mark == "bad" else REGULAR
            return self.paragraph(
                text, "cell", fontName=font, textColor=colour, alignment=2 * (column not in table.words)
            )

        rows = [[cell(text, r, c) for c, text in enumerate(row)] for r, row in enumerate([table.head, *table.rows], -1)]
        style: list[tuple[Any, ...]] = [
            ("BACKGROUND", (0, 0), (-1, 0), ACCENT),
            ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
            ("VALIGN", (0, 1), (-1, -1), "TOP"),
            ("LINEBELOW", (0, 1), (-1, -1), 0.4, RULE),
            *((f"{side}PADDING", (0, 0), (-1, -1), _PADDING) for side in ("LEFT", "RIGHT")),
            *((f"{side}PADDING", (0, 0), (-1, -1), 2.3) for side in ("TOP", "BOTTOM")),
            *(("LEFTPADDING", (c, 0), (c, -1), _PADDING + _gap(table, c)) for c in table.words),
            *(("BACKGROUND", (0, row + 1), (-1, row + 1), WASH) for row in table.totals),
            *(
                ("BACKGROUND", (c, r + 1), (c, r + 1), HexColor(_MARKS[mark][1]))
                for (r, c), mark in table.marks.items()
            ),
        ]
        drawn = platypus.Table(rows, self._widths(table), style=style, repeatRows=1, spaceAfter=8)
        parts = [self._caption("Table", table.caption), drawn] if table.caption else [drawn]
        if len(table.rows) <= _SHORT_TABLE:
            return [platypus.KeepTogether(parts)]
        return [platypus.CondPageBreak(40 * mm), *parts]

    def _facts(self, facts: blocks.Facts) -> list[Any]:
        pairs = [
            [self.paragraph(name, "cell", textColor=FAINT), self.paragraph(value, "code" if facts.code else "cell")]
            for name, value in facts.facts
        ]
        count = -(-len(pairs) // facts.columns)
        pairs += [["", ""]] * (count * facts.columns - len(pairs))
        rows = [[cell for pair in pairs[row::count] for cell in pair] for row in range(count)]
        widths = [0.32 * WIDTH, 0.68 * WIDTH] if facts.columns == 1 else [WIDTH / 2 / facts.columns] * 2 * facts.columns
        style = [
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE),
            ("LEFTPADDING", (0, 0), (-1, -1), 0),
            *((f"{side}PADDING", (0, 0), (-1, -1), 2.3) for side in ("TOP", "BOTTOM")),
        ]
        return [platypus.Table(rows, widths, style=style, spaceAfter=8, splitInRow=1)] if rows else []

    def _key_figures(self, key: blocks.KeyFigures) -> list[Any]:
        cells = [
            [
                self.paragraph(label, "small", spaceAfter=1),
                self.paragraph(value, "key_figure"),
                self.paragraph(unit, "small", spaceAfter=0),
            ]
            for label, value, unit in key.figures
        ]
        style = [
            ("BACKGROUND", (0, 0), (-1, -1), WASH),
            ("LINEAFTER", (0, 0), (-2, -1), 4, white),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            *((f"{side}PADDING", (0, 0), (-1, -1), 8) for side in ("LEFT", "TOP", "BOTTOM")),
        ]
        return [platypus.Table([cells], [WIDTH / len(cells)] * len(cells), style=style, spaceAfter=9)]

    def _picture(self, picture: blocks.Picture) -> list[Any]:
        content = io.BytesIO(rendered(picture.draw(), "png", dpi=_DPI))
        across, up = Pixels.open(content).size
        scale = min(picture.width * WIDTH / across, _TALLEST_PICTURE / up)
        content.seek(0)
        image = platypus.Image(content, across * scale, up * scale)
        return [platypus.KeepTogether([image, self._caption("Figure", picture.caption), platypus.Spacer(0, 4)])]

    def flowables(self, block: blocks.Block) -> list[Any]:
        match block:
            case blocks.Heading():
                return [platypus.CondPageBreak(30 * mm), self.paragraph(block.text, "heading")]
            case blocks.Text():
                return [self.paragraph(block.text, block.style)]
            case blocks.Notes():
                warning = f'<font name="{BOLD}" color="#a04a00">Warning:</font> '
                leads = {"info": "", "warning": warning, "severe": warning.replace("Warning", "Severe warning")}
                return [self.paragraph(note.text, "note", leads[note.severity], "•") for note in block.notes]
            case blocks.KeyFigures():
                return self._key_figures(block)
            case blocks.Facts():
                return self._facts(block)
            case blocks.Table():
                return self._table(block)
            case blocks.Picture():
                return self._picture(block)
            case blocks.Map():
                return [part for picture in block.on_paper for part in self._picture(picture)]
