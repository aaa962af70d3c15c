"""Tracks and masts on a map."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from foamabl.errors import InputError
from foamabl.flow.plots.flow_layers import Wind
from foamabl.flow.plots.labels import draw_labels
from foamabl.flow.plots.layer_map import STYLES
from foamabl.flow.plots.map_parts import HALO
from foamabl.notes import Kind, warn
from foamabl.physics.constants import Array

FEW_NAMES = 30  # With more, the lettering and the marks are smaller.
_MOST_NAMES = 150
_MOST_FIXES = 20_000


@dataclass(frozen=True, eq=False)
class Places:
    """In map coordinates. Masts have names; a track has none, and NaN where it is broken."""

    x: Array
    y: Array
    names: Sequence[str] | None = None
    kind: str = "mast"  # or "turbine" or "neighbour", for those with names


def places_of(flow: Wind, observed: Any) -> list[Places]:
    """The places of masts or of a track.

    Anything will do that has a `name` and either `points(frame)`, or `lat`, `lon` and `log`.
    A comparison stands for its `observations`.
    """
    if observed is None or isinstance(observed, list | tuple):
        return [places for each in observed or () for places in places_of(flow, each)]
    observed = getattr(observed, "observations", observed)
    if callable(getattr(observed, "points", None)):
        points = observed.points(flow.site.frame)
        places = Places(points.x, points.y, [str(name) for name in points.names])
    elif all(hasattr(observed, name) for name in ("name", "lat", "lon", "log")):
        kept = slice(None, None, len(observed.lat) // _MOST_FIXES + 1)
        x, y = flow.site.frame.from_lat_lon(observed.lat[kept], observed.lon[kept])
        ends = np.flatnonzero(np.diff(observed.log[kept])) + 1
        places = Places(np.insert(x, ends, np.nan), np.insert(y, ends, np.nan))
    else:
        raise InputError("A map takes what read_track, read_masts or compare returns, or a list of those.")
    if not flow.grid.within(float(flow.grid.x[-1]), places.x, places.y).any():
        warn(f"{observed.name} lies wholly outside the domain, and so outside the map.", Kind.POINTS)
    return [places]


def draw_places(axes: Axes, places: Sequence[Places], size: float = 9) -> dict[str, str]:
    """Gives the legend's words for what was drawn. `size` is the lettering's, in points."""
    legend, names = {}, [(*xy, name[:24], each.kind) for each in places for xy, name in _labels(each).items() if name]
    size *= 0.65 if len(names) > FEW_NAMES else 1
    for each in places:
        kind = "track" if each.names is None else each.kind
        style: dict[str, Any] = STYLES[kind] | {"path_effects": HALO if kind == "track" else []}
        style["linewidth" if kind == "track" else "markersize"] *= size / 9
        axes.plot(each.x, each.y, zorder=5, gid=kind, scalex=False, scaley=False, **style)
        legend[kind] = {"track": "track sailed", "neighbour": "neighbouring turbine"}.get(kind, kind)
    if len(names) <= _MOST_NAMES:
        marks = np.array([xy for each in places for xy in _labels(each)])
        draw_labels(axes, [(x, y, name, STYLES[kind]["color"]) for x, y, name, kind in names], marks, size)
    return legend


def _labels(places: Places) -> dict[tuple[float, float], str]:
    if places.names is None:
        known = np.flatnonzero(np.isfinite(places.x))
        return {(places.x[index], places.y[index]): "start" for index in known[:1]}
    return dict(zip(zip(places.x, places.y, strict=True), places.names, strict=True))
