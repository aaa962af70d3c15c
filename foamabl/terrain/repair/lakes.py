"""Levels the water. In place of its surface, a DEM may show noise, voids, the shore's trees or the bed."""

import numpy as np

from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.terrain.filters import Labels, Mask, blur, blur_within, dilate, erode, fill, label, quantiles
from foamabl.terrain.read.mosaic import Lattice
from foamabl.terrain.repair.gaps import percent
from foamabl.terrain.repair.islands import island_notes, out_of_level
from foamabl.terrain.surface.dem import Relief

NARROW = 120.0  # m; water that is narrower may be a river
LEAST_FALL = 2.0  # m; water that falls by less is level
BANK_TREES = 15.0  # m, by which a surface model may lift narrow water
TIDAL = 10.0  # m; a bed below 0 is the sea bed if its shore is lower than this
LOWEST_LAKE = 5.0  # m below 0; deeper water amid land above 0 is a sea bed
MOST_NOISE = 20.0  # m between the quartiles; a DEM that varies more shows hills, not a lake
STEEPEST_WATER = 0.1  # slope
SHALLOWS = 2.0  # m below 0; less may be noise, or another datum


def _falls(heights: Array, labels: Labels, where: Mask, count: int) -> Mask:
    """For each body of water, whether a tilted plane explains most of its heights, which makes it a river."""
    where = where & (labels > 0) & np.isfinite(heights)
    groups = labels[where]
    sizes = np.maximum(np.bincount(groups, minlength=count + 1), 1)

    def mean(values: Array) -> Array:
        return np.bincount(groups, values, minlength=count + 1) / sizes

    y, x, z = (values - mean(values)[groups] for values in (*np.array(np.nonzero(where), dtype=float), heights[where]))
    xx, yy, xy, xz, yz = mean(x * x) + 0.1, mean(y * y) + 0.1, mean(x * y), mean(x * z), mean(y * z)
    explained = (yy * xz**2 - 2 * xy * xz * yz + xx * yz**2) / (xx * yy - xy**2)
    # An even slope's standard deviation is its fall over sqrt(12).
    return (explained > 0.7 * mean(z * z)) & (12 * explained > LEAST_FALL**2)


def _levels(relief: Relief, labels: Labels, wet: Mask) -> tuple[Array, Array, Mask]:
    """For each body of water: its level (NaN for a river), the DEM's noise, and whether the DEM showed the bed."""
    heights, count = relief.heights, int(labels.max())
    # Pixels that straddle the shore are part land.
    offshore = erode(wet, relief.pixel)
    shallows = offshore & ~erode(offshore, relief.pixel)
    waterline = wet & ~erode(wet, 1)
    low, median, high = quantiles(heights, labels, offshore, count, 0.25, 0.5, 0.75)
    (shallow,) = quantiles(heights, labels, shallows, count, 0.25)
    (pond,) = quantiles(heights, labels, wet, count, 0.25)
    (shore,) = quantiles(heights, dilate(labels, relief.pixel), ~wet, count, 0.1)
    (bank,) = quantiles(heights, dilate(labels, 1), ~wet, count, 0.25)
    (inland,) = quantiles(heights, dilate(labels, 2 * relief.pixel + 1), ~dilate(wet, relief.pixel), count, 0.25)
    # Noise is the same near the shore and far from it, but a bed sinks away from it.
    shelving = (shallow > median + 0.5) & (shore > high)
    sunken = (high < -LOWEST_LAKE) & (inland > -1) & ~shelving
    bed = shelving | sunken
    level = np.where(np.isnan(median), pond, median)
    unseen = bed | np.isnan(level)
    sea = sunken | unseen & ~(median > 0) & ~(np.abs(shore) > TIDAL)
    level = np.where(sea, 0.0, np.where(unseen, np.fmax(bank, shore), level))
    flat = (high - low < 0.01) & ~bed
    river = _falls(heights, labels, waterline, count) & (bed | _falls(heights, labels, wet, count)) & ~flat & ~sea
    level[river | (high - low > MOST_NOISE) & ~bed] = np.nan
    return level, np.where(bed, 0, np.nan_to_num(high - low)), bed


