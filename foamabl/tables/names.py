"""Names as a reader is shown them."""

import re
from collections.abc import Iterable
from pathlib import PurePath

_ENDINGS = re.compile(r"(?<=.)(\.(csv|tsv|txt|dat|tab|xlsx?|json|nc|wtg|nmea|log|gpx|fit|gz|zip))+$", re.IGNORECASE)


def without_endings(name: str) -> str:
    """Both M1.csv.gz and M1.csv.csv give M1. A dot within the name stays, as in V80-2.0MW.csv."""
    return _ENDINGS.sub("", PurePath(name).stem)


def first_few(names: Iterable[str], most: int) -> str:
    """A list for a message, such as "T1, T2 and 3 more"."""
    names = list(names)
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)
