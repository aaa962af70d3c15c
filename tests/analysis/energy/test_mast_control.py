"""Weights by turbine, and masts that only check. On level ground each mast gives every turbine its own record."""

import numpy as np
import pytest
from energy_support import HUB, LevelStudy, by_hand, inputs
from study_support import ORIGIN, inflows, write_series

import foamabl
from foamabl.errors import InputError

SPEED, DIRECTION = inflows(2000)
WEST, EAST = 1.2 * SPEED, 1.32 * SPEED
STUDY = LevelStudy(8)


@pytest.fixture
def given(tmp_path):
    found = inputs(tmp_path, [(-900, 0), (0, 0), (900, 0)]) | {"wake_model": "none", "rotor_wind": "hub"}
    cold = np.full(len(SPEED), -20.0)
    found["climate"] = [
        write_series(tmp_path / "west.csv", WEST, DIRECTION),
        write_series(tmp_path / "east.csv", EAST, DIRECTION, temperature=cold),
    ]
    return found | {"mast": [(ORIGIN[0] + east, ORIGIN[1], HUB) for east in (-1000, 1000)]}


@pytest.mark.parametrize(
    "table",
    [
        "turbine,west,east,Remarks\nT1,0,1,on the hill\nT3,0.75,0.25,\n",
        "Name;WEST.csv (%);East (%)\nT3;75;25\nt1;;100\n",
        "turbine,mast,weight\nT1,east,1\nT3,west,3\nT3,east,1\n",
    ],
)
def test_given_weights_replace_the_distance_at_the_turbines_that_are_listed(tmp_path, given, table):
    (path := tmp_path / "weights.csv").write_text(table)
    energy = foamabl.energy(STUDY, mast_weights=path, air_density=1.225, **given)
    of_east = np.array([1, 0.5, 0.25])
    assert energy.columns["gross"] == pytest.approx(of_east * by_hand(EAST) + (1 - of_east) * by_hand(WEST), rel=2e-3)
    assert energy.columns["mean_speed"] == pytest.approx(WEST.mean() * (1 + 0.1 * of_east), rel=1e-3)
    assert energy.to_dict()["mast_weights"]["T3"] == {"west": 0.75, "east": 0.25}
    assert not any("left out" in note.text for note in energy.warnings)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("turbine,west,east\nT9,1,0\n", "row 2: the layout has no turbine 'T9'"),
        ("turbine,west,north\nT1,1,0\n", "'north' is none of the masts"),
        ("turbine,west\nT1,-1\n", "must be 0 or more"),
        ("turbine,west\nT1,0\n", "all weights of this turbine are 0"),
        ("turbine,west\nT1,1\nT1,1\n", "row 3: this turbine already has a weight"),
        ("turbine,west,east\nT1,1,1\n", "east only checks the model"),
    ],
)
def test_a_faulty_table_of_weights_is_refused(tmp_path, given, table, cause):
    (path := tmp_path / "weights.csv").write_text(table)
    with pytest.raises(InputError, match=cause):
        foamabl.energy(STUDY, mast_weights=path, check_mast="east", **given)


def test_a_mast_that_only_checks_sets_the_uncertainty_and_leaves_the_yield_alone(given):
    alone = foamabl.energy(STUDY, **given | {"climate": given["climate"][0], "mast": given["mast"][0]})
    turned = {name: given[name][::-1] for name in ("climate", "mast")}
    checked = foamabl.energy(STUDY, check_mast=given["climate"][1], **given | turned)
    assert checked.columns["net"] == pytest.approx(alone.columns["net"], rel=1e-12)  # nor does its cold air count
    (line,) = [line for line in checked.uncertainties if line.name == "flow_model"]
    assert line.source == "computed" and line.value == pytest.approx(np.hypot(0.1, 1 / 1.1 - 1) / 2**0.5, rel=0.01)
    assert checked.uncertainty() > alone.uncertainty()
    assert [mast["only_checks"] for mast in checked.to_dict()["masts"]] == [False, True]


@pytest.mark.parametrize(("names", "cause"), [("north", "none of the --climate"), (["west", "east"], "none is left")])
def test_a_check_mast_must_be_one_of_several(given, names, cause):
    with pytest.raises(InputError, match=cause):
        foamabl.energy(STUDY, check_mast=names, **given)


def test_the_report_says_how_the_masts_were_used(tmp_path, given):
    from foamabl.output.documents.text import as_text
    from foamabl.output.reports import mast_sections, mast_use_section
    from foamabl.output.reports.study_results import StudyResults

    (path := tmp_path / "weights.csv").write_text("turbine,west\nT2,1\n")
    energy = foamabl.energy(STUDY, check_mast="east", mast_weights=path, **given)
    results = StudyResults(STUDY, energy.assessment.spec, [HUB], energy.assessment.climate, energy=energy)
    text = " ".join(as_text(mast_use_section.section(results).blocks).split())
    assert "“east” only check the model" in text and "T2 Given 100" in text
    assert [row[:2] for row in mast_sections.model_check(results).blocks[-1].rows] == [
        ["west", "east"],
        ["east", "west"],
    ]


@pytest.mark.parametrize("role", [{}, {"check_mast": "east"}])
def test_a_masts_rose_in_the_report_is_its_own_record_whatever_its_role(tmp_path, given, role):
    from foamabl.output.reports import mast_sections
    from foamabl.output.reports.study_results import StudyResults

    write_series(given["climate"][1], EAST, turned := (DIRECTION + 90) % 360)
    assessment = foamabl.energy(STUDY, **given | role).assessment
    section = mast_sections.measurements(StudyResults(STUDY, assessment.spec, [HUB], assessment.climate))
    (picture,) = [block for block in section.blocks if block.kind == "picture"]
    for axes, direction in zip(picture.draw().axes, (DIRECTION, turned), strict=True):
        drawn = np.sum([bars.datavalues for bars in axes.containers], axis=0)
        assert drawn == pytest.approx(
            np.bincount(((direction + 15) // 30 % 12).astype(int), minlength=12) / 20, abs=0.3
        )
