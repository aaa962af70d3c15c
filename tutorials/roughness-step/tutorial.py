"""Two rough-to-smooth steps, beside the formulas of Mondal et al. (2022)."""

import numpy as np

from foamabl.checks.tutorials import Tutorial
from foamabl.flow.flow import Flow, Scalar
from foamabl.flow.plots.model_figure import Panel, write_panels
from foamabl.physics import internal_layer as layer
from foamabl.physics.constants import CMU, KAPPA, Array
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.terrain.made_up import ORIGIN, write_raster

STEP = -200.0  # m east of the centre
FIELD = (0.28, 0.0002)  # z0 before and behind the step, m
TUNNEL = (0.0005, 0.000006)
SCALE = 1000.0  # the tunnel is solved this many times enlarged; the paper's flow does not depend on viscosity
UPSTREAM_USTAR = 0.5473
DEPTH, FIRST_CELL = 0.4, 0.005  # of the tunnel, and of the paper's finest grid
# The paper's table 4: by how much each formula differs from its LES, with the layer found from the stress or from TI.
PAPER = {"stress": (0.076, 0.141, 0.118, 0.148, 0.081), "ti": (0.058, 0.135, 0.112, 0.142, 0.069)}


def solve(tutorial: Tutorial, name: str, z01: float, z02: float, **settings: float) -> Flow:
    z0 = write_raster(tutorial.folder / f"{name}_z0.tif", lambda x, y: np.where(x < STEP, z01, z02), size=7000, cell=10)
    coarser = {"resolution": 50, "growth": 1.2} if tutorial.coarse else {}
    return tutorial.case(name, z0=z0, **settings, **coarser).run(tutorial.cores)


def profiles(flow: Flow, fetch: Array, z: Array) -> dict[str, Array]:
    """Indexed [fetch, height]."""
    return flow.at(ORIGIN[0] + STEP + fetch[:, None], ORIGIN[1], z)


def with_stress(flow: Flow) -> Flow:
    z = flow.grid.heights[0, 0]
    shear = np.gradient(flow.velocity[..., 0], np.log(z), axis=2) / z
    return flow.with_scalars({"stress": Scalar(flow.nut * shear, "m2/s2", "shear stress")})


def layer_height(flow: Flow, fetch: Array, quantity: str) -> Array:
    """The least height at which the quantity is within 10 % of its value before the step, as in the paper."""
    z = np.geomspace(1, 300, 2000)
    values = profiles(flow, np.append(-200, fetch), z)[quantity]
    return z[np.argmax(abs(values[1:] / values[0] - 1) < 0.1, axis=1)]


def heights_panel(title: str, ends: tuple[float, float], fetch: Array, solved: dict[str, Array]) -> Panel:
    x = np.linspace(0, fetch[-1], 101)[1:]
    lines = {name: (x, model(*ends, x)) for name, model in layer.HEIGHTS.items()}
    points = {f"OpenFOAM, by {name}": (fetch, height) for name, height in solved.items()}
    return Panel("fetch, m", "layer height, m", lines, points, title)


def field(tutorial: Tutorial) -> dict[str, float]:
    fetch = np.array([200.0, 500.0, 1000.0, 2000.0])
    height = layer_height(solve(tutorial, "field", *FIELD), fetch, "tke")
    panel = heights_panel("Forest to water", FIELD, fetch, {"k": height})
    write_panels(tutorial.folder / "field.png", [panel], force=True)
    figures = {f"field_height_{x:.0f}m": h for x, h in zip(fetch, height, strict=True)}
    return figures | {"field_most_from_wood": abs(height / layer.wood(*FIELD, fetch) - 1).max()}


def wall_stresses(flow: Flow, fetch: Array) -> dict[str, Array]:
    """Over the stress before the step: OpenFOAM's wall function, and the two models given the first cell's wind."""
    z, (z01, z02) = float(flow.grid.heights[0, 0, 0]), np.multiply(TUNNEL, SCALE)
    first = profiles(flow, fetch, np.array([z]))
    speed, k, ustar = first["speed"][:, 0], first["tke"][:, 0], flow.inflow.friction_velocity
    stresses = {
        "solved": CMU**0.25 * np.sqrt(k) * KAPPA * speed / np.log1p(z / z02),
        "bz": layer.wall_stress_bz(speed, z, z02),
        "apa": layer.wall_stress_apa(speed, z, z01, z02, fetch, ustar),
    }
    return {name: stress / ustar**2 for name, stress in stresses.items()}


def intensities(flow: Flow, fetch: float, z: Array) -> dict[str, Array]:
    """sqrt(2k/3) / U: before the step, behind it, over the smooth ground alone, and by the paper's blend."""
    upstream, solved = profiles(flow, np.array([-200, fetch]), z)["ti"]
    smooth = SurfaceLayer(1.0, TUNNEL[1] * SCALE)
    downstream = np.sqrt(2 * smooth.k(z) / 3) / smooth.speed(z)
    blend = layer.blended_intensity(z, layer.elliott(*np.multiply(TUNNEL, SCALE), fetch), upstream, downstream)
    return {"upstream": upstream, "OpenFOAM": solved, "blend": blend, "far downstream": downstream}


def tunnel(tutorial: Tutorial) -> dict[str, float]:
    z01, z02 = np.multiply(TUNNEL, SCALE)
    speed = float(SurfaceLayer(UPSTREAM_USTAR, z01).speed(10))
    flow = solve(tutorial, "tunnel", z01, z02, speed=speed, top=DEPTH * SCALE, first_cell=FIRST_CELL * SCALE)
    fetch, z = np.linspace(0.2, 2.0, 10), np.geomspace(FIRST_CELL, DEPTH / 2, 50)
    heights = {by: layer_height(with_stress(flow), fetch * SCALE, by) / SCALE for by in PAPER}
    stress, ti = wall_stresses(flow, fetch * SCALE), intensities(flow, 3 * DEPTH * SCALE, z * SCALE)
    formulas = np.array([model(*TUNNEL, fetch) for model in layer.HEIGHTS.values()])
    apart = {by: np.sqrt(np.mean((formulas / height - 1) ** 2, axis=1)) for by, height in heights.items()}
    authors = [name.replace("_", "\n") for name in layer.HEIGHTS]
    differences = {
        f"{source}, by {by}": (authors, values[by])
        for source, values in (("OpenFOAM", apart), ("the paper's LES", PAPER))
        for by in PAPER
    }
    panels = [
        heights_panel("The tunnel", TUNNEL, fetch, heights),
        Panel("fetch, m", "wall stress over that upstream", {name: (fetch, tau) for name, tau in stress.items()}),
        Panel("TI at a fetch of 1.2 m", "height, m", {name: (values, z) for name, values in ti.items()}),
        Panel("", "RMS of formula / layer height - 1", {}, differences),
    ]
    write_panels(tutorial.folder / "tunnel.png", panels, force=True)
    return {
        **{f"tunnel_{name}_by_{by}": apart[by][i] for by in PAPER for i, name in enumerate(layer.HEIGHTS)},
        **{f"tunnel_stress_{name}_{fetch[i]:g}m": tau[i] for name, tau in stress.items() for i in (0, -1)},
        "tunnel_ti_most_from_blend": abs(ti["blend"] / ti["OpenFOAM"] - 1).max(),
    }


def run(tutorial: Tutorial) -> dict[str, float]:
    write_raster(tutorial.folder / "level.tif", lambda x, y: 0 * x, size=7000, cell=100)
    return field(tutorial) | tunnel(tutorial)
