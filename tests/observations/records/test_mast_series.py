"""One known wind, written in many ways. All the files are made up."""

import warnings
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from study_support import MAST

from foamabl.errors import FoamablWarning, InputError
from foamabl.observations.records.record import read_record

TIMES = [datetime(2030, 3, 13, 22) + timedelta(hours=hour) for hour in range(6)]
SPEEDS, DIRECTIONS = np.array([4, 6, 8, 10, 12, 14.0]), np.array([10, 90, 180, 250, 270, 350.0])
MPH, KNOT = 1609.344 / 3600, 1852 / 3600
SPEED_UNITS = {
    1.0: ["m/s", "m s-1", "meters/second", "metres per second", "m_s_1", "mps", "m s**-1", "m/sec"],
    MPH: ["mph", "miles/hour", "MPH", "miles per hour", "mi/hr"],
    KNOT: ["kn", "knots", "kts", "Knots"],
    1 / 3.6: ["km/h", "km_h_1", "kph", "kilometres per hour", "km h⁻¹", "KM/H"],
    0.3048: ["ft/s", "feet per second"],
    0.01: ["cm/s"],
}
ANGLE_UNITS = {1.0: ["deg", "°", "Degrees"], 10.0: ["10s deg", "tens of degrees"], 180 / np.pi: ["rad", "radians"]}
ZONES = {0: ["UTC", "GMT"], 1: ["UTC+1", "CET", "+01:00", "Europe/Berlin"], -3.5: ["UTC-03:30"], 10: ["GMT+10", "AEST"]}


def one_of(spellings):
    return st.sampled_from([(size, text) for size, texts in spellings.items() for text in texts])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def record(text, columns=None, height=None):
        (path := tmp_path_factory.getbasetemp() / "mast.csv").write_text(text, encoding="utf-8")
        return read_record(path, columns, height)

    return record


@settings(max_examples=120, phases=[Phase.generate])  # shrinking these takes minutes
@given(
    st.sampled_from(",;\t|"),
    st.tuples(one_of(ZONES), one_of(SPEED_UNITS), one_of(ANGLE_UNITS)),
    st.sampled_from(["{} ({})", "{} [{}]", "{}_{}", "{} in {}", "row", "{} units: {}", "# {} in {}"]),
    st.sampled_from(["Time", "Timestamp", "Date/Time"]),
    st.sampled_from(["Speed", "Wind Speed 80 m", "ws_80m_avg", "WindSpeed_Avg", "Spd80mN", "mean wind speed"]),
    st.sampled_from(["Direction", "Wind Dir 78 m", "wd_78m", "WindDir", "Dir78mS"]),
    st.sampled_from(["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M %p"]),
    st.permutations(range(6)),
    st.sampled_from([0, 0, 1, 2, 3, 5, 8, 210]),
)
def test_any_mix_of_separator_unit_header_and_zone(read, sep, units, form, time, speed, vane, stamp, order, title):
    (ahead, zone), (size, speed_unit), (turn, angle_unit) = units
    names, stated = [time, speed, vane], [zone, speed_unit, angle_unit]
    above = [f"Note {n}: wind speed and direction of a made-up mast" for n in range(title)]
    if form.endswith(": {}") or form.startswith("#"):
        above.append(f"Time zone: {zone}" if form.endswith(": {}") else f"# Times are in {zone}")
        above += [form.format("Wind speed", speed_unit), form.format("Direction", angle_unit)]
    elif form != "row":
        names = [f"{time} ({zone})", *map(form.format, names[1:], stated[1:])]
    rows = [[*names, "Humidity 2 m", "Gust speed", "Direction SD"], *[[*stated, "%", "", ""]] * (form == "row")]
    for when, *wind in zip(TIMES, SPEEDS / size, DIRECTIONS / turn, strict=True):
        numbers = [f"{value:.5f}".replace(".", "," if sep == ";" else ".") for value in wind]
        rows.append([(when + timedelta(hours=ahead)).strftime(stamp), *numbers, "90", "33", "7"])
    series = read("\n".join([*above, *(sep.join(row[i] for i in order) for row in rows)])).series
    assert series.speed == pytest.approx(SPEEDS, abs=1e-3)
    assert series.direction == pytest.approx(DIRECTIONS, abs=1e-2)
    assert series.time.tolist() == TIMES


