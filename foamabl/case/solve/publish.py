"""Put a finished solution into the case folder, whole or not at all."""

import shutil
from collections.abc import Collection
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from foamabl.case.plan.plan import Plan
from foamabl.case.plan.station import POWERS
from foamabl.case.solve.attempts import Relaxation
from foamabl.case.store import folder
from foamabl.case.store.outcome import Outcome
from foamabl.case.store.scalars import save_scalars
from foamabl.flow.flow import Scalar
from foamabl.solvers.openfoam import render
from foamabl.solvers.openfoam.lists import read_internal, scaled, to_foam_order
from foamabl.terrain.fetch import water_fetch


def _scalars(plan: Plan, spread: np.ndarray | None) -> dict[str, Scalar]:
    scalars = {}
    if spread is not None:
        scalars["spread"] = Scalar(spread, "m/s", "standard deviation of the wind over the averaged iterations")
    if plan.site.water.any():
        fetch, height = water_fetch(plan.site, plan.grid.axes.bearing, *plan.grid.columns())
        scalars["fetch"] = Scalar(fetch, "m", "distance over water from the shore upwind")
        scalars["ibl_height"] = Scalar(height, "m", "height of the internal boundary layer over the water")
    return scalars


def stage_result(staging: Path, plan: Plan, solved: Relaxation, factor: float) -> None:
    """The time folder, `factor` times as fast as it was solved, and the fields that go with it."""
    result = staging / str(solved.iteration)
    solved.workspace.gathered(solved.programs, solved.iteration, solved.case).rename(result)
    averaged = solved.spread is not None
    for name in (*solved.setup.fields, "phi") if averaged or factor != 1 else ():
        mean = to_foam_order(solved.fields[name], plan.grid.solid) if averaged and name != "phi" else None
        (result / name).write_bytes(scaled((result / name).read_bytes(), factor ** POWERS[name], mean))
    for name in solved.setup.fields:
        read_internal(result / name, int(plan.grid.open.sum()))  # OpenFOAM does not notice a full disk
    if (extras := solved.workspace.path / "postProcessing").is_dir():
        shutil.move(extras, staging)
    (staging / folder.OWN).mkdir(exist_ok=True)
    save_scalars(staging / folder.SCALARS, _scalars(plan, None if solved.spread is None else solved.spread * factor))


def stage_plan(
    staging: Path, plan: Plan, provenance: dict[str, Any], *, with_mesh: bool, numerics: Collection[str] = ()
) -> None:
    """The files of a plan whose inflow, turbines or grid the run has changed. `numerics` are further files' paths."""
    setup = plan.setup()
    rendered = render.wind_files(setup) | render.start_files(setup)
    if numerics:
        rendered |= {name: content for name, content in render.solver_files(setup).items() if name in numerics}
    folder.write_plan(staging, plan, rendered | (render.mesh_files(setup) if with_mesh else {}), provenance)


def stage_outcome(staging: Path, outcome: Outcome) -> None:
    checksums = outcome.checksums | folder.setup_checksums(staging)
    finished_at = datetime.now(UTC).isoformat(timespec="seconds")
    replace(outcome, checksums=checksums, finished_at=finished_at).save(staging / folder.OUTCOME)
