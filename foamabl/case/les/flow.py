"""The results of a large-eddy simulation as a Flow: its means, their statistical errors, and its records."""

from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from foamabl.case.les import plan as les
from foamabl.case.plan.plan import Plan
from foamabl.flow.eddies import Eddies, Frames
from foamabl.flow.flow import QUANTITIES, Flow, Scalar
from foamabl.flow.probes import CELLS_AN_EDDY, Probes
from foamabl.physics.constants import AIR_DENSITY, Array
from foamabl.physics.time_series import mean_error
from foamabl.physics.wind import turn_between
from foamabl.solvers.les import results
from foamabl.solvers.les.results import Means, Statistics
from foamabl.solvers.les.simulation import SETTLED, Simulation
from foamabl.solvers.transport.crop import POLLEN, TRACE

_FURTHER = {
    "cup_speed": ("m/s", "mean of the horizontal speed, as a cup measures it"),
    "tke_resolved": ("m2/s2", "kinetic energy of the resolved eddies"),
    "tke_modelled": ("m2/s2", "kinetic energy of the eddies too small for the grid"),
    "resolved_share": ("1", "share of the turbulent kinetic energy that is resolved"),
    "sigma_u": ("m/s", "standard deviation along the mean wind"),
    "sigma_v": ("m/s", "standard deviation across the mean wind"),
    "sigma_w": ("m/s", "standard deviation of the upward wind"),
    "stress_resolved": ("m2/s2", "downward flux of momentum by the resolved eddies"),
    "stress_modelled": ("m2/s2", "downward flux of momentum by the modelled eddies"),
    "friction_velocity": ("m/s", "friction velocity of the ground"),
    **POLLEN,
}
_USUAL = ("speed_error", "resolved_share", *POLLEN)
_LIKE_WIND = ("cup_speed", *(f"{name}_error" for name in ("speed", "cup_speed", "u", "v", "w")))
_POWER_OF_SPEED = {"m/s": 1, "m2/s2": 2, "Pa": 2, "m2/s3": 3}


def _scale_error(plan: Plan, simulation: Simulation, history: Array) -> float:
    """The whole flow is scaled to --speed by a mean over the end of the spin-up. This is that mean's relative error."""
    assert plan.spec.spin_up
    if not simulation.wind.matched:
        return 0.0
    layer = history[:, abs(plan.grid.heights[0, 0] - simulation.wind.height).argmin()]
    shorter = simulation.duration / ((1 - SETTLED) * plan.spec.spin_up)
    # However short a mean is, it scatters no more than the layer's speed does.
    return float(min(mean_error(layer) * np.sqrt(shorter), layer.std(ddof=1)) / layer.mean())


def _tke(means: Means) -> tuple[Array, Array]:
    return np.maximum(means.resolved_stress[..., [0, 3, 5]].sum(axis=-1) / 2, 0), means.modelled_k


def _pressure(simulation: Simulation, means: Means) -> Array:
    """In Pa. A periodic case has no outlet to fix the level, so there it counts from the top layer's mean."""
    return AIR_DENSITY * (means.pressure - (means.pressure[..., -1].mean() if simulation.periodic else 0))


def _turbulence(means: Means, heading: Array) -> dict[str, Array]:
    cos, sin, (resolved, modelled) = np.cos(heading), np.sin(heading), _tke(means)
    xx, xy, _, yy, _, zz = np.moveaxis(means.resolved_stress + means.modelled_stress, -1, 0)
    along = xx * cos**2 + 2 * xy * cos * sin + yy * sin**2
    variances = {"u": along, "v": xx + yy - along, "w": zz}
    stresses = {"resolved": means.resolved_stress, "modelled": means.modelled_stress}
    return {
        "cup_speed": means.speed,
        "tke_resolved": resolved,
        "tke_modelled": modelled,
        "resolved_share": resolved / np.maximum(resolved + modelled, TRACE),
        **{f"sigma_{name}": np.sqrt(np.maximum(variance, 0)) for name, variance in variances.items()},
        **{f"stress_{name}": -(each[..., 2] * cos + each[..., 4] * sin) for name, each in stresses.items()},
        "friction_velocity": np.sqrt(np.linalg.norm(means.wall_stress, axis=-1)),
    }


