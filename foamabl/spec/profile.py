"""An undisturbed wind profile from the values that a user types."""

import math

from foamabl.errors import InputError
from foamabl.notes import Kind, warn
from foamabl.physics import pasquill
from foamabl.physics.measured_profile import MeasuredProfile
from foamabl.physics.ranges import positive, require
from foamabl.physics.standard_atmosphere import STANDARD_TEMPERATURE
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.spec.temperature import air_kelvin
from foamabl.tables.units import parse_speed

STRONGEST_HEAT_FLUX = 1000.0  # W/m2, which is about the full power of the noon sun


def wind_profile(
    speed: float | str,
    z0: float,
    *,
    height: float = 10.0,
    stability: str | None = None,
    obukhov_length: float | None = None,
    obukhov_formula: str = "tno",
    displacement: float = 0.0,
    temperature: float | str = STANDARD_TEMPERATURE,
) -> SurfaceLayer:
    """The wind profile of a surface layer. It is neutral unless a class or an Obukhov length is given.

    Parameters
    ----------
    speed
        In m/s at `height`, or text such as "12kn".
    z0, displacement
        Roughness length and displacement height, m.
    height
        Metres above the ground.
    stability, obukhov_length
        A Pasquill class from "A" to "F", or L in metres, which is above 0 in stable air.
    obukhov_formula
        The formula that converts a class to an Obukhov length: "tno" or "golder".
    temperature
        Surface temperature, in kelvin or as text such as "15C".

    Returns
    -------
    SurfaceLayer
        The profile, whose methods give the wind, the turbulence and the temperature at any height.

    Notes
    -----
    The speed follows Monin-Obukhov similarity, with z measured from the displacement height::

        U = u*/kappa (ln((z + z0)/z0) - psi_m(z/L))

    This holds over level, uniform ground, up to about 50 m. For greater heights, use `boundary_layer`.

    References
    ----------
    Richards and Hoxey (1993), doi:10.1016/0167-6105(93)90124-7, for neutral air.

    Dyer (1974), doi:10.1007/BF00240838, for the stability functions.

    Examples
    --------
    >>> round(float(foamabl.wind_profile(8, 0.03).speed(100)), 1)
    11.2
    """
    speed = parse_speed(speed)
    positive(speed=speed, z0=z0, height=height)
    require(speed <= 100, f"speed = {speed:g} m/s is out of range: it must be 100 or less.")
    require(0 <= displacement < math.inf, f"displacement = {displacement:g} m is out of range: it must be 0 or more.")
    if stability is not None:
        if obukhov_length is not None:
            raise InputError("Give --stability or --obukhov-length, not both.")
        obukhov_length = pasquill.obukhov_length(stability, z0, obukhov_formula)
    length = math.inf if obukhov_length is None else obukhov_length
    require(abs(length) >= 1, "The Obukhov length must be at least 1 m from 0. For neutral air (1/L = 0) leave it out.")
    layer = SurfaceLayer.from_speed(speed, height, z0, length, displacement, air_kelvin(temperature))
    if stability is not None and (text := pasquill.implausibility(stability, float(layer.speed(displacement + 10)))):
        warn(text, Kind.OUT_OF_RANGE)
    elif stability is None and abs(layer.heat_flux) > STRONGEST_HEAT_FLUX:
        warn(
            f"L = {length:g} m is implausible in this wind, as it needs a heat flux of {layer.heat_flux:.0f} W/m2.",
            Kind.OUT_OF_RANGE,
        )
    return layer


def describe(layer: SurfaceLayer) -> str:
    """The profile's scales in one line."""
    text = f"u* = {layer.friction_velocity:.4g} m/s, z0 = {layer.z0:.3g} m"
    if isinstance(layer, MeasuredProfile):
        return f"{text} at the ground, and the measured shape above it"
    if layer.neutral:
        return f"{text}, neutral"
    return (
        f"{text}, L = {layer.obukhov_length:.4g} m, T* = {layer.friction_temperature:.4g} K, "
        f"upward heat flux = {layer.heat_flux:.4g} W/m2"
    )
