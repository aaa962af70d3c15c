"""What the client of an assessment reads: the measurements, and nothing that is meant for the operator."""

import re
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from docx2python import docx2python
from energy_support import LevelStudy, write_layout, write_turbine
from matplotlib.figure import Figure
from matplotlib.text import Text
from output_support import known_flow, write_log, write_masts
from study_support import ORIGIN, Z0, inflows, write_series
from support import foamabl_command

import foamabl
from foamabl.analysis.climate.profile import mast_profiles
from foamabl.notes import Kind
from foamabl.observations.records.recovery import recovery_of

FOR_THE_OPERATOR = re.compile(
    r"(?<![\w-])--?[a-z][\w-]*|\w\.(?:csv|gz|tab|tif|toml|nc|md|wtg|nmea|xlsx)\b|\b[a-z]+_[a-z0-9_]+|/\w+/\w+/|\bnan\b"
)
SPEED, DIRECTION = inflows(24 * 90)  # January to March


def write_mast(path, shear=0.4):
    """Half of February is missing, and so is the direction on the first eight days of March."""
    time = pd.date_range("2030-01-01", periods=len(SPEED), freq="h")
    vane = np.where((time >= "2030-03-01") & (time < "2030-03-09"), np.nan, DIRECTION)
    low = np.where(np.median(SPEED) < SPEED, np.nan, SPEED * 0.5**shear)  # it works only in the lighter winds
    table = pd.DataFrame(
        {
            "time": time,
            "speed_60m": SPEED,
            "speed_std_60m": 0.2 * SPEED,
            "speed_30m": low,
            "temperature_c": 8.0,
            "direction_58m": vane,
        }
    )
    table[(time < "2030-02-15") | (time >= "2030-03-01")].to_csv(path, index=False, float_format="%.3f")
    return path


@pytest.fixture
def in_figures(monkeypatch):
    """The words of each figure. They are saved as thumbnails, which is quicker."""
    words, save = [], Figure.savefig

    def saving(figure, *args, **options):
        words.extend(text.get_text() for text in figure.findobj(Text))
        figure.set_layout_engine("none")
        return save(figure, *args, **options | {"dpi": 20})

    monkeypatch.setattr(Figure, "savefig", saving)
    return words


def parts_of(path):
    """The client's part, the appendices, and the tables."""
    with docx2python(path) as word:
        client, _, appendices = re.sub(r"----.*?----", "", word.text).partition("These are the warnings in full")
        return client, appendices, [[[" ".join(cell) for cell in row] for row in table] for table in word.body]


def test_the_scan_finds_what_it_should_and_passes_every_kind_of_warning():
    assert all(map(FOR_THE_OPERATOR.search, ("Enlarge --size", "M1.csv.csv", "mast speed_80m", "/home/me/study")))
    assert not [kind for kind in Kind if FOR_THE_OPERATOR.search(kind.summary)]


@pytest.mark.openfoam
def test_the_client_of_an_assessment_reads_nothing_meant_for_the_operator(solved, tmp_path, in_figures):
    (tmp_path / "own.md").write_text("# Site\nWe walked the ridge.")
    files = {
        "--climate": write_mast(tmp_path / "M1.csv.csv"),
        "--reference": write_series(tmp_path / "ERA5.csv", np.tile(SPEED, 5), np.tile(DIRECTION, 5)),
        "--turbines": write_layout(tmp_path / "layout.csv", [(-300, 0), (0, 100)]),
        "--power-curve": write_turbine(tmp_path / "V80-2.0MW.csv.csv"),
        "--text": tmp_path / "own.md",
        "--curtailment": tmp_path / "rules.csv",
    }
    files["--curtailment"].write_text("turbine,hour_from,hour_to,mode\nT1,22,6,stop\n")
    given = [*(word for pair in files.items() for word in pair), "--mast", f"{ORIGIN[0]},{ORIGIN[1]},60"]
    options = ("--wake-model", "none", "--client", "Ridge Wind", "--class", "IIIC", "--grid-limit", "3")
    options += tuple(f"--uncertainty={name}=1" for name in ("long_term", "vertical", "variability"))
    done = foamabl_command("report", solved, *given, *options, "-o", tmp_path / "r.docx")
    assert done.exit_code == 0, done.stderr
    client, appendices, tables = parts_of(tmp_path / "r.docx")
    assert FOR_THE_OPERATOR.findall(" ".join([client, *in_figures])) == []
    assert "M1.csv.csv" in appendices and "--wake-model none" in appendices
    for words in ("Ridge Wind", "We walked the ridge.", "V80-2.0MW", "2030-01-01 to 2030-03-31", "“ERA5”"):
        assert words in client
    assert {"Speed of the reference, m/s", "Measured", "Modelled"} <= set(in_figures)

    summary = client.partition("Contents")[0]
    assert "Warning: The wind shear measured at M1 (60 m) is 0.40" in summary.partition("The farm of")[0]
    assert "The curtailment rules and the grid limit of 3 MW take" in summary
    assert "The record of “M1” covers only 84% of its period." in client and "“M1” spans only 90 days" in client
    exceeded, _, unjudged = summary.partition("These conditions exceed it:")[2].partition("Not judged")
    conditions = [set(re.findall(r"[:,] ([^,(.]*\w)", f":{text.partition('.')[0]}")) for text in (exceeded, unjudged)]
    assert all(conditions) and not conditions[0] & conditions[1]

    head, *rows = next(table for table in tables if table[0][0] == "Period")
    assert head[1:5] == ["P50", "P75", "P90", "P99"] and [row[0][-8:] for row in rows[1:]] == ["10 years", "20 years"]
    for row in rows:
        p50, *others, percent = (float(cell.replace(",", "")) for cell in row[1:])
        chances = [1 - NormalDist(p50, p50 * percent / 100).cdf(each) for each in others]
        assert chances == pytest.approx([0.75, 0.90, 0.99], abs=0.002)


