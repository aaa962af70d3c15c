import json
import re
from dataclasses import asdict
from pathlib import Path

import pytest
from support import foamabl_command

import foamabl
from foamabl.notes import Kind, Note, collected, quietly, warn, warnings_among
from foamabl.study.case_notes import merged
from foamabl.study.winds.compass import all_sectors
from foamabl.terrain.made_up import write_raster

ROOT = Path(__file__).parents[2]


def test_a_note_survives_json():
    note = Kind.RECORD.note("A gap.", severe=True, summary="Half of the year is missing.")
    assert Note.from_stored(json.loads(json.dumps(asdict(note)))) == note


@pytest.mark.parametrize(
    ("text", "warning", "kind", "severity"),
    [
        ("Not converged: the wind stayed unsteady.", True, "not-converged", "severe"),
        ("The Froude number is 0.4 for 200 m of relief.", True, "blocked-flow", "severe"),
        ("At the station the wind is 120.0 degrees from the one asked for.", True, "station-missed", "severe"),
        ("At the station the wind is 0.2 degrees from the one asked for.", False, "other", "info"),
        ("The buffer zone is near the core.", True, "other", "warning"),
    ],
)
def test_notes_that_were_stored_with_no_kind(text, warning, kind, severity):
    note = Note.from_stored({"text": text, "warning": warning})
    assert (note.text, note.kind, note.severity) == (text, kind, severity)


def test_a_python_warning_carries_its_note_and_an_inner_run_gives_none():
    with pytest.warns(foamabl.FoamablWarning) as caught, collected() as found:
        warn("Too coarse.", Kind.MESH)
        warn("Too many cores.", Kind.OPERATOR)
        with quietly():
            warn("Of a first guess.", Kind.NOT_CONVERGED)
    assert [each.message.note.kind for each in caught] == ["mesh", "operator"]
    assert [note.text for note in warnings_among(found)] == ["Too coarse."]


def test_figures_that_differ_between_cases_become_their_range():
    sectors = all_sectors(4, (None,))
    texts = [f"The inflow's z0 is {z0} m, from the ground 5 to 15 km upwind." for z0 in ("0.1", "0.75", "0.05", "0.1")]
    (note,) = merged({sector: [Note(text)] for sector, text in zip(sectors, texts, strict=True)}, sectors)
    assert note.text == "Across all cases: The inflow's z0 is 0.05 to 0.75 m, from the ground 5 to 15 km upwind."


def test_a_warning_of_some_cases_names_them():
    sectors = all_sectors(4, ("D", "F"))
    doubtful = [sector for sector in sectors if sector.stability == "F" and sector.direction in (90, 180)]
    (note,) = merged({sector: [Kind.NOT_CONVERGED.note("Unsteady.")] for sector in doubtful}, sectors)
    assert all(sector.name in note.text for sector in doubtful) and note.severe
    assert note.summary.endswith("This concerns winds from 90°, 180° in stability class F.")


def test_the_manual_lists_every_kind_with_its_severity():
    rows = re.findall(r"^\| `([a-z-]+)` \| (severe|warning) \|", (ROOT / "docs/warnings.md").read_text(), re.MULTILINE)
    assert dict(rows) == {kind: kind.note("").severity for kind in Kind if kind != Kind.OPERATOR}


@pytest.mark.openfoam
def test_a_warning_of_the_set_up_is_repeated_by_all_that_reads_the_case(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", lambda x, y: 200 * 2.0 ** (-(x**2 + y**2) / 700**2), size=8000, cell=100)
    case = foamabl.new_case(
        tmp_path / "case", dem=dem, z0=0.03, size=5000, resolution=300, speed=2, stability="F", direction=0
    )
    (tmp_path / "point.csv").write_text("lat,lon\n{},{}\n".format(*case.spec.centre))
    for words in (["run"], ["sample", tmp_path / "point.csv"], ["export", tmp_path / "wind.tif"]):
        done = foamabl_command(words[0], case.path, *words[1:])
        assert (done.exit_code, done.stderr.count("The Froude number")) == (0, 1), done.stderr
    assert case.flow().warnings[0].kind == "blocked-flow"
