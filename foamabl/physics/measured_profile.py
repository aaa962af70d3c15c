"""A smooth wind profile through measured speeds, continued down to the ground and up to any height."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from foamabl.physics.constants import CMU, KAPPA, Array
from foamabl.physics.ranges import require
from foamabl.physics.surface_layer import SurfaceLayer

STEP = 0.05  # between the entries of a profile's tables, in ln(1 + z/z0)
LOWEST_OVER_Z0 = 2.0  # nearer to the ground than this many z0, no profile holds
_BANDWIDTHS = (0.25, 0.18, 0.13, 0.09, 0.06)  # of the smoothing, in ln z
_CLOSE_SPEED, _CLOSE_K, _CLOSE_VEER = 0.002, 0.02, 0.5  # the largest misfits that smoothing may cause; veer in degrees
_TOP_SPAN = 0.3  # in ln z: the shear at the top is the mean over this span
_TABLES_REACH = 10.0  # times the highest measurement
_LEAST_SHEAR = 0.5  # of the log law's at the same k. It limits the mixing length to 2 kappa z.


@dataclass(frozen=True)
class Measurements:
    """The mean wind at several heights in one place. A value that was not measured is None.

    Parameters
    ----------
    heights
        Heights above the ground in m, in rising order and each once.
    speeds
        Wind speeds, in m/s.
    tke
        Turbulent kinetic energies, in m2/s2.
    directions
        Directions in degrees clockwise. They do not jump at north, so they may lie outside 0 to 360.
    """

    heights: tuple[float, ...]
    speeds: tuple[float, ...]
    tke: tuple[float | None, ...]
    directions: tuple[float | None, ...]

    @classmethod
    def of(cls, columns: ArrayLike) -> Self:
        """From the four `columns` in the order of the parameters, with NaN or None where a value is missing."""
        lists: Any = np.asarray(columns, dtype=float).tolist()
        tuples: Any = [tuple(None if math.isnan(value) else value for value in each) for each in lists]
        return cls(*tuples)

    @property
    def columns(self) -> Array:
        """The four parameters as the rows of a new array, with NaN where a value is missing."""
        return np.array([self.heights, self.speeds, self.tke, self.directions], dtype=float)

    def scaled(self, factor: float) -> Self:
        """The measurements of a wind that is `factor` times as fast."""
        return self.of(self.columns * np.array([1, factor, factor**2, 1])[:, None])


@dataclass(frozen=True, kw_only=True)
class MeasuredProfile(SurfaceLayer):
    """A profile that follows measurements. The function `measured_profile` makes one.

    It has the methods of a `SurfaceLayer`. Its tables hold what it has beyond the neutral log law of the same u* and
    z0, at even steps of ln(1 + z/z0) from the ground up. It has no temperature of its own.

    Attributes
    ----------
    excess
        Table of the speed minus the log law's, divided by u*.
    k_ratio, epsilon_ratio
        Tables of the turbulent kinetic energy and its dissipation rate, each divided by the log law's.
    veers
        Table of the wind's turning, in degrees clockwise from the wind at the reference height.
    measured
        The measurements that it was fitted to, or None for a profile that is interpolated between others.

    References
    ----------
    Tominaga et al. (2008), Journal of Wind Engineering and Industrial Aerodynamics 96, 1749-1761, for the dissipation
    rate of a measured inflow.

    Examples
    --------
    >>> profile = foamabl.measured_profile("lidar.csv", 0.03)
    >>> profile.speed([10, 100]), profile.k([10, 100])  # m/s and m2/s2
    """

    excess: tuple[float, ...] = field(repr=False)
    k_ratio: tuple[float, ...] = field(repr=False)
    epsilon_ratio: tuple[float, ...] = field(repr=False)
    veers: tuple[float, ...] = field(repr=False)
    measured: Measurements | None = field(default=None, repr=False)

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        """Rebuild the profile from a `record` that `dataclasses.asdict` made."""
        values: dict[str, Any] = {key: tuple(v) if isinstance(v, list) else v for key, v in record.items()}
        values["measured"] = record["measured"] and Measurements.of(list(record["measured"].values()))
        return cls(**values)

    @classmethod
    def tabulated(cls, log_law: SurfaceLayer, speed: Array, k: Array, epsilon: Array, veer: Array) -> Self:
        """The profile with the scales of `log_law`, and these tables of `speed`, `k`, `epsilon` and `veer`."""
        above, z = log_law.above_floor(), _heights(log_law.z0, len(speed))
        tables: dict[str, Any] = {
            "excess": (speed - above.speed(z)) / log_law.friction_velocity,
            "k_ratio": k / above.k(z),
            "epsilon_ratio": epsilon / above.epsilon(z),
            "veers": veer,
        }
        tables = {name: tuple(values.round(7).tolist()) for name, values in tables.items()}
        return cls(**vars(log_law), **tables)

    @property
    def log_law(self) -> SurfaceLayer:
        """The neutral surface layer that the profile joins at the ground."""
        return SurfaceLayer(self.friction_velocity, self.z0, math.inf, self.displacement, self.surface_temperature)

    @property
    def heights(self) -> Array:
        """The heights above the floor, in m, at which the tables have their values."""
        return _heights(self.z0, len(self.excess))

    def _at(self, z: ArrayLike, table: tuple[float, ...]) -> Array:
        return np.interp(np.log1p(self._height(z) / self.z0), STEP * np.arange(len(table)), table)

    def speed(self, z: ArrayLike) -> Array:
        """The wind speed in m/s, at heights `z` in m."""
        return super().speed(z) + self.friction_velocity * self._at(z, self.excess)

    def veer(self, z: ArrayLike) -> Array:
        """The wind's turning at heights `z` in m, in degrees clockwise from the wind at the reference height."""
        return self._at(z, self.veers)

    def k(self, z: ArrayLike) -> Array:
        """The turbulent kinetic energy in m2/s2, at heights `z` in m."""
        return super().k(z) * self._at(z, self.k_ratio)

    def epsilon(self, z: ArrayLike) -> Array:
        """The dissipation rate in m2/s3, at heights `z` in m."""
        return super().epsilon(z) * self._at(z, self.epsilon_ratio)

    def nut(self, z: ArrayLike) -> Array:
        """The eddy viscosity Cmu k^2 / epsilon in m2/s, at heights `z` in m."""
        return CMU * self.k(z) ** 2 / self.epsilon(z)

    def through(self, speed: float | None, height: float) -> Self:
        """The profile with no veer at `height` m, scaled with its measurements to any `speed` there, in m/s."""
        least = self.displacement + self.z0
        require(height > least, f"The reference height, {height:g} m, must lie above {least:g} m. Raise --height.")
        factor = 1.0 if speed is None else speed / float(self.speed(height))
        veers = tuple(np.subtract(self.veers, self.veer(height)).round(7).tolist())
        return replace(self.scaled(factor), veers=veers, measured=self.measured and self.measured.scaled(factor))

    def towards(self, other: "MeasuredProfile", weight: float) -> Self:
        """The profile that lies the share `weight` of the way to the `other` one, at every height above the floor."""
        shares = np.array([1 - weight, weight])
        friction, log_z0, displacement = shares @ [
            (each.friction_velocity, math.log(each.z0), each.displacement) for each in (self, other)
        ]
        z0 = math.exp(log_z0)
        z = _heights(z0, _steps_to(max(self.heights[-1], other.heights[-1]), z0))
        tables = (
            shares @ [getattr(each.above_floor(), name)(z) for each in (self, other)]
            for name in ("speed", "k", "epsilon", "veer")
        )
        return self.tabulated(SurfaceLayer(friction, z0, math.inf, displacement, self.surface_temperature), *tables)


