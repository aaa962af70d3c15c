"""What a made-up mast measured, against a model whose shear and turbulence are the log law's."""

import numpy as np
import pandas as pd
import pytest
from energy_support import HUB, LevelStudy, inputs
from study_support import ORIGIN, Z0, inflows, write_series

from foamabl.analysis.energy.api import energy
from foamabl.output.documents.assessment_tables import energy_blocks
from foamabl.output.documents.text import as_text
from foamabl.output.reports import mast_sections
from foamabl.output.reports.study_results import StudyResults
from foamabl.output.resource_layers import climate_layers, resource_grid

PLAIN = {"air_density": 1.225, "rotor_wind": "hub", "wake_model": "none"}
LOG_SHEAR = np.log(np.log(60 / Z0) / np.log(30 / Z0)) / np.log(2)
LOG_TI = 2.4 * 0.41 / np.log(60 / Z0)
SPEED, DIRECTION = inflows(9000)
TIME = pd.date_range("2030-01-01", periods=len(SPEED), freq="h")
TOP, LOW = (*ORIGIN, 60), (*ORIGIN, 30)


@pytest.fixture(scope="module")
def flat():
    return LevelStudy(4)


def write_mast(path, shear, ti=LOG_TI):
    columns = {"time": TIME, "speed_60m": SPEED, "speed_30m": SPEED * 0.5**shear, "speed_std_60m": ti * SPEED}
    pd.DataFrame(columns | {"direction_58m": DIRECTION}).to_csv(path, index=False, float_format="%.3f")
    return path


def lines(result):
    return {line.name: line for line in result.uncertainties}


def disagreements(result):
    return [note for note in result.warnings if note.kind == "mast-disagrees"]


def test_a_mast_that_agrees_with_the_model_raises_no_warning(flat, tmp_path):
    climate = flat.climate(write_mast(tmp_path / "m.csv", LOG_SHEAR), mast=TOP)
    (found,) = (each.to_dict() for each in climate.evidence)
    assert [found["measured_shear"], found["model_shear"]] == pytest.approx([LOG_SHEAR] * 2, abs=0.002)
    assert [found["measured_ti"], found["model_ti"]] == pytest.approx([LOG_TI] * 2, abs=0.002)
    assert not disagreements(climate)


def test_shear_and_turbulence_are_shown_by_sector(flat, tmp_path):
    west = DIRECTION > 195
    file = write_mast(tmp_path / "m.csv", np.where(west, 0.3, 0.1), np.where(west, 0.2, 0.08))
    sectors = {row["sector"]: row for row in flat.climate(file, mast=TOP).evidence[0].to_dict()["sectors"]}
    for sector, measured in (("270", [0.3, 0.2]), ("150", [0.1, 0.08])):
        assert [sectors[sector][f"measured_{name}"] for name in ("shear", "ti")] == pytest.approx(measured, abs=1e-3)
        assert sectors[sector]["model_shear"] == pytest.approx(LOG_SHEAR, abs=0.002)


def test_a_difference_is_warned_of_and_sets_the_uncertainty(flat, tmp_path):
    given = inputs(tmp_path, [(0, 0), (300, 300)], mast=TOP)
    result = energy(flat, **given | {"climate": write_mast(tmp_path / "m.csv", 0.32, LOG_TI / 1.69)})
    shear, turbulence = disagreements(result)
    assert shear.severe and "0.32" in shear.summary and "0.14" in shear.summary and "too low" in shear.text
    assert "7.7%" in turbulence.text and "12.9%" in turbulence.text
    carried_wrongly = np.log((HUB / 60) ** 0.32 / (HUB / 60) ** LOG_SHEAR)
    assert lines(result)["vertical"].value == pytest.approx(carried_wrongly, rel=0.02)
    assert lines(result)["wakes"].value > 0.3 * result.wake_loss
    assert lines(result)["vertical"].source == lines(result)["wakes"].source == "computed"
    assert result.to_dict()["mast_checks"][0]["measured_shear"] == pytest.approx(0.32, abs=1e-3)
    assert "All 0.32 0.14 7.7 12.9" in " ".join(as_text(energy_blocks(result)).split())


