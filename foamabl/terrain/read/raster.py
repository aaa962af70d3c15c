"""One band of a raster file, to be read by window."""

import re
import warnings
import zipfile
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.transform import Affine
from rasterio.windows import Window

from foamabl import limits
from foamabl.errors import InputError
from foamabl.physics.constants import Array
from foamabl.terrain.projection import horizontal, parsed
from foamabl.terrain.read.side_layers import chosen, side_layers

PACKED_SUFFIXES = (".tif", ".tiff", ".hgt", ".asc", ".grd", ".img", ".bil", ".dem", ".xyz")
METRES_PER_DEGREE = 111_000.0
FURTHEST = 1e8  # m from its origin, which no CRS reaches
SURFACE_TAG = "FOAMABL_DEM_KIND"
ZEROS_TAG = "FOAMABL_ZEROS"  # "ground" keeps every zero of a DEM
# Words in the file names of published surface models, and of bare-ground models that are derived from them.
SURFACE_WORDS = (
    r"\.hgt|srtm|nasadem|astgtm|aw3d|alpsml|arc_v3|(glo|cop)[_-]?[39]0|copernicus|eu[_-]?dem|arcticdem"
    r"|(?<![a-z])(dsm|aster(?![a-z]))"
)
BARE_WORDS = r"dtm|bare|fabdem|merit"
# Values that some programs write for "no data" without setting the nodata tag.
VOID_VALUES = (-999, -9999, -32767, -32768, 32767, 65535, -99999, -999999)


@dataclass(frozen=True)
class Request:
    """How a file is to be read, and the names of the flags that say so."""

    flag: str  # "dem" stands for --dem-crs and --dem-band
    crs: str | None = None
    band: int | None = None
    cell: float | None = None  # m; lines and polygons are rasterised to suit this cell size
    roughness: bool = False  # the values are z0, not classes
    dem_kind: str = "terrain"  # which to take from an archive that has both
    background: float = 0.0  # m; how far a map's roughness extends beyond its lines

    def crs_of(self, path: Path, own: Any) -> str:
        if self.crs:
            return horizontal(self.crs, f"--{self.flag}-crs")
        if not own or not (parsed(str(own)).is_projected or parsed(str(own)).is_geographic):
            mend = "Assign one in a GIS." if self.flag == "canopy" else f"Give it with --{self.flag}-crs EPSG:CODE."
            raise InputError(f"{path} has no coordinate reference system (CRS) that places it on the Earth. {mend}")
        return horizontal(own, str(path))


@dataclass(frozen=True)
class Raster:
    name: str
    crs: str
    transform: Affine
    shape: tuple[int, int]
    # A window, as an array of the given shape (nearest pixels if that is smaller), with NaN for no data.
    read: Callable[[Window, tuple[int, int]], Array]
    unit: str = ""  # of the values, as the file spells it
    whole_numbers: bool = False
    eight_bit: bool = False
    has_nodata: bool = True
    has_palette: bool = False
    has_overviews: bool = False
    is_surface_model: bool = False  # as far as the file tells
    about: str = ""  # the file's name and tags in lower case, which may name the product
    credit: str = ""
    bands: int = 1
    zeros_are_ground: bool = False
    left_out: tuple[str, ...] = ()  # the names of the side layers that came with it

    def without(self, codes: Collection[float]) -> "Raster":
        """The same raster, with these values treated as no data."""

        def read(window: Window, shape: tuple[int, int]) -> Array:
            values = self.read(window, shape)
            values[np.isin(values, list(codes))] = np.nan
            return values

        return replace(self, read=read)

    def thumbnail(self, side: int = 256) -> Array:
        rows, columns = self.shape
        return self.read(Window(0, 0, columns, rows), (min(rows, side), min(columns, side)))


