"""Made-up seasons: a known pattern must come back at its size, and a wrong one must show no skill."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from season_support import DIRECTIONS, FRAME, ORIGIN, BandedStudy, breeze, pattern, race, write, write_season
from support import foamabl_command

from foamabl.analysis.season.maps import course_grid, square_means
from foamabl.analysis.season.races import not_sailed
from foamabl.analysis.season.reading import read_shore_wind
from foamabl.analysis.season.scores import pattern_scores
from foamabl.analysis.season.season import season
from foamabl.errors import FoamablWarning, InputError
from foamabl.observations.boat.track import read_track

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return BandedStudy(tmp_path_factory.mktemp("study"))


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    return write_season(tmp_path_factory.mktemp("logs"), vane=3, upwash=3, downwind=0.1)


@pytest.fixture(scope="module")
def scored(study, logs):
    return season(study, logs)


def test_a_known_pattern_comes_back_through_drift_gusts_and_instrument_errors(scored):
    assert scored.races == 8
    for prefix in ("", "direction_"):
        assert scored.scores[f"{prefix}slope"] == pytest.approx(1, abs=0.1)
        low, high = scored.scores[f"{prefix}skill_interval"]
        assert 0.5 < low < scored.scores[f"{prefix}skill"] < high < 1
    assert "is better than a uniform wind" in repr(scored)


def test_the_slope_is_that_of_measured_on_simulated(logs, tmp_path):
    assert season(BandedStudy(tmp_path, size=0.5), logs).slope == pytest.approx(2, abs=0.2)


SHUFFLED = np.random.default_rng(1).permutation(24) * 15.0
WRONG = {
    "mirrored east to west": lambda east, north, direction: (-east, north, direction),
    "mirrored north to south": lambda east, north, direction: (east, -north, direction),
    "shuffled": lambda east, north, direction: (east, north, SHUFFLED[round(direction / 15)]),
}


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_study_has_no_skill_and_leaves_the_measurements_alone(logs, scored, tmp_path, name):
    wrong = season(BandedStudy(tmp_path, WRONG[name]), logs)
    assert max(wrong.skill, wrong.direction_skill) < 0
    assert np.array_equal(wrong.anomalies.measured_speed, scored.anomalies.measured_speed)
    assert np.array_equal(wrong.anomalies.measured_direction, scored.anomalies.measured_direction)


def test_drift_alone_is_no_pattern(study, tmp_path):
    flat = season(study, write_season(tmp_path, 6, size=0))
    assert flat.slope == pytest.approx(0, abs=0.1)
    assert flat.direction_slope == pytest.approx(0, abs=0.1)


def test_a_shore_station_or_a_fleet_follows_a_breeze_that_one_boat_cannot(study, tmp_path):
    winds = [breeze(i, DIRECTIONS[i], swell=0.2) for i in range(3)]
    fleet = [
        write(tmp_path / f"{boat}-{i}.csv", race(0, 10 * i + k, background=wind, start=100 * k, speed=k / 30), i)
        for k, boat in enumerate(("aura", "bise", "cers", "dora"))
        for i, wind in enumerate(winds)
    ]
    time = np.arange(-600, 5000, 60.0)
    readings = [pd.DataFrame({"time": time + 86_400 * i, "speed_kn": wind(time)[0]}) for i, wind in enumerate(winds)]
    alone, together = season(study, fleet[:3]), season(study, fleet)
    ashore = season(study, fleet[:3], shore_stations=write(tmp_path / "pier.csv", pd.concat(readings)))
    assert alone.skill < 0.5 < 0.7 < min(together.skill, ashore.skill)
    assert [together.slope, ashore.slope] == pytest.approx([1, 1], abs=0.12)
    assert together.races == 3
    assert sorted(entry["boat"] for entry in together.calibrations) == ["aura", "bise", "cers", "dora"]
    with pytest.warns(FoamablWarning, match="No shore station covers"):
        season(study, fleet[:1], shore_stations=write(tmp_path / "late.csv", readings[2]))


def test_a_shore_station_says_which_rows_it_drops_and_which_flags_it_leaves(tmp_path):
    rows = "".join(f"2030-06-01 12:0{i},{30 if i == 1 else 5},{4 * (i == 1)},{i % 2}\n" for i in range(4))
    (path := tmp_path / "pier.csv").write_text(f"time,speed,Status,Icing\n{rows}")
    with pytest.warns(FoamablWarning) as given:
        assert read_shore_wind(path).speed.tolist() == [5, 5, 5]
    said = " ".join(str(each.message) for each in given)
    assert "'Status' is 0. Rows that fail this: 1." in said and "'Icing' is not used" in said


def test_intervals_hold_the_truth_as_often_as_they_claim_when_whole_races_err_alike():
    random, race_of, hits = np.random.default_rng(3), np.repeat(np.arange(6), 60), 0
    for _ in range(400):
        simulated = random.normal(size=len(race_of))
        measured = simulated * random.normal(1, 0.5, 6)[race_of] + random.normal(size=len(race_of))
        low, high = pattern_scores(measured, simulated, race_of)["slope_interval"]
        hits += low < 1 < high
    assert 0.91 < hits / 400 < 0.99


def test_logs_are_split_and_joined_into_races(study, tmp_path):
    first, second = race(10, 1, minutes=30), race(20, 2, minutes=30)
    both = write(tmp_path / "both.csv", pd.concat([first, second.assign(time=second.time + 7200)]))
    halves = [write(tmp_path / "a.csv", first[:450], 5), write(tmp_path / "b.csv", first[450:], 5)]
    found = season(study, [*halves, both]).by_race
    assert [(each["start"][5:16], each["logs"]) for each in found] == [
        ("06-23T12:00", ["both.csv"]),
        ("06-23T14:00", ["both.csv"]),
        ("06-28T12:00", ["a.csv", "b.csv"]),
    ]


def test_the_harbour_and_motoring_are_left_out(tmp_path):
    """Five minutes moored, then due north at 2 m/s: into a wind of 5 m/s, and from 900 s with it on the beam."""
    time = np.arange(0, 1500, 2.0)
    pace = np.where(time < 300, 0.0, 2.0)
    felt = np.where(time < 900, 5, 5j) + pace
    lat = FRAME.centre[0] + 2 * np.cumsum(pace) / 111_500
    columns = {"time": time, "lat": lat, "lon": FRAME.centre[1], "sog_ms": pace, "cog": 0, "hdg_true": 0}
    table = pd.DataFrame(columns | {"aws_ms": abs(felt), "awa": np.angle(felt, deg=True)})
    causes = not_sailed(read_track(write(tmp_path / "a.csv", table)))
    assert time[causes["in harbour"]].max() == pytest.approx(400, abs=6)
    assert time[causes["motoring"]].max() == pytest.approx(900, abs=30)
    assert not np.any(list(causes.values()), axis=0)[time > 930].any()


def test_the_maps_put_the_pattern_where_it_is(study, tmp_path):
    steady = [race(0, i, background=lambda time: (6 + 0 * time, 90 + 0 * time)) for i in range(4)]
    scored = season(study, [write(tmp_path / f"{i}.csv", table, i) for i, table in enumerate(steady)])
    grid = course_grid(scored.site, scored.anomalies)
    means, (x, y) = square_means(grid, scored.anomalies, scored.anomalies.race >= 0), grid.points()
    truth, enough = 15 * pattern(x - ORIGIN[0], y - ORIGIN[1], 90), means["count"] >= 3
    for side in ("measured", "simulated"):
        assert np.corrcoef(means[f"{side}_speed"][enough], truth[enough])[0, 1] > 0.8
    figure = scored.plot()
    assert figure.axes[0].get_ylabel().startswith("From E\n4 races")
    assert "from N, NE, SE, S, SW, W, NW" in figure.get_suptitle()


def test_the_command_names_bad_logs_goes_on_and_stores_its_scores(study, logs, tmp_path, monkeypatch):
    monkeypatch.setattr(
        "foamabl.analysis.season.season.season", lambda _, *more, **options: season(study, *more, **options)
    )
    (tmp_path / "noise.log").write_bytes(bytes(range(256)) * 9)
    elsewhere = race(0, 1, minutes=20)
    bad = [
        *(tmp_path / "noise.log", tmp_path / "missing.log", shutil.copy(logs[0], tmp_path / "~copy.csv")),
        write(tmp_path / "elsewhere.csv", elsewhere.assign(lat=elsewhere.lat - 1)),
        write(tmp_path / "no-wind.csv", elsewhere.drop(columns=["aws_ms", "awa"])),
    ]
    done = foamabl_command("season", study.path, *logs[:3], *bad, "--json", "--maps", tmp_path / "maps.png")
    printed = json.loads(done.stdout)
    assert printed == json.loads((study.path / "foamabl/season.json").read_text())
    assert (printed["races"], len(printed["bad_logs"]), done.stderr.count("left out of the season")) == (3, 5, 5)
    assert (tmp_path / "maps.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="No log holds a race"):
        season(study, bad[:2])


@pytest.mark.parametrize("step", [5, 10])
def test_rare_fixes_without_a_compass_still_give_the_pattern(study, tmp_path, step):
    tables = [race(DIRECTIONS[i], i, gusts=0.01)[::step].drop(columns=["hdg_true", "stw_ms"]) for i in range(3)]
    scored = season(study, [write(tmp_path / f"{i}.csv", table, i) for i, table in enumerate(tables)])
    assert scored.slope == pytest.approx(1, abs=0.2)


def test_one_short_race_has_no_intervals_and_says_so(study, tmp_path):
    with pytest.warns(FoamablWarning, match="Confidence intervals need 3 races"):
        scored = season(study, write(tmp_path / "a.csv", race(0, 1, minutes=14)), window=300, drift_time=1500)
    assert scored.skill_interval is None
    assert "NaN" not in json.dumps(scored.scores)
    assert "a.csv" in scored._repr_html_()
    assert len(scored.plot().axes) == 6
