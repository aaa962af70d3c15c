"""Cell zones by height above the ground, which carry the sources that keep a stratified profile."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from foamabl.physics.constants import Array
from foamabl.solvers.column.balance import Column
from foamabl.solvers.openfoam.dictionary import Dictionary
from foamabl.solvers.openfoam.sources import layer_rates

PREFIX = "foamablLayer"
_GROWTH = 1.2

Zones = dict[str, np.ndarray]  # each zone's cells
Terms = dict[str, dict[str, tuple[Any, float]]]  # for each zone and field, the explicit and the implicit part


def mesh_levels(heights: Array, below: np.ndarray) -> Array | None:
    """The edges of the layers, or None unless the cells form similar columns. `below` is each cell's ground face."""
    counts = np.bincount(below)
    layers = int(np.bincount(counts[counts > 0]).argmax())
    whole = np.flatnonzero(counts[below] == layers)
    if layers < 3 or len(whole) < 0.8 * len(heights):
        return None
    columns = heights[whole[np.lexsort((heights[whole], below[whole]))]].reshape(-1, layers)
    thin, thick = np.percentile(columns[:, 0], [5, 95])
    levels = [0.0]
    for centre in columns.mean(axis=0):
        levels.append(2 * centre - levels[-1])
    thickness = np.diff(levels)
    smooth = thickness.min() > 0 and abs(np.diff(np.log(thickness))).max() < math.log(3)
    return np.array(levels) if smooth and thick < 1.5 * thin else None


def smooth_levels(lowest: float, top: float) -> Array:
    """Layers that are so thin from `lowest` up that their sources contain no correction for discretisation."""
    steps = math.ceil(math.log(top / lowest + 1) / math.log(_GROWTH)) + 9
    levels = _GROWTH ** np.arange(steps + 1) - 1
    return levels * 1.3 * top / levels[-1]


def is_ours(name: str) -> bool:
    return bool(re.fullmatch(rf"{PREFIX}\d+(Wind)?", name))


def set_zones(file: Dictionary, zones: Zones) -> None:
    """Replace foamabl's zones in a cellZones file, and keep the user's."""
    if not zones and PREFIX not in file.text:
        return
    count_end = file.skip(file.body) + 1
    if file.text[count_end - 1 : count_end] == "0" and not file.text.startswith("(", file.skip(count_end)):
        file.text = f"{file.text[:count_end]}(){file.text[count_end:]}"  # an empty list in binary has no brackets
    start = file.list_start(file.body)
    entries = list(file.entries(start.end()))
    ours = [entry for entry in entries if is_ours(entry.key)]
    file.remove(ours)
    if zones:
        texts = (
            f"{name}\n{{\n    type cellZone;\n    cellLabels {file.list_text(cells)};\n}}"
            for name, cells in zones.items()
        )
        file.add(start.end(), "\n\n".join(texts))
    if start[1]:
        count = len(entries) - len(ours) + len(zones)
        file.text = f"{file.text[: start.start()]}{count}{file.text[start.end(1) :]}"


def zones(layer_of_cell: np.ndarray, layers: Sequence[int]) -> Zones:
    return {f"{PREFIX}{layer}": np.flatnonzero(layer_of_cell == layer) for layer in layers}


def terms_by_zone(column: Column, layers: Sequence[int], axes: Array) -> Terms:
    """`axes` are the mesh's vectors downwind and to the left of it."""
    return {f"{PREFIX}{j}": layer_rates(column.sources, j, axes) for j in layers}
