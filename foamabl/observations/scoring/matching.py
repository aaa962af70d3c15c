"""Choosing, from a study of all directions, the wind that was measured."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from foamabl.errors import InputError
from foamabl.flow.flow import Flow
from foamabl.notes import Kind, Note, announce, collected, quietly
from foamabl.observations.boat.track import Track
from foamabl.observations.masts import Masts
from foamabl.observations.scoring.pairs import side_by_side, sort_out
from foamabl.observations.scoring.scores import direction_scores, scale_factor
from foamabl.observations.series import mean_direction

_MOST_ROUNDS = 8
_MATCHED = 0.01  # share of the speed; the last round corrects what is left
_LEAST_SPEED = 0.1  # m/s


def matching_flow(
    flow_for: Callable[[Any, Any], Flow],
    observations: Track | Masts,
    mast_height: float = 10.0,
    speed: float | str | None = None,
    direction: float | str | None = None,
) -> Flow:
    """The flow whose mean wind, where it was measured, is the measured one.

    `flow_for` takes a speed and a direction. One of them that is given here is kept.
    """
    if isinstance(observations, Track):
        speeds, directions = observations.tws, observations.twd
    else:
        speeds, directions = observations.speed, observations.direction
    if direction is None and np.isnan(speeds + directions).all():
        raise InputError(
            f"{observations.name} has no wind direction, which is needed to choose a wind from the study. Pass "
            "--direction."
        )
    if np.isnan(speeds).all() or (speed is not None and direction is not None):
        return flow_for(speed, direction)

    fitted = {"speed": max(float(np.nanmean(speeds)), _LEAST_SPEED), "direction": mean_direction(directions, speeds)}

    def current() -> Flow:
        return flow_for(
            fitted["speed"] if speed is None else speed, fitted["direction"] if direction is None else direction
        )

    # Where stable air is blocked, the wind at a place can grow much faster than the study's speed. `power` learns that.
    power, last = 1.0, None
    with quietly(), collected() as heard:
        for count in range(_MOST_ROUNDS):
            flow = current()
            everywhere = side_by_side(flow, observations, mast_height)[0]
            pairs = everywhere.select(sort_out(flow, observations, everywhere)[0])
            ratio = scale_factor(pairs.measured_speed, pairs.simulated_speed, "mean")
            turn = direction_scores(pairs.measured_direction, pairs.simulated_direction).get("direction_bias", 0.0)
            if speed is None and last and ratio > 0 and abs(step := np.log(fitted["speed"] / last[0])) > _MATCHED:
                power = float(np.clip(np.log(last[1] / ratio) / step, 0.5, 5))
            last = (fitted["speed"], ratio) if ratio > 0 else None
            fitted["speed"] = max(fitted["speed"] * ratio ** (1 / power), _LEAST_SPEED)
            fitted["direction"] = (fitted["direction"] - turn) % 360
            if count and (speed is not None or abs(ratio - 1) < _MATCHED):
                break
        flow = current()
    # The warnings of the speeds that were only tried are dropped.
    announce(note for note in heard if note.kind != Kind.UNSOLVED_SPEED or note in flow.notes)
    chosen = [
        f"--{name} {fitted[name]:.1f}" for name, given in zip(fitted, (speed, direction), strict=True) if given is None
    ]
    note = Note(
        f"The study is read with {' '.join(chosen)}, to match the mean of {observations.name}. The bias of the "
        "matched quantities is therefore fitted, and does not test the model."
    )
    announce([note])
    return replace(flow, notes=(*flow.notes, note))
