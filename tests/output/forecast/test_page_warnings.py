"""The phone page says what is doubtful, and gives the marks the table's winds."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from phone_support import KNOT, NOT_CONVERGED, audit, doubtful_study, marks_of, station_missed, texts
from study_support import ORIGIN, MadeUpStudy, blocking, true_wind
from weather_support import write_open_meteo, write_points

from foamabl.notes import Kind
from foamabl.output.forecast import page as phone_page
from foamabl.output.forecast.write import forecast

pytestmark = pytest.mark.filterwarnings("ignore::foamabl.errors.FoamablWarning")
COARSE = Kind.MESH.note("The cells are <b>too wide</b> for the cliff.")
OF_CASES = {"from000-D": [NOT_CONVERGED, station_missed(120)], "from045-D": [station_missed(15)], "from180-F": [COARSE]}
MARKS = {"Pin": (0, 900, 10), "Masthead": (0, 900, 40), "Below": (500, -900, 3), "Far": (-5556, 0, 10)}


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("warnings")
    study = doubtful_study(lambda name: OF_CASES.get(name, []), count=8, classes=("D", "F"))
    marks = write_points(folder / "marks.csv", MARKS)
    aloft = {"wind_speed_80m": [11, 9], "wind_direction_80m": [285, 25]}
    weather = write_open_meteo(folder / "w.json", study.site.frame.centre, [6, 6], [270, 10], **aloft)
    forecast(study, output=folder / "sliders.html", points=marks)
    forecast(study, weather, folder / "hours.html", points=marks, stability="D").to_pickle(folder / "table")
    return folder


def test_advice_is_firm_only_where_its_sectors_are_sound(phone, pages):
    page = phone(pages / "sliders.html")
    unsettled = "not converged (the model never settled)"
    both = f"{unsettled}; the station's wind is 120 degrees off."
    for direction, air, doubts in [
        (270, "D", f"In other winds: {both}"),
        (315, "D", f"In other winds: {both}"),
        (320, "D", f"Do not trust this wind: {both}"),
        (0, "D", f"Do not trust this wind: {both}"),
        (0, "F", f"In other winds: {both}"),
        (60, "D", f"Do not trust this wind: the station's wind is 15 degrees off. In other winds: {unsettled}."),
    ]:
        page.fill("#from", str(direction))
        page.select_option("#class", air)
        assert page.inner_text("#doubts") == doubts
        doubtful = doubts.startswith("Do not")
        pressure, bend = texts(page, "pressure", "bend")
        assert (pressure.startswith("Unsure"), bend.startswith("Unsure"), "kn" not in pressure) == (doubtful,) * 3
        assert ("?" in marks_of(page)[0][1], any("?" in text for text in audit(page)["drawn"])) == (doubtful,) * 2


def test_every_class_s_warnings_are_listed_as_text(phone, pages):
    listed = phone(pages / "sliders.html").inner_text("article")
    assert COARSE.text in listed and COARSE.summary in listed and NOT_CONVERGED.text in listed


def test_each_hour_is_judged_by_its_own_sectors(phone, pages):
    page = phone(pages / "hours.html", datetime(2030, 6, 15, tzinfo=UTC))
    assert page.inner_text("#doubts").startswith("In other winds")
    page.tap("[data-by='1']")
    assert page.inner_text("#doubts").startswith("Do not trust this wind: not converged")


@pytest.mark.parametrize("name", ["sliders.html", "hours.html"])
def test_without_scripts_the_severe_warnings_come_first(phone, pages, name):
    page = phone(pages / name, size=(568, 320), scripts=False)
    warning = page.locator("#still .severe")
    assert "not converged" in warning.inner_text() and "120 degrees off" in warning.inner_text()
    assert warning.bounding_box()["y"] + warning.bounding_box()["height"] < 160
    if name == "hours.html":
        assert ["?" in row for row in page.locator("#still tr").all_inner_texts()[1:]] == [False, True]


def test_a_warning_of_the_whole_study_concerns_every_wind(phone, tmp_path):
    """One of its cases is stale too, which must not narrow the warning to that case's winds."""
    study = doubtful_study(lambda name: [Kind.STALE.note("The result is stale.")] * (name == "from090"), count=8)
    study.edited_settings = lambda: ["z0"]
    forecast(study, output=tmp_path / "page.html")
    assert phone(tmp_path / "page.html").inner_text("#doubts").startswith("Do not trust this wind: stale")


