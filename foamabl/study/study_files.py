"""A study on disk: study.toml, the prepared site, and under cases/ an ordinary case for each wind."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from foamabl.case.case import Case
from foamabl.case.remake import STUDY_RECORD, stored_record
from foamabl.case.store import folder as case_folder
from foamabl.case.store.closure import CLOSURE_FILES, closure_was_edited, solved_closure
from foamabl.case.store.outcome import Outcome
from foamabl.errors import InputError
from foamabl.files import PathLike, read_json
from foamabl.spec.case import Spec
from foamabl.spec.case_file import read_settings
from foamabl.study import STUDY_FILE, is_study
from foamabl.study.winds.classes import most_neutral
from foamabl.study.winds.compass import Sector, all_sectors
from foamabl.study.winds.speeds import speed_key, take_speeds
from foamabl.terrain.site import Site

CASES = "cases"
RECORD = STUDY_RECORD
JOBS = f"{case_folder.OWN}/jobs.json"
# New files wait in these folders, first while the old cases are removed, and then while they are moved into place.
REPLACING, ARRIVING = f"{case_folder.OWN}/replacing", f"{case_folder.OWN}/arriving"


def spec_of(shared: Spec, sector: Sector) -> Spec:
    speed = {} if sector.speed is None else {speed_key(shared): sector.speed}
    return shared.changed(direction=sector.direction, stability=sector.stability, **speed)


def sectors_in(record: Mapping[str, Any]) -> list[Sector]:
    """The record of a study with one speed has no list of speeds."""
    classes = tuple(record["stability"]) or (None,)
    return all_sectors(record["sectors"], classes, record.get("speeds", ()), record.get("unnamed_speed"))


class StudyFiles:
    """Which cases a study has, and where each stands. `StudyFolder` adds their winds and warnings."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).absolute()
        if (self.path / REPLACING).exists() or (self.path / ARRIVING).exists():
            raise InputError(f"{path} was interrupted while it was changed. Finish that with: foamabl sweep STUDY")
        if not is_study(self.path):
            raise InputError(f"{path} is not a foamabl study. Make one with: foamabl sweep")
        self._written = read_settings(self.path / STUDY_FILE, {})  # refuses a newer format
        self.record: dict[str, Any] = read_json(self.path / RECORD)
        self.count: int = self.record["sectors"]
        self.classes: tuple[str | None, ...] = tuple(self.record["stability"]) or (None,)
        self.sectors = sectors_in(self.record)

    def __repr__(self) -> str:
        return f"<Study {str(self.path)!r}: {len(self.sectors)} cases>"

    @property
    def name(self) -> str:
        return self.path.resolve().name

    @cached_property
    def spec(self) -> Spec:
        """The settings that all its cases share; its speed is the one that is read if none is asked for."""
        return Spec.parse(self.record["settings"])

    @property
    def speeds(self) -> tuple[float, ...]:
        """The solved speeds in m/s, from the lightest up."""
        return tuple(self.record.get("speeds", [self.spec.speed]))

    @cached_property
    def site(self) -> Site:
        return Site.load(self.path / case_folder.SITE)

    def case_path(self, sector: Sector) -> Path:
        return self.path / CASES / sector.name

    def case(self, sector: Sector) -> Case:
        return Case(self.case_path(sector))

    def outcome(self, sector: Sector) -> Outcome | None:
        path = self.case_path(sector) / case_folder.OUTCOME
        try:
            return Outcome.load(path) if path.exists() else None
        except InputError as error:
            return Outcome("failed", str(error))

    def is_finished(self, sector: Sector) -> bool:
        """Whether that case has a usable result of its files as they now are."""
        try:
            return self.case(sector).finished
        except InputError:
            return False

    @property
    def unfinished(self) -> list[Sector]:
        return [sector for sector in self.sectors if not self.is_finished(sector)]

    def closures(self, *, chosen: bool = False) -> dict[Sector, str]:
        """The turbulence closure that each written case ended on, or will start with.

        With `chosen`, only of the cases whose closure was left to foamabl.
        """
        found = {}
        for sector in self.sectors:
            record = stored_record(self.case_path(sector))
            if not record:
                continue
            outcome = self.outcome(sector)
            if closure_was_edited(record, outcome) and CLOSURE_FILES.isdisjoint(self.case(sector).edited_files()):
                outcome = None  # foamabl has written another closure since that run
            if not chosen or ("turbulence" in record["chosen"] and not closure_was_edited(record, outcome)):
                found[sector] = solved_closure(self.case_path(sector), record, outcome)
        return found

    def _has_result(self, sector: Sector) -> bool:
        outcome = self.outcome(sector)
        return bool(outcome and outcome.usable and (self.case_path(sector) / str(outcome.iterations) / "U").exists())

    def edited_settings(self) -> list[str]:
        """Keys of study.toml that were edited after the study was made."""
        now, key = dict(self._written), speed_key(self.spec)
        own = {"sectors": now.pop("sectors", None), "stability": now.pop("stability", [])}
        then = self.spec.model_dump() | {name: self.record[name] for name in own} | {key: self.speeds}
        own[key] = take_speeds(now)
        settings = Spec.parse(now | {"direction": 0}, source=f"{self.path / STUDY_FILE}: ").model_dump()
        return case_folder.differing(settings | own, then)

    def sectors_of(self, stability: str | None = None, speed: float | None = None) -> list[Sector]:
        """The directions of one class and one of `speeds`: by default the most neutral class, and the usual speed."""
        wanted = most_neutral(self.classes) if stability is None else stability.strip().upper()
        if wanted == "D" and self.classes == (None,) and self.spec.obukhov_length is None:
            wanted = None
        if wanted not in self.classes:
            raise InputError(
                f"{self.path} has no class {stability}: it has {', '.join(map(self.class_name, self.classes))}. "
                "Make a study with that --stability."
            )
        speeds = None, speed or self.spec.speed
        return [sector for sector in self.sectors if sector.stability == wanted and sector.speed in speeds]

    def class_name(self, stability: str | None) -> str:
        return stability or ("D" if self.spec.obukhov_length is None else f"L = {self.spec.obukhov_length:g} m")
