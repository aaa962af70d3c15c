"""Writes a document as an A4 PDF, without a browser. The summary comes first, then the contents and the sections."""

import io
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.platypus.tableofcontents import TableOfContents

from foamabl import __version__
from foamabl.output.documents import fonts
from foamabl.output.documents.blocks import Document
from foamabl.output.documents.paper import LOGO, WIDTH
from foamabl.output.documents.pdf_blocks import ACCENT, FAINT, RULE, STYLES, Typesetter

_LEFT, _BOTTOM, _HEIGHT = (A4[0] - WIDTH) / 2, 20 * mm, A4[1] - 42 * mm
_LEAST_LAST_PAGE = 0.3  # of the page's height
_NO_PADDING = platypus.TableStyle(
    [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
)
_MARGIN_TYPE = 7.0  # points
_LONG_TITLE = 2.2  # lines


class _Pages(platypus.BaseDocTemplate):
    def __init__(self, path: Path, document: Document, lettering: fonts.Lettering) -> None:
        frame = platypus.Frame(_LEFT, _BOTTOM, WIDTH, _HEIGHT, 0, 0, 0, 0)
        super().__init__(
            str(path),
            pagesize=A4,
            pageTemplates=[platypus.PageTemplate(frames=[frame], onPage=self._margins)],
            title=document.title.encode(errors="replace").decode(),
            subject=document.kind,
            author=document.details.get("Author", "").encode(errors="replace").decode(),
            creator=f"foamabl {__version__}",
            lang="en",
            initialFontName=fonts.REGULAR,
        )
        self._document, self._lettering = document, lettering
        self._written = f"foamabl {__version__}, {datetime.now(UTC):%Y-%m-%d %H:%M} UTC"

    def _line(self, canvas: Any, y: float, left: str, right: str) -> None:
        while self._lettering.width(left, fonts.REGULAR, _MARGIN_TYPE) > 0.7 * WIDTH:
            left = left[:-2] + "…"
        text = canvas.beginText(_LEFT, y)
        for font, run in self._lettering.runs(left, fonts.REGULAR):
            text.setFont(font, _MARGIN_TYPE)
            text.textOut(run)
        canvas.drawText(text)
        canvas.setFont(fonts.REGULAR, _MARGIN_TYPE)
        canvas.drawRightString(_LEFT + WIDTH, y, right)

    def _margins(self, canvas: Any, _: Any) -> None:
        canvas.saveState()
        canvas.setFillColor(FAINT)
        canvas.setStrokeColor(RULE)
        canvas.setLineWidth(0.5)
        canvas.line(_LEFT, 15 * mm, _LEFT + WIDTH, 15 * mm)
        self._line(canvas, 11 * mm, self._written, f"Page {self.page}")
        if self.page > 1:
            self._line(canvas, A4[1] - 14 * mm, self._document.title[:160], self._document.kind)
            canvas.line(_LEFT, A4[1] - 16 * mm, _LEFT + WIDTH, A4[1] - 16 * mm)
        else:
            canvas.setFillColor(ACCENT)
            canvas.rect(0, A4[1] - 8 * mm, A4[0], 8 * mm, stroke=0, fill=1)
        canvas.restoreState()

    def afterFlowable(self, flowable: Any) -> None:
        if name := getattr(flowable, "section", None):
            self.canv.bookmarkHorizontalAbsolute(name, self.frame._y + 15 * mm)
            self.canv.addOutlineEntry(flowable.getPlainText(), name)
            self.notify("TOCEntry", (0, flowable.text, self.page, name))  # the markup, so that < and & stay text


def _head(document: Document, setter: Typesetter) -> Any:
    room = WIDTH - (LOGO[0] + 6 * mm) * bool(document.logo)
    is_long = setter.lettering.width(document.title, fonts.BOLD, STYLES["title"].fontSize) > _LONG_TITLE * room
    words = [
        setter.paragraph(document.kind.upper(), "kind"),
        setter.paragraph(document.title, "long_title" if is_long else "title"),
        setter.paragraph(document.subtitle, "subtitle"),
    ]
    logo = platypus.Image(io.BytesIO(document.logo), *LOGO, kind="bound", hAlign="RIGHT") if document.logo else ""
    style = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("ALIGN", (1, 0), (1, 0), "RIGHT"),
        ("LINEBELOW", (0, 0), (-1, -1), 1.2, ACCENT),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 10),
        *((f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP")),
    ]
    return platypus.Table([[words, logo]], [room, WIDTH - room], style=style, spaceAfter=12)


def _details(document: Document, setter: Typesetter) -> list[Any]:
    """Client, author and so on, side by side under the title."""
    if not document.details:
        return []
    cells = [
        [setter.paragraph(name, "small", spaceAfter=0), setter.paragraph(value, "body", spaceAfter=0, leading=11)]
        for name, value in document.details.items()
    ]
    needs = [min(max(len(name), len(value)), 40) + 4 for name, value in document.details.items()]
    style = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *((f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "TOP")),
    ]
    return [platypus.Table([cells], [WIDTH * need / sum(needs) for need in needs], style=style, spaceAfter=8)]


