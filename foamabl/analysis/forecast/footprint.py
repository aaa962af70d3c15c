"""The ground of a site that a weather model's wind stands for."""

from dataclasses import dataclass

import numpy as np

from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.observations.weather import Weather
from foamabl.physics.constants import Array
from foamabl.study.response import real_radius
from foamabl.study.study_folder import StudyFolder
from foamabl.study.weather_classes import WATER_Z0

GROUNDS = {"land": 1.0, "water": 0.0}
_POINTS_ACROSS = 41
_LEAST_SHARE = 0.03  # a pond cannot stand for the sea, nor a skerry for the land
_UNLIKE = 10.0  # ratio of roughness lengths


@dataclass(frozen=True, eq=False)
class Footprint:
    x: Array  # map coordinates
    y: Array
    weights: Array  # they add up to 1
    water: float  # share of the weight
    z0: float  # m, the geometric mean
    notes: tuple[Note, ...]


def footprint(study: StudyFolder, weather: Weather, model_ground: str | None = None) -> Footprint:
    """The ground around the centre, as wide as the model's cells, with the model's share of land if that is known.

    A mean over a cell that is interpolated linearly between cells has a standard deviation of half a cell.
    """
    site, spread = study.site, weather.spacing / 2 if weather.spacing > 0 else np.inf
    radius = min(real_radius(study), 3 * spread)
    east, north = np.meshgrid(*[np.linspace(-radius, radius, _POINTS_ACROSS)] * 2)
    distance = np.hypot(east, north)
    inside = distance < radius
    x, y = site.frame.origin[0] + east[inside], site.frame.origin[1] + north[inside]
    weights = np.exp(-0.5 * (distance[inside] / spread) ** 2)
    weights /= weights.sum()
    water = site.at(site.water, x, y)
    own, wanted, notes = float(weights @ (1 - water)), _land_share(weather, model_ground), []
    if wanted is not None and _LEAST_SHARE < own < 1 - _LEAST_SHARE:
        weights *= wanted * (1 - water) / own + (1 - wanted) * water / (1 - own)
    z0, wet = float(np.exp(weights @ np.log(site.at(site.z0, x, y)))), float(weights @ water)
    text = (
        f"The model's wind is taken as the mean over the {2 * min(radius, 2 * spread) / 1000:.2g} km around the "
        f"centre, with water given a weight of {wet:.0%}"
    )
    if wanted is None and _LEAST_SHARE < wet < 1 - _LEAST_SHARE:
        text += (
            ". The file has no land mask. If its wind is that of open water or of land, say which with --model-ground"
        )
    notes.append(Note(f"{text}."))
    if wanted is not None and (wanted > 0.75 if z0 < WATER_Z0 else wanted < 0.25):
        theirs, effect = ("land", "weak") if wanted > 0.5 else ("water", "strong")
        text = (
            f"The weather model has {theirs} here and the site has almost none, so the forecast is likely too {effect}."
        )
        notes.append(Kind.WEATHER.note(text))
    elif (
        "z0" in weather.surface
        and z0 > WATER_Z0
        and not 1 / _UNLIKE < (theirs_z0 := _median(weather, "z0")) / z0 < _UNLIKE
    ):
        text = (
            f"The model's z0 is {theirs_z0:.2g} m and the site's {z0:.2g} m. The mean wind is not corrected for that, "
            f"and is likely too {'weak' if theirs_z0 > z0 else 'strong'}."
        )
        notes.append(Kind.WEATHER.note(text))
    return Footprint(x, y, weights, wet, z0, tuple(notes))


def _median(weather: Weather, name: str) -> float:
    return float(np.nanmedian(weather.surface[name]))


def _land_share(weather: Weather, model_ground: str | None) -> float | None:
    if model_ground is not None:
        if model_ground not in GROUNDS:
            raise InputError(f"--model-ground {model_ground} is refused: give {' or '.join(GROUNDS)}.")
        return GROUNDS[model_ground]
    if "land" in weather.surface:
        return min(_median(weather, "land"), 1.0)
    return 0.0 if "z0" in weather.surface and _median(weather, "z0") < WATER_Z0 else None
