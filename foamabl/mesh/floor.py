"""From the site's layers to the mesh floor and the roughness of its faces."""

import numpy as np

from foamabl.mesh.grid import Axes, midpoints
from foamabl.mesh.spacing import along_axis
from foamabl.physics.constants import Array
from foamabl.terrain.site import Site

Boxes = tuple[Array, Array]

MAX_SLOPE_DEGREES = 80.0  # beyond it the columns' faces are too far from orthogonal to solve on


def _samples(centres: Array, widths: Array, step: float) -> tuple[Array, np.ndarray]:
    """Points about `step` apart across each width, and how many each has."""
    counts = np.clip(np.rint(widths / step).astype(int), 1, 16)
    rank = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(centres, counts) + np.repeat(widths / counts, counts) * (rank + 0.5) - np.repeat(
        widths, counts
    ) / 2, counts


def box_mean(site: Site, layer: Array, axes: Axes, along: Boxes, across: Boxes, step: float = 0.0) -> Array:
    """A layer's mean over boxes, given as centres and widths on each local axis, from points `step` apart."""
    (x, x_counts), (y, y_counts) = (_samples(*boxes, max(step, site.cell)) for boxes in (along, across))
    values = site.at(layer, *axes.to_map(x[:, None], y[None, :]))
    for axis, counts in enumerate((x_counts, y_counts)):
        values = np.add.reduceat(values, np.cumsum(counts) - counts, axis=axis)
    return values / np.outer(x_counts, y_counts)


def face_mean(site: Site, layer: Array, axes: Axes, x: Array, y: Array) -> Array:
    """A layer's mean over each ground face."""
    return box_mean(site, layer, axes, (midpoints(x), np.diff(x)), (midpoints(y), np.diff(y)))


def node_floor(site: Site, axes: Axes, x: Array, y: Array, buffer: float) -> Array:
    """The floor at the nodes. Across the buffer zone it eases into smoothed ground that meets the domain's edge level.

    The edge keeps the lie of the land along it, so that a lake beside mountains is not walled in.
    """
    surface = site.elevation + site.displacement
    along, across = ((e, np.gradient(e) - np.diff(e).min()) for e in (x, y))
    # A node takes the point's own height where the cells are finest, so that summits are not averaged away.
    sharp = box_mean(site, surface, axes, along, across)
    if not buffer:  # the level ground of a large-eddy simulation
        return sharp
    depths = [np.clip((abs(e) - (e[-1] - buffer)) / buffer, 0, 1) for e in (x, y)]
    # The smoothed ground is found on a coarse lattice, and sampled at positions that stop changing towards the edge.
    lattice = np.linspace(x[0], x[-1], round(8 * (x[-1] - x[0]) / buffer) + 1)
    boxes = lattice, np.full(len(lattice), buffer)
    smooth = box_mean(site, surface, axes, boxes, boxes, step=buffer / 8)
    for axis, (edges, depth) in enumerate(zip((x, y), depths, strict=True)):
        smooth = along_axis(smooth, axis, lattice, edges - np.sign(edges) * buffer * depth**2 / 2)
    real = np.outer(*(np.cos(depth * np.pi / 2) ** 2 for depth in depths))
    return smooth + real * (sharp - smooth)


def slopes(floor: Array, x: Array, y: Array) -> Array:
    """Tangent of the steepest of each ground face's four corners."""
    along, across = abs(np.diff(floor, axis=0)) / np.diff(x)[:, None], abs(np.diff(floor, axis=1)) / np.diff(y)
    return np.hypot(np.maximum(along[:, :-1], along[:, 1:]), np.maximum(across[:-1], across[1:]))


def ease_cliffs(floor: Array, x: Array, y: Array, degrees: float = MAX_SLOPE_DEGREES) -> Array:
    """Smooth the floor, only around faces that are steeper than `degrees`, until none is."""
    for _ in range(2000):
        steep = np.pad(slopes(floor, x, y) > np.tan(np.radians(degrees)), 1)
        if not steep.any():
            break
        corners = steep[:-1, :-1] | steep[1:, :-1] | steep[:-1, 1:] | steep[1:, 1:]
        padded = np.pad(floor, 1, mode="edge")
        around = (padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:]) / 4
        floor = np.where(corners, floor + (around - floor) / 4, floor)
    return floor
