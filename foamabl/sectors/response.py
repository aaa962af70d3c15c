"""What the wind does at some points, for each solved direction and class."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from foamabl.errors import InputError
from foamabl.mesh.build import BUFFER_SHARE
from foamabl.notes import Kind, warn
from foamabl.physics.constants import CMU, SIGMA_U, Array
from foamabl.physics.wind import turn_between
from foamabl.sectors.compass import neighbours
from foamabl.sectors.speed_effect import SpeedEffect, speed_effect
from foamabl.sectors.study_folder import StudyFolder

# All but the turning are speeds, as shares of the study's: the wind, its standard deviations, its upward part, and the
# wind below and above the point.
CARRIED = ("ratio", "turning", "sigma", "sigma_along", "w", "below", "above")
QUANTITIES = ("ratio", "turning", "ti", "ti_along", "inflow_angle", "shear")
SHEAR_SPAN = 1.25  # the exponent is that between height / SHEAR_SPAN and height * SHEAR_SPAN
MAX_VALUES = 40_000_000  # points times cases
_POINTS_AT_ONCE = 50_000
_SPANS = {"below": 1 / SHEAR_SPAN, "above": SHEAR_SPAN}


def derived(name: str, carried: Callable[[str], Array]) -> Array:
    """A quotient of the CARRIED speeds. Interpolate or average those first: a stalled wind's quotients are huge."""
    with np.errstate(divide="ignore", invalid="ignore"):
        if name == "shear":
            return np.log(carried("above") / carried("below")) / math.log(SHEAR_SPAN**2)
        if name == "inflow_angle":
            return np.degrees(np.arctan2(carried("w"), carried("ratio")))
        return carried({"ti": "sigma", "ti_along": "sigma_along"}[name]) / carried("ratio")


class _Values(dict[str, Array]):
    def __missing__(self, name: str) -> Array:
        return derived(name, self.__getitem__)


@dataclass(frozen=True, eq=False)
class Response:
    """Of one class, each (points, sectors). Speed is a ratio to the study's; turning is from the sector's direction."""

    values: dict[str, Array]  # holds the CARRIED, and derives the other QUANTITIES when they are asked for
    effect: SpeedEffect | None = None  # where the wind does not scale with its speed
    above_floor: Array = field(default_factory=lambda: np.zeros(0))  # of the points, for that effect

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", _Values(self.values))

    @property
    def known(self) -> np.ndarray:
        return np.isfinite(self.values["ratio"].sum(axis=1))

    def of(self, points: slice | np.ndarray) -> "Response":
        values = {name: array[points] for name, array in self.values.items()}
        return Response(values, self.effect, self.above_floor[points]) if self.effect else Response(values)

    def at(self, name: str, directions: Array, speeds: Array | None = None) -> Array:
        """Between the sectors, (points, directions). `speeds` are the study's for each; by default the solved one."""
        if name not in CARRIED:
            return derived(name, lambda part: self.at(part, directions, speeds))
        squared = name.startswith("sigma")  # as `Study.flow` interpolates k
        solved = self.values[name].astype(float) ** (1 + squared)
        before, _, weight = neighbours(directions, solved.shape[1])
        following = np.roll(solved, -1, axis=1)
        steps = turn_between(solved, following) if name == "turning" else following - solved
        between = solved[:, before] + weight * steps[:, before]
        between = np.sqrt(between) if squared else between
        if self.effect is None or speeds is None:
            return between
        gain, veer = self.effect.at(self.above_floor * _SPANS.get(name, 1), directions, speeds)
        return between + veer if name == "turning" else between * gain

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
        values = {name: np.empty((x.size, study.count), dtype=np.float32) for name in CARRIED}
        inflows = []
        for index, sector in enumerate(study.sectors_of(stability)):
            flow = study.solved(sector)
            inflows.append(flow.inflow)
            for start in range(0, x.size, _POINTS_AT_ONCE):
                part = slice(start, start + _POINTS_AT_ONCE)
                wind = flow.at(x[part], y[part], np.outer([1, 1 / SHEAR_SPAN, SHEAR_SPAN], height[part]))
                speeds = dict(zip(("ratio", "below", "above"), wind["speed"], strict=True))
                speeds |= {"sigma": np.sqrt(2 / 3 * wind["tke"][0]), "w": wind["w"][0]}
                speeds["sigma_along"] = SIGMA_U * CMU**0.25 * np.sqrt(wind["tke"][0])
                for name, speed in speeds.items():
                    values[name][part, index] = speed / study.spec.speed
                values["turning"][part, index] = turn_between(sector.direction, wind["direction"][0])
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
