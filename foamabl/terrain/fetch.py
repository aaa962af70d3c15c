"""How far the wind has blown over water, and how deep the water's internal boundary layer has grown."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.physics.internal_layer import wood
from foamabl.physics.wind import components
from foamabl.terrain.site import Site
from foamabl.terrain.upwind import site_point

MOST_STEPS = 600  # along the wind, on each of at most MOST_LINES lines
MOST_LINES = 300
SHORE = 0.5  # the fraction of water in a cell at the shoreline


def _trace(site: Site, bearing: float, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array, NDArray[np.bool_]]:
    """Fetch, layer height and whether there is a shore upwind, from lines laid along the wind through the site."""
    x, y = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
    fetch, height, behind_shore = np.zeros(x.shape), np.zeros(x.shape), np.zeros(x.shape, dtype=bool)
    wet = site.at(site.water, x, y) >= SHORE
    if not wet.any():
        return fetch, height, behind_shore
    x, y = x[wet], y[wet]
    east, north = components(1.0, bearing)
    dx, dy = x - site.frame.origin[0], y - site.frame.origin[1]
    along, across = dx * east + dy * north, dy * east - dx * north

    def spaced(start: float, end: float, most: int) -> tuple[Array, float]:
        end = max(end, start + site.cell)
        return np.linspace(start, end, min(int(2 * (end - start) / site.cell) + 1, most), retstep=True)

    steps, step = spaced(site.offsets[0], along.max(), MOST_STEPS)
    lines, gap = spaced(across.min(), across.max(), MOST_LINES)
    water = site.at(site.water, *site_point(site, bearing, steps, lines[:, None]))
    last_land = np.maximum.accumulate(np.where(water < SHORE, np.arange(len(steps)), -1), axis=1)

    line = np.rint((across - lines[0]) / gap).astype(int)
    land = last_land[line, np.clip((along - steps[0]) / step, 0, len(steps) - 1).astype(int)]
    found, land = land >= 0, np.maximum(land, 0)
    before, after = water[line, land], water[line, np.minimum(land + 1, len(steps) - 1)]
    shore = steps[land] + found * step * np.clip((SHORE - before) / np.maximum(after - before, 1e-9), 0, 1)
    # The fetch on water must be above 0, and the lines locate the shore no better than a quarter of a step.
    fetch[wet] = np.maximum(along - shore, step / 4)
    land_z0 = site.at(site.z0, *site_point(site, bearing, shore - site.cell, across))
    height[wet] = wood(land_z0, site.at(site.z0, x, y), fetch[wet])
    behind_shore[wet] = found
    return fetch, height, behind_shore


def water_fetch(site: Site, bearing: float, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
    """The distance to the shore upwind and Wood's layer height, in metres, at map points. Both are 0 on land.

    Where the water reaches the site's upwind edge they are measured from that edge, and are lower bounds.
    """
    return _trace(site, bearing, x, y)[:2]


def thin_layer_note(site: Site, bearing: float, x: ArrayLike, y: ArrayLike, first_cell: float) -> Note | None:
    """A warning if the layer is thinner than the first cell at any of these ground faces."""
    fetch, height, behind_shore = _trace(site, bearing, x, y)
    thin = behind_shore & (height < first_cell)
    if not thin.any():
        return None
    return Kind.GROUND.note(
        f"In {thin.sum()} of {np.count_nonzero(fetch)} cells on the water, up to {fetch[thin].max():.0f} m from the "
        f"upwind shore, the internal boundary layer is thinner than the first cell ({first_cell:.2g} m). The wall "
        "function assumes an equilibrium that does not exist there, so the surface stress is too low in those cells. "
        "The map of ibl_height shows them."
    )
