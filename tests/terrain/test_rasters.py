"""Rasters as people have them: each gives the right ground, or a message with the cause and the mend."""

import gzip
import zipfile

import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine
from terrain_support import GRASS, TOWN, at, classes, edit, ground, hill, in_domain, prepared, said, save, warned

from foamabl import limits
from foamabl.errors import InputError
from foamabl.spec.site import SiteSpec
from foamabl.terrain.made_up import ORIGIN

TOP = hill(300, -200)


def top_of(site):
    return at(site, "elevation", 300, -200)


def in_feet(east, north):
    return hill(east, north) / 0.3048


def test_heights_in_feet(tmp_path):
    dem = ground(tmp_path, in_feet)
    assert top_of(prepared(dem=dem, dem_unit="ft")) == pytest.approx(TOP, abs=0.2)
    assert top_of(prepared(dem=edit(dem, units=("ft",)))) == pytest.approx(TOP, abs=0.2)
    assert top_of(prepared(dem=ground(tmp_path, in_feet, crs="EPSG:32633+6360"))) == pytest.approx(TOP, abs=0.2)


def test_coordinates_in_feet_warn_that_the_heights_may_be(tmp_path):
    dem = ground(tmp_path, crs="EPSG:2227", origin=(6e6, 2.1e6))
    site = prepared(dem=dem, resolution=10)
    assert site.size == pytest.approx(4000 * 0.3048, rel=0.04)
    assert site.elevation.max() == pytest.approx(TOP * 0.3048, abs=0.2)
    assert "--dem-unit m" in warned(site)
    assert prepared(dem=dem, dem_unit="m", resolution=10).elevation.max() == pytest.approx(TOP, abs=0.5)


def test_a_unit_that_is_not_known(tmp_path):
    assert "--dem-unit" in warned(prepared(dem=edit(ground(tmp_path), units=("degree",))))
    assert not warned(prepared(dem=edit(ground(tmp_path), units=("m a.s.l.",))))


def test_a_picture_of_the_relief(tmp_path):
    shaded = classes(tmp_path, lambda east, north: 180 + 70 * np.sin(east / 300), name="export.tif")
    assert "hillshade" in warned(prepared(dem=shaded))
    assert not warned(prepared(dem=shaded, dem_unit="m"))


def test_roughness_classes_are_no_lengths(tmp_path):
    with pytest.raises(InputError, match=r"whole numbers.*--landcover"):
        prepared(dem=ground(tmp_path), z0=ground(tmp_path, lambda east, north: 1 + 2 * (east > 0), name="z0.tif"))


def test_scale_and_offset(tmp_path):
    dem = ground(tmp_path, lambda east, north: np.rint((hill(east, north) - 100) * 10), dtype="int16")
    assert top_of(prepared(dem=edit(dem, scales=(0.1,), offsets=(100,)))) == pytest.approx(TOP, abs=0.2)


@pytest.mark.parametrize("void", [np.nan, -999, -9999, -32768, -3.4e38, np.inf])
def test_untagged_voids_are_filled_from_around(tmp_path, void):
    site = prepared(dem=ground(tmp_path, lambda e, n: np.where(np.hypot(e, n) < 300, void, 200 + 0.1 * e)))
    assert at(site, "elevation", [-200, 0, 200], 0) == pytest.approx([180, 200, 220], abs=1.5)
    assert "voids (no data) on 1.8 %" in warned(site)


@pytest.mark.parametrize(
    "shape",
    [
        lambda e, n: 60 * (np.hypot(e, n) < 500),
        lambda e, n: 60 * (e > 0),
        lambda e, n: np.maximum(150 - np.hypot(e, n) / 12, 0),
    ],
    ids=["mesa", "escarpment", "island"],
)
def test_ground_at_zero_is_no_collar(tmp_path, shape):
    site = prepared(dem=ground(tmp_path, shape))
    assert (site.size, site.elevation.min(), warned(site)) == (4000, 0, "")


