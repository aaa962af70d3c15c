"""Pollen from a field 500 m long, carried by the eddies, beside the similarity solution."""

import json

import numpy as np
import shapely
from shapely.geometry import mapping

from foamabl.flow.plots.model_figure import Panel, write_panels
from foamabl.mesh.grid import midpoints
from foamabl.physics.pollen import FlatPlume
from foamabl.terrain.frame import LAT_LON, reproject
from foamabl.terrain.made_up import CRS, ORIGIN, write_raster

LENGTH, UPWIND = 500.0, 30.0  # m: the field, and the ground before it
PLACES = (100.0, 250.0, 480.0)  # m into the field
COARSE = {"resolution": 15, "first_cell": 5, "spin_up": 1000, "duration": 700}


def write_field(path, start, width):
    field = shapely.box(start, -width / 2, start + LENGTH, width / 2).segmentize(50)
    in_degrees = shapely.transform(field, lambda xy: np.column_stack(reproject(CRS, LAT_LON, *(xy + ORIGIN).T)))
    path.write_text(json.dumps(mapping(in_degrees)), encoding="utf-8")


def run(tutorial):
    size = COARSE if tutorial.coarse else {}
    write_raster(tutorial.folder / "flat.tif", lambda east, north: 0.0, size=9000, cell=50)
    settings = tutorial.settings(**size, pollen_field=None)
    start = UPWIND - settings["size"] / 2
    write_field(tutorial.folder / "field.geojson", start, settings["width"])
    flow = tutorial.case("case", **size).run(tutorial.cores)

    plume = FlatPlume(settings["settling"], flow.inflow.friction_velocity, LENGTH, flow.inflow.z0)
    z, rows = flow.grid.heights[0, 0], midpoints(flow.grid.y)

    def across(x, height, name):
        """The mean over the width, `x` metres from the field's upwind edge."""
        x, height = np.broadcast_arrays(x, height)
        return flow.at(ORIGIN[0] + start + x[:, None], ORIGIN[1] + rows, height[:, None])[name].mean(axis=1)

    panels, ratios = [], []
    for x in PLACES:
        depth = plume.plume_height * (x / LENGTH) ** (1 / (plume.similarity_constants[1] + 1))
        low, fine = z[z < 2 * depth], np.geomspace(z[0] / 2, 2 * depth, 50)
        found = across(x, low, "pollen_concentration")
        ratios.append((found / plume.similarity_profile(x, low))[low <= depth])
        series = {"similarity": (plume.similarity_profile(x, fine), fine)}, {"LES": (found, low)}
        panels.append(Panel("C / C0", "height, m", *series, title=f"{x:g} m into the field"))
    beyond = np.geomspace(4 * flow.grid.resolution, settings["size"] - LENGTH - 2 * UPWIND, 12)
    landed, marched = across(LENGTH + beyond, z[0], "pollen_deposition"), plume.deposition(beyond)
    series = {"marched": (beyond, marched)}, {"LES": (beyond, landed)}
    panels.append(Panel("distance from the field, m", "deposition / (u* C0)", *series))
    write_panels(tutorial.folder / "plume.png", panels, force=True)

    passing = np.cumsum(
        np.diff(flow.grid.levels) * across(LENGTH, z, "speed") * across(LENGTH, z, "pollen_concentration")
    )
    return {
        "imbalance": abs(flow.eddies.pollen["imbalance"]),
        "profile_error": abs(np.concatenate(ratios) - 1).mean(),
        "lowest_ratio": np.concatenate(ratios).min(),
        "highest_ratio": np.concatenate(ratios).max(),
        "plume_height": np.interp(0.95 * passing[-1], passing, flow.grid.levels[1:]),
        "marched_plume_height": plume.plume_height,
        "deposition_over_marched": np.mean(landed / marched),
    }
