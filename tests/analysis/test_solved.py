"""Pollen, seeing and the preview on flows that OpenFOAM solved."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import rasterio
from support import foamabl_command, level
from transport_support import hill, rectangle, small_case, write_outline

from foamabl.analysis.pollen import pollen_plume
from foamabl.analysis.seeing import ground_layer_seeing
from foamabl.case.preview import preview
from foamabl.physics.pollen import FlatPlume
from foamabl.physics.seeing import surface_layer_ct2
from foamabl.terrain.made_up import ORIGIN

pytestmark = pytest.mark.openfoam
HEIGHTS = np.array([2, 5, 10, 30, 100])


@pytest.fixture(scope="module", params=[{"z0": 0.1}, {"z0": 0.01, "turbulence": "sst"}], ids=["k-epsilon", "sst"])
def flat(request, tmp_path_factory):
    return small_case(tmp_path_factory.mktemp("flat"), level, core=3000, resolution=125, **request.param).run()


@pytest.fixture(scope="module")
def gentle(tmp_path_factory):
    case = small_case(tmp_path_factory.mktemp("gentle"), hill(50))
    case.run()
    return case


def test_pollen_over_flat_ground_is_the_marched_equation(flat):
    plume = pollen_plume(flat, rectangle(-1250, -1000, -750, 1000), 0.06)
    marched = FlatPlume(0.06, flat.inflow.friction_velocity, 500, flat.inflow.z0)
    distance = np.array([440, 940, 1940])
    deposition = plume.flow.at(ORIGIN[0] - 750 + distance, ORIGIN[1], 1)["pollen_deposition"]
    assert deposition == pytest.approx(marched.deposition(distance), rel=0.1)
    profile = plume.flow.at(ORIGIN[0] + 190, ORIGIN[1], HEIGHTS[:-1])["pollen_concentration"]
    assert profile == pytest.approx(marched.concentration(1440, HEIGHTS[:-1]), rel=0.1)
    assert plume.emission / 2000 == pytest.approx(marched.emission, rel=0.1)


def test_seeing_over_flat_ground_keeps_the_inlet_profile(flat):
    ct2 = ground_layer_seeing(flat, 0.09).flow.at(ORIGIN[0] + 1400, ORIGIN[1], HEIGHTS)["ct2"]
    assert ct2 == pytest.approx(surface_layer_ct2(HEIGHTS, flat.inflow.friction_velocity, 0.09, 288.15), rel=0.1)


def test_seeing_on_a_stable_flow_keeps_the_inlet_profile(tmp_path):
    flow = small_case(tmp_path, level, obukhov_length=200, resolution=200).run()
    layer = ground_layer_seeing(flow)
    inlet = 1.6 * layer.night.dissipation(HEIGHTS) / np.cbrt(flow.inflow.epsilon(HEIGHTS))
    assert layer.flow.at(ORIGIN[0] + 1400, ORIGIN[1], HEIGHTS)["ct2"] == pytest.approx(inlet, rel=0.1)


def test_the_preview_is_near_the_solver_on_a_gentle_hill(gentle):
    east = ORIGIN[0] + np.linspace(-800, 800, 17)
    solved, quick = (flow.at(east, ORIGIN[1], 10)["speedup"] for flow in (gentle.flow(), preview(gentle)))
    assert quick[:9] == pytest.approx(solved[:9], abs=0.06)
    assert quick == pytest.approx(solved, abs=0.15)
    assert solved.max() > 0.2


def test_the_commands_fields_reach_sample_export_and_the_report(gentle, tmp_path):
    field = write_outline(tmp_path / "field.geojson", gentle.site.frame, rectangle(-800, -200, -400, 200))
    files = ("--contour", tmp_path / "zone.geojson", "--map", tmp_path / "zone.png")
    budget = json.loads(foamabl_command("pollen", gentle.path, field, "--settling", 0.1, "--json", *files).stdout)
    assert budget["deposited"] + budget["outflow"] == pytest.approx(budget["emission"], rel=1e-4)
    zone = json.loads((tmp_path / "zone.geojson").read_text())["features"][0]
    assert zone["properties"]["isolation_distance"] == pytest.approx(budget["isolation_distance"])

    files = ("--plot", tmp_path / "profile.png", "--map", tmp_path / "seeing.png")
    profile = pd.read_csv(io.StringIO(foamabl_command("seeing", gentle.path, "--theta-star", 0.09, *files).stdout))
    assert len(list(tmp_path.glob("*.png"))) == 3

    (tmp_path / "points.csv").write_text("name,x,y\ntop,500000,5800000\nupwind,498600,5800000\n")
    top, upwind = pd.read_csv(io.StringIO(foamabl_command("sample", gentle.path, tmp_path / "points.csv").stdout)).iloc
    assert top.seeing == pytest.approx(profile.seeing[0], rel=0.01)
    assert top.ct2 < 0.95 * upwind.ct2
    assert top.pollen_concentration > 1e-3 > 1e3 * upwind.pollen_concentration

    assert foamabl_command("export", gentle.path, tmp_path / "all.tif").exit_code == 0
    with rasterio.open(tmp_path / "all.tif") as raster:
        assert {"pollen_deposition", "cn2", "seeing"} <= set(raster.descriptions)
    assert foamabl_command("report", gentle.path, "-o", tmp_path / "report.html").exit_code == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8").lower()
    assert "pollen deposition" in page
    assert "seeing from 10 to 100 m" in page


def test_refused_commands_leave_nothing(gentle, tmp_path):
    for more in ((), ("--theta-star", 0.09, "--place", "15,52.35"), ("--theta-star", 0.09, "--place", "here")):
        assert foamabl_command("seeing", gentle.path, "--map", tmp_path / "seeing.png", *more).exit_code == 2
    assert not list(tmp_path.iterdir())
