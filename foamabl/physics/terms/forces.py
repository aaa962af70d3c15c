"""The forces of the whole boundary layer: the Earth's rotation and buoyancy."""

from dataclasses import dataclass

import numpy as np

from foamabl.physics.surface_layer import STABLE_SLOPE
from foamabl.physics.terms.base import Source
from foamabl.physics.terms.closures import KEpsilon


@dataclass(frozen=True)
class Coriolis(Source):
    """The Coriolis force, and the pressure gradient that balances it in the geostrophic wind G.

        d(u + i v)/dt = -i f (u + i v - G)

    Parameters
    ----------
    parameter
        f in 1/s. It is negative in the southern hemisphere.
    geostrophic
        G as u + i v, in m/s.
    """

    name = "coriolis"
    reference = "Ekman (1905)"

    parameter: float
    geostrophic: complex

    @property
    def pressure_force(self) -> complex:
        """The force on a unit mass, as x + i y, in m/s2."""
        return 1j * self.parameter * self.geostrophic


@dataclass(frozen=True)
class Buoyancy(Source):
    """Boussinesq buoyancy, for which potential temperature is solved. It also makes or destroys turbulence:

        dk/dt = B = -g / temperature nut dtheta/dz,        d epsilon / dt = C3 B epsilon / k

    Parameters
    ----------
    temperature
        The reference temperature in K.
    length_limit
        In unstable air, C3 rises from `c3_unstable` to C2 as the mixing length nears this length, in m.
    c3_stable
        With the default, stable shear flow is steady at the linear law's Richardson number of 1 / STABLE_SLOPE.
    """

    name = "buoyancy"
    reference = "Rodi (1987); the value of C3 in stable air follows Burchard and Baumert (1995)"
    closures = (KEpsilon,)

    temperature: float
    length_limit: float = np.inf
    c3_stable: float = KEpsilon.C2 - (KEpsilon.C2 - KEpsilon.C1) * STABLE_SLOPE
    c3_unstable: float = 1.0
