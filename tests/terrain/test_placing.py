"""The ground ends up where it is on Earth, whatever the raster's CRS and layout."""

import tomllib

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod, Proj, Transformer
from rasterio.transform import Affine
from rasterio.windows import Window
from terrain_support import GRASS, WATER, at, classes, ground, hill, hill_on_earth, prepared, said, save, true_plane

from foamabl.errors import InputError
from foamabl.spec.case import Spec
from foamabl.spec.case_file import write_settings
from foamabl.terrain.made_up import ORIGIN
from foamabl.terrain.prepare import prepare_site, resolve
from foamabl.terrain.projection import make_frame
from foamabl.terrain.site import LAYERS

ARC_SECOND = 1 / 3600
PROBES = np.meshgrid(np.linspace(-900, 900, 19), np.linspace(-900, 900, 19))
PLACES = {
    "own UTM zone": ("EPSG:32633", (52.4, 13.2), (20, 20), "EPSG:32633"),
    "zone's edge": ("EPSG:32632", (52.4, 12.001), (20, 20), "EPSG:32632"),
    "far-off zone": ("EPSG:32630", (52.4, 13.2), (20, 20), "EPSG:32633"),
    "degrees": ("EPSG:4326", (52.4, 13.2), (ARC_SECOND, ARC_SECOND / 2), "EPSG:32633"),
    "south": ("EPSG:4326", (-34.6, -58.4), (ARC_SECOND, ARC_SECOND), "EPSG:32721"),
    "equator": ("EPSG:4326", (0.001, 6.0), (ARC_SECOND, ARC_SECOND), "EPSG:32632"),
    "70 north": ("EPSG:4326", (70.0, 23.9), (2 * ARC_SECOND, ARC_SECOND), "EPSG:32634"),
    "date line": ("EPSG:4326", (-16.8, -179.999), (ARC_SECOND, ARC_SECOND), "EPSG:32701"),
    "date line in UTM": ("EPSG:32760", (-16.8, 179.999), (20, 20), "EPSG:32760"),
    "Web Mercator": ("EPSG:3857", (60.0, 10.7), (40, 40), "EPSG:32632"),
    "Web Mercator on the date line": ("EPSG:3857", (-16.8, 179.999), (25, 25), "EPSG:32760"),
    "feet": ("EPSG:2227", (37.8, -122.3), (60, 60), "EPSG:32610"),
    "old datum": ("EPSG:27700", (57.19, -7.38), (20, 20), "EPSG:27700"),
    "old datum in degrees": ("EPSG:4230", (40.4, -3.7), (ARC_SECOND, ARC_SECOND), "EPSG:32630"),
    "northing first": ("EPSG:31468", (48.1, 11.6), (20, 20), "EPSG:31468"),
    "pole": ("EPSG:3031", (-88.0, 140.0), (20, 20), "PROJCRS"),
}


@pytest.mark.parametrize(("crs", "centre", "pixel", "map_crs"), PLACES.values(), ids=PLACES)
def test_one_hill_in_any_crs(tmp_path, crs, centre, pixel, map_crs):
    dem = hill_on_earth(tmp_path / "dem.tif", crs, centre, pixel)
    site = prepared(dem=dem, dem_unit="m", size=2400, resolution=30)
    assert site.frame.crs.startswith(map_crs)
    assert site.frame.centre == pytest.approx(centre, abs=1e-6)
    lon, lat = Transformer.from_crs(true_plane(centre), 4326, always_xy=True).transform(*PROBES)
    # On slopes of 0.25, a shift of one metre would show.
    assert site.at(site.elevation, *site.frame.from_lat_lon(lat, lon)) == pytest.approx(hill(*PROBES), abs=0.2)


@pytest.mark.parametrize(("pixel", "turn"), [((20, -20), 0), ((-20, 20), 0), ((20, 20), 30), ((5, 25), 0)])
def test_south_up_turned_and_oblong_pixels(tmp_path, pixel, turn):
    dem = hill_on_earth(tmp_path / "dem.tif", "EPSG:32633", (52.0, 15.0), pixel, count=500, turn=turn)
    site = prepared(dem=dem, size=2400, resolution=30)
    x, y = (site.frame.origin[axis] + 0.9996 * PROBES[axis] for axis in (0, 1))
    assert site.at(site.elevation, x, y) == pytest.approx(hill(*PROBES), abs=0.25)


