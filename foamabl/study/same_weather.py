"""Match the winds of two studies of one site, such as before and after a felling.

The same speed does not always mean the same weather in both. A felling upwind changes the inflow's roughness, and a
felling near a station changes what the station measures. The wind above the boundary layer does not change with the
ground, so two winds are the same weather if they have the same wind aloft.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from foamabl.errors import InputError
from foamabl.physics.boundary_layer import BoundaryLayer, coriolis_parameter, rotates, tree_height
from foamabl.physics.constants import KAPPA, Array
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.physics.wind import turn_between
from foamabl.physics.wind_farm import DRAG_LAW_A, DRAG_LAW_C
from foamabl.solvers.column.steady import at_speed
from foamabl.study.response import CARRIED, Response
from foamabl.study.study_folder import StudyFolder
from foamabl.study.winds.compass import centres
from foamabl.study.winds.speed_effect import SPEEDS
from foamabl.study.winds.speeds import joined, neighbouring_speeds
from foamabl.terrain.upwind import CANOPY_Z0

_DEGREES = centres(360)


def _aloft(inflow: SurfaceLayer, latitude: float) -> tuple[float, float]:
    """The geostrophic wind and its veer from the inflow's direction. A surface layer's follow from the drag law."""
    if isinstance(inflow, BoundaryLayer) and rotates(inflow):
        return inflow.geostrophic, inflow.veers[-1]
    z0, ustar = max(inflow.z0, CANOPY_Z0 * tree_height(inflow)), inflow.friction_velocity
    coriolis = coriolis_parameter(latitude)
    along = math.log(ustar / (abs(coriolis) * z0)) / KAPPA - DRAG_LAW_C
    return ustar * math.hypot(along, DRAG_LAW_A), math.copysign(math.degrees(math.atan2(DRAG_LAW_A, along)), coriolis)


def _by_sector(study: StudyFolder, stability: str | None, speed: float) -> Array:
    """For each sector at that speed: the logarithm of the speed aloft, and its veer from the sector's direction."""
    solved, found = min(study.speeds, key=lambda each: abs(math.log(each / speed))), []
    for sector in study.sectors_of(stability, solved):
        flow = study.solved(sector)
        strength, veer = _aloft(at_speed(flow.inflow, speed / solved), study.site.frame.centre[0])
        found.append((math.log(strength), turn_between(sector.direction, flow.direction) + veer))
    return np.array(found).T


def _by_speed(study: StudyFolder, stability: str | None, speeds: Iterable[float]) -> tuple[Array, Array]:
    """The speeds that have an inflow, and `_by_sector` for each of them: (speeds, 2, sectors)."""
    found = {}
    for speed in joined(study.speeds, speeds):
        with suppress(InputError):  # A light wind cannot carry a fixed heat flux.
            found[speed] = _by_sector(study, stability, speed)
    return np.array(list(found)), np.array(list(found.values()))


def _around(directions: Array, values: Array) -> Array:
    return np.interp(directions, centres(len(values)), values, period=360)


def _turn_to(aloft_from: Array, veers: Array, other: StudyFolder) -> Array:
    """The turn from _DEGREES to the directions of the study `other` whose winds aloft come from `aloft_from`."""
    seen = centres(len(veers)) + veers
    if (np.diff(np.append(seen, seen[0] + 360)) <= 0).any():
        raise InputError(
            f"In {other.path}, different inflows give the station the same direction, so its winds cannot be matched "
            "with those of the other study. Make both studies without --station."
        )
    return aloft_from - np.interp(aloft_from, seen, veers, period=360) - _DEGREES


