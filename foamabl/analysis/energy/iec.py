"""The limits and formulas of IEC 61400-1, edition 4 (2019). docs/suitability.md says how each was checked."""

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from foamabl.physics.constants import Array

EDITION = "IEC 61400-1, edition 4 (2019)"
REFERENCE_SPEEDS = {"I": 50.0, "II": 42.5, "III": 37.5}  # m/s
REFERENCE_TURBULENCE = {"A+": 0.18, "A": 0.16, "B": 0.14, "C": 0.12}
SHEAR = (0.05, 0.25)
LEAST_SHAPE = 1.4  # Weibull k, below which the rule for the distribution does not hold
INFLOW_ANGLE = 8.0  # degrees
COMPLEXITY = ("not complex", "low", "medium", "high")
SLOPE_INDEX = (10.0, 15.0, 20.0)  # degrees at which low, medium and high complexity begin
VARIATION_INDEX = (0.02, 0.04, 0.06)
TURBULENCE_STRUCTURE = (1.0, 1.05, 1.10, 1.15)  # C_CT, of each complexity
WAKE_REACH = 10.0  # diameters
WAKE_WIDTH = 0.06 * 360  # degrees
QUANTILE = 1.28  # the 90 % quantile lies this many standard deviations above the mean
FEWEST_YEARS = 7  # for the 50-year wind
MAXIMA_SCATTER = (0.15, 0.30)  # of the annual maxima, over their mean: the 50-year wind is raised within this range
AROUND_RATED = (0.6, 1.6)  # times the rated speed, between which the ambient turbulence is compared
LARGE_FARM = 5  # rows upwind, beyond which a farm makes its own ambient turbulence
CLOSE_ROWS = 3.0  # diameters; rows closer than this also raise the ambient turbulence
_TEN_MINUTES_IN_50_YEARS = 50 * 365.25 * 144

CHECKED = (
    "The standard's own text was not read. Checked against public sources: the reference speeds, the mean speed as a "
    "fifth of them, the reference turbulence of A+ to C, the normal and extreme turbulence models, the inflow "
    "angle of 8°, the added turbulence of a wake with its width and reach, the terrain indices with their thresholds, "
    "and the seven years for the 50-year wind. Recalled, and not checked: the ranges of the shear and of Weibull k, "
    "which turbulence is compared with which model and at which speeds, the rules for density, the correction for "
    "the scatter of annual maxima, the factors for complex terrain, and the turbulence in a large farm."
)


@dataclass(frozen=True)
class TurbineClass:
    name: str
    reference_speed: float  # the 50-year wind: a ten-minute mean at the hub, m/s
    reference_turbulence: float

    @classmethod
    def named(cls, name: str) -> "TurbineClass":
        speed, turbulence = re.findall(r"I+|.+", name)
        return cls(name, REFERENCE_SPEEDS[speed], REFERENCE_TURBULENCE[turbulence])

    @property
    def mean_speed(self) -> float:
        return self.reference_speed / 5

    @property
    def compared_speeds(self) -> Array:
        """Whole speeds from the mean to twice the mean."""
        return np.arange(math.ceil(self.mean_speed), math.floor(2 * self.mean_speed) + 1.0)

    def turbulence(self, speed: ArrayLike) -> Array:
        """The intensity that the class is designed for."""
        return self.reference_turbulence * normal_turbulence(speed)

    def extreme_turbulence(self, speed: ArrayLike) -> Array:
        """The intensity of the extreme turbulence model (ETM), which returns once in 50 years."""
        speed = np.asarray(speed)
        return 2 * self.reference_turbulence * (0.072 * (self.mean_speed / 2 + 3) * (speed / 2 - 4) + 10) / speed

    def shapes(self, mean_speed: ArrayLike) -> tuple[Array, Array]:
        """The least and the largest Weibull k that the class covers at a site with this mean speed."""
        share = np.asarray(mean_speed) / self.mean_speed
        return np.maximum(6.5 * share - 4.5, LEAST_SHAPE), 8 - 6 * share

    def density(self, speed: ArrayLike) -> Array:
        """The probability density of the class's Rayleigh distribution."""
        return weibull_density(speed, 2 * self.mean_speed / math.sqrt(math.pi), 2.0)


def normal_turbulence(speed: ArrayLike) -> Array:
    """The 90 % quantile of the intensity at a speed in m/s, over its mean at 15 m/s."""
    return 0.75 + 5.6 / np.asarray(speed)


def mean_turbulence(speed: ArrayLike) -> Array:
    """The mean intensity at a speed in m/s, over that at 15 m/s."""
    return 0.75 + 3.8 / np.asarray(speed)


def fifty_year_turbulence(shares: Array, mean: Array, variation: Array, faster: Array) -> Array:
    """For each speed, the intensity on the 50-year contour of speed and turbulence, by the inverse first-order method.

    `shares` of each speed's time are (directions, speeds). Within a direction the intensity is lognormal, with this
    `mean` and coefficient of `variation`. `faster` is the share of all time that has a faster wind.
    """
    radius = ndtri(1 / _TEN_MINUTES_IN_50_YEARS)
    chance = ndtr(-np.sqrt(np.maximum(radius**2 - ndtri(faster) ** 2, 0)))
    width = np.sqrt(np.log1p(variation**2)) + 1e-6
    median = np.log(mean) - width**2 / 2
    low, high = median.min(axis=0), (median - radius * width).max(axis=0)
    for _ in range(16):
        middle = (low + high) / 2
        is_low = (shares * ndtr((median - middle) / width)).sum(axis=0) > chance
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return np.exp(high)


def weibull_density(speed: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Array:
    scaled, shape = np.asarray(speed) / np.asarray(scale), np.asarray(shape)
    return shape / np.asarray(scale) * scaled ** (shape - 1) * np.exp(-(scaled**shape))


def wake_turbulence(diameters: ArrayLike, ct: ArrayLike) -> Array:
    """Frandsen's added intensity on a wake's centre line, so many diameters downwind."""
    root = np.sqrt(ct)
    return root / (1.5 * root + 0.8 * np.asarray(diameters))


def farm_turbulence(spacing: ArrayLike, ct: ArrayLike) -> Array:
    """Frandsen's added intensity above a large farm, whose turbines stand so many diameters apart on average."""
    root = np.sqrt(ct)
    return 0.36 * root / (root + 0.2 * np.asarray(spacing))


def fifty_year_wind(maxima: Array) -> Array:
    """From annual maxima on the last axis: Gumbel's distribution, fitted by probability-weighted moments."""
    ordered, count = np.sort(maxima, axis=-1), maxima.shape[-1]
    mean = ordered.mean(axis=-1)
    scale = (2 * (ordered * np.arange(count) / (count - 1)).mean(axis=-1) - mean) / math.log(2)
    return mean + scale * (-math.log(-math.log(1 - 1 / 50)) - np.euler_gamma)


def scatter_factor(variation: ArrayLike) -> Array:
    """The factor on the 50-year wind for annual maxima with this coefficient of variation.

    It raises the load by up to 15 %.
    """
    return np.sqrt(1 + np.clip(variation, *MAXIMA_SCATTER) - MAXIMA_SCATTER[0])
