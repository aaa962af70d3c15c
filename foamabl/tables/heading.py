"""What a column's name says: its quantity, unit, height, statistic and time zone."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from foamabl.tables.units import ANGLE_UNITS, BEAUFORT, KNOWN_UNITS, LENGTH_UNITS, PRESSURE_UNITS, SPEED_UNITS, unit_of
from foamabl.tables.zones import split_zone

MEAN, STD, OTHER = "mean", "std", "other"
_STATISTICS = {
    MEAN: re.compile(r"avg|ave|average|averaged|mean|mittel|wvc|wvt|smp"),
    STD: re.compile(
        r"\w*(?:std|stdev|stddev|stdv)|sd|sdev|sig|sigma|\u03c3|dev|deviation|standard|dispersion|\w*abw(?:eichung)?"
    ),
    OTHER: re.compile(
        r"\w*(?:max|min)(?:imum)?|\w*gust\w*|gst|peak|lull|flags?|qc|quality|status|units?|count|samples|avail\w*|variance"
        r"|error|uncertainty|tot|tmx|tmn"
    ),
}
# The first pattern that fits a heading's words wins. Those with no name stop other quantities from matching the kinds
# below them.
_KINDS = (
    (
        "",
        r"speed ?up|\b(?:lat|lon|wave|swell|current|sound|rotor speed|generator|vertical|vert|friction|shear|dew|wpd)",
    ),
    ("ti", r"\bti\b|turb\w* ?int(?:ens|\b)|^(?:wind )?turb(?:u|ulence)?$"),
    ("direction", r"dire[ck][tc]i|dir\b|richtung|\b(?:wd|twd|gwd|vane|drct)\b|^dd\b"),
    ("east", r"^(?:wind |ws |vel )?(?:u|ugrd|uwnd|uwind|zonal|eastward)(?: (?:component|comp|of|wind|speed|\d+))*$"),
    ("north", r"^(?:wind |ws |vel )?(?:v|vgrd|vwnd|vwind|meridional|northward)(?: (?:comp\w*|of|wind|speed|\d+))*$"),
    ("speed", r"speed|spd|geschw|veloc|vitesse|\b(?:ws|wsp|[tag]ws|sog|stw|bsp|vel|anem|anemometer|sknt)\b|^ff\b"),
    ("", r"soil|sea|water|panel|logger|wet ?bulb|feel|apparent|^p ?temp|msl|vapou?r"),
    ("temperature", r"temp|^(?:t|ta|tair|atmp|t (?:air|amb\w*|ext\w*)|air tc?|tmp[cf]?)(?: [ckf])?$"),
    ("pressure", r"\bpres|pressure|\bbaro|\bbp\b|druck|^(?:sp|ps)$"),
    ("height", r"height|\b(?:agl|hub|hh|diameter)\b"),
    ("power", r"power|^p$|^output$"),
)
# Words that name a quantity only together with its unit, as Vortex's M(m/s), D(deg) and PRE(hPa) do.
_KINDS_BY_UNIT = (
    ("speed", ("wind", "m"), SPEED_UNITS),
    ("direction", ("d",), ANGLE_UNITS),
    ("pressure", ("pre", "p"), PRESSURE_UNITS),
)
_BRACKETS = re.compile(r"[(\[{]((?:[^()\[\]{}]|[({][^(){}]*[)}])*)[)\]}]")
_HEIGHT = re.compile(
    r"(?:(?<![a-z])at[ _]|@ ?)?(?<![\d.])((?<=[a-z]_)\d{2,3}_\d(?=m)|\d+(?:[.,p]\d+)?)"
    r"(?:[ _]?(met(?:er|re)s?|feet|ft)|(m)(?!in|ph|ps|ax|ean|(?-i:s(?!t?d)))|[ _](m)(?![a-z]|(?-i:_s(?![a-z]))))"
    r"(?!\d|/|[ _.]?s[ _^*-]*1|[ _]per[ _])(?:[ _]?agl)?",
    re.I,
)
_PERIOD = re.compile(r"(?<![\d.])\d+[ _-]?(?:min(?:ute)?s?|hrs?|hours?)(?![a-z])", re.I)
_GLUED_UNIT = re.compile(r"(speed|spd|gust|ws|\d)(kmph|mph|kph|kmh|knots?|kts?|kn|mps|ms)(?=avg|mean|[^a-z]|$)", re.I)
_WORD = re.compile(r"[A-Z]+(?![^\W\dA-Z_])|[A-Z]?[^\W\dA-Z_]+|\d+|[°%]")
_UNKNOWN_RATE = re.compile(r"[ _,]([a-z]+(?:/|[ _]per[ _])[a-z]+|x ?10+|tenths)[ _]*$", re.I)
_LEADING_UNIT = re.compile(r"([a-z/]{2,})(?:[ _](?=wind|speed|spd|ws)|\s*$)", re.I)
_SIGMA = re.compile(r"(?:sigma|sig|std|sd)[ _]?", re.I)
_OF_TIME = re.compile(r"time|date|stamp|zeit|datum|utc|gmt|hour", re.I)
_SPELT_OUT = re.compile(r"(([A-Z])[A-Z]{1,4}) [-\u2013] (\2.*)")


def key(name: str) -> str:
    """What is compared: "Height AGL" is height_agl."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def words_of(text: str) -> list[str]:
    """Spd80mN is spd, 80, m and n."""
    return [word.lower() for word in _WORD.findall(text)]


