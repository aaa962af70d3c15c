import warnings
from dataclasses import replace

import numpy as np
import pytest
import rasterio
from study_support import ORIGIN, TURBINE, MadeUpStudy, true_wind
from support import made_up_flow

from foamabl import compare, export, read_masts
from foamabl.errors import FoamablWarning, InputError
from foamabl.flow.flow import Scalar
from foamabl.observations.scoring.matching import matching_flow
from foamabl.physics.wind import turn_between


@pytest.fixture(scope="module")
def study():
    return MadeUpStudy(12)


@pytest.mark.parametrize("direction", [0, 15, 222, 345, 359.9])
def test_wind_between_sectors(study, direction):
    flow = study.flow(direction, "12kn")
    found = flow.at(*TURBINE)
    speed, coming_from = true_wind(TURBINE, 12 * 1852 / 3600, direction)
    assert found["speed"] == pytest.approx(speed, rel=0.003)  # the mean of two vectors would be 3.4 % short
    assert abs(turn_between(found["direction"], coming_from)) < 0.2
    assert flow.direction == pytest.approx(direction)


def test_turbulence_scales_with_the_speed(study):
    slow, fast = (study.flow("SW", speed).at(*TURBINE) for speed in (3, 9))
    for name, power in {"speed": 1, "w": 1, "tke": 2, "epsilon": 3, "ti": 0, "speedup": 0, "direction": 0}.items():
        assert fast[name] == pytest.approx(slow[name] * 3**power)


def test_cells_hold_the_same_wind(study):
    flow = study.flow(222, 5)
    x, y = np.meshgrid(ORIGIN[0] + np.linspace(-900, 900, 7), ORIGIN[1] + np.linspace(-900, 900, 7))
    direct, from_cells = flow.at(x, y, 30), replace(flow, velocity=flow.velocity.copy()).at(x, y, 30)
    for name in ("speed", "direction", "tke", "w"):
        assert from_cells[name] == pytest.approx(direct[name], rel=0.003)
    assert np.isfinite(flow.velocity).all()
    assert replace(flow, velocity=2 * flow.velocity).at(x, y, 30)["speed"] == pytest.approx(2 * from_cells["speed"])


class Summit(MadeUpStudy):
    """A speed-up as narrow as a cell, which every interpolation flattens. The buffer zones' wind is doubled."""

    def _made_up(self, direction, factor):
        flow = made_up_flow(
            lambda east, north: np.exp(-(east**2 + north**2) / 200**2), direction=direction, origin=ORIGIN
        )
        buffer = ~flow.grid.within(1700, *flow.grid.columns())
        return replace(flow, velocity=flow.velocity * (1 + buffer)[..., None, None])


def test_copies_are_not_interpolated_twice():
    flow = Summit(12).flow(222, 5)
    x, y = ORIGIN[0] + np.linspace(-300, 300, 13), ORIGIN[1] + 40
    wind = flow.at(x, y, 10)
    marked = flow.with_scalars({"mark": Scalar(np.ones(flow.grid.shape), "1", "made up")}).at(x, y, 10)
    from_grid = replace(flow, north="grid").at(x, y, 10)
    assert marked["mark"] == pytest.approx(1)
    assert marked["speed"] == pytest.approx(wind["speed"]) == from_grid["speed"]
    assert from_grid["direction"] == pytest.approx(wind["direction"] + flow.site.frame.true_north)


def test_compare_finds_the_wind_that_was_sampled(tmp_path):
    study = Summit(12)
    x = ORIGIN[0] + np.linspace(-300, 300, 7)
    masts = study.flow(358, 5).sample(x, ORIGIN[1], 10)[["speed", "direction"]].assign(x=x, y=ORIGIN[1], height_agl=10)
    masts.to_csv(tmp_path / "masts.csv", index_label="name")
    measured = read_masts(tmp_path / "masts.csv")
    flow = matching_flow(lambda speed, direction: study.flow(direction, speed), measured)
    assert flow.direction == pytest.approx(358, abs=0.01)
    assert compare(flow, measured).rmse < 1e-3


@pytest.mark.parametrize(("count", "direction"), [(12, 15), (12, 222), (4, 45)])
def test_exports_hold_no_wind_from_smoothed_terrain(tmp_path, count, direction):
    with warnings.catch_warnings(action="ignore"):
        (file,) = export(Summit(count).flow(direction), tmp_path / "wind.tif", quantities="speedup", resolution=20)
    with rasterio.open(file) as raster:
        speedup = raster.read(1)
        (inner,) = next(raster.sample([(ORIGIN[0] + 1000, ORIGIN[1])]))
    rows, columns = np.indices(speedup.shape) - len(speedup) // 2
    assert inner == pytest.approx(0, abs=1e-3)
    # The farther sector may lend a little of its buffer zone to the corners.
    assert np.nanmax(speedup[np.hypot(rows, columns) * 20 > 600]) < 0.2


def test_with_no_class_named_the_wind_is_the_most_neutral():
    study = MadeUpStudy(12, ("F", "D"))
    with pytest.warns(FoamablWarning, match="class D, the nearest to neutral"):
        found = study.flow(240).at(*TURBINE)
    assert found["speed"] == pytest.approx(true_wind(TURBINE, 8, 240)[0], rel=0.003)


@pytest.mark.parametrize(
    ("wind", "words"), [((400, 5), "not a direction"), ((10, -1), "speed"), ((10, 5, "F"), "no class F")]
)
def test_refusals(study, wind, words):
    with pytest.raises(InputError, match=words):
        study.flow(*wind)
