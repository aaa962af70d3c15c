"""The page in a real browser: offline, at a phone's size, and worked by touch."""

import io
import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from phone_support import KNOT, marks_of, texts
from PIL import Image
from support import level
from weather_support import PatternStudy, write_open_meteo, write_points

from foamabl import boundary_layer
from foamabl.errors import FoamablWarning
from foamabl.output.forecast.season_score import season_score
from foamabl.output.forecast.write import forecast

MARKUP = "</script><img src=x onerror=alert(1)>{{ 7*7 }}"
MARKS = {"West": (-1000, 0, 10), "East": (1000, 0, 10), MARKUP: (0, 1000, 10), "South": (0, -1000, 10)}


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    """There is more wind in the north, and it is veered in the east. The far south is land."""
    folder = tmp_path_factory.mktemp("pages")
    lake = {"water": lambda east, north: level(east, north) + (north > -1150), "classes": ("D", "F")}
    study = PatternStudy(lambda e, n: 0.1 * n / 1000, lambda e, d: 4 * e / 1000, **lake)
    study.path = folder / "lake <b>"
    speeds, directions = np.array([10, 16, 16, 2]) * KNOT, [270, 270, 90, 90]
    weather = write_open_meteo(folder / "w.json", study.site.frame.centre, speeds, directions, hours_apart=3)
    marks = write_points(folder / "marks.csv", MARKS)
    forecast(study, weather, folder / "forecast.html", points=marks, resolution=50)
    forecast(study, output=folder / "any.html", points=marks, resolution=50)
    return folder


def touch(page, *paths):
    """Each path is a finger's start and end."""
    session = page.context.new_cdp_session(page)
    for kind, share in (("touchStart", 0), ("touchMove", 0.5), ("touchMove", 1)):
        places = [np.add(start, share * np.subtract(end, start)).tolist() for start, end in paths]
        fingers = [{"x": x, "y": y, "id": number} for number, (x, y) in enumerate(places)]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def on_screen(page, east, north):
    box = page.locator("#map").bounding_box()
    x, y = page.evaluate(f"toScreen((COUNT - 1) / 2 + {east} / data.cell, (COUNT - 1) / 2 - {north} / data.cell)")
    return box["x"] + x, box["y"] + y


def test_the_hours_and_what_they_mean_for_the_course(phone, pages):
    """The means of a disc's halves lie 8 / (3 pi) of its radius apart: 8.5 % and 3.4 degrees."""
    page = phone(pages / "forecast.html", datetime(2030, 6, 15, 1, 10, tzinfo=UTC))
    assert texts(page, "clock", "day", "knots", "direction") == ["Sat 03:00", "15 Jun, CEST", "12", "270°"]
    assert texts(page, "pressure", "bend") == ["Right (N) +1.0 kn", "3° left going upwind"]
    assert marks_of(page)[:3] == [
        ["West", "12.0", "266°", "L4°"],
        ["East", "12.0", "274°", "R4°"],
        [MARKUP, "13.2", "270°", "0°"],
    ]
    for _ in range(5):
        page.tap("[data-by='1']")
    assert texts(page, "clock", "direction", "pressure", "bend") == [
        "Sat 08:00",
        "090°",
        "Left (N) +1.4 kn",
        "3° right going upwind",
    ]
    box = page.locator("#hour").bounding_box()
    middle = box["y"] + box["height"] / 2
    touch(page, ((box["x"] + 0.63 * box["width"], middle), (box["x"] + box["width"], middle)))
    assert texts(page, "clock", "knots", "pressure") == ["Sat 11:00", "2.0", "Too light to tell"]


def test_an_old_forecast_says_so(phone, pages):
    assert (
        phone(pages / "forecast.html", datetime(2030, 6, 17, tzinfo=UTC)).inner_text("#day")
        == "Past: 15 Jun 2030, CEST"
    )


def test_the_map_is_the_right_way_round_and_follows_the_fingers(phone, pages):
    page = phone(pages / "any.html")

    def colour(east, north):
        x, y = map(round, on_screen(page, east, north))
        patch = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))[y - 12 : y + 12, x - 12 : x + 12]
        return np.median(patch, axis=(0, 1))

    assert colour(-500, 700).sum() < colour(-500, -700).sum() - 150  # darker
    page.tap("[data-view=shift]")
    (west_red, west_green, _), (east_red, east_green, _) = colour(-900, 450), colour(900, 450)
    assert west_red > west_green + 30 and east_green > east_red + 30
    page.touchscreen.tap(*on_screen(page, 500, 500))
    assert page.inner_text("#here") == "10.5 kn 272°"

    x, y = on_screen(page, 0, 0)
    width = on_screen(page, 500, 0)[0] - x
    touch(page, ((x - 30, y), (x - 60, y)), ((x + 30, y), (x + 60, y)))
    assert on_screen(page, 500, 0) == pytest.approx((x + 2 * width, y), abs=2)
    touch(page, ((x, y), (x + 50, y - 40)))
    assert on_screen(page, 0, 0) == pytest.approx((x + 50, y - 40), abs=2)
    assert page.inner_text("#here") == "10.5 kn 272°"