def test_a_sound_study_has_no_banner(phone, tmp_path):
    forecast(doubtful_study(lambda name: [COARSE], count=8), output=tmp_path / "page.html")
    assert phone(tmp_path / "page.html").locator("#doubts").is_hidden()


def test_marks_have_the_table_s_wind_at_their_own_heights(phone, pages):
    page, table = phone(pages / "hours.html", datetime(2030, 6, 15, tzinfo=UTC)), pd.read_pickle(pages / "table")
    rows = marks_of(page)
    assert [row[0] for row in rows] == ["Pin", "Masthead 40 m up", "Below 3 m up"]
    assert [float(row[1]) for row in rows] == pytest.approx(table.speed[:3] / KNOT, abs=0.051)
    assert [float(row[2][:3]) for row in rows] == pytest.approx(table.direction[:3], abs=0.51)
    assert "40 m up" in audit(page)["drawn"]
    assert page.inner_text("#left-out") == "Far is off the map, 3.0 NM W of its centre."

    pin, masthead, _ = (float(row[1]) for row in marks_of(phone(pages / "sliders.html")))
    assert masthead / pin == pytest.approx(np.log1p(40 / 0.03) / np.log1p(10 / 0.03), abs=0.01)


@pytest.mark.parametrize("knots", [2, 6, 17, 40])
def test_the_map_and_the_marks_follow_several_solved_speeds(phone, several_speeds, knots):
    page = phone(several_speeds)
    page.fill("#speed", str(knots))
    speed, direction = true_wind((ORIGIN[0] + 500, ORIGIN[1] + 400, 10), knots, 270, blocking(knots * KNOT))
    on_map = page.evaluate("valueAt(wind.knots, ...data.marks[0].at)")
    assert [on_map, page.evaluate("wind.marks[0].knots")] == pytest.approx([speed, speed], rel=0.005)
    assert float(marks_of(page)[0][2][:3]) == pytest.approx(direction, abs=0.6)


@pytest.fixture(scope="module")
def several_speeds(tmp_path_factory):
    """Solved at 3.9, 9.7 and 31 knots. The lightest wind from the west has not converged."""
    folder, study = tmp_path_factory.mktemp("speeds"), MadeUpStudy(4, speeds=(2.0, 5.0, 16.0))
    unsettled = study.sectors_of(None, 2.0)[3]
    study._flows[unsettled] = replace(study.solved(unsettled), notes=(NOT_CONVERGED,))
    forecast(study, output=folder / "page.html", points=write_points(folder / "marks.csv", {"Pin": (500, 400, 10)}))
    return folder / "page.html"


@pytest.mark.parametrize(
    ("knots", "start", "more"),
    [
        (2, "Do not trust this wind: not converged", "Less sure: lighter than any wind simulated."),
        (9, "Do not trust this wind: not converged", ""),
        (10, "In other winds: not converged", ""),
        (35, "Less sure: stronger than any wind simulated.", "In other winds"),
    ],
)
def test_doubts_follow_the_speed(phone, several_speeds, knots, start, more):
    page = phone(several_speeds)
    page.fill("#speed", str(knots))
    doubts = page.inner_text("#doubts")
    assert doubts.startswith(start) and more in doubts and ("Less sure" in doubts) == (knots in (2, 35))


def test_only_the_hours_far_from_the_solved_speed_are_doubted(phone, tmp_path):
    """Stable air over 500 m of relief, solved at 8 m/s."""
    study = doubtful_study(lambda name: [], count=8, classes=("D",))
    study.spec = study.spec.changed(atmosphere="boundary-layer")
    study.site = replace(study.site, elevation=500.0 * (np.indices(study.site.elevation.shape)[0] % 2))
    weather = write_open_meteo(tmp_path / "w.json", study.site.frame.centre, [8, 3], [270, 270])
    forecast(study, weather, tmp_path / "page.html")
    page = phone(tmp_path / "page.html", datetime(2030, 6, 15, tzinfo=UTC))
    assert page.inner_text("#doubts") == "In other winds: lighter than any wind simulated."
    page.tap("[data-by='1']")
    assert page.inner_text("#doubts") == "Do not trust this wind: lighter than any wind simulated."


def test_a_page_of_many_cases_gets_a_coarser_map(tmp_path, monkeypatch):
    monkeypatch.setattr(phone_page, "MAX_VALUES", 8 * 30**2)
    forecast(MadeUpStudy(4, speeds=(4.0, 8.0)), output=tmp_path / "page.html", resolution=20)
    assert '"count": 30,' in (tmp_path / "page.html").read_text()
