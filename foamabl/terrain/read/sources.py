"""Opens the files that the settings name, whatever their kind."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from foamabl.errors import InputError
from foamabl.terrain.read.mosaic import Mosaic
from foamabl.terrain.read.raster import Raster, Request, open_rasters, require_file
from foamabl.terrain.read.side_layers import side_layers

POLYGON_SUFFIXES = (".geojson", ".json")
OTHER_VECTOR_SUFFIXES = (".shp", ".kml", ".kmz", ".dxf")


def is_wasp_map(path: Path) -> bool:
    return path.suffix.lower() == ".map"


def _open(path: Path, request: Request) -> list[Raster]:
    require_file(path)
    if path.suffix.lower() in OTHER_VECTOR_SUFFIXES:
        raise InputError(
            f"{path} has a vector format that foamabl does not read here. Save it as GeoJSON, a GeoTIFF or a WAsP .map."
        )
    if is_wasp_map(path) and request.flag != "canopy":
        if request.flag != "dem" and not request.roughness:
            raise InputError(f"{path} holds roughness lengths, not classes. Give it to --z0, as the only file.")
        from foamabl.terrain.read import wasp_map

        return [(wasp_map.elevation if request.flag == "dem" else wasp_map.roughness)(path, request)]
    if path.suffix.lower() in POLYGON_SUFFIXES:
        if request.flag != "landcover":
            raise InputError(f"{path} holds polygons, which can only be a land cover. Give it to --landcover.")
        from foamabl.terrain.read.polygons import land_cover

        return [land_cover(path, request)]
    return open_rasters(path, request)


def open_mosaic(paths: Sequence[Path], request: Request) -> Mosaic:
    """Open the files, without the quality layers that `*.tif` may match. Only the last file gets the `background`."""
    unwanted = side_layers([str(path) for path in paths])
    *first, last = (path for path in paths if str(path) not in unwanted)
    rasters = [raster for path in first for raster in _open(path, replace(request, background=0.0))]
    rasters += _open(last, request)
    rasters[0] = replace(rasters[0], left_out=(*rasters[0].left_out, *(Path(name).name for name in unwanted)))
    return Mosaic(rasters)
