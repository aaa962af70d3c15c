"""A turbine's curves in a table: one, or one for each density or mode, or windpowerlib's library of turbines."""

import re
from typing import Any

import numpy as np

from foamabl.errors import InputError
from foamabl.notes import Kind, announce, warn
from foamabl.physics.constants import Array
from foamabl.tables.heading import Heading, words_of
from foamabl.tables.performance import Performance, checked, leading_number
from foamabl.tables.reader import Table
from foamabl.tables.units import POWER_UNITS, parse_speed

SPEED = ("speed", "wind_speed", "ws", "wind", "velocity", "u", "v")
POWER = ("power", "power_kw", "power_mw", "power_w", "p", "output", "electrical_power", "power_output", "value")
THRUST = ("ct", "thrust_coefficient", "thrust_coeff", "thrust_coef")
DENSITY = (
    *("air_density", "density", "rho", "\u03c1", "ref_air_density", "reference_air_density", "reference_density"),
    *("air_dens", "rho_air", "air_rho", "luftdichte", "dichte"),
)
MODE = ("mode", "operating_mode", "operation_mode", "operational_mode", "noise_mode", "power_mode")
LIBRARY = "turbine_type"
COLUMNS = (*SPEED, *POWER, *THRUST, LIBRARY)
_A_DENSITY = r"(?<![\d.,])((?:0[.,][6-9]|1[.,][0-4])\d{0,3})(?![\d.,]| ?[mk]w)"
_OTHER_THAN_POWER = r"^(?:ct|cp|thrust|power ?coef)"
_A_MODE = re.compile(r"(?<![a-z])mode[ _]?\d+[a-z]?(?![a-z\d.,])", re.I)
_OF_A_MODES_POWER = {"power", "p", "output", "electrical", "noise", "kw", "mw"}


def is_library(table: Table) -> bool:
    return table.has(LIBRARY) and not table.has(*SPEED)


def _density_in(heading: Heading) -> float | None:
    return leading_number(found[1]) if (found := re.search(_A_DENSITY, heading.name, re.I)) else None


def _mode_in(name: str) -> str:
    return " ".join(words_of(found[0])).capitalize() if (found := _A_MODE.search(name)) else ""


def _guessed_unit(table: Table, most: float, known: bool = False) -> str:
    """Guess the unit of power from its largest value. `known` is for windpowerlib's files, which are in W."""
    if most < 0.6:
        raise InputError(f"{table.path} seems to hold Cp, and not power. Give the power, in a column power_kw.")
    unit = "mw" if most < 30 else "kw" if most <= 30_000 else "w"
    if not (known and unit == "w"):
        warn(
            f"{table.path} states no unit of power. It is read as a turbine of "
            f"{most * POWER_UNITS[unit] / 1e3:,.0f} kW. Name the column power_kw, power_mw or power_w.",
            Kind.INPUT,
        )
    return unit


def _watts(table: Table, name: str) -> Array:
    power, heading = table.numbers(name), table.heading(name)
    table.refuse(np.isnan(power), "the power is missing. Fill it in, or remove the row.")
    if not power.max() > 0:
        raise InputError(f"{table.path}: the power is never above 0. Is {heading.name} the right column?")
    if _density_in(heading):  # which must not be taken for a unit
        stated = re.search(r"(?<![a-z])[km]?w(?![a-z])", f"{heading.name} {heading.unit}".lower())
        unit = stated[0] if stated else table.preamble.unit(heading, "power")
    elif heading.unit:
        return power * table.scale(name, kind="power", units=POWER_UNITS, default="kw")
    else:
        unit = heading.stem.removeprefix("power")
    if unit not in POWER_UNITS:
        unit = _guessed_unit(table, power.max(), known=heading.stem == "value")
    table.read_as(name, unit=unit)
    return power * POWER_UNITS[unit]


def _thrust(table: Table, power: Array, density: float | None, mode: str) -> Array | None:
    every = [h for h in table.headings if re.match(r"[ _]*(?:ct|thrust.?coef)", _A_MODE.sub("", h.name), re.I)]
    own = [h.name for h in every if (_density_in(h), _mode_in(h.name)) == (density, mode)]
    names = own[:1] if (density or mode) and own else THRUST
    if not table.has(*names) or np.isnan(ct := table.numbers(*names)).all():
        return None
    ct = ct / (100 if "%" in table.heading(*names).unit else 1)
    table.refuse(np.isnan(ct) & (power > 0), "ct is missing. Fill it in, or remove the row.")
    table.refuse((ct < 0) | (ct > 2), "ct is not a plausible thrust coefficient. Write it as a fraction, such as 0.8.")
    return ct


