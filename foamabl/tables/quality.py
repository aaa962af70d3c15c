"""Columns that say which measurements to trust: an analyst's status, and a lidar's or sodar's quality figures."""

import re
from dataclasses import replace
from functools import lru_cache

import numpy as np

from foamabl.notes import Kind, Note
from foamabl.physics.constants import Array
from foamabl.tables.columns import Rejected
from foamabl.tables.heading import MEAN, OTHER, STD, Heading, statistic_of, words_of
from foamabl.tables.numbers import NO_VALUE
from foamabl.tables.table import Table
from foamabl.tables.units import ANGLE_UNITS, SPEED_UNITS

LEAST_AVAILABILITY = 80.0  # % of the samples in an averaging period
LEAST_QUALITY = 90.0  # %, a sodar's quality factor
LEAST_CNR = -23.0  # dB, unless the file states its own threshold
LEAST_PACKETS = 0.5  # of the number in a complete averaging period

# The first that is found in a heading says how its column is read.
_RULES = {
    "disabled": r"\b(?:disabled?|excluded?|invalid|rejected|deaktiviert|ungültig)\b|^ignored?$",
    "availability": r"\b(?:avail\w*|recovery|verfügbarkeit|disponibilit\w*)\b|(?<=data )coverage\b",
    "status": r"\b(?:sample|data|stamp) ?status\b",
    "flag": r"\b(?:status|flags?|flagged|qc)\b",
    "quality": r"\b(?:quality|qual|qf|qualität)\b",
    "enabled": r"\b(?:valid|validity|enabled|gültig)\b(?! time)|^(?:use|included?)$",
    "packets": r"\bpackets\b",
    "cnr": r"\bcnr\b",
}
_ANY_RULE = re.compile("|".join(_RULES.values()))
_FILLER = re.compile(
    r"data|samples?|time|stamp|timestamp|record|row|in|is|of|at|signal|factor|code|wind|horizontal|db|coverage"
)
_GOOD = ("0", "ok", "good", "valid", "pass", "passed", "enabled")
_BAD = re.compile(r"disabled?|excluded?|invalid|rejected|bad|fail\w*|error|fault\w*|suspect|ic(?:e|ed|ing)")
_YES, _NO = ("1", "-1", "true", "yes", "y", "x", "wahr", "ja"), ("0", "false", "no", "n", "falsch", "nein")


@lru_cache(maxsize=4096)
def rule_of(heading: Heading) -> str:
    """The rule by which a column screens other columns, or "" if it is a measurement."""
    words = " ".join(words_of(heading.name))
    if heading.statistic != OTHER and heading.unit and heading.unit in SPEED_UNITS | ANGLE_UNITS:
        return ""  # such as "Valid speed (m/s)"
    return next((name for name, pattern in _RULES.items() if re.search(pattern, words)), "")


def subject_of(judge: Heading) -> Heading:
    """What is left of such a column's heading: DataStatus_Direction_80m is about the mean direction at 80 m."""
    stated = {statistic_of(word) for word in words_of(judge.name) if not _ANY_RULE.search(word) and word != "samples"}
    words = tuple(word for word in judge.words if not _ANY_RULE.search(word) and not _FILLER.fullmatch(word))
    return replace(judge, words=words, statistic=next((each for each in (OTHER, STD) if each in stated), MEAN))


def _judges(judge: Heading, column: Heading) -> bool:
    subject = subject_of(judge)
    if judge.name == column.name or subject.height not in (None, column.height):
        return False
    if subject.kind or subject.statistic != MEAN:
        if subject.statistic != column.statistic or subject.kind not in ("", column.kind):
            return False
    elif subject.height is None and column.kind in ("temperature", "pressure"):
        return False
    # What remains is a label, such as a boom or a bare height, which the judged column must share.
    own = {*words_of(column.name), f"{column.height or 0:g}"}
    return all(word in own or Heading.parse(word).kind or word == "int" for word in subject.words)


def is_switch(table: Table, heading: Heading) -> bool:
    """Whether a column says yes in some rows and no in others, whatever it is called."""
    codes = table.few_values(heading, most=3)
    return len(codes) > 1 and codes <= {*_YES, *_NO, "1.0", "0.0", ""}


