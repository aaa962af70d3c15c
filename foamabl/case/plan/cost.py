"""What a run will cost, from the figures in docs/speed.md."""

from foamabl.case.plan.plan import Plan
from foamabl.errors import RunError
from foamabl.solvers.block.solver import library_for

SECONDS_PER_CELL = 3.5e-5  # to a converged answer on one core, over gentle ground
BYTES_PER_CELL = 1600
BYTES_AT_LEAST = 200e6
STOCK_SLOWER = 60
ALONE_SLOWER = 3  # OpenFOAM, without the block solver
TURBINES_SLOWER = 3


def _slower(plan: Plan) -> float:
    if plan.spec.numerics == "stock":
        return STOCK_SLOWER
    try:
        return 1 if library_for(plan.closure, False, plan.site_sources()) else ALONE_SLOWER
    except (RunError, OSError):
        return ALONE_SLOWER


def expected_cost(plan: Plan) -> str:
    cells = plan.grid.cells
    seconds = 3 + cells * SECONDS_PER_CELL * _slower(plan)
    seconds *= TURBINES_SLOWER if plan.farm else 1
    time = f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"
    memory = (BYTES_AT_LEAST + cells * BYTES_PER_CELL) / 1e9
    return f"{cells:,} cells: expect {memory:.1f} GB of memory and about {time} on one core, longer on steep ground."
