"""One known wind, written into GRIB in the ways that weather services do."""

import bz2
import gzip
import itertools
import zipfile

import numpy as np
import pytest
from pyproj import Geod
from weather_support import U, V, at_height, lat_lon_grid, message

from foamabl.errors import InputError
from foamabl.observations.weather import read_weather

TEMPLATE = "gridDefinitionTemplateNumber"
SMALL = lat_lon_grid([51, 50], [7, 8]) | at_height(10)


def wind(u, v, **keys):
    return message(SMALL | U | keys, np.full(4, u)) + message(SMALL | V | keys, np.full(4, v))


def read(tmp_path, content, lat=50.5, lon=7.5):
    (tmp_path / "weather").write_bytes(content)
    return read_weather(tmp_path / "weather", lat, lon)


@pytest.mark.parametrize(
    ("westward", "northward", "by_column", "to_and_fro"), list(itertools.product((0, 1), repeat=4))
)
def test_every_scanning_order_across_the_date_line(tmp_path, westward, northward, by_column, to_and_fro):
    lats, lons = np.arange(-20.0, -16)[:: 1 if northward else -1], np.arange(177.0, 184)[:: -1 if westward else 1]
    keys = lat_lon_grid(lats, lons) | at_height(10)
    keys |= {"jPointsAreConsecutive": by_column, "alternativeRowScanning": to_and_fro}
    content = b""
    for part, field in zip((U, V), np.meshgrid(lons - 175, lats + 21), strict=True):
        lines = field.T if by_column else field
        if to_and_fro:
            lines[1::2] = lines[1::2, ::-1].copy()
        content += message(keys | part, lines)
    assert read(tmp_path, content, -18.3, -178.6).winds[10][:, 0] == pytest.approx([6.4, 2.7], abs=1e-4)


@pytest.mark.parametrize("lons", [np.arange(0, 360, 2.0), np.arange(-180, 180, 2.0), np.arange(0, 361, 2.0)])
@pytest.mark.parametrize("lon", [-0.7, 359.3, 179.5, -180])
def test_a_global_grid_has_no_seam(tmp_path, lons, lon):
    keys = lat_lon_grid([52, 50], lons) | at_height(10)
    u, v = (np.tile(10 * part(np.radians(lons)), 2) for part in (np.sin, np.cos))
    found = read(tmp_path, message(keys | U, u) + message(keys | V, v), 51, lon).winds[10][:, 0]
    assert found == pytest.approx([10 * np.sin(np.radians(lon)), 10 * np.cos(np.radians(lon))], abs=0.003)


def projected(template, lat, lon, **keys):
    first = {"latitudeOfFirstGridPointInDegrees": lat, "longitudeOfFirstGridPointInDegrees": lon}
    size = {"Ni": 30, "Nj": 20, "DxInMetres": 5000, "DyInMetres": 5000, "jScansPositively": 1}
    return {TEMPLATE: template, "shapeOfTheEarth": 6} | first | size | keys


def lambert(lat, lon, parallel, meridian, **keys):
    cone = dict.fromkeys(("Latin1InDegrees", "Latin2InDegrees", "LaDInDegrees"), parallel)
    return projected(30, lat, lon, LoVInDegrees=meridian, **cone, **keys)


TURNED = {
    "lambert": lambert(41.0, 289.0, 38.5, 262.5),
    "lambert-south": lambert(-38.0, 178.9, -40.0, 160.0, projectionCentreFlag=128),
    "polar": projected(20, 58.0, 225.0, LaDInDegrees=60.0, orientationOfTheGridInDegrees=255.0),
    "rotated": {TEMPLATE: 1, "latitudeOfSouthernPoleInDegrees": -40.0}
    | {"longitudeOfSouthernPoleInDegrees": 10.0}
    | lat_lon_grid(np.arange(20) * 0.05 + 5, np.arange(30) * 0.05 - 12),
}


