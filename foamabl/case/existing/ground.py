"""Which way is up in someone else's mesh, where its ground is, and how high a point lies above it."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from foamabl.case.existing.polymesh import Faces
from foamabl.errors import InputError
from foamabl.physics.constants import Array
from foamabl.physics.wind import components

Vector = str | Sequence[float]

_GROUND_NAME = re.compile("ground|terrain|floor|bottom|lower", re.IGNORECASE)
_LEVEL_SHARE = 0.8  # of a patch's area, seen from above: a mean slope of 37 degrees
_STEEPEST_FACE = 0.25  # the same for a single face


def unit_vector(typed: Vector, flag: str) -> Array:
    """From x, -y, +z, or three numbers."""
    if isinstance(typed, str) and (axis := re.fullmatch(r"([-+]?)([xyz])", typed.strip().lower())):
        return np.eye(3)["xyz".index(axis[2])] * (-1 if axis[1] == "-" else 1) + 0.0
    try:
        vector = np.array(re.split(r"[,\s]+", typed.strip("() ")) if isinstance(typed, str) else typed, dtype=float)
    except ValueError:
        vector = np.zeros(0)
    if vector.shape != (3,) or not 0 < np.linalg.norm(vector) < np.inf:
        raise InputError(f"{flag} {typed!r} is no direction: write an axis, as z or -y, or three numbers, as 0,0,1.")
    return vector / np.linalg.norm(vector)


def vector_text(vector: Array) -> str:
    return "({:.4g} {:.4g} {:.4g})".format(*(np.round(vector, 6) + 0.0))


def guess_up(walls: Mapping[str, Faces]) -> Array:
    """The axis that the walls face, taken together. Those that are named as ground come first."""
    named = [faces for name, faces in walls.items() if _GROUND_NAME.search(name)]
    faces = Faces.joined(named or list(walls.values()))
    facing = -faces.areas.sum(axis=0) / faces.sizes.sum()
    axis = int(np.argmax(abs(facing)))
    if abs(facing[axis]) < (0.5 if named else 0.3) or np.sort(abs(facing))[1] > 0.7 * abs(facing[axis]):
        raise InputError("The walls do not show which way is up. Give --up, as z or -y, or name the --ground.")
    return np.eye(3)[axis] * np.sign(facing[axis]) + 0.0


def guess_ground(walls: Mapping[str, Faces], up: Array) -> list[str]:
    """The walls that face up. Buildings do not, as their sides outweigh their roofs."""
    shares = {name: -(faces.areas @ up).sum() / faces.sizes.sum() for name, faces in walls.items()}
    names = [name for name, share in shares.items() if share > (0.3 if _GROUND_NAME.search(name) else _LEVEL_SHARE)]
    if not names:
        raise InputError(f"None of the walls {', '.join(walls)} faces up, {vector_text(up)}. Give --ground or --up.")
    return names


def plan_axes(up: Array) -> Array:
    """East and north: x and y where z is up, y and z where x is, z and x where y is."""
    east = np.eye(3)[(np.argmax(abs(up)) + 1) % 3]
    east = east - (east @ up) * up
    east /= np.linalg.norm(east)
    return np.array([east, np.cross(up, east)])


def flow_from(direction: float, up: Array) -> Array:
    return np.round(np.array(components(1.0, direction)) @ plan_axes(up), 12) + 0.0


def level_part(vector: Array, up: Array, least: float) -> Array | None:
    """The horizontal unit vector along `vector`, unless that part is shorter than `least`."""
    level = vector - (vector @ up) * up
    return np.round(level / length, 12) + 0.0 if (length := np.linalg.norm(level)) > least else None


class Ground:
    """The ground as seen from above. Each face stands for its own plane, over the points that are nearest to it."""

    def __init__(self, faces: Faces, up: Array) -> None:
        from scipy.spatial import KDTree

        level = -(faces.areas @ up) > _STEEPEST_FACE * faces.sizes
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