@pytest.mark.openfoam
@pytest.mark.parametrize("with_reference", [False, True])
def test_a_settings_file_without_turbines_gives_a_signed_wind_report(solved, tmp_path, in_figures, with_reference):
    (tmp_path / "own.md").write_text("# Site\nWe walked the ridge.")
    settings = 'client = "Ridge Wind"\ntext = "own.md"\n'
    if with_reference:
        write_mast(tmp_path / "M1.csv")
        write_series(tmp_path / "ERA5.csv", np.tile(SPEED, 5), np.tile(DIRECTION, 5))
        settings += f'climate = "M1.csv"\nmast = "{ORIGIN[0]},{ORIGIN[1]},60"\nreference = "ERA5.csv"\n'
    (config := tmp_path / "wind.toml").write_text(settings)
    done = foamabl_command("report", solved, "--config", config, "--height", "60", "-o", tmp_path / "r.docx")
    assert done.exit_code == 0, done.stderr
    client, appendices, _ = parts_of(tmp_path / "r.docx")
    assert FOR_THE_OPERATOR.findall(" ".join([client, *in_figures])) == []
    assert "Ridge Wind" in client and "We walked the ridge." in client and "wind.toml" in appendices
    assert "P50" not in client and ("“ERA5”" in client) == with_reference
    config.write_text(f"{settings}grid_limit = 3")
    refused = foamabl_command("report", solved, "--config", config, "-o", tmp_path / "other.docx")
    assert refused.exit_code == 2 and "need --turbines: grid_limit" in refused.stderr


def test_the_client_of_one_wind_reads_nothing_meant_for_the_operator(tmp_path, in_figures):
    (tmp_path / "cover.toml").write_text('client = "Lake Club"\nproject-number = 17')
    observed = [write_log(tmp_path / "race.csv.csv"), write_masts(tmp_path / "masts.csv", "M1")]
    path = foamabl.report(known_flow(), observed, tmp_path / "r.docx", heights=10, config=tmp_path / "cover.toml")
    client, appendices, _ = parts_of(path)
    assert FOR_THE_OPERATOR.findall(" ".join([client, *in_figures])) == []
    assert "Lake Club" in client and "race.csv.csv" in appendices
    (tmp_path / "cover.toml").write_text('client = "Lake Club"\nhub-height = 90')
    with pytest.raises(foamabl.InputError, match="no use for hub_height"):
        foamabl.report(known_flow(), path=tmp_path / "other.docx", config=tmp_path / "cover.toml")


def test_recovery_and_profile_of_a_mast_with_gaps(tmp_path):
    climate = LevelStudy(4).climate(write_mast(tmp_path / "m.csv"), mast=(*ORIGIN, 60))
    found = recovery_of(climate.masts[0].record)
    assert found.speed == pytest.approx([1, 14 / 28, 1]) and found.overall(found.speed) == pytest.approx(76 / 90)
    assert found.direction == pytest.approx([1, 14 / 28, 23 / 31], abs=0.002)

    (profile,) = mast_profiles(climate, up_to=120)
    top, low = profile.measured
    assert list(profile.measured_heights) == [60, 30] and low / top == pytest.approx(0.5**0.4, rel=0.001)
    assert profile.modelled == pytest.approx(top * np.log(profile.heights / Z0) / np.log(60 / Z0), rel=0.005)
