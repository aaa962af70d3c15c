"""A check of the wind at turns. A true wind that changes at every turn was measured or read wrongly."""

import numpy as np

from foamabl.observations.series import nearest, runs
from foamabl.physics.constants import Array
from foamabl.physics.wind import components, turn_between

SUSPECT_CHANGE = 0.35  # of the wind's speed; a shift of 20 degrees gives this change
_LEAST_TURN = 50.0  # degrees
_LEAST_WIND = 2.0  # m/s; lighter airs do change that much
_SAMPLED = np.linspace(2.0, 30.0, 15)  # s before and after a turn
_REACH = 60.0  # s
_FEWEST, _MOST = 2, 200


def fixes_around_turns(time: Array, bow: Array, turning: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Indices of steady fixes, shaped (before and after, turn, sample)."""
    starts, lengths = runs(turning)
    first, last = time[starts[turning[starts]]], time[(starts + lengths - 1)[turning[starts]]]
    steady = np.flatnonzero(usable & ~turning & np.isfinite(bow))
    if not len(steady):
        return np.zeros((2, 0, len(_SAMPLED)), dtype=int)
    wanted = np.array([first[:, None] - _SAMPLED, last[:, None] + _SAMPLED])[:, :: len(first) // _MOST + 1]
    index, near = nearest(time[steady], wanted, _REACH)
    fixes = steady[index]
    turned = np.median(abs(turn_between(*bow[fixes])), axis=1) > _LEAST_TURN
    return fixes[:, near.all(axis=(0, 2)) & turned]


def change_at_turns(speed: Array, direction: Array) -> float:
    """The median change of the wind's vector as a share of its speed, from the wind at those fixes. 0 for too few."""
    if speed.shape[1] < _FEWEST:
        return 0.0
    east, north = (part.mean(axis=2) for part in components(speed, direction))
    change = np.hypot(east[1] - east[0], north[1] - north[0])
    return float(np.median(change / np.maximum(speed.mean(axis=(0, 2)), _LEAST_WIND)))
