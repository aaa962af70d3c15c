"""A sweep's cases take their cells from one that blockMesh has meshed."""

import pytest
from case_support import append, dem, flags, small_case
from support import foamabl_command

from foamabl.case.solve.run import run_case
from foamabl.solvers.openfoam.meshing import MESH

pytestmark = pytest.mark.openfoam


@pytest.fixture(scope="module")
def lender(tmp_path_factory):
    """Its layers are cell zones, which must not be lent."""
    case = small_case(tmp_path_factory.mktemp("lender"), stability="C", first_cell=1)
    case.run()
    assert (case.path / MESH / "cellZones").exists()
    return case.path


def ran_block_mesh(case):
    return "Writing polyMesh" in (case / "log.blockMesh").read_text()


def mesh_of(case):
    return {path.name: path.read_bytes() for path in (case.path / MESH).iterdir() if path.is_file()}


@pytest.mark.both_engines
def test_a_borrowed_mesh_is_the_one_that_block_mesh_makes(tmp_path, lender):
    own, borrowed = (small_case(tmp_path, name=name, direction=200, first_cell=1) for name in ("own", "borrowed"))
    own.run()
    run_case(borrowed, 1, lender)
    assert (ran_block_mesh(own.path), ran_block_mesh(borrowed.path)) == (True, False)
    assert mesh_of(borrowed) == mesh_of(own)


@pytest.mark.parametrize("difference", ["cells", "an edit", "no lender"])
def test_any_other_block_is_meshed_itself(tmp_path, lender, difference):
    case = small_case(tmp_path, first_cell=1, resolution=125 if difference == "cells" else 100)
    if difference == "an edit":
        append(case.path / "system/blockMeshDict", "mergePatchPairs ();")
    run_case(case, 1, tmp_path / "gone" if difference == "no lender" else lender)
    assert case.finished
    assert ran_block_mesh(case.path)


def test_a_sweep_on_one_core_runs_block_mesh_once(tmp_path):
    words = flags(dem=dem(tmp_path), direction=None, sectors=3, cores=1)
    assert foamabl_command("sweep", tmp_path / "study", *words).exit_code == 0
    assert [ran_block_mesh(case) for case in sorted((tmp_path / "study/cases").iterdir())] == [True, False, False]
