"""Plots of the seeing."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from foamabl.flow.plots.model_figure import Panel
from foamabl.physics.constants import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from foamabl.analysis.seeing import GroundLayer

CT2_LABEL = "$C_T^2$, K$^2$ m$^{-2/3}$"


def profile_panels(profile: Mapping[str, Array]) -> list[Panel]:
    labels = {"ct2": CT2_LABEL, "cn2": "$C_n^2$, m$^{-2/3}$", "seeing": "seeing above that height, arc seconds"}
    return [
        Panel(label, "height above ground, m", {name: (profile[name], profile["height_agl"])})
        for name, label in labels.items()
    ]


def seeing_map(layer: "GroundLayer") -> "Figure":
    """The map of the seeing, in arc seconds, of a telescope anywhere in the core.

    Examples
    --------
    >>> figure = foamabl.seeing_map(foamabl.ground_layer_seeing(flow, theta_star=0.09))
    """
    from foamabl.flow.plots import flow_layers
    from foamabl.flow.plots.figures import with_warnings
    from foamabl.flow.plots.layer_map import add_legend, layer_map
    from foamabl.flow.plots.wind_map import PIXELS, view

    flow = layer.flow
    grid = view(flow, "core").with_count(PIXELS)
    (seeing,) = flow_layers.flow_layers(flow, grid, [layer.telescope_height], ["seeing"])
    subtitle = f"{flow_layers.inflow_in_words(flow)}; theta* {layer.night.theta_star:.2g} K"
    figure, legend = layer_map(flow.site, grid, replace(seeing, height=None), flow.name, subtitle)
    add_legend(figure, legend)
    return with_warnings(figure, layer.notes)
