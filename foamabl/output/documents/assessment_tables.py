"""Tables of the energy, its losses and its uncertainty, for the terminal and for reports."""

from collections.abc import Mapping

import numpy as np

from foamabl import _old_paths
from foamabl.analysis.energy import budget
from foamabl.analysis.energy.budget import LIFETIME, Line
from foamabl.analysis.energy.yields import LEVELS, NOT_GIVEN, PERIODS, Energy, in_figures
from foamabl.flow.points import Columns
from foamabl.notes import severe_lines
from foamabl.output.documents.blocks import Table, Text
from foamabl.output.documents.mast_tables import evidence_tables

# Heading, factor and decimals.
COLUMNS = {
    "x": ("x", 1, 0),
    "y": ("y", 1, 0),
    "lat": ("Latitude, °", 1, 6),
    "lon": ("Longitude, °", 1, 6),
    "elevation": ("Elevation, m", 1, 0),
    "hub_height": ("Hub height, m", 1, 1),
    "diameter": ("Rotor diameter, m", 1, 1),
    "rated_power_kw": ("Rated power, kW", 1, 0),
    "mean_speed": ("Free wind, m/s", 1, 2),
    "weibull_a": ("Weibull A, m/s", 1, 2),
    "weibull_k": ("Weibull k", 1, 2),
    "ti_along": ("Modelled TI, %", 100, 1),
    "air_density": ("Air density, kg/m³", 1, 3),
    "gross": ("Gross, MWh", 1, 0),
    "wake_loss": ("Wake loss, %", 100, 1),
    "curtailment_loss": ("Curtailed, %", 100, 1),
    "net": ("Net, MWh", 1, 0),
    "capacity_factor": ("Capacity factor, %", 100, 1),
    "p75": ("P75, MWh", 1, 0),
    "p90": ("P90, MWh", 1, 0),
}


def cell(value: float, form: tuple[str, int, int]) -> str:
    return f"{value * form[1]:z,.{form[2]}f}" if np.isfinite(value) else "none"


def _figure(value: float, name: str) -> str:
    return in_figures(value) if name in ("p75", "p90") else cell(value, COLUMNS[name])


def _percent(share: float) -> str:
    return f"{100 * share:z.1f}"


def title_of(line: Line) -> str:
    """The title of a loss or an uncertainty. A name that the user chose keeps its words."""
    own = {"long_term": "Long-term wind", "variability": "Year-to-year variability", "losses": "Other losses"}
    own |= {
        "vertical": "Mast to hub height",
        "sheltered_mast": "Sheltered mast",
        "neighbour_wakes": "Neighbours' wakes",
    }
    own |= {"grid": "Simulation's grid"} if line.of == "speed" else {}  # A loss of that name means the power grid.
    if line.name.startswith("curtailment: "):  # the rule's name stays as it was typed
        return f"C{line.name[1:]}"
    return own.get(line.name) or line.name[0].upper() + line.name[1:].replace("_", " ")


def turbine_table(columns: Columns, names: list[str], caption: str, whole: Mapping[str, float] | None = None) -> Table:
    """`whole` adds a row for the farm."""
    cells = [columns[n].tolist() if n == "type" else [_figure(v, n) for v in columns[n]] for n in names]
    if names[:2] == ["x", "y"]:  # without thousands separators, so that they can be copied
        decimals = 0 if abs(columns["x"]).max() > 360 else 6
        cells[:2] = [[f"{value:.{decimals}f}" for value in columns[name]] for name in ("x", "y")]
    rows = [[name, *row] for name, *row in zip(columns["name"], *cells, strict=True)]
    if whole:
        rows.append(["Farm", *(_figure(whole[name], name) if name in whole else "" for name in names)])
    head = ["Turbine", *("Type" if name == "type" else COLUMNS[name][0] for name in names)]
    words = [0, *(index + 1 for index, name in enumerate(names) if name == "type")]
    return Table(head, rows, caption, words, [len(rows) - 1] if whole else [])


def yield_table(energy: Energy) -> Table:
    curtailed = ["curtailment_loss"] * ("curtailment_loss" in energy.columns)
    summed = ("gross", "wake_loss", *curtailed, "net", "capacity_factor", "p75", "p90")
    whole = {name: getattr(energy, name) for name in summed}
    whole |= {name: energy.columns[name].mean() for name in ("mean_speed", "air_density")}
    caption = f"The annual energy. The net energy is the P50. P75 and P90 apply to the mean of {LIFETIME} years."
    return turbine_table(energy.columns, ["mean_speed", "air_density", *summed], caption, whole)


def loss_table(energy: Energy) -> Table:
    left, rows = energy.gross, [["Gross energy", "", f"{energy.gross:,.0f}", "", ""]]
    for line in energy.losses:
        rows.append([title_of(line), _percent(line.value), f"{-left * line.value:z,.0f}", line.source, line.basis])
        left *= 1 - line.value
    rows.append(["Net energy", _percent(1 - energy.net / energy.gross), f"{energy.net:,.0f}", "", ""])
    caption = "From gross to net energy. Each loss is a share of what remains after the losses above it."
    return Table(["Loss", "%", "MWh a year", "Source", "Basis"], rows, caption, (0, 3, 4), (0, len(rows) - 1))


def uncertainty_table(energy: Energy) -> Table:
    rows = [
        [
            title_of(line),
            _percent(line.value) if line.of == "speed" else "",
            *(_percent(float(budget.of_energy(line, energy.sensitivity, years))) for years in (1, LIFETIME)),
            line.source,
            line.basis,
        ]
        for line in energy.uncertainties
    ]
    rows.append(["Combined", "", _percent(energy.uncertainty(1)), _percent(energy.uncertainty()), "", ""])
    head = ["Uncertainty", "Speed, %", "Energy, 1 year, %", f"Energy, {LIFETIME} years, %", "Source", "Basis"]
    caption = (
        f"Standard uncertainties, combined as independent errors. A change of 1 % in wind speed changes this "
        f"farm's energy by {energy.sensitivity:.2f} %."
    )
    return Table(head, rows, caption, (0, 4, 5), (len(rows) - 1,))


def period_in_words(years: int) -> str:
    return "Any one year" if years == 1 else f"Mean of {years} years"


def exceedance_table(energy: Energy) -> Table:
    rows = [
        [
            period_in_words(years),
            *map(in_figures, energy.exceedances(years).values()),
            _percent(energy.uncertainty(years)),
        ]
        for years in PERIODS.values()
    ]
    caption = "The farm's net energy in MWh a year. P90, for example, is exceeded with a probability of 90 %."
    if any(NOT_GIVEN in row for row in rows):
        caption += " A figure is not given where it would be too uncertain."
    return Table(["Period", *(f"P{level}" for level in LEVELS), "Uncertainty, %"], rows, caption)


def energy_blocks(energy: Energy) -> list[Table | Text]:
    tables = [*evidence_tables(energy.assessment.climate), yield_table(energy), loss_table(energy)]
    return [*tables, uncertainty_table(energy), exceedance_table(energy), *map(Text, severe_lines(energy.notes))]


_old_paths.keep_old_names(__name__)