def _heights(z0: float, count: int) -> Array:
    return z0 * np.expm1(STEP * np.arange(count))


def _steps_to(height: float, z0: float) -> int:
    return math.ceil(math.log1p(height / z0) / STEP) + 1


def _smooth(x: Array, at: Array, values: Array, close: float) -> Array:
    """The smoothest curve on the grid `x` that passes within `close` of the values, or else the least smooth one.

    This is Whittaker's smoother. Beyond the values the curve keeps those at its ends.
    """
    if len(at) == 1:
        return np.full(len(x), values[0])
    span = np.flatnonzero((x > at[0] - STEP) & (x < at[-1] + STEP))
    reading = np.maximum(1 - abs(at[:, None] - x[span]) / STEP, 0)
    weighted = reading.T * np.minimum(np.gradient(at), 0.5)
    bending = np.diff(np.eye(len(span)), 2, axis=0)
    for bandwidth in _BANDWIDTHS:
        curve = np.linalg.solve(weighted @ reading + bandwidth**4 / STEP**3 * bending.T @ bending, weighted @ values)
        if abs(reading @ curve - values).max() <= close:
            break
    return np.interp(x, x[span], curve)


def _speed(x: Array, at: Array, speeds: Array, close: float) -> tuple[Array, float]:
    """The speed on the grid `x` = ln(1 + z/z0), and the friction velocity."""
    # What is smoothed is the ratio to the log law, so that a log law is kept exactly.
    ratio = _smooth(x, at, np.log(speeds / at), close)
    low, high = int(at[0] / STEP), math.ceil(at[-1] / STEP)
    bend = np.clip((ratio[low + 1] - ratio[low]) / STEP, -0.7 / max(at[0], 2), 0.5)
    ratio[:low] = ratio[low] + bend * np.expm1(x[:low] - x[low])
    speed, log_slope = x * np.exp(ratio), math.exp(ratio[0])

    base = max(low, high - round(_TOP_SPAN / STEP))
    more = max((speed[high] - speed[base]) / (x[high] - x[base]), -speed[high]) - log_slope
    above = np.exp(x[high + 1 :] - STEP / 2 - x[high])  # heights over the top's
    if more > 0:
        slope = more * above * math.exp((x[high] - x[base]) / 2) * np.exp(-(((above - 1) / 2) ** 2))
    else:
        # Above a jet the wind falls back to about the log law, and not far below it.
        most_loss = max(speed[high] - log_slope * x[high], 0.1 * speed[high])
        slope = more * np.exp(-(((above - 1) * max(-more / most_loss, 1)) ** 2))
    speed[high + 1 :] = speed[high] + STEP * np.cumsum(log_slope + slope)
    return speed, KAPPA * log_slope


