"""Cases and studies whose inflow is a measured profile."""

import shutil

import numpy as np
import pandas as pd
import pytest
from case_support import SMALL, dem, hill, lat_lon, level, small_case, wind
from existing_case_support import AXES, box, foam, read_with_vtk

import foamabl
from foamabl.case.solve import block
from foamabl.case.solve.sequence import undisturbed
from foamabl.output.charts.case_figures import inflow_figure
from foamabl.solvers.openfoam.engine.library import block_solver_library

pytestmark = pytest.mark.filterwarnings("ignore::foamabl.FoamablWarning")

Z = np.array([2.0, 5, 10, 20, 40, 60, 80, 100, 120, 150, 200])
POWER_LAW = {"z": Z, "u": 6 * (Z / 10) ** 0.25}
JET = {"z": Z, "u": np.log1p(Z / 0.03) + 4 * np.exp(-(((Z - 100) / 60) ** 2)), "direction": 255 + Z / 10}
TUNNEL = {"z": Z, "u": 3 * (Z / 2) ** 0.2, "k": 0.6 - Z / 500}
MAST = {"z": [5, 10, 20, 40, 80], "u": [5.2, 6, 6.9, 7.9, 9.1]}


def table(folder, columns):
    pd.DataFrame(columns).to_csv(folder / "profile.csv", index=False)
    return folder / "profile.csv"


def profile_case(folder, columns, shape=level, **settings):
    return small_case(folder, shape, **{"speed": None, "inflow_profile": table(folder, columns)} | settings)


@pytest.mark.openfoam
@pytest.mark.both_engines
@pytest.mark.parametrize(
    ("columns", "closure", "z0"), [(POWER_LAW, "realizable", 0.5), (JET, "sst", 0.03), (TUNNEL, "k-epsilon", 0.03)]
)
def test_it_holds_over_two_kilometres_of_level_ground(tmp_path, openfoam_alone, columns, closure, z0):
    grid = {"size": 2400, "core": 2400, "resolution": 400, "growth": 1.2, "tolerance": 0.001}
    direction = None if "direction" in columns else 270
    flow = profile_case(tmp_path, columns, turbulence=closure, direction=direction, z0=z0, **grid).run()
    solved = flow.at(*flow.grid.axes.to_map(900.0, 0.0), Z)
    assert solved["speed"] == pytest.approx(columns["u"], rel=0.02)
    assert solved["tke"] == pytest.approx(columns.get("k", flow.inflow.k(Z)), rel=0.05)
    assert solved["direction"] == pytest.approx(columns.get("direction", 270), abs=1)


@pytest.mark.openfoam
@pytest.mark.parametrize("closure", ["k-epsilon", "realizable"])
def test_the_block_solver_returns_to_it_from_another_wind(tmp_path, closure):
    columns = JET | {"k": 0.2 + np.minimum(Z, 20) / 40}  # k that rises with height needs a drag
    setup = profile_case(tmp_path, columns, turbulence=closure, resolution=200).plan.setup()
    held = undisturbed(setup)
    start = held | {"U": held["U"] * [0.7, 0, 0], "k": 2 * held["k"]}
    solved = block.settle(block_solver_library(), setup, start, 0.0005).fields
    assert solved["U"] == pytest.approx(held["U"], abs=0.03)
    assert solved["k"] == pytest.approx(held["k"], rel=0.02)