@given(st.floats(-89, 89), st.floats(-180, 180), st.floats(0, 360))
def test_the_map_keeps_lengths_and_bearings_anywhere(lat, lon, bearing):
    frame = make_frame("EPSG:4326", (lat, lon))
    far_lon, far_lat, _ = Geod(ellps="WGS84").fwd(lon, lat, bearing, 1000)
    east, north = np.subtract(frame.from_lat_lon(far_lat, far_lon), frame.origin)
    assert np.hypot(east, north) == pytest.approx(1000, rel=0.0011)
    assert (np.degrees(np.arctan2(east, north)) - frame.true_north - bearing + 180) % 360 == pytest.approx(
        180, abs=0.01
    )
    assert frame.grid_north == frame.true_north
    assert frame.to_lat_lon(*frame.origin)[0] == pytest.approx(lat, abs=1e-6)


def test_grid_north_is_the_dems_when_the_map_is_another():
    frame = make_frame("EPSG:32630", (52.4, 13.2))
    convergence = Proj("EPSG:32630").get_factors(13.2, 52.4).meridian_convergence
    assert frame.grid_north - frame.true_north == pytest.approx(convergence, abs=0.001)


def test_coarsening_averages(tmp_path):
    def furrows(east, north):
        return 100 + 10 * np.cos(2 * np.pi * east / 10) + 0.05 * north

    site = prepared(dem=ground(tmp_path, furrows, size=2000, cell=2), size=1200, resolution=80)
    assert at(site, "elevation", PROBES[0] / 2, PROBES[1] / 2) == pytest.approx(100 + 0.025 * PROBES[1], abs=0.3)


def test_refining_keeps_the_top_and_has_no_steps(tmp_path):
    site = prepared(dem=ground(tmp_path, size=4050, cell=90), size=2400, resolution=20)
    assert at(site, "elevation", 300, -200) == pytest.approx(hill(300, -200), abs=0.8)
    east = np.arange(-900, 900, 10.0)
    assert np.diff(at(site, "elevation", east, 0)) == pytest.approx(np.diff(hill(east, 0)), abs=0.1)


def test_a_cliff_does_not_overshoot(tmp_path):
    site = prepared(dem=ground(tmp_path, lambda east, north: 50 * (east > 0), cell=100), resolution=20)
    assert (site.elevation.min(), site.elevation.max()) == (0, 50)


def test_tiles_have_no_seams(tmp_path):
    whole = ground(tmp_path, cell=50)
    with rasterio.open(whole) as file:
        windows = [Window(column, row, 40, 40) for column in (40, 0) for row in (0, 40)]
        tiles = [
            save(tmp_path / f"{n}.tif", file.read(window=w), file.window_transform(w)) for n, w in enumerate(windows)
        ]
    assert np.array_equal(prepared(dem=tiles).elevation, prepared(dem=whole).elevation)


def test_tiles_on_both_sides_of_the_date_line(tmp_path):
    whole = hill_on_earth(tmp_path / "dem.tif", "EPSG:4326", (-16.8, 180), (ARC_SECOND, ARC_SECOND))
    with rasterio.open(whole) as file:
        values, transform = file.read(1), file.transform
    west = save(tmp_path / "w.tif", values[:, :120], transform, "EPSG:4326")
    moved = Affine.translation(-360, 0) @ transform @ Affine.translation(120, 0)
    east = save(tmp_path / "e.tif", values[:, 120:], moved, "EPSG:4326")
    assert prepared(dem=[east, west]).elevation == pytest.approx(prepared(dem=whole).elevation, abs=0.01)


def test_the_first_raster_counts_where_they_overlap(tmp_path):
    survey = ground(tmp_path, lambda east, north: 70, name="survey.tif", size=1000, cell=5)
    site = prepared(dem=[survey, ground(tmp_path, lambda east, north: 60, cell=30, size=3990)])
    assert at(site, "elevation", [0, 1500], 0).tolist() == [70, 60]


