"""Speed-ups that count from the solved wind at a reference place, as those measured in the field do."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from foamabl.errors import InputError
from foamabl.flow.points import Points
from foamabl.notes import Kind, warn
from foamabl.physics.constants import Array
from foamabl.tables.numbers import parse_number
from foamabl.terrain.frame import Frame

if TYPE_CHECKING:
    from foamabl.flow.flow import Flow

Reference = str | Sequence[float]
SHELTERED = -0.5  # the reference's own speed-up, below which small errors in its wind become large ones everywhere


def _numbers(reference: Reference, names: np.ndarray) -> list[float]:
    try:
        words = re.split(r"\s*,\s*", reference.strip()) if isinstance(reference, str) else map(str, reference)
        if len(numbers := [parse_number(word) for word in words]) in (2, 3):
            return numbers
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"The reference {reference} is not understood. Write LAT,LON or X,Y, which may be followed by a height, or the "
        f"name of one of the points: {', '.join(names[:12])}{' and so on' * (len(names) > 12)}."
    )


def reference_points(reference: Reference, points: Points, frame: Frame) -> Points:
    """For each point, the place whose wind it is compared with. It has the point's height, unless one is given."""
    names, height = points.names.astype(str), points.height
    if isinstance(reference, str) and (named := names == reference.strip()).any():
        x, y = points.x[named], points.y[named]
        if np.ptp(x) or np.ptp(y):
            raise InputError(f"Several places are named {reference}. Give the reference a name of its own.")
    else:
        first, second, *fixed = _numbers(reference, names)
        height = np.full(len(points), fixed[0]) if fixed else height
        readings = [frame.from_dem([first], [second]) if frame.placed else (np.array([first]), np.array([second]))]
        if frame.placed and abs(first) <= 90 and abs(second) <= 360:
            readings.append(frame.from_lat_lon([first], [second]))
        away = [np.hypot(x[0] - frame.origin[0], y[0] - frame.origin[1]) for x, y in readings]
        x, y = readings[int(np.argmin(np.nan_to_num(away, nan=np.inf)))]
    return Points(points.names, np.full(len(points), x[0]), np.full(len(points), y[0]), height)


def counted_from(flow: "Flow", values: dict[str, Array], reference: Points) -> dict[str, Array]:
    """`values` are those of `Flow.at`. The result has their speed-ups counted from the `reference_points`."""
    there = flow.at(reference.x, reference.y, reference.height)
    if not (has_wind := there["speed"] > 0).any():
        raise InputError(
            "The reference has no wind: it lies outside the domain, within a forest or a building, or above the mesh. "
            "Check its position and height."
        )
    if lost := np.count_nonzero(~has_wind & np.isfinite(values["speed"])):
        warn(f"{lost} points have no speed-up, because the reference has no wind at their height.", Kind.POINTS)
    if (there["speedup"] < SHELTERED).any():
        warn(
            f"In the wind from {flow.direction:.0f} degrees, the reference has less than half of the inflow's speed, "
            "so the speed-ups are uncertain. Choose a more open place.",
            Kind.POINTS,
        )
    return values | {"speedup": values["speed"] / np.where(has_wind, there["speed"], np.nan) - 1}
