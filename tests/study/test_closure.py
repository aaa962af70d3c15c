"""One study has one closure. A real sector before a cliff is made to stall, so that it falls back."""

import shutil
import warnings

import numpy as np
import pytest
from case_support import SMALL, append, dem

import foamabl
from foamabl.case.solve.convergence import Convergence
from foamabl.study import slurm
from foamabl.study.sweep import write_cases

pytestmark = pytest.mark.openfoam


def block(east, north):
    return np.clip(1.6 * (300 - np.hypot(east, north)), 0, 150)


def fall_back(case):
    verdicts, check = iter(["going", "stalled"]), Convergence.check
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FOAMABL_BLOCK_SOLVER", "off")
        patch.setattr(Convergence, "check", lambda *given: next(verdicts, check(*given)))
        case.run()
    assert case.outcome.closure == "k-epsilon"


@pytest.fixture(scope="module")
def half_solved(tmp_path_factory):
    """Its first sector fell back, and its second is only written."""
    folder = tmp_path_factory.mktemp("cliff")
    settings = SMALL | {"direction": None, "resolution": 90, "growth": 1.6}
    study = foamabl.new_study(folder / "study", dem=dem(folder, block), sectors=2, **settings)
    write_cases(study, cores=1)
    assert set(study.closures().values()) == {"realizable"}
    fall_back(study.case(study.sectors[0]))
    return study.path


@pytest.fixture
def study(half_solved, tmp_path):
    return foamabl.open_study(shutil.copytree(half_solved, tmp_path / "study"))


def test_a_mixed_study_opens_with_a_warning_and_a_sweep_mends_it(study, tmp_path):
    other = study.case(study.sectors[1])
    append(other.path / "system/fvSchemes", "// mine")
    append(other.path / "case.toml", "# mine")
    realizable = other.run()  # alone, as a task of a job array is
    with pytest.warns(foamabl.FoamablWarning, match="mixes.*realizable in from180.*foamabl sweep STUDY"):
        assert any("mixes" in note.text for note in study.flow(180).notes)
    fallen = study.outcome(study.sectors[0])

    study.run(cores=1)
    assert (set(study.closures().values()), study.unfinished) == ({"k-epsilon"}, [])
    assert study.outcome(study.sectors[0]) == fallen
    assert all("mine" in (other.path / name).read_text() for name in ("system/fvSchemes", "case.toml"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mended = study.flow(180)
    assert not [warning for warning in caught if "mixes" in str(warning.message) or "stale" in str(warning.message)]
    standard = foamabl.new_case(tmp_path / "standard", config=other.path / "case.toml", turbulence="k-epsilon").run()
    left, closures_differ = (np.linalg.norm(flow.k - standard.k) for flow in (mended, realizable))
    assert left < 0.1 * closures_differ


def test_a_resumed_sweep_starts_its_other_sectors_on_the_fallback(study):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        study.run(cores=1)
    assert not [warning for warning in caught if "again" in str(warning.message)]
    assert "RAS turbulence model kEpsilon" in (study.case_path(study.sectors[1]) / "log.simpleFoam").read_text()
    assert (set(study.closures().values()), study.unfinished) == ({"k-epsilon"}, [])


def test_a_submission_takes_up_a_finished_sector_that_has_to_follow(study):
    study.case(study.sectors[1]).run()
    assert study.unfinished == []
    slurm.submit(study, dry_run=True)
    assert (set(study.closures().values()), study.unfinished) == ({"k-epsilon"}, [study.sectors[1]])
    assert "--array=1\n" in (study.path / slurm.SCRIPT).read_text()


def test_a_closure_that_the_user_gave_to_one_sector_stays(study):
    path = study.case_path(study.sectors[1])
    foamabl.new_case(path, config=path / "case.toml", turbulence="realizable", force=True)
    with pytest.warns(foamabl.FoamablWarning, match="mixes.*--turbulence NAME"):
        study.run(cores=1).flow(180)
    assert study.closures()[study.sectors[1]] == "realizable"
