"""Which OpenFOAM is chosen, among stand-ins."""

import os

import pytest
from engine_support import conda, debian, script, tree, wrapper
from support import foamabl_command

from foamabl.errors import InputError
from foamabl.solvers.openfoam.engine.find import find_openfoam, list_installations, our_link


@pytest.fixture
def machine(tmp_path, monkeypatch, no_openfoam):
    """It has Debian's on PATH, ours, a wrapper and a build in a usual place."""
    monkeypatch.setenv("PATH", str(debian(tmp_path / "usr") / "bin"))
    our_link().parent.mkdir()
    our_link().symlink_to(conda(tmp_path / "ours"))
    wrapper(tmp_path / "usr/bin/openfoam2406", tree(tmp_path / "opt/openfoam2406", 2406))
    tree(tmp_path / "opt/openfoam2312", 2312)
    (tmp_path / "opt/openfoam-notes").mkdir()
    monkeypatch.setattr("foamabl.solvers.openfoam.engine.find.USUAL_PLACES", (f"{tmp_path}/opt/openfoam*",))
    return tmp_path


def test_each_is_listed_once_and_ours_wins_over_debians(machine):
    faults = []
    assert [each.name for each in list_installations(faults)] == ["v2412", "v1912", "v2406", "v2312"]
    assert faults == []
    assert find_openfoam().which("blockMesh") == str(machine / "ours/bin/blockMesh")


@pytest.mark.parametrize(("wanted", "found"), [("v1912", "v1912"), ("2312", "v2312"), ("12", "v2412")])
def test_the_cases_version_decides_among_those_merely_found(machine, wanted, found):
    assert find_openfoam(wanted).name == found


@pytest.mark.parametrize(
    ("setting", "found"),
    [
        ("v1912", "v1912"),
        ("2406", "v2406"),
        ("OpenFOAM-v2312", "v2312"),
        ("openfoam2406", "v2406"),
        ("usr/bin/openfoam2406", "v2406"),
        ("opt/openfoam2312/", "v2312"),
        ("opt/openfoam2312/platforms/linux64GccDPInt32Opt/bin", "v2312"),
        ("usr", "v1912"),
    ],
)
def test_the_setting_wins_over_ours_and_over_the_case(machine, monkeypatch, setting, found):
    monkeypatch.chdir(machine)
    monkeypatch.setenv("FOAMABL_OPENFOAM", setting)
    assert find_openfoam("v2412").name == found


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("v2112", "Found: v2412, v1912"),
        ("opt", "holds no OpenFOAM"),
        ("nonsense", "not a folder"),
        ("./mute", "set up"),
    ],
)
def test_a_wrong_setting_is_an_error_and_no_other_is_taken(machine, monkeypatch, setting, words):
    monkeypatch.chdir(machine)
    script(machine / "mute", 'exec "$@"')
    monkeypatch.setenv("FOAMABL_OPENFOAM", setting)
    with pytest.raises(InputError, match=f"FOAMABL_OPENFOAM={setting}: .*{words}"):
        find_openfoam()
    doctor = foamabl_command("doctor")
    assert (doctor.exit_code, doctor.stdout.count("also found")) == (2, 4)


def test_a_sourced_environment_wins_and_is_left_as_it_is(machine, monkeypatch):
    project = machine / "opt/openfoam2312"
    monkeypatch.setenv("FOAMABL_OPENFOAM", "v1912")
    monkeypatch.setenv("WM_PROJECT_DIR", str(project))
    assert find_openfoam().name == "v2312"  # not Debian's programs with another's settings
    monkeypatch.setenv("PATH", f"{project}/platforms/linux64GccDPInt32Opt/bin:{os.environ['PATH']}")
    monkeypatch.setenv("WM_PROJECT_VERSION", "com")
    found = find_openfoam("v2412")
    assert (found.name, found.variables, found.headers) == ("v2312", {}, project / "src")
    assert found.libraries == project / "platforms/linux64GccDPInt32Opt/lib"


def test_one_that_is_broken_is_passed_over_and_named(machine):
    (machine / "ours").rename(machine / "moved")
    faults = []
    assert (list_installations(faults)[0].name, find_openfoam().name) == ("v1912", "v1912")
    assert ["ours holds no OpenFOAM" in fault for fault in faults] == [True]


def test_with_none_the_error_says_how_to_get_one(no_openfoam):
    with pytest.raises(InputError, match="foamabl install-openfoam"):
        find_openfoam()
