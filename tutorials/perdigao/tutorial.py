import numpy as np
import pandas as pd

import foamabl
from foamabl.flow.plots.model_figure import Panel, write_panels

STEADY = 0.8  # of the mean speed: a sonic whose mean vector is shorter saw a wandering wind


def run(tutorial):
    sonics = pd.read_csv(tutorial.data("validation/perdigao/masts.csv")).query("name != 'tse13_100m'")
    flow = tutorial.case(**({"resolution": 250, "growth": 1.35} if tutorial.coarse else {})).run(tutorial.cores)
    solved = flow.at(*flow.site.frame.from_lat_lon(sonics["lat"], sonics["lon"]), sonics["height_agl"])["speed"]
    measured, error = sonics["speed"].to_numpy(), solved - sonics["speed"].to_numpy()
    steady, high = sonics["vector_speed"].to_numpy() >= STEADY * measured, sonics["height_agl"].to_numpy() > 15
    span = [0, measured.max()]
    points = {"above 15 m": (measured[high], solved[high]), "lower": (measured[~high], solved[~high])}
    panel = Panel("measured (m/s)", "foamabl (m/s)", {"equal": (span, span)}, points)
    write_panels(tutorial.folder / "speeds.png", [panel], force=True)
    foamabl.export(flow, tutorial.folder / "wind.png", heights=[100], force=True)
    groups = {"all": np.isfinite(error), "steady": steady, "above_15m": high}
    figures = {f"rmse_{name}": np.sqrt(np.mean(error[which] ** 2)) for name, which in groups.items()}
    return figures | {"bias": error.mean(), "uniform_wind_rmse": measured.std()}
