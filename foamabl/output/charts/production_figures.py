"""The figure of a farm's production by month and hour, sized for a page."""

import numpy as np
from matplotlib.figure import Figure

from foamabl.analysis.energy.production import MONTHS, Production
from foamabl.flow.plots.figures import INK, new_figure, tidy
from foamabl.output.charts.energy_figures import DARK
from foamabl.output.documents.blocks import PAPER_WIDTH


def month_figure(production: Production) -> Figure:
    figure, hours, places = new_figure(PAPER_WIDTH, 2.9), production.hours, np.arange(12)
    bars = figure.add_subplot(1, 1 + (hours is not None), 1)
    bars.bar(places, np.nan_to_num(production.months["net"]), 0.75, color=DARK)
    tidy(bars, "Month", "Net energy, MWh")
    bars.set_xticks(places, [month[0] for month in MONTHS])
    bars.grid(axis="x", visible=False)
    if hours is not None:
        axes = figure.add_subplot(1, 2, 2)
        cells = axes.imshow(hours / 1e3, "Blues", extent=(0, 24, 11.5, -0.5), aspect="auto", interpolation="nearest")
        tidy(axes, f"Hour of the day, {production.zone}")
        axes.set_yticks(places, [month[:3] for month in MONTHS])
        axes.set_xticks(range(0, 25, 6))
        axes.grid(visible=False)
        scale = figure.colorbar(cells, ax=axes)
        scale.set_label("Mean net power, MW", color=INK)
        scale.ax.tick_params(labelcolor=INK, labelsize=9)
    return figure
