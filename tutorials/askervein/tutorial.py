import numpy as np

from foamabl.checks.evidence import at_masts, speedup_error, transect
from foamabl.flow.plots.model_figure import Panel, write_panels

# Each line's origin and its bearing on the grid.
LINES = {"A": ((75387, 823735), 43.2), "AA": ((75688, 823493), 40.0), "B": ((75387, 823735), 132.0)}


def run(tutorial):
    masts_file, profiles_file = (tutorial.data(f"validation/askervein/{name}.csv") for name in ("masts", "profiles"))
    flow = tutorial.case(**({"resolution": 70} if tutorial.coarse else {})).run(tutorial.cores)
    every = at_masts(flow, masts_file)
    masts, reference = every.query("name != 'RS'"), every.set_index("name").loc["RS", "model_speedup"]

    lines, turbulence = [], []
    for name, (origin, bearing) in LINES.items():
        on_line = masts[masts["line"] == name]
        at, along, x, y = transect(on_line, origin, bearing)
        wind = flow.at(x, y, 10.0)
        for quantity, label, panels in (
            ("speedup", "speed-up at 10 m", lines),
            ("tke", "k at 10 m (m2/s2)", turbulence),
        ):
            series = {"foamabl": (along, wind[quantity])}, {"measured": (at, on_line[quantity])}
            panels.append(Panel("distance from the ridge or the top (m)", label, *series, title=f"Line {name}"))
    write_panels(tutorial.folder / "speedup.png", lines, force=True)

    top = at_masts(flow, profiles_file).query("name.str.startswith('HT')")
    heights = np.geomspace(1, 50, 50)
    above_top = flow.at(top["x"].mean(), top["y"].mean(), heights)
    measured = top["speed"] / flow.inflow.speed(top["height_agl"]) - 1
    series = {"foamabl": (above_top["speedup"], heights)}, {"measured": (measured, top["height_agl"])}
    profile = Panel("speed-up", "height (m)", *series, title="Hill top", log_y=True)
    write_panels(tutorial.folder / "profile.png", [profile, turbulence[0]], force=True)
    return {
        "error_all_masts": speedup_error(masts),
        "error_line_a": speedup_error(masts[masts["line"] == "A"]),
        "hill_top_speedup": masts.set_index("name").loc["HT", "model_speedup"],
        # The measured speed-ups count from the reference mast, which the hills slow a little.
        "error_from_reference": speedup_error(
            masts.assign(model_speedup=(1 + masts["model_speedup"]) / (1 + reference) - 1)
        ),
    }
