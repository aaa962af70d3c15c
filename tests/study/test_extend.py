"""A study that is there: adding speeds, repeating a line, odd cases, and interruptions."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from study_support import ORIGIN, TURBINE, table_of, tiny_site, write_curve
from support import foamabl_command

from foamabl import new_case, new_study, open_study
from foamabl.errors import FoamablWarning, InputError
from foamabl.notes import Kind, collected
from foamabl.terrain.made_up import write_raster

pytestmark = pytest.mark.slow


@pytest.fixture
def site(tmp_path):
    flags = tiny_site(tmp_path)
    return {flag[2:]: value for flag, value in zip(flags[::2], flags[1::2], strict=True)} | {"sectors": 1}


def names(study):
    return [sector.name for sector in study.sectors]


def test_speeds_come_as_flags_with_units_and_from_a_file(tmp_path):
    line = (*tiny_site(tmp_path), "--sectors", 1, "--no-run", "--cores", 1)
    done = foamabl_command("sweep", *line, "--speed", "36km/h", 4, 4.0, tmp_path / "study")
    assert done.exit_code == 0, done.stderr
    study = open_study(tmp_path / "study")
    assert names(study) == ["from000-4ms", "from000-8ms", "from000-10ms"]
    assert [study.case(sector).inflow.speed(10) for sector in study.sectors] == pytest.approx([4, 8, 10])
    assert (study.spec.speed, study.edited_settings()) == (8, [])
    assert table_of("cluster", "status", study.path).speed.tolist() == [4, 8, 10]
    assert foamabl_command("cluster", "submit", study.path, "--dry-run").exit_code == 0
    assert "cases/from000-10ms" in (study.path / "slurm/job.sh").read_text()
    assert new_study(tmp_path / "again", config=study.path / "study.toml").speeds == pytest.approx(study.speeds)


@pytest.mark.parametrize("speed", [[], [3, "fast"], [3, 0], [3, 400], [3, float("nan")], "3 6 12", [[3, 6]]])
def test_bad_speeds_are_refused_and_leave_nothing(tmp_path, site, speed):
    with pytest.raises(InputError, match="speed"):
        new_study(tmp_path / "study", **site | {"speed": speed})
    assert not (tmp_path / "study").exists()


def test_a_study_of_one_speed_is_stored_as_releases_stored_it(tmp_path, site):
    study = new_study(tmp_path / "study", **site | {"speed": [8]})
    assert names(study) == ["from000"]
    assert "\nspeed = 8.0\n" in (study.path / "study.toml").read_text()
    assert "speeds" not in json.loads((study.path / "foamabl/study.json").read_text())


def test_added_speeds_keep_the_solved_cases_and_their_names(solved, tmp_path):
    path = shutil.copytree(solved, tmp_path / "copy")
    with pytest.raises(InputError, match="name them all: --speed 4 8"):
        new_study(path, speed=4)
    study = new_study(path, speed=[4, "15.55kn"])
    assert (study.speeds, study.spec.speed, study.edited_settings()) == ((4, 8), 8, [])
    assert [sector.name for sector in study.unfinished] == [f"from{d:03d}-4ms" for d in (0, 90, 180, 270)]
    assert names(new_study(path, speed=[4, 8, 12]))[4:9] == ["from000", "from090", "from180", "from270", "from000-12ms"]


def test_a_speed_whose_case_fails_can_be_left_out_again(solved, tmp_path):
    path = shutil.copytree(solved, tmp_path / "copy")
    for sector in new_study(path, speed=[4, 8]).unfinished:
        (path / "cases" / sector.name).write_text("in the way")
    failed = foamabl_command("sweep", path, "--cores", 1)
    assert (failed.exit_code, "without those speeds: foamabl sweep STUDY --speed 8\n" in failed.stderr) == (1, True)
    assert "4 m/s is left out" in foamabl_command("sweep", path, "--speed", 8).stderr
    assert (open_study(path).edited_settings(), open_study(path).unfinished) == ([], [])
    assert open_study(path).flow(45, 5).at(*TURBINE) == open_study(solved).flow(45, 5).at(*TURBINE)


@pytest.mark.openfoam
@pytest.mark.usefixtures("sources")
def test_in_stable_air_on_a_slope_a_study_warns_until_that_speed_is_solved(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", lambda e, n: 200 * np.tanh(n / 1500) + 0 * e, size=14_000, cell=100)
    site = {"dem": dem, "z0": 0.03, "size": 9000, "core": 4000, "resolution": 600, "growth": 1.5, "stability": "D"}
    site |= {"atmosphere": "boundary-layer"}
    with pytest.warns(FoamablWarning, match="solve these speeds: foamabl sweep STUDY --speed 2 "):
        study = new_study(tmp_path / "study", speed=8, sectors=1, **site).run(1)
    assert [note.severe for note in study.flow(0, 3).notes if note.kind == Kind.UNSOLVED_SPEED] == [True]
    flow = new_study(study.path, speed=[3, 8]).run(1).flow(0, 3)
    assert Kind.UNSOLVED_SPEED not in [note.kind for note in flow.notes]
    place = *study.site.frame.origin, [10, 100]
    case = new_case(tmp_path / "case", speed=3, direction=0, **site).run()
    assert flow.at(*place)["speed"] == pytest.approx(case.at(*place)["speed"], rel=0.005)


@pytest.mark.parametrize(("speed", "told"), [(2, True), (20, False)])
def test_class_d_is_explained_where_its_stable_air_matters(tmp_path, site, speed, told):
    with collected() as heard:
        new_study(
            tmp_path / "study", **site | {"speed": speed}, atmosphere="boundary-layer", stability="D", openfoam="v2412"
        )
    assert any("Class D is neutral only near the ground" in note.text for note in heard) == told


def test_a_speed_that_cannot_be_solved_is_not_added(tmp_path, site):
    study = new_study(tmp_path / "study", **site, atmosphere="boundary-layer", heat_flux=-30, openfoam="v2412")
    with pytest.raises(InputError, match=r"0\.5 m/s"):
        new_study(study.path, speed=[0.5, 8])
    assert open_study(study.path).speeds == (8,)


def test_a_repeated_line_names_the_settings_that_it_left_out(tmp_path):
    line = ("sweep", tmp_path / "study", *tiny_site(tmp_path), "--sectors", 1, "--no-run")
    more = ("--stability", "F", "--height", 50, "--north", "grid")
    assert foamabl_command(*line, *more).exit_code == 0
    assert "made with --height 50, --north grid, --stability F, which" in foamabl_command(*line).stderr
    for silent in ((*line, *more), (*line[:2], "--no-run"), (*line[:2], "--no-run", "--sectors", 1)):
        assert foamabl_command(*silent).stderr == ""


def odd(study):
    return [note for note in open_study(study.path).warnings if note.kind == Kind.ODD_SECTOR]


@pytest.mark.parametrize("change", ["z0", "dem", "same name", "landcover", "canopy", "turbines", "inflow", "site"])
def test_a_case_on_other_ground_is_named_with_the_difference(tmp_path, site, change):
    study = new_study(tmp_path / "study", **site | {"sectors": 2})

    def raster(name, value):
        return write_raster(tmp_path / name, lambda e, n: value + 0 * (e + n), size=4600, cell=50, origin=ORIGIN)

    def turbines():
        write_curve(curve := tmp_path / "curve.csv")
        curve.write_text(curve.read_text().replace("\n", ",0.7\n").replace("power_kw,0.7", "power_kw,ct"))
        (layout := tmp_path / "layout.csv").write_text(f"name,x,y,hub_height\nT1,{TURBINE[0]},{TURBINE[1]},80\n")
        return {"turbines": layout, "turbine_curve": curve, "rotor_diameter": 80, "rotor_cells": 4}

    settings, words = {
        "z0": (lambda: {"z0": 0.5}, "z0 = 0.5 in place of 0.03"),
        "dem": (lambda: {"dem": raster("level.tif", 7)}, "dem = level.tif in place of dem.tif"),
        "same name": (lambda: {"dem": raster("dem.tif", 7)}, "a changed dem.tif"),
        "landcover": (lambda: {"landcover": raster("c.tif", 30), "legend": "worldcover"}, "landcover = c.tif"),
        "canopy": (lambda: {"canopy_height": raster("trees.tif", 6)}, "canopy_height = trees.tif"),
        "turbines": (turbines, "turbines = layout.csv in place of none"),
        "inflow": (lambda: {"inflow_z0": 0.3}, "inflow_z0 = 0.3"),
        "site": (lambda: {"site": new_study(tmp_path / "rough", **site | {"z0": 0.3}).site}, "other roughness"),
    }[change]
    case = study.case_path(study.sectors[0])
    new_case(case, config=case / "case.toml", force=True, **settings())
    (note,) = odd(study)
    assert (note.severe, note.text[:8], words in note.text) == (True, "from000:", True), note.text
    assert "winds from 0°" in note.summary


@pytest.mark.parametrize("settings", [{}, {"resolution": 40}, {"turbulence": "sst"}])
def test_a_case_with_another_mesh_or_closure_or_a_moved_dem_is_not_odd(tmp_path, site, settings):
    study = new_study(tmp_path / "study", **site)
    case, moved = study.case_path(study.sectors[0]), site["dem"].rename(tmp_path / "moved.tif")
    new_case(case, config=case / "case.toml", force=True, dem=moved, **settings)
    assert odd(study) == []


class Killed(BaseException):
    pass


@pytest.mark.parametrize("again", [{"speed": 5, "force": True}, {"speed": [5, 8]}])
def test_a_change_that_is_killed_at_any_step_is_finished_by_the_same_call(tmp_path, site, monkeypatch, again):
    """Once it is killed, no clean-up runs either. The DEM is gone, so the stored site must survive."""
    first = new_study(tmp_path / "first", **site).path
    site["dem"].unlink()

    def attempt(path, dies_at):
        steps = []

        def mortal(real):
            def step(file, *args, **options):
                if any(Path(each).is_relative_to(path) and ".foamabl-" not in str(each) for each in (file, *args)):
                    steps.append(file)
                if len(steps) > dies_at:
                    raise Killed
                return real(file, *args, **options)

            return step

        with monkeypatch.context() as patch:
            for owner, name in ((Path, "rename"), (Path, "replace"), (Path, "unlink"), (shutil, "rmtree")):
                patch.setattr(owner, name, mortal(getattr(owner, name)))
            new_study(path, config=path / "study.toml", **again)
        return len(steps)

    total = attempt(shutil.copytree(first, tmp_path / "whole"), np.inf)
    for dies_at in np.unique(np.linspace(0, total - 1, 8).astype(int)):
        with pytest.raises(Killed):
            attempt(path := shutil.copytree(first, tmp_path / f"killed{dies_at}"), dies_at)
        study = new_study(path, config=path / "study.toml", **again)
        assert (study.speeds, study.edited_settings()) == (open_study(tmp_path / "whole").speeds, [])
        assert study.case(study.sectors[-1]).spec.speed == study.speeds[-1]


def test_a_study_that_lost_its_settings_file_gets_it_back(tmp_path, site):
    study = new_study(tmp_path / "study", **site)
    (study.path / "study.toml").unlink()
    assert new_study(study.path, config=study.path / "study.toml", speed=5, force=True).speeds == (5,)
