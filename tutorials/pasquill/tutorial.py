from contextlib import suppress

from foamabl import RunError
from foamabl.checks.evidence import DRIFT_HEIGHTS, outlet_drift
from foamabl.flow.plots.model_figure import Panel, write_panels
from foamabl.terrain.made_up import write_raster


def run(tutorial):
    write_raster(tutorial.folder / "input/flat.tif", lambda east, north: 10.0, size=15_000, cell=100)
    grid = {"resolution": 1250} if tutorial.coarse else {}
    figures, panels = {}, []
    for kind, balance in (("balanced", True), ("plain", False)):
        speeds, ks = {}, {}
        for stability in "AF" if tutorial.coarse and not balance else "ABCDEF":
            case = tutorial.case(f"{stability}-{kind}", stability=stability, balance=balance, **grid)
            # A plain inlet may not even converge. Its figures are then missing, which `foamabl check` shows.
            with suppress(*(() if balance else (RunError,))):
                speed, k = outlet_drift(case.run(tutorial.cores))
                figures |= {f"{stability}_{kind}_speed": abs(speed).max(), f"{stability}_{kind}_k": abs(k).max()}
                speeds[stability], ks[stability] = (100 * speed, DRIFT_HEIGHTS), (100 * k, DRIFT_HEIGHTS)
        for name, lines in (("speed", speeds), ("k", ks)):
            panels.append(Panel(f"drift of {name} (%)", "height (m)", lines, title=f"{kind} inlet", log_y=True))
    write_panels(tutorial.folder / "drift.png", panels, force=True)
    return figures
