"""The report's sections for a case that was made elsewhere. They state only what its files show."""

import math
from functools import partial

import numpy as np

from foamabl.flow.external.flow import ExternalFlow
from foamabl.flow.plots.flow_layers import north_of
from foamabl.notes import Note
from foamabl.output.charts.case_figures import inflow_figure, residual_figure
from foamabl.output.documents.blocks import Block, Facts, Heading, Notes, Picture, Section, Text
from foamabl.output.reports import assumptions, case_sections
from foamabl.output.reports.case_sections import CaseResults
from foamabl.output.reports.provenance import provenance_section


def _flow(results: CaseResults) -> ExternalFlow:
    assert isinstance(results.flow, ExternalFlow)
    return results.flow


def set_up(results: CaseResults) -> Section:
    flow = _flow(results)
    facts = [("Direction", f"{flow.direction:.1f}° from {north_of(flow)}")]
    facts += [
        (f"Speed at {z:g} m", f"{u:.2f} m/s") for z in results.heights if not math.isnan(u := flow.inflow.speed(z))
    ]
    caption = "The mean profile on the inlet, and the solved profile at the centre of the domain."
    blocks: list[Block] = [Facts(facts, columns=2), Picture(partial(inflow_figure, flow), caption, 0.7)]
    return Section("set-up", "Inflow and ground", [*blocks, case_sections.ground_map(flow, without="displacement")])


def model(results: CaseResults) -> Section:
    flow = _flow(results)
    texts = [
        f"The case was set up and solved in OpenFOAM outside foamabl. Its turbulence model is “{flow.run.model}”. "
        "foamabl has read the result, but has not checked the mesh, the boundary conditions or the physics.",
        "Heights count from the ground of the mesh, also above a roof. A place inside a building has no value.",
        "The wind is interpolated between the centres of the cells. Below the first cell it follows the wall law that "
        "the case applies on the ground.",
        *[assumptions.TURBULENCE] * ("tke" in flow.quantities),
    ]
    return Section("assumptions", "Assumptions", [Notes([Note(text) for text in texts])])


def solution(results: CaseResults) -> Section:
    flow = _flow(results)
    east, north, up = np.ptp(flow.solution.cells.vertices, axis=0)
    low, high = np.percentile(flow.solution.ground.first_heights, [5, 95])
    facts = [
        ("Cells", f"{flow.cells:,}"),
        ("Domain", f"{east:,.0f} m in x, {north:,.0f} m in y, {up:,.0f} m high"),
        ("Centres of the first cells", f"{low:.2g} to {high:.2g} m above the ground (5th to 95th percentile)"),
    ]
    blocks: list[Block] = [Facts(facts), Heading("Convergence"), Text(flow.run.convergence.text)]
    if flow.run.residuals:
        blocks.append(
            Picture(partial(residual_figure, flow.run.residuals), "The solver's residuals, from its log.", 0.7)
        )
    return Section("solution", "Mesh and convergence", blocks, appendix=True)


def provenance(results: CaseResults) -> Section:
    flow = _flow(results)
    files = [file for each in results.comparisons for file in each.observations.paths]
    made = {"Result": f"Time {flow.run.time} of a case that was made outside foamabl"}
    return provenance_section(flow.site.frame, {}, files, made)


SECTIONS = (case_sections.wind, case_sections.comparisons, set_up, model, solution, provenance)
