"""The boundary layer over a very large wind farm, and the momentum theory of a rotor."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from foamabl.physics.constants import Array
from foamabl.physics.ranges import positive, require

KAPPA = 0.4
WAKE_MIXING = 28.0
DRAG_LAW_A = 11.25
DRAG_LAW_C = 4.5
HUB_ROSSBY = 2000.0  # G / (f zh)
WIDEST_SPACING = 200.0  # diameters


def induction(ct: ArrayLike) -> Array:
    """The axial induction factor of a rotor by momentum theory, a = (1 - sqrt(1 - C_T)) / 2.

    Real rotors depart from the theory above a C_T of about 0.9.

    Parameters
    ----------
    ct
        Thrust coefficient C_T, from 0 to 1.

    Returns
    -------
    Array
        a, which is the fraction by which the rotor slows the wind that passes through it.

    References
    ----------
    Calaf, Meneveau and Meyers (2010), Physics of Fluids 22, 015110, doi:10.1063/1.3291077.
    """
    ct = np.asarray(ct, dtype=float)
    require((ct >= 0) & (ct <= 1), "Momentum theory holds for a thrust coefficient from 0 to 1.")
    return (1 - np.sqrt(1 - ct)) / 2


def disc_thrust_coefficient(ct: ArrayLike) -> Array:
    """The thrust coefficient that refers to the wind through the rotor, C_T' = C_T / (1 - a)^2.

    It has the same range as `induction`.

    Parameters
    ----------
    ct
        Thrust coefficient C_T, from 0 to 1.

    Returns
    -------
    Array
        C_T'.

    References
    ----------
    Calaf, Meneveau and Meyers (2010), Physics of Fluids 22, 015110, doi:10.1063/1.3291077.
    """
    return np.asarray(ct) / (1 - induction(ct)) ** 2


def geostrophic_drag(surface_rossby: ArrayLike) -> Array:
    """Solve the geostrophic drag law of neutral air, with kappa = 0.4::

        G / u* = sqrt(11.25^2 + (ln(u* / (f z0)) / kappa - 4.5)^2)

    Parameters
    ----------
    surface_rossby
        Surface Rossby number G / (f z0), which must be at least 100. G is the geostrophic wind, and f the Coriolis
        parameter.

    Returns
    -------
    Array
        u* / G.

    References
    ----------
    Tennekes and Lumley (1972), as given in Meneveau (2011), Managing turbulence theory, slides of a talk at the
    Wolfgang Pauli Institute, Vienna.
    """
    (rossby,) = positive(surface_rossby=surface_rossby)
    require(rossby >= 100, "The geostrophic drag law needs a surface Rossby number G/(f z0) of 100 or more.")
    drag = np.full(rossby.shape, 0.04)
    for _ in range(20):  # each iteration gains one correct digit
        drag = 1 / np.hypot(DRAG_LAW_A, np.log(drag * rossby) / KAPPA - DRAG_LAW_C)
    return drag


@dataclass(frozen=True)
class DeepArray:
    """The fully developed boundary layer of a very large wind farm.

    There is one log layer below the rotors and one above them, with a well-mixed wake layer between. The model holds in
    neutral air and below rated speed, in a farm that is about ten times as long as the boundary layer is deep.

    Speeds are returned as fractions of the geostrophic wind G. The methods' `rossby` is the Rossby number G / (f zh).

    Parameters
    ----------
    diameter
        Rotor diameter D, in m.
    hub_height
        Hub height zh, in m. The rotor must clear the ground.
    z0
        Roughness length of the ground, in m.
    ct
        Thrust coefficient C_T, from 0 to 1.
    sx, sy
        Spacing of the turbines along and across the wind, in diameters. Both must be at least 1.

    References
    ----------
    Calaf, Meneveau and Meyers (2010), Physics of Fluids 22, 015110, doi:10.1063/1.3291077.

    Meneveau (2011), Managing turbulence theory, slides of a talk at the Wolfgang Pauli Institute, Vienna.
    """

    diameter: float
    hub_height: float
    z0: float | Array
    ct: float
    sx: float | Array
    sy: float | Array

    def __post_init__(self) -> None:
        positive(**vars(self))
        induction(self.ct)
        require(
            self.hub_height - self.diameter / 2 > self.z0,
            f"A rotor of {self.diameter:g} m at a hub height of {self.hub_height:g} m does not clear the ground: "
            "the hub height must be above half the diameter plus z0.",
        )
        require(np.minimum(self.sx, self.sy) >= 1, "The rotors overlap: sx and sy must be at least 1 diameter.")

    @property
    def loading(self) -> Array:
        """The thrust coefficient per unit of ground area, c_ft = pi C_T / (4 sx sy)."""
        return np.pi * self.ct / (4 * np.asarray(self.sx) * self.sy)

    @property
    def _beta(self) -> Array:
        wake_viscosity = WAKE_MIXING * np.sqrt(self.loading / 2)
        return wake_viscosity / (1 + wake_viscosity)

    def _reach(self, side: int) -> Array:
        """The height at which the log layer above (1) or below (-1) the rotors has the hub's speed."""
        return self.hub_height * (1 + side * self.diameter / (2 * self.hub_height)) ** self._beta

    def _upper_z0(self, below: ArrayLike, above: ArrayLike) -> Array:
        """The farm's z0 from u*hi^2 = u*lo^2 + c_ft U^2 / 2, if the two log laws give U at `below` and `above`."""
        return above * np.exp(-((self.loading / (2 * KAPPA**2) + np.log(np.divide(below, self.z0)) ** -2) ** -0.5))

    @property
    def z0_calaf(self) -> Array:
        """The farm's roughness length in m, allowing for the wake layer::

        z0 = z+ exp(-(c_ft / (2 kappa^2) + ln^-2(z- / z0_ground))^(-1/2))
        z+ = zh (1 + D / (2 zh))^beta,    z- = zh (1 - D / (2 zh))^beta
        beta = nu / (1 + nu),    nu = 28 sqrt(c_ft / 2)
        """
        return self._upper_z0(self._reach(-1), self._reach(1))

    @property
    def z0_frandsen(self) -> Array:
        """The farm's roughness length in m after Frandsen (1992). It is `z0_calaf` with z+ = z- = zh."""
        return self._upper_z0(self.hub_height, self.hub_height)

    @property
    def z0_lettau(self) -> Array:
        """The farm's roughness length in m after Lettau (1969), which is zh / 2 times rotor area over ground area."""
        return self.hub_height / 2 * self.loading / self.ct

    def friction_velocities(self, rossby: float = HUB_ROSSBY) -> tuple[Array, Array]:
        """u* / G below the rotors and above them, at the hub's Rossby number `rossby`."""
        above = geostrophic_drag(rossby * self.hub_height / self.z0_calaf)
        return above * np.log(self._reach(1) / self.z0_calaf) / np.log(self._reach(-1) / self.z0), above

    def speed(self, z: ArrayLike, rossby: float = HUB_ROSSBY) -> Array:
        """The mean wind in the farm divided by G, at heights `z` in m and the hub's Rossby number `rossby`."""
        (z,) = positive(z=z)
        require(z >= self.z0, "The wind profile holds only above the ground's roughness length.")
        below, above = self.friction_velocities(rossby)
        in_rotor = np.clip(z, self.hub_height - self.diameter / 2, self.hub_height + self.diameter / 2)
        flattened = z * (in_rotor / self.hub_height) ** -self._beta
        upper = z > self.hub_height
        edge = np.where(upper, self._reach(1), self._reach(-1)) / self.hub_height
        lower_law, upper_law = (
            ustar / KAPPA * np.log(flattened * edge / z0) for ustar, z0 in ((below, self.z0), (above, self.z0_calaf))
        )
        return np.where(upper, upper_law, lower_law)

    def undisturbed_speed(self, z: ArrayLike, rossby: float = HUB_ROSSBY) -> Array:
        """The wind without the farm divided by G, at heights `z` in m and the hub's Rossby number `rossby`."""
        return geostrophic_drag(rossby * self.hub_height / self.z0) / KAPPA * np.log(positive(z=z)[0] / self.z0)

    def power_ratio(self, rossby: float = HUB_ROSSBY) -> Array:
        """A turbine's power divided by a lone turbine's under the same G, at the hub's Rossby number `rossby`."""
        return (self.speed(self.hub_height, rossby) / self.undisturbed_speed(self.hub_height, rossby)) ** 3

    def spaced(self, spacing: float | Array) -> "DeepArray":
        """The same farm with sx = sy = `spacing`, in diameters. The model depends only on the product sx sy."""
        return replace(self, sx=spacing, sy=spacing)

    def power_per_cost(self, cost_ratio: float, rossby: float = HUB_ROSSBY) -> Array:
        """The power per unit of cost, power_ratio alpha / (alpha + 4 sx sy / pi).

        Parameters
        ----------
        cost_ratio
            A turbine's cost per unit of rotor area, divided by the land's cost per unit of area, alpha.
        rossby
            The hub's Rossby number, G / (f zh).

        Returns
        -------
        Array
            The value relative to that of a lone turbine on land that costs nothing.
        """
        positive(cost_ratio=cost_ratio)
        return self.power_ratio(rossby) * cost_ratio / (cost_ratio + self.ct / self.loading)

    def best_spacing(self, cost_ratio: float, rossby: float = HUB_ROSSBY) -> float:
        """The spacing that gives the most power per unit of cost, after Meyers and Meneveau (2012).

        Parameters
        ----------
        cost_ratio
            A turbine's cost per unit of rotor area, divided by the land's cost per unit of area, alpha.
        rossby
            The hub's Rossby number, G / (f zh).

        Returns
        -------
        float
            sqrt(sx sy), from 1 to 200 diameters. If the best spacing is outside that range, `InputError` is raised.
        """
        spacings = np.geomspace(1, WIDEST_SPACING, 10_000)
        best = int(np.argmax(self.spaced(spacings).power_per_cost(cost_ratio, rossby)))
        require(
            0 < best < len(spacings) - 1,
            f"A cost ratio of {cost_ratio:g} has no best spacing between 1 and {WIDEST_SPACING:g} diameters. "
            "Usual ratios are 10 to 100,000.",
        )
        return float(spacings[best])
