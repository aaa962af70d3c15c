"""An editor, a type checker and a notebook know the API."""

import inspect
import os
import pydoc
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from case_support import SMALL, dem, small_case

import foamabl

ROOT = Path(__file__).parents[2]
PROGRAM = """
from pathlib import Path
import foamabl
case = foamabl.new_case("a", dem=[Path("a.tif"), "b.tif"], z0=0.03, speed="12kn", direction=270, centre=(52.4, 13.2))
study = foamabl.new_study("b", dem="a.tif", z0=Path("z0.tif"), speed=8, stability=["D", "F"], openfoam=12)
study.climate("mast.csv", mast=(52.4, 13.2, 80.0)).study.sectors
foamabl.compare(case.run(), foamabl.read_track("race.nmea"), mast_height=12)
foamabl.new_case("a", resolutoin=50)  # wrong: call-arg
foamabl.new_case("a", size=[1, 2])  # wrong: arg-type
foamabl.new_study("b", direction=270)  # wrong: call-arg
foamabl.read_track("race.nmea", varation=3)  # wrong: call-arg
study.climate("mast.csv", air_densty=1.1)  # wrong: call-arg
case.run().velocty  # wrong: attr-defined
foamabl.energy("b", "mast.csv", losses={"ice": 1}, reference_years=(2017, None), hub_height=80).p50
foamabl.energy("b", iec_class="IIA")  # wrong: call-arg
foamabl.long_term("mast.csv", "era5.nc", sectors="many")  # wrong: arg-type
case.spec.air.temperature + case.spec.wind.speed
case.spec.air.speed  # wrong: attr-defined
foamabl.new_cse  # wrong: attr-defined
"""


@pytest.mark.slow
def test_mypy_sees_every_name_and_catches_what_is_misspelt(tmp_path):
    program = PROGRAM + "".join(f"reveal_type(foamabl.{name})\n" for name in foamabl.__all__)
    (file := tmp_path / "program.py").write_text(program)
    line = [sys.executable, "-m", "mypy", "--follow-imports=silent", file]
    said = subprocess.run(line, cwd=ROOT, env=os.environ | {"NO_COLOR": "1"}, capture_output=True, text=True).stdout
    found = {int(number): code for number, code in re.findall(r"program.py:(\d+): error: .*\[([\w-]+)\]", said)}
    assert found == {n: text.split()[-1] for n, text in enumerate(program.splitlines(), 1) if "# wrong" in text}, said
    assert said.count('Revealed type is "def ') + said.count('Revealed type is "Overload') == len(foamabl.__all__)


def test_the_typed_keywords_are_the_settings():
    script = runpy.run_path(str(ROOT / "scripts/write_keywords.py"))
    assert script["TARGET"].read_text() == script["keywords"](), "Run: python scripts/write_keywords.py"


@pytest.mark.parametrize("function", [foamabl.new_case, foamabl.new_study])
def test_help_and_the_signature_give_every_setting(function):
    settings = foamabl.Spec.model_fields.keys() - {"format", "direction"}
    assert settings <= inspect.signature(function).parameters.keys()
    assert re.search(r"resolution : metres\s+Horizontal cell size.*Examples", pydoc.render_doc(function), re.DOTALL)


def test_a_case_and_a_study_show_themselves_with_their_names_as_text(tmp_path):
    case = small_case(tmp_path, name="<b>hill")
    study = foamabl.new_study(tmp_path / "<b>site", dem=dem(tmp_path, name="b.tif"), **SMALL | {"direction": None})
    for shown, words in ((case._repr_html_(), "not run"), (study._repr_html_(), "0 of 12 cases")):
        assert all(each in shown for each in ("&lt;b&gt;", "8 m/s at 10 m", words))
        assert "<b>" not in shown
