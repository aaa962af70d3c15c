"""The ranges of the models: input outside them is refused, so that none returns a silent NaN, or gets a warning."""

import numpy as np
from numpy.typing import ArrayLike

from foamabl.errors import InputError
from foamabl.notes import Kind, warn
from foamabl.physics.constants import Array


def require(holds: ArrayLike, message: str) -> None:
    if not np.all(np.asarray(holds)):
        raise InputError(message)


def positive(**values: ArrayLike) -> list[Array]:
    """The values as arrays, in order, once each is known to be finite and above 0."""
    arrays = [np.asarray(value, dtype=float) for value in values.values()]
    for name, array in zip(values, arrays, strict=True):
        if (wrong := array[~(np.isfinite(array) & (array > 0))]).size:
            raise InputError(f"{name} = {wrong[0]:g} is out of range: it must be a finite number above 0.")
    return arrays


def require_range(name: str, values: ArrayLike, lowest: float, highest: float, units: str = "") -> None:
    array = np.asarray(values, dtype=float)
    if (wrong := array[~((array >= lowest) & (array <= highest))]).size:
        raise InputError(
            f"{name} is {wrong[0]:g}; the model's range is {lowest:g} to {highest:g} {units}".strip() + "."
        )


def caution(text: str) -> None:
    warn(text, Kind.OUT_OF_RANGE)
