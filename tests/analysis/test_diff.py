"""`diff`, on assessments and winds whose change is known."""

import json

import numpy as np
import pandas as pd
import pytest
import rasterio
from energy_support import LevelStudy, inputs, write_layout, write_turbine
from study_support import ORIGIN, MadeUpStudy, table_of
from support import foamabl_command, made_up_flow

import foamabl
from foamabl.errors import InputError
from foamabl.notes import Kind


@pytest.fixture(scope="module")
def assessments(tmp_path_factory):
    """T1 is removed, T2 stays, T3 is moved by 300 m and T4 is added. The new machine gives half as much again."""
    folder = tmp_path_factory.mktemp("assessments")
    given = inputs(folder, [(-900, 0), (0, 0), (900, 0)]) | {"wake_model": "none"}
    before = foamabl.energy(LevelStudy(4), **given)
    given["turbines"] = write_layout(folder / "new.csv", [(0, 0), (900, 300), (0, 900)], name=["T2", "T3", "=T4"])
    after = foamabl.energy(LevelStudy(8), **given | {"power_curve": write_turbine(folder / "larger.csv", 1.5)})
    for name, energy in (("before", before), ("after", after)):
        (folder / f"{name}.json").write_text(json.dumps(energy.to_dict()), encoding="utf-16")  # as PowerShell saves it
    return folder, before, after


def test_two_saved_assessments_are_compared_turbine_by_turbine(assessments):
    folder, before, after = assessments
    table = table_of("diff", folder / "before.json", folder / "after.json", "-o", folder / "out.csv")
    assert list(table)[:4] == ["name", "before", "after", "change"]
    assert list(table["name"]) == ["T1", "T2", "T3", "'=T4", "farm"]
    assert list(table["status"]) == ["removed", "both", "both", "added", "total"]
    assert table["change"].to_numpy() == pytest.approx([np.nan, 0.5, 0.5, np.nan, 0.5], abs=1e-3, nan_ok=True)
    assert table.iloc[-1][["before", "after"]].tolist() == pytest.approx([before.net, after.net])
    assert table["difference"][:-1].sum() == pytest.approx(after.net - before.net, rel=1e-5)
    assert table["moved"][1:3].tolist() == pytest.approx([0, 300], abs=1)
    pd.testing.assert_frame_equal(pd.read_csv(folder / "out.csv"), table)


def test_a_warning_of_one_side_says_which_and_a_shared_one_comes_once(assessments):
    found = foamabl.diff(assessments[0] / "before.json", assessments[2])
    (few,) = [note for note in found.warnings if note.kind == Kind.FEW_SECTORS]
    assert few.text.startswith("Before: ") and sum("no wake loss" in note.text for note in found.warnings) == 1
    assert (found.to_dict()["only_before"], found.to_dict()["only_after"]) == (["T1"], ["=T4"])


@pytest.mark.parametrize(
    ("name", "content", "more", "cause"),
    [
        ("a.json", "Warning: x\n{}", [], "not valid JSON"),
        ("a.json", '{"points": []}', [], "lists no turbines"),
        ("a.json", '{"turbines": [{"name": "T1"}]}', [], "turbines.0.net"),
        ("a.json", json.dumps({"turbines": [{"name": "T1", "net": 1}] * 2}), [], "2 turbines named 'T1'"),
        ("a.json", "{}", ["--points", "p.csv"], "no use for --points"),
        ("a.toml", "", [], "Give --study"),
    ],
)
def test_what_cannot_be_compared_is_refused(assessments, tmp_path, name, content, more, cause):
    (tmp_path / name).write_text(content)
    done = foamabl_command("diff", tmp_path / name, assessments[0] / "after.json", *more)
    assert done.exit_code == 2 and cause in done.stderr, done.stderr


@pytest.fixture
def points(tmp_path):
    path = tmp_path / "points.csv"
    rows = "".join(f"P{east},{ORIGIN[0] + east},{ORIGIN[1]},50\n" for east in (-500, 500, 9000))
    path.write_text(f"name,x,y,height_agl\n{rows}")
    return path


def test_two_winds_are_compared_at_points_and_on_a_map(tmp_path, points):
    before = made_up_flow(origin=ORIGIN, columns=10)
    after = made_up_flow(lambda east, north: east / 5000 + north / 10_000, origin=ORIGIN, columns=10)
    found = foamabl.diff(before, after, points, tmp_path / "map.tif", heights=50)
    assert found.table["change"].to_numpy() == pytest.approx([-0.1, 0.1, np.nan], abs=1e-3, nan_ok=True)
    assert [note.kind for note in found.warnings] == [Kind.POINTS]
    with rasterio.open(tmp_path / "map.tif") as raster:
        change, first, second = next(raster.sample([(ORIGIN[0] + 400, ORIGIN[1] + 800)]))
        assert raster.descriptions == ("change", "before", "after")
    assert change == pytest.approx(0.16, abs=1e-3) == second / first - 1


def test_another_inflow_is_warned_of_and_another_site_refused(points):
    before = made_up_flow(origin=ORIGIN, columns=10)
    faster = foamabl.diff(before, made_up_flow(origin=ORIGIN, columns=10, speed=10), points)
    assert faster.table["change"][0] == pytest.approx(0.25) and Kind.INFLOW in [note.kind for note in faster.warnings]
    with pytest.raises(InputError, match="not of one site"):
        foamabl.diff(before, made_up_flow(origin=(ORIGIN[0], ORIGIN[1] - 20_000), columns=10), points)
    with pytest.raises(InputError, match="give --points for a table, or -o for a map"):
        foamabl.diff(before, before)


def test_two_studies_are_compared_over_all_directions_or_in_one(points):
    """The made-up speed-up is 0.15 + 0.1 cos(direction - 30) for each kilometre to the east."""
    studies = LevelStudy(4, size=4000), MadeUpStudy(12)
    assert foamabl.diff(*studies, points).table["change"][1] == pytest.approx(0.075, abs=1e-3)
    assert foamabl.diff(*studies, points, direction=30).table["change"][1] == pytest.approx(0.125, abs=2e-3)


def test_a_change_of_the_curtailment_or_the_grid_limit_is_named(tmp_path):
    given = inputs(tmp_path, [(0, 0)]) | {"wake_model": "none"}
    (rules := tmp_path / "rules.csv").write_text("turbine,speed_from,mode\nT1,12,stop\n")
    before = foamabl.energy(LevelStudy(4), grid_limit=1.5, **given)
    after = foamabl.energy(LevelStudy(4), grid_limit=1.2, curtailment=rules, **given)
    said = [" ".join(note.text for note in foamabl.diff(before, other).notes) for other in (after, before)]
    assert "also differ in the curtailment rules, the grid limit" in said[0] and "also differ" not in said[1]
