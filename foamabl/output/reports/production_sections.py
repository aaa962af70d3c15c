"""The sections of a study's report on curtailment, and on the production by month and hour."""

from functools import partial

import numpy as np

from foamabl.analysis.energy.production import MONTHS, Production
from foamabl.analysis.energy.yields import Energy
from foamabl.output.charts.production_figures import month_figure
from foamabl.output.documents.blocks import Block, Picture, Section, Table, Text
from foamabl.output.reports.energy_sections import curtailment_in_words
from foamabl.output.reports.study_results import StudyResults


def _cells(values: np.ndarray, decimals: int) -> list[str]:
    return [f"{value:z,.{decimals}f}" if np.isfinite(value) else "none" for value in values]


def curtailment(results: StudyResults) -> Section | None:
    if (energy := results.energy) is None or "curtailment_loss" not in energy.columns:
        return None
    assessment, blocks = energy.assessment, list[Block]()
    blocks.append(Text(curtailment_in_words(energy)))
    if rules := assessment.curtailment:
        text = (
            "Each rule is applied to the free wind at its turbine's hub. Where rules overlap, the strictest holds, and "
            "the lost energy is counted once."
        )
        if assessment.spec.wake_model != "none":
            text += " A stopped or derated turbine casts the wake of that state, which each rule's loss allows for."
        if (energy.columns["curtailment_loss"] < 0).any():
            text += " A turbine that gains more from those wakes than it gives up has a negative loss."
        if rules.with_condition("hour", "month"):
            text += f" Hours and months are in {rules.zone or 'UTC'}."
        rows = [[row.title, row.turbines, row.mode or "Stop", row.in_words] for row in rules.table.rules]
        blocks += [Text(text), Table(["Rule", "Turbines", "Mode", "Conditions"], rows, "The rules.", range(4))]
    if (limit := assessment.spec.grid_limit) is not None:
        text = f"The farm delivers at most {limit:g} MW. That limit applies at the meter, after all other losses."
        blocks.append(Text(text))
    return Section("curtailment", "Curtailment", blocks)


def _month_table(energy: Energy, production: Production) -> Table:
    months = production.months
    columns = [(months["net"], 0), (100 * months["net"] / energy.net, 1), (months["mean_power_kw"], 0)]
    columns += [(100 * months["capacity_factor"], 1), (months["records"], 0)]
    rows = [list(row) for row in zip(MONTHS, *(_cells(*column) for column in columns), strict=True)]
    year = [energy.net, energy.net / 8.76, months["records"].sum()]
    net, power, records = _cells(np.array(year), 0)
    rows.append(["Year", net, "100.0", power, f"{100 * energy.capacity_factor:.1f}", records])
    head = ["Month", "Net energy, MWh", "Share of the year, %", "Mean power, kW", "Capacity factor, %", "Records"]
    return Table(head, rows, "The farm's net energy in each month.", totals=[len(rows) - 1])


def _hour_table(production: Production, hours: np.ndarray) -> Table:
    """The hours are the rows, as 24 columns do not fit on a page."""
    largest = np.nanmax(hours) / 1e3
    unit, factor, decimals = ("MW", 1e-3, 0 if largest >= 100 else 1 + (largest < 10)) if largest >= 1 else ("kW", 1, 0)
    rows = [[f"{hour:02}:00", *_cells(factor * values, int(decimals))] for hour, values in enumerate(hours.T)]
    caption = (
        f"The farm's mean net power in {unit}, by month and by the hour that begins at each time ({production.zone})."
    )
    return Table(["Hour", *(month[:3] for month in MONTHS)], rows, caption)


def in_time(results: StudyResults) -> Section | None:
    if (energy := results.energy) is None or (production := energy.production) is None:
        return None
    caption = "The farm's net energy by month" + ", and its mean net power by month and hour" * (
        production.hours is not None
    )
    blocks: list[Block] = [Text(production.basis), _month_table(energy, production)]
    blocks.append(Picture(partial(month_figure, production), f"{caption}."))
    if production.hours is not None:
        blocks.append(_hour_table(production, production.hours))
    return Section("production", "Production by month and hour", blocks)
