"""The whole atmospheric boundary layer: the conditions that shape it, and its solved profile."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from foamabl.physics.constants import CMU, GRAVITY, Array
from foamabl.physics.surface_layer import SurfaceLayer

EARTH_ROTATION = 7.2921e-5  # rad/s
LOWEST_LATITUDE = 10.0  # degrees
STANDARD_LAPSE_RATE = 0.0033  # K/m of potential temperature, in the standard atmosphere's troposphere
INVERSION_DEPTH = 0.2  # as a fraction of the inversion's height

# In a strong wind, a class's Obukhov length implies more heat flux than the sun or the night sky can drive.
MOST_HEAT_FLUX = {"A": 400.0, "A-B": 325.0, "B": 250.0, "B-C": 190.0, "C": 125.0, "C-D": 60.0}  # W/m2
MOST_THETA_STAR = {"E": 0.06, "F": 0.09}  # K: under a partly clouded and under a clear sky


def coriolis_parameter(latitude: float) -> float:
    """The Coriolis parameter, f = 2 Omega sin(latitude).

    Near the equator there is no geostrophic balance, and the boundary layer would have no top. Within 10 degrees of it,
    the result is therefore that of 10 degrees.

    Parameters
    ----------
    latitude
        Latitude in degrees, negative in the south.

    Returns
    -------
    float
        f in 1/s. It is negative in the southern hemisphere.

    References
    ----------
    Stull (1988), An Introduction to Boundary Layer Meteorology.
    """
    held = math.copysign(max(abs(latitude), LOWEST_LATITUDE), latitude)
    return 2 * EARTH_ROTATION * math.sin(math.radians(held))


def blackadar_length(geostrophic: float, coriolis: float) -> float:
    """The largest mixing length of the boundary layer, 0.00027 G / abs(f).

    It holds for neutral air over level ground.

    Parameters
    ----------
    geostrophic
        Speed G of the geostrophic wind, in m/s.
    coriolis
        Coriolis parameter f, in 1/s. It must not be 0.

    Returns
    -------
    float
        The length in m.

    References
    ----------
    Blackadar (1962), Journal of Geophysical Research 67, 3095, doi:10.1029/JZ067i008p03095.
    """
    return 0.00027 * geostrophic / abs(coriolis)


@dataclass(frozen=True)
class Air:
    """The conditions that shape the undisturbed wind, apart from its speed and the roughness. The air is dry.

    Parameters
    ----------
    coriolis
        Coriolis parameter, in 1/s. 0 gives a surface layer, whose stress is constant with height.
    length_limit
        Largest mixing length, in m. None means Blackadar's length, increased for convection and for hills.
    thermal
        Whether temperature is solved. The next six parameters apply only if it is.
    obukhov_length
        Obukhov length at the ground, in m.
    heat_flux
        Upward heat flux at the ground, in W/m2. It takes the place of the Obukhov length.
    inversion_height
        Height of the base of the inversion, in m.
    inversion_strength
        Rise of potential temperature across the inversion, in K.
    lapse_rate
        Rise of potential temperature above the inversion, in K/m.
    stability
        The Pasquill class that gave the Obukhov length. It also limits the heat flux.
    ruggedness
        Standard deviation of the ground's height, in m.
    canopy_height
        Height of the forest that the inflow blows through, in m.
    leaf_area_index
        That forest's leaf area per unit of ground area.

    References
    ----------
    Apsley and Castro (1997), Boundary-Layer Meteorology 83, 75-98, doi:10.1023/A:1000252210512.
    """

    coriolis: float = 0.0
    length_limit: float | None = None
    thermal: bool = False
    obukhov_length: float | None = None
    heat_flux: float | None = None
    inversion_height: float = 0.0
    inversion_strength: float = 0.0
    lapse_rate: float = 0.0
    stability: str | None = None
    ruggedness: float = 0.0
    canopy_height: float = 0.0
    leaf_area_index: float = 0.0

    def free_theta(self, z: ArrayLike) -> Array:
        """The potential temperature that the inversion and the stable air above it add.

        This part is horizontally uniform, and does not follow the terrain.

        Parameters
        ----------
        z
            Height above the inflow's floor, in m.

        Returns
        -------
        Array
            The excess over the air below the inversion, in K.
        """
        above = np.maximum(np.asarray(z, dtype=float) - self.inversion_height, 0)
        depth = max(INVERSION_DEPTH * self.inversion_height, 1.0)
        return self.lapse_rate * above + self.inversion_strength * np.minimum(above / depth, 1)

    def buoyancy_frequency(self, temperature: float) -> float:
        """N = sqrt(g / T dtheta/dz) above the inversion, in 1/s, for a reference `temperature` T in K."""
        return math.sqrt(GRAVITY / temperature * self.lapse_rate)

    def scaled(self, factor: float) -> Self:
        """The conditions in which a flow that is `factor` times as fast has exactly the same pattern."""
        return replace(
            self,
            coriolis=self.coriolis * factor,
            heat_flux=self.heat_flux and self.heat_flux * factor**3,
            inversion_strength=self.inversion_strength * factor**2,
            lapse_rate=self.lapse_rate * factor**2,
        )


_POWERS = {"speeds": 1, "tke": 2, "dissipation": 3, "surface_theta": 2}


@dataclass(frozen=True, kw_only=True)
class BoundaryLayer(SurfaceLayer):
    """The solved profile of a whole boundary layer. The function `boundary_layer` makes one.

    It has the methods of a `SurfaceLayer`, and its wind veers with height. It holds for steady, dry air over level,
    uniform ground. Each table has a value at the centre of every layer, and a last one at the top. The methods
    interpolate the tables in ln(1 + z/z0), and return the top's value above the top.

    Attributes
    ----------
    air
        The conditions for which the profile was solved.
    height
        Reference height above the floor, in m. The veer is 0 there.
    driven_aloft
        True if the geostrophic wind was given, and False if the wind at the reference height was.
    geostrophic
        Speed of the geostrophic wind, in m/s.
    length_limit
        Largest mixing length, in m.
    levels
        Heights of the layers' edges above the floor, in m.
    speeds
        Table of the wind speed, in m/s.
    veers
        Table of the wind's turning, in degrees clockwise from the wind at the reference height.
    tke
        Table of the turbulent kinetic energy, in m2/s2.
    dissipation
        Table of its dissipation rate, in m2/s3.
    surface_theta
        Table of the part of the potential temperature that is due to the ground's heat flux, in K.

    References
    ----------
    Apsley and Castro (1997), Boundary-Layer Meteorology 83, 75-98, doi:10.1023/A:1000252210512.

    Examples
    --------
    >>> layer = foamabl.boundary_layer(None, 0.03, latitude=56, geostrophic=12)
    >>> layer.speed([10, 100]), layer.veer([10, 100])  # m/s, and degrees clockwise
    """

    air: Air
    height: float
    driven_aloft: bool
    geostrophic: float
    length_limit: float
    levels: tuple[float, ...] = field(repr=False)
    speeds: tuple[float, ...] = field(repr=False)
    veers: tuple[float, ...] = field(repr=False)
    tke: tuple[float, ...] = field(repr=False)
    dissipation: tuple[float, ...] = field(repr=False)
    surface_theta: tuple[float, ...] = field(repr=False)

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        """Rebuild the profile from a `record` that `dataclasses.asdict` made."""
        values: dict[str, Any] = {key: tuple(v) if isinstance(v, list) else v for key, v in record.items()}
        values["air"] = Air(**record["air"])
        return cls(**values)

    @property
    def heights(self) -> Array:
        """The heights above the floor, in m, at which the tables have their values."""
        levels = np.array(self.levels)
        return np.append((levels[:-1] + levels[1:]) / 2, levels[-1])

    def _at(self, z: ArrayLike, values: ArrayLike, at_floor: float | None = None) -> Array:
        known, table = np.log1p(self.heights / self.z0), np.asarray(values, dtype=float)
        if at_floor is not None:
            known, table = np.append(0, known), np.append(at_floor, table)
        return np.interp(np.log1p(self._height(z) / self.z0), known, table)

    def scaled(self, factor: float) -> Self:
        """The profile of the same shape that is `factor` times as fast. Its `air` is changed by `Air.scaled`."""
        tables: dict[str, Any] = {
            name: tuple(value * factor**power for value in getattr(self, name)) for name, power in _POWERS.items()
        }
        tables |= {"friction_velocity": self.friction_velocity * factor, "geostrophic": self.geostrophic * factor}
        return replace(self, air=self.air.scaled(factor), **tables)

    def speed(self, z: ArrayLike) -> Array:
        """The wind speed in m/s, at heights `z` in m."""
        return self._at(z, self.speeds, at_floor=0.0)

    def veer(self, z: ArrayLike) -> Array:
        """The wind's turning at heights `z` in m, in degrees clockwise from the wind at the reference height."""
        return self._at(z, self.veers)

    def k(self, z: ArrayLike) -> Array:
        """The turbulent kinetic energy in m2/s2, at heights `z` in m."""
        return self._at(z, self.tke)

    def epsilon(self, z: ArrayLike) -> Array:
        """The dissipation rate in m2/s3, at heights `z` in m."""
        return np.exp(self._at(z, np.log(self.dissipation)))

    def nut(self, z: ArrayLike) -> Array:
        """The eddy viscosity Cmu k^2 / epsilon in m2/s, at heights `z` in m."""
        return CMU * self.k(z) ** 2 / self.epsilon(z)

    def theta(self, z: ArrayLike, elevation: ArrayLike = 0.0) -> Array:
        """The potential temperature in K, at heights `z` in m over ground that is `elevation` m above the inflow's."""
        level = self.air.free_theta(self._height(z) + np.asarray(elevation))
        return self.surface_temperature + self._at(z, self.surface_theta, at_floor=0.0) + level


def rotates(inflow: SurfaceLayer) -> TypeGuard[BoundaryLayer]:
    """Whether `inflow` has the Coriolis force. A surface layer through forest is a `BoundaryLayer` without it."""
    return isinstance(inflow, BoundaryLayer) and bool(inflow.air.coriolis)


def tree_height(inflow: SurfaceLayer) -> float:
    """The height in m of the forest that `inflow` blows through, or 0 if there is none."""
    return inflow.air.canopy_height if isinstance(inflow, BoundaryLayer) else 0.0
