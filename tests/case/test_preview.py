import io

import numpy as np
import pandas as pd
import pytest
import rasterio
from support import foamabl_command, level, made_up_flow
from transport_support import hill, small_case

from foamabl.case.create import new_case
from foamabl.case.preview import preview, preview_fields
from foamabl.errors import RunError
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.terrain.made_up import ORIGIN


def warnings_of(flow):
    return " ".join(note.text for note in flow.notes if note.warning)


@pytest.mark.parametrize("length", [np.inf, 100, -50])
def test_flat_ground_keeps_the_inflow(length):
    grid, inflow = made_up_flow(columns=8).grid, SurfaceLayer.from_speed(8, 10, 0.03, length)
    velocity, k, _ = preview_fields(grid, inflow)
    assert velocity[..., 0] == pytest.approx(inflow.speed(grid.heights), rel=1e-4)
    assert k == pytest.approx(inflow.k(grid.heights), rel=1e-4)


def test_a_low_ridge_has_the_speed_up_of_inner_layer_theory_and_the_wind_follows_the_ground(tmp_path):
    flow = preview(small_case(tmp_path, lambda east, north: 20 / (1 + (east / 250) ** 2), resolution=40))
    assert flow.at(*ORIGIN, [2, 5, 10])["speedup"].max() == pytest.approx(2 * 20 / 250, rel=0.2)
    steepest = 0.65 * 20 / 250
    assert flow.at(ORIGIN[0] - 144, ORIGIN[1], 2)["inflow_angle"] == pytest.approx(np.degrees(steepest), rel=0.1)


def test_the_wind_goes_round_a_hill_and_picks_up_over_smooth_ground(tmp_path):
    direction = preview(small_case(tmp_path, hill(40))).at(ORIGIN[0] - 300, ORIGIN[1] + np.array([300, -300]), 10)
    north, south = direction["direction"] - 270
    assert north == pytest.approx(-south, abs=0.01)
    assert north < -1
    (tmp_path / "step").mkdir()
    flow = preview(small_case(tmp_path / "step", level, z0=0.001, inflow_z0=0.1))
    low, high = flow.at(*ORIGIN, [5, 300])["speedup"]
    assert low > 0.15
    assert abs(high) < 0.03


def test_askervein(data, tmp_path):
    site = data / "validation" / "askervein"
    wind = {"z0": 0.03, "speed": 8.9, "direction": 210, "north": "grid"}
    mesh = {"centre": (57.188, -7.379), "size": 6000, "core": 2000, "resolution": 40}
    flow = preview(new_case(tmp_path / "case", dem=site / "dem.tif", **wind, **mesh))
    masts = pd.read_csv(site / "masts.csv").query("name != 'RS'")
    error = abs(flow.at(masts.x, masts.y, masts.height_agl)["speedup"] - masts.speedup)
    assert error.mean(skipna=False) < 0.15
    assert error[masts.line == "A"].mean() < 0.22  # the best of WindNinja's three solvers


def test_it_warns_beyond_its_slope_and_stays_finite_on_cliffs(tmp_path):
    assert "slopes" not in warnings_of(preview(small_case(tmp_path, hill(50))))
    flow = preview(small_case(tmp_path, hill(500, 300), force=True, stability="E"))
    assert all(words in warnings_of(flow) for words in ("slopes up to 0.15", "stalls", "neutral air"))
    assert np.isfinite(flow.velocity).all()


def test_it_cannot_be_taken_for_a_result(tmp_path):
    case = small_case(tmp_path, hill(50))
    (tmp_path / "points.csv").write_text("name,x,y\ntop,500000,5800000\n")
    result = foamabl_command("preview", case.path, tmp_path / "wind.tif", "--points", tmp_path / "points.csv")
    assert "not a solved flow" in result.stderr
    assert pd.read_csv(io.StringIO(result.stdout)).model[0] == "preview"
    with rasterio.open(tmp_path / "wind.tif") as raster:
        assert raster.tags()["title"].startswith("PREVIEW")
    assert foamabl_command("preview", case.path, tmp_path / "wind.grb2").exit_code == 2
    with pytest.raises(RunError, match="no result"):
        case.flow()
