"""Known errors, put into made-up logs, come back and are taken out."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from observations_support import angle_error
from season_support import BandedStudy, race, write, write_season
from support import foamabl_command

from foamabl.analysis.season.season import season
from foamabl.observations.boat.calibration import Calibration
from foamabl.observations.boat.track import read_track

ERRORS = {"vane": 4.0, "upwash": 3.0, "speed": 0.06, "downwind": 0.12, "compass": (-3.0, 2.0, 1.5)}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return BandedStudy(tmp_path_factory.mktemp("study"))


@pytest.mark.parametrize("sign", [1, -1, 0])
def test_known_errors_come_back_in_spite_of_gusts_leeway_and_current(study, tmp_path, sign):
    errors = {name: sign * np.array(value) for name, value in ERRORS.items()}
    (found,) = season(study, write_season(tmp_path, 6, current=0.15 - 0.2j, size=0.3, **errors)).calibrations
    angles = [found[name] for name in ("vane", "upwash", "compass", "compass_east", "compass_north")]
    assert angles == pytest.approx(sign * np.array([4, 3, -3, 2, 1.5]), abs=0.6)
    assert [found["speed"], found["downwind"]] == pytest.approx([sign * 0.06, sign * 0.12], abs=0.03)
    assert abs(found["vane"] - sign * 4) < 3 * found["vane_error"] < 2


@pytest.mark.parametrize("reference", ["ground", "water"])
def test_track_takes_them_out_of_a_race_that_the_season_has_not_seen(study, tmp_path, reference):
    season(study, write_season(tmp_path, 4, gusts=0.01, size=0, **ERRORS))
    sound = read_track(write(tmp_path / "sound.csv", race(300, 20), 40), reference=reference)
    path = write(tmp_path / "new.csv", race(300, 20, **ERRORS), 40)
    assert angle_error(read_track(path, reference=reference).twd, sound.twd).mean() > 1.5
    done = foamabl_command("track", path, "--calibration", study.path, "--reference", reference)
    mended = pd.read_csv(io.StringIO(done.stdout))[sound.steady]
    assert angle_error(mended.twd, sound.twd[sound.steady]).max() < 0.6
    assert angle_error(mended.heading, sound.heading[sound.steady]).max() < 0.4
    assert np.allclose(mended.tws, sound.tws[sound.steady], rtol=0.015)


def test_a_race_is_never_calibrated_by_itself(study, tmp_path):
    logs = write_season(tmp_path, 3, gusts=0.01, size=0)
    before = season(study, logs).anomalies
    write(logs[0], race(10, 0, gusts=0.01, size=0, upwash=8))
    after, own = season(study, logs).anomalies, season(study, logs[:1])
    assert after.measured_direction[after.race == 0].std() > 3 * before.measured_direction[before.race == 0].std()
    assert not own.by_race[0]["calibrated"]
    assert own.calibrations[0]["upwash"] == pytest.approx(8, abs=1.5)


def test_each_boat_and_each_year_has_its_own(study, tmp_path):
    vanes = {("aura", 0): 5, ("bise", 0): -4, ("aura", 365): -2}
    logs = [
        write(tmp_path / f"{boat}-{day}-{i}.csv", race(80 * i, i + 10 + vane, size=0, gusts=0.02, vane=vane), day + i)
        for (boat, day), vane in vanes.items()
        for i in range(2)
    ]
    scored = season(study, logs, boats={"Aura": "aura*", "Bise": "bise*"})
    assert scored.races == 4
    found = {(entry["boat"], entry["first"][:4]): entry["vane"] for entry in scored.calibrations}
    assert found == pytest.approx({("Aura", "2021"): 5, ("Bise", "2021"): -4, ("Aura", "2022"): -2}, abs=0.7)

    new = write(tmp_path / "new.csv", race(0, 1, minutes=5), 380)
    assert "Choose with --boat" in foamabl_command("track", new, "--calibration", study.path).stderr
    chosen = foamabl_command("track", new, "--calibration", study.path, "--boat", "Aura")
    assert f"vane {found['Aura', '2022']:+.1f}" in chosen.stderr


def test_a_calibration_may_be_typed(tmp_path):
    (tmp_path / "own.json").write_text(json.dumps({"vane": 4}))
    sound, askew = (write(tmp_path / f"{vane}.csv", race(0, 1, minutes=5, vane=vane)) for vane in (0, 4))
    for calibration in (tmp_path / "own.json", Calibration(vane=4)):
        assert angle_error(read_track(askew, calibration=calibration).twd, read_track(sound).twd).max() < 1e-4


@pytest.mark.parametrize(
    "content",
    [
        "",
        "[1]",
        "{}",
        '{"vane": 1, "upwsh": 2}',
        '{"vane": "x"}',
        '{"vane": NaN}',
        '{"downwind": -1}',
        '{"calibrations": []}',
    ],
)
def test_what_is_no_calibration_is_refused(tmp_path, content):
    (tmp_path / "own.json").write_text(content)
    done = foamabl_command(
        "track", write(tmp_path / "a.csv", race(0, 1, minutes=1)), "--calibration", tmp_path / "own.json"
    )
    assert (done.exit_code, "own.json" in done.stderr) == (2, True)