def test_the_table_sets_the_wind_and_is_read_again_only_while_it_is_there(tmp_path):
    case = profile_case(tmp_path, {"z": [40, 80], "u": [8, 9], "direction": [200, 210]}, direction=None)
    assert (case.spec.speed, case.spec.height, case.spec.direction) == pytest.approx((8, 40, 200), abs=0.001)
    path = table(tmp_path, {"z": [40, 80], "u": [4, 5], "direction": [100, 110]})
    case = foamabl.new_case(case.path, config=case.path / "case.toml", force=True)
    assert (case.spec.speed, case.spec.direction) == pytest.approx((4, 100), abs=0.001)
    path.unlink()
    moved = shutil.move(case.path, tmp_path / "moved")
    case = foamabl.new_case(moved, config=moved / "case.toml", speed=8, force=True)
    assert case.inflow.speed([40, 80]) == pytest.approx([8, 10], rel=0.001)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"turbulence": "les"}, "does not take --inflow-profile"),
        ({"atmosphere": "boundary-layer"}, "does not take --atmosphere boundary-layer"),
        ({"stability": "F"}, "does not take --stability"),
        ({"canopy": "drag"}, "does not take --canopy drag"),
        ({"height": 150}, "outside the heights of profile.csv"),
        ({"station": (0, 0)}, "outside the domain"),
    ],
)
def test_what_cannot_go_with_it_is_refused_by_name(tmp_path, settings, cause):
    with pytest.raises(foamabl.InputError, match=cause):
        profile_case(tmp_path, MAST, **settings)
    assert not (tmp_path / "case").exists()


@pytest.mark.openfoam
def test_a_station_on_a_hill_gets_the_measured_profile(tmp_path):
    station = lat_lon(60, 30)
    flow = profile_case(tmp_path, MAST, hill, station=station).run()
    assert wind(flow, 60, 30, MAST["z"])["speed"] == pytest.approx(MAST["u"], rel=0.01)
    assert flow.inflow.speed(10) < 0.85 * 6  # the hill speeds the wind up
    assert not [note for note in flow.warnings if note.kind == "station-missed"]
    assert inflow_figure(flow, station).axes[0].lines[-1].get_xdata() == pytest.approx(MAST["u"], rel=0.005)
    with pytest.raises(foamabl.InputError, match="without --inflow-profile"):
        foamabl.ground_layer_seeing(flow, theta_star=0.1)


@pytest.mark.openfoam
def test_a_study_has_each_sectors_shear_and_blends_it(tmp_path):
    ratios = {0: 1.3, 90: 1.6, 180: 1.4, 270: 1.5}
    rows = [{"sector": s, "z": z, "u": 6 * ratio ** (z > 10)} for s, ratio in ratios.items() for z in (10, 80)]
    path, settings = table(tmp_path, rows), SMALL | {"speed": None, "direction": None, "resolution": 250}
    study = foamabl.new_study(tmp_path / "study", dem=dem(tmp_path, level), inflow_profile=path, sectors=4, **settings)
    path.unlink()
    study.run(cores=1)
    for direction, ratio in {90: 1.6, 180: 1.4, 45: 1.45}.items():
        found = wind(study.flow(direction, 10), height=[10, 80])
        assert found["speed"] == pytest.approx([10, 10 * ratio], rel=0.01)
        assert found["speedup"] == pytest.approx(0, abs=0.01)
    pd.DataFrame({"speed": [6, 10], "direction": [90, 270]}).to_csv(tmp_path / "mast.csv", index=False)
    lat, lon = lat_lon(0, 0)
    climate = study.climate(tmp_path / "mast.csv", mast=(lat, lon, 10))
    assert climate.sample(lat=lat, lon=lon, height=80).mean_speed[0] == pytest.approx((9.6 + 15) / 2, rel=0.01)
    assert "surface-layer" not in [note.kind for note in climate.warnings]


@pytest.mark.openfoam
def test_a_case_made_elsewhere_holds_it_on_any_axes(tmp_path):
    case = tmp_path / "own"
    box(case, up="y", flow="z", size=(4000, 100, 500), cells=(10, 1, 36), grading=50, iterations=250)
    path = table(tmp_path, TUNNEL)
    foamabl.apply_inflow(case, ["inlet", "top"], inflow_profile=path, speed=20)
    foamabl.apply_inflow(case, ["inlet", "top"], inflow_profile=path)  # it replaces the first one's sources
    foam(case, "simpleFoam")
    cells = read_with_vtk(case)["cells"]
    z, downwind = (cells["centres"] @ AXES[axis] for axis in "yz")
    last = (downwind > 3500) & (z > 2) & (z < 200)
    assert cells["U"][last] @ AXES["z"] == pytest.approx(3 * (z[last] / 2) ** 0.2, rel=0.02)
    assert cells["k"][last] == pytest.approx(0.6 - z[last] / 500, rel=0.05)
