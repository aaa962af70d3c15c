"""Weather files, told apart by their content, and unpacked where they are packed."""

import bz2
import gzip
import tempfile
import zipfile
import zlib
from collections.abc import Collection, Iterable, Iterator
from os import PathLike as OsPath
from pathlib import Path
from typing import IO

from foamabl.errors import InputError
from foamabl.files import PathLike
from foamabl.limits import MAX_UNPACKED_BYTES
from foamabl.observations.weather.series import SURFACE, Findings, Weather

_START = 4096  # bytes; a bulletin's or a mail's header may stand before the first GRIB message
_CHUNK = 1 << 20


def read_weather(
    paths: PathLike | Iterable[PathLike],
    lat: float,
    lon: float,
    *,
    heights: Collection[float] | None = None,
    surface: Collection[str] = tuple(SURFACE),
) -> Weather:
    """A weather model's wind at one place, interpolated between its grid points.

    Args:
        paths: GRIB 1 or 2, NetCDF (ERA5, WRF, CF) or Open-Meteo JSON files, or folders of them. They may be packed
            with bzip2, gzip or zip, and may each hold some of the times or one component.
        lat, lon: the place, in degrees north and east.
        heights: in metres. If given, winds that are not next above or below one of them may be left unread.
        surface: which of `Weather.surface` to read. Fewer are quicker.

    Raises:
        InputError: if the files hold no wind or miss the place. It says what they do hold.

    Example:
        weather = read_weather("era5.nc", 37.0, 26.0)
        weather.time, weather.speed(100), weather.direction(100)
    """
    if not (abs(lat) <= 90 and -180 <= lon <= 360):
        raise InputError(f"{lat:g},{lon:g} is not a valid position. Give latitude and longitude in decimal degrees.")
    given = [Path(path) for path in ([paths] if isinstance(paths, str | OsPath) else paths)]
    if not given:
        raise InputError("No weather file is given. Name one or more.")
    found = Findings(lat, lon, set(surface), heights)
    for path in (file for each in given for file in _listed(each)):
        try:
            for plain in _unpacked(path):
                _read(plain, found)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except (
            OSError,
            EOFError,
            ValueError,
            KeyError,
            TypeError,
            RuntimeError,
            zipfile.BadZipFile,
            zlib.error,
        ) as error:
            raise InputError(f"{path} cannot be read ({type(error).__name__}: {error}). Download it again.") from error
    names = [path.name for path in given]
    return found.weather(" and ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} more files")


def holds_weather(path: PathLike) -> bool:
    """Whether the file is GRIB, NetCDF or JSON, packed or not, rather than a table."""
    try:
        return any(_kind(stream.read(_START)) for _, stream in _streams(Path(path)))
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error):
        return False


def _listed(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the name.")
    if not path.is_dir():
        return [path]
    if files := [file for file in sorted(path.iterdir()) if not file.name.startswith(".") and holds_weather(file)]:
        return files
    raise InputError(f"The folder {path} holds no GRIB, NetCDF or JSON file.")


def _kind(start: bytes) -> str | None:
    if start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return "netcdf"
    if (at := start.find(b"GRIB")) >= 0 and start[at + 7 : at + 8] in (b"\x01", b"\x02"):
        return "grib"
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n[")  # also in UTF-16, as PowerShell saves it
    return "json" if text.startswith(b"{") else None


def _streams(path: Path) -> Iterator[tuple[str | None, IO[bytes]]]:
    """The file's content, with no name if it is not packed."""
    with path.open("rb") as file:
        start = file.read(4)
        file.seek(0)
        if start == b"PK\x03\x04":
            with zipfile.ZipFile(file) as archive:
                for member in sorted(archive.namelist()):
                    with archive.open(member) as stream:
                        if _kind(stream.read(_START)):
                            stream.seek(0)
                            yield Path(member).name, stream
        elif start.startswith((b"BZh", b"\x1f\x8b")):
            with bz2.open(file) if start.startswith(b"BZh") else gzip.open(file) as unpacked:
                yield path.name, unpacked  # type: ignore[misc]
        else:
            yield None, file


def _unpacked(path: Path) -> Iterator[Path]:
    """ecCodes and NetCDF read only real files."""
    for name, stream in _streams(path):
        if name is None:
            yield path
            continue
        with tempfile.TemporaryDirectory(prefix="foamabl-") as folder:
            with (Path(folder) / name).open("wb") as file:
                while chunk := stream.read(_CHUNK):
                    if file.tell() > MAX_UNPACKED_BYTES:
                        raise InputError(f"it unpacks to over {MAX_UNPACKED_BYTES / 1e9:g} GB. Unpack it yourself.")
                    file.write(chunk)
            yield Path(folder) / name


def _read(path: Path, found: Findings) -> None:
    with path.open("rb") as file:
        start = file.read(_START)
    match _kind(start):
        case "grib":
            from foamabl.observations.weather.grib import read_grib

            read_grib(path, found)
        case "netcdf":
            from foamabl.observations.weather.netcdf import read_netcdf

            read_netcdf(path, found)
        case "json":
            from foamabl.observations.weather.open_meteo import read_open_meteo

            read_open_meteo(path, found)
        case _:
            begins = f"begins with {start[:60].decode(errors='replace')!r}" if start else "is empty"
            raise InputError(
                f"it is not GRIB, NetCDF or Open-Meteo's JSON: it {begins}. Get the forecast as one of those."
            )
