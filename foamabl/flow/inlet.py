"""The wind profile that a case has on its inlet."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from foamabl.physics.constants import Array
from foamabl.physics.surface_layer import SurfaceLayer

_BAND = 0.2  # in the logarithm of height: faces within 20 % of one height are averaged


@dataclass(frozen=True, eq=False)
class InletProfile(SurfaceLayer):
    """A table of speed and k by height. It is empty if the case has no inlet, and then gives NaN.

    It stands where a `Flow` has its surface layer, but the case does not say what u* and stability it was made with.
    """

    heights: Array = field(default_factory=lambda: np.zeros(0))
    speeds: Array = field(default_factory=lambda: np.zeros(0))
    energies: Array = field(default_factory=lambda: np.zeros(0))
    bearing: float = 0.0  # where the wind comes from, clockwise from the map's y axis

    @classmethod
    def from_faces(cls, heights: Array, speeds: Array, k: Array, bearing: float) -> "InletProfile":
        logs = np.log(heights)
        band = np.unique(np.floor(logs / _BAND), return_inverse=True)[1]
        logs, speeds, k = (np.bincount(band, values) / np.bincount(band) for values in (logs, speeds, k))
        return cls(1.0, 1.0, heights=np.exp(logs), speeds=speeds, energies=k, bearing=bearing)

    def _between(self, values: Array, z: ArrayLike) -> Array:
        z = np.asarray(z, dtype=float)
        if not len(values):
            return z * np.nan
        return np.interp(np.log(np.where(z > 0, z, np.nan)), np.log(self.heights), values)

    def speed(self, z: ArrayLike) -> Array:
        """Linear in the logarithm of height, also below the lowest face. A uniform inflow thus stays uniform."""
        speed = self._between(self.speeds, z)
        if len(self.heights) > 1:
            lowest = self.heights[0]
            shear = max(float(self._between(self.speeds, 2 * lowest)) - self.speeds[0], 0.0)
            speed = speed + shear * np.log2(np.clip(np.asarray(z) / lowest, 1e-12, 1))
        return np.where(speed > 0, speed, np.nan)

    def k(self, z: ArrayLike) -> Array:
        return self._between(self.energies, z)
