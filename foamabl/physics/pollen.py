"""Pollen from a wide field on flat ground, after the second case study of Meneveau (2011).

Concentrations are fractions of C0, the concentration at the crop. Depositions are fractions of u* C0, as on Meneveau's
slides, so within the field the deposition is ws / u*.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import cumulative_trapezoid
from scipy.linalg.lapack import dgtsv
from scipy.optimize import least_squares

from foamabl.errors import InputError
from foamabl.physics.constants import Array
from foamabl.physics.exchange import exchange, logarithmic_mean
from foamabl.physics.ranges import caution, require_range

KAPPA = 0.4
PLUME_SHARE = 0.95  # of the airborne pollen passes below the plume's height
SURFACE_LAYER_REACH = 10_000.0  # m downwind
FARTHEST = 1e7  # m downwind
MAX_ROUSE = 10.0
LAYERS = 400
STEPS_A_DECADE = 300


def check_pollen(settling: float, schmidt: float) -> None:
    """Refuse a `settling` velocity in m/s, or a `schmidt` number, that is outside the model's range."""
    require_range("The settling velocity", settling, 1e-4, 2, "m/s")
    require_range("The Schmidt number", schmidt, 0.2, 3)


def check_threshold(threshold: float) -> None:
    """Refuse a `threshold` of deposition, as a fraction of u* C0, that is outside the model's range."""
    require_range("The threshold, which is the deposition divided by u* C0,", threshold, 1e-7, 0.5)


def rouse_number(settling: float, friction_velocity: float, schmidt: float = 1.0) -> float:
    """The Rouse number, gamma = Sc ws / (kappa u*), with kappa = 0.4.

    Parameters
    ----------
    settling
        Settling velocity ws of a grain, from 0.0001 to 2 m/s.
    friction_velocity
        Friction velocity u*, from 0.01 to 5 m/s.
    schmidt
        Turbulent Schmidt number Sc, which is the eddy viscosity divided by the diffusivity, from 0.2 to 3.

    Returns
    -------
    float
        gamma. It compares settling with turbulent mixing, and settling dominates above 1.

    References
    ----------
    Meneveau (2011), Managing turbulence theory, slides of a talk at the Wolfgang Pauli Institute, Vienna.
    """
    require_range("The friction velocity", friction_velocity, 0.01, 5, "m/s")
    check_pollen(settling, schmidt)
    return schmidt * settling / (KAPPA * friction_velocity)


def ground_exchange(settling: float, friction_velocity: float, z0: Array, height: Array) -> tuple[Array, Array]:
    """The coefficients of the upward flux of pollen from the ground, a C0 - b C::

        b = ws / (1 - (1 + z/z0)^-gamma),    a = b - ws

    C0 is the concentration at the ground, and C that at the height z. The flux is taken as constant up to z, in neutral
    air with a diffusivity of kappa u* (z + z0).

    Parameters
    ----------
    settling
        Settling velocity ws of a grain, from 0.0001 to 2 m/s.
    friction_velocity
        Friction velocity u*, from 0.01 to 5 m/s.
    z0
        Roughness length, in m.
    height
        Height z above the ground, in m.

    Returns
    -------
    tuple[Array, Array]
        a and b, in m/s.

    References
    ----------
    This is the solution without advection of the equation in Meneveau (2011), Managing turbulence theory, slides of a
    talk at the Wolfgang Pauli Institute, Vienna.
    """
    left = (1 + height / z0) ** -rouse_number(settling, friction_velocity)
    return settling * left / (1 - left), settling / (1 - left)


def _log_upper_gamma(order: float, t: Array) -> Array:
    """ln Gamma(order, t), by quadrature: SciPy's incomplete gamma function takes no negative order."""
    t = np.minimum(t, 500.0)
    log_s = np.linspace(math.log(600.0), math.log(t.min()), 20_000)
    integral = -cumulative_trapezoid(np.exp(order * log_s - np.exp(log_s)), log_s)
    return np.interp(np.log(t), log_s[:0:-1], np.log(integral[::-1]))


@dataclass(frozen=True)
class _Leg:
    """The marched solution along the field, or downwind of it."""

    x: Array  # m from the leg's start
    concentration: Array  # [x, z]
    rising: Array  # net flux out of the ground, m/s

    def total(self, distance: float) -> float:
        """The flux out of the ground, integrated from the leg's start to `distance`."""
        return float(np.interp(distance, self.x, np.cumsum(self.rising * np.diff(self.x, prepend=0))))