def test_heights_in_rows_in_two_files_and_in_two_tables_give_the_same_shear(flat, tmp_path):
    speeds = {60: SPEED, 30: SPEED * 0.5**0.25}
    rows = [pd.DataFrame({"time": TIME, "height": z, "speed": u, "direction": DIRECTION}) for z, u in speeds.items()]
    pd.concat(rows).to_csv(tmp_path / "lidar.csv", index=False)
    files = [write_series(tmp_path / "60.csv", SPEED, DIRECTION)]
    files.append(write_series(tmp_path / "30.csv", speeds[30][100:], DIRECTION[100:], TIME[100]))
    for height, factor in ((60, 1), (30, 0.5**0.25)):
        bins = "".join(f"{top * factor} {share} {share}\n" for top, share in ((4, 200), (8, 500), (12, 300)))
        (tmp_path / f"{height}.tab").write_text(f"Made up\n0 0 {height}\n2 1 0\n40 60\n{bins}")
    tabs = [tmp_path / "60.tab", tmp_path / "30.tab"]
    for climate, mast in ((tmp_path / "lidar.csv", TOP), (files, [TOP, LOW]), (tabs, [TOP, LOW])):
        (found,) = flat.climate(climate, mast=mast).evidence
        assert found.overall("measured_shear") == pytest.approx(0.25, abs=1e-3)


@pytest.mark.parametrize("hub", [50, 100])
def test_a_lower_anemometer_changes_only_the_uncertainty(flat, tmp_path, hub):
    given = inputs(tmp_path, wind=(SPEED, DIRECTION), mast=TOP, temperature_c=10)
    given["turbines"].write_text(f"name,x,y,hub_height,diameter\nT,{ORIGIN[0] + 900},{ORIGIN[1]},{hub},60\n")
    low = write_series(tmp_path / "low.csv", SPEED * 0.5**0.3, DIRECTION, temperature_c=14)
    alone = energy(flat, **given, wake_model="none")
    both = energy(flat, **given | {"climate": [low, given["climate"]], "mast": [LOW, TOP]}, wake_model="none")
    assert both.p50 == pytest.approx(alone.p50, rel=1e-6) and both.p90 < 0.99 * alone.p90
    assert any("only checks the model" in note.text for note in both.notes)
    assert both.assessment.climate.at(*LOW).overall["mean_speed"] == pytest.approx(SPEED.mean() * 0.5**0.3, rel=1e-3)


@pytest.mark.parametrize("air", [{}, {"temperature_c": 25}])
def test_the_yield_map_has_the_air_that_energy_has(tmp_path, air):
    study = LevelStudy(4, ground=lambda east, north: 900 + 0.05 * east)
    given = inputs(tmp_path, [(1500, 0)], (SPEED, DIRECTION), **air)
    result = energy(study, **given, rotor_wind="hub", wake_model="none")
    climate = study.climate(given["climate"], mast=given["mast"], power_curve=given["power_curve"])
    grid = resource_grid(study, "core", 500)
    (layer,) = climate_layers(climate, grid, [HUB], ["gross_yield"])
    x, y = grid.points()
    assert layer.values[(x == ORIGIN[0] + 1500) & (y == ORIGIN[1])] == pytest.approx([result.gross], rel=0.002)
    assert result.gross < 0.95 * energy(study, **given, **PLAIN).gross


def test_with_a_reference_the_report_has_the_measured_period_and_shear(flat, tmp_path):
    reference = write_series(tmp_path / "ref.csv", np.tile(SPEED, 2), np.tile(DIRECTION, 2))
    given = inputs(tmp_path, mast=TOP) | {"climate": write_mast(tmp_path / "m.csv", 0.32)}
    assessment = energy(flat, **given, **PLAIN, reference=reference).assessment
    results = StudyResults(flat, assessment.spec, (), assessment.climate, assessment.fits)
    masts, others = mast_sections.measurements(results).blocks[0], mast_sections.model_check(results).blocks
    assert (masts.rows[0][2], masts.rows[0][4]) == ("2030-01-01 to 2031-01-10", "9,000")
    assert others[-1].rows[-1][:3] == ("All", "0.32", "0.14")
