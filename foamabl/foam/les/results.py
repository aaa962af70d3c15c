"""What a large-eddy simulation leaves. Vectors are in the grid's local axes; stresses and forces are over density."""

from dataclasses import dataclass

from foamabl.physics.constants import Array


@dataclass(frozen=True, eq=False)
class ScalarBudget:
    """Amounts since the start of the run."""

    emitted: float
    deposited: float
    left: float  # through the ends and sides
    airborne: float

    @property
    def imbalance(self) -> float:
        return (self.emitted - self.deposited - self.left - self.airborne) / self.emitted


@dataclass(frozen=True, eq=False)
class Means:
    """Means over a time. Fields are (nx, ny, nz, ...), and tensors run xx, xy, xz, yy, yz, zz."""

    velocity: Array
    speed: Array  # of the horizontal wind, as a cup sees it
    pressure: Array
    resolved_stress: Array  # the covariances of the velocity
    modelled_stress: Array  # with the same sign, and 2/3 of modelled_k on its diagonal
    modelled_k: Array
    dissipation: Array
    eddy_viscosity: Array
    wall_stress: Array  # (nx, ny, 3), along the wind: its size is u*^2
    forcing: float  # m/s2 along x, in a periodic case
    disc_speed: Array  # (discs,)
    disc_thrust: Array  # m4/s2
    disc_power: Array  # m5/s3
    concentration: Array | None
    concentration_variance: Array | None
    deposition: Array | None  # (nx, ny), per m2 and s


@dataclass(frozen=True, eq=False)
class Statistics:
    means: Means
    batches: tuple[Means, ...]  # of equal, successive times; their covariances are about the whole run's mean
    budget: ScalarBudget | None
    steps: int


@dataclass(frozen=True, eq=False)
class Series:
    time: Array  # s since the end of the spin-up, evenly spaced
    velocity: Array  # (times, probes, 3) or (times, nx, ny, 3)
