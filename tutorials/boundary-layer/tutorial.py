import numpy as np
import pandas as pd

import foamabl
from foamabl.flow.plots.model_figure import Panel, write_panels
from foamabl.physics.wind import turn_between
from foamabl.terrain.made_up import write_raster

HEIGHTS = np.geomspace(10, 300, 30)


def leipzig(tutorial):
    u, v = (pd.read_csv(tutorial.data(f"validation/leipzig/{name}.csv")) for name in "uv")
    measured = np.hypot(u["u"], np.interp(u["z"], v["z"], v["v"]))
    layer = foamabl.boundary_layer(None, 0.3, geostrophic=17.5, latitude=50.8, length_limit=41.8)
    z = np.linspace(10, 950, 95)
    panel = Panel(
        "speed (m/s)", "height (m)", {"foamabl": (layer.speed(z), z)}, {"measured": (measured, u["z"])}, "Leipzig"
    )
    return {"leipzig_worst": abs(layer.speed(u["z"]) / measured - 1).max(), "leipzig_turning": layer.veers[-1]}, panel


def gabls1(tutorial):
    """The ninth hour, as a steady layer with the simulations' mean heat flux."""
    ensemble = pd.read_csv(tutorial.data("validation/gabls1/ensemble.csv")).query("z <= 300")
    flux = pd.read_csv(tutorial.data("validation/gabls1/surface.csv"))["surface_wtheta"].mean() * 1350  # rho cp
    air = {"temperature": 262.75, "heat_flux": flux, "inversion_height": 100, "inversion_strength": 0, "lapse_rate": 10}
    layer = foamabl.boundary_layer(None, 0.1, geostrophic=8, latitude=73, **air)
    z, low = ensemble["z"].to_numpy(), ensemble["z"].to_numpy() <= 200
    figures, panels = {"gabls1_ustar": layer.friction_velocity, "gabls1_turning": layer.veers[-1]}, []
    figures |= {"gabls1_jet": layer.speed(z).max(), "gabls1_jet_height": z[layer.speed(z).argmax()]}
    for name, label, solved in (("speed", "speed (m/s)", layer.speed(z)), ("theta", "theta (K)", layer.theta(z))):
        mean, spread = ensemble[name].to_numpy(), ensemble[f"{name}_std"].to_numpy()
        figures[f"gabls1_{name}_rmse"] = np.sqrt(np.mean((solved - mean)[low] ** 2))
        band = np.concatenate([mean - spread, (mean + spread)[::-1]]), np.concatenate([z, z[::-1]])
        panels.append(Panel(label, "height (m)", {"foamabl": (solved, z), "8 LES: mean ± sd": band}, title="GABLS1"))
    return figures, panels


def classes(tutorial):
    """Each class over level ground: what is left of the inflow at the outlet, and its shear."""
    write_raster(tutorial.folder / "input/flat.tif", lambda east, north: 10.0, size=15_000, cell=100)
    figures, lines = {}, {}
    for stability in (None, *("AF" if tutorial.coarse else "ABCDEF")):
        name = stability or "neutral"
        flow = tutorial.case(name, stability=stability, **{"resolution": 1000} if tutorial.coarse else {}).run(
            tutorial.cores
        )
        wind = flow.at(*flow.grid.axes.to_map(0.99 * flow.grid.x[-1], 0.0), HEIGHTS)
        turned = turn_between(flow.direction + flow.inflow.veer(HEIGHTS), wind["direction"])
        shear = np.log(flow.inflow.speed(120) / flow.inflow.speed(40)) / np.log(3)
        figures |= {
            f"{name}_drift": abs(wind["speedup"]).max(),
            f"{name}_direction": abs(turned).max(),
            f"{name}_shear": shear,
        }
        lines[name] = wind["speed"], HEIGHTS
    return figures, Panel("speed (m/s)", "height (m)", lines, title="After 10 km")


def run(tutorial):
    (first, profile), (second, stable), (third, held) = leipzig(tutorial), gabls1(tutorial), classes(tutorial)
    write_panels(tutorial.folder / "profiles.png", [held, profile, *stable], force=True)
    return first | second | third
