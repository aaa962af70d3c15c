"""Roughness, forest and gaps."""

import numpy as np
import pytest
from terrain_support import FOREST, GRASS, TOWN, WATER, at, classes, edit, ground, in_domain, prepared, said, warned

from foamabl.errors import InputError
from foamabl.spec.site import SiteSpec
from foamabl.terrain.prepare import prepare_site, resolve
from foamabl.terrain.surface.legends import load_legend


def plain(east, north):
    return 20


def wood(east, north):
    return np.where(east > 0, FOREST, GRASS)


def covered(folder, cover, relief=plain, **settings):
    return prepared(dem=ground(folder, relief), landcover=classes(folder, cover), **{"resolution": 40} | settings)


@pytest.mark.parametrize(
    ("legend", "code", "z0"),
    [("worldcover", 40, 0.1), ("corine", 18, 0.03), ("corine", 112, 0.8), ("nlcd", 31, 0.01), ("Wannsee", 50, 0.4)],
)
def test_published_values(tmp_path, legend, code, z0):
    assert covered(tmp_path, lambda east, north: code, legend=legend).z0 == pytest.approx(z0)


def test_mixed_classes_are_averaged_in_the_logarithm(tmp_path):
    stripes = classes(tmp_path, lambda east, north: np.where(east // 5 % 2, TOWN, 60), cell=5)
    site = prepared(dem=ground(tmp_path), landcover=stripes, size=2000, resolution=80)
    assert site.z0 == pytest.approx(np.sqrt(0.5 * 0.005), rel=1e-4)


@pytest.mark.parametrize(
    ("settings", "displacement", "z0", "note"),
    [
        ({"legend": "wannsee"}, 11.2, 0.28, "kondo"),
        ({"canopy_height": 14}, 11.2, 0.28, "kondo"),
        ({"canopy_height": 21, "forest_rule": "ora"}, 14, 2.1, "ora"),
        ({}, 0, 1.5, "--canopy-height"),
    ],
)
def test_forest_rules(tmp_path, settings, displacement, z0, note):
    site = covered(tmp_path, wood, **settings)
    assert at(site, "displacement", [-500, 500], 0) == pytest.approx([0, displacement])
    assert at(site, "z0", 500, 0) == pytest.approx(z0)
    assert (site.elevation == 20).all()
    assert note in said(site)


@pytest.mark.parametrize("resolution", [4, 10, 20])
def test_the_ramp_is_linear_and_the_same_at_any_resolution(tmp_path, resolution):
    site = covered(tmp_path, wood, legend="wannsee", size=600, resolution=resolution)
    assert at(site, "displacement", [-30, -10, 0, 10, 30], 0) == pytest.approx([0, 2.8, 5.6, 8.4, 11.2], abs=0.01)


def test_forest_does_not_raise_the_water(tmp_path):
    site = covered(
        tmp_path, lambda east, north: np.where(east > 0, FOREST, WATER), legend="wannsee", size=600, resolution=10
    )
    assert at(site, "displacement", [-5, 20, 60], 0) == pytest.approx([0, 5.6, 11.2], abs=0.01)


@pytest.mark.parametrize("with_classes", [True, False])
def test_canopy_height_from_a_raster(tmp_path, with_classes):
    trees = ground(tmp_path, lambda east, north: (east > 0) * np.where(north > 0, 140, 280), name="trees.tif")
    settings = {"dem": ground(tmp_path, plain), "canopy_height": trees, "resolution": 40}
    settings |= {"landcover": classes(tmp_path, wood)} if with_classes else {}
    with pytest.raises(InputError, match="--canopy-scale"):
        prepared(**settings)
    site = prepared(**settings, canopy_scale=0.1)
    east, north = [-500, 500, 500], [0, 500, -500]
    assert at(site, "displacement", east, north) == pytest.approx([0, 11.2, 22.4])
    assert at(site, "z0", east, north) == pytest.approx([0.03, 0.28, 0.56])


def test_forest_beyond_the_canopy_raster_takes_its_mean(tmp_path):
    trees = ground(tmp_path, lambda east, north: 14, name="trees.tif", size=1000)
    site = covered(tmp_path, wood, canopy_height=trees)
    assert at(site, "displacement", 1500, 0) == pytest.approx(11.2)
    assert "mean height, 14.0 m" in warned(site)


def test_a_surface_model_does_not_count_the_canopy_twice(tmp_path):
    def canopy_top(east, north):
        return 20 + 11.2 * np.clip(0.5 + east / 90, 0, 1)

    dem = ground(tmp_path, canopy_top, cell=80)
    site = prepared(dem=dem, dem_kind="surface", landcover=classes(tmp_path, wood), legend="wannsee", resolution=20)
    east = np.arange(-500, 500, 10)
    assert at(site, "displacement", 500, 0) == pytest.approx(11.2)
    assert (site.elevation + site.displacement).max() == pytest.approx(31.2, abs=0.1)
    assert at(site, "elevation", east, 0).min() > 19.9


def test_an_island_that_the_surface_model_missed_stands_above_the_lake(tmp_path):
    site = covered(
        tmp_path, lambda e, n: np.where(np.hypot(e, n) < 200, FOREST, WATER), legend="wannsee", dem_kind="surface"
    )
    assert site.elevation == pytest.approx(20)
    assert at(site, "displacement", 0, 0) == pytest.approx(11.2)


def test_a_raster_of_z0_has_water_and_never_zero(tmp_path):
    z0 = ground(tmp_path, lambda east, north: np.where(east > 0, 0.2, 0), name="z0.tif")
    site = prepared(dem=ground(tmp_path, plain), z0=z0)
    assert at(site, "z0", [-500, 500], 0) == pytest.approx([0.0002, 0.2])
    assert at(site, "water", [-500, 500], 0).tolist() == [1, 0]
    with pytest.raises(InputError, match="classes to --landcover"):
        prepared(dem=ground(tmp_path), z0=classes(tmp_path, wood))


def test_one_smooth_z0_is_water_where_it_is_level_and_never_flattens_a_hill(tmp_path):
    assert prepared(dem=ground(tmp_path, plain), z0=0.0002).water.all()
    site = prepared(dem=ground(tmp_path), z0="0,0002")
    assert at(site, "elevation", 300, -200) == pytest.approx(148, abs=0.2)
    assert not at(site, "water", 300, -200)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("code,z0,canopy_height\n1,0,\n2,0.05,\n3,,14\n", "utf-8"),
        ("Our classes\n\nCode;Name;Z0;d;Water\n1;See;0,0002;0;yes\n2;Wiese;0,05;;\n3;Föhren;0,28;11,2;no\n", "utf-16"),
    ],
)
def test_a_users_legend(tmp_path, text, encoding):
    (tmp_path / "legend.csv").write_text(text, encoding=encoding)
    site = covered(tmp_path, lambda east, north: 1 + (east > -500) + (east > 500), legend=tmp_path / "legend.csv")
    east = [-1000, 0, 1000]
    assert at(site, "z0", east, 0) == pytest.approx([0.0002, 0.05, 0.28])
    assert at(site, "displacement", east, 0) == pytest.approx([0, 0, 11.2])
    assert at(site, "water", east, 0).tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [("10,1\n", "lacks: 30"), ("10,1\n30,-1\n", "code 30 has z0 = -1"), ("10,1\n10,2\n", "twice"), ("10,\n", "no z0")],
)
def test_faults_in_a_legend(tmp_path, rows, cause):
    (tmp_path / "legend.csv").write_text("code,z0\n" + rows)
    with pytest.raises(InputError, match=cause):
        covered(tmp_path, wood, legend=tmp_path / "legend.csv")


