"""The report of one wind."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from foamabl.case.case import Case, open_case
from foamabl.case.plan.inflow import STRATIFICATION
from foamabl.case.solve.sequence import undisturbed
from foamabl.case.turbines.discs import Turbines
from foamabl.case.turbines.yields import turbine_table
from foamabl.files import PathLike, whole_file
from foamabl.flow.flow import Flow
from foamabl.flow.plots import flow_layers, wind_map
from foamabl.flow.plots.places import Places, places_of
from foamabl.notes import Kind, Note, announce, log, severe_summaries
from foamabl.observations import read_observations
from foamabl.observations.boat.track import Track
from foamabl.observations.masts import Masts
from foamabl.observations.scoring.comparison import WINDOW, Comparison, compare
from foamabl.observations.scoring.comparison_figure import scatter_figure, series_figure
from foamabl.observations.scoring.pairs import counts_text
from foamabl.observations.scoring.scores import NEGLIGIBLE_SKILL
from foamabl.output.charts.case_figures import convergence_figure, inflow_figure
from foamabl.output.formats.layer_files import ending_of
from foamabl.output.reports import page, report_tables
from foamabl.output.reports.les_section import les_section
from foamabl.output.reports.page_map import page_map
from foamabl.physics.terms.closures import CLOSURES

USUAL_HEIGHTS = (10.0, 20.0, 50.0, 100.0)
_PIXELS = 483

Observed = PathLike | Track | Masts | Comparison


def report(
    case: Case | Flow | PathLike,
    observations: Observed | Iterable[Observed] = (),
    path: PathLike = "report.html",
    force: bool = False,
    *,
    heights: float | Iterable[float] | None = None,
    mast_height: float = 10.0,
    window: float = WINDOW,
    normalise: str | None = None,
) -> Path:
    """Write one HTML file that opens offline: maps, scores, set-up, convergence, warnings and provenance.

    `observations` are logs or tables of masts, or what read_track, read_masts or compare returned; each is scored by
    itself, with the options of `compare`. The reader can choose among `heights`, in metres; the first is shown first.
    A run that reached its iteration limit gets a report that says so, with its convergence and set-up but no wind.

    Examples
    --------
    >>> foamabl.report("hill", path="hill.html", heights=10)
    """
    target = Path(path)
    ending_of(target, page.ENDINGS)
    with whole_file(target, force=force) as scratch:
        solved = None if isinstance(case, Flow) else case if isinstance(case, Case) else open_case(case)
        listed = (
            observations if isinstance(observations, Iterable) and not isinstance(observations, str) else [observations]
        )
        if solved and solved.outcome and solved.outcome.status == "unsettled":
            content = _without_wind(solved, unscored=bool(list(listed)))
        else:
            flow = solved.flow() if solved else case
            assert isinstance(flow, Flow)
            if heights is not None:
                heights = flow_layers.checked_heights(heights)
                flow_layers.require_wind(flow, heights)
            scoring: dict[str, Any] = {"mast_height": mast_height, "window": window, "normalise": normalise}
            comparisons = [_compared(flow, each, scoring) for each in listed]
            content = _with_wind(flow, solved, comparisons, heights or _usual_heights(flow, solved, comparisons))
        page.write_page(scratch, "report/case.html", **content)
    log.info(f"Wrote {target}.")
    return target


def _compared(flow: Flow, observed: Any, scoring: Mapping[str, Any]) -> Comparison:
    if isinstance(observed, Comparison):
        return observed
    return compare(
        flow, read_observations(observed) if isinstance(observed, str | os.PathLike) else observed, **scoring
    )


def _usual_heights(flow: Flow, case: Case | None, comparisons: list[Comparison]) -> list[float]:
    """First those that were measured at, then the hubs' and the case's own."""
    measured = [round(float(np.median(each.everywhere.height)), 1) for each in comparisons]
    hubs = [round(float(np.median(turbines.rotors.hub_height)), 1)] if (turbines := _turbines(case)) else []
    wanted = dict.fromkeys([*measured[:3], *hubs, *([case.spec.height] if case else []), *USUAL_HEIGHTS])
    heights = [height for height in wanted if flow_layers.share_without_wind(flow, height) < 0.99]
    return heights or [round(float(flow.site.displacement.max() + flow.grid.levels[-1] / 10), 1)]


def _without_wind(case: Case, unscored: bool) -> dict[str, Any]:
    """For a run that did not converge. Its last state would look like a result, so the page shows none."""
    assert case.outcome
    at_limit = "endTime" in case.outcome.reason  # or else the turbines' thrust did not settle
    stopped = f"stopped{' at its iteration limit' * at_limit} before it converged"
    mend = " To go on, raise endTime in system/controlDict and run the case again." * at_limit
    note = Kind.NOT_CONVERGED.note(
        f"The run {stopped}. The report has its residuals and set-up, but no wind{' or scores' * unscored}.{mend}",
        summary=f"The simulation {stopped}, so this report shows no wind.",
    )
    announce([note])
    plan = case.plan
    inflow_alone = plan.flow(undisturbed(plan.setup()), name=f"{case.path.name} (not converged)")
    return _content(replace(inflow_alone, notes=(*case.notes, note)), case, [])


def _with_wind(flow: Flow, case: Case | None, comparisons: list[Comparison], heights: list[float]) -> dict[str, Any]:
    yields = turbine_table(farm, flow) if case and (farm := case.provenance["farm"]) else None
    return _content(flow, case, comparisons) | {
        "wind_map": _wind_map(flow, comparisons, _turbines(case), heights),
        "turbines": yields and report_tables.table({"Turbine": yields["name"]}, yields, report_tables.TURBINE_COLUMNS),
        "inflow_figure": page.embedded_figure(inflow_figure(flow)),
    }


def _content(flow: Flow, case: Case | None, comparisons: list[Comparison]) -> dict[str, Any]:
    """All that does not show the solved wind."""
    provenance = case.provenance if case else {}
    notes = dict.fromkeys([*flow.warnings, *flow.notes, *(note for each in comparisons for note in each.notes)])
    of_the_run = flow.notes[len(provenance["notes"]) :] if case else ()
    files = [file for each in comparisons for file in each.observations.paths]
    return {
        **dict.fromkeys(("wind_map", "turbines", "inflow_figure")),
        "title": flow.name,
        "subtitle": f"{flow_layers.inflow_in_words(flow)}. {report_tables.place_in_words(*flow.site.frame.centre)}.",
        "north": flow_layers.north_of(flow),
        "severe": severe_summaries(notes),
        "run_warnings": [note for note in of_the_run if note.warning],
        "notes": [_for_the_page(note, provenance.get("inputs", ())) for note in notes],
        "ground_map": _ground_map(flow),
        "comparisons": [_comparison(each) for each in comparisons],
        "inflow": report_tables.inflow_facts(flow),
        "mesh": report_tables.mesh_facts(flow),
        "run": _run(case) if case else None,
        "les": les_section(flow),
        "closure": case and (CLOSURES[name].model if (name := case.closure) in CLOSURES else name),
        "physics": report_tables.physics(flow),
        "stratification": None if flow.inflow.neutral else STRATIFICATION,
        "provenance": report_tables.provenance(flow.site.frame, provenance, files, _made_and_solved(case)),
    }


def _for_the_page(note: Note, paths: Iterable[str]) -> Note:
    """Without the author's folders, and the sentence that stands among the model's assumptions."""
    text = note.text.replace(STRATIFICATION, "").strip()
    for path in paths:
        text = text.replace(path, Path(path).name)
    return replace(note, text=text)


def _turbines(case: Case | None) -> Turbines | None:
    return Turbines.from_state(state) if case and (state := case.provenance["farm"]) else None


def _wind_map(
    flow: Flow, comparisons: list[Comparison], turbines: Turbines | None, heights: list[float]
) -> dict[str, Any]:
    places = places_of(flow, comparisons)
    if turbines:
        places.append(Places(turbines.rotors.x, turbines.rotors.y, turbines.names, "turbine"))
    grid = wind_map.view(flow, "core", places).with_count(_PIXELS)
    return page_map(
        flow.site,
        grid,
        flow_layers.flow_layers(flow, grid, heights, flow_layers.usual_quantities(flow)),
        places=places,
        draw_lines=partial(wind_map.draw_outlines, flow=flow),
        draw_arrows=lambda axes, height: wind_map.draw_wind(axes, flow, grid, height),
    )


def _ground_map(flow: Flow) -> dict[str, Any]:
    """With the buffer zone, as its roughness shapes the wind that arrives."""
    whole = replace(flow, grid=replace(flow.grid, rim=0.0))
    grid = wind_map.view(whole, "domain").with_count(_PIXELS)
    layers = flow_layers.ground_layers(flow.site, grid, flow.grid.within(float(flow.grid.x[-1]), *grid.points()))
    outline = partial(wind_map.draw_outlines, flow=flow)
    return page_map(flow.site, grid, layers, draw_lines=outline, legend={"none": "outside the domain"})


def _comparison(comparison: Comparison) -> dict[str, Any]:
    tone = "good" if comparison.skill_low > 0 else "doubtful"
    return {
        "name": comparison.name,
        "verdict": comparison.verdict,
        "tone": "bad" if comparison.skill < NEGLIGIBLE_SKILL else tone,
        "method": comparison.method,
        "scores": report_tables.score_rows(comparison),
        "left_out": counts_text(comparison.left_out),
        "series": page.in_two_widths(partial(series_figure, comparison), 9.5),
        "scatter": page.embedded_figure(scatter_figure(comparison)),
        "masts": report_tables.mast_table(comparison) if comparison.kind == "masts" else None,
        "unlisted": len(comparison.everywhere) - report_tables.MOST_MASTS,
    }


def _run(case: Case) -> dict[str, Any]:
    outcome = case.outcome
    assert outcome
    if case.spec.les:
        cores = f"{outcome.cores} core{'s' * (outcome.cores > 1)}"
        return {"effort": f"It took {outcome.iterations:,} steps, and {outcome.seconds:,.0f} s on {cores}."}
    # An error's message has its mend and the solver's last lines after the reason.
    reason, *more = outcome.reason.removeprefix("The run did not converge: ").splitlines() or [""]
    reason = reason.removesuffix(" The solver said:").rstrip(".:").replace(str(case.path), case.path.name)
    return {
        "last_lines": [line.strip() for line in more if line.startswith(" ")],
        "quality": report_tables.quality_facts(outcome),
        "ending": f"{report_tables.ending(outcome).capitalize()}: {reason}.",
        "effort": report_tables.effort_in_words(outcome),
        "figure": page.in_two_widths(partial(convergence_figure, outcome, case.spec.tolerance), 9.5),
    }


def _made_and_solved(case: Case | None) -> dict[str, str]:
    if not (case and case.outcome):
        return {}
    created, versions = case.provenance["created"], case.provenance["versions"]
    return {
        "Case made": f"{created}, by foamabl {versions['foamabl']} on Python {versions['python']}",
        "Solved": f"{case.outcome.finished_at or 'Not to the end'}, by OpenFOAM {case.outcome.openfoam}",
    }
