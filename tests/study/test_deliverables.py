"""Each format is read back by another's reader, on a site whose grid north is 4.8 degrees off true north."""

import numpy as np
import pytest
import rasterio
import windkit as wk
import xarray as xr
from pyproj import CRS, Geod, Transformer
from study_support import (
    MAST,
    ORIGIN,
    TURBINE,
    MadeUpStudy,
    ground,
    inflows,
    sector_of,
    true_wind,
    write_curve,
    write_series,
)

from foamabl.errors import FoamablWarning, InputError
from foamabl.output.reports.study_sections import what_was_solved
from foamabl.output.study_export import export_study

SOUTH_EAST = (ORIGIN[0] + 800, ORIGIN[1] - 600, 80.0)  # on the grid
TO_DEGREES = Transformer.from_crs(32633, 4326, always_xy=True)


@pytest.fixture
def export(made_up, mast_file, tmp_path):
    def write(name, heights=80, **options):
        return export_study(made_up, tmp_path / name, heights, **{"climate": mast_file, "mast": MAST} | options)

    return write


def frequencies(direction):
    return np.bincount(sector_of(direction)) / len(direction)


def map_north():
    """The true bearing of the map's y axis."""
    return Geod(ellps="WGS84").inv(*TO_DEGREES.transform(*ORIGIN), *TO_DEGREES.transform(ORIGIN[0], ORIGIN[1] + 100))[0]


def assert_is_the_climate(read, place, turn=0.0):
    speed, direction = true_wind(place, *inflows())
    assert wk.mean_wind_speed(read).item() == pytest.approx(speed.mean(), rel=0.006)
    assert wk.mean_power_density(read, air_density=1.225).item() == pytest.approx(0.6125 * (speed**3).mean(), rel=0.02)
    assert read["wdfreq"].to_numpy().ravel() == pytest.approx(frequencies(direction - turn), abs=0.002)


def test_wrg(export):
    with pytest.warns(FoamablWarning, match="has a bearing of -4.8 degrees"):
        wrg, *side_files = export("site.wrg", (80, 120))
    assert [file.name for file in side_files] == ["site.wrg.prj", "site_at_120m.wrg", "site_at_120m.wrg.prj"]
    crs = CRS.from_wkt(side_files[0].read_text())
    assert crs.to_epsg() == 32633
    point = wk.read_wwc(wrg, crs=crs).sel(west_east=SOUTH_EAST[0], south_north=SOUTH_EAST[1], height=80)
    assert_is_the_climate(point, SOUTH_EAST)
    assert point["site_elev"].item() == pytest.approx(ground(800, -600), abs=0.06)
    header, *lines = wrg.read_bytes().split(b"\r\n")[:-1]
    assert header.split() == [b"11", b"11", b"699000", b"7699000", b"200"]
    assert {len(line) for line in lines} == {228}
    assert [float(line[10:20]) for line in lines[:2]] == [699_000, 699_200]
    assert {sum(int(line[at : at + 4]) for at in range(72, 228, 13)) for line in lines} == {1000}


def test_wrg_from_the_maps_north(export):
    read = wk.read_wwc(export("site.wrg", map_north=True)[0], crs=32633)
    assert_is_the_climate(read.sel(west_east=SOUTH_EAST[0], south_north=SOUTH_EAST[1]), SOUTH_EAST, map_north())


@pytest.fixture
def points(tmp_path):
    rows = [("Tårn nummer én", *TURBINE), ('"../two\nlines"', *MAST)]
    file = tmp_path / "points.csv"
    file.write_text("name,x,y,height_agl\n" + "".join(",".join(map(str, row)) + "\n" for row in rows), "utf-8")
    return file


def test_rsf(export, points):
    read = wk.spatial.to_point(wk.read_wwc(export("turbines.rsf", points=points)[0], crs=32633))
    for place in (TURBINE, MAST):
        (index,) = np.flatnonzero((read["west_east"] == place[0]) & (read["south_north"] == place[1]))
        assert read["height"][index] == place[2]
        assert_is_the_climate(read.isel(point=index), place)


def test_points_are_taken_at_every_height_or_say_that_they_keep_their_own(export, points, tmp_path):
    with pytest.warns(FoamablWarning, match="--height 100 is not used"):
        export("own.rsf", 100, points=points)
    points.write_text(f"name,x,y\nT1,{TURBINE[0]},{TURBINE[1]}\n")
    read = wk.spatial.to_point(wk.read_wwc(export("both.rsf", (80, 120), points=points)[0], crs=32633))
    assert read["height"].to_numpy().tolist() == [80, 120]
    assert_is_the_climate(read.isel(point=1), (*TURBINE[:2], 120))


def test_tab(export, points, tmp_path):
    files = export("turbine.tab", points=points)
    assert {file.parent for file in files} == {tmp_path}
    for file, place in zip(files, (TURBINE, MAST), strict=True):
        read = wk.read_bwc(file, crs=4326)
        lon_lat = read["west_east"].item(), read["south_north"].item()
        assert lon_lat == pytest.approx(TO_DEGREES.transform(*place[:2]), abs=1e-6)
        assert_is_the_climate(read, place)


def test_sectors_that_no_wind_comes_from_can_be_read(export, tmp_path):
    steady = write_series(tmp_path / "steady.csv", [6.0, 7.0, 8.0, 9.0, 10.0], [270.0] * 5)
    table = wk.read_bwc(export("a.tab", 50, climate=steady)[0], crs=4326)
    grid = wk.read_wwc(export("a.wrg", 50, climate=steady, mast=(*ORIGIN, 50))[0], crs=32633)
    for read in (table, grid.sel(west_east=ORIGIN[0], south_north=ORIGIN[1])):
        assert read["wdfreq"].sel(sector=270).item() == 1
        assert wk.mean_wind_speed(read).item() == pytest.approx(8, rel=0.006)


