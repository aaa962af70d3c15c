"""Units as files state them, and speeds and directions as people type them."""

import math
import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from foamabl.errors import InputError

KNOT = 1852 / 3600
SPEED_UNITS = {
    **dict.fromkeys(("", "m/s", "ms", "mps"), 1.0),
    **dict.fromkeys(("kn", "kt", "kts", "knot", "knots", "knoten", "nmi/h"), KNOT),
    **dict.fromkeys(("km/h", "kmh", "kph", "kmph", "km/hr"), 1 / 3.6),
    **dict.fromkeys(("mph", "mi/h"), 0.44704),
    **dict.fromkeys(("ft/s", "fps"), 0.3048),
    **dict.fromkeys(("ft/min", "fpm"), 0.3048 / 60),
    "m/min": 1 / 60,
    "cm/s": 0.01,
    "mm/s": 0.001,
}
BEAUFORT = ("bft", "beaufort")
LENGTH_UNITS = {
    **dict.fromkeys(("", "m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    "cm": 0.01,
    "mm": 0.001,
    "km": 1000.0,
}
ANGLE_UNITS = {
    **dict.fromkeys(("", "°", "deg", "degs", "degree", "degrees", "grad", "grados", "degrés"), 1.0),
    **dict.fromkeys(("rad", "radian", "radians"), 180 / math.pi),
    "tens of degrees": 10.0,
    "gon": 0.9,
}
POWER_UNITS = {"w": 1.0, "watt": 1.0, "watts": 1.0, "kw": 1e3, "kilowatts": 1e3, "mw": 1e6, "megawatts": 1e6}
PRESSURE_UNITS = {
    **dict.fromkeys(("hpa", "mb", "mbar", "millibar", "millibars"), 100.0),
    **{"pa": 1.0, "kpa": 1e3, "bar": 1e5, "inhg": 3386.39, "mmhg": 133.322, "psi": 6894.76, "atm": 101_325.0},
}
TEMPERATURE_UNITS = {"°c": (1.0, 273.15), "°f": (5 / 9, 459.67 * 5 / 9), "kelvin": (1.0, 0.0)}  # factor, offset to K
KNOWN_UNITS = frozenset(
    {*SPEED_UNITS, *BEAUFORT, *LENGTH_UNITS, *ANGLE_UNITS, *POWER_UNITS, *PRESSURE_UNITS, *TEMPERATURE_UNITS}
    | {"%", "m2/s2"}
) - {""}
NO_UNIT = ("unk", "unknown", "none", "-", "n/a")
# What stands in a heading's brackets without being a unit.
REMARKS = re.compile(
    r"[a-z]|[nsew]{2,3}|(?:north|south)?(?:east|west)?|true|mag(?:netic)?|grid|geographic|from|to|towards?|of|at|in|the"
    r"|agl|asl|a?msl|above|over|ground|sea|level|water|surface|hub|height|top|boom|cup|sonic|lidar|sodar|vane|mast|gps"
    r"|anemometer|sensor|primary|secondary|wind|apparent|relative|horizontal|scalar|vector|raw|measured|observed|obs"
    r"|corrected|calibrated|filtered|damped|hourly|daily|compass|cardinal|points?|c?cw|clockwise|meteorological"
    r"|decimal|[-+±/]+|port|stbd|starboard|bow|rotor|sog|cog|stw|[at]w[sad]"
)
_RATE = re.compile(
    r"(?:(?P<km>km|kilomet(?:er|re)s?)|(?P<cm>cm|centimet(?:er|re)s?)|(?P<mm>mm)|(?P<m>m|met(?:er|re)s?)"
    r"|(?P<nmi>nmi?|nautical[ _]?miles?)|(?P<mi>mi|(?:statute )?miles?)|(?P<ft>ft|feet|foot))"
    r"[ _.*·-]*(?:/|per|p|pro|an?(?= ))?[ _.-]*"
    r"(?:(?P<s>s|se[ck]s?|seconds?|sekunde)|(?P<h>h|hrs?|hours?|std|stunde)|(?P<min>min|minutes?))"
    r"(?:[ _.*^{(-]*1[})]?)?"
)
_SPELLINGS = {
    "tens of degrees": r"(?:10'?s?|tens|de[ck]a)[ _-]*(?:of[ _]*)?(?:deg(?:ree)?s?|°)|tens",
    "°c": r"(?:°|deg(?:ree)?s?|grad)[ _.]*c(?:elsius)?|celsius",
    "°f": r"(?:°|deg(?:ree)?s?)[ _.]*f(?:ahrenheit)?|fahrenheit",
    "kelvin": r"(?:°|deg(?:ree)?s?)[ _.]*k",
    "inhg": r"in(?:ches)?[ _.]*hg",
    "mmhg": r"mm[ _]hg",
    "kw": r"k[ .]w",
    "mw": r"m[ .]w",
    "%": r"percent|pct",
}
_SPELT = {name: re.compile(pattern) for name, pattern in _SPELLINGS.items()}
_FACTORS = {"0.1": 0.1, "1/10": 0.1, "tenths": 0.1, "0.01": 0.01, "1/100": 0.01, "hundredths": 0.01}
COMPASS = ["N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"]
_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)\s*(\S*)\s*", re.IGNORECASE)


@lru_cache(maxsize=8192)
def unit_of(text: str) -> str:
    """One spelling of a unit: "miles per hour" is mi/h, and km_h_1 is km/h. Other text comes back in lower case."""
    unit = unicodedata.normalize("NFKC", text.replace("º", "°")).strip(" ()[].\"'").lower().replace("\u2212", "-")
    if unit in KNOWN_UNITS or len(unit) > 80:
        return unit
    if rate := _RATE.fullmatch(unit):
        spelt = "/".join(name for name, found in rate.groupdict().items() if found)
        return spelt if spelt in SPEED_UNITS else unit
    spelt = next((name for name, pattern in _SPELT.items() if pattern.fullmatch(unit)), unit)
    return "" if unit in NO_UNIT else spelt.replace("_", "/") if unit.replace("_", "/") in KNOWN_UNITS else spelt


def stated_unit(text: str, units: Mapping[str, float]) -> tuple[str, float] | None:
    """The one of `units` that text such as "0.1 m/s, true" states, and its factor.

    That is ("", 1) for mere remarks, and None for text that is not understood or states two units.
    """
    text = re.sub(r"(°|\bdeg(?:rees?)?)[_/]?(?=(?:[tmn]|true|mag|north)\b)", r"\1 ", text)
    text = re.sub(r"(?:0|-180)°? ?(?:-|\.{2,3}|to) ?\+?(?:3[56][09]|180)|(?:±|\+/?-) ?180", " ", text)  # a range
    words = re.findall(r"\d,\d+|[^\s,;:()]+", text)[:40]
    found: dict[float, str] = {}
    factor, prefix, unknown = 1.0, "", False
    while words:
        runs = ((n, unit_of(" ".join(words[:n]))) for n in range(min(len(words), 4), 0, -1))
        count, unit = next(((n, unit) for n, unit in runs if unit and unit in units), (1, ""))
        word = words[0].replace(",", ".")
        if unit:
            found.setdefault(units[unit], unit)
        elif word in _FACTORS:
            factor, prefix = _FACTORS[word], f"{_FACTORS[word]} "
        elif not REMARKS.fullmatch(word if word[-1].isdigit() else word.replace(".", "")):
            if re.search(r"[\d/]|^(?:per|tens|times)$", word) or word in KNOWN_UNITS:
                return None
            unknown = True
        del words[:count]
    if len(found) == 1:
        scale, unit = found.popitem()
        return prefix + unit, factor * scale
    return None if found or unknown or prefix else ("", 1.0)


def _split(value: Any) -> tuple[float, str] | None:
    match = _NUMBER_AND_UNIT.fullmatch(str(value))
    return (float(match[1].replace(",", ".")), unit_of(match[2])) if match else None


def parse_speed(value: Any) -> float:
    """Metres a second, from a number or from text such as 12kn."""
    typed = _split(value)
    if typed is None or typed[1] not in SPEED_UNITS:
        raise InputError(f"{value!r} is not a speed: write m/s as a number, or add kn, km/h or mph")
    return typed[0] * SPEED_UNITS[typed[1]]


def parse_direction(value: Any) -> float:
    """Degrees in [0, 360), from a number or from a compass point such as WSW."""
    if (point := str(value).strip().upper()) in COMPASS:
        return COMPASS.index(point) * 22.5
    typed = _split(value)
    if typed is None or typed[1] not in ("", "°", "deg", "degrees") or not 0 <= typed[0] <= 360:
        raise InputError(f"{value!r} is not a direction: write 0 to 360 degrees, or a compass point such as WSW")
    return typed[0] % 360
