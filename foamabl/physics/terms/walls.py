"""The wall laws, which give the ground's stress and heat flux from the values in the first cell.

The methods work on arrays, for the column solver. wallLaw.H beside this file has the same laws for the C++ solvers.
"""

from dataclasses import dataclass, field

import numpy as np

from foamabl.physics.constants import CMU, GRAVITY, KAPPA, Array
from foamabl.physics.surface_layer import STABLE_SLOPE, psi_h, psi_m
from foamabl.physics.terms.base import Term


@dataclass(frozen=True)
class RoughWall(Term):
    """The neutral log law over rough ground, with a friction velocity that is taken from k.

        stress = kappa Cmu^(1/4) sqrt(k) U / ln(1 + y / z0)

    y is the height of the first cell's centre in m, U its wind in m/s, and k its turbulent kinetic energy in m2/s2.

    Parameters
    ----------
    atmospheric
        Whether `shear` and `dissipation` count heights from z0 below the ground, as the stress does. If not, they
        ignore z0, as OpenFOAM's standard wall functions do, and so they need y well above z0.
    """

    name = "rough-wall"
    reference = "Launder and Spalding (1974); Hargreaves and Wright (2007)"

    atmospheric: bool = field(default=False, kw_only=True)

    def friction_velocity(self, k: Array) -> Array:
        """u* = Cmu^(1/4) sqrt(k) in m/s, from the first cell's `k` in m2/s2."""
        return CMU**0.25 * np.sqrt(k)

    def shear(self, k: Array, y: float, z0: Array | float = 0.0) -> Array:
        """dU/dz = u* / (kappa (y + z0)) in 1/s, from the first cell's `k` in m2/s2, and `y` and `z0` in m."""
        return self.friction_velocity(k) / (KAPPA * (y + z0 * self.atmospheric))

    def dissipation(self, k: Array, y: float, z0: Array | float = 0.0) -> Array:
        """epsilon = u*^3 / (kappa (y + z0)) in m2/s3, from the first cell's `k` in m2/s2, and `y` and `z0` in m."""
        return CMU**0.5 * k * self.shear(k, y, z0)

    def neutral_exchange(self, k: Array, y: float, z0: Array | float) -> Array:
        """The neutral stress divided by the wind, in m/s, from `k` in m2/s2, and `y` and `z0` in m."""
        return KAPPA * self.friction_velocity(k) / np.log1p(y / z0)

    def stability_factors(self, logarithm: Array, y: float, speed: Array, warmer: Array) -> tuple[Array, Array]:
        """The factors by which stability changes the exchange with the ground. For the neutral wall, both are 1.

        Parameters
        ----------
        logarithm
            ln(1 + y / z0).
        y
            Height of the first cell's centre, in m.
        speed
            The first cell's wind speed, in m/s.
        warmer
            The first cell's potential temperature minus the ground's, in K.

        Returns
        -------
        tuple[Array, Array]
            The exchange of momentum and of heat, each divided by the neutral exchange.
        """
        return np.ones_like(speed), np.ones_like(speed)


@dataclass(frozen=True)
class MoninObukhovWall(RoughWall):
    """The rough wall in stratified air, where ln(1 + y / z0) becomes ln(1 + y / z0) - psi(y / L).

    y / L follows from the first cell's bulk Richardson number, and is limited to the range from -1 to 1.

    Parameters
    ----------
    temperature
        The reference temperature, in K.
    """

    name = "monin-obukhov"
    reference = "Dyer (1974); Paulson (1970)"

    temperature: float

    def stability_factors(self, logarithm: Array, y: float, speed: Array, warmer: Array) -> tuple[Array, Array]:
        """The factors ln(1 + y / z0) / (ln(1 + y / z0) - psi), each limited to 2. See `RoughWall.stability_factors`."""
        richardson = GRAVITY / self.temperature * warmer * y / np.maximum(speed, 0.01) ** 2
        zeta = np.clip(richardson * logarithm / np.clip(1 - STABLE_SLOPE * richardson, 1e-3, 1), -1, 1)
        momentum, heat = (logarithm / np.maximum(logarithm - psi(zeta), logarithm / 2) for psi in (psi_m, psi_h))
        return momentum, heat


@dataclass(frozen=True)
class LocalLogLaw(Term):
    """For large-eddy simulation: stress = (kappa U / ln(y / z0))^2, with the first cell's instantaneous wind."""

    name = "log"
    reference = "Monin and Obukhov (1954), applied to each face"


@dataclass(frozen=True)
class FilteredLogLaw(Term):
    """The local log law, with a wind that is filtered over twice the cell's width."""

    name = "bz"
    reference = "Bou-Zeid, Meneveau and Parlange (2005); Mondal et al. (2022), equations 7 to 10"


@dataclass(frozen=True)
class BlendedLogLaw(Term):
    """The filtered log law, corrected behind a roughness step for the share of the wind that has not yet adjusted."""

    name = "apa"
    reference = "Abkar and Porte-Agel (2012); Mondal et al. (2022), equations 7 to 10"
