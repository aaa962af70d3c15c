import numpy as np
import pandas as pd

from foamabl.flow.plots.model_figure import Panel, write_panels
from foamabl.mesh.spacing import layer_edges
from foamabl.physics.boundary_layer import Air
from foamabl.physics.canopy import DRAG_COEFFICIENT, kondo
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.solvers.column.steady import solve_column
from foamabl.terrain.made_up import write_raster

FLOOR = {"canopy": "floor", "leaf_area_index": None}
EDGE_TREES, EDGE_AT = 7.5, -50.0  # m tall, and east of the centre


def mean_error(solved, measured):
    """Over the points that have a value."""
    return float(np.nanmean(abs(np.asarray(solved) - np.asarray(measured))))


def ryningsnas(tutorial):
    measured = pd.read_csv(tutorial.data("validation/ryningsnas/profiles.csv")).query("stability == 'neutral'")
    figures, lines = {}, {}
    for name, settings in (("drag", {}), ("floor", FLOOR | {"z0": float(kondo(20)[1])})):
        flow = tutorial.case(f"ryningsnas-{name}", **settings).run(tutorial.cores)
        speed = flow.at(*flow.site.frame.origin, measured["z"])["speed"]
        figures[f"ryningsnas_{name}_worst"] = abs(speed / speed[0] / measured["speed_over_speed40"] - 1).max()
        lines[name] = speed / speed[0], measured["z"]
    points = {"measured": (measured["speed_over_speed40"], measured["z"])}
    return figures, Panel("speed over that at 40 m", "height (m)", lines, points, "Ryningsnas, neutral")


def canopies(tutorial):
    """The inflow of a case in each canopy. The leaves have foamabl's profile, not the measured one."""
    stands, winds = (pd.read_csv(tutorial.data(f"validation/canopy-katul2004/{n}.csv")) for n in ("canopies", "wind"))
    figures, points, floor, measured = {}, {}, [], []
    for stand in stands.itertuples():
        wind, height = winds[winds["canopy"] == stand.canopy], stand.height
        air = Air(
            canopy_height=height, leaf_area_index=stand.leaf_area_index * stand.drag_coefficient / DRAG_COEFFICIENT
        )
        levels = tuple(layer_edges(height / 25, 1.1, 50 * height))
        solved = solve_column(air, height / 500, levels, 1.0, height).speed(wind["z"])
        figures[f"{stand.canopy}_drag"] = mean_error(solved, wind["speed_over_top"])
        points[stand.canopy] = wind["speed_over_top"], solved
        displacement, z0 = map(float, kondo(height))
        floor.append(SurfaceLayer.from_speed(1.0, height, z0, displacement=displacement).speed(wind["z"]))
        measured.append(wind["speed_over_top"])
    floor, measured = np.concatenate(floor), np.concatenate(measured)
    drag = np.concatenate([solved for _, solved in points.values()])
    figures |= {"crowns_floor": mean_error(floor, measured), "crowns_drag": mean_error(drag + 0 * floor, measured)}
    return figures, Panel(
        "measured speed over the top's", "with drag", {"equal": ([0, 1], [0, 1])}, points, "Six canopies"
    )


def edge(tutorial):
    masts = pd.read_csv(tutorial.data("validation/forest-edge-irvine1997/masts.csv"))
    trees = write_raster(
        tutorial.folder / "input/trees.tif", lambda east, north: EDGE_TREES * (east > EDGE_AT), size=1500, cell=2.5
    )
    site = {"z0": 0.06, "canopy_height": trees, "leaf_area_index": 2.65, "atmosphere": "surface-layer"}
    wind = {"geostrophic": None, "speed": 6.17, "height": 15}
    grid = {"size": 800, "core": 240, "resolution": 20 if tutorial.coarse else 5, "first_cell": 0.6}
    figures, points, solved = {}, {}, {}
    for name, settings in (("drag", {}), ("floor", FLOOR)):
        flow = tutorial.case(f"edge-{name}", **site | wind | grid | settings).run(tutorial.cores)
        x, y = flow.site.frame.origin
        solved[name] = flow.at(x + EDGE_AT + masts["x"], y, masts["z"])["u"] / flow.inflow.friction_velocity
        points[name] = masts["u_over_ustar"], solved[name]
        figures[f"edge_{name}"] = mean_error(solved[name], masts["u_over_ustar"])
    figures["edge_drag_where_floor"] = mean_error(solved["drag"] + 0 * solved["floor"], masts["u_over_ustar"])
    return figures, Panel("measured u / u*", "solved", {"equal": ([0, 15], [0, 15])}, points, "Forest edge")


def run(tutorial):
    write_raster(tutorial.folder / "input/level.tif", lambda east, north: 10.0, size=4500, cell=50)
    figures, panels = zip(*(part(tutorial) for part in (ryningsnas, canopies, edge)), strict=True)
    write_panels(tutorial.folder / "forest.png", panels, force=True)
    return {name: value for part in figures for name, value in part.items()}
