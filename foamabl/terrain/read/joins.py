"""Checks on several files given as one: is each used, and do the DEMs meet without a step?"""

import math
from dataclasses import replace

import numpy as np

from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.terrain.filters import Labels, dilate
from foamabl.terrain.read.extent import whereabouts
from foamabl.terrain.read.mosaic import Lattice, Mosaic
from foamabl.terrain.read.raster import Raster

MOST_PROBES = 401  # along a side
STEP = 3.0  # m; DEMs on one datum agree better than this
MISMATCH = 25.0  # m; DEMs of the same ground differ by less at nine places in ten, even with trees
FEWEST = 5  # probes that are needed to detect a step


def _probes(lattice: Lattice) -> Lattice:
    count = min(lattice.count, MOST_PROBES)
    return replace(lattice, cell=lattice.cell * lattice.count / count, count=count)


def _is_tile(raster: Raster, used: list[Raster], lattice: Lattice) -> bool:
    """Whether the raster is from the same set of tiles as one that is used. A set may span two UTM zones."""
    alike = [other for other in used if math.isclose(other.transform.e, raster.transform.e, rel_tol=0.01)]
    around = replace(lattice, cell=500.0, count=MOST_PROBES)
    return any(other.crs == raster.crs for other in alike) or bool(alike and Mosaic([raster]).footprint(around).any())


def check_reach(files: Mosaic, lattice: Lattice) -> list[Note]:
    """Warn of files that lie elsewhere, unless they are spare tiles, and name the side layers that were left out."""
    names = list(dict.fromkeys(name for raster in files.rasters for name in raster.left_out))
    text = (
        f"These files are left out as quality layers, previews or other layers of {files.name}: {', '.join(names[:6])}"
    )
    notes = [Note(text + (", ..." if names[6:] else "."))] if names else []
    if len(files.rasters) == 1:
        return notes
    probes = _probes(lattice)
    reaches = [Mosaic([raster]).footprint(probes).any() for raster in files.rasters]
    used = [raster for raster, near in zip(files.rasters, reaches, strict=True) if near]
    astray = [r for r, near in zip(files.rasters, reaches, strict=True) if not near and not _is_tile(r, used, lattice)]
    if not astray:
        return notes
    lat, lon = lattice.frame.centre
    text = (
        f"{Mosaic(astray).name} is not used: it covers {whereabouts(Mosaic(astray[:1]))}, and the domain lies around "
        f"{lat:.4f},{lon:.4f}. Check the CRS in the file, such as its UTM zone, or leave it out."
    )
    return [*notes, Kind.GROUND.note(text)]


def _steps_across(heights: Array, owner: Labels, later: int) -> tuple[Array, Labels]:
    """Where earlier DEMs abut on a later one: how far they lie above it, less the slope, and in which cells."""
    steps, cells = [], []
    index = np.arange(heights.size).reshape(heights.shape)
    for turn in range(4):
        z, own, cell = (np.rot90(layer, turn) for layer in (heights, owner, index))
        seam = (own[:-3] == own[1:-2]) & (own[1:-2] != later) & (own[2:-1] == later) & (own[3:] == later)
        step = np.diff(z, 3, axis=0) / 2
        seam &= np.isfinite(step)
        steps.append(step[seam])
        cells.append(cell[1:-2][seam])
    return np.concatenate(steps), np.concatenate(cells)


def _step_notes(first: Raster, later: Raster, steps: Array, place: str, least: float, overlap: bool) -> list[Note]:
    typical = float(np.median(steps))
    # Without an overlap the step is estimated, and rough ground scatters the estimate.
    scatter = 0.0 if overlap else float(np.median(np.abs(steps - typical)))
    if abs(typical) > least + 2 * scatter:
        fault = f"lies {abs(typical):.1f} m {'above' if typical > 0 else 'below'} {later.name}"
    elif overlap and (most := np.quantile(np.abs(steps), 0.9)) > MISMATCH:
        fault = f"differs from {later.name} by {most:.0f} m or more along a tenth of the line"
    else:
        return []
    text = (
        f"{first.name} {fault} where they join, which makes a cliff (highest at {place}). Bring both to one vertical "
        "datum and unit (GPS heights are not above sea level), check their CRS, or use only one of them."
    )
    return [Kind.GROUND.note(text)]


def check_seams(dem: Mosaic, lattice: Lattice) -> list[Note]:
    """Warn of steps between DEMs, and of a fine one that a coarser one hides."""
    if len(dem.rasters) == 1:
        return []
    probes = _probes(lattice)
    joined, owner = np.full(probes.shape, np.nan), np.full(probes.shape, -1)
    notes = []
    for number, raster in enumerate(dem.rasters):
        known, (heights,) = Mosaic([raster]).sample(probes, lambda values: [values], smooth=True)
        present = known > 0.5
        shared, new = present & (owner >= 0), present & (owner < 0)
        if not new.any():
            over = [dem.rasters[first] for first in np.unique(owner[shared])]
            if over and Mosaic([raster]).pixel(probes) < 0.7 * Mosaic(over).pixel(probes):
                text = f"{raster.name} is not used: the coarser {Mosaic(over).name} comes before it in --dem."
                notes.append(Kind.GROUND.note(f"{text} Name the finer one first."))
            continue
        joined[new], owner[new] = heights[new], number
        # Tiles share at most one row, which is too little overlap to compare them on.
        rim = shared & dilate(new, 2) & (known == 1)
        overlap = int(np.count_nonzero(rim & ~dilate(new, 1))) >= FEWEST
        steps, cells = (
            ((joined - heights)[rim], np.flatnonzero(rim)) if overlap else _steps_across(joined, owner, number)
        )
        for first in np.unique(owner.flat[cells]):
            if np.count_nonzero(pair := owner.flat[cells] == first) >= FEWEST:
                place = probes.place(int(cells[pair][np.abs(steps[pair]).argmax()]))
                notes += _step_notes(dem.rasters[first], raster, steps[pair], place, min(STEP, lattice.cell), overlap)
    # Report a survey's fault once, and not for each of its tiles.
    return notes[:3]
