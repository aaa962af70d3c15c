"""The winds that the phone page holds. templates/forecast/wind.js reads them as Response does."""

import base64
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from foamabl.analysis.forecast.carry import Forecast
from foamabl.physics.constants import Array
from foamabl.physics.wind import direction_of
from foamabl.study.response import Response
from foamabl.study.winds.compass import centres
from foamabl.tables.units import KNOT

STEPS = {"ratio": 1 / 2000, "turning": 0.01}  # of the 16-bit numbers
SLIDER_KNOTS = np.arange(1.0, 41.0)
_NO_VALUE = -32768


def _table(response: Response, real: np.ndarray, speeds: Sequence[float]) -> dict[str, Any]:
    """The ratio and the turning, (speeds, sectors, points). `real` tells which points the response has."""
    directions = centres(response.values["ratio"].shape[1])
    packed: dict[str, Any] = {"knots": [speed / KNOT for speed in speeds], "points": real.size}
    for name, step in STEPS.items():
        whole = np.full((len(speeds), len(directions), real.size), _NO_VALUE, dtype="<i2")
        for layer, speed in zip(whole, speeds, strict=True):
            values = response.at(name, directions, np.full(len(directions), speed)).T
            values = (values + 180) % 360 - 180 if name == "turning" else values
            layer[:, real] = np.where(response.known, np.clip(np.round(values / step), -32767, 32767), _NO_VALUE)
        packed[name] = base64.b64encode(whole.tobytes()).decode()
    return packed


def map_table(response: Response, real: np.ndarray, solved: Sequence[float]) -> dict[str, Any]:
    """At the solved speeds. How a boundary layer changes between them is left to `by_speed`, which is far smaller."""
    return _table(replace(response, effect=None), real, solved)


def marks_table(response: Response) -> dict[str, Any]:
    """Marks are few, so each has its own values at every speed of the slider."""
    knots = SLIDER_KNOTS[:1] if response.scales else SLIDER_KNOTS
    return _table(response, np.ones(len(response.known), bool), (knots * KNOT).tolist())


def by_speed(response: Response, course: np.ndarray) -> dict[str, list] | None:
    """A boundary layer's ln of the gain and its veer, (speeds, sectors), at the course's usual height."""
    if not (effect := response.effect):
        return None
    directions, height = centres(len(effect.roughness)), np.median(response.above_floor[course])[None]
    tables = np.array([effect.at(height, directions, np.full(len(directions), speed)) for speed in effect.speeds])
    gain, veer = tables[:, :, 0].swapaxes(0, 1)
    return {
        "knots": (effect.speeds / KNOT).tolist(),
        "gain": np.log(gain).round(4).tolist(),
        "veer": veer.round(2).tolist(),
    }


def course_series(forecast: Forecast, course: Sequence[Response], height: float) -> Array:
    """The mean knots and the true direction over the course, (times, 2)."""
    winds = forecast.maps(course, height)
    return np.array([(np.hypot(u, v).mean() / KNOT, direction_of(u.mean(), v.mean())) for u, v in winds])


def mark_series(forecast: Forecast, marks: Sequence[Response], heights: Array) -> Array:
    """Knots and true direction, (times, marks, 2), each at its mark's own height, as in the forecast's table."""
    series = np.empty((len(forecast.weather.time), len(heights), 2))
    for height in np.unique(heights):
        here = heights == height
        u, v = np.stack(list(forecast.maps([each.of(here) for each in marks], height)), axis=1)
        series[:, here] = np.stack([np.hypot(u, v) / KNOT, direction_of(u, v)], axis=-1)
    return series


def hours(forecast: Forecast, heights: Sequence[float], marks: Array) -> dict[str, list]:
    """`inflows` has the study's wind for each of `heights`, of which the first is the map's."""
    return {
        "time": forecast.weather.time.astype("datetime64[ms]").astype(int).tolist(),
        "pattern": forecast.class_at.tolist(),
        "inflows": [
            {"knots": (speed / KNOT).round(3).tolist(), "direction": direction.round(2).tolist()}
            for speed, direction in map(forecast.inflow, heights)
        ],
        "marks": np.where(np.isnan(marks), None, marks.round(3)).tolist(),  # type: ignore[call-overload]
    }
