"""One mast's mean speeds at several heights."""

from pathlib import Path

import numpy as np

from foamabl.errors import InputError
from foamabl.files import PathLike
from foamabl.notes import Kind, announce, warn
from foamabl.observations.masts import SPEED
from foamabl.physics.constants import Array
from foamabl.tables.places import HEIGHT, LAT, LON, X, Y, read_places
from foamabl.tables.quality import quality_notes
from foamabl.tables.reader import Table, read_table
from foamabl.tables.sensors import find_sensors, read_speed
from foamabl.tables.unused import mast_notes

_HEIGHT, _SPEED = (*HEIGHT, "z"), (*SPEED, "u")  # the last are the columns that `foamabl profile` prints
_WIDEST_MAST = 100.0  # m
_METRES_A_DEGREE = 111_000.0


def _levels(table: Table) -> tuple[Array, Array]:
    found = find_sensors(table)
    if found and all(each.height for each in found) and not table.has(*_HEIGHT):
        speeds = np.array([read_speed(table, each) for each in found])
        # Means over different times would not be one profile.
        whole = np.isfinite(speeds[np.isfinite(speeds).any(axis=1)]).all(axis=0)
        if not whole.all():
            warn(
                f"{table.path}: {np.count_nonzero(~whole)} rows lack a speed at some height and were left out.",
                Kind.RECORD,
            )
        return np.array([each.height for each in found]), speeds[:, whole].sum(axis=1) / (whole.sum() or np.nan)
    heights = table.lengths(*_HEIGHT)
    table.refuse(heights <= 0, "the height must be above 0: give metres above the ground.")
    return heights, read_speed(table, found[0]) if len(found) == 1 else table.speeds(*_SPEED)


def read_mast_profile(path: PathLike) -> tuple[Array, Array]:
    """Heights above the ground and speeds, from the columns height_agl and speed, or the means of ws_10m and so on."""
    table = read_table(path, expect=(*_HEIGHT, *_SPEED))
    if (table.has(*X) and table.has(*Y)) or (table.has(*LAT) and table.has(*LON)):
        places = read_places(table)
        plan = np.array(places.xy) if places.xy else np.array(places.lat_lon) * _METRES_A_DEGREE
        table.refuse(
            np.hypot(*(plan - plan[:, :1])) > _WIDEST_MAST, "this is another mast. Keep the rows of one mast only."
        )
    heights, speeds = _levels(table)
    announce([*mast_notes(table, find_sensors(table), needs=("speed",)), *quality_notes(table)])
    usable = np.isfinite(heights) & (speeds > 0)
    if not usable.any():
        raise InputError(f"{Path(path)} has no row with both a height and a speed. Fill them in.")
    if not usable.all():
        warn(f"{Path(path)}: {np.count_nonzero(~usable)} rows lack a height or a speed and were left out.", Kind.RECORD)
    return heights[usable], speeds[usable]
