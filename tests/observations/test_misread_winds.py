"""Made-up logs that would give a plausible wrong wind if they were taken at their word. The wind is 6 m/s from 270."""

from types import SimpleNamespace

import numpy as np
import pytest
from observations_support import KNOT, angle_error, nmea, notes_of, sail, save, sentence

from foamabl.observations.boat.track import read_track

AUCKLAND = (-36.8, 174.8)  # its charts give a variation of 20 degrees east
RACE = sail(start=AUCKLAND, headings=(315, 225, 315, 45, 135, 225), leg=150, noise=0.04, current=(0.1, 0.1))
FIX = np.arange(len(RACE.time))
SIDE, UNSIGNED = np.where(RACE.awa < 0, "P", "S"), abs(RACE.awa).round(1)


def table(without="", race=RACE, unit=KNOT, **changed):
    columns = {
        **{"time": race.time.astype("datetime64[s]"), "lat": race.lat, "lon": race.lon, "sog": race.sog / unit},
        **{"cog": race.cog, "hdg": race.heading, "aws": race.aws / unit, "awa": race.awa},
    }
    columns = {name: values for name, values in columns.items() if name not in without.split()} | changed
    return [
        ",".join(columns),
        *(",".join(map(str, row)) for row in zip(*np.broadcast_arrays(*columns.values()), strict=True)),
    ]


def sentences(**changed):
    return nmea(SimpleNamespace(**vars(RACE) | changed), variation=20)


def held(values, start, end):
    return values[np.where((start < FIX) & (end > FIX), start, FIX)]


RADIANS = np.radians([RACE.cog, RACE.heading, RACE.awa])
SIGNAL_K = ("navigation.courseOverGroundTrue", "navigation.headingTrue", "environment.wind.angleApparent")
MDA = sentence("WIMDA,30.0,I,1.01,B,20,C,,,,,,,270.0,T,250.0,M,11.7,N,6.0,M")
OTHER_BOAT = sail(lambda *_: (9.0, 200.0), start=AUCKLAND, clock=RACE.time[0] + 0.5)
# Each log, and a word of the warning that it must raise.
SET_RIGHT = {
    "radians": (lambda: table(**dict(zip(("cog", "hdg", "awa"), RADIANS, strict=True))), ""),
    "Signal K's names": (lambda: table("cog hdg awa", unit=1, **dict(zip(SIGNAL_K, RADIANS, strict=True))), ""),
    "stated radians": (lambda: table("awa", awa_radians=RADIANS[2]), ""),
    "only the wind in radians": (lambda: table(awa=RADIANS[2]), "radians"),
    "a column named as one of ours": (lambda: table(turning=0), ""),
    "miles an hour": (lambda: table(unit=0.44704), ""),
    "wind in m/s, boat in knots": (lambda: table(aws=RACE.aws), "speed is in m/s"),
    "wind in knots, boat in m/s": (lambda: table(sog=RACE.sog), "speed is in knots"),
    "camel case": (lambda: table("aws", awsKmh=RACE.aws * 3.6), ""),
    "compass beside GPS": (lambda: table(hdg=(RACE.heading - 20) % 360), "taken as magnetic"),
    "north in the name": (lambda: table("hdg", heading_deg_true=RACE.heading), ""),
    "magnetic twd": (lambda: table("aws awa", tws=6 / KNOT, twd_mag=250), ""),
    "hemisphere column": (lambda: table("hdg", lat=-RACE.lat, hdm=(RACE.heading - 20) % 360, **{"N/S": "S"}), ""),
    "hemisphere in the heading": (lambda: table("lat", **{"Lat (°S)": -RACE.lat}), ""),
    "side in the cell": (lambda: table(awa=np.char.add(UNSIGNED.astype(str), SIDE)), ""),
    "side in German": (lambda: table(awa=UNSIGNED, side=np.where(RACE.awa < 0, "Bb", "Stb")), ""),
    "awd from north": (lambda: table("awa", awd=(RACE.awa + RACE.heading) % 360), "from north"),
    "awd from the bow": (lambda: table("awa", awd=RACE.awa % 360), "from the bow"),
    "wind angle": (lambda: table("aws awa", wind_speed=RACE.aws / KNOT, wind_angle=RACE.awa), "apparent"),
    "a fleet": (lambda: table(boat="Alba") + table(race=OTHER_BOAT, boat="Bora")[1:], "2 boats"),
    "vane mirrored": (lambda: sentences(awa=-RACE.awa), "to port"),
    "vane back to front": (lambda: sentences(awa=RACE.awa + 180), "stern"),
    "sog always 0": (lambda: sentences(sog=0 * FIX), "always 0"),
    "cog always 0": (lambda: sentences(cog=0 * FIX), "always 0"),
    "frozen position": (lambda: sentences(lat=held(RACE.lat, 300, 450), lon=held(RACE.lon, 300, 450)), "149 frozen"),
    "frozen wind": (lambda: sentences(aws=held(RACE.aws, 760, 900), awa=held(RACE.awa, 760, 900)), "dead"),
    "spikes": (lambda: sentences(aws=np.where(FIX % 97 == 50, 99.9 * KNOT, RACE.aws)), "9 with a spike"),
    "dropouts": (lambda: sentences(aws=np.where(FIX % 97 == 50, 0, RACE.aws)), "9 with a spike or dropout"),
    "MDA": (lambda: [line for fix in nmea(RACE, ("RMC",)) for line in (fix, MDA)], ""),
}  # fmt: skip


