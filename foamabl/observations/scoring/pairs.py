"""Measured and simulated winds, paired, sorted out and averaged."""

from dataclasses import dataclass, replace

import numpy as np

from foamabl.errors import InputError
from foamabl.flow.flow import Flow
from foamabl.observations.boat.track import Track
from foamabl.observations.masts import Masts
from foamabl.observations.series import running_direction, running_mean
from foamabl.physics.constants import Array
from foamabl.tables.dates import as_seconds

# Why a point is not scored. It is counted under the first that holds.
LEFT_OUT = {
    "outside": "outside the domain",
    "in_building": "inside a building",
    "no_value": "below the mesh floor or above its top",
    "moored": "moored",
    "turning": "in a turn",
    "no_wind": "without a measured wind",
}


@dataclass(frozen=True, eq=False)
class Pairs:
    """Measured and simulated wind, side by side. Directions count from the flow's north."""

    label: np.ndarray  # times (datetime64) along a track, names of masts
    x: Array  # map coordinates
    y: Array
    height: Array
    measured_speed: Array
    measured_direction: Array
    simulated_speed: Array
    simulated_direction: Array

    def __len__(self) -> int:
        return len(self.x)

    def select(self, which: np.ndarray) -> "Pairs":
        return Pairs(**{name: values[which] for name, values in vars(self).items()})


def counts_text(left_out: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {LEFT_OUT[cause]}" for cause, count in left_out.items() if count)


def side_by_side(flow: Flow, observations: Track | Masts, mast_height: float) -> tuple[Pairs, dict[str, Array]]:
    frame = flow.site.frame
    if isinstance(observations, Track):
        x, y = frame.from_lat_lon(observations.lat, observations.lon)
        label, height, speed = observations.time, np.full(len(x), float(mast_height)), observations.tws
        direction = (observations.twd + frame.true_north - frame.bearing_of_north(flow.north)) % 360
    else:
        points = observations.points(frame, mast_height)
        label, x, y, height = points.names, points.x, points.y, points.height
        speed, direction = observations.speed, observations.direction
    values = flow.at(x, y, height)
    return Pairs(label, x, y, height, speed, direction, values["speed"], values["direction"]), values


def _missed(flow: Flow, observations: Track | Masts, everywhere: Pairs) -> InputError:
    frame = flow.site.frame
    distance = np.hypot(everywhere.x - frame.origin[0], everywhere.y - frame.origin[1])
    nearest = float(np.min(distance, initial=2e7, where=np.isfinite(distance)))
    mend = "Masts' x and y must be in the DEM's CRS."
    if not frame.placed:
        return InputError(
            f"{observations.name} lies wholly outside the domain, whose centre is at x = {frame.origin[0]:.0f}, "
            f"y = {frame.origin[1]:.0f}. Give x and y in the mesh's own coordinates, or place the mesh with --origin."
        )
    if isinstance(observations, Track):
        swapped = flow.grid.within(float(flow.grid.x[-1]), *frame.from_lat_lon(observations.lon, observations.lat))
        mend = "Its lat and lon seem to be swapped." if swapped.any() else "Make a case for it with --from-track."
    return InputError(
        f"{observations.name} lies wholly outside the domain: its nearest point is {nearest / 1000:,.1f} km from the "
        f"centre, {frame.centre[0]:.4f},{frame.centre[1]:.4f}, and the domain is {2 * flow.grid.x[-1] / 1000:g} km "
        f"wide. {mend}"
    )


def sort_out(flow: Flow, observations: Track | Masts, everywhere: Pairs) -> tuple[np.ndarray, dict[str, int]]:
    with np.errstate(invalid="ignore"):
        outside = ~flow.grid.within(float(flow.grid.x[-1]), everywhere.x, everywhere.y)
        if outside.all():
            raise _missed(flow, observations, everywhere)
    causes = {"outside": outside}
    if (in_building := flow.in_building(everywhere.x, everywhere.y, everywhere.height)).any():
        causes["in_building"] = in_building
    causes["no_value"] = np.isnan(everywhere.simulated_speed)
    if isinstance(observations, Track):
        causes |= {"moored": observations.moored, "turning": observations.turning}
    causes["no_wind"] = np.isnan(everywhere.measured_speed)
    scored, left_out = np.ones(len(outside), dtype=bool), {}
    for cause, which in causes.items():
        left_out[cause] = int((scored & which).sum())
        scored &= ~which
    if not scored.any() and not causes["no_wind"].all():
        raise InputError(
            f"{observations.name} has nothing to score: {counts_text(left_out)}. It needs wind measured inside the "
            "domain, by a boat under way or at a mast. For a moored boat, put its mean wind in a table of masts."
        )
    return scored, left_out


def averaged(pairs: Pairs, logs: np.ndarray, window: float) -> Pairs:
    """Both winds pass through the same running mean, which never reaches from one log into the next."""
    seconds = as_seconds(pairs.label)
    seconds = seconds - seconds.min() + logs * (np.ptp(seconds) + 2 * window)
    means = {}
    for side in ("measured", "simulated"):
        speed, direction = getattr(pairs, f"{side}_speed"), getattr(pairs, f"{side}_direction")
        means[f"{side}_speed"] = running_mean(seconds, speed, window)
        means[f"{side}_direction"] = running_direction(seconds, speed, direction, window)
    return replace(pairs, **means)
