"""What the lines above a table's header state: units, the time zone, the place and a logger's channels."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache

from foamabl.tables.heading import Heading, key, words_of
from foamabl.tables.units import ANGLE_UNITS, BEAUFORT, LENGTH_UNITS, POWER_UNITS, SPEED_UNITS, stated_unit, unit_of
from foamabl.tables.zones import LOCAL, split_zone, zone_of_hours

_SPEEDS = SPEED_UNITS | dict.fromkeys(BEAUFORT, 0.0)
# By a heading's kind: its units, and the words by which a line is known to speak of it.
_TOPICS: dict[str, tuple[Mapping[str, float], str]] = {
    **dict.fromkeys(("speed", "east", "north"), (_SPEEDS, r"speed|spd|veloc|geschw|anemom|\bws\b|\bwinds?\b(?! ?dir)")),
    "direction": (ANGLE_UNITS, r"direction|\bdir\b|\bwd\b|angle|richtung|vane"),
    "height": (LENGTH_UNITS, r"height|length|höhe"),
    "power": (POWER_UNITS, r"power|output"),
}
_OTHER_TOPIC = re.compile(r"\b(?:temp|press|elev|altitude|rain|precip|visib|depth|distance|coord|lat|lon|gust)")
_OF_A_SETTING = re.compile(r"thresh|slope|resolution|accuracy|offset|^(?:wind |max\w* )?gusts? (?!and)")
_OF_ALL_VALUES = re.compile(r"\b(?:units?|values|data|all)\b")
_LEADS = ("in", "unit", "units")
_SYSTEMS = ("metric", "si")
_PAIR = re.compile(r"([^\W\d][^:=\t]*?)\s*[:=][\s,;|]*(.*)")
_CLAUSES = re.compile(r"[,;|\t](?=[^,;|\t]*[^\W\d][^,;|\t]*(?:[:=(\[]| in ))|\. | and (?=\w+ in )")
_STATES = re.compile(r"[:=(\[]| in |\d")
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?")
_OF_ALL_TIMES = re.compile(r"\btime(?:s| ?stamps?)?\b\D*\b(?:in|are|is)\b|^time(?:s|stamps?)? ?[:=] ?[a-z]", re.I)
_UNIT_STATED = re.compile(r"(?<![a-z])units?\s*[:=,;\t]\s*(.+)|(?:\bin |[(\[])([a-z]+(?:/| per )[a-z]+)")
_LONGEST = 800  # characters of a line
_SETTING = re.compile(r"(?<!\S)([^\W\d][\w-]*)=(\S+)")
_DEGREES = r"[-+]?\d[\d.,]*(?:° ?\d[\d.]*' ?[\d.]*)?"
# A latitude and a longitude in the middle of a line, by their names or by their hemispheres.
_PLACE = {
    name: re.compile(
        rf"\b{word}[:=]\s*({_DEGREES}(?: ?[{sides}]\b)?)|^GPS.*?(?<![\d.,°'])({_DEGREES} ?[{sides}])\b", re.I
    )
    for name, word, sides in (("latitude", "lat(?:itude)?", "NS"), ("longitude", "lon(?:g|gitude)?", "EW"))
}


class Preamble:
    def __init__(self, lines: list[str], separator: str) -> None:
        self._separator = separator
        self.lines: list[str] = []  # but those of channels
        self.channels: dict[int, list[tuple[str, str]]] = {}
        channel = None
        for raw in lines:
            line = raw[:_LONGEST].replace('"', "").strip().strip("#!%*,;|").strip()
            name, value = next(self._pairs(line), ("", ""))
            if key(name) == "channel" and value.isdecimal():
                channel = self.channels.setdefault(int(value), [])
            elif not line:
                channel = None
            elif channel is None:
                self.lines.append(line)
            else:
                channel.append((key(name), value))

    def _split(self, line: str) -> list[str]:
        mark = "\t" if "\t" in line else self._separator
        return [cell.strip() for cell in line.split(mark)] if mark != " " else re.split(r" {2,}| (?=[-+]?\d)", line)

    def _pairs(self, line: str) -> Iterator[tuple[str, str]]:
        """From "name: value", from several of those, or from names and values in turn."""
        cells = self._split(line)
        if len(settings := _SETTING.findall(line)) > 1 and not re.search(r"[,;|\t]", line.partition("(")[0]):
            yield from settings  # Lat=52.0  Lon=9.0
        elif (pair := _PAIR.fullmatch(line)) and len(pair[1]) <= len(cells[0]) + 1:
            clauses = re.split(r"[,;|\t]\s*(?=[^\W\d][\w ()]*[:=])", line)
            yield from ((pair[1], pair[2].strip()) for clause in clauses if (pair := _PAIR.fullmatch(clause)))
        else:
            yield from zip(cells[::2], cells[1::2], strict=False)

    @cached_property
    def facts(self) -> list[tuple[Heading, str]]:
        facts: list[tuple[str, str]] = []
        for line, below in zip(self.lines, [*self.lines[1:], ""], strict=False):
            names, values = self._split(line), self._split(below)
            over_values = 2 < len(names) == len(values) and not any(map(_NUMBER.match, names))
            facts += zip(names, values, strict=True) if over_values and ":" not in line else self._pairs(line)
        for name, pattern in _PLACE.items():
            facts += [(name, (m[1] or m[2]).rstrip(",")) for m in map(pattern.search, self.lines) if m]
        return [(Heading.parse(name), value) for name, value in facts if value]

    def fact(self, *names: str) -> tuple[Heading, str] | None:
        """The first of these that is stated: its name, with any unit, and its value."""
        return next((fact for name in names for fact in self.facts if key(name) in fact[0].keys), None)

    def length(self, *names: str) -> float | None:
        """Metres."""
        fact = self.fact(*names)
        return fact and _metres(fact[1], fact[0].unit or self.unit(fact[0], "height"))

    @cached_property
    def zone(self) -> str:
        names = ("data_timezone", "time_zone", "utc_offset", "utc_offset_seconds", "time_offset", "offset_from_utc")
        if fact := self.fact(
            *names, "utc_offset_min", "utc_offset_minutes", "tz", "zeitzone", "site_timezone", "time_sync"
        ):
            name, value = fact[0].name.lower(), fact[1].replace(",", ".")
            number = re.fullmatch(rf"({_NUMBER.pattern}) ?(?:h|hrs?|hours?)?", value)
            hours = float(number[1]) / (3600 if "sec" in name else 60 if "min" in name else 1) if number else 99
            return zone_of_hours(hours) if abs(hours) <= 14 else split_zone(value)[0] or LOCAL
        return next(filter(None, (split_zone(line)[0] for line in self.lines if _OF_ALL_TIMES.search(line))), "")

    @cached_property
    def _clauses(self) -> list[tuple[str, str, str]]:
        """Each as written, as its words, and the key of its first word."""
        clauses: list[str] = []
        for line in dict.fromkeys(self.lines):
            first, *others = (clause.strip() for clause in _CLAUSES.split(line))
            clauses.append(first)
            for clause in others:  # "speed and gust in knots" is one
                clauses.append(clause if _STATES.search(clauses[-1]) else f"{clauses.pop()} {clause}")
        return [(clause, " ".join(words_of(clause)), key(re.split(r"[\s:=,;]", clause)[0])) for clause in clauses]

    def unit(self, heading: Heading, kind: str) -> str:
        """The column's unit, from the lines that refer to it most specifically."""
        topic = _TOPICS[kind][1]
        others = "|".join(pattern for _, pattern in _TOPICS.values() if pattern != topic)
        own = {*heading.words, *(["wind"] if re.search(r"ws\b", " ".join(heading.words)) else [])}
        found: dict[int, list[str]] = {}
        for clause, text, first in self._clauses:
            named = len(heading.stem) > 1 and first == heading.stem
            on_topic = named or bool(re.search(topic, text))
            general = _OF_ALL_VALUES.search(text) and not (re.search(others, text) or _OTHER_TOPIC.search(text))
            if not named and (_OF_A_SETTING.search(text) or not (on_topic or general)):
                continue
            if unit := _unit_in(clause, kind) or _strange_unit(clause, kind, on_topic):
                found.setdefault(10 * named + on_topic + len(own.intersection(text.split())), []).append(unit)
        return ", ".join(dict.fromkeys(found[max(found)])) if found else ""

    def completed(self, heading: Heading) -> Heading:
        """With the unit, and a channel's height and kind, where the heading lacks them."""
        if not self.lines and not self.channels:
            return heading
        number = re.match(r"ch(?:annel)? (\d+)", " ".join(heading.words))
        if number and (block := self.channels.get(int(number[1]))):
            units = dict.fromkeys(unit_of(value) for name, value in block if name in ("unit", "units"))
            facts, unit = dict(block), heading.unit or ", ".join(units)
            measures = "speed" if unit in _SPEEDS else "direction" if unit in ANGLE_UNITS else ""
            told = words_of(f"{facts.get('description', '')} {facts.get('type', '')}")
            more = () if heading.kind else (measures,) if unit and measures else told
            height = heading.height or _metres(facts.get("height", ""), "")
            heading = replace(heading, unit=unit, height=height, words=(*heading.words, *more))
        if heading.unit or heading.kind not in _TOPICS:
            return heading
        return replace(heading, unit=self.unit(heading, heading.kind))


