"""Read the result of a case that was made elsewhere as a `Flow`."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import pyvista as pv
from scipy import sparse

from foamabl.case.existing.ground import STEEPEST_FACE, find_ground, plan_axes, vector_text
from foamabl.case.existing.map_frame import map_frame
from foamabl.case.existing.polymesh import Faces
from foamabl.case.existing.result import TURBULENCE_FILES, Result
from foamabl.case.existing.solver_log import convergence_note, find_log
from foamabl.errors import InputError
from foamabl.flow.external.cells import Cells
from foamabl.flow.external.flow import ExternalFlow, Run, Solution, plan_view
from foamabl.flow.external.ground import GroundSurface
from foamabl.flow.inlet import InletProfile
from foamabl.notes import Kind, Note
from foamabl.physics.constants import AIR_DENSITY, CMU, KAPPA, Array
from foamabl.physics.wind import direction_of
from foamabl.spec.external import ExternalSpec

_AIR_VISCOSITY = 1.5e-5  # m2/s
_NO_INLET = re.compile("slip|symmetry|zeroGradient|inletOutlet|outlet|advective|empty|wedge", re.IGNORECASE)
_DIRECTION_BELOW = 20.0  # m
_MOST_CLIFFS = 0.05  # of the ground's area


class _Joined:
    """The parts of a result as one mesh, on the axes east, north and up."""

    def __init__(self, result: Result, axes: Array, names: list[str]) -> None:
        meshes = result.boundary.meshes
        faces = Faces.joined([mesh.all_faces for mesh in meshes])
        self.faces = Faces(faces.centres @ axes.T, faces.areas @ axes.T)
        centres = [mesh.cell_centres() for mesh in meshes]
        first_cell, first_face, first_point = (
            np.cumsum([0, *map(len, arrays)])
            for arrays in (centres, [mesh.owner for mesh in meshes], [mesh.points for mesh in meshes])
        )
        self._patches = [(mesh.patches, start) for mesh, start in zip(meshes, first_face, strict=False)]
        self.owner = np.concatenate([mesh.owner + first_cell[i] for i, mesh in enumerate(meshes)])
        neighbour = np.concatenate([mesh.neighbour + first_cell[i] for i, mesh in enumerate(meshes)])
        inner = np.concatenate([np.arange(len(mesh.neighbour)) + first_face[i] for i, mesh in enumerate(meshes)])
        pairs = (np.append(self.owner, neighbour), np.append(np.arange(len(self.owner)), inner))
        self._outer = np.delete(np.arange(len(self.owner)), inner)

        points = np.concatenate([mesh.points for mesh in meshes]) @ axes.T
        counts = np.concatenate([np.diff(mesh.face_points[0]) for mesh in meshes])
        labels = np.concatenate([mesh.face_points[1] + first_point[i] for i, mesh in enumerate(meshes)])
        seams = [name for name, patch in result.boundary.patches.items() if patch.type == "processor"]
        labels = _welded(points, labels, np.repeat(np.isin(np.arange(len(counts)), self.of(seams)), counts))
        cell_faces = sparse.csr_array((np.ones(len(pairs[0]), np.float32), pairs))
        starts = np.append(0, np.cumsum(counts))
        self.cells = Cells(points, starts, labels, self.faces.centres, np.concatenate(centres) @ axes.T, cell_faces)

        volumes, fields = zip(*(part.read(names) for part in result.parts), strict=True)
        self.volume = partial(_volume, volumes, points)
        split = {name: [np.split(each[name], [len(centres[i])]) for i, each in enumerate(fields)] for name in names}
        self._values = {name: [*map(np.concatenate, zip(*parts, strict=True))] for name, parts in split.items()}

    def of(self, names: Sequence[str]) -> np.ndarray:
        """The faces of those patches."""
        spans = [(patches[name], start) for patches, start in self._patches for name in names if name in patches]
        return np.concatenate([np.zeros(0, int), *(start + np.r_[patch.faces] for patch, start in spans)])

    def in_cells(self, name: str) -> Array:
        return self._values[name][0] if name in self._values else np.full(len(self.cells.centres), np.nan)

    def on_faces(self, name: str, faces: np.ndarray) -> Array:
        if name not in self._values:
            return np.full(len(faces), np.nan)
        return self._values[name][1][np.searchsorted(self._outer, faces)]


def _welded(points: Array, labels: np.ndarray, on_seam: np.ndarray) -> np.ndarray:
    """Give one label to the copies of a point that several processors hold, so that their seams do not show."""
    shared, label_of = np.unique(labels[on_seam]), np.arange(len(points))
    _, first, copy_of = np.unique(points[shared], axis=0, return_index=True, return_inverse=True)
    label_of[shared] = shared[first][copy_of.ravel()]
    return label_of[labels]


def _volume(parts: Sequence[pv.UnstructuredGrid], points: Array) -> pv.UnstructuredGrid:
    """VTK reads points in single precision, so they are replaced by ours."""
    volume = pv.MultiBlock(list(parts)).combine(merge_points=False)
    volume.points = points.copy()
    return volume


def _number(text: str | None, default: float) -> float:
    """The number that ends an entry. Its name and dimensions may stand before it."""
    with suppress(ValueError, IndexError):
        return float((text or "").replace("]", " ").split()[-1])
    return default


def _field_names(result: Result) -> tuple[list[str], list[Note]]:
    """The fields to read. The wind comes first, and the pressure, if there is one, last."""
    wind = "UMean" if result.has("UMean") else "U"
    notes = [Note("The wind is the time average UMean.")] * (wind == "UMean")
    kind = result.setting(TURBULENCE_FILES, "simulationType")
    # The k of a large-eddy simulation is only the subgrid part, and a laminar case may have kept stale fields.
    wanted = {"laminar": (), "LES": ("nut",)}.get(kind or "", ("nut", "k", "epsilon", "omega"))
    names = [name for name in wanted if result.has(name)]
    if "epsilon" in names and "omega" in names:
        names.remove("epsilon" if "omega" in result.turbulence_model.lower() else "omega")
    if "k" not in names:
        notes.append(Note("The case has no k from a RAS model, so tke, ti and epsilon have no values."))
    pressures = (f"{name}{'Mean' * (wind == 'UMean')}" for name in ("p_rgh", "p"))
    return [wind, *names, *[name for name in pressures if result.has(name)][:1]], notes


def _pressure(result: Result, mesh: _Joined, name: str) -> Array:
    """In Pa. A compressible solver's is absolute, with no known undisturbed value to count from, so it is left out."""
    if name.startswith("p") and re.match(r"\[\s*(0|m)\b", result.field(name).get("dimensions") or ""):
        return AIR_DENSITY * mesh.in_cells(name)
    return np.full(len(mesh.cells.centres), np.nan)


