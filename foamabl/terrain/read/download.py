"""Open data for a place, as one DEM and one land cover, kept in a cache."""

import hashlib
import math
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from pyproj import Geod
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject

from foamabl.errors import FoamablError, InputError
from foamabl.files import PathLike, cache_folder, refuse_to_overwrite, whole_file
from foamabl.notes import log
from foamabl.spec.site import AnySpec, SiteSpec
from foamabl.terrain.frame import LAT_LON
from foamabl.terrain.projection import unwrapped
from foamabl.terrain.read.open_data import (
    COPERNICUS,
    WORLDCOVER,
    Box,
    Piece,
    Product,
    chosen_mirror,
    copernicus_tiles,
    read_piece,
)
from foamabl.terrain.read.raster import SURFACE_TAG

FILES = {"dem.tif": COPERNICUS, "landcover.tif": WORLDCOVER}
MAX_PIXELS = 40_000_000  # of one product; a larger place is read from the tiles' overviews
MARGIN = 200.0  # m, beyond the reach of the turned domain
WORLDCOVER_LATITUDES = (-60, 82)
SEA_HEIGHT = 1.0  # m; the DEM has the sea at 0
WATER_CODE = 80
STRAY_LAND = 0.002  # the share of the place on which the two products may disagree about the coast


@dataclass(frozen=True)
class _Sheet:
    """One product's pieces on one grid."""

    values: np.ndarray
    transform: Affine
    absent: dict[str, Box]  # tiles that the server does not have

    def on_grid_of(self, other: "_Sheet", mask: np.ndarray) -> np.ndarray:
        """Resample a mask from this sheet's pixels to the other sheet's. Both grids are north up."""
        between = ~self.transform @ other.transform
        rows = ((np.arange(other.values.shape[0]) + 0.5) * between.e + between.f).astype(int)
        columns = ((np.arange(other.values.shape[1]) + 0.5) * between.a + between.c).astype(int)
        return mask.take(rows, axis=0, mode="clip").take(columns, axis=1, mode="clip")

    def within(self, box: Box) -> tuple[slice, slice]:
        (left, top), (right, bottom) = (
            np.maximum(np.rint(~self.transform @ corner), 0).astype(int) for corner in (box[::3], box[2:0:-1])
        )
        return slice(top, bottom), slice(left, right)


def _box(centre: tuple[float, float], size: float) -> Box:
    lat, lon = centre
    reach = 1.02 * size / math.sqrt(2) + MARGIN
    if abs(lat) + reach / 111_000 > 89:
        raise InputError("Downloads do not reach within a degree of a pole. Give a --dem in a polar projection.")
    bearings, same = np.arange(0.0, 360.0, 5.0), np.ones(72)
    lons, lats, _ = Geod(ellps="WGS84").fwd(lon * same, lat * same, bearings, reach * same)
    lons = unwrapped(lons, lon - 360 * (lon > 180))
    return lons.min(), lats.min(), lons.max(), lats.max()


def _fetch(product: Product, box: Box, mirror: str | None, per_degree: int, empty: np.generic) -> _Sheet:
    skip = 1
    while (box[2] - box[0]) * (box[3] - box[1]) * (per_degree / skip) ** 2 > MAX_PIXELS:
        skip *= 2
    pieces: list[Piece] = []
    absent = {}
    # Copernicus tiles begin half a pixel off the whole degree, so the neighbour may hold the box's last row.
    slack = skip / per_degree * 5
    for key, square in product.tiles((box[0] - slack, box[1] - slack, box[2] + slack, box[3] + slack)):
        log.info(f"Reading {product.title}: {key.split('/')[-1]}")
        if piece := read_piece(f"{product.root(mirror)}/{key}", box, skip):
            pieces.append(piece)
        else:
            absent[key] = square
    # Tiles grow coarser towards the poles: the finest sets the grid.
    grid = min((piece.transform for piece in pieces), key=lambda transform: transform.a, default=None)
    grid = grid or Affine.scale(skip / per_degree, -skip / per_degree)
    low, high = np.floor(~grid @ box[::3]), np.ceil(~grid @ box[2:0:-1])
    transform = grid @ Affine.translation(*low)
    values = np.full((high - low).astype(int)[::-1], empty)
    for piece in pieces:
        reproject(
            piece.values,
            values,
            src_transform=piece.transform,
            src_crs=LAT_LON,
            src_nodata=piece.nodata,
            dst_transform=transform,
            dst_crs=LAT_LON,
            dst_nodata=empty.item(),
            init_dest_nodata=False,
            resampling=Resampling.bilinear if product is COPERNICUS else Resampling.nearest,
        )
    return _Sheet(values, transform, absent)


