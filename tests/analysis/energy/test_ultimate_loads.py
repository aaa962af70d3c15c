"""Extreme turbulence and wind, large farms, and what a verdict says that it leaves open."""

import numpy as np
import pytest
from energy_support import HUB, LevelStudy, inputs
from scipy import stats
from study_support import ORIGIN
from support import made_up_flow

from foamabl.analysis.energy import iec
from foamabl.analysis.energy.api import suitability
from foamabl.analysis.energy.checks import Check, conditions_with
from foamabl.analysis.energy.turbulence import SPEEDS
from foamabl.notes import Kind
from foamabl.output.documents.suitability_tables import condition_table, suitability_in_words

COUNT = 36_000
SPEED = stats.rayleigh.ppf((np.arange(COUNT) + 0.5) / COUNT, scale=8 * (2 / np.pi) ** 0.5)
DIRECTION = np.arange(COUNT) * 137.50776 % 360
AT_10 = SPEEDS == 10


@pytest.fixture(scope="module")
def plain():
    """Fine and wide enough for its terrain to be judged."""
    return LevelStudy(4, size=4000, columns=40)


def screened(study, folder, intensity, places=((0, 0),), iec_class="IIB"):
    given = inputs(folder, places, (SPEED, DIRECTION), speed_std=SPEED * intensity)
    return suitability(study, **given, iec_class=iec_class)


def verdict(found, name):
    return found.checks[name].verdicts[0]


@pytest.mark.parametrize("name", ["IA", "IIB", "IIIC"])
def test_a_class_own_wind_has_its_extreme_turbulence_once_in_fifty_years(name):
    design = iec.TurbineClass.named(name)
    mean = design.reference_turbulence * (0.75 * SPEEDS + 3.8)
    faster = stats.rayleigh.sf(SPEEDS, scale=design.mean_speed * (2 / np.pi) ** 0.5)
    found = iec.fifty_year_turbulence(
        np.ones((1, 1)), (mean / SPEEDS)[None], 1.4 * design.reference_turbulence / mean, faster
    )
    assert found == pytest.approx(design.extreme_turbulence(SPEEDS), rel=0.05)


def test_one_violent_record_exceeds_the_extreme_turbulence_alone(plain, tmp_path):
    intensity = np.random.default_rng(0).normal(0.08, 0.008, COUNT)
    calm = screened(plain, tmp_path, intensity)
    assert [verdict(calm, name) for name in calm.checks if name.endswith("turbulence")] == ["within"] * 4
    intensity[np.searchsorted(SPEED, 10)] = 0.4
    gusty = screened(plain, tmp_path, intensity)
    assert gusty.to_dict()["turbines"][0]["exceeded"] == ["extreme_turbulence"]
    assert gusty.checks["extreme_turbulence"].values[0] == pytest.approx(4.0, rel=0.01)


def test_ambient_turbulence_counts_up_to_1_6_times_the_rated_speed(plain, tmp_path):
    """The turbine is rated at 12 m/s, and the effective turbulence of class II ends at 17 m/s."""
    rough, beyond = (screened(plain, tmp_path, np.where(start < SPEED, 0.16, 0.08)) for start in (17.5, 19.5))
    assert (verdict(rough, "ambient_turbulence"), verdict(rough, "effective_turbulence")) == ("exceeds", "within")
    assert verdict(beyond, "ambient_turbulence") == "within"


def test_a_wake_centre_counts_in_full_however_rare_its_direction(plain, tmp_path):
    found = screened(plain, tmp_path, 0.12, [(0, 0), (176, 0)])
    assert found.turbulence.wake_centre[0, AT_10] == pytest.approx(
        np.hypot(1 / (1.5 + 0.8 * 2.2 / 0.8**0.5), 0.12), rel=0.01
    )
    assert verdict(found, "wake_centre_turbulence") == "exceeds"


@pytest.mark.parametrize(("within_rows", "between_rows"), [(2.5, 6), (6, 2.5), (3.5, 6)])
def test_close_rows_are_a_large_farm_with_the_scatter_outside_the_root(plain, tmp_path, within_rows, between_rows):
    places = [(80 * within_rows * east, 80 * between_rows * north) for east in (0, -1, 1) for north in (0, -1)]
    north = (np.linspace(4, 20, 4000), np.full(4000, 5.0))  # from the open side, so in no wake
    given = inputs(tmp_path, places, north, speed_std=north[0] * np.tile([0.06, 0.14], 2000))
    farm = 0.36 / (1 + 0.2 * np.sqrt(15 / 0.8)) * (min(within_rows, between_rows) < 3)
    expected = (np.hypot(farm, 0.10) + 0.10) / 2 + 1.28 * 0.04
    assert suitability(plain, **given).turbulence.effective[0, AT_10] == pytest.approx(expected, rel=0.005)


def test_turbulence_that_unjudged_terrain_could_tip_is_not_judged(plain, tmp_path):
    coarse = LevelStudy(4, size=4000, columns=30)
    found = {
        intensity: [verdict(screened(study, tmp_path, intensity), "effective_turbulence") for study in (plain, coarse)]
        for intensity in (0.12, 0.14, 0.16)  # the limit at 17 m/s is 0.151
    }
    assert found == {0.12: ["within"] * 2, 0.14: ["within", "not judged"], 0.16: ["exceeds"] * 2}


