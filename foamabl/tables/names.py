"""The name of a data file, as a client reads it."""

import re
from pathlib import PurePath

_ENDINGS = re.compile(r"(?<=.)(\.(csv|tsv|txt|dat|tab|xlsx?|json|nc|wtg|nmea|log|gpx|fit|gz|zip))+$", re.IGNORECASE)


def without_endings(name: str) -> str:
    """Both M1.csv.gz and M1.csv.csv give M1. A dot within the name stays, as in V80-2.0MW.csv."""
    return _ENDINGS.sub("", PurePath(name).stem)
