"""Pasquill's stability classes: from the weather to a class, and from a class to an Obukhov length.

The constants are those of the PHOENICS 2023 note on Pasquill profiles, tables 1.1 and 2.4.1.
"""

import bisect
import math
from collections.abc import Collection

from foamabl.physics.ranges import positive, require

CLASSES = ("A", "A-B", "B", "B-C", "C", "C-D", "D", "E", "F")
FORMULAS = ("tno", "golder")
TNO_Z0_RANGE = (0.001, 0.5)  # m

_TNO = {  # Ls, Zs
    "A": (33.162, 1117.0),
    "B": (32.258, 11.46),
    "C": (51.787, 1.324),
    "E": (-48.33, 1.262),
    "F": (-31.325, 19.36),
}
_GOLDER = {"A": (-11.4, 0.1), "B": (-26.0, 0.17), "C": (-123.0, 0.3), "E": (123.0, 0.3), "F": (26.0, 0.17)}  # a, b

# One class for each band of the 10 m wind: below 2, 2 to 3, 3 to 5, 5 to 6, and from 6 m/s.
_BAND_EDGES = (2.0, 3.0, 5.0, 6.0)
_PASQUILL = {
    "strong": ("A", "A-B", "B", "C", "C"),
    "moderate": ("A-B", "B", "B-C", "C-D", "D"),
    "slight": ("B", "C", "C", "D", "D"),
    "overcast": ("D", "D", "D", "D", "D"),
    "cloudy-night": ("F", "E", "D", "D", "D"),  # Both published tables leave the first band blank.
    "clear-night": ("F", "F", "E", "D", "D"),
}
TABLES = {"pasquill": _PASQUILL, "phoenics": _PASQUILL | {"clear-night": ("F", "E", "D", "D", "D")}}
SKIES = tuple(_PASQUILL)

# The table gives C no upper limit, but at 10 m/s over grass it already implies more heat than the sun gives.
_FASTEST = {"A": 3.0, "A-B": 3.0, "B": 5.0, "B-C": 5.0, "C": 10.0, "C-D": 6.0, "D": math.inf, "E": 5.0, "F": 3.0}


def _one_of(word: str, known: Collection[str], what: str) -> str:
    spelled = {name.lower(): name for name in known}
    typed = str(word).strip().lower()
    require(typed in spelled, f"{word!r} is not a known {what}. Choose from {', '.join(known)}.")
    return spelled[typed]


def class_name(stability: str) -> str:
    """The Pasquill class `stability` in its usual spelling, such as "A-B". An unknown class raises `InputError`."""
    return _one_of(stability, CLASSES, "stability class")


def _inverse_length(letter: str, z0: float, formula: str) -> float:
    if letter == "D":
        return 0.0
    if formula == "golder":
        factor, power = _GOLDER[letter]
        return 1 / (factor * z0**power)
    length, height = _TNO[letter]
    return math.log10(min(max(z0, TNO_Z0_RANGE[0]), TNO_Z0_RANGE[1]) / height) / length


def obukhov_length(stability: str, z0: float, formula: str = "tno") -> float:
    """The Obukhov length of a Pasquill class::

        "tno":     L = Ls / log10(z0/Zs)
        "golder":  L = a z0^b

    Both formulas are for land. The TNO formula holds for z0 from 0.001 to 0.5 m, and uses the nearer limit outside that
    range. An intermediate class takes the mean 1/L of its two neighbours.

    Parameters
    ----------
    stability
        Pasquill class, from "A" to "F", or an intermediate class such as "A-B".
    z0
        Roughness length, in m.
    formula
        "tno" or "golder".

    Returns
    -------
    float
        L in m. It is positive in stable air, negative in unstable air, and infinite for class D.

    References
    ----------
    CHAM (2023), The Pasquill-profiles facility in PHOENICS, table 2.4.1, after the TNO Yellow Book (2005) and Golder
    (1972), Boundary-Layer Meteorology 3, 47-58.
    """
    positive(z0=z0)
    formula = _one_of(formula, FORMULAS, "formula for the Obukhov length")
    letters = class_name(stability).split("-")
    inverse = sum(_inverse_length(letter, z0, formula) for letter in letters) / len(letters)
    return 1 / inverse if inverse else math.inf


