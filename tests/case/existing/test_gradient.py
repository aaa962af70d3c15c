"""apply-inflow has every case cache grad(U)."""

import pytest
from case_support import append
from existing_case_support import box, write
from foamlib import FoamFile

from foamabl.case.existing.apply import apply_inflow

pytestmark = [pytest.mark.openfoam, pytest.mark.filterwarnings("ignore::foamabl.FoamablWarning")]


def applied(case, **settings):
    return " ".join(note.text for note in apply_inflow(case, ["inlet", "top"], speed=8, z0=0.03, **settings).notes)


@pytest.mark.parametrize("version", ["v1912", "v2112", "v2506", "10"])
def test_every_version_gets_the_cache_once(tmp_path, version):
    assert "now caches grad(U)" in applied(box(tmp_path), openfoam=version)
    assert "grad(U)" not in applied(tmp_path, openfoam=version)
    assert (tmp_path / "system/fvSolution").read_text().count("grad(U)") == 1


@pytest.mark.parametrize("off", ["false", "off", "no"])
def test_a_cache_that_is_switched_off_is_switched_on(tmp_path, off):
    append(box(tmp_path) / "system/fvSolution", f"cache {{ active {off}; grad(U); }}")
    assert "was switched off" in applied(tmp_path)
    assert FoamFile(tmp_path / "system/fvSolution")["cache", "active"] is True


@pytest.mark.parametrize(
    ("entries", "moves"),
    [
        ("dynamicFvMesh dynamicMotionSolverFvMesh;", True),
        ("mover { type motionSolver; }", True),
        ("dynamicFvMesh staticFvMesh;", False),
    ],
)
def test_a_moving_mesh_is_warned_of(tmp_path, entries, moves):
    write(box(tmp_path) / "constant/dynamicMeshDict", entries)
    assert ("moving mesh" in applied(tmp_path)) == moves
