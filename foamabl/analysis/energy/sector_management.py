"""The curtailment rules that the suitability counts: those that depend only on the wind's direction and speed."""

import numpy as np

from foamabl.analysis.energy.assessment import Assessment
from foamabl.analysis.energy.curtailment import NORMAL, STOPPED, curve_values
from foamabl.analysis.energy.winds import Winds
from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array

_TRACE = 1e-12


def _states(assessment: Assessment, winds: Winds, turbine: int, speeds: Array) -> np.ndarray:
    """`speeds` are the turbine's free ones, as (INFLOWS, speeds)."""
    if assessment.curtailment is None:
        return np.full(speeds.shape, NORMAL)
    return assessment.curtailment.states(turbine, {"direction": winds.direction[turbine, :, None], "speed": speeds})


def runs(assessment: Assessment, winds: Winds, turbine: int, speeds: Array) -> np.ndarray:
    """Whether no rule stops the turbine at these speeds of its hub, as (INFLOWS, speeds)."""
    shape = winds.direction.shape[1], speeds.shape[-1]
    return _states(assessment, winds, turbine, np.broadcast_to(speeds, shape)) != STOPPED


def running_part(assessment: Assessment, winds: Winds) -> Array:
    """The share of the wind's energy in which each of the farm's turbines runs, as (turbines, INFLOWS).

    It is never quite 0, so that a turbine which never runs still has a mean over the directions.
    """
    part = np.ones(winds.ratio[: assessment.farm.own].shape)
    for turbine in range(len(part)) if assessment.curtailment else ():
        energy = winds.shares_at(turbine) * winds.speeds**3 + _TRACE
        running = runs(assessment, winds, turbine, winds.hub_speeds(turbine))
        part[turbine] = np.average(running, axis=1, weights=energy) + _TRACE
    return part


def wake_of(assessment: Assessment, other: int, turbine: int, speeds: Array) -> tuple[np.ndarray, Array]:
    """Whether `other` runs, and its thrust coefficient, when `turbine` has these speeds.

    The directions of all stability classes stand in one column.
    """
    kind, density = assessment.farm.types[other], assessment.density[other]
    if assessment.curtailment is None or not assessment.curtailment.rows[other]:
        return np.ones((1, 1), dtype=bool), kind.ct(speeds, density)
    states = np.vstack(
        [
            _states(assessment, winds, other, np.outer(winds.ratio[other] / winds.ratio[turbine], speeds))
            for winds in assessment.winds
        ]
    )
    return states != STOPPED, curve_values(assessment.curtailment.modes[kind], "ct", states, speeds, density)


def is_managed(assessment: Assessment) -> bool:
    rules = assessment.curtailment
    return rules is not None and len(rules.with_condition("hour", "month", "temperature")) < len(rules.table.rules)


def management_notes(assessment: Assessment) -> list[Note]:
    if (rules := assessment.curtailment) is None:
        return []
    notes, name = [], rules.table.path.name
    if is_managed(assessment):
        summary = "The verdicts hold only if the turbines are operated with the stated sector management."
        notes.append(Kind.ASSUMED.note(f"{summary} Its rules are in {name}.", summary=summary))
    if rules.with_condition("hour", "month", "temperature"):
        notes.append(Note(f"The suitability takes no credit for the rules in {name} on hour, month or temperature."))
    return notes
