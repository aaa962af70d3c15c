"""A map of one layer for a PDF or DOCX report. It has no heading, because it gets a caption."""

from collections.abc import Callable, Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from foamabl.flow.plots.figures import new_figure
from foamabl.flow.plots.layer_map import add_legend, layer_map
from foamabl.flow.plots.layers import Layer, MapGrid
from foamabl.flow.plots.places import Places, draw_places
from foamabl.terrain.site import Site

MAP_WIDTH = 0.71  # of the text's width, so that two maps fit on a page


def map_figure(
    site: Site,
    grid: MapGrid,
    layer: Layer,
    *,
    places: Sequence[Places] = (),
    draw_lines: Callable[[Axes], Mapping[str, str]] | None = None,
    draw_arrows: Callable[[Axes, float], None] | None = None,
    legend: Mapping[str, str] | None = None,
) -> Figure:
    """The keywords are those of `page_map`, so that one description serves both the screen and the paper."""
    figure = new_figure(6.6, 5.9)
    axes = figure.add_subplot()
    words = layer_map(site, grid, layer, "", axes=axes)[1]
    axes.set_title("", loc="left", pad=0)
    if draw_arrows and layer.height is not None:
        draw_arrows(axes, layer.height)
    words |= dict(draw_lines(axes) if draw_lines else {}) | draw_places(axes, places)
    add_legend(figure, {kind: (legend or {}).get(kind, text) for kind, text in words.items()})
    return figure
