"""Every file of a large-eddy case, from the templates."""

import numpy as np
from numpy.typing import ArrayLike

from foamabl.mesh.grid import midpoints
from foamabl.physics.constants import AIR_VISCOSITY, KAPPA, Array
from foamabl.shipped import Templates
from foamabl.solvers.les.archive import as_archive
from foamabl.solvers.les.block import mesh_files
from foamabl.solvers.les.modes import mode_tables
from foamabl.solvers.les.simulation import BATCHES, COURANT, SETTLED, Simulation
from foamabl.solvers.les.start import first_wind
from foamabl.solvers.les.terms import term_tables
from foamabl.solvers.openfoam.lists import as_binary, binary_header, to_foam_order
from foamabl.solvers.openfoam.render import LIBRARY_FOLDER, library_files
from foamabl.solvers.openfoam.versions import dialect

OPENFOAM = "v2412"  # the one version that the simulation runs on
SOLVER = "pisoFoam"
PRECURSOR = "precursor"  # the folder of its case, inside the main one
_CONSTANTS = {
    "kappa": KAPPA,
    "nu": AIR_VISCOSITY,
    "courant": COURANT,
    "batches": BATCHES,
    "settled": SETTLED,
}
_DICTIONARIES = (
    *(f"system/{name}" for name in ("controlDict", "fvSchemes", "fvSolution", "decomposeParDict")),
    *(f"constant/{name}" for name in ("turbulenceProperties", "transportProperties")),
    "0/p",
)


def record_interval(simulation: Simulation) -> float:
    """The time in s between the planes that a precursor records. In it the wind at the top passes half a cell."""
    return 0.5 * simulation.grid.resolution / float(simulation.wind.at(simulation.grid.levels[-1]))


def _tables(simulation: Simulation) -> dict[str, ArrayLike]:
    grid = simulation.grid
    tables: dict[str, ArrayLike] = {"x": grid.x, "y": grid.y, "levels": grid.levels}
    tables |= {"nodes": to_foam_order(grid.z), "z0": grid.z0.T}
    tables |= mode_tables(simulation) | term_tables(simulation)
    if simulation.precursor:
        tables["inletRows"] = np.searchsorted(simulation.upwind().grid.y, midpoints(grid.y)) - 1
    if probes := simulation.probes:
        tables["probes"] = np.column_stack(np.broadcast_arrays(probes.x, probes.y, probes.height))
    if scalar := simulation.scalar:
        lists = {"emission": scalar.emission, "depositionVelocity": scalar.deposition_velocity}
        tables |= {name: np.broadcast_to(values, grid.z0.shape).T for name, values in lists.items()}
    return tables


def start_file(simulation: Simulation, velocity: Array | None = None) -> dict[str, bytes]:
    """0/U. A case with an inlet may start from a steady `velocity`, (nx, ny, nz, 3) in local axes."""
    cells = to_foam_order(first_wind(simulation) if velocity is None else velocity)
    ends = b"inlet { type fixedValue; value uniform (0 0 0); }\noutlet { type zeroGradient; }\n"
    patches = b'"ground|top" { type slip; }\n' + (
        b'"(inlet|outlet).*" { type cyclic; }\n' if simulation.periodic else ends
    )
    patches += b'"left|right" { type %b; }\n' % (b"cyclic" if simulation.joined_sides else b"slip")
    body = b"// The library sets the inlet's wind and the ground's stress.\ndimensions [0 1 -1 0 0 0 0];\n"
    body += b"boundaryField\n{\n%b}\ninternalField nonuniform List<vector> %b;\n" % (patches, as_binary(cells))
    return {"0/U": binary_header("volVectorField", "U") + body}


def _one_case(simulation: Simulation, templates: Templates) -> dict[str, bytes]:
    grid = simulation.grid
    upwind = simulation.upwind() if simulation.precursor else None
    values = {
        "simulation": simulation,
        "grid": grid,
        "solver": SOLVER,
        "bulk": float(np.average(simulation.wind.at(midpoints(grid.levels)), weights=np.diff(grid.levels))),
        "library": f"{'../' * simulation.recorded}{LIBRARY_FOLDER}",
        "upwind": upwind,
        "record_interval": record_interval(simulation),
        "constants": _CONSTANTS | {"subgrid": simulation.subgrid.constant},
    }
    files = {name: templates.render(f"les/{name}", **values).encode() for name in _DICTIONARIES}
    files["constant/tables"] = as_archive(_tables(simulation))
    return files | mesh_files(simulation) | start_file(simulation)


def case_files(simulation: Simulation, templates: Templates | None = None) -> dict[str, bytes]:
    """All files by their paths in the case folder, including the mesh, the precursor, the C++ and Allrun."""
    templates = templates or Templates()
    files = _one_case(simulation, templates) | library_files("les")
    upwind = simulation.upwind() if simulation.precursor else None
    if upwind:
        files |= {f"{PRECURSOR}/{name}": each for name, each in _one_case(upwind, templates).items()}
    allrun = templates.render(
        "les/Allrun", simulation=simulation, upwind=upwind, solver=SOLVER, dialect=dialect(OPENFOAM)
    )
    return files | {"Allrun": allrun.encode()}
