"""Make a study folder, or find that the one that is there is the one asked for. This needs no OpenFOAM."""

import re
import shutil
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from foamabl.cases.create import read_site, staged, write_case
from foamabl.cases.remake import Remake, spare_settings, stored_record
from foamabl.errors import InputError
from foamabl.files import PathLike, checksum, locked, read_json, write_json
from foamabl.notes import log
from foamabl.sectors import STUDY_FILE, is_study
from foamabl.sectors.case_notes import kind_of
from foamabl.sectors.compass import all_sectors
from foamabl.sectors.study_folder import CASES, JOBS, RECORD, spec_of
from foamabl.spec.case import Spec
from foamabl.spec.case_file import write_settings
from foamabl.spec.keywords import StudySettings
from foamabl.spec.signature import takes_settings
from foamabl.store import folder as case_folder
from foamabl.study.study import Study

USUAL_SECTORS = 12
MAX_SECTORS = 360
_SHARED_CHOICES = ("first_cell", "top", "openfoam")  # of the first case


def _count(value: Any) -> int:
    if not str(value).isdecimal() or not 1 <= int(value) <= MAX_SECTORS:
        raise InputError(f"sectors = {value} is refused: give a whole number from 1 to {MAX_SECTORS}, such as 12.")
    return int(value)