def _settle_the_sea(dem: _Sheet, cover: _Sheet, mirror: str | None) -> None:
    """The sea has no tiles. A missing one is sea only if the list of tiles and the other product agree."""
    if dem.absent:
        listed = copernicus_tiles(mirror)
        land = cover.on_grid_of(dem, (cover.values != 0) & (cover.values != WATER_CODE))
        for key, (west, south, east, north) in dem.absent.items():
            name = key.split("/")[0]
            if name in listed:
                raise FoamablError(
                    f"The server lists {name} but does not have it. Try again, or use another --download-url."
                )
            half = dem.transform.a * 5
            square = dem.within((west - half, south - half, east + half, north + half))
            missing = np.isnan(dem.values[square])
            if np.count_nonzero(land[square] & missing) > STRAY_LAND * land.size:
                raise InputError(f"Copernicus withholds {name}, which is land. Give a --dem from another source.")
            dem.values[square][missing] = 0
    sea = dem.on_grid_of(cover, np.abs(dem.values) < SEA_HEIGHT)
    for key, box in cover.absent.items():
        mapped = WORLDCOVER_LATITUDES[0] <= box[1] and box[3] <= WORLDCOVER_LATITUDES[1]
        if mapped and np.count_nonzero(~sea[cover.within(box)]) > STRAY_LAND * sea.size:
            raise FoamablError(
                f"The server does not have {key}, which is land. Try again, or use another --download-url."
            )
    cover.values[(cover.values == 0) & sea] = WATER_CODE


def _write(path: Path, sheet: _Sheet, product: Product) -> None:
    rows, columns = sheet.values.shape
    profile: dict[str, Any] = {"width": columns, "height": rows, "count": 1, "dtype": sheet.values.dtype}
    profile |= {"crs": LAT_LON, "transform": sheet.transform, "nodata": np.nan if product is COPERNICUS else 0}
    # Build the file in memory first, because GDAL does not report a full disk.
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", tiled=True, compress="deflate", **profile) as file:
            file.write(sheet.values, 1)
            file.update_tags(TIFFTAG_COPYRIGHT=f"{product.title}: {product.credit}")
            if product is COPERNICUS:
                file.update_tags(**{SURFACE_TAG: "surface"})
                file.units = ("m",)
        with whole_file(path, force=True) as scratch:
            scratch.write_bytes(memory.read())


def _cached(spec: SiteSpec) -> Path:
    """The folder in the cache that holds FILES for this place."""
    if spec.centre is None or spec.size is None:
        raise InputError("A download needs to know the place. Give --centre LAT,LON and --size METRES.")
    mirror = chosen_mirror(spec.download_url)
    mark = hashlib.sha256(repr((mirror, spec.centre, spec.size)).encode()).hexdigest()[:8]
    folder = cache_folder() / f"{spec.centre[0]:+.4f}{spec.centre[1]:+.4f}_{spec.size:g}m_{mark}"
    if all((folder / name).is_file() for name in FILES):
        return folder
    box = _box(spec.centre, spec.size)
    dem = _fetch(COPERNICUS, box, mirror, 3600, np.float32("nan"))
    cover = _fetch(WORLDCOVER, box, mirror, 12_000, np.uint8(0))
    _settle_the_sea(dem, cover, mirror)
    folder.mkdir(parents=True, exist_ok=True)
    for (name, product), sheet in zip(FILES.items(), (dem, cover), strict=True):
        _write(folder / name, sheet, product)
    return folder


def with_downloads(spec: AnySpec) -> AnySpec:
    """The settings with open data in place of the DEM and the surface that they lack."""

    def lacks(paths: tuple[Path, ...]) -> bool:
        # Downloaded files are fetched again if the centre or size has changed, or if the cache was emptied.
        return all(path.parent.parent == cache_folder() for path in paths)

    changes: dict[str, Any] = {}
    if lacks(spec.dem):
        changes |= {"dem": _cached(spec) / "dem.tif", "dem_kind": "surface"}
    if lacks(spec.landcover) and spec.z0 is None:
        changes |= {"landcover": _cached(spec) / "landcover.tif", "legend": spec.legend or "worldcover"}
    return spec.changed(**changes)


def download(
    folder: PathLike, *, centre: str | tuple[float, float], size: float, url: str | None = None, force: bool = False
) -> Path:
    """Put dem.tif, landcover.tif and CREDITS.txt for a place into a folder. Returns the case.toml that names them.

    Parameters
    ----------
    centre
        Latitude and longitude, degrees.
    size
        Side of the domain, m.
    url
        A mirror to take the tiles from.
    force
        Replace files that exist.

    Examples
    --------
    >>> config = foamabl.download("site", centre=(52.435, 13.17), size=6000)  # doctest: +SKIP
    """
    from foamabl.spec.case_file import write_settings

    spec = SiteSpec.parse({"centre": centre, "size": size, "download_url": url})
    target = Path(folder)
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file. Name a folder.")
    for name in (*FILES, "CREDITS.txt", "case.toml"):
        refuse_to_overwrite(target / name, force)
    source = _cached(spec)
    target.mkdir(parents=True, exist_ok=True)
    credits = "".join(f"{name}: {product.title}. {product.credit}\n" for name, product in FILES.items())
    settings = {"dem": "dem.tif", "dem_kind": "surface", "landcover": "landcover.tif", "legend": "worldcover"}
    with whole_file(target / "case.toml", force=force) as scratch:
        for name in FILES:
            shutil.copyfile(source / name, scratch.with_name(name))
        scratch.with_name("CREDITS.txt").write_text(credits, encoding="utf-8")
        write_settings(scratch, settings | {"centre": spec.centre, "size": spec.size})
    log.info(credits.rstrip())
    return target / "case.toml"
