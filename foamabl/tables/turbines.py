"""A turbine's power and thrust curve."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from foamabl.errors import InputError
from foamabl.files import PathLike
from foamabl.notes import Kind, announce, log, warn
from foamabl.physics.constants import AIR_DENSITY, Array
from foamabl.tables import curve_table, formats, pow_file, turbine_yaml, wtg
from foamabl.tables.curve_table import POWER, SPEED, THRUST
from foamabl.tables.performance import Performance, Turbine
from foamabl.tables.reader import read_table
from foamabl.tables.sheets import read_sheet

__all__ = ["POWER", "SPEED", "THRUST", "Curve", "Turbine", "curve_of", "read_curve", "read_turbine"]

LOWEST_CUT_OUT = 20.0  # m/s; a curve that ends below it with power is likely cut short


@dataclass(frozen=True, eq=False)
class Curve:
    """A power and thrust curve in air of 1.225 kg/m3, by ascending free wind speed at the hub.

    Beyond both ends the turbine stands still.
    """

    speed: Array  # m/s
    power: Array  # W
    ct: Array | None

    def power_at(self, speed: ArrayLike) -> Array:
        return np.interp(np.asarray(speed), self.speed, self.power, left=0, right=0)

    def ct_at(self, speed: ArrayLike) -> Array:
        """The thrust coefficient.

        It fades over 1 m/s beyond each end, because a steady solver cannot converge on a step.
        """
        if self.ct is None:
            raise InputError("The curve has no thrust coefficient. Add a column ct.")
        return np.interp(
            np.asarray(speed), np.r_[self.speed[0] - 1, self.speed, self.speed[-1] + 1], np.pad(self.ct, 1)
        )


def _up_to(curve: Curve, low: float, high: float) -> Curve:
    """From cut-in to cut-out. A table that ends before the cut-out keeps its last power; its thrust falls as 1/U^3."""
    low = max(low, curve.speed[0])
    speed = np.unique([low, *curve.speed[(curve.speed > low) & (curve.speed < high)], high])
    speed = np.union1d(speed, np.arange(np.ceil(curve.speed[-1]), high))
    fading = np.minimum(curve.speed[-1] / np.maximum(speed, 1e-9), 1) ** 3
    ct = None if curve.ct is None else np.interp(speed, curve.speed, curve.ct) * fading
    return Curve(speed, np.interp(speed, curve.speed, curve.power), ct)


def _tables(path: Path) -> list[Performance]:
    kind, ending = formats.format_of(path), path.suffix.lower()
    if kind == formats.WTG or (ending == ".wtg" and kind == formats.TEXT):
        return wtg.read_tables(path)
    if kind in (formats.YAML, formats.JSON):
        return turbine_yaml.read_tables(path)
    if kind == formats.EXCEL:
        sheet = read_sheet(path, curve_table.COLUMNS, lambda table: table.has(*SPEED), "power|curve")
        return curve_table.read_tables(sheet)
    if kind != formats.TEXT:
        raise InputError(
            f"{path} is {kind}, from which power curves are not read. Give a table of speed, power_kw and ct, a WAsP "
            ".wtg, a .pow, or a windIO or FLORIS turbine."
        )
    if ending == ".pow":
        return pow_file.read_tables(path)
    return curve_table.read_tables(read_table(path, expect=curve_table.COLUMNS))


def read_turbine(path: PathLike) -> Turbine:
    """Every mode and air density of a table, a workbook, a WAsP .wtg, a .pow, or a windIO or FLORIS turbine."""
    return Turbine(Path(path), _tables(Path(path)))


def curve_of(turbine: Turbine, air_density: float = AIR_DENSITY, mode: str | None = None) -> Curve:
    """The mode's table that is nearest to `air_density` (kg/m3). Without a `mode`, the main one's.

    It is brought to 1.225 kg/m3 by the rule of IEC 61400-12-1, so that correcting it to its own density gives it back.
    """
    path, name, table = turbine.path, turbine.mode_named(mode), turbine.table(air_density, mode)
    curve, density = Curve(table.speed, table.power, table.ct), table.air_density
    if len(turbine.modes) > 1 and not mode:
        text = (
            f"{path} holds {len(turbine.modes)} operating modes: {turbine.listed()}. {name!r} is taken as the main "
            "one. For a farm, choose with --turbine-mode."
        )
        summary = f"The turbine has several operating modes, and {name!r} is taken as its normal one."
        announce([Kind.TURBINES.note(text, summary=summary)])
    if table.cut_out is not None:
        if not max(table.cut_in, curve.speed[curve.power > 0][0]) < table.cut_out < 100:
            raise InputError(f"{path}: the turbine cannot cut out at {table.cut_out:g} m/s. Correct that speed.")
        curve = _up_to(curve, table.cut_in, table.cut_out)
        if not curve.power.max() > 0:
            raise InputError(
                f"{path}: the turbine has no power between its cut-in and cut-out speeds. Correct those speeds."
            )
    elif curve.power[-1] > 0 and curve.speed[-1] < LOWEST_CUT_OUT:
        warn(
            f"{path} has no cut-out: it ends at {curve.speed[-1]:g} m/s with {curve.power[-1] / 1e3:,.0f} kW, and any "
            "stronger wind is taken to give no power. Add a row with the power at the cut-out speed, often 25 m/s; or, "
            "if the turbine does stop here, a row with a power of 0.",
            Kind.INPUT,
        )
    which = f"the curve {name!r}" if name else "the curve"
    log.info(f"{path.name}: {which} reaches {table.power.max() / 1e3:,.0f} kW, and is for air of {density:g} kg/m3.")
    return Curve(curve.speed * (density / AIR_DENSITY) ** (1 / 3), curve.power, curve.ct)


def read_curve(path: PathLike, air_density: float = AIR_DENSITY, mode: str | None = None) -> Curve:
    """One curve of a turbine's file, as `curve_of` chooses it."""
    return curve_of(read_turbine(path), air_density, mode)
