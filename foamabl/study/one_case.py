"""A single case, wrapped to offer the members of a study that slurm.py uses."""

from pathlib import Path

from foamabl.case.case import Case
from foamabl.case.store.outcome import Outcome
from foamabl.flow.flow import Flow
from foamabl.study.winds.compass import Sector


class OneCase:
    def __init__(self, case: Case) -> None:
        self.case, self.path, self.name = case, case.path, case.path.resolve().name
        self.sectors = [Sector(case.spec.direction, case.spec.stability)]

    def case_path(self, _sector: Sector) -> Path:
        return self.path

    def class_name(self, stability: str | None) -> str:
        return stability or ""

    def outcome(self, _sector: Sector) -> Outcome | None:
        return self.case.outcome

    def is_finished(self, _sector: Sector) -> bool:
        return self.case.finished

    def solved(self, _sector: Sector) -> Flow:
        return self.case.flow()