def _classes(value: str | Sequence[str], spec: Spec) -> tuple[str, ...]:
    words = re.findall(r"[^\s,;]+", " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value))
    return tuple(dict.fromkeys(str(spec.changed(stability=word).stability) for word in words))


def _same(asked: Any, stored: Any, checksums: Mapping[str, str]) -> bool:
    """A file is the same if its content is, wherever it now lies, or if one of that name is gone."""
    if isinstance(asked, tuple) and isinstance(stored, tuple):
        return len(asked) == len(stored) and all(_same(a, b, checksums) for a, b in zip(asked, stored, strict=True))
    if isinstance(asked, str | Path) and str(stored) in checksums:
        file = Path(asked)
        return checksum(file) == checksums[str(stored)] if file.is_file() else file.name == Path(stored).name
    return bool(asked == stored)


def _differences(study: Study, given: Mapping[str, Any]) -> list[str]:
    asked, typed = Spec.parse(study.record["given"] | dict(given)), Spec.parse(study.record["given"])
    return [
        name
        for name in given
        if not any(
            _same(getattr(asked, name), getattr(old, name), study.record["inputs"]) for old in (typed, study.spec)
        )
    ]


def _write_records(path: Path, record: dict[str, Any]) -> None:
    settings = Spec.parse(record["settings"]).model_dump()
    layout = {name: record[name] for name in ("sectors", "stability")}
    write_json(path / RECORD, record)
    write_settings(path / STUDY_FILE, layout | settings | layout | {"direction": None})


def _resume(study: Study, config: PathLike | None, given: dict[str, Any], sectors: Any, stability: Any) -> Study:
    """The study, with more sectors or classes if those asked for include all that it has."""
    count = study.count if sectors is None else _count(sectors)
    classes = tuple(study.record["stability"]) if stability is None else _classes(stability, study.spec)
    changed = _differences(study, given)
    changed += ["sectors"] * bool(count % study.count)
    changed += ["stability"] * (not set(study.classes) <= set(classes or [None]))
    if changed:
        raise InputError(
            f"{study.path} is a study with other settings: {', '.join(changed)}. To go on with it: foamabl sweep "
            "STUDY. Else choose another name, or pass --force to replace it and its results."
        )
    record = study.record | {"sectors": count, "stability": list(classes)}
    if record == study.record:
        return study
    with locked(study.path / case_folder.OWN):
        spare_settings(study.path / STUDY_FILE, config, study.edited_settings)
        _write_records(study.path, record)
    return Study(study.path)


def _remove_case(case: Path) -> None:
    case_folder.remove_written(case, stored_record(case))
    (case / case_folder.SETTINGS).unlink(missing_ok=True)
    shutil.rmtree(case / case_folder.OWN)
    for folder in [*sorted((path for path in case.rglob("*") if path.is_dir()), reverse=True), case]:
        with suppress(OSError):  # it holds a file of the user's
            folder.rmdir()


def _move_in(path: Path, config: PathLike | None, staging: Path) -> None:
    record = read_json(path / RECORD) if (path / RECORD).is_file() else None
    sectors = all_sectors(record["sectors"], tuple(record["stability"]) or (None,)) if record else []
    old = [case for sector in sectors if case_folder.is_case(case := path / CASES / sector.name)]
    with ExitStack() as locks:
        for case in old:
            locks.enter_context(locked(case / case_folder.OWN))
        spare_settings(path / STUDY_FILE, config, lambda: Study(path).edited_settings())
        shutil.rmtree(path / case_folder.TEMPLATES, ignore_errors=True)
        for name in (STUDY_FILE, JOBS):
            (path / name).unlink(missing_ok=True)
        for case in old:
            _remove_case(case)
        last = (staging / STUDY_FILE).rename(staging.with_name(STUDY_FILE))
        case_folder.move_into(staging, path)
        last.replace(path / STUDY_FILE)


@takes_settings(without=("direction", "stability"))
def new_study(
    path: PathLike,
    *,
    config: PathLike | None = None,
    force: bool = False,
    sectors: int | None = None,
    stability: str | Sequence[str] | None = None,
    **settings: Unpack[StudySettings],
) -> Study:
    """Prepare a site and write a study: a case for each direction and stability class, which `Study.run` solves.

    A study that is already there is opened, if its settings are the same. More sectors or classes extend it.

    Parameters
    ----------
    path
        The folder to write.
    config
        A study.toml or a case.toml. Its keys are the keywords below, which override it.
    force
        Replace the study that is there, and its results.
    sectors
        The number of directions to solve, evenly spaced from north. Default: 12.
    stability
        One or more Pasquill classes, as ["D", "F"]. Default: neutral.

    Examples
    --------
    >>> study = foamabl.new_study("ridge", dem="dem.tif", z0=0.03, speed=8, sectors=4, resolution=200)
    >>> [sector.name for sector in study.unfinished]
    ['from000', 'from090', 'from180', 'from270']
    """
    target = Path(path).resolve()
    if settings.get("direction") is not None:
        raise InputError("A study has every direction. Give sectors in place of direction.")
    remake = Remake(target, config, {**settings, "sectors": sectors, "stability": stability})
    given = remake.settings
    given.pop("direction", None)  # a case's file will do for a study
    sectors, stability = given.pop("sectors", None), given.pop("stability", None)
    if is_study(target) and not force:
        return _resume(Study(target), config, given, sectors, stability)
    if target.exists() and (not target.is_dir() or (any(target.iterdir()) and not force)):
        raise InputError(f"{path} exists and is not a study. Choose another name.")

    spec = typed = Spec.parse(given | {"direction": 0})
    if spec.les:
        raise InputError("A study is of steady cases. Make a large-eddy simulation of each wind with foamabl new-case.")
    count, classes = _count(USUAL_SECTORS if sectors is None else sectors), _classes(stability or (), spec)
    inputs = remake.inputs(spec)
    spec, site = read_site(spec, inputs.site)

    first = all_sectors(count, classes or (None,))[0]
    log.info(f"{count * max(len(classes), 1)} cases, each like this first one, {first.name}:")
    with staged(target, RECORD, partial(_move_in, target, config)) as staging:
        (staging / case_folder.OWN).mkdir(parents=True)
        case = write_case(staging / CASES / first.name, spec_of(spec, first), inputs._replace(site=site))
        spec, provenance = spec.changed(**{name: getattr(case.spec, name) for name in _SHARED_CHOICES}), case.provenance
        site.save(staging / case_folder.SITE)
        if inputs.templates:
            shutil.copytree(case.path / case_folder.TEMPLATES, staging / case_folder.TEMPLATES)
        record = {name: provenance[name] for name in ("created", "versions", "inputs", "farm")}
        record |= {"sectors": count, "stability": list(classes)}
        record |= {"given": typed.model_dump(mode="json"), "settings": spec.model_dump(mode="json")}
        _write_records(staging, record)
    study = Study(target)
    study.warned |= {kind_of(note["text"]) for note in provenance["notes"]}
    return study
