"""The units that weather files name."""

import re

import numpy as np

from foamabl.errors import InputError
from foamabl.physics.constants import Array
from foamabl.tables.units import SPEED_UNITS

_SPEEDS = {re.sub("/", "", unit): factor for unit, factor in SPEED_UNITS.items()} | {"cms": 0.01, "mileh": 0.44704}
_WORDS = {r"met(er|re)s?": "m", "kilo": "k", "centi": "c", r"sec(ond)?s?": "s", r"hours?|hr": "h", "miles": "mile"}


def in_our_units(values: Array, quantity: str, unit: str) -> Array:
    """m/s, degrees, kelvin and shares of 1."""
    plain = unit.lower()
    if quantity in ("u", "v", "speed", "friction_velocity"):
        for word, letter in _WORDS.items():
            plain = re.sub(word, letter, plain)
        plain = re.sub(r"per|-1|[\s/*^._]", "", plain)
        if plain not in _SPEEDS:
            raise InputError(f"its wind is in {unit!r}, which is not a unit of speed. Get the file in m/s.")
        return values * _SPEEDS[plain]
    if quantity.endswith("temperature"):
        scale = re.sub(r"deg(rees?)?|[°_\s]", "", plain)[:1]
        return values + 273.15 if scale == "c" else (values + 459.67) / 1.8 if scale == "f" else values
    if plain.startswith("rad"):
        return np.degrees(values)
    return values / 100 if plain in ("%", "percent") else values
