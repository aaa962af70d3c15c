"""Match the winds of two studies of one site, such as before and after a felling.

The same speed does not always mean the same weather in both. A felling upwind changes the inflow's roughness, and a
felling near a station changes what the station measures. The wind above the boundary layer does not change with the
ground, so two winds are the same weather if they have the same wind aloft.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from foamabl.errors import InputError
from foamabl.flow.flow import Flow
from foamabl.physics.boundary_layer import BoundaryLayer, coriolis_parameter, rotates, tree_height
from foamabl.physics.constants import KAPPA, Array
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.physics.wind import turn_between
from foamabl.physics.wind_farm import DRAG_LAW_A, DRAG_LAW_C
from foamabl.solvers.column.steady import at_speed
from foamabl.study.response import CARRIED, Response
from foamabl.study.study_folder import StudyFolder
from foamabl.study.winds.compass import centres
from foamabl.study.winds.speeds import joined, neighbouring_speeds
from foamabl.terrain.upwind import CANOPY_Z0

_DEGREES = centres(360)
_NUDGE = 1.1  # a factor on the speed, to find how the wind aloft follows it


def _aloft(inflow: SurfaceLayer, latitude: float) -> tuple[float, float]:
    """The geostrophic wind and its veer from the inflow's direction. A surface layer's follow from the drag law."""
    if isinstance(inflow, BoundaryLayer) and rotates(inflow):
        return inflow.geostrophic, inflow.veers[-1]
    z0, ustar = max(inflow.z0, CANOPY_Z0 * tree_height(inflow)), inflow.friction_velocity
    coriolis = coriolis_parameter(latitude)
    along = math.log(ustar / (abs(coriolis) * z0)) / KAPPA - DRAG_LAW_C
    return ustar * math.hypot(along, DRAG_LAW_A), math.copysign(math.degrees(math.atan2(DRAG_LAW_A, along)), coriolis)


def _by_sector(study: StudyFolder, stability: str | None, speed: float) -> tuple[Array, Array, Flow]:
    """For each sector at that speed: the speed and the direction aloft. The last sector's flow comes with them."""
    solved, found = min(study.speeds, key=lambda each: abs(math.log(each / speed))), []
    for sector in study.sectors_of(stability, solved):
        flow = study.solved(sector)
        strength, veer = _aloft(at_speed(flow.inflow, speed / solved), study.site.frame.centre[0])
        found.append((strength, sector.direction + turn_between(sector.direction, flow.direction) + veer))
    strengths, directions = np.array(found).T
    return strengths, directions, flow


def _around(directions: Array, values: Array) -> Array:
    return np.interp(directions, centres(len(values)), values, period=360)


def _match(main: StudyFolder, other: StudyFolder, classes: tuple[str | None, str | None], speed: float) -> Array:
    """For each of _DEGREES in `main`: the factor on the speed, and the turn, that give that weather in `other`."""
    wanted, wanted_from, _ = _by_sector(main, classes[0], speed)
    found, found_from, flow = _by_sector(other, classes[1], speed)
    if len(wanted) == len(found) and np.allclose([wanted, wanted_from], [found, found_from], rtol=1e-6):
        return np.array([np.ones(360), np.zeros(360)])
    if (np.diff(np.append(found_from, found_from[0] + 360)) <= 0).any():
        raise InputError(
            f"In {other.path}, different inflows give the station the same direction, so its winds cannot be matched "
            f"with those of {main.path}. Make both studies without --station."
        )
    veer = _around(_DEGREES, wanted_from - centres(len(wanted)))
    turn = veer - np.interp(_DEGREES + veer, found_from, found_from - centres(len(found)), period=360)
    slow, fast = (_aloft(at_speed(flow.inflow, each), other.site.frame.centre[0])[0] for each in (1, _NUDGE))
    exponent = math.log(_NUDGE) / math.log(fast / slow)
    return np.array([(_around(_DEGREES, wanted) / _around(_DEGREES + turn, found)) ** exponent, turn])


@dataclass(frozen=True, eq=False)
class Link:
    """For each wind of the main study in one stability class, the wind of another study in the same weather."""

    speeds: tuple[float, ...]  # of the main study
    usual_speed: float
    tables: Array  # the factor on the speed and the turn in degrees: (speeds, 2, 360)

    @classmethod
    def between(cls, main: StudyFolder, other: StudyFolder, classes: tuple[str | None, str | None]) -> "Link":
        """`classes` holds the name that the stability class has in each study."""
        return cls(main.speeds, main.spec.speed, np.array([_match(main, other, classes, s) for s in main.speeds]))

    def at(self, directions: Array, speeds: Array) -> tuple[Array, Array]:
        """The factor and the turn for these winds of the main study."""
        each = np.array([[_around(directions, row) for row in table] for table in self.tables])
        lower, upper, faster = neighbouring_speeds(self.speeds, speeds)
        wind = np.arange(len(directions))
        factor, turn = each[lower, :, wind].T * (1 - faster) + each[upper, :, wind].T * faster
        return factor, turn

    def translated(self, own: Response) -> Response:
        """A response of the other study, by the directions and speeds of the main one."""
        speeds = joined(self.speeds, own.speeds) if own.speeds or len(self.speeds) > 1 else ()
        found = _Translated(own.values, own.effect, own.above_floor, speeds, own=own, link=self)
        directions = centres(own.values["ratio"].shape[1])
        usual = np.full(len(directions), self.usual_speed)
        return replace(found, values={name: found.at(name, directions, usual) for name in CARRIED})


@dataclass(frozen=True, eq=False)
class _Translated(Response):
    own: Response = field(kw_only=True)
    link: Link = field(kw_only=True)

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
