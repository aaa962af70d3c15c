"""One made-up race, with a current, gives the same wind from every format."""

import gzip
import json

import numpy as np
import observations_support as made
import pytest
from hypothesis import given
from hypothesis import strategies as st
from observations_support import angle_error, nmea, notes_of, sail, save
from support import foamabl_command

from foamabl.errors import InputError
from foamabl.observations import read_observations
from foamabl.observations.boat.track import read_track

RACE = sail(current=(0.3, -0.4), leg=40)
LOGS = {
    "RMC": lambda: nmea(RACE),
    "fix last": lambda: nmea(RACE, ("MWV", "HDG", "RMC")),
    "GGA": lambda: nmea(RACE, ("GGA", "ZDA", "VTG", "HDT", "VWR")),
    "GLL": lambda: nmea(RACE, ("ZDA", "GLL", "VTG", "HDT", "MWV km/h")),
    "three fixes": lambda: nmea(RACE, ("GGA", "RMC", "GLL", "HDT", "MWV")),
    "MWV true": lambda: nmea(RACE, ("RMC", "HDT", "VHW", "MWV true")),
    "VWT": lambda: nmea(RACE, ("RMC", "HDT", "VHW", "VWT")),
    "MWD": lambda: nmea(RACE, ("RMC", "HDG", "VHW", "MWD")),
    "no checksums": lambda: [line[:-3] for line in nmea(RACE)],
    "stamps": lambda: nmea(RACE, ("old GLL", "VTG", "HDT", "MWV"), prefix="{r.when:%Y-%m-%dT%H:%M:%SZ} "),
    "date from stamps": lambda: nmea(RACE, ("GGA", "VTG", "HDT", "MWV"), prefix="{r.time:.0f}000;N;"),
    "tag blocks": lambda: nmea(RACE, ("old GLL", "VTG", "HDT", "MWV"), prefix="\\s:a1,c:{r.time:.0f}*4A\\"),
    "canboat": lambda: made.nmea2000(RACE, "canboat"),
    "candump": lambda: made.nmea2000(RACE, "candump"),
    "candump without stamps": lambda: made.nmea2000(RACE, "candump without stamps"),
    "YDWG": lambda: made.nmea2000(RACE, "YDWG"),
    "GNS": lambda: nmea(RACE, ("GNS", "ZDA", "VTG", "HDT", "MWV")),
    **{
        f"{dialect}{', fast packets' * fast}": lambda dialect=dialect, fast=fast: made.nmea2000(RACE, dialect, fast)
        for dialect in ("Actisense", "iKonvert", "PCDIN", "MXPGN", "MXPGN in the bus's order")
        for fast in (False, True)
    },
    **{
        f"RMC and {dialect}": lambda dialect=dialect: made.in_rounds(
            RACE, nmea(RACE, ["RMC"]), made.nmea2000(RACE, dialect, only=(127250, 130306))
        )
        for dialect in ("PCDIN", "MXPGN", "MXPGN in the bus's order")
    },
    "Signal K": lambda: made.signalk(RACE),
    "Signal K with AIS": lambda: made.signalk(RACE, "vessels.a") + made.signalk(sail(start=(9, 9)), "vessels.b")[::5],
    "Signal K array": lambda: [json.dumps([json.loads(line) for line in made.signalk(RACE)], indent=1)],
    "Expedition dense": lambda: made.expedition(RACE, sparse=False),
    "Expedition sparse": lambda: made.expedition(RACE, sparse=True),
    "CSV in knots": lambda: made.table(RACE),
    "CSV in m/s": lambda: made.table(RACE, unit=1.0),
    "CSV in words": lambda: made.table(
        RACE,
        "Date/Time,Latitude,Longitude,SOG [km/h],COG,Heading,Apparent Wind Speed (km/h),Apparent Wind Angle",
        unit=1 / 3.6,
        when="%m/%d/%Y %I:%M:%S %p",
    ),
    "CSV with a date column": lambda: made.table(RACE, "date,time,lat,lon,sog,cog,hdg,aws,awa", when="%d.%m.%Y,%T"),
    "CSV with decimal commas": lambda: [line.replace(",", ";").replace(".", ",") for line in made.table(RACE)],
}


@pytest.mark.parametrize("name", LOGS)
def test_every_format_gives_the_wind_over_the_ground(tmp_path, name):
    track = read_track(save(tmp_path, LOGS[name]()))
    assert np.array_equal(track.time, RACE.time.astype("datetime64[s]"))
    assert np.allclose([track.lat, track.lon], [RACE.lat, RACE.lon], atol=2e-7, rtol=0)
    assert abs(track.tws - 6).max() < 0.03
    assert angle_error(track.twd, 270).max() < 0.3
    assert not any(note.warning for note in track.notes)


@pytest.mark.parametrize("sparse", [False, True])
def test_magnetic_directions_are_told_from_the_positions(tmp_path, sparse):
    race = sail(start=(-36.8, 174.8))  # Auckland's charts give 20 degrees east
    track = read_track(save(tmp_path, made.expedition(race, sparse, north=20.0)))
    assert angle_error(track.twd, 270).max() < 0.5
    assert "magnetic" in notes_of(track)


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: data.decode().encode("utf-16")])
def test_a_log_may_be_gzipped_or_in_utf16(tmp_path, pack):
    path = save(tmp_path, nmea(RACE))
    path.write_bytes(pack(path.read_bytes()))
    assert len(read_track(path)) == len(RACE.time)


