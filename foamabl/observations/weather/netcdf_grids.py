"""Where a NetCDF variable's values lie, and its values at a place."""

import re
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from foamabl.errors import InputError
from foamabl.observations.weather.stencil import (
    METRES_A_DEGREE,
    Stencil,
    among_points,
    between_axes,
    extent,
    offsets,
)

_NAMES = {"latitude": r"(x|nav_|grid)?lat(itude)?(_\d+|_m)?", "longitude": r"(x|nav_|grid)?lon(g|gitude)?(_\d+|_m)?"}
_X_AXIS = re.compile(r"x\d*|xc|rlon|west_east|.*_x_coordinate|grid_longitude")


@dataclass(frozen=True, eq=False)
class Place:
    stencil: Stencil
    indices: dict[str, np.ndarray]  # of the stencil's points along each of the grid's dimensions

    def of(self, variable: xr.DataArray, angles: bool = False) -> xr.DataArray:
        """The variable here. Only the rows and columns around the place are read."""
        lines = {name: np.unique(index) for name, index in self.indices.items()}
        block = variable.isel(lines).load()
        within = {name: ("corner", np.searchsorted(lines[name], index)) for name, index in self.indices.items()}
        corners = block.isel({name: xr.Variable(*at) for name, at in within.items()})
        corners = (corners if within else corners.expand_dims("corner")).transpose(..., "corner")
        return corners.isel(corner=0, drop=True).copy(data=self.stencil.mean(corners.values.astype(float), angles))


def locate(dataset: xr.Dataset, variable: xr.DataArray, lat: float, lon: float) -> Place | str:
    """The place on the variable's grid or, if the grid misses it, a description of what the grid covers."""
    lats, lons = (_coordinate(dataset, variable, name) for name in _NAMES)
    if lats is None or lons is None:
        lats, lons = _from_projection(dataset, variable)
    if lats.ndim == lons.ndim == 1 and lats.dims != lons.dims:
        dims, shape = (*lats.dims, *lons.dims), (*lats.shape, *lons.shape)
        stencil = between_axes(lons.values.astype(float), lats.values.astype(float), lon, lat, 360, METRES_A_DEGREE)
    else:
        lats, lons = xr.broadcast(lats, lons)
        dims, shape = lats.dims, lats.shape
        stencil = among_points(lats.values, lons.values, lat, lon, grid=lats.ndim == 2 or lats.size > 1000)
    if stencil is None:
        return extent(lats.values, lons.values)
    indices = dict(zip(map(str, dims), np.unravel_index(stencil.points, shape) if shape else (), strict=True))
    if lats.ndim == 2:
        stencil = replace(stencil, turn=_turn(dataset, lats, lons, indices, stencil))
    return Place(stencil, indices)


def _coordinate(dataset: xr.Dataset, variable: xr.DataArray, which: str) -> xr.DataArray | None:
    for name in dataset.variables:
        found = dataset[name]
        standard = found.attrs.get("standard_name", "")
        named = standard == which or re.fullmatch(_NAMES[which], str(name).lower())
        if named and not standard.startswith("grid_") and set(found.dims) <= set(variable.dims):
            if times := [dim for dim in found.dims if str(dim).lower() == "time"]:
                if not np.allclose(found.isel({times[0]: 0}), found.isel({times[0]: -1}), atol=1e-4):
                    raise InputError("its grid moves with time. Give the output of a domain that stands still.")
                found = found.isel({times[0]: 0})
            return found.reset_coords(drop=True) if found.ndim != 1 else xr.DataArray(found.variable.to_base_variable())
    return None


def _is_x(dataset: xr.Dataset, dim: object) -> bool:
    attrs = dataset[dim].attrs
    return attrs.get("axis") == "X" or any(_X_AXIS.fullmatch(str(n).lower()) for n in (dim, attrs.get("standard_name")))


def _from_projection(dataset: xr.Dataset, variable: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    from pyproj import CRS, Transformer

    mapping = variable.attrs.get("grid_mapping")
    if mapping not in dataset.variables or variable.ndim < 2:
        raise InputError(
            f"its {variable.name} has no latitude and longitude, and no grid_mapping. Export it with them."
        )
    crs = CRS.from_cf(dataset[mapping].attrs)
    axes = sorted(variable.dims[-2:], key=lambda dim: _is_x(dataset, dim))
    y, x = xr.broadcast(*(dataset[d] * (1000.0 if dataset[d].attrs.get("units") == "km" else 1.0) for d in axes))
    lons, lats = Transformer.from_crs(crs, crs.source_crs or crs, always_xy=True).transform(x.values, y.values)
    return x.copy(data=lats), x.copy(data=lons)


def _turn(
    dataset: xr.Dataset, lats: xr.DataArray, lons: xr.DataArray, indices: dict[str, np.ndarray], stencil: Stencil
) -> float:
    """The grid's rotation from true north. It is taken from the bearing of the rows, so it holds for any projection."""
    along = str(lats.dims[0] if _is_x(dataset, lats.dims[0]) else lats.dims[1])
    if lats.sizes[along] == 1:
        return np.nan
    sign = np.sign(float(dataset[along][-1]) - float(dataset[along][0]))
    turns = []
    for corner in range(len(stencil.points)):
        here = {name: index[corner] for name, index in indices.items()}
        ends = here | {along: np.clip(here[along] + np.array([-1, 1]), 0, lats.sizes[along] - 1)}
        row = offsets(
            lats[ends].values.astype(float), lons[ends].values.astype(float), *map(float, (lats[here], lons[here]))
        )
        turns.append(np.degrees(np.arctan2(*(sign * (row[:, 1] - row[:, 0])))) - 90)
    return float(stencil.mean(np.array(turns), angles=True))
