"""Made-up ground and fields for the transport tests."""

import json

import numpy as np
import shapely
from shapely.geometry import mapping

from foamabl.case.create import new_case
from foamabl.terrain.made_up import ORIGIN, write_raster


def hill(height, radius=400.0):
    return lambda east, north: height * np.exp(-(east**2 + north**2) / radius**2)


def small_case(folder, ground, **settings):
    dem = write_raster(folder / "dem.tif", ground, size=6000, cell=25)
    usual = {"z0": 0.03, "speed": 8, "direction": 270, "size": 4000, "core": 1600, "resolution": 100, "growth": 1.3}
    return new_case(folder / "case", dem=dem, **usual | settings)


def rectangle(west, south, east, north):
    """In metres from the made-up sites' centre."""
    return shapely.box(ORIGIN[0] + west, ORIGIN[1] + south, ORIGIN[0] + east, ORIGIN[1] + north)


def write_outline(path, frame, area):
    in_degrees = shapely.transform(area, lambda xy: np.column_stack(frame.to_lat_lon(*xy.T)[::-1]))
    path.write_text(json.dumps(mapping(in_degrees)))
    return path
