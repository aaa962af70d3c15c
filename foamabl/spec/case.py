"""All the settings of one case: the keys of case.toml."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_serializer, model_validator

from foamabl.spec.air import BOUNDARY_LAYER, AirSpec, flag_of
from foamabl.spec.base import Flag, LatLon, Word, lower_case
from foamabl.spec.farm import FarmSpec
from foamabl.spec.les import LES, LES_COLUMNS, LES_GROWTH, LES_WIDEST, LesSpec
from foamabl.spec.site import SHORTEST_LENGTH, SiteSpec
from foamabl.tables.units import parse_direction, parse_speed

FORMAT = 1

Speed = Annotated[float, BeforeValidator(parse_speed)]
Direction = Annotated[float, BeforeValidator(parse_direction)]


class Spec(LesSpec, AirSpec, FarmSpec, SiteSpec):
    """All the settings of a case, checked, with the defaults filled in. Get it from `Case.spec` or `Study.spec`.

    Its attributes are the keys of case.toml and the keywords of `new_case`, whose help gives their meanings and units.

    Examples
    --------
    >>> case.spec.speed, case.spec.direction, case.spec.atmosphere
    (8.0, 270.0, 'surface-layer')
    """

    format: int = Field(FORMAT, ge=1, le=FORMAT)
    speed: Annotated[Speed, Flag("M/S")] = Field(
        ge=0.1, le=100, description="Wind speed of the inflow, or at the station. Units may be typed: 12kn."
    )
    geostrophic: Annotated[Speed | None, Flag("M/S")] = Field(
        None, description="In place of --speed: the wind above a boundary layer. --direction is then that wind's."
    )
    direction: Annotated[Direction, Flag("DEG")] = Field(description="Where the wind comes from: degrees, or WSW.")
    height: Annotated[float, Flag("METRES")] = Field(
        10.0, gt=0, le=1000, description="Height of that speed above the ground."
    )
    station: Annotated[LatLon | None, Flag("LAT,LON")] = Field(
        None, description="Where speed and direction were measured. The solution is made to match them there."
    )
    north: Annotated[Literal["true", "grid"], Word] = Field(
        "true", description="Directions count from true north, or from the DEM's grid north."
    )
    inflow_z0: Annotated[float | None, Flag("METRES")] = Field(
        None, ge=1e-6, le=5, description="Roughness length of the inflow. Default: from the land cover upwind."
    )
    inflow_displacement: Annotated[float | None, Flag("METRES")] = Field(
        None,
        ge=0,
        le=80,
        description="Displacement height of the inflow. Default: the forest's, if forest lies upwind.",
    )
    balance: Annotated[bool, Flag("true|false", group="Atmosphere")] = Field(
        True, description="Add the sources that keep the inflow from drifting, with a stability or SST."
    )
    turbulence: Annotated[
        Literal["k-epsilon", "sst", "realizable", "les"] | None, Word, Flag("k-epsilon|sst|realizable|les")
    ] = Field(None, description="Turbulence closure. Default: k-epsilon, realizable by cliffs and turbines.")
    numerics: Annotated[Literal["tuned", "stock"], Word] = Field(
        "tuned", description="stock writes the numerics of OpenFOAM's turbineSiting tutorial."
    )
    first_cell: Annotated[float | None, Flag("METRES")] = Field(
        None,
        ge=SHORTEST_LENGTH,
        description="Thickness of the lowest layer. Default: from the resolution and the roughness.",
    )
    growth: Annotated[float, Flag("RATIO")] = Field(
        1.2, ge=1, le=1.6, description="Ratio of each layer's thickness to the one below."
    )
    top: Annotated[float | None, Flag("METRES")] = Field(
        None,
        ge=SHORTEST_LENGTH,
        le=50_000,
        description="Height of the domain above its edge. Default: from the relief and the size.",
    )
    tolerance: Annotated[float, Flag("SHARE")] = Field(
        0.007, gt=0, le=0.05, description="Converged: the estimated remaining change of the wind is under this share."
    )
    max_iterations: Annotated[int, Flag("N")] = Field(
        1000, ge=1, description="Iteration limit. Stock numerics get five times as many, and temperature three."
    )
    templates: Annotated[Path | None, Flag("DIR", path=True)] = Field(
        None, description="A folder of Jinja templates that override foamabl's, file by file."
    )
    openfoam: Annotated[str | None, Flag("VERSION")] = Field(
        None,
        coerce_numbers_to_str=True,
        description="OpenFOAM to write for, as v2412 or 12. Default: the installed one.",
    )

    # With `geostrophic`, `speed` holds the same number, and is left out of what is stored.
    @model_validator(mode="before")
    @classmethod
    def _one_speed(cls, values: dict[str, Any]) -> dict[str, Any]:
        if "geostrophic" in values and "speed" in values:
            raise ValueError("Give --speed or --geostrophic, not both")
        return values | {"speed": values["geostrophic"]} if "geostrophic" in values else values

    @model_validator(mode="before")
    @classmethod
    def _even_layers(cls, values: dict[str, Any]) -> dict[str, Any]:
        return {"growth": LES_GROWTH} | values if lower_case(values.get("turbulence")) == LES else values

    @model_serializer(mode="wrap")
    def _as_given(self, dump: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        return dump(self) | ({"speed": None} if self.geostrophic else {})

    @model_validator(mode="after")
    def _covered_by_les(self) -> Self:
        if not self.les:
            if given := [name for name in LesSpec.model_fields if getattr(self, name) is not None]:
                raise ValueError(f"{flag_of(given[0])} needs --turbulence {LES}")
            if self.growth < 1.01:
                raise ValueError(f"growth = {self.growth:g} is refused: a steady case needs 1.01 or more")
            return self
        lacking = {
            "--stability": self.stability not in (None, "D"),
            "--obukhov-length": self.obukhov_length,
            self.atmospheric_models: self.atmospheric_models,
            "--station": self.station,
            "--numerics stock": self.numerics == "stock",
            "--templates": self.templates,
        }
        if flag := next((flag for flag, given in lacking.items() if given), None):
            raise ValueError(
                f"--turbulence {LES} does not take {flag}. It solves neutral air without rotation or leaves, from a "
                "given inflow and with its own numerics. Leave that out, or choose a steady closure"
            )
        if self.width and self.size and self.width > self.size:
            raise ValueError(f"The width, {self.width:g} m, is larger than the size, {self.size:g} m. Lower --width")
        return self

    @model_validator(mode="after")
    def _covered_by_the_physics(self) -> Self:
        if self.geostrophic and not self.rotates:
            raise ValueError(f"--geostrophic needs --atmosphere {BOUNDARY_LAYER}")
        if self.geostrophic and self.station:
            raise ValueError("Give --geostrophic or --station, not both: a station's wind is given by --speed")
        if self.atmospheric_models and self.turbulence not in (None, "k-epsilon"):
            raise ValueError(f"{self.atmospheric_models} needs --turbulence k-epsilon, not {self.turbulence}")
        if self.rotates and not self.balance:
            raise ValueError(f"--balance false is for a surface layer. --atmosphere {BOUNDARY_LAYER} holds by itself")
        if self.canopy == "drag" and not self.rotates and self.heating:
            raise ValueError(f"--canopy drag in stratified air needs --atmosphere {BOUNDARY_LAYER}")
        if self.canopy == "drag" and self.inflow_displacement:
            raise ValueError("--inflow-displacement is for the raised floor. With --canopy drag the inflow has leaves")
        return self

    @property
    def les(self) -> bool:
        """Whether it is a large-eddy simulation."""
        return self.turbulence == LES

    def core_and_resolution(self, size: float) -> tuple[float, float]:
        """A large-eddy simulation has even cells, so that all of it is core."""
        if self.les:
            return size, self.resolution or min(size / LES_COLUMNS, LES_WIDEST)
        return super().core_and_resolution(size)

    @property
    def atmospheric_models(self) -> str:
        """The flag that calls for OpenFOAM's atmospheric sources; empty if none does."""
        return f"--atmosphere {BOUNDARY_LAYER}" if self.rotates else "--canopy drag" * (self.canopy == "drag")
