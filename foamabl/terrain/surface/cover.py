"""The surface on a site's cells, from a land cover or from roughness lengths."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.physics.canopy import USUAL_TREE_HEIGHT, forest_floor
from foamabl.physics.constants import WATER_Z0, Array
from foamabl.spec.site import Z0_RANGE, SiteSpec
from foamabl.terrain.filters import Mask
from foamabl.terrain.read.extent import whereabouts
from foamabl.terrain.read.joins import check_reach
from foamabl.terrain.read.mosaic import Lattice, Mosaic
from foamabl.terrain.read.raster import Request
from foamabl.terrain.read.sources import is_wasp_map, open_mosaic
from foamabl.terrain.surface import legend_guess, legends
from foamabl.terrain.surface.dem import METRES_PER, named_unit
from foamabl.terrain.surface.legends import ROUGHEST_WATER, Legend, Surface

BACKGROUND = 50_000.0  # m; a WAsP map whose lines are further away than this is taken to be of another place


@dataclass(frozen=True)
class Cover:
    """Each layer is a mean over the part of the cell that is known."""

    name: str
    known: Array
    log_z0: Array  # without the forest's part, if a canopy raster will supply that later
    water: Array
    forest: Array
    displacement: Array  # where forest is drag, the forest's share times its height


def _open(spec: SiteSpec, paths: tuple[Path, ...], cell: float | None, background: float = 0.0) -> Mosaic:
    # A WAsP map holds both contours and roughness, and no CRS.
    crs = spec.landcover_crs or (spec.dem_crs if is_wasp_map(paths[0]) else None)
    request = Request("landcover", crs, spec.landcover_band, cell, not has_classes(spec), background=background)
    return open_mosaic(paths, request)


def has_classes(spec: SiteSpec) -> bool:
    return bool(spec.landcover) and not all(is_wasp_map(path) for path in spec.landcover)


def _refuse_empty(files: Mosaic, lattice: Lattice) -> None:
    if not files.footprint(lattice)[lattice.domain].any():
        lat, lon = lattice.frame.centre
        raise InputError(
            f"{files.name} does not reach the domain around {lat:.4f},{lon:.4f}: it covers {whereabouts(files)}. "
            "Give a file for this place, or check its CRS (--landcover-crs)."
        )
    raise InputError(f"{files.name} has no data in the domain. Give another file, or one roughness length with --z0.")


def guess_legend(spec: SiteSpec, lattice: Lattice) -> tuple[str, list[Note]]:
    files = _open(spec, spec.landcover, lattice.cell)
    values = files.nearest(lattice)
    if np.isnan(values).all():
        _refuse_empty(files, lattice)
    return legend_guess.guess(files, np.unique(values[np.isfinite(values)]))


def _row(surface: Surface, spec: SiteSpec) -> tuple[float, float, float, float]:
    """A class's values of Cover's layers."""
    if surface.forest and isinstance(spec.canopy_height, Path):
        return 0.0, 0.0, 1.0, 0.0
    if surface.forest and isinstance(spec.canopy_height, float):
        surface = Surface(None, forest=True, height=spec.canopy_height)
    elif surface.forest and spec.canopy == "drag":
        surface = Surface(None, forest=True, height=surface.height or USUAL_TREE_HEIGHT)
    displacement, z0 = (float(length) for length in forest_floor(surface.height, spec.forest_model))
    given = surface.displacement
    return np.log(surface.z0 or z0), surface.water, surface.forest, displacement if given is None else given


def _forest_note(legend: Legend, found: set[float], spec: SiteSpec) -> list[Note]:
    forests = {code: _row(surface, spec) for code, surface in legend.items() if surface.forest and code in found}
    if not forests and spec.canopy_height is not None:
        text = "--canopy-height has no effect: no class of the land cover here is forest."
        return [Kind.GROUND.note(f"{text} In your own legend, mark the forest classes in a column named forest.")]
    if not forests or isinstance(spec.canopy_height, Path):
        return []
    if spec.canopy == "drag":
        guessed = not spec.canopy_height and not all(legend[code].height for code in forests)
        text = f"Forest has no known height, so {USUAL_TREE_HEIGHT:g} m is assumed. Give --canopy-height."
        return [Kind.GROUND.note(text)] * guessed
    values = "; ".join(f"class {code}: z0 {np.exp(row[0]):.3g} m, d {row[3]:.3g} m" for code, row in forests.items())
    if spec.canopy_height or any(legend[code].height for code in forests):
        whose = f"a height of {spec.canopy_height:g} m" if spec.canopy_height else "the legend's tree height"
        return [
            Note(
                f"Forest raises the floor by its displacement height d, found from {whose} and the {spec.forest_rule} "
                f"rule ({values})."
            )
        ]
    text = f"Forest has no known height, so it takes the legend's values ({values})."
    if spec.dem_kind == "surface" and not any(row[3] for row in forests.values()):
        text += " Heights over the forest are measured from the canopy in the DEM, not from the ground."
    return [Note(f"{text} Give --canopy-height to place the floor by the trees' height.")]


def _from_classes(spec: SiteSpec, lattice: Lattice) -> tuple[Cover, list[Note]]:
    name = str(spec.legend)
    legend = legends.load_legend(name)
    gaps = [code for code in legends.no_data_codes(name) if code not in legend]
    files = Mosaic([raster.without(gaps) for raster in _open(spec, spec.landcover, lattice.cell).rasters])
    codes = np.array(sorted(legend), dtype=np.float32)
    table = np.array([_row(legend[code], spec) for code in sorted(legend)], dtype=np.float32).T
    found: set[float] = set()
    unknown: set[float] = set()

    def convert(values: Array) -> list[Array]:
        index = np.minimum(np.searchsorted(codes, values), len(codes) - 1)
        listed = codes[index] == values
        found.update(codes[np.bincount(index[listed], minlength=len(codes)) > 0].tolist())
        unknown.update(np.unique(values[~listed & ~np.isnan(values)])[:100].tolist())
        return [column[index] for column in table]

    known, layers = files.sample(lattice, convert)
    likely = legends.fitting(found | unknown)[:1]
    if unknown:
        mend = "Choose the right --legend, or give a table that has them."
        if likely:
            mend = f"They fit {likely[0]}: try --legend {likely[0]}."
        elif any(code % 1 for code in unknown):
            mend = (
                "They are not classes. If the file is a land cover, resample it by nearest neighbour. If it holds "
                "roughness lengths, give it to --z0."
            )
        raise InputError(f"{files.name} has codes that the legend {name} lacks: {legends.listed(unknown)}. {mend}")
    if not known[lattice.domain].any() and spec.landcover_fill is None:
        _refuse_empty(files, lattice)
    notes = [Note(f"Land cover: {files.name}, by the legend {name}."), *files.credits(), *check_reach(files, lattice)]
    if name in legends.PUBLISHED and likely != [name] and found:
        text = f"{files.name} has only the codes {legends.listed(found)}, which look like {likely[0]}'s, not {name}'s."
        notes.append(Kind.GROUND.note(f"{text} Check --legend."))
    return Cover(files.name, known, *layers), notes + _forest_note(legend, found, spec)


def _background_note(lines: Mosaic, log_z0: Array, lattice: Lattice) -> list[Note]:
    """A single z0 outside the `lines` is the map's background. Several may mean that it was clipped too tightly."""
    covered = lines.footprint(lattice)[lattice.domain]
    beyond = np.exp(log_z0[lattice.domain][~covered])
    if covered.mean() > 0.98:
        return []
    low, high = (f"{z0:.2g}" for z0 in np.quantile(beyond, [0.001, 0.999]))
    text = (
        f"{1 - covered.mean():.0%} of the domain lies beyond the lines of {lines.name}, and takes the z0 of the "
        f"nearest line's outer side: {low if low == high else f'{low} to {high}'} m."
    )
    doubtful = low != high or not covered.any()
    return [
        Kind.GROUND.note(
            text + " Check the map's extent and CRS, or choose a value with --landcover-fill." * doubtful,
            warning=doubtful,
        )
    ]


