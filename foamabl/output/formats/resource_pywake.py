"""A study as the NetCDF file that PyWake's XRSite loads.

The reference wind is that at the first mast: Speedup and Turning lead from it to each point, height profile included.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from foamabl.analysis.climate.climate import Climate
from foamabl.analysis.climate.shelter import bounded_intensity
from foamabl.flow.plots.layers import NORTHS, MapGrid, printable
from foamabl.notes import Kind, warn
from foamabl.output import resource_layers
from foamabl.output.formats.netcdf import ABOVE_GROUND, on_a_map
from foamabl.physics.constants import Array
from foamabl.study.response import responses
from foamabl.study.stability_shares import usual_shares
from foamabl.study.study_folder import StudyFolder
from foamabl.study.winds.compass import centres

_BY_DIRECTION = {
    "ratio": ("Speedup", "1", "wind speed over the reference speed"),
    "turning": ("Turning", "degree", "clockwise turn from the reference direction"),
    "ti_along": ("TI", "1", "turbulence intensity as wake models mean it: along-wind sigma / speed"),
}
_CLIMATE = {"frequency": "Sector_frequency", "weibull_a": "Weibull_A", "weibull_k": "Weibull_k"}
_MAPS = {"mean_speed": "m s-1", "power_density": "W m-2", "gross_yield": "MW h year-1"}


def _from_inflow(study: StudyFolder, x: Array, y: Array, height: Array) -> tuple[dict[str, Array], str]:
    warn(
        "With no --climate the file holds only speed-ups relative to the inflow. PyWake's XRSite also needs the "
        "inflow's Sector_frequency, Weibull_A and Weibull_k.",
        Kind.OPERATOR,
    )
    (stability,) = usual_shares(study)[0]
    where = "at the station" if study.spec.station else "of the inflow"
    wind = (
        "the geostrophic wind" if study.spec.geostrophic else f"the wind {where}, {study.spec.height:g} m above ground"
    )
    words = f"{wind}, in class {study.class_name(stability)}"
    if study.spec.rotates:
        warn(
            f"A boundary layer's speed-ups change with its speed. The file's are for {study.spec.speed:g} m/s.",
            Kind.OPERATOR,
        )
    solved = responses(study, [stability], x, y, height)[0].values
    return solved | {"ti_along": bounded_intensity(solved["sigma_along"], solved["ratio"])}, words


def _from_mast(climate: Climate, x: Array, y: Array, height: Array) -> tuple[dict[str, Array], str]:
    if len(climate.masts) > 1:
        warn(
            "PyWake's XRSite has one reference wind, so its variables use only the first mast, "
            f"{climate.masts[0].name}.",
            Kind.OPERATOR,
        )
    solved, seen = climate.responses(x, y, height), centres(climate.sectors) - climate.turn
    relative: dict[str, Array] = {}
    for transfer, share in zip(climate.transfers[0], climate.class_shares(0), strict=True):
        for name, values in transfer.relative(solved[transfer.stability], seen).items():
            relative[name] = relative.get(name, 0) + share * values
    overall, mast = climate.at(x, y, height, solved).overall, climate.masts[0]
    maps = {name: overall[name] for name in _MAPS if name in overall}
    return relative | maps, f"the wind at {printable(mast.name)}, {mast.height:g} m above ground"


def write_xrsite(
    path: Path, study: StudyFolder, climate: Climate | None, grid: MapGrid, heights: Sequence[float]
) -> None:
    heights = sorted(heights)
    x, y, h = np.meshgrid(grid.x, grid.y[::-1], heights, indexing="ij")
    points = x.ravel(), y.ravel(), h.ravel()
    relative, words = _from_mast(climate, *points) if climate else _from_inflow(study, *points)
    for index, height in enumerate(heights):
        resource_layers.count_gaps(study, height, np.isfinite(relative["ratio"].sum(axis=1))[index :: len(heights)])
    directions = centres(relative["ratio"].shape[1])
    order = np.arange(len(directions))
    if len(directions) > 1 and 360 - directions[-1] != directions[1]:  # PyWake closes the circle only if this is exact
        directions, order = np.append(directions, 360.0), np.append(order, 0)
    metadata = resource_layers.metadata(study, climate)
    with on_a_map(path, grid, {**metadata, "reference": words, "true_north": grid.frame.true_north}) as add:
        add("h", ("h",), heights, "m", **ABOVE_GROUND)
        meaning = f"where the reference wind comes from, clockwise from {NORTHS[metadata['north']]}"
        add("wd", ("wd",), directions, "degree", long_name=meaning)
        for name, (variable, units, meaning) in _BY_DIRECTION.items():
            add(
                variable,
                ("x", "y", "h", "wd"),
                relative[name][:, order].reshape(*x.shape, -1),
                units,
                long_name=meaning,
            )
        elevation = study.site.at(study.site.elevation, x[..., 0], y[..., 0])
        add("Elevation", ("x", "y"), elevation, "m", long_name="of the ground")
        if climate:
            measured, quantities = climate.measured(0), climate.quantities
            for name, variable in _CLIMATE.items():
                values = np.nan_to_num(measured.by_sector[name][0], nan=measured.overall[name][0])
                units, meaning = quantities[name]
                add(variable, ("wd",), values[order], units, long_name=f"{meaning}, of the reference wind")
            for name in (name for name in _MAPS if name in relative):
                add(name, ("x", "y", "h"), relative[name].reshape(x.shape), _MAPS[name], long_name=quantities[name][1])
