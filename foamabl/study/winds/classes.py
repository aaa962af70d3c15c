"""The order of the stability classes."""

from collections.abc import Sequence

# From unstable to stable. G, which some tables have beyond F, only ever stands in a time series.
RANKS = {"A": 0, "A-B": 0.5, "B": 1, "B-C": 1.5, "C": 2, "C-D": 2.5, "D": 3, "E": 4, "F": 5, "G": 6}


def nearest_class(classes: Sequence[str | None], rank: float) -> str | None:
    """The class nearest to `rank`. A tie goes to the more neutral one."""
    return min(classes, key=lambda name: (abs(RANKS[name or "D"] - rank), abs(RANKS[name or "D"] - RANKS["D"])))


def most_neutral(classes: Sequence[str | None]) -> str | None:
    return nearest_class(classes, RANKS["D"])
