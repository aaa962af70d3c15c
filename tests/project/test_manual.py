"""The manual's links, its glossary and the help hold."""

import os
import re
import subprocess
import sys
from pathlib import Path

import click
import pytest
from support import foamabl_command

import foamabl
from foamabl.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
ON_PATH = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


@pytest.mark.parametrize(
    "page",
    [*PAGES, ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("tutorials/*/README.md"))],
    ids=lambda p: str(p.relative_to(ROOT)),
)
def test_links_lead_somewhere_and_python_names_exist(page):
    text = page.read_text()
    for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    assert set(re.findall(r"\bfoamabl\.(\w+)\(", text)) <= set(foamabl.__all__)


def test_every_page_is_linked_from_the_readme_or_the_home_page():
    links = (ROOT / "README.md").read_text() + (ROOT / "docs/index.md").read_text().replace("](", "](docs/")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in links + "docs/index.md"] == []


def test_the_glossary_has_every_quantity_of_a_wind_and_a_climate_with_its_unit():
    from foamabl.analysis.climate import climate
    from foamabl.flow import flow

    rows = re.findall(r"^\| (`.*?) \|(.*?)\|", (ROOT / "docs/glossary.md").read_text(), re.MULTILINE)
    plain = str.maketrans("²³", "23")
    units = {name: unit.strip().translate(plain) for names, unit in rows for name in re.findall(r"\w+", names)}
    for quantities in (flow.QUANTITIES, climate.QUANTITIES):
        assert {name: units.get(name) for name in quantities} == {name: each[0] for name, each in quantities.items()}


def test_every_public_function_and_class_has_an_example():
    names = [name for name in foamabl.__all__ if not name.endswith(("Error", "Warning"))]
    assert [name for name in names if "Example" not in (getattr(foamabl, name).__doc__ or "")] == []


def command_lines(group=main, words=()):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        yield from command_lines(command, (*words, name)) if isinstance(command, click.Group) else [(*words, name)]


@pytest.mark.parametrize("words", list(command_lines()), ids=" ".join)
def test_every_help_has_an_example(words):
    assert f"foamabl {' '.join(words)}" in foamabl_command(*words, "--help").stdout.partition("Example")[2]


@pytest.mark.parametrize(("words", "needed"), [(["--help"], set()), (["new-case", "--help"], {"pydantic"})])
def test_help_loads_no_heavy_library(words, needed):
    script = f"import sys; from foamabl.cli import main; main({words}, standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {"numpy", "pydantic", "rasterio", "pandas"} & set(loaded) == needed


@pytest.mark.parametrize(
    ("line", "offered"), [("foamabl new", "new-case"), ("foamabl new-case x --stab", "--stability")]
)
def test_the_shell_completes(line, offered):
    asked = {"_FOAMABL_COMPLETE": "bash_complete", "COMP_WORDS": line, "COMP_CWORD": str(len(line.split()) - 1)}
    assert offered in subprocess.run(["foamabl"], env=ON_PATH | asked, capture_output=True, text=True).stdout
