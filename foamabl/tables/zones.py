"""The time zone that a heading, or a line above the header, states."""

import re
from zoneinfo import ZoneInfo

import numpy as np

from foamabl.physics.constants import Array

LOCAL = "local time"  # the times are known not to be UTC, but their zone is unknown
# Hours ahead of UTC. CST and IST are left out, as each names several zones.
ABBREVIATIONS = {
    **dict.fromkeys(("utc", "gmt", "z", "zulu", "wet"), 0.0),
    **dict.fromkeys(("cet", "mez", "bst", "west"), 1.0),
    **dict.fromkeys(("cest", "mesz", "eet", "sast"), 2.0),
    **{"eest": 3, "msk": 3, "hkt": 8, "sgt": 8, "awst": 8, "jst": 9, "kst": 9, "acst": 9.5, "aest": 10, "aedt": 11},
    **{"nzst": 12, "nzdt": 13, "brt": -3, "edt": -4, "est": -5, "cdt": -5, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
    **{"akdt": -8, "akst": -9, "hst": -10},
}
_OFFSET = r"(?P<sign>[-+\u2212]) ?(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d)|(?P<part>[.,]\d+))?(?![\d:-])(?: ?h\b)?"
_FORMS = {
    "offset": re.compile(rf"(?:(?<![a-z])(?:utc|gmt)[ _]?|(?<![^ (\[_,=:])){_OFFSET}", re.I),
    "place": re.compile(r"(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Etc)/[\w/+-]+"),
    "letters": re.compile(rf"(?<![a-z])(?:{'|'.join(ABBREVIATIONS)})(?![a-z])", re.I),
    "local": re.compile(r"local(?:[ _]standard)?|lokal|orts(?=zeit)|(?<![a-z])(?:lst|ldt|lt|cst|ist)(?![a-z])", re.I),
}


def offset_hours(text: str) -> float | None:
    """From +2, -03:30, +0530 or +5.5."""
    if (match := re.fullmatch(_OFFSET, text)) is None or int(match["hours"]) > 14:
        return None
    hours = int(match["hours"]) + int(match["minutes"] or 0) / 60 + float((match["part"] or "0").replace(",", "."))
    return hours if match["sign"] == "+" else -hours


def zone_of_hours(hours: float) -> str:
    minutes = round(abs(hours) * 60)
    return f"UTC{'-' if hours < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}" if minutes else "UTC"


def _place(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        return LOCAL


def split_zone(text: str) -> tuple[str, str]:
    """The zone, as UTC, UTC+02:00, Europe/Berlin, LOCAL or nothing; and the text without it."""
    zones = []
    text = re.sub(r"(?<=[a-z])(?=UTC|GMT)|(?<=UTC|GMT)(?=[A-Z][a-z])", " ", text)
    for form, pattern in _FORMS.items():
        found = list(pattern.finditer(text))
        if not found:
            continue
        match, text = found[0], pattern.sub(" ", text)
        if form == "offset":
            hours = offset_hours(match.string[match.start("sign") : match.end()])
            zones.append(LOCAL if hours is None else zone_of_hours(hours))
        elif form == "place":
            zones.append(_place(match[0]))
        elif form == "letters":  # "CET/CEST" changes with the season, on dates that it does not give
            offsets = {ABBREVIATIONS[each[0].lower()] for each in found}
            zones.append(zone_of_hours(offsets.pop()) if len(offsets) == 1 else LOCAL)
        else:
            zones.append(LOCAL)
    return next(iter(zones), ""), text


def typed_zone(text: str) -> str:
    """A zone that stands alone, as in a setting. Anything else raises a ValueError."""
    zone, rest = split_zone(text)
    if zone in ("", LOCAL) or rest.strip(" ()"):
        raise ValueError(f"{text!r} is not a known time zone. Write a name such as Europe/Berlin, or UTC+1")
    return zone


def from_utc(seconds: Array, zone: str) -> Array:
    """Seconds since 1970 on the zone's clocks, with summer time if the zone is a place that has it."""
    if "/" not in zone:
        return seconds + 3600 * (offset_hours(zone.removeprefix("UTC")) or 0)
    import pandas as pd

    utc = pd.to_datetime(np.floor(seconds), unit="s", utc=True)
    return seconds + (utc.tz_convert(zone).tz_localize(None) - utc.tz_localize(None)).total_seconds().to_numpy()


def to_utc(seconds: Array, zone: str) -> Array:
    """From seconds since 1970 on the zone's clocks. LOCAL is left as it is."""
    if "/" not in zone:
        return seconds - 3600 * (offset_hours(zone.removeprefix("UTC")) or 0)
    import pandas as pd

    known = abs(seconds) < 9e9
    clock = pd.to_datetime(np.where(known, seconds, 0), unit="s")
    # The hour that comes twice in autumn is summer time until the clock steps back.
    summer = seconds > np.fmax.accumulate(np.append(-np.inf, seconds[:-1]))
    utc = clock.tz_localize(zone, ambiguous=summer, nonexistent="shift_forward").tz_convert(None)
    return seconds - np.round((clock - utc).total_seconds().to_numpy())
