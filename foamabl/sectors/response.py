"""What the wind does at some points, for each solved direction and class."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from foamabl.errors import InputError
from foamabl.mesh.build import BUFFER_SHARE
from foamabl.notes import Kind, warn
from foamabl.physics.constants import Array
from foamabl.physics.wind import turn_between
from foamabl.sectors.compass import neighbours
from foamabl.sectors.speed_effect import SpeedEffect, speed_effect
from foamabl.sectors.study_folder import StudyFolder

QUANTITIES = ("ratio", "turning", "ti", "ti_along", "inflow_angle", "shear")
SHEAR_SPAN = 1.25  # the exponent is that between height / SHEAR_SPAN and height * SHEAR_SPAN
MAX_VALUES = 40_000_000  # points times cases
_POINTS_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class Response:
    """Of one class, each (points, sectors). Speed is a ratio to the study's; turning is from the sector's direction."""

    values: dict[str, Array]
    effect: SpeedEffect | None = None  # where the wind does not scale with its speed
    above_floor: Array = field(default_factory=lambda: np.zeros(0))  # of the points, for that effect

    @property
    def known(self) -> np.ndarray:
        return np.isfinite(self.values["ratio"].sum(axis=1))

    def of(self, points: slice | np.ndarray) -> "Response":
        values = {name: array[points] for name, array in self.values.items()}
        return Response(values, self.effect, self.above_floor[points]) if self.effect else Response(values)

    def at(self, name: str, directions: Array, speeds: Array | None = None) -> Array:
        """Between the sectors, (points, directions). `speeds` are the study's for each; by default the solved one."""
        solved = self.values[name].astype(float)
        before, _, weight = neighbours(directions, solved.shape[1])
        following = np.roll(solved, -1, axis=1)
        steps = turn_between(solved, following) if name == "turning" else following - solved
        between = solved[:, before] + weight * steps[:, before]
        if self.effect is None or speeds is None or name not in ("ratio", "turning", "shear"):
            return between
        if name == "shear":
            above, below = (
                self.effect.at(self.above_floor * span, directions, speeds)[0] for span in (SHEAR_SPAN, 1 / SHEAR_SPAN)
            )
            return between + np.log(above / below) / np.log(SHEAR_SPAN**2)
        gain, veer = self.effect.at(self.above_floor, directions, speeds)
        return between * gain if name == "ratio" else between + veer

    def speeds_for(self, directions: Array, seen: Array) -> Array:
        """The study's speed from each direction that gives the first point the speed `seen`."""
        speeds = seen / self.at("ratio", directions)[0]
        for _ in range(4 if self.effect else 0):
            speeds = seen / self.at("ratio", directions, speeds)[0]
        return speeds


def responses(study: StudyFolder, classes: Sequence[str | None], x: Array, y: Array, height: Array) -> list[Response]:
    """For each class, at points in map coordinates. A point has values only if every case reaches it."""
    if x.size * study.count * len(classes) > MAX_VALUES:
        most = MAX_VALUES // (study.count * len(classes))
        raise InputError(f"{x.size:,} points are too many for this study: {most:,} would fit. Raise --resolution.")
    found = []
    for stability in classes:
        values = {name: np.empty((x.size, study.count), dtype=np.float32) for name in QUANTITIES}
        inflows = []
        for index, sector in enumerate(study.sectors_of(stability)):
            flow = study.solved(sector)
            inflows.append(flow.inflow)
            for start in range(0, x.size, _POINTS_AT_ONCE):
                part = slice(start, start + _POINTS_AT_ONCE)
                wind = flow.at(x[part], y[part], np.outer([1, 1 / SHEAR_SPAN, SHEAR_SPAN], height[part]))
                speed, below, above = wind["speed"]
                values["ratio"][part, index] = speed / study.spec.speed
                values["turning"][part, index] = turn_between(sector.direction, wind["direction"][0])
                for name in ("ti", "ti_along", "inflow_angle"):
                    values[name][part, index] = wind[name][0]
                values["shear"][part, index] = np.log(above / below) / np.log(SHEAR_SPAN**2)
        above_floor = height - study.site.at(study.site.displacement, x, y)
        found.append(Response(values, speed_effect(inflows, study.spec.speed), above_floor))
    return found


def real_radius(study: StudyFolder) -> float:
    """Within it, no sector's domain has its smoothed buffer zone."""
    return study.site.size * (0.5 - BUFFER_SHARE)


def distance_from_centre(study: StudyFolder, x: Array, y: Array) -> Array:
    return np.hypot(x - study.site.frame.origin[0], y - study.site.frame.origin[1])


def warn_of_gaps(study: StudyFolder, x: Array, y: Array, known: np.ndarray) -> None:
    distance = distance_from_centre(study, x, y)
    outside = ~known & ~(distance <= study.site.size / 2)
    counts = {
        "lie outside the domain of some sector and have no value": outside,
        "lie below the mesh floor (in forest, the displacement height) or above its top, and have no value": (
            ~known & ~outside
        ),
        f"lie over {real_radius(study):.0f} m from the centre, where some sectors have smoothed terrain: enlarge "
        "--size to trust them": known & (distance > real_radius(study)),
    }
    for text, which in counts.items():
        if which.any():
            warn(f"{which.sum()} of {which.size} points {text}.", Kind.POINTS)
