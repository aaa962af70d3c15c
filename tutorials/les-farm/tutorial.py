"""An endless farm of actuator discs: its roughness beside Calaf's, and where its power comes from."""

import numpy as np
import pandas as pd

import foamabl
from foamabl.flow.plots.model_figure import Panel, write_panels
from foamabl.mesh.grid import midpoints
from foamabl.physics.constants import AIR_DENSITY
from foamabl.physics.wind_farm import KAPPA, DeepArray
from foamabl.terrain.made_up import ORIGIN, write_raster

FARM = DeepArray(diameter=100, hub_height=100, z0=0.1, ct=0.75, sx=7.85, sy=7.85 / 1.5)
TIPS = FARM.hub_height + FARM.diameter * np.array([-0.5, 0.5])
UPPER_LOG_LAYER = FARM.hub_height * np.linspace(1.5, 2.5, 11)
COARSE = {
    "size": 1570,
    "width": 1047,
    "top": 520,
    "resolution": 49,
    "first_cell": 20,
    "spin_up": 3500,
    "duration": 3000,
}


def write_farm(folder, length, width):
    x, y = (
        midpoints(np.linspace(-side / 2, side / 2, round(side / (spacing * FARM.diameter)) + 1))
        for side, spacing in ((length, FARM.sx), (width, FARM.sy))
    )
    x, y = (each.ravel() for each in np.meshgrid(ORIGIN[0] + x, ORIGIN[1] + y))
    pd.DataFrame({"name": [f"T{n + 1}" for n in range(len(x))], "x": x, "y": y}).to_csv(
        folder / "layout.csv", index=False
    )
    speed = np.arange(1.0, 26.0)
    through_disc = speed * (1 + np.sqrt(1 - FARM.ct)) / 2
    power = AIR_DENSITY * FARM.ct * np.pi * FARM.diameter**2 / 8 * speed**2 * through_disc / 1e3
    pd.DataFrame({"speed": speed, "power_kw": power, "ct": FARM.ct}).to_csv(folder / "disc.csv", index=False)


def layer_means(flow):
    """The wind along x, and the downward flux of its momentum: by eddies, and by the mean flow's pattern."""
    u, w = flow.velocity[..., 0], flow.velocity[..., 2]
    eddies = flow.scalars["stress_resolved"].values + flow.scalars["stress_modelled"].values
    speed = u.mean(axis=(0, 1))
    return speed, eddies.mean(axis=(0, 1)), -((u - speed) * w).mean(axis=(0, 1))


def run(tutorial):
    size = COARSE if tutorial.coarse else {}
    write_raster(tutorial.folder / "flat.tif", lambda east, north: 0.0, size=5000, cell=50)
    settings = tutorial.settings(**size, turbines=None, turbine_curve=None)
    write_farm(tutorial.folder, settings["size"], settings["width"])
    case = tutorial.case("case", **size)
    flow, turbines = case.run(tutorial.cores), case.turbines()
    foamabl.export(flow, tutorial.folder / "wakes.gif", force=True)

    z, per_area = flow.grid.heights[0, 0], 1e3 / AIR_DENSITY / flow.grid.areas.sum()
    speed, eddies, pattern = layer_means(flow)
    ground = np.mean(flow.scalars["friction_velocity"].values ** 2)
    ustar = np.sqrt(ground + per_area * turbines["thrust_kn"].sum())
    above = np.interp(np.log(UPPER_LOG_LAYER), np.log(z), speed)
    z0 = np.exp(np.mean(np.log(UPPER_LOG_LAYER) - KAPPA * above / ustar))
    power, flux = per_area * turbines["disc_power_kw"].sum(), speed * (eddies + pattern)
    below, from_above = np.interp(TIPS, z, flux)

    theory = FARM.speed(z) / FARM.friction_velocities()[1]
    stresses = {"all": eddies + pattern, "eddies": eddies, "the mean flow's pattern": pattern}
    height = "height, m"
    panels = [
        Panel("U / u* above the farm", height, {"Calaf": (theory, z)}, {"LES": (speed / ustar, z)}, log_y=True),
        Panel("stress / u*²", height, {name: (each / ustar**2, z) for name, each in stresses.items()}),
        Panel("downward flux of kinetic energy / power taken", height, {"LES": (flux / power, z)}),
    ]
    write_panels(tutorial.folder / "farm.png", panels, force=True)
    return {
        "z0": z0,
        "z0_over_calaf": z0 / FARM.z0_calaf,
        "power_w_m2": AIR_DENSITY * power,
        "from_above_over_power": from_above / power,
        "net_flux_over_power": (from_above - below) / power,
        # 1 if the flow is in balance, as the stress then falls linearly to the top.
        "stress_above_over_drag": np.interp(2 * FARM.hub_height, z, eddies + pattern)
        / (ustar**2 * (1 - 2 * FARM.hub_height / flow.grid.levels[-1])),
    }
