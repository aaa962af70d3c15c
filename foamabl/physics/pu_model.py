"""The PU model of de Baas and Sarazin (1991): the boundary-layer equations with k-epsilon, under a given pressure.

The equations are marched downwind, one implicit plane after another, in coordinates that make the ground flat. Only the
given pressure carries information upwind, so the flow cannot separate. Where it would, its speed is held at a minimum.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dgtsv

from foamabl.physics.constants import CMU, Array
from foamabl.physics.exchange import logarithmic_mean
from foamabl.physics.surface_layer import SurfaceLayer

# The paper's constants, for the atmosphere.
PAPER_CMU = 0.033
C1 = 1.46
C2 = 1.83
SIGMA_EPSILON = 2.38

CRAWL = 0.1  # the lowest speed, as a fraction of the inflow's speed at that height
ITERATIONS = 6  # for each plane
RELAXATION = 0.7


def paper_tke(k: ArrayLike) -> Array:
    """Convert k to the paper's Cmu of 0.033, so that the eddy viscosity stays the same: k sqrt(0.09 / 0.033).

    Parameters
    ----------
    k
        Turbulent kinetic energy for Cmu = 0.09, in m2/s2.

    Returns
    -------
    Array
        k for Cmu = 0.033, in m2/s2.

    References
    ----------
    De Baas and Sarazin (1991), The temperature structure function for complex terrain.
    """
    return np.asarray(k) * (CMU / PAPER_CMU) ** 0.5


def column_conductance(diffusivity: Array, heights: Array) -> Array:
    """The diffusivity divided by the distance between the cell centres, for each face of a column.

    Parameters
    ----------
    diffusivity
        Diffusivity at the cell centres, in m2/s. The height runs along the last axis.
    heights
        Heights of the cell centres, in m.

    Returns
    -------
    Array
        The conductance in m/s. It is 0 at the bottom and top faces, which are closed.

    References
    ----------
    See `foamabl.physics.exchange.logarithmic_mean`.
    """
    inner = logarithmic_mean(diffusivity[..., :-1], diffusivity[..., 1:]) / np.diff(heights)
    closed = np.zeros_like(inner[..., :1])
    return np.concatenate([closed, inner, closed], axis=-1)


def column_diffusion(values: Array, conductance: Array, thickness: Array) -> Array:
    """The finite-volume form of the vertical diffusion term, d/dz (K d values / dz).

    Parameters
    ----------
    values
        The diffusing quantity in each cell of one column.
    conductance
        The result of `column_conductance`, in m/s.
    thickness
        Thickness of each cell, in m.

    Returns
    -------
    Array
        The rate of change in each cell, in the unit of the values per second.

    References
    ----------
    Patankar (1980), Numerical Heat Transfer and Fluid Flow.
    """
    return np.diff(conductance * np.pad(np.diff(values), 1)) / thickness


@dataclass(frozen=True, eq=False)
class Plane:
    """The flow in one plane across the wind. Each array is indexed [y, z].

    Attributes
    ----------
    u, v, w
        Velocity downwind, across the wind and away from the ground, in m/s.
    k
        Turbulent kinetic energy for Cmu = 0.09, in m2/s2.
    epsilon
        Its dissipation rate, in m2/s3.
    """

    u: Array
    v: Array
    w: Array
    k: Array
    epsilon: Array

    @property
    def nut(self) -> Array:
        """The eddy viscosity, Cmu k^2 / epsilon, in m2/s."""
        return CMU * self.k**2 / self.epsilon


class Marcher:
    """Marches a `Plane` downwind by the PU model::

        u dU/dx + v dU/dy + w dU/dz = force + d/dz (nut dU/dz)

    U stands for u and v. k and epsilon are marched in the same way, and k always refers to Cmu = 0.09. The model holds
    for attached flow, and fails in the lee of slopes above 0.15.

    Parameters
    ----------
    inflow
        The undisturbed profile. It becomes the first plane, `inlet`.
    y
        Positions of the columns' centres across the wind, in m.
    levels
        Heights of the layers' edges, in m.

    References
    ----------
    De Baas and Sarazin (1991), The temperature structure function for complex terrain.
    """

    def __init__(self, inflow: SurfaceLayer, y: Array, levels: Array) -> None:
        """`y` holds the centres of the columns and `levels` the edges of the layers."""
        self.y, self.z, self.thickness = y, (levels[:-1] + levels[1:]) / 2, np.diff(levels)
        self.inflow_z0 = inflow.z0
        calm = np.zeros((len(y), len(self.z)))
        u, k, epsilon = (profile(self.z) + calm for profile in (inflow.speed, inflow.k, inflow.epsilon))
        self.inlet = inlet = Plane(u, calm, calm, k, epsilon)

        # Each layer's sinks are set so that the inflow solves the discrete equations, stratified or not. In neutral
        # air, away from the ends of the column, they come out as the paper's: no push, 1 and C2.
        conductance = column_conductance(inlet.nut[0], self.z)
        gain = [column_diffusion(values[0], conductance, self.thickness) for values in (u, k, epsilon)]
        self._drag = inflow.friction_velocity**2 / u[0, 0] ** 2
        gain[0][0] -= self._drag * u[0, 0] ** 2 / self.thickness[0]
        production = self._production(inlet)[0]
        self._push = -gain[0]
        self._k_sink = (paper_tke(gain[1]) + production) / epsilon[0]
        rate = epsilon[0] / paper_tke(k[0])
        self._epsilon_sink = (gain[2] / SIGMA_EPSILON + C1 * production * rate) / (epsilon[0] * rate)

    def _production(self, plane: Plane) -> Array:
        stretched = np.log(self.z + self.inflow_z0)
        shear = (np.gradient(wind, stretched, axis=1) / (self.z + self.inflow_z0) for wind in (plane.u, plane.v))
        return plane.nut * sum(part**2 for part in shear)

    def step(self, behind: Plane, dx: float, force: tuple[Array, Array], z0: Array) -> Plane:
        """Solve the next plane downwind.

        Parameters
        ----------
        behind
            The plane upwind.
        dx
            Length of the step, in m.
        force
            The pressure force per unit mass along x and along y, in m/s2.
        z0
            Roughness length under each column, in m.
        """
        inlet, plane = self.inlet, behind
        log_ratio = np.log1p(self.z[0] / self.inflow_z0) / np.log1p(self.z[0] / z0)
        for _ in range(ITERATIONS):
            balance = _Balance(self, behind, plane, dx)
            speed = np.hypot(plane.u[:, 0], plane.v[:, 0])
            friction = np.zeros_like(plane.u)
            friction[:, 0] = self._drag * log_ratio**2 * speed / self.thickness[0]
            u = np.maximum(balance.solve("u", force[0] + self._push, friction), CRAWL * inlet.u)
            v = np.clip(balance.solve("v", force[1], friction), -2 * u, 2 * u)
            u, v = (old + RELAXATION * (new - old) for old, new in ((plane.u, u), (plane.v, v)))
            spreading = ((u - behind.u) / dx + np.gradient(v, self.y, axis=0)) * self.thickness
            w = spreading / 2 - np.cumsum(spreading, axis=1)

            # The first cell follows the log law.
            stronger = np.hypot(u[:, 0], v[:, 0]) / inlet.u[0, 0] * log_ratio
            wall_epsilon = inlet.epsilon[0, 0] * stronger**3 * (self.z[0] + self.inflow_z0) / (self.z[0] + z0)
            production = self._production(Plane(u, v, w, plane.k, plane.epsilon))
            rate = plane.epsilon / paper_tke(plane.k)
            k = balance.solve(
                "k", *_split(production / paper_tke(1.0), self._k_sink * rate, plane.k), inlet.k[0, 0] * stronger**2
            )
            gain, loss = _split(C1 * production * rate, self._epsilon_sink * rate, plane.epsilon)
            plane = Plane(u, v, w, k, balance.solve("epsilon", gain, loss, wall_epsilon, SIGMA_EPSILON))
        return plane


def _split(gain: Array, loss_rate: Array, values: Array) -> tuple[Array, Array]:
    """A negative rate of loss becomes a gain, which keeps the solution positive."""
    return gain - np.minimum(loss_rate, 0) * values, np.maximum(loss_rate, 0)


class _Balance:
    """Advection and diffusion in one plane: implicit in the vertical, and explicit across the wind."""

    def __init__(self, marcher: Marcher, behind: Plane, plane: Plane, dx: float) -> None:
        self._behind, self._plane = behind, plane
        self._downwind = (behind.u + plane.u) / (2 * dx)  # with this mean, Bernoulli's law holds exactly
        conductance = column_conductance(plane.nut, marcher.z)
        self._mixing = conductance[:, :-1] / marcher.thickness, conductance[:, 1:] / marcher.thickness
        up, across = np.pad(1 / np.diff(marcher.z), 1), np.pad(1 / np.diff(marcher.y), 1)[:, None]
        self._rising = np.maximum(plane.w, 0) * up[:-1], np.maximum(-plane.w, 0) * up[1:]
        self._sideways = np.maximum(plane.v, 0) * across[:-1], np.maximum(-plane.v, 0) * across[1:]

    def solve(self, name: str, gain: Array, loss_rate: Array, wall: Array | None = None, sigma: float = 1.0) -> Array:
        last = getattr(self._plane, name)
        below, above = (mixing / sigma + rising for mixing, rising in zip(self._mixing, self._rising, strict=True))
        right, left = self._sideways
        own = self._downwind + below + above + right + left + loss_rate
        known = self._downwind * getattr(self._behind, name) + gain
        known[1:] += right[1:] * last[:-1]
        known[:-1] += left[:-1] * last[1:]
        if wall is not None:
            own[:, 0], above[:, 0], known[:, 0] = 1.0, 0.0, wall
        return dgtsv(-below.ravel()[1:], own.ravel(), -above.ravel()[:-1], known.ravel())[3].reshape(own.shape)