def drawn(
    path: Path,
    crs: str,
    bounds: Array,
    pixel: float | None,
    draw: Callable[[Affine, tuple[int, int]], Array],
    margin: float = 0.0,
) -> Raster:
    """Lines or polygons as a raster with pixels of about `pixel` metres, of which `draw` makes a window on demand.

    It reaches `margin` metres beyond the bounds.
    """
    west, south, east, north = bounds
    if not parsed(crs).is_geographic:
        metres = np.full(2, parsed(crs).axis_info[0].unit_conversion_factor)
    elif np.abs([south, north]).max() <= 90 and np.abs([west, east]).max() <= 540:
        metres = METRES_PER_DEGREE * np.array([1, max(np.cos(np.radians(south + north) / 2), 0.01)])
    else:
        raise InputError(f"{path}: its CRS is in degrees, but its coordinates are not. Give the right CRS.")
    if not np.abs(bounds * metres[0]).max() < FURTHEST:
        raise InputError(f"{path} has coordinates that lie off the Earth. Export it again.")
    sides = np.array([north - south, east - west]) + 2 * margin / metres
    west, north = west - margin / metres[1], north + margin / metres[0]
    if not (sides * metres).min() > 1e-3:
        raise InputError(f"{path} spans no area. Export it again.")
    rows, columns = np.ceil(sides * metres / pixel).astype(int).tolist() if pixel else (1000, 1000)
    transform = Affine(sides[1] / columns, 0, west, 0, -sides[0] / rows, north)

    def read(window: Window, shape: tuple[int, int]) -> Array:
        scale = Affine.scale(window.width / shape[1], window.height / shape[0])
        return draw(transform @ Affine.translation(window.col_off, window.row_off) @ scale, shape)

    return Raster(str(path), crs, transform, (rows, columns), read, has_overviews=True)


def require_file(path: Path) -> None:
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    if not path.is_file() and not (path / "hdr.adf").is_file():
        raise InputError(f"{path} is not a file. Name the files themselves, such as {path / '*.tif'}.")


def _unpacked_names(path: Path) -> list[str]:
    """GDAL's names for the rasters in a file. An absolute path keeps it from reading the name as an address."""
    whole = path.absolute()
    if path.suffix.lower() == ".gz":
        return [f"/vsigzip/{whole}"]
    if path.suffix.lower() != ".zip":
        return [str(whole)]
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not Path(member.filename).name.startswith(".")]
    except (zipfile.BadZipFile, OSError) as error:
        raise InputError(f"{path} cannot be unpacked ({error}). Download it again.") from error
    if (size := sum(member.file_size for member in members)) > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path} unpacks to {size / 1e9:.1f} GB; the limit is {limits.MAX_UNPACKED_BYTES / 1e9:g} GB. "
            "Unpack it yourself and name the raster."
        )
    names = [member.filename for member in members if member.filename.lower().endswith(PACKED_SUFFIXES)]
    if not names:
        raise InputError(f"{path} holds no raster ({', '.join(PACKED_SUFFIXES)}). Unpack it and name the file.")
    return [f"/vsizip/{{{whole}}}/{name}" for name in names]


def _open(name: str, path: Path) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            return rasterio.open(name)
    except RasterioError as error:
        raise InputError(
            f"{path} cannot be read as a raster ({error}). Give a GeoTIFF, or another format that GDAL reads."
        ) from error


def _band(file: Any, path: Path, request: Request) -> int:
    if file.count == 0:
        raise InputError(f"{path} holds several data sets and no band. Save the data set that you want as a GeoTIFF.")
    colours = [colour.name for colour in file.colorinterp]
    if request.band is None and colours[:3] == ["red", "green", "blue"] and file.dtypes[0] == "uint8":
        raise InputError(
            f"{path} is a colour picture. Export the raster's values, or choose a band with --{request.flag}-band."
        )
    if request.band is None and request.flag != "dem" and file.count - colours.count("alpha") > 1:
        raise InputError(f"{path} has {file.count} bands. Choose one with --{request.flag}-band.")
    if (request.band or 1) > file.count:
        raise InputError(f"{path} has no band {request.band}. Choose --{request.flag}-band from 1 to {file.count}.")
    return request.band or 1


def _check_place(file: Any, path: Path, crs: str, flag: str) -> None:
    if file.transform.is_identity or file.transform.is_degenerate:
        raise InputError(f"{path} does not say where its pixels lie. Georeference it, or put its world file beside it.")
    x, y = file.transform @ (file.width / 2, file.height / 2)
    if parsed(crs).is_geographic and (abs(y) > 90 or abs(x) > 360):
        cause = "latitude and longitude are swapped" if abs(x) <= 90 and abs(y) <= 360 else "they look like metres"
        raise InputError(
            f"{path}: its CRS is in degrees, but its middle is at x = {x:.7g}, y = {y:.7g}: {cause}. "
            f"Correct the file, or give the right CRS with --{flag}-crs."
        )
    if parsed(crs).is_projected and max(file.res) < 0.01 and abs(x) <= 360 and abs(y) <= 90 and abs(x) + abs(y) > 5:
        raise InputError(f"{path}: its coordinates look like degrees, but its CRS is not. Try --{flag}-crs EPSG:4326.")


