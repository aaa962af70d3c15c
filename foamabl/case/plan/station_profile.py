"""Find the inflow that gives a measured profile at the station.

The unknowns are the logarithms of the inflow's speeds at the measured heights. Over level ground each acts only on its
own height. On a hill the wind aloft also drives the wind below, and Broyden's method learns that from one solution to
the next. Only the shape is sought here: station.py matches the speed at the reference height by scaling.
"""

from dataclasses import replace

import numpy as np

from foamabl.flow.flow import Flow
from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.physics.measured_profile import MeasuredProfile, Measurements, fit_measurements
from foamabl.physics.wind import turn_between
from foamabl.spec.case import Spec
from foamabl.spec.measured import CLOSE_FIT

AIM = 0.003  # of the speed, on the case's own grid
MAX_ROUNDS = 8  # on each grid
_AIM_DEGREES = 1.0
_LONGEST_STEP = 0.15  # in the logarithm of a speed
_MOST_CHANGE, _MOST_K_CHANGE, _MOST_TURN = 2.5, 3.0, 20.0  # of the measured shape, by factors and in degrees
_K_ROUNDS = 2  # on each grid. k also changes the speeds, so it is then left alone.
_PATIENCE, _PROGRESS = 3, 0.8  # the misfit must fall to this share in so many rounds


def _at_station(spec: Spec, flow: Flow, heights: Array) -> tuple[Array, Array, Array]:
    """The solved speed, k and veer there, in the flow that is scaled to the station's speed."""
    assert spec.station
    wind = flow.at(*flow.site.frame.from_lat_lon(*spec.station), np.append(heights, spec.height))
    factor, direction = spec.speed / wind["speed"][-1], wind["direction"]
    return factor * wind["speed"][:-1], factor**2 * wind["tke"][:-1], turn_between(direction[-1], direction[:-1])


class StationFit:
    """It revises the inflow of one run, and does nothing in a case without both a station and a profile."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.wanted = bool(spec.station and spec.inflow_profile)
        self._inverse: Array | None = None  # of the Jacobian, which serves every grid
        self.restart()

    def restart(self) -> None:
        """Call this when the grid or the solver changes, as solutions from before and after cannot be compared."""
        self._last: tuple[Array, Array] | None = None
        self._misfits: list[float] = []

    def _step(self, shape: Array, misfit: Array) -> Array:
        inverse = np.eye(len(shape)) if self._inverse is None else self._inverse
        if self._last:
            moved, explained = shape - self._last[0], inverse @ (misfit - self._last[1])
            if moved @ explained > 0.1 * (moved @ moved) > 0:  # or else the solutions' own errors would be learnt
                inverse = inverse + np.outer(moved - explained, moved @ inverse) / (moved @ explained)
        self._inverse, self._last = inverse, (shape, misfit)
        step = -inverse @ misfit
        return step * _LONGEST_STEP / max(abs(step).max(), _LONGEST_STEP)

    def revised(self, flow: Flow, aim: float = AIM) -> MeasuredProfile | None:
        """A better inflow than the flow's. None if the speeds are within `aim`, or come no nearer."""
        spec, inflow = self.spec, flow.inflow
        if not (self.wanted and spec.station and isinstance(inflow, MeasuredProfile) and inflow.measured):
            return None
        floor = float(flow.site.at(flow.site.displacement, *flow.site.frame.from_lat_lon(*spec.station)))
        heights, _, tke, directions = inflow.measured.columns
        # The aim is the smooth profile, as no inflow gives the scatter of the measurements.
        target = fit_measurements(inflow.measured, inflow.z0, floor).through(spec.speed, spec.height)
        speed, k, veer = _at_station(spec, flow, heights)
        misfit = np.log(speed / target.speed(heights))
        turn = np.where(np.isnan(directions), np.nan, target.veer(heights) - veer)
        k_ratio = np.where(np.isnan(tke), np.nan, target.k(heights) / k)
        mends_k = len(self._misfits) < _K_ROUNDS and bool((abs(k_ratio - 1) > 10 * aim).any())
        self._misfits.append(worst := float(abs(misfit).max()))
        earlier, lately = self._misfits[:-_PATIENCE], self._misfits[-_PATIENCE:]
        stalled = min(lately) > _PROGRESS * min(earlier, default=np.inf) or len(self._misfits) > MAX_ROUNDS
        if stalled or not np.isfinite(worst) or not (worst > aim or mends_k or (abs(turn) > _AIM_DEGREES).any()):
            return None

        own, z, height = inflow.above_floor(), heights - floor, spec.height - floor
        level = float(own.speed(height)) / spec.speed
        shape = np.log(own.speed(z) / (level * target.speed(heights)))
        shape = np.clip(shape + self._step(shape, misfit), -np.log(_MOST_CHANGE), np.log(_MOST_CHANGE))
        k = own.k(z) * k_ratio ** (0.8 * mends_k) + 0 * tke
        k = np.clip(k, *(level**2 * tke * _MOST_K_CHANGE**power for power in (-2, 2)))
        veer = np.clip(own.veer(z) + turn, *(target.veer(heights) + _MOST_TURN * sign for sign in (-1, 1)))
        points = Measurements.of([z, level * target.speed(heights) * np.exp(shape), k, veer])
        better = fit_measurements(points, inflow.z0, closely=True).through(level * spec.speed, height)
        better = replace(better, displacement=inflow.displacement, surface_temperature=inflow.surface_temperature)
        return replace(better, measured=inflow.measured)


def profile_notes(spec: Spec, flow: Flow) -> list[Note]:
    """How near the solution comes to the measured profile at the station."""
    if not (spec.station and isinstance(flow.inflow, MeasuredProfile) and flow.inflow.measured):
        return []
    heights, speeds, tke, _ = flow.inflow.measured.columns
    speed, k, _ = _at_station(spec, flow, heights)
    errors = np.nan_to_num(abs(speed / speeds - 1), nan=1)
    text = f"At the station the speeds are within {errors.max():.1%} of the measured profile"
    text += "." if np.isnan(tke).all() else f", and k is within {np.nanmax(abs(k / tke - 1)):.0%}."
    if missed := bool(errors.max() > CLOSE_FIT):
        text += (
            f" The largest error is at {heights[errors.argmax()]:g} m. Check that measurement and the station's place, "
            "or use a finer --resolution."
        )
    summary = "The simulation does not reproduce the measured wind profile at every height."
    notes = [Kind.STATION_MISSED.note(text, warning=missed, severe=bool(errors.max() > 0.05), summary=summary)]
    inflow = flow.inflow.above_floor().speed(heights)
    if _fall(inflow) > _fall(speeds) + CLOSE_FIT:
        text = (
            f"The inflow that gives the station's profile slows by {_fall(inflow):.0%} with height. It may be making "
            "up for the model's error at the station, so check it in the report, and try a finer --resolution."
        )
        notes.append(Kind.INFLOW.note(text))
    return notes


def _fall(speeds: Array) -> float:
    """The largest share by which a speed lies under one below it."""
    return float((1 - speeds / np.maximum.accumulate(speeds)).max())
