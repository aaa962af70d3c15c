"""The consultant's own text, from a Markdown file.

Only the file's structure is read: headings, paragraphs, lists and tables. The words in them stay exactly as typed.
"""

import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from foamabl.errors import InputError
from foamabl.limits import MAX_SETTINGS_BYTES
from foamabl.notes import Note
from foamabl.output.documents.blocks import Block, Heading, KeyFigures, Notes, Section, Table, Text
from foamabl.tables.text import read_text

_MISSPELT = 0.85  # how like a section's title a heading must be to count as a misspelling of it
_CLOSING = re.compile("conclusion|recommendation|references|bibliography")  # such sections follow all of ours


def read_own_text(path: Path) -> list[SyntaxTreeNode]:
    if path.suffix.lower() not in (".md", ".markdown", ".txt"):
        raise InputError(f"{path}: --text takes a Markdown file. Save it as plain text, with the ending .md.")
    if not path.is_file():
        raise InputError(f"{path}: there is no such text file.")
    if path.stat().st_size > MAX_SETTINGS_BYTES:
        raise InputError(f"{path} is over {MAX_SETTINGS_BYTES:,} bytes, which is too long for a report's text.")
    # The other rules would swallow characters, such as the > of "> 5 m/s" or a line that starts with "[1]:".
    parser = MarkdownIt("zero").enable(["heading", "lheading", "list", "table", "hr"])
    if not (nodes := SyntaxTreeNode(parser.parse(read_text(path).replace("\xa0", " "))).children):
        raise InputError(f"{path} is empty. Write your text in it, or leave out --text.")
    return nodes


def _words(node: SyntaxTreeNode) -> str:
    return " ".join(" ".join(each.content for each in node.walk() if each.type == "inline").split())


def _blocks(node: SyntaxTreeNode) -> list[Block]:
    match node.type:
        case "heading":
            return [Heading(_words(node))]
        case "bullet_list":
            items = (each for each in node.walk() if each.type == "list_item")  # Nested items join the same list.
            own = ([_words(part) for part in item.children if not part.type.endswith("_list")] for item in items)
            return [Notes([Note(" ".join(parts)) for parts in own])]
        case "ordered_list":
            return [Text(f"{item.info}{item.markup} {_words(item)}") for item in node.children]
        case "table":
            head, *rows = ([_words(cell) for cell in row.children] for row in node.walk() if row.type == "tr")
            return [Table(head, rows, words=range(len(head))) if rows else Text(" ".join(head))]
    return [Text(words)] if (words := _words(node)) else []


def _key(title: str) -> str:
    """A heading may carry the section's number, as in "3. Measurements"."""
    return (
        re.sub(r"^(appendix \w\b|\d+\b)[.:]?\s*", "", title.casefold()).strip(" :.").replace("“", "").replace("”", "")
    )


def _parts(nodes: Sequence[SyntaxTreeNode], known: set[str]) -> Iterator[tuple[str, list[Block]]]:
    """Each section's heading with its blocks. Headings below the level of those that name sections stay within them."""
    headings = [node for node in nodes if node.type == "heading"]
    level = min(
        (node.tag for node in [each for each in headings if _key(_words(each)) in known] or headings), default=""
    )
    title, blocks = "Summary", list[Block]()
    for node in nodes:
        if node.type == "heading" and node.tag <= level:
            yield title, blocks
            title, blocks = _words(node), []
        else:
            blocks += _blocks(node)
    yield title, blocks


def _start(section: Section) -> int:
    """In the summary, the key figures and the sentence that explains them stay first."""
    return 2 if section.blocks and isinstance(section.blocks[0], KeyFigures) else 0


def with_own_text(sections: Sequence[Section], nodes: Sequence[SyntaxTreeNode]) -> list[Section]:
    """Text goes to the start of the section that its heading names. Any other heading adds a section."""
    found, own, last = list(sections), dict[str, list[Block]](), sections[0]
    known = {_key(section.title): section for section in sections}
    for title, blocks in _parts(nodes, set(known)):
        if _key(title) in known:
            last = known[_key(title)]
            own.setdefault(last.name, []).extend(blocks)
        elif near := difflib.get_close_matches(_key(title), known, n=1, cutoff=_MISSPELT):
            raise InputError(
                f"The heading {title!r} in your text names no section. Did you mean {known[near[0]].title!r}? For a "
                "section of your own, choose a title that is less like it."
            )
        elif blocks:
            if _CLOSING.match(_key(title)):
                last = [each for each in found if not each.appendix][-1]
            added = Section(f"own-{len(found)}", title, blocks, last.appendix)
            found.insert([each.name for each in found].index(last.name) + 1, added)
            last = added
    return [
        replace(each, blocks=[*each.blocks[: _start(each)], *own.get(each.name, ()), *each.blocks[_start(each) :]])
        for each in found
    ]
