import numpy as np
import pytest
import windkit as wk
from hypothesis import given
from hypothesis import strategies as st
from study_support import MAST
from windkit.io.wasp.tab import write_tab

from foamabl.analysis.climate.masts import read_mast
from foamabl.errors import FoamablWarning, InputError
from foamabl.tables.tab_file import Tab, read_tab, tab_text

DIRTY = """Made-up mast
Timestamp;Wind speed (kn);Wind direction
01.03.2030 00:00;10,0;270
01.03.2030 00:10;20,0;WSW
01.03.2030 00:10;20,0;WSW
01.03.2030 00:20;-999;-999
01.03.2030 00:30;99,9;100
01.03.2030 00:40;12,0;999
01.03.2030 00:50;;
01.03.2030 01:00;ERR;10
01.03.2030 01:10;0,0;0
01.03.2030 01:20;Calm;
13.03.2030 01:20;30,0;360
"""
TAB = "Made up\n69.335 20.08 40\n4 1.0 0.0\n10 20 30 40\n4 1000 500 0 0\n8 0 500 1000 0\n12 0 0 0 1000\n"
TAB_MEAN = 0.1 * 2 + 0.2 * 4 + 0.3 * 6 + 0.4 * 10


def test_series_is_cleaned_and_calms_stay(made_up, tmp_path):
    (file := tmp_path / "dirty.csv").write_text(DIRTY, encoding="utf-16")
    with pytest.warns(FoamablWarning, match="of the period has a usable record"):
        climate = made_up.climate(file, mast=MAST)
    counts = {"rows": 11, "used": 6, "calms": 2, "gaps": 2, "error_codes": 2, "repeated": 1, "absent": 12 * 144 - 1}
    assert climate.masts[0].counts == counts | {"no_direction": 1}
    found = climate.at(*MAST)
    assert found.overall["mean_speed"] == pytest.approx(12 * 1852 / 3600, rel=1e-3)
    assert found.by_sector["frequency"][0, [0, 8, 9]] == pytest.approx(
        np.array([1, 1, 1]) / 3 * 5 / 6 + [0, 0, 1 / 6]
    )  # a calm's 0 is not north, and 12 kn with no direction goes with 10 kn


def test_columns_and_place_are_found_or_asked_for(made_up, tmp_path):
    file = tmp_path / "logger.csv"
    file.write_text("Spd80mN,Spd80mNStd,Dir78mS,lat,lon\n7,1,200,69.335,20.08\n9,1,210,69.335,20.08\n")
    mast = read_mast(file, made_up.site.frame)
    assert (mast.height, mast.record.speed.tolist()) == (80, [7, 9])
    file.write_text("Speed (40 m),Speed (80 m),Direction\n5,7,200\n")
    with pytest.raises(InputError, match=r"several columns of speed.*--columns"):
        read_mast(file, made_up.site.frame, MAST)
    assert read_mast(file, made_up.site.frame, MAST, "Speed (80 m),Direction").record.speed.tolist() == [7]
    file.write_text("speed,direction\n-999,-999\n")
    with pytest.raises(InputError, match="1 error codes"):
        read_mast(file, made_up.site.frame, MAST)


def test_dates_without_hours_keep_their_calms(made_up, tmp_path):
    rows = "".join(f"2030-01-0{day},{hour},{'8,270' if hour == 0 else '0,0'}\n" for day in (1, 2) for hour in range(4))
    (file := tmp_path / "days.csv").write_text("date,record,speed,direction\n" + rows)
    with pytest.warns(FoamablWarning, match="many rows share a time"):
        climate = made_up.climate([file, file], mast=[MAST, MAST])
    assert climate.at(*MAST).overall["mean_speed"] == pytest.approx(2, rel=0.01)
    pair = climate.cross_prediction()[0]
    assert (pair["measured"], pair["shared_records"]) == pytest.approx((2, 8), rel=0.01)


def test_a_file_that_holds_everything_twice_is_used_once(made_up, tmp_path):
    rows = "2030-01-01 00:00,5,10\n2030-01-01 00:10,7,20\n"
    (file := tmp_path / "twice.csv").write_text("time,speed,direction\n" + 2 * rows)
    assert read_mast(file, made_up.site.frame, MAST).record.speed.tolist() == [5, 7]


