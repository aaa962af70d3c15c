import json

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from study_support import MAST
from support import foamabl_command

from foamabl.analysis.long_term.long_term import long_term
from foamabl.errors import FoamablWarning, InputError

YEARS = 12
TIMES = pd.date_range("2008-01-01", f"{2008 + YEARS}-01-01", freq="3h", inclusive="left")
CAMPAIGN = (TIMES >= "2017-10-01") & (TIMES < "2019-04-01")  # two winters and one summer


def made_up_winds(noise=0.8, seed=1):
    """A reference with seasons and a calm campaign, and the wind that a mast would have seen all along."""
    random = np.random.default_rng(seed)
    east, north = lfilter([0.6], [1, -0.8], random.normal(0, 5.5, (2, len(TIMES)))) + np.array([[2], [1]])
    winter = np.cos(2 * np.pi * TIMES.day_of_year.to_numpy() / 365)
    speed = np.hypot(east, north) * (1 + 0.2 * winter) * np.where(CAMPAIGN, 0.9, 1)
    direction = np.degrees(np.arctan2(-east, -north)) % 360
    gain = np.where((direction >= 195) & (direction < 345), 1.3, 0.9) * (1 + 0.08 * winter)
    site = np.abs(gain * speed + 1 + random.normal(0, noise, len(TIMES)))
    reference = pd.DataFrame({"time": TIMES, "speed": speed, "direction": direction})
    mast = pd.DataFrame({"time": TIMES, "speed": site, "direction": (direction + 20) % 360, "speed_sd": 0.12 * site})
    return reference.round({"speed": 2, "direction": 1}), mast.assign(temp_c=10 - 8 * winter)


REFERENCE, TRUTH = made_up_winds()


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    REFERENCE.to_csv(path := tmp_path_factory.mktemp("long") / "reference.csv", index=False)
    return path


@pytest.fixture
def write(tmp_path):
    def written(frame, name="mast.csv"):
        frame.to_csv(tmp_path / name, index=False, float_format="%.3f")
        return tmp_path / name

    return written


def test_the_check_values_of_a_public_mast(data):
    files = data / "long-term/mast.csv.gz", data / "long-term/merra2.csv.gz"
    found = long_term(*files, shift=0).summary
    assert (found["pairs"], found["height_agl"]) == (12_369, 80)
    assert (found["concurrent_mean"], found["reference_concurrent_mean"]) == pytest.approx((7.528, 7.647), abs=1e-3)
    line = found["least_squares"]
    assert (line["slope"], line["offset"], found["r2"]) == pytest.approx((0.9892, -0.036, 0.738), abs=5e-4)
    # Those are of one line for all directions, with no weights.
    assert (line["mean_speed"], found["mean_speed"]) == pytest.approx((7.59, 7.60), abs=0.04)
    shifted = long_term(*files).summary
    assert 1 <= shifted["shift_hours"] <= 2
    assert shifted["correlation"] >= 0.871


@pytest.mark.parametrize("method", ["variance-ratio", "least-squares"])
def test_a_known_truth_comes_back_through_a_shift_gaps_and_uneven_seasons(reference, write, method):
    seen = TRUTH[CAMPAIGN].sample(frac=0.85, random_state=0)
    found = long_term(write(seen.assign(time=seen.time - pd.Timedelta("6h"))), reference, method=method)
    series, summary = found.series, found.summary
    assert summary["shift_hours"] == -6
    assert abs(seen.speed.mean() / TRUTH.speed.mean() - 1) > 0.025
    assert summary["mean_speed"] == pytest.approx(TRUTH.speed.mean(), rel=0.01)
    assert abs(summary["mean_speed"] / TRUTH.speed.mean() - 1) < 2 * summary["fit_error"] < 0.08
    assert series.speed.std() == pytest.approx(TRUTH.speed.std(), rel=0.02)
    assert np.mean(series.speed**3) == pytest.approx(np.mean(TRUTH.speed**3), rel=0.04)
    assert abs((series.direction - TRUTH.direction + 180) % 360 - 180).max() < 0.2
    assert np.nanmedian(series.speed_std / (series.speed + 1e-9)) == pytest.approx(0.12, abs=0.002)
    annual = REFERENCE.groupby(TIMES.year).speed.mean()
    assert summary["variability"] == pytest.approx(annual.std() / annual.mean(), rel=0.01)
    # The made-up gain swings by 8 % with the season, which no line in the reference can follow.
    assert 0.025 < summary["held_out"]["rms"] < 0.08
    assert len(summary["held_out"]["errors"]) == 18


