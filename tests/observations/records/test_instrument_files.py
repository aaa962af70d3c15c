"""Made-up records in the layouts of lidars, sodars and wind software."""

import warnings
from datetime import datetime, timedelta

import numpy as np
import pytest

import foamabl
from foamabl.errors import InputError
from foamabl.observations.mast_profile import read_mast_profile
from foamabl.observations.records.record import read_record

TIMES = [datetime(2030, 3, 13, 23, 30) + timedelta(minutes=10 * step) for step in range(4)]


@pytest.fixture
def read(tmp_path):
    def record(text, height=None, columns=None, name="mast.csv"):
        (path := tmp_path / name).write_text(text, encoding="utf-8")
        return read_record(path, columns, height)

    return record


def lines(form, *columns, ahead=0):
    """A row for each time, with one value of each column."""
    rows = zip([time + timedelta(hours=ahead) for time in TIMES], *columns, strict=True)
    return "".join(form.format(*row) + "\n" for row in rows)


def said(record, warning=False):
    return " ".join(note.text for note in record.notes if note.warning or not warning)


def zephir(separator):
    gate = (
        "Packets in Average at {0}m,Wind Direction (deg) at {0}m,Horizontal Wind Speed (m/s) at {0}m,"
        "Horizontal Wind Speed Max (m/s) at {0}m,Horizontal Wind Speed Std. Dev. (m/s) at {0}m,"
        "Vertical Wind Speed (m/s) at {0}m,TI at {0}m,"
    )
    above = "Unit: 1,Time sync: UTC +1.0 hrs,ZephIR window height above ground: 3.0m,Measurement heights: 97m 57m\n"
    header = (
        "Reference,Time and Date,Timestamp (s),Status Flags,Battery (V),Upper Temp. (C),Lower Temp. (C),GPS,"
        "Air Temp. (C),Pressure (mbar),MET Wind Speed (m/s),MET Direction (deg),Proportion Of Packets With Rain (%),"
        f"{gate.format(97)}{gate.format(57)}Checksum:{'a|b~' * 80}\n"
    )
    rows = lines(
        "7,{:%d/%m/%Y %H:%M:%S},{},Modem,11.767,39,41,52.00001 9.00000,2.950,992.800,1.778,159.542,0,"
        "{},270.000,{},12.000,0.800,-0.165,0.0959312,36,260.000,6.000,9.000,0.900,0.100,0.15,8?5",
        range(953_000_000, 953_002_400, 600),
        [36, 3, 0, 35],
        ["8.000", "20.000", "9998.000", "10.000"],
        ahead=1,
    )
    body = above.replace(",", separator) + header.replace(",", separator) + rows.replace(",", separator)
    return body if separator == "," else body.replace(".", ",").replace("Temp,", "Temp.").replace("d, Dev,", "d. Dev.")


@pytest.mark.parametrize("separator", ",;")
def test_zephir(read, separator):
    record = read(zephir(separator))
    series = record.series
    assert (record.height, *record.place) == pytest.approx((97, 52, 9), abs=1e-4)
    assert (*series.speed, *series.speed_std, *series.direction) == pytest.approx((8, 10, 0.8, 0.8, 270, 270))
    assert (series.temperature[0], series.pressure[0]) == pytest.approx((276.1, 99_280))
    assert series.time.tolist() == [TIMES[0], TIMES[3]]
    assert (series.counts["flagged"], series.counts["error_codes"], series.counts["gaps"]) == (1, 1, 0)
    assert "'Status Flags', 'Proportion Of Packets With Rain (%)' are not used" in said(record, warning=True)
    assert "give the height as 100 m" in said(record, warning=True)
    assert read(zephir(separator), height=57).series.speed.tolist() == [6] * 4


