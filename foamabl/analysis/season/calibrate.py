"""A boat's calibration, from its logs alone.

The compass is compared with the GPS. The masthead is corrected so that the wind does not change when the boat turns.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from foamabl.analysis.season.races import Outing
from foamabl.observations.boat.calibration import Calibration
from foamabl.observations.series import runs
from foamabl.physics.constants import Array
from foamabl.physics.wind import components, turn_between

FEWEST_TURNS = 6
LAY_UP = 120 * 86_400.0  # s between two races
_FOLDS = 10  # sets of races that are left out in turn
_AROUND = 45.0  # s of steady sailing that are compared, before and after a turn
_LONGEST_TURN = 90.0  # s
_LEAST_TURN = 30.0  # degrees
_SAMPLES = 15
_STRETCH = 120.0  # s over which the boat's motion is averaged
_MOST_DRIFT = 30.0  # degrees between heading and course
# Prior standard deviations. They keep near 0 the errors that the logs cannot determine.
_USUAL = {"vane": 5.0, "upwash": 5.0, "speed": 0.08, "downwind": 0.15}
_USUAL_COMPASS = np.radians([10.0, 4.0, 4.0, 10.0, 10.0])  # its three terms, and leeway on a beat and on a reach
_USUAL_WATER = np.array([1.0, 1.0, 0.2])  # m/s of current east and north, and the paddle wheel's error
_MOTION_NOISE = 0.1  # m/s


@dataclass(frozen=True, eq=False)
class Evidence:
    """What one outing says of the instruments."""

    turns: Array  # (tws, twd, heading, sog, cog; before and after; turn; sample)
    normal: Array  # the normal equations of the compass's terms and leeway, with the right side as the last column

    @classmethod
    def of(cls, outing: Outing) -> "Evidence":
        return cls(outing.winds[:, _around_turns(outing)], _compass_equations(outing))


def _around_turns(outing: Outing) -> np.ndarray:
    time, course = outing.time, np.exp(1j * np.radians(outing.track.cog[outing.fixes]))
    leg = np.cumsum(outing.track.turning)[outing.fixes]
    starts, lengths = runs(leg)
    last, first = starts[1:] - 1, starts[1:]
    earliest = np.maximum(np.searchsorted(time, time[last] - _AROUND), starts[:-1])
    latest = np.minimum(np.searchsorted(time, time[first] + _AROUND, "right") - 1, first + lengths[1:] - 1)
    ends = np.array([[earliest, last], [first, latest]])
    fixes = np.linspace(ends[:, 0], ends[:, 1], _SAMPLES, axis=-1).round().astype(int)
    before, after = course[fixes].mean(axis=2)
    sound = (time[ends[:, 1]] - time[ends[:, 0]] >= _AROUND / 3).all(axis=0) & (
        time[first] - time[last] < _LONGEST_TURN
    )
    return fixes[:, sound & (abs(np.angle(after * before.conj(), deg=True)) > _LEAST_TURN)]


def _compass_equations(outing: Outing) -> Array:
    """Across the boat, the GPS sees the compass's error, leeway and the current; along it, only the current.

    The current, taken as steady through the outing, and the paddle wheel's error are solved for and dropped.
    """
    track = outing.track
    drift = turn_between(track.heading, track.cog)[outing.fixes]
    used = abs(drift) < _MOST_DRIFT
    fixes, drift = outing.fixes[used], np.radians(drift[used])
    heading, sog, stw = np.radians(track.heading[fixes]), track.sog[fixes], track.stw[fixes]
    angle = np.radians(turn_between(track.heading[fixes], track.twd[fixes]))
    east, north, zero, ahead = np.sin(heading), np.cos(heading), 0 * heading, sog * np.cos(drift)
    turns = np.array([1 + zero, east, north, np.sign(angle) * np.cos(angle / 2) ** 2, np.sin(angle)])
    across = [*(-ahead * turns), north, -east, zero, sog * np.sin(drift)]
    along = [*(0 * turns), east, north, stw, ahead - stw]
    # Each fix counts for the share of a stretch that it lasts.
    weight = np.minimum(np.gradient(outing.time), 30.0)[used] / _STRETCH / _MOTION_NOISE**2
    normal = np.zeros((len(along), len(along)))
    for rows in map(np.array, (across, along)):
        known = np.isfinite(rows).all(axis=0)
        normal += (rows[:, known] * weight[known]) @ rows[:, known].T
    kept, dropped = [*range(len(turns)), -1], [-4, -3, -2]
    water = normal[np.ix_(dropped, dropped)] + np.diag(_USUAL_WATER**-2)
    coupling = normal[np.ix_(dropped, kept)]
    return (normal[np.ix_(kept, kept)] - coupling.T @ np.linalg.solve(water, coupling))[:-1]


def changes_at_turns(calibration: Calibration, turns: Array) -> Array:
    """For each turn, the change in the logarithm of the wind's speed, and in its direction in radians."""
    east, north = components(*calibration.wind(*turns))
    before, after = (north + 1j * east).mean(axis=2)
    change = np.log(after / before)
    return np.array([change.real, change.imag])


