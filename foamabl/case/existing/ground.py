"""Find which way is up in a mesh that was made elsewhere, where its ground is, and how high a point lies above it."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from foamabl.case.existing.layout import Boundary
from foamabl.case.existing.polymesh import Faces
from foamabl.errors import InputError
from foamabl.physics.constants import Array
from foamabl.physics.wind import components
from foamabl.solvers.openfoam.dictionary import Dictionary, find_file

Vector = str | Sequence[float]

_GROUND_NAME = re.compile("ground|terrain|floor|bottom|lower", re.IGNORECASE)
_LEVEL_SHARE = 0.8  # the least area seen from above, over the true area, of a ground patch: a mean slope of 37 degrees
STEEPEST_FACE = 0.25  # the same for a single face: 75 degrees


def unit_vector(typed: Vector, flag: str) -> Array:
    """A unit vector from an axis such as x, -y or +z, or from three numbers."""
    if isinstance(typed, str) and (axis := re.fullmatch(r"([-+]?)([xyz])", typed.strip().lower())):
        return np.eye(3)["xyz".index(axis[2])] * (-1 if axis[1] == "-" else 1) + 0.0
    try:
        vector = np.array(re.split(r"[,\s]+", typed.strip("() ")) if isinstance(typed, str) else typed, dtype=float)
    except ValueError:
        vector = np.zeros(0)
    if vector.shape != (3,) or not 0 < np.linalg.norm(vector) < np.inf:
        raise InputError(
            f"{flag} {typed!r} is not a direction. Write an axis such as z or -y, or a vector such as 0,0,1."
        )
    return vector / np.linalg.norm(vector)


def vector_text(vector: Array) -> str:
    return "({:.4g} {:.4g} {:.4g})".format(*(np.round(vector, 6) + 0.0))


def guess_up(walls: Mapping[str, Faces]) -> Array:
    """The axis that the walls face on average. If some walls are named like ground, only those count."""
    named = [faces for name, faces in walls.items() if _GROUND_NAME.search(name)]
    faces = Faces.joined(named or list(walls.values()))
    facing = -faces.areas.sum(axis=0) / faces.sizes.sum()
    axis = int(np.argmax(abs(facing)))
    if abs(facing[axis]) < (0.5 if named else 0.3) or np.sort(abs(facing))[1] > 0.7 * abs(facing[axis]):
        raise InputError("The walls do not show which way is up. Give --up, such as z or -y, or name the --ground.")
    return np.eye(3)[axis] * np.sign(facing[axis]) + 0.0


def guess_ground(walls: Mapping[str, Faces], up: Array) -> list[str]:
    """The walls that face up. Buildings do not, as their sides outweigh their roofs."""
    shares = {name: -(faces.areas @ up).sum() / faces.sizes.sum() for name, faces in walls.items()}
    names = [name for name, share in shares.items() if share > (0.3 if _GROUND_NAME.search(name) else _LEVEL_SHARE)]
    if not names:
        raise InputError(
            f"The ground cannot be identified: none of the walls ({', '.join(walls)}) faces up, {vector_text(up)}. "
            "Give --ground or --up."
        )
    return names


def _without_roofs(boundary: Boundary, level: list[str]) -> list[str]:
    """Ground reaches the side of the domain, or joins other ground. A patch of roofs joins only walls."""
    sides = [p.name for p in boundary.patches.values() if not (p.is_wall or p.is_coupled)]
    kept = [name for name in level if _GROUND_NAME.search(name)]
    while touching := [
        name
        for name in level
        if name not in kept
        and any(np.isin(mesh.labels([name]), mesh.labels([*sides, *kept])).any() for mesh in boundary.meshes)
    ]:
        kept += touching
    return [name for name in level if name in kept] or level


def find_ground(
    boundary: Boundary, named: Sequence[str], up: Vector | None, inlets: Sequence[str] = ()
) -> tuple[Array, str, list[str]]:
    """The upward unit vector, words that say where it came from, and the names of the ground's patches."""
    candidates = boundary.named(named) or [p for p in boundary.patches.values() if p.is_wall and p.name not in inlets]
    if not candidates:
        raise InputError(
            f"The ground cannot be identified, as {boundary.case} has no wall. Give the ground's patch the type wall"
            + ("." if inlets else ", or name it with --ground.")
        )
    walls = {patch.name: boundary.faces([patch.name]) for patch in candidates}
    path = find_file(boundary.case / "constant" / "g")
    if up is not None:
        upward, source = unit_vector(up, "--up"), ""
    elif path and (gravity := Dictionary(path).get("value")) and gravity.strip("(0. )"):
        upward, source = 0.0 - unit_vector(gravity, f"{path}: value"), " (from constant/g)"
    else:
        upward, source = guess_up(walls), " (from the walls)"
    return upward, source, list(walls) if named else _without_roofs(boundary, guess_ground(walls, upward))


def plan_axes(up: Array) -> Array:
    """The vectors to east and north. They are x and y if z is up, y and z if x is up, and z and x if y is up."""
    east = np.eye(3)[(np.argmax(abs(up)) + 1) % 3]
    east = east - (east @ up) * up
    east /= np.linalg.norm(east)
    return np.array([east, np.cross(up, east)])


def flow_from(direction: float, up: Array) -> Array:
    return np.round(np.array(components(1.0, direction)) @ plan_axes(up), 12) + 0.0


def level_part(vector: Array, up: Array, least: float) -> Array | None:
    """The horizontal unit vector along `vector`, or None if its horizontal part is shorter than `least`."""
    level = vector - (vector @ up) * up
    return np.round(level / length, 12) + 0.0 if (length := np.linalg.norm(level)) > least else None


class Ground:
    """The ground as seen from above. A point's height counts from the plane of the nearest face."""

    def __init__(self, faces: Faces, up: Array) -> None:
        from scipy.spatial import KDTree

        level = -(faces.areas @ up) > STEEPEST_FACE * faces.sizes
        if not level.any():
            raise InputError(f"No face of the ground faces up, {vector_text(up)}. Check --ground and --up.")
        self.up, self._centres = up, faces.centres[level]
        self._normals = faces.areas[level] / (faces.areas[level] @ up)[:, None]
        self._plan = plan_axes(up).T
        self._tree = KDTree(self._centres @ self._plan)

    def locate(self, points: Array) -> tuple[Array, np.ndarray]:
        """Each point's height above the ground, and the index of the face below it."""
        below = self._tree.query(points @ self._plan)[1]
        return np.einsum("ij,ij->i", points - self._centres[below], self._normals[below]), below

    def heights(self, points: Array) -> Array:
        return self.locate(points)[0]