def _epsilon(result: Result, mesh: _Joined, names: list[str]) -> Array:
    if "omega" not in names:
        return mesh.in_cells("epsilon")
    scopes = (("RAS", f"{result.turbulence_model}Coeffs"), ("RAS",))
    beta_star = next(filter(None, (result.setting(TURBULENCE_FILES, *keys, "betaStar") for keys in scopes)), None)
    return _number(beta_star, CMU) * mesh.in_cells("k") * mesh.in_cells("omega")


def _ground(result: Result, mesh: _Joined, patches: list[str], wind: Array) -> tuple[GroundSurface, Array, list[Note]]:
    """The ground, and the area of each of its faces.

    Every wall function sets nut on the wall so that the stress is (nu + nut) U / y. With U = u* / kappa ln(1 + y / z0),
    that gives the z0 that the solver used, whatever the wall function is called. Where the mesh resolves the wall, z0
    comes out larger than y, and the same law is a straight line.
    """
    faces = mesh.of(patches)
    areas, sizes = mesh.faces.areas[faces], np.linalg.norm(mesh.faces.areas[faces], axis=1)
    level, notes = -areas[:, 2] > STEEPEST_FACE * sizes, []
    if (cliffs := sizes[~level].sum() / sizes.sum()) > _MOST_CLIFFS:
        text = (
            f"{cliffs:.0%} of the ground ({', '.join(patches)}) is steeper than 75 degrees. If it includes buildings, "
            "heights there are measured from their roofs. Give the buildings a patch of their own, or name the "
            "--ground."
        )
        notes.append(Kind.GROUND.note(text, summary="Over buildings, heights may be measured from the roofs."))
    faces = faces[-areas[:, 2] > 1e-3 * sizes]
    if not level.any():
        raise InputError(f"No face of the ground ({', '.join(patches)}) faces up. Check --ground and --up.")
    areas, cells = mesh.faces.areas[faces], mesh.owner[faces]
    sizes = np.linalg.norm(areas, axis=1)
    distance = abs(np.einsum("ij,ij->i", mesh.faces.centres[faces] - mesh.cells.centres[cells], areas)) / sizes

    nu = _number(result.setting(("constant/physicalProperties", "constant/transportProperties"), "nu"), _AIR_VISCOSITY)
    nut, k = np.maximum(np.nan_to_num(mesh.on_faces("nut", faces)), 0), np.maximum(mesh.in_cells("k")[cells], 0)
    from_stress = np.sqrt((nu + nut) * np.linalg.norm(wind[cells], axis=1) / distance)
    friction = np.where(np.isnan(k), from_stress, CMU**0.25 * np.sqrt(k))
    log_term = np.clip(np.where(nut > 0, KAPPA * friction * distance / (nu + nut), 0), 1e-9, 30)
    slipping = [name for name in patches if re.match("slip|symmetry", result.wind_condition(name))]
    log_term[np.isin(faces, mesh.of(slipping))] = 600  # so smooth that the wind is uniform down to the ground
    first_heights = distance / np.maximum(-areas[:, 2] / sizes, STEEPEST_FACE)
    return GroundSurface(mesh.cells, faces, distance / np.expm1(log_term), first_heights), sizes, notes


