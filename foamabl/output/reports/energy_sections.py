"""The sections of a study's report on a wind farm: its turbines, energy, losses and uncertainty."""

from dataclasses import replace
from functools import partial

import numpy as np
from pyproj import CRS

from foamabl.analysis.energy import budget
from foamabl.analysis.energy.assessment import Assessment
from foamabl.analysis.energy.budget import LIFETIME
from foamabl.analysis.energy.records import is_long_term
from foamabl.analysis.energy.wakes import MODELS
from foamabl.analysis.energy.winds import SLICES
from foamabl.analysis.energy.yields import NOT_GIVEN, Energy
from foamabl.flow.plots.places import FEW_NAMES, Places
from foamabl.notes import Note
from foamabl.output.charts import energy_figures
from foamabl.output.documents import assessment_tables as tables
from foamabl.output.documents.blocks import Block, KeyFigures, Picture, Section, Table, Text
from foamabl.output.reports.report_tables import labels
from foamabl.output.reports.study_results import StudyResults


def turbine_labels(assessment: Assessment) -> list[str]:
    return labels(assessment.hubs.names.tolist(), 8 if assessment.farm.own <= FEW_NAMES else 4)


def turbine_places(assessment: Assessment) -> list[Places]:
    """The farm's own turbines, and any neighbours."""
    rotors, own = assessment.farm.rotors, assessment.farm.own
    places = [Places(rotors.x[:own], rotors.y[:own], turbine_labels(assessment), "turbine")]
    others = len(assessment.farm) - own
    return places + ([Places(rotors.x[own:], rotors.y[own:], [""] * others, "neighbour")] if others else [])


def numbered(table: Table, assessment: Assessment) -> Table:
    """Add a column with the turbines' numbers, if the figures show numbers in place of their names."""
    if turbine_labels(assessment) == assessment.hubs.names.tolist():
        return table
    rows = [[str(index) if index <= assessment.farm.own else "", *row] for index, row in enumerate(table.rows, 1)]
    marks = {(row, column + 1): mark for (row, column), mark in table.marks.items()}
    return replace(table, head=["No.", *table.head], rows=rows, words=[n + 1 for n in table.words], marks=marks)


def _gigawatt_hours(energy: float) -> str:
    return f"{energy / 1e3:,.{1 if energy >= 1e4 else 2}f}"


def curtailment_in_words(energy: Energy) -> str:
    """Empty if there are no rules and no grid limit."""
    rules, limit = energy.assessment.curtailment, energy.assessment.spec.grid_limit
    causes = ["curtailment rules"] * bool(rules) + ([] if limit is None else [f"grid limit of {limit:g} MW"])
    share = f"{100 * energy.curtailment_loss:z.1f} % of the energy that the wakes leave"
    return f"The {' and the '.join(causes)} take{'s' * (not rules)} {share}." if causes else ""


def summary(energy: Energy) -> list[Block]:
    assessment, speeds = energy.assessment, energy.columns["mean_speed"]
    masts, count = assessment.climate.masts, assessment.farm.own
    places = len(assessment.climate.together)
    corrected = set(map(is_long_term, masts))
    period = "are corrected to the long term" if True in corrected else "are not corrected to the long term"
    period = "are only partly corrected to the long term" if len(corrected) > 1 else period
    spread = f", and ranges from {speeds.min():.1f} to {speeds.max():.1f} m/s" * bool(np.ptp(speeds.round(1)))
    largest = max(energy.uncertainties, key=lambda line: float(budget.of_energy(line, energy.sensitivity, LIFETIME)))
    assumed = [sum(line.source == "assumed" for line in lines) for lines in (energy.losses, energy.uncertainties)]
    p90 = (_gigawatt_hours(energy.p90), "GWh a year") if np.isfinite(energy.p90) else (NOT_GIVEN, "too uncertain")
    return [
        KeyFigures(
            [
                ("Net energy, P50", _gigawatt_hours(energy.p50), "GWh a year"),
                (f"P90, {LIFETIME} years", *p90),
                ("Capacity factor", f"{100 * energy.capacity_factor:.1f} %", f"of {energy.capacity:,.1f} MW, net"),
                ("Wake loss", f"{100 * energy.wake_loss:.1f} %", "of the gross energy"),
                ("Mean wind speed", f"{speeds.mean():.2f}", "m/s at hub height"),
            ]
        ),
        Text(
            f"The farm of {count} turbine{'s' * (count > 1)} is expected to deliver {energy.net:,.0f} MWh a year, "
            f"after losses of {100 * (1 - energy.net / energy.gross):.1f} % from a gross energy of "
            f"{energy.gross:,.0f} MWh. The free wind at hub height averages {speeds.mean():.1f} m/s{spread}. The "
            f"estimate is based on a flow model of the site and on measurements at "
            f"{'one mast' if places == 1 else f'{places} masts'}, which {period}.",
            "lead",
        ),
        tables.exceedance_table(energy),
        Text(
            f"{curtailment_in_words(energy)} ".lstrip()
            + f"The largest uncertainty is “{tables.title_of(largest)}”. Of the {len(energy.losses)} losses, "
            f"{assumed[0]} are assumed, and so are {assumed[1]} of the {len(energy.uncertainties)} uncertainties. An "
            "assumed value is a typical one, which was neither computed nor given for this project."
        ),
    ]


