"""Copernicus GLO-30 and ESA WorldCover: how their tiles are named, and reading a window of one over HTTP."""

import http.client
import itertools
import math
import os
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import rasterio
from rasterio.errors import RasterioError
from rasterio.transform import Affine
from rasterio.windows import Window

from foamabl.errors import FoamablError, InputError
from foamabl.notes import log

Box = tuple[float, float, float, float]  # west, south, east, north; longitudes run on across the date line
Result = TypeVar("Result")

WAITS = (0.5, 2.0, 6.0)  # s, before each further try
TIMEOUT = 30  # s without an answer
MAX_LIST_BYTES = 20_000_000


@dataclass(frozen=True)
class Product:
    title: str
    bucket: str
    host: str
    key: str  # of a tile in the bucket
    degrees: int  # a tile's side
    credit: str

    def root(self, mirror: str | None) -> str:
        return f"{mirror}/{self.bucket}" if mirror else f"https://{self.bucket}.{self.host}"

    def tiles(self, box: Box) -> Iterator[tuple[str, Box]]:
        """The key and the square of each tile that the box touches."""
        west, south, east, north = (math.floor(edge / self.degrees) * self.degrees for edge in box)
        for lat, lon in itertools.product(range(south, north + 1, self.degrees), range(west, east + 1, self.degrees)):
            named = (lon + 180) % 360 - 180
            key = self.key.format(lat=f"{'NS'[lat < 0]}{abs(lat):02d}", lon=f"{'EW'[named < 0]}{abs(named):03d}")
            yield key, (lon, lat, lon + self.degrees, lat + self.degrees)


COPERNICUS = Product(
    "Copernicus GLO-30",
    "copernicus-dem-30m",
    "s3.amazonaws.com",
    "Copernicus_DSM_COG_10_{lat}_00_{lon}_00_DEM/Copernicus_DSM_COG_10_{lat}_00_{lon}_00_DEM.tif",
    1,
    "(c) DLR e.V. 2010-2014 and (c) Airbus Defence and Space GmbH 2014-2018, provided under COPERNICUS by the European "
    "Union and ESA; all rights reserved. The organisations in charge of the Copernicus programme by law or by "
    "delegation do not incur any liability for any use of the Copernicus WorldDEM-30.",
)
WORLDCOVER = Product(
    "ESA WorldCover 2021",
    "esa-worldcover",
    "s3.eu-central-1.amazonaws.com",
    "v200/2021/map/ESA_WorldCover_10m_2021_v200_{lat}{lon}_Map.tif",
    3,
    "ESA WorldCover project 2021 / Contains modified Copernicus Sentinel data (2021) processed by ESA WorldCover "
    "consortium. CC BY 4.0, doi:10.5281/zenodo.7254221.",
)


@dataclass(frozen=True)
class Piece:
    values: np.ndarray
    transform: Affine
    nodata: float | None


def chosen_mirror(url: str | None) -> str | None:
    url = url or os.environ.get("FOAMABL_DOWNLOAD_URL")
    if url and not url.startswith(("http://", "https://")):
        raise InputError(f"The download URL {url!r} must start with https:// or http://.")
    return url.rstrip("/") if url else None


def _retried(url: str, attempt: Callable[[], Result]) -> Result:
    for wait in (*WAITS, None):
        try:
            return attempt()
        except (OSError, http.client.HTTPException, RasterioError) as error:
            cause = error.__cause__ or error
            refused = isinstance(error, urllib.error.HTTPError) and error.code < 500 and error.code not in (408, 429)
        if wait is None or refused:
            break
        log.info(f"{url}: {cause}. Trying again.")
        time.sleep(wait)
    raise FoamablError(f"{url} could not be downloaded ({cause}). Check the network and --download-url, and try again.")


def _exists(url: str) -> bool:
    """Ask the server first, because GDAL reports a missing file and a failed request in the same way."""
    try:
        with urllib.request.urlopen(urllib.request.Request(url, headers={"Range": "bytes=0-0"}), timeout=TIMEOUT):
            return True
    except urllib.error.HTTPError as error:
        error.close()
        if error.code == http.HTTPStatus.NOT_FOUND:
            return False
        raise


def _window(file: Any, box: Box, skip: int) -> Piece:
    turn = 360 * round(((box[0] + box[2]) / 2 - file.bounds.left) / 360)
    transform = Affine.translation(turn, 0) @ file.transform
    corners = np.array([~transform @ (box[0], box[3]), ~transform @ (box[2], box[1])])
    limit = np.array(file.shape[::-1])
    low = np.clip(np.floor(corners[0] / skip) * skip, 0, limit - skip).astype(int)
    extent = np.clip(np.ceil(corners[1] / skip) * skip, low + skip, limit).astype(int) - low
    values = file.read(1, window=Window(*low, *extent), out_shape=tuple(extent[::-1] // skip))
    return Piece(values, transform @ Affine.translation(*low) @ Affine.scale(*extent / values.shape[::-1]), file.nodata)


def read_piece(url: str, box: Box, skip: int) -> Piece | None:
    """The part of a tile in the box, at every `skip`th pixel. None only if the server says that there is no tile."""

    def attempt() -> Piece | None:
        if not _exists(url):
            return None
        options = {
            "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
            "GDAL_HTTP_CONNECTTIMEOUT": TIMEOUT,
            "GDAL_HTTP_LOW_SPEED_TIME": TIMEOUT,
            "GDAL_HTTP_LOW_SPEED_LIMIT": 100,
            "GDAL_CACHEMAX": 128_000_000,
            "CPL_VSIL_CURL_NON_CACHED": f"/vsicurl/{url}",
        }
        with rasterio.Env(**options), rasterio.open(f"/vsicurl/{url}", driver="GTiff") as file:
            return _window(file, box, skip)

    return _retried(url, attempt)


def copernicus_tiles(mirror: str | None) -> set[str]:
    """The names of all tiles that exist."""
    url = f"{COPERNICUS.root(mirror)}/tileList.txt"

    def attempt() -> set[str]:
        with urllib.request.urlopen(url, timeout=TIMEOUT) as answer:
            names = answer.read(MAX_LIST_BYTES).decode("ascii", "replace").split()
            if answer.length or not names or not names[0].startswith("Copernicus_"):
                raise OSError("the answer is not the whole list of tiles")
        return set(names)

    return _retried(url, attempt)