WINDCUBE = (
    "HeaderSize=6\nGPS Location=Lat:52.500000N, Long:9.250000W\ntimezone=UTC+2\nCNRThreshold=-22.000\n"
    "VrThreshold (m/s)=1.700\nWiperAltitude (m)=100\nAltitudes (m)=\t40\t100\t200\n********************\n"
    "Timestamp (end of interval)\tInt Temp (°C)\tExt Temp (°C)\tPressure (hPa)\tWiper count\t"
    + "\t".join(
        f"{z}m Wind Speed (m/s)\t{z}m Wind Speed Dispersion (m/s)\t{z}m Wind Speed min (m/s)\t{z}m Wind Direction (°)\t"
        f"{z}m Z-wind (m/s)\t{z}m Z-wind Dispersion (m/s)\t{z}m CNR (dB)\t{z}m CNR min (dB)\t"
        f"{z}m Data Availability (%)\t"
        for z in (40, 100, 200)
    )
    + "\n"
    + lines(
        "{:%Y/%m/%d %H:%M}\t24.6\tNaN\tNaN\t0\t5\t0.7\t1\t260\t0\t0.1\t-9\t-30\t100\t\t"
        "{}\t0.6\t1\t270\t0\t0.1\t{}\t-30\t{}\t\t19\t0\t19\t280\t0\t0.1\t-20\t-30\t{}\t",
        [8, 30, 30, 10],
        [-15, -15, -22.5, -15],
        [100, 79, 100, 80],
        [0, 1, 90, 3],
        ahead=2,
    )
)


def test_windcube(read):
    record = read(WINDCUBE, name="lidar.sta")
    assert (record.height, *record.place) == (100, 52.5, -9.25)  # the top height has too few good rows
    assert (*record.series.speed, *record.series.speed_std) == (8, 10, 0.6, 0.6)
    assert record.series.time.tolist() == [TIMES[0], TIMES[3]]
    assert (record.series.temperature, record.series.pressure, record.series.counts["flagged"]) == (None, None, 2)
    assert "'100m Data Availability (%)' is at least 80 %. Rows that fail this: 1." in said(record)
    assert "'100m CNR (dB)' is at least -22 dB" in said(record)
    assert "the column 'Int Temp (°C)' is not used" in said(record, warning=True)
    assert not any(word in record.notes[0].text for word in ("Temp", "Pressure", "200m", "40m"))


def test_a_profile_is_screened_at_each_height(tmp_path):
    (path := tmp_path / "p.csv").write_text("ws_40,ws_80,avail_40,avail_80\n5,7,100,100\n50,9,10,100\n7,50,90,10\n")
    assert np.array(read_mast_profile(path)).tolist() == [[40, 80], [5, 7]]


def test_the_first_windcube_numbers_its_heights(read):
    text = (
        "GPS Localisation=52°30'00.00\"N 9°15'00.00\"E 27.8m\nAltitudes(m)=\t40\t60\nDate\tWiperCount\tTm\t"
        + "\t".join(f"Vhm{n}\tdVh{n}\tVhMax{n}\tAzim{n}\tum{n}\tvm{n}\tCNRm\tAvail.{n}\t" for n in (1, 2))
        + "\n"
        + lines(
            "{:%d/%m/%Y %H:%M:%S}\t0\t21.5\t5\t0.7\t9\t260\t1\t1\t8\t100\t\t8\t0.6\t9\t270\t1\t1\t3\t{}\t",
            [100, 10.65, 100, 100],
        )
    )
    record = read(text, height=60)
    assert (*record.series.speed, record.series.speed_std[0], record.series.direction[0]) == (8, 8, 8, 0.6, 270)
    assert (*record.place, record.series.temperature) == (52.5, 9.25, None)


def test_triton(read):
    text = (
        "Triton Wind Speed Data;;;;;;;;\nLogger Serial Number: 1;;;;;;;;\nDate and Time;"
        + "".join(
            f"{z}m Wind Direction;{z}m Wind Speed;{z}m Wind Vert;Quality (Station Height {z}m);" for z in (40, 80)
        )
        + "80m Wind Turbulence;Turbu. Quality (Station Height 80m)\n"
        + "<Intentionally blank>;°;m/s;m/s;%;°;m/s;m/s;%;<no units specified>;%\n"
        + lines("{:%d.%m.%Y %H:%M};260;5,5;-0,14;20;270,5;8,5;0;{};0,1;{}", [95, 89, 90, 99], [95, 95, 12, 95])
    )
    series = read(text).series
    assert series.time.tolist() == [TIMES[0], *TIMES[2:]]
    assert series.speed_std == pytest.approx([0.85, np.nan, 0.85], nan_ok=True)
    with pytest.raises(InputError, match="is at least 90 %"):
        read(text, height=40)