def test_least_squares_keeps_the_width_that_its_line_loses(reference, write):
    truth = made_up_winds(noise=3.0)[1]
    found = long_term(write(truth[CAMPAIGN]), reference, method="least-squares")
    assert found.summary["shift_hours"] == 0
    assert found.series.speed.std() == pytest.approx(truth.speed.std(), rel=0.03)


def test_the_command_writes_a_climate(reference, write, made_up, tmp_path):
    mast = write(TRUTH[CAMPAIGN].rename(columns={"speed": "speed_60m", "speed_sd": "speed_60m_sd"}))
    place = ",".join(map(str, MAST[:2]))
    line = ("long-term", mast, reference, "--mast", place, "-o", out := tmp_path / "long.csv", "--json")
    summary = json.loads(foamabl_command(*line).stdout)
    climate = made_up.climate(out)
    record = climate.masts[0].record
    assert (climate.masts[0].x, climate.masts[0].height) == pytest.approx(
        (made_up.climate(out, mast=MAST).masts[0].x, 60)
    )
    assert climate.measured(0).overall["mean_speed"] == pytest.approx(summary["mean_speed"], rel=1e-3)
    expected = {"fit_error": summary["fit_error"], "variability": summary["variability"], "years": YEARS}
    assert record.long_term == pytest.approx(expected, rel=1e-3)
    assert record.temperature.mean() == pytest.approx(283.15, abs=0.1)
    assert record.speed_std.mean() == pytest.approx(0.12 * record.speed.mean(), rel=0.01)
    assert "exists" in foamabl_command(*line).stderr
    assert "one of the inputs" in foamabl_command("long-term", mast, reference, "-o", mast, "--force").stderr


def test_a_reanalysis_in_netcdf_gives_what_its_table_does(reference, write, tmp_path):
    import xarray as xr

    angle, grid = np.radians(REFERENCE.direction.to_numpy()), ("valid_time", "latitude", "longitude")
    parts = {"u100": -REFERENCE.speed.to_numpy() * np.sin(angle), "v100": -REFERENCE.speed.to_numpy() * np.cos(angle)}
    xr.Dataset(
        {name: (grid, values[:, None, None] * np.ones((2, 2)), {"units": "m s**-1"}) for name, values in parts.items()},
        {"valid_time": TIMES, "latitude": [-33.0, -33.25], "longitude": [151.0, 151.25]},
    ).to_netcdf(era5 := tmp_path / "era5.nc")
    mast = write(TRUTH[CAMPAIGN])
    expected = long_term(mast, reference).summary["mean_speed"]
    assert long_term(mast, era5, place=(-33.1, 151.1, 80)).summary["mean_speed"] == pytest.approx(expected, rel=1e-3)
    with pytest.raises(InputError, match="--mast LAT,LON"):
        long_term(mast, era5)


def test_daily_means_at_the_mast_are_held_against_daily_means(reference, write):
    days = REFERENCE[CAMPAIGN].resample("D", on="time").mean().reset_index()
    found = long_term(write(days.assign(speed=1.2 * days.speed)), reference).summary
    assert (found["correlation"], found["mean_speed"]) == pytest.approx((1, 1.2 * REFERENCE.speed.mean()), rel=1e-3)


def test_doubts_come_with_their_figure(reference, write):
    with pytest.warns(FoamablWarning, match=r"overlap is only 2\.0 months, and lacks January"):
        long_term(write(TRUTH[CAMPAIGN][: 61 * 8]), reference)
    with pytest.warns(FoamablWarning, match=r"correlation is poor: r = 0\.[345]"):
        long_term(write(made_up_winds(noise=9.0)[1][CAMPAIGN]), reference)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda seen: seen.assign(time=seen.time + pd.Timedelta(days=3650)), r"do not overlap: mast\.csv covers 2027"),
        (lambda seen: seen.assign(speed=np.random.default_rng(0).permutation(seen.speed)), "no correlation"),
        (lambda seen: seen.assign(speed=7.0), "no correlation"),
        (lambda seen: seen.drop(columns="time"), "no dates"),
        (lambda seen: seen.assign(time=seen.time.dt.date), "share a time"),
        (lambda seen: seen[:5], "share only 5"),
    ],
)
def test_what_cannot_be_corrected_is_refused(reference, write, change, cause):
    with pytest.raises(InputError, match=cause):
        long_term(write(change(TRUTH[CAMPAIGN])), reference)
