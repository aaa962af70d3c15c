"""The free wind at every turbine at once, and how often each such state of the wind holds.

A state is an inflow direction and the mean of the turbines' free speeds. The flow field gives each turbine's wind in
it, and each mast says how often it holds. So wakes are computed once for a stability class, for all masts.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from foamabl.analysis.climate.climate import Climate
from foamabl.analysis.climate.shelter import INFLOWS, bounded_intensity, bounded_ratio, open_wind, trust
from foamabl.analysis.climate.transfer import Transfer, inflow_directions
from foamabl.analysis.energy.farm import Farm
from foamabl.errors import InputError
from foamabl.mesh.grid import midpoints
from foamabl.physics.constants import Array
from foamabl.physics.wind import components, direction_of, turn_between
from foamabl.study.response import Response, distance_from_centre, real_radius
from foamabl.study.winds.compass import centres

SPEED_STEP = 0.1  # m/s
STORM = 25.0  # m/s, as the study's speed: a boundary layer has less shear then
SLICES = 7  # of a rotor, one above the other; the middle one holds the hub


@dataclass(frozen=True, eq=False)
class Winds:
    """Of one stability class. Arrays are (turbines, INFLOWS), unless they say otherwise."""

    ratio: Array  # the hub's free speed over the state's
    rotor: Array  # the rotor-equivalent speed over the hub's
    direction: Array  # where the wind comes from, counted from the study's north
    bearing: Array  # the same on the map
    sigma_along: Array  # the along-wind standard deviation at the hub, over the state's speed
    inflow_angle: Array
    shear: Array  # the exponent over the rotor
    speeds: Array  # of the states
    shares: Array  # of all the time, (masts, INFLOWS, speeds)
    weights: Array  # (masts, turbines)
    mast_ratio: Array  # as `ratio`, (masts, INFLOWS)
    mast_sigma: Array  # as `sigma_along`, (masts, INFLOWS)
    sheltered: np.ndarray  # (masts, INFLOWS): the model cannot carry that mast's wind, so its ratios are only bounds
    mast_direction: Array  # as its vane shows it, (masts, INFLOWS)
    storm_ratio: Array  # the hub's speed over the mast's in a storm, (masts, turbines, INFLOWS); see _storm_ratio
    transfers: list[Transfer | None]  # of each mast

    @property
    def ti_along(self) -> Array:
        """Bounded where a hub's wind stalls. For a mean, sum `sigma_along` and `ratio`, and divide last."""
        return bounded_intensity(self.sigma_along, self.ratio)

    def weights_at(self, turbine: int) -> Array:
        """How much each mast counts at that turbine in each inflow, (masts, INFLOWS). A sheltered one gives way."""
        weights = self.weights[:, turbine, None] * trust(self.sheltered)
        return weights / weights.sum(axis=0)

    def shares_at(self, turbine: int) -> Array:
        """(INFLOWS, speeds), from the masts as they count at that turbine."""
        shares = np.einsum("mi,mis->is", self.weights_at(turbine), self.shares)
        return shares * (self.weights[:, turbine] @ self.shares.sum(axis=(1, 2)) / shares.sum())

    def bounded_at(self, turbine: int) -> Array:
        """For each inflow, the share of that turbine's wind that comes from masts in a lee."""
        return (self.weights_at(turbine) * self.sheltered).sum(axis=0)

    def hub_speeds(self, turbine: int) -> Array:
        """(INFLOWS, speeds)"""
        return np.outer(self.ratio[turbine], self.speeds)

    @property
    def mean_bearing(self) -> Array:
        east, north = components(1.0, self.bearing)
        return direction_of(east.mean(axis=0), north.mean(axis=0))


def rotor_slices() -> tuple[Array, Array]:
    """The middles of the slices, in radii above the hub, and their shares of the disc."""
    edges = np.linspace(-1, 1, SLICES + 1)
    return midpoints(edges), np.diff(edges * np.sqrt(1 - edges**2) + np.arcsin(edges)) / np.pi


def places_with_wind(climate: Climate, farm: Farm) -> tuple[Array, Array]:
    """The turbines' places. A neighbour beyond the study's real terrain is drawn in to its edge."""
    study, (east, north) = climate.study, climate.frame.origin
    x, y = farm.rotors.x, farm.rotors.y
    kept = real_radius(study) / np.maximum(distance_from_centre(study, x, y), real_radius(study))
    return east + (x - east) * kept, north + (y - north) * kept


def _seen_at_mast(transfer: Transfer, inflow: Array) -> Array:
    """The inverse of `inflow_directions`, rising with the inflow's direction without a jump at north."""
    seen = np.arange(-360, 720, 0.25)
    return np.interp(inflow, inflow_directions(transfer.at_mast, seen), seen)


def _shares(transfer: Transfer, mast_ratio: Array, count: int) -> Array:
    """The mast's histogram, counted into the states. Each speed is split between two, so that the mean is kept."""
    histogram = transfer.histogram
    edges = _seen_at_mast(transfer, np.append(INFLOWS, 360) - 0.5)
    turns, within = np.divmod(edges - histogram.directions[0], 360)
    bins = np.arange(len(histogram.directions) - 1)
    place = np.interp(within + histogram.directions[0], histogram.directions, np.append(bins, len(bins)))
    overlaps = np.diff(turns[:, None] + np.clip(place[:, None] - bins, 0, 1), axis=0)
    parts = int(np.ceil(np.diff(histogram.speeds).max() / SPEED_STEP))  # a .tab's bins are wide
    shares = np.repeat(overlaps @ histogram.shares / parts, parts, axis=1)
    speeds = histogram.speeds[:-1, None] + np.outer(np.diff(histogram.speeds), (np.arange(parts) + 0.5) / parts)
    node = np.minimum(speeds.ravel() / mast_ratio[:, None] / SPEED_STEP, count - 1)
    lower = np.minimum(node.astype(int), count - 2)
    cells, upper_part = (lower + count * np.arange(len(INFLOWS))[:, None]).ravel(), shares * (node - lower)
    size = len(INFLOWS) * count
    counted = np.bincount(cells, (shares - upper_part).ravel(), size) + np.bincount(cells + 1, upper_part.ravel(), size)
    return transfer.share * counted.reshape(len(INFLOWS), count)


