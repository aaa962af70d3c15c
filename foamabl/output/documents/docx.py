"""Writes a document as a Word file that can be edited: headings, captions and tables are Word's own."""

import io
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.shared import Mm, Pt, RGBColor

from foamabl import __version__
from foamabl.output.documents import blocks, paper
from foamabl.output.documents.docx_styles import ACCENT, APPENDIX_LETTERS, CELL_SIZE, OPEN, WASH, add_styles, element
from foamabl.output.documents.fonts import BOLD, REGULAR, Lettering

_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_PROPERTY = 255
_SHORT_FACTS = 30  # A list of up to this many rows stays on one page.


def _clean(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)


def _field_mark(paragraph: Any, kind: str) -> None:
    paragraph.add_run().element.append(element(f'<w:fldChar w:fldCharType="{kind}"/>'))


def _begin_field(paragraph: Any, code: str) -> None:
    _field_mark(paragraph, "begin")
    paragraph.add_run().element.append(element(f'<w:instrText xml:space="preserve"> {code} </w:instrText>'))
    _field_mark(paragraph, "separate")


def _field(paragraph: Any, code: str, shown: str) -> None:
    """A number that Word keeps up to date. `shown` stands in for it until then."""
    _begin_field(paragraph, code)
    paragraph.add_run(shown)
    _field_mark(paragraph, "end")


def _shade(cell: Any, colour: str) -> None:
    cell._tc.get_or_add_tcPr().append(element(f'<w:shd w:val="clear" w:color="auto" w:fill="{colour}"/>'))


def _cell_width(text: str, bold: bool) -> float:
    """A reader who lacks Arial usually gets DejaVu Sans, which is up to a quarter wider. The cell must fit that too."""
    return Lettering().width(_clean(text), BOLD if bold else REGULAR, CELL_SIZE) + 8


class _Writer:
    def __init__(self) -> None:
        self.word: Any = docx.Document()
        add_styles(self.word)
        self._ids = {style.name: style.style_id for style in self.word.styles}
        self._counts = {"Table": 0, "Figure": 0}

    def fill(self, paragraph: Any, text: str, style: str, bold: bool = False, colour: str = "") -> Any:
        paragraph._p.style = self._ids[style]  # Setting paragraph.style searches all styles, for every cell.
        run = paragraph.add_run(_clean(text))
        if bold:
            run.bold = True
        if colour:
            run.font.color.rgb = RGBColor.from_string(colour.lstrip("#"))
        return paragraph

    def paragraph(self, text: str, style: str) -> Any:
        return self.fill(self.word.add_paragraph(), text, style)

    def _caption(self, kind: str, text: str) -> Any:
        self._counts[kind] += 1
        caption = self.paragraph(f"{kind} ", "Caption")
        _field(caption, f"SEQ {kind} \\* ARABIC", str(self._counts[kind]))
        caption.add_run(f". {_clean(text)}")
        return caption

    def _grid(self, count: int, widths: Sequence[float], head: bool = False) -> list[Sequence[Any]]:
        """Add an empty table, and return its cells by row. A head is repeated on every page."""
        table = self.word.add_table(0, len(widths), "Report Table")
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Pt(width)
        rows = [table.add_row() for _ in range(count)]
        for index, row in enumerate(rows):
            row._tr.get_or_add_trPr().append(element("<w:cantSplit/>"))
            if head and index == 0:
                row._tr.trPr.append(element("<w:tblHeader/>"))
        self.paragraph("", "After Table")  # Word would join two tables that touch.
        return [row.cells for row in rows]

    def _table(self, table: blocks.Table) -> None:
        if table.caption:
            self._caption("Table", table.caption).paragraph_format.keep_with_next = True
        grid = self._grid(len(table.rows) + 1, paper.column_widths(table, _cell_width), head=True)
        kept = len(table.rows) - 1 if len(table.rows) <= paper.SHORT_TABLE else 2
        for row, (cells, texts) in enumerate(zip(grid, [table.head, *table.rows], strict=True), -1):
            for column, (cell, text) in enumerate(zip(cells, texts, strict=True)):
                mark, total = table.marks.get((row, column)), row in table.totals
                ink, fill = ("FFFFFF", ACCENT) if row < 0 else blocks.MARKS[mark] if mark else ("", WASH * total)
                style = "Table Text" if column in table.words else "Table Number"
                paragraph = self.fill(cell.paragraphs[0], text, style, row < 0 or total or mark == "bad", ink)
                if row < kept:
                    paragraph.paragraph_format.keep_with_next = True
                if gap := paper.gap_before(table, column):
                    paragraph.paragraph_format.left_indent = Pt(gap)
                if fill:
                    _shade(cell, fill.lstrip("#"))

    def facts(self, facts: blocks.Facts) -> None:
        if not facts.facts:
            return
        shares = [0.32, 0.68] if facts.columns == 1 else [0.5 / facts.columns] * 2 * facts.columns
        grid = self._grid(len(facts.rows), [share * paper.WIDTH for share in shares])
        for cells, pairs in zip(grid, facts.rows, strict=True):
            for index, (name, value) in enumerate(pairs):
                label = self.fill(cells[2 * index].paragraphs[0], name, "Table Label")
                label.paragraph_format.keep_with_next = len(grid) <= _SHORT_FACTS and cells is not grid[-1]
                self.fill(cells[2 * index + 1].paragraphs[0], value, "Code" if facts.code else "Table Text")

    def _key_figures(self, key: blocks.KeyFigures) -> None:
        (cells,) = self._grid(1, [paper.WIDTH / len(key.figures)] * len(key.figures))
        for cell, (label, value, unit) in zip(cells, key.figures, strict=True):
            _shade(cell, WASH)
            self.fill(cell.paragraphs[0], label, "Table Label")
            self.fill(cell.add_paragraph(), value, "Key Figure")
            self.fill(cell.add_paragraph(), unit, "Table Label")

    def image(self, png: bytes, width: float, height: float, description: str) -> Any:
        paragraph = self.paragraph("", "Figure")
        shape = paragraph.add_run().add_picture(io.BytesIO(png), Pt(width), Pt(height))
        shape._inline.docPr.set("descr", _clean(description))
        return paragraph

    def add(self, block: blocks.Block) -> None:
        match block:
            case blocks.Heading():
                self.paragraph(block.text, "Heading 2")
            case blocks.Text():
                self.paragraph(block.text, "Normal" if block.style == "body" else block.style.title())
            case blocks.Notes():
                for note in block.notes:
                    lead = f"{blocks.LEADS[note.severity]} ".lstrip()
                    self.fill(self.word.add_paragraph(), lead, "List Bullet", True, OPEN).add_run(_clean(note.text))
            case blocks.KeyFigures():
                self._key_figures(block)
            case blocks.Facts():
                self.facts(block)
            case blocks.Table():
                self._table(block)
            case blocks.Picture():
                self.image(*paper.printed(block), block.caption)
                self._caption("Figure", block.caption)
            case blocks.Map():
                for picture in block.on_paper:
                    self.add(picture)


