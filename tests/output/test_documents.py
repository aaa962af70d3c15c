"""The three writers and the consultant's own text, on small made-up documents that other programs read back."""

import html
import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import pypdf
import pytest
from docx2python import docx2python
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.font_manager import findfont
from matplotlib.text import Text as Lettering
from PIL import ImageFont

from foamabl.errors import InputError
from foamabl.flow.plots.colours import ColourScale
from foamabl.flow.plots.figures import new_figure
from foamabl.flow.plots.layers import Layer
from foamabl.flow.plots.places import Places, draw_places
from foamabl.notes import Kind
from foamabl.output.documents.blocks import Heading, KeyFigures, Notes, Picture, Section, Table, Text
from foamabl.output.documents.write import write_document
from foamabl.output.reports.cover import Cover
from foamabl.output.reports.outline import document_of
from foamabl.spec.report import CoverSpec

MARKUP = "<b>&amp; {{ 7*7 }} </w:t> **bold** =1+1"
WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
NOTES = [Kind.MESH.note("Enlarge --size."), Kind.NOT_CONVERGED.note("Raise endTime in /home/me/dem.tif.")]


def small_figure():
    figure = new_figure(1, 0.6)
    figure.patch.set_color("teal")
    return figure


def made_up(folder, text="Our words.", blocks=(), **cover):
    table = Table(["Turbine", "Net, MWh"], [[MARKUP, "1,234"], ["T2", "5,678"]], "The yield.")
    sections = [
        Section("site", "Site", [Text("Ours."), Heading("Ground"), Picture(small_figure, "A picture.", 0.3)]),
        Section("losses", "Losses", [table, table]),
        Section("provenance", "Provenance", [Text("Inputs."), *blocks], appendix=True),
    ]
    summary = [KeyFigures([("Net energy, P50", "36.3", "GWh a year")]), Text("The lead.", "lead"), Text("The rest.")]
    (folder / "own.md").write_text(text, encoding="utf-8")
    document = document_of("Energy assessment", "Ridge", "Made up.", summary, sections, NOTES, ["/home/me/dem.tif"])
    return Cover(CoverSpec.parse(cover | {"text": folder / "own.md"})).added_to(document)


def read_back(path):
    if path.suffix == ".pdf":
        text = " ".join(page.extract_text() for page in pypdf.PdfReader(path).pages)
    elif path.suffix == ".docx":
        with docx2python(path) as word:
            text = word.text
    else:
        text = html.unescape(re.sub(r"<[^>]*>", " ", path.read_text().partition("<body>")[2]))
    return " ".join(text.split())


@pytest.mark.parametrize("ending", [".html", ".pdf", ".docx"])
def test_every_format_has_the_details_the_severe_warning_and_the_users_text_as_typed(tmp_path, ending):
    own = f"# Summary\n{'Our view. ' * 900}\n\n# Notes on {MARKUP}\n{MARKUP}\n"
    details = {"client": MARKUP, "project_number": 2041, "author": "Ada", "checker": "Bo", "revision": "1.10"}
    write_document(path := tmp_path / f"r{ending}", made_up(tmp_path, own, **details))
    text = read_back(path)
    assert f"GWh a year Warning: {Kind.NOT_CONVERGED.summary} The lead. Our view." in text
    for words in (f"Client {MARKUP}", "Project number 2041", "Author Ada", "Checker Bo", "Revision 1.10"):
        assert words in text.partition("Net energy")[0]
    assert text.count(f"Notes on {MARKUP}") == 2 and f"{MARKUP} 1,234" in text  # in the contents, and as a heading
    client, _, appendix = text.partition("These are the warnings in full")
    assert Kind.MESH.summary in client and "--size" not in client and "endTime" not in client
    assert "Severe warning: Raise endTime in dem.tif. " in appendix and "Warning: Enlarge --size." in appendix
    if ending == ".pdf":
        assert "did not converge" in pypdf.PdfReader(path).pages[0].extract_text()


def test_a_word_file_has_words_own_headings_captions_and_tables(tmp_path):
    write_document(path := tmp_path / "r.docx", made_up(tmp_path, author="Ada\x00"))
    with docx2python(path) as word:
        paragraphs = [each for table in word.body_pars for row in table for cell in row for each in cell]
        styled = [(each.style, "".join(each.run_strings)) for each in paragraphs]
        assert [["Turbine"], ["Net, MWh"]] in [table[0] for table in word.body]
        assert len(word.images) == 1 and word.core_properties["creator"].strip() == "Ada"
    headings = [re.sub(r"^\S+\t", "", text) for style, text in styled if style == "Heading1"]
    assert headings == ["Site", "Losses", "Notes for the analyst", "Provenance"] and ("Heading2", "Ground") in styled
    captions = [text for style, text in styled if style == "Caption"]
    assert captions == ["Figure 1. A picture.", "Table 1. The yield.", "Table 2. The yield."]
    body, styles = (ElementTree.fromstring(zipfile.ZipFile(path).read(f"word/{n}.xml")) for n in ("document", "styles"))
    assert [each.text.split()[0] for each in body.iter(f"{WORD}instrText")] == ["TOC", "SEQ", "SEQ", "SEQ"]
    assert len(list(body.iter(f"{WORD}tblHeader"))) == 2
    defined = {each.get(f"{WORD}styleId") for each in styles.iter(f"{WORD}style")}
    assert {each.get(f"{WORD}val") for each in body.iter(f"{WORD}pStyle")} <= defined


