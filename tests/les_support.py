"""Small made-up large-eddy cases, built without a DEM."""

import numpy as np

from foamabl.mesh.grid import Axes, Grid, midpoints
from foamabl.solvers.les.files import case_files
from foamabl.solvers.les.results import read_statistics
from foamabl.solvers.les.run import solve
from foamabl.solvers.openfoam.engine.programs import Programs


def box(shape=(16, 12, 10), size=(1600.0, 800.0, 400.0), z0=0.1, floor=0.0):
    """`z0` and `floor` are numbers or functions of x and y."""
    x, y = (np.linspace(-side / 2, side / 2, count + 1) for side, count in zip(size[:2], shape[:2], strict=True))

    def over(value, x, y):
        return np.zeros((len(x), len(y))) + (value(x[:, None], y[None, :]) if callable(value) else value)

    levels, ground = np.linspace(0, size[2], shape[2] + 1), over(floor, x, y)
    roughness = over(z0, midpoints(x), midpoints(y))
    return Grid(Axes((0.0, 0.0), 270.0), x, y, levels, ground, roughness, size[0], 0.0, float(ground[0].mean()))


def write(case, simulation):
    for name, content in case_files(simulation).items():
        (case / name).parent.mkdir(parents=True, exist_ok=True)
        (case / name).write_bytes(content)
    return case


def run(case, simulation, cores=1, **options):
    if not (case / "system").exists():
        write(case, simulation)
    with Programs() as programs:
        solve(programs, case, simulation, cores, **options)
    return read_statistics(case, simulation)
