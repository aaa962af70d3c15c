"""The expected climates come from following each made-up record through a wind field that is known exactly."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import weibull_min
from study_support import (
    MAST,
    ORIGIN,
    SLOPE,
    TURBINE,
    Z0,
    MadeUpStudy,
    inflows,
    sector_of,
    speedup,
    true_wind,
    write_curve,
    write_series,
)
from support import foamabl_command

from foamabl.errors import FoamablWarning, InputError
from foamabl.physics.weibull import fit_weibull
from foamabl.study.study import open_study


@given(st.floats(0.5, 20), st.floats(0.8, 12))
def test_weibull_fit_finds_the_distribution(scale, shape):
    known = weibull_min(shape, scale=scale)
    assert fit_weibull(known.mean(), known.moment(3)) == pytest.approx((scale, shape), rel=1e-4)


def test_steady_wind_keeps_its_mean_and_no_wind_has_no_fit():
    scale, shape = fit_weibull([7.0, 0.0], [343.0, 0.0])
    assert weibull_min(shape[0], scale=scale[0]).mean() == pytest.approx(7)
    assert np.isnan([scale[1], shape[1]]).all()


@pytest.mark.parametrize("count", [4, 12, 36])
def test_climate_comes_back_at_the_mast(mast_file, count):
    speed, direction = true_wind(MAST, *inflows())
    found = MadeUpStudy(count).climate(mast_file, mast=MAST).at(*MAST)
    assert found.overall["mean_speed"] == pytest.approx(speed.mean(), rel=1e-4)
    assert found.overall["power_density"] == pytest.approx(0.6125 * (speed**3).mean(), rel=1e-4)
    sector = sector_of(direction)
    assert found.by_sector["frequency"][0] == pytest.approx(np.bincount(sector) / len(sector), rel=1e-3)
    assert found.by_sector["mean_speed"][0] == pytest.approx(np.bincount(sector, speed) / np.bincount(sector), rel=1e-3)


def test_climate_elsewhere_allows_for_the_turning(made_up, mast_file, tmp_path):
    speeds, power = write_curve(tmp_path / "curve.csv")
    found = made_up.climate(mast_file, mast=MAST, power_curve=tmp_path / "curve.csv", air_density=1.225).at(*TURBINE)
    speed, direction = true_wind(TURBINE, *inflows())
    sector = sector_of(direction)
    frequency = np.bincount(sector) / len(sector)
    assert abs(frequency - np.bincount(sector_of(true_wind(MAST, *inflows())[1])) / len(sector)).max() > 0.015
    assert found.by_sector["frequency"][0] == pytest.approx(frequency, abs=0.001)
    assert found.by_sector["mean_speed"][0] == pytest.approx(np.bincount(sector, speed) / np.bincount(sector), rel=0.01)
    overall = {name: values[0] for name, values in found.overall.items()}
    assert overall["mean_speed"] == pytest.approx(speed.mean(), rel=0.002)
    assert overall["power_density"] == pytest.approx(0.6125 * (speed**3).mean(), rel=0.005)
    shape, _, scale = weibull_min.fit(speed, floc=0)
    assert (overall["weibull_a"], overall["weibull_k"]) == pytest.approx((scale, shape), rel=0.02)
    assert overall["gross_yield"] == pytest.approx(8.76 * np.interp(speed, speeds, power, 0, 0).mean(), rel=0.005)
    assert found.by_sector["gross_yield"].sum() == pytest.approx(overall["gross_yield"])
    # The log law's local exponent, and its turbulence: k = u*^2 / sqrt(0.09).
    assert overall["shear"] == pytest.approx(1 / np.log(80 / Z0), rel=0.01)
    faster = 1 + speedup(500, 400, inflows()[1])
    assert overall["ti"] == pytest.approx(np.mean(0.41 * (2 / 0.9) ** 0.5 / np.log(80 / Z0) / faster), rel=0.01)
    assert overall["ti_along"] == pytest.approx(np.mean(2.4 * 0.41 / np.log(80 / Z0) / faster), rel=0.01)
    assert overall["inflow_angle"] == pytest.approx(np.degrees(np.arctan(SLOPE)), rel=0.01)


def test_thin_air_lowers_power_density_and_yield(made_up, mast_file, tmp_path):
    write_curve(tmp_path / "curve.csv")
    usual, thin = (
        made_up.climate(mast_file, mast=MAST, power_curve=tmp_path / "curve.csv", air_density=density).at(*MAST).overall
        for density in (None, 0.98)
    )
    assert thin["power_density"] == pytest.approx(0.8 * usual["power_density"])
    assert 0.8 < thin["gross_yield"] / usual["gross_yield"] < 0.95  # at rated power the density does not matter


def test_cross_prediction_shows_a_fast_anemometer_and_not_another_period(made_up, mast_file, tmp_path):
    speed, direction = true_wind(TURBINE, *inflows())
    speed = np.append(1.05 * speed[10_000:], np.full(3000, 20.0))  # it runs on into a storm that the first one missed
    start = np.datetime64("2030-01-01T00") + np.timedelta64(10_000, "h")
    second = write_series(tmp_path / "second.csv", speed, np.resize(direction[10_000:], 13_000), start)
    climate = made_up.climate([mast_file, second], mast=[MAST, TURBINE])
    there, back = climate.cross_prediction()
    assert (there["from"], there["to"], there["shared_records"]) == ("mast", "second", 10_000)
    assert (there["speed_error"], back["speed_error"]) == pytest.approx((1 / 1.05 - 1, 0.05), abs=0.002)
    at_masts = climate.at(*np.transpose([MAST, TURBINE])).overall["mean_speed"]
    assert at_masts == pytest.approx([true_wind(MAST, *inflows())[0].mean(), speed.mean()], rel=1e-3)


def test_classes_by_share_and_by_record(tmp_path):
    study = MadeUpStudy(12, ("D", "F"), turn=lambda east, direction: 0 * east)
    file = write_series(tmp_path / "m.csv", [4.0, 8.0] * 50, [120.0] * 100, stability=["e", "D", "G", "B"] * 25)
    centre, east = (*ORIGIN, 50.0), (ORIGIN[0] + 1000, ORIGIN[1], 50.0)  # speed-up 0.15 in class D and 0.3 in F

    def mean(**options):
        return study.climate(file, mast=centre, **options).at(*east).overall["mean_speed"][0]

    assert mean(stability_shares="D=75, f=25") == pytest.approx(6 * (0.75 * 1.15 + 0.25 * 1.3), rel=1e-3)
    assert mean() == pytest.approx((4 * 1.15 + 8 * 1.15 + 4 * 1.3 + 8 * 1.15) / 4, rel=1e-3)
    write_series(file, [6.0] * 9, [120.0] * 9)
    with pytest.warns(FoamablWarning, match="class D occurs all the time"):
        assert mean() == pytest.approx(6 * 1.15, rel=1e-3)


def test_mast_in_a_lee_is_flagged_and_keeps_its_mean(mast_file):
    study = MadeUpStudy(12, turn=lambda east, direction: 0 * east + 70 * (direction == 240))
    with pytest.warns(FoamablWarning, match="in a lee"):
        found = study.climate(mast_file, mast=MAST).at(*MAST)
    assert found.overall["frequency"] == pytest.approx(1)
    assert found.overall["mean_speed"] == pytest.approx(true_wind(MAST, *inflows())[0].mean(), rel=1e-4)


def test_point_that_some_sector_misses_has_no_climate(made_up, mast_file):
    climate = made_up.climate(mast_file, mast=MAST)
    with pytest.warns(FoamablWarning, match="1 of 2 points lie outside"):
        table = climate.sample([ORIGIN[0], ORIGIN[0] + 1900], [ORIGIN[1], ORIGIN[1] + 1900], 80)
    assert table["mean_speed"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mast": None}, "does not say where"),
        ({"mast": "20.08,69.33,50"}, "swapped"),
        ({"mast": "69.5,20.08,50"}, "m from the study's centre"),
        ({"mast": "69.335,20.08,5000"}, "no wind at the mast's height"),
        ({"mast": "here"}, "LAT,LON,HEIGHT"),
        ({"mast": [MAST, MAST]}, "one for each"),
        ({"stability_shares": "D=60"}, "add up to 60"),
        ({"stability_shares": "D=60,F=40"}, "has no class F"),
        ({"air_density": 1225}, "kg/m3"),
        ({"sectors": 0}, "1 to 72"),
    ],
)
def test_refusals(made_up, mast_file, options, words):
    with pytest.raises(InputError, match=words):
        made_up.climate(mast_file, **{"mast": MAST} | options)


@pytest.mark.openfoam
def test_flags_have_two_spellings(solved, tmp_path):
    lat, lon = open_study(solved).site.frame.centre
    (tmp_path / "m.csv").write_text(f"lat,lon,height,speed,direction\n{lat},{lon},30,8,270\n")
    (tmp_path / "c.csv").write_text("speed,power_kw\n3,0\n8,1000\n25,1000\n")
    old, new = (
        foamabl_command(
            "climate", solved, "--climate", tmp_path / "m.csv", curve, tmp_path / "c.csv", sectors, 8
        ).stdout
        for curve, sectors in (("--power-curve", "--sectors"), ("--turbine-curve", "--climate-sectors"))
    )
    assert old == new
    assert (len(new.splitlines()), "gross_yield" in new) == (10, True)


def test_a_surface_layer_at_hub_height_says_what_to_use(made_up, mast_file):
    climate = made_up.climate(mast_file, mast=MAST)
    climate.at(*MAST[:2], 50.0)
    assert not any("--atmosphere" in note.text for note in climate.notes)
    with pytest.warns(FoamablWarning, match="hub height.*--atmosphere boundary-layer"):
        climate.at(*MAST[:2], 120.0)