def test_without_a_forecast_there_are_sliders_for_the_studys_wind(phone, pages):
    page = phone(pages / "any.html")
    page.fill("#from", "355")
    page.fill("#speed", "14")
    for slider in ("from", "from", "speed"):
        page.tap(f"[data-for={slider}][data-by='1']")
    assert texts(page, "set", "knots", "direction") == ["15 kn 005°", "15", "005°"]
    assert marks_of(page)[2][1] == "16.5"
    assert texts(page, "pressure", "bend") == ["Top (N) +1.3 kn", "None"]
    page.get_by_label("Air").select_option(label="Very layered (F)")
    assert marks_of(page)[2][1] == "18.0"
    assert "not been scored" in page.inner_text("#season")


def test_a_geostrophic_study_s_sliders_follow_its_change_with_speed(phone, tmp_path):
    solved, strong = (boundary_layer(None, 0.03, latitude=69, geostrophic=speed) for speed in (8, 35 * KNOT))
    study = PatternStudy(count=4, edit=lambda flow: replace(flow, inflow=solved))
    study.spec = study.spec.changed(atmosphere="boundary-layer", speed=None, geostrophic=8)
    forecast(study, output=tmp_path / "any.html", resolution=200)
    page = phone(tmp_path / "any.html")
    page.fill("#speed", "35")
    assert "Geostrophic wind" in page.inner_text("body")
    knots, direction = texts(page, "knots", "direction")
    # The made-up pattern is the study's own speed and direction at 10 m.
    assert float(knots) == pytest.approx(8 / KNOT * strong.speed(10) / solved.speed(10), abs=0.6)
    assert float(knots) < 34  # scaling alone would give 35
    assert float(direction[:3]) == pytest.approx(270 + solved.veers[-1] - strong.veers[-1], abs=0.6)


@pytest.mark.parametrize("name", ["forecast.html", "any.html"])
@pytest.mark.parametrize(("width", "height"), [(320, 568), (740, 340)])
def test_all_that_matters_fits_the_screen_and_the_finger(phone, pages, name, width, height):
    page = phone(pages / name, size=(width, height))
    edges = page.evaluate("[...document.querySelectorAll('#deck *')].map((each) => each.getBoundingClientRect())")
    assert max(edge["right"] for edge in edges) <= width and max(edge["bottom"] for edge in edges) <= height
    assert page.evaluate(
        "[...document.querySelectorAll('#advice, #legend, html')].every((e) => e.scrollWidth <= e.clientWidth)"
    )
    assert (
        min(min(box["width"], box["height"]) for box in (b.bounding_box() for b in page.locator("button, input").all()))
        >= 48
    )
    assert page.locator("#map").bounding_box()["height"] > 200


def test_a_preview_without_scripts_shows_a_table(phone, pages):
    rows = phone(pages / "forecast.html", scripts=False).locator("#still tr").all_inner_texts()
    assert rows[2].split("\t")[:4] == ["Sat 01:00", "12 kn 270°", "12 kn 266°", "12 kn 274°"]


@pytest.mark.parametrize(
    ("skill", "interval", "verdict"),
    [
        (0.21, [0.08, 0.3], "In 8 races it explained 21% of the gains and losses."),
        (0.05, [-0.02, 0.1], "In 8 races it was not clearly better than a uniform wind."),
        (0.3, None, "In 8 races it was not clearly better than a uniform wind."),
        (-0.1, [-0.3, 0.1], "In 8 races it was no better than a uniform wind."),
    ],
)
def test_the_seasons_score_is_told_as_it_is(tmp_path, skill, interval, verdict):
    study = PatternStudy(count=4)
    study.path = tmp_path
    (tmp_path / "foamabl").mkdir()
    scores = {"races": 8, "n": 900, "correlation": 0.31, "correlation_interval": [0.1, 0.5], "slope": None}
    (tmp_path / "foamabl/season.json").write_text(json.dumps(scores | {"skill": skill, "skill_interval": interval}))
    forecast(study, output=tmp_path / "page.html")
    assert verdict in (tmp_path / "page.html").read_text()
    assert "Correlation 0.31 (0.10 to 0.50)" in (tmp_path / "page.html").read_text()
    (tmp_path / "foamabl/season.json").write_text("[]")
    with pytest.warns(FoamablWarning, match="cannot be read"):
        assert "not been scored" in season_score(study)["verdict"]
