"""From the model's wind to the wind at a place."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from study_support import ORIGIN
from support import foamabl_command, level
from weather_support import PatternStudy, write_cf, write_open_meteo, write_points

from foamabl.analysis.forecast.stability import inverse_length
from foamabl.errors import FoamablWarning, InputError
from foamabl.output.forecast.write import forecast
from foamabl.physics.wind import turn_between
from foamabl.terrain.made_up import write_raster

SPEEDS, DIRECTIONS = np.linspace(3, 14, 49), np.arange(49) * 367.5 % 360


@pytest.fixture
def run(tmp_path):
    """The forecast's speed and direction, with a column for each place."""

    def carried(study, weather, places, **options):
        table = forecast(study, weather, points=write_points(tmp_path / "points.csv", places), **options)
        return table.pivot(index="time", columns="name")

    return carried


@pytest.mark.openfoam
@pytest.mark.parametrize(
    ("z0", "more"), [(0.0002, ["--north", "grid"]), (0.3, ["--height", 60]), (0.03, ["--atmosphere", "boundary-layer"])]
)
def test_over_level_even_ground_a_forecast_comes_back_as_it_went_in(tmp_path, request, z0, more):
    if "--atmosphere" in more:
        request.getfixturevalue("sources")
    dem = write_raster(tmp_path / "dem.tif", level, size=4600, cell=50, origin=ORIGIN)
    site = ["--dem", dem, "--z0", z0, "--speed", 8, "--size", 3000, "--resolution", 190, "--growth", 1.5, *more]
    made = foamabl_command("sweep", tmp_path / "study", *site, "--sectors", 4, "--cores", 1)
    assert made.exit_code == 0, made.stderr
    centre = PatternStudy(count=1).site.frame.centre
    aloft = {"wind_speed_100m": 1.4 * SPEEDS, "wind_direction_100m": (DIRECTIONS + 12) % 360}
    weather = write_open_meteo(tmp_path / "weather.json", centre, SPEEDS, DIRECTIONS, **aloft)
    places = {"centre": (0, 0, 10), "west": (-1000, 0, 10), "north-east": (700, 700, 10), "hub": (300, -500, 100)}
    done = foamabl_command(
        "forecast", tmp_path / "study", weather, "--points", write_points(tmp_path / "p.csv", places)
    )
    assert done.stdout.startswith("time,name,speed,direction,"), done.stderr
    for name, rows in pd.read_csv(io.StringIO(done.stdout)).groupby("name"):
        speed, direction = aloft.values() if name == "hub" else (SPEEDS, DIRECTIONS)
        assert rows.speed.to_numpy() == pytest.approx(speed, rel=0.02)
        assert abs(turn_between(direction, rows.direction)).max() < 1.5


@pytest.mark.parametrize(("leaves", "height"), [(4, 2 / 3 * 30 + 10), (0, 10)])
def test_over_leaves_a_model_s_wind_is_the_one_above_the_trees(run, tmp_path, leaves, height):
    def wooded(flow):
        return replace(
            flow, site=replace(flow.site, canopy_height=0 * flow.site.z0 + 30, leaf_area=0 * flow.site.z0 + leaves)
        )

    study = PatternStudy(edit=wooded)
    weather = write_open_meteo(tmp_path / "w.json", study.site.frame.centre, SPEEDS, DIRECTIONS)
    found = run(study, weather, {"above": (0, 0, height)})
    assert found["speed", "above"].to_numpy() == pytest.approx(SPEEDS, rel=0.005)


def test_an_inflow_that_drifts_and_veers_does_not_show(run, tmp_path):
    study = PatternStudy(lambda e, n: level(e, n) - 0.2, lambda e, d: 0 * e - 20 + 8 * np.sin(np.radians(d)))
    weather = write_open_meteo(tmp_path / "w.json", study.site.frame.centre, SPEEDS, DIRECTIONS)
    found = run(study, weather, {"a": (600, -300, 10)})
    assert found.speed.a.to_numpy() == pytest.approx(SPEEDS, rel=0.002)
    assert abs(turn_between(DIRECTIONS, found.direction.a)).max() < 0.05


