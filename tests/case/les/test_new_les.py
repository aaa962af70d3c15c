"""What new-case makes of a large-eddy simulation's settings."""

import re
import warnings

import numpy as np
import pytest
from case_support import dem, flags, hill, level
from energy_support import write_layout, write_turbine
from les_case_support import TINY, tiny_les, write_field
from support import foamabl_command

import foamabl
from foamabl.terrain.made_up import ORIGIN


def complaints(folder, **settings):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            tiny_les(folder, force=True, **settings)
        except foamabl.InputError as error:
            return f"Refused: {error}"
    return "\n".join(str(each.message) for each in caught)


def farm(folder, *places):
    layout = write_layout(folder / "layout.csv", places or [(0, 0)], ORIGIN)
    return {"turbines": layout, "turbine_curve": write_turbine(folder / "curve.csv"), "top": 500}


@pytest.mark.parametrize(
    ("settings", "words", "cure"),
    [
        ({"resolution": 200}, "Refused: Cells of 200 m are too coarse", "resolution"),
        ({"resolution": 80}, "The grid is coarse", "resolution"),
        ({"z0": 0.8}, "roughness lengths thick", "first-cell"),
        ({"duration": 20}, "Refused: A duration of 20 s is too short", "duration"),
        ({"duration": 300}, "is short for a mean", "duration"),
        ({"spin_up": 100}, "too short for the turbulence to develop", "spin-up"),
    ],
)
def test_the_figure_that_a_complaint_gives_does_cure_it(tmp_path, settings, words, cure):
    (line,) = [line for line in complaints(tmp_path, **settings).splitlines() if words in line]
    figure = float(re.search(rf"--{cure} ([\d.]*\d)", line)[1])
    assert f"--{cure}" not in complaints(tmp_path, **{cure.replace("-", "_"): figure})


def test_the_defaults_draw_no_complaint_but_a_core_does(tmp_path):
    assert complaints(tmp_path, resolution=None, top=None) == ""
    assert "--core is ignored" in complaints(tmp_path, core=800)


def test_a_rotor_is_told_the_cells_that_it_needs(tmp_path):
    turbines = farm(tmp_path) | {"width": 1000}
    assert re.match(r"Refused: A rotor spans 1.0 cells.*--resolution 20 ", complaints(tmp_path, **turbines))
    assert "A rotor spans 2.0 cells" in complaints(tmp_path, **turbines, resolution=40)
    assert "rotor spans" not in complaints(tmp_path, **turbines, resolution=20)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"stability": "F"}, "does not take --stability"),
        ({"atmosphere": "boundary-layer"}, "does not take --atmosphere"),
        ({"openfoam": "v1912"}, "needs OpenFOAM v2412"),
        ({"turbulence": "sst", "duration": 600}, "--duration needs --turbulence les"),
        ({"wall_model": "bzz"}, "apa"),
        ({"duration": "nan"}, "duration"),
        ({"settling": 0.1}, "--pollen-field and --settling together"),
        ({"width": 3000}, "Lower --width"),
        ({"resolution": 1}, "the limit is"),
        ({"frame_height": 390}, "too near the top"),
        ({"probe_interval": 1e-6}, "--probe-interval"),
        ({"shape": hill, "periodic": True}, "needs level ground"),
        ({"z0": 1.5, "first_cell": 5}, "first cell at least"),
    ],
)
def test_what_cannot_be_simulated_is_refused_and_nothing_is_written(tmp_path, settings, words):
    with pytest.raises(foamabl.InputError, match=words):
        tiny_les(tmp_path, **settings)
    assert not (tmp_path / "case").exists()


def test_places_outside_the_domain_are_named(tmp_path):
    (points := tmp_path / "points.csv").write_text(f"name,x,y,height_agl\nsky,{ORIGIN[0]},{ORIGIN[1]},900\n")
    assert "'sky'" in complaints(tmp_path, probes=points)
    assert "outside the domain" in complaints(tmp_path, **farm(tmp_path, (1200, 0)), resolution=40)
    far = write_field(tmp_path / "field.geojson", 3000, 0, 3200, 200)
    assert "outside the domain" in complaints(tmp_path, pollen_field=far, settling=0.05)


def test_the_command_prints_the_cost_and_writes_what_python_writes(tmp_path):
    settings = TINY | {"core": None, "growth": None, "wall_model": "APA", "duration": 2000}
    done = foamabl_command("new-case", tmp_path / "typed", "--dem", dem(tmp_path, level), *flags(**settings))
    assert re.search(r"cells and about [\d,]+ steps .* GB of memory and .* GB of disk", done.stderr)
    typed, called = foamabl.open_case(tmp_path / "typed"), tiny_les(tmp_path, wall_model="apa", duration=2000)
    assert typed.provenance["files"] == called.provenance["files"]


def test_level_ground_is_periodic_and_a_hill_gets_even_columns_and_a_precursor(tmp_path):
    flat, hilly = tiny_les(tmp_path, name="flat"), tiny_les(tmp_path, hill, "hilly", width=1200)
    assert [(case.path / "precursor").exists() for case in (flat, hilly)] == [False, True]
    assert np.diff(hilly.grid.x) == pytest.approx(80) == np.diff(hilly.grid.y)
    assert np.ptp(hilly.grid.floor) > 30
    assert np.ptp(hilly.grid.floor[0]) == 0


def test_a_case_is_made_again_as_a_steady_one_with_nothing_left_over(tmp_path):
    case = tiny_les(tmp_path, hill)
    steady = {"dem": case.spec.dem, "z0": 0.03, "speed": 8, "direction": 250, "size": 1600, "resolution": 100}
    fresh = foamabl.new_case(tmp_path / "fresh", **steady)
    foamabl.new_case(case.path, **steady, force=True)
    assert {path.name for path in case.path.iterdir()} == {path.name for path in fresh.path.iterdir()}


@pytest.mark.openfoam
def test_with_no_compiler_the_run_says_how_to_get_one(sources, tmp_path, monkeypatch):
    case = tiny_les(tmp_path, hill)
    monkeypatch.setenv("FOAMABL_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("CXX", "no-such-compiler")
    done = foamabl_command("run", case.path)
    assert (done.exit_code, "apt-get install g++" in done.stderr) == (2, True)
    assert case.outcome is None
