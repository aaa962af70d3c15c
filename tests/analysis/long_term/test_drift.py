"""A reference with a step or a trend, in made-up records and in MERRA-2."""

import json

import numpy as np
import pandas as pd
import pytest
from energy_support import AT_HUB, LevelStudy, write_layout, write_turbine
from scipy import stats
from support import foamabl_command

from foamabl.analysis.energy.api import suitability
from foamabl.analysis.long_term.drift import find_drift
from foamabl.analysis.long_term.long_term import long_term
from foamabl.errors import InputError
from foamabl.notes import Kind
from foamabl.spec.energy import energy_settings

YEARS = np.arange(2007, 2027)
DAYS = pd.date_range("2007-01-01", "2026-12-31")
_random = np.random.default_rng(2)
TRUTH = pd.DataFrame(
    {"time": DAYS, "speed": 8.5 * _random.weibull(2.5, len(DAYS)), "direction": _random.uniform(0, 360, len(DAYS))}
).round({"speed": 2, "direction": 0})
STEPPED = TRUTH.assign(speed=TRUTH.speed * np.where(DAYS.year < 2017, 1, 1.08))


@pytest.fixture
def files(tmp_path):
    TRUTH[DAYS.year >= 2025].to_csv(tmp_path / "mast.csv", index=False)
    STEPPED.to_csv(tmp_path / "reference.csv", index=False)
    return tmp_path / "mast.csv", tmp_path / "reference.csv"


def severe_kinds(result):
    return [note.kind for note in result.warnings if note.severe]


def share_found(level, count=300):
    scatter = np.random.default_rng(1).normal(1, 0.04, (count, len(YEARS)))
    return np.mean([bool(find_drift(YEARS, means).found) for means in level * scatter])


def test_one_consistent_record_in_twenty_is_suspected_and_most_steps_are_found():
    assert 0.02 < share_found(7.0) < 0.08
    assert share_found(np.where(YEARS < 2017, 7, 7 * 1.08), 100) > 0.8
    assert share_found(7 * 1.008 ** (YEARS - 2007), 100) > 0.85


def test_a_step_in_a_known_year_is_students_test_and_a_trend_is_least_squares():
    means = np.random.default_rng(3).normal(np.where(YEARS < 2017, 7, 7.35), 0.2)
    student = stats.ttest_ind(np.log(means[:10]), np.log(means[10:])).pvalue
    found = find_drift(YEARS, means, known_change=2017)
    assert (found.step_year, found.step_chance) == (2017, pytest.approx(student, abs=0.005))
    assert found.trend == pytest.approx(np.expm1(10 * stats.linregress(YEARS, np.log(means)).slope))


def test_one_odd_year_and_equal_years_are_no_step():
    assert not find_drift(YEARS, np.full(20, 7.0)).found
    assert not find_drift(YEARS, np.where(YEARS == 2026, 6.0, 7.0)).found
    assert find_drift(YEARS[:4], np.arange(4.0) + 5) is None


def test_merra2_is_consistent_until_a_step_is_put_in(data):
    table = pd.read_csv(data / "long-term/merra2.csv.gz")
    means = table.speed_50m.groupby(table.time.str[:4].astype(int)).mean().loc[:2016]
    years = means.index.to_numpy()
    assert not find_drift(years, means.to_numpy()).found
    stepped = find_drift(years, means.to_numpy() * np.where(years < 2008, 1, 1.08))
    assert stepped.found and abs(stepped.step_year - 2008) <= 1


def test_a_step_is_warned_of_and_the_stated_error_covers_it(files):
    found = long_term(*files)
    summary = found.summary
    missed = 1 - summary["mean_speed"] / TRUTH.speed.mean()
    assert missed == pytest.approx(0.037, abs=0.005) and summary["fit_error"] == pytest.approx(missed, rel=0.25)
    assert (summary["drift"]["found"], summary["drift"]["step_year"]) == ("step", 2017)
    assert severe_kinds(found) == [Kind.REFERENCE_DRIFTS] and summary["warnings"] == [found.warnings[0].text]
    assert "--reference-years=2017-" in found.warnings[0].text and "models=era5" in found.warnings[0].text


def test_the_years_after_the_step_give_the_truth(files):
    summary = json.loads(foamabl_command("long-term", *files, "--reference-years=2017-", "--json").stdout)
    assert summary["mean_speed"] == pytest.approx(TRUTH.speed[DAYS.year >= 2017].mean(), rel=0.002)
    assert summary["warnings"] == [] and summary["fit_error"] < 0.005
    assert long_term(*files, reference_years=(2017, 2026)).summary["mean_speed"] == summary["mean_speed"]


@pytest.mark.parametrize(
    ("years", "cause"),
    [
        ("-2016", "Choose --reference-years"),
        ("1990-1999", "covers 2007-2026"),
        ("2020-2010", "earlier"),
        (17, "as 2005"),
    ],
)
def test_years_that_cannot_serve_are_refused(files, years, cause):
    with pytest.raises(InputError, match=cause):
        long_term(*files, reference_years=years)


def test_open_meteo_across_2017_gets_the_advice_though_no_step_shows(files, tmp_path):
    hourly = {"time": list(DAYS.strftime("%Y-%m-%dT%H:%M")), "wind_speed_100m": list(TRUTH.speed)}
    hourly["wind_direction_100m"] = list(TRUTH.direction)
    answer = {"latitude": 52.5, "longitude": 13.5, "utc_offset_seconds": 0, "hourly_units": {"wind_speed_100m": "m/s"}}
    (archive := tmp_path / "archive.json").write_text(json.dumps(answer | {"hourly": hourly}))
    whole, late = (long_term(files[0], archive, place=(52.5, 13.5), reference_years=y) for y in (None, "2017-"))
    assert [note.severe for note in whole.warnings if "models=era5" in note.text] == [False]
    assert not any("models=era5" in note.text for note in late.warnings)


def test_an_assessment_inherits_the_warning_also_through_a_saved_series(files, tmp_path):
    study, (mast, reference) = LevelStudy(4), files
    farm = {"turbines": write_layout(tmp_path / "layout.csv", [(0, 0)]), "mast": AT_HUB}
    farm["power_curve"] = write_turbine(tmp_path / "curve.csv")
    (config := tmp_path / "energy.toml").write_text("reference_years = [2017, 2026]")
    assert energy_settings(config).reference_years == "2017-2026"
    saved = long_term(*files).save(tmp_path / "long.csv")
    assert Kind.REFERENCE_DRIFTS in severe_kinds(suitability(study, saved, **farm))
    assert Kind.REFERENCE_DRIFTS in severe_kinds(suitability(study, mast, reference=reference, **farm))
    assert not severe_kinds(suitability(study, mast, reference=reference, config=config, **farm))