@pytest.mark.parametrize(("edition", "along_grid"), [(2, 0), (2, 1), (1, 1)])
@pytest.mark.parametrize("grid", TURNED)
def test_a_wind_along_the_columns_has_their_bearing(tmp_path, grid, edition, along_grid):
    """The places of the points are ecCodes' own."""
    keys, places = TURNED[grid] | at_height(10) | {"resolutionAndComponentFlags": 48 + 8 * along_grid}, []

    def faster_from_point_to_point(lats, lons):
        places.extend([lons, lats])
        return 1 + np.arange(600) / 100

    sample, parts = f"regular_ll_sfc_grib{edition}", (U, V)
    if edition == 1:
        first = {"gridType": {30: "lambert", 20: "polar_stereographic", 1: "rotated_ll"}[keys[TEMPLATE]]}
        first |= {"centre": 7, "table2Version": 2, "indicatorOfTypeOfLevel": 105, "level": 10}
        keys = first | {
            k: v for k, v in keys.items() if k not in (TEMPLATE, "shapeOfTheEarth", "LaDInDegrees", *at_height(0))
        }
        parts = ({"indicatorOfParameter": 33}, {"indicatorOfParameter": 34})
    content = message(keys | parts[0], np.zeros(600), sample)
    content += message(keys | parts[1], faster_from_point_to_point, sample)
    here, ahead = np.array(places)[:, [325, 355]].T
    bearing = Geod(a=6371229, b=6371229).inv(*here, *ahead)[0]
    weather = read(tmp_path, content, here[1], here[0])
    assert abs(bearing) > 10
    assert weather.speed(10) == pytest.approx(4.25, abs=0.002)
    assert weather.direction(10) == pytest.approx(180 + along_grid * bearing, abs=0.1)


def test_a_mercator_grid_across_the_date_line(tmp_path):
    keys = {TEMPLATE: 10, "shapeOfTheEarth": 6, "Ni": 30, "Nj": 20, "LaDInDegrees": 20.0, "jScansPositively": 1}
    keys |= {"DiInMetres": 10_000, "DjInMetres": 10_000, "orientationOfTheGridInDegrees": 0.0} | at_height(10)
    keys |= {"latitudeOfFirstGridPointInDegrees": 20.0, "longitudeOfFirstGridPointInDegrees": 179.0}
    content = message(keys | U, lambda lats, lons: lats) + message(keys | V, lambda lats, lons: lons % 360 - 170)
    assert read(tmp_path, content, 21.1, -179.2).winds[10][:, 0] == pytest.approx([21.1, 10.8], abs=0.001)


@pytest.mark.parametrize("sample", ["reduced_gg_pl_32_grib2", "regular_gg_sfc_grib2"])
def test_gaussian_grids(tmp_path, sample):
    parts = ((U, lambda lats, lons: lats / 10), (V, lambda lats, lons: lons / 10))
    content = b"".join(message(part | at_height(10), values, sample) for part, values in parts)
    assert read(tmp_path, content, -33.9, 151.2).winds[10][:, 0] == pytest.approx([-3.39, 15.12], abs=0.01)


def test_the_newest_run_counts_and_u_and_v_are_never_of_two_runs(tmp_path):
    old = wind(1, 1, forecastTime=0) + wind(2, 2, forecastTime=6) + wind(3, 3, forecastTime=7)
    new = wind(5, 5, dataTime=600) + message(SMALL | U | {"dataTime": 600, "forecastTime": 1}, np.full(4, 9))
    for content in (old + new, new + old):
        weather = read(tmp_path, content)
        assert weather.winds[10].tolist() == [[1, 5, 3], [1, 5, 3]]
        assert weather.time.astype(str).tolist() == [f"2030-06-15T0{hour}:00:00" for hour in (0, 6, 7)]


def test_of_an_ensemble_the_control_counts_and_never_the_spread(tmp_path):
    members = [wind(4 + n, 0, productDefinitionTemplateNumber=1, perturbationNumber=n) for n in (2, 0, 1)]
    weather = read(tmp_path, b"".join(members) + wind(1, 1, productDefinitionTemplateNumber=2, derivedForecast=4))
    assert weather.speed(10) == pytest.approx(4)
    assert "3 members" in weather.notes[0].text


def test_heights_and_steps_in_minutes(tmp_path):
    quarter = {"indicatorOfUnitOfTimeRange": 0, "forecastTime": 15}
    weather = read(tmp_path, b"".join(wind(h / 10, 0, **at_height(h), **quarter) for h in (10, 80, 100)))
    assert {height: weather.speed(height)[0] for height in weather.heights} == {10: 1, 80: 8, 100: 10}
    assert weather.time == np.datetime64("2030-06-15T00:15")
    assert read_weather(tmp_path / "weather", 50, 7, heights=[10]).heights == [10]
    assert read_weather(tmp_path / "weather", 50, 7, heights=[25]).heights == [10, 80]


