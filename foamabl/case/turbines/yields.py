"""Each turbine's thrust, power and wake loss in a solved flow."""

from typing import Any

import numpy as np

from foamabl.case.turbines.discs import Turbines
from foamabl.errors import InputError
from foamabl.flow.eddies import Eddies
from foamabl.flow.flow import Flow
from foamabl.notes import Kind, warn
from foamabl.physics.constants import AIR_DENSITY, Array
from foamabl.physics.time_series import mean_error
from foamabl.physics.wind_farm import induction


def _among_eddies(turbines: Turbines, flow: Flow, eddies: Eddies) -> dict[str, Any]:
    """The wind without the turbines is not simulated, so there is no wake loss."""
    ct, unknown = turbines.setting(flow.site, flow.inflow)[0], np.full(len(turbines.names), np.nan)
    x, y = flow.site.frame.to_dem(turbines.rotors.x, turbines.rotors.y)

    def loads(scale: float) -> dict[str, Array]:
        speed = scale * eddies.discs["speed"] / (1 - induction(ct))
        return {
            "speed": speed,
            "disc_speed": scale * eddies.discs["speed"],
            "thrust_kn": AIR_DENSITY * scale**2 * eddies.discs["thrust"] / 1e3,
            "power_kw": turbines.curve.power_at(speed) / 1e3,
            "disc_power_kw": AIR_DENSITY * scale**3 * eddies.discs["power"] / 1e3,
        }

    parts, faster = loads(1), loads(1 + eddies.scale_error)
    means = {name: values.mean(axis=0) for name, values in parts.items()}
    errors = {
        f"{name}_error": np.hypot(mean_error(values, pooled=(0,)), faster[name].mean(axis=0) - means[name])
        for name, values in parts.items()
    }
    return {
        "name": turbines.names,
        "x": x,
        "y": y,
        "free_speed": unknown,
        "ct": ct,
        "wake_loss": unknown,
        **means,
        **errors,
    }


def turbine_table(state: dict[str, Any], flow: Flow) -> dict[str, Any]:
    """Columns, with a row for each turbine. x and y are in the DEM's CRS."""
    if not state:
        raise InputError(f"{flow.name} has no turbines. Make the case with --turbines and --turbine-curve.")
    turbines = Turbines.from_state(state)
    if turbines.stage == "still":
        raise InputError(
            f"{flow.name} was edited during the first stage of its run, which leaves the turbines out. Make the case "
            "again with --force."
        )
    if flow.eddies:
        return _among_eddies(turbines, flow, flow.eddies)
    loads, curve = turbines.loads(flow), turbines.curve
    power = curve.power_at(loads["speed"])
    if turbines.free_speed is None:
        warn(
            "The wind without the turbines was not solved, as the case was edited by hand: there is no wake loss.",
            Kind.TURBINES,
        )
        free_speed = np.full(len(power), np.nan)
    else:
        free_speed = turbines.free_speed * flow.inflow.friction_velocity
    free_power = curve.power_at(free_speed)
    if idle := np.count_nonzero(free_power <= 0):
        warn(
            f"{idle} of {len(power)} turbines give no power even in the free wind, and so have no wake loss. "
            f"Their curve runs from {curve.speed[0]:g} to {curve.speed[-1]:g} m/s.",
            Kind.TURBINES,
        )
    x, y = flow.site.frame.to_dem(turbines.rotors.x, turbines.rotors.y)
    return {
        "name": turbines.names,
        "x": x,
        "y": y,
        "free_speed": free_speed,
        "speed": loads["speed"],
        "disc_speed": loads["disc_speed"],
        "ct": turbines.setting(flow.site, flow.inflow)[0],
        "thrust_kn": AIR_DENSITY * loads["force"] / 1e3,
        "power_kw": power / 1e3,
        "wake_loss": np.round(1 - power / np.where(free_power > 0, free_power, np.nan), 6) + 0.0,
    }
