"""The ground layer's seeing on a solved flow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from foamabl.errors import InputError
from foamabl.flow.flow import Flow, Scalar
from foamabl.mesh.grid import corner_mean
from foamabl.notes import Kind, Note, Noted, keeps_warnings, warn
from foamabl.physics import seeing as optics
from foamabl.physics.constants import Array
from foamabl.physics.exchange import logarithmic_mean
from foamabl.physics.ranges import require_range
from foamabl.solvers.transport.coverage import require_surface_layer
from foamabl.solvers.transport.near_wall import with_wall_law
from foamabl.solvers.transport.thermal import Night, thermal_dissipation
from foamabl.spec.base import LatLon, Settings
from foamabl.spec.temperature import kelvin_difference

PROFILE_HEIGHTS = 25


class _Place(Settings):
    place: LatLon


def _integral_to(height: ArrayLike, z: Array, values: Array) -> Array:
    """Integrate from z[..., 0] up to `height`, assuming a power law between one z and the next."""
    log_z, log_height = np.log(z), np.log(height)[..., None]
    reached = np.clip(log_height - log_z[..., :-1], 0, np.diff(log_z))
    reached[..., :1] += np.minimum(log_height - log_z[..., :1], 0)  # the lowest law goes on downwards
    start = (values * z)[..., :-1]
    end = start * np.exp(np.diff(np.log(values * z)) / np.diff(log_z) * reached)
    return (logarithmic_mean(start, end) * reached).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class GroundLayer(Noted):
    """Optical turbulence, and the seeing at the zenith that the air between telescope and `layer_top` causes."""

    wind: Flow
    night: Night
    ct2: Array  # on the cells, K2 m-2/3
    telescope_height: float  # above ground, m
    layer_top: float  # above ground, m
    wavelength: float  # m
    notes: tuple[Note, ...] = ()  # the wind's and its own

    @cached_property
    def cn2(self) -> Array:
        """On the cells, in m-2/3. The pressure is the standard atmosphere's."""
        grid = self.wind.grid
        pressure = optics.standard_pressure(corner_mean(grid.floor)[..., None] + grid.heights)
        return optics.refractive_structure(self.ct2, pressure, self.night.inflow.temperature(grid.heights))

    def _above(self, height: ArrayLike, displacement: ArrayLike, z: Array, cn2: Array) -> dict[str, Array]:
        """The Fried parameter and the seeing from heights above ground; NaN for those below the mesh floor."""
        lowest, highest = np.broadcast_arrays(
            np.subtract(height, displacement), self.layer_top - np.array(displacement)
        )
        clear = lowest > 0
        ends = [_integral_to(np.where(clear, end, other), z, cn2) for end, other in ((lowest, 1.0), (highest, 2.0))]
        r0 = optics.fried_parameter(ends[1] - ends[0], self.wavelength)
        values = {"fried_parameter": r0, "seeing": optics.seeing_angle(r0, self.wavelength)}
        return {name: np.where(clear, array, np.nan) for name, array in values.items()}

    @cached_property
    def scalars(self) -> dict[str, Scalar]:
        """For Case.store_scalars."""
        site, grid = self.wind.site, self.wind.grid
        maps = self._above(self.telescope_height, site.at(site.displacement, *grid.columns()), grid.heights, self.cn2)
        layer = f"from {self.telescope_height:g} to {self.layer_top:g} m, at {self.wavelength * 1e9:g} nm"
        own = tuple(note for note in self.warnings if note not in self.wind.notes_of_the_wind)
        return {
            "ct2": Scalar(self.ct2, "K2 m-2/3", "temperature structure parameter", logarithmic=True),
            "cn2": Scalar(self.cn2, "m-2/3", "refractive-index structure parameter", logarithmic=True),
            "fried_parameter": Scalar(maps["fried_parameter"], "m", f"Fried parameter {layer}"),
            "seeing": Scalar(maps["seeing"], "arcsec", f"seeing {layer}", notes=own),
        }

    @cached_property
    def flow(self) -> Flow:
        """The wind with those scalars."""
        return self.wind.with_scalars(self.scalars)

    def profile(self, x: float | None = None, y: float | None = None) -> dict[str, Array]:
        """ct2, cn2, and the Fried parameter and seeing of a telescope at each height_agl from the given one up.

        The place is in map coordinates. Default: the core's summit.
        """
        if x is None or y is None:
            x, y = summit(self.wind)
        displacement = float(self.wind.site.at(self.wind.site.displacement, x, y))
        heights = np.geomspace(self.telescope_height, self.layer_top, PROFILE_HEIGHTS)
        values = self.flow.at(x, y, heights)
        self.flow.warn_of_gaps(np.full_like(heights, x), np.full_like(heights, y), values["speed"])
        known = np.isfinite(values["cn2"])
        if known.sum() < 2:
            raise InputError("There is no seeing at that place: it lies outside the domain, or under the canopy.")
        above = self._above(heights[:-1], displacement, heights[known] - displacement, values["cn2"][known])
        columns = {"height_agl": heights[:-1], "ct2": values["ct2"][:-1], "cn2": values["cn2"][:-1], **above}
        return {name: column[known[:-1]] for name, column in columns.items()}


