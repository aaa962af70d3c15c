import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest
from case_support import lat_lon
from observations_support import gpx, nmea, notes_of, sail, save
from scipy.signal import lfilter
from support import foamabl_command, made_up_flow

from foamabl.case.case import open_case
from foamabl.case.create import new_case
from foamabl.errors import InputError
from foamabl.observations import read_observations
from foamabl.observations.boat.from_track import settings_from_track
from foamabl.observations.scoring import scores
from foamabl.observations.scoring.comparison import compare
from foamabl.observations.scoring.matching import matching_flow
from foamabl.spec.case import Spec
from foamabl.tables.writer import write_csv
from foamabl.terrain.made_up import write_raster


def bands(east, north):
    return 0.25 * np.sin(east / 150) * np.cos(north / 900)


FLOW = made_up_flow(bands, origin=(700_000.0, 5_800_000.0))  # grid north is over 2 degrees off true north
FRAME = FLOW.site.frame
X, Y = FRAME.origin


def race_through(flow, gain=1.0, east=1000, **options):
    def wind(lat, lon):
        values = flow.at(*FRAME.from_lat_lon(lat, lon), 15.0)
        return gain * np.nan_to_num(values["speed"], nan=5), np.nan_to_num(values["direction"])

    return sail(wind, start=FRAME.to_lat_lon(X + east, Y), **{"headings": (315, 225) * 5, "leg": 100} | options)


def read(tmp_path, lines):
    return read_observations(save(tmp_path, lines))


def test_a_log_with_tacks_a_current_and_noise_gives_the_flow_back(tmp_path):
    track = read(tmp_path, nmea(race_through(FLOW, current=(0.2, 0.4), noise=0.08, moored=60)))
    result = compare(FLOW, track, mast_height=15, normalise="none")
    assert abs(result.bias) < 0.05
    assert result.rmse < 0.15
    assert result.direction_mae < 1
    assert result.correlation > 0.99
    assert result.left_out["moored"] == 60
    assert result.n + sum(result.left_out.values()) == len(track)
    assert result.n == (~track.turning & ~track.moored).sum()
    assert compare(FLOW, track, mast_height=15, window=0).rmse == pytest.approx(0.08 * 8.5, rel=0.15)


def test_normalisations(tmp_path):
    track = read(tmp_path, nmea(race_through(FLOW, gain=1.25)))
    none, mean, peak = (compare(FLOW, track, mast_height=15, normalise=way) for way in ("none", None, "max"))
    assert none.bias == pytest.approx(-0.2 * none.pairs.measured_speed.mean(), abs=0.01)
    assert (mean.scale, peak.scale) == pytest.approx((1.25, 1.25), abs=0.003)
    assert mean.unscaled_bias == pytest.approx(none.bias)
    assert "measured mean" in repr(mean)


def test_a_uniform_flow_has_no_skill_and_the_verdict_says_so(tmp_path):
    uniform = made_up_flow(origin=FRAME.origin)
    result = compare(uniform, read(tmp_path, nmea(race_through(FLOW))), mast_height=15)
    assert result.skill == pytest.approx(0, abs=1e-6)
    assert "no better than a uniform wind" in result.verdict
    assert json.loads(json.dumps(result.scores, allow_nan=False))["correlation"] is None


def test_a_track_is_turned_to_a_case_that_counts_from_grid_north(tmp_path):
    result = compare(replace(FLOW, north="grid"), read(tmp_path, nmea(race_through(FLOW))), mast_height=15)
    assert abs(FRAME.true_north) > 2
    assert result.direction_mae < 0.1


def test_the_interval_covers_the_true_skill_of_correlated_series():
    random, covered = np.random.default_rng(0), 0
    for _ in range(200):
        signal, noise = lfilter([np.sqrt(1 - 0.98**2)], [1, -0.98], random.normal(size=(2, 4500)))[:, 500:]
        measured, simulated = 8 + signal + noise, 8 + signal  # half the variance is explained
        low, high = scores.skill_interval(measured, simulated, scores.stretches(measured, simulated), "mean")
        covered += low < 0.5 < high
    assert 0.88 < covered / 200 < 0.99


def test_points_outside_are_counted_and_a_track_that_misses_is_refused(tmp_path):
    result = compare(FLOW, read(tmp_path, nmea(race_through(FLOW, east=3000))), mast_height=15)
    assert result.left_out["outside"] == pytest.approx(1000 / (3 * np.sqrt(0.5)), abs=15)
    assert result.skill > 0.99
    with pytest.raises(InputError, match="wholly outside the domain"):
        compare(FLOW, read(tmp_path, nmea(sail(start=(10, 10)))))


def test_a_track_without_wind_is_laid_over_and_a_moored_one_refused(tmp_path):
    result = compare(FLOW, read(tmp_path, gpx(race_through(FLOW))))
    assert (result.n, result.scores["skill"]) == (0, None)
    assert np.isfinite(result.columns()["simulated_speed"]).all()
    with pytest.raises(InputError, match="90 moored"):
        compare(FLOW, read(tmp_path, nmea(race_through(FLOW, moored=100))[:360]))


