"""From new-case to every result of a large-eddy simulation, on the real solver."""

import json
import os
import re
import signal

import numpy as np
import pandas as pd
import pytest
import rasterio
from case_support import append, hill, wind
from energy_support import write_layout, write_turbine
from les_case_support import tiny_les, write_field
from PIL import Image
from study_support import start, table_of, wait_for
from support import foamabl_command

import foamabl
from foamabl.terrain.made_up import ORIGIN

pytestmark = [pytest.mark.openfoam, pytest.mark.usefixtures("sources")]
PLACES = {"name": ["top", "=1+1 <b>"], "x": ORIGIN[0] + np.array([60, -300]), "y": ORIGIN[1] + 50, "height_agl": 100}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("les")
    pd.DataFrame(PLACES).to_csv(folder / "points.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def hilly(folder):
    settings = {"probes": folder / "points.csv", "frames": 8, "frame_height": 60, "spin_up": 2500, "duration": 1800}
    case = tiny_les(folder, hill, resolution=64, **settings)
    done = foamabl_command("run", case.path)
    assert done.exit_code == 0, done.stderr
    assert done.stderr.index("GB of disk") < done.stderr.index("starts from the steady solution")
    return foamabl.open_case(case.path)


def test_the_hill_speeds_the_wind_up_as_in_a_steady_run(hilly, folder):
    site = {name: getattr(hilly.spec, name) for name in ("dem", "z0", "speed", "direction", "size", "resolution")}
    flows = hilly.flow(), foamabl.new_case(folder / "steady", **site).run()
    eddies, steady = (wind(flow, [60, -400], [50, -100], 60) for flow in flows)
    assert eddies["speed"][0] / eddies["speed"][1] == pytest.approx(steady["speed"][0] / steady["speed"][1], abs=0.06)
    assert eddies["speed"] == pytest.approx(steady["speed"], rel=0.15)
    assert eddies["direction"] == pytest.approx(steady["direction"], abs=4)


def test_the_hills_suction_is_bernoullis(hilly, folder):
    found = wind(hilly.flow(), [60, -400], [50, -100], 100)
    assert -np.diff(found["pressure"]) == pytest.approx(1.225 / 2 * np.diff(found["speed"] ** 2), rel=0.5)
    columns = table_of("sample", hilly.path, folder / "points.csv").columns
    assert list(columns[-4:]) == ["scalar_speed", "pressure", "scalar_speed_error", "pressure_error"]


def test_the_probes_series_have_the_means_and_variances_of_the_fields(hilly, folder):
    sampled, series = table_of("sample", hilly.path, folder / "points.csv"), table_of("probes", hilly.path, "--series")
    by_probe = series.groupby("name", sort=False)
    for name in "uvw":
        assert by_probe[name].mean().to_numpy() == pytest.approx(sampled[name], abs=0.05)
    resolved = by_probe[list("uvw")].var().sum(axis=1).to_numpy() / 2
    assert (resolved / sampled["tke_resolved"]).between(0.5, 1.05).all()  # between cells a probe smooths their eddies
    assert (sampled["tke_resolved"] + sampled["tke_modelled"]).to_numpy() == pytest.approx(sampled["tke"], rel=1e-3)
    assert sampled["speed_error"].between(0.01, 0.5).all()


def test_spectra_hold_the_variance_and_longer_gusts_are_weaker(hilly):
    short, long = (table_of("probes", hilly.path, "--gust", seconds) for seconds in (3, 120))
    assert ((short["gust_factor"] > long["gust_factor"]) & (long["gust_factor"] > 1)).all()
    assert "lower bound" in foamabl_command("probes", hilly.path).stderr
    top = table_of("probes", hilly.path, "--spectra").query("name == 'top'")
    assert top["s_w"].sum() * top["frequency"].min() == pytest.approx(short["sigma_w"][0] ** 2, rel=0.35)


@pytest.mark.parametrize("flags", [(), ("--series",), ("--spectra",)])
def test_the_probes_command_gives_the_cases_warnings(hilly, flags):
    assert any(note.kind == "eddies" for note in hilly.warnings)
    shown = " ".join(foamabl_command("probes", hilly.path, *flags).stderr.split())
    assert [note.text for note in hilly.warnings if note.text not in shown] == []


def test_probes_and_their_tables_carry_the_cases_warnings(hilly):
    probes = hilly.probes()
    assert probes.warnings == hilly.warnings != ()
    for table in (probes.series(), probes.spectra(), probes.statistics()):
        assert {note.text for note in hilly.warnings} <= {each["text"] for each in table.attrs["warnings"]}
    assert any("lower bound" in each["text"] for each in table.attrs["warnings"])


def test_exports_hold_the_errors_and_the_animation_moves(hilly, tmp_path):
    flow = hilly.flow()
    foamabl.export(flow, tmp_path / "wind.tif", 100, quantities=["speed_error", "tke_resolved"])
    with rasterio.open(tmp_path / "wind.tif") as raster:
        found = next(raster.sample([ORIGIN]))
    sampled = wind(flow, height=100)
    assert found == pytest.approx(np.array([sampled["speed_error"], sampled["tke_resolved"]]), rel=0.15)

    assert foamabl_command("export", hilly.path, tmp_path / "wind.gif").exit_code == 0
    with Image.open(tmp_path / "wind.gif") as film:
        first = np.asarray(film.convert("RGB"))
        film.seek(7)
        assert (film.n_frames, (np.asarray(film.convert("RGB")) != first).mean() > 0.1) == (8, True)
    refused = foamabl_command("export", hilly.path, tmp_path / "other.gif", "--height", 10)
    assert (refused.exit_code, "--frame-height 10" in refused.stderr) == (2, True)


def test_scores_and_the_report_give_the_statistical_error(hilly, tmp_path):
    pd.DataFrame(PLACES | {"speed": [12.0, 11.0], "tke": 1.0}).to_csv(masts := tmp_path / "masts.csv", index=False)
    scores = json.loads(foamabl_command("compare", hilly.path, masts, "--json").stdout)
    assert 0 < scores["statistical_error"] < 0.5
    assert scores["resolved_tke"] > scores["modelled_tke"] > 0
    foamabl.report(hilly, [masts], tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert all(words in page for words in ("Standard error of the simulated speed", "Gust factor", "1+1 &lt;b&gt;"))


def test_a_killed_run_goes_on_and_gives_the_same_means(tmp_path):
    killed, whole = (
        tiny_les(tmp_path, name=name, spin_up=200, duration=6000, frames=5) for name in ("killed", "whole")
    )
    with start("run", killed.path, start_new_session=True) as process:
        wait_for((killed.path / "les/batch2").exists)
        os.killpg(process.pid, signal.SIGKILL)
    with pytest.raises(foamabl.FoamablError):
        killed.flow()
    early = (killed.path / "les/batch0").stat().st_mtime_ns
    assert "Continuing from" in foamabl_command("run", killed.path).stderr
    assert (killed.path / "les/batch0").stat().st_mtime_ns == early
    resumed, expected = wind(killed.flow(), height=100), wind(whole.run(), height=100)
    for name in ("speed", "speed_error", "tke"):
        assert resumed[name] == pytest.approx(expected[name])
    assert killed.probes().velocity == pytest.approx(whole.probes().velocity)


def test_an_edit_after_a_run_starts_afresh_and_keeps_the_old_results(tmp_path):
    case = tiny_les(tmp_path, spin_up=200, duration=400)
    case.run()
    assert "already solved" in foamabl_command("run", case.path).stderr
    append(case.path / "system/fvSolution", "// mine")
    assert "starts afresh" in foamabl_command("run", case.path).stderr
    assert case.finished
    assert len(list(case.path.glob("superseded-les-*/summary"))) == 1


def test_the_resolution_that_a_run_asks_for_does_resolve_the_eddies(tmp_path):
    def advice(resolution):
        case = tiny_les(tmp_path, size=1200, resolution=resolution, spin_up=2200, duration=300, force=True)
        return re.search(
            r"grid resolves \d+%.*?(?:--resolution ([\d.]*\d))?\.$", foamabl_command("run", case.path).stderr, re.M
        )[1]

    assert advice(float(advice(70))) is None


def test_a_turbine_leaves_a_wake_and_pollen_is_conserved(tmp_path):
    layout = write_layout(tmp_path / "layout.csv", [(-300, 0), (100, 0)], ORIGIN, diameter=120, hub_height=100)
    farm = {"turbines": layout, "turbine_curve": write_turbine(tmp_path / "curve.csv")}
    pollen = {"pollen_field": write_field(tmp_path / "field.geojson", -500, 100, -300, 300), "settling": 0.05}
    grid = {"direction": 270, "size": 1400, "width": 800, "resolution": 50, "speed": 6, "spin_up": 2500}
    case = tiny_les(tmp_path, duration=1200, **farm, **pollen, **grid)
    flow, turbines = case.run(), table_of("turbines", case.path)
    assert turbines["power_kw"][1] < 0.8 * turbines["power_kw"][0]
    assert turbines["speed"][0] == pytest.approx(flow.inflow.speed(100), rel=0.2)
    assert abs(flow.eddies.pollen["imbalance"]) < 0.01
    upwind, over, downwind = wind(flow, [-650, -350, 300], 200, 10)["pollen_concentration"]
    assert 1 > over > downwind > 10 * upwind
