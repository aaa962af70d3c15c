"""Turbines in the YAML or JSON of FLORIS (versions 2 to 4) and of windIO's plant schema."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from foamabl.errors import InputError
from foamabl.notes import Kind, announce
from foamabl.physics.constants import AIR_DENSITY, Array
from foamabl.tables.performance import Performance, checked
from foamabl.tables.text import read_text

MAX_CHARACTERS = 2_000_000
BETZ = 16 / 27
_STEP = 0.25  # m/s, of a curve that is given as a formula
_WITHOUT_CURVES = {
    "components": "describes a turbine's blades and tower in windIO's turbine schema",
    "definitions": "is a file of IEA Task 37's case studies",
}


def _load(path: Path, text: str) -> Any:
    """YAML's plainest loader makes only text, lists and mappings. No tag is acted on, and no !include is followed."""
    import yaml

    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{path} is too long for a turbine's file. Save the turbine alone.")
    try:
        return json.loads(text) if re.match(r'\s*\{\s*"', text) else yaml.load(text, yaml.BaseLoader)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid YAML or JSON ({' '.join(str(error).split())}). Correct the file."
        ) from None


def _turbines(document: Any) -> Iterator[dict[str, Any]]:
    """Those at any depth, as a farm's file may hold them. A node that aliases repeat is visited once."""
    waiting, seen = [document], set()
    while waiting:
        if not isinstance(node := waiting.pop(), dict | list) or id(node) in seen:
            continue
        seen.add(id(node))
        if isinstance(node, list):
            waiting += node[::-1]
        elif any(isinstance(node.get(name), dict) for name in ("power_thrust_table", "performance")):
            yield node
        else:
            waiting += list(node.values())[::-1]


class _Fields:
    """The keys of some mappings, in any case. The first mapping that has a key gives it."""

    def __init__(self, path: Path, *mappings: Any) -> None:
        self.path = path
        found = [mapping for mapping in mappings[::-1] if isinstance(mapping, dict)]
        pairs = ((name.lower(), value) for mapping in found for name, value in mapping.items())
        self.values = {name: value for name, value in pairs if value not in (None, "", "null", "~")}

    def number(self, *names: str) -> float | None:
        name = next((name for name in names if name in self.values), None)
        return None if name is None else self._float(name, self.values[name])

    def numbers(self, name: str) -> Array:
        if not isinstance(values := self.values.get(name), list) or not values:
            raise InputError(f"{self.path}: the turbine has no list {name}. Write its values into this file.")
        return np.array([self._float(name, value) for value in values])

    def _float(self, name: str, value: Any) -> float:
        try:
            if np.isfinite(number := float(value)):
                return number
        except (TypeError, ValueError, OverflowError):
            pass
        raise InputError(f"{self.path}: {name} holds something that is not a number. Correct it.")

    def curve(self, name: str) -> tuple[Array, Array]:
        """One of windIO's, each of which has its own speeds."""
        inner = _Fields(self.path, self.values[f"{name}_curve"])
        speed, values = inner.numbers(f"{name}_wind_speeds"), inner.numbers(f"{name}_values")
        if len(speed) != len(values):
            raise InputError(
                f"{self.path}: the speeds and values of its {name}_curve differ in length. Give one value for each "
                "speed."
            )
        order = np.argsort(speed, kind="stable")
        return speed[order], values[order]

    def watts(self, speed: Array, cp: Array, density: float | None) -> Array:
        """The electrical power, from the rotor's power coefficient."""
        if not (diameter := self.number("rotor_diameter")) or cp.max() > BETZ + 0.05 or len(cp) != len(speed):
            raise InputError(f"{self.path}: its curve needs a rotor_diameter, and a Cp below 0.6 for each speed.")
        efficiency = self.number("generator_efficiency") or 1.0
        return efficiency * cp * (density or AIR_DENSITY) / 2 * np.pi / 4 * np.square(diameter) * speed**3