def _turbine_types(assessment: Assessment) -> list[Block]:
    farm, types = assessment.farm, list(dict.fromkeys(assessment.farm.types))
    short = labels([kind.name for kind in types], 20, "Type ")
    rows = [
        [
            kind.name if label == kind.name or len(types) == 1 else f"{label}: {kind.name}",
            *(str(part.count(kind)) for part in (farm.types[: farm.own], farm.types[farm.own :])),
            f"{kind.rated_power / 1e3:,.0f}",
            f"{kind.cut_out:g}",
        ]
        for kind, label in zip(types, short, strict=True)
    ]
    head = ["Type", "In the farm", "In neighbouring farms", "Rated power, kW", "Cut-out speed, m/s"]
    caption = f"Power and thrust at the site's air density of {assessment.density.mean():.3f} kg/m³."
    return [
        Table(head, rows, "Turbine types."),
        Picture(partial(energy_figures.curve_figure, assessment, short), caption),
    ]


def method(assessment: Assessment) -> list[Note]:
    spec = assessment.spec
    rotor = (
        f"the rotor-equivalent speed, which combines the speed and the veer in {SLICES} slices of the rotor"
        if spec.rotor_wind == "equivalent"
        else "the speed at the hub"
    )
    texts = [
        f"The gross energy is read from each power curve at {rotor}. It is summed over the measured distribution of "
        "speeds, not a fitted one, for a year of 8,760 hours.",
        f"The air density is {assessment.farm.air.source} ({assessment.farm.air.basis}). The wind speed is scaled by "
        "the cube root of the density before the curve is read, as for a pitch-regulated turbine.",
    ]
    if spec.wake_model != "none":
        texts.append(
            f"Wakes are computed by PyWake with {MODELS[spec.wake_model]}, in steps of 1° and 1 m/s. Each turbine has "
            "the flow model's local speed, direction and along-wind turbulence. Wakes follow the ground in straight "
            "lines. Blockage upwind of the farm is not computed."
        )
    return [Note(text) for text in texts]


def turbines(results: StudyResults) -> Section | None:
    if (energy := results.energy) is None:
        return None
    assessment = energy.assessment
    layout = ["x", "y", "elevation", "hub_height", "diameter", "weibull_a", "weibull_k", "ti_along"]
    layout += ["type"] * (len(set(energy.columns["type"])) > 1)
    system = CRS.from_user_input(assessment.study.site.frame.dem_crs).name
    system = "the terrain data" if system.lower() in ("unknown", "unnamed") else system
    caption = f"The turbines' positions, in the coordinates of {system}, and the free wind at each hub."
    table = numbered(tables.turbine_table(energy.columns, layout, caption), assessment)
    return Section("turbines", "Turbines", [table, *_turbine_types(assessment)])


def energy_yield(energy: Energy) -> Section:
    figure = partial(energy_figures.yield_figure, energy, turbine_labels(energy.assessment))
    picture = Picture(figure, "The energy of each turbine (left), and of the farm by wind direction (right).")
    return Section("energy", "Energy", [numbered(tables.yield_table(energy), energy.assessment), picture])


def uncertainty(energy: Energy) -> Section:
    text = (
        "Each uncertainty is one standard deviation. It was computed from this project's data, given for this project, "
        "or assumed to have a typical value. The error of the energy is taken to be normally distributed, and the same "
        "for all turbines. Only the year-to-year variability shrinks as the number of years grows."
    )
    blocks: list[Block] = [Text(text), tables.uncertainty_table(energy)]
    if np.isfinite(energy.p90):
        figure = partial(energy_figures.exceedance_figure, energy)
        blocks.append(Picture(figure, "The probability that the farm's net energy exceeds a given value."))
    return Section("uncertainty", "Uncertainty", blocks)


def sections(energy: Energy) -> list[Section]:
    return [energy_yield(energy), Section("losses", "Losses", [tables.loss_table(energy)]), uncertainty(energy)]


def yields(results: StudyResults) -> list[Section]:
    return sections(results.energy) if results.energy else []