@dataclass(frozen=True)
class FlatPlume:
    """The plume of pollen from a wide field on flat ground.

    This equation is marched downwind with implicit finite volumes::

        u dC/dx - ws dC/dz = d/dz (K dC/dz),    u = u*/kappa ln(1 + z/z0),    K = kappa u* (z + z0) / Sc

    At the ground, C = C0 in the field and C = 0 beyond it. The model holds in neutral air, for Rouse numbers up to 10,
    and up to about 10 km downwind. It has not been compared with measured pollen.

    Parameters
    ----------
    settling
        Settling velocity ws of a grain, from 0.0001 to 2 m/s.
    friction_velocity
        Friction velocity u*, from 0.01 to 5 m/s.
    field_length
        Length of the field along the wind, in m. It must be at least 1 m and 10 z0, and at most 100 km.
    z0
        Roughness length, from 0.00001 to 5 m.
    schmidt
        Turbulent Schmidt number Sc, which is the eddy viscosity divided by the diffusivity, from 0.2 to 3.

    References
    ----------
    Meneveau (2011), Managing turbulence theory, slides of a talk at the Wolfgang Pauli Institute, Vienna.

    Examples
    --------
    >>> foamabl.FlatPlume(0.2, 0.4, 100).isolation_distance(threshold=1e-3)  # m
    """

    settling: float
    friction_velocity: float
    field_length: float
    z0: float = 0.1
    schmidt: float = 1.0

    def __post_init__(self) -> None:
        require_range("The Rouse number, Sc ws / (kappa u*),", self.rouse, 0, MAX_ROUSE)
        require_range("z0", self.z0, 1e-5, 5, "m")
        require_range("The field's length", self.field_length, max(1, 10 * self.z0), 1e5, "m")

    @property
    def rouse(self) -> float:
        """The Rouse number, Sc ws / (kappa u*)."""
        return rouse_number(self.settling, self.friction_velocity, self.schmidt)

    @cached_property
    def _edges(self) -> Array:
        return np.geomspace(self.z0, FARTHEST, LAYERS + 1) - self.z0

    @cached_property
    def _heights(self) -> Array:
        return (self._edges[:-1] + self._edges[1:]) / 2

    @cached_property
    def _air_flow(self) -> Array:
        """The flow of air through each layer, per metre of width, in m2/s."""
        return self.friction_velocity / KAPPA * np.log1p(self._heights / self.z0) * np.diff(self._edges)

    def _march(self, start: Array, ground: float, length: float) -> _Leg:
        z = np.append(0, self._heights)
        diffusivity = KAPPA * self.friction_velocity * (z + self.z0) / self.schmidt
        up, down = exchange(-self.settling, logarithmic_mean(diffusivity[:-1], diffusivity[1:]) / np.diff(z))
        leaving = down + np.append(up[1:], 0)
        first = self.z0 / 10
        x = np.geomspace(first, length, round(STEPS_A_DECADE * math.log10(length / first)))
        profiles = [start]
        for step in np.diff(x, prepend=0):
            arriving = self._air_flow / step * profiles[-1]
            arriving[0] += up[0] * ground
            profiles.append(dgtsv(-up[1:], self._air_flow / step + leaving, -down[1:], arriving)[3])
        concentration = np.array(profiles[1:])
        return _Leg(x, concentration, up[0] * ground - down[0] * concentration[:, 0])

    @cached_property
    def _field(self) -> _Leg:
        return self._march(np.zeros(LAYERS), 1.0, self.field_length)

    @cached_property
    def _downwind(self) -> _Leg:
        return self._march(self._field.concentration[-1], 0.0, FARTHEST)

    def _profile(self, x: float) -> Array:
        require_range("The distance from the field's upwind edge", x, self.z0, FARTHEST, "m")
        leg, along = (self._field, x) if x <= self.field_length else (self._downwind, x - self.field_length)
        return np.array([np.interp(along, leg.x, layer) for layer in leg.concentration.T])

    def _above_z0(self, z: ArrayLike) -> Array:
        require_range("The height", z, 0, 1e5, "m")
        return np.asarray(z) + self.z0

    def concentration(self, x: float, z: ArrayLike) -> Array:
        """C / C0 at heights `z` in m, at a distance of `x` m from the field's upwind edge."""
        profile = np.append(x <= self.field_length, self._profile(x))
        return np.interp(np.log(self._above_z0(z)), np.log(np.append(0, self._heights) + self.z0), profile)

    def deposition(self, distance: ArrayLike) -> Array:
        """The flux to the ground divided by u* C0, at `distance` m from the field's downwind edge."""
        require_range("The distance downwind", distance, self.z0, FARTHEST, "m")
        return np.interp(np.asarray(distance), self._downwind.x, -self._downwind.rising / self.friction_velocity)

    @property
    def emission(self) -> float:
        """The field's net emission per metre of its width, divided by C0, in m2/s."""
        return self._field.total(self.field_length)

    def deposited(self, distance: float) -> float:
        """The pollen that lands between the field and `distance` m downwind of it, in the unit of `emission`."""
        return -self._downwind.total(distance)

    def airborne(self, distance: float) -> float:
        """The pollen that the wind carries beyond `distance` m from the field, in the unit of `emission`."""
        return float(self._air_flow @ self._profile(self.field_length + distance))

    @cached_property
    def plume_height(self) -> float:
        """delta_L in m. At the field's downwind edge, 95 % of the airborne pollen passes below this height."""
        return self._depth(self.field_length)

    def _depth(self, x: float) -> float:
        passing = np.append(0, np.cumsum(self._air_flow * self._profile(x)))
        return float(np.interp(PLUME_SHARE * passing[-1], passing, self._edges))

    def isolation_distance(self, threshold: float = 1e-3) -> float:
        """The distance at which the deposition has fallen to a threshold. A result above 10 km gets a warning.

        Parameters
        ----------
        threshold
            Deposition as a fraction of u* C0, from 1e-7 to 0.5.

        Returns
        -------
        float
            The distance from the field's downwind edge, in m.
        """
        check_threshold(threshold)
        deposition = -self._downwind.rising / self.friction_velocity
        if deposition[-1] > threshold:
            raise InputError(
                f"The deposition stays above {threshold:g} for {FARTHEST / 1000:,.0f} km. Raise the threshold."
            )
        distance = float(np.interp(-threshold, -deposition, self._downwind.x))
        if distance > SURFACE_LAYER_REACH:
            caution(
                f"The isolation distance, {distance / 1000:,.1f} km, is beyond the model's range of "
                f"{SURFACE_LAYER_REACH / 1000:g} km: by then the plume has outgrown the surface layer."
            )
        return distance

    def _similar(self, c1: float, m: float, x: float, z: ArrayLike) -> Array:
        eta = np.append(self.z0, self._above_z0(z)) / (self.plume_height * (x / self.field_length) ** (1 / (m + 1)))
        logarithm = _log_upper_gamma(-self.rouse / (m + 1), c1 * eta ** (m + 1) / (m + 1))
        return np.exp(logarithm[1:] - logarithm[0]).reshape(np.shape(z))

    @cached_property
    def similarity_constants(self) -> tuple[float, float]:
        """The constants C1 and m of `similarity_profile`, fitted to the marched plume over the field."""
        places = np.array([0.2, 0.5, 1.0]) * self.field_length
        heights = [np.geomspace(0.01, 1, 20) * self._depth(x) for x in places]
        marched = np.array([self.concentration(x, z) for x, z in zip(places, heights, strict=True)])

        def misfit(p: Array) -> Array:
            similar = [self._similar(math.exp(p[0]), p[1], x, z) for x, z in zip(places, heights, strict=True)]
            return np.ravel(similar / marched - 1)

        log_c1, m = least_squares(misfit, (0.0, 0.2), bounds=((-20, 0), (3, 1)), diff_step=1e-4).x
        return math.exp(log_c1), float(m)

    def similarity_profile(self, x: float, z: ArrayLike) -> Array:
        """The concentration over the field by the similarity solution, for a wind that is proportional to z^m::

            C ~ Gamma(-gamma/(m+1), C1 eta^(m+1) / (m+1)),    eta = (z + z0) / delta,    delta = delta_L (x/L)^(1/(m+1))

        Gamma is the upper incomplete gamma function, and L is the field's length. It holds where delta is far above z0.

        Parameters
        ----------
        x
            Distance from the field's upwind edge, in m. It must lie within the field.
        z
            Height above the ground, in m.

        Returns
        -------
        Array
            C / C0.
        """
        require_range("The distance from the field's upwind edge", x, self.z0, self.field_length, "m")
        return self._similar(*self.similarity_constants, x, z)

    @cached_property
    def deposition_law(self) -> tuple[float, float, float]:
        """The constants a, b and beta of `fitted_deposition`, fitted from 1 to 300 plume heights downwind."""
        scaled = np.geomspace(1, 300, 50)
        marched = np.log(self.deposition(np.maximum(scaled * self.plume_height, self.z0)))
        fit = least_squares(lambda p: p[0] - np.exp(p[2]) * np.log1p(scaled / np.exp(p[1])) - marched, np.zeros(3))
        a, b, beta = np.exp(fit.x)
        return float(a), float(b), float(beta)

    def fitted_deposition(self, distance: ArrayLike) -> Array:
        """The deposition by the fitted law, a (1 + xi / (b delta_L))^-beta. It fits badly above a Rouse number of 1.

        Parameters
        ----------
        distance
            Distance xi from the field's downwind edge, in m.

        Returns
        -------
        Array
            The flux to the ground, divided by u* C0.
        """
        a, b, beta = self.deposition_law
        return a * (1 + np.asarray(distance) / (b * self.plume_height)) ** -beta
