import json
import shutil
import signal
from contextlib import suppress

import numpy as np
import psutil
import pytest
from study_support import MAST, ORIGIN, PATIENCE, TURBINE, start, table_of, tiny_site, wait_for
from support import foamabl_command

from foamabl import export, new_case, open_case
from foamabl.errors import FoamablWarning, InputError
from foamabl.solvers.openfoam.engine.find import find_openfoam
from foamabl.study.create import new_study
from foamabl.study.study import open_study
from foamabl.study.sweep import share_out, write_cases
from foamabl.terrain.made_up import write_raster

AT_MAST = ("--mast", ",".join(map(str, MAST)))


@pytest.fixture
def copy(solved, tmp_path):
    return shutil.copytree(solved, tmp_path / "copy")


@pytest.fixture
def points(tmp_path):
    (file := tmp_path / "points.csv").write_text(f"name,x,y,height_agl\ntop,{ORIGIN[0]},{ORIGIN[1]},30\n")
    return file


def unsolve(study, name):
    """As a case is before its first run."""
    case = study / "cases" / name
    shutil.rmtree(case / str(json.loads((case / "foamabl/outcome.json").read_text())["iterations"]))
    (case / "foamabl/outcome.json").unlink()
    return case


def solved_when(study):
    return {path.parts[-3]: path.stat().st_mtime_ns for path in study.glob("cases/*/foamabl/outcome.json")}


def test_cores_go_to_cases_first_and_memory_limits_them():
    assert share_out(8, 12, 500_000, 64e9) == (8, 1)
    assert share_out(8, 2, 500_000, 64e9) == (2, 4)
    assert share_out(8, 2, 10_000, 64e9) == (2, 1)
    # Three million cells were measured to take 4.9 GB, so ten million take 16.
    assert share_out(8, 12, 10_000_000, 40e9) == (2, 4)
    assert share_out(8, 12, 10_000_000, 25e9) == (1, 8)


def test_same_line_opens_more_sectors_extend_and_others_need_force(tmp_path):
    line = ("sweep", tmp_path / "study", *tiny_site(tmp_path), "--no-run", "--cores", 1)
    assert foamabl_command(*line, "--sectors", 1, "--stability", "d", "F").exit_code == 0
    first = tmp_path / "study/cases/from000-D"
    (first / "mine.txt").write_text("kept")
    made = (first / "case.toml").stat().st_mtime_ns
    (tmp_path / "dem.tif").unlink()
    assert foamabl_command(*line, "--sectors", 2, "--stability", "D,F").exit_code == 0
    study = open_study(tmp_path / "study")
    assert [(case.spec.direction, case.inflow.neutral) for case in map(study.case, study.sectors)] == [
        (0, True),
        (180, True),
        (0, False),
        (180, False),
    ]
    assert (first / "case.toml").stat().st_mtime_ns == made
    refused = foamabl_command(*line, "--sectors", 3, "--z0", 0.2)
    assert refused.exit_code == 2
    assert "other settings: z0, sectors" in refused.stderr

    settings = study.path / "study.toml"
    settings.write_text(settings.read_text().replace("speed = 8.0", "speed = 5").replace("sectors = 2", "sectors = 1"))
    assert "was edited (sectors, speed)" in foamabl_command("sweep", study.path).stderr
    remade = new_study(study.path, config=settings, force=True)
    assert (remade.spec.speed, len(remade.sectors)) == (5, 2)
    assert [path.name for path in (study.path / "cases").iterdir()] == ["from000-D"]
    assert (first / "mine.txt").read_text() == "kept"
    settings.write_text(settings.read_text().replace("format = 1", "format = 2"))
    with pytest.raises(InputError, match="format = 2"):
        open_study(study.path)


@pytest.mark.parametrize("flags", [("--sectors", 0), ("--stability", "D", "Q"), ("--top", 70), ("--direction", 9)])
def test_bad_input_leaves_nothing(tmp_path, flags):
    assert foamabl_command("sweep", tmp_path / "study", *tiny_site(tmp_path), *flags).exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["dem.tif"]


@pytest.mark.openfoam
def test_a_case_s_file_gives_each_sector_its_own_inflow(tmp_path):
    site = tiny_site(tmp_path)
    rough_west = write_raster(
        tmp_path / "z0.tif", lambda e, n: np.where(e < 0, 0.3, 0.05), size=4600, cell=50, origin=ORIGIN
    )
    site[site.index("--z0") + 1] = rough_west
    assert foamabl_command("new-case", tmp_path / "case", *site, "--direction", 270).exit_code == 0
    write_cases(study := new_study(tmp_path / "study", config=tmp_path / "case/case.toml", sectors=4), cores=1)
    assert [study.case(sector).inflow.z0 for sector in study.sectors[1::2]] == pytest.approx([0.05, 0.3], rel=0.05)
    deep = {"atmosphere": "boundary-layer", "speed": 40, "openfoam": "v2412"}
    higher = new_study(study.path, config=study.path / "study.toml", force=True, **deep)
    assert higher.spec.top > 2 * study.spec.top


