"""Quality layers and previews that come with a product are not taken for the product."""

import zipfile

import numpy as np
import pytest
from terrain_support import ORIGIN, WATER, classes, ground, prepared, said

from foamabl.errors import InputError


def holed(east, north):
    return np.where(np.hypot(east, north) < 200, -9999, 400)


def files(folder, names, wanted):
    """All but the one that is wanted hold 3 m, which would also show in its void."""
    shapes = {name: holed if name == wanted else lambda east, north: 3 for name in names}
    return [ground(folder, shape, name=name, cell=100) for name, shape in shapes.items()]


def zipped(folder, paths):
    with zipfile.ZipFile(folder / "product.zip", "w") as archive:
        for path in paths:
            archive.write(path, path.relative_to(folder))
    return folder / "product.zip"


@pytest.mark.parametrize(
    "names",
    [
        "ASTGTMV003_S34W071_num.tif ASTGTMV003_S34W071_dem.tif",
        "ALPSMLC30_N035E138_MSK.tif ALPSMLC30_N035E138_STK.tif ALPSMLC30_N035E138_DSM.tif",
        "AUX/DSM_10_N46_00_EDM.tif AUX/DSM_10_N46_00_HEM.tif PREVIEW/DSM_10_N46_00_DEM_QL.tif DSM_10_N46_00_DEM.tif",
        "41_16_2m_count_mt.tif 41_16_2m_browse.tif 41_16_2m_dem.tif",
        "hillshade_site.tif site.tif",
        "tile-xyzzy.tif tile-Elevation.TIF",
        "site_dsm.tif site_dtm.tif",
    ],
)
def test_only_the_heights_in_an_archive_are_read(tmp_path, names):
    *others, wanted = names.split()
    site = prepared(dem=zipped(tmp_path, files(tmp_path, names.split(), wanted)))
    assert site.elevation == pytest.approx(400) and others[0].rpartition("/")[2] in said(site)


def test_an_unpacked_product_and_a_surface_model(tmp_path):
    assert prepared(dem=files(tmp_path, ["a_dem.tif", "a_num.tif"], "a_dem.tif")).elevation == pytest.approx(400)
    both = zipped(tmp_path, files(tmp_path, ["b_dtm.tif", "b_dsm.tif"], "b_dsm.tif"))
    assert prepared(dem=both, dem_kind="surface").elevation == pytest.approx(400)


def test_tiles_are_all_read_whatever_their_names(tmp_path):
    places = {"east_slope.tif": 1000, "west.tif": -1000}
    tiles = [
        ground(tmp_path, lambda e, n: 70, name=n, size=2000, origin=(ORIGIN[0] + x, ORIGIN[1]))
        for n, x in places.items()
    ]
    site = prepared(dem=zipped(tmp_path, tiles), size=1400)
    assert site.elevation == pytest.approx(70) and "are left out" not in said(site)


def test_a_land_cover_with_its_quality_layer(tmp_path):
    codes = {"WorldCover_N51E012_InputQuality.tif": 10, "WorldCover_N51E012_Map.tif": WATER}
    cover = zipped(tmp_path, [classes(tmp_path, lambda e, n, c=code: c, name=name) for name, code in codes.items()])
    assert prepared(dem=ground(tmp_path, lambda e, n: 5), landcover=cover).water.min() == 1


def test_layers_that_cannot_be_told_apart_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"one.tif, two.tif.*Unpack"):
        prepared(dem=zipped(tmp_path, files(tmp_path, ["one.tif", "two.tif"], "two.tif")))