def test_the_pattern_lies_around_the_models_wind(run, tmp_path):
    study = PatternStudy(lambda e, n: 0.2 * n / 1000, lambda e, d: 4 * e / 1000)
    weather = write_open_meteo(tmp_path / "w.json", study.site.frame.centre, [10, 5], [358, 100])
    found = run(study, weather, {"north": (0, 1000, 10), "east": (1000, 0, 10), "off": (9000, 0, 10)})
    assert found.speed[["north", "east"]].to_numpy() == pytest.approx(np.array([[12, 10], [6, 5]]), rel=0.004)
    assert found.direction.east.to_numpy() == pytest.approx([2, 104], abs=0.05)
    assert found.speed.off.isna().all()


def coast(east, north):
    return (east > 0) + level(east, north)


@pytest.mark.parametrize(
    ("mask", "option", "ashore"),
    [({}, None, 8), ({"lsm": 1}, None, 10), ({"lsm": 0}, None, 6.67), ({"lsm": 1}, "water", 6.67)],
)
def test_the_models_wind_belongs_to_its_own_kind_of_ground(run, tmp_path, mask, option, ashore):
    """The water has half as much wind again as the land. Without a mask the model has their mean."""
    study = PatternStudy(lambda e, n: 0.5 * coast(e, n), water=lambda e, n: coast(e + 1, n) / 2 + coast(e - 1, n) / 2)
    weather = write_cf(tmp_path / "w.nc", study.site.frame.centre, [10], [0], **mask)
    found = run(study, weather, {"land": (-900, 0, 10), "sea": (900, 0, 10)}, model_ground=option)
    assert [found.speed.land.iloc[0], found.speed.sea.iloc[0]] == pytest.approx([ashore, 1.5 * ashore], rel=0.025)


def test_a_hill_that_the_model_resolves_is_not_counted_twice(run, tmp_path):
    study = PatternStudy(lambda e, n: 0.5 * np.exp(-(e**2 + n**2) / 600**2))
    tops = [
        run(
            study, write_cf(tmp_path / f"{step}.nc", study.site.frame.centre, [10], [0], step=step), {"top": (0, 0, 10)}
        )
        for step in (0.001, 0.25)
    ]
    assert tops[0].speed.top.iloc[0] == pytest.approx(10, rel=0.01)
    assert tops[1].speed.top.iloc[0] == pytest.approx(15 / (1 + 0.5 * 600**2 / 1600**2), rel=0.02)


@pytest.mark.parametrize(("surface", "words"), [({"lsm": 0}, "has water here"), ({"fsr": 1.0}, "z0 is 1 m.* too weak")])
def test_a_model_whose_ground_is_unlike_the_sites_gets_a_warning(tmp_path, surface, words):
    study = PatternStudy()
    with pytest.warns(FoamablWarning, match=words):
        forecast(study, write_cf(tmp_path / "w.nc", study.site.frame.centre, [10], [0], **surface))


def test_in_forest_the_models_10_m_count_from_the_displacement_height(run, tmp_path):
    study = PatternStudy(edit=lambda flow: replace(flow, site=replace(flow.site, displacement=flow.site.z0 * 0 + 15)))
    weather = write_cf(tmp_path / "w.nc", study.site.frame.centre, [10], [0])
    found = run(study, weather, {"above": (0, 0, 25), "within": (0, 0, 10)})
    assert found.speed.above.iloc[0] == pytest.approx(10)
    assert found.speed.within.isna().all()


def test_a_height_that_lacks_a_time_takes_the_others(run, tmp_path):
    study, aloft = PatternStudy(), {"wind_speed_100m": [20, None], "wind_direction_100m": [90, None]}
    weather = write_open_meteo(tmp_path / "w.json", study.site.frame.centre, [10, 10], [80, 80], **aloft)
    log_law = np.log(100 / 0.03) / np.log(10 / 0.03)
    assert run(study, weather, {"hub": (0, 0, 100)}).speed.hub.to_numpy() == pytest.approx(
        [20, 10 * log_law], rel=0.001
    )


