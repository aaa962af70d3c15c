"""The settings that say what the atmosphere is like. A case and a profile share them."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from foamabl.physics.standard_atmosphere import STANDARD_TEMPERATURE
from foamabl.spec.base import Flag, Settings, Word

BOUNDARY_LAYER = "boundary-layer"
OF_TEMPERATURE = ("heat_flux", "water_temperature", "inversion_height", "inversion_strength", "lapse_rate")


def _upper_case(value: Any) -> Any:
    return value.strip().upper() if isinstance(value, str) else value


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


StabilityClass = Annotated[Literal["A", "A-B", "B", "B-C", "C", "C-D", "D", "E", "F"], BeforeValidator(_upper_case)]


class AirSpec(Settings):
    stability: Annotated[StabilityClass | None, Flag("A..F")] = Field(
        None,
        description="Pasquill class. Default: none, which is neutral air. D is neutral at the ground, but in a "
        "boundary layer it adds an inversion at 1000 m and stable air above, which can slow light winds among hills.",
    )
    obukhov_length: Annotated[float | None, Flag("METRES")] = Field(
        None, description="In place of a class: above 0 is stable, below 0 unstable."
    )
    obukhov_formula: Annotated[Literal["tno", "golder"], Word] = Field(
        "tno", description="How a class becomes an Obukhov length."
    )
    temperature: Annotated[float, Flag("KELVIN")] = Field(
        STANDARD_TEMPERATURE, ge=180, le=340, description="Surface temperature."
    )
    atmosphere: Annotated[Literal["surface-layer", "boundary-layer"], Word] = Field(
        "surface-layer",
        description="boundary-layer adds the Earth's rotation and temperature. Use it for winds above about 50 m.",
    )
    length_limit: Annotated[float | None, Flag("METRES")] = Field(
        None,
        ge=1,
        le=2000,
        description="Largest mixing length of a boundary layer. Default: Blackadar's, more among hills.",
    )
    heat_flux: Annotated[float | None, Flag("W/M2")] = Field(
        None, ge=-300, le=1000, description="In place of a class: the land's heat flux, upward by day."
    )
    water_temperature: Annotated[float | None, Flag("CELSIUS")] = Field(
        None, ge=-2, le=40, description="Of lakes and the sea. Default: the land's, which is --temperature."
    )
    inversion_height: Annotated[float | None, Flag("METRES")] = Field(
        None, ge=0, le=5000, description="Where the stable air aloft begins. Default: 1000, and 0 over cooling ground."
    )
    inversion_strength: Annotated[float | None, Flag("KELVIN")] = Field(
        None, ge=0, le=20, description="Rise of potential temperature across the inversion. Default: 2 if it is aloft."
    )
    lapse_rate: Annotated[float | None, Flag("K/KM")] = Field(
        None, ge=0.5, le=50, description="Rise of potential temperature above the inversion. Default: 3.3."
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
        """Above 0 where the ground heats the air, and below 0 where it cools it."""
        return self.heat_flux or -1 / self.obukhov(0.1)

    def obukhov(self, z0: float) -> float:
        """The Obukhov length over that roughness; infinite in neutral air."""
        if self.stability is None:
            return self.obukhov_length or math.inf
        from foamabl.physics.pasquill import obukhov_length

        return obukhov_length(self.stability, z0, self.obukhov_formula)
