"""Made-up ground on which the wind stalls in some directions. Nothing that is built on it may blow up."""

import json

import numpy as np
import openpyxl
import pypdf
import pytest
from energy_support import HUB, LevelStudy, by_hand, inputs
from scipy.ndimage import gaussian_filter, map_coordinates
from study_support import ORIGIN, Z0, inflows, write_series
from support import made_up_flow

from foamabl.analysis.energy.api import energy, suitability
from foamabl.errors import InputError
from foamabl.output.documents.assessment_tables import energy_blocks
from foamabl.output.documents.blocks import Document, Section
from foamabl.output.documents.pdf import write_pdf
from foamabl.output.documents.text import as_text
from foamabl.output.documents.workbook import write_tables
from foamabl.output.reports import energy_sections
from foamabl.study.response import responses

pytestmark = pytest.mark.slow

PLAIN = {"air_density": 1.225, "rotor_wind": "hub", "wake_model": "none"}
OPEN, LEE = (ORIGIN[0] + 1000, ORIGIN[1], HUB), (ORIGIN[0] - 1200, ORIGIN[1], HUB)
TURBINE = [(1500, 0)]
LEVEL_TI = 2.4 * 0.41 / np.log(HUB / Z0)


class Stalling(LevelStudy):
    """`left(east, north, direction)` is the share of the inflow's speed that a place has. k stays the inflow's."""

    def __init__(self, left):
        self.left = left
        super().__init__(8, size=6000, columns=20)

    def _made_up(self, direction, factor):
        return made_up_flow(lambda *place: self.left(*place, direction) - 1, direction=direction, **self._site)


def west_stalls_from(*directions):
    return Stalling(lambda east, north, direction: np.where((east < -500) & (direction in directions), 0.03, 1.0))


def rough(seed):
    """Each direction has a field of its own, which stalls over a sixth of the site and speeds up by at most a half."""
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=(8, 31, 31)), (0, 2, 2))
    fields = np.clip(0.7 + 0.7 * noise / noise.std(), 0.01, 1.5)

    def left(east, north, direction):
        return map_coordinates(fields[round(direction / 45)], [east / 300 + 15, north / 300 + 15], order=1)

    return Stalling(left)


def kinds(result):
    return {note.kind: note for note in reversed(result.warnings)}


def test_turbulence_beside_a_stalled_sector_is_sigma_over_speed():
    study = west_stalls_from(180)
    solved = responses(study, [None], *np.transpose([LEE]))[0]
    assert solved.at("ti_along", np.array([202.5]))[0] == pytest.approx(LEVEL_TI / 0.515, rel=0.01)
    for name in ("ti", "inflow_angle"):
        assert solved.at(name, np.array([202.0]))[0] == pytest.approx(study.flow(202).at(*LEE)[name], rel=0.02)


def test_a_climates_turbulence_is_its_mean_sigma_over_its_mean_speed(tmp_path):
    """One sector of eight is stalled, so a wind that blows from all round has seven eighths of its speed."""
    file = write_series(tmp_path / "m.csv", np.full(360, 8.0), np.arange(360.0))
    found = west_stalls_from(180).climate(file, mast=OPEN).at(*LEE).overall
    assert found["ti_along"] == pytest.approx(LEVEL_TI / (7.03 / 8), rel=0.01)


def test_a_mast_in_a_lee_gives_way_to_one_in_the_open(tmp_path):
    """The model is wrong: the wind is the same everywhere. Dividing by its lee would give 33 times the wind."""
    study, given = west_stalls_from(180), inputs(tmp_path, TURBINE, mast=OPEN)
    alone = energy(study, **given, **PLAIN)
    both = energy(study, **given | {"climate": [given["climate"]] * 2, "mast": [OPEN, LEE]}, **PLAIN)
    assert both.p50 == pytest.approx(alone.p50, rel=0.005)
    assert 0.7 * both.p50 < both.p90 < both.p50
    note = kinds(both)["mast-sheltered"]
    assert "159° to 201°" in note.text and "left out" in note.text and not note.severe
    assert [mast["sheltered_directions"] for mast in both.to_dict()["masts"]] == [[], [(159, 201)]]
    assert "mast-sheltered" not in kinds(alone)


def test_a_real_lee_is_filled_in_by_the_other_mast(tmp_path):
    speed, direction = inflows()
    left = np.interp(direction, [135, 180, 225], [1, 0.03, 1])
    files = [write_series(tmp_path / f"{n}.csv", each, direction) for n, each in enumerate((speed, speed * left))]
    climate = west_stalls_from(180).climate(files, mast=[OPEN, LEE])
    between = climate.at(*ORIGIN, HUB)
    assert between.overall["frequency"] == pytest.approx(1)
    assert between.overall["mean_speed"] == pytest.approx(speed.mean(), rel=0.005)
    assert climate.at(*LEE).overall["mean_speed"] == pytest.approx((speed * left).mean(), rel=1e-3)
    assert climate.tabs(*np.transpose([(*ORIGIN, HUB)]))[0].shares.sum(axis=1) == pytest.approx(
        between.by_sector["frequency"][0]
    )
    assert [row["speed_error"] for row in climate.cross_prediction()] == pytest.approx([0, 0], abs=0.005)


