"""Puts a report together from its sections, and adds the parts on warnings that every report has."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from foamabl.notes import Note, warnings_among
from foamabl.output.documents.blocks import Block, Document, Heading, Notes, Section, Text

Results = TypeVar("Results")
_WARNINGS_IN_SUMMARY = 6
_NOTES = "Notes for the analyst"


def sections_of(
    results: Results, makers: Iterable[Callable[[Results], Section | list[Section] | None]]
) -> list[Section]:
    """Each maker returns its section or sections, or None if the results have nothing for it."""
    made = (make(results) or [] for make in makers)
    return [each for found in made for each in (found if isinstance(found, list) else [found]) if each.blocks]


def _for_the_client(warnings: Sequence[Note]) -> list[Note]:
    """Each summary once. A warning's full text has flags and file names, so it belongs in the appendix."""
    found: dict[str, Note] = {}
    for note in warnings:
        summary = note.summary or note.kind.summary
        found.setdefault(summary, replace(note, text=summary))
    return list(found.values())


def _without_folders(note: Note, files: Iterable[str | Path]) -> Note:
    text = note.text
    for file in files:
        text = text.replace(str(file), Path(file).name)
    return replace(note, text=text)


def document_of(
    kind: str,
    title: str,
    subtitle: str,
    summary: Sequence[Block],
    sections: Sequence[Section],
    notes: Sequence[Note],
    files: Sequence[str | Path] = (),
) -> Document:
    """A report with its warnings. `files` are the inputs, whose folders are removed from the notes.

    The severe warnings stand beside the summary's key figures, and the others at its end. If there are too many for
    that, they get a section. An appendix has every note in full.
    """
    warnings = warnings_among(notes)
    for_client, ending, more = _for_the_client(warnings), list[Block](), []
    lesser = [note for note in for_client if not note.severe]
    where = f"The appendix “{_NOTES}” gives the cause of each warning."
    if lesser:
        ending += [
            Heading("Other warnings" if for_client[0].severe else "Warnings"),
            Notes(lesser[:_WARNINGS_IN_SUMMARY]),
        ]
    if len(lesser) > _WARNINGS_IN_SUMMARY:
        ending.append(Text(f"The section “Warnings” lists all {len(for_client)} warnings.", "small"))
        more.append(Section("warnings", "Warnings", [Notes(for_client), Text(where, "small")]))
    elif warnings:
        ending.append(Text(where, "small"))
    if every := list(dict.fromkeys(_without_folders(note, files) for note in (*warnings, *notes))):
        about = "These are the warnings in full, and the choices that foamabl made while it ran."
        more.append(Section("notes", _NOTES, [Text(about, "small"), Notes(every)], appendix=True))
    main, appendices = ([each for each in sections if each.appendix is last] for last in (False, True))
    parts = [Section("summary", "Summary", [*summary, *ending]), *main, *more, *appendices]
    return Document(kind, title, subtitle, parts, notes=warnings)
