"""The boundary layer's column against measurements, limits and conservation laws."""

import io

import numpy as np
import pandas as pd
import pytest
from support import foamabl_command

import foamabl
from foamabl.physics.boundary_layer import Air
from foamabl.physics.canopy import leaf_area_density
from foamabl.solvers.column.steady import solve_column


def test_leipzig(data):
    u, v = (pd.read_csv(data / f"validation/leipzig/{name}.csv") for name in "uv")
    layer = foamabl.boundary_layer(None, 0.3, geostrophic=17.5, latitude=50.8, length_limit=41.8)
    assert layer.speed(u["z"]) == pytest.approx(np.hypot(u["u"], np.interp(u["z"], v["z"], v["v"])), rel=0.05)
    assert (layer.friction_velocity, layer.veers[-1]) == pytest.approx((0.65, 26), rel=0.06)


def random_winds(count):
    random = np.random.default_rng(14)
    classes = [None, *"ABCDEF"] * count
    return [
        (
            random.uniform(1.5, 25),
            10 ** random.uniform(-3.7, 0),
            random.uniform(-80, 80),
            name,
            random.choice([10, 100]),
        )
        for name in classes
    ]


@pytest.mark.parametrize(("speed", "z0", "latitude", "stability", "height"), random_winds(3))
def test_the_ground_takes_the_momentum_that_the_layer_lacks(speed, z0, latitude, stability, height):
    """Ekman's balance: the stress is f times the transport across the isobars."""
    layer = foamabl.boundary_layer(speed, z0, latitude=latitude, stability=stability, height=height)
    assert (layer.speed(height), layer.veer(height)) == pytest.approx((speed, 0), abs=1e-3)
    wind = np.array(layer.speeds) * np.exp(-1j * np.radians(layer.veers))
    transport = ((wind - wind[-1])[:-1] * np.diff(layer.levels)).sum()
    assert abs(layer.air.coriolis * transport) == pytest.approx(layer.friction_velocity**2, rel=0.01)


def test_the_south_mirrors_the_north():
    north, south = (foamabl.boundary_layer(8, 0.03, latitude=latitude) for latitude in (40, -40))
    assert north.veer(300) == pytest.approx(-south.veer(300))
    assert north.veer(300) > 3
    assert north.speed(300) == pytest.approx(south.speed(300))


def test_near_the_ground_it_is_the_log_law():
    assert foamabl.boundary_layer(8, 0.03, latitude=50).speed([3, 20]) == pytest.approx(
        foamabl.wind_profile(8, 0.03).speed([3, 20]), rel=0.025
    )


@pytest.mark.parametrize("speed", [5, 8, 12])
def test_shear_at_hub_height_grows_from_a_to_f(speed):
    layers = [foamabl.boundary_layer(speed, 0.03, latitude=52, stability=name) for name in "ABCDEF"]
    assert (np.diff([layer.speed(120) / layer.speed(40) for layer in layers]) > 0).all()


def test_a_heat_flux_is_kept_or_refused():
    assert foamabl.boundary_layer(6, 0.03, latitude=52, heat_flux=-25).heat_flux == pytest.approx(-25)
    with pytest.raises(foamabl.InputError, match="cannot carry 80 W/m2"):
        foamabl.boundary_layer(2, 0.03, latitude=52, heat_flux=-80)


def test_the_equator_has_a_stated_rule():
    with pytest.warns(foamabl.FoamablWarning, match="equator.*10 degrees"):
        assert foamabl.boundary_layer(8, 0.03, latitude=0) == foamabl.boundary_layer(8, 0.03, latitude=10)


def test_the_leaves_add_up_to_their_index_below_the_top():
    levels = np.array([0, 1, 3, 9, 17, 25, 40.0])
    density = leaf_area_density(levels, 20.0, 3.5)
    assert (density @ np.diff(levels), density[-1]) == pytest.approx((3.5, 0))


def test_the_command_prints_the_veer():
    words = ("profile", "--atmosphere", "boundary-layer", "--z0", 0.1, "--latitude", -35, "--at", "10,200,5000")
    table = pd.read_csv(io.StringIO(foamabl_command(*words, "--geostrophic", 12).stdout))
    assert table["u"].iloc[-1] == pytest.approx(12, rel=1e-3)
    assert round(table["veer"].iloc[0], 6) == 0 > table["veer"].iloc[1] > table["veer"].iloc[2]


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (("--speed", 5, "--latitude", 50), "--latitude needs --atmosphere"),
        (("--speed", 5, "--atmosphere", "boundary-layer"), "needs --latitude"),
        (("--speed", 5, "--geostrophic", 9, "--atmosphere", "boundary-layer", "--latitude", 50), "not both"),
        (("--speed", 5, "--atmosphere", "boundary-layer", "--latitude", 95), "latitude = 95"),
    ],
)
def test_the_command_refuses_by_name(words, named):
    result = foamabl_command("profile", "--z0", 0.1, *words)
    assert (result.exit_code, named in result.stderr) == (2, True)


def test_a_column_that_creeps_to_its_steady_state_is_accepted():
    """Class E over a lake at 2.2 m/s converges far more slowly than at 2 or at 2.4."""
    air = Air(
        1.05785e-4,
        thermal=True,
        obukhov_length=15.585,
        inversion_height=0,
        inversion_strength=0,
        lapse_rate=0.0033,
        stability="E",
        ruggedness=53.1,
    )
    levels = (0, *(8000 * (1.38746 ** np.arange(1, 22) - 1) / (1.38746**21 - 1)).tolist())
    light, slow, fresh = (solve_column(air, 0.0002, levels, speed, 10.0).geostrophic for speed in (2.0, 2.2, 2.4))
    assert light < slow < fresh
