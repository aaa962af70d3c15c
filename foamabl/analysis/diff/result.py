"""The comparison of two results, and the warnings that it inherits from both."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from foamabl.display import data_frame, summary_html, warning_rows
from foamabl.flow.points import Columns, rows_of
from foamabl.notes import Note, Noted, warning_fields
from foamabl.physics.constants import Array

if TYPE_CHECKING:
    import pandas as pd


def change(before: Array, after: Array) -> Array:
    """After / before - 1. It is NaN where either is missing, or where there was nothing before."""
    return after / np.where(before > 0, before, np.nan) - 1


def of_both(before: Iterable[Note], after: Iterable[Note]) -> list[Note]:
    """Each note once. One that only one side has says which side that is."""
    first, second = dict.fromkeys(before), dict.fromkeys(after)

    def marked(note: Note, side: str) -> Note:
        summary = f"{note.summary} This concerns the result {side} the change." * note.warning
        return replace(note.about(side.capitalize()), summary=summary)

    return [
        *(note if note in second else marked(note, "before") for note in first),
        *(marked(note, "after") for note in second if note not in first),
    ]


@dataclass(frozen=True, eq=False, repr=False)
class Diff(Noted):
    """Two results side by side. Get one from `diff`.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each turbine or point. Its first columns are name, before, after and change, which is
        after / before - 1. For two assessments, the last row is the whole farm.
    quantity, units : str
        What `before` and `after` hold: the net energy in MWh a year, or the wind speed in m/s.

    Examples
    --------
    >>> waked, free = (foamabl.energy(study, config="energy.toml", wake_model=name) for name in ("niayifar", "none"))
    >>> foamabl.diff(waked, free).table[["name", "change"]]
    """

    quantity: str
    units: str
    columns: Columns
    notes: list[Note]
    details: Mapping[str, Any] = field(default_factory=dict)  # further keys of the JSON

    def __repr__(self) -> str:
        return f"<Diff of the {self.quantity}: {len(self.columns['name'])} rows>"

    def _repr_html_(self) -> str:
        pairs = zip(self.columns["name"], self.columns["change"], strict=True)
        rows = [(name, f"{value:+.1%}" if np.isfinite(value) else "") for name, value in pairs]
        return summary_html(f"Change of the {self.quantity}", [*rows, *warning_rows(self.notes)])

    @property
    def table(self) -> "pd.DataFrame":
        return data_frame(self.columns, self.notes)

    def to_dict(self) -> dict[str, Any]:
        """What `foamabl diff --json` prints."""
        about = {"quantity": self.quantity, "units": self.units}
        return {**about, **self.details, "rows": rows_of(self.columns), **warning_fields(self.notes)}
