"""A neighbouring wind farm, as a patch of rough ground."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from foamabl.case.turbines.layout import read_layout
from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.physics.wind_farm import DeepArray
from foamabl.spec.case import Spec
from foamabl.spec.farm import FarmSpec
from foamabl.tables.formats import VECTORS, format_of
from foamabl.tables.vectors import POINTS, read_layers
from foamabl.terrain.site import Site
from foamabl.terrain.upwind import upwind_z0

CT = 0.75  # the thrust coefficient below rated speed, as one site serves every wind speed
FEWEST_ROWS = 5  # the deep-array model is assumed to need this many rows
_MARK = "The neighbouring farm"


def _from_layout(path: Path, site: Site, spec: FarmSpec) -> tuple[shapely.Geometry, float, float, float]:
    """The ground within half a spacing of the turbines, their mean diameter and hub height, and their spacing."""
    names, rotors = read_layout(path, site.frame, spec)
    if len(names) < 3:
        raise InputError(f"{path}: a roughness patch needs at least 3 turbines. For fewer, use --turbines.")
    points = shapely.MultiPoint(np.column_stack([rotors.x, rotors.y]))
    gap = float(np.median(shapely.length(shapely.get_parts(shapely.delaunay_triangles(points, only_edges=True)))))
    outline = points.buffer(gap).buffer(-gap / 2)
    diameter = float(np.sqrt(np.mean(rotors.diameter**2)))
    return outline, diameter, float(rotors.hub_height.mean()), (outline.area / len(names)) ** 0.5 / diameter


def _from_outline(path: Path, site: Site, spec: FarmSpec) -> tuple[shapely.Geometry, float, float, float]:
    from foamabl.terrain.read.polygons import read_outline

    if not (spec.rotor_diameter and spec.hub_height and spec.neighbour_spacing):
        raise InputError(f"{path} is an outline. Give --rotor-diameter, --hub-height and --neighbour-spacing with it.")
    return read_outline(path, site.frame), spec.rotor_diameter, spec.hub_height, spec.neighbour_spacing


def _is_outline(path: Path) -> bool:
    """A vector file that holds turbines may hold the farm's boundary too, and is then a layout."""
    return format_of(path) in VECTORS and not any(len(layer.of(POINTS).shapes) for layer in read_layers(path))


def with_neighbour(site: Site, spec: FarmSpec, path: Path) -> Site:
    """The site with Calaf's roughness length where the farm stands. A site that already has it stays as it is."""
    if any(note.text.startswith(_MARK) for note in site.notes):
        return site
    read = _from_outline if _is_outline(path) else _from_layout
    outline, diameter, hub_height, spacing = read(path, site, spec)
    spacing = spec.neighbour_spacing or spacing

    def covered(ground: Site) -> tuple[Array, np.ndarray]:
        inside = shapely.contains_xy(outline, *np.meshgrid(*(ground.offsets + start for start in site.frame.origin)))
        inside &= np.isfinite(ground.z0)
        z0 = ground.z0.copy()
        z0[inside] = DeepArray(diameter, hub_height, ground.z0[inside], CT, spacing, spacing).z0_calaf
        return z0, inside

    z0, inside = covered(site)
    if not inside.any():
        distance = outline.distance(shapely.Point(site.frame.origin))
        raise InputError(
            f"{path}: the farm covers none of the site, and lies {distance:,.0f} m from its centre. "
            "Check its coordinates, or enlarge --size."
        )
    text = (
        f"{_MARK} ({diameter:.0f} m rotors, {spacing:.1f} diameters apart, thrust coefficient {CT}) is modelled as "
        f"{inside.sum() * site.cell**2 / 1e6:.3g} km2 of ground with z0 = {np.median(z0[inside]):.2g} m. That gives "
        "the wind above and behind the farm, but below its rotors the wind is too slow."
    )
    notes = [Note(text)]
    if (rows := outline.area**0.5 / (spacing * diameter)) < FEWEST_ROWS:
        text = (
            f"{_MARK} is about {rows:.0f} rows deep, and the roughness model is for {FEWEST_ROWS} or more. "
            "Give a small farm as --turbines."
        )
        notes.append(Kind.TURBINES.note(text))
    around = site.surroundings and replace(site.surroundings, z0=covered(site.surroundings)[0])
    return replace(site, z0=z0, surroundings=around, notes=(*site.notes, *notes))


def inflow_notes(spec: Spec, bare: Site, site: Site) -> list[Note]:
    """A warning if the farm reaches upwind of the inlet, where it changes what the given speed means."""
    bearing = spec.direction + site.frame.bearing_of_north(spec.north)
    if upwind_z0(site, bearing) < 1.2 * upwind_z0(bare, bearing):
        return []
    text = (
        "The neighbouring farm reaches far upwind of the inlet, so the inflow is a wind that it has already slowed. "
        "Give the speed at hub height or above, or enlarge --size to include the whole farm."
    )
    return [Kind.TURBINES.note(text)]
