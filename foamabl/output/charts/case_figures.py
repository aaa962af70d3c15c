"""Figures of how a case was set up and solved."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from foamabl.case.store.outcome import Outcome
from foamabl.flow.flow import Flow
from foamabl.flow.plots.figures import INK, SIMULATED, new_figure, plain, tidy
from foamabl.physics.boundary_layer import rotates
from foamabl.physics.measured_profile import MeasuredProfile
from foamabl.physics.wind import turn_between

_HIGHEST = 2000.0  # m. Higher air does not affect the ground, and its temperature would stretch the axis.
_LAST_STAGE = "OpenFOAM, the case's grid"


def inflow_figure(flow: Flow, station: tuple[float, float] | None = None) -> Figure:
    """Speed, turbulence, and any veer and temperature against height, with any measured profile's points.

    Beside the inflow is the solved wind at the centre, or at the `station` where that profile was measured.
    """
    inflow, (x, y) = flow.inflow, flow.site.frame.from_lat_lon(*station) if station else flow.site.frame.origin
    measured = inflow.measured if isinstance(inflow, MeasuredProfile) else None
    lowest, top = float(flow.grid.heights[..., 0].min()), float(flow.grid.heights[..., -1].min())
    above_floor = np.geomspace(lowest, min(top, _HIGHEST), 80)
    height = inflow.displacement + above_floor
    at_centre = float(flow.site.at(flow.site.displacement, x, y)) + above_floor
    solved = flow.at(x, y, at_centre)
    curves = {"Speed, m/s": (inflow.speed(height), solved["speed"]), "k, m²/s²": (inflow.k(height), solved["tke"])}
    points = list(measured.columns) if measured else []
    if points and np.isfinite(points[3]).any():  # they count from the fit's veer, or from the station's solved one
        veer = (
            turn_between(flow.direction, flow.at(x, y, points[0])["direction"]) if station else inflow.veer(points[0])
        )
        points[3] -= np.nanmean(points[3] - veer)
    if rotates(inflow) or (points and np.isfinite(points[3]).any()):
        curves["Veer, °"] = (inflow.veer(height), turn_between(flow.direction, solved["direction"]))
    if not inflow.neutral or "theta" in solved:
        theta = solved.get("theta", np.full(len(height), np.nan))
        curves["θ - θ₀, K"] = (inflow.theta(height) - inflow.surface_temperature, theta - inflow.surface_temperature)

    figure = new_figure(max(5.0, 1.45 * len(curves)), 3.6)
    panels = figure.subplots(1, len(curves), sharey=True)
    for axes, (label, (undisturbed, centre)) in zip(panels, curves.items(), strict=True):
        axes.plot(undisturbed, height, color=INK, linewidth=1.6, label="inflow")
        axes.plot(
            centre,
            at_centre,
            color=SIMULATED,
            linewidth=1.6,
            label=f"solved, at the {'station' if station else 'centre'}",
        )
        axes.update_datalim([(0, height[0]), (1.15 * undisturbed.max(), height[0])])
        axes.xaxis.set_major_locator(MaxNLocator(max(10 // len(curves), 3), steps=[1, 2, 5, 10]))
        tidy(axes, label)
    for axes, values in zip(panels, points[1:], strict=False):
        axes.plot(values, points[0], "o", color=INK, fillstyle="none", markersize=4, label="measured")
    panels[0].set_yscale("log")
    panels[0].set_ylabel("Height above ground, m", color=INK)
    panels[0].yaxis.set(major_formatter=FuncFormatter(lambda z, _: f"{z:g}"), minor_formatter=NullFormatter())
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure


def residual_figure(residuals: Mapping[float, Mapping[str, float]]) -> Figure:
    """From the initial residuals of each iteration, by field."""
    figure = new_figure(6.0, 3.6)
    axes = figure.add_subplot(yscale="log")
    for name in dict.fromkeys(name for values in residuals.values() for name in values):
        curve = [values.get(name, np.nan) for values in residuals.values()]
        axes.plot(list(residuals), curve, linewidth=1.2, label=plain(name))
    tidy(axes, "Iteration or time", "Initial residual")
    figure.legend(loc="outside upper center", ncols=6, frameon=False, fontsize=9, columnspacing=1, handlelength=1.5)
    return figure


def _draw_changes(axes: Axes, outcome: Outcome) -> None:
    """Draw the stages of the solve one after another, on one axis of iterations."""
    stages = [
        (f"{grid['solver']}, {grid['cells']:,} cells", grid["iterations"], grid["changes"])
        for grid in outcome.coarse_grids
        if "changes" in grid
    ]
    stages.append((_LAST_STAGE, outcome.iterations, outcome.changes))
    colours, done = {_LAST_STAGE: INK}, 0
    for name, iterations, changes in stages:
        label = None if name in axes.get_legend_handles_labels()[1] else name  # a grid may be solved several times
        colour = colours.setdefault(name, f"C{len(colours) - 1}")
        if changes:
            at, change = np.array(changes).T
            axes.plot(done + at, 100 * change, "o-", color=colour, linewidth=1.2, markersize=3.5, label=label)
        done += iterations
    axes.set_xlim(0, 1.03 * max(done, 1))
    tidy(axes, "Iteration, over all stages" if len(stages) > 1 else "Iteration", "Largest change, % of the inflow")


def convergence_figure(outcome: Outcome, tolerance: float, width: float = 10.0) -> Figure:
    """The change of the wind, which decides when the run stops, beside OpenFOAM's residuals."""
    beside = width > 6
    figure = new_figure(width, 3.6 if beside else 6.2)
    changes, residuals = figure.subplots(1, 2, width_ratios=(3, 2)) if beside else figure.subplots(2)
    _draw_changes(changes, outcome)
    changes.axhline(100 * tolerance, color=INK, linewidth=0.9, linestyle="--", label="tolerance")
    for name, values in outcome.residuals.items():
        if name != "iteration":
            residuals.plot(outcome.residuals["iteration"], values, linewidth=1.2, label=plain(name))
    residuals.set_xlim(0, 1.03 * max(outcome.iterations, 1))
    tidy(residuals, "OpenFOAM's iteration", "Initial residual")
    for axes, columns in ((residuals, 4), (changes, 1 + beside)):
        axes.set_yscale("log")
        axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=True))
        if axes.lines:
            above = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
            axes.legend(ncols=columns, frameon=False, fontsize=9, columnspacing=1, handlelength=1.5, **above)
    changes.yaxis.set(major_formatter=FuncFormatter(lambda share, _: f"{share:g}"), minor_formatter=NullFormatter())
    return figure
