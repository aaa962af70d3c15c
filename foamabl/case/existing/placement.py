"""Where the wind comes into someone else's mesh: the inlets, the ground, and the directions up and downwind."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from foamabl.case.existing.ground import (
    Ground,
    Vector,
    flow_from,
    guess_ground,
    guess_up,
    level_part,
    unit_vector,
    vector_text,
)
from foamabl.case.existing.layout import Layout, check_name
from foamabl.case.existing.polymesh import Faces
from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.solvers.openfoam.dictionary import Dictionary, find_file
from foamabl.tables.units import parse_direction

_INLET_TYPES = ("patch", "wall", "mappedPatch")
_GRAZING = 0.02  # of a patch's area, seen from upwind
_MOST_BURIED = 0.05  # of the inlets' faces


@dataclass(frozen=True, eq=False)
class Placement:
    inlets: list[str]
    walls: list[str]  # the ground's patches
    ground: Ground
    flow: Array
    notes: list[Note]

    def face_heights(self, faces: Faces) -> Array:
        """Where a rugged ground's planes pass over a face's centre, it counts as just above them."""
        heights = self.ground.heights(faces.centres)
        return np.where(heights > 0, heights, 0.1 * np.sqrt(faces.sizes))


def _up(layout: Layout, up: Vector | None, walls: dict[str, Faces]) -> tuple[Array, str]:
    if up is not None:
        return unit_vector(up, "--up"), ""
    path = find_file(layout.case / "constant" / "g")
    if path and (gravity := Dictionary(path).get("value")) and gravity.strip("(0. )"):
        return 0.0 - unit_vector(gravity, f"{path}: value"), " (from constant/g)"
    return guess_up(walls), " (from the walls)"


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
    inlets = layout.named(patches)
    names = [patch.name for patch in inlets]
    for patch in inlets:
        if patch.type not in _INLET_TYPES:
            raise InputError(f"{patch.name} is of type {patch.type}, which takes no values. Make it a plain patch.")
    named = layout.named(ground)
    for patch in named:
        if patch.name in names or "wall" not in patch.type.lower():
            raise InputError(f"{patch.name} cannot be the ground: that must be of type wall, and no inlet.")
    candidates = named or [p for p in layout.patches.values() if "wall" in p.type.lower() and p.name not in names]
    if not candidates:
        raise InputError(f"{layout.case} has no wall to be the ground. Give the ground's patch the type wall.")
    walls = {patch.name: layout.faces([patch.name]) for patch in candidates}
    upward, up_source = _up(layout, up, walls)
    floor = list(walls) if named else guess_ground(walls, upward)
    for name in (*names, *floor):
        check_name(name)

    downwind, flow_source = _flow(layout.faces(names), upward, direction, toward)
    notes = [
        Note(f"Up is {vector_text(upward)}{up_source}; the wind blows toward {vector_text(downwind)}{flow_source}."),
        Note(f"Inflow on {', '.join(names)}; rough ground on {', '.join(floor)}."),
    ]
    if others := [name for name in walls if name not in floor]:
        notes.append(
            Note(f"The walls {', '.join(others)} stay as they are. If they are ground, name it all with --ground.")
        )
    entering = {name: -(f := layout.faces([name])).areas @ downwind / f.sizes.sum() for name in names}
    if all(np.maximum(share, 0).sum() < 1e-6 for share in entering.values()):
        raise InputError(
            f"A wind toward {vector_text(downwind)} does not come in through {', '.join(names)}. "
            "--direction is where it comes from; name the upwind patches, or give another direction."
        )
    if leaving := [name for name, share in entering.items() if np.minimum(share, 0).sum() < -_GRAZING]:
        notes.append(Kind.INFLOW.note(f"The wind leaves through {', '.join(leaving)}, where it is now fixed too."))
    surface = Ground(Faces.joined([walls[name] for name in floor]), upward)
    if np.mean(surface.heights(layout.faces(names).centres) <= 0) > _MOST_BURIED:
        raise InputError(
            f"Much of {', '.join(names)} lies below the ground, {', '.join(floor)}. Check --ground and --up."
        )
    return Placement(names, floor, surface, downwind, notes)
