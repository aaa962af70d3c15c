"""Two made-up turbines in every format of layouts and points."""

import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import openpyxl
import pyogrio
import pytest
import shapely
from pyproj import Transformer
from support import made_up_flow

from foamabl.case.turbines.layout import read_layout
from foamabl.errors import FoamablWarning, InputError
from foamabl.flow.points import read_points
from foamabl.spec.farm import FarmSpec
from foamabl.terrain.read.polygons import read_outline

FRAME = made_up_flow(columns=4).site.frame
X, Y = FRAME.origin[0] + np.array([0.0, 600.0]), FRAME.origin[1] + np.array([0.0, 200.0])
LAT, LON = FRAME.to_lat_lon(X, Y)
FIELDS = {"name": ["T12", "Tö3"], "hub_height": [100.0, 90.5], "rotor_diameter": [112.0, 112.0], "x": [1.0, 2.0]}


def through_gdal(path, crs="EPSG:4326", shapes=None, **options):
    points = shapely.points(*Transformer.from_crs(4326, crs, always_xy=True).transform(LON, LAT))
    columns = [np.array(cells, dtype=object if name == "name" else None) for name, cells in FIELDS.items()]
    shapes = points if shapes is None else shapes
    kind = shapes[0].geom_type
    pyogrio.raw.write(path, shapely.to_wkb(shapes), columns, list(FIELDS), crs=crs, geometry_type=kind, **options)
    return path


def zipped(path, *files):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, f"inner/{file.name}")
    return path


def kml(path, more=""):
    marks = "".join(
        f"<Placemark><name>{name}</name><ExtendedData><Data name='Hub height'><value>{hub}</value></Data>"
        f"<Data name='D'><value>112</value></Data></ExtendedData>"
        f"<Point><coordinates>{lon},{lat},250</coordinates></Point></Placemark>"
        for name, hub, lon, lat in zip(FIELDS["name"], FIELDS["hub_height"], LON, LAT, strict=True)
    )
    folder = f"<Folder><name>Turbines</name>{marks}</Folder>"
    path.write_text(f'<kml xmlns="http://earth.google.com/kml/2.1"><Document>{more}{folder}</Document></kml>', "utf-8")
    return path


def workbook(path):
    book = openpyxl.Workbook()
    book.active.append(["Read the next sheet"])
    sheet = book.create_sheet("Positions")
    rows = zip(FIELDS["name"], LAT, LON, FIELDS["hub_height"], [112, 112], strict=True)
    for row in (["A made-up farm"], [], ["WTG", "Latitude", "Longitude", "HH (m)", "RD (m)"], *rows):
        sheet.append([None, *row])
    book.save(path)
    return path


def register(path):
    rows = zip(FIELDS["name"], FIELDS["hub_height"], LON, LAT, strict=True)
    path.write_text(
        "case_id,p_name,t_hh,t_rd,xlong,ylat\n" + "".join("{},Farm,{},112,{},{}\n".format(*r) for r in rows)
    )
    return path


WRITERS = {
    "a.geojson": through_gdal,
    "metres.geojson": lambda path: through_gdal(path, "EPSG:3035"),
    "a.gpkg": lambda path: through_gdal(path, "EPSG:3035"),
    "a!b.shp": lambda path: [
        each.rename(path.with_suffix(each.suffix)) for each in through_gdal(path.with_stem("a")).parent.iterdir()
    ],
    "a.zip": lambda path: zipped(path, *through_gdal(path.with_suffix(".shp"), "EPSG:3857").parent.iterdir()),
    "gis.kml": lambda path: through_gdal(path, driver="LIBKML"),  # GDAL 3.11's other driver garbles the fields
    "typed.kml": kml,
    "a.kmz": lambda path: zipped(path, kml(path.with_name("doc.kml"))),
    "a.xlsx": workbook,
    "a.csv": register,
}


@pytest.mark.filterwarnings("ignore:Normalized/laundered")
@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_layout_and_points(tmp_path, name):
    WRITERS[name](path := tmp_path / name)
    before = sorted(tmp_path.iterdir())
    names, rotors = read_layout(path, FRAME, FarmSpec())
    points = read_points(path, FRAME)
    assert names == list(points.names) == FIELDS["name"]
    for found in ([rotors.x, rotors.y, rotors.hub_height], [points.x, points.y, points.height]):
        assert np.array(found) == pytest.approx(np.array([X, Y, FIELDS["hub_height"]]), abs=0.02)
    assert list(rotors.diameter) == [112, 112]
    assert sorted(tmp_path.iterdir()) == before
    path.write_bytes(path.read_bytes()[:60])
    with pytest.raises(InputError, match=name):
        read_layout(path, FRAME, FarmSpec())


def test_of_several_layers_a_layout_takes_the_turbines(tmp_path):
    path = through_gdal(tmp_path / "site.gpkg", layer="masts", shapes=shapely.points(LON + 0.001, LAT))
    through_gdal(path, layer="turbines")
    through_gdal(path, layer="boundary", shapes=shapely.buffer(shapely.points(LON, LAT), 0.001))
    with pytest.warns(FoamablWarning, match="'turbines' are taken, and not those in 'masts'"):
        assert read_layout(path, FRAME, FarmSpec())[1].x == pytest.approx(X)
    with pytest.raises(InputError, match="several layers: 'masts', 'turbines'"):
        read_points(path, FRAME)
    assert shapely.contains_xy(read_outline(path, FRAME), X, Y).all()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("marks.gpx", b'<?xml version="1.0"?><gpx version="1.1"></gpx>', "a GPX file"),
        ("layout.xls", b"\xd0\xcf\x11\xe0" + bytes(60), r"\.xls\)"),
        ("layout.dxf", b"0\nSECTION\n", "DXF"),
        ("layout.yaml", b"layouts:\n  - coordinates: {x: [0], y: [0]}\n", "a YAML file"),
        ("alone.shp", b"\0\0\x27\x0a" + bytes(96), r"lacks its \.shx and \.dbf"),
    ],
)
def test_another_format_is_refused_by_its_name(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_points(tmp_path / name, FRAME)


def test_no_link_in_a_file_is_followed(tmp_path):
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/more"
        linked = kml(tmp_path / "a.kml", f"<NetworkLink><Link><href>{url}</href></Link></NetworkLink>")
        assert len(read_points(linked, FRAME)) == 2
        crs = {"type": "link", "properties": {"href": url}}
        (path := tmp_path / "a.geojson").write_text(
            json.dumps({"type": "Point", "coordinates": [LON[0], LAT[0]], "crs": crs})
        )
        assert len(read_points(path, FRAME)) == 1
        layer = f"<OGRVRTLayer name='a'><SrcDataSource>{url}</SrcDataSource></OGRVRTLayer>"
        path.write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
        with pytest.raises(InputError, match="VRT"):
            read_points(path, FRAME)
        server.shutdown()
    assert not asked
