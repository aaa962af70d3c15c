"""The figures of an energy assessment, sized for a page."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from foamabl.analysis.energy import iec
from foamabl.analysis.energy.assessment import Assessment
from foamabl.analysis.energy.budget import LIFETIME
from foamabl.analysis.energy.suitability import Suitability
from foamabl.analysis.energy.turbulence import SPEEDS
from foamabl.analysis.energy.yields import Energy
from foamabl.flow.plots.figures import FAINT, INK, new_figure, plain, tidy
from foamabl.output.documents.blocks import PAPER_WIDTH

DARK, LIGHT, WARM = "#17405e", "#9db8cc", "#c8501e"
_MOST_TICKS = 25
_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": 9, "labelcolor": INK}


def _pair(height: float, **second: Any) -> tuple[Figure, Axes, Axes]:
    figure = new_figure(PAPER_WIDTH, height)
    return figure, figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2, **second)


def curve_figure(assessment: Assessment, labels: Sequence[str]) -> Figure:
    figure, power, thrust = _pair(2.7)
    speeds, density = np.arange(0, 30, 0.05), float(assessment.density.mean())
    for index, (kind, label) in enumerate(zip(dict.fromkeys(assessment.farm.types), labels, strict=True)):
        colour = (DARK, WARM, LIGHT, "#5a8f3c", "#8a5fa8", FAINT)[index % 6]
        power.plot(speeds, kind.power(speeds, density) / 1e3, color=colour, label=plain(label))
        if kind.curve.ct is not None:
            thrust.plot(speeds, kind.ct(speeds, density), color=colour)
    for axes, words in ((power, "Power, kW"), (thrust, "Thrust coefficient")):
        tidy(axes, "Wind speed, m/s", words)
        axes.set(xlim=(0, 30), ylim=(0, None))
    if len(labels) > 1:
        figure.legend(power.lines, [plain(label) for label in labels], loc="outside lower center", ncols=4, **_LEGEND)
    return figure


def yield_figure(energy: Energy, labels: Sequence[str]) -> Figure:
    figure = new_figure(PAPER_WIDTH, 3.3)
    cells = figure.add_gridspec(1, 2, width_ratios=(1.8, 1))
    bars = figure.add_subplot(cells[0])
    rose: Any = figure.add_subplot(cells[1], projection="polar")
    gross, places = energy.columns["gross"] / 1e3, np.arange(len(labels))
    waked = gross * (1 - energy.columns["wake_loss"])
    parts = (("Lost in wakes", gross, WARM), ("Other losses", waked, LIGHT), ("Net", energy.columns["net"] / 1e3, DARK))
    for words, values, colour in parts:
        bars.bar(places, values, 0.75, color=colour, label=words)
    tidy(bars, "Turbine", "GWh a year")
    every = -(-len(labels) // _MOST_TICKS)
    upright = sum(len(label) + 1 for label in labels[::every]) > 40
    bars.set_xticks(places[::every], [plain(label) for label in labels[::every]], rotation=90 * upright)
    bars.set_xlim(np.array([-1, 1]) * max(len(labels) + 0.6, 5) / 2 + places.mean())
    bars.grid(axis="x", visible=False)
    angles = np.radians(energy.by_direction["direction"])
    shares = (energy.by_direction["gross"], energy.by_direction["waked"], energy.by_direction["net"])
    for values, (_, _, colour) in zip(shares, parts, strict=True):
        rose.bar(angles, values, 0.9 * angles[1], color=colour, zorder=2)
    rose.set(theta_zero_location="N", theta_direction=-1, yticklabels=[])
    rose.set_thetagrids(range(0, 360, 90), ["N", "E", "S", "W"], color=INK, fontsize=9)
    rose.grid(color="#dde2e7", linewidth=0.7)
    rose.spines["polar"].set_color(FAINT)
    handles, words_of_parts = bars.get_legend_handles_labels()
    figure.legend(handles[::-1], words_of_parts[::-1], loc="outside lower center", ncols=3, **_LEGEND)
    return figure


def exceedance_figure(energy: Energy) -> Figure:
    figure = new_figure(PAPER_WIDTH, 2.9)
    axes = figure.add_subplot()
    for years, words, colour in ((1, "Any one year", WARM), (LIFETIME, f"Mean of {LIFETIME} years", DARK)):
        if np.isfinite(energy.exceeded(90, years)):
            chances = range(1, 100 if np.isfinite(energy.exceedances(years)["p99"]) else 91)  # as far as the table goes
            axes.plot([energy.exceeded(chance, years) / 1e3 for chance in chances], chances, colour, label=words)
    for level in (50, 75, 90):
        place = (energy.exceeded(level) / 1e3, level)
        axes.plot(*place, "o", color=DARK, markersize=5)
        axes.annotate(f"P{level}: {place[0]:,.1f}", place, (7, 3), textcoords="offset points", color=INK, fontsize=9)
    tidy(axes, "Net energy, GWh a year", "Probability of exceedance, %")
    axes.set_ylim(0, 100)
    axes.legend(**_LEGEND)
    return figure


def suitability_figure(found: Suitability) -> Figure:
    figure, often, turbulence = _pair(3.2)
    design, at_hubs, speeds = found.turbine_class, found.assessment.at_hubs.overall, np.linspace(0.05, 25, 200)
    each: dict[str, Any] = {"color": DARK, "linewidth": 0.9, "alpha": max(0.15, min(0.8, 5 / len(found.verdicts)))}
    densities = iec.weibull_density(speeds[:, None], at_hubs["weibull_a"], at_hubs["weibull_k"])
    often.plot(speeds, 100 * densities, **each)
    often.plot(speeds, 100 * design.density(speeds), color=WARM, linewidth=2)
    ambient = turbulence.plot(SPEEDS, 100 * found.turbulence.ambient.mean(axis=0), color=FAINT, linestyle="--")
    turbines = turbulence.plot(SPEEDS, 100 * found.turbulence.effective.T, **each)
    limit = turbulence.plot(SPEEDS, 100 * design.turbulence(SPEEDS), color=WARM, linewidth=2)
    band = turbulence.axvspan(design.mean_speed, 2 * design.mean_speed, color="#eef2f5", zorder=0)
    for axes, words in ((often, "Frequency, % per m/s"), (turbulence, "Effective TI, %")):
        tidy(axes, "Wind speed at the hub, m/s", words)
        axes.set(xlim=(0 if axes is often else SPEEDS[0], 25), ylim=(0, None))
    words_of_lines = ["Each turbine", f"Class {design.name}", "Mean ambient TI", "Speeds compared"]
    figure.legend([turbines[0], *limit, *ambient, band], words_of_lines, loc="outside lower center", ncols=4, **_LEGEND)
    return figure
