"""The columns of a mast's table that look as if they mattered, and were not used."""

import re
from collections.abc import Sequence

from foamabl.notes import Note
from foamabl.tables.heading import MEAN, STD, Heading, words_of
from foamabl.tables.quality import is_switch, rule_of, subject_of
from foamabl.tables.sensors import SAME_HEIGHT, Sensor
from foamabl.tables.table import Table

NEEDS = ("speed", "direction", "turbulence", "air", "time")
_OF_TRUST = re.compile(
    r"\b(?:ic(?:e|ed|ing)|snr|s n|confidence|shadow\w*|offset|reliab\w*|suspect|mask|filter|faults?|alarms?|pgd|qn)\b"
    r"|^(?:err(?:ors?)?|good|bad|comments?|remarks?)\b|^q \d\d"
)
_OF_TURBULENCE = re.compile(r"\b(?:turb\w*|variance|var|rms)\b")
_OF_TIME = re.compile(r"\b(?:time|date|timestamp|datetime|zeit\w*|datum|fecha|doy|julian)\b")
_OF_THE_AIR = re.compile(r"\b(?:density|rho)\b|\b(?:analog .*|° |deg )[cf]$")
_MEND = (
    "If such a column marks bad rows, remove those rows. If it holds the wind, its standard deviation, the time or "
    "the air's temperature, name it speed, direction, speed_std, time or air_temperature."
)


def _is_unread_verdict(heading: Heading) -> bool:
    """Whether it judges the wind or the whole row, as opposed to another quantity or statistic."""
    subject = subject_of(heading)
    of_another = re.search(r"status .* uid\b", " ".join(words_of(heading.name)))
    return subject.kind in ("", "speed", "direction") and subject.statistic == MEAN and not of_another


def mast_notes(table: Table, sensors: Sequence[Sensor], needs: Sequence[str] = NEEDS) -> list[Note]:
    """The columns that were taken, and a warning that names others that bear on the `needs` at these sensors."""
    taken = [table.headings[index] for index in table.taken if not rule_of(table.headings[index])]
    kinds = {each.kind for each in taken if each.statistic == MEAN}
    has_turbulence = "ti" in kinds or any(each.statistic == STD for each in taken)

    def matters(heading: Heading) -> bool:
        words = " ".join(words_of(heading.name))
        if not rule_of(heading) and heading.statistic == MEAN:
            if heading.kind == "temperature" or _OF_THE_AIR.search(words):
                return "air" in needs and "temperature" not in kinds
            if heading.kind == "pressure":
                return "temperature" in kinds and "pressure" not in kinds
            if _OF_TIME.search(words):
                return "time" in needs and not table.timed
        bare = [float(word) for word in heading.words if word.isdecimal() and len(word) > 1]
        height = heading.height or next(iter(bare), None)
        if height and not any(abs(height - (each.height or height)) <= SAME_HEIGHT for each in sensors):
            return False
        if rule_of(heading):
            return _is_unread_verdict(heading)
        if heading.kind == "ti" or _OF_TURBULENCE.search(words) or (heading.kind, heading.statistic) == ("speed", STD):
            return "turbulence" in needs and not has_turbulence
        if heading.kind in ("speed", "direction") and heading.statistic == MEAN and not _OF_TRUST.search(words):
            is_twin = any((each.words, each.height) == (heading.words, heading.height) for each in taken)
            return heading.kind in needs and not is_twin and "met" not in heading.words
        return bool(_OF_TRUST.search(words)) or (
            not heading.kind and heading.statistic == MEAN and not heading.unit and is_switch(table, heading)
        )

    return table.column_notes(filter(matters, table.unused()), _MEND)
