"""Change the files of an existing study, so that an interruption at any moment loses nothing.

The new files are written whole first, and one rename commits them. `finish_change` then removes the old cases and moves
the new files into place. If it is interrupted, it can be run again.
"""

import shutil
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from foamabl.case.remake import spare_settings, stored_record
from foamabl.case.store import folder as case_folder
from foamabl.files import PathLike, locked, read_json, write_json
from foamabl.spec.case import Spec
from foamabl.spec.case_file import write_settings
from foamabl.study import STUDY_FILE, is_study
from foamabl.study.study_files import ARRIVING, CASES, JOBS, RECORD, REPLACING, StudyFiles, sectors_in
from foamabl.study.winds.speeds import speed_key


def write_records(path: Path, record: dict[str, Any]) -> None:
    spec = Spec.parse(record["settings"])
    layout = {name: record[name] for name in ("sectors", "stability")}
    speeds = {speed_key(spec): record["speeds"]} if "speeds" in record else {}
    write_json(path / RECORD, record)
    write_settings(path / STUDY_FILE, layout | spec.model_dump() | layout | speeds | {"direction": None})


def _old_cases(path: Path) -> list[Path]:
    if not (path / RECORD).is_file():
        return []
    record = read_json(path / RECORD)
    sectors = sectors_in(record | {"speeds": [*record.get("speeds", ()), *record.get("dropped_speeds", ())]})
    return [case for sector in sectors if (case := path / CASES / sector.name).is_dir()]


def _remove_case(case: Path) -> None:
    if case_folder.is_case(case):
        case_folder.remove_written(case, stored_record(case))
        (case / case_folder.SETTINGS).unlink(missing_ok=True)
    shutil.rmtree(case / case_folder.OWN, ignore_errors=True)
    for folder in [*sorted((path for path in case.rglob("*") if path.is_dir()), reverse=True), case]:
        with suppress(OSError):  # it holds a file of the user's
            folder.rmdir()


def _finish(path: Path) -> None:
    if (path / REPLACING).is_dir():
        for case in _old_cases(path):
            _remove_case(case)
        shutil.rmtree(path / case_folder.TEMPLATES, ignore_errors=True)
        (path / JOBS).unlink(missing_ok=True)
        (path / REPLACING).rename(path / ARRIVING)
    if (path / ARRIVING).is_dir():
        case_folder.move_into(path / ARRIVING, path)


def finish_change(path: Path) -> None:
    """Complete a change that was interrupted, also by a release that left the study without its study.toml."""
    own = path / case_folder.OWN
    if any((path / name).is_dir() for name in (REPLACING, ARRIVING)):
        with locked(own):
            _finish(path)
    elif (path / RECORD).is_file() and not is_study(path):
        write_records(path, read_json(path / RECORD))
    elif own.is_dir() and {entry.name for entry in own.iterdir()} <= {".lock"}:  # stopped just before the commit
        with locked(own):
            shutil.rmtree(own)


def replace_study(path: Path, config: PathLike | None, staging: Path) -> None:
    """Put the study in `staging` in place of the one in `path`, whose lock the caller holds."""
    with ExitStack() as locks:
        for case in filter(case_folder.is_case, _old_cases(path)):
            locks.enter_context(locked(case / case_folder.OWN))
        spare_settings(path / STUDY_FILE, config, lambda: StudyFiles(path).edited_settings())
        staging.rename(path / REPLACING)
        _finish(path)


def replace_record(study: StudyFiles, config: PathLike | None, record: dict[str, Any]) -> None:
    """Write the record and study.toml of a study that gains cases."""
    own = study.path / case_folder.OWN
    with locked(own), tempfile.TemporaryDirectory(dir=own) as scratch:
        spare_settings(study.path / STUDY_FILE, config, study.edited_settings)
        ((staging := Path(scratch) / "new") / case_folder.OWN).mkdir(parents=True)
        write_records(staging, record)
        staging.rename(study.path / ARRIVING)
        _finish(study.path)