CHANNELS = "".join(
    f"Channel #\t{n}\nType\t{n}\nDescription\tSensor\nHeight\t{height}\nUnits\t{unit}\n\n"
    for n, height, unit in [(1, "50 ft", "m/s"), (2, "131.2336 ft", "knots"), (7, "38 m", "deg"), (9, "2 m", "F")]
)
LOGGERS = {
    "TOA5": '"TOA5","Site","CR1000"\n"TIMESTAMP","RECORD","WS_40m","WS_40m_2","WindDir"\n'
    '"TS","RN","knots","knots","Deg"\n'
    '"","","Avg","Max","WVc"\n"2030-01-01 00:00:00",0,20,30,270\n',
    "Symphonie": f"Time offset (hrs)\t-5\n\n{CHANNELS}Date & Time Stamp\tCH1Avg\tCH2Avg\tCH2SD\tCH7Avg\tCH9Avg\n"
    "2029-12-31 19:00\t5\t20\t2\t270\t50\n",
    "WIND Toolkit": "SiteID,1,Site Timezone,-7,Data Timezone,2,Longitude,-105,Latitude,40\n"
    "Year,Month,Day,Hour,Minute,wind direction at 40m (deg),wind speed at 40m (m/s)\n2030,1,1,2,0,270,10.2889\n",
    "Open-Meteo": "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    "-33.5,151.0,30.0,36000,Australia/Brisbane,GMT+10\n\n"
    "time,wind_speed_10m (km/h),wind_speed_40m (km/h),wind_direction_10m (°),wind_direction_40m (°)\n"
    "2030-01-01T10:00,9,37.04,100,270\n",
    "tenths": "# FF : wind speed at 40 m (in 0.1 m/s)\nHeight: 40 m\n# YYYYMMDD,HH,DD,FF\n20291231,24,270,102.889\n",
    "u and v": "time,u10,v10,u40,v40\n2030-01-01 00:00,1,1,10.2889,0\n",
    "towards": "time,speed_40m_kn,direction (towards)\n2030-01-01 00:00,20,90\n",
    "spaces": "Time               Speed 40 m (kn)   Direction 38 m\n2030-01-01 00:00   20   270\n",
    "a row a height": "time,height,speed_kn,direction\n2030-01-01 00:00,20,9,260\n2030-01-01 00:00,40,20,270\n",
    "units above the names": ",m,kn,deg\ntime,h,speed,dir\n2030-01-01 00:00,40,20,270\n",
    "a remark below them": "time,h,speed,dir\n# speed and gust in knots\n2030-01-01 00:00,40,20,270\n",
    "two units": "time,ws_40m_kn,ws_40m_kmh,dir (0-360°)\n2030-01-01 00:00,20,37.04,270\n",
    "airport": "valid,h,drct,sknt\n2030-01-01 00:00,40,270,20\n",
    "a unit first": "time,h,knots_wind_speed,dir_tens\n2030-01-01 00:00,40,20,27\n",
    "a column of units": "time,h,speed,speed_unit,dir\n2030-01-01 00:00,40,20,knots,270\n",
    "a limit is no unit": "Calm threshold = 1 mph\nElevation units: ft\n"
    "time,h,speed_kn,dir\n2030-01-01 00:00,40,20,270\n",
}


@pytest.mark.parametrize("name", LOGGERS)
def test_loggers_and_services(read, name):
    record = read(LOGGERS[name], height=40 if name == "a row a height" else None)
    assert (*record.series.speed, *record.series.direction, record.height) == pytest.approx(
        (20 * KNOT, 270, 40), rel=1e-4
    )
    assert record.series.time.tolist() == [datetime(2030, 1, 1)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("speed (furlongs/fortnight),dir\n5,270\n", "'furlongs/fortnight', which is not understood"),
        ("speed_yards_per_hour,dir\n5,270\n", "not understood"),
        ("speed (m/h),dir\n5,270\n", "not understood"),
        ("speed (m/s x 10),dir\n5,270\n", "not understood"),
        ("speed,dir\nsmoots,deg\n5,270\n", "'smoots'"),
        ("speed_kn,dir\nmph,deg\n5,270\n", "'kn, mph'"),
        ("Speed units: smoots\nspeed,dir\n5,270\n", "'smoots'"),
        ("Units: imperial\nspeed,dir\n5,270\n", "'imperial'"),
        ("speed,unit,dir\n5,kn,270\n5,mph,270\n", "'kn, mph'"),
        ("speed_x10,dir\n5,270\n", "'x10'"),
        ("Units: furlongs per fortnight\nspeed,dir\n5,270\n", "furlongs"),
        ("speed,dir (mils)\n5,270\n", "'mils'"),
        ("speed,dir,height (fathoms)\n5,270,9\n", "'fathoms'"),
        ("speed,direction (magnetic)\n5,270\n", "magnetic"),
        ("wind speed wind direction humidity\n5 270 90\n", "more words than the rows have cells"),
        ("Spd80mN,Spd80mS,Dir78m\n5,6,270\n", "several columns of speed: Spd80mN, Spd80mS"),
        ("ws_1,ws_12,wd\n5,6,270\n", "several columns of speed"),
    ],
)
def test_what_has_no_one_reading_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_each_height_has_its_own_vane_deviation_and_air(read):
    text = (
        "ws_40m_kn,ws_80m_kn,ws_80m_sd,ws_40m_sd,wd_38m,wd_78m,wd_78m_sd,Temp 3 m (°F),T_75m,Pressure (kPa)\n"
        "10,20,3,2,200,210,9,50,8,98\n"
    )
    low, high = read(text, height=40), read(text)
    for record, expected in ((low, (10 * KNOT, 200, 2 * KNOT)), (high, (20 * KNOT, 210, 3 * KNOT))):
        assert (*record.series.speed, *record.series.direction, *record.series.speed_std) == pytest.approx(expected)
    assert (high.height, *high.series.temperature, *high.series.pressure) == pytest.approx((80, 281.15, 98_000))
    assert read(text, height=10, columns="ws_40m_kn,wd_38m").series.temperature == pytest.approx([281.15])
    assert "'ws_80m_kn' in kn, 'ws_80m_sd' in kn (none stated), 'wd_78m' in degrees" in high.notes[0].text
    assert read("speed,dir,TI (%)\n10,5,12\n").series.speed_std == pytest.approx([1.2])


