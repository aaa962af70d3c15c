from foamabl.checks.evidence import DRIFT_HEIGHTS, outlet_drift
from foamabl.flow.plots.model_figure import Panel, write_panels
from foamabl.terrain.made_up import write_raster


def run(tutorial):
    write_raster(tutorial.folder / "input/flat.tif", lambda east, north: 10.0, size=15_000, cell=100)
    flow = tutorial.case(**({"resolution": 800} if tutorial.coarse else {})).run(tutorial.cores)
    speed, k = outlet_drift(flow)
    lines = {"speed": (100 * speed, DRIFT_HEIGHTS), "k": (100 * k, DRIFT_HEIGHTS)}
    panel = Panel("outlet against inflow (%)", "height (m)", lines, title="Drift over 10 km", log_y=True)
    write_panels(tutorial.folder / "drift.png", [panel], force=True)
    centre = flow.at(*flow.site.frame.origin, 50.0)
    return {
        "speed_drift": abs(speed).max(),
        "k_drift": abs(k).max(),
        "speed_50m": centre["speed"],
        "ti_50m": centre["ti"],
    }
