"""What export refuses, and that it then leaves nothing behind."""

import resource
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from output_support import known_flow

from foamabl.errors import InputError
from foamabl.output.export import export


@pytest.fixture(scope="module")
def flow():
    return known_flow()


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("wind.docx", {}, r"must be one of .*\.tif"),
        ("wind", {}, "extension selects the format"),
        ("wind.wrg", {}, "foamabl sweep"),
        ("missing/wind.tif", {}, "does not exist"),
        ("wind.tif", {"heights": [10, 0]}, "above 0"),
        ("wind.tif", {"heights": [float("nan")]}, "above 0"),
        ("wind.tif", {"heights": []}, "above 0"),
        ("wind.nc", {"heights": [10, 5000]}, "no wind 5000 m above the ground"),
        ("wind.png", {"heights": 5000}, "no wind 5000 m above the ground"),
        ("wind.tif", {"quantities": ["sped"]}, "Did you mean 'speed'"),
        ("wind.tif", {"resolution": 0.001}, "give --resolution between"),
        ("wind.tif", {"resolution": float("nan")}, "give --resolution between"),
        ("wind.tif", {"extent": "all"}, "'core' or 'domain'"),
        ("wind.tif", {"hours": 3}, "takes no --hours"),
        ("wind.grb2", {"quantities": "ti"}, "takes no --quantity"),
        ("wind.grb2", {"time": "01/02/2030"}, "is not a valid time"),
        ("wind.grb2", {"hours": 0}, "whole number"),
        ("wind.grb2", {"heights": (10, 20), "label_10m": True}, "Only one height"),
    ],
)
def test_refused(flow, tmp_path, name, options, words):
    with pytest.raises(InputError, match=words):
        export(flow, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("taken", ["wind.asc", "wind_ti.prj"])
def test_no_file_is_replaced_without_force(flow, tmp_path, taken):
    (tmp_path / taken).write_text("mine")
    with pytest.raises(InputError, match=f"{taken} exists"):
        export(flow, tmp_path / "wind.asc")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(taken, "mine")]
    assert tmp_path / taken in export(flow, tmp_path / "wind.asc", force=True)
    assert (tmp_path / taken).read_text() != "mine"


def test_grib_without_its_extra(flow, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "eccodes", None)
    with pytest.raises(InputError, match=r"extra 'grib'.*pip install"):
        export(flow, tmp_path / "wind.grb2")


@contextmanager
def files_limited_to(size):
    """Writes fail part of the way, as on a full disk."""
    handler, limits = signal.signal(signal.SIGXFSZ, signal.SIG_IGN), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize("ending", ["tif", "asc", "nc", "geojson", "grb2", "vtk", "vts", "vtp"])
def test_a_write_that_fails_near_its_end_keeps_the_old_file(flow, tmp_path, ending):
    path = tmp_path / f"wind.{ending}"
    before = {file: file.read_bytes() for file in export(flow, path)}
    with pytest.raises(OSError), files_limited_to(len(before[path]) - 20):
        export(flow, path, force=True)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_geotiff_needs_no_heavy_library(tmp_path):
    script = (
        "import sys, support; from foamabl.output.export import export; export(support.made_up_flow(), sys.argv[1]);"
        "print(*{'matplotlib', 'pandas', 'pyvista', 'scipy', 'xarray'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, tmp_path / "wind.tif"]
    assert subprocess.check_output(command, cwd=Path(__file__).parents[1], text=True).split() == []
