"""The report's section on the means, errors and probes of a large-eddy simulation."""

import warnings
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from foamabl.errors import FoamablWarning, InputError
from foamabl.flow.flow import Flow
from foamabl.flow.plots.figures import INK, SIMULATED, new_figure, plain, tidy
from foamabl.flow.probes import GUST, Probes
from foamabl.notes import Note
from foamabl.output.documents.blocks import Block, Heading, Picture, Section, Text
from foamabl.output.reports import report_tables

MOST_CURVES = 4
_PROFILE_COLUMNS = {
    "speed": ("Speed, m/s", 1, 2),
    "speed_error": ("± m/s", 1, 2),
    "direction": ("Direction, °", 1, 1),
    "direction_error": ("± °", 1, 1),
    "tke": ("k, m²/s²", 1, 2),
    "tke_error": ("± m²/s²", 1, 2),
    "tke_resolved": ("Resolved k, m²/s²", 1, 2),
    "tke_modelled": ("Modelled k, m²/s²", 1, 2),
}
_PROBE_COLUMNS = {
    "speed": ("Speed, m/s", 1, 2),
    "speed_error": ("± m/s", 1, 2),
    "sigma_u": ("Resolved standard deviation, m/s", 1, 2),
    "gust_factor": (f"Gust factor, {GUST:g} s", 1, 2),
    "gust_factor_error": ("±", 1, 2),
    "shortest_gust": ("Shortest resolved gust, s", 1, 1),
}


def _centre(flow: Flow) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The wind at the heights of the middle column's cells."""
    (x, y), (nx, ny, _) = flow.site.frame.origin, flow.grid.shape
    height = flow.grid.heights[nx // 2, ny // 2, :-1] + flow.site.at(flow.site.displacement, x, y)
    return height, flow.at(x, y, height)


def _profile_figure(flow: Flow, width: float) -> Figure:
    height, wind = _centre(flow)
    panels = {
        "Speed, m/s": {"mean": "speed"},
        "k, m²/s²": {"resolved": "tke_resolved", "modelled": "tke_modelled"},
        "Stress, m²/s²": {"resolved": "stress_resolved", "modelled": "stress_modelled"},
    }
    figure = new_figure(width, 3.6)
    for axes, (label, curves) in zip(figure.subplots(1, 3, sharey=True), panels.items(), strict=True):
        for (words, name), colour in zip(curves.items(), (SIMULATED, INK), strict=False):
            band = (wind[name] + side * 2 * wind[f"{name}_error"] for side in (-1, 1))
            axes.fill_betweenx(height, *band, color=colour, alpha=0.2, linewidth=0)
            axes.plot(wind[name], height, color=colour, label=words)
        axes.legend(frameon=False, fontsize=9)
        tidy(axes, label, "Height above ground, m" * ("mean" in curves))
    axes.set_yscale("log")
    axes.yaxis.set(major_formatter=FuncFormatter(lambda z, _: f"{z:g}"), minor_formatter=NullFormatter())
    return figure


def _probe_figure(probes: Probes, width: float) -> Figure:
    beside, count = width > 6, len(probes.points)
    figure = new_figure(width, 3.3 if beside else 5.6)
    left, right = figure.subplots(1, 2) if beside else figure.subplots(2)
    speed, spectra = probes.series()["speed"].to_numpy().reshape(count, -1), probes.spectra()
    frequency, density = (spectra[name].to_numpy().reshape(count, -1) for name in ("frequency", "s_u"))
    for n, name in enumerate(probes.points.names[:MOST_CURVES]):
        left.plot(probes.time, speed[n], linewidth=0.7, label=f" {plain(str(name)[:30])}")
        right.loglog(frequency[n], frequency[n] * density[n], linewidth=1)
    left.legend(frameon=False, fontsize=9, ncols=2)
    tidy(left, "Time, s", "Speed, m/s")
    tidy(right, "Frequency f, Hz", "f S(f) along the wind, m²/s²")
    return figure


def _probes(probes: Probes, notes: list[Note]) -> list[Block]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FoamablWarning)
        try:
            table = probes.statistics().head(report_tables.MOST_MASTS)
        except InputError:  # too few samples
            return []
    notes += [note for each in caught if (note := getattr(each.message, "note", None))]
    labels = {"Probe": table["name"], "Height, m": table["height_agl"].round(1)}
    caption = f"The resolved wind and its spectrum, at up to {MOST_CURVES} probes."
    return [
        Heading("Probes"),
        Picture.in_two_widths(partial(_probe_figure, probes), caption),
        report_tables.table(labels, dict(table), _PROBE_COLUMNS, "The wind and its gusts at each probe."),
    ]


def les_section(flow: Flow, notes: list[Note]) -> Section | None:
    """Warnings about the probes are added to `notes`."""
    if flow.eddies is None:
        return None
    height, wind = _centre(flow)
    rows = np.unique(np.geomspace(1, len(height), 8).round().astype(int)) - 1
    labels = {"Height, m": [float(f"{each:.3g}") for each in height[rows]]}
    text = (
        f"The wind is averaged over {flow.eddies.duration:,g} s. Each ± is one standard error, estimated from the "
        f"means of {len(flow.eddies.history)} parts of that time. It excludes the error of the grid and the model."
    )
    where, values = "Profiles at the centre of the domain", {name: each[rows] for name, each in wind.items()}
    blocks: list[Block] = [
        Text(text),
        Picture.in_two_widths(partial(_profile_figure, flow), f"{where}, with bands of two standard errors."),
        report_tables.table(labels, values, _PROFILE_COLUMNS, f"{where}."),
    ]
    return Section("statistics", "Means and their errors", blocks + _probes(flow.eddies.probes(), notes))