@dataclass(frozen=True)
class Fit:
    calibration: Calibration
    turns: int
    errors: dict[str, float]  # standard errors of the masthead's four


def calibrate(evidence: Sequence[Evidence]) -> Fit | None:
    """Fit the calibration, or return None if there are too few turns."""
    from scipy.optimize import least_squares

    if sum(each.turns.shape[2] for each in evidence) < FEWEST_TURNS:
        return None
    turns, normal = np.concatenate([each.turns for each in evidence], axis=2), np.sum([e.normal for e in evidence], 0)
    terms = np.degrees(np.linalg.solve(normal[:, :-1] + np.diag(_USUAL_COMPASS**-2), normal[:, -1]))
    compass = Calibration(compass=float(terms[0]), compass_east=float(terms[1]), compass_north=float(terms[2]))
    usual = np.array(list(_USUAL.values()))

    def with_masthead(scaled: Array) -> Calibration:
        return replace(compass, **dict(zip(_USUAL, (scaled * usual).tolist(), strict=True)))

    def misfits(scaled: Array, noise: Array) -> Array:
        return np.append(changes_at_turns(with_masthead(scaled), turns) / noise, scaled)

    scaled = np.zeros(len(usual))
    for _ in range(2):  # the second time with the scatter that the first fit left
        scatter = 1.48 * np.median(abs(changes_at_turns(with_masthead(scaled), turns)), axis=1, keepdims=True)
        solution = least_squares(
            misfits, scaled, bounds=(-5, 5), loss="huber", f_scale=2, args=(np.maximum(scatter, 0.005),)
        )
        scaled = solution.x
    errors = usual * np.sqrt(np.diag(np.linalg.pinv(solution.jac.T @ solution.jac)))
    return Fit(with_masthead(scaled), turns.shape[2], dict(zip(_USUAL, errors.tolist(), strict=True)))


@dataclass(frozen=True, eq=False)
class Rig:
    """One boat from one lay-up to the next. A mast that is stepped again has other errors."""

    boat: str
    outings: list[Outing]
    fit: Fit | None  # from all of them
    held_out: dict[Outing, Fit | None]  # for each outing, fitted to the other races alone

    def stored(self) -> dict[str, Any]:
        assert self.fit
        first, last = (str(outing.track.time[outing.fixes[0]])[:10] for outing in (self.outings[0], self.outings[-1]))
        return {
            **{"boat": self.boat, "first": first, "last": last, "turns": self.fit.turns},
            **asdict(self.fit.calibration),
            **{f"{name}_error": error for name, error in self.fit.errors.items()},
            "logs": sorted({outing.path.name for outing in self.outings}),
        }


def calibrate_rigs(races: Sequence[Sequence[Outing]], boats: Mapping[Path, str]) -> list[Rig]:
    """`races` are in order of time."""
    groups: dict[str, list[list[tuple[int, Outing]]]] = {}
    for number, race in enumerate(races):
        for outing in race:
            spells = groups.setdefault(boats[outing.path], [])
            if not spells or outing.time[0] - spells[-1][-1][1].time[-1] > LAY_UP:
                spells.append([])
            spells[-1].append((number, outing))
    rigs = []
    for boat, spells in groups.items():
        for spell in spells:
            outings = [outing for _, outing in spell]
            evidence = [Evidence.of(outing) for outing in outings]
            folds = (np.unique([number for number, _ in spell], return_inverse=True)[1] % _FOLDS).tolist()
            fits = {
                out: calibrate([e for e, fold in zip(evidence, folds, strict=True) if fold != out])
                for out in set(folds)
            }
            rigs.append(Rig(boat, outings, calibrate(evidence), dict(zip(outings, map(fits.get, folds), strict=True))))
    return rigs
