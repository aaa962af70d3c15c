"""The settings of a large-eddy simulation."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from foamabl.spec.base import Flag, Settings, Word

LES = "les"
LES_GROWTH = 1.05  # the default ratio of layers
LES_COLUMNS, LES_WIDEST = 64, 70.0  # by default so many along the wind, or more if they would be wider, in m


class LesSpec(Settings):
    wall_model: Annotated[Literal["log", "bz", "apa"] | None, Word, Flag("log|bz|apa")] = Field(
        None, description="The ground's stress: from the local wind, the filtered wind, or both layers. Default: bz."
    )
    duration: Annotated[float | None, Flag("SECONDS")] = Field(
        None, gt=0, le=1e7, description="Time that is averaged. Default: 4 turnovers, each the top over u*."
    )
    spin_up: Annotated[float | None, Flag("SECONDS")] = Field(
        None, gt=0, le=1e7, description="Time for the eddies to develop, which is discarded. Default: 6 turnovers."
    )
    width: Annotated[float | None, Flag("METRES")] = Field(
        None, gt=0, description="Of the domain across the wind. Default: --size, which is its length."
    )
    periodic: Annotated[bool | None, Flag("true|false")] = Field(
        None, description="The wind that leaves enters again. Default: on level, even ground without turbines."
    )
    probes: Annotated[Path | None, Flag("POINTS.csv", path=True)] = Field(
        None, description="Where to record the wind: a table as for sample. Default: the centre, at --height."
    )
    probe_interval: Annotated[float | None, Flag("SECONDS")] = Field(
        None, gt=0, description="Between a probe's samples. Default: the time that the wind takes to pass half a cell."
    )
    frames: Annotated[int | None, Flag("N")] = Field(
        None, ge=0, le=2000, description="Pictures of the wind that are kept for an animation. Default: 60."
    )
    frame_height: Annotated[float | None, Flag("METRES")] = Field(
        None, gt=0, description="Their height above the ground. Default: --height."
    )
    pollen_field: Annotated[Path | None, Flag("FIELD.geojson", path=True)] = Field(
        None, description="Polygons that shed pollen into the eddies."
    )
    settling: Annotated[float | None, Flag("M/S")] = Field(None, gt=0, le=2, description="Fall speed of that pollen.")
    seed: Annotated[int | None, Flag("N")] = Field(
        None, ge=0, lt=2**31, description="Another number starts from other eddies. Default: 0."
    )

    @model_validator(mode="after")
    def _whole_pollen(self) -> Self:
        if (self.pollen_field is None) != (self.settling is None):
            raise ValueError("Give --pollen-field and --settling together")
        return self
