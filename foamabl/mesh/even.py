"""The grid of a large-eddy simulation: even columns, nearly even layers, and a floor that is level along its edge."""

from dataclasses import replace

import numpy as np

from foamabl.errors import InputError
from foamabl.limits import MAX_CELLS
from foamabl.mesh.build import BUFFER_SHARE, TOP_OVER_RELIEF
from foamabl.mesh.floor import ease_cliffs, face_mean
from foamabl.mesh.grid import Axes, Grid, midpoints
from foamabl.mesh.spacing import along_axis, respaced
from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.spec.case import Spec
from foamabl.terrain.site import Site

USUAL_TOP = 1000.0  # m: the depth of a neutral boundary layer
LEVEL_WITHIN = 0.01  # m
STEEPEST_DEGREES = 40.0
FIRST_CELL_SHARE = 1 / 3  # of the columns' width
FIRST_CELL_OVER_Z0 = 8.0
ENOUGH_OVER_Z0 = 50.0  # for the wind over level ground to be within about 10 % of the log law
FEWEST_COLUMNS, FEWEST_LAYERS = 12, 8
# Numbers of columns across the largest eddies, which are as large as the domain is deep.
FEWEST_PER_DEPTH, ENOUGH_PER_DEPTH = 3.0, 14.0
LEAST_LENGTH, LEAST_WIDTH = 3.0, 1.5  # depths, for those eddies to have room


def _even(side: float, resolution: float) -> Array:
    return np.linspace(-side / 2, side / 2, max(2, round(side / resolution)) + 1)


def _levels(first: float, growth: float, thickest: float, top: float) -> Array:
    """Layers that grow until they are as thick as the columns are wide."""
    growing = np.minimum(np.log(growth) * np.arange(np.ceil(top / first)), np.log(max(thickest / first, 1)))
    edges = np.append(0.0, np.cumsum(first * np.exp(growing)))
    edges = edges[: max(int(np.argmin(abs(edges - top))), 1) + 1]
    return edges * (top / edges[-1])


def _rounded_down(value: float) -> float:
    unit = 10 ** (np.floor(np.log10(value)) - 1)
    return float(np.floor(value / unit + 1e-9) * unit)


def _floor(site: Site, axes: Axes, x: Array, y: Array) -> tuple[Array, float]:
    """The floor and its buffer zone's width.

    The boundaries are periodic or level, so the ground is blended to one level at the edge.
    """
    real = site.at(site.elevation + site.displacement, *axes.to_map(x[:, None], y[None, :]))
    if np.ptp(real) < LEVEL_WITHIN:
        return np.full_like(real, real.mean()), 0.0
    buffer = min(BUFFER_SHARE * np.ptp(x), 2 * BUFFER_SHARE * np.ptp(y))
    # The outermost cells stay level, as the inflow's do.
    depths = (np.clip((abs(e) - e[-1] + buffer) / max(buffer - (e[1] - e[0]), buffer / 2), 0, 1) for e in (x, y))
    share = np.outer(*(np.cos(depth * np.pi / 2) ** 2 for depth in depths))
    level = float(np.median(real[share < 0.5]))
    return level + share.round(12) * (real - level), float(buffer)


def _refuse_coarse(resolution: float, width: float, top: float) -> None:
    if resolution > min(width / FEWEST_COLUMNS, top / FEWEST_PER_DEPTH) * 1.001:
        raise InputError(
            f"Cells of {resolution:.3g} m are too coarse for a large-eddy simulation {width:g} m wide and {top:g} m "
            "high: the grid would resolve no eddies. Use --resolution "
            f"{_rounded_down(min(width / 2 / FEWEST_COLUMNS, top / ENOUGH_PER_DEPTH)):g} or finer."
        )


def _refuse_large(cells: float, resolution: float) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"The mesh would have {cells:,.0f} cells; the limit is {MAX_CELLS:,}. Its cells have one size, so "
            f"--resolution {1.05 * resolution * (cells / MAX_CELLS) ** 0.5:.3g} would fit, or a smaller --size."
        )


def check_even_size(spec: Spec, size: float) -> None:
    """Refuse a grid that is too large, before any array is made for it."""
    resolution, width = spec.core_and_resolution(size)[1], spec.width or size
    if width > size:
        raise InputError(f"The width, {width:g} m, is larger than the domain, {size:g} m. Lower --width.")
    layers = (spec.top or min(USUAL_TOP, size / LEAST_LENGTH)) / resolution
    _refuse_large(size * width / resolution**2 * max(layers, FEWEST_LAYERS), resolution)


