"""The phone page's marks: which of them the map shows, and short names that stay distinct."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from foamabl.flow.plots.layers import printable
from foamabl.flow.points import Points
from foamabl.notes import Kind, warn
from foamabl.physics.wind import direction_of
from foamabl.study.response import distance_from_centre, real_radius
from foamabl.study.study_folder import StudyFolder

MAX_MARKS = 60
NAME_LENGTHS = (24, 12, 7)  # letters; the map takes the longest names for which it has room
_NAUTICAL_MILE = 1852.0
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_WORD = re.compile(r"\d+[^\W\d_]?\b|\d+|[^\W\d_]+")


def on_the_map(study: StudyFolder, marks: Points | None) -> tuple[Points, list[dict[str, str]]]:
    """The marks that the map shows, and for each of the others its `name` and the `reason`."""
    if marks is None:
        return Points(*np.empty((4, 0))), []
    distance = distance_from_centre(study, marks.x, marks.y)
    near = distance <= real_radius(study)
    kept = near & (np.cumsum(near) <= MAX_MARKS)
    if not kept.all():
        warn(
            f"The page lists {(~kept).sum()} of {len(marks)} marks without their wind: its map shows at most "
            f"{MAX_MARKS}, within {real_radius(study):.0f} m of the centre.",
            Kind.OPERATOR,
        )
    frame = study.site.frame
    bearing = direction_of(frame.origin[0] - marks.x, frame.origin[1] - marks.y) - frame.true_north

    def reason(index: int) -> str:
        if near[index]:
            return f"not shown, as the map holds {MAX_MARKS} marks"
        if not np.isfinite(distance[index]):
            return "off the map"
        point = _COMPASS[round(bearing[index] / 45) % 8]
        return f"off the map, {distance[index] / _NAUTICAL_MILE:.1f} NM {point} of its centre"

    left_out = [{"name": printable(str(marks.names[i])), "reason": reason(i)} for i in np.flatnonzero(~kept).tolist()]
    return Points(marks.names[kept], marks.x[kept], marks.y[kept], marks.height[kept]), left_out


def distinct_names(marks: Points) -> list[str]:
    """A name that comes again at the same height is numbered. At another, the height tells the two apart."""
    seen: Counter[tuple[str, float]] = Counter()
    names = []
    for name, height in zip(map(printable, map(str, marks.names)), marks.height, strict=True):
        seen[name, height] += 1
        names.append(name + f" ({seen[name, height]})" * (seen[name, height] > 1))
    return names


def shortened(names: Sequence[str], length: int) -> list[str]:
    """Each name in `length` letters at most, such that it cannot be taken for another.

    >>> shortened(["Windward mark 1", "Windward mark 2", "Committee boat", "Pin"], 8)
    ['Windwa…1', 'Windwa…2', 'Committ…', 'Pin']
    """
    different = list(dict.fromkeys(names))

    def short(name: str, row: int) -> str:
        if len(name) <= length:
            return name
        for words in _endings(name, length):
            ending = " ".join(words)
            start = name[: length - 1 - len(ending)].rstrip()
            if len(ending) < length - 1 and not any(
                _reads_as(other, start, words) for other in different if other != name
            ):
                return f"{start}…{ending}"
        return f"{name[: length - 2 - len(str(row))].rstrip()}…#{row}"

    by_name = {name: short(name, row) for row, name in enumerate(different, 1)}
    return [by_name[name] for name in names]


def _reads_as(name: str, start: str, words: Sequence[str]) -> bool:
    """Whether that start and those words could stand for `name`. A word may be cut short, but a number may not."""
    own = _WORD.findall(name)
    return name.startswith(start) and all(
        any(each.startswith(word) for each in own) if word.isalpha() else word in own for word in words
    )


def _endings(name: str, length: int) -> Iterator[tuple[str, ...]]:
    """What may follow the start of a shortened name: nothing, one of its later words, or two of them."""
    later = _WORD.findall(name)[1:]
    yield ()
    yield from ((word[: length // 2] if word.isalpha() else word,) for word in reversed(later))
    cut = [word[: length // 4] if word.isalpha() else word for word in later]
    yield from ((first, second) for at, first in enumerate(cut) for second in cut[at + 1 :])
