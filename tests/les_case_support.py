"""Large-eddy simulations small enough to run in seconds. They are too coarse to be accurate."""

import shapely
from case_support import dem, lat_lon, level

import foamabl

TINY = {"z0": 0.03, "speed": 8, "direction": 250, "turbulence": "les", "size": 1600, "top": 400, "resolution": 80}


def tiny_les(folder, shape=level, name="case", **settings):
    return foamabl.new_case(folder / name, dem=dem(folder, shape, name=f"{name}.tif"), **TINY | settings)


def write_field(path, west, south, east, north):
    """The edges are metres from the centre."""
    path.write_text(shapely.to_geojson(shapely.box(*lat_lon(west, south)[::-1], *lat_lon(east, north)[::-1])))
    return path
