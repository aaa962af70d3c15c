import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

pytest_plugins = ["study_fixtures"]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


SLOW_FIXTURES = {"phone", "opened", "webkit", "data"}  # browsers, and the real data


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    # Python would otherwise search the libraries' objects for garbage again and again.
    gc.freeze()
    gc.set_threshold(50_000)
    for item in items:
        if SLOW_FIXTURES & {*item.fixturenames}:
            item.add_marker("slow")


@pytest.fixture
def no_openfoam(tmp_path, monkeypatch):
    """A machine on which no OpenFOAM is to be found."""
    for name in ("PATH", "XDG_DATA_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    for name in ("WM_PROJECT_DIR", "WM_PROJECT_VERSION", "FOAMABL_OPENFOAM"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("foamabl.solvers.openfoam.engine.find.USUAL_PLACES", ())


@pytest.fixture
def openfoam_alone(monkeypatch):
    """For what happens only while OpenFOAM has far to go."""
    monkeypatch.setenv("FOAMABL_BLOCK_SOLVER", "off")


@pytest.fixture(scope="session")
def sources():
    """For a boundary layer, a canopy or a large-eddy simulation."""
    from foamabl.solvers.openfoam.engine.find import find_openfoam

    if find_openfoam().name == "v1912":
        pytest.skip("needs the atmospheric sources of v2006 or later")


@pytest.fixture(scope="session")
def data():
    """The folder of real terrain, logs and measurements."""
    folder = Path(os.environ.get("FOAMABL_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"needs the real data in {folder}; set FOAMABL_DATA")
    return folder.resolve()