def _storm_ratio(transfer: Transfer, at_hubs: Array) -> Array:
    """A gale that a mast measured where the model has a lee shows that there was none, so the mast counts as open.

    If the lee is real, the hubs' storms from there were not measured, and what this gives is a lower bound.
    """
    storm = np.full(len(INFLOWS), STORM)
    solved = transfer.at_mast.values["ratio"][0]
    sectors = centres(len(solved))
    lacking = transfer.sheltered(sectors) * np.maximum(open_wind(transfer.at_mast) - solved, 0)
    at_mast = transfer.at_mast.at("ratio", INFLOWS, storm)[0]
    divisor = np.maximum(at_mast + np.interp(INFLOWS, sectors, lacking, period=360), transfer.divisor(INFLOWS, storm))
    return bounded_ratio(at_hubs, at_mast, divisor)


def _of_class(
    climate: Climate, farm: Farm, solved: Response, transfers: list[Transfer | None], weights: Array
) -> Winds:
    offsets, areas = rotor_slices()
    leading = next(each for index in np.argsort(-weights.sum(axis=1)) if (each := transfers[index]))
    typical = leading.typical_speeds(INFLOWS, "power")
    ratio, turning, sigma, angle = (
        solved.at(name, INFLOWS, typical).reshape(SLICES, len(farm), -1)
        for name in ("ratio", "turning", "sigma_along", "inflow_angle")
    )
    hub, mean = SLICES // 2, ratio[SLICES // 2].mean(axis=0)
    # IEC 61400-12-1: the speed that carries the same energy through the rotor, with the wind's veer.
    facing = np.maximum(ratio * np.cos(np.radians(turn_between(turning[hub], turning))), 0)
    levels = np.log(farm.rotors.hub_height + np.outer(offsets, farm.rotors.diameter / 2))
    levels = (levels - levels.mean(axis=0))[..., None]
    mast_ratio, mast_sigma, mast_direction = np.ones((3, len(transfers), len(INFLOWS)))
    storm, fastest = np.full(len(INFLOWS), STORM), 0.0
    storm_ratio = np.tile(solved.at("ratio", INFLOWS, storm).reshape(ratio.shape)[hub], (len(transfers), 1, 1))
    sheltered = np.zeros(mast_ratio.shape, dtype=bool)
    for index, transfer in enumerate(transfers):
        if transfer:
            sheltered[index] = transfer.sheltered(INFLOWS)
            mast_ratio[index] = 1 / transfer.ratio_to(mean, INFLOWS, typical)
            mast_sigma[index] = transfer.at_mast.at("sigma_along", INFLOWS, typical)[0] / mean
            storm_ratio[index] = _storm_ratio(transfer, storm_ratio[index])
            mast_direction[index] = _seen_at_mast(transfer, INFLOWS) % 360
            fastest = max(fastest, transfer.histogram.speeds[-1] / mast_ratio[index].min())
    count = int(min(fastest, 100) / SPEED_STEP) + 2
    shares = [
        _shares(transfer, own, count) if transfer else np.zeros((len(INFLOWS), count))
        for transfer, own in zip(transfers, mast_ratio, strict=True)
    ]
    return Winds(
        ratio=ratio[hub] / mean,
        rotor=np.cbrt(np.tensordot(areas, facing**3, 1)) / ratio[hub],
        direction=(INFLOWS + turning[hub]) % 360,
        bearing=(INFLOWS + turning[hub] + climate.frame.bearing_of_north(climate.study.spec.north)) % 360,
        sigma_along=sigma[hub] / mean,
        inflow_angle=angle[hub],
        shear=(levels * np.log(ratio)).sum(axis=0) / (levels**2).sum(axis=0),
        speeds=np.arange(count) * SPEED_STEP,
        shares=np.array(shares),
        weights=weights,
        mast_ratio=mast_ratio,
        mast_sigma=mast_sigma,
        sheltered=sheltered,
        mast_direction=mast_direction,
        storm_ratio=storm_ratio,
        transfers=transfers,
    )


def farm_winds(climate: Climate, farm: Farm) -> Iterator[Winds]:
    """For each stability class that ever holds."""
    x, y = places_with_wind(climate, farm)
    heights = farm.rotors.hub_height + np.outer(rotor_slices()[0], farm.rotors.diameter / 2)
    solved = climate.responses(np.tile(x, SLICES), np.tile(y, SLICES), heights.ravel())
    known = np.logical_and.reduce([(each.values["ratio"] > 0).all(axis=1) for each in solved])
    if (missing := ~known.reshape(SLICES, -1).all(axis=0)).any():
        raise InputError(
            f"The study has no wind over part of the rotor of {farm.named(missing)}: it reaches into the forest or "
            "above the mesh. Check the hub height and the diameter."
        )
    hubs = slice(SLICES // 2 * len(farm), (SLICES // 2 + 1) * len(farm))
    weights = climate.mast_weights(x, y, farm.rotors.hub_height, [each.of(hubs) for each in solved])
    for index, of_class in enumerate(solved):
        transfers = [next((t for t in of_mast if t.stability == index), None) for of_mast in climate.transfers]
        if any(transfers):
            yield _of_class(climate, farm, of_class, transfers, weights)
