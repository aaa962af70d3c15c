"""Figures of what the masts measured: the correlation with the long-term reference, and the wind profile."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from foamabl.analysis.climate.profile import Profile
from foamabl.analysis.long_term.long_term import LongTerm
from foamabl.flow.plots.figures import FAINT, INK, SIMULATED, new_figure, plain, tidy
from foamabl.output.documents.blocks import PAPER_WIDTH

_PANELS_A_ROW = 3
_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": 9, "labelcolor": INK}


def panels_width(count: int) -> float:
    """The share of the text's width that a figure with so many panels takes."""
    return 0.55 if count == 1 else 1.0


def _panels(names: Sequence[str]) -> tuple[Figure, list[Axes]]:
    columns = min(len(names), _PANELS_A_ROW)
    rows = -(-len(names) // columns)
    figure = new_figure(PAPER_WIDTH * panels_width(len(names)), (3.3 if columns < _PANELS_A_ROW else 2.6) * rows + 0.3)
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(len(names))]
    for axes, name in zip(panels, names, strict=True):
        axes.set_title(plain(name) * (len(names) > 1), color=INK, fontsize=10, weight="bold")
    return figure, panels


def correlation_figure(fits: Sequence[LongTerm], names: Sequence[str]) -> Figure:
    """Each mast's speed against the reference's, with the line of all directions."""
    figure, panels = _panels(names)
    for axes, fit in zip(panels, fits, strict=True):
        assert fit.pairs
        x, y, line = fit.pairs.x, fit.pairs.y, fit.summary[fit.summary["method"].replace("-", "_")]
        ends = np.array([0, 1.04 * max(x.max(), y.max())])
        opacity = float(np.clip(25 / np.sqrt(len(x)), 0.05, 0.8))
        axes.plot(x, y, ".", color="#17405e", markersize=2.5, markeredgewidth=0, alpha=opacity, rasterized=True)
        axes.plot(ends, line["slope"] * ends + line["offset"], color=SIMULATED, linewidth=1.5)
        sign = "+" if line["offset"] >= 0 else "\N{MINUS SIGN}"
        words = f"y = {line['slope']:.3f} x {sign} {abs(line['offset']):.2f}\nr² = {fit.summary['r2']:.2f}"
        axes.text(0.04, 0.96, words, va="top", color=INK, fontsize=9, transform=axes.transAxes)
        axes.set(xlim=ends, ylim=ends)
        tidy(axes, "Speed of the reference, m/s", "Speed at the mast, m/s")
    return figure


def profile_figure(profiles: Sequence[Profile], names: Sequence[str], hub_height: float | None = None) -> Figure:
    figure, panels = _panels(names)
    for axes, each in zip(panels, profiles, strict=True):
        axes.plot(each.measured, each.measured_heights, "o", color=INK, markersize=5, label="Measured", zorder=3)
        axes.plot(each.modelled, each.heights, color=SIMULATED, linewidth=1.6, label="Modelled")
        if hub_height:
            axes.axhline(hub_height, color=FAINT, linewidth=0.9, linestyle="--", label="Hub height")
        axes.set_ylim(0, each.heights[-1])
        tidy(axes, "Mean wind speed, m/s", "Height above ground, m")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, **_LEGEND)
    return figure
