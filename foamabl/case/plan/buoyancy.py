"""When the pattern of the wind over a site depends on the wind's speed, and which speeds to solve then.

Stable air resists being lifted over terrain. The inverse Froude number N h / U measures that: N is the air's buoyancy
frequency, h the relief, and U the wind aloft. While it is small it is about the share by which buoyancy changes the
wind. Near 1 the air is blocked and flows round the hills. Without temperature there is no such effect.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from foamabl.case.plan.air import air_of
from foamabl.notes import Kind, Note
from foamabl.physics.boundary_layer import INVERSION_DEPTH
from foamabl.physics.constants import GRAVITY, Array
from foamabl.spec.case import Spec
from foamabl.terrain.site import Site

# Inverse Froude numbers, and differences between them.
NOTICEABLE = 0.05
FAR_OFF = 0.1  # beyond the solved speeds
WIDEST_STEP = 0.15  # between solved speeds; benchmarks/speeds.py measures the error that it leaves
CLOSEST_RATIO, WIDEST_RATIO = 1.1, 2.0  # of neighbouring speeds, whatever that step asks for
LIGHT_ALOFT, STRONG_ALOFT = 3.6, 27.0  # m/s: the usual winds, which are about 2 and 15 m/s at 10 m
_ROUNDING = 1.1  # a step may be this much wider than is advised


@dataclass(frozen=True)
class Buoyancy:
    """The importance of buoyancy for one site and stability class. Speeds are defined as `Spec.speed` is."""

    relief: float  # m
    frequency: float  # N, 1/s; 0 where no temperature is solved
    aloft: float  # the wind aloft over the study's speed
    heated_water: bool  # water of another temperature than the land drives a flow of its own, on level ground too

    def inverse_froude(self, speed: ArrayLike) -> Array:
        return self.frequency * self.relief / (self.aloft * np.fmax(speed, 0.01))

    def matters(self, speed: ArrayLike) -> np.ndarray:
        return (self.inverse_froude(speed) > NOTICEABLE) | self.heated_water

    @property
    def usual_speeds(self) -> tuple[float, float]:
        """The lightest and the strongest wind that a study should cover."""
        return float(f"{LIGHT_ALOFT / self.aloft:.2g}"), float(f"{STRONG_ALOFT / self.aloft:.2g}")

    def _next_speed(self, speed: float, slack: float = 1.0) -> float:
        """The highest speed that may follow `speed` among the solved speeds."""
        left = 1 - slack * WIDEST_STEP / max(float(self.inverse_froude(speed)), 1e-9)
        return speed * float(np.clip(1 / max(left, 1e-9), CLOSEST_RATIO**slack, WIDEST_RATIO**slack))

    def too_far_apart(self, lighter: float, stronger: float) -> bool:
        return bool(self.matters(lighter)) and stronger > self._next_speed(lighter, _ROUNDING) + 0.1

    def filled(self, speeds: list[float]) -> list[float]:
        """These speeds, and as few between them as keep every step narrow enough."""
        found = speeds[:1]
        for lighter, stronger in pairwise(speeds):
            ladder = [lighter]
            while self.too_far_apart(ladder[-1], stronger):
                ladder.append(self._next_speed(ladder[-1]))
            # The last step is the shortest, so the others are narrowed to even them out.
            steps = len(ladder) - 1 + math.log(stronger / ladder[-1], self._next_speed(ladder[-1]) / ladder[-1])
            places = np.linspace(0, steps, len(ladder) + 1)[1:-1]
            between = np.interp(places, [*range(len(ladder)), steps], -1 / np.array([*ladder, stronger]))
            found += [*(round(-1 / float(each), 1) for each in between), stronger]
        return found


def buoyancy(spec: Spec, site: Site) -> Buoyancy:
    aloft = 1.0 if spec.geostrophic else float(np.interp(np.log(spec.height), np.log([10, 300]), [1.8, 1.1]))
    if not spec.thermal:
        return Buoyancy(0.0, 0.0, aloft, False)
    within = np.hypot(site.offsets[:, None], site.offsets) <= max(site.size / 2, site.cell)
    air = air_of(spec, site.frame.centre[0], z0=0.1)  # the roughness does not change the air aloft
    # A strong, low inversion makes the air below its top more stable than the air above.
    top = max((1 + INVERSION_DEPTH) * air.inversion_height, 100.0)
    gradient = max(air.lapse_rate, float(air.free_theta(top)) / top)
    frequency = math.sqrt(GRAVITY / spec.temperature * gradient)
    return Buoyancy(float(np.ptp(site.elevation[within])), frequency, aloft, spec.water_temperature is not None)


def class_d_notes(spec: Spec, site: Site) -> list[Note]:
    """Class D is called neutral, so the user is told where its stable air aloft changes the wind near the ground."""
    if spec.stability != "D" or (inverse := float((air := buoyancy(spec, site)).inverse_froude(spec.speed))) <= FAR_OFF:
        return []
    text = (
        "Class D is neutral only near the ground: it adds an inversion, and stable air above it. Over "
        f"{air.relief:.0f} m of relief at {spec.speed:.3g} m/s the Froude number is {1 / inverse:.1f}, so that air "
        "changes the wind at the ground too. For air that is neutral at every height, leave out --stability."
    )
    summary = "The stable air that is assumed above the hills changes the wind near the ground."
    return [Kind.STABILITY.note(text, summary=summary)]
