"""A range of calendar years, as people type it."""

import re
from collections.abc import Sequence

Years = str | Sequence[int | None]
_RANGE = re.compile(r"(\d{4})?\s*(?:[-\u2013\u2014:,/ ]|\.\.|to)\s*(\d{4})?")


def year_range(typed: Years) -> tuple[int | None, int | None]:
    """The first and the last year, from "2005-2016", "2017-", "-2016" or a pair. None leaves an end open.

    >>> year_range("2017-")
    (2017, None)
    """
    is_pair = isinstance(typed, list | tuple)
    match = _RANGE.fullmatch("-".join(str(year or "") for year in typed) if is_pair else str(typed).strip())
    if match is None or not any(match.groups()):
        raise ValueError("write the first and the last year, as 2005-2016, or leave one end open, as 2017-")
    first, last = (int(year) if year else None for year in match.groups())
    if first and last and first > last:
        raise ValueError("write the earlier year first")
    return first, last
