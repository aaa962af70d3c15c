"""What a study's report says of a wind farm: its energy, losses and uncertainty."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from foamabl.analysis.energy import budget
from foamabl.analysis.energy.assessment import Assessment
from foamabl.analysis.energy.budget import LIFETIME
from foamabl.analysis.energy.records import is_long_term
from foamabl.analysis.energy.wakes import MODELS
from foamabl.analysis.energy.winds import SLICES
from foamabl.analysis.energy.yields import NOT_GIVEN, Energy
from foamabl.flow.plots.places import Places
from foamabl.notes import Note
from foamabl.output.charts import energy_figures
from foamabl.output.documents import assessment_tables as tables
from foamabl.output.documents.blocks import Block, KeyFigures, Picture, Section, Table, Text
from foamabl.output.documents.fonts import is_plain


def labels(names: Sequence[str], longest: int, word: str = "") -> list[str]:
    """For a figure: the names, or their numbers if one is too long for it, or in a script that it lacks."""
    fit = all(len(name) <= longest and is_plain(name) for name in names)
    return list(names) if fit else [f"{word}{number}" for number in range(1, len(names) + 1)]


def turbine_labels(assessment: Assessment) -> list[str]:
    return labels(assessment.hubs.names.tolist(), 8 if assessment.farm.own <= energy_figures.FEW_TURBINES else 4)


def turbine_places(assessment: Assessment) -> list[Places]:
    """The farm's own, and any neighbours."""
    rotors, own = assessment.farm.rotors, assessment.farm.own
    places = [Places(rotors.x[:own], rotors.y[:own], turbine_labels(assessment), "turbine")]
    return places + ([Places(rotors.x[own:], rotors.y[own:], [], "turbine")] if own < len(assessment.farm) else [])


def numbered(table: Table, assessment: Assessment) -> Table:
    """With the numbers that the figures use, if they do."""
    if turbine_labels(assessment) == assessment.hubs.names.tolist():
        return table
    rows = [[str(index) if index <= assessment.farm.own else "", *row] for index, row in enumerate(table.rows, 1)]
    marks = {(row, column + 1): mark for (row, column), mark in table.marks.items()}
    return replace(table, head=["No.", *table.head], rows=rows, words=[n + 1 for n in table.words], marks=marks)


def _gigawatt_hours(energy: float) -> str:
    return f"{energy / 1e3:,.{1 if energy >= 1e4 else 2}f}"


def summary(energy: Energy) -> list[Block]:
    assessment, speeds = energy.assessment, energy.columns["mean_speed"]
    masts, count = assessment.climate.masts, assessment.farm.own
    places = len(assessment.climate.together)
    period = (
        "corrected to the long term" if all(map(is_long_term, masts)) else "as measured, with no long-term correction"
    )
    period = "only some corrected to the long term" if len(set(map(is_long_term, masts))) > 1 else period
    spread = f" ({speeds.min():.1f} to {speeds.max():.1f})" * bool(np.ptp(speeds.round(1)))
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
                ("Mean wind", f"{speeds.mean():.2f}", "m/s at the hubs"),
            ]
        ),
        Text(
            f"The farm of {count} turbine{'s' * (count > 1)} is expected to deliver {energy.net:,.0f} MWh a year, "
            f"after losses of {100 * (1 - energy.net / energy.gross):.1f} % from a gross energy of "
            f"{energy.gross:,.0f} MWh. The free wind at the hubs is {speeds.mean():.1f} m/s{spread}. It rests on "
            f"{'one mast' if places == 1 else f'{places} masts'}, {period}, and on a flow model of the site.",
            "lead",
        ),
        tables.exceedance_table(energy),
        Text(
            f"Of the uncertainties, “{tables.title_of(largest).lower()}” is the largest. {assumed[0]} of the "
            f"{len(energy.losses)} losses and {assumed[1]} of the {len(energy.uncertainties)} uncertainties are "
            "assumed: they were neither computed nor given for this project."
        ),
    ]


def turbine_data(assessment: Assessment) -> list[Block]:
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
    head = ["Type", "In the farm", "Among the neighbours", "Rated, kW", "Cut-out, m/s"]
    caption = f"Power and thrust in the site's air, {assessment.density.mean():.3f} kg/m³."
    return [
        Table(head, rows, "Turbine types."),
        Picture(partial(energy_figures.curve_figure, assessment, short), caption),
    ]


def method(assessment: Assessment) -> list[Note]:
    spec = assessment.spec
    rotor = (
        f"the rotor-equivalent speed: the cube root of the mean cube over {SLICES} slices of the rotor, with veer"
        if spec.rotor_wind == "equivalent"
        else "the speed at the hub"
    )
    texts = [
        f"The gross energy reads each power curve at {rotor}. It is summed over the masts' own distribution of speeds, "
        "not a fitted one, and over 8,760 hours.",
        f"The air's density is {assessment.farm.air.source}: {assessment.farm.air.basis}. It scales the speed at which "
        "the curve is read by its cube root, as for a pitch-regulated turbine.",
    ]
    if spec.wake_model != "none":
        texts.append(
            f"Wakes are computed by PyWake with {MODELS[spec.wake_model]}, for every degree of direction and every "
            "1 m/s. Each turbine has the flow model's own speed, direction and along-wind turbulence. Wakes follow "
            "the ground in straight lines. Blockage upwind of the farm is not computed."
        )
    return [Note(text) for text in texts]


def sections(energy: Energy) -> list[Section]:
    assessment = energy.assessment
    layout = ["x", "y", "elevation", "hub_height", "diameter", "weibull_a", "weibull_k", "ti_along"]
    layout += ["type"] * (len(set(energy.columns["type"])) > 1)
    caption = "Places, in the DEM's coordinates, and the free wind at each hub."
    turbines: list[Block] = [
        Picture(
            partial(energy_figures.yield_figure, energy, turbine_labels(assessment)),
            "Each turbine's energy, and the farm's by the direction of the wind that reaches the site.",
        ),
        numbered(tables.yield_table(energy), assessment),
        numbered(tables.turbine_table(energy.columns, layout, caption), assessment),
    ]
    uncertainty: list[Block] = [
        Text(
            "Each line is one standard deviation. It was computed from this project's data, given in its settings, or "
            "assumed as a usual figure. The energy's error is taken as normally distributed, and as the same for all "
            "turbines. Only the year-to-year variability shrinks with the number of years."
        ),
        tables.uncertainty_table(energy),
    ]
    if np.isfinite(energy.p90):
        figure = partial(energy_figures.exceedance_figure, energy)
        uncertainty.append(Picture(figure, "The farm's net energy, and how sure it is."))
    return [
        Section("turbines", "Turbines", turbines),
        Section("losses", "Losses", [tables.loss_table(energy)]),
        Section("uncertainty", "Uncertainty", uncertainty),
    ]
