"""The conditions of IEC 61400-1 on sites whose values are known."""

import numpy as np
import pytest
from energy_support import HUB, LevelStudy, inputs
from scipy import stats
from study_support import MAST, ORIGIN, SLOPE, Z0, MadeUpStudy

from foamabl.analysis.energy import complexity, iec
from foamabl.analysis.energy.api import suitability
from foamabl.analysis.energy.turbulence import SPEEDS
from foamabl.errors import InputError


@pytest.fixture(scope="module")
def flat():
    return LevelStudy()


def rayleigh(mean, count=36_000):
    """From all directions alike, at every speed."""
    speed = stats.rayleigh.ppf((np.arange(count) + 0.5) / count, scale=mean * (2 / np.pi) ** 0.5)
    return speed, np.arange(count) * 137.50776 % 360


def verdicts(found, turbine=0):
    return {name: check.verdicts[turbine] for name, check in found.checks.items()}


def test_a_class_has_its_published_figures():
    design = iec.TurbineClass.named("IIA")
    assert (design.reference_speed, design.mean_speed) == (42.5, 8.5)
    assert design.turbulence(15) == pytest.approx(0.18, abs=5e-4)  # "A 18 %, B 16 %" in makers' tables
    assert iec.TurbineClass.named("IIIB").turbulence(15) == pytest.approx(0.157, abs=5e-4)
    assert design.density(12.0) == pytest.approx(stats.rayleigh.pdf(12, scale=8.5 * (2 / np.pi) ** 0.5))


@pytest.mark.parametrize("mean", [7.8, 8.0, 8.3, 8.5])
def test_with_the_least_k_twice_the_mean_speed_is_as_common_as_in_the_class(mean):
    design = iec.TurbineClass.named("IIB")
    shape = design.shapes(mean)[0]
    at_site = stats.weibull_min.pdf(17, shape, scale=mean / stats.weibull_min.mean(shape))
    assert at_site == pytest.approx(design.density(17), rel=0.03)


def test_a_wind_of_8_m_s_suits_class_two_and_not_class_three(flat, tmp_path):
    given = inputs(tmp_path, wind=rayleigh(8.0))
    second, third = (suitability(flat, **given, iec_class=name) for name in ("2b", "IEC III-C"))
    values = {name: check.values[0] for name, check in second.checks.items()}
    assert values["mean_speed"] == pytest.approx(8.0, rel=0.002)
    assert values["shear"] == pytest.approx(1 / np.log(HUB / Z0), rel=0.03)
    open_ones = dict.fromkeys(("extreme_wind", "terrain_slope", "terrain_variation"), "not judged")
    # The terrain is too coarse to judge, and if it were highly complex the turbulence would exceed class B.
    open_ones |= dict.fromkeys(("effective_turbulence", "ambient_turbulence", "extreme_turbulence"), "not judged")
    assert verdicts(second) == dict.fromkeys(values, "within") | open_ones
    assert second.verdicts[0] == "within, where judged" and "7 full years" in second.checks["extreme_wind"].basis
    exceeded = {name for name, verdict in verdicts(third).items() if verdict == "exceeds"}
    assert exceeded == {
        "mean_speed",
        "distribution",
        "effective_turbulence",
        "ambient_turbulence",
        "extreme_turbulence",
    }
    assert suitability(flat, **given, air_density=1.4).checks["air_density"].verdicts[0] == "exceeds"
    with pytest.raises(InputError, match="such as IIB"):
        suitability(flat, **given, iec_class="IVB")


def test_effective_turbulence_is_the_standards_formula_for_a_uniform_rose(flat, tmp_path):
    """With one neighbour within ten diameters, its wake holds for 6 % of the time."""
    found = suitability(flat, **inputs(tmp_path, [(0, 0), (240, 0), (0, 1500)], rayleigh(8.0))).turbulence
    at_10 = SPEEDS == 10
    ambient = found.ambient[0, at_10]
    assert ambient == pytest.approx(2.4 * 0.41 / np.log(HUB / Z0) * 1.31, rel=0.01)
    in_wake = np.hypot(1 / (1.5 + 0.8 * 3 / 0.8**0.5), ambient)
    assert found.effective[0, at_10] == pytest.approx((0.94 * ambient**10 + 0.06 * in_wake**10) ** 0.1, rel=0.01)
    assert found.effective[2] == pytest.approx(found.ambient[2], rel=1e-4)


