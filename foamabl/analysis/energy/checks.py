"""One condition of a turbine class, with its value, limit and verdict at each turbine."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from foamabl.physics.constants import Array

WITHIN, EXCEEDS, COMPLEX, NOT_JUDGED = "within", "exceeds", "complex", "not judged"
_IN_WORDS = {
    "mean_speed": "mean wind",
    "distribution": "speed distribution",
    "extreme_wind": "50-year wind",
    "wake_centre_turbulence": "turbulence at a wake's centre",
}


@dataclass(frozen=True, eq=False)
class Check:
    """The result of one condition at each turbine."""

    name: str
    unit: str
    values: Array  # NaN where there is none
    limits: Array
    lower_limits: Array  # NaN where there is none
    verdicts: np.ndarray
    basis: str
    speeds: Array | float = np.nan  # m/s at the hub, for a value and a limit that depend on the speed

    @classmethod
    def of(
        cls, name: str, unit: str, values: Array, limit: float | Array, basis: str, lower: float | Array = np.nan
    ) -> "Check":
        verdicts = np.select([np.isnan(values), (values > limit) | (values < lower)], [NOT_JUDGED, EXCEEDS], WITHIN)
        limits = (np.broadcast_to(each, values.shape) for each in (limit, lower))
        return cls(name, unit, values, next(limits), next(limits), verdicts.astype(object), basis)

    @property
    def title(self) -> str:
        return _IN_WORDS.get(self.name, self.name.replace("_", " "))

    def doubted(self, where: np.ndarray | bool, why: str, *, either_way: bool = False) -> "Check":
        """Turn "within" into "not judged" at the turbines `where`. With `either_way`, do the same to "exceeds"."""
        if not (doubted := np.isin(self.verdicts, [WITHIN, EXCEEDS] if either_way else [WITHIN]) & where).any():
            return self
        basis = f"{self.basis}; not judged at {doubted.sum()} of {doubted.size} turbines, as {why}"
        return replace(self, verdicts=np.where(doubted, NOT_JUDGED, self.verdicts), basis=basis)


def conditions_with(verdict: str, checks: Iterable[Check]) -> str:
    """List the conditions that have this verdict, with the number of turbines where only some have it.

    A condition that any turbine exceeds is listed only as exceeded.
    """
    found = []
    for check in checks:
        count = int(np.count_nonzero(check.verdicts == verdict))
        if count and (verdict == EXCEEDS or EXCEEDS not in check.verdicts):
            found.append(
                check.title + f" (at {count} of {check.verdicts.size} turbines)" * (count < check.verdicts.size)
            )
    return ", ".join(found)