def _power_columns(table: Table) -> dict[str, float | None]:
    """Their names, each with the density that it states, as makers print one column for each density or mode."""
    by_density = {
        heading.name: density
        for heading in table.headings
        if (density := _density_in(heading))
        and re.match(r"[\d(\[]|p(?![a-z])|power|output|[km]?w\b|rho|(air.?)?density", heading.name, re.I)
        and not re.search(_OTHER_THAN_POWER, heading.name, re.I)
    }
    by_mode = [
        heading.name
        for heading in table.headings
        if _mode_in(heading.name) and set(words_of(_A_MODE.sub(" ", heading.name).lower())) <= _OF_A_MODES_POWER
    ]
    if by_density or (by_mode and not table.has(*POWER)):
        return {**by_density} or dict.fromkeys(by_mode)
    return {table.heading(*POWER).name: None}


def _stated(table: Table, *names: str) -> str:
    return fact[1] if (fact := table.preamble.fact(*names)) else ""


def _stated_density(table: Table) -> float | None:
    in_titles = set(re.findall(_A_DENSITY + r" ?\[?kg", " ".join(table.preamble.lines), re.I))
    return leading_number(_stated(table, *DENSITY) or (in_titles.pop() if len(in_titles) == 1 else ""))


def _filled_down(cells: np.ndarray, empty: np.ndarray) -> np.ndarray:
    """A spreadsheet often has a value only in the first row to which it applies."""
    return cells[np.maximum.accumulate(np.where(empty, 0, np.arange(len(cells))))]


def _curves(table: Table) -> list[Performance]:
    speed, columns = table.speeds(*SPEED), _power_columns(table)
    table.refuse(np.isnan(speed), "the speed is missing. Fill it in, or remove the row.")
    if len(table) < 2:
        raise InputError(f"{table.path} has one row. A curve needs at least two.")
    by_unit = [h.name for h in table.headings if re.fullmatch(r"kg ?/? ?m\^?-?3", h.unit) and not _density_in(h)]
    of_air = (*DENSITY, *by_unit)
    density = table.numbers(*of_air) if table.has(*of_air) and None in columns.values() else np.zeros(len(table))
    density = np.nan_to_num(_filled_down(density, np.isnan(density)))
    mode = table.text(*MODE) if table.has(*MODE) else np.full(len(table), "", dtype=object)
    mode = _filled_down(mode, mode == "")
    groups: dict[tuple[str, float], list[int]] = {}
    # A measured curve lists the mean density of each bin, and is normalised to another.
    if is_measured := len(set(density)) > len(table) / 2 and len(set(speed)) == len(table):
        table.set_aside(*of_air)
    for row in range(len(table)):
        groups.setdefault((mode[row], 0.0 if is_measured else density[row]), []).append(row)
    firsts = [rows[index] for rows in groups.values() for index in np.unique(speed[rows], return_index=True)[1]]
    table.refuse(
        ~np.isin(np.arange(len(table)), firsts),
        "this speed appears in an earlier row. Keep one curve in a file, or tell the curves apart by a column named "
        "mode or air_density.",
    )
    cut_out = _stated(table, "cut_out", "cut_out_speed", "cut_out_wind_speed")
    facts: dict[str, Any] = {
        "cut_out": parse_speed(cut_out) if leading_number(cut_out) else None,
        "diameter": table.preamble.length("rotor_diameter", "diameter"),
        "hub_height": table.preamble.length("hub_height"),
    }
    curves = []
    for name, in_heading in columns.items():
        power = _watts(table, name)
        ct = _thrust(table, power, in_heading, _mode_in(name))
        for (label, in_rows), rows in groups.items():
            air, thrust = in_heading or in_rows or _stated_density(table), None if ct is None else ct[rows]
            named = label or _mode_in(name)
            curves.append(checked(table.path, speed[rows], power[rows], thrust, air, mode=named, **facts))
    unused = table.unused(r"dens|\brho\b|dichte|\bmode\b" + r"|\bct\b|thrust" * (curves[0].ct is None))
    announce(table.column_notes(unused, "A curve's columns are speed, power_kw, ct, air_density and mode."))
    return curves


def _library(table: Table) -> list[Performance]:
    """A row for each turbine, and a column for each speed."""
    columns = [index for index, name in enumerate(table.names) if re.fullmatch(r"\d+\.?\d*", name)]
    if len(columns) < 2:
        raise InputError(f"{table.path} lists turbines, but has no power curve. Give one with speed and power_kw.")
    speed = np.array([float(table.names[index]) for index in columns])
    for index in columns:  # as names, 1.5 and 15 are alike
        table.headings[index] = Heading.parse(f"at{index}")
    power = np.column_stack([table.numbers(f"at{index}") for index in columns])
    power *= POWER_UNITS[_guessed_unit(table, float(np.nanmax(power, initial=0)), known=True)]
    return [
        checked(table.path, speed[known], row[known], None, None, model=name)
        for name, row, known in zip(table.text(LIBRARY), power, np.isfinite(power), strict=True)
    ]


def read_tables(table: Table) -> list[Performance]:
    return _library(table) if is_library(table) else _curves(table)
