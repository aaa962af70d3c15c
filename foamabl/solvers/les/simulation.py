"""What describes a large-eddy simulation. Places are in the grid's local axes, and heights are above its floor."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from foamabl.mesh.grid import Grid
from foamabl.physics.constants import KAPPA, Array
from foamabl.physics.terms.base import TERMS, Term
from foamabl.physics.terms.closures import MinimumDissipation
from foamabl.physics.terms.drag import ActuatorDisc

WallModel = Literal["log", "bz", "apa"]

BATCHES = 10
COURANT = 0.6  # the time scheme is stable to 0.72
EVEN_WITHIN = 0.01  # of z0
SETTLED = 0.75  # of the spin-up. From then on the wind to be matched is measured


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
    recorded: bool = False  # it is a precursor, and keeps the wind through its inlet
    subgrid: MinimumDissipation = field(default_factory=MinimumDissipation)

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.subgrid, TERMS[self.wall_model](), *self.discs

    @property
    def periodic(self) -> bool:
        return self.precursor is None

    @property
    def homogeneous(self) -> bool:
        """Whether no place differs from another, so that the means can be taken over whole layers."""
        return self.periodic and not (self.discs or self.scalar or np.ptp(np.log(self.grid.z0)) >= EVEN_WITHIN)

    @property
    def level(self) -> bool:
        return bool(np.ptp(self.grid.floor) < 1e-6 * self.grid.levels[1])

    @property
    def joined_sides(self) -> bool:
        """Whether the air that leaves by one side enters by the other. If not, they are slip walls."""
        return self.level and is_even(self.grid.y)

    @property
    def shift(self) -> int:
        """Rows by which the air moves to the left as it passes from the outlet to the inlet (Munters et al. 2016).

        Without it a long streak would feed itself and stay in place. It is 0 over patterned ground.
        """
        alike = self.periodic and not self.discs and np.ptp(np.log(self.grid.z0), axis=1).max() < EVEN_WITHIN
        return round(0.382 * self.grid.shape[1]) if alike else 0

    def upwind(self) -> "Simulation":
        """The precursor's own simulation."""
        assert self.precursor
        grid = self.grid
        nx = max(4, round(self.precursor.length / grid.resolution))
        ny = round(np.ptp(grid.y) / np.diff(grid.y).min())
        flat = replace(
            grid,
            x=(np.arange(nx + 1) - nx / 2) * grid.resolution,
            y=np.linspace(grid.y[0], grid.y[-1], ny + 1),
            floor=np.full((nx + 1, ny + 1), grid.base),
            z0=np.full((nx, ny), self.wind.z0),
        )
        wall: WallModel = "log" if self.wall_model == "log" else "bz"
        times = self.precursor.spin_up, self.precursor.record
        return Simulation(flat, self.wind, *times, wall, seed=self.seed, recorded=True, subgrid=self.subgrid)


def is_even(edges: Array) -> bool:
    return bool(np.ptp(np.diff(edges)) < 1e-6 * np.diff(edges).min())
