"""The settings of the atmosphere, which a case and a wind profile share."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from foamabl.physics.standard_atmosphere import STANDARD_TEMPERATURE
from foamabl.spec.base import Settings, Word, flag_of, setting
from foamabl.spec.temperature import AirTemperature, LapseRate, TemperatureDifference, WaterTemperature

BOUNDARY_LAYER = "boundary-layer"
OF_TEMPERATURE = ("heat_flux", "water_temperature", "inversion_height", "inversion_strength", "lapse_rate")


def _upper_case(value: Any) -> Any:
    return value.strip().upper() if isinstance(value, str) else value


StabilityClass = Annotated[Literal["A", "A-B", "B", "B-C", "C", "C-D", "D", "E", "F"], BeforeValidator(_upper_case)]


class AirSpec(Settings):
    topic = "Atmosphere"

    stability: StabilityClass | None = setting(
        None,
        "A..F",
        "Pasquill stability class, from A (very unstable) to F (stable). Default: no class, which is neutral air. "
        "Class D is neutral at the ground, but in a boundary layer it adds an inversion at 1000 m with stable air "
        "above. That can slow light winds among hills.",
    )
    obukhov_length: float | None = setting(
        None,
        "METRES",
        "Obukhov length, instead of a stability class. It is positive in stable air and negative in unstable air.",
    )
    obukhov_formula: Annotated[Literal["tno", "golder"], Word] = setting(
        "tno", "", "Formula that converts a stability class to an Obukhov length."
    )
    temperature: AirTemperature = setting(
        STANDARD_TEMPERATURE, "TEMP", "Surface temperature, such as 15C, 288K or 59F. A bare number is in kelvin."
    )
    atmosphere: Annotated[Literal["surface-layer", "boundary-layer"], Word] = setting(
        "surface-layer",
        "",
        "Model of the atmosphere. A boundary layer includes the Earth's rotation, and temperature if the air is "
        "stratified. Use it for winds above about 50 m.",
    )
    length_limit: float | None = setting(
        None,
        "METRES",
        "Upper limit of the mixing length in a boundary layer. Default: Blackadar's value, increased among hills.",
        ge=1,
        le=2000,
    )
    heat_flux: float | None = setting(
        None,
        "W/M2",
        "Sensible heat flux from the land, instead of a stability class. It is positive upward, as by day.",
        ge=-300,
        le=1000,
    )
    water_temperature: WaterTemperature | None = setting(
        None,
        "TEMP",
        "Surface temperature of lakes and the sea, such as 12C or 285K. A bare number is in degrees Celsius. Default: "
        "the same as --temperature.",
    )
    inversion_height: float | None = setting(
        None,
        "METRES",
        "Height at which the stable air aloft begins. Default: 1000, or 0 where the ground cools the air.",
        ge=0,
        le=5000,
    )
    inversion_strength: TemperatureDifference | None = setting(
        None,
        "KELVIN",
        "Rise in potential temperature across the inversion, such as 2, 2C or 3.6F. Default: 2 if the inversion is "
        "above the ground.",
        ge=0,
        le=20,
    )
    lapse_rate: LapseRate | None = setting(
        None, "K/KM", "Rise in potential temperature per kilometre above the inversion. Default: 3.3.", ge=0.5, le=50
    )

    @model_validator(mode="after")
    def _one_atmosphere(self) -> Self:
        given = [flag_of(n) for n in ("stability", "obukhov_length", "heat_flux") if getattr(self, n) is not None]
        if len(given) > 1:
            raise ValueError(f"Give {given[0]} or {given[1]}, not both")
        if self.obukhov_length is not None and abs(self.obukhov_length) < 1:
            raise ValueError("The Obukhov length must be at least 1 m from 0. For neutral air (1/L = 0) leave it out")
        needs = [name for name in ("length_limit", *OF_TEMPERATURE) if getattr(self, name) is not None]
        if needs and not self.rotates:
            raise ValueError(f"{flag_of(needs[0])} needs --atmosphere {BOUNDARY_LAYER}")
        if self.heating > 0 and self.inversion_height is not None and self.inversion_height < 100:
            raise ValueError("Heated ground mixes the air above it. Give an --inversion-height of at least 100 m")
        return self

    @property
    def rotates(self) -> bool:
        return self.atmosphere == BOUNDARY_LAYER

    @property
    def thermal(self) -> bool:
        """Whether temperature is solved for."""
        asked = (getattr(self, name) for name in ("stability", "obukhov_length", *OF_TEMPERATURE))
        return self.rotates and any(value is not None for value in asked)

    @property
    def heating(self) -> float:
        """A number that is positive if the ground heats the air, and negative if it cools the air."""
        return self.heat_flux or -1 / self.obukhov(0.1)

    def obukhov(self, z0: float) -> float:
        """The Obukhov length in metres, over that roughness length. It is infinite in neutral air."""
        if self.stability is None:
            return self.obukhov_length or math.inf
        from foamabl.physics.pasquill import obukhov_length

        return obukhov_length(self.stability, z0, self.obukhov_formula)
