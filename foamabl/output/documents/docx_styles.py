"""The named styles of a DOCX report. An editor changes the look of the whole report by changing these."""

from typing import Any

from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Pt, RGBColor

from foamabl.output.documents.blocks import MARKS

FONT, CELL_SIZE = "Arial", 8.0
INK, FAINT, RULE, WASH, ACCENT = "1C2733", "5B6773", "D5DBE1", "F1F4F7", "17405E"
GOOD, OPEN, BAD = (MARKS[name][0][1:] for name in ("good", "open", "bad"))
SECTION_NUMBERS, APPENDIX_LETTERS = 90, 91  # ids of numberings, above those of python-docx's own template

# Size, colour, bold, space before and space after. Sizes and spaces are in points.
_PARAGRAPHS: dict[str, tuple[float, str, bool, float, float]] = {
    "Normal": (9.5, INK, False, 0, 6),
    "Report Kind": (9, FAINT, True, 0, 2),
    "Title": (22, ACCENT, True, 0, 3),
    "Subtitle": (9.5, FAINT, False, 0, 8),
    "Heading 1": (14, ACCENT, True, 18, 6),
    "Heading 2": (10.5, INK, True, 10, 4),
    "TOC Heading": (14, ACCENT, True, 18, 6),
    "toc 1": (9.5, INK, False, 0, 1),
    "Caption": (8.5, FAINT, False, 6, 5),
    "List Bullet": (9.5, INK, False, 0, 3),
    "Header": (8, FAINT, False, 0, 0),
    "Footer": (8, FAINT, False, 0, 0),
    "Figure": (9.5, INK, False, 6, 0),
    "Lead": (10, INK, False, 0, 6),
    "Small": (8.5, FAINT, False, 0, 5),
    "Code": (7.5, INK, False, 1.5, 1.5),
    "Good": (10, GOOD, False, 0, 6),
    "Doubtful": (10, OPEN, False, 0, 6),
    "Bad": (10, BAD, False, 0, 6),
    "Alarm": (10, BAD, True, 0, 6),
    "Key Figure": (16, ACCENT, True, 0, 0),
    "Table Label": (CELL_SIZE, FAINT, False, 1.5, 1.5),
    "Table Text": (CELL_SIZE, INK, False, 1.5, 1.5),
    "Table Number": (CELL_SIZE, INK, False, 1.5, 1.5),
    "After Table": (4, INK, False, 0, 2),
}
_BUILT_IN = ("toc 1",)  # Word knows it, but python-docx's template lacks it.


def element(xml: str) -> Any:
    """Parse markup of our own. Never put a user's text in it."""
    name = xml.replace(">", " ").replace("/", " ").split()[0]
    return parse_xml(xml.replace(name, f"{name} {nsdecls('w')}", 1))


def _paragraph_style(styles: Any, name: str) -> None:
    size, colour, bold, before, after = _PARAGRAPHS[name]
    if name not in styles:
        styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name in _BUILT_IN).base_style = styles["Normal"]
    style = styles[name]
    for inherited in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:tabs | w:pPr/w:contextualSpacing"):
        inherited.getparent().remove(inherited)  # The template's theme fonts would override ours.
    font, spacing = style.font, style.paragraph_format
    font.name = "Courier New" if name == "Code" else FONT
    font.size, font.bold, font.color.rgb = Pt(size), bold, RGBColor.from_string(colour)
    spacing.space_before, spacing.space_after = Pt(before), Pt(after)
    spacing.line_spacing = 1.0 if size <= CELL_SIZE else 1.1


def _numbering(word: Any, number: int, kind: str, label: str, link: str = "") -> None:
    numbering = word.part.numbering_part.element
    level = (
        f'<w:start w:val="1"/><w:numFmt w:val="{kind}"/>{link}<w:suff w:val="space"/><w:lvlText w:val="{label}\u2002"/>'
    )
    abstract = f'<w:abstractNum w:abstractNumId="{number}"><w:lvl w:ilvl="0">{level}</w:lvl></w:abstractNum>'
    numbering.insert(0, element(abstract))
    numbering.append(element(f'<w:num w:numId="{number}"><w:abstractNumId w:val="{number}"/></w:num>'))


def add_styles(word: Any) -> None:
    styles = word.styles
    for name in _PARAGRAPHS:
        _paragraph_style(styles, name)
    styles["Report Kind"].font.all_caps = True
    styles["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    styles["Figure"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    styles["Figure"].paragraph_format.keep_with_next = True
    styles["TOC Heading"].base_style = styles["Normal"]  # As a kind of Heading 1 it would get a number.
    styles["TOC Heading"].paragraph_format.keep_with_next = True

    _numbering(word, SECTION_NUMBERS, "decimal", "%1", '<w:pStyle w:val="Heading1"/>')
    _numbering(word, APPENDIX_LETTERS, "upperLetter", "Appendix %1")
    styles["Heading 1"].element.pPr.get_or_add_numPr().get_or_add_numId().val = SECTION_NUMBERS

    rules = "".join(f'<w:{side} w:val="single" w:sz="4" w:color="{RULE}"/>' for side in ("bottom", "insideH"))
    margins = "".join(f'<w:{side} w:w="70" w:type="dxa"/>' for side in ("left", "right"))
    styles.add_style("Report Table", WD_STYLE_TYPE.TABLE).element.append(
        element(f"<w:tblPr><w:tblBorders>{rules}</w:tblBorders><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>")
    )
