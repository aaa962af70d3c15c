"""What a case's report says of its run: how it converged, and with which closure."""

import html
import json
import re
from dataclasses import replace

import pytest
from case_support import small_case
from output_support import known_flow
from support import foamabl_command

import foamabl
from foamabl.notes import Kind
from foamabl.output.charts.case_figures import convergence_figure
from foamabl.output.reports.report import report

pytestmark = pytest.mark.filterwarnings("ignore::foamabl.FoamablWarning")


def words(path, section="main"):
    page = path.read_text()
    part = re.search(rf'<section id="{section}">.*?</section>', page, re.S)[0] if section != "main" else page
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", part)).split())


def select_rng(case):
    file = case.path / "constant/turbulenceProperties"
    file.write_text(file.read_text().replace(" kEpsilon;", " RNGkEpsilon;"))


@pytest.mark.openfoam
def test_a_run_at_its_iteration_limit_gets_a_report_and_keeps_its_history(tmp_path, openfoam_alone):
    case, page = small_case(tmp_path, resolution=200, max_iterations=10), tmp_path / "report.html"
    assert foamabl_command("run", case.path).exit_code == 1
    done = foamabl_command("report", case.path, "-o", page)
    assert (done.exit_code, "iteration limit" in done.stderr) == (0, True)
    assert "stopped at its iteration limit" in words(page, "summary")
    assert re.search("Not converged: .* at iteration 10. .*Solving for p", words(page, "solution"))
    assert 'id="wind-map"' not in page.read_text() and str(tmp_path) not in page.read_text()

    control = case.path / "system/controlDict"
    control.write_text(re.sub(r"endTime\s+10;", "endTime 500;", control.read_text()))
    case.run()
    assert case.outcome.residuals["iteration"] == list(range(1, case.outcome.iterations + 1))


@pytest.mark.openfoam
def test_the_plot_has_every_stage_and_the_page_the_closure_that_was_solved(tmp_path):
    case, page = small_case(tmp_path, resolution=125), tmp_path / "report.html"
    select_rng(case)
    case.run()
    outcome = case.outcome
    *stages, _ = convergence_figure(outcome, 0.007).axes[0].lines
    guessed = sum(grid["iterations"] for grid in outcome.coarse_grids)
    drawn = [iteration for line in stages for iteration in line.get_xdata()]
    assert guessed > 0 and drawn == list(range(5, guessed + outcome.iterations + 1, 5))
    assert outcome.closure == "RNGkEpsilon" and "RNGkEpsilon" in case._repr_html_()

    # As the earlier releases stored a run.
    record = case.path / "foamabl/outcome.json"
    grids = [{name: grid[name] for name in ("cells", "iterations")} for grid in outcome.coarse_grids]
    record.write_text(json.dumps(json.loads(record.read_text()) | {"closure": "", "coarse_grids": grids}))
    assert "with the RNGkEpsilon closure" in words(report(case, path=page, heights=10), "assumptions")


@pytest.mark.openfoam
def test_a_study_names_a_sector_whose_closure_was_edited(tmp_path):
    one = small_case(tmp_path, resolution=250)
    ground = {name: getattr(one.spec, name) for name in ("dem", "z0", "speed", "size", "core", "resolution", "growth")}
    study = foamabl.new_study(tmp_path / "study", sectors=4, **ground)
    select_rng(study.case(study.sectors[0]))
    study.run(1)
    assert list(study.closures().values()) == ["RNGkEpsilon", "k-epsilon", "k-epsilon", "k-epsilon"]
    assert any("mixes turbulence closures (RNGkEpsilon" in note.text for note in study.warnings)


def test_severe_warnings_stand_at_the_top_and_all_are_listed(tmp_path):
    notes = (Kind.MESH.note("The cells are wide."), Kind.BLOCKED_FLOW.note("The Froude number is 0.4."))
    page = report(replace(known_flow(), notes=notes), path=tmp_path / "report.html", heights=10)
    assert words(page, "summary").startswith(f"Warning: {Kind.BLOCKED_FLOW.summary}")
    assert words(page, "summary").count(Kind.MESH.summary) == 1
    assert "Severe warning: The Froude number is 0.4. Warning: The cells are wide." in words(page, "notes")