def _dissipation(z: Array, z0: float, speed: Array, k: Array, veer: Array) -> Array:
    from scipy.ndimage import gaussian_filter1d

    slope = abs(np.gradient(speed * np.exp(1j * np.radians(veer)), STEP))
    # At the nose of a jet there is no shear, but the eddies there are no larger than those on its flanks.
    nearby = 0.7 * gaussian_filter1d(slope, 0.4 / STEP, mode="nearest")
    least = _LEAST_SHEAR * CMU**0.25 * np.sqrt(k) / KAPPA
    return CMU**0.5 * k * np.maximum.reduce([slope, nearby, least]) / (z + z0)


def implied_z0(measured: Measurements, displacement: float = 0.0) -> float:
    """The roughness length of the neutral log law, U = u*/kappa ln(1 + z/z0), through the lowest speed.

    u* is Cmu^(1/4) sqrt(k) if k was measured there, and otherwise follows from the two lowest speeds.

    Parameters
    ----------
    measured
        The measurements, of which at least two lie above the displacement height.
    displacement
        Displacement height, in m.

    Returns
    -------
    float
        z0 in m, kept between a millionth and a quarter of the lowest height, and below 2 m.

    References
    ----------
    Richards and Hoxey (1993), doi:10.1016/0167-6105(93)90124-7.
    """
    z, speeds, k, _ = measured.columns[:, np.array(measured.heights) > displacement]
    require(len(z) > 1, f"Fewer than two heights lie above the displacement height, {displacement:g} m.")
    z = z - displacement
    trials = np.geomspace(min(z[0] / 4, 2.0), z[0] * 1e-6, 200)
    logarithm = np.log1p(z[0] / trials)
    if np.isfinite(k[0]):
        found = np.interp(KAPPA * speeds[0] / (CMU**0.25 * np.sqrt(k[0])), logarithm, np.log(trials))
    else:
        found = np.interp(speeds[0] / speeds[1], logarithm / np.log1p(z[1] / trials), np.log(trials))
    return float(f"{np.exp(found):.4g}")