def test_a_margin_without_data_is_refused_with_a_size_that_fits(tmp_path):
    dem = ground(tmp_path, lambda east, north: np.where(east > 1000, np.nan, hill(east, north)))
    with pytest.raises(InputError, match=r"no data on 25 % .*--size (19[5-9]|200)\d "):
        prepared(dem=dem, size=4000)
    assert prepared(dem=dem).size == pytest.approx(2000, abs=50)


def test_archives_and_odd_names(tmp_path):
    dem = ground(tmp_path / 'it\'s a "site" {1} !#?')
    with zipfile.ZipFile(dem.with_suffix(".zip"), "w") as archive:
        archive.write(dem, "in a folder/dem.tif")
    dem.with_suffix(".tif.gz").write_bytes(gzip.compress(dem.read_bytes()))
    for path in (dem, dem.with_suffix(".zip"), dem.with_suffix(".tif.gz")):
        assert top_of(prepared(dem=path, resolution=50)) == pytest.approx(TOP, abs=0.3)


def test_a_band_of_several(tmp_path):
    with rasterio.open(ground(tmp_path)) as file:
        both = save(tmp_path / "two.tif", np.stack([file.read(1) * 0 + 0.1, file.read(1)]), file.transform)
    site = prepared(dem=both, dem_band=2, z0=both, landcover_band=1)
    assert (top_of(site), site.z0.max()) == pytest.approx((TOP, 0.1), rel=0.002)
    assert "2 bands" in warned(prepared(dem=both))
    with pytest.raises(InputError, match="--landcover-band"):
        prepared(dem=both, z0=both)
    with pytest.raises(InputError, match="no band 3"):
        prepared(dem=both, dem_band=3)


def test_files_that_are_no_dem(tmp_path):
    whole = ground(tmp_path).read_bytes()
    (tmp_path / "cut.tif").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "empty.tif").write_bytes(b"")
    (tmp_path / "bad.zip").write_text("<html>")
    causes = {
        tmp_path / "absent.tif": "does not exist",
        tmp_path: "not a file",
        tmp_path / "cut.tif": "cut short|cannot be read",
        tmp_path / "empty.tif": "cannot be read",
        tmp_path / "bad.zip": "cannot be unpacked",
        ground(tmp_path, name="degrees.tif", crs="EPSG:4326"): "look like metres",
        ground(tmp_path, lambda e, n: 100 * hill(e, n), name="cm.tif"): "--dem-unit",
        classes(tmp_path, lambda east, north: np.where(east > 0, GRASS, TOWN)): "looks like a land cover",
    }
    for path, cause in causes.items():
        with pytest.raises(InputError, match=cause) as refusal:
            prepared(dem=path)
        assert str(path) in str(refusal.value)


def test_low_land_in_whole_metres_is_no_land_cover(tmp_path):
    assert prepared(dem=ground(tmp_path, lambda e, n: hill(e, n) / 5, dtype="int16")).elevation.max() == 29


def test_a_window_past_the_limit_names_a_size_that_fits(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_RASTER_WINDOW", 90_000)
    dem = ground(tmp_path, cell=5)
    with pytest.raises(InputError, match=r"--size 937 .*overviews"):
        prepared(dem=dem)
    assert prepared(dem=dem, size=937, resolution=None).size == 937


def test_a_huge_raster_is_refused_unread_or_read_through_its_overviews(tmp_path):
    transform = Affine(0.25, 0, ORIGIN[0] - 2500, 0, -0.25, ORIGIN[1] + 2500)
    profile = {"crs": "EPSG:32633", "transform": transform, "dtype": "int16", "tiled": True, "sparse_ok": True}
    with rasterio.open(tmp_path / "lidar.tif", "w", "GTiff", 20_000, 20_000, 1, **profile):
        pass
    with pytest.raises(InputError, match="the limit is 100,000,000"):
        prepared(dem=tmp_path / "lidar.tif")
    overview = np.full((2500, 2500), 7, dtype="int16")
    save(tmp_path / "lidar.tif.ovr", overview, transform @ Affine.scale(8), compress="deflate")
    assert np.unique(prepared(dem=tmp_path / "lidar.tif").elevation).tolist() == [7]


def test_an_archive_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "dem.zip", "w") as archive:
        archive.write(ground(tmp_path), "dem.tif")
    with pytest.raises(InputError, match="unpacks to"):
        prepared(dem=tmp_path / "dem.zip")


