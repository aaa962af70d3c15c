"""The DEM in metres on a site's cells, and the checks that a raster really is a DEM."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from rasterio.windows import Window

from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.spec.site import SiteSpec
from foamabl.terrain.filters import Mask, dilate
from foamabl.terrain.projection import parsed
from foamabl.terrain.read.false_pixels import pixel_notes, repaired
from foamabl.terrain.read.joins import check_reach, check_seams
from foamabl.terrain.read.mosaic import Lattice, Mosaic, pixel_sides
from foamabl.terrain.read.raster import Raster, Request
from foamabl.terrain.read.sources import is_wasp_map, open_mosaic
from foamabl.terrain.surface import legends
from foamabl.terrain.surface.summits import summit_rise

METRES_PER = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937, "dm": 0.1, "cm": 0.01}
HEIGHT_RANGE = (-11_000.0, 8_900.0)  # m, of the Earth
COLLAR_CLIFF = 20.0  # m; no coast is at least this high all the way round
PLATEAU_CLIFF = 200.0  # m; no coast is this high along a whole side of a DEM


@dataclass(frozen=True)
class Relief:
    heights: Array  # m, NaN where the DEM has none
    pixel: float  # the DEM's pixel size in cells of the site, and at least 1
    name: str
    measured: Mask  # not void, and not carried on beyond the DEM's edge


def named_unit(text: str) -> str | None:
    """The key of METRES_PER for a unit as files spell it."""
    text = text.strip().lower()
    if any(word in text for word in ("foot", "feet", "ft")):
        return "us-ft" if "us" in text else "ft"
    starts = {"met": "m", "decim": "dm", "centim": "cm"}
    return (
        text if text in METRES_PER else next((unit for start, unit in starts.items() if text.startswith(start)), None)
    )


def _unit(raster: Raster, given: str | None) -> tuple[str, list[Note]]:
    if unit := given or named_unit(raster.unit):
        return unit, [] if unit == "m" else [Note(f"{raster.name}: heights are converted from {unit} to metres.")]
    if raster.unit.lower().replace(".", " ").split()[:1] not in ([], ["m"], ["masl"]):
        text = f"{raster.name} gives its unit as {raster.unit[:40]!r}, which is not known and is taken as metres."
        return "m", [Kind.GROUND.note(f"{text} Check that it is a DEM, and give --dem-unit.")]
    if (unit := named_unit(parsed(raster.crs).axis_info[0].unit_name) or "m") == "m":
        return unit, []
    text = f"{raster.name} has coordinates in feet and no unit for its heights, which are taken to be feet too."
    return unit, [Kind.GROUND.note(f"{text} If they are metres, give --dem-unit m; if feet, --dem-unit ft.")]


def _has_zero_collar(raster: Raster) -> bool:
    """Whether the zeros at the DEM's edge are padding. Unlike the sea, padding meets the data in a cliff everywhere."""
    rows, columns = raster.shape
    corners = (Window(column, row, 1, 1) for row in (0, rows - 1) for column in (0, columns - 1))
    if (
        raster.has_nodata
        or raster.zeros_are_ground
        or not any(raster.read(corner, (1, 1))[0, 0] == 0 for corner in corners)
    ):
        return False
    values = raster.thumbnail()
    zero = values == 0
    beside = values[dilate(zero, 1) & ~zero & np.isfinite(values)]
    if not beside.size:
        return False
    all_round = all(side.any() for side in (zero[0], zero[-1], zero[:, 0], zero[:, -1])) and zero.mean() < 0.6
    # A thumbnail's step spans many pixels, over which a real coast climbs.
    cliff = COLLAR_CLIFF if all_round else PLATEAU_CLIFF
    return bool(np.quantile(beside, 0.02) > cliff and beside.min() > np.nanmedian(values[~zero]) / 4)


def _in_metres(raster: Raster, spec: SiteSpec, notes: list[Note]) -> Raster:
    unit, unit_notes = _unit(raster, spec.dem_unit)
    notes += unit_notes
    if raster.bands > 1 and not spec.dem_band:
        text = f"{raster.name} has {raster.bands} bands, and the first is taken as the elevation."
        notes.append(Kind.GROUND.note(f"{text} Choose the band with --dem-band."))
    if raster.eight_bit and not spec.dem_unit:
        text = f"{raster.name} holds only 0 to 255, like a hillshade or a height map stretched to grey."
        notes.append(Kind.GROUND.note(f"{text} If these are metres, say so with --dem-unit m."))
    if collar := _has_zero_collar(raster):
        text = f"{raster.name} has a border of zeros and no nodata tag. The zeros are taken as no data."
        notes.append(
            Kind.GROUND.note(
                f"{text} If they are sea, give the file another nodata value: rio edit-info --nodata -9999 FILE."
            )
        )

    def read(window: Window, shape: tuple[int, int]) -> Array:
        values = raster.read(window, shape)
        return (np.where(values == 0, np.float32("nan"), values) if collar else values) * np.float32(METRES_PER[unit])

    return replace(raster, read=read)