def test_corners_beyond_the_data_carry_the_edge_on(tmp_path):
    dem = ground(tmp_path, lambda east, north: np.maximum(0.02 * east, 0))
    site = prepared(dem=dem, landcover=classes(tmp_path, lambda east, north: np.where(east < 0, WATER, GRASS)))
    assert site.size == 4000
    assert site.offsets[-1] > 4000 / np.sqrt(2)
    east, north = [-2700, -500, 500], [0, 2700, -2700]
    assert at(site, "elevation", east, north) == pytest.approx([0, 0, 10], abs=0.01)
    assert at(site, "z0", east, north) == pytest.approx([0.0002, 0.0002, 0.03])
    assert "are continued" in said(site)
    assert not any(note.warning for note in site.notes)


def test_turning_the_rasters_turns_the_site(tmp_path):
    def cover(east, north):
        return np.where(hill(east, north) > 80, 10, np.where(np.hypot(east + 900, north - 500) < 500, WATER, GRASS))

    def site(turned):
        dem, land = ground(tmp_path, turned(hill)), classes(tmp_path, turned(cover))
        return prepared(dem=dem, landcover=land, canopy_height=14, dem_kind="surface", resolution=60)

    plain = site(lambda shape: shape)
    turned = site(lambda shape: lambda east, north: shape(north, -east))
    for layer in LAYERS:
        assert np.rot90(getattr(turned, layer)) == pytest.approx(getattr(plain, layer), abs=0.002), layer


def test_a_resolved_case_file_gives_the_same_site(tmp_path):
    dem = hill_on_earth(tmp_path / "dem.tif", "EPSG:4326", (52.35, 15.0), (ARC_SECOND, ARC_SECOND))
    cover = classes(tmp_path, lambda east, north: np.where(east < 0, WATER, GRASS), size=9000)
    spec = Spec.parse({"dem": dem, "landcover": cover, "speed": 5, "direction": 0})
    resolved = resolve(spec)
    assert type(resolved) is Spec
    assert resolve(resolved) == resolved
    assert resolved.legend == "worldcover"
    write_settings(tmp_path / "case.toml", resolved.model_dump())
    first, again = prepare_site(spec), prepare_site(Spec.parse(tomllib.loads((tmp_path / "case.toml").read_text())))
    assert (first.frame, first.notes) == (again.frame, again.notes)
    assert all(np.array_equal(getattr(first, layer), getattr(again, layer)) for layer in LAYERS)


def test_a_domain_beyond_the_dem_is_refused_with_a_size_that_fits(tmp_path):
    lon, lat = Transformer.from_crs(32633, 4326, always_xy=True).transform(ORIGIN[0] + 500, ORIGIN[1])
    with pytest.raises(InputError, match=r"outside .*dem.tif.*--size 3000 "):
        prepared(dem=ground(tmp_path), centre=(lat, lon), size=4000)
    assert prepared(dem=ground(tmp_path), centre=(lat, lon), size=3000).size == 3000


@pytest.mark.parametrize(
    ("centre", "mend"), [("15,52.35", "swapped: try --centre 52.35,15"), ("52.35,-15", "negative"), ("10,10", "move")]
)
def test_a_centre_off_the_dem(tmp_path, centre, mend):
    with pytest.raises(InputError, match=f"covers latitude 52.33.*{mend}"):
        prepared(dem=ground(tmp_path), centre=centre)


@pytest.mark.parametrize(
    ("crs", "centre", "convergence"),
    [
        ("EPSG:2048", (-33.5, 19.3), -0.166),  # the longitude from the central meridian, times the latitude's sine
        ("EPSG:2053", (-26.0, 28.5), 0.219),
        ("EPSG:29375", (-22.0, 15.2), -0.075),
        ("EPSG:5513", (50.0, 15.0), -7.39),  # Krovak, whose second axis leads west
        ("EPSG:3031", (-71.0, 170.0), -170.0),  # a polar grid keeps its own north
    ],
)
def test_a_grid_that_is_upside_down_gets_a_map_with_north_at_the_top(tmp_path, crs, centre, convergence):
    site = prepared(dem=hill_on_earth(tmp_path / "dem.tif", crs, centre, (20, 20)), size=3000)
    assert abs(site.frame.true_north) < 3
    assert site.frame.grid_north - site.frame.true_north == pytest.approx(convergence, abs=0.02)
    north, east = site.offsets[list(np.unravel_index(site.elevation.argmax(), site.elevation.shape))]
    assert (east, north) == pytest.approx((300, -200), abs=30)
