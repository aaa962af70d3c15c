from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from support import made_up_flow
from transport_support import hill

from foamabl.analysis.seeing import ground_layer_seeing, summit
from foamabl.errors import FoamablWarning, InputError
from foamabl.physics import seeing
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.solvers.transport.thermal import Night
from foamabl.terrain.made_up import ORIGIN


def stratified(length):
    flow = made_up_flow(columns=8)
    inflow, z = SurfaceLayer.from_speed(8, 10, 0.03, length), flow.grid.heights
    velocity = inflow.speed(z)[..., None] * np.array([1, 0, 0])
    return replace(flow, inflow=inflow, velocity=velocity, k=inflow.k(z), epsilon=inflow.epsilon(z))


@pytest.fixture(scope="module")
def flat():
    return ground_layer_seeing(made_up_flow(columns=8), 0.09)


def paper(flow, z, theta_star=0.09):
    return seeing.surface_layer_ct2(z, flow.inflow.friction_velocity, theta_star, 288.15)


def test_over_flat_ground_the_papers_profile_holds(flat):
    z = np.array([2, 5, 10, 30, 100])
    assert flat.flow.at(ORIGIN[0] + 1500, ORIGIN[1], z)["ct2"] == pytest.approx(paper(flat.wind, z), rel=0.04)


def test_a_stable_case_brings_its_own_gradient():
    flow = stratified(300)
    z = np.array([2, 10])
    ct2 = ground_layer_seeing(flow).flow.at(ORIGIN[0] + 1500, ORIGIN[1], z)["ct2"]
    assert ct2 == pytest.approx(paper(flow, z, flow.inflow.friction_temperature), rel=0.1)


def test_near_neutral_a3_is_the_papers():
    a3 = Night(SurfaceLayer(0.5, 0.01), 0.001, 1e9).a3(np.geomspace(1, 1000, 200))
    assert a3[1:-1] == pytest.approx(1.0, abs=0.07)


def test_the_map_and_the_profile_hold_the_integral_of_cn2(flat):
    integral = quad(lambda z: float(flat.flow.at(*ORIGIN, z)["cn2"]), 10, 100, epsabs=0, epsrel=1e-3)[0]
    roddier = np.degrees(5.307 * 500e-9**-0.2 * integral**0.6) * 3600
    profile = flat.profile()
    assert [flat.flow.at(*ORIGIN, 10)["seeing"], profile["seeing"][0]] == pytest.approx([roddier] * 2, rel=0.005)
    assert (np.diff(profile["seeing"]) < 0).all()
    higher = replace(flat, telescope_height=float(profile["height_agl"][10]))
    assert higher.flow.at(*ORIGIN, 10)["seeing"] == pytest.approx(profile["seeing"][10], rel=0.005)


def test_a_telescope_below_the_first_cell_sees_more_turbulence(flat):
    low, lower = (replace(flat, telescope_height=height).scalars["seeing"].values for height in (0.5, 0.2))
    assert (lower > low).all()


def test_under_the_canopy_there_is_no_value_and_a_warning():
    flow = made_up_flow(columns=8)
    forest = np.where(flow.site.offsets > 0, 15.0, 0.0) + flow.site.displacement
    with pytest.warns(FoamablWarning, match="50.0% of the ground"):
        layer = ground_layer_seeing(replace(flow, site=replace(flow.site, displacement=forest)), 0.09)
    assert np.isnan(layer.scalars["seeing"].values).mean() == 0.5
    assert layer.profile(ORIGIN[0] + 1000, ORIGIN[1])["height_agl"][0] > 15


def test_the_summit_is_found():
    flow = made_up_flow(ground=lambda east, north: hill(100)(east - 300, north + 500), direction=180)
    assert summit(flow) == pytest.approx((ORIGIN[0] + 300, ORIGIN[1] - 500), abs=1)


@pytest.mark.parametrize(
    ("length", "arguments", "words"),
    [
        (np.inf, {}, "no temperature gradient"),
        (np.inf, {"theta_star": 0.0}, "range is theta"),
        (-50, {}, "range is stable air"),
        (200, {"theta_star": 0.09}, "Leave out --theta-star"),
        (200, {"telescope_height": 150}, "below --layer-top"),
        (200, {"layer_top": 5000}, "in this domain"),
        (200, {"wavelength": 500}, "500 nm is 5e-7"),
    ],
)
def test_input_out_of_range_is_refused(length, arguments, words):
    with pytest.raises(InputError, match=words):
        ground_layer_seeing(stratified(length), **arguments)


def test_very_stable_air_gets_a_warning():
    with pytest.warns(FoamablWarning, match="weakly stable"):
        ground_layer_seeing(stratified(50))