def warnings_of(track):
    return "\n".join(note.text for note in track.notes if note.warning)


@pytest.mark.parametrize("name", SET_RIGHT)
def test_the_wind_comes_out_right(tmp_path, name):
    lines, warning = SET_RIGHT[name]
    track = read_track(save(tmp_path, lines()))
    assert track.steady.sum() > 650
    assert (track.lat < 0).all()
    assert abs(track.tws[track.steady] - 6).max() < 1.1  # four times the noise
    assert track.tws[track.steady].mean() == pytest.approx(6, abs=0.05)
    assert angle_error(track.twd[track.steady], 270).mean() < 2.2
    assert warning in warnings_of(track)
    assert warning or not warnings_of(track)


def two_sensors():
    other = sentences(aws=RACE.aws / 2, awa=RACE.awa + 40)
    return [line for pair in zip(sentences(), other, strict=True) for line in dict.fromkeys(pair)]


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        (
            lambda: table("aws awa", wind_speed=RACE.aws / KNOT, wind_direction=RACE.awa % 360),
            "whenever the boat turns",
        ),
        (lambda: table(awa=UNSIGNED)[:450], "no side"),
        (lambda: table(hdg=(RACE.heading - 18) % 360)[:450], "name the column hdg_mag"),
        (lambda: table("sog aws", sog_kn=RACE.sog, aws_ms=RACE.aws), "does not fit its positions"),
        (lambda: table("awa", WindAng=RACE.awa), "aws, WindAng give no wind"),
        (lambda: table(time=RACE.time.astype("datetime64[s]").astype("datetime64[m]")), "no seconds"),
        (two_sensors, "take turns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_set_right_is_warned_of(tmp_path, lines, warning):
    assert warning in warnings_of(read_track(save(tmp_path, lines())))


@pytest.mark.parametrize("current", [(1.0, 0.0), (0.0, 1.0), (-0.7, -0.7)])
def test_a_current_does_not_pass_for_a_magnetic_compass(tmp_path, current):
    race = sail(start=AUCKLAND, headings=(315, 225, 315, 45, 135, 225), current=current)
    track = read_track(save(tmp_path, table(race=race)))
    assert angle_error(track.twd, 270).max() < 0.1
    assert "magnetic" not in notes_of(track)


@pytest.mark.parametrize("upwash", [3, 6, 9])
def test_upwash_does_not_pass_for_another_unit(tmp_path, upwash):
    track = read_track(save(tmp_path, table(awa=RACE.awa + upwash * np.sign(RACE.awa))[:450]))
    assert track.tws[track.steady].mean() == pytest.approx(6, abs=0.7)


def test_a_squall_is_no_spike(tmp_path):
    race = sail(lambda lat, _: (np.where(abs(np.arange(len(lat)) - 60) < 5, 24.0, 3.0), 270.0))
    track = read_track(save(tmp_path, nmea(race, ("RMC", "HDT", "MWV"))))
    assert np.allclose(track.tws, race.tws, atol=0.03)


@pytest.mark.parametrize(
    "times",
    [
        {"Time (UTC+2)": (RACE.time + 7200).astype("datetime64[s]")},
        {"Time (UTC+2)": np.char.add((RACE.time + 7200).astype("datetime64[s]").astype(str), "+02:00")},
        {"date": 20210623, "time": 120_000 + FIX // 60 * 100 + FIX % 60},
        {"date": 20210623, "time": 43_200 + FIX},
    ],
)
def test_times_as_loggers_write_them(tmp_path, times):
    track = read_track(save(tmp_path, table("time", **times)))
    assert np.array_equal(track.time, RACE.time.astype("datetime64[s]"))
