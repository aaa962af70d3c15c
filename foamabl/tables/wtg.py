"""WAsP's .wtg file: a turbine's power and thrust as XML, in a table for each operating mode and air density."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from foamabl.errors import InputError
from foamabl.tables.heading import key
from foamabl.tables.performance import Performance, Turbine, checked, leading_number, mean_power
from foamabl.tables.text import read_text

ROOT = "<WindTurbineGenerator"
_DENSITY_WORDS = re.compile(r"(?:(?:air ?)?density|rho)\W*(?=[01][.,]\d)|kg ?/ ?m\S*", re.I)


def _number(element: ElementTree.Element | None, name: str) -> float | None:
    attributes = {} if element is None else {key.lower(): value for key, value in element.attrib.items()}
    return leading_number(attributes.get(name.lower(), ""))


def _root(path: Path) -> ElementTree.Element:
    text = read_text(path)
    if ROOT not in text or "<!ENTITY" in text:
        raise InputError(f"{path} is not a WAsP .wtg file, which is XML. Give one, or a CSV of speed, power_kw and ct.")
    try:
        return ElementTree.fromstring(text[text.index(ROOT) :])
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not a complete .wtg file ({error}). Export it again.") from None


def _label(element: ElementTree.Element, density: float) -> str:
    """The table's comment, less any mention of its density."""
    text = _DENSITY_WORDS.sub("", element.findtext("{*}Comments") or element.get("Comments") or "")
    text = re.sub(r"\d[.,]\d+", lambda n: "" if abs((leading_number(n[0]) or 0) - density) < 0.006 else n[0], text)
    return " ".join(re.sub(r"\(\s*\)", "", text).split()).strip(" ,;:-@|")[:80]


@dataclass
class _Mode:
    """The format has no field for the mode. Makers name it in a comment, often in its first table only."""

    label: str
    noise: float  # dB(A); 0 if it is not stated
    first: int
    tables: list[Performance]

    def nearest(self, table: Performance) -> Performance:
        return min(self.tables, key=lambda own: abs(own.air_density - table.air_density))

    def takes(self, table: Performance, noise: float) -> bool:
        own = self.nearest(table)
        # A stall-regulated turbine's highest power follows the density. Any more is another mode.
        apart = abs(math.log(table.air_density / own.air_density))
        return (
            apart > 0
            and abs(math.log(table.power.max() / own.power.max())) < 1.25 * apart + 0.02
            and (not table.mode or key(table.mode) == key(self.label))
            and (noise == self.noise or not (noise and self.noise))
        )


def read_tables(path: Path) -> list[Performance]:
    """All its tables, each with the name of its mode."""
    root = _root(path)
    heights = {leading_number(height.text or "") for height in root.findall("{*}SuggestedHeights/{*}Height")}
    facts = {
        "model": root.get("Description", ""),
        "diameter": _number(root, "RotorDiameter") or None,
        "hub_height": (heights.pop() or None) if len(heights) == 1 else None,
    }
    modes: list[_Mode] = []
    for number, element in enumerate(root.findall(".//{*}PerformanceTable"), 1):
        names, strategy = ("WindSpeed", "PowerOutput", "ThrustCoEfficient"), element.find("{*}StartStopStrategy")
        points = [[_number(point, name) for name in names] for point in element.findall(".//{*}DataPoint")]
        speed, power, ct = np.array(points, dtype=float).reshape(-1, 3).T
        table = replace(
            checked(path, speed, power, ct, _number(element, "AirDensity"), **facts),
            cut_in=_number(strategy, "LowSpeedCutOut") or 0.0,
            cut_out=_number(strategy, "HighSpeedCutOut") or None,
        )
        table = replace(table, mode=_label(element, table.air_density))
        noise = level if 50 < (level := _number(element, "MaximumNoiseLevel") or 0.0) < 150 else 0.0
        if fitting := [mode for mode in modes if mode.takes(table, noise)]:
            min(fitting, key=lambda mode: abs(mean_power(mode.nearest(table)) - mean_power(table))).tables.append(table)
        else:
            modes.append(_Mode(table.mode, noise, number, [table]))
    if not modes:
        raise InputError(f"{path} holds no PerformanceTable. Export the turbine again, with its power curve.")
    labels, tables = [key(mode.label) for mode in modes], []
    for mode in modes:
        is_clear = len(modes) == 1 or (mode.label and labels.count(key(mode.label)) == 1)
        name = mode.label if is_clear else f"{mode.label} table {mode.first}".strip()
        tables += [replace(table, mode=name) for table in mode.tables]
    return tables


def read_wtg(path: Path, air_density: float) -> Performance:
    """The table of its main mode that is nearest to `air_density`."""
    return Turbine(path, read_tables(path)).table(air_density)
