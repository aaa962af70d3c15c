"""The pressure, the scalar speed and the xarray dataset of a flow that OpenFOAM has solved."""

import shutil
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import rasterio
import xarray
from case_support import small_case, wind
from foamlib import FoamFieldFile
from support import made_up_flow

import foamabl
from foamabl.study.winds.blend import blend
from foamabl.terrain.made_up import ORIGIN

pytestmark = pytest.mark.openfoam
DENSITY = 1.225


def gentle(east, north):
    return 20 + 25 * np.exp(-((east / 250) ** 2) - (north / 400) ** 2)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    case = small_case(tmp_path_factory.mktemp("pressure"), gentle, z0=0.001, resolution=60)
    case.run()
    return case


@pytest.fixture(scope="module")
def flow(case):
    return case.flow()


def test_the_total_pressure_is_constant_along_a_streamline(flow):
    """Bernoulli's law, which holds above the thin layer in which the stress matters."""
    east, height, found = np.arange(-700, 1, 10), 60.0, []
    for here in east:
        found.append(at := wind(flow, here, 0, height))
        height += 10 * at["w"] / at["u"] - (gentle(here + 10, 0) - gentle(here, 0))
    static = np.array([at["pressure"] for at in found])
    dynamic = DENSITY / 2 * np.array([at["speed"] ** 2 + at["w"] ** 2 for at in found])
    assert static[-1] < -5 < 0 < static.max()  # suction over the summit, and a rise at the foot
    assert np.ptp(static + dynamic) < 0.1 * np.ptp(static)


def test_the_cells_hold_the_p_that_foamlib_reads(case, flow):
    file = FoamFieldFile(case.path / str(case.outcome.iterations) / "p")
    p, speed = file.internal_field, np.linalg.norm(FoamFieldFile(file.path.with_name("U")).internal_field, axis=1)
    in_file, in_mesh = np.argsort(p), np.argsort(flow.mesh["pressure"])
    assert flow.mesh["pressure"][in_mesh] == pytest.approx(DENSITY * p[in_file], rel=1e-5)
    lowest = np.linalg.norm(flow.mesh["U"], axis=1)[in_mesh[:5]]
    assert np.sort(lowest) == pytest.approx(np.sort(speed[in_file[:5]]), rel=1e-5)  # so they are the same cells


def test_a_result_without_its_p_has_all_but_the_pressure(case, flow, tmp_path):
    copy = foamabl.open_case(shutil.copytree(case.path, tmp_path / "copy"))
    (copy.path / str(case.outcome.iterations) / "p").unlink()
    assert flow.quantities.keys() - copy.flow().quantities.keys() == {"pressure"}
    with pytest.raises(foamabl.InputError, match="pressure"):
        foamabl.export(copy.flow(), tmp_path / "p.tif", quantities="pressure")


@pytest.mark.parametrize("weights", [(1,), (0.7, 0.3)])
def test_a_study_scales_the_pressure_with_the_square_of_the_speed(flow, weights):
    parts = list(zip((flow, replace(flow, pressure=2 * flow.pressure)), (270, 270), weights, strict=False))
    tripled, expected = blend(parts, 270, 3, "tripled"), 9 * np.dot(weights, (1, 2)[: len(weights)])
    assert wind(tripled)["pressure"] == pytest.approx(expected * wind(flow)["pressure"], rel=1e-5)
    assert tripled.mesh["pressure"].min() == pytest.approx(expected * flow.pressure.min(), rel=0.02)
    assert list(wind(tripled)) == list(tripled.quantities) == list(flow.quantities)


def test_the_scalar_speed_is_the_root_mean_square_of_a_gusty_wind():
    flow = made_up_flow()
    gusts = np.random.default_rng(1).normal([3, -4, 2], [2, 1.5, 1], (100_000, 3))
    velocity, k = np.zeros_like(flow.velocity) + gusts.mean(axis=0), np.full_like(flow.k, gusts.var(axis=0).sum() / 2)
    found = replace(flow, velocity=velocity, k=k).at(*flow.site.frame.origin, 50)["scalar_speed"]
    assert found == pytest.approx(np.sqrt(np.mean(np.linalg.norm(gusts, axis=1) ** 2)))


def test_an_export_has_the_pressure(flow, tmp_path):
    foamabl.export(flow, tmp_path / "p.tif", quantities="pressure")
    with rasterio.open(tmp_path / "p.tif") as raster:
        assert next(raster.sample([ORIGIN]))[0] == pytest.approx(flow.sample(*ORIGIN)["pressure"][0], rel=1e-5)


def test_the_dataset_is_the_netcdf_export_and_can_be_saved(flow, tmp_path):
    dataset = flow.to_xarray([80, 10])
    at_summit = dataset.sel(x=ORIGIN[0], y=ORIGIN[1], height=80)
    assert at_summit["speed"] == pytest.approx(wind(flow, height=80)["speed"], rel=1e-5)
    assert (dataset["speed"].standard_name, dataset["speed"].units, dataset["pressure"].units) == (
        "wind_speed",
        "m s-1",
        "Pa",
    )
    assert pyproj.CRS.from_cf(dataset["speed"].crs.attrs) == pyproj.CRS(flow.crs)
    foamabl.export(flow, tmp_path / "exported.nc", [80, 10])
    dataset.to_netcdf(tmp_path / "saved.nc")
    for name in ("exported.nc", "saved.nc"):
        xarray.testing.assert_identical(xarray.load_dataset(tmp_path / name).set_coords("crs"), dataset)
