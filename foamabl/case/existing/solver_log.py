"""What the solver's log says about the convergence of a case that was made elsewhere."""

import gzip
import math
import re
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from foamabl.notes import Kind, Note

_NAMES = ("log*", "*.log", "*.log.gz", "*.out", "*.txt", "log*/*")
_NUMBER = r"(\d+(?:\.\d*)?(?:e[-+]?\d+)?)"
_LINE = re.compile(
    rf"^Time = {_NUMBER}s?\s*$|Solving for ([\w.]+), Initial residual = ([^,]+),|solution converged in {_NUMBER}"
)
_SMALL_RESIDUAL = 1e-4  # the limit that OpenFOAM's wind tutorials set


@dataclass
class SolverLog:
    path: Path
    residuals: dict[float, dict[str, float]] = field(default_factory=dict)  # by time and field
    converged_at: set[float] = field(default_factory=set)


def _read(path: Path, until: float) -> SolverLog:
    log, time = SolverLog(path), math.inf
    opener = gzip.open if path.suffix == ".gz" else open
    with suppress(OSError, EOFError, zlib.error), opener(path, "rt", encoding="latin-1") as lines:
        for match in filter(None, map(_LINE.search, lines)):
            if match[1]:
                # If a second run was appended to the file, it replaces what the first one said from here on.
                time = float(match[1])
                log.converged_at = {earlier for earlier in log.converged_at if earlier < time}
                log.residuals.pop(time, None)
            elif match[4]:
                log.converged_at.add(float(match[4]))
            elif time <= until:
                with suppress(ValueError):
                    log.residuals.setdefault(time, {}).setdefault(match[2], float(match[3]))
    return log


def find_log(case: Path, time: str) -> SolverLog | None:
    """The newest log of a run that solved for the wind at that time."""
    paths = {path for pattern in _NAMES for path in case.glob(pattern) if path.is_file()}
    logs = (_read(path, float(time)) for path in sorted(paths, key=lambda path: (-path.stat().st_mtime, path)))
    return next((log for log in logs if {"p", "p_rgh", "Ux"} & log.residuals.get(float(time), {}).keys()), None)


def convergence_note(log: SolverLog | None, time: str, steady: bool) -> Note:
    if not steady:
        return Kind.CONVERGENCE_UNKNOWN.note(
            f"The case is transient, and foamabl cannot tell whether its wind at time {time} has converged to a mean."
        )
    if log is None:
        return Kind.CONVERGENCE_UNKNOWN.note(
            f"It is unknown whether the case converged, as no solver log in its folder reaches iteration {time}. "
            "Keep the solver's output there, in a file such as log.simpleFoam."
        )
    if float(time) in log.converged_at:
        return Note(f"{log.path.name} shows that the run met its residualControl after {time} iterations.")
    name, largest = max(log.residuals[float(time)].items(), key=lambda item: item[1])
    text = f"{log.path.name} does not show convergence. At iteration {time}, {name}'s residual is {largest:.2g}."
    if largest < _SMALL_RESIDUAL:
        summary = "The simulation stopped with small residuals, but without meeting a convergence criterion."
        return Kind.NOT_CONVERGED.note(
            f"{text} That is small, but check that the wind no longer changes.", severe=False, summary=summary
        )
    return Kind.NOT_CONVERGED.note(f"{text} Raise endTime and run the solver until it meets its residualControl.")
