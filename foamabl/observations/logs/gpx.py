"""GPX and Garmin TCX tracks: positions and times. They are read as a stream, so that a long one needs little memory."""

import math
import re
from array import array
from pathlib import Path
from xml.parsers import expat

import numpy as np

from foamabl.errors import InputError
from foamabl.observations.logs.recording import GARBLED, NO_POSITION, NO_TIME, Recording
from foamabl.tables.dates import text_seconds
from foamabl.tables.text import text_blocks

MARK = re.compile(r"<(?:\w+:)?(gpx|TrainingCenterDatabase)[\s>]")
# A point's time, latitude and longitude, by the element's name. GPX has the last two as attributes.
_TEXTS = {"time": 0, "Time": 0, "LatitudeDegrees": 1, "LongitudeDegrees": 2}
_POINTS = ("trkpt", "Trackpoint")
_OTHER_PLACES = ("Lap", "CoursePoint")  # of TCX


def _degrees(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


class _Points:
    def __init__(self) -> None:
        self.times: list[str] = []
        self.places = array("d")
        self.texts: list[str] = []  # since the last element ended
        self._point = ["", "", ""]

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.texts.clear()
        if name.endswith("trkpt"):
            self._point = ["", attributes.get("lat", ""), attributes.get("lon", "")]

    def end(self, name: str) -> None:
        if ":" in name:
            name = name.rpartition(":")[2]
        if name in _TEXTS:
            if not self._point[index := _TEXTS[name]]:  # an extension may have a time too
                self._point[index] = "".join(self.texts).strip()
        elif name in _POINTS:
            time, lat, lon = self._point
            self.times.append(time)
            self.places.fromlist([_degrees(lat), _degrees(lon)])
            self._point = ["", "", ""]
        elif name in _OTHER_PLACES:
            self._point = ["", "", ""]
        self.texts.clear()


def read(path: Path, root: str = "gpx") -> Recording:
    def refuse_entity(*_: object) -> None:
        raise InputError(f"{path} declares XML entities, which are not accepted in a track. Export it again.")

    recording, points = Recording(path, "GPX" if root == "gpx" else "TCX"), _Points()
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = points.start if root == "gpx" else None, points.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = points.texts.append, refuse_entity
    try:
        for index, block in enumerate(text_blocks(path, lines=False, quiet=True)):
            parser.Parse(block if index else block[block.find("<") :])
        parser.Parse("", True)
    except expat.ExpatError as error:
        if not points.places:
            raise InputError(f"{path} is broken XML ({error}). Export it again.") from error
        recording.note(f"the XML is broken ({error}); only the points before that are read.", warning=True)
    if points.places:
        times, (lat, lon) = text_seconds(points.times), np.reshape(points.places, (-1, 2)).T
        recording.drop(
            GARBLED if root == "gpx" else NO_POSITION, np.isnan(lat + lon).sum()
        )  # a watch goes on without a fix
        recording.drop(NO_TIME, (np.isnan(times) & ~np.isnan(lat)).sum())
        recording.add("position", "trkpt", times, lat, lon)
    return recording
