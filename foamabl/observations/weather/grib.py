"""GRIB, editions 1 and 2. Only the messages that are needed are unpacked, one at a time."""

import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from foamabl.errors import InputError
from foamabl.notes import Kind
from foamabl.observations.weather.grib_grids import Message, locate
from foamabl.observations.weather.series import AT_SURFACE, CONSTANT, HIGHEST, PERIOD_MEAN, WIND, Findings
from foamabl.observations.weather.stencil import Stencil

_WIND_NAMES = {"u": "u", "v": "v", "si": "speed", "ws": "speed", "wdir": "direction"}
_WIND_CODES: dict[Any, str] = {  # for centres whose tables ecCodes lacks: the parameter of edition 1, and of edition 2
    code: quantity
    for number, quantity in enumerate(("direction", "speed", "u", "v"))
    for code in (31 + number, (0, 2, number))
}
_SURFACE_NAMES = {
    **dict.fromkeys(("fsr", "sr"), "z0"),
    **dict.fromkeys(("zust", "fricv"), "friction_velocity"),
    **dict.fromkeys(("skt", "t"), "surface_temperature"),
    **{"ishf": "heat_flux", "2t": "temperature", "tcc": "cloud", "lsm": "land"},
}
_ALONG_GRID = 8  # the flag itself: ecCodes has no uvRelativeToGrid for polar grids
_UPWARD = {7: 1, 98: -1}  # the sign of the heat flux at NCEP and at ECMWF; other centres' is not read
_WHOLE_SKY = ("surface", "atmosphere", "entireAtmosphere", "atmosphereSingleLayer")
_VALUE_TEMPLATES = (0, 1, 2, 8, 11, 12, 60, 61)  # not probabilities, percentiles or errors


def import_eccodes(name: str) -> Any:
    try:
        import eccodes
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"{name}: GRIB needs the extra 'grib' ({error}). Install it: pip install '.[grib]' in foamabl's "
            "source folder, or pip install eccodes."
        ) from error
    return eccodes


def read_grib(path: Path, found: Findings) -> None:
    eccodes = import_eccodes("it")
    stencils: dict[str, Stencil | str] = {}
    rows = []
    try:
        for message in _messages(eccodes, path):
            quantity, height, factor = _meaning(message, found)
            if quantity not in WIND and quantity not in found.wanted - found.settled:
                continue
            choice = PERIOD_MEAN * _is_a_mean(message)
            if quantity in WIND and not height:
                height, choice = 10.0, choice + AT_SURFACE
            if (grid := message.get("md5GridSection", str)) not in stencils:
                stencils[grid] = locate(message, found.lat, found.lon)
            if isinstance(stencil := stencils[grid], str):
                if quantity in WIND:
                    found.elsewhere[stencil] = None
                continue
            times = _time(message, "validity"), _time(message, "data")
            if quantity in WIND and not found.needs(height, (times[0], choice)):
                continue
            value = factor * float(stencil.mean(message.values_at(stencil.points), quantity == "direction"))
            found.settled |= {quantity} & set(CONSTANT)  # unpacking a global field takes long
            turn = stencil.turn if message.get("resolutionAndComponentFlags", default=0) & _ALONG_GRID else 0.0
            member = message.get("perturbationNumber", default=0)
            rows.append((quantity, height, value, *times, member, stencil.spacing, turn, choice))
    except eccodes.CodesInternalError as error:
        if not rows:
            raise InputError(f"it is damaged or cut short ({error}). Download it again.") from None
        found.notes.append(Kind.WEATHER.note(f"{path.name} is damaged or cut short ({error}). Only its start is used."))
    if rows:
        names = ("quantity", "height", "value", "time", "run", "member", "spacing", "turn", "choice")
        found.add(**dict(zip(names, map(list, zip(*rows, strict=True)), strict=True)))


def _messages(eccodes: Any, path: Path) -> Iterator[Message]:
    eccodes.codes_grib_multi_support_on()  # NCEP packs u and v into one message
    with path.open("rb") as file:
        try:
            while (handle := eccodes.codes_grib_new_from_file(file)) is not None:
                try:
                    yield Message(eccodes, handle)
                finally:
                    eccodes.codes_release(handle)
        finally:
            eccodes.codes_grib_multi_support_reset_file(file)
            eccodes.codes_grib_multi_support_off()


def _time(message: Message, which: str) -> datetime:
    day, clock = message.get(f"{which}Date"), message.get(f"{which}Time")
    return datetime(day // 10_000, day // 100 % 100, day % 100, clock // 100, clock % 100)


def _meaning(message: Message, found: Findings) -> tuple[str | None, float, float]:
    """The quantity, its height (0 for a wind "at the surface"), and the factor that gives our unit."""
    name, level = message.get("shortName", str).removeprefix("avg_"), message.get("typeOfLevel", str)
    found.names[f"{name} on pressure levels" if level.startswith("isobaric") else name] = None
    if level not in ("heightAboveGround", "meanSea", "heightAboveSea", *_WHOLE_SKY):
        return None, 0, 1
    named = re.fullmatch(r"(\d*)(u|v|si|ws|wdir)", name)
    quantity = _WIND_NAMES[named[2]] if named else _SURFACE_NAMES.get(name)
    if name == "unknown":
        code = tuple(message.get(key) for key in ("discipline", "parameterCategory", "parameterNumber"))
        quantity = _WIND_CODES.get(message.get("indicatorOfParameter", default=code))
    if quantity is None or not _is_a_value(message):
        return None, 0, 1
    height = message.get("level", float) if level.startswith("heightAbove") else 0.0
    if quantity in WIND:
        height = float(named[1]) if named and named[1] else height
        if not height and level in ("surface", "meanSea"):
            return quantity, 0, 1
        if level == "heightAboveSea" and height != 10:
            return None, 0, 1
        return quantity if 0 < height <= HIGHEST else None, height, 1
    if name == "t" and height:
        return "temperature" if height == 2 else None, 0, 1
    if quantity == "heat_flux":
        sign = _UPWARD.get(message.get("centre"))
        return quantity if sign else None, 0, sign or 1
    return quantity, 0, 0.01 if message.get("units", str) == "%" else 1


def _is_a_mean(message: Message) -> bool:
    return message.get("stepType", str).startswith("avg")


def _is_a_value(message: Message) -> bool:
    """Not a maximum, an ensemble's spread or the like, which bear the same name."""
    return (
        message.get("stepType", str).startswith(("instant", "avg"))
        and message.get("productDefinitionTemplateNumber", default=0) in _VALUE_TEMPLATES
        and message.get("derivedForecast", default=0) in (0, 1)
        and message.get("marsType", str) not in ("es", "ses")
    )
