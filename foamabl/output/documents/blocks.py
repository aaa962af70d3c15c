"""What a report is made of. Text in a block is plain: each writer escapes it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from foamabl.notes import Note

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Heading:
    kind: ClassVar[str] = "heading"
    text: str


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"
    text: str
    style: str = "body"  # or "lead", "small", "alarm"


@dataclass(frozen=True)
class Notes:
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
    code: bool = False  # the values are checksums or settings, to be copied
    columns: int = 1


@dataclass(frozen=True)
class Table:
    kind: ClassVar[str] = "table"
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    words: Sequence[int] = (0,)  # the columns that hold words; the others hold numbers
    totals: Sequence[int] = ()  # rows that stand out
    marks: Mapping[tuple[int, int], str] = field(default_factory=dict)  # by row and column: "bad", "open" or "good"


@dataclass(frozen=True)
class Picture:
    kind: ClassVar[str] = "picture"
    draw: Callable[[], "Figure"]
    caption: str
    width: float = 1.0  # of the page's text


@dataclass(frozen=True)
class Map:
    """A page has one map that the reader works, where paper has pictures."""

    kind: ClassVar[str] = "map"
    on_page: Callable[[], dict[str, Any]]
    on_paper: Sequence[Picture]


Block = Heading | Text | Notes | KeyFigures | Facts | Table | Picture | Map


@dataclass(frozen=True)
class Section:
    name: str  # for links
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    """The first section is the summary."""

    kind: str
    title: str
    subtitle: str
    sections: Sequence[Section]
    logo: bytes | None = None  # PNG
