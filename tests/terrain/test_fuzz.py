"""Damaged maps, polygons and legends give a site or an InputError, and never a traceback."""

import json
import os
import random
import re
from contextlib import suppress

import numpy as np
import pytest
from terrain_support import CRS, ORIGIN, classes, ground, prepared

from foamabl.errors import InputError
from foamabl.terrain.read.polygons import read_outline

pytestmark = pytest.mark.slow

RUNS = int(os.environ.get("FOAMABL_FUZZ_RUNS", "40"))
ODD = ["", "0", "-1", "0.5", "1e9", "1e39", "1e308", "-1e308", "1e-320", "9" * 400, "nan", "NaN", "Infinity", "inf"]
ODD += ["null", "true", "[]", "{}", "[[]]", '""', '"x"', "\n", "\0", ",", ";", "é", "4326", "4978", "3053", "2", "5"]


def square(half, centre=ORIGIN):
    return (np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * half + centre).tolist()


def polygon(half, **properties):
    geometry = {"type": "Polygon", "coordinates": [square(half, (15, 52.35))]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


RECORDS = {"10": 1500, "0.4 0.03 40": 600, "0.1 0.4": 200, "": 100}
MAP = f"{CRS}\n0 0 0 0\n1 0 1 0\n1 0\n" + "".join(
    f"{values} 5\n{' '.join(map(str, np.ravel(square(half))))}\n" for values, half in RECORDS.items()
)
AREAS = {
    "type": "FeatureCollection",
    "crs": {"properties": {"name": "EPSG:4326"}},
    "features": [polygon(0.05, code=30, z0=0.03), polygon(0.004, fclass="water", z0=0)],
}
LEGEND = "code,z0 (m),canopy_height,displacement,water,forest\n1,0.03,,,no,no\n2,,14,9,no,yes\n3,0.0002,,,yes,\n"


def damaged(text, chance):
    parts = re.findall(r'"[^"]*"|[\w.-]+|\s|.', text)
    words = [index for index, part in enumerate(parts) if part.strip(" ,:[]{}")]
    for index in chance.sample(words, chance.randint(1, 2)):
        parts[index] = chance.choice(ODD if chance.random() < 0.8 else parts)
    return "".join(parts[: chance.randrange(len(parts))] if chance.random() < 0.05 else parts)


@pytest.mark.parametrize(
    ("setting", "name", "text"),
    [
        ("dem", "a.map", MAP),
        ("z0", "a.map", MAP),
        ("landcover", "a.geojson", json.dumps(AREAS)),
        ("z0", "a.geojson", json.dumps(AREAS)),
        ("outline", "a.geojson", json.dumps(AREAS)),
        ("legend", "a.csv", LEGEND),
    ],
    ids=["contours", "roughness", "classes", "polygons", "outline", "legend"],
)
def test_no_traceback(tmp_path, setting, name, text):
    settings = {"dem": ground(tmp_path, cell=100), "size": 1000, "resolution": 250}
    frame = prepared(**settings).frame
    if setting == "legend":
        settings["landcover"] = classes(tmp_path, lambda east, north: 1 + (east > 0) + (north > 0), cell=100)

    def read(number, content):
        (path := tmp_path / f"{number}{name}").write_text(content, "utf-8")
        if setting == "outline":
            return read_outline(path, frame).area
        site = prepared(**settings | {setting: path})
        assert np.isfinite([site.elevation, np.log(site.z0), site.displacement]).all(), content

    read("whole", text)
    for seed in (*range(RUNS), 74, 102, 151, 170, 358, 394):  # these make numbers overflow
        with suppress(InputError):
            read(seed, damaged(text, random.Random(seed)))