def _from_roughness(spec: SiteSpec, paths: tuple[Path, ...], lattice: Lattice) -> tuple[Cover, list[Note]]:
    has_background = is_wasp_map(paths[-1]) and spec.landcover_fill is None
    files = _open(spec, paths, lattice.cell, BACKGROUND * has_background)
    unit = named_unit(files.rasters[0].unit) or "m"
    zeros, fractions, whole = [], [], set[float]()

    def convert(values: Array) -> list[Array]:
        z0 = values * np.float32(METRES_PER[unit])
        if (odd := z0[(z0 < 0) | (z0 > Z0_RANGE[1])]).size:
            raise InputError(
                f"{files.name} holds {legends.listed(np.unique(odd))}. These are not roughness lengths, which lie "
                f"from 0 to {Z0_RANGE[1]:g} m. Give a raster of classes to --landcover."
            )
        fractions.append((z0 % 1 > 0).any())
        if not any(fractions):
            whole.update(np.unique(z0[z0 >= 0]).tolist())
        zeros.append((z0 == 0).any())
        return [np.log(np.where(z0 == 0, WATER_Z0, np.maximum(z0, Z0_RANGE[0]))), z0 <= np.float32(ROUGHEST_WATER)]

    known, (log_z0, water) = files.sample(lattice, convert)
    if not known[lattice.domain].any() and spec.landcover_fill is None:
        _refuse_empty(files, lattice)
    if not any(fractions) and len(whole) > 1 and max(whole) > 1:
        raise InputError(
            f"{files.name} holds only the whole numbers {legends.listed(whole)}, which are classes, not roughness "
            "lengths. Give it to --landcover, with a --legend table that has the z0 of each."
        )
    text = f"Roughness: {files.name}. Where z0 is {ROUGHEST_WATER:g} m or less there is water."
    notes = [Note(text + (f" A z0 of 0 becomes {WATER_Z0:g} m." if any(zeros) else "")), *check_reach(files, lattice)]
    if has_background:
        notes += _background_note(_open(spec, paths, lattice.cell, lattice.cell), log_z0, lattice)
    if unit != "m":
        notes.append(Note(f"{files.name}: z0 is converted from {unit} to metres."))
    return Cover(files.name, known, log_z0, water, np.zeros(lattice.shape), np.zeros(lattice.shape)), notes


def footprint(spec: SiteSpec, lattice: Lattice) -> Mask:
    """The cells that the files of the surface reach, with data or with a gap."""
    paths = (spec.z0,) if isinstance(spec.z0, Path) else spec.landcover
    if not paths or any(map(is_wasp_map, paths)):  # a WAsP map's outer roughness extends without limit
        return np.ones(lattice.shape, dtype=bool)
    return _open(spec, paths, lattice.cell).footprint(lattice)


def read_cover(spec: SiteSpec, lattice: Lattice) -> tuple[Cover, list[Note]]:
    if has_classes(spec):
        return _from_classes(spec, lattice)
    if isinstance(spec.z0, float):
        ones = np.ones(lattice.shape)
        return Cover("--z0", ones, ones * np.log(spec.z0), ones * (spec.z0 <= ROUGHEST_WATER), 0 * ones, 0 * ones), []
    if spec.z0 is None and not spec.landcover:
        raise InputError(
            "The ground's roughness is not given. Give --landcover FILE, or a roughness length such as --z0 0.03."
        )
    return _from_roughness(spec, spec.landcover if spec.z0 is None else (spec.z0,), lattice)
