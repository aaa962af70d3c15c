"""The settings that say which ground is modelled."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, field_validator, model_validator

from foamabl.spec.base import Files, Flag, LatLon, Settings, Word, lower_case

Z0_RANGE = (1e-6, 5.0)  # m
TALLEST_CANOPY = 120.0  # m
MOST_LEAF_AREA = 15.0
SHORTEST_LENGTH = 0.001  # m, for the domain and its cells


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, Path | int) else value


def _decimal_point(value: Any) -> Any:
    return value.replace(",", ".") if isinstance(value, str) and re.fullmatch(r"\s*-?\d+,\d+\s*", value) else value


def _fill(value: Any) -> Any:
    if lower_case(value) != "water":
        return _decimal_point(value)
    from foamabl.physics.constants import WATER_Z0  # late, as it loads numpy, which --help does without

    return WATER_Z0


Text = BeforeValidator(_text)
NumberOrFile = Annotated[Annotated[float, Field(allow_inf_nan=True)] | Path, Field(union_mode="left_to_right")]


class SiteSpec(Settings):
    dem: Annotated[Files, Flag("FILE...", many=True, path=True)] = Field(
        (), description="Elevation rasters, or a WAsP .map. Where they overlap, the first counts."
    )
    dem_kind: Annotated[Literal["terrain", "surface"], Word] = Field(
        "terrain", description="A surface model already holds the canopy."
    )
    dem_crs: Annotated[str | None, Flag("CRS"), Text] = Field(
        None, description="The DEM's CRS, such as EPSG:32633, if its file has none or a wrong one."
    )
    dem_band: Annotated[int | None, Flag("N")] = Field(None, ge=1, description="The band that holds the elevation.")
    dem_unit: Annotated[Literal["m", "ft", "us-ft", "dm", "cm"] | None, Flag("m|ft|us-ft|dm|cm"), Word] = Field(
        None, description="Unit of the DEM's heights. Default: what the file says."
    )
    round_summits: Annotated[bool, Flag("true|false")] = Field(
        True, description="Round the flat summits of contour lines, or of a DEM that was made from them."
    )
    landcover: Annotated[Files, Flag("FILE...", many=True, path=True)] = Field(
        (), description="Land-cover rasters or GeoJSON polygons. Where they overlap, the first counts."
    )
    legend: Annotated[str | None, Flag("NAME|TABLE.csv", path=True), Text] = Field(
        None, description="worldcover, corine, nlcd, wannsee or your own table. Default: guessed, if the codes tell."
    )
    landcover_crs: Annotated[str | None, Flag("CRS"), Text] = Field(
        None, description="The CRS of the land cover or z0 file, if it has none or a wrong one."
    )
    landcover_band: Annotated[int | None, Flag("N")] = Field(
        None, ge=1, description="The band that holds the land cover or z0."
    )
    landcover_fill: Annotated[float | None, Flag("METRES|water"), BeforeValidator(_fill)] = Field(
        None, description="z0 where the land cover has a gap. Default: water if the DEM shows it, else the land's mean."
    )
    z0: Annotated[NumberOrFile | None, Flag("METRES|RASTER", path=True), BeforeValidator(_decimal_point)] = Field(
        None, description="Roughness length, in place of a land cover: a number, a raster or a WAsP .map."
    )
    canopy_height: Annotated[NumberOrFile | None, Flag("METRES|RASTER", path=True), BeforeValidator(_decimal_point)] = (
        Field(None, description="Height of the forest. Default: the legend's, if it has one.")
    )
    canopy_band: Annotated[int | None, Flag("N")] = Field(
        None, ge=1, description="The band that holds the canopy height."
    )
    canopy_scale: Annotated[float | None, Flag("FACTOR")] = Field(
        None, gt=0, description="Metres per unit of the canopy raster: 0.1 for LANDFIRE. Default: what the file says."
    )
    forest_rule: Annotated[Literal["kondo", "ora"], Word] = Field(
        "kondo", description="From tree height h: kondo has d = 0.8 h, z0 = 0.02 h; ora has d = 2h/3, z0 = 0.1 h."
    )
    canopy: Annotated[Literal["floor", "drag"], Word] = Field(
        "floor", description="Forest is a raised floor, or leaves with drag, which gives a wind among the trees."
    )
    leaf_area_index: Annotated[NumberOrFile | None, Flag("N|RASTER", path=True), BeforeValidator(_decimal_point)] = (
        Field(None, description="Leaf area over ground area of the forest, for --canopy drag. Default: 4.")
    )
    download: bool = Field(
        False, description="Fetch Copernicus GLO-30 and ESA WorldCover for --centre and --size, where no file is given."
    )
    download_url: Annotated[str | None, Flag("URL")] = Field(
        None, description="A mirror to download from. Default: FOAMABL_DOWNLOAD_URL, else the public buckets."
    )
    centre: Annotated[LatLon | None, Flag("LAT,LON")] = Field(
        None, description="Centre of the domain. Default: the DEM's."
    )
    size: Annotated[float | None, Flag("METRES")] = Field(
        None,
        ge=SHORTEST_LENGTH,
        le=200_000,
        description="Side of the domain. Default: what the DEM covers, up to 20 km.",
    )
    core: Annotated[float | None, Flag("METRES")] = Field(
        None, ge=SHORTEST_LENGTH, description="Side of the finely meshed core. Default: half the size."
    )
    resolution: Annotated[float | None, Flag("METRES")] = Field(
        None, ge=SHORTEST_LENGTH, description="Cell size in the core. Default: 1/80 of the core."
    )

    @field_validator("z0", "landcover_fill")
    @classmethod
    def _physical_z0(cls, value: float | Path | None) -> float | Path | None:
        if isinstance(value, float) and not Z0_RANGE[0] <= value <= Z0_RANGE[1]:
            raise ValueError(
                f"a roughness length lies between {Z0_RANGE[0]:g} and {Z0_RANGE[1]:g} m (water 0.0002, grass 0.03)"
            )
        return value

    @field_validator("canopy_height")
    @classmethod
    def _physical_canopy(cls, value: float | Path | None) -> float | Path | None:
        if isinstance(value, float) and not 0 < value <= TALLEST_CANOPY:
            raise ValueError(f"a forest's height lies above 0 and at most at {TALLEST_CANOPY:g} m")
        return value

    @field_validator("leaf_area_index")
    @classmethod
    def _physical_leaves(cls, value: float | Path | None) -> float | Path | None:
        if isinstance(value, float) and not 0 < value <= MOST_LEAF_AREA:
            raise ValueError(f"a leaf area index lies above 0 and at most at {MOST_LEAF_AREA:g}")
        return value

    @property
    def forest_model(self) -> str:
        """The rule that `forest_floor` takes."""
        return "drag" if self.canopy == "drag" else self.forest_rule

    @model_validator(mode="after")
    def _one_surface(self) -> Self:
        if self.leaf_area_index is not None and self.canopy != "drag":
            raise ValueError("--leaf-area-index needs --canopy drag")
        if self.landcover and self.z0 is not None:
            raise ValueError("Give --landcover or --z0, not both. --landcover-fill sets z0 in the land cover's gaps")
        if self.size and self.core and self.core > self.size:
            raise ValueError(f"The core, {self.core:g} m, is larger than the size, {self.size:g} m. Lower --core")
        return self

    def core_and_resolution(self, size: float) -> tuple[float, float]:
        """Both with their defaults filled in, for a domain of that size."""
        core = self.core or size / 2
        return core, self.resolution or core / 80


AnySpec = TypeVar("AnySpec", bound=SiteSpec)
