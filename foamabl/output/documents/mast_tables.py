"""What the masts measured beside what the model has, for the terminal and for reports alike."""

import numpy as np

from foamabl.analysis.climate.climate import Climate
from foamabl.analysis.climate.evidence import LEAST_SPEED, Evidence
from foamabl.observations.records.series import Series
from foamabl.output.documents.blocks import Table

_COLUMNS = {  # heading, factor and decimals
    "measured_shear": ("Measured shear", 1, 2),
    "model_shear": ("Model shear", 1, 2),
    "measured_ti": ("Measured TI, %", 100, 1),
    "model_ti": ("Model TI, %", 100, 1),
}


def _table(evidence: Evidence) -> Table:
    columns, mast = evidence.columns, evidence.mast
    cells = {"From": ["All", *(f"{sector}°" for sector in columns["sector"][1:])]}
    for name, (head, factor, decimals) in _COLUMNS.items():
        if np.isfinite(columns[name]).any():
            cells[head] = [f"{factor * v:z.{decimals}f}" if np.isfinite(v) else "none" for v in columns[name]]
    caption = f"{mast.name}, {mast.height:g} m, beside the model"
    caption += f", in winds of {LEAST_SPEED:g} m/s or more." if isinstance(mast.record, Series) else "."
    if evidence.other_height:
        caption += f" The shear exponent is that between {evidence.heights[0]:g} and {evidence.heights[1]:g} m."
    if columns["sheltered"].any():
        cells["In a lee"] = ["yes" * each for each in columns["sheltered"].tolist()]
        caption += " “All” leaves out the directions in which the model has the mast in a lee."
    whole, *sectors = zip(*cells.values(), strict=True)
    return Table(list(cells), [*sectors, whole], caption, totals=(len(sectors),))


def evidence_tables(climate: Climate) -> list[Table]:
    return [_table(each) for each in climate.evidence]
