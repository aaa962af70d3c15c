"""The stability class of each hour, from what the weather file holds."""

import numpy as np

from foamabl.analysis.forecast.footprint import Footprint
from foamabl.notes import Kind, Note
from foamabl.observations.weather import Weather
from foamabl.physics.constants import LAPSE_RATE
from foamabl.study import weather_classes
from foamabl.study.study_folder import StudyFolder
from foamabl.study.weather_classes import inverse_length
from foamabl.study.winds.classes import RANKS, most_neutral, nearest_class

NEEDED = ("heat_flux", "temperature", "surface_temperature", "cloud")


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
    if unknown := letters.count(""):
        text = (
            f"{weather.source} gives no stability for {unknown} of {len(letters)} times, which get class {neutral}. "
            "The stability is derived from the heat flux, from the air and surface temperatures, or over land from "
            "the cloud cover. You can also choose a class with --stability."
        )
        notes.append(Kind.STABILITY.note(text))
    return chosen, notes


def _letters(study: StudyFolder, weather: Weather, ground: Footprint) -> list[str]:
    flux, air, surface, cloud = (weather.surface.get(name, np.full(len(weather.time), np.nan)) for name in NEEDED)
    height = weather.nearest_height(10)
    speed = weather.speed(height)
    warmer = air + LAPSE_RATE * weather_classes.SCREEN - surface
    inverse = inverse_length(speed, height, ground.z0, flux, warmer)
    letters = weather_classes.classes_by_length(inverse, ground.z0, study.spec.obukhov_formula)
    if weather_classes.is_land(ground.water, ground.z0):
        at_10m = weather_classes.speed_at_10m(speed, height, ground.z0)
        by_sky = weather_classes.classes_by_sky(at_10m, weather.time, cloud, study.site.frame.centre)
        letters = np.where(letters == "", by_sky, letters)
    return letters.tolist()
