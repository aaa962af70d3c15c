"""The notes of a study's cases as one list. Notes that differ only in their figures are merged."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from foamabl.notes import Note
from foamabl.study.winds.compass import Sector

_FIGURE = re.compile(r"((?<![\w.])[+-]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[+-]?\d+)?)")
_NAMED_AT_MOST = 6


def kind_of(text: str) -> str:
    """What the notes of different sectors share when only their figures differ."""
    return _FIGURE.sub("#", text)


def _with_ranges(texts: Sequence[str]) -> str:
    """One text for all, in which each figure that differs becomes its range."""
    words = []
    for alike in zip(*map(_FIGURE.split, texts), strict=True):
        values = sorted(set(alike), key=lambda figure: float(figure.replace(",", ""))) if len(set(alike)) > 1 else ()
        words.append(f"{values[0]} to {values[-1]}" if values else alike[0])
    return "".join(words)


def _winds_in_words(sectors: Sequence[Sector], everything: Sequence[Sector]) -> str:
    """Which winds a warning concerns, for a reader who does not know the cases' names."""
    directions = sorted({sector.direction for sector in sectors})
    classes = sorted({sector.stability or "D" for sector in sectors})
    winds = f"winds from {', '.join(f'{direction:g}°' for direction in directions)}"
    if len(directions) == len({sector.direction for sector in everything}):
        winds = "winds from every direction"
    some_classes = len(classes) < len({sector.stability for sector in everything})
    speeds = sorted({sector.speed for sector in sectors if sector.speed})
    if len(speeds) < len({sector.speed for sector in everything if sector.speed}):
        winds += f" at {' and '.join(f'{speed:.3g}' for speed in speeds)} m/s"
    return winds + f" in stability class {' and '.join(classes)}" * some_classes


def merged(by_case: Mapping[Sector, Sequence[Note]], everything: Sequence[Sector]) -> list[Note]:
    """Each kind of note once, with the cases that have it. `everything` is all the cases of the study."""
    kinds: dict[tuple[str, str], dict[Sector, Note]] = {}
    for sector, notes in by_case.items():
        for note in notes:
            kinds.setdefault((kind_of(note.text), note.severity), {}).setdefault(sector, note)
    found = []
    for alike in kinds.values():
        note, texts, names = next(iter(alike.values())), [n.text for n in alike.values()], [s.name for s in alike]
        note, same = replace(note, text=_with_ranges(texts)), len(set(texts)) == 1
        if len(alike) == len(everything) > 1:
            found.append(note if same else note.about("Across all cases"))
            continue
        more = len(names) - _NAMED_AT_MOST
        note = note.about(", ".join(names[:_NAMED_AT_MOST]) + f" and {more} more" * (more > 0))
        if note.warning and len(everything) > 1:
            note = replace(note, summary=f"{note.summary} This concerns {_winds_in_words(list(alike), everything)}.")
        found.append(note)
    return found
