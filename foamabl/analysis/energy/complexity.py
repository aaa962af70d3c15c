"""The terrain's slope and variation around a turbine, as IEC 61400-1 measures them with fitted planes."""

import math

import numpy as np

from foamabl.physics.constants import Array
from foamabl.terrain.site import Site

RADII = (5, 10, 20)  # hub heights
SECTORS = 12
_RINGS, _RAYS = 40, 10  # of points in a sector


def _plane(east: Array, north: Array, ground: Array) -> tuple[Array, float]:
    """The fitted plane's gradient, and the standard deviation of the ground from it."""
    terms = np.column_stack([east.ravel(), north.ravel(), np.ones(east.size)])
    fit = np.linalg.lstsq(terms, ground.ravel(), rcond=None)[0]
    return fit[:2], float(np.std(ground.ravel() - terms @ fit))


def terrain_indices(site: Site, x: float, y: float, hub_height: float, energy: Array) -> tuple[float, float, bool]:
    """The largest slope index (degrees) and variation index, and whether the site reaches far enough for all.

    `energy` is the share of the wind's energy from each of the SECTORS, on the map.
    """
    reach = site.size / math.sqrt(2) - math.dist((x, y), site.frame.origin)
    middles = np.radians(np.arange(SECTORS) * 360 / SECTORS)
    bearings = middles[:, None, None] + np.radians(((np.arange(_RAYS) + 0.5) / _RAYS - 0.5) * 360 / SECTORS)[:, None]
    slopes, variations = [], []
    for radius in (each * hub_height for each in RADII if each * hub_height <= reach):
        distance = radius * np.sqrt((np.arange(_RINGS) + 0.5) / _RINGS)  # each point stands for the same area
        east, north = distance * np.sin(bearings), distance * np.cos(bearings)
        ground = site.at(site.elevation, x + east, y + north)
        gradients, scatters = zip(*map(_plane, east, north, ground), strict=True)
        along = (np.array(gradients) * np.column_stack([np.sin(middles), np.cos(middles)])).sum(axis=1)
        slopes.append(energy @ np.degrees(np.arctan(abs(along))))
        variations.append(energy @ scatters / radius)
        if radius == RADII[0] * hub_height:
            gradient, scatter = _plane(east, north, ground)
            slopes.append(5 / 3 * math.degrees(math.atan(np.hypot(*gradient))))
            variations.append(scatter / (3 * radius))
    return max(slopes, default=math.nan), max(variations, default=math.nan), RADII[-1] * hub_height <= reach
