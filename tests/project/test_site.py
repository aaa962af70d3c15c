"""The manual builds as a site with no warning, and takes in new pages and tutorials by itself."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import foamabl

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_a_new_page_and_a_new_tutorial_appear_without_an_edit(tmp_path):
    for name in ("docs", "tutorials"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("generated"))
    for entry in ROOT.iterdir():
        if not (tmp_path / entry.name).exists() and entry.name != "build":
            (tmp_path / entry.name).symlink_to(entry)
    (tmp_path / "docs/tides.md").write_text("# Tides\n\nSee [the tutorial](../tutorials/dune/README.md).\n")
    (tmp_path / "tutorials/dune").mkdir()
    (tmp_path / "tutorials/dune/README.md").write_text("# A made-up dune\n\nSee [tides](../../docs/tides.md).\n")

    line = [sys.executable, "-m", "sphinx", "-W", "--keep-going", "-q", "docs", "site"]
    built = subprocess.run(line, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)}, capture_output=True)
    assert built.returncode == 0, built.stderr.decode()

    def page(name):
        return (tmp_path / "site" / f"{name}.html").read_text()

    assert 'href="tides.html"' in page("manual")
    assert all(words in page("gallery") for words in ("A made-up dune", "_images/lake.png"))
    assert 'href="generated/tutorials/dune.html"' in page("tides")
    assert all(f"/{name}.html" in page("generated/python") for name in foamabl.__all__)
    assert "--resolution" in page("generated/commands/new-case")
    assert "Horizontal cell size in the core" in page("generated/settings")
