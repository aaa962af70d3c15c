"""The turbulence closure that a case was really solved with, which an edited dictionary may have changed."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from foamabl.case.store.outcome import Outcome
from foamabl.physics.terms.closures import CLOSURES

CLOSURE_FILES = {"constant/turbulenceProperties", "constant/momentumTransport"}
_SELECTED = re.compile(rb"^Selecting (?:RAS turbulence model|turbulence model type) (\w+)", re.MULTILINE)


def closure_in_log(case: Path) -> str:
    """The model that the solver last selected: foamabl's name for it, or else OpenFOAM's. Empty with no log."""
    logs = [path for name in ("log.simpleFoam", "log.foamRun") if (path := case / name).is_file()]
    models = [model.decode() for log in logs for model in _SELECTED.findall(log.read_bytes())]
    names = {closure.model: name for name, closure in CLOSURES.items()}
    return names.get(models[-1], models[-1]) if models else ""


def closure_was_edited(record: Mapping[str, Any], outcome: Outcome | None) -> bool:
    """Whether the run had a turbulence dictionary that the user edited. `record` is the case's provenance."""
    solved = outcome.checksums if outcome else {}
    return any(name in solved and solved[name] != record["files"].get(name) for name in CLOSURE_FILES)


def solved_closure(case: Path, record: Mapping[str, Any], outcome: Outcome | None) -> str:
    """The closure that the last run ended with; before any run, that of the settings."""
    if outcome and outcome.closure:
        return outcome.closure
    # Earlier releases did not record an edited closure.
    logged = closure_in_log(case) if closure_was_edited(record, outcome) else ""
    return logged or record["settings"]["turbulence"]
