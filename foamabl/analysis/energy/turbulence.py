"""The turbulence at each hub as IEC 61400-1 judges it: ambient, extreme, at a wake's centre, and effective."""

from dataclasses import dataclass

import numpy as np

from foamabl.analysis.climate.shelter import STALLED_TI
from foamabl.analysis.energy import iec
from foamabl.analysis.energy.ambient import SPEEDS, ambient_at, calibrations
from foamabl.analysis.energy.assessment import Assessment
from foamabl.analysis.energy.sector_management import runs, wake_of
from foamabl.analysis.energy.winds import SPEED_STEP, Winds
from foamabl.physics.constants import Array
from foamabl.physics.wind import turn_between

MOST_INTENSITY = 1.0  # a speed cannot be negative, so its deviation hardly exceeds its mean; every limit is lower
_UPWIND = 15.0  # degrees to either side, within which rows are counted
_OFF_THE_ROW = 30.0  # degrees from a row's line, beyond which a turbine belongs to another row
_NEVER = 1e-12  # of the time: what rounding leaves


@dataclass(frozen=True, eq=False)
class Turbulence:
    """Intensities, (turbines, SPEEDS). All but `ambient` include the factor for complex terrain."""

    ambient: Array  # the 90 % quantile, as a mean over the directions
    effective: Array  # with wakes, weighted by the Wöhler exponent for fatigue
    measured_at: list[str]  # the masts that it rests on; none if it is the model's alone
    representative: Array  # the ambient 90 % quantile of all directions together
    extreme: Array  # the ambient one that returns once in 50 years
    wake_centre: Array  # in the worst wake
    from_a_lee: Array  # for each turbine, the share of the directions that are left out, as its masts are sheltered


def _close_spacing(away: Array, bearing: Array) -> float:
    """The geometric mean of the spacings within and between rows, in diameters, if one of them is close. Else inf."""
    nearest = away.argmin()
    turn = np.radians(bearing - bearing[nearest])
    in_other_rows = abs(np.sin(turn)) > np.sin(np.radians(_OFF_THE_ROW))
    if round(away[nearest], 2) >= iec.CLOSE_ROWS or not in_other_rows.any():
        return np.inf
    return float(np.sqrt(away[nearest] * (away * abs(np.sin(turn)))[in_other_rows].min()))


def _added(assessment: Assessment, wind_from: Array, turbine: int) -> tuple[Array, Array]:
    """The intensity added by the nearest running turbine's wake, and by a large farm, by direction and speed."""
    farm, rotors = assessment.farm, assessment.farm.rotors
    if len(farm) == 1:
        return np.zeros((len(wind_from), 1)), np.zeros((len(wind_from), 1))
    others = np.delete(np.arange(len(farm)), turbine)
    east, north = rotors.x[others] - rotors.x[turbine], rotors.y[others] - rotors.y[turbine]
    away, bearing = np.hypot(east, north) / rotors.diameter[others], np.degrees(np.arctan2(east, north))
    aside = abs(turn_between(wind_from[:, None], bearing))
    ct = np.array([farm.types[other].ct(SPEEDS, assessment.density[other]) for other in others])

    upwind = np.where(aside <= _UPWIND, away, 0)
    depth, count = upwind.max(axis=1), np.maximum(np.count_nonzero(upwind, axis=1), 1)
    spacing = np.maximum(depth * np.sqrt(np.radians(_UPWIND) / count), 1)  # from the wedge's area for each turbine
    spacing = np.where(depth > iec.LARGE_FARM * spacing, spacing, np.inf)
    deep = iec.farm_turbulence(spacing[:, None], ct[upwind.argmax(axis=1)])
    close = iec.farm_turbulence(_close_spacing(away, bearing), ct[away.argmin()])

    wake = np.zeros((len(wind_from), len(SPEEDS)))
    for index in np.argsort(away)[: np.count_nonzero(away < iec.WAKE_REACH)][::-1]:  # a nearer one replaces a farther
        is_running, thrust = wake_of(assessment, others[index], turbine, SPEEDS)
        is_upwind = aside[:, index, None] <= iec.WAKE_WIDTH / 2
        wake = np.where(is_upwind & is_running, iec.wake_turbulence(away[index], thrust), wake)
    return wake, np.maximum(deep, close)


