"""A study scored against many races at once."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from foamabl.analysis.season.calibrate import calibrate_rigs
from foamabl.analysis.season.drift import DRIFT_TIME, Anomalies, Pattern, Samples, anomalies
from foamabl.analysis.season.races import SHORTEST, Outing, as_races, name_boats
from foamabl.analysis.season.reading import read_logs, read_shore_wind
from foamabl.analysis.season.result import Season
from foamabl.analysis.season.scores import FEWEST_RACES, NAMES, pattern_scores
from foamabl.errors import InputError
from foamabl.files import PathLike, write_json
from foamabl.notes import Kind, announce, collected, log, warn, warning_fields, warnings_among
from foamabl.observations.boat.calibration import SEASON_FILE, Calibration
from foamabl.observations.boat.track import Paths, as_paths
from foamabl.observations.scoring.scores import verdict
from foamabl.observations.series import mean_direction
from foamabl.physics.constants import Array
from foamabl.study.response import distance_from_centre, real_radius, responses
from foamabl.study.study_folder import StudyFolder
from foamabl.tables.dates import as_times

_LONGEST_WINDOW = SHORTEST / 2


def _patterns(study: StudyFolder, races: Sequence[Samples], height: float, stability: str | None) -> list[Pattern]:
    """Every case is read once, for all the races."""
    frame = study.site.frame
    x, y = frame.from_lat_lon(*np.hstack([(race.lat, race.lon) for race in races]))
    (response,) = responses(study, [stability], x, y, np.full(len(x), height))
    if not response.known.all():
        raise InputError(f"The study has no wind {height:g} m above some or all of the course. Check --mast-height.")
    log_speed = np.log(np.maximum(response.values["ratio"], 1e-3), dtype=float)
    north = frame.bearing_of_north(study.spec.north) - frame.true_north
    ends = np.cumsum([len(race.lat) for race in races])[:-1]
    columns = (np.split(values, ends) for values in (x, y, log_speed, response.values["turning"].astype(float)))
    return [Pattern(x, y, speed, turning, north) for x, y, speed, turning in zip(*columns, strict=True)]


def _both_scores(found: Anomalies) -> dict[str, Any]:
    speed = pattern_scores(found.measured_speed, found.simulated_speed, found.race)
    return speed | pattern_scores(found.measured_direction, found.simulated_direction, found.race, "direction_")


def _race_entry(race: Sequence[Outing], found: Anomalies) -> dict[str, Any]:
    times = min(outing.time[0] for outing in race), max(outing.time[-1] for outing in race)
    start, end = np.datetime_as_string(as_times(np.array(times)), "s", "UTC").tolist()
    scores = _both_scores(found)
    return {
        **{"start": start, "end": end, "logs": list(dict.fromkeys(outing.path.name for outing in race))},
        **{"speed": float(found.background_speed.mean()), "direction": mean_direction(found.background_direction)},
        "n": len(found),
        **{prefix + name: scores[prefix + name] for prefix in ("", "direction_") for name in NAMES},
    }


def season(
    study: StudyFolder | PathLike,
    logs: Paths,
    *,
    mast_height: float = 10.0,
    window: float = 60.0,
    drift_time: float = DRIFT_TIME,
    shore_stations: Paths = (),
    boats: Mapping[str, str] | None = None,
    calibrate: bool = True,
    stability: str | None = None,
    store: bool = True,
    variation: float | None = None,
    date: str | None = None,
    ignore_checksums: bool = False,
    prefer: Collection[str] = (),
) -> Season:
    """Score a finished study against many yacht logs.

    A background wind, which changes with time but not with place, is removed from the measured and the simulated wind.
    The departures that remain are scored::

        skill = 1 - MSE of the study / MSE of the background wind alone

    Confidence intervals need at least three races.

    Parameters
    ----------
    study
        A solved study, or its folder.
    logs
        The yachts' logs. A log that cannot be used is named and left out.
    mast_height
        Height of the wind sensors above the water, in m.
    window
        Time over which the measured and the simulated wind are averaged, up to 300 s.
    drift_time
        Time between the nodes of the piecewise linear background wind, in s.
    shore_stations
        Tables of time, speed and direction, which help to determine the background wind.
    boats
        Each boat's name, with a pattern that matches the paths of its logs, such as {"Aura": "aura*"}.
    calibrate
        Correct each race for the instrument errors that the same boat's other races show.
    stability
        Which of the study's classes to score. Default: the one nearest to neutral.
    store
        Keep the scores and calibrations in the study, for `forecast` and for the `calibration` of `read_track`.
    variation, date, ignore_checksums, prefer
        As for `read_track`.

    Returns
    -------
    Season
        The scores with their 95 % confidence intervals, and each boat's calibration.

    Examples
    --------
    >>> print(foamabl.season("study", Path("logs").glob("*.nmea")).skill_interval)  # doctest: +SKIP
    """
    if not (0 < mast_height < math.inf and 1 <= window <= _LONGEST_WINDOW and 5 * window <= drift_time < math.inf):
        raise InputError(
            f"The mast height ({mast_height:g}) must be above 0 m, the window ({window:g}) must be 1 to "
            f"{_LONGEST_WINDOW:g} s, and the drift time ({drift_time:g}) must be at least five windows."
        )
    folder = study if isinstance(study, StudyFolder) else StudyFolder(study)
    folder.sectors_of(stability)
    folder.require_results()
    inherited = folder.inherited([folder.sectors_of(stability)[0].stability])

    def outside(lat: Array, lon: Array) -> np.ndarray:
        x, y = folder.site.frame.from_lat_lon(lat, lon)
        beyond = ~(distance_from_centre(folder, x, y) <= real_radius(folder))
        x, y = (
            np.where(beyond, centre, values) for centre, values in zip(folder.site.frame.origin, (x, y), strict=True)
        )
        return beyond | (folder.site.at(folder.site.displacement, x, y) >= mast_height)

    options = {"variation": variation, "date": date, "ignore_checksums": ignore_checksums, "prefer": prefer}
    with collected() as of_the_files:
        stations = [read_shore_wind(path) for path in as_paths(shore_stations)] if shore_stations else []
        read = read_logs(as_paths(logs), outside, options)
    races = as_races(read.outings)
    names = name_boats(races, boats or {})
    if not boats and len(names) > 1:
        found = ", ".join(dict.fromkeys(names.values()))
        taken = f"these boats: {found}" if len(set(names.values())) > 1 else "one boat"
        log.info(f"The logs are taken to come from {taken}. If they do not, name the boats with --boat.")
    rigs = calibrate_rigs(races, names) if calibrate else []
    held_out = {outing: fit.calibration for rig in rigs for outing, fit in rig.held_out.items() if fit}
    samples = [Samples.of([(o, names[o.path], held_out.get(o, Calibration())) for o in race], window) for race in races]

    parts: list[Anomalies] = []
    entries: list[dict[str, Any]] = []
    for race, sampled, pattern in zip(races, samples, _patterns(folder, samples, mast_height, stability), strict=True):
        part, followed = anomalies(len(parts), sampled, pattern, stations, window, drift_time)
        parts.append(part)
        entries.append(
            _race_entry(race, part) | {"calibrated": all(o in held_out for o in race), "shore_station": followed}
        )
    doubts = []
    if stations and (uncovered := [entry["start"] for entry in entries if not entry["shore_station"]]):
        starts = ", ".join(uncovered)
        doubts.append(f"No shore station covers the races that start at {starts}. Check its times and their zone.")
    if len(races) < FEWEST_RACES:
        doubts.append(f"Confidence intervals need {FEWEST_RACES} races or more, and these logs hold {len(races)}.")
    announce(own := [Kind.SCORE.note(doubt) for doubt in doubts])
    notes = warnings_among([*inherited, *of_the_files, *own])

    everything = Anomalies.joined(parts)
    measures = _both_scores(everything)
    skill = math.nan if measures["skill"] is None else measures["skill"]
    low, high = measures["skill_interval"] or (math.nan, math.nan)
    scores = {
        **{"races": len(races), "n": len(everything), **measures},
        "verdict": verdict(skill, low, high, "these winds"),
        **{"mast_height": mast_height, "window": window, "drift_time": drift_time},
        "stability": folder.class_name(folder.sectors_of(stability)[0].stability),
        **{"by_race": entries, "calibrations": [rig.stored() for rig in rigs if rig.fit]},
        **{"left_out": dict(+read.left_out), "bad_logs": read.bad},
        **warning_fields(notes),
    }
    if store:
        try:
            write_json(folder.path / SEASON_FILE, scores)
        except (InputError, OSError) as error:
            warn(f"The scores could not be stored in the study: {error}", Kind.OPERATOR)
    return Season(folder.name, folder.site, everything, scores, notes)
