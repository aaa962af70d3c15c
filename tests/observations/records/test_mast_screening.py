"""Pairs of anemometers, icing and IEA Task 43 metadata, on a made-up mast whose true wind is known."""

import json

import numpy as np
import pandas as pd
import pytest
from mast_support import BOOMS, made_up_mast, metadata

from foamabl.errors import InputError
from foamabl.observations.records.record import read_other_heights, read_record
from foamabl.observations.records.task43 import files_for

HEADINGS = {"CH1": "Spd80mA", "CH2": "Spd80mB", "CH3": "Spd40m", "CH1sd": "Spd80mAStd", "CH5": "Dir78m", "CH6": "T2m"}


@pytest.fixture
def mast():
    return made_up_mast()


def read(folder, table, model=None, columns=None, height=None, **options):
    """Without metadata, the columns get names that say what they hold."""
    (table if model else table.rename(columns=HEADINGS)).to_csv(folder / "M1.csv", index=False, float_format="%.3f")
    if model:
        (path := folder / "M1.json").write_text(json.dumps(model))
        options["metadata"] = path
    return read_record(folder / "M1.csv", columns, height, **options)


def warnings_of(record):
    return " ".join(note.text for note in record.notes if note.warning and "spans 21 days" not in note.text)


def point(model, name):
    return next(each for each in model["measurement_location"][0]["measurement_point"] if each["name"] == name)


@pytest.mark.parametrize(("model", "source"), [(metadata(), "boom"), (None, "ratio")])
def test_a_pair_takes_out_the_towers_shadow(tmp_path, mast, model, source):
    table, truth = mast
    record = read(tmp_path, table, model)
    pair = record.series.screening.pair
    assert table["CH1"].mean() / truth.mean() < 0.985
    assert record.series.speed.mean() == pytest.approx(truth.mean(), rel=0.001)
    assert abs(record.series.speed / truth - 1).max() < 0.03
    assert pair.found_from == (source, source) and abs((np.subtract(pair.shadows, BOOMS)) % 360 - 180).max() < 3
    assert pair.averaged + sum(pair.replaced) == len(truth)
    assert record.height == 80 and not warnings_of(record)


def test_booms_that_the_measurements_contradict_are_overruled(tmp_path, mast):
    record = read(tmp_path, mast[0], metadata(BOOMS[::-1]))
    assert record.series.speed.mean() == pytest.approx(mast[1].mean(), rel=0.001)
    assert "Check the booms' orientations" in warnings_of(record)


def test_a_dead_or_missing_cup_does_not_halve_the_wind(tmp_path, mast):
    table, truth = mast
    table.loc[:599, "CH2"], table.loc[600:899, "CH1"] = 0.0, np.nan
    record = read(tmp_path, table, metadata())
    assert len(record.series.speed) == len(truth) and (record.series.speed / truth).min() > 0.74
    assert record.series.screening.pair.alone == 900 and "only from an anemometer in the tower's" in warnings_of(record)


@pytest.mark.parametrize("other", [lambda own: 1.02 * own, lambda own: own[::-1].to_numpy()])
def test_a_rescaled_copy_or_another_mast_is_no_pair(tmp_path, mast, other):
    table = mast[0].assign(CH2=other(mast[0]["CH1"]))
    with pytest.raises(InputError, match=r"several columns of speed.*FIRST\+SECOND"):
        read(tmp_path, table)


def test_a_pair_can_be_named_but_must_be_at_one_height(tmp_path, mast):
    assert read(tmp_path, mast[0], columns="Spd80mA+Spd80mB,Dir78m").series.screening.pair
    assert not read(tmp_path, mast[0], columns="Spd80mA,Dir78m").series.screening.pair
    with pytest.raises(InputError, match="not a pair"):
        read(tmp_path, mast[0], columns="Spd80mA+Spd40m,Dir78m")


def test_ice_is_left_out_and_counted_but_a_cold_calm_and_a_warm_fault_are_not(tmp_path, mast):
    table, truth = mast
    table.loc[:999, "CH6"] = -4.0
    table.loc[100:159, ["CH1", "CH2", "CH1sd"]] = 0.3, 0.3, 0  # while the lower cup turns
    table.loc[200:229, ["CH1", "CH1sd"]] = 0.3, 0
    table.loc[300:319, "CH5"] = 123.4
    table.loc[400:429, ["CH1", "CH2", "CH1sd"]] = 0.3, 0.3, 0
    table.loc[400:429, "CH3"] = np.linspace(0.4, 0.9, 30)
    table.loc[2000:2019, "CH5"] = 123.4
    record = read(tmp_path, table, metadata())
    icing, counts = record.series.screening.icing, record.series.counts
    assert (icing.speed, icing.covered, icing.direction) == (60, 30, 20)
    assert (counts["iced"], counts["used"], counts["calms"], counts["no_direction"]) == (60, len(truth) - 60, 30, 20)
    assert counts["gaps"] == counts["error_codes"] == 0 and "anemometer in 60 records (2.0%)" in warnings_of(record)
    kept = read(tmp_path, table, metadata(), keep_icing=True)
    assert kept.series.counts["used"] == len(truth) and "They are kept" in warnings_of(kept)


