"""The settings of `profile` and `apply-inflow`, which describe an undisturbed wind without a site."""

from pathlib import Path
from typing import Annotated, Any, Literal

from foamabl.spec.air import AirSpec
from foamabl.spec.base import Arguments, Files, Positives, Word, setting
from foamabl.spec.case import Spec
from foamabl.spec.site import SurfaceSpec
from foamabl.spec.temperature import LapseRate, TemperatureDifference

_SPEED = "Wind speed at --height, in m/s or with a unit such as 12kn."


class SurfaceLayerSpec(Arguments):
    """The keywords of `wind_profile`."""

    topic = "Wind profile"

    speed: str | None = setting(None, "M/S", _SPEED)
    height: float = setting(10.0, "METRES", "Height above the ground at which --speed applies.")
    z0: float | None = setting(None, "METRES", "Roughness length.")
    displacement: float = setting(0.0, "METRES", "Displacement height, such as that of a forest.")
    stability: str | None = setting(None, "A..F", "Pasquill stability class. Default: no class, which is neutral air.")
    obukhov_length: float | None = AirSpec.reuse("obukhov_length")
    obukhov_formula: Literal["tno", "golder"] = AirSpec.reuse("obukhov_formula")
    temperature: float = AirSpec.reuse("temperature")


class InflowSpec(SurfaceLayerSpec):
    """The keywords of `apply_inflow`."""

    height: float | None = setting(  # type: ignore[assignment]
        None,
        "METRES",
        "Height above the ground at which --speed applies. Default: 10, or the nearest height of a profile that sets "
        "the speed and does not span 10 m.",
    )
    inflow_profile: Files = setting(
        (),
        "TABLE...",
        "Measured profile, with the columns z and u, and optionally k, ti or sigma_u, and direction. It sets the "
        "speed, unless --speed scales it.",
    )
    z0: Any = setting(
        None, "METRES|RASTER", "Roughness length. A raster gives each ground face its own value.", path=True
    )
    direction: str | None = setting(
        None, "DEG", "Direction that the wind comes from. If z is up, north is +y. Default: straight into the patches."
    )
    toward: str | None = setting(
        None,
        "AXIS",
        "Direction that the wind blows toward, instead of --direction. Give an axis such as x or -z, or a vector such "
        "as 1,1,0.",
    )


class GroundCoverSpec(Arguments):
    topic = "Roughness from a land cover"

    landcover: Files = SurfaceSpec.reuse("landcover")
    legend: str | None = SurfaceSpec.reuse("legend")
    landcover_crs: str | None = SurfaceSpec.reuse("landcover_crs")
    landcover_fill: str | None = setting(
        None,
        "METRES|water",
        "Roughness length for faces that the raster does not cover. Default: the mean of the faces that it covers.",
    )
    inflow_z0: float | None = setting(
        None, "METRES", "Roughness length of the profile. Default: that of the ground along the inlet."
    )


class ExistingCaseSpec(Arguments):
    topic = "The case"

    patch: tuple[str, ...] = setting(..., "NAME...", "The patches or patch groups that get the profile.")
    up: str | None = setting(
        None, "AXIS", "The upward direction, as an axis or a vector. Default: found from constant/g or from the walls."
    )
    ground: tuple[str, ...] = setting(
        (), "NAME...", "The walls that get the roughness. Default: the walls that face up."
    )
    balance: bool | None = setting(
        None,
        "true|false",
        "Add the source terms that keep the profile from drifting. Default: true for stratified air and for a "
        "measured profile.",
    )
    openfoam: str | None = Spec.reuse("openfoam")


class BoundaryLayerSpec(Arguments):
    """The keywords that `boundary_layer` has and `wind_profile` lacks, and the choice between the two."""

    topic = "Boundary layer"

    atmosphere: Literal["surface-layer", "boundary-layer"] = AirSpec.reuse("atmosphere")
    latitude: float | None = setting(None, "DEG", "Latitude, negative in the south. A boundary layer needs it.")
    geostrophic: str | None = setting(None, "M/S", "Geostrophic wind speed, instead of --speed.")
    length_limit: float | None = setting(
        None, "METRES", "Upper limit of the mixing length. Default: Blackadar's value."
    )
    heat_flux: float | None = AirSpec.reuse("heat_flux")
    inversion_height: float | None = AirSpec.reuse("inversion_height")
    inversion_strength: TemperatureDifference | None = AirSpec.reuse("inversion_strength")
    lapse_rate: LapseRate | None = AirSpec.reuse("lapse_rate")


class SkySpec(Arguments):
    topic = "Stability class from the weather"

    sky: str | None = setting(
        None,
        "WORD",
        "State of the sky. Give strong, moderate or slight for sunshine, or else overcast, cloudy-night or "
        "clear-night.",
    )
    time: str | None = setting(
        None,
        "TIME",
        "Date and time, such as 2024-06-21T13:00+02:00. The state of the sky is found from the sun's elevation then, "
        "with --place and --cloud.",
    )
    place: str | None = setting(None, "LAT,LON", "Position for the sun's elevation, in degrees.")
    cloud: float | None = setting(None, "OKTAS", "Cloud cover, from 0 (clear) to 8 (overcast).")
    class_table: Annotated[Literal["pasquill", "phoenics"], Word] = setting(
        "pasquill", "", "Table that gives the class from the wind and the sky. The two differ on clear nights."
    )


class ProfileTableSpec(Arguments):
    at: Positives = setting((), "METRES,...", "Heights to print. Default: 2,5,10,20,50,100,200.")
    inflow_profile: Files = setting(
        (), "TABLE...", "Print the inflow that is fitted to a measured profile, with the columns z and u."
    )
    fit: Path | None = setting(None, "FILE", "Fit the profile to a mast's table of height_agl (m) and speed (m/s).")
