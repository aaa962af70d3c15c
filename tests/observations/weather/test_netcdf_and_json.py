"""One known wind in the layouts of NetCDF and of Open-Meteo's JSON."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pyproj import CRS, Proj

from foamabl.errors import InputError
from foamabl.observations.weather import read_weather

TIMES = pd.date_range("2030-06-15", periods=2, freq="h")
PLAIN = {"time": TIMES, "lat": [51.0, 50.0], "lon": [359.0, 0.0, 1.0]}
CONE = "+proj=lcc +lat_0=50 +lat_1=50 +lat_2=50 +lon_0=-20 +R=6371000"
CONVERGENCE = 20 * np.sin(np.radians(50))  # at 0 degrees east: the cone's constant times the longitude from its middle


def read(tmp_path, dataset, lat=50.5, lon=-0.5):
    dataset.to_netcdf(tmp_path / "weather.nc")
    return read_weather(tmp_path / "weather.nc", lat, lon)


def field(value, coords=PLAIN, **attrs):
    return xr.DataArray(np.zeros([len(axis) for axis in coords.values()]) + value, coords, list(coords), attrs=attrs)


@pytest.mark.parametrize(
    ("u", "v", "height"),
    [
        ("U50M", "V50M", 50),
        ("10u", "10v", 10),
        ("uas", "vas", 10),
        ("UGRD_80maboveground", "VGRD_80maboveground", 80),
        ("eastward_wind_10m", "northward_wind_10m", 10),
    ],
)
def test_names_and_longitudes_past_360(tmp_path, u, v, height):
    weather = read(tmp_path, xr.Dataset({u: field([2, 4, 9]), v: field(4), "u10n": field(1), "u500": field(30)}))
    assert weather.heights == [height]
    assert weather.speed(height) == pytest.approx(5)


@pytest.mark.parametrize(
    ("unit", "value"), [("knots", 19.438), ("km h-1", 36), ("meters per second", 10), ("m.s^-1", 10), ("cm/s", 1000)]
)
def test_standard_names_units_heights_members_and_a_time_zone(tmp_path, unit, value):
    coords = {"lon": PLAIN["lon"], "member": [0, 1], "lat": PLAIN["lat"], "time": [2.0, 3.0], "z": [10.0, 100.0]}
    speed = field([value, 2 * value], coords, standard_name="wind_speed", units=unit)
    speed[:, 1] = 0
    dataset = xr.Dataset({"a": speed, "b": field(45, coords, standard_name="wind_to_direction", units="degree")})
    dataset.time.attrs["units"] = "hours since 2030-06-15 00:00 +02:00"
    dataset.z.attrs["units"] = "m"
    weather = read(tmp_path, dataset)
    assert (weather.time == TIMES).all()
    assert [*weather.speed(10), *weather.speed(100)] == pytest.approx([10, 10, 20, 20], abs=0.01)
    assert weather.direction(10) == pytest.approx(225)


def test_an_unknown_unit_is_refused(tmp_path):
    with pytest.raises(InputError, match="'Beaufort', which is not a unit"):
        read(tmp_path, xr.Dataset({"u10": field(3, units="Beaufort"), "v10": field(3)}))


@pytest.mark.parametrize("with_valid_time", [False, True])
def test_runs_and_steps_as_cfgrib_writes_them(tmp_path, with_valid_time):
    coords = {"time": TIMES, "step": pd.to_timedelta([0, 1], "h")} | {name: PLAIN[name] for name in ("lat", "lon")}
    dataset = xr.Dataset({"u10": field(np.reshape([1, 2, 3, 4], (2, 2, 1, 1)), coords), "v10": field(0, coords)})
    dataset.time.attrs["standard_name"] = "forecast_reference_time"
    if with_valid_time:
        dataset.coords["valid_time"] = dataset.time + dataset.step
    assert read(tmp_path, dataset).speed(10).tolist() == [1, 3, 4]


def test_a_series_for_one_point_with_a_land_mask_that_has_no_time(tmp_path):
    series = {"u100": ("valid_time", [3.0, 6]), "v100": ("valid_time", [4.0, 8]), "lsm": 0.25}
    dataset = xr.Dataset(series, {"valid_time": TIMES, "latitude": 50.4, "longitude": 359.6})
    weather = read(tmp_path, dataset)
    assert weather.speed(100).tolist() == [5, 10]
    assert weather.surface["land"].tolist() == [0.25, 0.25]
    with pytest.raises(InputError, match=r"the one point 50\.40,-0\.40"):
        read(tmp_path, dataset, lat=51)


def on_a_cone(rows=1):
    """A wind of 5 m/s along the grid's y axis, around 50 N, 0 E."""
    x, y = (middle + np.arange(-3, 4) * 3000.0 for middle in Proj(CONE)(0, 50))
    coords = {"time": TIMES, "y": y[::rows], "x": x}
    parts = {
        f"{axis}_wind_10m": field(value, coords, standard_name=f"{axis}_wind", grid_mapping="crs")
        for axis, value in (("x", 0), ("y", 5))
    }
    lon, lat = Proj(CONE)(*np.meshgrid(x, y[::rows]), inverse=True)
    dataset = xr.Dataset(parts | {"crs": ((), 0, CRS(CONE).to_cf())})
    return dataset.assign_coords(latitude=(("y", "x"), lat), longitude=(("y", "x"), lon))


