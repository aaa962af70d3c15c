"""What describes a large-eddy simulation. Places are in the grid's local axes, and heights are above its floor."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from foamabl.mesh.grid import Grid
from foamabl.physics.constants import KAPPA, Array

WallModel = Literal["log", "bz", "apa"]

BATCHES = 10
COURANT = 0.6  # the time scheme is stable to 0.72


@dataclass(frozen=True)
class Wind:
    """The neutral wind along x over level ground of roughness z0. A pressure gradient holds its mean over the depth."""

    speed: float
    height: float
    z0: float
    # Scale the flow at the end of a periodic spin-up, so that its mean at `height` is `speed`. If not, the mean over
    # the depth stays that of the log law.
    matched: bool = True

    @property
    def ustar(self) -> float:
        return float(KAPPA * self.speed / np.log1p(self.height / self.z0))

    def at(self, heights: Array) -> Array:
        return self.ustar / KAPPA * np.log1p(heights / self.z0)


@dataclass(frozen=True)
class Precursor:
    """A periodic run over level ground, whose record the inlet plays in a loop while it drifts sideways."""

    length: float  # m along the wind; its width, layers and cells are the case's
    spin_up: float  # s
    record: float  # s


@dataclass(frozen=True, eq=False)
class Probes:
    x: Array
    y: Array
    height: Array
    interval: float  # s


@dataclass(frozen=True)
class Frames:
    """The wind in every column at one height, from the end of the spin-up."""

    height: float
    interval: float  # s
    count: int


@dataclass(frozen=True)
class ActuatorDisc:
    """It faces x, and its thrust is C_T' A u^2 / 2, where u is the wind through it."""

    x: float
    y: float
    hub_height: float
    diameter: float
    ct_prime: float
    memory: float  # s, over which u is smoothed


@dataclass(frozen=True, eq=False)
class SettlingScalar:
    """The ground's net flux is emission - deposition_velocity C, with the first cell's C.

    The air that enters at the upwind end is clean, in a periodic case too.
    """

    settling_velocity: float  # m/s
    emission: Array  # per m2 of plan area and s, (nx, ny)
    deposition_velocity: Array  # m/s, settling included, (nx, ny)
    schmidt: float = 0.4  # of the subgrid eddies
    start: float = 0.0  # s: when the emission begins


@dataclass(frozen=True, eq=False)
class Simulation:
    grid: Grid
    wind: Wind
    spin_up: float  # s, discarded
    duration: float  # s, averaged
    wall_model: WallModel = "bz"
    precursor: Precursor | None = None  # without one the case is periodic, and its ground must be level
    probes: Probes | None = None
    frames: Frames | None = None
    discs: tuple[ActuatorDisc, ...] = ()
    scalar: SettlingScalar | None = None
    seed: int = 0  # of the first field's eddies

    @property
    def periodic(self) -> bool:
        return self.precursor is None

    @property
    def homogeneous(self) -> bool:
        """Whether no place differs from another, so that the mesh can travel with the wind and take longer steps."""
        return self.periodic and not self.discs and self.scalar is None and not np.ptp(self.grid.z0)
