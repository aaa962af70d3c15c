"""The steady solution from which a large-eddy simulation with an inlet starts."""

import shutil
from dataclasses import replace
from pathlib import Path

from foamabl.case.plan.plan import Plan
from foamabl.case.solve.run import run_case
from foamabl.case.solve.sequence import carried
from foamabl.case.store import folder
from foamabl.case.store.case_folder import CaseFolder
from foamabl.mesh.even import wider_columns
from foamabl.notes import quietly
from foamabl.physics.constants import Array
from foamabl.physics.terms.closures import KEpsilon
from foamabl.spec.farm import FarmSpec
from foamabl.spec.les import LesSpec

WIDER = 2.0  # the steady grid's columns are this much wider, as the eddies soon replace any detail
TOLERANCE = 0.01
CELLS_PER_CORE = 45_000


def steady_wind(plan: Plan, work: Path, cores: int) -> Array:
    """The k-epsilon wind without turbines, on the plan's cells. It is solved in `work`, which is then removed."""
    dropped = dict.fromkeys((*LesSpec.model_fields, *FarmSpec.model_fields, "growth"))
    kept = {name: value for name, value in plan.spec.model_dump().items() if name not in dropped}
    spec = type(plan.spec).parse(kept | {"turbulence": KEpsilon.name, "tolerance": TOLERANCE})
    steady = replace(plan, spec=spec, grid=wider_columns(plan.grid, WIDER), farm={}, les={})
    shutil.rmtree(work, ignore_errors=True)
    try:
        folder.write_case(work, steady, {"inputs": {}, "chosen": [], "notes": []})
        case = CaseFolder(work)
        with quietly():
            run_case(case, max(1, min(cores, steady.grid.cells // CELLS_PER_CORE)))
            return carried({"U": case.flow().velocity}, steady.grid, plan.grid)["U"]
    finally:
        shutil.rmtree(work, ignore_errors=True)
