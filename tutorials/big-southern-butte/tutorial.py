import numpy as np

import foamabl
from foamabl.checks.evidence import at_masts
from foamabl.flow.plots.model_figure import Panel, write_panels


def run(tutorial):
    measurements = tutorial.data("validation/big_southern_butte/masts.csv")
    flow = tutorial.case(**({"resolution": 300} if tutorial.coarse else {})).run(tutorial.cores)
    masts = at_masts(flow, measurements)
    span = [0, masts["speed"].max()]
    series = {"equal": (span, span)}, {"masts, 3 m": (masts["speed"], masts["model_speed"])}
    write_panels(tutorial.folder / "speeds.png", [Panel("measured (m/s)", "foamabl (m/s)", *series)], force=True)
    foamabl.export(flow, tutorial.folder / "wind.png", heights=[3], force=True)
    error = (masts["model_speed"] - masts["speed"]).to_numpy()
    return {
        "speed_rmse": np.sqrt(np.mean(error**2)),
        "speed_bias": error.mean(),
        "uniform_wind_rmse": masts["speed"].std(ddof=0),
    }
