"""Names beside the marks on a map, placed so that they do not collide."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Annotation, Text

from foamabl.flow.plots.figures import plain
from foamabl.flow.plots.map_parts import HALO
from foamabl.physics.constants import Array

_SIDES = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0)])  # in order of preference
_GAPS = (0.45, 1.5, 2.8)  # from the mark, in units of the font size; beyond the first, a line leads to the mark
_MARK = 0.35  # half the width of a mark, in the same units


def _overlap(boxes: Array, others: Array) -> np.ndarray:
    """For each of `boxes`, whether it touches any of `others`. A box is left, bottom, right and top."""
    apart = (boxes[:, None, :2] >= others[:, 2:]) | (boxes[:, None, 2:] <= others[:, :2])
    return ~np.all(np.any(apart, axis=2), axis=1)


class _Placer(Artist):
    """Moves the labels just before they are drawn, because only then is the map's size known."""

    zorder = -1

    def __init__(self, labels: Sequence[Annotation], marks: Array) -> None:
        super().__init__()
        self._labels, self._marks = labels, marks
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        axes: Any = self.axes
        point, frame = renderer.points_to_pixels(1.0), axes.bbox.extents
        marks, half = axes.transData.transform(self._marks), _MARK * point * float(self._labels[0].get_fontsize())
        others = [text.get_window_extent(renderer).extents for text in axes.texts if text not in self._labels]
        taken = np.vstack([np.hstack([marks - half, marks + half]), *others])
        sides, gaps = np.tile(_SIDES, (len(_GAPS), 1)), np.repeat(_GAPS, len(_SIDES))[:, None]
        for label in self._labels:
            label.set_visible(True)
            mark, size = axes.transData.transform(label.xy), Text.get_window_extent(label, renderer).size + point
            corners = mark + sides * gaps * point * float(label.get_fontsize()) + (sides - 1) * size / 2
            boxes = np.hstack([corners, corners + size])
            free = (boxes[:, :2] >= frame[:2]).all(axis=1) & (boxes[:, 2:] <= frame[2:]).all(axis=1)
            free &= ~_overlap(boxes, taken)
            label.set_visible(bool(free.any()))  # A name that fits nowhere is left out.
            if free.any():
                best = int(np.argmax(free))
                label.xyann = tuple((corners[best] + size / 2 - mark) / point)
                assert label.arrow_patch
                label.arrow_patch.set_visible(best >= len(_SIDES))
                taken = np.vstack([taken, boxes[best]])


def draw_labels(axes: Axes, names: Sequence[tuple[float, float, str, str]], marks: Array, size: float) -> None:
    """Each of `names` is x, y, the text and its colour. No label covers another, or any of `marks` (points, 2)."""
    labels = []
    for x, y, name, colour in names:
        line = {"arrowstyle": "-", "color": colour, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 2}
        label = axes.annotate(plain(name), (x, y), (0, 0), textcoords="offset points", arrowprops=line)
        label.set(color=colour, fontsize=size, ha="center", va="center", path_effects=HALO, zorder=6, in_layout=False)
        labels.append(label)
    if labels:
        axes.add_artist(_Placer(labels, marks))
