"""Rotors on the grid: finer cells around them, and the cells that each one fills."""

from dataclasses import dataclass, replace

import numpy as np

from foamabl.errors import InputError
from foamabl.limits import MAX_CELLS
from foamabl.mesh.build import with_edges
from foamabl.mesh.grid import Grid, corner_mean, midpoints
from foamabl.physics.constants import Array
from foamabl.terrain.site import Site

GROWTH = 0.25  # of a cell's width with its distance from a rotor
REACH_ACROSS = 0.75  # diameters from the hub that are fine: the wake's edge lies within
REACH_ALONG = 0.25
_CELLS_TO_SHIFT = 6
_SAMPLES = 32  # in each cell, at least


@dataclass(frozen=True, eq=False)
class Rotors:
    """Map coordinates and metres."""

    x: Array
    y: Array
    hub_height: Array
    diameter: Array

    @property
    def highest_tip(self) -> float:
        return float(np.max(self.hub_height + self.diameter / 2))

    def hub_above_floor(self, site: Site) -> Array:
        return self.hub_height - site.at(site.displacement, self.x, self.y)


def _refined_edges(edges: Array, centres: Array, reach: Array, cell: Array) -> Array:
    """Edges that are `cell` apart within `reach` of each centre, and grow from there to the old ones."""
    per_cell = max(_SAMPLES, min(int(2 * np.diff(edges).max() / cell.min()), 1000))
    samples = np.interp(np.arange((len(edges) - 1) * per_cell + 1) / per_cell, np.arange(len(edges)), edges)
    old = width = np.repeat(np.diff(edges), per_cell)
    for centre, half, finest in zip(centres, reach, cell, strict=True):
        width = np.minimum(width, finest + GROWTH * np.maximum(abs(midpoints(samples) - centre) - half, 0))
    if np.array_equal(width, old):
        return edges
    count = np.append(0, np.cumsum(np.diff(samples) / width))
    return np.interp(np.linspace(0, count[-1], round(count[-1]) + 1), count, samples)


def _with_edge_at(edges: Array, places: Array) -> Array:
    """The edges shifted by up to half a cell, so that one lies at each place that is well apart from the others."""
    moved, targets = [0], [edges[0]]
    for place in np.sort(places):
        nearest = int(np.argmin(abs(edges - place)))
        if moved[-1] + _CELLS_TO_SHIFT <= nearest < len(edges) - _CELLS_TO_SHIFT:
            moved.append(nearest)
            targets.append(place)
    return np.interp(edges, edges[[*moved, -1]], [*targets, edges[-1]])


def refined(grid: Grid, site: Site, rotors: Rotors, cells_across: int) -> Grid:
    """The grid with that many cells across each rotor. The fine bands run through the whole domain."""
    along, across = grid.axes.to_local(rotors.x, rotors.y)
    size, cell = rotors.diameter, rotors.diameter / cells_across
    x = _with_edge_at(_refined_edges(grid.x, along, REACH_ALONG * size, cell), along)
    y = _refined_edges(grid.y, across, REACH_ACROSS * size, cell)
    levels = _refined_edges(grid.levels, rotors.hub_above_floor(site), REACH_ACROSS * size, cell)
    if (cells := (len(x) - 1) * (len(y) - 1) * (len(levels) - 1)) > MAX_CELLS:
        raise InputError(
            f"Refined around the turbines, the mesh would have {cells:,} cells; the limit is {MAX_CELLS:,}. "
            "Lower --rotor-cells, or give the farther turbines as --neighbour-farm."
        )
    return with_edges(replace(grid, levels=levels), site, x, y)


@dataclass(frozen=True, eq=False)
class Disc:
    cells: np.ndarray  # flat indices
    volumes: Array
    area: float  # the cells' frontal area, facing the inflow

    def mean(self, values: Array) -> Array:
        """The mean over the disc of a field on the grid's cells."""
        return np.average(values.reshape(-1, *values.shape[3:])[self.cells], axis=0, weights=self.volumes)


def discs(grid: Grid, site: Site, rotors: Rotors) -> list[Disc]:
    """For each rotor, two slices of the cells nearest its hub, whose area comes closest to its own.

    A force in a single slice would make the cells' wind zigzag.
    """
    x, y, floor = midpoints(grid.x), midpoints(grid.y), corner_mean(grid.floor)
    places = zip(*grid.axes.to_local(rotors.x, rotors.y), rotors.hub_above_floor(site), rotors.diameter, strict=True)
    found = []
    for along, across, hub, diameter in places:
        first, middle = int(np.clip(np.searchsorted(x, along) - 1, 0, len(x) - 2)), int(np.argmin(abs(y - across)))
        rise = (floor[first] - floor[first, middle])[:, None] + grid.heights[first] - hub
        nearest = np.argsort(np.hypot((y - across)[:, None], rise), axis=None, kind="stable")
        areas = np.cumsum(grid.volumes[first].ravel()[nearest]) / (grid.x[first + 1] - grid.x[first])
        count = int(np.argmin(abs(areas - np.pi * diameter**2 / 4))) + 1
        cells = (np.array([[first], [first + 1]]) * len(nearest) + nearest[:count]).ravel()
        found.append(Disc(cells, grid.volumes.ravel()[cells], float(areas[count - 1])))
    return found
