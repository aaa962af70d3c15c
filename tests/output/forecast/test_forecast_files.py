"""The forecast's files, read with GDAL, which shares no code with ecCodes."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from study_support import ORIGIN
from support import foamabl_command
from weather_support import PatternStudy, write_cf, write_open_meteo, write_points

from foamabl.errors import FoamablWarning, InputError
from foamabl.output.forecast.write import forecast

# 1 km east and 500 m north of the centre the wind is 10 % stronger than the model's and veered by 4 degrees.
PLACE, SPEEDS, DIRECTIONS = (ORIGIN[0] + 1000, ORIGIN[1] + 500), np.array([10, 5, 8]), np.array([266, 356, 86])
EAST, NORTH = [11, 0, -8.8], [0, -5.5, 0]


@pytest.fixture(scope="module")
def study():
    return PatternStudy(lambda e, n: 0.2 * n / 1000, lambda e, d: 4 * e / 1000)


@pytest.fixture
def weather(study, tmp_path):
    return write_open_meteo(tmp_path / "weather.json", study.site.frame.centre, SPEEDS, DIRECTIONS, hours_apart=3)


def test_grib_has_every_time_in_true_components(study, weather, tmp_path):
    forecast(study, weather, tmp_path / "wind.grb2", resolution=20)
    lat, lon = study.site.frame.to_lat_lon(*PLACE)
    with rasterio.open(tmp_path / "wind.grb2") as file:
        tags = [file.tags(band) for band in file.indexes]
        values, corner = file.sample(
            [(float(lon), float(lat)), (file.bounds.left + 1e-5, file.bounds.top - 1e-5)], masked=True
        )
    assert [(tag["GRIB_ELEMENT"], tag["GRIB_SHORT_NAME"]) for tag in tags] == [
        ("UGRD", "10-HTGL"),
        ("VGRD", "10-HTGL"),
    ] * 3
    times = pd.to_datetime([int(tag["GRIB_VALID_TIME"]) for tag in tags[::2]], unit="s")
    assert (times == pd.date_range("2030-06-15", periods=3, freq="3h")).all()
    assert pytest.approx(np.array([EAST, NORTH]), abs=0.04) == values.data.reshape(3, 2).T
    assert corner.mask.all()


def test_grib_counts_in_minutes_where_the_weather_does(study, tmp_path):
    weather = write_open_meteo(tmp_path / "w.json", study.site.frame.centre, SPEEDS, DIRECTIONS, hours_apart=0.25)
    forecast(study, weather, tmp_path / "wind.grb2", height=25, label_10m=True)
    with rasterio.open(tmp_path / "wind.grb2") as file:
        assert [file.tags(band)["GRIB_FORECAST_SECONDS"] for band in (1, 3, 5)] == ["0", "900", "1800"]
        assert file.tags(1)["GRIB_SHORT_NAME"] == "10-HTGL"


def test_netcdf_and_the_table_agree_with_the_known_wind(study, weather, tmp_path):
    points = write_points(tmp_path / "points.csv", {"=mark": (1000, 500, 10)})
    forecast(study, weather, [tmp_path / "wind.nc", tmp_path / "wind.csv"], points=points, resolution=100)
    for name, expected in {"u": EAST, "v": NORTH, "speed": 1.1 * SPEEDS}.items():
        with rasterio.open(f"netcdf:{tmp_path / 'wind.nc'}:{name}") as file:
            assert file.crs == rasterio.CRS.from_user_input(study.site.frame.crs)
            assert next(file.sample([PLACE])) == pytest.approx(expected, abs=0.03)
        table = pd.read_csv(tmp_path / "wind.csv")
        assert table[name].to_numpy() == pytest.approx(expected, abs=0.03)
    assert table.loc[1, ["time", "name"]].tolist() == ["2030-06-15T03:00:00Z", "'=mark"]
    with xr.open_dataset(tmp_path / "wind.nc") as file:
        assert file.time.dt.hour.values.tolist() == [0, 3, 6]
        assert file.direction.sel(x=PLACE[0], y=PLACE[1])[0] == pytest.approx(270, abs=0.1)


def test_nothing_is_written_or_replaced_unless_all_can_be(study, weather, tmp_path):
    (tmp_path / "old.nc").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        forecast(study, weather, [tmp_path / "new.csv", tmp_path / "old.nc"])
    with pytest.raises(InputError, match="height"):
        forecast(study, weather, [tmp_path / "new.csv", tmp_path / "old.nc"], height=9000, force=True)
    source = write_cf(tmp_path / "era5.nc", study.site.frame.centre, SPEEDS, DIRECTIONS)
    with pytest.raises(InputError, match="one of the inputs"):
        forecast(study, source, source, force=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["era5.nc", "old.nc", "weather.json"]
    assert (tmp_path / "old.nc").read_text() == "mine"


def test_an_earlier_forecast_is_not_silently_taken_for_weather(study, weather, tmp_path):
    with pytest.raises(InputError, match="outside the weather's folder"):
        forecast(study, tmp_path, tmp_path / "wind.nc")
    forecast(study, weather, tmp_path / "wind.nc")
    with pytest.warns(FoamablWarning, match="an earlier foamabl forecast"):
        forecast(study, tmp_path)


@pytest.mark.openfoam
@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["far.json"], "does not cover the site at 69.3348,20.0830: its wind is for the one point 50.00,8.00"),
        (["missing.grb"], "does not exist"),
        ([], "foamabl forecast STUDY -o wind.html"),
        (["-o", "wind.nc"], "No weather file"),
        (["-o", "wind.html", "--hours", 3], "--hours needs a weather file"),
        (["weather.json", "-o", "wind.tif"], "must be one of .grb2"),
        (["weather.json", "--stability", "F"], "has no class F"),
        (["weather.json", "--time", "tomorrow"], "is not a valid time"),
        (["weather.json", "--height", -1], "above 0"),
    ],
)
def test_refusals(solved, weather, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    write_open_meteo(tmp_path / "far.json", (50, 8), SPEEDS, DIRECTIONS)
    done = foamabl_command("forecast", solved, *words)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
