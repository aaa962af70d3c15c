"""Reading a study of several speeds. The made-up speed-ups go with 1 / speed, so the true wind is known at any."""

from dataclasses import replace

import numpy as np
import pytest
from study_support import MAST, ORIGIN, TURBINE, MadeUpStudy, blocking, true_wind
from weather_support import write_open_meteo, write_points

from foamabl.notes import Kind
from foamabl.output.forecast.write import forecast
from foamabl.physics.wind import turn_between
from foamabl.study import speed_notes
from foamabl.study.case_notes import merged
from foamabl.study.response import responses, speed_that_gives
from foamabl.study.speed_notes import buoyancy_of
from foamabl.study.winds.compass import all_sectors


@pytest.fixture(scope="module")
def study():
    return MadeUpStudy(12, speeds=(2.0, 5.0, 16.0))


def in_air(speeds, relief=500.0, **air):
    """A study with that relief and air, for the warnings alone."""
    study = MadeUpStudy(1, (air.pop("stability", "D"),), speeds=speeds)
    study.spec = study.spec.changed(**{"atmosphere": "boundary-layer"} | air)
    study.site = replace(study.site, elevation=relief * (study.site.elevation > 100))
    return study


@pytest.mark.parametrize("speed", [1, 2, 3.1, 5, 9, 20])
@pytest.mark.parametrize("direction", [60, 255])
def test_a_flow_and_a_response_give_the_true_wind_between_the_speeds(study, speed, direction):
    true_speed, true_direction = true_wind(TURBINE, speed, direction, blocking(speed))
    wind = study.flow(direction, speed).at(*TURBINE)
    assert wind["speed"] == pytest.approx(true_speed, rel=0.005)
    assert abs(turn_between(wind["direction"], true_direction)) < 0.3
    (response,) = responses(study, [None], *np.array([TURBINE]).T)
    asked = np.array([direction]), np.array([speed])
    assert response.at("ratio", *asked)[0, 0] * speed == pytest.approx(wind["speed"], rel=1e-4)
    assert response.at("ti", *asked)[0, 0] == pytest.approx(wind["ti"], rel=1e-4)
    assert response.speeds_for(asked[0], np.array([true_speed])) == pytest.approx(speed, rel=0.01)


def test_the_cells_of_a_flow_between_speeds_hold_the_same_wind(study):
    flow = study.flow(60, 3.1)
    assert replace(flow, k=2 * flow.k).at(*MAST)["speed"] == pytest.approx(flow.at(*MAST)["speed"], rel=0.005)


def test_a_speed_is_found_where_the_wind_grows_with_its_cube():
    assert speed_that_gives(lambda speed: speed**3 / 16, np.array([0.5, 4, 32])) == pytest.approx([2, 4, 8], rel=1e-4)


def test_a_forecast_follows_each_hour_s_speed(study, tmp_path):
    """The speed-ups are 0 at the centre, and average to 0 around it."""
    speeds, directions = np.array([1.5, 2.5, 4, 7, 12, 22]), np.array([10.0, 80, 150, 200, 270, 330])
    weather = write_open_meteo(tmp_path / "w.json", study.site.frame.centre, speeds, directions)
    straight = MadeUpStudy(12, turn=lambda east, _: 0 * east, speeds=study.speeds)
    table = forecast(straight, weather, points=write_points(tmp_path / "p.csv", {"a": (500, 400, 10)}))
    place = ORIGIN[0] + 500, ORIGIN[1] + 400, 10
    assert table.speed.to_numpy() == pytest.approx(true_wind(place, speeds, directions, blocking(speeds))[0], rel=0.01)


@pytest.mark.parametrize(
    ("speeds", "air", "read_at", "severity"),
    [
        ((), {}, 3, "severe"),
        ((), {}, 8, None),
        ((), {}, 9, "warning"),
        ((), {"stability": None}, 3, None),
        ((), {"stability": "F", "atmosphere": "surface-layer"}, 3, None),
        ((), {"relief": 5}, 3, None),
        ((), {"relief": 0, "water_temperature": 5}, 3, "severe"),
        ((3.0, 12.0), {}, 5, "severe"),
        ((3.0, 12.0), {}, 1.5, "severe"),
        ((3.0, 12.0), {}, 14, "warning"),
        ((8.0, 12.0), {}, 10, None),
    ],
)
def test_a_read_warns_where_the_speed_matters_and_was_not_solved(speeds, air, read_at, severity):
    study = in_air(speeds, **air)
    notes = speed_notes.of_one_wind(study, study.classes[0], read_at)
    assert [(note.kind, note.severity) for note in notes] == [(Kind.UNSOLVED_SPEED, severity)] * bool(severity)


@pytest.mark.parametrize("relief", [40, 150, 500, 2000])
@pytest.mark.parametrize("speeds", [(), (3.0, 6.0, 12.0)])
def test_the_speeds_that_are_advised_leave_nothing_to_warn_of(relief, speeds):
    study = in_air(speeds, relief)
    (note,) = speed_notes.advice(study)
    advised = tuple(map(float, note.text.partition("--speed ")[2].split()))
    assert set(study.speeds) < set(advised)
    better = in_air(advised, relief)
    assert not any(note.warning for note in speed_notes.advice(better))
    assert not any(speed_notes.of_one_wind(better, "D", speed) for speed in np.linspace(2, advised[-1], 50))


def test_the_froude_number_is_that_of_the_standard_atmosphere():
    """Its buoyancy frequency in the troposphere is 0.0105 1/s."""
    study = in_air((), 1000, geostrophic=10, speed=None)
    assert buoyancy_of(study, "D").inverse_froude(10) == pytest.approx(1.05, rel=0.02)


def test_many_winds_are_told_their_share_outside_the_solved_speeds():
    winds = {"D": (np.array([2.0, 9.0, 10.0, 20.0]), np.array([30.0, 40, 25, 5]))}
    (note,) = speed_notes.of_many_winds(in_air((8.0, 12.0)), winds, "the energy")
    assert note.severe
    assert "35% of the energy" in note.summary
    assert "30% below 8 m/s, and 5% above 12 m/s" in note.text


def test_a_case_s_warning_names_its_speed():
    everything = all_sectors(4, ("E",), (3.0, 6.0))
    (note,) = merged({everything[1]: [Kind.NOT_CONVERGED.note("Not converged.")]}, everything)
    assert note.text == "from090-E-3ms: Not converged."
    assert note.summary.endswith("This concerns winds from 90° at 3 m/s.")