def test_the_series_takes_the_open_masts_record_while_the_leading_one_is_in_a_lee(tmp_path):
    speed, direction = inflows(3000)
    study = west_stalls_from(180, 225)
    left = np.interp(direction, [135, 180, 225, 270], [1, 0.03, 0.03, 1])
    given = inputs(tmp_path, [(-120, 0)], (speed * left, direction))
    masts = {"climate": [given["climate"], write_series(tmp_path / "open.csv", speed, direction)], "mast": [LEE, OPEN]}
    result = energy(study, **given | masts | PLAIN)
    assert result.production.operation.timeline.mast == 0
    assert result.series["farm"].mean() * 8.76 == pytest.approx(result.net, rel=0.003)
    stalled = left < 0.1
    assert result.series["T1"][stalled].mean() * 8.76 == pytest.approx(by_hand(speed[stalled]) * 0.927, rel=0.02)


def test_a_lone_mast_in_a_lee_is_bounded_and_widens_the_uncertainty(tmp_path):
    given = inputs(tmp_path, TURBINE, (np.full(9000, 8.0), np.arange(9000.0) % 360), mast=LEE)
    result = energy(west_stalls_from(0), **given, **PLAIN)
    assert kinds(result)["mast-sheltered"].severe and "339° to 21°" in kinds(result)["mast-sheltered"].summary
    winds = result.assessment.winds[0]
    assert (winds.ratio / winds.mast_ratio).max() == pytest.approx(2, rel=0.01)
    assert winds.storm_ratio[0, 0] == pytest.approx(1, rel=0.01)
    assert {line.name: line.value for line in result.uncertainties}["sheltered_mast"] > 0.5 * 43 / 360
    assert 0.5 * result.p50 < result.p90 < result.p50


def test_with_too_little_left_no_way_out_gives_a_p90(tmp_path):
    result = energy(west_stalls_from(180, 225, 270), **inputs(tmp_path, TURBINE, mast=LEE), **PLAIN)
    assert np.isnan([result.p75, result.p90, result.exceeded(90, 1), *result.columns["p90"]]).all()
    assert result.warnings[0].severe and result.warnings[0].summary.startswith("No P75 or P90")
    found = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert found["p90"] is found["p99"] is found["one_year"]["p75"] is found["turbines"][0]["p90"] is None
    assert found["p50"] == found["twenty_years"]["p50"] == result.net

    write_tables(tmp_path / "t.xlsx", result)
    farm = dict(zip(*openpyxl.load_workbook(tmp_path / "t.xlsx")["Farm"].values, strict=True))
    assert farm["p90"] is None and "No P75 or P90" in farm["warning"]
    sections = [Section("summary", "Summary", energy_sections.summary(result)), *energy_sections.sections(result)]
    write_pdf(tmp_path / "r.pdf", Document("Energy", "Lee", "", sections))
    paper = " ".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "r.pdf").pages)
    for text in (as_text(energy_blocks(result)), paper, repr(result), result._repr_html_()):
        assert "not given" in text and "nan" not in text.split()


def test_an_uncertainty_too_wide_for_a_normal_distribution_gives_no_p90(tmp_path):
    result = energy(LevelStudy(4), **inputs(tmp_path), **PLAIN, uncertainties={"flow_model": 40})
    assert np.isnan(result.p90) and "The largest part is 'flow_model'" in result.warnings[0].text


@pytest.mark.parametrize("seed", range(6))
def test_figures_on_rough_ground_stay_in_physical_bounds(tmp_path, seed):
    random, study = np.random.default_rng(seed), rough(seed)
    speed, direction = inflows(9000)
    mast = (*ORIGIN + random.uniform(-1000, 1000, 2), 60)
    places = np.column_stack([np.linspace(-1000, 1000, 5), random.uniform(-1000, 1000, 5)])
    given = inputs(tmp_path, places, (speed, direction), mast)
    climate = study.climate(given["climate"], mast=mast, power_curve=given["power_curve"])
    assert climate.at(*mast).overall["mean_speed"] == pytest.approx(speed.mean(), rel=1e-3)
    points = *(ORIGIN + random.uniform(-1500, 1500, (200, 2))).T, random.uniform(20, 150, 200)
    found = climate.at(*points)
    assert found.overall["frequency"] == pytest.approx(1)
    assert found.overall["mean_speed"].max() < 4 * speed.mean() and found.overall["gross_yield"].max() <= 2 * 8760
    for values in (found.overall, found.by_sector):
        assert np.nanmin(values["ti_along"]) > 0.05 and np.nanmax(values["ti_along"]) <= 0.6
        assert np.nanmin(values["shear"]) > 0.1 and np.nanmax(values["shear"]) < 0.17  # the log law's, at these heights

    result = energy(study, **given, wake_model="niayifar" if seed == 0 else "none")
    assert 0 <= result.wake_loss < 0.2 and (result.columns["capacity_factor"] < 0.9).all()
    for p90, p50 in (
        (result.p90, result.p50),
        *zip(result.columns["p90"], result.columns["net"], strict=True),
    ):
        assert 0.5 * p50 < p90 < p50 or (np.isnan(p90) and any("P90" in note.text for note in result.warnings))


