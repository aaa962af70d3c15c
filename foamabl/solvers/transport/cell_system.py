"""Linear equations that tie each cell of the grid to its six neighbours, and their solution."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgttrf, dgttrs
from scipy.sparse.linalg import LinearOperator, bicgstab

from foamabl.errors import RunError
from foamabl.physics.constants import Array

MAX_ITERATIONS = 1000


def cut(axis: int, start: int | None, stop: int | None) -> tuple[slice, ...]:
    """The index that takes start:stop along one axis."""
    return (*[slice(None)] * axis, slice(start, stop))


@dataclass(frozen=True, eq=False)
class CellSystem:
    """own * value - sum(before * previous value) - sum(after * next value) = supply, summed over the three axes.

    Every array is (nx, ny, nz) and none is negative. `before` and `after` are 0 where there is no such neighbour.
    """

    own: Array
    before: Sequence[Array]
    after: Sequence[Array]
    supply: Array

    @cached_property
    def _matrix(self) -> sparse.dia_array:
        _, ny, nz = self.own.shape
        diagonals, offsets = [self.own.ravel()], [0]
        for axis, stride in enumerate((ny * nz, nz, 1)):
            if self.own.shape[axis] > 1:
                diagonals += [-self.before[axis].ravel()[stride:], -self.after[axis].ravel()[:-stride]]
                offsets += [-stride, stride]
        return sparse.diags_array(diagonals, offsets=offsets)

    @cached_property
    def _columns(self) -> list[tuple[Array, ...]]:
        """For each plane across the wind, the LU factors of all its columns as one tridiagonal matrix."""
        planes = zip(self.before[2], self.own, self.after[2], strict=True)
        return [dgttrf(-below.ravel()[1:], own.ravel(), -above.ravel()[:-1])[:5] for below, own, above in planes]

    def sweep(self, supply: Array, start: Array) -> Array:
        """Gauss-Seidel over the planes, downwind and back.

        Convection is mostly downwind, so one sweep removes most of the error.
        """
        nx, ny, nz = self.own.shape
        padded = np.pad(start, ((1, 1), (1, 1), (0, 0)))
        for i in (*range(nx), *range(nx - 2, -1, -1)):
            known = supply[i] + self.before[0][i] * padded[i, 1:-1] + self.after[0][i] * padded[i + 2, 1:-1]
            known += self.before[1][i] * padded[i + 1, :-2] + self.after[1][i] * padded[i + 1, 2:]
            padded[i + 1, 1:-1] = dgttrs(*self._columns[i], known.ravel(), overwrite_b=True)[0].reshape(ny, nz)
        return padded[1:-1, 1:-1]

    def solve(self, start: Array, tolerance: float) -> Array:
        """The values that leave a residual of `tolerance` times the supply: BiCGSTAB, preconditioned by `sweep`."""
        shape, nothing = self.own.shape, np.zeros(self.own.shape)
        sweep = LinearOperator(self._matrix.shape, lambda r: self.sweep(r.reshape(shape), nothing).ravel(), dtype=float)
        scale = float(np.linalg.norm(self.supply)) or 1.0  # SciPy's tests for a breakdown are absolute
        supply, values = self.supply.ravel() / scale, start.ravel() / scale
        for _ in range(3):  # a breakdown is mended by starting again from where it happened
            values, fault = bicgstab(self._matrix, supply, values, rtol=tolerance, maxiter=MAX_ITERATIONS, M=sweep)
            if fault >= 0:
                break
        if fault or not np.isfinite(values).all():
            raise RunError(
                "The transport equation did not converge on this flow. Check that the flow itself has converged."
            )
        return values.reshape(shape) * scale
