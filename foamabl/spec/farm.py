"""The settings for wind turbines in and around the domain."""

from pathlib import Path
from typing import Self

from pydantic import model_validator

from foamabl.spec.base import Settings, setting


class FarmSpec(Settings):
    topic = "Turbines"

    turbines: Path | None = setting(
        None,
        "LAYOUT.csv",
        "Layout of the turbines to solve as actuator discs, with name and x,y or lat,lon. It may also give hub_height "
        "and diameter.",
    )
    turbine_curve: Path | None = setting(
        None,
        "CURVE.csv",
        "The turbines' power and thrust curves: a table of speed, power_kw and ct, a .wtg file, or a windIO or FLORIS "
        "turbine.",
        "--turbine-curve",
        "--power-curve",
    )
    turbine_mode: str | None = setting(
        None, "NAME", "Operating mode, if the curve's file has several. Default: the main mode."
    )
    layout_crs: str | None = setting(
        None,
        "CRS",
        "CRS of the layouts' x and y, such as EPSG:32633. Default: the CRS that the file names, or else the DEM's.",
    )
    rotor_diameter: float | None = setting(None, "METRES", "Rotor diameter, if the layout gives none.", gt=0, le=500)
    hub_height: float | None = setting(None, "METRES", "Hub height, if the layout gives none.", gt=0, le=500)
    rotor_cells: int = setting(6, "N", "Number of cells across a rotor. The mesh is refined to reach it.", ge=4, le=64)
    neighbour_farm: Path | None = setting(
        None,
        "FILE",
        "A neighbouring wind farm to model as increased roughness. Give its layout, or its outline as polygons.",
    )
    neighbour_spacing: float | None = setting(
        None,
        "DIAMETERS",
        "Mean spacing of the neighbouring farm's turbines. Default: computed from its layout.",
        ge=1,
        le=100,
    )

    @model_validator(mode="after")
    def _whole_farm(self) -> Self:
        if (self.turbines is None) != (self.turbine_curve is None):
            raise ValueError("Give --turbines and --turbine-curve together")
        if self.turbine_mode and not self.turbine_curve:
            raise ValueError("--turbine-mode needs --turbine-curve")
        if self.neighbour_spacing and not self.neighbour_farm:
            raise ValueError("--neighbour-spacing needs --neighbour-farm")
        if (self.rotor_diameter or self.hub_height) and not (self.turbines or self.neighbour_farm):
            raise ValueError("--rotor-diameter and --hub-height need --turbines or --neighbour-farm")
        return self