LAYOUTS = {
    "plain": on_a_cone,
    "north row first": lambda: on_a_cone(-1),
    "east column first": lambda: on_a_cone().isel(x=slice(None, None, -1)),
    "x before y": lambda: on_a_cone().transpose("time", "x", "y"),
    "only a projection": lambda: on_a_cone().drop_vars(["latitude", "longitude"]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_wind_along_a_turned_grid(tmp_path, layout):
    assert read(tmp_path, LAYOUTS[layout](), 50.001, 0).direction(10) == pytest.approx(180 + CONVERGENCE, abs=0.05)


def test_an_eastward_wind_on_a_turned_grid_is_not_turned(tmp_path):
    dataset = on_a_cone().rename(x_wind_10m="u10", y_wind_10m="v10")
    dataset.u10.attrs["standard_name"], dataset.v10.attrs["standard_name"] = "eastward_wind", "northward_wind"
    assert read(tmp_path, dataset, 50, 0).direction(10) == pytest.approx(180)


def test_a_rotated_pole(tmp_path):
    """The pole lies on the equator at 90 E, so at 0 N, 0 E the grid's north is east."""
    coords = {"time": TIMES, "rlat": [-0.1, 0.0, 0.1], "rlon": [89.9, 90.0, 90.1]}
    pole = {"grid_north_pole_latitude": 0.0, "grid_north_pole_longitude": 90.0}
    dataset = xr.Dataset(
        {
            "U_10M": field(0, coords, standard_name="grid_eastward_wind", grid_mapping="pole"),
            "V_10M": field(5, coords, standard_name="grid_northward_wind", grid_mapping="pole"),
            "pole": ((), 0, {"grid_mapping_name": "rotated_latitude_longitude"} | pole),
        }
    )
    assert read(tmp_path, dataset, 0.01, 0.01).direction(10) == pytest.approx(270, abs=0.05)


@pytest.mark.parametrize("with_angles", [False, True])
def test_wrf_far_from_its_standard_longitude(tmp_path, with_angles):
    cone, dims = on_a_cone(), ("Time", "south_north", "west_east")
    fields = {"U10": 0.0, "V10": 5.0, "XLAT": cone.latitude.values, "XLONG": cone.longitude.values}
    if with_angles:  # WRF's angle is the cone's constant times (standard longitude - longitude)
        fields |= {"SINALPHA": np.sin(np.radians(-CONVERGENCE)), "COSALPHA": np.cos(np.radians(CONVERGENCE))}
    dataset = xr.Dataset({name: (dims, np.zeros((2, 7, 7)) + values) for name, values in fields.items()})
    dataset["Times"] = "Time", np.array(TIMES.strftime("%Y-%m-%d_%H:%M:%S"), dtype="S19")
    faces = 9.81 * (500 + np.array([0, 40, 120, 280.0]))[:, None, None] + np.zeros((2, 4, 7, 7))
    dataset["PHB"], dataset["PH"] = ((("Time", "bottom_top_stag", *dims[1:]), part) for part in (faces, 0 * faces))
    log_law = np.log(np.array([20, 80, 200]) / 0.1)[:, None, None]
    dataset["U"] = ("Time", "bottom_top", "south_north", "west_east_stag"), np.zeros((2, 3, 7, 8))
    dataset["V"] = ("Time", "bottom_top", "south_north_stag", "west_east"), log_law + np.zeros((2, 3, 8, 7))
    weather = read(tmp_path, dataset, 50, 0)
    assert (weather.time == TIMES).all()
    assert weather.speed(100) == pytest.approx(np.log(1000))
    assert [*weather.direction(10), *weather.direction(100)] == pytest.approx([180 + CONVERGENCE] * 4, abs=0.05)


def test_netcdf_with_no_wind_is_refused_with_what_it_holds(tmp_path):
    with pytest.raises(InputError, match=r"no wind.* t2m, tp"):
        read(tmp_path, xr.Dataset({"t2m": field(280), "tp": field(0)}))


def test_a_classic_file_that_is_cut_short_is_refused(tmp_path):
    coords = PLAIN | {"time": pd.date_range("2030", periods=50, freq="h")}
    whole = xr.Dataset({"u10": field(3, coords), "v10": field(4, coords)})
    whole.to_netcdf(path := tmp_path / "era5.nc", format="NETCDF3_64BIT", unlimited_dims=["time"])
    assert read_weather(path, 50, 0).speed(10) == pytest.approx(5)
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(InputError, match="cut short"):
        read_weather(path, 50, 0)


def answer(lat=-33.9, **hourly):
    columns = {"time": ["2030-06-15T10:00", "2030-06-15T11:00"]} | hourly
    place = {"latitude": lat, "longitude": 151.2, "utc_offset_seconds": 36000, "timezone": "Australia/Sydney"}
    return place | {"hourly": columns, "hourly_units": {name: "km/h" if "speed" in name else "°" for name in hourly}}


WIND = {"wind_speed_10m": [36, 18], "wind_direction_10m": [90, 90]}
ANSWERS = {
    "plain": answer(**WIND),
    "old names": answer(windspeed_10m=[36, 18], winddirection_10m=[90, 90]),
    "unix time": answer(**WIND, time=[int(time.timestamp()) for time in TIMES]),
    "members": answer(wind_speed_10m_member01=[1, 1], wind_direction_10m_member01=[1, 1], **WIND),
    "models": answer(
        **{f"{name}_regional": [None, None] for name in WIND}, **{f"{name}_global": WIND[name] for name in WIND}
    ),
    "places": [answer(-33.8, wind_speed_10m=[1, 1], wind_direction_10m=[1, 1]), answer(**WIND)],
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("kind", ANSWERS)
def test_open_meteo(tmp_path, kind, encoding):
    (tmp_path / "answer").write_text(json.dumps(ANSWERS[kind], indent=1, ensure_ascii=False), encoding=encoding)
    weather = read_weather(tmp_path / "answer", -33.88, 151.2)
    assert (weather.time == TIMES).all()
    assert weather.winds[10] == pytest.approx(np.array([[-10, -5], [0, 0]]))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (answer(temperature_2m=[1, 2]), "no wind.*hourly temperature_2m"),
        (answer(wind_speed_10m=[1, 2]), "It holds speed, but no pair"),
        (answer(**WIND, time=["04/03/2030 10:00", "04/03/2030 11:00"]), "ISO8601"),
        ({"error": True, "reason": "Daily limit exceeded"}, "Daily limit exceeded"),
    ],
)
def test_an_answer_without_wind_is_refused(tmp_path, content, words):
    (tmp_path / "answer").write_text(json.dumps(content))
    with pytest.raises(InputError, match=words):
        read_weather(tmp_path / "answer", -33.88, 151.2)


@pytest.mark.parametrize(
    ("level", "height", "heights"),
    [
        ("isobaricInhPa", 10, [10]),
        ("hybrid", 80, [10]),
        ("surface", 80, [10]),
        ("heightAboveGround", 10, [10]),
        ("heightAboveGround", 2, [10]),
        ("heightAboveGround", 80, [10, 80]),
    ],
)
def test_a_merged_level_does_not_replace_the_wind_at_10_m(tmp_path, level, height, heights):
    aloft = {"u": field(0, GRIB_typeOfLevel=level), "v": field(15, GRIB_typeOfLevel=level)}
    merged = xr.Dataset({"u10": field(5), "v10": field(0), "t2m": field(280)} | aloft, {"heightAboveGround": height})
    weather = read(tmp_path, merged)
    assert weather.heights == heights
    assert weather.speed(10) == pytest.approx(5)


@pytest.mark.parametrize(("attrs", "is_z0"), [({"units": "-"}, False), ({"units": "m"}, True)])
def test_wrfs_frozen_precipitation_is_no_roughness(tmp_path, attrs, is_z0):
    weather = read(tmp_path, xr.Dataset({"U10": field(5), "V10": field(0), "SR": field(0.5, **attrs)}))
    assert ("z0" in weather.surface) == is_z0


def test_an_empty_open_meteo_column_is_skipped(tmp_path):
    empty = {"wind_speed_180m": [None], "wind_direction_180m": [None]}
    hourly = {"time": ["2030-06-15T00:00"], "wind_speed_10m": [18], "wind_direction_10m": [270]} | empty
    units = {"wind_speed_10m": "km/h"} | dict.fromkeys(empty, "undefined")
    place = {"latitude": 50, "longitude": 0, "utc_offset_seconds": 0, "hourly": hourly, "hourly_units": units}
    (tmp_path / "forecast.json").write_text(json.dumps(place))
    weather = read_weather(tmp_path / "forecast.json", 50, 0)
    assert (weather.heights, weather.speed(10)) == ([10], pytest.approx([5]))
