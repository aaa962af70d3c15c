"""WAsP maps and GeoJSON polygons."""

import json

import numpy as np
import pytest
from pyproj import Transformer
from terrain_support import at, ground, prepared, warned

from foamabl.errors import InputError
from foamabl.terrain.made_up import CRS, ORIGIN
from foamabl.terrain.read.polygons import read_outline

IDENTITY = "0 0 0 0\n1 0 1 0\n1 0\n"


def ring(radius, centre=ORIGIN):
    """Anticlockwise, so its inside is on the left."""
    angles = np.radians(np.arange(0, 361, 5) % 360)
    return np.column_stack([np.cos(angles), np.sin(angles)]) * radius + centre


def record(values, points):
    rows = (" ".join(f"{n:.3f}" for n in points[i : i + 3].ravel()) for i in range(0, len(points), 3))
    return f"{values} {len(points)}\n" + "\n".join(rows) + "\n"


def cone_map():
    contours = "".join(record(100 - radius / 20, ring(radius)) for radius in range(100, 1800, 200))
    return f"A made-up cone\n{IDENTITY}{contours}{record('0.03 0 10', ring(1800))}{record('0.4 0.03', ring(400))}"


def test_contours_and_roughness_lines(tmp_path):
    (path := tmp_path / "cone.map").write_text(cone_map(), newline="\r\n")
    site = prepared(dem=path, z0=path, dem_crs=CRS, resolution=40)
    assert at(site, "elevation", [200, 0, -1000], [0, 600, 0]) == pytest.approx([90, 70, 50], abs=0.2)
    assert at(site, "z0", [0, 360, 440, 1700], [0, 0, 0, 1700]) == pytest.approx([0.4, 0.4, 0.03, 0.0002])
    with pytest.raises(InputError, match="--dem-crs"):
        prepared(dem=path)


def test_fixed_points_height_scale_and_a_crs_in_the_title(tmp_path):
    header = f"+proj=utm +zone=33 +datum=WGS84\n0 0 {ORIGIN[0]} {ORIGIN[1]}\n1 0 {ORIGIN[0] + 100} {ORIGIN[1]}\n2 5\n"
    (path := tmp_path / "cone.MAP").write_text(header + record(0, ring(20, (0, 0))) + record(45, np.zeros((1, 2))))
    assert at(prepared(dem=path, size=2000), "elevation", [200, 500], 0) == pytest.approx([91, 77.5], abs=0.2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [(cone_map()[:-200], "cut short"), ("title\n1 2\n", "not a WAsP"), (f"t\n{IDENTITY}5 2\n1 2 x 4\n", "line 6")],
    ids=["cut", "header", "word"],
)
def test_faults_in_a_map(tmp_path, text, cause):
    (path := tmp_path / "bad.map").write_text(text)
    with pytest.raises(InputError, match=cause):
        prepared(dem=path, dem_crs=CRS)