def test_windpro_rejects_each_quantity_by_its_own_status(read):
    names = ("MeanWindSpeedUID", "DirectionUID", "TurbIntUID", "TemperatureUID", "MaxWindSpeedUID")
    text = (
        "Geographical Coordinates (WGS84):\tLongitude: \t9.250000\tLatitude: \t52.500000\n"
        'Date time format:\tyyyy-MM-dd hh:mm\nDecimal separator:\t"."\nDisplacement height [m]:\t0.0\n'
        "UTC offset [minutes]:\t+60\n\nTimeStamp\t"
        "MeanWindSpeedUID_80.0m_A|Mean wind speed|L-1.00|U75.00\tDirectionUID_80.0m_A|Wind direction|L0.00|U360.00\t"
        "TurbIntUID_80.0m_A|Turbulence intensity\tTemperatureUID_80.0m_A|Temperature\tMaxWindSpeedUID_80.0m_A|Max\t"
        "Comment_80.0m_A\tTimeStampStatus_80.0m_A\tSampleStatus_80.0m_A\t"
        + "\t".join(f"DataStatus_{name}_80.0m_A" for name in names)
        + "\tMeanWindSpeedUID_80.0m_B|Mean wind speed\tSampleStatus_80.0m_B\n\t[m/s]\t[Degrees]\t\t[Deg C]\t[m/s]\n"
        + lines(
            "{:%Y-%m-%d %H:%M}\t8.00\t270.0\t0.10\t{}\t12\t\t0\t{}\t0\t{}\t{}\t{}\t1\t7.00\t1",
            [4, 4, 4, 50],
            [0, 1, 0, 0],
            [0, 0, 1, 0],
            [2, 0, 0, 0],
            [0, 0, 0, 1],
            ahead=1,
        )
    )
    record = read(text, columns="MeanWindSpeedUID_80.0m_A,DirectionUID_80.0m_A")
    series, nan = record.series, np.nan
    assert (series.time.tolist(), record.place, record.height) == ([TIMES[0], *TIMES[2:]], (52.5, 9.25), 80)
    found = np.array([series.direction, series.speed_std, series.temperature])
    np.testing.assert_allclose(found, [[270, nan, 270], [nan, 0.8, 0.8], [277.15, 277.15, nan]])


def test_windpro_with_a_column_of_disabled_rows(read):
    text = (
        "WindPRO time series export version 1\n45,0m - Made up\n45,0\n;Time stamp;MeanWindSpeedUID;DirectionUID\n"
        "Disabled;Time stamp;Mean wind speed;Wind direction\n;dd.MM.yyyy hh:mm;m/s;Degrees\n"
    )
    rows = lines("{1};{0:%d.%m.%Y %H:%M};{2};270,0", ["", 1, "", ""], ["8,50", "0,20", "-9,99999993381581E+36", "8,50"])
    assert read(text + rows).series.speed.tolist() == [8.5, 8.5]


@pytest.mark.parametrize(
    ("name", "cells", "warned"),
    [
        ("Status", (0, 0, 4, 0), True),
        ("speed_flag", ("", "", 1, ""), True),
        ("QC", ("OK", "OK", "Icing", "ok"), False),
        ("Excluded", ("FALSE", "FALSE", "TRUE", "FALSE"), False),
        ("Valid", (1, 1, 0, 1), False),
        ("Use", ("yes", "yes", "no", "yes"), False),
        ("Ignore", (0, 0, 1, 0), False),
        ("Data coverage (%)", (100, 85, 20, 100), False),
        ("Availability", (1, 0.9, 0.2, 1), False),
        ("Data recovery", ("100%", "85%", "20%", "100%"), False),
        ("Quality_80", (99, 95, 40, 90), False),
    ],
)
def test_other_ways_to_mark_a_bad_row(read, name, cells, warned):
    record = read(f"time,ws_80m,wd,{name}\n" + lines("{},{},270,{}", [8, 8, 2, 8], cells))
    assert record.series.speed.tolist() == [8, 8, 8]
    assert ("are used only where" in said(record, warning=True)) == warned


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Quality", (1, 1, 3, 9)),
        ("flag", (1, 1, 0, 1)),
        ("Ch15_Analog_3.00m_N_Avg_C", (4, 4, 4, 4)),
        ("Icing", (0, 1, 0, 0)),
        ("Error code", (0, 17, 0, 0)),
        ("Q100", (99, 40, 99, 99)),
        ("Comment", ("", "cup frozen", "", "")),
        ("Checked by AB", ("TRUE", "FALSE", "TRUE", "TRUE")),
        ("Quality (S/N*10)", (250, 80, 30, 120)),
        ("Speed variance", (1, 1, 1, 1)),
        ("speed_corrected", (9, 9, 9, 9)),
        ("Air density", (1.1, 1.1, 1.1, 1.1)),
    ],
)
def test_a_column_that_may_matter_is_named(read, name, cells):
    record = read(f"time,speed,dir,Battery,{name}\n" + lines("{},8,270,12,{}", cells))
    assert len(record.series.speed) == 4
    assert f"the column {name!r} is not used" in said(record, warning=True)
    assert name not in record.notes[0].text