def _metres(value: str, unit: str) -> float | None:
    if (number := _NUMBER.match(value)) is None:
        return None
    stated = stated_unit(unit_of(value[number.end() :]) or unit, LENGTH_UNITS)
    return (stated and round(float(number[0].replace(",", ".")) * stated[1], 4)) or None


@lru_cache(maxsize=4096)
def _unit_in(clause: str, kind: str) -> str:
    """A unit that the text names. One that follows a number, as in "cut-out 25 m/s", is that number's only."""
    units = _TOPICS[kind][0]
    words = re.findall(r"\d,\d+|[^\s,;:=|()\[\]]+", clause.lower().replace("_unit", " unit"))
    for start in range(len(words)):
        for end in range(min(start + 4, len(words)), start, -1):
            if not (unit := unit_of(" ".join(words[start:end]))) or unit not in units:
                continue
            before = ["", "", *(word for word in words[:start] if word != "of")]
            scaled = stated_unit(f"{before[-1]} {unit}", units)
            if scaled and scaled[0] != unit and before[-2] in _LEADS:
                return scaled[0]
            of_number = _NUMBER.fullmatch(before[-1]) or (words[start] == "10" and before[-1] not in _LEADS)
            if not of_number and words[end : end + 1] != ["per"]:
                return unit
    return ""


def _strange_unit(clause: str, kind: str, on_topic: bool) -> str:
    """What follows "speed units:" though it is no known unit, so that it is refused."""
    stated = _UNIT_STATED.search(" ".join(re.split(r"(?<=[a-z])(?=Unit)", clause)).lower())
    value = (stated[1] or stated[2]).strip() if stated else ""
    if value in _SYSTEMS or not value:
        return ""
    foreign = kind != "direction" and kind != "power" and value in ("imperial", "english", "us")
    return value if on_topic or foreign or (kind == "speed" and re.fullmatch(r"[a-z]+(?:/| per )[a-z]+", value)) else ""
