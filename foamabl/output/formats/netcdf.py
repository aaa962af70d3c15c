"""Layers as NetCDF files. `flow/cf.py` describes them by the CF conventions."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from foamabl.flow.cf import ABOVE_GROUND, as_netcdf, new_map
from foamabl.flow.plots.layers import Layer, MapGrid

__all__ = ["ABOVE_GROUND", "on_a_map", "write_netcdf"]


@contextmanager
def on_a_map(path: Path, grid: MapGrid, attributes: Mapping[str, Any]) -> Iterator[Callable[..., None]]:
    """A file with x, y and the CRS. Yields `add(name, dimensions, values, units, **attributes)`."""
    file, add = new_map(grid, attributes)
    try:
        yield add
    finally:
        content = file.close()
    path.write_bytes(content)


def write_netcdf(path: Path, grid: MapGrid, layers: Sequence[Layer], metadata: Mapping[str, str]) -> None:
    path.write_bytes(as_netcdf(grid, layers, metadata))
