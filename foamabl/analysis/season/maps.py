"""The measured and the simulated pattern on the course, by the wind's sector."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from foamabl.analysis.season.drift import Anomalies
from foamabl.flow.plots.figures import FAINT, INK, new_figure, plain, round_steps
from foamabl.flow.plots.layers import MapGrid
from foamabl.flow.plots.map_parts import draw_ground
from foamabl.physics.constants import Array
from foamabl.terrain.site import Site

SECTORS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
LEAST_TIME = 180.0  # s in a square, below which it has too little data
_SQUARES = 16  # at most, across the course
_LAND = "#efe9da"
_PANELS = {
    "speed": ("RdBu_r", "% more wind than the background"),
    "direction": ("PuOr_r", "degrees veered from the background"),
}


def course_grid(site: Site, found: Anomalies) -> MapGrid:
    side = float(np.max([np.ptp(found.x), np.ptp(found.y), 500.0]))
    cell = float(np.diff(round_steps(0, side, _SQUARES, (1, 1.5, 2, 2.5, 3, 4, 5, 10))[:2])[0])
    centre = (found.x.min() + found.x.max()) / 2, (found.y.min() + found.y.max()) / 2
    return MapGrid(site.frame, centre, cell, int(side / cell) + 3)


def sector_of(direction: Array) -> np.ndarray:
    return np.round(direction * len(SECTORS) / 360).astype(int) % len(SECTORS)


def square_means(grid: MapGrid, found: Anomalies, chosen: np.ndarray) -> dict[str, Array]:
    """The "count" in each square, and the means of "measured_speed" and so on. Speeds are in per cent."""
    west, east, south, north = grid.extent

    def sums(weights: Array) -> Array:
        edges = [(south, north), (west, east)]
        return np.histogram2d(found.y[chosen], found.x[chosen], grid.count, edges, weights=weights[chosen])[0][::-1]

    means = {"count": sums(np.ones(len(found)))}
    for quantity, scale in (("speed", sums(found.background_speed) / 100), ("direction", means["count"])):
        for name in (f"measured_{quantity}", f"simulated_{quantity}"):
            means[name] = sums(getattr(found, name)) / np.where(scale > 0, scale, np.nan)
    return means


def _draw_panel(axes: Axes, site: Site, grid: MapGrid, values: Array, sailed: np.ndarray, **colours: Any) -> QuadMesh:
    fine = grid.with_count(200)
    if not (land := site.at(site.water, *fine.points()) < 0.5).all():  # a site without a land cover knows no water
        axes.imshow(np.where(land, 1, np.nan), ListedColormap([_LAND]), extent=grid.extent, interpolation="none")
    draw_ground(axes, site, grid)
    rows, columns = np.nonzero(sailed & np.isnan(values))
    axes.plot(grid.x[columns], grid.y[rows], "x", color=FAINT, markersize=3, markeredgewidth=0.7)
    axes.set(xticks=[], yticks=[], aspect="equal")
    axes.spines[:].set_color(FAINT)
    edges = np.where(np.isnan(values).ravel(), "none", FAINT).tolist()
    return axes.pcolormesh(grid.x, grid.y, values, edgecolors=edges, linewidth=0.4, **colours)


def sector_maps(name: str, site: Site, found: Anomalies, window: float) -> Figure:
    grid, sector = course_grid(site, found), sector_of(found.background_direction)
    rows = {index: square_means(grid, found, sector == index) for index in np.unique(sector).tolist()}
    enough = {index: means["count"] * window >= LEAST_TIME for index, means in rows.items()}
    rows = {index: means for index, means in rows.items() if enough[index].any()} or rows
    tall = float(np.clip(np.ptp(found.y) + 3 * grid.cell, 0.6 * grid.side, grid.side))
    figure = new_figure(12, (2.75 * tall / grid.side + 0.15) * len(rows) + 1.5)
    panels = figure.subplots(len(rows), 4, squeeze=False)
    for column, (quantity, (colours, meaning)) in zip((0, 2), _PANELS.items(), strict=True):
        names = f"measured_{quantity}", f"simulated_{quantity}"
        shown = np.concatenate([means[name][enough[index]] for index, means in rows.items() for name in names])
        most = max(float(np.percentile(abs(np.append(shown, 0)), 95)), 1.0)
        for (index, means), pair in zip(rows.items(), panels[:, column : column + 2], strict=True):
            for key, axes in zip(names, pair, strict=True):
                values = np.where(enough[index], means[key], np.nan)
                image = _draw_panel(axes, site, grid, values, means["count"] > 0, cmap=colours, vmin=-most, vmax=most)
                axes.set(xlim=grid.extent[:2], ylim=(grid.centre[1] - tall / 2, grid.centre[1] + tall / 2))
                if axes in panels[0]:
                    axes.set_title(key.replace("_", " ").capitalize(), color=INK, fontsize=11)
        bar: dict[str, Any] = {
            "location": "bottom",
            "extend": "both",
            "fraction": 0.12 / len(rows),
            "pad": 0.01,
            "aspect": 30,
        }
        figure.colorbar(image, ax=panels[:, column : column + 2], label=meaning, **bar)
    for index, axes in zip(rows, panels[:, 0], strict=True):
        races, minutes = len(np.unique(found.race[sector == index])), (sector == index).sum() * window / 60
        axes.set_ylabel(f"From {SECTORS[index]}\n{races} race{'s' * (races > 1)}, {minutes:.0f} min", color=INK)
    lacking = ", ".join(label for index, label in enumerate(SECTORS) if index not in rows)
    figure.suptitle(
        f"{plain(name)}: the wind's pattern in squares of {grid.cell:g} m\nA cross marks under {LEAST_TIME / 60:.0f} "
        f"min of sailing.{f' Too few data in winds from {lacking}.' if lacking else ''}",
        color=INK,
    )
    return figure