def _floris(fields: _Fields, density: float | None) -> tuple[Array, Array, Array | None]:
    if "power_thrust_data_file" in fields.values and "wind_speed" not in fields.values:
        raise InputError(
            f"{fields.path} is a multi-dimensional FLORIS turbine, which is not read. Save the curve for one condition "
            "as a CSV of speed, power_kw and ct."
        )
    speed, power = fields.numbers("wind_speed"), fields.numbers("power")
    thrust = next((fields.numbers(name) for name in ("thrust_coefficient", "thrust") if name in fields.values), None)
    # Up to version 3 the list called power holds Cp. Since version 4 it holds kW.
    return speed, fields.watts(speed, power, density) if power.max() < 1 else 1e3 * power, thrust


def _windio_power(fields: _Fields, density: float | None) -> tuple[Array, Array]:
    rated = fields.number("rated_power")
    if "power_curve" in fields.values:
        return fields.curve("power")
    if "cp_curve" in fields.values:
        given, cp = fields.curve("cp")
        most = min(rated or np.inf, fields.watts(given, cp, density).max())
        speed = np.union1d(given, _in_gaps(given))
        return speed, np.minimum(fields.watts(speed, np.interp(speed, given, cp), density), most)
    low, full, high = (fields.number(f"{name}_wind_speed") for name in ("cutin", "rated", "cutout"))
    if not (rated and full and high and low is not None and 0 <= low < full <= high < 100):
        raise InputError(
            f"{fields.path}: its performance needs a power_curve, a Cp_curve, or rated_power with the cut-in, rated "
            "and cut-out speeds. Add one of them."
        )
    text = f"{fields.path} has no power curve. IEA Task 37's cubic curve from cut-in to rated speed is used, which is "
    text += "well below a real turbine's curve. Give the maker's curve for a yield."
    announce([Kind.TURBINES.note(text, severe=True, summary="The power curve is a formula, and not the maker's.")])
    speed = np.unique([*np.arange(low, full, _STEP), full, high])
    return speed, rated * np.minimum((speed - low) / (full - low), 1) ** 3


def _in_gaps(given: Array) -> Array:
    """Further speeds where a table is so coarse that a straight line would miss the power's cube."""
    fine = np.arange(0, 40, _STEP)
    return fine[np.r_[0, np.diff(given), 0][np.searchsorted(given, fine)] > 1.001]


def _windio(fields: _Fields, density: float | None) -> tuple[Array, Array, Array | None]:
    given, power = _windio_power(fields, density)
    if "ct_curve" not in fields.values:
        return given, power, None
    ct_speed, ct = fields.curve("ct")
    speed = np.union1d(given, ct_speed[(ct_speed > given[0]) & (ct_speed < given[-1])])
    return speed, np.interp(speed, given, power), np.interp(speed, ct_speed, ct)


def read_tables(path: Path) -> list[Performance]:
    document, tables = _load(path, text := read_text(path)), []
    for number, turbine in enumerate(_turbines(document), 1):
        fields = _Fields(path, turbine.get("power_thrust_table"), turbine.get("performance"), turbine)
        density = fields.number("ref_air_density", "ref_density_cp_ct", "air_density")
        speed, power, ct = (_floris if "power_thrust_table" in turbine else _windio)(fields, density)
        name = fields.values.get("name", fields.values.get("turbine_type"))
        facts = {
            "model": name if isinstance(name, str) else f"turbine {number}",
            "diameter": fields.number("rotor_diameter"),
            "hub_height": fields.number("hub_height"),
            "cut_in": fields.number("cutin_wind_speed") or 0.0,
            "cut_out": fields.number("cutout_wind_speed"),
        }
        tables.append(checked(path, speed, power, ct, density, **facts))
    if tables:
        return tables
    if included := re.findall(r"!include +(\S+)", text):
        raise InputError(f"{path} only includes other files: {', '.join(included[:5])}. Name the turbine's own file.")
    keys = document if isinstance(document, dict) else {}
    what = next((what for name, what in _WITHOUT_CURVES.items() if name in keys), "is YAML or JSON")
    raise InputError(
        f"{path} {what}, and has neither windIO's performance nor FLORIS's power_thrust_table. Give such a turbine, "
        "a .wtg, or a CSV of speed, power_kw and ct."
    )
