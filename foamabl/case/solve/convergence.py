"""The criterion that says when the wind near the ground has converged."""

from collections import deque
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from foamabl.mesh.grid import Grid, midpoints
from foamabl.physics.constants import Array
from foamabl.solvers.openfoam.render import Setup

INTERVAL = 5  # iterations between checks
MONITORED_HEIGHTS = (3.0, 10.0, 30.0, 100.0, 200.0)
RESTLESS = 0.02
_SLOWEST = 0.98  # the decay ratio assumed for the first change, and for changes that do not shrink
_SLOWEST_IN_TOWN = 0.93  # eddies between buildings span few cells, so they settle sooner
_GROWN, _LARGE = 4.0, 0.25  # a change this many times the smallest, and this large, is a divergence
PATIENCE = 12  # checks without progress that make a stall
_SPANS = (2, 3, 6, 12)  # checks over which a flicker may average out
_RUNAWAY = 6.0  # times the inflow's top speed

Verdict = Literal["going", "converged", "stalled", "diverged"]


def _length(wind: Array) -> Array:
    return np.sqrt(wind[..., 0] ** 2 + wind[..., 1] ** 2)  # several times as fast as np.linalg.norm


@dataclass
class Convergence:
    """The wind has converged when two figures are under `tolerance` of the inflow's speed: the largest change in any
    monitored cell since the last check, and the sum of all changes to come if they keep shrinking at their recent rate.

    A quick decay can hide a slow one, so a `wary` rule never trusts the recent rate, and assumes the slowest. That is
    the rule for every result without buildings.

    The monitored cells lie inside the buffer zone, in the layers nearest MONITORED_HEIGHTS. Among buildings they are
    the core's open cells in four layers from the street to the highest roof, and the change is the one that all but
    RESTLESS of them stay under: in crevices and courtyards the weak wind never comes to rest.
    """

    grid: Grid
    inflow_speed: Array  # in each layer
    tolerance: float
    patience: int = PATIENCE
    wary: bool = False
    alarming: float = _LARGE
    changes: list[float] = field(default_factory=list)
    _states: deque[Array] = field(default_factory=deque)  # of the monitored cells, the latest first

    @cached_property
    def _among_buildings(self) -> tuple[list[int], np.ndarray]:
        grid = self.grid
        highest = np.flatnonzero(~grid.open.all(axis=(0, 1)))[-1] + 1
        layers = sorted({*np.linspace(min(2, highest), highest, 4).round().astype(int)})
        in_core = abs(grid.centres).max(axis=-1) <= min(grid.core / 2, grid.real_half_side)
        return layers, grid.open[..., layers] & in_core[..., None]

    def monitored(self, velocity: Array) -> Array:
        """The monitored cells' horizontal wind over the inflow's."""
        grid = self.grid
        if grid.fit:
            layers, cells = self._among_buildings
            return (velocity[..., layers, :2] / self.inflow_speed[layers, None])[cells]
        # Not np.unique, whose first call imports numpy.ma.
        layers = sorted({*abs(np.log(midpoints(grid.levels)[:, None] / MONITORED_HEIGHTS)).argmin(axis=0)})
        x, y = (abs(midpoints(edges)) <= edges[-1] - grid.buffer for edges in (grid.x, grid.y))
        return velocity[..., layers, :2][np.ix_(x, y)] / self.inflow_speed[layers, None]

    def runs_away(self, velocity: Array) -> bool:
        return not max(velocity.max(), -velocity.min()) < _RUNAWAY * self.inflow_speed.max()

    def moved(self, velocity: Array) -> float:
        """The largest change since the last check."""
        return self._distance(self.monitored(velocity), self._states[0])

    def check(self, velocity: Array) -> Verdict:
        if self.runs_away(velocity):
            return "diverged"
        self._states.appendleft(self.monitored(velocity).astype(np.float32, copy=False))
        if len(self._states) == 1:
            return "going"
        if len(self._states) > (2 * _SPANS[-1] if self.wary else 2):
            self._states.pop()
        change = _length(self._states[0] - self._states[1])
        self.changes.append(float(np.quantile(change, 1 - RESTLESS) if self.grid.fit else change.max()))
        if self._converged():
            return "converged"
        if self.changes[-1] > max(_GROWN * min(self.changes), self.alarming):
            return "diverged"
        return "stalled" if self.stalled else "going"

    @property
    def stalled(self) -> bool:
        earlier, lately = self.changes[: -self.patience], self.changes[-self.patience :]
        return bool(earlier) and min(lately) > 0.8 * min(earlier) and not (self.wary and self._travels)

    @property
    def _slowest(self) -> float:
        return _SLOWEST_IN_TOWN if self.grid.fit else _SLOWEST

    def _distance(self, one: Array, other: Array) -> float:
        return float(_length(one - other).max())

    def _remaining(self, span: int) -> float:
        """The flicker within two spans of checks, plus all that the drift from one span's mean to the next may add."""
        states, kept = list(self._states)[: 2 * span], _SLOWEST**span
        drift = self._distance(np.mean(states[:span], axis=0), np.mean(states[span:], axis=0))
        return drift * kept / (1 - kept) + max(self._distance(states[0], other) for other in states[1:])

    @property
    def _travels(self) -> bool:
        """Whether the wind is still on its way somewhere, as when a separation slowly spreads, and does not swing."""
        span = min(PATIENCE, len(self._states) - 1)
        return self._distance(self._states[0], self._states[span]) > 0.5 * sum(self.changes[-span:])

    def _converged(self) -> bool:
        if self.wary:
            spans = [span for span in _SPANS if 2 * span <= len(self._states) and self.changes[-1] < self.tolerance]
            return self.changes[-1] < self.passing_change or any(self._remaining(n) < self.tolerance for n in spans)
        recent = np.maximum(self.changes[-3:], 1e-30)
        shrink = min(float(max(recent[1:] / recent[:-1], default=1)), self._slowest)
        return bool(recent[-1] * max(1, shrink / (1 - shrink)) < self.tolerance)

    @property
    def passing_change(self) -> float:
        """The largest change that counts as converged at the first check, when its rate of decay is still unknown."""
        return self.tolerance * (1 - self._slowest) / self._slowest

    def reason(self, iterations: int = INTERVAL) -> str:
        where = f"in {1 - RESTLESS:.0%} of the cells among the buildings" if self.grid.fit else "near the ground"
        return (
            f"the wind {where} changed by at most {self.changes[-1]:.2%} of the inflow's speed in the last "
            f"{iterations} iterations, and the estimated remaining change is under {self.tolerance:.2%}"
        )


def criterion(setup: Setup, tolerance: float, wary: bool = False) -> Convergence:
    heights = np.maximum(midpoints(setup.grid.levels), setup.atmosphere.sheltered_below)
    speed, patience = setup.column.at("U", heights), PATIENCE * (1 + setup.thermal)
    return Convergence(setup.grid, speed, tolerance, patience, wary and not setup.grid.fit)
