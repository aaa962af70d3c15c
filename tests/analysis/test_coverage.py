"""What the models, the report and the labels make of a boundary layer and of leaves. The flows are made up."""

from dataclasses import replace

import pytest
import shapely
from support import ORIGIN, made_up_flow

import foamabl
from foamabl.flow.plots.flow_layers import inflow_in_words
from foamabl.physics.boundary_layer import Air
from foamabl.solvers.column.steady import solve_column
from foamabl.study.winds.blend import blend

FIELD = shapely.Point(ORIGIN).buffer(200)


@pytest.fixture(scope="module")
def rotating():
    layer = foamabl.boundary_layer(None, 0.03, latitude=55, geostrophic=12, height=100, heat_flux=100)
    return replace(made_up_flow(columns=12), inflow=layer)


@pytest.fixture(scope="module")
def leafy():
    flow = made_up_flow(columns=12)
    return replace(flow, site=replace(flow.site, canopy_height=0 * flow.site.z0 + 20, leaf_area=0 * flow.site.z0 + 4))


@pytest.mark.parametrize("model", [foamabl.preview, lambda flow: foamabl.ground_layer_seeing(flow, 0.09)])
def test_the_preview_and_seeing_refuse_both_by_name(model, rotating, leafy):
    for flow, flag in ((rotating, "--atmosphere boundary-layer"), (leafy, "--canopy drag")):
        with pytest.raises(foamabl.InputError, match=flag):
            model(flow)


def test_pollen_refuses_leaves_and_warns_of_a_boundary_layer(rotating, leafy):
    with pytest.raises(foamabl.InputError, match="--canopy drag"):
        foamabl.pollen_plume(leafy, FIELD, 0.03)
    with pytest.warns(foamabl.FoamablWarning) as caught:
        foamabl.pollen_plume(rotating, FIELD, 0.03)
    assert any("--atmosphere boundary-layer" in str(each.message) for each in caught)


def test_a_title_gives_the_direction_at_the_height_of_its_speed(rotating):
    backed = round(270 + float(rotating.inflow.veer(10)))
    assert backed < 270
    assert f"at 10 m from {backed}°" in inflow_in_words(rotating)


def test_the_report_states_the_atmosphere_in_place_of_the_surface_layer_s_caveats(rotating, leafy, tmp_path):
    page = foamabl.report(replace(rotating, site=leafy.site), path=tmp_path / "report.html", heights=10).read_text()
    for said in ("12.00 m/s from", "Veer from 10 m", "mixing length", "100 W/m²", "2 K at 1,000 m", "of its leaves"):
        assert said in page
    for caveat in ("rotation is left out", "stratified surface layer", "raises the floor"):
        assert caveat not in page


def test_between_an_open_and_a_leafy_sector_the_inflow_is_between_theirs():
    open_ground, heights = made_up_flow(columns=12), [5, 30, 100]
    air = Air(canopy_height=20, leaf_area_index=4)
    column = solve_column(air, 0.03, tuple(open_ground.grid.levels.tolist()), 8, 50)
    wooded = replace(made_up_flow(columns=12, direction=300), inflow=column)
    between = blend([(open_ground, 270, 0.6), (wooded, 300, 0.4)], 282, 1, "between").inflow
    expected = 0.6 * open_ground.inflow.speed(heights) + 0.4 * column.speed(heights)
    assert between.speed(heights) == pytest.approx(expected, rel=0.01)
