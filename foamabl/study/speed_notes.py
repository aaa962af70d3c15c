"""What the user is told where a study's flow depends on its speed: before it is solved, and when it is read."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from foamabl.case.plan.buoyancy import FAR_OFF, WIDEST_RATIO, Buoyancy, buoyancy
from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.study.study_files import StudyFiles
from foamabl.study.winds.speeds import among, in_words, joined, speed_key

NEAR = 1.02  # a speed this near to a solved one counts as solved
SEVERE_SHARE = 0.1  # a warning is severe if this share of a result rests on winds that may be far off
_LEAST_SHARE = 0.005
_WHY = "On this site the pattern of the wind changes with its speed"


def buoyancy_of(study: StudyFiles, stability: str | None) -> Buoyancy:
    return buoyancy(study.spec.changed(stability=stability), study.site)


def _command(study: StudyFiles, speeds: Sequence[float]) -> str:
    return f"foamabl sweep STUDY --{speed_key(study.spec)} {in_words(speeds, ' ')}"


def _solved_range(study: StudyFiles) -> str:
    return f"{in_words(sorted({study.speeds[0], study.speeds[-1]}), ' to ')} m/s"


def _covering(study: StudyFiles, air: Buoyancy, *wanted: float) -> list[float]:
    return air.filled(list(joined(study.speeds, wanted)))


def _usual(study: StudyFiles, air: Buoyancy) -> list[float]:
    """The speeds that cover the usual winds, with those that are solved."""
    (light, strong), lightest, strongest = air.usual_speeds, study.speeds[0], study.speeds[-1]
    ends = [light] * (light * NEAR < lightest) + [strong] * bool(strong > strongest * NEAR and air.matters(strongest))
    return _covering(study, air, *ends)


def _doubts(study: StudyFiles, air: Buoyancy, speeds: Array) -> dict[str, np.ndarray]:
    """Which speeds lie below and above the solved ones, which in too wide a gap, and which of all may be far off."""
    solved = np.array(study.speeds)
    nearest = solved[abs(1 / np.fmax(speeds, 0.01)[..., None] - 1 / solved).argmin(axis=-1)]
    ratio = np.fmax(speeds, 0.01) / nearest
    ratio = np.maximum(ratio, 1 / ratio)
    several = len(solved) > 1 and (study.spec.rotates or bool(study.spec.turbines))
    unsolved = (ratio > NEAR) & (air.matters(np.fmin(speeds, nearest)) | several) & np.isfinite(speeds)
    wide = np.array([False, *(air.too_far_apart(*pair) for pair in pairwise(study.speeds)), False])
    found = {"below": speeds < solved[0], "above": speeds > solved[-1], "gap": wide[np.searchsorted(solved, speeds)]}
    found = {name: which & unsolved for name, which in found.items()}
    far = abs(air.inverse_froude(speeds) - air.inverse_froude(nearest)) > FAR_OFF
    far |= air.heated_water & (ratio > WIDEST_RATIO**0.5)
    return found | {"far": far & (found["below"] | found["above"] | found["gap"])}


def of_one_wind(study: StudyFiles, stability: str | None, speed: float) -> list[Note]:
    """The warning for a wind that is read outside the solved speeds, or between two that lie too far apart."""
    air = buoyancy_of(study, stability)
    doubts = _doubts(study, air, np.array(speed))
    if doubts["gap"]:
        index = int(np.searchsorted(study.speeds, speed))
        where = f"between {in_words(study.speeds[index - 1 : index + 1], ' and ')} m/s, which lie too far apart"
    elif doubts["below"] or doubts["above"]:
        where = f"{'below' if doubts['below'] else 'above'} the {_solved_range(study)} that the study was solved at"
    else:
        return []
    effect = "may be far off" if doubts["far"] else "is less certain than a solved one"
    summary = f"The wind is read at {speed:.3g} m/s, {where}. It {effect}."
    why = f" {_WHY}." * bool(air.matters(min(speed, study.speeds[-1])))
    text = f"{summary}{why} Solve this speed too with: {_command(study, joined(study.speeds, [speed]))}"
    return [Kind.UNSOLVED_SPEED.note(text, severe=bool(doubts["far"]), summary=summary)]


def of_many_winds(study: StudyFiles, winds: Mapping[str | None, tuple[Array, Array]], whole: str) -> list[Note]:
    """The warning that says what share of a climate, a yield or a forecast lies where the study was not solved.

    `winds` holds, by class, the study's speeds that are read and the weight of each. `whole` names what the weights
    add up to, as "the energy".
    """
    shares, total = dict.fromkeys(("below", "above", "gap", "far"), 0.0), sum(w.sum() for _, w in winds.values())
    advised: list[float] = []
    for stability, (speeds, weights) in winds.items():
        air = buoyancy_of(study, stability)
        for name, which in _doubts(study, air, speeds).items():
            shares[name] += float(weights[which].sum() / total) if total else 0.0
        advised = max(advised, _usual(study, air), key=len)
    places = {
        "below": f"below {study.speeds[0]:.3g} m/s",
        "above": f"above {study.speeds[-1]:.3g} m/s",
        "gap": "between solved speeds that lie too far apart",
    }
    parts = [f"{shares[name]:.0%} {place}" for name, place in places.items() if shares[name] >= _LEAST_SHARE]
    if not parts:
        return []
    severe = shares["far"] >= SEVERE_SHARE
    summary = (
        f"The wind was simulated at {_solved_range(study)}, and {sum(map(shares.__getitem__, places)):.0%} of {whole} "
        f"lies at speeds that this does not cover{', where the wind may be far off' * severe}."
    )
    text = (
        f"{summary} That is {', and '.join(parts)}. These speeds are values of the study's --{speed_key(study.spec)}."
    )
    if len(advised) > len(study.speeds):
        text += f" {_WHY}. Solve more speeds with: {_command(study, advised)}"
    return [Kind.UNSOLVED_SPEED.note(text, severe=severe, summary=summary)]


def advice(study: StudyFiles) -> list[Note]:
    """For `sweep`: whether this flow depends on its speed, and which speeds to solve if so."""
    airs = [buoyancy_of(study, stability) for stability in study.classes]
    air = max(airs, key=lambda each: each.frequency)
    light = min(air.usual_speeds[0], study.speeds[0])
    if not air.matters(light):
        text = (
            "One speed would do. The pattern of the wind hardly changes with speed unless temperature is solved over "
            "hills."
        )
        return [Note(text)] * (len(study.speeds) > 1 and not study.spec.turbines)
    advised = _usual(study, air)
    cause = "the water is warmer or colder than the land"
    if air.inverse_froude(light) > FAR_OFF or not air.heated_water:
        cause = (
            f"stable air resists the {air.relief:.0f} m of relief, and its Froude number is "
            f"{1 / air.inverse_froude(light):.1f} at {light:.3g} m/s"
        )
    if all(among(speed, study.speeds) for speed in advised):
        return [Note(f"{_WHY}: {cause}. The study's speeds cover the usual winds.")]
    gaps = [in_words(pair, " and ") for pair in pairwise(study.speeds) if air.too_far_apart(*pair)]
    holds = f"The study is valid for {_solved_range(study)}"
    if gaps:
        holds = f"The study's speeds lie too far apart to interpolate between {', between '.join(gaps)} m/s"
    text = f"{_WHY}: {cause}. {holds}. For a climate or a forecast, solve these speeds: {_command(study, advised)}"
    return [Kind.UNSOLVED_SPEED.note(text, severe=False, summary=f"{_WHY}, and few speeds were simulated.")]