def test_the_wrong_legend_is_noticed(tmp_path):
    with pytest.raises(InputError, match=r"lacks: 80.*try --legend worldcover"):
        covered(tmp_path, lambda east, north: np.where(east > 0, WATER, GRASS), legend="corine")
    assert "look like worldcover's" in warned(covered(tmp_path, wood, legend="corine"))
    with pytest.raises(InputError, match="fit nlcd and corine, but"):
        covered(tmp_path, lambda east, north: np.where(east > 0, 41, 21))
    with pytest.raises(InputError, match="nor one of worldcover"):
        covered(tmp_path, wood, legend="esa")


def test_a_land_cover_of_another_place(tmp_path):
    with pytest.raises(InputError, match="does not reach the domain"):
        prepared(dem=ground(tmp_path), landcover=classes(tmp_path, wood, origin=(400_000, 5_000_000)))


@pytest.mark.parametrize(("fill", "z0", "water"), [(None, 0.03, 0), (0.2, 0.2, 0), ("water", 0.0002, 1)])
def test_a_gap_gets_a_stated_fill(tmp_path, fill, z0, water):
    site = covered(tmp_path, lambda east, north: np.where(east > 1000, 0, GRASS), landcover_fill=fill)
    assert (at(site, "z0", 1500, 0), at(site, "water", 1500, 0)) == pytest.approx((z0, water))
    assert "25 % of the domain" in warned(site)
    assert ("water" if water else f"z0 = {z0} m") in warned(site)


def test_open_sea_without_a_class_is_water(tmp_path):
    def island(east, north):
        return np.select([np.hypot(east, north) < 600, np.hypot(east, north) < 1000], [GRASS, WATER], 0)

    site = covered(tmp_path, island, lambda east, north: np.maximum(30 - np.hypot(east, north) / 20, 0))
    assert at(site, "z0", [1500, -2500], 0) == pytest.approx(0.0002)
    assert "filled with water" in warned(site)


def test_a_flat_plateau_in_a_gap_is_land(tmp_path):
    site = covered(tmp_path, lambda e, n: np.where(e > 0, 0, GRASS), lambda e, n: np.minimum(100 + 0.05 * e, 120))
    assert not site.water.any()