def test_no_page_of_a_pdf_is_nearly_empty(tmp_path):
    """The document grows by less than a fifth of a page at a time, so its end passes the foot of a page."""
    for count in range(10, 50, 5):
        write_document(tmp_path / "r.pdf", made_up(tmp_path, blocks=[Text("A line.")] * count))
        assert min(len(page.extract_text().splitlines()) for page in pypdf.PdfReader(tmp_path / "r.pdf").pages) > 13


OWN = """First words.

# Ridge wind farm

## Introduction
Line one
and two.

### Scope
> 5 m/s is usual.

[1]: Smith

## 2. LOSSES:
- Bats
  - at night
1. Check

| Item | Loss |
|---|---|
| Ice | 0,5 % |

## Conclusions
Build it.
"""


def test_own_text_goes_where_its_headings_say(tmp_path):
    sections = {each.title: list(each.blocks) for each in made_up(tmp_path, OWN).sections}
    assert list(sections)[:5] == ["Summary", "Introduction", "Site", "Losses", "Conclusions"]
    assert sections["Summary"][2:4] == [Text("First words."), Text("The rest.")]
    assert [each.text for each in sections["Introduction"]] == [
        *("Line one and two.", "Scope", "> 5 m/s is usual.", "[1]: Smith")
    ]
    bullets, numbered, table, *ours = sections["Losses"]
    assert isinstance(bullets, Notes) and [note.text for note in bullets.notes] == ["Bats", "at night"]
    assert (numbered.text, table.head, table.rows, len(ours)) == ("1. Check", ["Item", "Loss"], [["Ice", "0,5 %"]], 2)


def test_conclusions_come_last_though_the_text_names_no_section_before_them(tmp_path):
    titles = [each.title for each in made_up(tmp_path, "# Purpose\nWhy.\n# Conclusions\nBuild it.").sections]
    assert titles[:6] == ["Summary", "Purpose", "Site", "Losses", "Conclusions", "Notes for the analyst"]


@pytest.mark.parametrize(
    ("head", "row"),
    [
        (["Loss", "%", "Speed, %", "Basis"], ["Curtailment: management", "15.7", "33,554", "long words " * 30]),
        (["Turbine", *["Turbulence in a wake", "Limit"] * 4], ["WTG01", *["! 30.5", "22.0 at 19 m/s"] * 4]),
    ],
)
def test_no_word_or_number_of_a_word_table_is_broken_for_a_reader_without_arial(tmp_path, head, row):
    """LibreOffice then uses DejaVu Sans. The lengths are in points."""
    table = Table(head, [row], words=[0, 3] if head[0] == "Loss" else [0], totals=[0])
    write_document(tmp_path / "r.docx", made_up(tmp_path, blocks=[table]))
    body = ElementTree.fromstring(zipfile.ZipFile(tmp_path / "r.docx").read("word/document.xml"))
    widths = [int(each.get(f"{WORD}w")) / 20 for each in list(body.iter(f"{WORD}tblGrid"))[-1]]
    font = ImageFont.truetype(findfont("DejaVu Sans:bold"), 800)
    for width, *cells in zip(widths, head, row, strict=True):
        assert max(map(font.getlength, " ".join(cells).split())) / 100 <= width - 7, cells


@pytest.mark.parametrize(
    ("text", "cover", "words"),
    [
        ("# Loses\nBats.", {}, "Did you mean 'Losses'"),
        ("Words.", {"revision": 1.10}, "put it in quotes"),
        ("\n", {}, "is empty"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, text, cover, words):
    with pytest.raises(InputError, match=words):
        made_up(tmp_path, text, **cover)


def test_labels_on_a_map_cover_neither_each_other_nor_a_mark():
    figure = new_figure(5, 5)
    axes = figure.add_subplot(xlim=(0, 3000), ylim=(0, 3000))
    x, y = np.linspace(1800, 2990, 8), np.full(8, 1500.0)  # closer than their names are long, and up to the edge
    draw_places(axes, [Places(x, y, [f"WTG0{n}" for n in range(8)], "turbine"), Places(x[3:4], y[:1] + 9, ["Mast"])])
    FigureCanvasAgg(figure).draw()
    boxes = [Lettering.get_window_extent(label) for label in axes.texts if label.get_visible()]
    assert len(boxes) == 9 and all(box.count_overlaps(boxes) == 1 and box.x1 <= axes.bbox.x1 for box in boxes)
    assert not any(box.count_contains(axes.transData.transform(np.column_stack([x, y]))) for box in boxes)


def test_stalled_wind_does_not_take_the_colours_of_a_turbulence_map():
    values = np.append(np.linspace(0.10, 0.20, 80), np.linspace(0.5, 2.8, 20))
    assert ColourScale.fit([Layer("ti_along", values, "1", "")]).edges[[0, -1]] == pytest.approx([10, 30])
