"""install-openfoam, with a stand-in for the download. scripts/setup runs the real one, in CI too."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from engine_support import conda
from support import foamabl_command

from foamabl.errors import InputError
from foamabl.solvers.openfoam.engine import install
from foamabl.solvers.openfoam.engine.find import find_openfoam


@pytest.fixture(autouse=True)
def downloads(monkeypatch, no_openfoam):
    """The folders that were filled."""
    filled = []

    async def fetch(prefix):
        filled.append(conda(prefix))
        time.sleep(0.2)

    monkeypatch.setattr(install, "_fetch", fetch)
    monkeypatch.setattr("platform.system", lambda: "Linux")
    monkeypatch.setattr("platform.machine", lambda: "x86_64")
    return filled


def test_it_is_found_from_then_on_and_not_fetched_twice(tmp_path, downloads):
    done = foamabl_command("install-openfoam", "--prefix", tmp_path / "else/where")
    assert (done.exit_code, done.stdout) == (0, f"{tmp_path}/else/where\n")
    assert find_openfoam().programs == tmp_path / "else/where/bin"
    assert "already installed" in foamabl_command("install-openfoam").stderr
    assert len(downloads) == 1


def test_two_at_once_make_one(tmp_path, downloads):
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(install.install_openfoam, [None, None])
    assert first.programs == second.programs == tmp_path / "foamabl/openfoam-v2412/bin"
    assert len(downloads) == 1


def test_one_that_was_cut_off_is_never_used_and_is_made_again(tmp_path, monkeypatch):
    async def cut_off(prefix):
        (conda(prefix) / "half").touch()
        raise ConnectionError("reset by peer")

    with monkeypatch.context() as patch:
        patch.setattr(install, "_fetch", cut_off)
        done = foamabl_command("install-openfoam", "--prefix", tmp_path / "of")
        assert (done.exit_code, "reset by peer" in done.stderr) == (1, True)
        with pytest.raises(InputError, match="not found"):
            find_openfoam()
        for name in ("FOAMABL_OPENFOAM", "WM_PROJECT_DIR"):
            patch.setenv(name, str(tmp_path / "of"))
            with pytest.raises(InputError, match="was interrupted"):
                find_openfoam()
    assert foamabl_command("install-openfoam", "--prefix", tmp_path / "of").exit_code == 0
    assert (find_openfoam().name, (tmp_path / "of/half").exists()) == ("v2412", False)


@pytest.mark.parametrize(
    ("name", "words"),
    [("mine", "not empty"), ("mine/notes", "is a file"), ("a b", "no spaces"), ("foamabl", "for its link")],
)
def test_a_folder_that_does_not_suit_is_left_alone(tmp_path, name, words):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/notes").touch()
    done = foamabl_command("install-openfoam", "--prefix", tmp_path / name)
    assert (done.exit_code, words in done.stderr) == (2, True)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["mine", "notes"]


@pytest.mark.parametrize(
    ("system", "machine", "words"),
    [("Linux", "aarch64", "apt-get install openfoam"), ("Darwin", "x86_64", "container"), ("Windows", "AMD64", "WSL")],
)
def test_a_machine_with_no_build_is_told_what_to_do(monkeypatch, system, machine, words):
    monkeypatch.setattr("platform.system", lambda: system)
    monkeypatch.setattr("platform.machine", lambda: machine)
    done = foamabl_command("install-openfoam")
    assert (done.exit_code, words in done.stderr) == (2, True)