@pytest.mark.parametrize("name", ["weight", "freq_val", "Frequency (%)", "hours"])
def test_a_rose_counts_each_row_by_its_weight(made_up, tmp_path, name):
    (file := tmp_path / "rose.csv").write_text(f"wd,ws,{name}\n0,4,10\n0,10,0\n270,4,30\n270,10,60\n")
    found = made_up.climate(file, mast=MAST).measured(0)
    assert (found.overall["mean_speed"][0], found.by_sector["frequency"][0, 9]) == pytest.approx((7.6, 0.9), rel=1e-3)


@pytest.mark.parametrize("header", ["speed_furlongs,dir,gust", "speed,dir,gust_speed_mph"])
def test_a_unit_in_doubt_is_warned_of(read, header):
    assert any("read as m/s" in note.text for note in read(f"{header}\n5,270,9\n").notes if note.warning)


def test_a_count_beside_times_is_no_weight(read):
    assert read("time,speed,dir,count\n2030-01-01 00:00,5,10,600\n").series.weight is None


def test_speeds_with_no_direction_go_where_winds_of_their_speed_go(made_up, tmp_path):
    (file := tmp_path / "iced.csv").write_text("speed,dir\n" + 6 * "5,270\n" + "15,90\n" + 3 * "16,\n")
    found = made_up.climate(file, mast=MAST).measured(0)
    assert found.overall["mean_speed"] == pytest.approx(9.3, rel=1e-3)
    assert found.by_sector["frequency"][0, [3, 9]] == pytest.approx([0.4, 0.6])


def test_two_winters_and_a_summer(made_up, tmp_path):
    days = np.arange("2028-04-01", "2029-10-01", dtype="datetime64[D]")  # in the south
    rows = "".join(f"{day},{10 if 4 <= day.item().month <= 9 else 6},{n % 360}\n" for n, day in enumerate(days))
    (file := tmp_path / "m.csv").write_text("date,speed,direction\n" + rows)
    with pytest.warns(FoamablWarning, match=r"seasons are uneven.*8\.67 m/s.*8\.00 m/s.*--weigh-months"):
        made_up.climate(file, mast=MAST)
    even = made_up.climate(file, mast=MAST, weigh_months=True).measured(0).overall["mean_speed"]
    assert even == pytest.approx((183 * 10 + 182.25 * 6) / 365.25, rel=1e-3)


def test_directions_that_may_be_tens_of_degrees(read):
    assert any("tens of degrees" in note.text for note in read("speed,dir\n5,27\n6,36\n").notes if note.warning)
    assert not any(note.warning for note in read("speed,dir (deg)\n5,27\n6,36\n").notes)


def test_a_tab_in_another_crs(made_up, tmp_path):
    from pyproj import Transformer

    east, north = Transformer.from_crs(4326, 3035, always_xy=True).transform(20.08, 69.335)
    (file := tmp_path / "m.tab").write_text(
        f"Made up\n{north:.0f} {east:.0f} 40\n2 1.0 0.0\n50 50\n4 500 0\n8 500 1000\n"
    )
    with pytest.raises(InputError, match=r"not in degrees, and in the DEM's CRS it lies far.*--mast-crs"):
        made_up.climate(file)
    mast = made_up.climate(file, mast_crs="EPSG:3035").masts[0]
    assert made_up.site.frame.to_lat_lon(mast.x, mast.y) == pytest.approx((69.335, 20.08), abs=1e-4)


def test_no_damage_gives_a_traceback(read):
    random = np.random.default_rng(0)
    pieces = [*',;\t |\n"()[]:=#-+.0/°²٣', "", "1e999", "nan", "99999999999999999999", "UTC+", "units", " m", "weight"]
    for text in list(LOGGERS.values()) * 30:
        for at in random.integers(0, len(text), random.integers(1, 6)):
            text = text[:at] + random.choice(pieces) + text[at + random.integers(0, 6) :]
        with suppress(InputError), warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            speed = read(text).series.speed
            assert ((speed >= 0) & (speed <= 75)).all()
