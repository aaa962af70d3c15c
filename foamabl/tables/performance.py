"""A turbine's table of power and thrust as its file gives it, whatever the format."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from foamabl.errors import InputError
from foamabl.physics.constants import AIR_DENSITY, Array
from foamabl.tables.heading import key, words_of

_MAIN = re.compile(r"\b(?:mode|level|om)[\W_]*0+(?!\d|[.,]\d)|\b(?:standard|normal|default|main)\b|^0$", re.I)
_MOST_NAMED = 12


@dataclass(frozen=True, eq=False)
class Performance:
    """One operating mode in air of one density."""

    air_density: float
    speed: Array  # m/s, rising
    power: Array  # W
    ct: Array | None
    cut_in: float = 0.0
    cut_out: float | None = None
    mode: str = ""
    model: str = ""  # the turbine's name, which tells apart those of a library
    diameter: float | None = None  # m
    hub_height: float | None = None  # m


def leading_number(text: str) -> float | None:
    match = re.match(r"\s*[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,2})?", text, re.I)
    return float(match[0].replace(",", ".")) if match else None


def checked(
    path: Path, speed: ArrayLike, power: ArrayLike, ct: ArrayLike | None, density: float | None, **facts: Any
) -> Performance:
    """From m/s, W and thrust coefficients in any order. `facts` are the other fields of `Performance`."""
    speed, power = np.asarray(speed, dtype=float), np.asarray(power, dtype=float)
    thrust = np.full(len(speed), np.nan) if ct is None else np.asarray(ct, dtype=float)
    if not len(speed) == len(power) == len(thrust):
        raise InputError(f"{path}: its lists of speed, power and thrust differ in length. Give each speed its values.")
    order = np.unique(speed, return_index=True)[1]
    if len(order) < 2 or not np.isfinite(speed + power).all() or speed.min() < 0 or not power[order].max() > 0:
        raise InputError(f"{path}: its curve needs two speeds or more, each with its power. Correct the file.")
    has_thrust = bool((thrust > 0).any())
    if has_thrust and not (((thrust >= 0) & (thrust <= 2)) | (np.isnan(thrust) & (power <= 0))).all():
        raise InputError(f"{path}: a thrust coefficient is missing, or not between 0 and 2. Correct the file.")
    if not 0.6 <= (density := density or AIR_DENSITY) <= 1.7:
        raise InputError(f"{path}: its air density is {density:g}. Give it in kg/m3, between 0.6 and 1.7.")
    kept = np.nan_to_num(thrust)[order] if has_thrust else None
    return Performance(density, speed[order], power[order], kept, **facts)


def mean_power(table: Performance) -> float:
    """W, in standard air and a Rayleigh wind of 7.5 m/s. Modes are ranked and told apart by it."""
    speed = np.arange(0.25, 30, 0.5)
    weight = speed * np.exp(-np.pi / 4 * (speed / 7.5) ** 2)
    power = np.interp(speed * (AIR_DENSITY / table.air_density) ** (1 / 3), table.speed, table.power, left=0)
    return float(np.average(power, weights=weight))


@dataclass(frozen=True, eq=False)
class Turbine:
    """All the tables of a file. In a library of several turbines, each turbine counts as a mode."""

    path: Path
    tables: list[Performance]

    @cached_property
    def modes(self) -> dict[str, list[Performance]]:
        """The tables by the name of their mode, in the file's order."""
        modes: dict[str, list[Performance]] = {}
        for table in self.tables:
            modes.setdefault(table.model if self.is_library else table.mode, []).append(table)
        return modes

    @cached_property
    def is_library(self) -> bool:
        return len({table.model for table in self.tables}) > 1

    def listed(self) -> str:
        names = [f"{name!r} ({tables[0].power.max() / 1e3:,.0f} kW)" for name, tables in self.modes.items()]
        return ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)

    def mode_named(self, asked: str | None = None) -> str:
        """The mode with that name, or the only one whose name holds those words. Without a name, the main mode."""
        if asked:
            words = f" {' '.join(words_of(asked))} "
            found = [name for name in self.modes if key(name) == key(asked)]
            found = found or [name for name in self.modes if words in f" {' '.join(words_of(name))} "]
            if len(found) != 1:
                has = self.listed() if any(self.modes) else "one curve, with no name"
                raise InputError(
                    f"{self.path}: {asked!r} matches either none or several of its curves. It holds {has}."
                )
            return found[0]
        if self.is_library:
            raise InputError(
                f"{self.path} holds several turbines: {self.listed()}. Name one with --turbine-mode or in the "
                "layout's column type, or save it in a file of its own."
            )
        named = [name for name in self.modes if _MAIN.search(name)] or list(self.modes)
        return max(named, key=lambda name: mean_power(self._nearest(name, AIR_DENSITY)))

    def _nearest(self, mode: str, density: float) -> Performance:
        return min(self.modes[mode], key=lambda table: abs(table.air_density - density))

    def table(self, air_density: float = AIR_DENSITY, mode: str | None = None) -> Performance:
        """The mode's table for the nearest density."""
        return self._nearest(self.mode_named(mode), air_density)