def _set_up_pages(word: Any, document: blocks.Document) -> None:
    now, page = datetime.now(UTC), word.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = (Mm(210) - Pt(paper.WIDTH)) // 2
    page.top_margin, page.bottom_margin, page.header_distance, page.footer_distance = Mm(22), Mm(20), Mm(11), Mm(10)
    page.different_first_page_header_footer = True
    for style in ("Header", "Footer"):
        word.styles[style].paragraph_format.tab_stops.add_tab_stop(Pt(paper.WIDTH), WD_TAB_ALIGNMENT.RIGHT)
    word.styles["toc 1"].paragraph_format.tab_stops.add_tab_stop(
        Pt(paper.WIDTH), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS
    )
    page.header.paragraphs[0].add_run(f"{_clean(document.title[:70])}\t{_clean(document.kind)}")
    for footer in (page.footer, page.first_page_footer):
        footer.paragraphs[0].add_run(f"foamabl {__version__}, {now:%Y-%m-%d %H:%M} UTC\tPage ")
        _field(footer.paragraphs[0], "PAGE", "1")

    about = word.core_properties
    about.title, about.subject = _clean(document.title)[:_LONGEST_PROPERTY], document.kind
    about.author = about.last_modified_by = _clean(document.details.get("Author", ""))[:_LONGEST_PROPERTY]
    about.comments, about.created, about.modified = f"Written by foamabl {__version__}", now, now
    for mode in word.settings.element.xpath("w:compat/w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(f"{{{mode.nsmap['w']}}}val", "15")  # Otherwise Word opens the file in compatibility mode.


def _contents(writer: _Writer, document: blocks.Document) -> None:
    """Only a word processor knows the page numbers. It adds them when the reader updates this field."""
    writer.paragraph("Contents", "TOC Heading")
    entries = [writer.paragraph("", "toc 1") for _ in document.numbered]
    _begin_field(entries[0], 'TOC \\o "1-1" \\h')
    for entry, (label, section) in zip(entries, document.numbered, strict=True):
        entry.add_run(f"{label}\N{EN SPACE}{_clean(section.title)}")
    _field_mark(entries[-1], "end")


def write_docx(path: Path, document: blocks.Document) -> None:
    """Call it inside whole_file."""
    writer = _Writer()
    _set_up_pages(writer.word, document)
    if document.logo:
        logo = writer.image(document.logo, *paper.fitted(document.logo, *paper.LOGO), "Logo")
        logo.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    for text, style in ((document.kind, "Report Kind"), (document.title, "Title"), (document.subtitle, "Subtitle")):
        writer.paragraph(text, style)
    writer.facts(blocks.Facts(list(document.details.items()), columns=2))
    for block in document.summary:
        writer.add(block)
    if document.numbered:
        _contents(writer, document)
    for _, section in document.numbered:
        heading = writer.paragraph(section.title, "Heading 1")
        if section.appendix:
            numbering = heading._p.pPr.get_or_add_numPr()
            numbering.get_or_add_ilvl().val, numbering.get_or_add_numId().val = 0, APPENDIX_LETTERS
        for index, block in enumerate(section.blocks):
            writer.add(block)
            is_first = index == 0 or isinstance(section.blocks[index - 1], blocks.Heading)
            if is_first and isinstance(block, blocks.Text) and index + 1 < len(section.blocks):
                writer.word.paragraphs[-1].paragraph_format.keep_with_next = True  # It introduces what follows.
    writer.word.save(str(path))