def nearest_class(length: float, z0: float, formula: str = "tno") -> str:
    """The Pasquill class whose 1/L is nearest to that of a given Obukhov length.

    Parameters
    ----------
    length
        Obukhov length, in m. It must not be 0.
    z0
        Roughness length, in m.
    formula
        "tno" or "golder".

    Returns
    -------
    str
        A class from "A" to "F", and never an intermediate one.

    References
    ----------
    See `obukhov_length`.
    """
    require(abs(length) > 0, "An Obukhov length of 0 has no meaning. Neutral air has 1/L = 0.")
    return min("DCEBFA", key=lambda letter: abs(1 / obukhov_length(letter, z0, formula) - 1 / length))


def stability_class(speed_at_10m: float, sky: str, table: str = "pasquill") -> str:
    """The Pasquill stability class for a wind speed and a state of the sky.

    The table is for open land. It does not hold over water, whose temperature hardly follows the sun.

    Parameters
    ----------
    speed_at_10m
        Wind speed at 10 m, in m/s.
    sky
        "strong", "moderate" or "slight" for the strength of the sunshine, or "overcast", "cloudy-night" or
        "clear-night".
    table
        "pasquill" is the table as it is usually printed. On clear nights it gives F at 2 to 3 m/s, and E at 3 to 5 m/s.
        "phoenics" gives E and D there.

    Returns
    -------
    str
        A class from "A" to "F", or an intermediate class such as "A-B".

    References
    ----------
    Pasquill (1961), Meteorological Magazine 90, 33-49.

    CHAM (2023), The Pasquill-profiles facility in PHOENICS, table 1.1.

    Examples
    --------
    >>> foamabl.stability_class(4, "strong")
    'B'
    """
    require(0 <= speed_at_10m < math.inf, f"{speed_at_10m:g} m/s is not a valid wind speed.")
    columns = TABLES[_one_of(table, TABLES, "table of classes")]
    return columns[_one_of(sky, SKIES, "state of the sky")][bisect.bisect_right(_BAND_EDGES, speed_at_10m)]


def sky_state(sun_elevation: float, cloud: float) -> str:
    """The state of the sky for `stability_class`, from the sun and the cloud.

    Sunshine is strong above 60 degrees, moderate above 35 and slight above 15. Five oktas or more weaken it by one
    step. A full cloud cover counts as overcast, which is neutral. So does a sun that is up but no higher than 15
    degrees.

    Parameters
    ----------
    sun_elevation
        The sun's angle above the horizon, in degrees.
    cloud
        Cloud cover in oktas, from 0 to 8.

    Returns
    -------
    str
        One of SKIES.

    References
    ----------
    The limits of the sun's elevation are those of Turner (1964), Journal of Applied Meteorology 3, 83-91.
    """
    require(0 <= cloud <= 8, f"A cloud cover of {cloud:g} is out of range: give oktas, from 0 (clear) to 8 (overcast).")
    if cloud == 8 or 0 < sun_elevation <= 15:
        return "overcast"
    if sun_elevation <= 0:
        return "cloudy-night" if cloud >= 4 else "clear-night"
    strength = bisect.bisect_left((35.0, 60.0), sun_elevation) - (cloud >= 5)
    return ("slight", "moderate", "strong")[max(strength, 0)]


def implausibility(stability: str, speed_at_10m: float) -> str | None:
    """The text of a warning if the class `stability` does not occur in a wind of `speed_at_10m` m/s, or else None."""
    name = class_name(stability)
    if round(speed_at_10m, 6) <= _FASTEST[name]:
        return None
    return (
        f"Class {name} is implausible at {speed_at_10m:.3g} m/s (at 10 m): it occurs up to about "
        f"{_FASTEST[name]:g} m/s, and a stronger wind mixes the air toward neutral, class D."
    )
