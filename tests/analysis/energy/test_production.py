"""The production in time: each record against the true wind, and its sum against the net energy."""

from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from energy_support import POWER, SPEEDS, inputs, write_layout
from study_support import MAST, ORIGIN, MadeUpStudy, blocking, inflows, true_wind, write_series
from support import foamabl_command

import foamabl
from foamabl.output.reports import production_sections

PLACES = [(500, 400), (-500, -100), (100, -400)]
NAMES = ["T1", "T2", "T3"]
SECOND = (ORIGIN[0] + 600, ORIGIN[1] + 300, 60.0)
KEPT = 0.97 * 0.98 * 0.985 * 0.99  # by the usual losses
SPEED, DIRECTION = inflows(8760)
TIME = pd.date_range("2030-01-01", periods=8760, freq="h")
SPEED = SPEED * (1.1 + 0.25 * np.cos(2 * np.pi * np.arange(8760) / 8760) + 0.1 * (TIME.hour >= 12))


@pytest.fixture(scope="module")
def study():
    return MadeUpStudy(12, ("D", "F"))


def energy(study, folder, wind=None, **more):
    given = inputs(folder, PLACES, wind or true_wind(MAST, SPEED, DIRECTION), MAST)
    return foamabl.energy(study, **(given | {"wake_model": "none", "rotor_wind": "hub", "air_density": 1.225} | more))


def true_power(place, speed=SPEED, factor=1):
    at_hub = true_wind((*np.add(place, ORIGIN), 80), speed, DIRECTION, factor)[0]
    return KEPT * np.interp(at_hub, SPEEDS, POWER, left=0, right=0)


def assert_sums_to_the_net_energy(result):
    series = result.series
    assert list(series) == ["time", "farm", *NAMES] and series["time"].is_monotonic_increasing
    assert series["farm"].to_numpy() == pytest.approx(series[NAMES].sum(axis=1), abs=0.01)
    assert series["farm"].mean() * 8.76 == pytest.approx(result.net, rel=0.003)
    assert series[NAMES].min().min() >= 0 and series[NAMES].max().max() <= 2000


def is_scaled(result):
    return any("speeds are scaled" in note.text for note in result.warnings)


def test_each_record_has_the_power_of_the_true_wind_at_each_turbine(study, tmp_path):
    result = energy(study, tmp_path, time_zone="UTC+3")
    assert_sums_to_the_net_energy(result)
    assert not is_scaled(result) and (result.series["time"] == TIME).all()
    truth = np.array([true_power(place) for place in PLACES])
    assert np.sqrt(np.mean((result.series[NAMES].to_numpy().T - truth) ** 2)) < 20  # kW; 12 sectors are coarse

    local, farm = TIME + pd.Timedelta(hours=3), pd.Series(truth.sum(axis=0))
    assert result.months["net"].to_numpy() == pytest.approx(farm.groupby(local.month).sum() / 1e3, rel=0.01)
    assert result.months["net"].sum() == pytest.approx(result.net)
    by_hand = farm.groupby([local.month, local.hour]).mean().unstack()
    assert result.month_by_hour.to_numpy() == pytest.approx(by_hand.to_numpy(), rel=0.03)


def test_gaps_have_no_rows_and_a_month_without_records_has_no_energy(study, tmp_path):
    speed, direction = true_wind(MAST, SPEED, DIRECTION)
    lost = (TIME.month == 3) | (np.arange(8760) % 11 == 0)
    direction = np.where(TIME.month == 8, np.nan, direction)
    result = energy(study, tmp_path, (np.where(lost, np.nan, speed), direction))
    assert_sums_to_the_net_energy(result)
    assert (result.series["time"] == TIME[~lost]).all()
    assert result.months["net"].isna().tolist() == [month == 3 for month in range(1, 13)]
    texts = " ".join(note.text for note in result.notes)
    assert "Gaps take up 16.8% of the period" in texts and "each takes the direction of another record" in texts


@pytest.mark.parametrize("limit", [None, 3.0])
def test_a_record_with_two_winters_sums_to_the_energy_of_even_seasons(study, tmp_path, limit):
    wind = [np.resize(each, 8760 + 2160) for each in true_wind(MAST, SPEED, DIRECTION)]
    (tmp_path / "rules.csv").write_text("turbine,month_from,month_to,mode\nT1,1,1,stop\n")
    result = energy(study, tmp_path, wind, weigh_months=True, grid_limit=limit, curtailment=tmp_path / "rules.csv")
    assert_sums_to_the_net_energy(result)
    farm = sum(true_power(place) * ((TIME.month > 1) | (place != PLACES[0])) for place in PLACES)
    assert result.net == pytest.approx(np.minimum(farm, 1e3 * (limit or 6)).sum() / 1e3, rel=0.005)
    assert is_scaled(result) and result.series["farm"].max() <= 1e3 * (limit or 6) + 0.01
    assert not result.series["T1"][result.series["time"].dt.month == 1].any()


