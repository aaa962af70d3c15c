"""Where the wind enters a mesh that was made elsewhere: its inlets, its ground, and the directions up and downwind."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from foamabl.case.existing.ground import (
    Ground,
    Vector,
    find_ground,
    flow_from,
    level_part,
    unit_vector,
    vector_text,
)
from foamabl.case.existing.layout import Layout, check_name
from foamabl.case.existing.polymesh import Faces, Patch
from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.tables.units import parse_direction

_INLET_TYPES = ("patch", "wall", "mappedPatch")
_RETYPE = "To give it a profile, mesh again with its type set to patch, and add its conditions to every field."
_GRAZING = 0.02  # the share of a patch's area through which the wind may leave without a warning
_MOST_BURIED = 0.05  # the share of the inlets' faces that may lie below the ground


@dataclass(frozen=True, eq=False)
class Placement:
    inlets: list[str]
    walls: list[str]  # the ground's patches
    ground: Ground
    flow: Array
    notes: list[Note]

    def face_heights(self, faces: Faces) -> Array:
        """On rugged ground, the nearest plane can pass above a face's centre. That face gets a small height."""
        heights = self.ground.heights(faces.centres)
        return np.where(heights > 0, heights, 0.1 * np.sqrt(faces.sizes))


def takes_inflow(patch: Patch) -> bool:
    return patch.type in _INLET_TYPES


def how_to_add(patch: Patch) -> str:
    """Advice that gives a patch the inflow too."""
    if takes_inflow(patch):
        return "Add it to --patch to fix the profile there."
    return f"A patch of type {patch.type} cannot take the profile. {_RETYPE}"


def _flow(inlets: Faces, up: Array, direction: float | str | None, toward: Vector | None) -> tuple[Array, str]:
    if direction is not None and toward is not None:
        raise InputError("Give --direction or --toward, not both.")
    if direction is not None:
        return flow_from(parse_direction(direction), up), ""
    if toward is not None:
        if (level := level_part(unit_vector(toward, "--toward"), up, 0.9)) is None:
            raise InputError(
                f"--toward {toward} is not horizontal, as up is {vector_text(up)}. Check --toward and --up."
            )
        return level, ""
    upright = abs(inlets.areas @ up) < 0.5 * inlets.sizes
    level = level_part(-inlets.areas[upright].sum(axis=0), up, 1e-3 * inlets.sizes[upright].sum())
    if level is None:
        raise InputError("The patches do not show which way the wind blows. Give --direction or --toward.")
    return level, " (straight into the inlet)"


def place(
    layout: Layout,
    patches: Sequence[str],
    ground: Sequence[str],
    up: Vector | None,
    direction: float | str | None,
    toward: Vector | None,
) -> Placement:
    inlets = layout.named(patches, takes_inflow)
    names = [patch.name for patch in inlets]
    for patch in inlets:
        if not takes_inflow(patch):
            raise InputError(f"{patch.name} is of type {patch.type}, which cannot take a profile. {_RETYPE}")
    for patch in layout.named(ground, lambda patch: patch.is_wall and patch.name not in names):
        if patch.name in names or not patch.is_wall:
            raise InputError(f"{patch.name} cannot be the ground, which must be of type wall and not an inlet.")
    upward, up_source, floor = find_ground(layout, ground, up, names)
    for name in (*names, *floor):
        check_name(name)

    downwind, flow_source = _flow(layout.faces(names), upward, direction, toward)
    notes = [
        Note(f"Up is {vector_text(upward)}{up_source}; the wind blows toward {vector_text(downwind)}{flow_source}."),
        Note(f"The inflow is set on {', '.join(names)}, and the roughness on {', '.join(floor)}."),
    ]
    if not ground and (others := [n for n, p in layout.patches.items() if p.is_wall and n not in (*names, *floor)]):
        notes.append(
            Note(f"Other walls are not changed: {', '.join(others)}. To change that, list all the ground in --ground.")
        )
    entering = {name: -(f := layout.faces([name])).areas @ downwind / f.sizes.sum() for name in names}
    if all(np.maximum(share, 0).sum() < 1e-6 for share in entering.values()):
        raise InputError(
            f"A wind toward {vector_text(downwind)} does not come in through {', '.join(names)}. "
            "--direction is where the wind comes from. Name the upwind patches, or give another direction."
        )
    if leaving := [name for name, share in entering.items() if np.minimum(share, 0).sum() < -_GRAZING]:
        notes.append(
            Kind.INFLOW.note(f"The wind leaves through {', '.join(leaving)}, but the profile is now fixed there too.")
        )
    surface = Ground(layout.faces(floor), upward)
    if np.mean(surface.heights(layout.faces(names).centres) <= 0) > _MOST_BURIED:
        raise InputError(
            f"Much of {', '.join(names)} lies below the ground, {', '.join(floor)}. Check --ground and --up."
        )
    return Placement(names, floor, surface, downwind, notes)
