"""A climate's figures, from sums over the masts' records. Every quotient is taken last, of the sums."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from foamabl.analysis.climate.shelter import bounded_intensity
from foamabl.analysis.climate.transfer import Transfer, weighted
from foamabl.physics.constants import AIR_DENSITY, Array
from foamabl.physics.weibull import fit_weibull
from foamabl.study.response import Response, derived

QUANTITIES = {
    "frequency": ("1", "share of the time"),
    "mean_speed": ("m/s", "mean wind speed"),
    "weibull_a": ("m/s", "Weibull scale A"),
    "weibull_k": ("1", "Weibull shape k"),
    "power_density": ("W/m2", "mean power density"),
    "ti": ("1", "mean turbulence intensity, sqrt(2k/3) / speed"),
    "shear": ("1", "mean shear exponent"),
    "inflow_angle": ("degrees", "mean inflow angle"),
    "gross_yield": ("MWh/year", "gross yield of one turbine"),
    "ti_along": ("1", "mean turbulence intensity as an anemometer measures it: along-wind sigma / speed"),
}
HOURS_A_YEAR = 8760
_POINTS_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class Statistics:
    """The QUANTITIES at some points. The sectors' frequencies and yields add up to the overall ones."""

    overall: dict[str, Array]  # (points,)
    by_sector: dict[str, Array]  # (points, sectors)


def sector_sums(
    transfers: Sequence[Sequence[Transfer]],
    weights: Array,
    at_points: Sequence[Response],
    count: int,
    turn: float,
    density: Array,
) -> dict[str, Array]:
    """`Transfer.sums` added over all masts and classes. `weights` is (masts, points), and `density` is by point."""
    curve_factor = np.cbrt(density / AIR_DENSITY)[:, None]  # IEC 61400-12-1, for pitch-regulated turbines
    totals: dict[str, Array] = {}
    for start in range(0, weights.shape[1], _POINTS_AT_ONCE):
        part = slice(start, start + _POINTS_AT_ONCE)
        for transfer, weight in weighted(transfers, weights[:, part]):
            solved = at_points[transfer.stability].of(part)
            for name, values in transfer.sums(solved, count, turn, curve_factor[part], weight).items():
                if name not in totals:
                    totals[name] = np.zeros((weights.shape[1], count))
                totals[name][part] += values
    known = np.logical_and.reduce([each.known for each in at_points])
    return {name: np.where(known[:, None], values, np.nan) for name, values in totals.items()}


def described(sums: dict[str, Array], density: float) -> dict[str, Array]:
    """The QUANTITIES. The power density is that of air of this `density`."""
    frequency = np.where(sums["frequency"] > 1e-9, sums["frequency"], np.nan)
    means = {name: total / frequency for name, total in sums.items()}
    speed = means["ratio"] = means["speed"]
    scale, shape = fit_weibull(speed, means["cube"])
    values = {"frequency": sums["frequency"], "mean_speed": speed, "weibull_a": scale, "weibull_k": shape}
    values["power_density"] = density / 2 * means["cube"]
    values |= {name: derived(name, means.__getitem__) for name in ("shear", "inflow_angle")}
    values["ti"], values["ti_along"] = bounded_intensity([means["sigma"], means["sigma_along"]], speed)
    if "power" in sums:
        values["gross_yield"] = sums["power"] * HOURS_A_YEAR / 1e6
    return {name: values[name] for name in QUANTITIES if name in values}
