"""The study's wind whose mean vector over a weather model's footprint is that model's wind."""

import numpy as np

from foamabl.analysis.forecast.footprint import Footprint
from foamabl.mesh.spacing import respaced
from foamabl.physics.constants import Array
from foamabl.physics.wind import components, direction_of, turn_between
from foamabl.study.response import Response
from foamabl.study.winds.compass import centres

_STEPS_BETWEEN_SPEEDS = 4
_LEAST_DIRECTIONS = 72


def matching_inflow(response: Response, ground: Footprint, speed: Array, direction: Array) -> tuple[Array, Array]:
    """The components of the study's wind for each of the model's. `response` is that of the footprint's points."""
    weights = ground.weights[response.known] / ground.weights[response.known].sum()
    response = response.of(response.known)
    if response.speeds:
        return components(*_among_speeds(response, weights, speed, direction))
    inflow, ratio = _from_direction(response, weights, direction, centres(360))
    given, veer = speed / ratio, np.zeros_like(inflow)
    for _ in range(5):  # a boundary layer's shape changes with its speed
        if response.effect:
            gain, veer = (weights @ part for part in response.effect.at(response.above_floor, inflow, given))
            given = speed / ratio / gain
    return components(given, inflow - veer)


def _from_direction(
    response: Response, weights: Array, direction: Array, tried: Array, speed: float | None = None
) -> tuple[Array, Array]:
    """At one study speed, find the inflow direction that gives each mean wind direction, and the speed ratio."""
    speeds = None if speed is None else np.full(len(tried), speed)
    wind = components(response.at("ratio", tried, speeds), response.at("turning", tried, speeds))
    east, north = (weights @ part for part in wind)
    # In a valley many inflows give nearly one direction. Of those that give the same, the first is taken.
    seen = tried + turn_between(0, direction_of(east, north))
    circles = np.array([[-360], [0], [360], [720]])
    inflow = np.interp(direction, np.maximum.accumulate((seen + circles).ravel()), (tried + circles).ravel())
    return inflow, np.interp(inflow, tried, np.hypot(east, north), period=360)


def _among_speeds(response: Response, weights: Array, speed: Array, direction: Array) -> tuple[Array, Array]:
    """Look up the study's speed and direction in a table over its speeds. If several match, take the lowest."""
    count = response.values["ratio"].shape[1]
    tried = centres(count * -(-_LEAST_DIRECTIONS // count))
    table = respaced(np.array(response.speeds), 1 / _STEPS_BETWEEN_SPEEDS)
    table = np.union1d(table, response.effect.speeds) if response.effect else table
    inflow, ratio = np.stack([_from_direction(response, weights, direction, tried, each) for each in table], axis=1)
    mean, times = ratio * table[:, None], np.arange(len(speed))
    upper = np.where((mean >= speed).any(axis=0), (mean >= speed).argmax(axis=0), len(table) - 1)
    low, high = (np.maximum(upper - 1, 0), times), (upper, times)
    share = np.clip((speed - mean[low]) / np.maximum(mean[high] - mean[low], 1e-9), 0, 1)
    share = np.where(speed > mean[high], 1.0, share)
    given = speed / (ratio[low] + share * (ratio[high] - ratio[low]))
    return given, inflow[low] + share * turn_between(inflow[low], inflow[high])