def summit(flow: Flow) -> tuple[float, float]:
    """The highest node of the core in map coordinates; of equals, the one nearest the centre."""
    grid = flow.grid
    x, y = grid.axes.to_map(grid.x[:, None], grid.y[None, :])
    ground = grid.floor - flow.site.at(flow.site.displacement, x, y) - 1e-6 * np.hypot(grid.x[:, None], grid.y)
    highest = np.where(grid.within(grid.core / 2, x, y), ground, -np.inf).argmax()
    return float(x.flat[highest]), float(y.flat[highest])


def telescope_site(flow: Flow, place: str) -> tuple[float, float]:
    """The map coordinates of a place typed as LAT,LON."""
    x, y = flow.site.frame.from_lat_lon(*_Place.parse({"place": place}).place)
    if not flow.grid.within(float(flow.grid.x[-1]), x, y):
        lat, lon = flow.site.frame.centre
        raise InputError(f"--place {place} lies outside the domain, which is centred on {lat:.4f},{lon:.4f} (LAT,LON).")
    return float(x), float(y)


def _night(flow: Flow, theta_star: float | None) -> Night:
    inflow = flow.inflow.above_floor()
    if inflow.neutral:
        if theta_star is None:
            raise InputError(
                f"{flow.name} is neutral, and with no temperature gradient there is no seeing to compute. Give "
                f"--theta-star in the range above 0 to {optics.MAX_THETA_STAR:g} K (a clear, windy night has about "
                "0.09), or make the case with --stability E."
            )
        length = optics.obukhov_length(inflow.friction_velocity, theta_star, inflow.surface_temperature)
        return Night(inflow, theta_star, length)
    if inflow.obukhov_length < 0:
        raise InputError(
            f"{flow.name} is unstable (L = {inflow.obukhov_length:.3g} m). The seeing model's range is stable air, "
            "with L above 0. Make the case with --stability E, or make it neutral and give --theta-star."
        )
    if theta_star is not None:
        raise InputError(
            f"{flow.name} is stable, which fixes theta* at {inflow.friction_temperature:.3g} K. Leave out --theta-star."
        )
    optics.check_theta_star(inflow.friction_temperature)
    return Night(inflow, inflow.friction_temperature, inflow.obukhov_length)


@keeps_warnings
def ground_layer_seeing(
    flow: Flow,
    theta_star: float | str | None = None,
    *,
    telescope_height: float = 10.0,
    layer_top: float = 100.0,
    wavelength: float = optics.WAVELENGTH,
) -> GroundLayer:
    """Compute the optical turbulence near the ground, and the seeing that it causes, on a solved flow::

        C_T^2 = 1.6 eps_theta eps^(-1/3),    C_n^2 = (79e-8 p / T^2)^2 C_T^2
        r0 = (0.423 (2 pi / lambda)^2 integral of C_n^2 dz)^(-3/5),    seeing = 0.98 lambda / r0

    The model is for windy, weakly stable nights, up to z/L = 1. It has not been compared with measured seeing.

    Parameters
    ----------
    flow
        A steady surface layer, neutral or stable, with no forest as drag.
    theta_star
        Temperature scale of the night, above 0 and up to 2 K. A neutral flow needs it, and its wind is not changed by
        it. A stable flow has its own.
    telescope_height, layer_top
        The heights above the ground, in m, between which C_n^2 is integrated.
    wavelength
        Wavelength lambda of the light, from 3e-7 to 3e-5 m.

    Returns
    -------
    GroundLayer
        C_T^2 in K^2 m^(-2/3), C_n^2 in m^(-2/3), the Fried parameter r0 in m, and the seeing in arc seconds.

    References
    ----------
    De Baas and Sarazin (1991), The temperature structure function for complex terrain, Eighth Symposium on Turbulent
    Shear Flows.

    Examples
    --------
    >>> layer = foamabl.ground_layer_seeing(flow, theta_star=0.09)
    >>> layer.profile()["seeing"]  # arc seconds, above the summit
    """
    flow.require_own_grid("the seeing model")
    require_surface_layer("The seeing model", flow.site, flow.inflow)
    if flow.eddies:
        raise InputError(
            f"The seeing model needs a steady closure's k and epsilon, but {flow.name} is a large-eddy simulation."
        )
    night = _night(flow, None if theta_star is None else kelvin_difference(theta_star))
    optics.check_wavelength(wavelength)
    require_range("The layer's top", layer_top, 1, np.floor(flow.grid.heights[..., -1].min()), "m in this domain")
    require_range("The telescope's height", telescope_height, 0.1, 0.99 * layer_top, "m, below --layer-top")
    buried = flow.site.at(flow.site.displacement, *flow.grid.columns()) >= telescope_height
    if buried.all():
        raise InputError(f"A telescope at {telescope_height:g} m is under the canopy everywhere. Raise it.")
    if buried.any():
        share = np.average(buried, weights=flow.grid.areas)
        warn(
            f"On {share:.1%} of the ground a telescope at {telescope_height:g} m is under the canopy, so no seeing is "
            "given there.",
            Kind.POINTS,
        )
    optics.warn_if_very_stable(layer_top, night.obukhov_length)
    mended = with_wall_law(flow)
    ct2 = optics.structure_parameter(thermal_dissipation(mended, night), mended.epsilon)
    return GroundLayer(flow, night, ct2, telescope_height, layer_top, wavelength, flow.notes_of_the_wind)
