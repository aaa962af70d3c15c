"""How a run ended."""

from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, Literal

from foamabl.files import read_json, write_json
from foamabl.notes import Note

# These words are stored. "averaged" is the mean of a flow that stayed unsteady. "running" is also what a killed run
# leaves.
Status = Literal["running", "settled", "averaged", "unsettled", "failed"]
STATUS_WORDS: dict[Status, str] = {
    "running": "running",
    "settled": "converged",
    "averaged": "averaged",
    "unsettled": "not converged",
    "failed": "failed",
}


@dataclass
class Outcome:
    status: Status = "running"
    reason: str = "it is still running, or was interrupted"
    iterations: int = 0  # on the finest grid; also the name of the result's time folder
    cores: int = 1
    openfoam: str = ""
    numerics: str = ""  # the numerics that the run ended with
    closure: str = ""  # the closure that the run ended with, if a fallback or an edit changed it
    # The ratio of the result's inflow to that in 0/, if edited files could not be scaled to match a station.
    inflow_factor: float = 1.0
    finished_at: str = ""
    seconds: float = 0.0
    solver_seconds: float = 0.0  # the part of `seconds` spent in OpenFOAM and the block solver
    mesh_quality: dict[str, float] = field(default_factory=dict)
    # Each first guess: its cells and iterations and, unless an earlier release stored it, its solver and changes.
    coarse_grids: list[dict[str, Any]] = field(default_factory=list)
    residuals: dict[str, list[float]] = field(default_factory=dict)  # by field, and their "iteration"
    changes: list[tuple[int, float]] = field(default_factory=list)  # iteration, and the change of the wind
    notes: list[Note] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)  # of the set-up that was solved
    farm: dict[str, Any] | None = None  # the result's turbines, where an unfinished rerun has changed the case's

    @property
    def usable(self) -> bool:
        return self.status in ("settled", "averaged")

    @property
    def ending(self) -> str:
        """The status, in the usual words."""
        return STATUS_WORDS[self.status]

    def take_history(self, earlier: "Outcome", iteration: int) -> None:
        """Copy the convergence history, up to `iteration`, from the run that this one resumes."""
        count = sum(each <= iteration for each in earlier.residuals.get("iteration", ()))
        self.residuals = {name: values[:count] for name, values in earlier.residuals.items()}
        self.changes = [(each, change) for each, change in earlier.changes if each <= iteration]
        self.coarse_grids = earlier.coarse_grids

    def save(self, path: Path) -> None:
        path.parent.mkdir(exist_ok=True)
        write_json(path, asdict(self))

    @classmethod
    def load(cls, path: Path) -> "Outcome":
        stored: dict[str, Any] = read_json(path)
        stored["notes"] = [Note.from_stored(note) for note in stored.get("notes", [])]
        return cls(**{item.name: stored[item.name] for item in fields(cls) if item.name in stored})