@pytest.mark.parametrize("seed", range(6))
def test_a_far_mast_hardly_moves_a_turbine_that_has_a_near_one(tmp_path, seed):
    """The east is open and the west is rough. The far mast has the near one's record, whatever the model says."""
    ground = rough(seed).left
    study = Stalling(lambda east, north, direction: np.where(east > 500, 1.0, ground(east, north, direction)))
    given = inputs(tmp_path, TURBINE, mast=OPEN)
    far = (ORIGIN[0] - 1000, ORIGIN[1] + np.random.default_rng(seed).uniform(-1000, 1000), HUB)
    both = energy(study, **given | {"climate": [given["climate"]] * 2, "mast": [OPEN, far]}, **PLAIN)
    assert both.gross == pytest.approx(by_hand(1.3 * inflows()[0]), rel=0.04)
    assert both.columns["mean_speed"] == pytest.approx(1.3 * inflows()[0].mean(), rel=0.04)


def valley(share):
    """The west has this share of the wind, from every direction."""
    return Stalling(lambda east, north, direction: np.where(east < -500, share, 1.0))


@pytest.mark.parametrize("share", [0.25, 0.35, 0.45])
def test_a_mast_in_a_valley_gives_way_on_the_open_ground_and_holds_in_the_valley(tmp_path, share):
    """The model is wrong, as both masts measured the same. The turbine is as near to one as to the other."""
    study, given = valley(share), inputs(tmp_path, [(-100, 0)], mast=OPEN)
    alone = energy(study, **given, **PLAIN)
    both = energy(study, **given | {"climate": [given["climate"]] * 2, "mast": [OPEN, LEE]}, **PLAIN)
    assert (both.p50, both.p90) == pytest.approx((alone.p50, alone.p90), rel=0.01)
    assert "is left out" in kinds(both)["mast-sheltered"].summary
    climate = both.assessment.climate
    in_the_valley = climate.at(LEE[0], LEE[1] + 200, HUB).overall["mean_speed"]
    assert in_the_valley == pytest.approx(1.3 * inflows()[0].mean(), rel=0.01)


def test_a_lone_mast_in_a_valley_serves_only_if_its_record_fits_there(tmp_path):
    study, (speed, direction) = valley(0.3), inflows()
    fitting = energy(study, **inputs(tmp_path, TURBINE, (0.3 * speed, direction), LEE), **PLAIN)
    assert fitting.columns["mean_speed"] == pytest.approx(speed.mean(), rel=0.005)
    misplaced = inputs(tmp_path, TURBINE, mast=LEE)
    for assess in (energy, suitability):
        with pytest.raises(InputError, match="too implausible for a yield or a verdict"):
            assess(study, **misplaced)
    climate = study.climate(misplaced["climate"], mast=LEE)
    climate.at(*OPEN)
    assert climate.warnings[0].severe and "far too strong" in climate.warnings[0].summary


def test_a_wind_that_rests_on_a_lee_neither_keeps_nor_exceeds_a_class(tmp_path):
    found = suitability(west_stalls_from(180, 225, 270), **inputs(tmp_path, TURBINE, mast=LEE), iec_class="IIIC")
    assert found.checks["mean_speed"].values[0] > 7.5
    for name in ("mean_speed", "distribution", "effective_turbulence", "ambient_turbulence"):
        assert found.checks[name].verdicts[0] == "not judged"


@pytest.mark.parametrize("seed", range(3))
def test_turbulence_on_rough_ground_stays_below_that_of_a_stalled_wind(tmp_path, seed):
    places = [(east, 0) for east in (-1000, 0, 1000)]  # too far apart for wakes
    given = inputs(tmp_path, places, inflows(9000), (*ORIGIN + np.random.default_rng(seed).uniform(-900, 900, 2), 60))
    found = suitability(rough(seed), **given).turbulence
    assert found.effective.min() > 0.05 and max(found.effective.max(), found.wake_centre.max()) < 0.6001
