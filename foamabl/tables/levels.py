"""The columns of one quantity in a mast's table, and the heights at which they were measured."""

from dataclasses import replace
from statistics import median

from foamabl.tables.heading import MEAN, Heading
from foamabl.tables.table import Table

_BARE_HEIGHTS = (10, 400)  # m: ws80 is at 80 m, but ws1 is the first sensor
_PRESSURE_LEVELS = (700, 850, 925, 950, 975, 1000)  # hPa


def _are_heights(numbers: list[int], kind: str) -> bool:
    """Whether numbers in names are heights. Among several usual heights there may be a very low or high one."""
    low, high = _BARE_HEIGHTS
    if all(low <= number <= high for number in numbers):
        return True
    is_count = max(numbers) - min(numbers) < 2 * len(numbers)
    return len(numbers) > 2 and low <= median(numbers) <= high and not is_count and kind not in ("east", "north")


def columns_of(table: Table, kind: str, statistic: str = MEAN) -> list[Heading]:
    """Each with its height, also where that is a bare number, as in ws80."""
    found = list(dict.fromkeys(h for h in table.headings if h.kind == kind and h.statistic == statistic))
    numbers = [[int(word) for word in h.words if word.isdecimal()] for h in found if h.height is None]
    if any(each[1:] for each in numbers) or any("ch" in h.words for h in found):
        return found
    if not _are_heights([each[0] for each in numbers if each], kind):
        return found
    for index, heading in enumerate(found):
        number = next(filter(str.isdecimal, heading.words), None)
        if heading.height is None and number and int(number) not in _PRESSURE_LEVELS:
            words = tuple(word for word in heading.words if word != number)
            found[index] = replace(heading, height=float(number), words=words)
    return found


def nearest(columns: list[Heading], height: float | None) -> list[Heading]:
    """Those nearest to a height. Without one, all."""
    stated = [each for each in columns if each.height is not None]
    if height is None or not stated:
        return columns
    gaps = [abs((each.height or 0) - height) for each in stated]
    return [each for each, gap in zip(stated, gaps, strict=True) if gap == min(gaps)]
