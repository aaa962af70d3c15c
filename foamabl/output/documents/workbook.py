"""An assessment's tables as a spreadsheet, in which text stays text and numbers keep their digits."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from foamabl.analysis.climate.evidence import Evidence
from foamabl.analysis.energy import budget, iec
from foamabl.analysis.energy.budget import LIFETIME
from foamabl.analysis.energy.production import HOURS_OF_THE_DAY
from foamabl.analysis.energy.suitability import SCREENING, Suitability
from foamabl.analysis.energy.turbulence import SPEEDS
from foamabl.analysis.energy.yields import PERIODS, Energy
from foamabl.notes import severe_summaries
from foamabl.tables.writer import write_csv

ENDINGS = (".xlsx", ".csv")
_SHARES = ("wake_loss", "capacity_factor", "ti_along", "loss", "uncertainty", "energy_one_year", "energy_twenty_years")
_ENERGIES = ("gross", "net", "p50", "p75", "p90", "p99", "p75_one_year", "p90_one_year")
_FORMATS = dict.fromkeys(_SHARES, "0.0%") | dict.fromkeys((*_ENERGIES, "rated_power_kw"), "#,##0")
_FORMATS |= dict.fromkeys(("lat", "lon"), "0.000000") | dict.fromkeys(("x", "y"), "0.0#####")
_FORMATS |= dict.fromkeys(("elevation", "hub_height", "diameter", "height", "other_height"), "0.0")
_FORMATS |= dict.fromkeys(("years", "records", "mean_power_kw", *HOURS_OF_THE_DAY), "#,##0") | {
    "curtailment_loss": "0.0%"
}
_FORMATS |= dict.fromkeys(("measured_ti", "model_ti"), "0.0%") | {"sheltered": "General"}
_UNITS = (
    f"Energies are MWh a year; p75, p90 and p99 are of the mean of {LIFETIME} years, unless other years are stated. "
    "Speeds are m/s, lengths metres and densities kg/m3. x and y are in the DEM's CRS."
)


def _energy_sheets(energy: Energy) -> dict[str, dict[str, Any]]:
    whole = ("gross", "wake_loss", "net", "capacity_factor", "p50", "p75", "p90")
    farm = {name: [getattr(energy, name)] for name in whole}
    farm |= {f"p{level}_one_year": [energy.exceeded(level, 1)] for level in (75, 90)}
    farm |= {"curtailment_loss": [energy.curtailment_loss], "p99": [energy.p99]}
    periods = [
        {"years": years, **energy.exceedances(years), "uncertainty": energy.uncertainty(years)}
        for years in PERIODS.values()
    ]

    def lines(of: list[budget.Line], value: str) -> dict[str, Any]:
        parts = {"name": "name", value: "value", "of": "of", "source": "source", "basis": "basis"}
        return {column: [getattr(line, part) for line in of] for column, part in parts.items()}

    uncertainty = lines(energy.uncertainties, "uncertainty") | {
        name: [float(budget.of_energy(line, energy.sensitivity, years)) for line in energy.uncertainties]
        for name, years in (("energy_one_year", 1), ("energy_twenty_years", LIFETIME))
    }
    if severe := severe_summaries(energy.notes):
        farm["warning"] = [" ".join(severe)]
    return {
        "Turbines": energy.columns,
        "Farm": farm,
        "Losses": lines(energy.losses, "loss"),
        "Uncertainty": uncertainty,
        "Exceedance": {name: [row[name] for row in periods] for name in periods[0]},
        **_production_sheets(energy),
        **_mast_sheet(energy.assessment.climate.evidence),
    }


def _production_sheets(energy: Energy) -> dict[str, dict[str, Any]]:
    if (production := energy.production) is None:
        return {}
    hours: dict[str, dict[str, Any]] = {} if production.hours is None else {"Hours": production.hour_columns}
    return {"Months": production.months, **hours}


def _mast_sheet(evidence: list[Evidence]) -> dict[str, dict[str, Any]]:
    if not evidence:
        return {}
    parts = []
    for each in evidence:
        place = {"mast": each.mast.name, "height": each.mast.height, "other_height": each.other_height or np.nan}
        rows = len(each.columns["sector"])
        parts.append({name: np.full(rows, value) for name, value in place.items()} | each.columns)
    return {"Masts": {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}}


def _suitability_sheets(found: Suitability) -> dict[str, dict[str, Any]]:
    names, turbulence = found.assessment.hubs.names, found.turbulence
    by_speed = {
        "name": np.repeat(names, len(SPEEDS)),
        "speed": np.tile(SPEEDS, len(names)),
        "ambient": turbulence.ambient.ravel(),
        "effective": turbulence.effective.ravel(),
        "limit": np.tile(found.turbine_class.turbulence(SPEEDS), len(names)),
    }
    verdicts: dict[str, Any] = dict(found.columns)
    if severe := severe_summaries(found.notes):
        verdicts["warning"] = [" ".join(severe)] * len(verdicts["name"])
    return {"Suitability": verdicts, "Turbulence": by_speed}


def _fill(sheet: Any, columns: dict[str, Any]) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font, PatternFill

    for number, (name, column) in enumerate(columns.items(), 1):
        values = np.asarray(column).tolist()
        head = sheet.cell(1, number, name)
        head.font, head.fill = Font(bold=True, color="FFFFFF"), PatternFill("solid", fgColor="17405E")
        head.alignment = Alignment(horizontal="left" if values and isinstance(values[0], str) else "right")
        for row, value in enumerate(values, 2):
            cell = sheet.cell(row, number)
            if isinstance(value, str):
                cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value)
                # Otherwise "=1+1" would become a formula and "#N/A" an error, at the latest when edited.
                cell.data_type, cell.number_format, cell.quotePrefix = "s", "@", True
            elif math.isfinite(value):
                cell.value, cell.number_format = value, _FORMATS.get(name, "0.000")
        longest = max((len(value) for value in values if isinstance(value, str)), default=0)
        sheet.column_dimensions[head.column_letter].width = min(max(len(name), longest, 9) + 3, 110)
    sheet.freeze_panes = "B2"


def write_tables(path: Path, energy: Energy | None = None, suitability: Suitability | None = None) -> None:
    """Call it inside whole_file. A .csv file gets only the first sheet."""
    sheets = (_energy_sheets(energy) if energy else {}) | (_suitability_sheets(suitability) if suitability else {})
    if path.suffix.lower() == ".csv":
        with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
            write_csv(next(iter(sheets.values())), stream)
        return
    from openpyxl import Workbook

    notes = dict.fromkeys(note for result in (energy, suitability) if result for note in result.notes)
    texts = [_UNITS, *("Warning: " * note.warning + note.text for note in notes)]
    if energy and energy.production:
        texts.insert(
            1, f"Months is the farm's net energy, and Hours its mean net power in kW. {energy.production.basis}"
        )
    if suitability:
        texts.append(f"Class {suitability.turbine_class.name} of {iec.EDITION}. {SCREENING} {iec.CHECKED}")
    book = Workbook()
    book.remove(book.active)
    for title, columns in (sheets | {"Notes": {"note": texts}}).items():
        _fill(book.create_sheet(title), columns)
    book.save(path)
