"""Turbines as actuator discs, driven by the wind through them (Meyers and Meneveau 2010)."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

import numpy as np

from foamabl.flow.flow import Flow
from foamabl.mesh.grid import Grid
from foamabl.mesh.rotors import Disc, Rotors, discs
from foamabl.physics.constants import Array
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.physics.terms.drag import PorousDisc
from foamabl.physics.wind_farm import disc_thrust_coefficient, induction
from foamabl.tables.turbines import Curve
from foamabl.terrain.site import Site

MAX_CT = 0.9  # beyond it the wake breaks down, and momentum theory with it
WAKE_SPREAD = 0.25  # half-width over distance of a cone that holds any wake
LEAST_INDUCTION = 0.01
CT_TOLERANCE = 0.01
YAW_TOLERANCE = np.radians(5.0)


@dataclass(frozen=True, eq=False)
class Turbines:
    """The turbines of a case.

    A run takes their stage from "guessed" to "still", which gives the wind without them, and then to "running".
    """

    names: list[str]
    rotors: Rotors
    curve: Curve
    cells_across: int
    cell: float  # the narrowest cell of the case's own grid, by which a coarse grid is recognised
    stage: Literal["guessed", "still", "running"] = "guessed"
    ct: Array | None = None
    yaw: Array | None = None  # radians to the left of the inflow
    free_speed: Array | None = None  # over the inflow's friction velocity, as a station rescales the flow

    def to_state(self) -> dict[str, Any]:
        def plain(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
            return {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in pairs}

        return asdict(self, dict_factory=plain)

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Turbines":
        def arrays(values: dict[str, Any]) -> dict[str, Any]:
            return {name: np.array(value) if isinstance(value, list) else value for name, value in values.items()}

        values = arrays(state)
        values.update(
            names=state["names"], rotors=Rotors(**arrays(state["rotors"])), curve=Curve(**arrays(state["curve"]))
        )
        return cls(**values)

    def ct_at(self, speed: Array) -> Array:
        return np.minimum(self.curve.ct_at(speed), MAX_CT)

    def setting(self, site: Site, inflow: SurfaceLayer) -> tuple[Array, Array]:
        """Each turbine's thrust coefficient and yaw. Until a flow is known they suit the inflow."""
        if self.ct is not None and self.yaw is not None:
            return self.ct, self.yaw
        ct = self.ct_at(inflow.above_floor().speed(self.rotors.hub_above_floor(site)))
        return ct, np.zeros_like(ct)

    def _zone_ct(self, ct: Array, zones: list[Disc]) -> Array:
        """The thrust coefficient for the area of each disc's cells, such that the thrust equals the real rotor's."""
        return np.minimum(ct * np.pi * self.rotors.diameter**2 / 4 / [zone.area for zone in zones], 0.96)

    def _drag(self, ct: Array, zones: list[Disc]) -> Array:
        """C_T' over the disc's thickness, in 1/m."""
        return disc_thrust_coefficient(self._zone_ct(ct, zones)) * [zone.area / zone.volumes.sum() for zone in zones]

    def sources(self, site: Site, grid: Grid, inflow: SurfaceLayer) -> list[PorousDisc]:
        zones, (ct, yaw) = discs(grid, site, self.rotors), self.setting(site, inflow)
        drag, axes = self._drag(ct, zones), np.column_stack([np.cos(yaw), np.sin(yaw)])
        return [PorousDisc(i + 1, zone.cells, ct[i], drag[i], tuple(axes[i].tolist())) for i, zone in enumerate(zones)]

    def _induction_gain(self, flow: Flow, disc_speed: Array, theory: Array) -> float:
        """The solved induction over momentum theory's, at the turbines that stand in no wake.

        The mesh and the closure put it a few per cent from 1, which would otherwise show as their wake loss.
        """
        along, across = flow.grid.axes.to_local(self.rotors.x, self.rotors.y)
        behind, running = along[:, None] - along, theory > LEAST_INDUCTION
        in_cone = abs(across[:, None] - across) < self.rotors.diameter + WAKE_SPREAD * behind
        clear = running & ~(running & in_cone & (behind > 0)).any(axis=1)
        if self.free_speed is None or not clear.any():
            return 1.0
        solved = 1 - disc_speed / (self.free_speed * flow.inflow.friction_velocity)
        return float(np.clip(np.median(solved[clear] / theory[clear]), 0.8, 1.2))

    def loads(self, flow: Flow) -> dict[str, Array]:
        """Each disc's wind and its yaw, the free wind that would give it, and the force over the air's density."""
        zones, (ct, yaw) = discs(flow.grid, flow.site, self.rotors), self.setting(flow.site, flow.inflow)
        wind = np.array([zone.mean(flow.velocity) for zone in zones])
        cell_wind = flow.velocity.reshape(-1, 3)
        flux = np.array([(z.volumes * np.linalg.norm(cell_wind[z.cells], axis=1)) @ cell_wind[z.cells] for z in zones])
        disc_speed, slowing = np.hypot(wind[:, 0], wind[:, 1]), induction(self._zone_ct(ct, zones))
        return {
            "disc_speed": disc_speed,
            "speed": disc_speed / (1 - slowing * self._induction_gain(flow, disc_speed, slowing)),
            "yaw": np.arctan2(wind[:, 1], wind[:, 0]),
            "force": self._drag(ct, zones) / 2 * (flux[:, 0] * np.cos(yaw) + flux[:, 1] * np.sin(yaw)),
        }

    def stopped(self) -> "Turbines":
        return replace(self, stage="still", ct=np.zeros(len(self.names)), yaw=np.zeros(len(self.names)))

    def revised(self, flow: Flow) -> "Turbines | None":
        """The turbines with their thrust and yaw adjusted to that flow, or None if they need no change."""
        if np.diff(flow.grid.y).min() > 1.4 * self.cell:
            return None
        loads, (ct, yaw) = self.loads(flow), self.setting(flow.site, flow.inflow)
        wanted_ct = self.ct_at(loads["speed"])
        wanted = replace(self, stage="running", ct=wanted_ct, yaw=loads["yaw"])
        if self.stage == "still":
            return replace(wanted, free_speed=loads["speed"] / flow.inflow.friction_velocity)
        suits = abs(wanted_ct - ct).max() < CT_TOLERANCE and abs(loads["yaw"] - yaw).max() < YAW_TOLERANCE
        return None if suits else wanted
