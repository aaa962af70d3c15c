"""What a run will cost, from the figures in docs/speed.md."""

from foamabl.plan.plan import Plan

SECONDS_PER_CELL = 5e-5  # to a converged answer on one core, over gentle ground
BYTES_PER_CELL = 1600
BYTES_AT_LEAST = 200e6
STOCK_SLOWER = 40
ALONE_SLOWER = 2.6  # OpenFOAM, with a closure that the block solver does not have
TURBINES_SLOWER = 3


def expected_cost(plan: Plan) -> str:
    cells = plan.grid.cells
    slower = STOCK_SLOWER if plan.spec.numerics == "stock" else 1 if plan.closure.second == "epsilon" else ALONE_SLOWER
    seconds = 3 + cells * SECONDS_PER_CELL * slower
    seconds *= TURBINES_SLOWER if plan.farm else 1
    time = f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"
    memory = (BYTES_AT_LEAST + cells * BYTES_PER_CELL) / 1e9
    return f"{cells:,} cells: expect {memory:.1f} GB of memory and about {time} on one core, longer on steep ground."
