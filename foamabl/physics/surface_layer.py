"""The Monin-Obukhov profiles of the surface layer. In neutral air they are those of Richards and Hoxey (1993).

The stability functions are the Businger-Dyer forms. The linear stable law holds only up to z/L = 1. Above that, each
phi keeps its value at 1, so the wind grows with ln z again. This limit is foamabl's own.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from foamabl.errors import InputError
from foamabl.physics.constants import (
    CMU,
    GAS_CONSTANT,
    GRAVITY,
    HEAT_CAPACITY,
    KAPPA,
    LAPSE_RATE,
    SEA_LEVEL_PRESSURE,
    Array,
)
from foamabl.physics.standard_atmosphere import STANDARD_TEMPERATURE

STABLE_SLOPE = 5.0
UNSTABLE_FACTOR = 16.0
STABLE_LIMIT = 1.0


def _unstable_x(zeta: ArrayLike) -> Array:
    return (1 - UNSTABLE_FACTOR * np.minimum(zeta, 0.0)) ** 0.25


def _stable_psi(zeta: ArrayLike) -> Array:
    beyond = np.log(np.maximum(zeta, STABLE_LIMIT) / STABLE_LIMIT)
    return -STABLE_SLOPE * (np.clip(np.asarray(zeta), 0.0, STABLE_LIMIT) + STABLE_LIMIT * beyond)


def phi_m(zeta: ArrayLike) -> Array:
    """The dimensionless wind shear, kappa z / u* dU/dz::

        unstable: (1 - 16 zeta)^(-1/4),    stable: 1 + 5 min(zeta, 1)

    It holds in the surface layer, for zeta from about -1 to 1.

    Parameters
    ----------
    zeta
        Height divided by the Obukhov length, z/L.

    Returns
    -------
    Array
        phi_m, which is 1 in neutral air.

    References
    ----------
    Dyer (1974), Boundary-Layer Meteorology 7, 363-372, doi:10.1007/BF00240838.
    """
    return 1 / _unstable_x(zeta) + STABLE_SLOPE * np.clip(np.asarray(zeta), 0.0, STABLE_LIMIT)


def phi_h(zeta: ArrayLike) -> Array:
    """The dimensionless gradient of potential temperature, kappa z / T* dtheta/dz::

        unstable: (1 - 16 zeta)^(-1/2),    stable: 1 + 5 min(zeta, 1)

    It holds in the surface layer, for zeta from about -1 to 1.

    Parameters
    ----------
    zeta
        Height divided by the Obukhov length, z/L.

    Returns
    -------
    Array
        phi_h, which is 1 in neutral air.

    References
    ----------
    Dyer (1974), Boundary-Layer Meteorology 7, 363-372, doi:10.1007/BF00240838.
    """
    return _unstable_x(zeta) ** -2 + STABLE_SLOPE * np.clip(np.asarray(zeta), 0.0, STABLE_LIMIT)


def phi_epsilon(zeta: ArrayLike) -> Array:
    """The dimensionless dissipation rate, kappa z epsilon / u*^3::

        unstable: 1 - zeta,    stable: 1 + 4 min(zeta, 1)

    It holds in the surface layer, for zeta from about -1 to 1.

    Parameters
    ----------
    zeta
        Height divided by the Obukhov length, z/L.

    Returns
    -------
    Array
        phi_epsilon, which is 1 in neutral air.

    References
    ----------
    CHAM (2023), The Pasquill-profiles facility in PHOENICS.
    """
    return 1 - np.minimum(zeta, 0.0) + (STABLE_SLOPE - 1) * np.clip(np.asarray(zeta), 0.0, STABLE_LIMIT)


def psi_m(zeta: ArrayLike) -> Array:
    """The stability correction to the log law of the wind, which is the integral of (1 - phi_m) / zeta::

        unstable: 2 ln((1 + x)/2) + ln((1 + x^2)/2) - 2 atan(x) + pi/2,    x = (1 - 16 zeta)^(1/4)
        stable:   -5 zeta up to zeta = 1, and -5 (1 + ln zeta) above

    It has the same range as `phi_m`.

    Parameters
    ----------
    zeta
        Height divided by the Obukhov length, z/L.

    Returns
    -------
    Array
        psi_m, which is 0 in neutral air.

    References
    ----------
    Paulson (1970), Journal of Applied Meteorology 9, 857-861.
    """
    x = _unstable_x(zeta)
    return 2 * np.log((1 + x) / 2) + np.log((1 + x**2) / 2) - 2 * np.arctan(x) + np.pi / 2 + _stable_psi(zeta)


def psi_h(zeta: ArrayLike) -> Array:
    """The stability correction to the log law of temperature, which is the integral of (1 - phi_h) / zeta::

        unstable: 2 ln((1 + x^2)/2),    x = (1 - 16 zeta)^(1/4)
        stable:   -5 zeta up to zeta = 1, and -5 (1 + ln zeta) above

    It has the same range as `phi_h`.

    Parameters
    ----------
    zeta
        Height divided by the Obukhov length, z/L.

    Returns
    -------
    Array
        psi_h, which is 0 in neutral air.

    References
    ----------
    Paulson (1970), Journal of Applied Meteorology 9, 857-861.
    """
    return 2 * np.log((1 + _unstable_x(zeta) ** 2) / 2) + _stable_psi(zeta)


def air_heat_capacity(temperature: float) -> float:
    """The heat capacity of a cubic metre of dry air at sea-level pressure, rho cp = p cp / (R T).

    Parameters
    ----------
    temperature
        Air temperature T, in K.

    Returns
    -------
    float
        rho cp, in J/(m3 K).

    References
    ----------
    The ideal gas law. See Stull (1988), An Introduction to Boundary Layer Meteorology.
    """
    return SEA_LEVEL_PRESSURE / (GAS_CONSTANT * temperature) * HEAT_CAPACITY


@dataclass(frozen=True)
class SurfaceLayer:
    """The undisturbed wind, turbulence and temperature in the surface layer, by Monin-Obukhov similarity.

    The profiles hold over level, uniform ground, up to about 50 m, and in stable air up to z = L. They use kappa = 0.41
    and Cmu = 0.09.

    The methods take heights above the ground, and return NaN below the displacement height. In their equations, z is
    measured from the displacement height.

    Parameters
    ----------
    friction_velocity
        Friction velocity u*, in m/s.
    z0
        Roughness length, in m.
    obukhov_length
        Obukhov length L, in m. It is positive in stable air, and infinite in neutral air. In unstable air it must be -4
        z0 or lower.
    displacement
        Displacement height, in m.
    surface_temperature
        Temperature T0 of the surface, in K.

    References
    ----------
    Richards and Hoxey (1993), Journal of Wind Engineering and Industrial Aerodynamics 46-47, 145-153,
    doi:10.1016/0167-6105(93)90124-7.

    Dyer (1974), Boundary-Layer Meteorology 7, 363-372, doi:10.1007/BF00240838.

    CHAM (2023), The Pasquill-profiles facility in PHOENICS.

    Examples
    --------
    >>> round(float(foamabl.SurfaceLayer(friction_velocity=0.41, z0=0.1).speed(10)), 1)
    4.6
    """

    friction_velocity: float
    z0: float
    obukhov_length: float = math.inf
    displacement: float = 0.0
    surface_temperature: float = STANDARD_TEMPERATURE

    def __post_init__(self) -> None:
        if not (0 < self.friction_velocity < math.inf and 0 < self.z0 < math.inf):
            raise InputError(f"u* = {self.friction_velocity:g} m/s and z0 = {self.z0:g} m must both be above 0.")
        if not abs(self.obukhov_length) > 0:
            raise InputError("An Obukhov length of 0 has no meaning. For neutral air, which has 1/L = 0, leave L out.")
        if -4 * self.z0 < self.obukhov_length < 0:
            raise InputError(
                f"L = {self.obukhov_length:g} m is too short for z0 = {self.z0:g} m: Monin-Obukhov similarity needs "
                "|L| above 4 z0."
            )

    @classmethod
    def from_speed(
        cls,
        speed: float,
        height: float,
        z0: float,
        obukhov_length: float = math.inf,
        displacement: float = 0.0,
        surface_temperature: float = STANDARD_TEMPERATURE,
    ) -> "SurfaceLayer":
        """The profile that has a given speed at a given height.

        Parameters
        ----------
        speed
            Wind speed, in m/s.
        height
            Height of that speed above the ground, in m. It must exceed the displacement height plus z0.
        z0, obukhov_length, displacement, surface_temperature
            As for `SurfaceLayer`.
        """
        unit = cls(1.0, z0, obukhov_length, displacement, surface_temperature)
        if not height - displacement > z0:
            raise InputError(
                f"The reference height, {height:g} m, must lie above the displacement height plus z0, "
                f"{displacement + z0:g} m."
            )
        return unit.scaled(speed / float(unit.speed(height)))

    def scaled(self, factor: float) -> Self:
        """The profile of the same shape that is `factor` times as fast."""
        return replace(self, friction_velocity=self.friction_velocity * factor)

    def above_floor(self) -> Self:
        """The same profile, with heights measured from the displacement height."""
        return replace(self, displacement=0.0)

    @property
    def neutral(self) -> bool:
        """Whether the Obukhov length is infinite."""
        return math.isinf(self.obukhov_length)

    @property
    def friction_temperature(self) -> float:
        """The temperature scale, T* = u*^2 T0 / (kappa g L), in K."""
        return self.friction_velocity**2 * self.surface_temperature / (KAPPA * GRAVITY * self.obukhov_length)

    @property
    def heat_flux(self) -> float:
        """The upward heat flux at the surface, -rho cp u* T*, in W/m2."""
        return 0.0 - air_heat_capacity(self.surface_temperature) * self.friction_velocity * self.friction_temperature

    def _height(self, z: ArrayLike) -> Array:
        above = np.asarray(z, dtype=float) - self.displacement
        return np.where(above >= 0, above, np.nan)

    def _zeta(self, z: ArrayLike) -> Array:
        return self._height(z) / self.obukhov_length

    def speed(self, z: ArrayLike) -> Array:
        """The wind speed in m/s at heights `z` in m: u*/kappa (ln((z + z0)/z0) - psi_m)."""
        return self.friction_velocity / KAPPA * (np.log1p(self._height(z) / self.z0) - psi_m(self._zeta(z)))

    def veer(self, z: ArrayLike) -> Array:
        """The wind's clockwise turning in degrees at heights `z` in m. It is always 0 in a surface layer."""
        return 0 * self._height(z)

    def k(self, z: ArrayLike) -> Array:
        """The turbulent kinetic energy in m2/s2 at heights `z` in m: u*^2 sqrt(phi_epsilon / (phi_m Cmu))."""
        zeta = self._zeta(z)
        return self.friction_velocity**2 * np.sqrt(phi_epsilon(zeta) / phi_m(zeta) / CMU)

    def epsilon(self, z: ArrayLike) -> Array:
        """The dissipation rate in m2/s3 at heights `z` in m: u*^3 phi_epsilon / (kappa (z + z0))."""
        return self.friction_velocity**3 * phi_epsilon(self._zeta(z)) / (KAPPA * (self._height(z) + self.z0))

    def omega(self, z: ArrayLike) -> Array:
        """The specific dissipation rate in 1/s at heights `z` in m: epsilon / (Cmu k)."""
        return self.epsilon(z) / (CMU * self.k(z))

    def nut(self, z: ArrayLike) -> Array:
        """The eddy viscosity in m2/s at heights `z` in m: kappa u* (z + z0) / phi_m."""
        return KAPPA * self.friction_velocity * (self._height(z) + self.z0) / phi_m(self._zeta(z))

    def theta(self, z: ArrayLike) -> Array:
        """The potential temperature in K at heights `z` in m: T0 + T*/kappa (ln((z + z0)/z0) - psi_h)."""
        shape = np.log1p(self._height(z) / self.z0) - psi_h(self._zeta(z))
        return self.surface_temperature + self.friction_temperature / KAPPA * shape

    def temperature(self, z: ArrayLike) -> Array:
        """The actual temperature in K at heights `z` in m: theta - g z / cp."""
        return self.theta(z) - LAPSE_RATE * self._height(z)