def test_own_output_reads_back(tmp_path):
    path = save(tmp_path, nmea(RACE))
    result = foamabl_command("track", path)
    assert result.stdout.startswith("time,lat,lon,sog,cog,heading,tws,twd,turning,moored\n2021-06-23T12:00:00Z,52.4,")
    first, again = read_track(path), read_track(save(tmp_path, [result.stdout], "track.csv"))
    for name in ("lat", "sog", "heading", "tws", "twd", "turning"):
        assert np.allclose(getattr(first, name), getattr(again, name), rtol=1e-6), name


def test_speeds_with_no_unit_and_no_evidence_are_warned_of(tmp_path):
    track = read_track(save(tmp_path, ["utc,lat,lon,tws,twd", "2021-06-23 12:00,52,13,10,WSW"]))
    assert (track.tws[0], track.twd[0]) == pytest.approx((5.144, 247.5), abs=1e-3)
    assert any(note.warning and "Read as kn" in note.text for note in track.notes)


@pytest.mark.parametrize(("speed", "direction", "is_wind"), [("sog", "cog", False), ("tws", "twd", True)])
def test_plain_speed_and_direction_may_be_the_boats_or_the_winds(tmp_path, speed, direction, is_wind):
    rows = [f"{r.when},{r.lat},{r.lon},{getattr(r, speed)},{getattr(r, direction)}" for r in made.records(RACE)]
    track = read_track(save(tmp_path, ["time,lat,lon,speed,direction", *rows]))
    assert np.allclose(track.tws, 6 if is_wind else np.nan, equal_nan=True)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("start", [(52.4, 13.2), (-33.8, -71.7)])
@pytest.mark.parametrize(
    "write", [made.fit, lambda race: made.fit(race, ">"), lambda race: "\n".join(made.tcx(race)).encode()]
)
def test_a_watch_gives_positions_and_times(tmp_path, write, start, pack):
    race = sail(start=start, leg=10)
    (tmp_path / "watch").write_bytes(pack(write(race)))
    track = read_observations(tmp_path / "watch")
    assert np.array_equal(track.time, race.time.astype("datetime64[s]"))
    assert np.allclose([track.lat, track.lon], [race.lat, race.lon], atol=2e-7, rtol=0)


def test_a_cut_fit_file_keeps_its_points_or_is_refused(tmp_path):
    (tmp_path / "a.fit").write_bytes(made.fit(RACE)[: 12 + 15 + 13 * 101 + 5])
    track = read_track(tmp_path / "a.fit")
    assert (len(track), "damaged" in notes_of(track)) == (100, True)
    (tmp_path / "a.fit").write_bytes(made.fit(RACE)[:20])
    with pytest.raises(InputError, match="damaged FIT"):
        read_track(tmp_path / "a.fit")


def test_a_cut_gpx_keeps_its_points(tmp_path):
    track = read_track(save(tmp_path, made.gpx(RACE)[:302]))
    assert len(track) == 100
    assert np.allclose(track.sog[5:30], RACE.sog[5:30], rtol=0.01)
    assert "broken" in notes_of(track)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"Dear crew, it is time to go.\n", "not in a log format"),
        (bytes(range(256)) * 9, "binary"),
        (b"lat,lon,tws\n52,13,4\n", "no time"),
        (b"$WIMWV,10.0,R,5.0,N,A\n" * 9, "no position"),
        (b'<!DOCTYPE gpx [<!ENTITY a "b">]><gpx ></gpx>', "entities"),
        (b"$GPRMC," + b"1" * 3_000_000, "line of more than"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_log_gets_exit_2_and_the_cause(tmp_path, content, cause):
    (tmp_path / "a.log").write_bytes(content)
    result = foamabl_command("track", tmp_path / "a.log")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "a.log" in result.stderr
    assert cause in result.stderr


SHORT = sail(leg=4)
SAMPLES = [
    nmea(SHORT),
    [line[:-3] for line in nmea(SHORT, ("GGA", "ZDA", "HDM", "VWR", "XDR"))],
    made.nmea2000(SHORT, "canboat"),
    made.nmea2000(SHORT, "YDWG"),
    made.signalk(SHORT),
    made.expedition(SHORT, sparse=True),
    made.table(SHORT),
    made.gpx(SHORT),
    made.tcx(SHORT),
    *(made.nmea2000(SHORT, dialect, fast=False) for dialect in ("Actisense", "iKonvert", "MXPGN")),
    made.multiplexed(SHORT, N=nmea(SHORT, ["RMC"]), A=made.nmea2000(SHORT, "canboat"), I=made.signalk(SHORT)),
]


@pytest.mark.parametrize("lines", SAMPLES, ids=range(len(SAMPLES)))
@given(
    damage=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), st.text('0189.,*$"e-{\n', max_size=6)), max_size=6)
)
def test_a_damaged_log_gives_a_sound_track_or_a_message(tmp_path_factory, lines, damage):
    text = "\n".join(lines)
    for place, length, noise in damage:
        start = int(place * len(text))
        text = text[:start] + noise + text[start + length :]
    try:
        track = read_track(save(tmp_path_factory.getbasetemp(), [text]))
    except InputError as error:
        assert "log.txt" in str(error)
    else:
        assert (abs(track.lat) <= 90).all()
        assert not np.isinf(track.tws).any()
        assert not np.isnat(track.time).any()