@lru_cache(maxsize=4096)
def statistic_of(word: str) -> str:
    return next((name for name, pattern in _STATISTICS.items() if pattern.fullmatch(word)), "")


@dataclass(frozen=True)
class Heading:
    name: str
    stem: str  # the name's key without its unit
    unit: str  # as stated, with any remark beside it
    words: tuple[str, ...] = ()  # of the name without unit, height, statistic and zone
    height: float | None = None  # m
    statistic: str = MEAN
    zone: str = ""

    @classmethod
    def parse(cls, cell: str) -> "Heading":
        name = cell.strip().lstrip("#!\ufeff").strip()
        if re.match(r"\w+UID_[^|]*\|", name):  # windPRO adds a description and limits, as in |Mean wind speed|L0|U75
            name = name.partition("|")[0]
        return _parse(name) if len(name) < 200 else cls(name, key(name), "")

    @cached_property
    def kind(self) -> str:
        """One of speed, direction, east, north, ti, temperature, pressure, height and power, or nothing."""
        for kind, names, units in _KINDS_BY_UNIT:
            if self.unit and self.unit in units and "".join(self.words) in names:
                return kind
        return next((kind for kind, pattern in _KINDS if re.search(pattern, " ".join(self.words))), "")

    @cached_property
    def loose_keys(self) -> frozenset[str]:
        """By which it is found if no column is named as asked: speed_80m_avg is a speed, and so is "SOG - Speed"."""
        if self.statistic != MEAN:
            return frozenset()
        halves = _SPELT_OUT.fullmatch(_BRACKETS.sub("", self.name))
        return frozenset({"".join(self.words), *(map(key, halves.group(1, 3)) if halves else ())}) - {""}

    @property
    def keys(self) -> frozenset[str]:
        return self.loose_keys | {self.stem, key(self.name)}

    def stating(self, cell: str) -> "Heading":
        """With what a cell below it says: a unit, a height, a statistic or a zone."""
        if cell.strip().startswith("<"):  # a Triton's "<no units specified>"
            return self
        more = Heading.parse(f"{'time' if _OF_TIME.search(self.name) else 'x'} ({cell.strip().strip('()[]')})")
        units = dict.fromkeys(filter(None, (self.unit, more.unit.strip("-"))))
        return replace(
            self,
            unit=", ".join(units),
            height=self.height or more.height,
            statistic=more.statistic if self.statistic == MEAN else self.statistic,
            zone=more.zone or self.zone,
        )


