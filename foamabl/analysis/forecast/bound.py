"""A bound on the inflow that is matched to a weather model's wind.

Matching divides the model's wind by the study's mean wind over the footprint. Among steep, forested hills that mean
nearly vanishes in some directions, because the air in the lees stalls or flows back.
"""

from collections.abc import Sequence

import numpy as np

from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.physics.wind import direction_of
from foamabl.study.winds.compass import centres

LEAST_OF_INFLOW = 1 / 3  # of the undisturbed wind at the model's height; a town behind a coast keeps about half


def share_kept(
    inflow: Array, speed: Array, height: float, solved: Sequence[SurfaceLayer], solved_speed: float
) -> Array:
    """The factor, at most 1, on each matched `inflow`. `speed` is the model's. `solved` are the sectors' inflows."""
    by_sector = [float(each.above_floor().speed(height)) / solved_speed for each in solved]
    undisturbed = np.hypot(*inflow) * np.interp(direction_of(*inflow), centres(len(solved)), by_sector, period=360)
    return np.where(LEAST_OF_INFLOW * undisturbed > speed, speed / np.fmax(LEAST_OF_INFLOW * undisturbed, 1e-9), 1.0)


def bound_notes(bounded: np.ndarray) -> list[Note]:
    """The warning about bounded inflows. `bounded` is true for each time whose inflow was bounded."""
    if not bounded.any():
        return []
    summary = (
        f"At {bounded.sum()} of {bounded.size} times the simulated wind stalls over much of the site, so the forecast "
        "is only a rough guide."
    )
    text = (
        f"{summary} The site's mean wind is then under a third of the undisturbed wind, and the inflow is limited to "
        "three times the weather model's wind. Among steep hills, winds at hub height are more reliable if the "
        "weather file has the wind at 100 m."
    )
    return [Kind.WEATHER.note(text, severe=True, summary=summary)]
