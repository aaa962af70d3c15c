"""Small OpenFOAM cases as a user might have written them, with gravity and wind along any axes."""

import subprocess

import numpy as np
import pyvista

from foamabl.case.existing.apply import apply_inflow
from foamabl.solvers.openfoam.engine import mpi
from foamabl.solvers.openfoam.engine.find import find_openfoam

AXES = dict(zip("xyz", np.eye(3), strict=True))
AXES |= {f"-{name}": -vector for name, vector in AXES.items()}


def foam(case, *words, cores=1):
    installation = find_openfoam()
    if cores > 1:
        words = (*mpi.launcher(installation, cores), *words, "-parallel")
    environment = mpi.defaults(case) | installation.environment | {"PWD": str(case)}
    done = subprocess.run(words, cwd=case, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-1500:] + done.stderr[-1500:]
    return done.stdout


def write(path, body, kind="dictionary"):
    path.parent.mkdir(parents=True, exist_ok=True)
    header = f"FoamFile\n{{\n    version 2.0;\n    format ascii;\n    class {kind};\n    object {path.name};\n}}\n"
    path.write_text(f"// The user's own file, à la main\n{header}\n{body}\n", encoding="utf-8")


def snapshot(case):
    return {str(path.relative_to(case)): path.read_bytes() for path in case.rglob("*") if path.is_file()}


def _field(case, name, dimensions, value, ground, outlet="type zeroGradient;", inlet=None):
    write(
        case / "0" / name,
        f"""dimensions [{dimensions} 0 0 0 0];
internalField uniform {value}; // a first guess
boundaryField
{{
    #includeEtc "caseDicts/setConstraintTypes"
    inlet {{ {inlet or "type fixedValue; value $internalField;"} }}
    /* the far end; keep {{ this }} */
    outlet {{ {outlet} }}
    wall {{ {ground} }}
    "(top|side.*)" {{ type {"calculated; value uniform 0" if name == "nut" else "slip"}; }}
}}""",
        "volVectorField" if name == "U" else "volScalarField",
    )


def box(
    case,
    *,
    up="z",
    flow="x",
    size=(600, 100, 200),
    cells=(6, 2, 12),
    grading=12,
    slopes=(0, 0),
    origin=(0, 0, 0),
    model="kEpsilon",
    control="",
    iterations=5,
):
    """A meshed box. `size` and `cells` count downwind, across and up; `slopes` tilt it along the first two."""
    along, upward = AXES[flow], AXES[up]
    frame = np.array([along, np.cross(upward, along), upward])
    plan = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * size[:2]
    corners = np.vstack([np.column_stack([plan, plan @ slopes + rise]) for rise in (0, size[2])]) @ frame + origin
    write(
        case / "system/blockMeshDict",
        f"""vertices ({" ".join("({} {} {})".format(*corner) for corner in corners)});
blocks (hex (0 1 2 3 4 5 6 7) ({cells[0]} {cells[1]} {cells[2]}) simpleGrading (1 1 {grading}));
boundary (
    inlet {{ type patch; faces ((0 4 7 3)); }}
    outlet {{ type patch; faces ((1 2 6 5)); }}
    meadow {{ type wall; faces ((0 3 2 1)); }}
    top {{ type patch; faces ((4 5 6 7)); }}
    sideRight {{ type patch; inGroups (flanks); faces ((0 1 5 4)); }}
    sideLeft {{ type patch; faces ((3 7 6 2)); }}
);""",
    )
    write(
        case / "system/controlDict",
        f"""application simpleFoam; startFrom latestTime; startTime 0; stopAt endTime; endTime {iterations}; deltaT 1;
writeControl timeStep; writeInterval {iterations}; writePrecision 12; {control}""",
    )
    write(
        case / "system/fvSchemes",
        """ddtSchemes { default steadyState; } gradSchemes { default Gauss linear; }
divSchemes { default bounded Gauss upwind; div((nuEff*dev2(T(grad(U))))) Gauss linear; }
laplacianSchemes { default Gauss linear corrected; } interpolationSchemes { default linear; }
snGradSchemes { default corrected; } wallDist { method meshWave; }""",
    )
    write(
        case / "system/fvSolution",
        """solvers {
    p { solver PCG; preconditioner DIC; tolerance 1e-9; relTol 0.01; }
    "(U|k|epsilon|omega)" { solver PBiCGStab; preconditioner DILU; tolerance 1e-10; relTol 0.01; }
}
SIMPLE { consistent yes; } relaxationFactors { equations { ".*" 0.9; } }""",
    )
    write(case / "system/decomposeParDict", "numberOfSubdomains 2; method simple; simpleCoeffs { n (2 1 1); delta 0; }")
    write(case / "constant/transportProperties", "transportModel Newtonian; nu 1.5e-5;")
    write(
        case / "constant/turbulenceProperties",
        f"simulationType RAS;\nRAS\n{{\n    RASModel {model};\n    turbulence on;\n}}",
    )
    _field(case, "U", "0 1 -1", "({} {} {})".format(*3 * along), "type noSlip;")
    _field(case, "p", "0 2 -2", 0, "type zeroGradient;", "type fixedValue; value uniform 0;", "type zeroGradient;")
    _field(case, "k", "0 2 -2", 0.1, "type kqRWallFunction; value uniform 0.1;")
    second, dimensions = ("omega", "0 0 -1") if "Omega" in model else ("epsilon", "0 2 -3")
    _field(
        case, second, dimensions, 0.001 if second == "epsilon" else 0.1, f"type {second}WallFunction; value uniform 1;"
    )
    calculated = "type calculated; value uniform 0;"
    _field(case, "nut", "0 2 -1", 0, "type nutkWallFunction; value uniform 0;", calculated, calculated)
    foam(case, "blockMesh")
    return case


def read_with_vtk(case):
    """The last result's cells and patches by an independent reader, each with its `points` and `centres`."""
    marker = case / "read.foam"
    marker.touch()
    reader = pyvista.OpenFOAMReader(marker)
    reader.set_active_time_value(reader.time_values[-1])
    blocks = reader.read()
    marker.unlink()
    parts = {"cells": blocks["internalMesh"], **{name: blocks["boundary"][name] for name in blocks["boundary"].keys()}}  # noqa: SIM118
    return {
        name: {"points": part.points, "centres": part.cell_centers().points, **part.cell_data}
        for name, part in parts.items()
    }


def drift_over_ten_kilometres(case, model="kEpsilon", **settings):
    """The largest relative errors of U and k at the outlet, between 2 and 200 m, for 3 m/s over z0 = 0.03 m."""
    box(case, size=(10_000, 100, 500), cells=(20, 1, 36), grading=50, iterations=250, model=model)
    inflow = apply_inflow(case, speed=3, z0=0.03, **settings).inflow
    foam(case, "simpleFoam")
    cells = read_with_vtk(case)["cells"]
    x, _, z = cells["centres"].T
    last = (x > 9500) & (z > 2) & (z < 200)
    return abs(cells["U"][last, 0] / inflow.speed(z[last]) - 1).max(), abs(
        cells["k"][last] / inflow.k(z[last]) - 1
    ).max()
