"""Pollen from a 500 m field: on flat ground beside the marched equation, then upwind of a hill."""

import json

import numpy as np
import shapely
from shapely.geometry import mapping

from foamabl.analysis.pollen import PollenPlume, pollen_plume
from foamabl.checks.tutorials import Tutorial
from foamabl.flow.plots.model_figure import Panel, write_panels
from foamabl.output.charts.isolation import isolation_geojson, isolation_map
from foamabl.physics.pollen import FlatPlume
from foamabl.terrain.made_up import ORIGIN, write_raster

SETTLING = 0.06  # m/s
LENGTH = 500.0  # m
START = -2000.0  # the field's upwind edge, m east of the centre
GROUNDS = {
    "flat": lambda east, north: 0.0,
    "hill": lambda east, north: 120 * np.exp(-(east**2 + (north - 300) ** 2) / 500**2),
}


def release(tutorial: Tutorial, ground: str, width: float) -> PollenPlume:
    dem = write_raster(tutorial.folder / f"{ground}.tif", GROUNDS[ground], size=12_000, cell=40)
    case = tutorial.case(ground, dem=dem, **({"resolution": 250} if tutorial.coarse else {}))
    west, middle = ORIGIN[0] + START, ORIGIN[1]
    field = shapely.box(west, middle - width / 2, west + LENGTH, middle + width / 2)
    in_degrees = shapely.transform(field, lambda xy: np.column_stack(case.site.frame.to_lat_lon(*xy.T)[::-1]))
    outline = tutorial.folder / f"{ground}-field.geojson"
    outline.write_text(json.dumps(mapping(in_degrees)), encoding="utf-8")
    plume = pollen_plume(case.run(tutorial.cores), outline, SETTLING)
    case.store_scalars(plume.scalars)
    isolation_map(plume).savefig(tutorial.folder / f"{ground}.png")
    (tutorial.folder / f"{ground}-zone.geojson").write_text(json.dumps(isolation_geojson(plume)), encoding="utf-8")
    return plume


def run(tutorial: Tutorial) -> dict[str, float]:
    wide, small = release(tutorial, "flat", 3000.0), release(tutorial, "hill", LENGTH)
    inflow = wide.wind.inflow
    marched = FlatPlume(SETTLING, inflow.friction_velocity, LENGTH, inflow.z0)
    edge = ORIGIN[0] + START + LENGTH
    distance, z = np.geomspace(4 * wide.wind.grid.resolution, 4000, 12), np.geomspace(2, 60, 8)
    deposition = wide.flow.at(edge + distance, ORIGIN[1], 1.0)["pollen_deposition"]
    profile = wide.flow.at(edge + 1000, ORIGIN[1], z)["pollen_concentration"]
    marched_deposition, marched_profile = marched.deposition(distance), marched.concentration(LENGTH + 1000, z)
    panels = [
        Panel(
            "distance from the field, m",
            "deposition / (u* C0)",
            {"marched": (distance, marched_deposition)},
            {"on the solved flow": (distance, deposition)},
            log_x=True,
            log_y=True,
        ),
        Panel("C / C0", "height, m", {"marched": (marched_profile, z)}, {"3-D": (profile, z)}, "1 km from the field"),
    ]
    write_panels(tutorial.folder / "marched.png", panels, force=True)
    return {
        "marched_isolation_distance": marched.isolation_distance(),
        "flat_isolation_distance": wide.isolation_distance,
        "hill_isolation_distance": small.isolation_distance,
        "deposition_error": abs(deposition / marched_deposition - 1).max(),
        "concentration_error": abs(profile / marched_profile - 1).max(),
        "imbalance": max(abs(wide.imbalance), abs(small.imbalance)),
        "hill_share_deposited": small.deposited / small.emission,
    }
