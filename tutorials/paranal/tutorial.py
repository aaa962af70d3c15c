"""The four Lorentzian mountains of de Baas and Sarazin (1991), solved and set beside their table."""

from functools import partial
from typing import NamedTuple

import numpy as np

from foamabl.analysis.seeing import ground_layer_seeing
from foamabl.checks.tutorials import Tutorial
from foamabl.flow.plots.model_figure import Panel, write_panels
from foamabl.output.charts.seeing_figure import CT2_LABEL, seeing_map
from foamabl.physics import seeing
from foamabl.physics.potential_flow import lorentzian_hill
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.tables.writer import write_csv
from foamabl.terrain.made_up import ORIGIN, write_raster

THETA_STAR = 0.09  # K
HALF_LENGTH = 1000.0  # m, along the wind
MILLI = 1e3  # the paper gives C_T^2 in 1e-3 K2 m-2/3


class Mountain(NamedTuple):
    height: float
    half_width: float  # across the wind
    z0: float
    friction_velocity: float
    inner_layer: float
    published_ct2: float


MOUNTAINS = {
    "la_silla": Mountain(300, 100_000, 0.01, 0.58, 6, 3.84),
    "paranal": Mountain(600, 1000, 0.1, 0.87, 14, 1.59),
    "montura": Mountain(300, 500, 0.05, 0.75, 11, 2.59),
    "armazoni": Mountain(300, 1000, 0.01, 0.58, 6, 3.84),
}


def study(tutorial: Tutorial, name: str, mountain: Mountain) -> tuple[dict[str, float], Panel]:
    shape = partial(lorentzian_hill, height=mountain.height, half_length=HALF_LENGTH, half_width=mountain.half_width)
    dem = write_raster(tutorial.folder / f"{name}.tif", shape, size=20_000, cell=50)
    speed = float(SurfaceLayer(mountain.friction_velocity, mountain.z0).speed(10))
    coarse = {"resolution": 250, "core": 1500, "growth": 1.35} if tutorial.coarse else {}
    case = tutorial.case(name, dem=dem, z0=mountain.z0, speed=speed, **coarse)
    layer = ground_layer_seeing(case.run(tutorial.cores), THETA_STAR)
    case.store_scalars(layer.scalars)
    if name == "paranal":
        seeing_map(layer).savefig(tutorial.folder / "paranal.png")

    flat = partial(seeing.surface_layer_ct2, friction_velocity=mountain.friction_velocity, theta_star=THETA_STAR)
    top = layer.flow.at(*ORIGIN, mountain.inner_layer)
    estimate = seeing.hilltop_ct2(flat(mountain.inner_layer), seeing.hilltop_speedup(mountain.height, HALF_LENGTH))
    figures = {
        "ct2_published": mountain.published_ct2,
        "ct2_estimate": MILLI * estimate,
        "ct2_solved": MILLI * top["ct2"],
        "ct2_upwind": MILLI * flat(mountain.inner_layer),
        "speedup": top["speedup"],
        "seeing": top["seeing"],
    }
    z = np.geomspace(2, 100, 40)
    lines = {"solved, on the summit": (layer.flow.at(*ORIGIN, z)["ct2"], z), "flat ground": (flat(z), z)}
    table = {"the paper's table": (mountain.published_ct2 / MILLI, mountain.inner_layer)}
    return figures, Panel(CT2_LABEL, "height, m", lines, table, name.replace("_", " ").title())


def run(tutorial: Tutorial) -> dict[str, float]:
    rows, panels = zip(*(study(tutorial, name, mountain) for name, mountain in MOUNTAINS.items()), strict=True)
    write_panels(tutorial.folder / "profiles.png", panels, force=True)
    with (tutorial.folder / "mountains.csv").open("w", encoding="utf-8") as table:
        write_csv({"mountain": list(MOUNTAINS), **{key: [row[key] for row in rows] for key in rows[0]}}, table)
    kept = ("ct2_estimate", "ct2_solved", "speedup", "seeing")
    return {f"{name}_{key}": row[key] for name, row in zip(MOUNTAINS, rows, strict=True) for key in kept}
