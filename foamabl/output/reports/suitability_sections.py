"""The section of a study's report on the turbines' suitability."""

from functools import partial

from foamabl.analysis.energy import iec
from foamabl.analysis.energy.suitability import SCREENING, Suitability
from foamabl.output.charts import energy_figures
from foamabl.output.documents import suitability_tables as tables
from foamabl.output.documents.blocks import Block, Heading, Picture, Section, Text
from foamabl.output.reports.energy_sections import numbered
from foamabl.output.reports.study_results import StudyResults

_SOURCES = (
    "The limits were not taken from the standard's own text. Most were checked against public sources, and the "
    "appendix “Notes for the analyst” says which were not."
)


def summary(found: Suitability) -> list[Block]:
    return [Heading("Suitability"), Text(tables.suitability_in_words(found)), Text(SCREENING)]


def section(results: StudyResults) -> Section | None:
    if (found := results.suitability) is None:
        return None
    blocks: list[Block] = [
        Text(f"The turbines are screened against class {found.turbine_class.name} of {iec.EDITION}. {SCREENING}"),
        tables.condition_table(found),
        Picture(
            partial(energy_figures.suitability_figure, found),
            "The speed distribution (left) and the effective turbulence with wakes (right), against the class.",
        ),
        *(numbered(table, found.assessment) for table in tables.verdict_tables(found)),
        tables.basis_table(found),
        Text(_SOURCES, "small"),
    ]
    return Section("suitability", "Suitability", blocks)
