"""Where a GRIB message's values lie. ecCodes' own coordinates ignore some scanning orders and trust a faulty step."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from pyproj import Proj

from foamabl.errors import InputError
from foamabl.observations.weather.stencil import METRES_A_DEGREE, Stencil, among_points, between_axes, extent
from foamabl.physics.constants import Array
from foamabl.physics.wind import turn_between

_ON_DEGREES = ("regular_ll", "regular_gg", "rotated_ll")
_PROJECTED = ("lambert", "polar_stereographic", "mercator")
Projection = Callable[..., tuple[Any, Any]]  # from longitude and latitude, or back with inverse=True


class Message:
    """An ecCodes handle, read by key."""

    def __init__(self, eccodes: Any, handle: int) -> None:
        self.eccodes, self.handle = eccodes, handle

    def get(self, key: str, kind: type = int, default: Any = None) -> Any:
        try:
            return self.eccodes.codes_get(self.handle, key, kind)
        except self.eccodes.KeyValueNotFoundError:
            return default

    def array(self, key: str) -> Array:
        return self.eccodes.codes_get_double_array(self.handle, key)

    def values_at(self, points: np.ndarray) -> Array:
        missing = 1e30
        self.eccodes.codes_set(self.handle, "missingValue", missing)
        if self.get("packingType", str) == "grid_simple" and not self.get("bitmapPresent"):  # needs no unpacking
            return np.array(self.eccodes.codes_get_double_elements(self.handle, "values", points.tolist()))
        values = self.array("values")[points]
        return np.where(values == missing, np.nan, values)


def locate(message: Message, lat: float, lon: float) -> Stencil | str:
    """The interpolation stencil or, if the grid misses the place, a description of what the grid covers."""
    kind = message.get("gridType", str)
    if kind in ("reduced_gg", "reduced_ll", "healpix"):
        lats, lons = message.array("latitudes"), message.array("longitudes")
        return among_points(lats, lons, lat, lon) or extent(lats, lons)
    if kind not in _ON_DEGREES + _PROJECTED or message.get("angleOfRotationInDegrees", float):
        raise InputError(
            f"its grid is of the kind {kind}, which foamabl cannot place. Get the model on a latitude and longitude "
            "grid (for ICON, the files named regular-lat-lon)."
        )
    project, xs, ys = _on_degrees(message, kind) if kind in _ON_DEGREES else _projected(message)
    period = 360.0 if kind in _ON_DEGREES else 4 * project(90, 0)[0] if kind == "mercator" else None
    x, y = project(lon, lat)
    stencil = between_axes(xs, ys, x, y, period, METRES_A_DEGREE if kind in _ON_DEGREES else 1.0)
    if stencil is None:
        some = (axis[np.linspace(0, len(axis) - 1, 50).astype(int)] for axis in (xs, ys))
        return extent(*project(*np.meshgrid(*some), inverse=True)[::-1])
    row, column = np.divmod(stencil.points, len(xs))
    if message.get("jPointsAreConsecutive"):
        line, place, length = column, row, len(ys)
    else:
        line, place, length = row, column, len(xs)
    if message.get("alternativeRowScanning"):
        place = np.where(line % 2, length - 1 - place, place)
    ahead_lon, ahead_lat = project(x, y + (1e-3 if kind in _ON_DEGREES else 100.0), inverse=True)
    turn = np.degrees(np.arctan2(turn_between(lon, ahead_lon) * np.cos(np.radians(lat)), ahead_lat - lat))
    return replace(stencil, points=line * length + place, turn=float(turn))


def _corner(message: Message, which: str) -> tuple[float, float]:
    lon, lat = (message.get(f"{axis}Of{which}GridPointInDegrees", float) for axis in ("longitude", "latitude"))
    return lon, lat


def _on_degrees(message: Message, kind: str) -> tuple[Projection, Array, Array]:
    (west, first), (east, last) = _corner(message, "First"), _corner(message, "Last")
    columns, sign = message.get("Ni"), -1 if message.get("iScansNegatively") else 1
    span = (sign * (east - west)) % 360 or (360 if columns > 1 else 0)
    xs, ys = west + sign * np.linspace(0, span, columns), np.linspace(first, last, message.get("Nj"))
    if kind == "regular_gg":
        ys = np.sort(message.array("distinctLatitudes"))[:: 1 if last > first else -1].astype(np.float64)
    if kind != "rotated_ll":
        return lambda x, y, inverse=False: (x, y), xs, ys
    pole_lat, pole_lon = (message.get(f"{axis}OfSouthernPoleInDegrees", float) for axis in ("latitude", "longitude"))
    rotation = Proj(proj="ob_tran", o_proj="eqc", o_lat_p=-pole_lat, o_lon_p=0, lon_0=pole_lon, R=180 / np.pi)
    return rotation, xs, ys


def _projected(message: Message) -> tuple[Projection, Array, Array]:
    project = Proj(message.get("projString", str))
    x, y = project(*_corner(message, "First"))
    dx = message.get("DxInMetres", float) or message.get("DiInMetres", float)
    dy = message.get("DyInMetres", float) or message.get("DjInMetres", float)
    xs = x + np.arange(message.get("Ni")) * (-dx if message.get("iScansNegatively") else dx)
    ys = y + np.arange(message.get("Nj")) * (dy if message.get("jScansPositively") else -dy)
    return project, xs, ys
