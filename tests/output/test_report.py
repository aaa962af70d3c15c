"""The report in a real browser."""

import hashlib
import io
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from output_support import ORIGIN, TO_MAP, known_flow, known_speed, lake, with_forest, write_log, write_masts
from PIL import Image
from support import foamabl_command

from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.output.reports.report import report
from foamabl.terrain.made_up import write_raster

MARKUP = "</script><img src=x onerror=alert(1)>{{ 7*7 }} & co"
OFFLINE = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"


@pytest.fixture(scope="module")
def opened():
    """Opens a file. The page's `faults` gather console messages, errors, dialogs and requests."""
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("needs chromium on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=[*OFFLINE.split(), "--disable-sync"])
        context = browser.new_context(offline=True, viewport={"width": 1200, "height": 1100})

        def open_file(path):
            page = context.new_page()
            page.faults = []
            for event in ("console", "pageerror", "dialog"):
                page.on(event, lambda fault: page.faults.append(fault))
            page.on(
                "request", lambda asked: asked.url.startswith(("data:", path.as_uri())) or page.faults.append(asked)
            )
            page.goto(path.as_uri())
            return page

        yield open_file
        browser.close()


@pytest.fixture(scope="module")
def written(tmp_path_factory, opened):
    folder = tmp_path_factory.mktemp("report")
    flow = with_forest(known_flow(water=lake))
    flow.site.displacement[flow.site.offsets < 600] = 0
    flow = replace(flow, name=MARKUP, notes=(Note("A choice."), Note(MARKUP, warning=True)))
    observations = [
        write_log(folder / "good.csv"),
        write_log(folder / "bad.csv", wind=lambda x, y: 16 - known_speed(x, y)),
        write_log(folder / "gps.csv", wind=None),
        write_masts(folder / "masts.csv", MARKUP),
    ]
    return opened(report(flow, observations, folder / "report.html", heights=(10, 80)))


@pytest.fixture
def page(written):
    written.reload()
    written.set_viewport_size({"width": 1200, "height": 1100})
    written.emulate_media(media="screen")
    yield written
    assert written.faults == []


def point_at(page, right, down):
    sheet = page.locator("#wind-map .sheet")
    box = sheet.bounding_box()
    sheet.hover(position={"x": right * box["width"], "y": down * box["height"]})


def read_out(page):
    """The map coordinates of the place shown, and the texts of its values."""
    lat, lon = map(float, re.match(r"([\d.]+)°N ([\d.]+)°E", page.inner_text("#wind-map .place")).groups())
    cells = page.locator("#wind-map [data-value]").all()
    return *TO_MAP(lon, lat), {cell.get_attribute("data-value"): cell.inner_text() for cell in cells}


def first_number(text):
    return float(text.split()[0])


@pytest.mark.parametrize("width", [1200, 360])
def test_the_pointer_reads_the_wind_at_the_chosen_height(page, width):
    page.set_viewport_size({"width": width, "height": 1100})
    for height, right, down in ((10, 0.3, 0.35), (80, 0.7, 0.65)):
        point_at(page, right, down)
        page.select_option("#wind-map [name=height]", str(height))
        x, y, values = read_out(page)
        assert first_number(values["speed"]) == pytest.approx(known_speed(x, y, height), abs=0.008)
        assert first_number(values["speed"].split(", ")[1]) == pytest.approx(
            1.944 * known_speed(x, y, height), abs=0.06
        )
        assert values["direction"] == "245°"
        assert first_number(values["speedup"]) == pytest.approx(100 * known_speed(x, y) / 8 - 100, abs=0.07)
        assert first_number(values["pollen"]) == pytest.approx(100 / height, rel=0.005)
        assert first_number(values["deposition"]) == pytest.approx(5 + (x - ORIGIN[0]) / 1000, abs=0.01)
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_what_is_under_the_pointer_is_what_is_read(page):
    """The track is drawn 300 m south of the centre, and the forest lies in the north-east."""
    sheet = page.locator("#wind-map .sheet")
    red, green, blue = np.array(Image.open(io.BytesIO(sheet.screenshot())).convert("RGB"), dtype=int).transpose(2, 0, 1)
    track = np.argmax((blue > red + 100).sum(axis=1)) + 0.5
    point_at(page, 0.5, track / len(red))
    assert read_out(page)[1] == pytest.approx(ORIGIN[1] - 300, abs=18)

    rows, columns = np.nonzero((green > red + 8) & (green > blue + 15))
    point_at(page, np.median(columns) / len(red), np.median(rows) / len(red))
    x, y, values = read_out(page)
    assert x > ORIGIN[0] + 500 and y > ORIGIN[1] + 600 and values["speed"] == "no value"

    sheet.press("ArrowLeft")
    assert 10 < x - read_out(page)[0] < 30
    point_at(page, 0.01, 0.01)
    assert set(read_out(page)[2].values()) == {"no value"}


def test_the_lists_switch_picture_heading_and_scale_together(page):
    def shown():
        pictures = page.locator("#wind-map .sheet img[data-height]:visible").all()
        return [picture.get_attribute("data-height") for picture in pictures], page.inner_text("#wind-map h3:visible")

    assert shown() == (["10", "10"], "Wind speed at 10 m")
    low_scale = page.inner_text("#wind-map .scale:visible")
    page.select_option("#wind-map [name=height]", "80")
    assert shown() == (["80", "80"], "Wind speed at 80 m")
    assert "knots" in low_scale and page.inner_text("#wind-map .scale:visible") != low_scale
    page.select_option("#wind-map [name=quantity]", "deposition")
    assert shown() == (["", "80"], "Deposition")


def test_verdicts_and_scores(page):
    good, bad, gps, masts = (page.locator(f"#comparison-{number}") for number in (1, 2, 3, 4))
    assert "than a uniform wind (skill 1.00" in good.inner_text() and not good.locator(".bad").count()
    assert "Skill\t1.00" in good.inner_text() and "averaged over 60 s" in good.inner_text()
    # Measured is the simulation mirrored about its mean: twice the error of a uniform wind.
    assert float(re.search(r"Skill\t(\S+)", bad.inner_text())[1]) == pytest.approx(1 - 2**2, abs=0.2)
    assert bad.locator(".verdict.bad").count() == 1
    assert "Compared with “bad”: The simulation is no better than a uniform wind" in page.inner_text("#summary")
    assert "no wind to score" in gps.inner_text() and not gps.locator("table").count()
    assert "Bias\t-0.25 m/s" in masts.inner_text()
    assert page.evaluate("[...document.images].every(image => image.complete && image.naturalWidth > 0)")


def test_names_stay_text(page):
    assert page.inner_text("h1") == MARKUP == page.inner_text("#comparison-4 .scrolls td")
    assert page.inner_text("#notes li") == f"Warning: {MARKUP}"
    assert "A choice." in page.inner_text("#notes") and "The air is neutral" in page.inner_text("#assumptions")


def test_print_has_the_maps_and_no_controls(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4 inside the margins
    assert page.locator(".sheet:visible").count() == 2 and not page.locator("select:visible").count()
    assert page.evaluate("document.documentElement.scrollWidth") <= 680


def test_a_long_name_leaves_the_numbers_on_the_paper(tmp_path, opened):
    masts = write_masts(tmp_path / "masts.csv", "Mast_north_east_" * 8)
    page = opened(report(known_flow(), masts, tmp_path / "report.html", heights=10))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth") <= 680


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("report.odt", {}, r"must be one of \.html"),
        ("report.html", {"heights": [9000]}, "no wind 9000 m"),
        ("report.html", {"observations": "missing.nmea"}, "missing.nmea"),
    ],
)
def test_refused(tmp_path, name, options, words):
    with pytest.raises(InputError, match=words):
        report(known_flow(), path=tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.openfoam
def test_the_commands_on_a_solved_stable_case(tmp_path, opened):
    import rasterio

    dem = write_raster(tmp_path / "hill.tif", lambda e, n: 20 * np.exp(-(e**2 + n**2) / 300**2), size=3000, cell=50)
    case, out = tmp_path / "a hill", tmp_path / "report.html"
    settings = ["--z0=0.03", "--speed=4", "--direction=270", "--stability=E", "--size=2000", "--resolution=125"]
    assert foamabl_command("new-case", case, "--dem", dem, *settings).exit_code == 0
    unsolved = foamabl_command("report", case, "-o", out)
    assert unsolved.exit_code == 1 and "foamabl run" in unsolved.stderr and not out.exists()
    assert foamabl_command("run", case).exit_code == 0

    assert foamabl_command("export", case, tmp_path / "wind.tif", "--height", 10, "--height", 50).exit_code == 0
    with rasterio.open(tmp_path / "wind.tif") as raster:
        summit = dict(zip(raster.descriptions, next(raster.sample([(500_000, 5_800_000)])), strict=True))
    assert 4.2 < summit["speed_10m"] < summit["speed_50m"]
    for refused in (("export", case, tmp_path / "wind.tif"), ("report", case, "-o", out, "--direction", 90)):
        assert foamabl_command(*refused).exit_code == 2

    with (case / "system" / "fvSolution").open("a") as edited:
        edited.write("// edited\n")
    assert foamabl_command("report", case, "-o", out, "--height", 10).exit_code == 0
    page = opened(out)
    point_at(page, 0.5, 0.5)
    assert first_number(read_out(page)[2]["speed"]) == pytest.approx(summit["speed_10m"], abs=0.006)
    assert Kind.STALE.summary in page.inner_text("#summary") and "The result is stale" in page.inner_text("#notes")
    assert page.inner_text("main").count("Gravity waves, blocking and slope winds are not modelled") == 1
    assert re.search(r"Largest non-orthogonality\t\d.*Converged: .* iterations", page.inner_text("#solution"), re.S)
    assert f"hill.tif\t{hashlib.sha256(dem.read_bytes()).hexdigest()}" in page.inner_text("#provenance")
    assert str(tmp_path) not in out.read_text() and page.faults == []
