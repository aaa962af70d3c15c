"""Temperatures as people type them: 15C, 288K or 59F. A bare number is in the setting's own unit."""

import re
from contextlib import suppress
from typing import Annotated, Any

from pydantic import BeforeValidator

from foamabl.errors import InputError
from foamabl.tables.units import TEMPERATURE_UNITS, unit_of

AIR_RANGE = (180.0, 340.0)  # K
WATER_RANGE = (-2.0, 40.0)  # degrees Celsius
_SCALES = {"K": "kelvin", "C": "°c", "F": "°f"}
_NAMES = {"K": "kelvin", "C": "degrees Celsius"}
_TYPED = re.compile(r"\s*([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)(.*)", re.IGNORECASE | re.DOTALL)


def _number_and_scale(value: Any, examples: str) -> tuple[float, str]:
    """The scale is K, C or F, or empty for a bare number."""
    with suppress(TypeError, ValueError):
        return float(value), ""
    if match := _TYPED.fullmatch(str(value).replace("\u2212", "-")):
        unit = unit_of(match[2])
        scale = next((letter for letter, name in _SCALES.items() if unit in (letter.lower(), name)), "")
        if scale or not match[2].strip():
            return float(match[1].replace(",", ".")), scale
    raise InputError(f"{value!r} cannot be read. Write a number and its unit, such as {examples}")


def _converted(number: float, scale: str, to: str) -> float:
    if scale == to:
        return number
    (factor, offset), (_, zero) = (TEMPERATURE_UNITS[_SCALES[each]] for each in (scale, to))
    return round(number * factor + offset - zero, 9)  # so that 15C is exactly the same setting as 288.15


def _absolute(value: Any, own: str, limits: tuple[float, float], what: str) -> float:
    number, scale = _number_and_scale(value, "15C, 288K or 59F")
    low, high = limits
    if low <= (converted := _converted(number, scale or own, own)) <= high:
        return converted
    text = f"the {what} must be between {low:g}{own} and {high:g}{own}"
    if not scale and (meant := [each for each in _SCALES if low <= _converted(number, each, own) <= high]):
        text += f", and a bare number is read as {_NAMES[own]}. Did you mean {number:g}{meant[0]}?"
    raise InputError(text)


def air_kelvin(value: Any) -> float:
    """An air temperature in kelvin. A bare number is in kelvin."""
    return _absolute(value, "K", AIR_RANGE, "temperature")


def water_celsius(value: Any) -> float:
    """A water temperature in degrees Celsius. A bare number is in degrees Celsius."""
    return _absolute(value, "C", WATER_RANGE, "water temperature")


def kelvin_difference(value: Any) -> float:
    """A temperature difference in kelvin, so that 2, 2K, 2C and 3.6F are all the same."""
    number, scale = _number_and_scale(value, "2K, 2C or 3.6F")
    return round(number / 1.8, 9) if scale == "F" else number


def _per_kilometre(value: Any) -> float:
    return kelvin_difference(re.sub(r"(?i)\s*/\s*km\s*$", "", str(value)))


AirTemperature = Annotated[float, BeforeValidator(air_kelvin)]
WaterTemperature = Annotated[float, BeforeValidator(water_celsius)]
TemperatureDifference = Annotated[float, BeforeValidator(kelvin_difference)]
LapseRate = Annotated[float, BeforeValidator(_per_kilometre)]
