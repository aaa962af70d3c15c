"""The severe warnings in a sailor's words, each with the winds that it concerns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.physics.wind import turn_between
from foamabl.sectors.study_folder import StudyFolder

# A phone's first screen has room for a few words on each. A kind that is not here gives its summary.
_WORDS = {
    Kind.NOT_CONVERGED: "not converged (the model never settled)",
    Kind.STALE: "stale (the set-up has changed since)",
    Kind.BLOCKED_FLOW: "stable air over these hills is not modelled",
    Kind.PREVIEW: "only a quick estimate",
    Kind.ODD_SECTOR: "solved on other ground",
}
_RANKS: dict[str, int] = {kind: rank for rank, kind in enumerate(Kind)}
_DEGREES_OFF = re.compile(r"([\d.]+) degrees from the one asked for")
_LEAST_SHARE = 0.02  # a case that has less of a blend does not spoil it


@dataclass(frozen=True)
class Doubt:
    """It concerns the study's winds within `reach` degrees of `direction`. `concerns` in doubts.js is the same test."""

    topic: str  # of several doubts on one topic, the page names the largest
    words: str
    size: float = 0.0
    pattern: int | None = None  # an index into the page's classes, or None for all
    direction: float = 0.0
    reach: float = 360.0

    def concerns(self, pattern: Array, direction: Array) -> np.ndarray:
        near = abs(turn_between(self.direction, direction)) < self.reach
        return near if self.pattern is None else near & (pattern == self.pattern)


def _in_words(note: Note) -> Doubt:
    if note.kind == Kind.STATION_MISSED and (off := _DEGREES_OFF.search(note.text)):
        return Doubt(note.kind, f"the station's wind is {float(off[1]):.0f} degrees off", float(off[1]))
    if note.kind in _WORDS:
        return Doubt(note.kind, _WORDS[note.kind])
    words = (note.summary or note.text).rstrip(".")
    return Doubt(words, words)


def doubts_of(study: StudyFolder, classes: Sequence[str | None], notes: Sequence[Note]) -> list[Doubt]:
    """From the page's `notes`, the gravest first. Those that no single case gives concern every wind."""
    sectors = [sector for sector in study.sectors if sector.stability in classes]
    of_cases = [(sector, note) for sector, own in study._notes_by_case(sectors).items() for note in own if note.severe]
    kinds_of_cases, of_the_study = {note.kind for _, note in of_cases}, study.inherited([])
    doubts = [_in_words(n) for n in notes if n.severe and (n in of_the_study or n.kind not in kinds_of_cases)]
    reach = 360 / study.count * (1 - _LEAST_SHARE)
    doubts += [
        replace(_in_words(note), pattern=classes.index(sector.stability), direction=sector.direction, reach=reach)
        for sector, note in of_cases
    ]
    return sorted(dict.fromkeys(doubts), key=lambda doubt: (_RANKS.get(doubt.topic, len(Kind)), -doubt.size))


def headlines(doubts: Sequence[Doubt]) -> list[str]:
    """The words of each topic's largest doubt."""
    first: dict[str, str] = {}
    for doubt in doubts:
        first.setdefault(doubt.topic, doubt.words)
    return list(first.values())