def test_a_sector_made_again_for_another_wind_is_refused(copy):
    case = copy / "cases/from090"
    new_case(case, config=case / "case.toml", speed=12, force=True).run()
    with pytest.raises(InputError, match="differ from its study's: speed"):
        open_study(copy).flow(90)


def test_results_older_than_an_edit_of_the_study_are_flagged(copy):
    (file := copy / "study.toml").write_text(file.read_text().replace("speed = 8.0", "speed = 9.0"))
    with pytest.warns(FoamablWarning, match=r"older than edits to study.toml \(speed\)"):
        open_study(copy).flow(90)


def test_a_command_for_one_case_names_one_of_the_study(solved):
    assert "/cases/from000" in foamabl_command("grid-study", solved).stderr


def test_force_replaces_no_input(solved, mast_file, tmp_path):
    tab = tmp_path / "mast.tab"
    assert foamabl_command("export", solved, tab, "--climate", mast_file, *AT_MAST).exit_code == 0
    measured = tab.read_bytes()
    again = foamabl_command("export", solved, tab, "--climate", tab, "--height", 80, "--force")
    assert (again.exit_code, "one of the inputs" in again.stderr, tab.read_bytes()) == (2, True, measured)
    assert foamabl_command("new-case", tmp_path / "case", *tiny_site(tmp_path), "--direction", 0).exit_code == 0
    with pytest.raises(InputError, match="one of the inputs"):
        export(open_case(tmp_path / "case").run(), tmp_path / "dem.tif", force=True)


def test_sample_gives_a_case_a_wind_or_every_sector(solved, points):
    case = table_of("sample", solved / "cases/from090", points)
    assert list(case.columns[:6]) == ["name", "speed", "direction", "tke", "ti", "speedup"]
    assert case["speedup"][0] > 0.05
    sectors = table_of("sample", solved, points)
    assert sectors["sector"].tolist() == [0, 90, 180, 270]
    assert sectors["speed"][1] == pytest.approx(case["speed"][0])
    half = table_of("sample", solved, points, "--direction", "E", "--speed", 4)
    assert (half["speed"][0], half["direction"][0]) == pytest.approx((case["speed"][0] / 2, case["direction"][0]))
    refused = foamabl_command("sample", solved / "cases/from090", points, "--speed", 4)
    assert (refused.exit_code, refused.stdout) == (2, "")


@pytest.mark.openfoam
def test_solution_scales_with_speed_as_a_solved_case_does(solved, tmp_path):
    from foamabl.case.create import new_case

    study = open_study(solved)
    slow = new_case(tmp_path / "slow", site=study.site, **study.spec.model_dump() | {"speed": 2, "direction": 270})
    truth, scaled = slow.run().at(*TURBINE), study.flow(270, 2).at(*TURBINE)
    for name in ("speed", "direction", "tke"):
        assert scaled[name] == pytest.approx(truth[name], rel=0.005)


@pytest.mark.openfoam
def test_climate_command(solved, mast_file, points, tmp_path):
    climate = ("--climate", mast_file, *AT_MAST)
    table = table_of("climate", solved, *climate, "--points", points, "--rose", tmp_path / "rose.png")
    assert table["sector"].tolist() == ["all", *map(str, range(0, 360, 30))]
    assert table["frequency"][1:].sum() == pytest.approx(1, abs=1e-5)
    assert table_of("sample", solved, points, *climate)["mean_speed"][0] == table["mean_speed"][0]
    assert (tmp_path / "rose.png").read_bytes().startswith(b"\x89PNG")
    found = json.loads(foamabl_command("climate", solved, *climate, *climate, "--json").stdout)
    assert found["masts"][0]["used"] == 20_000
    assert [pair["speed_error"] for pair in found["cross_prediction"]] == pytest.approx([0, 0], abs=1e-6)


