"""Conversions between a wind's speed and direction, and its eastward and northward components."""

import numpy as np
from numpy.typing import ArrayLike

from foamabl.physics.constants import Array


def components(speed: ArrayLike, direction: ArrayLike) -> tuple[Array, Array]:
    """The components of a wind: u = -speed sin(direction), and v = -speed cos(direction).

    Parameters
    ----------
    speed
        Wind speed, in m/s.
    direction
        Direction that the wind comes from, in degrees clockwise from north.

    Returns
    -------
    tuple[Array, Array]
        The eastward and northward components, in m/s.
    """
    angle = np.radians(direction)
    return -np.asarray(speed) * np.sin(angle), -np.asarray(speed) * np.cos(angle)


def direction_of(east: ArrayLike, north: ArrayLike) -> Array:
    """The direction that a wind comes from.

    Parameters
    ----------
    east, north
        The eastward and northward components, in m/s.

    Returns
    -------
    Array
        Degrees clockwise from north, at least 0 and below 360.
    """
    return (np.degrees(np.arctan2(east, north)) + 180.0) % 360.0


def turn_between(start: ArrayLike, end: ArrayLike) -> Array:
    """The shorter turn from one direction to another.

    Parameters
    ----------
    start, end
        Directions, in degrees.

    Returns
    -------
    Array
        The angle from -180 to 180 degrees, positive clockwise.
    """
    return (np.asarray(end, dtype=float) - np.asarray(start, dtype=float) + 180.0) % 360.0 - 180.0
