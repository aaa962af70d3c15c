"""Wind arrows on the globe, and GeoJSON of them."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from foamabl.flow.plots.layers import Layer, MapGrid, find, heights_of
from foamabl.physics.wind import components
from foamabl.tables.units import KNOT

# Along and across the wind, in arrow lengths: from the tail to the tip, and once around the head.
_OUTLINE = np.array([(0, 0), (1, 0), (0.72, 0.11), (0.72, -0.11), (1, 0)])


@dataclass(frozen=True)
class Arrow:
    """A wind arrow. Its values are those at its tail."""

    line: list[list[float]]  # longitude, latitude
    values: dict[str, float | None]


def arrows(grid: MapGrid, layers: Sequence[Layer], height: float) -> Iterator[Arrow]:
    """One arrow for each pixel that has wind. The layers hold speed, and direction from true north."""
    speed, direction = find(layers, "speed", height), find(layers, "direction", height)
    if speed is None or direction is None:
        return
    known = np.isfinite(speed.values)
    if not known.any():
        return
    length = 0.9 * grid.cell * speed.values[known] / speed.values[known].max()
    east, north = (a[:, None] for a in components(length, direction.values[known] + grid.frame.true_north))
    x, y = (a[known][:, None] for a in grid.points())
    along, across = _OUTLINE.T
    lat, lon = grid.frame.to_lat_lon(x + along * east - across * north, y + along * north + across * east)
    whole = np.ptp(lon, axis=1) < 180  # one that crosses the date line would be drawn around the globe
    columns = {layer.name: layer.values[known] for layer in layers if layer.height in (height, None)}
    columns["knots"] = columns["speed"] / KNOT
    lines = np.stack([lon, lat], axis=-1)[whole].round(7).tolist()
    for line, row in zip(lines, np.column_stack(list(columns.values()))[whole].tolist(), strict=True):
        rounded = (float(f"{value:.5g}") if math.isfinite(value) else None for value in row)
        yield Arrow(line, {"height_agl": height, **dict(zip(columns, rounded, strict=True))})


def write_geojson(path: Path, grid: MapGrid, layers: Sequence[Layer], metadata: Mapping[str, str]) -> None:
    features = [
        {"type": "Feature", "geometry": {"type": "LineString", "coordinates": arrow.line}, "properties": arrow.values}
        for height in heights_of(layers)
        for arrow in arrows(grid, layers, height)
    ]
    details = json.loads(metadata.get("warnings", "[]"))
    warnings = {"warnings": [each["text"] for each in details], "warning_details": details}
    collection = {"type": "FeatureCollection", **metadata, **warnings, "features": features}
    path.write_text(json.dumps(collection, separators=(",", ":")) + "\n", encoding="utf-8")
