"""What a study's report says of the turbines' suitability."""

from functools import partial

from foamabl.analysis.energy import iec
from foamabl.analysis.energy.suitability import SCREENING, Suitability
from foamabl.output.charts import energy_figures
from foamabl.output.documents import suitability_tables as tables
from foamabl.output.documents.blocks import Block, Heading, Picture, Section, Text
from foamabl.output.reports.energy_sections import numbered


def summary(found: Suitability) -> list[Block]:
    return [
        Heading("Suitability"),
        Text(f"{tables.suitability_in_words(found)} {SCREENING}"),
        tables.condition_table(found),
    ]


def section(found: Suitability) -> Section:
    blocks: list[Block] = [
        Text(f"The turbines are screened against class {found.turbine_class.name} of {iec.EDITION}. {SCREENING}"),
        Picture(
            partial(energy_figures.suitability_figure, found),
            "The distribution of the speed and the effective turbulence, with wakes, against those of the class.",
        ),
        *(numbered(table, found.assessment) for table in tables.verdict_tables(found)),
        tables.basis_table(found),
        Text(tables.suitability_in_words(found)),
        Text(iec.CHECKED, "small"),
    ]
    return Section("suitability", "Suitability", blocks)
