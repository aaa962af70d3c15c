"""A phone in a real browser: offline, and worked by touch."""

import shutil
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from weather_support import PatternStudy

from foamabl.notes import Kind

KNOT = 1852 / 3600
OFFLINE = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
AUDIT = (Path(__file__).parent / "output/forecast/page_audit.js").read_text()
NOT_CONVERGED = Kind.NOT_CONVERGED.note("Not converged: the flow stayed unsteady.")


@contextmanager
def chromium_phone():
    """Yields a function that opens a file. Console messages, errors, dialogs and requests fail the tests."""
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("needs chromium on PATH")
    faults, tabs = [], {}
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=[*OFFLINE.split(), "--disable-sync"])

        def new_tab(scripts):
            touched = {"is_mobile": True, "has_touch": True, "java_script_enabled": scripts}
            page = browser.new_context(offline=True, timezone_id="Europe/Oslo", **touched).new_page()
            for event in ("console", "pageerror", "dialog"):
                page.on(event, lambda fault: faults.append(fault))
            page.on(
                "request",
                lambda asked: asked.url.startswith("data:") or asked.is_navigation_request() or faults.append(asked),
            )
            return page

        def open_file(path, now=None, size=(360, 640), scripts=True):
            """A tab is used again, as a new one costs more than most tests."""
            page = tabs[now, scripts] = tabs.get((now, scripts)) or new_tab(scripts)
            if now:
                page.clock.set_fixed_time(now)
            page.goto("about:blank")
            page.set_viewport_size({"width": size[0], "height": size[1]})
            page.goto(path.as_uri())
            return page

        yield open_file
        browser.close()
    assert faults == []


def texts(page, *ids):
    return [page.inner_text(f"#{name}") for name in ids]


def marks_of(page):
    return [row.split("\t") for row in page.locator("#marks tbody tr").all_inner_texts()]


def audit(page):
    """The page's `faults`, the texts `drawn` on its map, and the marks' `dots`."""
    return page.evaluate(f"{AUDIT}; audit()")


def station_missed(degrees):
    text = f"At the station the wind is 6.00 m/s from 120.0 degrees, {degrees:.1f} degrees from the one asked for."
    return Kind.STATION_MISSED.note(text)


def doubtful_study(warnings, **options):
    """More wind in the north, veered in the east. `warnings` gives those of a case from its name."""
    study = PatternStudy(lambda east, north: 0.1 * north / 1000, lambda east, direction: 4 * east / 1000, **options)
    for sector in study.sectors:
        study._flows[sector] = replace(study.solved(sector), notes=tuple(warnings(sector.name)))
    return study


def scattered(names, reach=1000):
    places = np.random.default_rng(1).uniform(-reach, reach, (len(names), 2))
    return {name: (*place, 10) for name, place in zip(names, places, strict=True)}
