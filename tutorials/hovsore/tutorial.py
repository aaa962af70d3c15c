import pandas as pd

import foamabl
from foamabl.flow.plots.model_figure import Panel, write_panels

MAST = 56.441, 8.151


def run(tutorial):
    grid = {"resolution": 500, "core": 2000, "size": 6000, "sectors": 4} if tutorial.coarse else {}
    study = foamabl.new_study(tutorial.folder / "study", force=True, **tutorial.settings() | grid).run(tutorial.cores)
    climate = study.climate(tutorial.data("validation/hovsore/hoevsoere_40.tab"), mast=(*MAST, 40))
    measured = pd.read_csv(tutorial.data("validation/hovsore/mean_speeds.csv")).query("sector == 'all'")
    heights = measured["height_agl"].to_numpy()
    solved = climate.sample(lat=MAST[0], lon=MAST[1], height=heights)["mean_speed"].to_numpy()
    series = {"foamabl, from the 40 m climate": (solved, heights)}, {"measured": (measured["speed"], heights)}
    write_panels(tutorial.folder / "profile.png", [Panel("mean speed (m/s)", "height (m)", *series)], force=True)
    errors = solved / measured["speed"].to_numpy() - 1
    return {f"error_{height:.0f}m": error for height, error in zip(heights, errors, strict=True) if height != 40}
