import numpy as np

from foamabl.flow.plots.model_figure import Panel, write_panels
from foamabl.terrain.made_up import write_raster

HEIGHT, HALF_WIDTH, SPEED, FREQUENCY = 50.0, 1000.0, 10.0, 0.01
# Linear theory at N a / U = 1: 0.458 of the hydrostatic flux, for a metre of ridge and a unit density.
THEORY = -0.458 * np.pi / 4 * FREQUENCY * SPEED * HEIGHT**2
HEIGHTS = np.linspace(400, 8000, 39)
SCORED = (HEIGHTS >= 500) & (HEIGHTS <= 2500)  # above the boundary layer, and below where waves leave by the outlet


def run(tutorial):
    ridge = lambda east, north: HEIGHT / (1 + (east / HALF_WIDTH) ** 2)  # noqa: E731
    write_raster(tutorial.folder / "input/ridge.tif", ridge, size=45_000, cell=100)
    flow = tutorial.case(**({"resolution": 400, "core": 3200} if tutorial.coarse else {})).run(tutorial.cores)
    east = np.linspace(-10_000, 10_000, 401)
    x, y = flow.site.frame.origin
    wind = flow.at(x + east, y, HEIGHTS[:, None] - ridge(east, 0))
    flux = np.trapezoid((wind["u"] - wind["u"].mean(axis=1, keepdims=True)) * wind["w"], east) / THEORY
    lines = {f"at {HEIGHTS[index]:.0f} m": (east / 1000, wind["w"][index]) for index in (3, 8, 13)}
    panels = [
        Panel("distance from the crest (km)", "upward wind (m/s)", lines),
        Panel("momentum flux over linear theory's", "height (m)", {"foamabl": (flux, HEIGHTS)}),
    ]
    write_panels(tutorial.folder / "wave.png", panels, force=True)
    return {"flux_over_theory": flux[SCORED].mean()}
