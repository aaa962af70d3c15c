"""The cost of a cell and a step in a large-eddy simulation, beside the settings of OpenFOAM's channel tutorial.

All start from the same developed eddies on the same periodic grid, and run on one core. The time is the processor's,
and is the difference of a long and a short run, so that starting the program does not count.
"""

import resource
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from foamabl.mesh.grid import Axes, Grid
from foamabl.solvers.les.cost import LEVEL_SECONDS, TERRAIN_SECONDS
from foamabl.solvers.les.files import case_files, start_file
from foamabl.solvers.les.results import read_statistics
from foamabl.solvers.les.run import solve
from foamabl.solvers.les.simulation import Precursor, Simulation, Wind
from foamabl.solvers.openfoam.engine.programs import Programs
from foamabl.solvers.openfoam.lists import from_foam_order, read_internal

SHAPE, CELL, LAYER, Z0 = (64, 32, 24), 50.0, 20.0, 0.1
SPIN_UP, LEAST_RATIO = 600, 2.0
STEPS, STOCK_STEPS = (100, 500), (5, 30)
# That of pimpleFoam/LES/channel395. Its schemes, model, forcing and averages are in stock(), with a rough wall.
SOLUTION = """solvers {
    p { solver GAMG; smoother GaussSeidel; tolerance 0; relTol 0.1; }
    pFinal { solver GAMG; smoother DICGaussSeidel; tolerance 1e-6; relTol 0; }
    "U.*" { solver smoothSolver; smoother symGaussSeidel; tolerance 1e-5; relTol 0; } }
PIMPLE { nOuterCorrectors 1; nCorrectors 2; pRefCell 0; pRefValue 0; }"""


def grid_with_hill(height):
    x, y = ((np.arange(count + 1) - count / 2) * CELL for count in SHAPE[:2])
    floor = height * np.cos(np.pi / 2 * np.minimum(np.hypot(x[:, None], y) / 600, 1)) ** 2
    levels = LAYER * np.arange(SHAPE[2] + 1)
    return Grid(Axes((0.0, 0.0), 270.0), x, y, levels, floor, np.full(SHAPE[:2], Z0), np.ptp(x), 0.0, 0.0)


def write(case, files):
    for name, content in files.items():
        (case / name).parent.mkdir(parents=True, exist_ok=True)
        (case / name).write_bytes(content)


def processor_seconds(work, *arguments):
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with Programs() as programs:  # its programs' time is counted once it has closed
        work(programs, *arguments)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def ours(case, simulation, eddies, precursor):
    write(case, case_files(simulation) | start_file(simulation, eddies))
    if simulation.precursor:
        shutil.copytree(precursor / "les", case / "precursor/les")
    return processor_seconds(solve, case, simulation), read_statistics(case, simulation).steps


def stock(case, simulation, eddies, step, steps):
    sides = '"inlet.*|outlet.*|left|right" { type cyclic; }'
    rough = f"type atmNutUWallFunction; z0 uniform {Z0}; boundNut false; value uniform 0;"
    dictionaries = {
        "system/controlDict": f"""libs (atmosphericModels); startFrom startTime; startTime 0; stopAt endTime;
            endTime {step * steps}; deltaT {step}; writeControl timeStep; writeInterval 100000;
            functions {{ means {{ type fieldAverage; libs (fieldFunctionObjects); writeControl writeTime;
                fields (U {{ mean on; prime2Mean on; base time; }}
                    p {{ mean on; prime2Mean on; base time; }}); }} }}""",
        "system/fvSchemes": """ddtSchemes { default backward; } gradSchemes { default Gauss linear; }
            divSchemes { default Gauss linear; } laplacianSchemes { default Gauss linear corrected; }
            interpolationSchemes { default linear; } snGradSchemes { default corrected; }""",
        "system/fvSolution": SOLUTION,
        "constant/turbulenceProperties": "simulationType LES; LES { LESModel WALE; delta cubeRootVol; }",
        "constant/fvOptions": f"""drive {{ type meanVelocityForce; selectionMode all; fields (U);
            Ubar ({eddies[..., 0].mean()} 0 0); }}""",
        "0/nut": f"""dimensions [0 2 -1 0 0 0 0]; internalField uniform 0;
            boundaryField {{ ground {{ {rough} }} top {{ type zeroGradient; }} {sides} }}""",
    }
    files = case_files(simulation) | start_file(simulation, eddies)
    files["0/U"] = files["0/U"].replace(b'"ground|top" {', b"ground { type noSlip; } top {")
    for name, text in dictionaries.items():
        kind = "volScalarField" if name == "0/nut" else "dictionary"
        files[name] = f"FoamFile {{ format ascii; class {kind}; object {Path(name).name}; }}\n{text}\n".encode()
    write(case, files)
    return processor_seconds(Programs.run, "pimpleFoam", case), steps


def each_cell_and_step(short, long):
    return (long[0] - short[0]) / (long[1] - short[1]) / np.prod(SHAPE)


def main():
    level = Simulation(grid_with_hill(0), Wind(8, 10, Z0, matched=False), SPIN_UP, 200)
    hill = replace(level, grid=grid_with_hill(120), precursor=Precursor(SHAPE[0] * CELL, SPIN_UP, 200))
    with tempfile.TemporaryDirectory() as scratch:
        first = Path(scratch, "first")
        write(first, case_files(hill.upwind()) | {"system/controlDict": case_files(level)["system/controlDict"]})
        processor_seconds(solve, first, hill.upwind())
        eddies = from_foam_order(read_internal(first / f"{SPIN_UP + 200}/U", level.grid.cells), SHAPE)
        step = (SPIN_UP + 200) / read_statistics(first, hill.upwind()).steps

        costs = {}
        for name, simulation in {"level": level, "terrain": hill}.items():
            lengths = {Path(scratch, f"{name}{n}"): replace(simulation, spin_up=0, duration=n * step) for n in STEPS}
            costs[name] = each_cell_and_step(*(ours(*each, eddies, first) for each in lengths.items()))
        costs["stock"] = each_cell_and_step(
            *(stock(Path(scratch, f"stock{n}"), level, eddies, step, n) for n in STOCK_STEPS)
        )

    print(f"{level.grid.cells:,} cells, steps of {step:.2f} s. Microseconds for a cell and a step:")
    for name, assumed in (("level", LEVEL_SECONDS), ("terrain", TERRAIN_SECONDS)):
        print(f"foamabl, {name:8} {1e6 * costs[name]:.2f} (the printed cost assumes {1e6 * assumed:.2f})")
    ratio = costs["stock"] / costs["level"]
    print(f"channel395, level {1e6 * costs['stock']:.2f}, which is {ratio:.1f} times as much")
    sys.exit(0 if ratio >= LEAST_RATIO else f"Missed: {LEAST_RATIO:g} times as fast.")


if __name__ == "__main__":
    main()
