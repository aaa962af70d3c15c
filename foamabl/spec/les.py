"""The settings of a large-eddy simulation."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import model_validator

from foamabl.spec.base import Settings, Word, setting

LES = "les"
LES_GROWTH = 1.05  # the default ratio of each layer's thickness to that of the one below
LES_COLUMNS = 64  # the default number of cells along the wind
LES_WIDEST = 70.0  # m. More cells are used if they would otherwise be wider than this


class LesSpec(Settings):
    topic = "Large-eddy simulation"

    wall_model: Annotated[Literal["log", "bz", "apa"] | None, Word] = setting(
        None,
        "",
        "Model of the wall stress. log uses the local wind, bz uses the filtered wind, and apa blends the two layers "
        "behind a change in roughness. Default: bz.",
    )
    duration: float | None = setting(
        None,
        "SECONDS",
        "Averaging time. Default: 4 eddy turnover times, each being the domain height divided by u*.",
        gt=0,
        le=1e7,
    )
    spin_up: float | None = setting(
        None,
        "SECONDS",
        "Time for the turbulence to develop before the averaging starts. Default: 6 eddy turnover times.",
        gt=0,
        le=1e7,
    )
    width: float | None = setting(
        None, "METRES", "Width of the domain across the wind. Default: the same as its length, --size.", gt=0
    )
    periodic: bool | None = setting(
        None,
        "true|false",
        "Make the domain periodic along the wind, so that the outflow becomes the inflow. Default: true on level, "
        "uniform ground without turbines.",
    )
    probes: Path | None = setting(
        None,
        "POINTS.csv",
        "Points at which to record time series, in a table like that of sample. Default: the centre, at --height.",
    )
    probe_interval: float | None = setting(
        None,
        "SECONDS",
        "Time between the samples of a probe. Default: the time that the wind takes to cross half a cell.",
        gt=0,
    )
    frames: int | None = setting(
        None, "N", "Number of snapshots of the wind to keep for an animation. Default: 60.", ge=0, le=2000
    )
    frame_height: float | None = setting(
        None, "METRES", "Height of the snapshots above the ground. Default: the same as --height.", gt=0
    )
    pollen_field: Path | None = setting(
        None, "FIELD.geojson", "Polygons of a field that releases pollen into the simulated wind."
    )
    settling: float | None = setting(None, "M/S", "Settling velocity of the pollen grains.", gt=0, le=2)
    seed: int | None = setting(None, "N", "Random seed for the initial turbulence. Default: 0.", ge=0, lt=2**31)

    @model_validator(mode="after")
    def _whole_pollen(self) -> Self:
        if (self.pollen_field is None) != (self.settling is None):
            raise ValueError("Give --pollen-field and --settling together")
        return self
