"""Carry the winds that a mast saw to other points.

Each narrow bin of the mast's directions is traced back to the inflow direction that produces it. In that inflow, every
point has a speed ratio to the mast and a direction of its own, which decides the sector that it is counted in.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from foamabl.analysis.climate import shelter
from foamabl.analysis.climate.masts import Histogram
from foamabl.mesh.grid import midpoints
from foamabl.mesh.spacing import along_axis
from foamabl.physics.constants import Array
from foamabl.physics.wind import turn_between
from foamabl.study.response import Response
from foamabl.study.winds.compass import centres
from foamabl.tables.turbines import Curve

AVERAGED = (
    "sigma",
    "sigma_along",
    "w",
    "below",
    "above",
)  # intensities and shear come from their means
BELOW_RATED = 11.0  # m/s: above it a turbine's power hardly depends on the speed
_RATIOS = np.geomspace(0.01, 100, 1500)  # at which the yield is tabulated
_SOME_SPEEDS = np.geomspace(1, 32, 11)  # m/s at the mast, for which the study's speed is found
_WIDEST_BAND = 1.25  # the ratio of the study's speeds at a band's edges
_TRACE = 1e-14  # of the time
_LEAST_STEP = 0.02  # of a sector, by which the mast's direction must follow the inflow's


def _seen_from_sectors(at_mast: Response) -> tuple[Array, Array]:
    """The solved directions over three turns of the compass, and the direction at the mast for each."""
    turning = at_mast.values["turning"][0].astype(float)
    inflow = (centres(len(turning)) + np.array([[-360], [0], [360]])).ravel()
    return inflow, inflow + np.tile(turning, 3)


def is_ambiguous(at_mast: Response) -> bool:
    """Whether two inflows give the mast one direction, as they do in a lee."""
    return bool((np.diff(_seen_from_sectors(at_mast)[1]) <= 0).any())


def inflow_directions(at_mast: Response, seen: Array) -> Array:
    """The inflow directions that produce these directions at the mast."""
    inflow, at_sectors = _seen_from_sectors(at_mast)
    ramp = _LEAST_STEP * inflow
    upwards, downwards = np.maximum.accumulate(at_sectors - ramp), np.minimum.accumulate((at_sectors - ramp)[::-1])
    rising = (upwards + downwards[::-1]) / 2 + ramp if is_ambiguous(at_mast) else at_sectors
    return seen + np.interp(seen % 360, rising, inflow - rising)


@dataclass(frozen=True, eq=False)
class Transfer:
    """Carries the record of one mast to other points, in one stability class."""

    histogram: Histogram
    at_mast: Response
    stability: int  # the index among the climate's classes
    share: float  # of the time in which that class occurs
    curve: Curve | None = None
    least: float = 0.0  # the model's wind at the mast, over the study's speed, below which the mast is sheltered

    @cached_property
    def _inflow(self) -> tuple[Array, Array]:
        """The inflow directions for the middles and for the edges of the bins."""
        edges = self.histogram.directions
        return inflow_directions(self.at_mast, midpoints(edges)), inflow_directions(self.at_mast, edges)

    @cached_property
    def bands(self) -> list["Transfer"]:
        """The records split into bands of the study's speed, the strongest first, with the same bands for every mast.

        Where several speeds were solved, the ratios change too much for one typical speed to give the right mean.
        """
        if not self.at_mast.speeds:
            return [self]
        solved = np.log(self.at_mast.speeds)
        steps = np.ceil(np.diff(solved) / np.log(_WIDEST_BAND)).astype(int)
        edges = np.exp(np.hstack([*map(partial(np.linspace, endpoint=False), solved, solved[1:], steps), solved[-1]]))
        middles = [edges[0], *np.sqrt(edges[:-1] * edges[1:]), edges[-1]]
        band, found = np.searchsorted(edges, self.study_speeds()), []
        for index, middle in enumerate(middles):
            # The trace of time gives a direction that has no record a typical speed within the band.
            histogram = replace(self.histogram, shares=(self.histogram.shares + _TRACE) * (band == index))
            found.append(replace(self, histogram=histogram, at_mast=self.at_mast.at_speed(middle)))
        return found[::-1]

    def typical_speeds(self, inflow: Array, of: str = "speed") -> Array | None:
        """For inflow directions, the study's speed that counts most for the mean "speed", "cube" or "power".

        A boundary layer's ratios change slowly with its speed, so those at this speed give the right mean.
        """
        if self.at_mast.scales:
            return None
        speeds = midpoints(self.histogram.speeds)
        weights = (self.histogram.shares + 1e-6 * _TRACE) * speeds ** (1 if of == "speed" else 3)
        weights = weights * np.where((speeds < BELOW_RATED) | (of != "power"), 1, 1e-4)
        seen = np.exp(weights @ np.log(speeds) / weights.sum(axis=1))
        return self._speeds_for(inflow, np.interp(inflow, self._inflow[0], seen, period=360))

    def _speeds_for(self, inflow: Array, seen: Array) -> Array:
        left = self.at_mast.at("ratio", inflow)[0] / self.divisor(inflow)  # 1 unless the mast is sheltered
        return self.at_mast.speeds_for(inflow, left * seen)

    def study_speeds(self) -> Array:
        """The study's speed in each bin of the histogram, (directions, speeds)."""
        inflow, nodes = np.meshgrid(self._inflow[0], _SOME_SPEEDS, indexing="ij")
        factors = (self._speeds_for(inflow.ravel(), nodes.ravel()) / nodes.ravel()).reshape(nodes.shape)
        seen = midpoints(self.histogram.speeds)
        return seen * along_axis(factors, 1, _SOME_SPEEDS, seen)

    def divisor(self, inflow: Array, speeds: Array | None = None) -> Array:
        """The model's wind at the mast, over the study's speed, with a floor where the mast is sheltered."""
        ratio, sigma = (self.at_mast.at(name, inflow, speeds)[0] for name in ("ratio", "sigma_along"))
        return np.maximum(ratio, np.maximum(sigma / shelter.STALLED_TI, self.least))

    def sheltered(self, inflow: Array) -> np.ndarray:
        """Whether the model cannot carry the mast's wind in these inflows."""
        return self._sheltered[np.round(inflow).astype(int) % 360]

    @cached_property
    def _sheltered(self) -> np.ndarray:
        inflow, speeds = shelter.INFLOWS, self.typical_speeds(shelter.INFLOWS, "power")
        ratio, turning = (self.at_mast.at(name, inflow, speeds)[0] for name in ("ratio", "turning"))
        return (ratio < self.divisor(inflow, speeds)) | (abs(turn_between(0, turning)) > shelter.REVERSED)

    def share_of(self, inflows: np.ndarray) -> float:
        """The share of all the time that has one of these inflows, which are a mask on shelter.INFLOWS."""
        return self.share * float(self.histogram.moment(0) @ self._bins_in(inflows))

    def without(self, inflows: np.ndarray) -> "Transfer":
        shares = self.histogram.shares * ~self._bins_in(inflows)[:, None]
        return replace(self, histogram=replace(self.histogram, shares=shares))

    def _bins_in(self, inflows: np.ndarray) -> np.ndarray:
        return inflows[np.round(self._inflow[0]).astype(int) % 360]

    def ratio_to(self, ratio: Array, inflow: Array, speeds: Array | None) -> Array:
        """Convert ratios to the study's speed into ratios to the speed at the mast."""
        return shelter.bounded_ratio(ratio, self.at_mast.at("ratio", inflow, speeds)[0], self.divisor(inflow, speeds))

    def _ratio(self, at_points: Response, of: str = "speed", inflow: Array | None = None) -> Array:
        inflow = self._inflow[0] if inflow is None else inflow
        speeds = self.typical_speeds(inflow, of)
        return self.ratio_to(at_points.at("ratio", inflow, speeds), inflow, speeds)

    def _turning(self, at_points: Response, inflow: Array) -> Array:
        """The turning at the points, from the inflow that gives the mast its direction at the solved speed."""
        speeds = self.typical_speeds(inflow)
        at_mast = self.at_mast.at("turning", inflow, speeds) - self.at_mast.at("turning", inflow)
        return at_points.at("turning", inflow, speeds) - at_mast

    def relative(self, at_points: Response, seen: Array) -> dict[str, Array]:
        """The points' speed ratio to the mast, their turning from it and their turbulence, by the mast's direction."""
        inflow = inflow_directions(self.at_mast, seen)
        return {
            "ratio": self._ratio(at_points, "power", inflow),
            "turning": turn_between(seen, inflow + self._turning(at_points, inflow)),
            **{name: np.minimum(at_points.at(name, inflow), shelter.STALLED_TI) for name in ("ti", "ti_along")},
        }

    def _sectors(self, at_points: Response, count: int, turn: float) -> tuple[np.ndarray, np.ndarray, Array]:
        """The two sectors that each bin falls in at each point, and the share in the second one."""
        edges = np.nan_to_num(self._inflow[1] + self._turning(at_points, self._inflow[1])) + turn
        width = turn_between(edges[:, :-1], edges[:, 1:]) * count / 360
        start = np.round(edges[:, :-1] * count / 360 + 0.5 + np.minimum(width, 0), 7)
        first = np.floor(start).astype(int)
        beyond = np.round(start + abs(width) - first - 1, 6) / np.maximum(abs(width), 1e-9)
        return first % count, (first + 1) % count, np.clip(beyond, 0, 1)

    @cached_property
    def _power(self) -> Array:
        """Each direction's contribution to the mean power at _RATIOS times the mast's speeds, (ratios, directions)."""
        assert self.curve
        speeds = np.union1d(np.linspace(self.curve.speed[0], self.curve.speed[-1], 3000), self.curve.speed)
        integral = np.append(0, np.cumsum(midpoints(self.curve.power_at(speeds)) * np.diff(speeds)))
        edges = np.outer(_RATIOS, self.histogram.speeds)
        return (np.diff(np.interp(edges, speeds, integral)) / np.diff(edges)) @ self.histogram.shares.T

    def _mean_power(self, ratio: Array) -> Array:
        place = np.interp(np.nan_to_num(ratio), _RATIOS, np.arange(len(_RATIOS)))
        lower, bins = np.minimum(place.astype(int), len(_RATIOS) - 2), np.arange(ratio.shape[1])
        return self._power[lower, bins] * (lower + 1 - place) + self._power[lower + 1, bins] * (place - lower)

    def sums(
        self, at_points: Response, count: int, turn: float, curve_factor: float | Array, weight: float | Array = 1.0
    ) -> dict[str, Array]:
        """Each sector's contribution to the means over all the time, (points, sectors).

        `turn` is added to the points' directions, and the power curve is read at `curve_factor` times their speeds.
        `weight` is the mast's, at each point and in each bin of its directions.
        """
        parts = [band._sums(at_points, count, turn, curve_factor, weight) for band in self.bands]
        return {name: np.sum([part[name] for part in parts], axis=0) for name in parts[0]}

    def _sums(
        self, at_points: Response, count: int, turn: float, curve_factor: float | Array, weight: float | Array
    ) -> dict[str, Array]:
        ratio, frequency = self._ratio(at_points), self.histogram.moment(0)
        scales = at_points.scales and self.at_mast.scales
        for_cube, for_power = (ratio if scales else self._ratio(at_points, of) for of in ("cube", "power"))
        parts = {
            "frequency": np.broadcast_to(frequency, ratio.shape),
            "speed": ratio * self.histogram.moment(1),
            "cube": for_cube * for_cube * for_cube * self.histogram.moment(3),
        }
        speeds = self.typical_speeds(self._inflow[0])
        scale = parts["speed"] / np.maximum(at_points.at("ratio", self._inflow[0], speeds), 1e-12)
        parts |= {name: at_points.at(name, self._inflow[0], speeds) * scale for name in AVERAGED}
        if self.curve:
            parts["power"] = self._mean_power(for_power * curve_factor)
        first, second, beyond = self._sectors(at_points, count, turn)
        rows = np.arange(len(ratio))[:, None] * count
        first, second, size = (rows + first).ravel(), (rows + second).ravel(), len(ratio) * count
        sums = {}
        for name, unweighted in parts.items():
            part = weight * unweighted
            spilt = part * beyond
            counted = np.bincount(first, (part - spilt).ravel(), size) + np.bincount(second, spilt.ravel(), size)
            sums[name] = self.share * counted.reshape(-1, count)
        return sums

    def table(self, at_point: Response, count: int, turn: float, speeds: Array, weight: float | Array = 1.0) -> Array:
        """At one point, the share of the time in each sector and bin of speed. The last bin is open above."""
        return np.sum([band._table(at_point, count, turn, speeds, weight) for band in self.bands], axis=0)

    def _table(self, at_point: Response, count: int, turn: float, speeds: Array, weight: float | Array) -> Array:
        first, second, beyond = (array[0] for array in self._sectors(at_point, count, turn))
        below = np.pad(np.cumsum(self.histogram.shares * np.reshape(weight, (-1, 1)), axis=1), ((0, 0), (1, 0)))
        edges = np.append(speeds[:-1], np.inf)
        pairs = zip(self._ratio(at_point)[0], below, strict=True)
        shares = np.diff([np.interp(edges / ratio, self.histogram.speeds, row) for ratio, row in pairs])
        table = np.zeros((count, len(speeds) - 1))
        np.add.at(table, first, shares * (1 - beyond[:, None]))
        np.add.at(table, second, shares * beyond[:, None])
        return self.share * table


