"""The warnings of the phone page's first screen, in a sailor's words, each with the winds that it concerns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.physics.wind import turn_between
from foamabl.study import speed_notes
from foamabl.study.study_folder import StudyFolder
from foamabl.study.winds.compass import Sector
from foamabl.tables.units import KNOT

# A phone's first screen has room for a few words on each. A kind that is not here gives its summary.
_WORDS = {
    Kind.NOT_CONVERGED: "not converged (the model never settled)",
    Kind.STALE: "stale (the set-up has changed since)",
    Kind.BLOCKED_FLOW: "stable air over these hills is not modelled",
    Kind.PREVIEW: "only a quick estimate",
    Kind.ODD_SECTOR: "solved on different terrain",
}
_RANKS: dict[str, int] = {kind: rank for rank, kind in enumerate(Kind)}
_DEGREES_OFF = re.compile(r"([\d.]+) degrees from the one asked for")
_LEAST_SHARE = 0.02  # a case with a smaller share of a blend does not put it in doubt
_ANY_KNOTS = (0.0, 1e6)  # JSON has no infinity
_KNOTS_STEP = 0.1


@dataclass(frozen=True)
class Doubt:
    """A warning about the study's winds within `reach` degrees of `direction`, and between the two `knots`.

    `concerns` in templates/forecast/doubts.js is the same test.
    """

    topic: str  # of several doubts on one topic, the page names the largest
    words: str
    size: float = 0.0
    severe: bool = True
    pattern: int | None = None  # an index into the page's classes, or None for all
    direction: float = 0.0
    reach: float = 360.0
    knots: tuple[float, float] = _ANY_KNOTS

    def concerns(self, pattern: Array, knots: Array, direction: Array) -> np.ndarray:
        near = abs(turn_between(self.direction, direction)) < self.reach
        near &= (self.knots[0] <= knots) & (knots <= self.knots[1])
        return near if self.pattern is None else near & (pattern == self.pattern)


def _in_words(note: Note) -> Doubt:
    if note.kind == Kind.STATION_MISSED and (off := _DEGREES_OFF.search(note.text)):
        return Doubt(note.kind, f"the station's wind is {float(off[1]):.0f} degrees off", float(off[1]))
    if note.kind in _WORDS:
        return Doubt(note.kind, _WORDS[note.kind])
    words = (note.summary or note.text).rstrip(".")
    return Doubt(words, words)


def _of_a_case(study: StudyFolder, sector: Sector, pattern: int, note: Note) -> Doubt:
    """A case has a share in the winds between its neighbours in direction and in speed."""
    reach, (least, most) = 360 / study.count * (1 - _LEAST_SHARE), _ANY_KNOTS
    if sector.speed:
        least = max((each / KNOT * speed_notes.NEAR for each in study.speeds if each < sector.speed), default=least)
        most = min((each / KNOT / speed_notes.NEAR for each in study.speeds if each > sector.speed), default=most)
        least, most = min(least, sector.speed / KNOT), max(most, sector.speed / KNOT)
    return replace(_in_words(note), pattern=pattern, direction=sector.direction, reach=reach, knots=(least, most))


def _of_a_speed(study: StudyFolder, stability: str | None, speed: float) -> Doubt | None:
    lightest, strongest = study.speeds[0], study.speeds[-1]
    notes = speed_notes.of_one_wind(study, stability, speed)
    outside = not lightest / speed_notes.NEAR <= speed <= strongest * speed_notes.NEAR
    if not (notes or (outside and len(study.speeds) > 1)):
        return None
    words = "between simulated speeds that lie too far apart"
    if not lightest <= speed <= strongest:
        words = f"{'lighter' if speed < lightest else 'stronger'} than any wind simulated"
    severe = any(note.severe for note in notes)
    return Doubt(Kind.UNSOLVED_SPEED, words, float(severe), severe)


def _of_speeds(study: StudyFolder, stability: str | None, pattern: int, knots: Array) -> list[Doubt]:
    """One for each run of these speeds that the study does not cover."""
    doubts, steps = [], (np.unique(np.round(knots / _KNOTS_STEP)) * _KNOTS_STEP).tolist()
    for doubt, run in groupby(steps, lambda step: _of_a_speed(study, stability, step * KNOT)):
        if doubt:
            within = list(run)
            ends = within[0] - _KNOTS_STEP / 2, within[-1] + _KNOTS_STEP / 2
            doubts.append(replace(doubt, pattern=pattern, knots=ends))
    return doubts


def doubts_of(
    study: StudyFolder, classes: Sequence[str | None], notes: Sequence[Note], knots: Sequence[Array]
) -> list[Doubt]:
    """From the page's `notes`, the gravest first. `knots` has, for each class, the speeds that the page can show."""
    by_case = study._notes_by_case(sector for sector in study.sectors if sector.stability in classes)
    of_cases = [(sector, note) for sector, own in by_case.items() for note in own if note.severe]
    doubts = [_of_a_case(study, sector, classes.index(sector.stability), note) for sector, note in of_cases]
    of_speeds = [doubt for at, each in enumerate(classes) for doubt in _of_speeds(study, each, at, knots[at])]
    # What is not tied to some winds concerns them all. The study as a whole can be stale as well as one of its cases.
    tied = {note.kind for _, note in of_cases} | {doubt.topic for doubt in of_speeds if doubt.severe}
    of_the_study = study.inherited([])
    doubts += [_in_words(note) for note in notes if note.severe and (note in of_the_study or note.kind not in tied)]
    found = dict.fromkeys([*doubts, *of_speeds])
    return sorted(found, key=lambda doubt: (_RANKS.get(doubt.topic, len(Kind)), -doubt.size))


def headlines(doubts: Sequence[Doubt]) -> list[str]:
    """The words of each topic's largest severe doubt. Too light and too strong are both named."""
    first: dict[str, str] = {}
    for doubt in doubts:
        if doubt.severe:
            first.setdefault(doubt.words if doubt.topic == Kind.UNSOLVED_SPEED else doubt.topic, doubt.words)
    return list(first.values())
