"""How a boundary-layer study's winds depart from scaling with their speed.

In a light wind the boundary layer is shallow, so the shear and the veer at a given height are larger. At a speed that
was not solved, each height is taken to change as it does in the undisturbed column.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from foamabl.errors import InputError
from foamabl.mesh.spacing import along_axis, bracket
from foamabl.physics.boundary_layer import rotates
from foamabl.physics.constants import Array
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.solvers.column.steady import at_speed
from foamabl.study.winds.compass import centres

SPEEDS = (2.0, 3.0, 4.5, 6.5, 9.5, 14.0, 25.0)  # m/s; beyond these the profile keeps its shape
_HEIGHTS = np.geomspace(1, 1000, 40)


@dataclass(frozen=True, eq=False)
class SpeedEffect:
    speeds: Array  # in the study's meaning
    tables: Array  # ln of the gain in speed, and the gain in veer: (2, smoothest and roughest, speeds, heights)
    roughness: Array  # of each sector, from 0 for the smoothest to 1 for the roughest

    def at(self, above_floor: Array, directions: Array, speeds: Array) -> tuple[Array, Array]:
        """The factor on the speed and the degrees of veer, (points, directions). Each direction has its own speed."""
        by_speed = along_axis(self.tables, 2, np.log(self.speeds), np.log(np.maximum(speeds, 0.1)))
        rough = np.interp(directions, centres(len(self.roughness)), self.roughness, period=360)[:, None]
        profiles = (by_speed[:, 0] * (1 - rough) + by_speed[:, 1] * rough).swapaxes(1, 2)
        lower, upper, weight = bracket(np.log(_HEIGHTS), np.log(np.fmax(above_floor, _HEIGHTS[0])))
        gain, veer = profiles[:, lower] * (1 - weight[:, None]) + profiles[:, upper] * weight[:, None]
        return np.exp(gain), veer


def speed_effect(inflows: Sequence[SurfaceLayer], solved_speed: float) -> SpeedEffect | None:
    """From the inflows of one class's sectors. None for surface layers, which scale exactly."""
    if not all(map(rotates, inflows)):
        return None
    # Rank by surface drag, because z0 does not distinguish a forest modelled as drag from open ground.
    drag = np.log([inflow.friction_velocity / inflow.above_floor().speed(100.0) for inflow in inflows])
    ends = [inflows[int(index)].above_floor() for index in (drag.argmin(), drag.argmax())]

    def change(inflow: SurfaceLayer, factor: float) -> Array:
        other = at_speed(inflow, factor)
        gain = np.log(other.speed(_HEIGHTS) / (factor * inflow.speed(_HEIGHTS)))
        return np.stack([gain, other.veer(_HEIGHTS) - inflow.veer(_HEIGHTS)])

    tables = {}
    for speed in sorted({*SPEEDS, solved_speed}):
        with suppress(InputError):  # a light wind cannot carry a fixed heat flux
            tables[speed] = np.stack([change(inflow, speed / solved_speed) for inflow in ends], axis=1)
    roughness = (drag - drag.min()) / max(np.ptp(drag), 1e-9)
    return SpeedEffect(np.array(list(tables)), np.stack(list(tables.values()), axis=2), roughness)
