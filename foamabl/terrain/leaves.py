"""Forest as leaves with drag: how tall it is, and how much leaf area it has."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.physics.canopy import CANOPY_OVER_DISPLACEMENT, USUAL_LEAF_AREA_INDEX
from foamabl.physics.constants import Array
from foamabl.spec.site import MOST_LEAF_AREA, SiteSpec
from foamabl.terrain.read.mosaic import Lattice
from foamabl.terrain.read.raster import Request
from foamabl.terrain.read.sources import open_mosaic
from foamabl.terrain.repair.gaps import percent
from foamabl.terrain.surface.cover import Cover


def _read_leaf_area(path: Path, cover: Cover, lattice: Lattice) -> tuple[Array, list[Note]]:
    def convert(values: Array) -> list[Array]:
        if ((values < 0) | (values > MOST_LEAF_AREA)).any():
            raise InputError(
                f"{path} has values from {np.nanmin(values):g} to {np.nanmax(values):g}. A leaf area index must be "
                f"from 0 to {MOST_LEAF_AREA:g}. Set the file's scale and nodata tags."
            )
        return [values]

    known, (index,) = open_mosaic([path], Request("canopy")).sample(lattice, convert)
    if not (weight := known * cover.forest).any():
        raise InputError(
            f"{path} has no data where the forest stands. Give another raster, or a number as --leaf-area-index."
        )
    mean, missing = float(np.average(index, weights=weight)), lattice.share(cover.forest * (1 - known))
    text = (
        f"{path} has no data for forest on {percent(missing)} of the domain. The mean leaf area index, {mean:.1f}, is "
        "used there."
    )
    return known * index + (1 - known) * mean, [Kind.GROUND.note(text)] * (missing >= 0.001)


def as_leaves(cover: Cover, spec: SiteSpec, lattice: Lattice) -> tuple[Cover, dict[str, Array], list[Note]]:
    """Return the cover with the displacement that a surface model includes, and the canopy_height and leaf_area."""
    if not cover.forest.any():
        raise InputError(
            "--canopy drag needs forest, and the site has none. Give a land cover with forest, or --canopy-height."
        )
    index = np.full(lattice.shape, USUAL_LEAF_AREA_INDEX)
    notes: list[Note] = []
    if isinstance(spec.leaf_area_index, Path):
        index, notes = _read_leaf_area(spec.leaf_area_index, cover, lattice)
    elif spec.leaf_area_index:
        index[:] = spec.leaf_area_index
    height = cover.displacement / np.maximum(cover.forest, 1e-6)
    means = [float(np.average(layer, weights=cover.forest)) for layer in (height, index)]
    text = (
        f"Forest is modelled as the drag of its leaves, on {percent(lattice.share(cover.forest))} of the domain. On "
        f"average it is {means[0]:.1f} m tall, with a leaf area index of {means[1]:.1f}."
    )
    layers = {"canopy_height": np.where(cover.forest > 1e-6, height, means[0]), "leaf_area": cover.forest * index}
    return replace(cover, displacement=cover.displacement / CANOPY_OVER_DISPLACEMENT), layers, [Note(text), *notes]
