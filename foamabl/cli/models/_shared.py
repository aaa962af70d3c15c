"""What every model's command shares: its number types, and its output as CSV, JSON and a plot."""

import math
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from foamabl.cli.options import PATH, force_option, json_option
from foamabl.cli.printing import print_json
from foamabl.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from foamabl.flow.plots.model_figure import Panel


class _Positive(click.ParamType):
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            number = float(value)
        except ValueError:
            self.fail(f"{value!r} is no number. Write it with a decimal point, such as 0.5.", param, ctx)
        if not 0 < number < math.inf:
            self.fail(f"{value} must be a finite number above 0.", param, ctx)
        return number


class _Positives(_Positive):
    name = "number,..."

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        parts = re.split(r"\s*[,\s]\s*", value.strip()) if isinstance(value, str) else value
        return tuple(_Positive.convert(self, part, param, ctx) for part in parts)


POSITIVE = _Positive()  # one finite number above 0
POSITIVES = _Positives()  # several, with commas between them


def output_options(function: Callable[..., None]) -> Callable[..., None]:
    """Adds `as_json`, `plot` and `force`, which go to `show`."""
    plot_option = click.option("--plot", type=PATH, metavar="FILE", help="Also draw it, as .png, .svg or .pdf.")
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