def _match(speed: float, wanted: Array, other: StudyFolder, speeds: Array, found: Array) -> Array:
    """For each of _DEGREES at one speed: the factor on the speed, and the turn, that give the same wind aloft.

    `wanted` is the main study's wind aloft at that speed, and `found` is that of `other` at its `speeds`.
    """
    strength, veer = (_around(_DEGREES, each) for each in wanted)
    turns = np.array([_turn_to(_DEGREES + veer, veers, other) for veers in found[:, 1]])
    excess = (
        np.array([_around(_DEGREES + turn, each) for turn, each in zip(turns, found[:, 0], strict=True)]) - strength
    )
    # Interpolate between the two speeds whose winds aloft lie round the wanted one, or extrapolate from the last two.
    upper, degree = np.clip((excess < 0).sum(axis=0), 1, len(speeds) - 1), np.arange(len(_DEGREES))
    share = excess[upper - 1, degree] / (excess[upper - 1, degree] - excess[upper, degree])
    factor = speeds[upper - 1] * (speeds[upper] / speeds[upper - 1]) ** share / speed
    return np.array(
        [factor, turns[upper - 1, degree] + np.clip(share, 0, 1) * np.diff(turns, axis=0)[upper - 1, degree]]
    )


@dataclass(frozen=True, eq=False)
class Link:
    """For each wind of the main study in one stability class, the wind of another study in the same weather."""

    main: StudyFolder
    speeds: Array  # of the main study, at which the winds are matched
    tables: Array  # the factor on the speed and the turn in degrees: (speeds, 2, 360)

    @classmethod
    def between(cls, main: StudyFolder, other: StudyFolder, classes: tuple[str | None, str | None]) -> "Link":
        """`classes` holds the name that the stability class has in each study."""
        if main.count == other.count and main.speeds == other.speeds:
            pairs = ((_by_sector(main, classes[0], s), _by_sector(other, classes[1], s)) for s in main.speeds)
            if all(np.allclose(*pair, atol=1e-6) for pair in pairs):
                return cls(main, np.array([main.spec.speed]), np.array([[np.ones(360), np.zeros(360)]]))
        speeds, wanted = _by_speed(main, classes[0], SPEEDS)
        found = _by_speed(other, classes[1], speeds)
        return cls(main, speeds, np.array([_match(s, w, other, *found) for s, w in zip(speeds, wanted, strict=True)]))

    @property
    def usual_factors(self) -> Array:
        """For each degree, at the main study's usual speed."""
        return self.at(_DEGREES, np.full(len(_DEGREES), self.main.spec.speed))[0]

    def at(self, directions: Array, speeds: Array) -> tuple[Array, Array]:
        """The factor and the turn for these winds of the main study."""
        each = np.array([[_around(directions, row) for row in table] for table in self.tables])
        lower, upper, faster = neighbouring_speeds(self.speeds, speeds)
        wind = np.arange(len(directions))
        factor, turn = each[lower, :, wind].T * (1 - faster) + each[upper, :, wind].T * faster
        return factor, turn

    def translated(self, own: Response) -> Response:
        """A response of the other study, by the directions and speeds of the main one."""
        speeds = joined(self.main.speeds, own.speeds) if own.speeds or len(self.main.speeds) > 1 else ()
        found = _Translated(own.values, own.effect, own.above_floor, speeds, own=own, link=self)
        directions = centres(own.values["ratio"].shape[1])
        usual = np.full(len(directions), self.main.spec.speed)
        return replace(found, values={name: found.at(name, directions, usual) for name in CARRIED})


@dataclass(frozen=True, eq=False)
class _Translated(Response):
    own: Response = field(kw_only=True)
    link: Link = field(kw_only=True)

    @property
    def scales(self) -> bool:
        return super().scales and len(self.link.speeds) == 1

    def of(self, points: slice | np.ndarray) -> Response:
        own = self.own.of(points)
        values = {name: self.values[name][points] for name in CARRIED}
        return replace(self, values=values, above_floor=own.above_floor, own=own)

    def at(self, name: str, directions: Array, speeds: Array | None = None) -> Array:
        if speeds is None or name not in CARRIED:
            return super().at(name, directions, speeds)
        factor, turn = self.link.at(directions, speeds)
        found = self.own.at(name, directions + turn, speeds * factor)
        return found + turn if name == "turning" else found * factor
