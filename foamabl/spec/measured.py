"""An undisturbed wind profile from a user's measurements, and the settings that those stand in for."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from foamabl.errors import InputError
from foamabl.files import PathLike
from foamabl.notes import Kind, Note, announce
from foamabl.physics.measured_profile import MeasuredProfile, fit_measurements, implied_z0
from foamabl.physics.ranges import positive, require
from foamabl.physics.standard_atmosphere import STANDARD_TEMPERATURE
from foamabl.spec.base import flag_of
from foamabl.spec.temperature import air_kelvin
from foamabl.tables.profile_files import read_profile
from foamabl.tables.profile_table import ProfileTable
from foamabl.tables.units import parse_direction, parse_speed

USUAL_HEIGHT = 10.0  # m
CLOSE_FIT = 0.02  # of the speed

Tables = PathLike | Sequence[PathLike]


def listed(files: Tables) -> list[PathLike]:
    return [files] if isinstance(files, str | os.PathLike) else list(files)


def refuse_stability(given: Mapping[str, Any]) -> None:
    if name := next((name for name, value in given.items() if value is not None), None):
        raise InputError(f"--inflow-profile does not take {flag_of(name)}, as the table sets the shear. Leave one out.")


def reference_height(table: ProfileTable, speed: object = None, height: float | None = None) -> float:
    """The given `height`, or else 10 m. If no `speed` is given either, it is kept within the measured heights."""
    if height is not None or speed is not None:
        return USUAL_HEIGHT if height is None else height
    heights = table.profiles[0].heights
    return min(max(USUAL_HEIGHT, heights[0]), heights[-1])


def measured_direction(table: ProfileTable, height: float) -> float | None:
    """Where the table's wind comes from at that height, or None if the table does not say."""
    if not table.has_compass:
        return None
    positive(height=height)
    z, _, _, directions = table.profiles[0].columns
    known = np.isfinite(directions)
    return round(float(np.interp(np.log(height), np.log(z[known]), directions[known])) % 360, 2) % 360


def fitted(
    table: ProfileTable, direction: float | None, z0: float, displacement: float, speed: float | None, height: float
) -> tuple[MeasuredProfile, list[Note]]:
    """The profile for a direction, with any `speed` at `height`, and the notes on its table and its fit."""
    measured = table.from_direction(direction)
    try:
        fit = fit_measurements(measured, z0, displacement)
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None
    assert fit.measured
    z, speeds, tke, _ = fit.measured.columns
    profile, errors = fit.through(speed, height), abs(fit.speed(z) / speeds - 1)
    factor = profile.friction_velocity / fit.friction_velocity
    text = f"The profile follows {table.name} from {z[0]:g} to {z[-1]:g} m, within {errors.max():.1%} of its speeds."
    if abs(factor - 1) > 0.005:
        text += f" It is scaled by {factor:.3g}, to {speed:.3g} m/s at {height:g} m."
    if np.isnan(tke).all():
        text += " No turbulence was given, so k is that of the log law at the ground."
    notes = [*table.notes, Note(text)]
    if errors.max() > CLOSE_FIT:
        text = (
            f"{table.name}: the speed at {z[errors.argmax()]:g} m lies {errors.max():.0%} from the smooth profile. "
            "Look for a sheltered or faulty instrument."
        )
        notes.append(Kind.RECORD.note(text))
    if len(measured.heights) > len(z):
        text = (
            f"{table.name}: the speeds below {z[0]:g} m lie within the roughness (z0 = {z0:.3g} m, displacement "
            f"height {displacement:.3g} m), and were left out."
        )
        notes.append(Kind.INFLOW.note(text))
    if speeds.argmax() == 0:
        text = f"{table.name}: the wind is fastest at the lowest height, which it seldom is over level ground."
        notes.append(Kind.INFLOW.note(text))
    return profile, notes


def fit_table(
    table: ProfileTable,
    z0: float | None,
    speed: float | str | None,
    height: float | None,
    direction: float | str | None,
    displacement: float,
    temperature: float | str,
) -> tuple[MeasuredProfile, list[Note]]:
    """The profile for the arguments of `measured_profile`, which are checked here, and the notes on it."""
    wind, notes = None if speed is None else parse_speed(speed), []
    sector = None if direction is None else parse_direction(direction)
    height = reference_height(table, speed, height)
    require(0 <= displacement < math.inf, f"displacement = {displacement:g} m is out of range: it must be 0 or more.")
    if z0 is None:
        z0 = implied_z0(table.from_direction(sector), displacement)
        notes.append(Note(f"No z0 was given. The lowest measurements imply {z0:.3g} m."))
    positive(z0=z0, height=height, speed=1 if wind is None else wind)
    require(wind is None or wind <= 100, f"speed = {speed} is out of range: it must be 100 m/s or less.")
    profile, said = fitted(table, sector, z0, displacement, wind, height)
    return replace(profile, surface_temperature=air_kelvin(temperature)), said + notes


def measured_profile(
    table: Tables,
    z0: float | None = None,
    *,
    speed: float | str | None = None,
    height: float | None = None,
    direction: float | str | None = None,
    displacement: float = 0.0,
    temperature: float | str = STANDARD_TEMPERATURE,
) -> MeasuredProfile:
    """A smooth wind profile through measurements, continued down to the ground and up to any height.

    Parameters
    ----------
    table
        A file with the columns z (m) and u (m/s), and optionally k, sigma_u or ti, and direction.
    z0, displacement
        Roughness length and displacement height, m. Default z0: the one that the lowest measurements imply.
    speed
        Scale the profile to this speed at `height`, in m/s or as text such as "12kn". Default: as measured.
    height
        Metres above the ground. The veer counts from the wind there. Default: 10, or without `speed` the measured
        height that is nearest to it, if 10 lies outside them.
    direction
        For a record with a profile for each sector, where the wind comes from. Default: the mean of all sectors.
    temperature
        Surface temperature, in kelvin or as text such as "15C".

    Returns
    -------
    MeasuredProfile
        The profile, whose methods give the wind, its veer and the turbulence at any height.

    Examples
    --------
    >>> round(float(foamabl.measured_profile("lidar.csv", 0.03).speed(100)), 1)
    9.4
    """
    profile, notes = fit_table(read_profile(listed(table)), z0, speed, height, direction, displacement, temperature)
    announce(notes)
    return profile
