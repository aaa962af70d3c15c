"""Make a case cache grad(U). Without that, some builds of any version of OpenFOAM get the stress wrong."""

from foamabl.case.existing.changes import Changes
from foamabl.notes import Kind, Note
from foamabl.solvers.openfoam.dictionary import Dictionary, find_file

_ON = ("true", "on", "yes", "y", "t", "1", "any")
_WHY = "Without that cache, some builds of OpenFOAM give a wind that is wrong by about 10 %."


def _mesh_changes(motion: Dictionary) -> bool:
    """openfoam.com names the kind of mesh. From its version 10, openfoam.org has a sub-dictionary for each change."""
    moved = any(motion.get(key) is not None for key in ("mover", "topoChanger"))
    return moved or motion.get("dynamicFvMesh") not in (None, "staticFvMesh")


def cache_gradient(changes: Changes) -> list[Note]:
    solution, notes = changes.open(changes.case / "system" / "fvSolution"), []
    if solution.get("cache", "grad(U)") is None:
        solution.set(("cache", "grad(U)"), "")
        notes.append(Note(f"fvSolution now caches grad(U). {_WHY}"))
    if (solution.get("cache", "active") or "true").strip('"') not in _ON:
        solution.set(("cache", "active"), "true")
        notes.append(Note(f"The cache in fvSolution was switched off, and is now active. {_WHY}"))
    if (file := find_file(changes.case / "constant" / "dynamicMeshDict")) and _mesh_changes(Dictionary(file)):
        text = (
            f"constant/dynamicMeshDict makes this a moving mesh, on which OpenFOAM does not cache grad(U). {_WHY} "
            "Run foamabl doctor to see whether your build is one of them, and if so use another."
        )
        notes.append(Kind.INFLOW.note(text, summary="On a moving mesh, a fault in OpenFOAM may give a wrong wind."))
    return notes
