"""Build a case's mesh with blockMesh, move it onto the terrain, and check it."""

import re
import shutil
from pathlib import Path

import numpy as np

from foamabl.errors import RunError
from foamabl.mesh.grid import Grid
from foamabl.solvers.openfoam.engine.programs import Programs
from foamabl.solvers.openfoam.lists import read_bytes, read_labels, to_foam_order
from foamabl.solvers.openfoam.polymesh import BlockMesh
from foamabl.solvers.openfoam.render import TERRAIN_FOLDER

MESH = "constant/polyMesh"

_NUMBER = r"([-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?)"
_QUALITY = {
    "max_non_orthogonality": rf"Mesh non-orthogonality Max: {_NUMBER}",
    "mean_non_orthogonality": rf"Mesh non-orthogonality Max: \S+ average: {_NUMBER}",
    "max_skewness": rf"Max skewness = {_NUMBER}",
    "max_aspect_ratio": rf"Max aspect ratio[ =:]+{_NUMBER}",
    "failed_checks": rf"Failed {_NUMBER} mesh checks",
}
_FATAL = re.compile(
    r"negative cell volume|Number of non-orthogonality errors|Open cells|zero or negative face area", re.I
)


def patch_faces(mesh: Path, patch: str) -> slice:
    """Where a patch lies in the mesh's lists of faces."""
    boundary = read_bytes(mesh / "boundary").decode(errors="replace")
    entry = re.search(rf"\b{patch}\s*{{[^}}]*?nFaces\s+(\d+);\s*startFace\s+(\d+);", boundary)
    return slice(int(entry[2]), int(entry[2]) + int(entry[1])) if entry else slice(0, 0)


def _check_order(mesh: Path, grid: Grid) -> None:
    """The per-face lists count on blockMesh's numbering; in any other they would give a plausible wrong wind."""
    nx, ny, nz = grid.shape
    cells = np.arange(grid.cells).reshape(ny, nx, nz).swapaxes(0, 1)
    owner = read_labels(mesh / "owner")
    patches = {"ground": to_foam_order(cells[..., :1]), "top": to_foam_order(cells[..., -1:])}
    patches |= {"inlet": cells[0].T.ravel(), "outlet": cells[-1].T.ravel()}
    patches["sides"] = np.concatenate([cells[:, side].T.ravel() for side in (0, -1)])
    for patch, expected in patches.items():
        if not np.array_equal(owner[patch_faces(mesh, patch)], expected):
            raise RunError(
                f"blockMesh's {patch} patch is not the one that the terrain and fields were written for. "
                "If system/blockMeshDict was edited, undo that and set the mesh in case.toml."
            )


def block_mesh(programs: Programs, case: Path, grid: Grid, lender: object = None, *, as_written: bool = False) -> None:
    """The cells and patches. If blockMeshDict is `as_written` by foamabl, they are known without running blockMesh.

    `lender` is ignored.
    """
    shutil.rmtree(case / MESH, ignore_errors=True)
    (case / MESH).mkdir()
    if grid.fit:  # the case holds its whole mesh
        return
    if as_written:
        mesh = BlockMesh(grid)
        for name, content in mesh.files(mesh.patches()).items():
            (case / MESH / name).write_bytes(content)
        (case / "log.blockMesh").write_text(
            "blockMeshDict is unedited, so foamabl wrote its cells directly.\n", "utf-8"
        )
    else:
        programs.run("blockMesh", case)
        _check_order(case / MESH, grid)


def drape(case: Path) -> None:
    for file in (case / TERRAIN_FOLDER).iterdir():
        shutil.copyfile(file, case / MESH / file.name)


def check_mesh(programs: Programs, case: Path) -> tuple[dict[str, float], list[str]]:
    """checkMesh's figures, and its complaints. A mesh that cannot be solved on is an error.

    Its topology is that of one block, so only its shape is checked.
    """
    words = programs.run("checkMesh", case, "-constant", "-time", "none", "-noTopology")
    quality = {name: float(m[1]) if (m := re.search(pattern, words)) else 0.0 for name, pattern in _QUALITY.items()}
    complaints = [line.strip(" *") for line in words.splitlines() if line.lstrip().startswith("***")]
    if _FATAL.search("\n".join(complaints)) or not (quality["failed_checks"] or "Mesh OK" in words):
        raise RunError("\n  ".join([f"checkMesh refuses the mesh. From {case / 'log.checkMesh'}:", *complaints]))
    return quality, complaints