def test_columns_that_cannot_matter_are_not_named(read):
    text = "time,speed,dir,Battery,Rain (mm),Wiper count,RH,Unit\n" + lines("{0},8,270,12,{1},{1},80,1", (0, 1, 0, 0))
    assert "not used" not in said(read(text))


def test_times_that_are_not_understood_are_named(read):
    assert "'DOY' is not used" in said(read("Year,DOY,speed,dir\n2030,72,8,270\n"), warning=True)


def test_a_height_does_not_make_an_instruments_temperature_the_airs(read):
    for name in ("Lidar Temp 2m", "Nacelle temperature 100m", "Ground Temp 1m"):
        assert read(f"speed,dir,{name}\n8,270,35\n").series.temperature is None
    for name in ("Lidar air temp 2m", "Temp 2m above ground"):
        assert read(f"speed,dir,{name}\n8,270,4\n").series.temperature == pytest.approx([277.15])


@pytest.mark.parametrize(
    "inside", ["Int Temp (°C)", "Lower Temp. (C)", "CPU_temp", "Scanner temperature", "TempInternal", "Pod Air Temp"]
)
@pytest.mark.parametrize(
    "air", ["Ambient Temp", "Temp (outside)", "T_2m", "Temp_Top", "T_ext", "Lufttemperatur", "AirTC_Avg"]
)
def test_an_instruments_temperature_is_never_the_airs(read, inside, air):
    assert read(f"speed,dir,{inside},{air}\n8,270,35,4\n").series.temperature == pytest.approx([277.15])
    for nothing in ("", "9999", "0.000"):
        record = read(f"speed,dir,{inside},{air}\n" + f"8,270,35,{nothing}\n" * 2)
        assert record.series.temperature is None
        assert repr(inside) in said(record, warning=True)


@pytest.mark.parametrize(("cell", "kelvin"), [("(3.2)", 269.95), ("3.2-", 269.95), ("M3.2", np.nan)])
def test_frost_that_is_written_oddly_is_not_lost_silently(read, cell, kelvin):
    record = read(f"speed,dir,temp\n8,270,5.0\n8,270,{cell}\n")
    assert record.series.temperature == pytest.approx([278.15, kelvin], nan_ok=True)
    assert f"cells such as {cell!r} (1 in all)" in said(record, warning=True)


SAM = (
    "1,town,region,land,2030,52.5,-9.25,10,1,8760\nMade up\nTemperature,Pressure,Direction,Speed,Temperature,Direction,"
    "Speed\nC,atm,degrees,m/s,C,degrees,m/s\n2,0,10,10,80,80,80\n9,0.99,260,5,4,270,8\n"
)
HEIGHT_ROWS = {
    "site.srw": SAM,
    "sam.csv": SAM,
    "windpowerlib.csv": "variable_name,pressure,temperature,wind_speed,temperature,wind_speed,wind_direction\n"
    "height,0,2,10,80,80,80\n2030-03-14 00:30:00+01:00,100311.75,282.15,5,277.15,8,270\n",
    "pandas.csv": ",speed,speed,dir,temp,pressure\n,10,80,78,2,2\n2030-03-13 23:30,5,8,270,4,1003.1175\n",
    "metres.csv": "speed,speed,dir,temp,pressure\n10 m,80 m,78 m,2 m,2 m\nm/s,m/s,deg,C,atm\n5,8,270,4,0.99\n",
}


