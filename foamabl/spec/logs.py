"""The settings for reading yacht logs, and for scoring a flow against measurements."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from foamabl.spec.base import Arguments, Files, Word, setting
from foamabl.spec.results import StudyWindSpec


def _boats(texts: Any) -> dict[str, str]:
    boats = dict(text.partition("=")[::2] for text in texts)
    if len(boats) < len(texts) or not all(name and pattern.strip("./") for name, pattern in boats.items()):
        raise ValueError("give each boat once, with a name and a file pattern such as 'Aura=aura*'")
    return boats


class ReadingSpec(Arguments):
    topic = "Reading yacht logs"

    variation: float | None = setting(
        None,
        "DEG",
        "Magnetic variation, positive to the east. Default: taken from the log, or else from the World Magnetic Model.",
    )
    date: str | None = setting(
        None,
        "YYYY-MM-DD",
        "First day of the log, in UTC. Give it if the log has no date, or if a GPS week rollover has made its date "
        "1024 weeks early.",
    )
    ignore_checksums: bool = setting(False, "", "Keep NMEA 0183 sentences whose checksum is wrong.")
    prefer: tuple[str, ...] = setting(
        (),
        "SOURCE",
        "The instrument to use where several give the same quantity. Give an NMEA talker (GP), a sentence (WIMWV), "
        "or a PGN and its source address (130306:29). You may repeat it. Default: the one with the most complete "
        "record.",
    )


class LogSpec(ReadingSpec):
    calibration: str | None = setting(
        None,
        "STUDY|FILE",
        "Remove the instrument errors that foamabl season found. Give that study, or its JSON file.",
        path=True,
    )
    boat: str | None = setting(None, "NAME", "The boat whose calibration is used, if that season had several boats.")


class TrackSpec(LogSpec):
    """The keywords of `read_track`."""

    reference: Annotated[Literal["ground", "water"], Word] = setting(
        "ground",
        "",
        "Give the wind relative to the ground, as it is simulated, or relative to the water, as a yacht's instruments "
        "show it.",
    )


class SensorSpec(Arguments):
    topic = ReadingSpec.topic

    mast_height: float = setting(10.0, "METRES", "Height of the yacht's wind sensor above the water.")


class FromTrackSpec(SensorSpec, LogSpec):
    from_track: Path | None = setting(
        None, "LOG", "Take the centre, size, wind speed and wind direction from a yacht's log."
    )


class WindowSpec(SensorSpec):
    topic = "Scoring"

    window: float = setting(
        60.0,
        "SECONDS",
        "Time over which the measured and simulated winds along a track are averaged. 0 turns the averaging off.",
    )


class ScoreSpec(WindowSpec):
    """The keywords of `compare`."""

    normalise: Annotated[Literal["mean", "max", "none"] | None, Word] = setting(
        None,
        "",
        "Scale the simulated speeds to match the measured mean or maximum. Default: mean for a track, and none for "
        "masts.",
    )


class SeasonSpec(WindowSpec, ReadingSpec):
    """The keywords of `season`."""

    drift_time: float = setting(
        1200.0,
        "SECONDS",
        "The background wind is fitted as a piecewise linear function of time, with pieces of this length.",
    )
    shore_stations: Files = setting(
        (),
        "FILE",
        "A shore station's table of time, speed and direction, which helps to fit the background wind. Repeat it for "
        "more stations.",
        "--shore-station",
    )
    boats: Annotated[dict[str, str], BeforeValidator(_boats)] = setting(
        {},
        "NAME=PATTERN",
        "A boat's name and the file pattern of its logs, such as 'Aura=aura*'. Repeat it for each boat. Default: one "
        "boat, unless logs overlap in time.",
        "--boat",
    )
    calibrate: bool = setting(
        True,
        "",
        "Remove the instrument errors from each race before scoring it. Default: calibrate.",
        "--calibrate/--no-calibrate",
    )
    stability: str | None = StudyWindSpec.reuse("stability")
