"""From a weather model's wind to the study's inflow, and from there to any place.

A model's wind is a mean over ground that it does not resolve. So for each time the study's wind is turned and scaled
until its mean over that ground, at the model's height, is the model's wind. No profile is assumed: over even ground
the forecast comes back as it went in, whatever the inflow does on its way through the domain.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from foamabl.analysis.climate.shelter import STALLED_TI
from foamabl.analysis.forecast.bound import bound_notes, share_kept
from foamabl.analysis.forecast.footprint import footprint
from foamabl.analysis.forecast.matching import matching_inflow
from foamabl.analysis.forecast.stability import choose_classes
from foamabl.errors import InputError
from foamabl.flow.points import Columns, Points, place_columns
from foamabl.limits import MAX_TABLE_ROWS
from foamabl.notes import Kind, Note, Noted
from foamabl.observations.weather import Weather
from foamabl.physics.canopy import ora
from foamabl.physics.constants import Array
from foamabl.physics.wind import components, direction_of
from foamabl.study import speed_notes
from foamabl.study.response import Response, responses, warn_of_gaps
from foamabl.study.study_folder import StudyFolder

LIGHT_AIR = 2.0  # m/s
_FINEST_MODEL = 300.0  # m between grid points


def off_true_north(study: StudyFolder) -> float:
    """The angle to add to the study's directions, so that they count from true north."""
    frame = study.site.frame
    return frame.bearing_of_north(study.spec.north) - frame.true_north


@dataclass(frozen=True, eq=False)
class Forecast(Noted):
    """The study's wind for each of the weather's times."""

    study: StudyFolder
    weather: Weather
    classes: list[str | None]  # those that occur
    class_at: np.ndarray  # for each time, an index into them
    inflows: dict[float, Array]  # by the model's height: the components of the study's speed and direction, (2, times)
    notes: tuple[Note, ...]

    def inflow(self, height: float) -> tuple[Array, Array]:
        """The study's speed and direction for places at that height, linear in ln z between the model's heights."""
        own = np.log(list(self.inflows))
        weights = [np.interp(np.log(max(height, 1e-3)), own, one) for one in np.eye(len(own))]
        east, north = np.tensordot(weights, list(self.inflows.values()), 1)
        return np.hypot(east, north), direction_of(east, north)

    def _wind(self, found: Sequence[Response], height: float, times: slice) -> dict[str, Array]:
        """Speed, true direction and ti, (points, times)."""
        speed, direction = (values[times] for values in self.inflow(height))
        wind = {name: np.empty((len(found[0].known), len(speed))) for name in ("speed", "direction", "ti")}
        for index, response in enumerate(found):
            if (now := self.class_at[times] == index).any():
                turned = direction[now] + off_true_north(self.study)
                wind["speed"][:, now] = response.at("ratio", direction[now], speed[now]) * speed[now]
                wind["direction"][:, now] = (turned + response.at("turning", direction[now], speed[now])) % 360
                wind["ti"][:, now] = np.minimum(response.at("ti", direction[now], speed[now]), STALLED_TI)
        known = np.logical_and.reduce([response.known for response in found])
        return {name: np.where(known[:, None], values, np.nan) for name, values in wind.items()}

    def maps(self, found: Sequence[Response], height: float) -> Iterator[tuple[Array, Array]]:
        """The true east and north wind, time after time, at points of one height whose responses are `found`."""
        for index in range(len(self.weather.time)):
            wind = self._wind(found, height, slice(index, index + 1))
            yield components(wind["speed"][:, 0], wind["direction"][:, 0])

    def table(self, points: Points) -> Columns:
        """A row for each time and point."""
        time, study = self.weather.time, self.study
        if len(time) * len(points) > MAX_TABLE_ROWS:
            raise InputError(
                f"A table of {len(points):,} points at {len(time):,} times is too large. Choose fewer times with "
                "--hours."
            )
        found = responses(study, self.classes, points.x, points.y, points.height)
        warn_of_gaps(study, points.x, points.y, np.logical_and.reduce([response.known for response in found]))
        names = ("speed", "direction", "ti", "model_speed", "model_direction", "inflow_speed", "inflow_direction")
        wind = {name: np.empty((len(time), len(points))) for name in names}
        for height in np.unique(points.height):
            here = points.height == height
            some = [each.of(here) for each in found]
            for name, values in self._wind(some, height, slice(None)).items():
                wind[name][:, here] = values.T
            model = self.weather.nearest_height(max(height, 1e-3))
            others = self.weather.speed(model), self.weather.direction(model), *self.inflow(height)
            for name, values in zip(names[3:], others, strict=True):
                wind[name][:, here] = values[:, None]
        u, v = components(wind["speed"], wind["direction"])
        stability = np.array([study.class_name(each) for each in self.classes])[self.class_at]
        columns = {"time": time[:, None], "name": points.names, "speed": wind["speed"], "direction": wind["direction"]}
        columns |= {"u": u, "v": v, "ti": wind["ti"], "stability": stability[:, None]} | wind
        columns |= place_columns(points, study.site.frame)
        return {name: np.broadcast_to(values, u.shape).ravel() for name, values in columns.items()}


