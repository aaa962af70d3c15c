"""The speeds that a study is solved at, and the weights of the two that lie on either side of another."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from foamabl.errors import InputError
from foamabl.mesh.spacing import bracket
from foamabl.physics.constants import Array
from foamabl.spec.case import Spec
from foamabl.tables.units import parse_speed

MAX_SPEEDS = 30
SAME_SPEED = 0.005  # relative; so 6.17 m/s is 12 knots


def speed_key(spec: Spec) -> str:
    """The setting by which the speed is given."""
    return "geostrophic" if spec.geostrophic else "speed"


def among(speed: float, speeds: Iterable[float]) -> bool:
    return any(math.isclose(speed, each, rel_tol=SAME_SPEED) for each in speeds)


def joined(kept: Iterable[float], more: Iterable[float]) -> tuple[float, ...]:
    """Each speed once, from the lightest up."""
    speeds = list(kept)
    for speed in more:
        speeds += [speed] * (not among(speed, speeds))
    return tuple(sorted(speeds))


def take_speeds(settings: dict[str, Any]) -> tuple[float, ...]:
    """The one or more speeds that the settings give, in m/s. The settings keep the middle one, as a case has one."""
    speeds: tuple[float, ...] = ()
    for key in {"speed", "geostrophic"} & settings.keys():
        typed = list(settings[key]) if np.iterable(settings[key]) and not isinstance(settings[key], str) else None
        if typed is not None and not 1 <= len(typed) <= MAX_SPEEDS:
            raise InputError(f"{key} has {len(typed)} values. Give 1 to {MAX_SPEEDS} speeds, as --{key} 3 6 12.")
        try:
            speeds = joined((), map(parse_speed, typed or [settings[key]]))
        except InputError as error:
            raise InputError(
                f"{key} is refused: {error}. Write several speeds as --{key} 6kn 12kn, or in a file as {key} = [3, 6]."
            ) from None
        for speed in speeds:
            Spec.parse({"direction": 0, "speed": speed})  # refuses one that is out of range
        settings[key] = speeds[len(speeds) // 2]
    return speeds


def neighbouring_speeds(solved: Sequence[float] | Array, speed: ArrayLike) -> tuple[np.ndarray, np.ndarray, Array]:
    """The indices of the solved speeds on either side of each speed, and the faster one's weight.

    The weight is linear in 1 / speed, as the effect of buoyancy is while it is weak. Beyond the ends, the end holds.
    """
    return bracket(-1 / np.asarray(solved), -1 / np.fmax(speed, 0.01))


def in_words(speeds: Iterable[float], joint: str = ", ") -> str:
    return joint.join(f"{speed:.3g}" for speed in speeds)
