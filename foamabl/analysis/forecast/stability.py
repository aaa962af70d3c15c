"""The stability class of each hour, from what the weather file holds."""

from datetime import UTC

import numpy as np

from foamabl.analysis.forecast.footprint import WATER_Z0, Footprint
from foamabl.notes import Kind, Note
from foamabl.observations.weather import Weather
from foamabl.physics import pasquill
from foamabl.physics.constants import GAS_CONSTANT, GRAVITY, HEAT_CAPACITY, KAPPA, LAPSE_RATE, SEA_LEVEL_PRESSURE, Array
from foamabl.physics.standard_atmosphere import STANDARD_TEMPERATURE
from foamabl.physics.sun import sun_elevation
from foamabl.physics.surface_layer import psi_h, psi_m
from foamabl.study.study_folder import StudyFolder
from foamabl.study.winds.classes import RANKS, most_neutral, nearest_class

NEEDED = ("heat_flux", "temperature", "surface_temperature", "cloud")
_SCREEN = 2.0  # m, the height of the air's temperature
_HEAT_ROUGHNESS = 0.1  # of z0
_LARGEST_INVERSE = 0.2  # 1/m, well beyond classes A and F
_ITERATIONS = 30


def inverse_length(speed: Array, height: float, z0: float, heat_flux: Array, warmer_air: Array) -> Array:
    """1/L in 1/m by Monin-Obukhov similarity.

    It comes from the upward heat flux in W/m2, or where that is NaN from how many kelvin the air at 2 m is
    potentially warmer than the surface.
    """
    inverse = np.zeros(len(speed))
    buoyancy = heat_flux * GAS_CONSTANT / (SEA_LEVEL_PRESSURE * HEAT_CAPACITY)  # w'T' / T
    for _ in range(_ITERATIONS):
        friction = KAPPA * np.maximum(speed, 0.1) / np.maximum(np.log1p(height / z0) - psi_m(height * inverse), 1)
        resistance = np.maximum(np.log1p(_SCREEN / (_HEAT_ROUGHNESS * z0)) - psi_h(_SCREEN * inverse), 1)
        upward = np.where(
            np.isnan(buoyancy), -friction * KAPPA * warmer_air / resistance / STANDARD_TEMPERATURE, buoyancy
        )
        inverse = np.clip(-KAPPA * GRAVITY * upward / friction**3, -_LARGEST_INVERSE, _LARGEST_INVERSE)
    return inverse


def choose_classes(study: StudyFolder, weather: Weather, ground: Footprint) -> tuple[np.ndarray, list[Note]]:
    """For each time the index of the study's class that is nearest to the weather's."""
    neutral = most_neutral(study.classes)
    if len(study.classes) == 1:
        name = study.class_name(neutral)
        text = f"The study has only one stability class, {name}, which is used for every hour."
        return np.zeros(len(weather.time), int), [] if name == "D" else [Kind.STABILITY.note(text)]
    letters = _letters(study, weather, ground)
    chosen = np.array([study.classes.index(nearest_class(study.classes, RANKS[each or "D"])) for each in letters])
    counts = ", ".join(f"{name} {(chosen == index).sum()}" for index, name in enumerate(study.classes))
    notes = [Note(f"Times in each stability class: {counts}.")]
    if unknown := letters.count(None):
        text = (
            f"{weather.source} gives no stability for {unknown} of {len(letters)} times, which get class {neutral}. "
            "The stability is derived from the heat flux, from the air and surface temperatures, or over land from "
            "the cloud cover. You can also choose a class with --stability."
        )
        notes.append(Kind.STABILITY.note(text))
    return chosen, notes


def _letters(study: StudyFolder, weather: Weather, ground: Footprint) -> list[str | None]:
    flux, air, surface, cloud = (weather.surface.get(name, np.full(len(weather.time), np.nan)) for name in NEEDED)
    height = weather.nearest_height(10)
    speed = weather.speed(height)
    inverse = inverse_length(speed, height, ground.z0, flux, air + LAPSE_RATE * _SCREEN - surface)
    at_10m = speed * np.log1p(10 / ground.z0) / np.log1p(height / ground.z0)
    on_land = ground.water < 0.5 and ground.z0 > WATER_Z0
    letters: list[str | None] = []
    for index, time in enumerate(weather.time.tolist()):
        if np.isfinite(inverse[index]):
            length = 1 / inverse[index] if inverse[index] else np.inf
            letters.append(pasquill.nearest_class(length, ground.z0, study.spec.obukhov_formula))
        elif on_land and np.isfinite(cloud[index] + speed[index]):  # the sun hardly warms water in a day
            sun = sun_elevation(time.replace(tzinfo=UTC), *study.site.frame.centre)
            letters.append(pasquill.stability_class(at_10m[index], pasquill.sky_state(sun, round(8 * cloud[index]))))
        else:
            letters.append(None)
    return letters
