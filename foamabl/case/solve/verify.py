"""Check that each rank of the solver held the roughness and the inlet values that the case's files give.

A version of OpenFOAM that reads or decomposes them wrongly converges all the same, to a plausible wrong wind.
"""

import re
from pathlib import Path

import numpy as np

from foamabl.errors import RunError
from foamabl.physics.constants import Array
from foamabl.solvers.openfoam.dictionary import Dictionary, Entry, find_file
from foamabl.solvers.openfoam.lists import read_labels
from foamabl.solvers.openfoam.meshing import MESH, patch_faces
from foamabl.solvers.openfoam.versions import dialect
from foamabl.solvers.openfoam.workspace import Workspace

_VALUE = re.compile(r"(?:(?:uniform|constant)\s+)?([-+\d.e]+|\([-+\d.e\s]+\))\s*;|nonuniform\s+List<(scalar|vector)>")


def _patch_entries(file: Dictionary, patch: str) -> dict[str, Entry]:
    """As in OpenFOAM, dictionaries of one name are merged, and the later of two entries counts."""
    places = [0]
    for key in ("boundaryField", patch):
        found = [entry for place in places for entry in file.entries(place) if entry.key == key]
        places = [entry.value + 1 for entry in found if file.text[entry.value] == "{"]
    return {entry.key: entry for place in places for entry in file.entries(place)}


def patch_values(path: Path, patch: str, key: str) -> Array | None:
    """A row for each face, or one for all. None where the file gives no plain numbers that the solver must keep."""
    if not (found := find_file(path)):
        return None
    file = Dictionary(found)
    entries = _patch_entries(file, patch)
    if key == "value" and not ("type" in entries and file.words(entries["type"]) == "fixedValue"):
        return None
    if key not in entries or not (value := _VALUE.match(file.text, entries[key].value)):
        return None
    if value[1]:
        return np.array([value[1].strip("()").split()], dtype=float)
    width = 3 if value[2] == "vector" else 1
    return file.numbers(value.end(), labels=False, width=width)[0].reshape(-1, width)


def _faces_by_rank(workspace: Workspace, patch: str) -> list[np.ndarray]:
    """Each rank's faces of the patch, as places in the whole patch."""
    whole = patch_faces(workspace.path / MESH, patch)
    if workspace.cores == 1:
        return [np.arange(whole.stop - whole.start)]
    meshes = [part / MESH for part in workspace.parts]
    return [abs(read_labels(m / "faceProcAddressing")[patch_faces(m, patch)]) - 1 - whole.start for m in meshes]


def check_boundaries(
    case: Path, workspace: Workspace, iteration: int, fields: tuple[str, ...], version: str
) -> list[str]:
    """Raises a RunError on a mismatch. Returns what could not be checked, because the case does not give numbers."""
    faces = {patch: _faces_by_rank(workspace, patch) for patch in ("ground", "inlet")}
    wanted = [("nut", "ground", "z0"), *((name, "inlet", "value") for name in fields if name not in ("p", "nut"))]
    with_z0 = [name for name in ("epsilon", "omega") if patch_values(case / "0" / name, "ground", "z0") is not None]
    wanted += [(name, "ground", "z0") for name in with_z0 if dialect(version).atmospheric_sources]
    unchecked = []
    for name, patch, key in wanted:
        what = "the ground's z0" if key == "z0" else f"the inlet's {name}"
        if (given := patch_values(case / "0" / name, patch, key)) is None:
            unchecked.append(what)
            continue
        for rank, (part, own) in enumerate(zip(workspace.parts, faces[patch], strict=True)):
            if not len(own):
                continue
            meant = given[own] if len(given) > 1 else given
            held = patch_values(part / str(iteration) / name, patch, key)
            if held is None or len(held) not in (1, len(own)):
                cause = f"it wrote {0 if held is None else len(held):,} values for {len(own):,} faces"
            elif wrong := (abs(held - meant).max(axis=1) > 1e-5 * abs(meant).max(axis=1)).mean():
                cause = f"{wrong:.1%} of its faces had different values"
            else:
                continue
            mend = "Run on one core, or on" if workspace.cores > 1 else "Run on"
            raise RunError(
                f"OpenFOAM {version} did not use {what} as 0/{name} gives it: on rank {rank} of {workspace.cores}, "
                f"{cause}. The wind would be wrong, so there is no result. {mend} the OpenFOAM that foamabl "
                "install-openfoam installs."
            )
    return unchecked