@pytest.mark.parametrize(("heights", "sectors"), [((120, 80), None), (80, 14)])
def test_pywake_finds_the_wind_and_the_yield(export, tmp_path, heights, sectors):
    from py_wake.deficit_models.noj import NOJ
    from py_wake.site import XRSite
    from py_wake.wind_turbines import WindTurbine
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    speeds, power = write_curve(tmp_path / "curve.csv")
    (file,) = export("site.nc", heights, power_curve=tmp_path / "curve.csv", sectors=sectors, air_density=1.225)
    x, y, height = SOUTH_EAST
    site = XRSite.load(file, interp_method="linear")
    at_mast, there = true_wind(MAST, 8, 200), true_wind(SOUTH_EAST, 8, 200)
    local = site.local_wind(x=[x], y=[y], h=[height], wd=[at_mast[1]], ws=[at_mast[0]])
    assert local["WS_ilk"].item() == pytest.approx(there[0], rel=0.005)
    assert local["WD_ilk"].item() == pytest.approx(there[1], abs=0.5)
    # Over level ground sigma_u is 2.4 u*, by Panofsky and Dutton; the made-up speed-up leaves it as it is.
    assert local["TI_ilk"].item() == pytest.approx(2.4 * 0.41 * 8 / np.log(10 / 0.03) / there[0], rel=0.02)
    assert site.elevation([x], [y]) == pytest.approx(ground(800, -600))

    curve = PowerCtTabular([*speeds, 25.01, 99], [*power, 0, 0], "kW", np.full(len(speeds) + 2, 0.5))
    model = NOJ(XRSite.load(file), WindTurbine("made up", 80, height, curve))
    expected = 8.76 * np.interp(true_wind(SOUTH_EAST, *inflows())[0], speeds, power, 0, 0).mean()
    assert 1000 * model([x], [y]).aep().sum().item() == pytest.approx(expected, rel=0.015)
    assert xr.load_dataset(file)["gross_yield"].sel(x=x, y=y, h=height) == pytest.approx(expected, rel=0.005)


def test_netcdf_has_narrow_sectors_however_wide_the_masts_are(export, tmp_path):
    lon, lat = TO_DEGREES.transform(*MAST[:2])
    (tab := tmp_path / "m.tab").write_text(f"Made up\n{lat} {lon} 50\n4 1 0\n10 20 30 40\n8 1000 1000 1000 1000\n")
    read = xr.load_dataset(export("site.nc", climate=tab, mast=None)[0])
    assert read["Sector_frequency"].to_numpy() == pytest.approx(np.roll(np.repeat([0.1, 0.2, 0.3, 0.4], 9), -4) / 9)


def test_netcdf_takes_each_direction_in_the_class_that_it_comes_with(tmp_path):
    study = MadeUpStudy(12, ("D", "F"), turn=lambda east, direction: 0 * east)
    file = write_series(tmp_path / "m.csv", [5.0, 7.0] * 2, [30.0, 30, 210, 210], stability=list("FFDD"))
    (written,) = export_study(study, tmp_path / "site.nc", 50, climate=file, mast=(*ORIGIN, 50))
    found = xr.load_dataset(written)["Speedup"].sel(x=ORIGIN[0] + 1000, y=ORIGIN[1], h=50, wd=[30, 210])
    assert found.to_numpy() == pytest.approx([1 + 2 * 0.25, 1 + 0.05], rel=1e-3)


def test_netcdf_without_a_climate_has_the_speed_ups_and_says_so(export):
    with pytest.warns(FoamablWarning, match="XRSite also needs"):
        (file,) = export("site.nc", climate=None, mast=None)
    read = xr.load_dataset(file).sel(x=SOUTH_EAST[0], y=SOUTH_EAST[1], h=80, wd=200)
    assert (read["Speedup"], 200 + read["Turning"]) == pytest.approx(true_wind(SOUTH_EAST, 1, 200), rel=0.002)
    assert "Weibull_A" not in read


def test_maps(export):
    with rasterio.open(export("resource.tif")[0]) as raster:
        there, corner = raster.sample([SOUTH_EAST[:2], (ORIGIN[0] + 1500, ORIGIN[1] + 1500)])
        assert raster.descriptions[:2] == ("mean_speed", "weibull_a")
    assert there[0] == pytest.approx(true_wind(SOUTH_EAST, *inflows())[0].mean(), rel=0.002)
    assert np.isnan(corner).all()
    assert export("map.png", quantities="power_density", resolution=100)[0].read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.wrg", {"climate": None, "mast": None}, "needs a wind climate"),
        ("a.wrg", {"climate": None}, "--mast needs --climate"),
        ("a.wrg", {"heights": (80, 5000)}, "can have no gaps"),
        ("a.wrg", {"resolution": 12.5}, "whole metres"),
        ("a.tif", {"resolution": 0.01}, "--resolution between"),
        ("a.tif", {"quantities": ["speed"]}, "Did you mean 'mean_speed'"),
        ("a.tif", {"points": "points.csv"}, "takes no --points"),
        ("a.grb2", {}, "--direction"),
        ("a.xyz", {}, "extension selects"),
    ],
)
def test_refusals_write_nothing(export, tmp_path, name, options, words):
    with pytest.raises(InputError, match=words):
        export(name, **options)
    assert not list(tmp_path.iterdir())


def test_a_report_does_not_call_a_study_with_no_class_class_d():
    words = [what_was_solved(MadeUpStudy(4, classes)) for classes in ((None,), ("D", "F"))]
    assert words[0].endswith("m/s, in neutral air.") and words[1].endswith("stability D, F.")