def test_measured_turbulence_is_carried_from_the_mast_by_the_model(flat, tmp_path):
    speed, direction = rayleigh(8.0)
    deviation = speed * np.random.default_rng(1).normal(np.where(direction < 180, 0.18, 0.08), 0.02)
    found = suitability(flat, **inputs(tmp_path, wind=(speed, direction), mast=(*ORIGIN, 40), speed_std=deviation))
    lower = np.log(40 / Z0) / np.log(HUB / Z0)  # sigma is the same at both heights
    assert found.turbulence.measured_at == ["mast (40 m)"]
    assert found.turbulence.ambient[0, SPEEDS == 10] == pytest.approx((0.13 + 1.28 * 0.022) * lower, rel=0.05)
    rough = (0.18 + 1.28 * 0.02) * lower  # for half of the time, and that half does all the harm
    assert found.turbulence.effective[0, SPEEDS == 10] == pytest.approx(rough * 0.5**0.1, rel=0.02)


def test_deep_in_a_large_farm_the_turbulence_is_higher_between_the_wakes(flat, tmp_path):
    places = [(east, north) for east in range(-1800, 1801, 400) for north in range(-800, 801, 400)]
    west = (np.linspace(4, 20, 900), np.full(900, 270 + 4.8 + 12.0))  # on the map, between two lines of wakes
    found = suitability(flat, **inputs(tmp_path, [(1800, 0), *(p for p in places if p[0] < 1000)], west)).turbulence
    assert 1.1 < found.effective[0, SPEEDS == 10] / found.ambient[0, SPEEDS == 10] < 1.3


def test_the_inflow_angle_is_the_flows(tmp_path):
    found = suitability(MadeUpStudy(12), **inputs(tmp_path, wind=rayleigh(7.0, 2000), mast=MAST))
    assert found.checks["inflow_angle"].values[0] == pytest.approx(np.degrees(np.arctan(SLOPE)), rel=0.01)


def test_terrain_indices_of_a_plane_and_of_ripples(tmp_path):
    def study(ground):
        return LevelStudy(1, size=4000, ground=ground, columns=80)

    west = np.eye(12)[9]
    plane = study(lambda east, north: np.tan(np.radians(7)) * east).site
    assert complexity.terrain_indices(plane, *plane.frame.origin, HUB, west) == pytest.approx((35 / 3, 0, True))
    ripples = study(lambda east, north: 30 * np.sin(east / 25) + 0 * north).site
    variation = complexity.terrain_indices(ripples, *plane.frame.origin, HUB, west)[1]
    assert variation == pytest.approx(30 / 2**0.5 / 400, rel=0.15)
    given = inputs(tmp_path, wind=rayleigh(7.0, 2000))
    steep = suitability(study(lambda east, north: np.tan(np.radians(10)) * north), **given)
    level = suitability(study(lambda east, north: 0 * north), **given)
    assert (steep.complexity, level.complexity) == (["medium"], ["not complex"])
    assert (verdicts(steep)["terrain_slope"], verdicts(level)["terrain_slope"]) == ("complex", "within")
    assert steep.turbulence.effective == pytest.approx(1.1 * steep.turbulence.ambient, rel=1e-3)


def test_the_fifty_year_wind_comes_from_annual_maxima(flat, tmp_path):
    many = stats.gumbel_r.rvs(25, 2.5, size=(4000, 10), random_state=1)
    assert iec.fifty_year_wind(many).mean() == pytest.approx(stats.gumbel_r.ppf(0.98, 25, 2.5), rel=0.005)
    speed, direction = np.tile([5.0, 7.0], 4383 * 8), np.arange(8766 * 8) * 7.0 % 360
    speed[100::8766] = maxima = 28 + np.arange(8.0)
    given = inputs(tmp_path, wind=(speed, direction), mast=(*ORIGIN, 60))
    found = {name: suitability(flat, **given, iec_class=name).checks["extreme_wind"] for name in ("IB", "IIB", "IIIB")}
    expected = iec.fifty_year_wind(maxima) * np.log(HUB / Z0) / np.log(60 / Z0)
    assert found["IB"].values[0] == pytest.approx(expected, rel=0.002) and 39 < expected < 42
    # Hourly means miss the strongest ten minutes, so a value just below the limit proves nothing.
    assert [check.verdicts[0] for check in found.values()] == ["within", "not judged", "exceeds"]