def _time_by_speed(winds: Winds, turbine: int) -> Array:
    """The share of the time, (INFLOWS, SPEEDS)."""
    below = np.pad(np.cumsum(winds.shares_at(turbine), axis=1), ((0, 0), (1, 0)))
    edges = np.append(SPEEDS - 0.5, SPEEDS[-1] + 0.5) / winds.ratio[turbine, :, None]
    index = np.minimum(np.round(edges / SPEED_STEP + 0.5), below.shape[1] - 1).astype(int)
    return np.diff(np.take_along_axis(below, index, axis=1))


def _from_a_lee(assessment: Assessment, turbine: int) -> np.ndarray:
    """For the directions of each class, whether the hub's speed rests on sheltered masts, and so is not known."""
    return np.concatenate([winds.bounded_at(turbine) > 0.5 for winds in assessment.winds])


def _directions_by_speed(time: Array) -> Array:
    """Each direction's share of each speed. A speed that never occurs has the directions of the nearest that does.

    A direction in which the hub never sees a speed must get no share at all: its intensity may be a stalled wind's,
    and the Wöhler exponent would make the least share of that count.
    """
    time = np.where(time > _NEVER, time, 0)
    if not (seen := np.flatnonzero(time.any(axis=0))).size:
        return np.full(time.shape, np.nan)
    time = time[:, seen[abs(np.arange(len(SPEEDS))[:, None] - seen).argmin(axis=1)]]
    return time / time.sum(axis=0)


def _at_turbine(assessment: Assessment, tables: list[dict[int, Array]], turbine: int, structure: float) -> Array:
    """The fields of `Turbulence`. The directions of all stability classes stand in one column."""
    classes, exponent, at_hubs = assessment.winds, assessment.spec.woehler, assessment.at_hubs.overall
    time = np.vstack([_time_by_speed(winds, turbine) for winds in classes])
    known = time * ~_from_a_lee(assessment, turbine)[:, None]
    shares = _directions_by_speed(known if known.max() > _NEVER else time)
    ambient = structure * np.hstack(
        [ambient_at(winds, turbine, of_masts) for winds, of_masts in zip(classes, tables, strict=True)]
    )
    # The model's intensity is bounded where its wind stalls, and the factors on it must not undo that.
    mean, scatter, tail, peak = ambient * np.minimum(STALLED_TI / (ambient[0] + iec.QUANTILE * ambient[1]), 1)
    of_wake, of_farm = _added(assessment, np.concatenate([winds.bearing[turbine] for winds in classes]), turbine)

    running = np.vstack([runs(assessment, winds, turbine, SPEEDS) for winds in classes])
    loaded = shares * running  # time in which sector management stops the turbine does it no damage
    while_running = loaded / np.maximum(loaded.sum(axis=0), _NEVER)

    def averaged(values: Array, weights: Array = while_running) -> Array:
        return (weights * values).sum(axis=0)

    quantile = mean + iec.QUANTILE * scatter
    in_wake = np.hypot(of_wake, quantile)
    between_wakes = (np.hypot(of_farm, mean) + mean) / 2 + iec.QUANTILE * scatter
    effective = averaged(np.maximum(in_wake, between_wakes) ** exponent, loaded) ** (1 / exponent)
    overall = averaged(mean) + iec.QUANTILE * np.sqrt(averaged(scatter**2 + (mean - averaged(mean)) ** 2))
    faster = np.exp(-((SPEEDS / at_hubs["weibull_a"][turbine]) ** at_hubs["weibull_k"][turbine]))
    variation = np.minimum(tail / mean, averaged(tail / mean))  # one sparse bin must not set the far tail
    extreme = iec.fifty_year_turbulence(loaded, mean, variation, faster)
    reached = np.cumsum(shares[:, ::-1], axis=1)[:, ::-1] > 0
    centre = np.maximum(np.where(reached & running & (of_wake > 0), in_wake, 0).max(axis=0), averaged(quantile))
    found = [averaged(quantile, shares) / structure, effective, overall, np.maximum(extreme, averaged(peak)), centre]
    return np.minimum(found, MOST_INTENSITY)


def effective_turbulence(assessment: Assessment, structure: Array) -> Turbulence:
    """`structure` is each turbine's factor for complex terrain."""
    masts = assessment.climate.masts
    tables = [calibrations(masts, winds) for winds in assessment.winds]
    found = np.stack([_at_turbine(assessment, tables, *each) for each in enumerate(structure)], axis=1)
    measured = [mast.label for index, mast in enumerate(masts) if any(index in of_masts for of_masts in tables)]
    lee = [_from_a_lee(assessment, turbine).mean() for turbine in range(len(structure))]
    ambient, effective, representative, extreme, wake_centre = found
    return Turbulence(ambient, effective, measured, representative, extreme, wake_centre, np.array(lee))
