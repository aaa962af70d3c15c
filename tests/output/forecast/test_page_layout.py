"""The phone page at many sizes: every control takes a tap, no text overlaps, and each mark has its wind."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
from contextlib import closing
from http.client import HTTPConnection

import numpy as np
import pytest
from phone_support import AUDIT, NOT_CONVERGED, audit, doubtful_study, scattered, station_missed
from study_support import wait_for
from weather_support import write_open_meteo, write_points

from foamabl.notes import Kind
from foamabl.output.forecast.page_marks import shortened
from foamabl.output.forecast.write import forecast

pytestmark = pytest.mark.filterwarnings("ignore::foamabl.errors.FoamablWarning")
UPRIGHT = [(320, 568), (360, 640), (390, 750), (768, 1024)]
SIZES = [*UPRIGHT, *((height, width) for width, height in UPRIGHT)]
COURSE = {
    "Windward mark 1": (-900, 500, 10),
    "Windward mark 2": (-880, 420, 10),
    "Leeward gate port": (800, -400, 10),
    "Leeward gate starboard": (850, -300, 10),
    "Regattabegleitfahrzeug masthead": (0, -950, 25),
    "Pin": (0, 0, 10),
    "Outer distance mark": (9000, 0, 10),
}


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    """As full as a first screen gets: a choice of air, three severe warnings, and a forecast that is past."""
    folder = tmp_path_factory.mktemp("layout")
    severe = [NOT_CONVERGED, station_missed(120), Kind.STALE.note("The result is stale.")]
    study = doubtful_study(lambda name: severe, count=4, classes=("D", "F"))
    marks = write_points(folder / "marks.csv", COURSE)
    weather = write_open_meteo(folder / "w.json", study.site.frame.centre, [7, 7], [270, 270], start="2020-09-28")
    forecast(study, output=folder / "sliders.html", points=marks)
    forecast(study, weather, folder / "hours.html", points=marks)
    fleet = scattered([f"Course {area} windward mark {number}" for area in "AB" for number in range(1, 9)])
    calm = doubtful_study(lambda name: [], count=8)
    forecast(calm, output=folder / "crowded.html", points=write_points(folder / "many.csv", fleet))
    return folder


def winds_among(drawn):
    return [text for text in drawn if re.search(r"\d\?? (kn )?\d{3}°|: \d+\.\d", text)]


@pytest.mark.parametrize("size", SIZES, ids=str)
@pytest.mark.parametrize("name", ["sliders.html", "hours.html"])
def test_the_first_screen_holds_it_all_and_nothing_overlaps(phone, pages, name, size):
    page = phone(pages / name, size=size)
    found = audit(page)
    assert found["faults"] == []
    assert len(winds_among(found["drawn"])) == 6 and "1 mark off the map" in found["drawn"]
    windward = [text.split(":")[0] for text in found["drawn"] if text.startswith("Win")]
    assert sorted(text[-1] for text in windward) == ["1", "2"]
    assert all(words in page.inner_text("#doubts") for words in ("not converged", "stale", "120 degrees off"))

    page.tap("[data-view=shift]")
    assert page.get_attribute("[data-view=shift]", "aria-pressed") == "true"
    dot = found["dots"][5]
    page.touchscreen.tap(dot["right"] + 10, dot["top"])
    assert "kn" in page.inner_text("#here")
    assert audit(page)["faults"] == []


@pytest.mark.parametrize("size", [(320, 568), (568, 320), (768, 1024)], ids=str)
def test_a_crowd_of_marks_keeps_its_labels_apart(phone, pages, size):
    found = audit(phone(pages / "crowded.html", size=size))
    assert found["faults"] == []
    assert not any("below" in text for text in found["drawn"])  # so each has its wind
    if size != (568, 320):
        assert len({text.split(":")[0] for text in found["drawn"] if text.startswith("Cou")}) == 16


def test_marks_that_are_zoomed_out_of_sight_are_counted(phone, pages):
    page = phone(pages / "sliders.html")
    page.tap("#closer")
    page.tap("#closer")
    drawn = audit(page)["drawn"]
    labelled = len(winds_among(drawn))
    assert 0 < labelled < 5 and f"{6 - labelled} more marks below" in drawn


@pytest.mark.parametrize("height", [39, 12, 0])
def test_a_map_with_next_to_no_height_is_no_error(phone, pages, height):
    page = phone(pages / "sliders.html")
    page.evaluate(f"document.getElementById('map').style.height = '{height}px'")
    page.tap("[data-for=speed][data-by='1']")
    page.evaluate("update()")  # here an error is raised at once
    assert page.inner_text("#knots") == "11"


def test_a_window_too_low_for_it_all_scrolls_and_keeps_its_map(phone, pages):
    page = phone(pages / "sliders.html", size=(320, 300))
    assert page.locator("#map").bounding_box()["height"] > 100
    assert not [fault for fault in audit(page)["faults"] if "runs into" in fault or "covers" in fault]


def test_the_audit_finds_the_faults_that_it_is_for(phone, pages):
    page = phone(pages / "sliders.html", size=(320, 568))
    page.add_style_tag(content="#zoom { margin: 0 auto 0 -60px } #legend span { flex: none; padding: 0 }")
    page.add_style_tag(content="#marks { overflow-wrap: anywhere; width: 9em }")
    faults = "\n".join(audit(page)["faults"])
    assert "Shift takes no tap" in faults and "runs into" in faults and "is broken" in faults


@pytest.mark.parametrize("length", [7, 12, 24])
def test_shortened_names_stay_distinct(length):
    random = np.random.default_rng(2)
    words = ["Windward", "Wing", "mark", "gate", "port", "portside", "1", "10", "1a", "2", "Süd", "A", "B", "北"]
    for _ in range(60):
        names = list({str(random.choice([" ", "_", ""])).join(random.choice(words, 4)) for _ in range(30)})
        short = shortened(names, length)
        assert len(set(short)) == len(names) and max(map(len, short)) <= length


@pytest.fixture
def webkit():
    """WebKitGTK under a virtual display. Gives a function that posts a WebDriver command."""
    if not (shutil.which("WebKitWebDriver") and shutil.which("xvfb-run")):
        pytest.skip("needs Debian's webkit2gtk-driver, xvfb and xauth")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def post(path, **values):
        with closing(HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
            connection.request("POST", path, json.dumps(values), {"Content-Type": "application/json"})
            answer = connection.getresponse()
            value = json.load(answer)["value"]
        assert answer.status == 200, value
        return value

    def listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    line = ["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24", "WebKitWebDriver", f"--port={port}"]
    plain = os.environ | {"WEBKIT_DISABLE_COMPOSITING_MODE": "1"}  # there is no graphics card
    with subprocess.Popen(line, env=plain, start_new_session=True, stderr=subprocess.DEVNULL) as driver:
        try:
            wait_for(listening)
            session = post("/session", capabilities={})["sessionId"]
            yield lambda command, **values: post(f"/session/{session}/{command}", **values)
        finally:
            os.killpg(driver.pid, signal.SIGTERM)


def test_webkit_lays_it_out_as_well(webkit, pages, tmp_path):
    """Its window cannot be as small as a phone, so the page is put in a frame of that size."""

    def run(script):
        return webkit("execute/sync", script=script, args=[])

    for name in ("sliders.html", "hours.html"):
        for width, height in [(320, 568), (568, 320), (640, 360), (390, 750)]:
            host = tmp_path / f"{width}-{name}"
            host.write_text(f'<iframe src="{(pages / name).as_uri()}" width={width} height={height}></iframe>')
            webkit("url", url=host.as_uri())
            webkit("frame", id=0)
            run("document.documentElement.style.scrollbarWidth = 'none'")  # as on a phone
            found = run(f"{AUDIT}; return audit()")
            assert found["faults"] == [], (name, width)
            assert len(winds_among(found["drawn"])) == 6
    shift = webkit("element", using="css selector", value="[data-view=shift]")
    webkit(f"element/{next(iter(shift.values()))}/click")
    assert run("return document.getElementById('legend').textContent").startswith("L6°")
