"""Wind roses and maps of a climate."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from foamabl.analysis.climate.climate import Climate
from foamabl.analysis.climate.samples import mast_points
from foamabl.flow.plots.figures import FAINT, INK, new_figure, plain, round_steps
from foamabl.flow.plots.layer_map import add_legend, layer_map
from foamabl.flow.plots.layers import Layer, MapGrid
from foamabl.flow.plots.places import Places, draw_places
from foamabl.output.resource_layers import climate_in_words
from foamabl.study.winds.compass import centres
from foamabl.tables.tab_file import Tab

BEYOND = "edge of the model: no value"
_BANDS = 6
_ROSES_A_ROW = 3


def _band_edges(tabs: Sequence[Tab]) -> np.ndarray:
    """The lower edges of the speed bands, in m/s. They also index a table's bins, which are 1 m/s wide."""
    highest = max(int(np.searchsorted(np.cumsum(tab.shares.sum(axis=0)), 0.99)) + 1 for tab in tabs)
    return np.arange(_BANDS) * max(round(highest / _BANDS), 1)


def _draw_rose(axes: Any, tab: Tab, edges: np.ndarray, rings: np.ndarray) -> None:
    count, bottom = len(tab.shares), 0.0
    colours = colormaps["YlGnBu"](np.linspace(0.15, 0.95, _BANDS))
    for low, high, colour in zip(edges, [*edges[1:], None], colours, strict=True):
        share = 100 * tab.shares[:, low:high].sum(axis=1)
        label = f"over {low}" if high is None else f"{low} to {high}"
        axes.bar(np.radians(centres(count)), share, 1.8 * np.pi / count, bottom, color=colour, label=label, zorder=2)
        bottom += share
    axes.set(theta_zero_location="N", theta_direction=-1, ylim=(0, rings[-1]))
    axes.set_thetagrids(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"], color=INK, fontsize=9)
    quietest = centres(count)[np.argmin(bottom)]
    axes.set_rgrids(rings[1:-1], [f"{ring:g} %" for ring in rings[1:-1]], angle=quietest, color=FAINT, fontsize=8)
    axes.grid(color="#dde2e7", linewidth=0.7)
    axes.set_axisbelow(False)  # The bars would hide the innermost label.
    axes.spines["polar"].set_color(FAINT)


def rose_figure(tabs: Sequence[Tab], names: Sequence[str]) -> Figure:
    """A wind rose for each frequency table, on one scale."""
    columns = min(len(tabs), _ROSES_A_ROW)
    rows = -(-len(tabs) // columns)
    figure = new_figure(max(3.6 * columns, 4.8), (3.9 if columns > 1 else 4.7) * rows + 0.7)
    edges, rings = _band_edges(tabs), round_steps(0, max(100 * tab.shares.sum(axis=1).max() for tab in tabs), 5)
    for index, (name, tab) in enumerate(zip(names, tabs, strict=True)):
        axes = figure.add_subplot(rows, columns, index + 1, projection="polar")
        _draw_rose(axes, tab, edges, rings)
        title = f"{textwrap.shorten(name, 30, placeholder='…')}, {tab.height:g} m"
        axes.set_title(plain(title), color=INK, fontsize=11, weight="bold")
    style: dict[str, Any] = {"frameon": False, "fontsize": 9, "title_fontsize": 9, "labelcolor": INK}
    handles = figure.axes[0].get_legend_handles_labels()
    figure.legend(
        *handles, loc="outside lower center", ncols=3 if columns == 1 else _BANDS, title="Speed, m/s", **style
    )
    return figure


def mast_places(climate: Climate) -> Places:
    masts = mast_points(climate)
    return Places(masts.x, masts.y, list(masts.names))


def resource_map(climate: Climate, grid: MapGrid, layer: Layer) -> Figure:
    subtitle = textwrap.shorten(climate_in_words(climate), 95, placeholder="…")
    figure, legend = layer_map(climate.study.site, grid, layer, climate.study.name, subtitle)
    legend |= draw_places(figure.axes[0], [mast_places(climate)])
    add_legend(figure, legend | ({"none": BEYOND} if "none" in legend else {}))
    return figure
