from foamabl.checks.evidence import at_masts, speedup_error, transect
from foamabl.flow.plots.model_figure import Panel, write_panels

CENTRE = (694682.1, 6177441.8)
LINES = {270: "7638", 239: "1234"}  # the masts that stand in line with each wind


def run(tutorial):
    figures, panels = {}, []
    grid = {"resolution": 6} if tutorial.coarse else {}
    for direction, numbers in LINES.items():
        measurements = tutorial.data(f"validation/bolund/masts_{direction}.csv")
        flow = tutorial.case("" if direction == 270 else str(direction), direction=direction, **grid).run(
            tutorial.cores
        )
        sonics = at_masts(flow, measurements).query("name.str.fullmatch('M[1-8].*S')")
        figures[f"error_{direction}"] = speedup_error(sonics)
        lines, points = {}, {}
        for height in (2, 5):
            on_line = sonics[sonics["name"].str.fullmatch(f"M[{numbers}]Z0{height}S")]
            at, along, x, y = transect(on_line, CENTRE, direction - 180)
            lines[f"foamabl, {height} m"] = along, flow.at(x, y, height)["speedup"]
            points[f"measured, {height} m"] = at, on_line["speedup"]
        panels.append(
            Panel("distance from the centre (m)", "speed-up", lines, points, f"Wind from {direction} degrees")
        )
    write_panels(tutorial.folder / "speedup.png", panels, force=True)
    return figures
