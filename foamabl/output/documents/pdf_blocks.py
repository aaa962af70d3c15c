"""Turns each block of a document into reportlab's flowables."""

import io
from typing import Any

from reportlab import platypus
from reportlab.lib.colors import HexColor, white
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.lib.utils import ImageReader

from foamabl.notes import Note
from foamabl.output.documents import blocks
from foamabl.output.documents.blocks import MARKS
from foamabl.output.documents.fonts import BOLD, CODE, REGULAR, Lettering
from foamabl.output.documents.paper import SHORT_TABLE, WIDTH, column_widths, gap_before, printed

INK, FAINT, RULE, WASH, ACCENT = map(HexColor, ("#1c2733", "#5b6773", "#d5dbe1", "#f1f4f7", "#17405e"))
_PADDING = 3.5
_SMALLEST_SCALE = 0.75


def _style(size: float, leading: float, **more: Any) -> ParagraphStyle:
    usual = {"fontName": REGULAR, "fontSize": size, "leading": leading, "textColor": INK, "allowWidows": 0}
    return ParagraphStyle("", **usual | more)


STYLES = {
    "kind": _style(8.5, 12, fontName=BOLD, textColor=FAINT, spaceAfter=4),
    "title": _style(21, 26, fontName=BOLD, textColor=ACCENT),
    "long_title": _style(14, 18, fontName=BOLD, textColor=ACCENT),
    "subtitle": _style(8.8, 13, textColor=FAINT, spaceBefore=4),
    "section": _style(13.5, 17, fontName=BOLD, textColor=ACCENT, spaceBefore=18, spaceAfter=7),
    "heading": _style(9.5, 13, fontName=BOLD, spaceBefore=10, spaceAfter=4),
    "lead": _style(9.2, 14, spaceAfter=6),
    "alarm": _style(9.2, 13, fontName=BOLD, textColor="#a3211a", spaceAfter=5),
    "good": _style(9.2, 14, textColor=MARKS["good"][0], spaceAfter=6),
    "doubtful": _style(9.2, 14, textColor=MARKS["open"][0], spaceAfter=6),
    "bad": _style(9.2, 14, textColor=MARKS["bad"][0], spaceAfter=6),
    "body": _style(8.5, 13, spaceAfter=6),
    "note": _style(8.2, 12, spaceAfter=3, leftIndent=11, bulletFontName=REGULAR, bulletFontSize=8.2),
    "small": _style(7.4, 10.5, textColor=FAINT, spaceAfter=5),
    "caption": _style(7.4, 10.5, textColor=FAINT, spaceBefore=5, spaceAfter=4),
    "cell": _style(7.3, 9.4),
    "code": _style(6.9, 9.4, fontName=CODE),
    "key_figure": _style(15, 19, fontName=BOLD, textColor=ACCENT),
}


class _Figure(platypus.Flowable):
    """A picture with its caption. It shrinks a little if that lets it stay on the page, and so avoids a large gap."""

    def __init__(self, png: bytes, width: float, height: float, caption: Any) -> None:
        super().__init__()
        self._image, self._size, self._caption = ImageReader(io.BytesIO(png)), (width, height), caption
        self.spaceBefore, self.spaceAfter = 4, 9

    def wrap(self, width: float, room: float) -> tuple[float, float]:
        self._below = self._caption.wrap(width, room)[1] + self._caption.getSpaceBefore()
        self.least_height = _SMALLEST_SCALE * self._size[1] + self._below + self.spaceBefore + 1
        self._scale = min(max((room - self._below - 0.1) / self._size[1], _SMALLEST_SCALE), 1.0)
        return width, self._scale * self._size[1] + self._below

    def draw(self) -> None:
        width, height = (self._scale * side for side in self._size)
        self.canv.drawImage(self._image, (WIDTH - width) / 2, self._below, width, height, mask="auto")
        self._caption.drawOn(self.canv, 0, 0)


class Typesetter:
    """Numbers the tables and figures as they come."""

    def __init__(self) -> None:
        self.lettering, self._counts = Lettering(), {"Table": 0, "Figure": 0}

    def paragraph(self, text: str, style: str, start: str = "", bullet: str | None = None, **changes: Any) -> Any:
        """`text` is escaped. `start` is not, so it must be markup of our own."""
        chosen = STYLES[style].clone("", **changes) if changes else STYLES[style]
        return platypus.Paragraph(start + self.lettering.markup(text, chosen.fontName), chosen, bulletText=bullet)

    def heading(self, text: str, style: str) -> Any:
        heading = self.paragraph(text, style)
        heading.is_heading = True
        return heading

    def _caption(self, kind: str, text: str) -> Any:
        self._counts[kind] += 1
        return self.paragraph(text, "caption", f'<font name="{BOLD}">{kind} {self._counts[kind]}.</font> ')

    def _cell_width(self, text: str, bold: bool) -> float:
        return self.lettering.width(text, BOLD if bold else REGULAR, STYLES["cell"].fontSize) + 2 * _PADDING + 1

    def _table(self, table: blocks.Table) -> list[Any]:
        def cell(text: str, row: int, column: int) -> Any:
            mark = table.marks.get((row, column))
            colour = white if row < 0 else HexColor(MARKS[mark][0]) if mark else INK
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
            *(("LEFTPADDING", (c, 0), (c, -1), _PADDING + gap_before(table, c)) for c in table.words),
            *(("BACKGROUND", (0, row + 1), (-1, row + 1), WASH) for row in table.totals),
            *(("BACKGROUND", (c, r + 1), (c, r + 1), HexColor(MARKS[mark][1])) for (r, c), mark in table.marks.items()),
        ]
        drawn = platypus.Table(rows, column_widths(table, self._cell_width), style=style, repeatRows=1, spaceAfter=8)
        parts = [self._caption("Table", table.caption), drawn] if table.caption else [drawn]
        if len(table.rows) <= SHORT_TABLE:
            return [platypus.KeepTogether(parts)]
        return [platypus.CondPageBreak(40 * mm), *parts]

    def _facts(self, facts: blocks.Facts) -> list[Any]:
        def cells(name: str, value: str) -> list[Any]:
            return [
                self.paragraph(name, "cell", textColor=FAINT),
                self.paragraph(value, "code" if facts.code else "cell"),
            ]

        rows = [[cell for pair in pairs for cell in cells(*pair)] for pairs in facts.rows]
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
        return [_Figure(*printed(picture), self._caption("Figure", picture.caption))]

    def _note(self, note: Note) -> Any:
        lead = f'<font name="{BOLD}" color="#a04a00">{blocks.LEADS[note.severity]}</font> ' * note.warning
        return self.paragraph(note.text, "note", lead, "•")

    def flowables(self, block: blocks.Block) -> list[Any]:
        match block:
            case blocks.Heading():
                return [self.heading(block.text, "heading")]
            case blocks.Text():
                return [self.paragraph(block.text, block.style)]
            case blocks.Notes():
                return [self._note(note) for note in block.notes]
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
