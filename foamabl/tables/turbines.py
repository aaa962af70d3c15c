"""A turbine's power and thrust curve."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from foamabl.errors import InputError
from foamabl.files import PathLike
from foamabl.notes import Kind, log, warn
from foamabl.physics.constants import AIR_DENSITY, Array
from foamabl.tables import wtg
from foamabl.tables.reader import Table, read_table
from foamabl.tables.text import read_head
from foamabl.tables.units import POWER_UNITS, parse_speed

SPEED = ("speed", "wind_speed", "ws", "wind", "velocity", "u", "v")
POWER = ("power", "power_kw", "power_mw", "power_w", "p", "output", "electrical_power", "power_output")
THRUST = ("ct", "thrust_coefficient", "thrust_coeff", "thrust_coef")
LOWEST_CUT_OUT = 20.0  # m/s; a curve that ends below it with power is likely cut short


@dataclass(frozen=True, eq=False)
class Curve:
    """In air of 1.225 kg/m3, by the free wind's rising speed at the hub. Beyond both ends the turbine stands still."""

    speed: Array  # m/s
    power: Array  # W
    ct: Array | None

    def power_at(self, speed: ArrayLike) -> Array:
        return np.interp(np.asarray(speed), self.speed, self.power, left=0, right=0)

    def ct_at(self, speed: ArrayLike) -> Array:
        """It fades over 1 m/s beyond each end: a steady solution could not settle on a step."""
        if self.ct is None:
            raise InputError("The curve has no thrust coefficient. Add a column ct.")
        return np.interp(
            np.asarray(speed), np.r_[self.speed[0] - 1, self.speed, self.speed[-1] + 1], np.pad(self.ct, 1)
        )


def _watts(table: Table) -> Array:
    power, heading = table.numbers(*POWER), table.heading(*POWER)
    table.refuse(np.isnan(power), "the power is missing. Fill it in, or remove the row.")
    if not power.max() > 0:
        raise InputError(f"{table.path}: the power is never above 0. Is {heading.name} the right column?")
    if heading.unit:
        return power * table.scale(*POWER, kind="power", units=POWER_UNITS, default="kw")
    if (unit := heading.stem.removeprefix("power")) not in POWER_UNITS:
        unit = "mw" if power.max() < 30 else "kw" if power.max() <= 30_000 else "w"
        warn(
            f"{table.path} states no unit of power. It is read as a turbine of "
            f"{power.max() * POWER_UNITS[unit] / 1e3:,.0f} kW. Name the column power_kw, power_mw or power_w.",
            Kind.INPUT,
        )
    table.read_as(*POWER, unit=unit)
    return power * POWER_UNITS[unit]


def _from_table(table: Table) -> Curve:
    speed, power = table.speeds(*SPEED), _watts(table)
    table.refuse(np.isnan(speed), "the speed is missing. Fill it in, or remove the row.")
    if len(table) < 2:
        raise InputError(f"{table.path} has one row. A curve needs at least two.")
    _, order = np.unique(speed, return_index=True)
    table.refuse(~np.isin(np.arange(len(table)), order), "this speed came before. Keep one curve in a file.")
    ct = table.numbers(*THRUST) if table.has(*THRUST) else None
    if ct is None or np.isnan(ct).all():
        return Curve(speed[order], power[order], None)
    ct = ct / (100 if table.heading(*THRUST).unit == "%" else 1)
    table.refuse(np.isnan(ct) & (power > 0), "ct is missing. Fill it in, or remove the row.")
    table.refuse((ct < 0) | (ct > 2), "ct is no thrust coefficient. Write it as a share, such as 0.8.")
    return Curve(speed[order], power[order], np.nan_to_num(ct)[order])


def _stated(table: Table, *names: str) -> str:
    return fact[1] if (fact := table.preamble.fact(*names)) else ""


def _up_to(curve: Curve, low: float, high: float) -> Curve:
    """From cut-in to cut-out. A table that ends before the cut-out keeps its last power; its thrust falls as 1/U^3."""
    low = max(low, curve.speed[0])
    speed = np.unique([low, *curve.speed[(curve.speed > low) & (curve.speed < high)], high])
    speed = np.union1d(speed, np.arange(np.ceil(curve.speed[-1]), high))
    fading = np.minimum(curve.speed[-1] / np.maximum(speed, 1e-9), 1) ** 3
    ct = None if curve.ct is None else np.interp(speed, curve.speed, curve.ct) * fading
    return Curve(speed, np.interp(speed, curve.speed, curve.power), ct)


def read_curve(path: PathLike, air_density: float = AIR_DENSITY) -> Curve:
    """From a WAsP .wtg, or a table with the columns speed, power_kw (or _mw, _w) and, where there is one, ct.

    Of a .wtg's tables, that nearest to `air_density` (kg/m3) is taken. A curve that states its density is brought to
    1.225 kg/m3 by the rule of IEC 61400-12-1, so that correcting it to its own density gives it back.
    """
    path = Path(path)
    if path.suffix.lower() == ".wtg" or wtg.ROOT in read_head(path)[:4000]:
        found = wtg.read_wtg(path, air_density)
        curve = Curve(found.speed, found.power, found.ct)
        density, cut_in, cut_out = found.air_density, found.cut_in, found.cut_out
    else:
        table = read_table(path, expect=(*SPEED, *POWER, *THRUST))
        curve, cut_in = _from_table(table), 0.0
        density = wtg.leading_number(_stated(table, "air_density", "density", "rho")) or AIR_DENSITY
        stated = _stated(table, "cut_out", "cut_out_speed", "cut_out_wind_speed")
        cut_out = parse_speed(stated) if wtg.leading_number(stated) else None
        log.info(table.columns_taken())
    if not 0.6 <= density <= 1.7:
        raise InputError(f"{path}: its air density is {density:g}. Give it in kg/m3, between 0.6 and 1.7.")
    if cut_out is not None:
        if not max(cut_in, curve.speed[curve.power > 0][0]) < cut_out < 100:
            raise InputError(f"{path}: the turbine cannot cut out at {cut_out:g} m/s. Mend that speed.")
        curve = _up_to(curve, cut_in, cut_out)
    elif curve.power[-1] > 0 and curve.speed[-1] < LOWEST_CUT_OUT:
        warn(
            f"{path} has no cut-out: it ends at {curve.speed[-1]:g} m/s with {curve.power[-1] / 1e3:,.0f} kW, and any "
            "stronger wind is taken to give no power. Add a row with the power at the cut-out speed, often 25 m/s; or, "
            "if the turbine does stop here, a row with a power of 0.",
            Kind.INPUT,
        )
    if density != AIR_DENSITY:
        log.info(f"{path.name}: the curve is for air of {density:g} kg/m3, and is corrected from there.")
    return Curve(curve.speed * (density / AIR_DENSITY) ** (1 / 3), curve.power, curve.ct)
