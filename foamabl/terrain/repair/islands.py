"""Ground that a map calls water, but that stands too high to be a DEM's noise or its blurred shore."""

import numpy as np

from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.terrain.filters import Labels, Mask, blur_within, dilate, erode, joined_to, quantiles
from foamabl.terrain.read.mosaic import Lattice
from foamabl.terrain.repair.gaps import percent

LOWEST_ISLAND = 5.0  # m above the water, on a DEM without noise
NOISE_PEAK = 8.0  # times the noise between its quartiles; SRTM reaches 30 m on a lake
SHORE_BELT = 200.0  # m; a land cover and a DEM may place the shore this far apart
SHORE_RISE = 25.0  # m, by which the bank and its trees may lift the water in that belt


def _spread(layer: Array, bodies: Labels, where: Mask) -> Array:
    """For each cell, the interquartile range of the values in its body of water."""
    low, high = quantiles(layer, bodies, where, int(bodies.max()), 0.25, 0.75)
    return np.nan_to_num(high - low)[bodies]


def out_of_level(
    heights: Array, level: Array, bodies: Labels, bed: Mask, pixel: float, cell: float
) -> tuple[Array, Mask]:
    """The weight from 0 to 1 with which each cell keeps the DEM's height, and where the DEM is far below the water.

    `level` is NaN where nothing is to be levelled.
    """
    above = heights - level
    if not (np.abs(above) > LOWEST_ISLAND).any():
        return np.zeros(heights.shape), np.zeros(heights.shape, dtype=bool)
    wet = bodies > 0
    offshore = erode(wet, pixel)
    # Noise changes from pixel to pixel, and hills do not.
    noise = _spread(above - blur_within(above, ~np.isnan(above), 5 * pixel), bodies, offshore)
    doubt = LOWEST_ISLAND + NOISE_PEAK * noise
    belt = max(SHORE_BELT / cell, 2 * pixel)
    bank = dilate(np.where(wet, -np.inf, heights), belt) - level
    # A pixel that straddles the shore may be as high as the cliff beside it.
    seeds = above > doubt + np.clip(bank, 0, np.where(offshore, SHORE_RISE, np.inf))
    deep = joined_to(above < -doubt, erode(above < -doubt, pixel))
    if not seeds.any():
        return np.zeros(heights.shape), deep
    raised = above > noise
    # Grow across the belt but not along it, or one headland would stop the whole shore from being levelled.
    ground = joined_to(seeds | raised & np.isinf(bank), seeds)
    ground = joined_to(raised & dilate(ground, belt), ground)
    kept = np.where(ground, np.clip(above / np.maximum(noise, 1e-6) - 1, 0, 1), 0)
    # Water that is mostly not level is not a lake, so its valleys keep their heights too.
    hilly = np.isin(bodies, np.unique(bodies[seeds])) & ~bed
    hilly &= _spread(above, bodies, offshore) > LOWEST_ISLAND / 2 + 3 * noise
    return np.where(hilly & ~np.isnan(level), 1.0, kept), deep


def island_notes(name: str, above: Array, kept: Array, lattice: Lattice) -> list[Note]:
    """`above` is the DEM's height over the water's level."""
    rise = np.where((kept > 0) & lattice.reached, above, 0)
    if rise.max() < LOWEST_ISLAND:
        return []
    text = (
        f"{name} rises {rise.max():.0f} m above the water at {lattice.place(int(rise.argmax()))}, where the land "
        f"cover or z0 shows water. Such ground covers {percent(lattice.share(kept > 0))} of the domain, and keeps its "
        "heights and the water's z0. Add the land to the map, or check its --legend and CRS. Give snow or sand a z0 "
        "above 0.0005 m."
    )
    return [Kind.GROUND.note(text)]
