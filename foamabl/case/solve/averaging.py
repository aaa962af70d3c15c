"""The mean of a flow that stays unsteady, and that mean's own error."""

from dataclasses import dataclass, field

import numpy as np

from foamabl.case.solve.convergence import INTERVAL
from foamabl.physics.constants import Array
from foamabl.solvers.openfoam.workspace import Fields

FEWEST_STATES = 40
LARGEST_ERROR = 0.02  # of the inflow's speed
_BATCHES = 5
# Iterations are not time, so a mean may be off by as much as the wind swings. These are the swings, as shares of the
# inflow's speed, that so many of the monitored cells must stay under for the mean to be trusted.
_SMALL_SWINGS = {0.95: 0.05, 0.99: 0.15}


@dataclass
class Average:
    """The running mean of all fields, and the spread of the wind about it."""

    apart: int = INTERVAL  # iterations from one state to the next
    sums: Fields = field(default_factory=dict)
    squares: Array | float = 0.0
    monitored: list[Array] = field(default_factory=list)  # each state's wind near the ground, over the inflow's

    @property
    def count(self) -> int:
        return len(self.monitored)

    def add(self, fields: Fields, monitored: Array) -> None:
        self.sums = {name: self.sums.get(name, 0.0) + values for name, values in fields.items()}
        self.squares = self.squares + (fields["U"][..., :2] ** 2).sum(axis=-1)
        self.monitored.append(monitored.astype(np.float32))

    @property
    def mean(self) -> Fields:
        return {name: total / self.count for name, total in self.sums.items()}

    @property
    def spread(self) -> Array:
        return np.sqrt(np.maximum(self.squares / self.count - (self.mean["U"][..., :2] ** 2).sum(axis=-1), 0))

    @property
    def error(self) -> float:
        """The standard error of the mean wind, from the means of consecutive batches, in the worst 5 % of the cells."""
        if self.count < FEWEST_STATES:
            return np.inf
        count = max(_BATCHES, int(self.count**0.5 / 3))  # with few, a long run would end at a lucky low estimate
        batches = np.stack([batch.mean(axis=0) for batch in np.array_split(np.stack(self.monitored), count)])
        return float(np.quantile(np.sqrt(batches.var(axis=0, ddof=1).sum(axis=-1) / count), 0.95))

    @property
    def trusted(self) -> bool:
        """Whether the mean is well known, and the wind swings little about it nearly everywhere."""
        swings = np.quantile(np.sqrt(np.stack(self.monitored).var(axis=0).sum(axis=-1)), list(_SMALL_SWINGS))
        return bool(self.error < LARGEST_ERROR / 2 and (swings < list(_SMALL_SWINGS.values())).all())
