"""Measured and simulated wind, side by side."""

from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from foamabl.flow.plots.figures import FAINT, INK, MEASURED, SIMULATED, new_figure, plain, tidy
from foamabl.flow.plots.flow_layers import Wind
from foamabl.flow.plots.wind_map import wind_map
from foamabl.observations.scoring.pairs import Pairs
from foamabl.observations.series import mean_direction
from foamabl.physics.constants import Array
from foamabl.physics.wind import turn_between
from foamabl.tables.dates import as_seconds
from foamabl.tables.units import KNOT

_MOST_POINTS = 3000
_MOST_NAMES = 40
_RAW = "#b9c1c9"


class Compared(Protocol):
    """What the figures need of a Comparison, which explains the members."""

    @property
    def flow(self) -> Wind: ...
    @property
    def everywhere(self) -> Pairs: ...
    @property
    def scored(self) -> np.ndarray: ...
    @property
    def pairs(self) -> Pairs: ...
    @property
    def n(self) -> int: ...
    @property
    def scale(self) -> float: ...
    @property
    def window(self) -> float | None: ...
    @property
    def kind(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def verdict(self) -> str: ...
    @property
    def method(self) -> str: ...


def comparison_figure(comparison: Compared) -> Figure:
    """The map with the track or masts, speed and direction along them, and the scatter, under the verdict."""
    figure = new_figure(13.0, 11.5)
    panels = figure.subplot_mosaic(
        [["map", "scatter"], ["speed", "speed"], ["direction", "direction"]],
        width_ratios=(1.3, 1),
        height_ratios=(3.1, 1, 1),
    )
    height = float(np.median((comparison.pairs if comparison.n else comparison.everywhere).height))
    wind_map(comparison.flow, round(height, 1), track=comparison, axes=panels["map"])
    draw_series(panels["speed"], panels["direction"], comparison)
    draw_scatter(panels["scatter"], comparison)
    lines = [comparison.name[:120], comparison.verdict, comparison.method if comparison.n else ""]
    figure.suptitle("\n".join(map(plain, filter(None, lines))), x=0.01, ha="left", color=INK, fontsize=11.5)
    return figure


def series_figure(comparison: Compared, width: float = 10.0) -> Figure:
    has_direction = comparison.kind == "track" or np.isfinite(comparison.everywhere.measured_direction).any()
    figure = new_figure(width, 4.8 if has_direction else 3.4)
    speed, *direction = figure.subplots(2 if has_direction else 1, squeeze=False)[:, 0]
    draw_series(speed, direction[0] if direction else None, comparison)
    return figure


def scatter_figure(comparison: Compared) -> Figure:
    figure = new_figure(4.4, 4.4)
    draw_scatter(figure.add_subplot(), comparison)
    return figure


def _few(pairs: Pairs) -> Pairs:
    return pairs.select(np.arange(0, len(pairs), len(pairs) // _MOST_POINTS + 1))


def draw_series(speed: Axes, direction: Axes | None, comparison: Compared) -> None:
    """Against time along a track, or mast by mast."""
    # A track without wind shows what the simulation has along it.
    shown = _few(comparison.pairs if comparison.n else comparison.everywhere)
    known = np.isfinite(shown.simulated_direction)
    middle = mean_direction(shown.simulated_direction[known], shown.simulated_speed[known]) if known.any() else 0.0

    def values(pairs: Pairs, side: str, quantity: str) -> Array:
        found = getattr(pairs, f"{side}_{quantity}")
        return found if quantity == "speed" else middle + turn_between(middle, found)  # no jump at north

    tidy(speed, ylabel="Speed, m/s")
    knots = speed.secondary_yaxis("right", functions=(lambda a: np.divide(a, KNOT), lambda a: np.multiply(a, KNOT)))
    knots.set_ylabel("knots", color=INK)
    knots.tick_params(color=FAINT, labelcolor=INK, labelsize=9)
    panels = {"speed": speed}
    if direction is not None:
        panels["direction"] = direction
        direction.sharex(speed)
        speed.tick_params(labelbottom=False)
        tidy(direction, ylabel=f"Direction, ° {comparison.flow.north}")
        direction.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 3, 5, 10], integer=True))
        direction.yaxis.set_major_formatter(FuncFormatter(lambda degrees, _: f"{degrees % 360:g}"))
    for quantity, axes in panels.items():
        measured, simulated = (values(shown, side, quantity) for side in ("measured", "simulated"))
        if comparison.kind == "masts":
            _draw_masts(axes, measured, simulated)
            continue
        if comparison.n and comparison.window:
            raw = _few(comparison.everywhere.select(comparison.scored))
            dots: dict[str, Any] = {"markersize": 2, "markeredgewidth": 0, "color": _RAW, "rasterized": True}
            fixes = values(raw, "measured", quantity)
            axes.plot(raw.label, fixes, "o", label="each fix", **dots)
            _leave_out_strays(axes, fixes, np.append(measured, simulated))
        if comparison.n:
            axes.plot(*_broken(shown, measured), color=MEASURED, linewidth=1.1, label="measured")
        axes.plot(*_broken(shown, simulated), color=SIMULATED, linewidth=1.6, label="simulated")
    _label_places(list(panels.values())[-1], comparison, shown)
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1, "columnspacing": 1.2}
    speed.legend(ncols=3, frameon=False, fontsize=9, markerscale=1 if comparison.kind == "masts" else 2.5, **place)


