"""Real parallel runs: with more ranks than cores, and in a conda environment as the package ships it."""

import os
import shutil
import subprocess

import numpy as np
import pytest
from case_support import append, dem, small_case, wind
from engine_support import conda, debian
from foamlib import FoamFieldFile
from support import foamabl_command

from foamabl.solvers.openfoam.cell_order import _FULL_SOLVES
from foamabl.solvers.openfoam.engine.find import find_openfoam
from foamabl.solvers.openfoam.workspace import iterations_in

pytestmark = pytest.mark.openfoam


@pytest.fixture
def one_core():
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    yield
    os.sched_setaffinity(0, cores)


@pytest.mark.both_engines
def test_three_ranks_share_one_core(tmp_path, one_core):
    alone, shared = (small_case(tmp_path, name=f"on{cores}", resolution=200).run(cores) for cores in (1, 3))
    assert wind(shared)["speed"] == pytest.approx(wind(alone)["speed"], rel=0.01)


@pytest.fixture
def activated(tmp_path, monkeypatch):
    """The conda environment at hand, without the link that install-openfoam adds."""
    source, prefix = find_openfoam().programs.parent, tmp_path / "env"
    if not (source / "conda-meta").is_dir():
        pytest.skip("needs conda-forge's OpenFOAM")
    for folder in ("bin", "lib"):
        (prefix / folder).mkdir(parents=True)
    for name in ("blockMesh", "checkMesh", "decomposePar", "simpleFoam", "reconstructPar"):
        shutil.copy(source / "bin" / name, prefix / "bin")  # a link would find the libraries of its target
    for path in (
        path for pattern in ("etc", "conda-meta", "bin/mpirun", "bin/hydra*", "lib/*") for path in source.glob(pattern)
    ):
        if path.name != "sys-mpich":
            (prefix / path.relative_to(source)).symlink_to(path)
    assert "dummy/libPstream" in subprocess.check_output(["ldd", prefix / "bin/simpleFoam"], text=True)
    monkeypatch.setenv("WM_PROJECT_DIR", str(prefix))
    monkeypatch.setenv("PATH", f"{prefix}/bin:{os.environ['PATH']}")
    before = set(prefix.rglob("*"))
    yield prefix
    assert set(prefix.rglob("*")) == before


def test_a_users_conda_environment_runs_in_parallel_as_it_is(activated, tmp_path):
    doctor = foamabl_command("doctor")
    assert doctor.exit_code == 0, doctor.stdout
    assert f"{activated}/bin/mpirun solved it on two ranks" in doctor.stdout
    assert "when the cells are renumbered, but only with grad(U) cached" in doctor.stdout
    case = small_case(tmp_path, resolution=200, max_iterations=5)
    subprocess.run([case.path / "Allrun", "2"], check=True, capture_output=True)
    assert iterations_in(case.path) == [5]


@pytest.mark.both_engines
def test_allrun_finds_the_version_that_the_case_is_for(tmp_path, monkeypatch):
    if find_openfoam().origin == "the environment":
        pytest.skip("a sourced environment wins")
    case = small_case(tmp_path, resolution=200, max_iterations=2)
    monkeypatch.setenv("FOAMABL_OPENFOAM", "v1806")
    assert subprocess.run([case.path / "Allrun"], capture_output=True).returncode == 2
    monkeypatch.delenv("FOAMABL_OPENFOAM")
    subprocess.run([case.path / "Allrun"], check=True, capture_output=True)
    assert f"OPENFOAM={case.spec.openfoam.removeprefix('v')}" in (case.path / "log.simpleFoam").read_text()


@pytest.mark.both_engines
def test_allrun_gives_each_rank_its_own_z0_whatever_libraries_are_named(tmp_path):
    z0 = dem(tmp_path, lambda east, north: np.where(north > 0, 0.2, 0.001), name="z0.tif")
    case = small_case(tmp_path, z0=z0, resolution=200, max_iterations=2)
    append(case.path / "system/controlDict", 'libs ("libatmosphericModels.so");')
    subprocess.run([case.path / "Allrun", "2"], check=True, capture_output=True)
    grounds = (FoamFieldFile(case.path / f"processor{rank}/0/nut")["boundaryField", "ground", "z0"] for rank in (0, 1))
    assert [np.median(each) for each in grounds] == pytest.approx([0.001, 0.2], rel=0.1)


@pytest.mark.parametrize(("written_for", "install"), [("v2412", debian), ("v1912", conda), ("12", conda)])
def test_allrun_refuses_a_version_that_cannot_read_the_case(tmp_path, monkeypatch, written_for, install):
    case = small_case(tmp_path, resolution=200, openfoam=written_for)
    monkeypatch.delenv("WM_PROJECT_DIR", raising=False)
    monkeypatch.setenv("FOAMABL_OPENFOAM", str(install(tmp_path / "other")))
    done = subprocess.run([case.path / "Allrun"], capture_output=True, text=True)
    assert (done.returncode, f"written for OpenFOAM {written_for}" in done.stderr) == (2, True)
    assert not (case.path / "log.blockMesh").exists()


def test_doctor_fails_a_build_whose_wind_depends_on_the_order_of_the_cells(activated, monkeypatch):
    """conda-forge's build is such a one when nothing is cached."""
    monkeypatch.setattr("foamabl.solvers.openfoam.workspace.Workspace.cache_gradient", lambda *_: None)
    monkeypatch.setattr("foamabl.solvers.openfoam.cell_order._FULL_SOLVES", _FULL_SOLVES + " cache { active false; }")
    doctor = foamabl_command("doctor")
    assert (doctor.exit_code, "when the cells are renumbered" in doctor.stdout) == (2, True)
