"""What a large-eddy simulation adds to its mean wind."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from foamabl.physics.constants import Array

if TYPE_CHECKING:
    from foamabl.flow.probes import Probes

WALL_LAYERS = 2  # the lowest layers, in which the wall model sets the wind


@dataclass(frozen=True, eq=False)
class Frames:
    """The wind in every column, at one height above the floor."""

    height: float
    time: Array  # s since the end of the spin-up
    velocity: Array  # (times, nx, ny, 3), on the grid's local axes


@dataclass(frozen=True, eq=False)
class Eddies:
    duration: float  # the averaging time in s
    steps: int  # of the case's own run, with its spin-up
    history: Array  # (parts of that time, nz): each layer's mean speed
    scale_error: float  # the relative standard error that all speeds share
    discs: Mapping[str, Array]  # the "speed", "thrust" and "power" of each, over density, by (parts, discs)
    pollen: Mapping[str, float]  # "emitted", "deposited", "left" and "airborne" in m3 (times C0), and the "imbalance"
    probes: Callable[[], "Probes"]
    frames: Callable[[], Frames] | None
