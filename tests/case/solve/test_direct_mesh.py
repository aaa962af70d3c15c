"""foamabl writes the cells of an unedited case itself, and they are those that blockMesh makes."""

import numpy as np
import pytest
from case_support import append, small_case
from PyFoam.RunDictionary.BoundaryDict import BoundaryDict

from foamabl.solvers.openfoam.lists import read_labels
from foamabl.solvers.openfoam.meshing import MESH

pytestmark = pytest.mark.openfoam


def ran_block_mesh(case):
    return "Writing polyMesh" in (case.path / "log.blockMesh").read_text()


def corners(case):
    """The file's last list."""
    content, size = (case.path / MESH / "faces").read_bytes(), 16 * len(read_labels(case.path / MESH / "owner"))
    return np.frombuffer(content[: content.rindex(b")")][-size:], "<i4")


def patches(case):
    listed = BoundaryDict(str(case.path))
    return {name: [listed[name][key] for key in ("type", "nFaces", "startFace")] for name in listed.patches()}


@pytest.mark.both_engines
def test_the_mesh_is_block_meshs_which_still_runs_for_an_edited_dictionary(tmp_path):
    direct, edited = (small_case(tmp_path, name=name, direction=200) for name in ("direct", "edited"))
    append(edited.path / "system/blockMeshDict", "mergePatchPairs ();")
    direct.run(), edited.run()
    assert (ran_block_mesh(direct), ran_block_mesh(edited)) == (False, True)
    for name in ("owner", "neighbour"):
        assert np.array_equal(*(read_labels(case.path / MESH / name) for case in (direct, edited)))
    assert np.array_equal(corners(direct), corners(edited))
    assert patches(direct) == patches(edited)
    assert direct.outcome.mesh_quality == edited.outcome.mesh_quality
