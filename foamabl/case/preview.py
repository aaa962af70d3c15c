"""A quick look at the wind with no OpenFOAM: the PU model on a case's grid."""

import numpy as np
from scipy.fft import next_fast_len
from scipy.interpolate import RectBivariateSpline

from foamabl.case.store.case_folder import CaseFolder
from foamabl.errors import RunError
from foamabl.flow.flow import Flow
from foamabl.flow.sampling import bracket
from foamabl.mesh.grid import Grid, midpoints
from foamabl.notes import Kind, Note, announce
from foamabl.physics.constants import Array
from foamabl.physics.potential_flow import potential_pressure
from foamabl.physics.pu_model import CRAWL, Marcher
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.solvers.transport.coverage import require_surface_layer
from foamabl.solvers.transport.transport import slopes

MAX_SLOPE = 0.15  # beyond which it fails in the lee; benchmarks/transport.py finds both
MAX_WINDWARD_SLOPE = 0.3
MAX_FFT_SIDE = 768  # cells across the domain
NOTICE = (
    "This is a preview by the PU model (potential pressure with k-epsilon), not a solved flow. "
    "`foamabl run` gives the result."
)


def _pressure(grid: Grid, inflow: SurfaceLayer) -> Array:
    """The kinematic pressure at the level grid's cell centres.

    The domain is padded with level ground, so that the FFT's periodic copies have no effect.
    """
    size = float(grid.x[-1] - grid.x[0])
    cell = max(grid.resolution, size / MAX_FFT_SIDE)
    count = next_fast_len(round(2 * size / cell), real=True)
    even = (np.arange(count) - count // 2) * cell + grid.x[np.abs(grid.x).argmin()]
    ground = RectBivariateSpline(grid.x, grid.y, grid.floor)
    terrain = ground(np.clip(even, grid.x[0], grid.x[-1]), np.clip(even, grid.y[0], grid.y[-1]))
    (i0, i1, wx), (j0, j1, wy) = (bracket(even, midpoints(edges)) for edges in (grid.x, grid.y))
    layers = []
    for layer in potential_pressure(terrain, cell, inflow.speed, midpoints(grid.levels)):
        rows = layer[i0] * (1 - wx[:, None]) + layer[i1] * wx[:, None]
        layers.append(rows[:, j0] * (1 - wy) + rows[:, j1] * wy)
    return np.stack(layers, axis=-1)


def preview_fields(grid: Grid, inflow: SurfaceLayer) -> tuple[Array, Array, Array]:
    """Velocity, k and epsilon on the grid's cells."""
    inflow = inflow.above_floor()
    x, y, z = (midpoints(edges) for edges in (grid.x, grid.y, grid.levels))
    pressure = _pressure(grid, inflow)
    along, across = -np.diff(pressure, axis=0), -np.gradient(pressure, y, axis=1)
    marcher = Marcher(inflow, y, grid.levels)
    planes = [marcher.inlet]
    for i, dx in enumerate(np.diff(x)):
        planes.append(marcher.step(planes[-1], dx, (along[i] / dx, (across[i] + across[i + 1]) / 2), grid.z0[i + 1]))

    # The real cells are thinner over hills than the level ones: carry over the ratios to the inflow.
    lower, upper, weight = bracket(np.log(z), np.log(grid.heights))
    profiles = {"u": inflow.speed, "v": inflow.speed, "w": inflow.speed, "k": inflow.k, "epsilon": inflow.epsilon}
    fields = []
    for name, profile in profiles.items():
        ratio = np.stack([getattr(plane, name) for plane in planes]) / profile(z)
        below, above = (np.take_along_axis(ratio, index, axis=2) for index in (lower, upper))
        fields.append((below + (above - below) * weight) * profile(grid.heights))
    u, v, w, k, epsilon = fields
    rise_along, rise_across = slopes(grid, grid.floor[..., None])
    return np.stack([u, v, w + u * rise_along + v * rise_across], axis=-1), k, epsilon


def _doubts(case: CaseFolder, velocity: Array) -> list[str]:
    grid, doubts = case.grid, []
    real = grid.within(grid.real_half_side, *grid.columns())
    slope = np.hypot(*slopes(grid, grid.floor[..., None]))[..., 0][real]
    if slope.max() > MAX_SLOPE:
        doubts.append(
            f"The preview holds for slopes up to {MAX_SLOPE:g}, and on the windward side up to {MAX_WINDWARD_SLOPE:g}. "
            f"Here they reach {slope.max():.2f}, and {np.average(slope > MAX_SLOPE, weights=grid.areas[real]):.1%} of "
            f"the ground is steeper than {MAX_SLOPE:g}: at the foot of those slopes and in their lee, the preview's "
            "wind is far too weak."
        )
    stalled = (velocity[..., 0, 0] < 1.5 * CRAWL * case.inflow.above_floor().speed(grid.heights[..., 0]))[real]
    if stalled.any():
        doubts.append(
            f"The preview's wind stalls on {np.average(stalled, weights=grid.areas[real]):.1%} of the ground. The flow "
            "may separate there, which the preview cannot follow."
        )
    if not case.inflow.neutral:
        doubts.append("The preview holds only for neutral air. It keeps the stratified inflow, but has no buoyancy.")
    if case.spec.station:
        doubts.append("The preview is not matched to the station: it takes that speed and direction for the inflow.")
    if getattr(case.spec, "turbines", None):
        doubts.append("The preview leaves the turbines out: it has no wakes.")
    return doubts


def preview(case: CaseFolder) -> Flow:
    """Estimate a case's wind in seconds, without OpenFOAM. The case need not have been run, and is not changed.

    The boundary-layer equations are marched downwind under the pressure of potential flow over the terrain h::

        p(k, z) / rho = -(u0 kx)^2 / |k| h(k) exp(-|k| z)

    The estimate fails in the lee of slopes above 0.15. A whole boundary layer, and forest as drag, are refused.

    Parameters
    ----------
    case
        A case from `new_case` or `open_case`.

    Returns
    -------
    Flow
        The estimated wind. Its name and its notes say that it is a preview.

    References
    ----------
    De Baas and Sarazin (1991), The temperature structure function for complex terrain, Eighth Symposium on Turbulent
    Shear Flows. This is their PU model.

    Examples
    --------
    >>> flow = foamabl.preview(foamabl.open_case("hill"))
    >>> flow.name
    'PREVIEW of hill'
    """
    require_surface_layer("The preview", case.site, case.inflow)
    velocity, k, epsilon = preview_fields(case.grid, case.inflow)
    if not all(np.isfinite(values).all() for values in (velocity, k, epsilon)):
        raise RunError(f"{case.path}: the preview broke down on this ground. Solve it with `foamabl run`.")
    notes = [Kind.PREVIEW.note(NOTICE), *map(Kind.OUT_OF_RANGE.note, _doubts(case, velocity))]
    notes += map(Note.from_stored, case.provenance["notes"])  # not those of a run, which this wind is not from
    announce(note for note in notes if note.warning)
    name = f"PREVIEW of {case.path.resolve().name}"
    return Flow(case.site, case.grid, case.inflow, velocity, k, epsilon, case.spec.north, notes=tuple(notes), name=name)