def _by_words(cells: np.ndarray, rule: str) -> tuple[np.ndarray, str, bool] | None:
    """The rejected rows, the condition for keeping a row in words, and whether the codes' meaning is assumed."""
    written, inverse, counts = np.unique(cells.astype(str), return_inverse=True, return_counts=True)
    codes = [re.sub(r"[.,]0+$", "", each.lower()) for each in written]
    known = [code for code in codes if code not in NO_VALUE]
    numeric = all(re.fullmatch(r"-?\d+", code) for code in known)
    if rule in ("disabled", "enabled") and all(code in (*_YES, *_NO) for code in known):
        rejected = np.isin(codes, _YES if rule == "disabled" else _NO)
        return rejected[inverse], "is not set" if rule == "disabled" else "is set", False
    if numeric and (rule in ("status", "disabled") or (rule == "flag" and codes[np.argmax(counts)] in ("0", ""))):
        return ~np.isin(codes, ("0", *NO_VALUE))[inverse], "is 0", rule == "flag"
    if not numeric and all(code in _GOOD or _BAD.fullmatch(code) for code in known):
        return ~np.isin(codes, (*_GOOD, *NO_VALUE))[inverse], "reports no fault", False
    return None


def _by_threshold(table: Table, judge: Heading, rule: str) -> tuple[np.ndarray, str, bool] | None:
    values = table.numbers(judge.name, typed=_percentage)
    values[abs(values) >= 999] = np.nan
    if not (known := values[np.isfinite(values)]).size:
        return None
    if rule == "cnr":
        stated = re.match(r"-\d+(?:[.,]\d+)?", (table.preamble.fact("cnr_threshold") or ("", ""))[1])
        least = float(stated[0].replace(",", ".")) if stated else LEAST_CNR
        return values < least, f"is at least {least:g} dB", False
    if rule == "packets":
        least = np.ceil(LEAST_PACKETS * np.percentile(known, 95))
        return values < least, f"is at least {least:g}", False
    in_percent = "%" in judge.unit + judge.name
    is_share = not in_percent and known.max() <= 1 and (rule == "availability" or (known % 1).any())
    # A quality of 0 to 9 is some maker's code, and one above 100 is a signal's strength.
    if known.min() < 0 or known.max() > 100.5 or not (in_percent or is_share or known.max() > 10):
        return None
    least = LEAST_AVAILABILITY if rule == "availability" else LEAST_QUALITY
    return values < least / (100 if is_share else 1), f"is at least {least:g} %", False


def _percentage(cell: str) -> float:
    return float(cell[:-1]) if re.fullmatch(r"\d+(?:\.\d+)? ?%", cell) else np.nan


def screened(table: Table, column: Heading, values: Array) -> Array:
    """A column's values, with NaN where a status or quality column rejects them. The table records which those were."""
    for judge in table.headings:
        if not (rule := rule_of(judge)) or table.names.count(judge.name) > 1 or not _judges(judge, column):
            continue
        if rule == "enabled" and ":" in table.first_cell(judge.name):  # airports call the time "valid"
            continue
        verdict = _by_threshold(table, judge, rule) if rule in ("availability", "quality", "packets", "cnr") else None
        if verdict is None and rule == "flag" and "%" in judge.unit:
            verdict = _by_threshold(table, judge, "quality")
        if (verdict := verdict or _by_words(table.text(judge.name), rule)) is None:
            table.set_aside(judge.name)
            continue
        rejected, kept, assumed = verdict
        table.read_as(judge.name, unit="the quality check")
        table.rejected[judge.name, column.name] = Rejected(rejected & np.isfinite(values), kept, assumed)
        values = np.where(rejected, np.nan, values)
    return values


def rejected_rows(table: Table, *columns: str) -> np.ndarray | None:
    """The rows in which a value of these columns was rejected, or None if no column judges them."""
    found = [each.rows for (_, column), each in table.rejected.items() if column in columns]
    return np.logical_or.reduce(found) if found else None


def quality_notes(table: Table, rows: np.ndarray | bool = True) -> list[Note]:
    """For each status or quality column that was used: its threshold, and how many of these rows it rejected."""
    notes = []
    for judge in dict.fromkeys(judge for judge, _ in table.rejected):
        found = {column: each for (name, column), each in table.rejected.items() if name == judge}
        count = int((np.logical_or.reduce([each.rows for each in found.values()]) & rows).sum())
        first = next(iter(found.values()))
        text = (
            f"{table.path.name}: values of {', '.join(map(repr, found))} are used only where {judge!r} {first.kept}. "
            f"Rows that fail this: {count:,}."
        )
        if first.assumed and count:
            notes.append(Kind.RECORD.note(f"{text} If codes other than 0 mark good values, remove that column."))
        else:
            notes.append(Note(text))
    return notes
