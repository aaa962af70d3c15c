"""Directions in which the model has a mast in a lee, and so cannot carry the mast's wind elsewhere.

A mast's wind is carried by dividing by the model's wind at the mast. Where that has stalled, the quotient has no limit.
So the divisor has a floor, and a mast that stands in the open in those directions counts instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.study.response import Response

INFLOWS = np.arange(360.0)  # degrees
# Air that has no mean wind at all gives a cup anemometer an intensity of 0.52, that of Rayleigh's distribution.
STALLED_TI = 0.6
LEAST_OF_OPEN = 0.5  # of the mast's wind in its open directions
LEAST_OF_INFLOW = 0.2  # of the undisturbed wind at its height, for a mast that has no open direction
REVERSED = 90.0  # degrees of turning
SHELTERED_WEIGHT = 1e-3  # It is not 0, so that the mast still counts at its own place, or if all masts are sheltered.
NOTABLE_SHARE = 0.05  # of the time
TRUSTED_GAIN = 1.5  # a point's modelled wind over a mast's, up to which the mast has its full weight there
STRONGEST_MEAN = 15.0  # m/s: only a few summits and polar coasts have a stronger mean wind


def open_wind(at_mast: Response) -> float:
    """The mast's wind in its open directions, over the study's speed: the upper quartile of the sectors'."""
    return float(np.quantile(at_mast.values["ratio"], 0.75))


def least_wind(at_mast: Response, undisturbed: float) -> float:
    """The wind below which the mast is sheltered. Both that and `undisturbed` are shares of the study's speed."""
    return float(np.fmax(LEAST_OF_OPEN * open_wind(at_mast), LEAST_OF_INFLOW * undisturbed))


def bounded_ratio(point: Array, mast: Array, floored: Array) -> Array:
    """A point's speed over the mast's. A point in the same lee as the mast keeps the wind that was measured."""
    return np.clip(1, point / floored, point / mast)


def bounded_intensity(sigma: ArrayLike, speed: ArrayLike) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.minimum(np.divide(sigma, speed), STALLED_TI)


def trust(sheltered: np.ndarray) -> Array:
    """The factor on a mast's weight."""
    return np.where(sheltered, SHELTERED_WEIGHT, 1.0)


def trust_by_gain(at_masts: Sequence[Response], at_points: Sequence[Response]) -> Array:
    """The factor on each mast's weight at each point, (masts, points). The responses are those of each class.

    A mast in a valley has little wind from every direction, so none of its directions stands out as a lee. Its errors
    are multiplied all the same, and so its weight falls, to a hundredth where a point has twice its wind.
    """
    masts, points = (
        np.mean([each.values["ratio"] for each in of], axis=(0, 2), dtype=float) for of in (at_masts, at_points)
    )
    return np.clip(TRUSTED_GAIN * masts[:, None] / np.fmax(points, 1e-9), 0.4, 1) ** 16


def incredible(mean_speeds: Array, measured: float) -> np.ndarray:
    """Whether each mean wind is implausibly strong, given the strongest mean that a mast measured."""
    return mean_speeds > max(STRONGEST_MEAN, 2 * measured)


INCREDIBLE = Kind.MAST_SHELTERED.note(
    f"The mean wind comes out at over {STRONGEST_MEAN:g} m/s in places, and at over twice the measured one. The model "
    "has far less wind at the mast than was measured, so the mast's place or height is wrong, or the model is wrong "
    "there. Check --mast, or add a mast on open ground.",
    summary="The mast's record does not fit its sheltered place, so the winds elsewhere are far too strong.",
)


@dataclass(frozen=True, eq=False)
class Lee:
    """The inflows in which one mast is sheltered, in any stability class."""

    inflows: np.ndarray  # whether it is sheltered, for each of INFLOWS
    share: float  # of its record
    slowest: float  # the model's wind there, over that in the open directions

    @property
    def ranges(self) -> list[tuple[int, int]]:
        """The first and last degree of each stretch, clockwise."""
        if self.inflows.all():
            return [(0, 360)]
        starts, ends = (np.flatnonzero(self.inflows & ~np.roll(self.inflows, step)) for step in (1, -1))
        return [(int(start), int(ends[np.argmin((ends - start) % 360)])) for start in starts]

    @property
    def in_words(self) -> str:
        return " and ".join(f"{start}° to {end}°" for start, end in self.ranges)


def lee_notes(names: Sequence[str], lees: Sequence[Lee]) -> list[Note]:
    """The warnings about sheltered masts, among those that give the climate."""
    notes, everywhere = [], np.logical_and.reduce([lee.inflows for lee in lees])
    for name, lee in zip(names, lees, strict=True):
        if not lee.inflows.any():
            continue
        alone = everywhere.sum() / lee.inflows.sum()
        bounded = (
            "a lower limit is put on the model's wind at the mast, so the winds elsewhere are only rough bounds. To "
            "avoid that, add a mast on open ground."
        )
        remedy = "they are left out, and the masts that stand in the open are used instead."
        if alone:
            remedy = bounded if alone == 1 else f"{remedy} Where none does, {bounded}"
        text = (
            f"The model has the mast {name!r} in a lee when the wind reaches the site from {lee.in_words}, which is "
            f"{lee.share:.0%} of its record. The modelled wind there stalls or turns back, and falls to "
            f"{lee.slowest:.0%} of that in the mast's open directions. Those records cannot be transferred to other "
            f"places: {remedy}"
        )
        summary = f"The model has a mast in a lee in winds from {lee.in_words}, so " + (
            "those winds are poorly known across the site." if alone else "other masts are used for those winds."
        )
        notes.append(Kind.MAST_SHELTERED.note(text, severe=bool(alone * lee.share > NOTABLE_SHARE), summary=summary))
    return notes