def _unit(file: Any, band: int, crs: str | None) -> str:
    tags = {key.lower(): value for key, value in (file.tags() | file.tags(band)).items()}
    axes = parsed(crs).axis_info if crs else []
    vertical = axes[2].unit_name if len(axes) > 2 else ""
    return file.units[band - 1] or vertical or tags.get("units") or tags.get("unit") or ""


def _is_surface_model(file: Any, names: str) -> bool:
    if SURFACE_TAG in file.tags():
        return bool(file.tags()[SURFACE_TAG] == "surface")
    return bool(re.search(SURFACE_WORDS, names)) and not re.search(BARE_WORDS, names)


def _describe(name: str, path: Path, request: Request) -> Raster:
    with _open(name, path) as file:
        band = _band(file, path, request)
        own_crs = file.crs.to_wkt(version="WKT2_2019") if file.crs else None
        crs = request.crs_of(path, own_crs)
        _check_place(file, path, crs, request.flag)
        if np.prod(file.block_shapes[band - 1], dtype=float) > limits.MAX_RASTER_WINDOW:
            raise InputError(f"{path} is stored as one huge block. Save it again as a tiled GeoTIFF.")
        scale, offset = file.scales[band - 1], file.offsets[band - 1]

        def read(window: Window, shape: tuple[int, int]) -> Array:
            try:
                with rasterio.Env(GDAL_CACHEMAX=128_000_000), _open(name, path) as source:
                    stored = source.read(band, window=window, out_shape=shape, masked=True)
            except RasterioError as error:
                raise InputError(
                    f"{path} is damaged or cut short ({error.__cause__ or error}). Copy or download it again."
                ) from error
            with np.errstate(over="ignore", invalid="ignore"):
                values = stored.data.astype(np.float32)
                void = np.ma.getmaskarray(stored)
                if stored.dtype.itemsize > 1:
                    void = void | ~(np.abs(values) < 1e30)
                    # Packed numbers use their type's whole range.
                    void |= np.isin(values, VOID_VALUES if scale == 1 else ())
            values[void] = np.nan
            return values if (scale, offset) == (1, 0) else values * np.float32(scale) + np.float32(offset)

        return Raster(
            str(path),
            crs,
            file.transform,
            file.shape,
            read,
            unit=_unit(file, band, request.crs or own_crs),
            whole_numbers=np.dtype(file.dtypes[band - 1]).kind in "iu" and scale == 1,
            eight_bit=file.dtypes[band - 1] == "uint8" and scale == 1,
            has_nodata=file.nodatavals[band - 1] is not None,
            has_palette=file.colorinterp[band - 1].name == "palette",
            bands=file.count - sum(colour.name == "alpha" for colour in file.colorinterp),
            has_overviews=bool(file.overviews(band)),
            is_surface_model=_is_surface_model(file, f"{path.name} {Path(name).name}".lower()),
            zeros_are_ground=file.tags().get(ZEROS_TAG, "").lower() == "ground",
            about=" ".join([path.name, Path(name).name, *file.tags().values()]).lower(),
            credit=" ".join(file.tags().get("TIFFTAG_COPYRIGHT", "").split())[:500],
        )


def _the_one_wanted(path: Path, layers: dict[str, Raster], request: Request) -> str:
    """Choose among the rasters in an archive that cover the same ground."""
    name = chosen(list(layers), request.dem_kind if request.flag == "dem" else request.flag)
    # Heights need more than a byte, and classes do not.
    fitting = [name for name, raster in layers.items() if raster.eight_bit == (request.flag != "dem")]
    if name is None and len(fitting) != 1:
        raise InputError(
            f"{path} holds several rasters of the same ground ({', '.join(Path(name).name for name in layers)}), and "
            f"their names do not say which is the {request.flag}. Unpack it and name that one."
        )
    return name or fitting[0]


def open_rasters(path: Path, request: Request) -> list[Raster]:
    """The raster in a file, or the tiles in an archive without their quality layers and previews."""
    require_file(path)
    names = _unpacked_names(path)
    unwanted = side_layers(names)
    tiles: dict[Any, dict[str, Raster]] = {}
    for name in (name for name in names if name not in unwanted):
        raster = _describe(name, path, request)
        tiles.setdefault((raster.crs, raster.transform, raster.shape), {})[name] = raster
    wanted = [(_the_one_wanted(path, layers, request), layers) for layers in tiles.values()]
    kept = {name: layers[name] for name, layers in wanted}
    left_out = tuple(Path(name).name for name in names if name not in kept)
    return [replace(raster, left_out=left_out) for raster in kept.values()]