@pytest.mark.parametrize(
    ("surface", "classes"),
    [
        ({"ishf": [-250, -250, 15, 15]}, "BDFD"),  # ERA5 counts it downward
        ({"t2m": 290, "skt": [298, 291, 287, 289.5]}, "BDFD"),
        ({}, "DDDD"),
    ],
)
def test_the_class_follows_the_heat_flux_unless_the_wind_is_strong(run, tmp_path, surface, classes):
    study = PatternStudy(lambda e, n: 0.1 * e / 1000, classes=("B", "D", "F"), count=8)
    weather = write_cf(tmp_path / "w.nc", study.site.frame.centre, [2.5, 18, 2.5, 18], [0] * 4, **surface)
    found = run(study, weather, {"a": (1000, 0, 10)})
    assert "".join(found.stability.a) == classes
    assert (found.speed.a / found.model_speed.a).tolist() == pytest.approx([1.2 if c == "F" else 1.1 for c in classes])
    assert set(run(study, weather, {"a": (0, 0, 10)}, stability="f").stability.a) == {"F"}


@pytest.mark.parametrize(("z0", "cloud", "classes"), [(0.03, 0, "FD"), (0.03, 100, "DD"), (0.0002, 0, "DD")])
def test_over_land_the_sky_gives_the_class(tmp_path, z0, cloud, classes):
    """Midnight and noon at the equinox, in Lapland."""
    study = PatternStudy(classes=("D", "F"), count=8, z0=z0)
    sky = {"cloud_cover": [cloud] * 2, "hours_apart": 12, "start": "2030-03-20T23:00"}
    weather = write_open_meteo(tmp_path / "w.json", study.site.frame.centre, [2.5, 2.5], [0, 0], **sky)
    assert "".join(forecast(study, weather).stability) == classes


@pytest.mark.parametrize("length", [-30.0, -300.0, 80.0, 400.0])
def test_the_obukhov_length_of_a_profile_comes_back_from_its_heat_flux(length):
    from foamabl.physics.surface_layer import SurfaceLayer

    layer = SurfaceLayer.from_speed(5, 10, 0.05, length)
    found = inverse_length(np.array([5.0]), 10, 0.05, np.array([layer.heat_flux]), np.array([np.nan]))
    assert 1 / found == pytest.approx(length, rel=0.01)


def test_times_are_the_files_own_unless_every_hour_is_asked_for(tmp_path):
    study = PatternStudy()
    weather = write_open_meteo(tmp_path / "w.json", study.site.frame.centre, [6, 9, 0], [350, 350, 0], hours_apart=3)
    assert forecast(study, weather).speed.tolist() == pytest.approx([6, 9, 0])
    table = forecast(study, weather, hourly=True, time="2030-06-15T04:00+02:00", hours=2)
    assert table.time.dt.hour.tolist() == [2, 3, 4]
    assert table.speed.tolist() == pytest.approx([8, 9, 6])
    with pytest.raises(InputError, match="it holds 2030-06-15 00:00 to 2030-06-15 06:00 UTC"):
        forecast(study, weather, time="2031-01-01")
    daily = write_open_meteo(tmp_path / "d.json", study.site.frame.centre, [6, 9], [0, 0], hours_apart=24)
    assert len(forecast(study, daily, hourly=True)) == 2


@pytest.mark.parametrize(("left", "gain"), [(0.5, 2), (0.05, 3)])
def test_a_site_whose_wind_stalls_does_not_multiply_the_model_s_without_limit(tmp_path, left, gain):
    """The site keeps `left` of the inflow's speed, and all of its turbulent energy."""
    study = PatternStudy(lambda east, north: level(east, north) + left - 1, count=4)
    weather = write_open_meteo(tmp_path / "weather.json", study.site.frame.centre, SPEEDS, DIRECTIONS)
    table = forecast(study, weather, points=write_points(tmp_path / "points.csv", {"here": (0, 0, 10)}))
    assert table.inflow_speed.to_numpy() == pytest.approx(gain * SPEEDS, rel=0.01)
    assert table.ti.max() <= 0.6
    severe = [note["summary"] for note in table.attrs["warnings"] if note["severity"] == "severe"]
    assert any("49 of 49 times" in summary for summary in severe) == (gain == 3)
