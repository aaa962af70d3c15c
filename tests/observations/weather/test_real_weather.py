"""Files as weather services and sailors bring them. The values were read with ecCodes and xarray alone."""

import numpy as np
import pytest

from foamabl.errors import InputError
from foamabl.observations.weather import holds_weather, read_weather
from foamabl.physics.wind import turn_between

CHECKS = [
    ("gfs-0p25-*", -27.5, 132.5, "2026-04-25T00", 10, 7.55, 349.6),
    ("gfs-2p5-*", 50, -20, "2011-01-15T12", 10, 18.31, 211.3),
    ("gfs-saildocs-*", 11, -170, "2009-02-26T00", 10, 10.12, 82.0),
    ("gfs-zygrib-*", 40.5, 7, "2013-03-11T09", 10, 9.46, 250.6),
    ("ecmwf-*", 55, 5, "2026-04-20T03", 10, 3.16, 12.0),
    ("icon-d2-*", 46.48, 6.68, "2022-04-26T00", 10, 3.15, 304.3),
    ("hrrr-*", 43.0198, -116.5111, "2018-07-22T01", 10, 5.78, 352.9),
    ("arpege-*", 48.996, -1.842, "2018-05-01T01", 10, 8.00, 307.7),
    ("era5-one-point-*", 37, 25.9, "2015-01-01T01", 10, 2.88, 312.9),
    ("era5-old-layout.nc", 37, 26, "2018-01-01T12", 10, 5.55, 289.3),
    ("era5-old-layout.nc", 37, 26, "2018-01-01T12", 100, 6.01, 289.5),
    ("era5-old-layout-expver-*", 43, 7, "2021-01-01T00", 100, 3.62, 294.0),
    ("era5-new-*", 51.05, 10.4, "2025-11-04T12", 10, 3.90, 206.9),
    ("wrfout-*", 30.1348, 87.1560, "2005-09-21T03", 10, 4.36, 296.7),
    ("arome-*", 62.0987, 2.9691, "2016-01-14T01", 10, 11.65, 130.6),
    ("open-meteo-*", 43.7046, -79.4046, "2026-03-04T17", 10, 1.70, 180),
]


@pytest.mark.parametrize(("pattern", "lat", "lon", "time", "height", "speed", "direction"), CHECKS)
def test_each_file_gives_its_check_value(data, pattern, lat, lon, time, height, speed, direction):
    files = sorted((data / "weather").glob(pattern))
    weather = read_weather(files, lat, lon)
    (at,) = np.flatnonzero(weather.time == np.datetime64(time))
    assert weather.speed(height)[at] == pytest.approx(speed, abs=0.011)
    assert abs(turn_between(direction, weather.direction(height)[at])) < 0.07
    assert all(map(holds_weather, files))
    assert not [note for note in weather.notes if note.warning]


def test_both_experiment_versions_of_era5_are_joined(data):
    weather = read_weather(data / "weather/era5-old-layout-expver-monthly.nc", 43, 7)
    assert np.isfinite(weather.speed(100)).sum() == 22


def test_the_surface_is_read_with_the_heat_flux_upward(data):
    """A July afternoon in Idaho: the ground is warmer than the air, and heats it."""
    surface = read_weather(next((data / "weather").glob("hrrr-*")), 43.0198, -116.5111).surface
    assert surface["surface_temperature"] > surface["temperature"] > 295
    assert surface["heat_flux"] > 0
    assert surface["land"] == pytest.approx(1)
    assert 0.01 < surface["z0"] < 1


@pytest.mark.parametrize(
    ("pattern", "holds"),
    [
        ("gfs-saildocs-*", "longitudes 130.00 to -110.00"),
        ("gfs-zygrib-*", "latitudes 37.00 to 44.00 and longitudes 0.00 to 14.00"),
        ("hrrr-*", "latitudes 4[12].* longitudes -11"),
        ("era5-one-point-*", "the one point 37.00,25.90"),
        ("arome-*", "latitudes [56]"),
        ("open-meteo-*", "the one point 43.70,-79.40"),
    ],
)
def test_a_file_for_another_area_is_refused_with_its_own(data, pattern, holds):
    with pytest.raises(InputError, match=f"does not cover the site at 46.5000,6.6000.*{holds}"):
        read_weather((data / "weather").glob(pattern), 46.5, 6.6)


def test_one_component_alone_is_refused(data):
    with pytest.raises(InputError, match="It holds u, but no pair"):
        read_weather((data / "weather").glob("icon-d2-*-u_10m*"), 46.5, 6.6)