@pytest.mark.parametrize("name", HEIGHT_ROWS)
def test_a_row_of_heights(read, name):
    record = read(HEIGHT_ROWS[name], name=name)
    series = record.series
    found = (record.height, *series.speed, *series.direction, *series.temperature, *series.pressure)
    assert found == pytest.approx((80, 8, 270, 277.15, 100_311.75))
    assert read(HEIGHT_ROWS[name], height=10, name=name).series.speed.tolist() == [5]
    assert record.place == ((52.5, -9.25) if HEIGHT_ROWS[name] == SAM else None)
    assert series.time is None or series.time.tolist() == TIMES[:1]


def test_a_first_row_of_whole_numbers_is_still_a_wind(read):
    assert read("speed,dir,temp\nm/s,deg,C\n10,270,10\n12,270,10\n").series.speed.tolist() == [10, 12]
    assert read("speed,speed,dir\nm/s,kn,deg\n5,10,12\n").series.speed.tolist() == [5]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Timestamp,Logged at", "{1},{0:%Y-%m-%d %H:%M}"),
        ("Time (s),Date/Time", "{2},{0:%d.%m.%Y %H:%M}"),
        ("Calibrated,Period start", "2020-01-01,{0:%Y-%m-%dT%H:%M}"),
        ("Datum,Uhrzeit", "{0:%d.%m.%Y},{0:%H:%M}"),
        ("Fecha,Hora", "{0:%d/%m/%Y},{0:%H:%M:%S}"),
        ("Jour,Time", "{0:%d/%m/%Y},{0:%H:%M:%S}"),
        ("Date,Time", "{0:%Y%m%d},{0:%H%M}"),
        ("Date,HHMM", "{0:%Y-%m-%d},{0:%H%M}"),
    ],
)
def test_dates_under_any_heading(read, header, form):
    rows = lines(form + ",8,270", range(953_000_000, 953_002_400, 600), range(0, 2400, 600))
    assert read(f"{header},speed,dir\n{rows}").series.time.tolist() == TIMES


def test_a_counter_with_no_dates_beside_it_is_doubted(read):
    assert "record starts on 1992-11-14" in said(read("Timestamp (s),speed,dir\n721699200,8,270\n"), warning=True)


def test_vortex(read):
    text = (
        "Lat=-32.50000  Lon=-70.25000  Hub-Height=120  Timezone=-03.0   ASL-Height(avg. 3km-grid)=68  (made up, "
        "2030-09-28 10:30:31)\nComputed at 3km resolution\n \n"
        "YYYYMMDD HHMM  M(m/s) D(deg)  T(C)  De(k/m3) PRE(hPa)      RiNumber  RH(%)   RMOL(1/m)\n"
    ) + lines("{:%Y%m%d %H%M}    7.5    133   -9.2    1.32    1000.2     0.26   80.3      0.0081", ahead=-3)
    for columns in (None, "M,D"):
        record = read(text, columns=columns)
        assert (record.height, record.place, record.series.time.tolist()) == (120, (-32.5, -70.25), TIMES)
        assert (record.series.speed[0], record.series.direction[0], record.series.pressure[0]) == (7.5, 133, 100_020)


def test_bare_heights_up_to_500_m(read):
    heights = (50, 100, 250, 500)
    header = ",".join(f"{name}-{z}" for name in ("WS", "WD", "TKE") for z in heights)
    text = f"Time,{header},RHO\n" + lines("{},6,7,8,9,260,265,270,275,1,1,1,1,1.2")
    for z, speed, direction in zip(heights, (6, 7, 8, 9), (260, 265, 270, 275), strict=True):
        series = read(text, height=z).series
        assert (series.speed[0], series.direction[0]) == (speed, direction)


def test_a_readers_warning_is_kept_and_given_once(made_up, tmp_path):
    (path := tmp_path / "m.csv").write_bytes("name,lat,lon,speed,dir (°)\nA,69.335,20.08,8,270\n".encode("cp1252"))
    for load in (lambda: made_up.climate(path, mast="69.335,20.08,40"), lambda: foamabl.read_masts(path)):
        with warnings.catch_warnings(record=True, action="always") as given:
            notes = load().notes
        assert sum("Windows-1252" in note.text for note in notes) == 1
        assert sum("Windows-1252" in str(each.message) for each in given) == 1
