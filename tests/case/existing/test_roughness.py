"""apply-inflow with a roughness length for each ground face, and its advice on other patches."""

import shutil

import numpy as np
import pytest
import rasterio
from existing_case_support import box, foam
from foamlib import FoamFieldFile
from pyproj import Geod
from rasterio.transform import Affine
from support import foamabl_command

import foamabl

pytestmark = pytest.mark.openfoam


@pytest.fixture(scope="module")
def meshed(tmp_path_factory):
    return box(tmp_path_factory.mktemp("box"))


@pytest.fixture
def case(meshed, tmp_path):
    return shutil.copytree(meshed, tmp_path / "case")


def raster(path, values, transform, crs=None):
    profile = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": values.dtype}
    with rasterio.open(path, "w", "GTiff", transform=transform, crs=crs, **profile) as file:
        file.write(values, 1)
    return path


def made_up_z0(path, columns=60):
    """In the mesh's coordinates: 0.01 m up to x = 250, and beyond that 0.4 m in the south and 0.1 m in the north."""
    values = np.full((10, columns), 0.01, np.float32)
    values[:5, 25:], values[5:, 25:] = 0.1, 0.4
    return raster(path, values, Affine(10, 0, 0, 0, -10, 100))


def z0_of_faces(home):
    """Indexed [east, north], as blockMesh numbers the ground's faces."""
    return np.reshape(FoamFieldFile(home / "0/nut").boundary_field["meadow"]["z0"], (-1, 2))


@pytest.mark.both_engines
def test_each_face_gets_the_z0_under_it_and_the_solver_uses_it(case, tmp_path):
    foam(case, "decomposePar")
    applied = foamabl.apply_inflow(case, ["inlet", "top"], speed=3, z0=made_up_z0(tmp_path / "z0.tif"))
    half_and_half = np.sqrt([0.01 * 0.4, 0.01 * 0.1])
    expected = np.array([[0.01, 0.01]] * 2 + [half_and_half] + [[0.4, 0.1]] * 3)
    assert z0_of_faces(case) == pytest.approx(expected, rel=0.25)
    assert z0_of_faces(case / "processor1") == pytest.approx(z0_of_faces(case)[3:])
    assert applied.inflow.z0 == pytest.approx(0.01)
    assert not [note for note in applied.notes if note.warning]

    foam(case, "simpleFoam")
    with pytest.warns(foamabl.FoamablWarning):
        used = foamabl.open_case(case).flow().solution.ground.z0
    assert used == pytest.approx(z0_of_faces(case).ravel(), rel=0.01)


def test_a_land_cover_is_placed_by_the_origin(case, tmp_path):
    shore = Geod(ellps="WGS84").fwd(13.2, 52.4, 90, 200)[0]
    classes = np.repeat([[80] * 200 + [30] * 200], 100, axis=0).astype(np.uint8)  # WorldCover's water and grass
    cover = raster(tmp_path / "cover.tif", classes, Affine(1e-4, 0, shore - 0.02, 0, -1e-4, 52.405), "EPSG:4326")
    flags = ("apply-inflow", case, "--patch", "inlet", "--speed", 3, "--landcover", cover, "--legend", "worldcover")
    assert "Give --origin or --mesh-crs" in foamabl_command(*flags).stderr
    assert "does not reach" in foamabl_command(*flags, "--origin", "50,13.2").stderr
    result = foamabl_command(*flags, "--origin", "52.4,13.2")
    assert result.exit_code == 0, result.stderr
    assert z0_of_faces(case)[[0, 3, 5]] == pytest.approx(np.repeat([[0.0002], [0.03], [0.03]], 2, axis=1), rel=1e-3)


def test_faces_beyond_the_raster_are_counted_and_filled(case, tmp_path):
    with pytest.warns(foamabl.FoamablWarning, match="no data on 17 % of the ground"):
        foamabl.apply_inflow(case, "inlet", speed=3, z0=made_up_z0(tmp_path / "z0.tif", 48), landcover_fill=0.05)
    assert z0_of_faces(case)[5] == pytest.approx(0.05)


def test_only_patches_that_take_the_inflow_are_advised(case):
    path = case / "system/blockMeshDict"
    text = path.read_text().replace("top { type patch", "top { type symmetryPlane")
    path.write_text(text.replace("sideRight { type patch", "sideRight { type symmetry"))
    foam(case, "blockMesh")
    flags = ("apply-inflow", case, "--speed", 3, "--z0", 0.03, "--direction", 240, "--patch")
    advice = foamabl_command(*flags, "inlet").stderr
    assert ("--patch" in advice, advice.count("cannot take the profile")) == (False, 2), advice
    assert "Choose from inlet, outlet, meadow, sideLeft." in foamabl_command(*flags, "west").stderr
