"""A table that has been read: its columns, and the times that one or more of them give."""

import re

import numpy as np

from foamabl.errors import InputError
from foamabl.notes import Kind, warn
from foamabl.physics.constants import Array
from foamabl.tables import dates, zones
from foamabl.tables.columns import Columns
from foamabl.tables.heading import key
from foamabl.tables.numbers import NO_VALUE, plain_numbers

_DATE = ("date", "utc_date", "day", "datum", "yyyymmdd")
_YEAR_MONTH_DAY = (("year", "yyyy", "yy", "yr"), ("month", "mo", "mon", "MM"), ("day", "dy", "dd"))
_CLOCK_PARTS = {3600: ("hour", "hr", "hh"), 60: ("minute", "min", "mn"), 1: ("second", "sec")}


class Table(Columns):
    def has_times(self, *aliases: str) -> bool:
        return self.has(*aliases) or all(self.has(*names) for names in _YEAR_MONTH_DAY)

    def times(self, *aliases: str, local: bool = False) -> np.ndarray:
        """datetime64[ms] in UTC, NaT where empty. Columns of date and clock time, or of year to second, are joined.

        A column in UTC is preferred to a local one. Local time in no stated zone raises a warning, unless `local`.
        """
        if self.has_times() and not self.has(*aliases):
            index = self._index(_YEAR_MONTH_DAY[0])
            seconds, zone = self._with_clock(self._days()), self.preamble.zone
        else:
            index = self._index(aliases)
            seconds, zone = self._stamps(index)
        wanted = {key(alias) for alias in aliases}
        in_utc = [i for i in self.columns if self.headings[i].zone == "UTC" and self.headings[i].keys & wanted]
        for other in in_utc[:1] if zone in ("", zones.LOCAL) else ():
            before = dict(self.taken)
            if (found := dates.by_utc_column(seconds, self._stamps(other)[0])) is not None:
                del self.taken[index]
                index, seconds, zone = other, found, "UTC"
            else:
                self.taken = before
        self.taken[index] = f"in {zone}" if zone else "in UTC (no zone stated)"
        if zone == zones.LOCAL and not local:
            warn(
                f"{self.path}: the column {self.headings[index].name} is local time, and the file does not give its "
                "zone. It is read as UTC. Name the zone in the heading, as Time (UTC+2) or Time (Europe/Berlin).",
                Kind.INPUT,
            )
        return dates.as_times(zones.to_utc(seconds, zone))

    def _days(self) -> Array:
        return dates.from_parts(*(self.numbers(*names) for names in _YEAR_MONTH_DAY))

    def _with_clock(self, days: Array) -> Array:
        if not self.has(*_CLOCK_PARTS[3600]):
            return days
        hour = self._index(_CLOCK_PARTS[3600])
        if any(":" in run for run in self.columns[hour]):
            return days + self._seconds(hour)
        if np.nanmax(hours := self._convert(hour), initial=0) > 24:  # hhmm
            return days + hours // 100 * 3600 + hours % 100 * 60
        if {"MM", "mm"} <= set(self.names):  # month and minute, as buoys' files have them
            return days + 3600 * hours + 60 * self._convert(self.names.index("mm"))
        return days + sum(size * self.numbers(*names) for size, names in _CLOCK_PARTS.items() if self.has(*names))

    def _stamps(self, index: int) -> tuple[Array, str]:
        """Seconds since 1970 from a column and those that complete it, and the zone that they are still in."""
        seconds, used = self._seconds(index), [index]
        clock_only = np.nanmax(seconds, initial=0) <= dates.DAY
        if clock_only or not np.nansum(seconds % dates.DAY):
            wanted = [key(name) for name in (_DATE if clock_only else ("time", "utc_time", "utc"))]
            zone = self.headings[index].zone
            partners = [i for name in wanted for i in self.columns if i != index and name in self.headings[i].keys]
            # A local date is no date for a clock in UTC.
            partners = [i for i in partners if not (clock_only and zone and self.headings[i].zone not in ("", zone))]
            if clock_only and self.has_times():
                seconds = seconds + self._days()
            elif partners:
                other = min(partners, key=lambda i: self.headings[i].zone != zone)
                if clock_only != (np.nanmax(more := self._seconds(other), initial=0) <= dates.DAY):
                    seconds, used = seconds + more, [index, other] if clock_only else [other, index]
            elif not clock_only:
                seconds = self._with_clock(seconds)
        first = self._first(used[0])
        if dates.states_zone(first):
            return seconds, "UTC"
        since_1970 = re.fullmatch(r"1\d{9}(?:\d{3})*(?:[.,]\d*)?", first)
        stated = (*(self.headings[i].zone for i in used), "UTC" if since_1970 else self.preamble.zone)
        return seconds, next(filter(None, (zone for zone in stated if zone != zones.LOCAL)), max(stated))

    def _seconds(self, index: int) -> Array:
        self.taken.setdefault(index, "")
        sample = [cell for cell in next(self._cells(index))[:50] if cell]
        if sum(plain_numbers(cell.replace(",", "."), ".") is not None for cell in sample) > len(sample) / 2:
            return dates.number_seconds(self._convert(index))
        orders, doubtful = dates.possible_orders(self.columns[index])
        if len(orders) != 1:
            cause = f"{doubtful!r} may give the day or the month first" if orders else "day and month change places"
            text = f"{self.path}, column {self.headings[index].name}: {cause}. Write dates as 2024-01-31."
            if not self.lenient:
                raise InputError(text)
            warn(f"{text} The day is taken to come first.", Kind.INPUT)
        parts, done = [], 0
        for cells in self._cells(index):
            parts.append(dates.text_seconds(cells, day_first=orders != {False}))
            for i in np.flatnonzero(np.isnan(parts[-1])).tolist():
                if cells[i].lower() not in NO_VALUE:
                    self._fault(done + i, index, f"{cells[i][:60]!r} is no time: write it as 2024-01-31 14:30:00")
            done += len(cells)
        return np.concatenate(parts)