def test_two_masts_that_disagree_give_one_series_with_each_turbines_energy(study, tmp_path):
    """The second has half a year, and 10 % more wind than the first implies."""
    speed, direction = true_wind(SECOND, 1.1 * SPEED, DIRECTION)
    second = write_series(tmp_path / "second.csv", speed[:4380], direction[:4380])
    result = energy(study, tmp_path, climate=[second, tmp_path / "mast.csv"], mast=[SECOND, MAST])
    assert_sums_to_the_net_energy(result)
    assert len(result.series) == 8760 and is_scaled(result)
    assert result.series[NAMES].mean().to_numpy() * 8.76 == pytest.approx(result.columns["net"], rel=0.003)


def test_stability_classes_count_by_their_shares_or_by_each_records_own(study, tmp_path):
    result = energy(study, tmp_path, stability_shares="D=60,F=40")
    assert_sums_to_the_net_energy(result)
    factor = np.where(TIME.hour < 6, 2, 1)
    speed, direction = true_wind(MAST, SPEED, DIRECTION, factor)
    classed = write_series(tmp_path / "classed.csv", speed, direction, stability=np.where(factor == 2, "F", "D"))
    result = energy(study, tmp_path, climate=classed)
    assert_sums_to_the_net_energy(result)
    assert np.sqrt(np.mean((result.series["T1"] - true_power(PLACES[0], factor=factor)) ** 2)) < 30


def test_a_study_of_several_speeds_sums_to_its_net_energy(tmp_path):
    wind = true_wind(MAST, SPEED, DIRECTION, blocking(SPEED) / 2)
    result = energy(MadeUpStudy(8, speeds=(8, 16)), tmp_path, wind)
    assert_sums_to_the_net_energy(result)


def test_the_command_writes_the_series_and_the_workbook_has_the_months(study, tmp_path, monkeypatch):
    monkeypatch.setattr("foamabl.study.study.open_study", lambda path: study)
    given = inputs(tmp_path, PLACES, true_wind(MAST, SPEED, DIRECTION), MAST)
    write_layout(given["turbines"], PLACES, name=["farm", "=1+1", "farm"])
    line = [
        "energy",
        tmp_path,
        "--climate",
        given["climate"],
        "--mast",
        ",".join(map(str, MAST)),
        "--wake-model",
        "none",
    ]
    line += ["--turbines", given["turbines"], "--power-curve", given["power_curve"], "--grid-limit", "4"]
    done = foamabl_command(*line, "--series", tmp_path / "series.csv", "-o", tmp_path / "book.xlsx")
    assert done.exit_code == 0 and "Grid limit" in done.stdout, done.stderr
    series, book = pd.read_csv(tmp_path / "series.csv"), openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert list(series) == ["time", "farm", "farm (2)", "'=1+1", "farm (3)"]
    assert series["time"][1] == "2030-01-01T01:00:00Z" and 3999.99 < series["farm"].max() <= 4000
    months, hours = (
        pd.DataFrame(list(book[name].values)[1:], columns=next(book[name].values)) for name in ("Months", "Hours")
    )
    assert months["net"].to_numpy() == pytest.approx(series["farm"].groupby(TIME.month).sum() / 1e3, rel=0.003)
    assert hours.shape == (12, 25)
    for wrong, cause in (
        (tmp_path / "series.csv", "--force"),
        (given["climate"], "input"),
        (tmp_path / "a.nc", ".csv"),
    ):
        refused = foamabl_command(*line, "--series", wrong)
        assert refused.exit_code == 2 and cause in refused.stderr


def test_the_report_lists_the_rules_and_has_the_months_and_hours(study, tmp_path):
    (tmp_path / "rules.csv").write_text("name,turbine,hour_from,hour_to,mode\nOwls,all,2,3,stop\n")
    results = SimpleNamespace(energy=energy(study, tmp_path, curtailment=tmp_path / "rules.csv", time_zone="UTC-7"))
    rules = production_sections.curtailment(results).blocks[-1]
    assert rules.rows == [["Owls", "all", "Stop", "from 02:00 to 03:00"]]
    _, months, picture, hours = production_sections.in_time(results).blocks
    assert sum(float(row[1].replace(",", "")) for row in months.rows[:12]) == pytest.approx(results.energy.net, abs=6)
    assert [row[0] for row in hours.rows if set(row[1:]) == {"0.00"}] == ["02:00"]
    assert "UTC-07:00" in hours.caption and len(picture.draw().axes) == 3
