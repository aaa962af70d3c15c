"""The settings for wind turbines in and around the domain."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from foamabl.spec.base import Flag, Settings


class FarmSpec(Settings):
    turbines: Annotated[Path | None, Flag("LAYOUT.csv", path=True)] = Field(
        None, description="Turbines to solve as discs: name, x,y or lat,lon; hub_height and diameter if they differ."
    )
    turbine_curve: Annotated[Path | None, Flag("CURVE.csv", path=True)] = Field(
        None, description="Their power and thrust: a table of speed, power_kw and ct, a .wtg, or a YAML turbine."
    )
    turbine_mode: Annotated[str | None, Flag("NAME")] = Field(
        None, description="Operating mode, if the curve's file has several. Default: the main mode."
    )
    layout_crs: Annotated[str | None, Flag("CRS")] = Field(
        None, description="Of the layouts' x and y, as EPSG:32633. Default: the one that the file names, or the DEM's."
    )
    rotor_diameter: Annotated[float | None, Flag("METRES")] = Field(
        None, gt=0, le=500, description="Rotor diameter, if the layout gives none."
    )
    hub_height: Annotated[float | None, Flag("METRES")] = Field(
        None, gt=0, le=500, description="Hub height, if the layout gives none."
    )
    rotor_cells: Annotated[int, Flag("N")] = Field(
        6, ge=4, le=64, description="The mesh is refined to this many cells across a rotor."
    )
    neighbour_farm: Annotated[Path | None, Flag("FILE", path=True)] = Field(
        None, description="A farm to model as rough ground: its layout, or its outline as polygons."
    )
    neighbour_spacing: Annotated[float | None, Flag("DIAMETERS")] = Field(
        None, ge=1, le=100, description="Mean spacing of its turbines. Default: from its layout."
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
