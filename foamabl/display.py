"""How foamabl's objects show themselves in a notebook."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import TYPE_CHECKING, Any

from foamabl.notes import Note, warnings_among

if TYPE_CHECKING:
    import pandas as pd


def data_frame(columns: Mapping[str, Any], notes: Iterable[Note]) -> "pd.DataFrame":
    """A table whose `attrs["warnings"]` has the warnings of the result that it comes from."""
    import pandas as pd

    table = pd.DataFrame(dict(columns))
    table.attrs["warnings"] = [note.to_dict() for note in warnings_among(notes)]
    return table


def warning_rows(notes: Iterable[Note]) -> list[tuple[str, str]]:
    """For `summary_html`."""
    return [("Severe warning" if note.severe else "Warning", note.text) for note in warnings_among(notes)]


def summary_html(title: str, rows: Iterable[Iterable[object]]) -> str:
    """A table for `_repr_html_`. Each row is a label and then its values, such as `("Speed", "8 m/s")`.

    Everything is escaped. `tex2jax_ignore` and `mathjax_ignore` keep Jupyter from reading a $ as mathematics.
    """
    left = 'style="text-align:left"'
    body = "".join(
        f"<tr><th {left}>{label}</th>{''.join(f'<td {left}>{value}</td>' for value in values)}</tr>"
        for label, *values in ([escape(str(cell)) for cell in row] for row in rows)
    )
    return f'<table class="tex2jax_ignore mathjax_ignore"><caption {left}>{escape(title)}</caption>{body}</table>'
