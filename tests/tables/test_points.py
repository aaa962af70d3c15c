import pytest
from support import made_up_flow

from foamabl.errors import InputError
from foamabl.flow.points import read_points

FRAME = made_up_flow(origin=(500_000.0, 5_800_000.0), columns=4).site.frame
LAT, LON = FRAME.centre  # on the zone's meridian, a whole degree


@pytest.fixture
def read(tmp_path):
    def points(text):
        (tmp_path / "p.csv").write_text(text, encoding="utf-8")
        return read_points(tmp_path / "p.csv", FRAME)

    return points


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y,height_agl\nA,500000,5800000,10",
        "Easting (m);Northing (m);Height (ft)\n500000;5800000;32,8084",
        f"lon,lat\n{LON},{LAT}",
        f"Latitude,Longitude,height\n{int(LAT)}° {LAT % 1 * 60:.6f}' N,{LON:.0f}E,10 m",
        f"x,y,lat,lon\n1,2,{LAT},{LON}",
    ],
)
def test_ways_to_name_the_centre(read, text):
    points = read(text)
    assert (points.x[0], points.y[0], points.height[0]) == pytest.approx((500_000, 5_800_000, 10), abs=0.01)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"lat,lon\n{LON},{LAT}", "lat and lon seem to be swapped"),
        (f"x,y\n{LAT},{LON}", "Name them lat and lon"),
        (f"x,y\n{LON},{LAT}", "Name them lon and lat"),
        ("x,y\n5800000,500000", "x and y seem to be swapped"),
        ("lat,lon\n5800000,500000", "out of range for degrees"),
        ("x,y\n500000,", "row 2: a coordinate is missing"),
    ],
)
def test_mixed_up_coordinates_are_noticed(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("name", ["Höhe", "Meas. height", "Altitude", "Level (m)"])
def test_a_column_that_may_be_the_height_is_named(read, recwarn, name):
    assert read(f"x,y,{name},height\n500000,5800000,300,40").height == [40]
    assert not recwarn
    assert read(f"x,y,{name}\n500000,5800000,40").height == [10]
    assert f"the column {name!r} is not used" in str(recwarn.pop().message)


def test_a_layout_gives_its_hub_heights(read):
    assert read("name,x,y,Hub height (ft)\nT1,500000,5800000,328.084").height == pytest.approx([100])


@pytest.mark.parametrize(
    ("text", "crs"),
    [
        ("x,y\n{},{}", "3035"),
        ("# CRS: EPSG:3035\nx,y\n{},{}", None),
        ("x,y,epsg\n{},{},3035", None),
        ("x (EPSG:3035),y (EPSG:3035)\n{},{}", None),
        ("x,y,crs\n{},{},EPSG:32633", "ETRS89-extended / LAEA Europe"),
    ],
)
def test_points_in_another_crs(tmp_path, text, crs):
    from pyproj import Transformer

    (tmp_path / "p.csv").write_text(text.format(*Transformer.from_crs(4326, 3035, always_xy=True).transform(LON, LAT)))
    points = read_points(tmp_path / "p.csv", FRAME, crs=crs)
    assert (points.x[0], points.y[0]) == pytest.approx((500_000, 5_800_000), abs=0.01)
    with pytest.raises(InputError, match="is not a valid CRS"):
        read_points(tmp_path / "p.csv", FRAME, crs="EPSG:1")
