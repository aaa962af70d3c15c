"""The cache of compiled libraries: damaged, shared, read-only, and left by a killed run."""

import ctypes
import os
import shutil
import subprocess
import sys
import time

import psutil
import pytest
from engine_support import script, tree

import foamabl
from foamabl.files import scratch_folder, write_json
from foamabl.solvers.openfoam.engine.installation import from_folder
from foamabl.solvers.openfoam.engine.library import block_solver_library, compiled

pytestmark = pytest.mark.skipif(not shutil.which("c++"), reason="needs a C++ compiler")

BUILD = """
import pathlib, sys
from foamabl.solvers.openfoam.engine.installation import from_folder
from foamabl.solvers.openfoam.engine.library import compiled
print(compiled(pathlib.Path("sources"), from_folder(pathlib.Path("openfoam"), "")))
"""


@pytest.fixture
def build(tmp_path, monkeypatch):
    """Builds a library of one line. Each build adds a process to `starts`, and takes PAUSE seconds."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FOAMABL_CACHE", str(tmp_path / "the cache"))
    lines = 'sleep "${PAUSE:-0}" & echo $! >> starts; wait; c++ -shared -nostdlib -fPIC sources/answer.C -o "$1"'
    script(tmp_path / "sources/build", lines)
    (tmp_path / "sources/answer.C").write_text('extern "C" int answer() { return 42; }\n')
    installation = from_folder(tree(tmp_path / "openfoam", 2412), "")
    return lambda: compiled(tmp_path / "sources", installation)


def starts(folder):
    return (folder / "starts").read_text().split() if (folder / "starts").exists() else []


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize(
    "damage",
    [lambda whole: b"", lambda whole: whole[:2000], lambda whole: whole[:2000] + bytes(len(whole) - 2000)],
    ids=["empty", "cut short", "zeroed"],
)
def test_a_damaged_library_is_built_again(build, tmp_path, damage):
    library = build()
    assert (build(), len(starts(tmp_path))) == (library, 1)
    library.write_bytes(damage(library.read_bytes()))
    assert (build(), len(starts(tmp_path))) == (library, 2)
    assert ctypes.CDLL(str(library)).answer() == 42


def test_three_runs_at_once_compile_once(build, tmp_path, monkeypatch):
    monkeypatch.setenv("PAUSE", "2")
    runs = [subprocess.Popen([sys.executable, "-c", BUILD], stdout=subprocess.PIPE, text=True) for _ in range(3)]
    assert {run.communicate()[0].strip() for run in runs} == {str(build())}
    assert len(starts(tmp_path)) == 1


def test_a_killed_run_leaves_no_compiler_and_no_scratch_folder(build, tmp_path, monkeypatch):
    with subprocess.Popen([sys.executable, "-c", BUILD], env=os.environ | {"PAUSE": "100"}) as run:
        eventually(lambda: starts(tmp_path))
        compiler = psutil.Process(int(starts(tmp_path)[0]))
        assert list(tmp_path.rglob(".foamabl-*"))
        run.kill()
    eventually(lambda: not list(tmp_path.glob("the cache/library/*/.foamabl-*")))
    eventually(lambda: not psutil.wait_procs([compiler], 0.1)[1] or compiler.status() == psutil.STATUS_ZOMBIE)
    assert ctypes.CDLL(str(build())).answer() == 42


def test_a_cache_that_cannot_be_written_names_the_setting(build, tmp_path):
    (tmp_path / "the cache").write_text("A file stops even root from making the folder.")
    with pytest.raises(foamabl.InputError, match=r"cannot be stored in .*the cache.*Set FOAMABL_CACHE"):
        build()
    with pytest.raises(foamabl.RunError, match="Set FOAMABL_CACHE"):
        block_solver_library()


def test_the_next_writer_removes_the_scratch_folder_of_a_killed_one_and_no_other(tmp_path):
    killed = "import os, foamabl.files as f\nwith f.whole_file('a.txt'): os._exit(9)"
    (tmp_path / ".foamabl-notes").mkdir()
    with scratch_folder(tmp_path) as in_use:
        subprocess.run([sys.executable, "-c", killed], cwd=tmp_path)
        assert len(list(tmp_path.glob(".foamabl-*"))) == 3
        write_json(tmp_path / "b.json", {})
        assert {path.name for path in tmp_path.iterdir()} == {"b.json", ".foamabl-notes", in_use.name}