def feature(*rings, **properties):
    to_degrees = Transformer.from_crs(CRS, 4326, always_xy=True).transform
    coordinates = [np.column_stack(to_degrees(*points.T)).tolist() for points in rings]
    return {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": coordinates}}


def geojson(folder, *features, encoding="utf-8"):
    (path := folder / "areas.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features}), encoding
    )
    return path


@pytest.mark.parametrize(
    ("setting", "lake", "town", "grass"),
    [
        ("landcover", {"fclass": "water", "code": 8200}, {"landuse": "residential"}, {"Class": "Meadow"}),
        ("landcover", {"code": 80}, {"CODE": "50"}, {"code": 30}),
        ("z0", {"z0": 0}, {"z0": "0,5"}, {"z0": 0.03}),
    ],
)
def test_polygons_as_the_surface(tmp_path, setting, lake, town, grass):
    features = feature(ring(1000), ring(500), **lake), feature(ring(200), **town), feature(ring(3000), **grass)
    areas = geojson(tmp_path, *features, encoding="utf-16")
    site = prepared(dem=ground(tmp_path, lambda east, north: 5), resolution=40, **{setting: areas})
    assert at(site, "z0", [0, 350, 750, 1500], 0) == pytest.approx([0.5, 0.03, 0.0002, 0.03])
    assert site.water.sum() * site.cell**2 == pytest.approx(np.pi * (1000**2 - 500**2), rel=0.01)


def test_an_unknown_class_is_refused(tmp_path):
    with pytest.raises(InputError, match="unknown class 'lava'"):
        prepared(dem=ground(tmp_path), landcover=geojson(tmp_path, feature(ring(500), fclass="lava")))


def test_an_outline(tmp_path):
    frame = prepared(dem=ground(tmp_path), resolution=200).frame
    outline = read_outline(geojson(tmp_path, feature(ring(500)), feature(ring(300))), frame)
    assert outline.area == pytest.approx(np.pi * 500**2, rel=0.002)
    assert outline.centroid.coords[0] == pytest.approx(ORIGIN, abs=0.01)
    on_map = {"type": "Polygon", "coordinates": [ring(500).tolist()]}
    (path := tmp_path / "bare.json").write_text(json.dumps(on_map | {"crs": {"properties": {"name": CRS}}}))
    assert read_outline(path, frame).area == pytest.approx(outline.area)
    swapped = {
        "type": "Polygon",
        "coordinates": [[point[::-1] for point in feature(ring(500))["geometry"]["coordinates"][0]]],
    }
    point = {"type": "Point", "coordinates": [15, 52]}
    for content, cause in ((swapped, "swapped"), (on_map, "no other CRS"), (point, "no polygon"), ([1], "not valid")):
        path.write_text(json.dumps(content))
        with pytest.raises(InputError, match=cause):
            read_outline(path, frame)


def test_a_line_with_no_height_and_no_roughness_is_skipped(tmp_path):
    (path := tmp_path / "cone.map").write_text(cone_map() + record("", ring(9000)) + record("", ring(30)))
    site = prepared(dem=path, z0=path, dem_crs=CRS, size=2000)
    assert at(site, "elevation", 200, 0) == pytest.approx(90, abs=0.2)
    assert at(site, "z0", [0, 600], 0) == pytest.approx([0.4, 0.03])


@pytest.mark.parametrize(("sides", "step"), [("0.8 0.03", 1), ("0.03 0.8", -1)], ids=["anticlockwise", "clockwise"])
def test_the_outer_side_of_the_outermost_line_is_the_background(tmp_path, sides, step):
    (path := tmp_path / "wood.map").write_text(f"{CRS}\n{IDENTITY}{record(sides, ring(300)[::step])}")
    site = prepared(dem=ground(tmp_path), z0=path)
    assert at(site, "z0", [0, 400, -1900, 2700], [0, 0, 1900, 0]) == pytest.approx([0.8, 0.03, 0.03, 0.03])
    assert not warned(site)
    assert at(prepared(dem=ground(tmp_path), z0=path, landcover_fill=0.2), "z0", 1500, 0) == pytest.approx(0.2)


def test_a_straight_coast_goes_on_and_a_map_of_another_place_is_refused(tmp_path):
    coast = np.array([(0, -500), (0, 500)]) + ORIGIN
    (path := tmp_path / "coast.map").write_text(f"{CRS}\n{IDENTITY}{record('0 0.1', coast)}")
    site = prepared(dem=ground(tmp_path, lambda east, north: 0), z0=path)
    assert at(site, "z0", [-1500, 1500], [1500, -1500]) == pytest.approx([0.0002, 0.1])
    assert "beyond the lines" in warned(site)
    path.write_text(f"{CRS}\n{IDENTITY}{record('0 0.1', coast + 200_000)}")
    with pytest.raises(InputError, match="does not reach the domain"):
        prepared(dem=ground(tmp_path), z0=path)
