"""From the settings of the atmosphere to its solved profile."""

import math
from dataclasses import replace

from foamabl.errors import InputError
from foamabl.mesh.spacing import layer_edges
from foamabl.notes import Kind, Note, announce
from foamabl.physics.boundary_layer import (
    LOWEST_LATITUDE,
    STANDARD_LAPSE_RATE,
    Air,
    BoundaryLayer,
    coriolis_parameter,
    rotates,
)
from foamabl.physics.constants import GRAVITY
from foamabl.physics.ranges import positive, require
from foamabl.physics.standard_atmosphere import STANDARD_TEMPERATURE
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.solvers.column.steady import solve_column
from foamabl.spec.air import BOUNDARY_LAYER, AirSpec
from foamabl.tables.units import parse_speed

USUAL_INVERSION = 1000.0, 2.0  # m and K
STRONGEST_HEAT_FLUX, STRONGEST_THETA_STAR = 1000.0, 0.3  # W/m2 by day, K by night
# Both limits of `wave_froude` were found on level ground, in classes A, C and F under the usual inversion.
LEAST_FROUDE = 0.08  # below it no steady wind is found
_INERTIA_TIMES_FROUDE = 0.07  # with less inertia, gravity waves grow from one iteration to the next
_WAVE_DEPTH = 1000.0  # m


def air_of(spec: AirSpec, latitude: float, z0: float) -> Air:
    air = Air(coriolis_parameter(latitude) * spec.rotates, spec.length_limit)
    if not spec.thermal:
        return air
    height = USUAL_INVERSION[0] * (spec.heating >= 0) if spec.inversion_height is None else spec.inversion_height
    length = spec.obukhov(z0)
    return replace(
        air,
        thermal=True,
        stability=spec.stability,
        obukhov_length=length if math.isfinite(length) else None,
        heat_flux=spec.heat_flux,
        inversion_height=height,
        inversion_strength=USUAL_INVERSION[1] * bool(height)
        if spec.inversion_strength is None
        else spec.inversion_strength,
        lapse_rate=spec.lapse_rate / 1000 if spec.lapse_rate else STANDARD_LAPSE_RATE,
    )


def wave_froude(layer: BoundaryLayer) -> float:
    """The geostrophic wind over the speed of gravity waves: those on the inversion, or those in the air above it."""
    air, temperature = layer.air, layer.surface_temperature
    on_inversion = math.sqrt(GRAVITY / temperature * air.inversion_strength * air.inversion_height)
    return layer.geostrophic / max(on_inversion, air.buoyancy_frequency(temperature) * _WAVE_DEPTH)


def least_inertia(inflow: SurfaceLayer) -> float:
    """The numerical inertia that OpenFOAM's iterations need, as a multiple of the buoyancy frequency.

    It grows as the wind drops.
    """
    return _INERTIA_TIMES_FROUDE / wave_froude(inflow) if rotates(inflow) and inflow.air.thermal else 0.0


def refuse_too_light(layer: BoundaryLayer, speed: float) -> None:
    """Refuse a new case whose `speed` is too light for a steady solution.

    A study may be read at any speed, as that needs only the profile.
    """
    if layer.air.thermal and (froude := wave_froude(layer)) < LEAST_FROUDE:
        air = f"class {layer.air.stability}" if layer.air.stability else "this stratified air"
        enough = math.ceil(11 * speed * LEAST_FROUDE / froude) / 10  # a tenth more, as the profile's shape changes
        raise InputError(
            f"A wind of {speed:g} m/s is too light for {air}. The wind aloft would have {froude:.1%} of the speed of "
            f"gravity waves, and below {LEAST_FROUDE:.0%} buoyancy dominates the flow and no steady wind is found. "
            f"Give at least {enough:g} m/s, or neutral air."
        )