@pytest.mark.openfoam
def test_compare_and_report_find_the_wind_and_warn_once(solved, tmp_path):
    east = ORIGIN[0] + np.linspace(-500, 500, 6)
    wind = open_study(solved).flow(340, 5).sample(east, ORIGIN[1], 10)[["speed", "direction"]]
    wind.assign(x=east, y=ORIGIN[1], height_agl=10).to_csv(masts := tmp_path / "masts.csv", index_label="name")
    done = foamabl_command("compare", solved, masts, "--json")
    assert json.loads(done.stdout)["rmse"] < 0.005
    assert ("--speed 5.0 --direction 340.0" in done.stderr, done.stderr.count("only 4 sectors")) == (True, 1)
    done = foamabl_command("report", solved, "--observations", masts, "--height", 10, "-o", tmp_path / "r.html")
    assert done.exit_code == 0, done.stderr
    assert "only 4 sectors" in (tmp_path / "r.html").read_text()


@pytest.mark.openfoam
def test_report(solved, mast_file, points, tmp_path):
    points.write_text(points.read_text().replace("top", "<script>top"))
    climate = ("--climate", mast_file, *AT_MAST)
    done = foamabl_command(
        "report", solved, *climate, *climate, "--points", points, "--height", 50, "-o", tmp_path / "r.html"
    )
    assert done.exit_code == 0, done.stderr
    page = (tmp_path / "r.html").read_text()
    mean = table_of("climate", solved, *climate)["mean_speed"][0]
    for words in ("Wind rose", "Mean power density", "Cross-prediction", f"<td>All</td><td>100.0</td><td>{mean:.2f}<"):
        assert words in page
    assert page.count("<td>converged</td>") == 4
    assert "&lt;b&gt;ridge" in page and "<b>ridge" not in page and "<script>top" not in page
    assert foamabl_command("report", solved, "--height", 50, "-o", tmp_path / "bare.html").exit_code == 0
    assert "has no wind climate" in (tmp_path / "bare.html").read_text()


@pytest.mark.openfoam
def test_failed_sector_loses_no_other_and_blocks_exports(copy, mast_file, tmp_path):
    schemes = unsolve(copy, "from000") / "system/fvSchemes"
    unsolve(copy, "from180")
    sound = schemes.read_text()
    schemes.write_text(sound.replace("steadyState", "nonsense"))
    refused = foamabl_command("export", copy, tmp_path / "a.wrg", "--climate", mast_file, *AT_MAST)
    assert (refused.exit_code, "missing: from000, from180." in refused.stderr) == (1, True)
    assert [path.name for path in tmp_path.iterdir()] == ["copy"]

    before = solved_when(copy)
    failed = foamabl_command("sweep", copy, "--cores", 1)
    assert (failed.exit_code, "1 of 4 cases failed: from000." in failed.stderr, "nonsense" in failed.stderr) == (
        1,
        True,
        True,
    )
    assert table_of("cluster", "status", copy)["state"].tolist() == ["failed", "finished", "finished", "finished"]
    assert before.items() < solved_when(copy).items()


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def with_endless_solver(folder):
    """An environment whose solver waits to be killed, as a real one could finish before the signal comes.

    It makes the file `started` once its own child runs.
    """
    for name in ("simpleFoam", "foamRun"):
        (folder / name).write_text('#!/bin/sh\nsleep 3600 &\n: > "$STARTED"\nwait\n')
        (folder / name).chmod(0o755)
    sourced = find_openfoam().environment
    return sourced | {"PATH": f"{folder}:{sourced['PATH']}", "STARTED": str(folder / "started")}


def default_interrupt():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.openfoam
def test_stopped_sweep_leaves_nothing_running_and_resumes(solved, copy, points, tmp_path):
    unsolve(copy, "from090")
    before, environment, started = solved_when(copy), with_endless_solver(tmp_path), tmp_path / "started"
    for sent, code in ((signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)):
        started.unlink(missing_ok=True)
        with start("sweep", copy, env=environment, preexec_fn=default_interrupt) as sweep:
            wait_for(lambda sweep=sweep: started.exists() or sweep.poll() is not None)
            assert sweep.poll() is None, sweep.stderr.read()
            family = psutil.Process(sweep.pid).children(recursive=True)
            sweep.send_signal(sent)
            assert sweep.wait(PATIENCE) == code
            if sent == signal.SIGKILL:
                wait_for(lambda family=family: not any(map(alive, family)))
            assert not any(map(alive, family))
            assert b"Traceback" not in sweep.stderr.read()
        assert [sector.name for sector in open_study(copy).unfinished] == ["from090"]
    assert foamabl_command("run", copy).exit_code == 0
    assert before.items() < solved_when(copy).items()
    resumed, whole = (table_of("sample", study, points)["speed"].to_numpy() for study in (copy, solved))
    assert resumed == pytest.approx(whole, rel=0.002)