def test_a_vane_that_stands_for_days_gives_no_direction_but_one_that_rests_for_hours_does(tmp_path, mast):
    table, truth = mast
    table["Dir78mStd"] = 8.0
    table.loc[500:519, ["CH5", "Dir78mStd"]] = table.loc[1000:2599, ["CH5", "Dir78mStd"]] = 200.5, 0
    record = read(tmp_path, table)
    assert np.flatnonzero(np.isnan(record.series.direction)).tolist() == list(range(1000, 2600))
    assert record.series.speed.mean() == pytest.approx(truth.mean(), rel=0.02)
    assert "in 1,600 records. Their speeds are kept" in warnings_of(record)


def test_an_airports_rounded_winter_record_is_not_taken_for_ice(tmp_path):
    random = np.random.default_rng(1)
    knots = np.repeat(random.choice([0, 0, 3, 5, 6, 8, 12], 100), random.integers(1, 15, 100))
    table = pd.DataFrame({"time": pd.date_range("2030-01-01", periods=len(knots), freq="h"), "speed (kn)": knots})
    table = table.assign(direction=np.arange(len(knots)) // 15 * 10 % 360, temperature=-8)
    assert read(tmp_path, table).series.counts["used"] == len(knots)


def test_metadata_gives_the_place_the_heights_and_the_units(tmp_path, mast):
    table, truth = mast
    model = metadata()
    point(model, "Low")["logger_measurement_config"][0]["measurement_units_id"] = "knots"
    point(model, "Low")["measurement_type_id"] = "Wind speed"
    table["CH3"] *= 3600 / 1852
    record = read(tmp_path, table, model)
    assert (record.place, record.height) == ((57.183, -7.37), 80)
    assert record.series.temperature[0] == pytest.approx(283.15) and np.nanmax(record.series.speed_std) > 0.5
    ((height, lower),) = read_other_heights(tmp_path / "M1.csv", record.series, 80, record.metadata)
    assert height == 40 and lower.speed.mean() == pytest.approx(0.87 * truth.mean(), rel=0.001)
    assert read(tmp_path, table, model, height=40).series.speed_column == "CH3"


def test_channels_that_were_swapped_during_the_campaign_are_followed(tmp_path, mast):
    table, truth = mast
    model, when = metadata(), table["Timestamp"][1500].isoformat()
    for name, column in (("Top A", "CH3"), ("Low", "CH1")):
        configs = point(model, name)["logger_measurement_config"]
        configs.append(
            configs[0] | {"date_from": when, "column_name": [{"column_name": column, "statistic_type_id": "avg"}]}
        )
        configs[0]["date_to"] = when
    table.loc[1500:, ["CH1", "CH3"]] = table.loc[1500:, ["CH3", "CH1"]].to_numpy(copy=True)
    assert abs(read(tmp_path, table, model).series.speed / truth - 1).max() < 0.03


def test_an_ignored_column_is_not_used_and_doubtful_metadata_is_warned_of(tmp_path, mast):
    model = metadata()
    point(model, "Top B")["logger_measurement_config"][0]["column_name"][0]["is_ignored"] = True
    point(model, "Vane")["mounting_arrangement"][0]["orientation_reference_id"] = "magnetic_north"
    top = point(model, "Top A")
    top["logger_measurement_config"][0] |= {"slope": 0.05, "offset": 0}
    top["sensor"] = [{"calibration": [{"slope": 0.051, "offset": 0}]}]
    record = read(tmp_path, mast[0], model)
    assert record.series.speed_column == "CH1"
    assert "magnetic" in warnings_of(record) and "change the speed by +2.0%" in warnings_of(record)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m: m.pop("measurement_location"), "not an IEA Task 43"),
        (lambda m: m["measurement_location"][0].pop("latitude_ddeg"), r"location\[0\].latitude_ddeg is missing"),
        (lambda m: point(m, "Low").update(height_m="high"), r"point\[2\].height_m is refused"),
        (lambda m: m["measurement_location"][0].update(measurement_point=[]), "none of the columns of wind speed"),
        (
            lambda m: m.update(measurement_location=[m["measurement_location"][0] | {"name": n} for n in "AB"]),
            "several masts",
        ),
    ],
)
def test_faulty_metadata_is_refused_with_its_place(tmp_path, mast, change, cause):
    change(model := metadata())
    with pytest.raises(InputError, match=cause):
        read(tmp_path, mast[0][:20], model)


def test_one_file_of_metadata_serves_only_the_record_that_is_named_after_its_mast(tmp_path):
    (path := tmp_path / "masts.json").write_text(json.dumps(metadata()))
    with pytest.warns(UserWarning, match="M10.csv is named after no mast"):
        assert files_for([tmp_path / "M10.csv", tmp_path / "site_m1_2030.csv"], [path]) == [None, path]