def _unwrapped(parts: list[Any]) -> list[Any]:
    return [each for part in parts for each in (part._content if isinstance(part, platypus.KeepTogether) else [part])]


def _height(parts: list[Any]) -> float:
    shown = (part for part in _unwrapped(parts) if not isinstance(part, platypus.CondPageBreak))
    return float(sum(part.wrap(WIDTH, _HEIGHT)[1] + part.getSpaceBefore() + part.getSpaceAfter() for part in shown))


def _opening(parts: list[Any]) -> float:
    """The room that a heading needs, with a short introduction and the first table or figure."""
    needed = 0.0
    for part in parts:
        if isinstance(part, platypus.Table | platypus.CondPageBreak):  # These tables may split.
            return needed + 40 * mm
        height = _height([part])
        if not isinstance(part, platypus.Paragraph):
            return needed + getattr(part, "least_height", height)
        needed += min(height, 25 * mm)
        if height > 25 * mm:
            break
    return needed


def _without_lone_headings(parts: list[Any]) -> list[Any]:
    """Start a new page before a heading if the start of what follows it would not fit on this one."""
    story = []
    for index, part in enumerate(parts):
        if getattr(part, "is_heading", False):
            story.append(platypus.CondPageBreak(min(_opening(parts[index : index + 3]), _HEIGHT - 1)))
        story.append(part)
    return story


def _with_a_filled_last_page(story: list[Any]) -> list[Any]:
    """Keep the last blocks together, so that the last page never holds only a few lines."""
    start = len(story)
    while start > 1 and (
        _height(story[start:]) < _LEAST_LAST_PAGE * _HEIGHT or getattr(story[start - 1], "is_heading", False)
    ):
        start -= 1
    if _height(story[start:]) > 2 * _LEAST_LAST_PAGE * _HEIGHT:  # moving so much would empty the page before
        return story
    last = [part for part in _unwrapped(story[start:]) if not isinstance(part, platypus.CondPageBreak)]
    return [*story[:start], platypus.KeepTogether(last)]


def write_pdf(path: Path, document: Document) -> None:
    """Call it inside whole_file."""
    fonts.register()
    setter, entry = Typesetter(), STYLES["body"].clone("", spaceAfter=0)
    first = [_head(document, setter), *_details(document, setter)]
    first += [part for block in document.summary for part in setter.flowables(block)]
    contents = [
        platypus.CondPageBreak(20 * mm + entry.leading * len(document.numbered)),
        setter.paragraph("Contents", "section"),
        TableOfContents(levelStyles=[entry], dotsMinLevel=0, tableStyle=_NO_PADDING),
    ]
    rest = []
    for label, section in document.numbered:
        heading = setter.heading(f"{label}\N{EN SPACE}{section.title}", "section")
        heading.section = section.name
        rest += [heading, *(part for block in section.blocks for part in setter.flowables(block))]
    story = [*_without_lone_headings(first), *contents, *_without_lone_headings(_with_a_filled_last_page(rest))]
    _Pages(path, document, setter.lettering).multiBuild(story)
    setter.lettering.warn()