def _inflow(result: Result, mesh: _Joined, solution: Solution, wind: Array, faces: np.ndarray) -> InletProfile:
    """The profile on the upright faces through which the wind enters. `wind` is that on `faces`."""
    areas = mesh.faces.areas[faces]
    sizes, speeds = np.linalg.norm(areas, axis=1), np.hypot(wind[:, 0], wind[:, 1])
    x, y, z = mesh.faces.centres[faces].T
    heights = z - solution.ground.elevation(x, y)
    inward = -np.einsum("ij,ij->i", wind, areas)
    entering = (inward > 0.2 * speeds * sizes) & (abs(areas[:, 2]) < 0.5 * sizes) & (heights > 0)
    # Air also flows back in through outlets. Those count only if the case has no other inlet.
    fixed = [name for name in result.boundary.patches if not _NO_INLET.search(result.wind_condition(name))]
    if (on_inlets := entering & np.isin(faces, mesh.of(fixed))).any():
        entering = on_inlets
    # The wind may turn with height, and its direction is quoted near the ground.
    low = entering & (heights <= max(_DIRECTION_BELOW, 2 * heights[entering].min(initial=np.inf)))
    mean = sizes[low] @ wind[low] if low.any() else solution.velocity.mean(axis=0)
    bearing = float(direction_of(mean[0], mean[1]))
    return InletProfile.from_faces(heights[entering], speeds[entering], mesh.on_faces("k", faces[entering]), bearing)


def _axes_note(axes: Array) -> list[Note]:
    if np.allclose(axes, np.eye(3)):
        return []
    east, north = map(vector_text, axes[:2])
    return [Note(f"In points and results, x and east run along the mesh's {east}, and y and north along its {north}.")]


def _run(result: Result) -> tuple[Run, list[Note]]:
    log = find_log(result.case, result.time)
    scheme = result.setting(("system/fvSchemes",), "ddtSchemes", "default") or "steadyState"
    notes = [convergence_note(log, result.time, steady="steadyState" in scheme or "localEuler" in scheme)]
    if result.setting(("system/fvSolution",), "cache", "grad(U)") is None:
        notes.append(
            Note(
                "fvSolution does not cache grad(U). Without that, some builds of OpenFOAM give a wind that is wrong by "
                "about 10 %. foamabl doctor shows whether yours is one of them."
            )
        )
    return Run(result.time, result.turbulence_model, notes[0], log.residuals if log else {}), notes


def read_flow(result: Result, spec: ExternalSpec) -> ExternalFlow:
    boundary = result.boundary
    up, up_source, floor = find_ground(boundary, spec.ground, spec.up)
    axes = np.vstack([plan_axes(up), up])
    names, field_notes = _field_names(result)
    mesh = _Joined(result, axes, names)
    frame, frame_notes = map_frame(mesh.cells.vertices[:, :2], spec.origin, spec.mesh_crs)
    velocity = mesh.in_cells(names[0]) @ axes.T
    ground, sizes, ground_notes = _ground(result, mesh, floor, velocity)

    open_faces = mesh.of([p.name for p in boundary.patches.values() if not (p.is_wall or p.is_coupled)])
    above = open_faces[mesh.faces.areas[open_faces, 2] > 0.5 * np.linalg.norm(mesh.faces.areas[open_faces], axis=1)]
    top = mesh.faces.centres[above] if len(above) else mesh.cells.vertices[[mesh.cells.vertices[:, 2].argmax()]]
    epsilon, pressure = _epsilon(result, mesh, names), _pressure(result, mesh, names[-1])
    solution = Solution(mesh.cells, ground, top, velocity, mesh.in_cells("k"), epsilon, pressure)
    inflow = _inflow(result, mesh, solution, mesh.on_faces(names[0], open_faces) @ axes.T, open_faces)
    site, grid = plan_view(solution, frame, float(np.sqrt(np.percentile(sizes, 25))))

    run, run_notes = _run(result)
    parts = f" from {len(result.parts)} processor folders" * (len(result.parts) > 1)
    notes = [
        Note(f"The case was made elsewhere. Time {result.time} is read{parts}."),
        Note(f"Up is {vector_text(up)}{up_source}, and heights are measured from the patch {', '.join(floor)}."),
        *_axes_note(axes),
        *frame_notes,
        *ground_notes,
        *field_notes,
        *[Note("The case has no inlet, so speedup has no values.")] * (not len(inflow.heights)),
        *run_notes,
    ]
    return ExternalFlow(
        site,
        grid,
        inflow=inflow,
        velocity=velocity,
        k=solution.k,
        epsilon=solution.epsilon,
        notes=tuple(notes),
        name=result.case.name,
        eddy_viscosity=mesh.in_cells("nut"),
        solution=solution,
        pressure=pressure,
        run=run,
        volume=mesh.volume,
    )
