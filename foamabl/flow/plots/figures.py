"""The look that all figures share. They need no display, and leave matplotlib's settings alone."""

import io
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator

from foamabl.flow.plots.layers import printable
from foamabl.notes import Note, severe_lines
from foamabl.physics.constants import Array

INK = "#1c2733"
FAINT = "#66727f"
MEASURED = "#1c2733"
SIMULATED = "#d1452b"
ALARM = "#a3211a"
_LETTERS_AN_INCH = 12


class NotebookFigure(Figure):
    """Shows itself as the value of a notebook's cell, which a figure made without pyplot would not."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", dpi=110)


def new_figure(width: float, height: float) -> Figure:
    """Inches."""
    layout = ConstrainedLayoutEngine(w_pad=0.08, h_pad=0.08)
    return NotebookFigure(figsize=(width, height), layout=layout, facecolor="white")


def with_warnings(figure: Figure, notes: Iterable[Note]) -> Figure:
    """A picture is passed on alone, so the severe warnings are written on it, in a strip that is added below it."""
    width, height = figure.get_size_inches()
    lines = [line for text in severe_lines(notes) for line in textwrap.wrap(text, int(width * _LETTERS_AN_INCH))]
    if lines:
        strip = 0.17 * len(lines) + 0.14  # inches
        share = strip / (height + strip)
        figure.set_size_inches(width, height + strip)
        if isinstance(layout := figure.get_layout_engine(), ConstrainedLayoutEngine):
            layout.set(rect=(0, share, 1, 1 - share))
        style: dict[str, Any] = {"va": "center", "color": ALARM, "fontsize": 9.5, "weight": "bold"}
        figure.text(0.015, share / 2, "\n".join(map(plain, lines)), **style)
    return figure


def figure_of(axes: Axes) -> Figure:
    assert isinstance(axes.figure, Figure)
    return axes.figure


def rendered(figure: Figure, kind: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, **options)
    return buffer.getvalue()


def round_steps(low: float, high: float, most: int, steps: Sequence[float] = (1, 2, 5, 10)) -> Array:
    """Round numbers from at or below `low` to at or above `high`, in about `most` even steps or fewer."""
    # Scaled, as matplotlib takes very small numbers, such as Cn2, for zero.
    unit = 10.0 ** np.floor(np.log10(high - low))
    return unit * np.array(MaxNLocator(most, steps=steps).tick_values(low / unit, high / unit), dtype=float)


def plain(text: str) -> str:
    """A user's text, which matplotlib must not take for a formula."""
    return printable(text).replace("$", r"\$")


def tidy(axes: Axes, xlabel: str = "", ylabel: str = "") -> None:
    axes.set_xlabel(xlabel, color=INK)
    axes.set_ylabel(ylabel, color=INK)
    axes.grid(color="#e3e7eb", linewidth=0.7)
    axes.set_axisbelow(True)
    axes.tick_params(which="both", color=FAINT, labelcolor=INK, labelsize=9)
    for side, spine in axes.spines.items():
        spine.set(visible=side in ("left", "bottom"), color=FAINT)
