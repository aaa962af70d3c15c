"""What users stored with an earlier release must open in every later one. Never rewrite the archives.

Each holds a solved case and a solved study of four sectors, on made-up ground, and the samples that its release gave.
The case of a2fc696 has stable air, a station and a lake. That of 14b9aab has a stable boundary layer.
"""

import io
import tarfile
from pathlib import Path

import pandas as pd
import pytest
from case_support import append
from support import foamabl_command

import foamabl
from foamabl.spec.case_file import has_remarks
from foamabl.study.worker import _work

FIRST, SECOND = "format-1.tar.gz", "release-14b9aab.tar.xz"


@pytest.fixture(params=[FIRST, SECOND])
def stored(tmp_path, request):
    with tarfile.open(Path(__file__).with_name(request.param)) as archive:
        archive.extractall(tmp_path, **({"filter": "data"} if hasattr(tarfile, "data_filter") else {}))
    return tmp_path


@pytest.mark.parametrize(("name", "wind"), [("case", ()), ("study", ("--speed", 7, "--direction", 90))])
def test_it_opens_and_gives_the_wind_that_it_gave(stored, name, wind):
    result = foamabl_command("sample", stored / name, stored / "points.csv", *wind)
    assert result.exit_code == 0
    assert "stale" not in result.stderr
    then = pd.read_csv(stored / f"{name}.csv")
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(result.stdout))[then.columns], then, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize(("name", "wind"), [("case", ()), ("study", ("--speed", 7, "--direction", 90))])
def test_its_columns_keep_their_places_and_it_gains_a_pressure(stored, name, wind):
    now = pd.read_csv(io.StringIO(foamabl_command("sample", stored / name, stored / "points.csv", *wind).stdout))
    assert list(now.columns[-2:]) == ["scalar_speed", "pressure"]
    assert (now["pressure"].notna() == now["speed"].notna()).all() and now["pressure"].abs().max() > 0.1


def test_its_records_are_whole(stored):
    case = foamabl.open_case(stored / "case")
    assert case.finished
    assert (case.spec.stability, case.outcome.status, case.edited_files()) == ("E", "settled", [])
    assert any(("station" if case.spec.station else "implausible") in note.text for note in case.notes)
    assert foamabl.open_study(stored / "study").unfinished == []
    assert not has_remarks(case.path / "case.toml")


@pytest.mark.openfoam
@pytest.mark.both_engines
def test_it_can_be_solved_again(stored, request):
    case = foamabl.open_case(stored / "case")
    if case.spec.rotates:
        request.getfixturevalue("sources")
    before = case.flow().velocity
    append(case.path / "system/controlDict", "// edited")
    assert case.run().velocity == pytest.approx(before, abs=0.1)


def test_a_study_that_grows_keeps_its_equations(stored):
    study = foamabl.new_study(stored / "study", sectors=8)
    _work(study, 1, cores=0)  # writes the case
    old, new = (study.case(sector).path for sector in study.sectors[:2])
    assert {path.name for path in (new / "constant").iterdir()} <= {path.name for path in (old / "constant").iterdir()}
    assert b"atmEpsilonWallFunction" not in (new / "0/epsilon").read_bytes()
