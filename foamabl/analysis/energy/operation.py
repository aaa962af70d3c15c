"""The farm's power in each state of a timeline, with curtailment and a grid limit, and the losses that these cause."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from foamabl.analysis.climate.climate import HOURS_A_YEAR
from foamabl.analysis.energy.assessment import Assessment
from foamabl.analysis.energy.conditions import Conditions, conditions_of
from foamabl.analysis.energy.curtailment import NORMAL, curve_values
from foamabl.analysis.energy.timeline import Timeline, nearest_degree, timeline_of
from foamabl.analysis.energy.wakes import Wakes
from foamabl.analysis.energy.winds import INFLOWS
from foamabl.notes import Note
from foamabl.physics.constants import Array

MWH_A_YEAR = HOURS_A_YEAR / 1e6  # for a mean power of one watt
CLOSE_ENOUGH = 0.002  # of an energy, within which speeds are not scaled to meet it
_MOST_GAIN = 2.0


def gains_that_give(energies: Callable[[Array], Array], wanted: Array) -> Array:
    """The factors on speeds at which `energies` returns what is wanted, each by the secant method."""

    def errors(gains: Array) -> Array:
        return np.where(wanted > 0, energies(gains) / np.where(wanted > 0, wanted, 1) - 1, 0)

    gains, slope = np.ones(len(wanted)), np.full(len(wanted), 2.0)
    error = errors(gains)
    best, least, is_open = gains, abs(error), abs(error) > CLOSE_ENOUGH
    for _ in range(12):
        if not (is_open := is_open & (abs(error) > CLOSE_ENOUGH / 10)).any():
            break
        trial = np.where(is_open, np.clip(gains - np.clip(error / slope, -0.2, 0.2), 1 / _MOST_GAIN, _MOST_GAIN), gains)
        step, new = trial - gains, errors(trial)
        slope = np.maximum((new - error) / np.where(step, step, 1), 0.05)
        gains, error = trial, new
        best, least = np.where(abs(error) < least, gains, best), np.minimum(abs(error), least)
    return best


@dataclass(frozen=True, eq=False)
class Curtailed:
    """Energies are MWh a year, before the losses that are given as percentages."""

    by_rule: Array  # what the farm loses by each rule
    applies: np.ndarray  # whether each rule's conditions ever hold
    kept: Array  # the share of each turbine's energy that the rules leave
    lost_by_inflow: Array  # what the farm loses in each of INFLOWS


class Operation:
    """`waked` is each turbine's energy after wakes, in MWh a year. Powers are in W, as (own turbines, states)."""

    def __init__(self, assessment: Assessment, wakes: Sequence[Wakes | None], waked: Array) -> None:
        self.assessment, self.wakes, self.waked = assessment, wakes, waked
        self.rules, self.turbines = assessment.curtailment, range(assessment.farm.own)

    @cached_property
    def timeline(self) -> Timeline:
        return timeline_of(self.assessment)

    @cached_property
    def conditions(self) -> Conditions:
        return conditions_of(self.assessment, self.rules, self.timeline) if self.rules else Conditions()

    @property
    def notes(self) -> list[Note]:
        return [*self.timeline.notes, *self.conditions.notes]

    @cached_property
    def _degree(self) -> np.ndarray:
        return nearest_degree(self.timeline.inflow)

    @cached_property
    def _cell(self) -> np.ndarray:
        return self.timeline.stability * len(INFLOWS) + self._degree

    @cached_property
    def _off_the_degree(self) -> Array:
        return self.timeline.inflow - INFLOWS[self._degree]

    def _in_each_state(self, name: str, turbine: int) -> Array:
        values = np.array([getattr(winds, name)[turbine] for winds in self.assessment.winds])
        return values.take(self._cell)

    def _hub_speed(self, turbine: int, gain: float) -> Array:
        return gain * self._in_each_state("ratio", turbine) * self.timeline.speed

    def _rotor_speed(self, turbine: int, gain: float) -> Array:
        is_equivalent = self.assessment.spec.rotor_wind == "equivalent"
        return self._hub_speed(turbine, gain) * (self._in_each_state("rotor", turbine) if is_equivalent else 1)

    def _conditions(self, turbine: int, gain: float) -> dict[str, Array]:
        layout = self.assessment.layout
        direction = self._in_each_state("direction", turbine) + self._off_the_degree
        air = self.conditions.at(layout["elevation"][turbine] + layout["hub_height"][turbine])
        return {"speed": self._hub_speed(turbine, gain), "direction": direction, **air}

    def _states(self, gains: Array) -> np.ndarray:
        states = np.full((len(self.turbines), len(self._degree)), NORMAL, dtype=np.uint8)
        for turbine in self.turbines:
            if self.rules and self.rules.rows[turbine]:
                states[turbine] = self.rules.states(turbine, self._conditions(turbine, gains[turbine]))
        return states

    def _power_of(self, turbine: int, states: np.ndarray | None, speed: Array) -> Array:
        kind, density = self.assessment.farm.types[turbine], self.assessment.density[turbine]
        if states is None or self.rules is None:
            return kind.power(speed, density)
        return curve_values(self.rules.modes[kind], "power", states, speed, density)

    def _power(self, gains: Array, left: np.ndarray, states: np.ndarray | None = None) -> np.ndarray:
        power = np.empty(left.shape, dtype=np.float32)
        for turbine in self.turbines:
            speed = self._rotor_speed(turbine, gains[turbine]) * left[turbine]
            power[turbine] = self._power_of(turbine, None if states is None else states[turbine], speed)
        return power

    def energies(self, power: np.ndarray, weight: Array | None = None) -> Array:
        """Each turbine's, in MWh a year. By default the states count as they do in the climate."""
        weight = self.timeline.weight if weight is None else weight
        return MWH_A_YEAR * np.array([row @ weight for row in power])

    @cached_property
    def _left(self) -> np.ndarray:
        """What the wakes leave of each turbine's speed when no rule applies."""
        left = np.ones((len(self.turbines), len(self._degree)), dtype=np.float32)
        for index, wakes in enumerate(self.wakes):
            if wakes:
                here = self.timeline.stability == index
                left[:, here] = wakes.in_states(self._degree[here], self.timeline.speed[here])
        return left

    @cached_property
    def gains(self) -> Array:
        """The factor on each turbine's speeds that brings the leading mast's wind to the energy that all masts give."""
        if self.assessment.winds[0].weights[self.timeline.mast, : len(self.turbines)].min() > 1 - CLOSE_ENOUGH:
            return np.ones(len(self.turbines))
        return gains_that_give(lambda gains: self.energies(self._power(gains, self._left)), self.waked)

    @cached_property
    def states(self) -> np.ndarray:
        return self._states(self.gains)

    @cached_property
    def _left_curtailed(self) -> np.ndarray:
        """As `_left`, with each turbine casting the wake of its state."""
        if self.rules is None:
            return self._left
        left, is_curtailed = self._left.copy(), (self.states != NORMAL).any(axis=0)
        for index, wakes in enumerate(self.wakes):
            if wakes and (here := is_curtailed & (self.timeline.stability == index)).any():
                wind = self._degree[here], self.timeline.speed[here]
                left[:, here] = wakes.curtailed(self.rules.modes, self.states[:, here], *wind)
        return left

    def power(self, factors: Array | float = 1.0) -> np.ndarray:
        """After wakes and rules. `factors` scale each turbine's speeds, but change neither states nor wakes."""
        if np.all(factors == 1):
            return self._unscaled_power
        return self._power(self.gains * factors, self._left_curtailed, self.states)

    @cached_property
    def _unscaled_power(self) -> np.ndarray:
        return self._power(self.gains, self._left_curtailed, self.states)

    def capped(self, power: np.ndarray, kept: float) -> np.ndarray:
        """The power at the meter, of which the other losses leave `kept`. A grid limit scales all turbines alike."""
        factor = np.full(power.shape[1], kept)
        if (limit := self.assessment.spec.grid_limit) is not None:
            factor = np.minimum(kept, 1e6 * limit / np.maximum(power.sum(axis=0, dtype=float), 1e-9))
        return power * factor.astype(np.float32)

    @cached_property
    def curtailed(self) -> Curtailed:
        """A turbine's rules apply in the table's order, each to what the one before has left.

        What the changed wakes give back in a state is shared among its rules, in proportion to what each one takes.
        """
        if self.rules is None:
            return Curtailed(np.zeros(0), np.zeros(0, dtype=bool), np.ones(len(self.turbines)), 0 * INFLOWS)
        count, weight = len(self.rules.names), self.timeline.weight
        uncurtailed, final = self._power(self.gains, self._left), self.power()
        normal = self.energies(uncurtailed)
        scale = self.waked / np.where(normal > 0, normal, np.inf)  # the records' sum to that of the distribution
        lost, applies, takings = np.zeros(count), np.zeros(count, dtype=bool), []
        given_back, taken = np.zeros((2, len(weight)))
        for turbine in self.turbines:
            speed = self._rotor_speed(turbine, self.gains[turbine]) * self._left[turbine]
            power, states = uncurtailed[turbine].astype(float), np.full(len(weight), NORMAL, dtype=np.uint8)
            for number, state, holds in self.rules.orders(turbine, self._conditions(turbine, self.gains[turbine])):
                applies[number] |= holds.any()
                here = np.flatnonzero(holds & (state > states)).astype(np.int32)
                states[here] = state
                less = power[here] - self._power_of(turbine, states[here], speed[here])
                power[here] -= less
                lost[number] += scale[turbine] * less @ weight[here]
                size = (abs(less) + 1).astype(np.float32)  # a mode may change the thrust and not the power
                taken[here] += size
                takings.append((number, here, size))
            given_back += scale[turbine] * (final[turbine] - power.astype(np.float32))
        for number, here, size in takings:
            lost[number] -= (given_back[here] * size / taken[here]) @ weight[here]
        kept = np.where(normal > 0, self.energies(final) * scale / self.waked, 1)
        of_farm = scale.astype(np.float32) @ (uncurtailed - final)
        by_inflow = np.bincount(self._degree, of_farm * weight, len(INFLOWS))
        return Curtailed(MWH_A_YEAR * lost, applies, kept, MWH_A_YEAR * by_inflow)

    def kept_by_grid(self, kept: float) -> Array:
        """The share of each turbine's energy that the grid limit leaves."""
        before, after = kept * self.energies(power := self.power()), self.energies(self.capped(power, kept))
        return np.where(before > 0, np.minimum(after / np.where(before > 0, before, 1), 1), 1)

    def kept_with(self, factor: float, kept: float) -> Array:
        """The share of each turbine's energy that rules and grid leave if all speeds change by a small factor."""
        gains = self.gains * factor
        left = self.energies(self.capped(self._power(gains, self._left_curtailed, self._states(gains)), kept))
        return left / np.maximum(kept * self.energies(self._power(gains, self._left)), 1e-9)
