"""The output that every model's command shares: CSV, JSON and a plot."""

import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from foamabl.cli.options import force_option, json_option, output_option
from foamabl.cli.printing import print_json
from foamabl.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from foamabl.flow.plots.model_figure import Panel


def output_options(function: Callable[..., None]) -> Callable[..., None]:
    """Adds `as_json`, `plot` and `force`, which go to `show`."""
    plot_option = output_option("Also draw the result, as .png, .svg or .pdf.", "--plot")
    return json_option(plot_option(force_option(function)))


def show(
    columns: "Mapping[str, ArrayLike]",
    panels: "Callable[[], Sequence[Panel]]",
    *,
    as_json: bool,
    plot: Path | None,
    force: bool,
) -> None:
    """Print a table, and draw `panels()` if a plot is wanted.

    A single value is repeated on every row of the CSV. In JSON it is a number, and a longer column is a list.
    """
    import numpy as np

    arrays = {name: np.squeeze(values) for name, values in columns.items()}
    for name, values in arrays.items():
        if values.dtype.kind == "f" and not np.isfinite(values).all():
            raise InputError(f"{name} has no finite value for these inputs. Check their units: all are SI.")
    if plot:
        from foamabl.flow.plots.model_figure import write_panels

        write_panels(plot, panels(), force=force)
    if as_json:
        print_json({name: values.tolist() for name, values in arrays.items()}, columns=True)
    else:
        from foamabl.tables.writer import write_csv

        write_csv(dict(zip(arrays, np.broadcast_arrays(*map(np.atleast_1d, arrays.values())), strict=True)), sys.stdout)