def open_dem(spec: SiteSpec, cell: float | None = None) -> tuple[Mosaic, list[Note]]:
    if not spec.dem:
        raise InputError("There is no elevation model. Give --dem FILE, or --download with --centre and --size.")
    notes: list[Note] = []
    files = open_mosaic(spec.dem, Request("dem", spec.dem_crs, spec.dem_band, cell, dem_kind=spec.dem_kind))
    return Mosaic([_in_metres(raster, spec, notes) for raster in files.rasters]), notes


def _refuse_land_cover(dem: Mosaic, spec: SiteSpec, lattice: Lattice) -> None:
    """Classes come in patches, and jump between them; heights pass through the values in between."""
    first = dem.rasters[0]
    values = dem.nearest(replace(lattice, cell=max(lattice.size / 200, dem.pixel(lattice)), count=201))
    codes = np.unique(values[np.isfinite(values)])
    steps = np.abs(np.diff(values))
    steps = steps[np.isfinite(steps)]
    classes = np.count_nonzero(codes) >= (2 if first.whole_numbers else 4) and bool(legends.fitting(codes))
    patchy = classes and np.mean(steps == 0) > 0.4 and np.sum(steps > 2) > 0.5 * np.sum(steps > 0)
    twice = spec.dem[0] in spec.landcover and spec.dem_band == spec.landcover_band and not is_wasp_map(spec.dem[0])
    if twice or (not spec.dem_unit and (patchy or first.has_palette)):
        raise InputError(
            f"{dem.name} looks like a land cover, not a DEM: its values are classes ({legends.listed(codes)}). "
            "Give it to --landcover. If they really are heights, say so with --dem-unit m."
        )


def read_relief(files: Mosaic, spec: SiteSpec, lattice: Lattice) -> tuple[Relief, list[Note]]:
    extremes, raised = [0.0], [0.0]
    faults = Counter[tuple[str, str]]()
    dem = Mosaic([repaired(raster, pixel_sides(raster, lattice.frame).max(), faults) for raster in files.rasters])

    def convert(values: Array) -> list[Array]:
        extremes.extend(reduce.reduce(values, axis=None, initial=0.0) for reduce in (np.fmin, np.fmax))
        if spec.round_summits and (rise := summit_rise(values)) is not None:
            raised.append(float(rise.max()))
            return [values + rise]
        return [values]

    known, (heights,) = dem.sample(lattice, convert, smooth=True)
    # Rounding keeps level ground level, in spite of single precision.
    heights = np.where(known > 0.4, heights.round(3 if max(np.abs(extremes)) > 50 else 5), np.nan)
    if np.isnan(heights[lattice.domain]).all():
        raise InputError(f"{dem.name} has no data in the domain: every pixel is nodata. Check the file and --centre.")
    _refuse_land_cover(files, spec, lattice)
    if min(extremes) < HEIGHT_RANGE[0] or max(extremes) > HEIGHT_RANGE[1]:
        raise InputError(
            f"{dem.name} has values from {min(extremes):g} to {max(extremes):g}, which cannot be heights in metres. "
            "Give their unit with --dem-unit, choose another --dem-band, or set the file's nodata tag."
        )
    notes = [*dem.credits(), *pixel_notes(faults), *check_reach(dem, lattice), *check_seams(dem, lattice)]
    if max(raised) > 0:
        text = f"{dem.name} is made from contours, which leaves summits flat. They are rounded, by at most a contour "
        notes.append(Note(f"{text}interval (up to {max(raised):.2g} m). --round-summits false keeps them flat."))
    if not (measured := ~np.isnan(heights)).all():
        carried = heights[lattice.carried_out(measured)]
        if (lattice.reached & ~measured & ~np.isnan(carried)).any():
            notes.append(
                Note(
                    f"{dem.name} does not cover the corners that the mesh reaches when it is turned into the wind. "
                    "Its edge heights are continued outward."
                )
            )
        heights = carried
    pixel = dem.pixel(lattice)
    slopes = np.abs(np.diff(heights[lattice.domain])) / lattice.cell
    if np.mean(slopes > 1) > 0.2:
        text = f"{dem.name}: {np.mean(slopes > 1):.0%} of the ground is steeper than 45 degrees."
        notes.append(Kind.GROUND.note(f"{text} Check that the file is a DEM, and check --dem-unit."))
    if lattice.size < 10 * pixel:
        text = f"{dem.name}: the domain is under 10 pixels wide, so the relief is mostly guessed."
        notes.append(Kind.GROUND.note(f"{text} Use a finer DEM, and give --size in metres."))
    return Relief(heights, max(pixel / lattice.cell, 1.0), dem.name, measured), notes
