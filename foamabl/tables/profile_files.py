"""Read the files of --inflow-profile, whichever form they have."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from foamabl.errors import InputError
from foamabl.files import PathLike
from foamabl.notes import collected, quietly
from foamabl.tables import profile_sectors, sensors
from foamabl.tables.profile_table import HEIGHT, SPEED, ProfileTable, one_profile
from foamabl.tables.reader import read_table


def read_profile(files: Sequence[PathLike]) -> ProfileTable:
    """Nothing is printed. The table's notes hold the readers' warnings, and the caller announces them."""
    with quietly(), collected() as warned:
        found = _read([Path(file) for file in files])
    return replace(found, notes=(*found.notes, *dict.fromkeys(warned)))


def _read(paths: list[Path]) -> ProfileTable:
    if all(path.suffix.lower() == ".tab" for path in paths):
        return profile_sectors.from_tabs(paths)
    if len(paths) > 1:
        raise InputError("--inflow-profile takes one table, or a .tab file for each height.")
    expect = (*HEIGHT, *SPEED, *sensors.DIRECTION, *profile_sectors.TIME)
    # A logger's record has broken rows, which are left out. A table that someone typed must be right throughout.
    try:
        table = read_table(paths[0], expect=expect, lenient=True)
    except InputError as error:
        if "no header row" not in str(error):
            raise
        table = read_table(paths[0], lenient=True)
    if not table.has(*HEIGHT):
        if len(found := [each for each in sensors.find_sensors(table) if each.height]) > 1:
            return profile_sectors.from_columns(table, found)
    elif table.has_times(*profile_sectors.TIME):
        times = table.record_times(*profile_sectors.TIME)
        if times is not None and len(np.unique(table.lengths(*HEIGHT))) <= len(table) / 2:
            return profile_sectors.from_rows(table, times)
    table = read_table(paths[0], expect=expect)
    return profile_sectors.from_sector_means(table) if table.has("sector") else one_profile(table)
