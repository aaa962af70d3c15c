"""The settings of the wind that a case is solved for."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_serializer, model_validator

from foamabl.spec.base import Files, LatLon, Settings, Word, setting
from foamabl.tables.units import parse_direction, parse_speed

Speed = Annotated[float, BeforeValidator(parse_speed)]
Direction = Annotated[float, BeforeValidator(parse_direction)]


class WindSpec(Settings):
    topic = "Wind"

    speed: Speed = setting(
        ...,
        "M/S",
        "Wind speed of the inflow, or at --station. Give it in m/s, or with a unit such as 12kn.",
        ge=0.1,
        le=100,
    )
    geostrophic: Speed | None = setting(
        None,
        "M/S",
        "Geostrophic wind speed of a boundary layer, instead of --speed. --direction is then the direction of the "
        "geostrophic wind.",
    )
    direction: Direction = setting(
        ..., "DEG", "Direction that the wind comes from, in degrees or as a compass point such as WSW."
    )
    height: float = setting(10.0, "METRES", "Height above the ground at which --speed applies.", gt=0, le=1000)
    station: LatLon | None = setting(
        None,
        "LAT,LON",
        "Position where the speed and direction were measured. The inflow is adjusted until the solution matches them "
        "there.",
    )
    inflow_profile: Files = setting(
        (),
        "TABLE...",
        "Measured profile, with the columns z and u, and optionally k, ti or sigma_u, and direction. It sets the "
        "speed, unless --speed scales it. With --station, it is the profile at the station. A record with several "
        "heights, or a .tab file for each, gives every direction its own profile.",
    )
    north: Annotated[Literal["true", "grid"], Word] = setting(
        "true", "", "Measure directions from true north, or from the DEM's grid north."
    )
    inflow_z0: float | None = setting(
        None, "METRES", "Roughness length of the inflow. Default: taken from the land cover upwind.", ge=1e-6, le=5
    )
    inflow_displacement: float | None = setting(
        None,
        "METRES",
        "Displacement height of the inflow. Default: that of the forest upwind, if there is one.",
        ge=0,
        le=80,
    )

    # With `geostrophic`, `speed` holds the same number. It is then left out of the stored settings.
    @model_validator(mode="before")
    @classmethod
    def _one_speed(cls, values: dict[str, Any]) -> dict[str, Any]:
        if "geostrophic" in values and "speed" in values:
            raise ValueError("Give --speed or --geostrophic, not both")
        return values | {"speed": values["geostrophic"]} if "geostrophic" in values else values

    @model_serializer(mode="wrap")
    def _as_given(self, dump: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        return dump(self) | ({"speed": None} if self.geostrophic else {})