@pytest.mark.parametrize("packing", ["grid_simple", "grid_ccsds", "grid_complex_spatial_differencing"])
def test_missing_points_are_left_out(tmp_path, packing):
    keys = SMALL | {"packingType": packing, "bitmapPresent": 1, "missingValue": 9999}
    content = message(keys | U, [9999, 3, 3, 6]) + message(keys | V, [9999, 0, 1, 2])
    assert read(tmp_path, content).winds[10][:, 0] == pytest.approx([4, 1], abs=0.01)
    with pytest.raises(InputError, match="only missing values"):
        read(tmp_path, content, 51, 7)


def test_speed_and_direction_are_interpolated_through_north(tmp_path):
    speed, direction = (SMALL | U | {"parameterNumber": number} for number in (1, 0))
    weather = read(tmp_path, message(speed, np.full(4, 7)) + message(direction, [350, 20, 350, 20]))
    assert (weather.speed(10)[0], weather.direction(10)[0]) == pytest.approx((7, 5))


def test_packed_files_folders_and_a_mail_header(tmp_path):
    (tmp_path / "a.bz2").write_bytes(bz2.compress(wind(1, 0)))
    (tmp_path / "b.gz").write_bytes(gzip.compress(wind(2, 0, forecastTime=1)))
    with zipfile.ZipFile(tmp_path / "c.zip", "w") as archive:
        archive.writestr("readme.txt", "A forecast in GRIB format")
        archive.writestr("folder/wind.grb2", wind(3, 0, forecastTime=2))
    (tmp_path / "d.grb").write_bytes(b"Subject: forecast\r\n\r\n" + wind(4, 0, forecastTime=3))
    (tmp_path / "d.grb.idx").write_text("1:0:d=2030061500:UGRD:10 m above ground")
    assert read_weather(tmp_path, 50.5, 7.5).speed(10).tolist() == [1, 2, 3, 4]


def test_a_download_that_broke_off_gives_its_whole_hours_and_a_warning(tmp_path):
    weather = read(tmp_path, (wind(1, 0) + wind(2, 0, forecastTime=1))[:-30])
    assert weather.speed(10).tolist() == [1]
    assert "cut short" in weather.notes[0].text and weather.notes[0].warning


def test_a_file_with_no_wind_near_the_ground_is_refused_with_what_it_holds(tmp_path):
    aloft = wind(20, 0, typeOfFirstFixedSurface=100, scaledValueOfFirstFixedSurface=50000)
    temperature = message(SMALL | at_height(2) | {"parameterCategory": 0, "parameterNumber": 0}, np.full(4, 280))
    with pytest.raises(InputError, match=r"no wind .* holds u on pressure levels, v on pressure levels, 2t"):
        read(tmp_path, aloft + temperature)


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"", "is empty"), (b"<html>Too many requests", "Too many requests"), (b"BZh9 broken", "cannot be read")],
)
def test_what_is_no_weather_file_is_refused(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content)


SURFACE = {"typeOfFirstFixedSurface": 1, "scaledValueOfFirstFixedSurface": 0}
SIX_HOUR_MEAN = {"productDefinitionTemplateNumber": 8, "typeOfStatisticalProcessing": 0, "stepRange": "0-6"}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("other", [SURFACE | {"step": 6}, SURFACE | {"step": 3}, SIX_HOUR_MEAN])
def test_a_wave_models_wind_or_a_mean_does_not_replace_the_wind_at_10_m(tmp_path, other, order):
    parts = [wind(5, 0), wind(5, 0, step=6), wind(0, 9, **other)]
    weather = read(tmp_path, b"".join(parts[::order]))
    assert weather.speed(10) == pytest.approx([5, 5])
    assert [(note.warning, "not used" in note.text) for note in weather.notes] == [(False, True)]


def test_a_mean_wind_is_used_with_a_warning_where_there_is_no_other(tmp_path):
    weather = read(tmp_path, wind(5, 0) + wind(0, 9, **SIX_HOUR_MEAN))
    assert weather.speed(10) == pytest.approx([5, 9])
    assert any(note.warning and "a mean over" in note.text for note in weather.notes)


def test_two_winds_that_nothing_tells_apart_get_a_warning(tmp_path):
    assert any("different winds" in note.text for note in read(tmp_path, wind(5, 0) + wind(0, 9)).notes)
    assert not read(tmp_path, wind(5, 0) + wind(5, 0)).notes