def test_mast_scores_are_those_worked_by_hand(tmp_path):
    flow = made_up_flow(origin=FRAME.origin, direction=355)  # 8 m/s at 10 m everywhere
    rows = [f"=A1,{X},{Y},10,7,5,10", f"b,{X + 500},{Y},10,11,345,", f"c,{X},{Y},10,,,", f"d,{X + 9000},{Y},10,3,0,"]
    result = compare(flow, read(tmp_path, ["name,x,y,height_agl,speed,direction,TI (%)", *rows]))
    found = [result.n, result.bias, result.rmse, result.skill, result.direction_mae, result.direction_bias]
    assert found == pytest.approx([2, -1, np.sqrt(5), 1 - 5 / 4, 10, 0], abs=1e-4)
    assert result.ti_bias == pytest.approx(flow.at(X, Y, 10)["ti_along"] - 0.1)
    assert '<th style="text-align:left">bias</th><td style="text-align:left">-1.000 m/s' in result._repr_html_()
    assert result.left_out == {"outside": 1, "no_value": 0, "no_wind": 1}
    assert "1 outside" in notes_of(result)
    write_csv(result.columns(), stream := io.StringIO())
    assert next(csv.DictReader(stream.getvalue().splitlines()))["name"] == "'=A1"


def test_exact_masts_are_better_than_a_uniform_wind(tmp_path):
    x = X + np.linspace(-900, 900, 12)
    lat, lon = FRAME.to_lat_lon(x, Y)
    columns = {
        "time": "2021-06-23",
        "lat": lat,
        "lon": lon,
        "height_agl": 30,
        "speed": FLOW.at(x, Y, 30)["speed"] + 0.1,
    }
    write_csv(columns, stream := io.StringIO())
    assert compare(FLOW, read(tmp_path, [stream.getvalue()])).verdict.startswith("The simulation is better")


def test_masts_and_logs_are_not_mixed(data):
    masts, log = data / "validation/bolund/masts_270.csv", data / "tracks/tallinn-2024-05-22.csv"
    assert read_observations(masts).names[0] == "M0Z05S"
    with pytest.raises(InputError, match="holds masts"):
        read_observations([masts, log])


def test_a_study_is_read_for_the_measured_wind(tmp_path):
    def flow_for(speed, direction):
        return made_up_flow(bands, origin=FRAME.origin, speed=speed, direction=direction)

    flow = matching_flow(flow_for, read(tmp_path, nmea(race_through(flow_for(5.0, 250.0)))), 15)
    assert (flow.inflow.speed(10.0), flow.direction) == pytest.approx((5, 250), abs=0.05)


def test_settings_from_a_track_cover_it_in_any_wind(tmp_path):
    race = sail(lambda lat, lon: (6.0, 10 * np.sin(lon * 3000)), leg=500)
    spec = Spec.parse(settings_from_track(save(tmp_path, nmea(race)), 14))
    assert (spec.speed, spec.height) == pytest.approx((6, 14), abs=0.01)
    assert min(spec.direction, 360 - spec.direction) < 1
    east, north = (race.lon - spec.centre[1]) * 67_900, (race.lat - spec.centre[0]) * 111_300
    assert 0.4 * spec.core < np.hypot(east, north).max() < spec.core / 2 < spec.size / 2 - 1999
    assert set(settings_from_track(save(tmp_path, gpx(race)))) == {"centre", "size", "core"}


def test_a_log_s_wind_overrides_the_file_and_counts_from_true_north(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", lambda east, north: 10.0, size=12_000, cell=200)
    log = save(tmp_path, nmea(sail(lambda *_: (9.0, 90.0), start=lat_lon(0, 0))))
    (config := tmp_path / "case.toml").write_text("z0 = 0.03\nspeed = 6\ndirection = 270\nresolution = 200")
    words = "new-case", tmp_path / "case", "--dem", dem, "--config", config, "--from-track", log
    assert "true north" in foamabl_command(*words, "--north", "grid").stderr
    assert foamabl_command(*words).exit_code == 0
    spec = open_case(tmp_path / "case").spec
    assert (spec.speed, spec.direction) == pytest.approx((9, 90), abs=0.2)


@pytest.mark.openfoam
def test_the_command_scores_a_solved_case(tmp_path):
    dem = tmp_path / "dem.asc"
    dem.write_text("ncols 9\nnrows 9\nxllcorner 495500\nyllcorner 5795500\ncellsize 1000\n" + "5 " * 81)
    case = new_case(
        tmp_path / "case", dem=dem, dem_crs="EPSG:32633", z0=0.01, speed=6, direction=270, size=4000, resolution=250
    )
    case.run()
    log = save(tmp_path, nmea(sail(start=case.site.frame.centre)))
    result = foamabl_command("compare", case.path, log, "--json", "--normalise", "none", "--pairs", tmp_path / "p.csv")
    found = json.loads(result.stdout)
    assert found["rmse"] < 0.15
    assert found["direction_mae"] < 0.5
    assert (
        sum(int(row["scored"]) for row in csv.DictReader((tmp_path / "p.csv").read_text().splitlines())) == found["n"]
    )
    missed = foamabl_command("compare", case.path, save(tmp_path, nmea(sail(start=(10, 10)))))
    assert missed.exit_code == 2


@pytest.mark.parametrize(("column", "cell"), [("ti", 1), ("ti_along", 1), ("speed_std", 8)])
def test_a_masts_turbulence_intensity_is_the_anemometers(tmp_path, column, cell):
    """Over level ground it is about 1 / ln(z / z0), as in EN 1991-1-4; sqrt(2k/3) / speed is a third less."""
    measured = cell / np.log(10 / 0.03)
    masts = read(tmp_path, [f"name,x,y,height_agl,speed,{column}", f"a,{X},{Y},10,8,{measured}"])
    assert abs(compare(made_up_flow(origin=FRAME.origin), masts).ti_bias) < 0.01
