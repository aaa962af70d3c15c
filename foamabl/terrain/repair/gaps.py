"""Fills the places where the land cover or the DEM has no data."""

import numpy as np

from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.physics.constants import WATER_Z0, Array
from foamabl.terrain.filters import Mask, blur_within, border, dilate, erode, joined_to, label, quantiles
from foamabl.terrain.read.extent import clear_square
from foamabl.terrain.read.mosaic import Lattice
from foamabl.terrain.surface.cover import Cover
from foamabl.terrain.surface.dem import Relief
from foamabl.terrain.surface.legends import ROUGHEST_WATER

OPEN_LAND_Z0 = 0.03  # m, where no land at all is known
LEVEL = 0.01  # m; DEMs flatten water exactly
SMALLEST_LAKE = 200.0  # m across, for a lake that is recognised only by its flatness
LOW_GROUND = 2.0  # m above the water
MOST_MARGIN = 0.1  # the share of the domain that may be land beyond the DEM's data
MOST_VOID = 0.5  # the share of the domain that may be voids within the data


def percent(share: float) -> str:
    return f"{100 * share:.0f} %" if share >= 0.095 else f"{100 * share:.1f} %" if share >= 0.001 else "under 0.1 %"


def _water_in_gap(cover: Cover, relief: Relief, lattice: Lattice) -> tuple[Mask, Mask]:
    """Find where a gap is water, judging by the DEM and its surroundings, and where else it may be water."""
    gap = cover.known < 0.5
    water, land = ~gap & (cover.water > 0.5), ~gap & (cover.water <= 0.5)
    heights = relief.heights
    void = np.isnan(heights)
    reach = max(1.5 * relief.pixel, SMALLEST_LAKE / 2 / lattice.cell)
    high, low = dilate(np.where(void, -np.inf, heights), reach), erode(np.where(void, np.inf, heights), reach)
    flat = (high - low < LEVEL) & erode(relief.measured, reach)
    found = np.zeros(lattice.shape, dtype=bool)
    # Flatness indicates water only if the known land is not flat too.
    if (flat & gap).any() and np.count_nonzero(flat & land) < 0.2 * np.count_nonzero(land):
        level = dilate(np.where(flat & gap, heights, -np.inf), reach + 2 * relief.pixel)
        found = gap & (np.abs(heights - level) < LOW_GROUND)
        flats = label(joined_to(found, flat))
        (own,), (around,) = (
            quantiles(heights, dilate(flats, 2), side, int(flats.max()), 0.5)
            for side in (flats > 0, (flats == 0) & relief.measured)
        )
        found = (flats > 0) & ~(around < own)[flats]  # a plateau is not a lake
    beside = gap & dilate(water, 1)
    if not beside.any():
        return found, np.zeros(lattice.shape, dtype=bool)
    gaps = label(gap)
    count = int(gaps.max())
    wet, dry = (np.bincount(gaps[dilate(side, 1)], minlength=count + 1) for side in (water, land))
    smooth = blur_within(heights, ~void, 3 * relief.pixel)
    bodies = label(water)
    (levels,) = quantiles(heights, bodies, water, int(bodies.max()), 0.5)
    shore_level = dilate(np.where(water & ~np.isnan(levels[bodies]), levels[bodies], -np.inf), 1)
    (gap_levels,) = quantiles(shore_level, gaps, beside, count, 0.5)
    low_ground = gap & ~(smooth > np.fmax(gap_levels, 0)[gaps] + LOW_GROUND)
    low_ground = joined_to(low_ground, beside)
    found |= low_ground & (wet > 4 * dry)[gaps]
    return found, low_ground & ~found & ~void


def _carried_out(cover: Cover, known: Mask, relief: Relief, lattice: Lattice) -> Cover:
    """Continue the edge values beyond the domain and the data, but do not continue water up a hill."""
    source = lattice.carried_out(known)
    uphill = (cover.water[source] > 0) & (np.abs(relief.heights - relief.heights[source]) > LEVEL)
    layers = (cover.log_z0, cover.water, cover.forest, cover.displacement)
    return Cover(cover.name, cover.known, *(np.where(uphill, layer, layer[source]) for layer in layers))