def _pollen(plan: Plan, simulation: Simulation, means: Means) -> dict[str, Array]:
    """The pollen, defined as in the steady model: within the field, the deposition is the settling of C0."""
    if not simulation.scalar or means.concentration is None or means.deposition is None:
        return {}
    landing = np.maximum(means.deposition - simulation.scalar.emission, 0)
    deposition = (landing + les.pollen_share(plan) * simulation.scalar.settling_velocity) / simulation.wind.ustar
    return {name: np.maximum(each, TRACE) for name, each in zip(POLLEN, (means.concentration, deposition), strict=True)}


def _scalars(flow: Flow, plan: Plan, simulation: Simulation, statistics: Statistics) -> dict[str, Scalar]:
    assert flow.eddies
    grid, heading = flow.grid, np.arctan2(flow.velocity[..., 1], flow.velocity[..., 0])
    height = grid.heights + flow.site.at(flow.site.displacement, *grid.columns())[..., None]

    def quantities(means: Means) -> dict[str, Array]:
        further = _turbulence(means, heading) | _pollen(plan, simulation, means)
        wind, k = np.moveaxis(means.velocity, -1, 0), np.add(*_tke(means))
        usual = flow.describe(wind, k, means.dissipation, height, grid.heights, further["sigma_u"])
        del usual["temperature"]  # the inflow's, which is not solved
        return usual | further | {"pressure": _pressure(simulation, means)}

    whole = quantities(statistics.means)
    parts = {name: np.empty((len(statistics.batches), *each.shape), np.float32) for name, each in whole.items()}
    for number, batch in enumerate(statistics.batches):
        for name, values in quantities(batch).items():
            parts[name][number] = turn_between(whole[name], values) if name == "direction" else values - whole[name]
    scalars = {name: Scalar(whole[name], *_FURTHER[name], name in POLLEN) for name in _FURTHER if name in whole}
    for name, values in parts.items():
        units = (QUANTITIES | _FURTHER)[name][0]
        with_scale = 1 + whole[name] if name == "speedup" else _POWER_OF_SPEED.get(units, 0) * whole[name]
        error = np.hypot(mean_error(values, pooled=(0, 1)), flow.eddies.scale_error * with_scale)
        scalars[f"{name}_error"] = Scalar(error, units, f"standard error of the mean {name}", name in POLLEN)
    return {name: replace(each, like_wind=name in _LIKE_WIND, usual=name in _USUAL) for name, each in scalars.items()}


def _probes(case: Path, plan: Plan, simulation: Simulation, direction: float) -> Probes:
    series, smallest = results.read_probes(case, simulation), CELLS_AN_EDDY * plan.grid.resolution
    return Probes(les.probe_points(plan), plan.site.frame, direction, series.time, series.velocity, smallest)


def _frames(case: Path, simulation: Simulation) -> Frames:
    assert simulation.frames
    series = results.read_frames(case, simulation)
    return Frames(simulation.frames.height, series.time, series.velocity)


def read_flow(case: Path, plan: Plan, **details: Any) -> Flow:
    """`details` are the Flow's name, notes and the like."""
    simulation = les.simulation(plan)
    statistics = results.read_statistics(case, simulation)
    means, batches, budget = statistics.means, statistics.batches, statistics.budget
    wind = np.array(means.velocity), np.add(*_tke(means)), np.array(means.dissipation)
    details["pressure"] = _pressure(simulation, means)
    flow = Flow(
        plan.site, plan.grid, plan.inflow, *wind, plan.spec.north, eddy_viscosity=means.eddy_viscosity, **details
    )
    history = np.array([batch.speed.mean(axis=(0, 1)) for batch in batches])
    eddies = Eddies(
        simulation.duration,
        statistics.steps,
        history,
        _scale_error(plan, simulation, history),
        {name: np.array([getattr(each, f"disc_{name}") for each in batches]) for name in ("speed", "thrust", "power")},
        asdict(budget) | {"imbalance": budget.imbalance} if budget else {},
        partial(_probes, case, plan, simulation, flow.direction),
        partial(_frames, case, simulation) if simulation.frames else None,
    )
    flow = replace(flow, eddies=eddies)
    return replace(flow, scalars={**_scalars(flow, plan, simulation, statistics), **flow.scalars})