@pytest.mark.parametrize(
    "settings",
    [
        *({"z0": value} for value in (0, "-0.1", 30, "nan", "inf")),
        *({"canopy_height": value} for value in (-1, 400)),
        *({"size": value} for value in (0, 1e7)),
        {"size": 1000, "core": 2000},
        {"landcover_fill": 80},
        {"landcover": "a.tif", "z0": 0.1},
    ],
    ids=str,
)
def test_unphysical_settings(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        SiteSpec.parse(settings)


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("all_nodata.tif", {}, "no data"),
        ("all_nodata.tif", {"size": 5000}, "no data"),
        ("no_crs.tif", {}, "--dem-crs"),
        ("no_crs.tif", {"dem_crs": "UTM"}, "not a known CRS"),
        ("wasp_elevation_surfer.grd", {}, "--dem-crs"),
        ("esri_ascii_tree_cover_berlin.asc", {}, "--dem-crs"),
        ("esri_ascii_tree_cover_berlin.asc", {"dem_crs": 3035}, "cannot be heights"),
        ("worldcover_berlin_mitte.tif", {}, "--landcover"),
        ("ESA_WorldCover_10m_2021_v200_N00E006_Map.tif", {}, "--landcover"),
        ("ESA_WorldCover_10m_2021_v200_N00E006_Map.tif", {"centre": "0.3,6.6", "size": 5000}, "--landcover"),
        ("canopy_height_berlin_mitte.tif", {}, "no data"),
        ("../sites/lausanne/corine2012_lake_filled.tif", {}, "--landcover"),
        ("../sites/wannsee/landcover_derived_20m.tif", {}, "--landcover"),
    ],
)
def test_real_rasters_that_are_refused(data, name, settings, cause):
    with pytest.raises(InputError, match=cause):
        prepared(dem=data / "rasters" / name, **settings)


@pytest.mark.parametrize(
    ("name", "crs", "note"),
    [
        ("degrees_zero_collar.tif", None, "border of zeros"),
        ("nodata_holes.tif", None, "voids"),
        ("no_crs.tif", "EPSG:32611", "pixels wide"),
        ("big_butte_small.tif", None, "32612"),
        ("N52E013.hgt", None, "32633"),
        ("N46E006.hgt.zip", None, "32632"),
        ("wasp_elevation_surfer.grd", "EPSG:32629", "32629"),
        ("uint16_degrees_nonsquare.tif", None, "32613"),
        ("glo30_clip_nan_nodata.tif", None, "32638"),
    ],
)
def test_real_dems_agree_with_rasterio(data, name, crs, note):
    site = prepared(dem=data / "rasters" / name, dem_crs=crs, resolution=None)
    assert note in said(site)
    with rasterio.open(data / "rasters" / name) as file:
        values = np.ma.masked_invalid(np.ma.masked_equal(file.read(1, masked=True), 0)).astype(float).filled(np.nan)
        middles = file.transform @ np.meshgrid(np.arange(file.width) + 0.5, np.arange(file.height) + 0.5)
    x, y = site.frame.from_dem(*middles)
    inside = np.maximum(abs(x - site.frame.origin[0]), abs(y - site.frame.origin[1])) < site.size / 2
    errors = site.at(site.elevation, x[inside], y[inside]) - values[inside]
    assert np.nanmean(np.abs(errors)) < 0.06 * np.nanstd(values[inside])
    assert np.nanmin(values) <= in_domain(site, "elevation").min() + 0.001
    assert site.elevation.max() <= np.nanmax(values) + 0.001