def profile_notes(layer: BoundaryLayer, latitude: float) -> list[Note]:
    """What was chosen for a boundary layer, and what is doubtful about it."""
    air = layer.air
    text = (
        f"Boundary layer: f = {air.coriolis:.3g} 1/s, a geostrophic wind of {layer.geostrophic:.3g} m/s that is veered "
        f"by {layer.veers[-1]:+.0f} degrees, and a mixing length of at most {layer.length_limit:.3g} m."
    )
    notes = [Note(text)]
    if abs(latitude) < LOWEST_LATITUDE:
        text = (
            "The site is so near the equator that the Earth's rotation does not set the layer's depth. The rotation "
            f"at {LOWEST_LATITUDE:g} degrees of latitude is used, and the veer is uncertain."
        )
        notes.append(Kind.INFLOW.note(text))
    if not air.thermal:
        return notes
    text = (
        f"Temperature is solved for. The heat flux from the land to the air is {layer.heat_flux:.3g} W/m2. From "
        f"{air.inversion_height:g} m up, potential temperature rises by {air.inversion_strength:g} K and by "
        f"{1000 * air.lapse_rate:g} K/km."
    )
    notes.append(Note(text))
    if (
        air.stability
        and air.obukhov_length
        and not math.isclose(layer.obukhov_length, air.obukhov_length, rel_tol=0.01)
    ):
        text = (
            f"In this wind class {air.stability}'s Obukhov length, {air.obukhov_length:.0f} m, would need a larger "
            f"heat flux than occurs in the weather of that class. The length used is {layer.obukhov_length:.0f} m."
        )
        notes.append(Note(text))
    if layer.heat_flux > STRONGEST_HEAT_FLUX or layer.friction_temperature > STRONGEST_THETA_STAR:
        text = (
            f"L = {layer.obukhov_length:.3g} m is implausible in this wind: it needs a heat flux of "
            f"{layer.heat_flux:.0f} W/m2."
        )
        notes.append(Kind.INFLOW.note(text))
    return notes


def boundary_layer(
    speed: float | str | None,
    z0: float,
    *,
    latitude: float,
    height: float = 10.0,
    geostrophic: float | str | None = None,
    displacement: float = 0.0,
    stability: str | None = None,
    obukhov_length: float | None = None,
    obukhov_formula: str = "tno",
    temperature: float | str = STANDARD_TEMPERATURE,
    length_limit: float | None = None,
    heat_flux: float | None = None,
    inversion_height: float | None = None,
    inversion_strength: float | str | None = None,
    lapse_rate: float | str | None = None,
) -> BoundaryLayer:
    """The steady wind over even ground, from the ground to the geostrophic wind: the inflow of a boundary-layer case.

    Parameters
    ----------
    speed
        In m/s at `height`, or text such as "12kn". None if `geostrophic` is given.
    z0
        Roughness length, m.
    latitude
        Degrees, negative in the south.
    height
        Metres above the ground. The veer counts from the wind there.
    geostrophic
        The wind aloft in m/s, in place of `speed`.
    displacement
        Displacement height, m.
    stability, obukhov_length, obukhov_formula, temperature, length_limit, heat_flux
        As for `new_case`.
    inversion_height, inversion_strength, lapse_rate
        As for `new_case`.

    Returns
    -------
    BoundaryLayer
        The profile, whose methods give the speed, the veer, the turbulence and the temperature at any height.

    Notes
    -----
    One column is solved with the k-epsilon closure and a limit on the mixing length. With W = u + i v::

        d/dz (nut dW/dz) = i f (W - G)

    G is the geostrophic wind and f is the Coriolis parameter. This holds for steady, dry air over level, uniform
    ground, more than 10 degrees from the equator.

    References
    ----------
    Apsley and Castro (1997), Boundary-Layer Meteorology 83, 75-98, doi:10.1023/A:1000252210512.

    Examples
    --------
    >>> layer = foamabl.boundary_layer(8, 0.03, latitude=56)
    >>> f"{layer.speed(120):.0f} m/s, veered by {layer.veer(120):.0f} degrees"
    '12 m/s, veered by 2 degrees'
    """
    given = {name: value for name, value in locals().items() if name in AirSpec.model_fields}
    spec = AirSpec.parse(given | {"atmosphere": BOUNDARY_LAYER})
    if (speed is None) == (geostrophic is None):
        raise InputError("Give --speed or --geostrophic: one of them, not both.")
    wind = parse_speed(speed if geostrophic is None else geostrophic)
    positive(speed=wind, z0=z0, height=height)
    require(0.1 <= wind <= 100, f"speed = {wind:g} m/s is out of range: it must be from 0.1 to 100.")
    require(1e-6 <= z0 <= 5, f"z0 = {z0:g} m is out of range: it must be from 1e-06 to 5.")
    require(abs(latitude) <= 90, f"latitude = {latitude:g} is out of range: it must be from -90 to 90.")
    require(0 <= displacement < height - z0, "The height must lie above the displacement height plus z0.")
    require(height <= 1000, f"height = {height:g} m is out of range: it must be 1000 or less.")
    levels = tuple(layer_edges(max(0.5, 8 * z0), 1.15, 15_000).tolist())
    air = air_of(spec, latitude, z0)
    layer = solve_column(air, z0, levels, wind, height - displacement, speed is None, spec.temperature)
    announce(profile_notes(layer, latitude))
    return replace(layer, displacement=displacement)