def level_water(relief: Relief, water: Array, lattice: Lattice, surface_model: bool) -> tuple[Array, list[Note]]:
    """Heights without voids, in which each lake is level, and each river falls as the DEM has it."""
    wet = water > 0.5
    if not wet.any():
        return fill(relief.heights), []
    reach = max(NARROW / 2 / lattice.cell, relief.pixel)
    bodies = label(wet)
    body_level, body_noise, body_bed = _levels(relief, bodies, wet)
    # Open water has a level of its own, which may differ across a weir or along a river.
    lakes = label(dilate(erode(wet, reach), reach))
    lake_level, lake_noise, lake_bed = _levels(relief, lakes, wet)
    level = body_level[bodies]
    doubt = LEAST_FALL + 2 * np.maximum(body_noise[bodies], lake_noise[lakes])
    own = (lakes > 0) & ~(np.abs(lake_level[lakes] - level) < doubt)
    level = np.where(own, lake_level[lakes], level)
    # Narrow water that lies far from that level is a stream that feeds or drains the lake.
    local = blur_within(relief.heights, wet & ~np.isnan(relief.heights), 2 * reach + 1)
    excess = np.abs(local - level) / (doubt + BANK_TREES * (surface_model & (local > level)))
    held = np.where((lakes > 0) | body_bed[bodies] | np.isnan(local), 1, np.clip(2 - excess, 0, 1))
    held = np.where(wet & ~np.isnan(level), held, 0)
    heights = fill(np.where(np.isnan(relief.heights) & (held > 0), level, relief.heights))
    bed = lake_bed[lakes] | body_bed[bodies]
    kept, deep = out_of_level(heights, np.where(held > 0, level, np.nan), bodies, bed, relief.pixel, lattice.cell)
    held = held * (1 - kept)
    result = np.where(held == 1, level, heights + held * np.nan_to_num(level - heights))
    result = _with_shore(result, heights, held == 1, relief.pixel)
    notes = _notes(relief, result, wet & (kept == 0), held == 1, bed | deep, bodies, lattice)
    return result, notes + island_notes(relief.name, heights - level, kept, lattice)


def check_sea_bed(relief: Relief, unmapped: Mask, lattice: Lattice) -> list[Note]:
    """Warn of ground below sea level where no map says whether it is dry. Heights alone cannot tell."""
    sunken = unmapped & (relief.heights < -SHALLOWS)
    if (share := lattice.share(sunken)) < 0.005 or np.nanmax(relief.heights) - np.nanmin(relief.heights) < 0.01:
        return []
    depth = -relief.heights[lattice.domain][sunken[lattice.domain]].min()
    text = (
        f"{relief.name} lies below sea level on {percent(share)} of the domain, by up to {depth:.0f} m, and the mesh "
        "follows it. That is right for dry land. If it is the sea bed, give a --landcover or a --z0 raster that marks "
        "the water, or raise the DEM's negative heights to 0."
    )
    return [Kind.GROUND.note(text)]


def _with_shore(levelled: Array, before: Array, lake: Mask, pixel: float) -> Array:
    """Let the change made to the water fade out over the pixels that straddle the shore."""
    width = 2 * pixel + 1
    level = blur_within(levelled, lake, width)
    change = blur_within(levelled - before, lake, width)
    near = np.clip(2 * blur(lake, width), 0, 1)
    # The shore moves towards the level and never past it, and a dip at the waterline is filled.
    towards = level - levelled
    moved = np.where(towards > 0, towards * np.clip(2 * near, 0, 1), np.clip(near * change, towards, 0))
    return np.where(lake | np.isnan(level), levelled, levelled + moved)


def _notes(
    relief: Relief, result: Array, wet: Mask, lake: Mask, bed: Mask, bodies: Labels, lattice: Lattice
) -> list[Note]:
    notes = []
    inside = np.where(lake, bodies, 0)[lattice.domain]
    if inside.any():
        sizes = np.bincount(inside[inside > 0])
        level = np.median(result[lattice.domain][inside == sizes.argmax()])
        count = np.count_nonzero(sizes)
        which = (
            "One body of water is levelled, at"
            if count == 1
            else f"{count} bodies of water are levelled, the largest at"
        )
        notes.append(Note(f"Water covers {percent(lattice.share(bodies > 0))} of the domain. {which} {level:.1f} m."))
    if share := lattice.share(bed & lake):
        text = f"{relief.name} shows the bed under the water on {percent(share)} of the domain."
        text += (
            " The surface there is put at the height of the shore. If it is dry ground, correct the land cover or z0."
        )
        notes.append(Kind.GROUND.note(text, warning=share > 0.01))
    if share := lattice.share(wet & ~lake):
        notes.append(Note(f"Water on {percent(share)} of the domain slopes like a river, and keeps the DEM's heights."))
        steep = np.hypot(*np.gradient(result, lattice.cell)) > STEEPEST_WATER
        if (share := lattice.share(steep & erode(wet & ~lake, 1))) > 0.01:
            text = f"Water lies on hillsides over {percent(share)} of the domain."
            notes.append(Kind.GROUND.note(f"{text} Check the --legend or z0, and the CRS of both maps."))
    return notes