def lee_of(transfers: Sequence[Transfer]) -> shelter.Lee:
    """The directions in which the model shelters one mast, over all its stability classes."""
    masks = [each.sheltered(shelter.INFLOWS) for each in transfers]
    share = sum(each.share_of(mask) for each, mask in zip(transfers, masks, strict=True))
    slowest = min(float(each.at_mast.values["ratio"].min()) / shelter.open_wind(each.at_mast) for each in transfers)
    return shelter.Lee(np.logical_or.reduce(masks), share, slowest)


def weighted(transfers: Sequence[Sequence[Transfer]], weights: Array) -> Iterator[tuple[Transfer, Array]]:
    """Each mast's transfers, with their weights at each point and in each bin of directions.

    `weights` are (masts, points). A sheltered mast passes its weight to the others, within each stability class.
    """
    pairs = [(each, weight) for of_mast, weight in zip(transfers, weights, strict=True) for each in of_mast]
    for stability in {each.stability for each, _ in pairs}:
        alike = [each for each, _ in pairs if each.stability == stability]
        plain = np.array([weight for each, weight in pairs if each.stability == stability])
        if len(alike) == 1 or not any(each._sheltered.any() for each in alike):
            yield from zip(alike, plain[..., None], strict=True)
            continue
        found = []
        for index, each in enumerate(alike):
            trust = shelter.trust(np.array([other.sheltered(each._inflow[0]) for other in alike]))
            found.append(np.outer(plain[index], trust[index]) / (plain.T @ trust))
        time = sum(each.share * weight @ each.histogram.moment(0) for each, weight in zip(alike, found, strict=True))
        kept = np.array([each.share for each in alike]) @ plain / time
        yield from ((each, weight * kept[:, None]) for each, weight in zip(alike, found, strict=True))
