"""A case folder, opened."""

import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from foamabl.case.plan.plan import Plan
from foamabl.case.solver import Solver, solver_for
from foamabl.case.store import folder
from foamabl.case.store.outcome import Outcome
from foamabl.case.store.scalars import load_scalars, save_scalars
from foamabl.errors import InputError, RunError
from foamabl.files import PathLike, read_json
from foamabl.flow.flow import Flow, Scalar
from foamabl.mesh.grid import Grid
from foamabl.notes import Kind, Note, Noted, announce, warnings_among
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.solvers.column.approach import Approach
from foamabl.spec.case import Spec
from foamabl.spec.case_file import read_settings
from foamabl.terrain.site import Site


class CaseFolder(Noted):
    """The records and the result of a case. `Case` adds solving it."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).absolute()
        if not folder.is_case(self.path):
            if one := next((case for case in sorted(self.path.glob("cases/*")) if folder.is_case(case)), None):
                raise InputError(
                    f"{path} is a study, but a single case is needed here. Name one, such as {path}/cases/{one.name}"
                )
            raise InputError(f"{path} is not a foamabl case. Make one with: foamabl new-case")
        self._parsed: tuple[object, dict[str, Any]] | None = None
        self._read_settings()  # refuses a newer format

    def __repr__(self) -> str:
        return f"<Case {str(self.path)!r}>"

    def _read_settings(self) -> Spec:
        path = self.path / folder.SETTINGS
        return Spec.parse(read_settings(path, {}), source=f"{path}: ")

    @property
    def provenance(self) -> dict[str, Any]:
        """When and from what it was made: created, versions, inputs (with checksums), settings, notes."""
        path, stamp = self.path / folder.PROVENANCE, None
        with suppress(OSError):  # read_json names the fault
            stamp = (found := path.stat()).st_ino, found.st_size, found.st_ctime_ns
        if self._parsed is None or self._parsed[0] != stamp:
            self._parsed = stamp, read_json(path)
        return self._parsed[1]

    @cached_property
    def spec(self) -> Spec:
        """The settings that the case was made with, all resolved."""
        return Spec.parse(self.provenance["settings"])

    @property
    def _solver(self) -> Solver:
        return solver_for(self.spec.turbulence)

    @cached_property
    def site(self) -> Site:
        return Site.load(self.path / folder.SITE)

    @property
    def grid(self) -> Grid:
        """The grid. It is read again each time, as a run may rotate it to match a station."""
        try:
            return Grid.load(self.path / folder.GRID, self.site.frame)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise InputError(f"{self.path / folder.GRID} cannot be read ({error}). Make the case again.") from error

    @property
    def inflow(self) -> SurfaceLayer:
        return folder.inflow_from_json(self.provenance["inflow"])

    @property
    def plan(self) -> Plan:
        approach = Approach.load(path) if (path := self.path / folder.APPROACH).exists() else None
        farm, templates = self.provenance["farm"], self.path / folder.TEMPLATES
        return Plan(
            self.spec, self.site, self.grid, self.inflow, farm, templates, approach, self.provenance.get("les", {})
        )

    @property
    def outcome(self) -> Outcome | None:
        """How the run that gave the result ended; with no result, how the last run did. None if there was none."""
        path = self.path / folder.OUTCOME
        return Outcome.load(path) if path.exists() else None

    @property
    def notes(self) -> tuple[Note, ...]:
        """Every choice and warning of the set-up and of the run, and a warning if the result is stale."""
        outcome = self.outcome
        of_the_run = (*outcome.notes, *self._staleness(outcome)) if outcome else ()
        return (*map(Note.from_stored, self.provenance["notes"]), *of_the_run)

    def _staleness(self, outcome: Outcome) -> list[Note]:
        if not (outcome.usable and (edits := self._edits_since(outcome))):
            return []
        text = f"The result is stale: it is older than edits to {', '.join(edits)}. Run the case again."
        if (rerun := self.path / folder.RERUN).exists():
            text += f" A later run has not replaced it: {Outcome.load(rerun).reason.splitlines()[0]}"
        return [Kind.STALE.note(text)]

    def changed_settings(self) -> list[str]:
        """Keys of case.toml that were edited after the case was made."""
        return folder.differing(self._read_settings().model_dump(), self.spec.model_dump())

    def refuse_changed_settings(self) -> None:
        if changed := self.changed_settings():
            raise InputError(
                f"{self.path / folder.SETTINGS} was edited ({', '.join(changed)}) after the OpenFOAM files were "
                "written. Write them again with: foamabl new-case CASE --config CASE/case.toml --force"
            )

    def edited_files(self) -> list[str]:
        """OpenFOAM files that are not as foamabl wrote them."""
        written = self.provenance["files"]
        return [name for name, checksum in folder.setup_checksums(self.path).items() if written.get(name) != checksum]

    def _edits_since(self, outcome: Outcome) -> list[str]:
        edited = folder.differing(folder.setup_checksums(self.path), outcome.checksums)
        return edited + [f"{folder.SETTINGS} ({name})" for name in self.changed_settings()]

    @property
    def finished(self) -> bool:
        """Whether there is a usable result of the set-up as it now is."""
        outcome = self.outcome
        if outcome is None or not outcome.usable:
            return False
        return self._solver.has_result(self.path, outcome) and not self._edits_since(outcome)

    def flow(self) -> Flow:
        """The solved wind. A run that failed or did not converge has none."""
        outcome = self.outcome
        if outcome is None:
            raise RunError(f"{self.path} has no result yet. Run: foamabl run {self.path.name}")
        if not outcome.usable:
            raise RunError(f"{self.path} has no usable result, as its last run did not succeed: {outcome.reason}")
        scalars = load_scalars(self.path / folder.SCALARS)
        notes = (*self.notes, *dict.fromkeys(note for scalar in scalars.values() for note in scalar.notes))
        announce(warnings_among(notes))
        plan = replace(self.plan, inflow=self.inflow.scaled(outcome.inflow_factor))
        details: dict[str, Any] = {"scalars": scalars, "notes": notes}
        details |= {"name": self.path.name, "inputs": tuple(self.provenance["inputs"])}
        return self._solver.read_flow(self.path, plan, outcome, **details)

    def store_scalars(self, scalars: Mapping[str, Scalar]) -> None:
        """Keep further fields with the result, until the case is solved anew."""
        path = self.path / folder.SCALARS
        save_scalars(path, load_scalars(path) | dict(scalars))
