"""Many cells at once, as slices of one byte array. One Python object per cell would dominate the reading time."""

import math
from dataclasses import dataclass

import numpy as np

from foamabl.physics.constants import Array

SEPARATOR = "\0"  # between the cells of a column that is kept as one string
_EXACT_DIGITS = 15  # so many fit a float, and one division then rounds as float() does
_POWERS = np.array([float(10**power) for power in range(_EXACT_DIGITS + 3)])


@dataclass(frozen=True, eq=False)
class Cells:
    codes: np.ndarray  # UTF-8
    starts: np.ndarray
    ends: np.ndarray  # of the byte that closes each cell

    @classmethod
    def split(cls, text: str, separator: str) -> "Cells":
        return cls._closed_by(text + separator, separator, separator)

    @classmethod
    def of_lines(cls, text: str, separator: str) -> tuple["Cells", np.ndarray, np.ndarray]:
        """The cells, the index of each line's first, and how many each line has."""
        cells = cls._closed_by(text.removesuffix("\n") + "\n", separator, "\n")
        last = np.flatnonzero(cells.codes.take(cells.ends) == ord("\n"))
        counts = np.diff(last, prepend=-1)
        return cells, last + 1 - counts, counts

    @classmethod
    def _closed_by(cls, text: str, one: str, other: str) -> "Cells":
        codes = np.frombuffer(text.encode(), np.uint8)
        ends = np.flatnonzero((codes == ord(one)) | (codes == ord(other)))
        return cls(codes, np.append(0, ends[:-1] + 1), ends)

    def __getitem__(self, index: np.ndarray) -> "Cells":
        return Cells(self.codes, self.starts[index], self.ends[index])

    @property
    def lengths(self) -> np.ndarray:
        return self.ends - self.starts

    def emptied(self, where: np.ndarray) -> "Cells":
        return Cells(self.codes, np.where(where, self.ends, self.starts), self.ends)

    def joined(self) -> str:
        """With SEPARATOR between them."""
        sizes = self.lengths + 1
        stops = np.cumsum(sizes)
        codes = self.codes.take(np.repeat(self.ends + 1 - stops, sizes) + np.arange(sizes.sum()))
        codes[stops - 1] = ord(SEPARATOR)
        return codes[:-1].tobytes().decode()

    def decimals(self) -> tuple[Array, np.ndarray]:
        """The cells such as -12.5 as numbers and the others as NaN, and which of those others are not empty."""
        lengths, at = self.lengths, self.starts.copy()
        whole, (digits, places, points) = np.zeros(len(at)), np.zeros((3, len(at)), np.uint8)
        negative = self.codes.take(at) == ord("-")
        for _ in range(min(lengths.max(initial=0), _EXACT_DIGITS + 2)):
            code = self.codes.take(np.minimum(at, self.ends))
            value = code - ord("0")
            is_digit = (value < 10).view(np.uint8)
            whole *= 1 + 9 * is_digit
            whole += value * is_digit
            digits += is_digit
            places += is_digit & points
            points += (code == ord(".")).view(np.uint8)
            at += 1
        plain = (digits + points + negative == lengths) & (points < 2) & (digits > 0) & (digits <= _EXACT_DIGITS)
        whole /= _POWERS.take(places)
        np.negative(whole, out=whole, where=negative)
        whole[~plain] = np.nan
        return whole, ~plain & (lengths > 0)

    def numbers(self) -> tuple[Array, np.ndarray]:
        """Whatever float() reads, with NaN for an empty cell, and which cells are not numbers."""
        numbers, others = self.decimals()
        if others.any():
            texts = self[others].joined().split(SEPARATOR)
            try:
                numbers[others] = list(map(float, texts))
                others[:] = False
            except ValueError:
                read = list(map(_float_or_none, texts))
                numbers[others] = [math.nan if number is None else number for number in read]
                others[others.copy()] = [number is None for number in read]
        return numbers, others


def _float_or_none(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None
