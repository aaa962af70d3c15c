"""A case and a study keep the same things when they are made again."""

import shutil

import pytest
from case_support import SMALL, dem

import foamabl
from foamabl.shipped import shipped
from foamabl.study.sweep import write_cases
from foamabl.terrain.made_up import ORIGIN

pytestmark = pytest.mark.slow


@pytest.fixture(params=["case", "study"])
def make(request, tmp_path):
    """Makes either kind, and gives its settings file and its last case."""

    def make(again=False, **settings):
        file = tmp_path / "made" / f"{request.param}.toml"
        settings = {"config": file, "force": True} | settings if again else SMALL | settings
        if request.param == "case":
            return file, foamabl.new_case(file.parent, **settings)
        study = foamabl.new_study(file.parent, **settings | {"direction": None, "sectors": 2})
        write_cases(study, cores=1)
        return file, study.case(study.sectors[-1])

    return make


def test_stored_inputs_stand_in_for_lost_files_and_choices_are_made_anew(make, tmp_path):
    (inputs := tmp_path / "inputs/own").mkdir(parents=True)
    template = (shipped("templates") / "case/system/fvSchemes.j2").read_text()
    (inputs / "fvSchemes.j2").write_text(f"{template}\n// mine\n")
    (layout := inputs.parent / "layout.csv").write_text(f"name,x,y\nT1,{ORIGIN[0]},{ORIGIN[1]}\n")
    (curve := inputs.parent / "curve.csv").write_text("speed,power_kw,ct\n4,50,0.8\n12,2000,0.7\n25,2000,0.1\n")
    farm = {"turbines": layout, "turbine_curve": curve, "rotor_diameter": 80, "hub_height": 70, "rotor_cells": 4}
    _, first = make(dem=dem(inputs.parent), templates=inputs, first_cell=1.1, **farm)
    top = first.spec.top
    shutil.rmtree(inputs.parent)
    _, again = make(again=True, height=1000)
    assert (again.spec.first_cell, again.spec.top > top) == (1.1, True)
    assert again.provenance["farm"]["names"] == ["T1"]
    assert "// mine" in (again.path / "system/fvSchemes").read_text()


def test_a_settings_file_is_set_aside_only_if_it_holds_something_of_the_user_s(make, tmp_path):
    file, _ = make(dem=dem(tmp_path))
    make(again=True)
    assert not list(file.parent.glob("superseded-*"))
    file.write_text(text := file.read_text().replace("speed = 8.0", "speed = 9 # from the client's mast"))
    with pytest.warns(foamabl.FoamablWarning, match="your edits"):
        assert make(again=True)[1].spec.speed == 9
    assert [path.read_text() for path in file.parent.glob("superseded-*/*")] == [text]
