"""Which winds a study solves, and how a repeated request is compared with the study that is there."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from foamabl.errors import InputError
from foamabl.files import checksum
from foamabl.notes import Kind, warn
from foamabl.spec.air import flag_of
from foamabl.spec.case import Spec
from foamabl.spec.case_file import as_typed
from foamabl.study.study_files import StudyFiles
from foamabl.study.winds.speeds import among, in_words, joined, speed_key

USUAL_SECTORS = 12
MAX_SECTORS = 360
_LAYOUT = {"sectors", "stability", "speed", "geostrophic"}


def sector_count(value: Any) -> int:
    if not str(value).isdecimal() or not 1 <= int(value) <= MAX_SECTORS:
        raise InputError(f"sectors = {value} is refused: give a whole number from 1 to {MAX_SECTORS}, such as 12.")
    return int(value)


def classes_of(value: str | Sequence[str], spec: Spec) -> tuple[str, ...]:
    words = re.findall(r"[^\s,;]+", " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value))
    return tuple(dict.fromkeys(str(spec.changed(stability=word).stability) for word in words))


def _same(asked: Any, stored: Any, checksums: Mapping[str, str]) -> bool:
    """Whether two settings are the same. Files are compared by content, or by name if the file no longer exists."""
    if isinstance(asked, tuple) and isinstance(stored, tuple):
        return len(asked) == len(stored) and all(_same(a, b, checksums) for a, b in zip(asked, stored, strict=True))
    if isinstance(asked, str | Path) and str(stored) in checksums:
        file = Path(asked)
        return checksum(file) == checksums[str(stored)] if file.is_file() else file.name == Path(stored).name
    return bool(asked == stored)


def _differences(study: StudyFiles, given: Mapping[str, Any]) -> list[str]:
    asked, typed = Spec.parse(study.record["given"] | dict(given)), Spec.parse(study.record["given"])
    return [
        name
        for name in given
        if not any(
            _same(getattr(asked, name), getattr(old, name), study.record["inputs"]) for old in (typed, study.spec)
        )
    ]


def _left_out(study: StudyFiles, named: set[str]) -> list[str]:
    """The study's own settings that a request does not name, as flags with their values."""
    typed = Spec.parse(study.record["given"]).model_dump()
    kept = {n: v for n, v in typed.items() if v is not None and v != Spec.model_fields[n].default and n != "direction"}
    kept |= {speed_key(study.spec): in_words(study.speeds, " "), "stability": " ".join(study.record["stability"])}
    kept["sectors"] = "" if study.count == USUAL_SECTORS else study.count
    return [f"{flag_of(name)} {as_typed(value)}" for name, value in kept.items() if name not in named and value != ""]


def _may_drop(study: StudyFiles, speeds: Sequence[float]) -> bool:
    """Whether these speeds may be dropped. Only unfinished ones may, and never the study's default speed."""
    return not speeds or set(speeds) <= {sector.speed for sector in study.unfinished} - {study.spec.speed}


def extended(study: StudyFiles, given: Mapping[str, Any], speeds: Sequence[float]) -> dict[str, Any]:
    """The study's record, with more sectors, classes or speeds if those that are `given` include all that it has."""
    key, record = speed_key(study.spec), study.record
    count = sector_count(given.get("sectors", study.count))
    classes = classes_of(given.get("stability", record["stability"]), study.spec)
    changed = _differences(study, {name: value for name, value in given.items() if name not in _LAYOUT})
    narrowed = ["sectors"] * bool(count % study.count)
    narrowed += ["stability"] * (not set(study.classes) <= set(classes or [None]))
    dropped = [each for each in study.speeds if speeds and not among(each, speeds)]
    narrowed += [key] * (bool(speeds) and not (key in given and _may_drop(study, dropped)))
    if changed or narrowed:
        more = f"--{key} {in_words(joined(study.speeds, speeds), ' ')}"
        raise InputError(
            f"{study.path} is a study with other settings: {', '.join(changed + narrowed)}. To continue it, run: "
            "foamabl sweep STUDY. Otherwise choose another name, or pass --force to replace it and its results."
            + f" To add to its speeds, name them all: {more}"
            * (key in narrowed and key in given and not changed)
        )
    # A request with nothing but directions, classes and speeds can only mean the existing study.
    if given.keys() - _LAYOUT and (kept := _left_out(study, set(given))):
        warn(
            f"{study.name} was made with {', '.join(kept)}, which you left out this time. It keeps those settings. To "
            "make it without them, choose another name, or pass --force to replace it and its results.",
            Kind.OPERATOR,
        )
    record = record | {"sectors": count, "stability": list(classes)}
    if dropped:
        warn(
            f"{in_words(dropped)} m/s is left out of {study.name}, as it was not solved in every direction and class. "
            "Its case folders are kept, and are used again if you add that speed later.",
            Kind.OPERATOR,
        )
        record["dropped_speeds"] = sorted({*record.get("dropped_speeds", ()), *dropped})
    kept_speeds = (each for each in study.speeds if each not in dropped)
    if (speeds := joined(kept_speeds, speeds)) != study.speeds:
        record |= {"speeds": list(speeds)} | ({} if "speeds" in record else {"unnamed_speed": study.spec.speed})
    return record
