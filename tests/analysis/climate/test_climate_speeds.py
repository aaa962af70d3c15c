"""A climate from a study of several speeds, against a sum over the records one by one."""

import numpy as np
import pytest
from study_support import (
    MAST,
    TURBINE,
    MadeUpStudy,
    blocking,
    inflows,
    sector_of,
    true_wind,
    write_curve,
    write_series,
)

SPEED, DIRECTION = inflows()
AT_TURBINE, FROM = true_wind(TURBINE, SPEED, DIRECTION, blocking(SPEED))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("speeds")
    write_series(folder / "mast.csv", *true_wind(MAST, SPEED, DIRECTION, blocking(SPEED)))
    return folder


@pytest.fixture(scope="module")
def study():
    return MadeUpStudy(12, speeds=(2.0, 5.0, 16.0))


def test_a_climate_follows_each_record_s_speed(study, folder):
    """With one typical speed for each direction, the mean speed is 2 % low here and the yield 6 %."""
    curve = write_curve(folder / "curve.csv")
    climate = study.climate(folder / "mast.csv", mast=MAST, power_curve=folder / "curve.csv", air_density=1.225)
    found = climate.at(*TURBINE)
    assert found.overall["mean_speed"] == pytest.approx([AT_TURBINE.mean()], rel=0.004)
    assert found.overall["power_density"] == pytest.approx([1.225 / 2 * (AT_TURBINE**3).mean()], rel=0.01)
    assert found.overall["gross_yield"] == pytest.approx([np.interp(AT_TURBINE, *curve, 0, 0).mean() * 8.76], rel=0.006)
    assert found.by_sector["frequency"][0] == pytest.approx(np.bincount(sector_of(FROM)) / len(FROM), abs=0.002)