def carry(
    study: StudyFolder, weather: Weather, stability: str | None = None, model_ground: str | None = None
) -> Forecast:
    """`stability` is one class for all times; `model_ground` is "land" or "water", in place of the file's mask."""
    ground = footprint(study, weather, model_ground)
    if stability is None:
        chosen, notes = choose_classes(study, weather, ground)
    else:
        chosen, notes = np.full(len(weather.time), study.classes.index(study.sectors_of(stability)[0].stability)), []
    used, class_at = np.unique(chosen, return_inverse=True)
    classes = [study.classes[index] for index in used]
    inherited = study.inherited(classes)

    heights, count = weather.heights, len(ground.x)
    site = study.site
    # A weather model's heights count from the displacement height. A forest that is modelled as drag has one too,
    # although the mesh extends below it.
    floor = site.at(site.displacement + ora(site.trees)[0], ground.x, ground.y)
    x, y = (np.tile(values, len(heights)) for values in (ground.x, ground.y))
    inflows = np.full((len(heights), 2, len(chosen)), np.nan)
    kept = np.ones((len(heights), len(chosen)))
    for index, response in enumerate(responses(study, classes, x, y, np.add.outer(heights, floor).ravel())):
        now, solved = class_at == index, [study.solved(each).inflow for each in study.sectors_of(classes[index])]
        for level, height in enumerate(heights):
            part = response.of(slice(level * count, (level + 1) * count))
            if ground.weights @ part.known > 0.5:
                true_direction = weather.direction(height)[now] - off_true_north(study)
                speed = weather.speed(height)[now]
                matched = np.array(matching_inflow(part, ground, speed, true_direction))
                kept[level, now] = share_kept(matched, speed, height, solved, study.spec.speed)
                inflows[level][:, now] = matched * kept[level, now]
    by_height = pd.DataFrame(inflows.reshape(len(heights), -1), np.log(heights))
    inflows = by_height.interpolate("index", limit_direction="both").to_numpy().reshape(inflows.shape)
    if np.isnan(inflows).any():
        raise InputError(
            f"{weather.source} has its wind at {', '.join(f'{height:g}' for height in heights)} m, above the study's "
            "domain. Get the 10 m wind, or raise the study's --top."
        )
    notes = [*weather.notes, *ground.notes, *notes, *_doubts(study, weather), *bound_notes(kept.min(axis=0) < 1)]
    speeds = np.hypot(*inflows[list(heights).index(weather.nearest_height(10))])
    winds = {name: (speeds, 1.0 * (class_at == index)) for index, name in enumerate(classes)}
    notes += speed_notes.of_many_winds(study, winds, "the forecast's time")
    study.announce_once(notes)
    notes += inherited
    return Forecast(study, weather, classes, class_at, dict(zip(heights, inflows, strict=True)), tuple(notes))


def _doubts(study: StudyFolder, weather: Weather) -> list[Note]:
    doubts = []
    if light := int((weather.speed(weather.nearest_height(10)) < LIGHT_AIR).sum()):
        doubts.append(
            f"At {light} of {len(weather.time)} times the model's wind is under {LIGHT_AIR:g} m/s. Local breezes then "
            "dominate, and the study does not simulate them."
        )
    if len(weather.time) > 1 and np.diff(weather.time).min() >= np.timedelta64(28, "D"):
        doubts.append("The times are months apart. The speed of a month's mean u and v is well below its mean speed.")
    if weather.spacing < _FINEST_MODEL:
        doubts.append(
            f"{weather.source} has a grid of {weather.spacing:.0f} m. If it is an earlier foamabl forecast, leave it "
            "out, because foamabl uses the finest grid among the files."
        )
    notes = [Kind.WEATHER.note(doubt) for doubt in doubts]
    if study.spec.north != "true":
        notes.append(
            Note(
                "The forecast's directions are measured from true north, like those of the weather data, and not from "
                "grid north."
            )
        )
    return notes