def _without_height(text: str) -> tuple[float | None, str]:
    text = _PERIOD.sub(" ", text)
    for match in _HEIGHT.finditer(text):
        if number := float(re.sub(r"[,pP_]", ".", match[1])):  # z0_m is no height
            unit = (match[2] or "m").lower()
            return round(number * LENGTH_UNITS[unit], 4), f"{text[: match.start()]} {text[match.end() :]}"
    return None, text


def _without_unit(text: str) -> tuple[str, str]:
    """A unit among the words of a name, after the first. Only those of speeds and angles may stand in its middle."""
    text = _GLUED_UNIT.sub(r"\1_\2", text)
    if (leading := _LEADING_UNIT.match(text)) and (unit := unit_of(leading[1])) in SPEED_UNITS:
        return unit, text[leading.end() :] or text
    if re.fullmatch(r"\s*sknt\s*", text, re.I):  # airports' name for a speed in knots
        return "kn", text
    words = list(_WORD.finditer(text))
    last = max((i for i, word in enumerate(words) if not statistic_of(word[0].lower())), default=0)
    found = []
    for first in range(1, len(words)):
        for end in range(first, min(first + 5, len(words))):
            start, stop = words[first].start(), words[end].end()
            unit, written = unit_of(text[start:stop]), text[start:stop].lower()
            anywhere = unit in SPEED_UNITS or unit in ANGLE_UNITS or unit in BEAUFORT
            # Neither the W of Spd80W nor that of sigma_w is watts.
            no_unit = (
                len(unit) == 1 and unit.isalpha() and (text[start - 1].isdigit() or _SIGMA.fullmatch(text[:start]))
            )
            if unit == "tens of degrees" and re.match(r"10[ _]", written):  # dir_10_deg is at 10 m
                continue
            if (unit in KNOWN_UNITS and (anywhere or end >= last) and not no_unit) or written == "unk":
                found.append((len(unit) != 1 or anywhere, stop, -start, unit))
    if found:
        _, stop, start, unit = max(found)
        return unit, f"{re.sub(r'[ _,]in[ _]+$', ' ', text[:-start])} {text[stop:]}"
    if (rate := _UNKNOWN_RATE.search(text)) and re.search(r"speed|spd|ws", text[: rate.start()], re.I):
        return rate[1].lower(), text[: rate.start()]
    return "", text


@lru_cache(maxsize=4096)
def _parse(name: str) -> Heading:
    text = unicodedata.normalize("NFKC", name.replace("º", "°"))
    outside, zone = _BRACKETS.sub(" ", text), ""
    if _OF_TIME.search(outside):
        zone, text = split_zone(text)
    height, bare = _without_height(_BRACKETS.sub(" ", text))
    units, statistics = [], []
    for inside in _BRACKETS.findall(text):
        if unit_of(inside) not in KNOWN_UNITS:
            if not re.match(r"\s*0[.,]0?1\b", inside):
                stated, inside = _without_height(inside)
                height = height or stated
            statistics += [word for word in re.findall(r"[^\W\d]+", inside.lower()) if statistic_of(word)]
            inside = re.sub(r"(?<![/\w])[^\W\d]+\.?", lambda word: _unless_statistic(word[0]), inside)
        units.append(unit_of(inside.strip(" ,;")))
    unit, bare = _without_unit(bare)
    if len(unit) == 1 and unit.isalpha() and (height or any(units)):  # a boom, as in Speed_80m_W
        unit, bare = "", f"{bare} {unit}"
    words = words_of(bare)
    found = {statistic_of(word) for word in (*words, *statistics)}
    statistic = next((each for each in (OTHER, STD) if each in found), MEAN)
    plain = [word for word in words if not statistic_of(word) and word != "uid"] or (["time"] if zone else [])
    stem = key(outside if not unit and "unk" not in outside.lower() else _without_unit(outside)[1])
    stem += "".join(word for word in statistics if statistic != MEAN)
    stated_units = ", ".join(dict.fromkeys(filter(None, (unit, *units))))
    return Heading(name, stem, stated_units, tuple(plain), height, statistic, zone)


def _unless_statistic(word: str) -> str:
    return "" if statistic_of(word.lower().rstrip(".")) else word