def _leave_out_strays(axes: Axes, fixes: Array, means: Array) -> None:
    """A few wild fixes would flatten the curves."""
    if np.isfinite(fixes).any():
        kept = np.append(np.nanpercentile(fixes, [0.5, 99.5]), means)
        low, high = float(np.nanmin(kept)), float(np.nanmax(kept))
        margin = 0.1 * (high - low) + 0.1
        axes.set_ylim(low - margin, high + margin)


def _draw_masts(axes: Axes, measured: Array, simulated: Array) -> None:
    number = np.arange(1, len(measured) + 1)
    axes.vlines(number, measured, simulated, color=_RAW, linewidth=1)
    axes.plot(number, measured, "o", color=MEASURED, markersize=5, label="measured")
    axes.plot(number, simulated, "D", color=SIMULATED, markersize=4.5, label="simulated")


def _broken(pairs: Pairs, values: Array) -> tuple[np.ndarray, Array]:
    """A line that is not drawn across what was left out, nor across the ends of the compass."""
    pauses = np.diff(as_seconds(pairs.label))
    usual = np.median(pauses) if len(pauses) else 0.0
    ends = np.flatnonzero((pauses < 0) | (pauses > max(10 * usual, 60.0)) | (abs(np.diff(values)) > 180)) + 1
    return np.insert(pairs.label, ends, pairs.label[ends]), np.insert(values, ends, np.nan)


def _label_places(axes: Axes, comparison: Compared, shown: Pairs) -> None:
    inches = axes.figure.bbox.width / axes.figure.dpi
    if comparison.kind == "track":
        locator = AutoDateLocator(minticks=3, maxticks=max(int(inches * 1.2), 6))
        axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
        axes.set_xlabel("Time, UTC", color=INK)
    elif len(shown) <= min(_MOST_NAMES, 5 * inches):
        names = [plain(f"{str(name)[:16]}, {z:g} m") for name, z in zip(shown.label, shown.height, strict=True)]
        axes.set_xticks(np.arange(1, len(shown) + 1), names, rotation=60, ha="right", rotation_mode="anchor", size=8)
    else:
        axes.set_xlabel("Scored points, in the order of their table", color=INK)


def draw_scatter(axes: Axes, comparison: Compared) -> None:
    if not comparison.n:
        axes.set_axis_off()
        return
    pairs = _few(comparison.pairs)
    speeds = np.concatenate([pairs.measured_speed, pairs.simulated_speed])
    margin = max(0.06 * np.ptp(speeds), 0.05 * speeds.max(), 0.01)
    limits = (max(speeds.min() - margin, 0.0), speeds.max() + margin)
    many = len(pairs) > 200
    dots: dict[str, Any] = {"ms": 3 if many else 6, "alpha": 0.35 if many else 0.85, "mew": 0, "rasterized": many}
    axes.plot(pairs.measured_speed, pairs.simulated_speed, "o", color=SIMULATED, gid="pairs", **dots)
    axes.plot(limits, limits, color=INK, linewidth=0.9, label="perfect agreement")
    uniform = float(np.mean(comparison.pairs.measured_speed))
    axes.axhline(uniform, color=FAINT, linewidth=0.9, linestyle="--", label="a uniform wind")
    axes.set(xlim=limits, ylim=limits, aspect="equal")
    tidy(axes, "Measured speed, m/s", "Simulated speed, m/s" + (", scaled" if comparison.scale != 1 else ""))
    axes.legend(loc="upper left", frameon=False, fontsize=9)