def fill_cover(cover: Cover, relief: Relief, lattice: Lattice, fill: float | None) -> tuple[Cover, list[Note]]:
    """Fill gaps with z0 = `fill`. By default, use water where the DEM shows it, and the land's mean z0 elsewhere."""
    gap = 1 - cover.known
    if not gap.any():
        return cover, []
    doubtful = 0.0
    if fill is None:
        water, maybe = _water_in_gap(cover, relief, lattice)
        # A cell at a gap's edge takes the values of its own known part.
        water |= (gap <= 0.5) & (dilate(water, 1) | (cover.water > 0.5))
        land = (cover.known > 0.5) & (cover.water < 0.01)
        near = land[lattice.domain]
        logs = cover.log_z0[lattice.domain][near] if near.any() else cover.log_z0[land]
        z0 = float(f"{np.exp(logs.mean()):.2g}") if logs.size else OPEN_LAND_Z0
        doubtful = lattice.share(maybe)
    else:
        z0, water = fill, np.full(lattice.shape, fill <= ROUGHEST_WATER)
    filled = Cover(
        cover.name,
        np.ones(lattice.shape),
        cover.log_z0 * cover.known + gap * np.log(np.where(water, fill or WATER_Z0, z0)),
        cover.water * cover.known + gap * water,
        cover.forest * cover.known,
        cover.displacement * cover.known,
    )
    filled = _carried_out(filled, (gap < 0.5) | (water & relief.measured & (fill is None)), relief, lattice)
    share, wet = lattice.share(gap), lattice.share(gap * water)
    if share < 1e-4:
        text = (
            f"{cover.name} has a gap just outside the domain, which the mesh may reach when it is turned into the "
            "wind. The values at the gap's edge are continued across it."
        )
        return filled, [Note(text)]
    origin = "the mean of the known land" if fill is None else "--landcover-fill"
    as_land = f"land with z0 = {z0:g} m ({origin})"
    taken = as_land if wet < 0.001 * share or (fill is None and wet < 0.001 < share) else "water"
    if taken == "water" and share - wet >= 0.001:
        taken = f"water on {percent(wet)} of the domain, where it is level and low, and elsewhere with {as_land}"
    text = f"{cover.name} has a gap (no data) over {percent(share)} of the domain. It is filled with {taken}."
    if doubtful >= 0.005:
        text += f" {percent(doubtful)} of the domain is low ground in the gap beside water, and may be water too."
    mend = " Add a land cover that fills it, or choose a value with --landcover-fill." if fill is None else ""
    return filled, [Kind.GROUND.note(text + mend, warning=share >= 0.001)]


def check_voids(relief: Relief, water: Array, lattice: Lattice) -> list[Note]:
    """Say how much of the ground is guessed, and refuse if that is too much. Water needs no heights."""
    void = np.isnan(relief.heights)
    if not void.any():
        return []
    dry = water < 0.5
    margin = joined_to(void, border(lattice.shape)) & dry
    beyond, holes = lattice.share(margin), lattice.share(void & dry & ~margin)
    if beyond > MOST_MARGIN or holes > MOST_VOID:
        fits = clear_square(lattice, margin) if beyond > MOST_MARGIN else 0
        raise InputError(
            f"{relief.name} has no data on {percent(beyond + holes)} of the domain, and that is not known to be water. "
            f"{f'Use --size {fits:g} or less' if fits else 'Move --centre'}, or add a DEM that covers it. "
            "If it is the sea, give a --landcover that says so."
        )
    notes = []
    if voids := lattice.share(void):
        text = (
            f"{relief.name} has voids (no data) on {percent(voids)} of the domain. "
            "They are filled from the heights around them."
        )
        notes.append(Kind.GROUND.note(text, warning=beyond + holes > 0.005))
    return notes
