"""The wind triangle, which gives the true wind from the apparent wind on a moving boat."""

import numpy as np
from numpy.typing import ArrayLike

from foamabl.physics.constants import Array
from foamabl.physics.wind import components, direction_of

MAX_HEEL = 60.0  # degrees; beyond this, a masthead unit's readings are useless


def upright(speed: ArrayLike, angle: ArrayLike, heel: ArrayLike) -> tuple[Array, Array]:
    """Correct the apparent wind for the boat's heel::

        along = speed cos(angle),    across = speed sin(angle) / cos(heel)

    A heeled masthead unit measures all of the wind along the boat, but only cos(heel) of the wind across it.

    Parameters
    ----------
    speed
        Apparent wind speed that the masthead unit reads, in m/s.
    angle
        Apparent wind angle that it reads, in degrees clockwise from the bow.
    heel
        The boat's heel, in degrees.

    Returns
    -------
    tuple[Array, Array]
        The horizontal apparent wind's speed in m/s, and its angle in degrees. Both are NaN above 60 degrees of heel.

    References
    ----------
    This is the projection of a horizontal wind onto the plane of the unit.
    """
    across, along = components(speed, angle)
    across = across / np.where(np.abs(heel) <= MAX_HEEL, np.cos(np.radians(heel)), np.nan)
    return np.hypot(across, along), direction_of(across, along)


def add_motion(speed: ArrayLike, direction: ArrayLike, pace: ArrayLike, course: ArrayLike) -> tuple[Array, Array]:
    """The wind that an observer at rest would feel, which is the apparent wind vector plus the observer's velocity.

    Parameters
    ----------
    speed
        Speed of the wind that the moving observer feels, in m/s.
    direction
        Direction that it comes from, in degrees clockwise from north.
    pace
        The observer's speed, in m/s.
    course
        Direction that the observer moves towards, in degrees clockwise from north.

    Returns
    -------
    tuple[Array, Array]
        The speed in m/s, and the direction that the wind comes from in degrees.

    References
    ----------
    Smith, Bourassa and Sharp (1999), Journal of Atmospheric and Oceanic Technology 16, 939-952.
    """
    felt, head_wind = components(speed, direction), components(pace, course)
    east, north = felt[0] - head_wind[0], felt[1] - head_wind[1]
    return np.hypot(east, north), direction_of(east, north)


def true_wind(
    speed: ArrayLike, angle: ArrayLike, heading: ArrayLike, pace: ArrayLike, course: ArrayLike, heel: ArrayLike = 0.0
) -> tuple[Array, Array]:
    """The true wind, which is the apparent wind, corrected for heel, plus the boat's velocity.

    Upwash from the sails and the swing of the masthead are not corrected.

    Parameters
    ----------
    speed
        Apparent wind speed, in m/s.
    angle
        Apparent wind angle, in degrees clockwise from the bow.
    heading
        Direction of the bow, in degrees clockwise from north.
    pace, course
        The boat's speed in m/s, and its course in degrees clockwise from north. Values over the ground give the wind
        over the ground, and values through the water give the wind over the water.
    heel
        The boat's heel, in degrees.

    Returns
    -------
    tuple[Array, Array]
        The speed in m/s, and the direction that the wind comes from in degrees. Both are NaN above 60 degrees of heel.

    References
    ----------
    Smith, Bourassa and Sharp (1999), Journal of Atmospheric and Oceanic Technology 16, 939-952.
    """
    speed, angle = upright(speed, angle, heel)
    return add_motion(speed, angle + np.asarray(heading), pace, course)