def even_grid(spec: Spec, site: Site, bearing: float, least_top: float = 0.0) -> tuple[Spec, Grid, list[Note]]:
    """The settings with the top and the first cell filled in, the grid for a wind from `bearing`, and its warnings."""
    check_even_size(spec, site.size)
    resolution, width = spec.core_and_resolution(site.size)[1], spec.width or site.size
    axes, x, y = Axes(site.frame.origin, bearing % 360), _even(site.size, resolution), _even(width, resolution)
    real, buffer = _floor(site, axes, x, y)
    z0, base = np.exp(face_mean(site, np.log(site.z0), axes, x, y)), float(real[0, 0])
    top = min(USUAL_TOP, site.size / LEAST_LENGTH, width / LEAST_WIDTH)
    needed = max(TOP_OVER_RELIEF * float(np.ptp(real)), 3 * spec.height, least_top)
    top = spec.top or (_rounded_down(top) if top > 1.1 * needed else _rounded_down(1.1 * needed))
    first = max(FIRST_CELL_SHARE * resolution, FIRST_CELL_OVER_Z0 * float(np.quantile(z0, 0.9)))
    first = spec.first_cell or float(f"{first:.2g}")
    _refuse_coarse(resolution, width, top)
    if top < 2.5 * (highest := float(real.max()) - base):
        raise InputError(
            f"top = {top:g} m is too low for ground {highest:.0f} m above the inlet: use --top {needed:.0f}."
        )
    if first < resolution / 20:
        raise InputError(
            f"first_cell = {first:g} m is too thin for a large-eddy simulation with cells {resolution:.3g} m wide. "
            f"Leave it out, or give {FIRST_CELL_SHARE * resolution:.2g}."
        )
    levels = _levels(first, spec.growth, resolution, top)
    if len(levels) <= FEWEST_LAYERS:
        raise InputError(
            f"A first cell of {first:g} m leaves {len(levels) - 1} layers below top = {top:g} m, too few for a "
            f"large-eddy simulation. Use --resolution {_rounded_down(top / ENOUGH_PER_DEPTH):g} or finer, or raise "
            f"--top to {3 * FEWEST_LAYERS * first:.0f}."
        )
    _refuse_large(z0.size * (len(levels) - 1), resolution)
    floor = ease_cliffs(real, x, y, STEEPEST_DEGREES)
    if max(np.ptp(floor[[0, -1]]), np.ptp(floor[:, [0, -1]])) > LEVEL_WITHIN:
        raise InputError(
            f"The ground along the domain's edge varies too much to be blended to one level within {buffer:.0f} m, as "
            "a large-eddy simulation needs. Enlarge --size, move --centre, or choose a steady closure."
        )
    floor[[0, -1]], floor[:, [0, -1]] = base, base
    grid = Grid(axes, x, y, levels, floor, z0, site.size, buffer, base)
    texts = _doubts(grid)
    if (moved := abs(floor - real)).max() > LEVEL_WITHIN:
        texts.append(
            f"Ground steeper than {STEEPEST_DEGREES:.0f} degrees was smoothed at {(moved > LEVEL_WITHIN).sum():,} of "
            f"{moved.size:,} nodes, by at most {moved.max():.1f} m."
        )
    return spec.changed(top=top, first_cell=first), grid, [Kind.MESH.note(text) for text in texts]


def _doubts(grid: Grid) -> list[str]:
    top, texts = float(grid.levels[-1]), []
    if top / grid.resolution < 0.99 * ENOUGH_PER_DEPTH:
        texts.append(
            f"The grid is coarse for a large-eddy simulation: the largest eddies, of {top:g} m, span "
            f"{top / grid.resolution:.1f} cells. Use --resolution {_rounded_down(top / ENOUGH_PER_DEPTH):g} or finer."
        )
    if np.ptp(grid.x) < 0.99 * LEAST_LENGTH * top or np.ptp(grid.y) < 0.99 * LEAST_WIDTH * top:
        texts.append(
            f"The domain is small for eddies {top:g} m deep, and distorts them. It needs a --size of "
            f"{LEAST_LENGTH * top:.0f} and a --width of {LEAST_WIDTH * top:.0f}."
        )
    if grid.levels[1] < 0.9 * ENOUGH_OVER_Z0 * (z0 := float(np.quantile(grid.z0, 0.9))):
        texts.append(
            f"The first cell is only {grid.levels[1] / z0:.0f} roughness lengths thick where z0 is {z0:.2g} m. The "
            "wind above that cell comes out 10 to 20 % too fast, compared with the log law through the cell. Use "
            f"--first-cell {ENOUGH_OVER_Z0 * z0:.3g} or more, or a steady closure."
        )
    return texts


def wider_columns(grid: Grid, factor: float) -> Grid:
    """The same floor and layers under columns `factor` times as wide."""
    x, y, floor, log_z0 = respaced(grid.x, factor), respaced(grid.y, factor), grid.floor, np.log(grid.z0)
    for axis, (old, new) in enumerate(((grid.x, x), (grid.y, y))):
        floor, log_z0 = along_axis(floor, axis, old, new), along_axis(log_z0, axis, midpoints(old), midpoints(new))
    return replace(grid, x=x, y=y, floor=floor, z0=np.exp(log_z0))
