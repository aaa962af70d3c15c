"""Write a wind profile, the rough wall, the matching constants and the sources into a case that was made elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from foamabl.case.existing.edit import Edit
from foamabl.case.existing.ground import Vector, plan_axes
from foamabl.case.existing.layout import Layout
from foamabl.case.existing.map_frame import map_frame
from foamabl.case.existing.placement import Placement, place
from foamabl.case.existing.roughness import Roughness, read_roughness
from foamabl.errors import InputError
from foamabl.files import PathLike
from foamabl.notes import Note, announce
from foamabl.physics.standard_atmosphere import STANDARD_TEMPERATURE
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.spec.external import MeshPlaceSpec
from foamabl.spec.measured import (
    USUAL_HEIGHT,
    Tables,
    fit_table,
    listed,
    measured_direction,
    reference_height,
    refuse_stability,
)
from foamabl.spec.profile import describe, wind_profile
from foamabl.spec.site import SiteSpec
from foamabl.tables.profile_files import read_profile
from foamabl.tables.units import parse_direction


@dataclass(frozen=True)
class AppliedInflow:
    inflow: SurfaceLayer
    changed: tuple[Path, ...]  # in a dry run, the files that would change
    backup: Path | None
    notes: tuple[Note, ...]


def apply_inflow(
    case: PathLike,
    patch: str | Sequence[str],
    *,
    speed: float | str | None = None,
    z0: float | PathLike | None = None,
    direction: float | str | None = None,
    toward: Vector | None = None,
    up: Vector | None = None,
    ground: str | Sequence[str] = (),
    balance: bool | None = None,
    openfoam: str | None = None,
    dry_run: bool = False,
    height: float | None = None,
    stability: str | None = None,
    obukhov_length: float | None = None,
    obukhov_formula: str = "tno",
    displacement: float = 0.0,
    temperature: float | str = STANDARD_TEMPERATURE,
    landcover: PathLike | Sequence[PathLike] = (),
    legend: PathLike | None = None,
    landcover_crs: str | None = None,
    landcover_fill: float | str | None = None,
    inflow_z0: float | None = None,
    origin: tuple[float, float] | str | None = None,
    mesh_crs: str | None = None,
    inflow_profile: Tables = (),
) -> AppliedInflow:
    """Write a wind profile into a meshed OpenFOAM case that was made elsewhere.

    Parameters
    ----------
    patch
        The names or groups of the patches that get the profile.
    speed, height, stability, obukhov_length, obukhov_formula, displacement, temperature
        As for `wind_profile`, in m/s, metres and kelvin.
    inflow_profile
        A table of measurements, as for `measured_profile`. It gives any speed, direction and z0 that are left out.
    z0, landcover, legend, landcover_crs, landcover_fill
        As for `new_case`. A raster of z0 or a land cover gives each ground face its own roughness length.
    inflow_z0
        The roughness length of the profile, in metres. Default: that of the ground along the inlet.
    origin, mesh_crs
        As for `open_case`. They place the mesh on the raster. Default: the mesh has the raster's coordinates.
    direction, toward
        Where the wind comes from in degrees, or the vector that it blows along. Default: straight into the patches.
    up, ground
        The upward vector and the rough walls. Default: found from the mesh.
    balance
        Add the sources that keep the profile. Default: in stratified air, and for a measured profile.
    openfoam
        The version to write for, as "v2412". Default: the installed one.
    dry_run
        Change nothing.

    Examples
    --------
    >>> foamabl.apply_inflow("myCase", ["inlet", "top"], speed=10, z0=0.1, height=20).changed  # doctest: +SKIP
    """
    patches, grounds = ([names] if isinstance(names, str) else list(names) for names in (patch, ground))
    if not patches:
        raise InputError("Name the patch that the wind comes in through, with --patch.")
    files = {"landcover": landcover, "legend": legend, "landcover_crs": landcover_crs, "landcover_fill": landcover_fill}
    # wind_profile checks a number itself, and allows a wind tunnel's z0, which a site does not.
    number = _as_number(z0)
    surface = SiteSpec.parse(files | {"z0": z0 if number is None or landcover else None})
    on_map = MeshPlaceSpec.parse({"origin": origin, "mesh_crs": mesh_crs})
    table = read_profile(listed(inflow_profile)) if inflow_profile else None
    if table:
        refuse_stability({"stability": stability, "obukhov_length": obukhov_length})
        if direction is None and toward is None:
            direction = measured_direction(table, reference_height(table, speed, height))
    elif speed is None:
        raise InputError("speed is missing: give --speed, or --inflow-profile.")
    elif z0 is None and not landcover:
        raise InputError("Give the ground's roughness: --z0 with a length or a raster, or --landcover.")
    layout = Layout(Path(case))
    placement, roughness = place(layout, patches, grounds, up, direction, toward), None
    if number is None and (z0 is not None or landcover):
        roughness = read_roughness(layout.faces(placement.walls), placement.ground.up, surface, on_map)
        number = _upwind_z0(layout, placement, roughness)
    if direction is not None and mesh_crs is not None:
        plan = layout.faces(placement.walls).centres @ plan_axes(placement.ground.up).T
        bearing = parse_direction(direction) + map_frame(plan, None, on_map.mesh_crs)[0].true_north
        placement = place(layout, patches, grounds, up, bearing % 360, toward)
    upwind_z0, said = number if inflow_z0 is None else inflow_z0, list[Note]()
    inflow: SurfaceLayer
    if table:
        inflow, said = fit_table(table, upwind_z0, speed, height, direction, displacement, temperature)
    else:
        assert speed is not None and upwind_z0 is not None
        inflow = wind_profile(
            speed,
            upwind_z0,
            height=USUAL_HEIGHT if height is None else height,
            stability=stability,
            obukhov_length=obukhov_length,
            obukhov_formula=obukhov_formula,
            displacement=displacement,
            temperature=temperature,
        )
    edit = Edit(layout, layout.dialect(openfoam), placement, inflow, roughness or number or inflow.z0)
    edit.make(bool(table or not inflow.neutral) if balance is None else balance)
    changed = tuple(file.path for file in edit.changes.changed())
    notes = (*said, Note(f"Profile: {describe(inflow)}."), *edit.placement.notes, *layout.notes, *edit.notes)
    announce(notes)
    return AppliedInflow(inflow, changed, None if dry_run else edit.changes.write(), notes)


def _as_number(z0: float | PathLike | None) -> float | None:
    """None if z0 names a file, or is not given."""
    try:
        return float(str(z0).replace(",", "."))
    except ValueError:
        return None


def _upwind_z0(layout: Layout, placement: Placement, roughness: Roughness) -> float:
    """The mean logarithm of z0 along the foot of the inlets, weighted by the area that they turn to the wind."""
    inlets = layout.faces(placement.inlets)
    facing = np.maximum(-inlets.areas @ placement.flow, 0)
    return float(f"{np.exp(np.average(np.log(roughness.under(inlets.centres)), weights=facing)):.4g}")
