"""Line plots of the models, side by side in one figure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from numpy.typing import ArrayLike

from foamabl.errors import InputError
from foamabl.files import PathLike, whole_file
from foamabl.notes import Note

ENDINGS = (".png", ".svg", ".pdf")
MARKERS = "os^Dv<>"

Series = Mapping[str, tuple[ArrayLike, ArrayLike]]  # label: (x, y)


@dataclass(frozen=True)
class Panel:
    x_label: str
    y_label: str
    lines: Series
    points: Series = field(default_factory=dict)
    title: str = ""
    log_x: bool = False
    log_y: bool = False


def write_panels(path: PathLike, panels: Sequence[Panel], *, force: bool = False, notes: Sequence[Note] = ()) -> None:
    from matplotlib.figure import Figure

    from foamabl.flow.plots.figures import with_warnings

    if Path(path).suffix.lower() not in ENDINGS:
        raise InputError(f"{path}: a plot's name must end in {', '.join(ENDINGS)}.")
    figure = Figure(figsize=(5.2 * len(panels), 4.2), dpi=130, layout="constrained")
    for axes, panel in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        for label, (x, y) in panel.lines.items():
            axes.plot(x, y, label=label)
        for index, (label, (x, y)) in enumerate(panel.points.items()):
            axes.plot(x, y, MARKERS[index % len(MARKERS)], color="black", fillstyle="none", label=label)
        axes.set(xlabel=panel.x_label, ylabel=panel.y_label, title=panel.title)
        axes.set(**{scale: "log" for scale, wanted in (("xscale", panel.log_x), ("yscale", panel.log_y)) if wanted})
        axes.grid(alpha=0.3)
        if len(panel.lines) + len(panel.points) > 1:
            axes.legend(fontsize="small")
    with whole_file(path, force=force) as scratch:
        with_warnings(figure, notes).savefig(scratch)
