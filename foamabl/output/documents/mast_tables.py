"""Tables of the measured and the modelled shear and turbulence, for the terminal and for reports."""

from collections.abc import Sequence

import numpy as np

from foamabl.analysis.climate.climate import Climate
from foamabl.analysis.climate.evidence import LEAST_SPEED, Evidence
from foamabl.observations.records.series import Series
from foamabl.output.documents.blocks import Table

_COLUMNS = {  # heading, factor and decimals
    "measured_shear": ("Measured shear", 1, 2),
    "model_shear": ("Modelled shear", 1, 2),
    "measured_ti": ("Measured TI, %", 100, 1),
    "model_ti": ("Modelled TI, %", 100, 1),
}


def _table(evidence: Evidence, name: str) -> Table:
    columns, mast = evidence.columns, evidence.mast
    cells = {"Wind from": ["All", *(f"{sector}°" for sector in columns["sector"][1:])]}
    for key, (head, factor, decimals) in _COLUMNS.items():
        if np.isfinite(columns[key]).any():
            cells[head] = [f"{factor * v:z.{decimals}f}" if np.isfinite(v) else "none" for v in columns[key]]
    caption = f"Measured and modelled values at “{name}”, {mast.height:g} m above ground"
    caption += f", in winds of {LEAST_SPEED:g} m/s or more." if isinstance(mast.record, Series) else "."
    if evidence.other_height:
        caption += f" The shear exponent is taken between {evidence.heights[0]:g} and {evidence.heights[1]:g} m."
    if columns["sheltered"].any():
        cells["Sheltered"] = ["yes" * each for each in columns["sheltered"].tolist()]
        caption += " “All” leaves out the directions in which the model finds the mast sheltered."
    whole, *sectors = zip(*cells.values(), strict=True)
    return Table(list(cells), [*sectors, whole], caption, totals=(len(sectors),))


def evidence_tables(climate: Climate, names: Sequence[str] = ()) -> list[Table]:
    """`names` replace those of the climate's masts."""
    return [_table(each, names[each.index] if names else each.mast.name) for each in climate.evidence]