def test_several_heights_in_rows_are_not_pooled(made_up, tmp_path):
    (file := tmp_path / "lidar.csv").write_text("height,speed,direction\n40,5,200\n80,7,200\n")
    with pytest.raises(InputError, match="several places or heights"):
        read_mast(file, made_up.site.frame, MAST)


def test_tab_from_windkit_comes_back_at_the_mast(made_up, tmp_path):
    edges = np.arange(31.0)
    bins = -np.diff(np.exp(-((edges[:, None] / np.linspace(5, 9, 16)) ** 2)), axis=0)
    frequency = np.arange(1, 17) / 136
    write_tab(
        file := tmp_path / "m.tab", bins, frequency, edges, {"south_north": 69.335, "west_east": 20.08, "height": 60}
    )
    climate, theirs = made_up.climate(file), wk.read_bwc(file, crs=4326)
    found = climate.sample(lat=69.335, lon=20.08, height=60, by_sector=True)
    assert found["mean_speed"][0] == pytest.approx(wk.mean_wind_speed(theirs).item(), rel=1e-3)
    assert found["power_density"][0] == pytest.approx(wk.mean_power_density(theirs, air_density=1.225).item(), rel=1e-3)
    assert found["frequency"][1:].to_numpy() == pytest.approx(frequency, abs=1e-4)
    assert found["weibull_a"][1:].to_numpy() == pytest.approx(np.linspace(5, 9, 16), rel=0.01)
    assert found["weibull_k"][1:].to_numpy() == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize(
    "text",
    [TAB, TAB.replace(" ", "\t").replace(".", ","), TAB.replace(" ", ","), TAB.replace("\n", "\r\n\r\n"), TAB[7:]],
)
def test_tab_as_people_save_it(made_up, tmp_path, text):
    (file := tmp_path / "M.TAB").write_text(text, encoding="utf-8-sig")
    assert made_up.climate(file).measured(0).overall["mean_speed"] == pytest.approx(TAB_MEAN)


def test_tab_factor_and_offset_are_applied(made_up, tmp_path):
    (file := tmp_path / "m.tab").write_text(TAB.replace("4 1.0 0.0", "4 0.5 90"))
    with pytest.warns(FoamablWarning) as given:
        climate = made_up.climate(file)
    assert sum("are applied" in str(each.message) for each in given) == 1
    assert sum("are applied" in note.text for note in climate.warnings) == 1
    found = climate.measured(0)
    assert found.overall["mean_speed"] == pytest.approx(TAB_MEAN / 2)
    assert found.by_sector["frequency"][0] == pytest.approx([0.4, 0.1, 0.2, 0.3])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("12 0 0 0 1000\n", "", "cut short"),
        ("8 0 500", "8 -999 500", "line 6"),
        ("8 0 500", "3 0 500", "rising"),
        ("30 40", "30 4", "add up to 64"),
        ("0.0\n", "0.0 2\n", "kind of .tab"),
        ("4 1.0", "5 1.0", "not a WAsP .tab"),
        ("69.335 20.08", "0 0", "--mast"),
    ],
)
def test_faulty_tab(made_up, tmp_path, old, new, words):
    (file := tmp_path / "m.tab").write_text(TAB.replace(old, new))
    with pytest.raises(InputError, match=words):
        made_up.climate(file)


@given(st.integers(1, 36), st.integers(2, 40), st.integers(0, 1000))
def test_tab_survives_writing_and_reading(tmp_path_factory, sectors, bins, seed):
    shares = np.random.default_rng(seed).dirichlet(np.ones(sectors * bins)).reshape(sectors, bins)
    file = tmp_path_factory.getbasetemp() / "round.tab"
    file.write_text(tab_text(Tab((-33.5, 151.25), 82.5, np.arange(bins + 1.0), shares), "1 2 3"))
    back = read_tab(file)
    assert (back.place, back.height) == ((-33.5, 151.25), 82.5)
    assert back.shares == pytest.approx(shares, abs=3e-6)
