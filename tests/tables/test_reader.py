import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from foamabl import limits
from foamabl.errors import FoamablWarning, InputError
from foamabl.tables.reader import read_table
from foamabl.tables.text import read_text
from foamabl.tables.units import parse_direction, parse_speed

PLAIN = "name,x,speed,direction\nMühle,500100.5,8.25,270\nB 2,-1300.125,,22.5\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
SAVED = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": PLAIN.encode("utf-16-be"),
    "Windows": PLAIN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": PLAIN.replace("\n", "\r"),
    "gzip": gzip.compress(PLAIN.encode()),
    "decimal commas": "sep=;\n" + EUROPEAN,
    "grouped": EUROPEAN.replace("500100", "500.100").replace("-1300", "\u22121\u00a0300"),
    "quoted": PLAIN.replace("500100.5", '"500,100.5"').replace(",8", ", 8"),
    "title": "Wind speed, June\n\n# speed in m/s\n" + PLAIN.replace("name,x,speed", "NAME, X ,Speed"),
    "empty rows": PLAIN.replace("\nB", "\n\n,,,\n  \nB") + ",,,\n",
    "totals": PLAIN + "Total,498800,8.25,292.5\n",
    "units row": PLAIN.replace("direction\n", "direction\n,m,km/h,deg\n").replace("8.25", "29.7"),
    "unit in the name": PLAIN.replace("speed", "Speed (km/h)").replace("8.25", "29.7"),
    "typed": PLAIN.replace("8.25,270", "29.7 km/h,W").replace(",,22.5", ",n/a,nne"),
    "logger's fill": PLAIN.replace(",,", ",-999,"),
    "spaces": 'name   x  speed direction\nMühle 500100.5 8.25 270\n"B 2"  -1300.125 NaN 22.5\n',
}


@pytest.fixture
def read(tmp_path):
    def table(content, expect=("x", "speed", "time"), **options):
        (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(tmp_path / "t.csv", expect, **options)

    return table


@pytest.mark.parametrize("name", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(read, name):
    table = read(SAVED[name])
    assert table.text("name").tolist() == ["Mühle", "B 2"]
    assert table.numbers("easting", "x").tolist() == [500100.5, -1300.125]
    assert np.allclose(table.speeds("speed"), [8.25, np.nan], equal_nan=True)
    assert table.directions("direction").tolist() == [270, 22.5]


def test_a_code_page_is_warned_of(tmp_path):
    (tmp_path / "t").write_bytes("Grüße €".encode("cp1252"))
    with pytest.warns(FoamablWarning, match="Windows-1252"):
        assert read_text(tmp_path / "t") == "Grüße €"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("x,speed\n", "no rows"),
        ("1,2\n3,4\n", "no header row"),
        ("y,speed\n1,2\n", "no column x"),
        ("x,speed\n1,2\n\nabout 3,4\n", "row 4, column x: 'about 3' is not a number"),
        ("x,speed\ninf,2\n", "not a number"),
        ("x,speed\n1,5,2,5\n", "row 2 has 4 cells"),
        ("x,speed\n1,-2\n", "not a valid wind speed"),
        ("x,X,speed\n1,2,3\n", "two columns"),
        ('x,speed\n"1,234",2\n', "may be 1234 or 1.234"),
        ("x;speed\n1.234;2,5\n", "may be 1.234 or 1234"),
        ('name,x,speed\n"a,1,2\nb,3,4\n', "quotation mark"),
        (b"PK\x03\x04...", "save the sheet as CSV"),
    ],
)
def test_faults_and_doubts_are_named(read, content, cause):
    with pytest.raises(InputError, match=rf"t\.csv.*{cause}"):
        table = read(content)
        table.numbers("x"), table.speeds("speed")


def test_limits(read, monkeypatch):
    with pytest.raises(InputError, match="line of more than"):
        read("x\n" + "1" * (limits.MAX_LINE_LENGTH + 1) + "\n2\n")
    monkeypatch.setattr(limits, "MAX_TABLE_ROWS", 100)
    with pytest.raises(InputError, match="more than 100 rows"):
        read("x\n" + "1\n" * 200)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(InputError, match="more than 100 characters"):
        read(gzip.compress(b"x\n" + b"1\n" * 90))


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-01-31T14:30:00Z", "2024-01-31 15:30+01:00", "2024-01-31T09:30:00.000-0500", "2024/1/31 14:30"),
        *("31/01/2024 14:30", "1/31/2024 2:30:00 PM", "31.01.24 14:30", "31 Jan 2024 14:30", "31-Jan-24 14:30 UTC"),
        *("January 31, 2024 02:30 pm", "45322.6041666667", "1706711400", "1706711400000", "202401311430"),
        *("20240131 14:30", "20240131T143000", "133511850000000000"),
    ],
)
def test_date_spellings(read, cell):
    assert read(f"time;x\n{cell};1\n").times("time")[0] == np.datetime64("2024-01-31T14:30")


def test_one_plain_date_settles_the_order_of_the_rest(read):
    assert read("time\n01/02/2024\n13/02/2024\n").times("time")[0] == np.datetime64("2024-02-01")
    assert read("time\n01/02/2024\n01/13/2024\n").times("time")[0] == np.datetime64("2024-01-02")
    with pytest.raises(InputError, match="day or the month first"):
        read("time\n01/02/2024\n").times("time")


@pytest.mark.parametrize("asked", ["date", "time"])
def test_date_and_time_columns_are_joined(read, asked):
    times = read("date,time\n2024-01-31,12:10 am\n2024-01-31,24:00\n,\n").times(asked)
    assert times.tolist() == np.array(["2024-01-31T00:10", "2024-02-01"], "datetime64[ms]").tolist()


@given(st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=9), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_numbers_come_back(tmp_path_factory, hundredths, marks):
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    cells = [f"{number / 100:,.2f}".translate(str.maketrans(",.", marks)) for number in hundredths]
    path.write_text("x;y\n" + "".join(f"{cell};1\n" for cell in cells))
    assert read_table(path, ["x"]).numbers("x").tolist() == [number / 100 for number in hundredths]


def test_typed_speeds_and_directions():
    assert [parse_speed(text) for text in ("12kn", "36 km/h", "6,5")] == pytest.approx([6.1733, 10, 6.5], abs=1e-4)
    assert [parse_direction(text) for text in ("wsw", "360", "90°")] == [247.5, 0, 90]
    with pytest.raises(InputError, match="not a direction"):
        parse_direction("400")


def test_only_used_columns_are_listed_and_those_that_may_matter_are_named(tmp_path):
    (path := tmp_path / "t.csv").write_text("x,H,RotorSize,rotor_note,owner\n1,100,112,,me\n")
    table = read_table(path, ["x"])
    table.numbers("x"), table.numbers("h")
    table.set_aside("h")
    taken, unused = table.column_notes(table.unused(r"^h$|\brotor\b"), "Rename them.")
    assert taken.text == "t.csv: columns taken: 'x'."
    assert unused.warning
    assert unused.text == "t.csv: the columns 'H', 'RotorSize' are not used. Rename them."
