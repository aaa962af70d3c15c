"""foamabl profile, with its fit."""

import io
import json
import math

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from support import foamabl_command

from foamabl.physics.profile_fit import fit_profile

WIND = ("--speed", 3, "--z0", 0.1)
HEIGHTS = np.array([5.0, 10, 20, 40, 60, 80])


def table(*args):
    result = foamabl_command("profile", *args)
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


def log_linear(z, length):
    """The textbook profile, for u* = 0.3 m/s and z0 = 0.02 m."""
    return 0.3 / 0.41 * (np.log(z / 0.02) + 5 * z / length)


def test_columns_and_the_reference_wind():
    rows = table("--speed", "10kn", "--z0", 0.1, "--height", 50, "--stability", "e", "--at", "2,50,100")
    assert list(rows) == ["z", "u", "k", "epsilon", "omega", "nut", "theta", "temperature", "veer"]
    assert rows.u[1] == pytest.approx(5.144, abs=1e-3)
    assert rows.theta.is_monotonic_increasing


def test_the_notes_class_f_case():
    """u* and the heat flux as its input file works them out, with ln(z/z0)."""
    answer = json.loads(foamabl_command("profile", *WIND, "--stability", "F", "--json").stdout)
    ustar = 0.41 * 3 / (math.log(100) + 5 * 10 / 13.7)
    assert answer["ustar"] == pytest.approx(ustar, rel=2e-3)
    assert answer["heat_flux"] == pytest.approx(-(ustar**3) * 101325 / 286.7 * 1004 / (0.41 * 9.81 * 13.7), rel=0.01)


def test_classes_side_by_side(tmp_path):
    rows = table(*WIND, "--stability", "all", "--at", "10,40", "--plot", tmp_path / "classes.png")
    assert "".join(rows.stability[::2]) == "ABCDEF"
    assert rows.k[1::2].is_monotonic_decreasing
    assert len(np.unique(imread(tmp_path / "classes.png").reshape(-1, 4)[::7], axis=0)) > 100
    assert foamabl_command("profile", *WIND, "--plot", tmp_path / "classes.png").exit_code == 2


@pytest.mark.parametrize(
    ("flags", "name"),
    [
        (("--sky", "clear-night"), "E"),
        (("--sky", "clear-night", "--class-table", "phoenics"), "D"),
        (("--time", "2024-06-21T13:00+02:00", "--place", "37.4,15.0", "--cloud", 0), "B"),
        (("--time", "2024-06-21T11:00Z", "--place", "-33.9,151.2", "--cloud", 1), "E"),
    ],
)
def test_the_class_from_the_weather(flags, name):
    assert json.loads(foamabl_command("profile", *WIND, *flags, "--json").stdout)["stability"] == name


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--speed", 12, "--stability", "F"), "implausible"),
        (("--speed", 12, "--obukhov-length", -10), "implausible"),
        (("--displacement", 4, "--at", "2,10"), "1 of the heights"),
    ],
)
def test_warnings(flags, words):
    result = foamabl_command("profile", *WIND, *flags)
    assert (result.exit_code, words in result.stderr) == (0, True)
    assert "Warning" not in foamabl_command("profile", *WIND, "--stability", "F").stderr


@pytest.mark.parametrize(
    "flags",
    [
        ("--stability", "G"),
        ("--obukhov-length", 0),
        ("--obukhov-length", "nan"),
        ("--stability", "F", "--obukhov-length", 10),
        ("--z0", 0),
        ("--z0", 20),
        ("--speed", -1),
        ("--at", "10,-2"),
        ("--temperature", 15),
        ("--sky", "blue"),
        ("--time", "2024-06-21T12:00Z"),
        ("--time", "2024-06-21T12:00", "--place", "52,13", "--cloud", 0),
        ("--time", "2024-06-21T12:00Z", "--place", "152,13", "--cloud", 0),
        ("--time", "2024-06-21T12:00Z", "--place", "52,13", "--cloud", 50),
    ],
)
def test_refusals(flags):
    result = foamabl_command("profile", *WIND, *flags)
    assert (result.exit_code, result.stdout) == (2, "")


def test_fit_of_a_stable_profile(tmp_path):
    pd.DataFrame({"Height (m)": HEIGHTS, "Speed": log_linear(HEIGHTS, 100).round(2)}).to_csv(
        tmp_path / "m.csv", index=False
    )
    fit = table("--fit", tmp_path / "m.csv", "--plot", tmp_path / "fit.svg").iloc[0]
    assert (fit.ustar, fit.z0, fit.obukhov_length) == pytest.approx((0.3, 0.02, 100), rel=0.1)
    assert table("--fit", tmp_path / "m.csv", "--at", 95).u[0] == pytest.approx(log_linear(95, 100), rel=2e-3)


@pytest.mark.parametrize("name", "ABCEF")
def test_fit_takes_the_commands_own_table(tmp_path, name):
    (tmp_path / "m.csv").write_text(foamabl_command("profile", *WIND, "--stability", name).stdout)
    fit = table("--fit", tmp_path / "m.csv").iloc[0]
    assert (fit.stability, fit.z0) == (name, pytest.approx(0.1, rel=0.01))


def test_scatter_is_seldom_taken_for_stability_and_does_not_hide_it():
    noise = 1 + 0.01 * np.random.default_rng(1).standard_normal((20, len(HEIGHTS)))
    assert sum(fit_profile(HEIGHTS, log_linear(HEIGHTS, math.inf) * n).obukhov_length is not None for n in noise) <= 1
    lengths = [fit_profile(HEIGHTS, log_linear(HEIGHTS, 100) * n).obukhov_length for n in noise]
    assert np.median(lengths) == pytest.approx(100, rel=0.15)


def test_two_heights_tell_the_length_only_with_z0():
    z = np.array([10.0, 50])
    assert fit_profile(z, log_linear(z, 100)).obukhov_length is None
    assert fit_profile(z, log_linear(z, 100), z0=0.02).obukhov_length == pytest.approx(100, rel=0.01)


def test_askervein(data, tmp_path):
    """The reference site's published roughness is 0.03 m. The hill top has no such profile."""
    path = data / "validation/askervein/profiles.csv"
    masts = pd.read_csv(path)
    for name in ("RS", "HT"):
        masts[masts.name.str.startswith(name)].to_csv(tmp_path / f"{name}.csv", index=False)
    assert 0.015 < table("--fit", tmp_path / "RS.csv").z0[0] < 0.06
    assert "not that of level" in foamabl_command("profile", "--fit", tmp_path / "HT.csv").stderr
    assert "another mast" in foamabl_command("profile", "--fit", path).stderr


@pytest.mark.parametrize(
    ("rows", "words"), [("10,5", "two heights"), ("10,5\n40,4", "does not rise"), ("0,1\n9,5", "row 2")]
)
def test_speeds_that_fit_nothing(tmp_path, rows, words):
    (tmp_path / "m.csv").write_text(f"height,speed\n{rows}\n")
    result = foamabl_command("profile", "--fit", tmp_path / "m.csv")
    assert (result.exit_code, words in result.stderr, "m.csv" in result.stderr) == (2, True, True)