@pytest.mark.parametrize(
    ("name", "surface"),
    [
        ("Copernicus_DSM_COG_10_N52_00_E015_00_DEM.tif", True),
        ("output_SRTMGL1.tif", True),
        ("n52_e015_1arc_v3.tif", True),
        ("ASTGTMV003_N52E015_dem.tif", True),
        ("N52E015_FABDEM_from_glo30.tif", False),
        ("raster.tif", False),
    ],
)
def test_a_file_that_says_it_is_a_surface_model(tmp_path, name, surface):
    site = prepared(dem=ground(tmp_path, name=name), landcover=classes(tmp_path, wood), legend="wannsee")
    assert ("count twice" in warned(site)) == surface
    assert "--dem-kind surface" in said(site)


@pytest.mark.parametrize("codes", [(1, 2, 5, 11), (1, 2, 111), (10, 20, 30), (11, 21, 41), (1, 255)])
def test_small_codes_name_no_legend(tmp_path, codes):
    cover = classes(tmp_path, lambda east, north: np.take(codes, (east // 500).astype(int), mode="wrap"), name="my.tif")
    with pytest.raises(InputError, match=r"many other maps.*--legend"):
        prepared(dem=ground(tmp_path), landcover=cover)


def test_a_guessed_legend_is_named_and_not_kept_as_chosen(tmp_path):
    def shore(east, north):
        return np.where(east > 0, FOREST, WATER)

    settings = {"dem": ground(tmp_path, plain), "landcover": classes(tmp_path, shore, name="my.tif")}
    spec = resolve(SiteSpec.parse(settings))
    assert spec.legend is None
    assert "guessed to be worldcover's (water: 80; forest: 10)" in warned(prepare_site(spec))
    assert not warned(prepared(**settings, legend="worldcover"))
    assert not warned(covered(tmp_path, shore))


@pytest.mark.parametrize(
    "text",
    [
        "code,z0 (cm),canopy_height (ft),d [ft]\n30,3,,\n10,100,60,50\n",
        "code,z0_mm,canopy height in feet,d_cm\n30,30,,\n10,1000,60,1524\n",
        "code,z0,canopy_height,d\n,cm,ft,m\n30,3,,\n10,100,60,15.24\n",
        "code,z0,canopy_height,d\n30,3 cm,,\n10,1,60ft,50ft\n",
    ],
)
def test_a_legends_units(tmp_path, text):
    (tmp_path / "legend.csv").write_text(text)
    legend = load_legend(str(tmp_path / "legend.csv"))
    found = legend[GRASS].z0, legend[FOREST].z0, legend[FOREST].height, legend[FOREST].displacement
    assert found == pytest.approx((0.03, 1, 18.288, 15.24))


@pytest.mark.parametrize("columns", ["z0 (in),h", "z0,canopy_height_dm"])
def test_a_legend_with_an_unknown_unit(tmp_path, columns):
    (tmp_path / "legend.csv").write_text(f"code,{columns}\n10,1,20\n")
    with pytest.raises(InputError, match=r"no known unit|not understood"):
        load_legend(str(tmp_path / "legend.csv"))


def test_a_z0_rasters_unit(tmp_path):
    z0 = edit(ground(tmp_path, lambda east, north: 3, name="z0.tif"), units=("cm",))
    assert prepared(dem=ground(tmp_path), z0=z0).z0 == pytest.approx(0.03)


def test_codes_in_a_canopy_raster_are_no_trees(tmp_path):
    def stripes(east, north):
        return np.select([east < -1000, east < 0, east < 1000], [101, 102, 103], 20)

    settings = {"dem": ground(tmp_path, plain), "canopy_height": classes(tmp_path, stripes, name="trees.tif")}
    site = prepared(**settings)
    assert at(site, "displacement", [-1500, -500, 500, 1500], 0) == pytest.approx([0, 0, 0, 16])
    assert "101 or 102 on 50 %" in warned(site)
    assert "no data on 25 %" in warned(site)
    site = prepared(**settings, canopy_scale=0.1)
    assert at(site, "displacement", [-1500, 500], 0) == pytest.approx([8.08, 8.24])
    assert not warned(site)


def test_trees_too_tall_to_believe(tmp_path):
    per_cent = classes(tmp_path, lambda east, north: 90 * (east > 0), name="trees.tif")
    assert "above 60 m on 50 %" in warned(prepared(dem=ground(tmp_path), canopy_height=per_cent))


def test_sea_that_the_dem_leaves_out(tmp_path):
    dem = edit(ground(tmp_path, lambda east, north: np.where(east < 500, -1, 2 + (east - 500) / 50)), nodata=-1)
    cover = classes(tmp_path, lambda east, north: np.where(east < 500, WATER, GRASS))
    site = prepared(dem=dem, landcover=cover)
    assert site.size == 4000
    assert (in_domain(site, "elevation")[in_domain(site, "water") == 1] == 0).all()
    with pytest.raises(InputError, match="If it is the sea"):
        prepared(dem=dem)
