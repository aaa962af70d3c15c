"""A crop that sheds pollen, as the steady transport and the large-eddy simulation both see it."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from foamabl.errors import InputError
from foamabl.mesh.grid import Grid
from foamabl.notes import Kind, warn
from foamabl.physics.constants import Array

MAX_IMBALANCE = 0.01
FEWEST_CELLS = 4
TRACE = 1e-15  # replaces 0 in fields whose logarithm is taken
POLLEN = {
    "pollen_concentration": ("1", "pollen concentration over the crop's"),
    "pollen_deposition": ("1", "pollen deposition over u* C0"),
}


def covered(grid: Grid, field: BaseGeometry, name: str) -> Array:
    """The share of each column's ground that the field covers."""
    if field.geom_type not in ("Polygon", "MultiPolygon") or not field.is_valid or not field.area:
        raise InputError(f"{name} must be a polygon with an area, whose outline does not cross itself.")
    local = shapely.transform(field, lambda points: np.column_stack(grid.axes.to_local(*points.T)))
    cells = shapely.box(grid.x[:-1, None], grid.y[None, :-1], grid.x[1:, None], grid.y[None, 1:])
    shapely.prepare(local)
    share = shapely.contains_properly(local, cells).astype(float)
    cut = shapely.intersects(local, cells) & (share == 0)
    share[cut] = np.minimum(shapely.area(shapely.intersection(cells[cut], local)) / grid.areas[cut], 1)

    inside = float((share * grid.areas).sum() / field.area)
    if inside < 1e-6:
        raise InputError(f"{name} lies outside the domain. Make the case with --centre on the field.")
    if inside < 0.999:
        warn(
            f"{1 - inside:.1%} of the field lies outside the domain and releases no pollen. Enlarge --size.",
            Kind.POINTS,
        )
    elif share[~grid.within(grid.real_half_side, *grid.columns())].any():
        warn(
            f"The field reaches into the outer {grid.buffer:.0f} m, where the terrain is smoothed. Enlarge --size.",
            Kind.POINTS,
        )
    if round(share.sum(), 1) < FEWEST_CELLS:
        warn(
            f"The field covers {share.sum():.2g} cells; the model needs {FEWEST_CELLS} or more. Put it in the core, "
            f"with --resolution {float(f'{(field.area / FEWEST_CELLS) ** 0.5:.2g}'):g} or finer.",
            Kind.POINTS,
        )
    return share