def fit_measurements(
    measured: Measurements, z0: float, displacement: float = 0.0, closely: bool = False
) -> MeasuredProfile:
    """Fit a smooth profile to measurements, and continue it below and above them.

    The speed, k and the direction are each smoothed in ln z. The smoothing is the strongest that moves no speed by more
    than 0.2 %, no k by more than 2 % and no direction by more than 0.5 degrees, but scatter between close heights is
    always smoothed.

    Outside the measured heights the shear is that of the log-linear law of a stratified surface layer::

        z dU/dz = u*/kappa + b z

    Below, u* and b follow from the lowest speed and its shear. Above, b follows from the shear at the top, and fades
    at about three times the top's height. Shear that is weaker than the log law's does not grow with z, and fades at
    twice that height, or sooner above a jet.

    k tends to u*^2 / sqrt(Cmu) at the ground, and has that value throughout if it was not measured. The dissipation
    balances the production by shear, epsilon = sqrt(Cmu) k |dU/dz|, with a floor where shear is weak.

    Parameters
    ----------
    measured
        The measurements. Those within 2 z0 of the displacement height, or below it, are left out.
    z0, displacement
        Roughness length and displacement height, in m.
    closely
        Smooth the speeds as little as possible, because they are known to have no scatter.

    Returns
    -------
    MeasuredProfile
        The profile. Its veer counts from the wind at the lowest height.

    References
    ----------
    Dyer (1974), Boundary-Layer Meteorology 7, 363-372, doi:10.1007/BF00240838, for the log-linear law. The fading is
    foamabl's own.

    Eilers (2003), Analytical Chemistry 75, 3631-3636, for the smoother.
    """
    floor = displacement + LOWEST_OVER_Z0 * z0
    used = measured.columns[:, np.array(measured.heights) > floor]
    require(
        used.shape[1] > 1,
        f"The profile needs speeds at two heights above {floor:.3g} m, which is the displacement height plus twice z0. "
        "Check that its heights are metres above the ground, at full scale.",
    )
    heights, speeds, tke, directions = used
    at = np.log1p((heights - displacement) / z0)
    x = STEP * np.arange(_steps_to(_TABLES_REACH * (heights[-1] - displacement), z0))
    speed, friction = _speed(x, at, speeds, 0.0 if closely else _CLOSE_SPEED)
    k, veer = np.full(len(x), friction**2 / CMU**0.5), 0 * x
    if (known := np.isfinite(tke)).any():
        ramp = np.sin(np.pi / 2 * np.minimum(x / at[known][0], 1))
        k *= np.exp(ramp * _smooth(x, at[known], np.log(tke[known] / k[0]), _CLOSE_K))
    if (known := np.isfinite(directions)).any():
        veer = _smooth(x, at[known], directions[known] - directions[known][0], _CLOSE_VEER)
    epsilon = _dissipation(_heights(z0, len(x)), z0, speed, k, veer)
    profile = MeasuredProfile.tabulated(SurfaceLayer(friction, z0, displacement=displacement), speed, k, epsilon, veer)
    return replace(profile, measured=Measurements.of(used))
