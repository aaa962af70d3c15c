"""Polygons from a vector file: an outline on the site's map, or a land cover."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from foamabl.errors import InputError
from foamabl.files import PathLike
from foamabl.physics.constants import Array
from foamabl.tables.vectors import POLYGONS, read_features
from foamabl.terrain.frame import LAT_LON, Frame, reproject
from foamabl.terrain.projection import horizontal, parsed, unwrapped
from foamabl.terrain.read.raster import FURTHEST, Raster, Request, drawn

NEAR = 150_000.0  # m from the centre, beyond which no domain reaches
PIXELS_PER_CELL = 3
CODE_KEYS = ("code", "class", "landcover", "gridcode", "dn", "value", "code_18", "code_12", "code_06")
NAME_KEYS = ("fclass", "class", "landcover", "natural", "landuse", "leisure", "waterway", "type")
WATER = 80
# OpenStreetMap's class names for each WorldCover code. Code 0 lists the classes that do not describe the surface.
_WORDS = {
    0: "nature_reserve national_park military protected_area cliff",
    10: "forest wood woodland trees",
    20: "scrub shrubland orchard vineyard allotments park cemetery garden",
    30: "grass grassland meadow heath pasture recreation_ground village_green pitch golf_course greenfield fell",
    40: "farmland farm cropland",
    50: "residential commercial industrial retail farmyard construction railway urban built_up building",
    60: "beach sand bare_rock scree shingle quarry brownfield landfill",
    70: "glacier",
    WATER: "water reservoir riverbank river canal lake pond basin dock bay sea ocean",
    90: "wetland marsh",
}
CODES = {word: code for code, words in _WORDS.items() for word in words.split()}


@dataclass(frozen=True)
class _Polygons:
    shapes: np.ndarray
    properties: list[dict[str, Any]]
    crs: str


def _read(path: Path, crs: str | None, mend: str) -> _Polygons:
    features = read_features(path, POLYGONS)
    shapes = shapely.force_2d(features.shapes)
    points = shapely.get_coordinates(shapes)
    if not (np.abs(points) < FURTHEST).all():
        raise InputError(
            f"{path} has a coordinate that is not a finite number, or lies off the Earth. Export it again from your "
            "GIS."
        )
    crs = horizontal(crs or features.crs or LAT_LON, str(path))
    if parsed(crs).is_geographic and (np.abs(points) > (360, 90)).any():
        raise InputError(
            f"{path}: its coordinates are not longitude and latitude, in that order, and it names no other CRS. {mend}"
        )
    properties = [{name.lower(): cell for name, cell in row.items()} for row in features.properties]
    return _Polygons(shapes, properties, crs)


def read_outline(path: PathLike, frame: Frame) -> shapely.Geometry:
    """All the polygons of a vector file as one shape, in map coordinates."""
    polygons = _read(Path(path), None, "Export it in EPSG:4326.")

    def on_map(points: Array) -> Array:
        return np.column_stack(reproject(polygons.crs, frame.crs, *points.T))

    def near(points: Array) -> bool:
        return bool((np.hypot(*(on_map(points) - frame.origin).T) < NEAR).any())

    points = shapely.get_coordinates(polygons.shapes)
    if not near(points) or not np.isfinite(on_map(points)).all():
        swapped = near(points[:, ::-1])
        cause = "its coordinates seem swapped. GeoJSON has longitude first" if swapped else "check its place and CRS"
        raise InputError(f"{path} lies far from the site: {cause}.")
    parts = shapely.get_parts(shapely.make_valid(shapely.transform(polygons.shapes, on_map)))
    outline = shapely.union_all(shapely.buffer(parts, 0))
    if outline.is_empty:
        raise InputError(f"{path}: its polygons enclose no area. Draw them again.")
    return outline


def _number(value: Any) -> float | None:
    try:
        number = float(value.replace(",", ".") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        return None
    return None if abs(number) > 1e30 else number  # no code and no length is so large


def _first_number(properties: dict[str, Any], keys: tuple[str, ...]) -> float | None:
    return next((number for key in keys if (number := _number(properties.get(key))) is not None), None)


def _code(properties: dict[str, Any]) -> float | None:
    """Geofabrik's files have both a class name and a code, and foamabl knows only the names."""
    return None if "fclass" in properties else _first_number(properties, CODE_KEYS)


def _value(path: Path, properties: dict[str, Any], roughness: bool) -> float:
    """A polygon's z0, or its class."""
    number = _first_number(properties, ("z0", "roughness")) if roughness else _code(properties)
    if roughness:
        if number is None:
            raise InputError(
                f"{path}: a polygon has no property z0. Give each polygon a z0, or pass the file to --landcover."
            )
        return number
    if number is not None:
        return number
    names = [str(properties[key]).strip().lower().replace(" ", "_") for key in NAME_KEYS if properties.get(key)]
    if (code := next((CODES[name] for name in names if name in CODES), None)) is None:
        raise InputError(
            f"{path}: a polygon has {f'the unknown class {names[0]!r}' if names else 'no class'}. Give each a property "
            "`code` from the legend, or a `class` such as water, forest, grass, farmland or urban. "
            "If the polygons have a property `z0`, pass the file to --z0."
        )
    return code or math.nan


def land_cover(path: Path, request: Request) -> Raster:
    """The polygons as a raster. Smaller ones lie on top of larger ones, and water on top of all."""
    from rasterio import features

    polygons = _read(path, request.crs, "Give it with --landcover-crs.")
    values = np.array([_value(path, properties, request.roughness) for properties in polygons.properties])
    shapes = polygons.shapes
    if parsed(polygons.crs).is_geographic:
        first = shapely.get_coordinates(shapes)[0, 0]
        shapes = shapely.transform(shapes, lambda at: np.column_stack([unwrapped(at[:, 0], first), at[:, 1]]))
    order = np.lexsort((-shapely.area(shapes), values == WATER))
    order = order[~np.isnan(values[order])]
    tree = shapely.STRtree(shapes[order])

    def draw(transform: Any, shape: tuple[int, int]) -> Array:
        touched = order[np.sort(tree.query(shapely.box(*transform @ (0, 0), *transform @ shape[::-1])))]
        picture = np.full(shape, np.nan, dtype=np.float32)
        if touched.size:
            features.rasterize(zip(shapes[touched], values[touched], strict=True), out=picture, transform=transform)
        return picture

    pixel = request.cell and request.cell / PIXELS_PER_CELL
    # The class names were converted to WorldCover's codes above, so the legend is certain.
    worded = all(_code(properties) is None for properties in polygons.properties)
    raster = drawn(path, polygons.crs, shapely.total_bounds(shapes), pixel, draw)
    return replace(raster, about="worldcover" if worded else path.name.lower())
