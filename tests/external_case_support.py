"""OpenFOAM's wind tutorials, coarsened and solved, and OpenFOAM's own probes in them."""

import gzip
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import pyvista
from existing_case_support import foam, write
from scipy.interpolate import griddata
from vtkmodules.vtkFiltersCore import vtkQuadricClustering

import foamabl
from foamabl.case.existing.polymesh import PolyMesh

EXAMPLES = Path("/usr/share/doc/openfoam-examples/examples/incompressible/simpleFoam")


def _tutorial(name, case, control):
    if not EXAMPLES.is_dir():
        pytest.skip("needs Debian's openfoam-examples")
    shutil.copytree(EXAMPLES / name, case)
    for packed in case.glob("system/*.gz"):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
        packed.unlink()
    snappy = case / "system/snappyHexMeshDict"
    text = re.sub(r"mode\s+inside;\s+levels[^;]*;", "mode inside; levels ((1 0));", snappy.read_text())
    text = re.sub(r"level\s+\(\d \d\)", "level (1 1)", text)
    snappy.write_text(
        f"{text}castellatedMeshControls {{ features (); }} snapControls {{ nSolveIter 5; nFeatureSnapIter 0; }}"
    )
    with (case / "system/controlDict").open("a") as stream:
        stream.write(f"#remove functions\n{control}")
    write(case / "system/decomposeParDict", "numberOfSubdomains 3; method simple; simpleCoeffs { n (3 1 1); }")
    return case


def solve(case):
    (case / "log.simpleFoam").write_text(foam(case, "simpleFoam"))
    return case


def _thin_out(path):
    """snappyHexMesh would spend half a minute on the buildings' 400,000 triangles."""
    packed = path.with_suffix(".obj.gz")
    path.write_bytes(gzip.decompress(packed.read_bytes()))
    packed.unlink()
    clusters = vtkQuadricClustering()
    clusters.SetNumberOfDivisions(50, 40, 20)
    clusters.SetInputData(pyvista.read(path))
    clusters.Update()
    pyvista.wrap(clusters.GetOutput()).save(path)


def wind_around_buildings(case):
    """With one level of refinement on the buildings instead of three, and stopped before it converges."""
    _tutorial("windAroundBuildings", case, "endTime 25; writeInterval 25;")
    _thin_out(case / "constant/triSurface/buildings.obj")
    foam(case, "blockMesh")
    foam(case, "snappyHexMesh", "-overwrite")
    shutil.copytree(case / "0.orig", case / "0")
    return solve(case)


def turbine_siting(case):
    """On its real terrain, in UTM coordinates, but with half the cells along each axis and no turbines."""
    _tutorial("turbineSiting", case, "writeInterval 500;")
    (case / "constant/fvOptions").unlink()
    blocks = case / "system/blockMeshDict"
    blocks.write_text(blocks.read_text().replace("(30 30 20)", "(15 15 10)"))
    foam(case, "blockMesh")
    foam(case, "snappyHexMesh", "-overwrite")
    shutil.copytree(case / "0.orig", case / "0")
    foamabl.apply_inflow(case, "inlet", speed=10, height=20, z0=0.1)
    return solve(case)


def probes(case, points, scheme):
    """U and k by OpenFOAM's probes, with NaN where a point lies in no cell. They run in a copy of the case."""
    case = shutil.copytree(case, case.with_name(f"{case.name}-probed"), dirs_exist_ok=True)
    places = " ".join("({:.17g} {:.17g} {:.17g})".format(*point) for point in points)
    write(
        case / "system/ours",
        f'type probes; libs ("libsampling.so"); fields (U k); interpolationScheme {scheme}; fixedLocations true;\n'
        f"probeLocations ({places});",
    )
    foam(case, "postProcess", "-func", "ours", "-latestTime", "-fields", "(U k)")
    found = []
    for name in ("U", "k"):
        (path,) = case.glob(f"postProcessing/ours/*/{name}")
        values = np.array(re.sub("[()]", " ", path.read_text().splitlines()[-1]).split()[1:], dtype=float)
        found.append(np.where(abs(values) < 1e100, values, np.nan).reshape(len(points), -1).squeeze())
    shutil.rmtree(case)
    return found


def elevation(case, patch, x, y):
    """The patch's elevation, by SciPy's interpolation between its points."""
    mesh = PolyMesh(case)
    points = mesh.points[np.unique(mesh.labels([patch]))]
    return griddata(points[:, :2] - points[0, :2], points[:, 2], (x - points[0, 0], y - points[0, 1]))
