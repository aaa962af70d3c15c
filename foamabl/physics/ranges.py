"""Checks of the models' ranges of validity. They refuse input or warn of it, so that no model returns a silent NaN."""

import numpy as np
from numpy.typing import ArrayLike

from foamabl.errors import InputError
from foamabl.notes import Kind, warn
from foamabl.physics.constants import Array


def require(holds: ArrayLike, message: str) -> None:
    """Raise an `InputError` with `message`, unless `holds` is true everywhere."""
    if not np.all(np.asarray(holds)):
        raise InputError(message)


def positive(**values: ArrayLike) -> list[Array]:
    """Return the `values` as arrays, in order. Raise an `InputError` that names one that is not finite and above 0."""
    arrays = [np.asarray(value, dtype=float) for value in values.values()]
    for name, array in zip(values, arrays, strict=True):
        if (wrong := array[~(np.isfinite(array) & (array > 0))]).size:
            raise InputError(f"{name} = {wrong[0]:g} is out of range: it must be a finite number above 0.")
    return arrays


def require_range(name: str, values: ArrayLike, lowest: float, highest: float, units: str = "") -> None:
    """Raise an `InputError` unless all `values` are from `lowest` to `highest`. Its text uses `name` and `units`."""
    array = np.asarray(values, dtype=float)
    if (wrong := array[~((array >= lowest) & (array <= highest))]).size:
        raise InputError(
            f"{name} is {wrong[0]:g}; the model's range is {lowest:g} to {highest:g} {units}".strip() + "."
        )


def caution(text: str) -> None:
    """Warn with `text` that a model is used outside its range of validity."""
    warn(text, Kind.OUT_OF_RANGE)