def test_the_verdict_and_the_json_list_what_is_left_open(plain, tmp_path):
    found = screened(plain, tmp_path, 0.08)
    stated, words = found.to_dict(), suitability_in_words(found)
    assert stated["turbines"][0]["not_judged"] == ["extreme_wind"] and "icing" in stated["not_screened"]
    assert "Not judged from these data: 50-year wind." in words and all(
        each in words for each in stated["not_screened"]
    )
    assert Kind.NOT_JUDGED in [note.kind for note in found.warnings]
    mixed = Check.of("shear", "1", np.array([0.3, 0.3, np.nan]), 0.25, "")
    assert conditions_with("exceeds", [mixed]) == "shear (at 2 of 3 turbines)"
    assert conditions_with("not judged", [mixed]) == ""  # it is listed as exceeded


def stormy(maxima):
    speed = np.tile([5.0, 7.0], 4383 * len(maxima))
    speed[100::8766] = maxima
    return speed, np.where(speed > 10, 180, np.arange(len(speed)) * 7.0 % 360)


def test_the_fifty_year_wind_is_raised_for_dense_air_and_scattered_maxima(plain, tmp_path):
    """Uncorrected, these maxima give 42.0 m/s, which class II allows."""
    given = inputs(tmp_path, wind=stormy([21, 22, 24, 25, 28, 31, 36]))
    dense, thin = (suitability(plain, **given, air_density=each).checks["extreme_wind"] for each in (1.3, 1.0))
    assert (dense.values[0], dense.verdicts[0]) == (pytest.approx(44.4, abs=0.06), "exceeds")
    assert 1.0 * dense.values[0] ** 2 == pytest.approx(1.3 * thin.values[0] ** 2)


class LeeStudy(LevelStudy):
    """In wind from the south, the wind stalls 800 m west of the centre, and keeps its turbulent energy."""

    def _made_up(self, direction, factor):
        def speedup(east, north):
            return -0.95 * np.exp(-((np.hypot(east + 800, north) / 300) ** 4)) * (direction == 180)

        return made_up_flow(speedup, direction=direction, origin=ORIGIN)


@pytest.fixture(scope="module")
def lee():
    return LeeStudy(8, size=4000)


def test_a_stalled_direction_does_not_count_at_speeds_that_it_never_brings(lee, tmp_path):
    found = screened(lee, tmp_path, 0.12, [(-800, 0)]).turbulence
    assert (found.effective[0, SPEEDS >= 15] < 0.15).all() and (found.effective[0] >= 0.119).all()
    assert max(found.extreme.max(), found.effective.max()) <= 1


def test_a_mast_in_a_lee_neither_multiplies_the_storms_nor_proves_them_harmless(lee, tmp_path):
    wind = stormy(24 + np.arange(7.0))
    in_the_open, sheltered = (
        suitability(lee, **inputs(tmp_path, [(800, 0)], wind, (ORIGIN[0] + east, ORIGIN[1], HUB)), iec_class="IB")
        for east in (0, -800)
    )
    values = [each.checks["extreme_wind"].values[0] for each in (in_the_open, sheltered)]
    assert values[1] == pytest.approx(values[0], rel=0.1)
    assert [verdict(each, "extreme_wind") for each in (in_the_open, sheltered)] == ["within", "not judged"]


def test_a_near_mast_that_misses_storms_leaves_the_fifty_year_wind_to_an_open_one(lee, tmp_path):
    """The sheltered mast is three times as near, and saw two thirds of the storms' speed."""
    given = inputs(tmp_path, [(-800, 600)], stormy(24 + np.arange(7.0)), (ORIGIN[0] + 900, ORIGIN[1], HUB))
    (tmp_path / "lee").mkdir()
    weak = inputs(tmp_path / "lee", wind=stormy(16 + np.arange(7.0)))["climate"]
    both = {"climate": [given["climate"], weak], "mast": [given["mast"], (ORIGIN[0] - 800, ORIGIN[1], HUB)]}
    alone, together = (suitability(lee, **each).checks["extreme_wind"].values for each in (given, given | both))
    assert together == pytest.approx(alone, rel=0.01)


def test_the_ground_raises_the_turbulence_but_does_not_multiply_its_far_tail(tmp_path):
    """The hub has half of the mast's wind and all of its turbulent energy, and so twice its intensity."""

    class HalfInTheWest(LevelStudy):
        def _made_up(self, direction, factor):
            return made_up_flow(lambda east, north: -0.5 * (east < -400), direction=direction, origin=ORIGIN)

    intensity = 0.1 * np.random.default_rng(0).lognormal(0, 0.3, COUNT)
    found = screened(HalfInTheWest(4, size=4000), tmp_path, intensity, [(0, 0), (-1000, 0)])
    at_mast, slowed = found.turbulence.extreme[:, SPEEDS == 6] / found.turbulence.ambient[:, SPEEDS == 6]
    assert found.turbulence.ambient[1, SPEEDS == 6] == pytest.approx(
        2 * found.turbulence.ambient[0, SPEEDS == 12], 0.05
    )
    assert 1.5 < slowed < 0.75 * at_mast


def test_a_limit_on_turbulence_names_its_speed(plain, tmp_path):
    """A constant intensity is worst where the limit is lowest: at twice the mean speed of class II."""
    found = screened(plain, tmp_path, 0.12)
    checks = found.to_dict()["turbines"][0]["checks"]
    assert (checks["effective_turbulence"]["at_speed"], checks["shear"]["at_speed"]) == (17, None)
    assert "15.1 at 17 m/s" in [row[3] for row in condition_table(found).rows]
