"""What every report is made of: a document has sections, and a section has blocks.

The text in a block is plain. Each of the writers (html.py, pdf.py and docx.py) escapes it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from foamabl.notes import Note, severe_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The widths, in inches, at which a figure's lettering is readable on paper and on a phone.
PAPER_WIDTH, PHONE_WIDTH = 7.8, 4.3
LEADS = {"info": "", "warning": "Warning:", "severe": "Severe warning:"}  # what stands before a note
# The colours of the text and the background in a marked table cell.
MARKS = {"bad": ("#a3211a", "#fbe9e7"), "open": ("#7a4b00", "#fdf3df"), "good": ("#1f6b39", "#eaf5ed")}

# "good", "doubtful" and "bad" are verdicts, and "alarm" is a severe warning.
Style = Literal["body", "lead", "small", "code", "good", "doubtful", "bad", "alarm"]


@dataclass(frozen=True)
class Heading:
    kind: ClassVar[str] = "heading"
    text: str


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"
    text: str
    style: Style = "body"


@dataclass(frozen=True)
class Notes:
    """A bulleted list."""

    kind: ClassVar[str] = "notes"
    notes: Sequence[Note]


@dataclass(frozen=True)
class KeyFigures:
    kind: ClassVar[str] = "key_figures"
    figures: Sequence[tuple[str, str, str]]  # label, value and unit


@dataclass(frozen=True)
class Facts:
    kind: ClassVar[str] = "facts"
    facts: Sequence[tuple[str, str]]  # name and value
    code: bool = False  # whether the values are checksums or settings, which the reader may copy
    columns: int = 1

    @property
    def rows(self) -> list[list[tuple[str, str]]]:
        """The facts run down the first column, and then down the next."""
        count = -(-len(self.facts) // self.columns)
        padded = [*self.facts, *[("", "")] * (count * self.columns - len(self.facts))]
        return [padded[row::count] for row in range(count)]


@dataclass(frozen=True)
class Table:
    kind: ClassVar[str] = "table"
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    words: Sequence[int] = (0,)  # the columns that hold words; the others hold numbers
    totals: Sequence[int] = ()  # the rows that are set in bold
    marks: Mapping[tuple[int, int], str] = field(default_factory=dict)  # a key of MARKS, by row and column


@dataclass(frozen=True)
class Picture:
    kind: ClassVar[str] = "picture"
    draw: Callable[[], "Figure"]
    caption: str
    width: float = 1.0  # as a share of the text's width
    draw_for_phone: Callable[[], "Figure"] | None = None

    @classmethod
    def in_two_widths(cls, draw: Callable[[float], "Figure"], caption: str) -> Self:
        """`draw` is given the width in inches, and may arrange its panels differently for a phone."""
        return cls(partial(draw, PAPER_WIDTH), caption, draw_for_phone=partial(draw, PHONE_WIDTH))


@dataclass(frozen=True)
class Map:
    """HTML shows one interactive map. PDF and DOCX show pictures in its place."""

    kind: ClassVar[str] = "map"
    on_page: Callable[[], dict[str, Any]]  # returns the result of reports.page_map
    on_paper: Sequence[Picture]
    name: str = "resource-map"  # its id in the HTML page


Block = Heading | Text | Notes | KeyFigures | Facts | Table | Picture | Map


@dataclass(frozen=True)
class Section:
    name: str  # for links
    title: str
    blocks: Sequence[Block]
    appendix: bool = False  # Only an appendix may hold flags, file names and other notes for the operator.


@dataclass(frozen=True)
class Document:
    """The first section is the summary."""

    kind: str
    title: str
    subtitle: str
    sections: Sequence[Section]
    logo: bytes | None = None  # PNG
    notes: Sequence[Note] = ()
    details: Mapping[str, str] = field(default_factory=dict)  # client, author and so on, by their labels

    @property
    def summary(self) -> list[Block]:
        """The first section's blocks. The severe warnings follow its key figures, or come first if it has none."""
        blocks = list(self.sections[0].blocks)
        at = int(bool(blocks) and isinstance(blocks[0], KeyFigures))
        return [*blocks[:at], *(Text(line, "alarm") for line in severe_lines(self.notes)), *blocks[at:]]

    @property
    def numbered(self) -> list[tuple[str, Section]]:
        """The sections after the summary, each with its label: "1", "2" and so on, and then "Appendix A"."""
        main = [section for section in self.sections[1:] if not section.appendix]
        appendices = [section for section in self.sections[1:] if section.appendix]
        return [
            *((str(number), section) for number, section in enumerate(main, 1)),
            *((f"Appendix {chr(letter)}", section) for letter, section in enumerate(appendices, ord("A"))),
        ]
