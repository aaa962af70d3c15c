"""apply-inflow on small boxes, read back by VTK and foamlib, and solved."""

import gzip
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from existing_case_support import AXES, box, drift_over_ten_kilometres, foam, read_with_vtk, snapshot, write
from foamlib import FoamFieldFile, FoamFile
from support import foamabl_command

from foamabl.case.existing.apply import apply_inflow
from foamabl.errors import FoamablWarning, InputError
from foamabl.solvers.openfoam.engine.find import find_openfoam

pytestmark = pytest.mark.openfoam

WIND = {"speed": 3, "z0": 0.03}
FLAGS = ("--speed", 3, "--z0", 0.03)


@pytest.fixture(scope="module")
def meshed(tmp_path_factory):
    return box(tmp_path_factory.mktemp("box"))


@pytest.fixture
def case(meshed, tmp_path):
    return shutil.copytree(meshed, tmp_path / "case")


def log_law(z):
    return 3 * np.log1p(z / 0.03) / np.log1p(10 / 0.03)


def users_files(case):
    return {name: content for name, content in snapshot(case).items() if not name.startswith("foamabl-backup")}


def solved(case, **wind):
    apply_inflow(case, ["inlet", "top"], **WIND, **wind)
    foam(case, "simpleFoam")
    return read_with_vtk(case)["cells"]


@pytest.fixture(scope="module")
def solved_with_z_up(meshed, tmp_path_factory):
    return solved(shutil.copytree(meshed, tmp_path_factory.mktemp("z") / "case"), stability="F")


@pytest.mark.parametrize(
    ("up", "flow"), [("y", "x"), ("x", "y"), ("x", "z"), ("y", "z"), ("z", "y"), ("-y", "-z"), ("z", "-x")]
)
def test_any_axes_give_the_same_flow(tmp_path, solved_with_z_up, up, flow):
    cells = solved(box(tmp_path, up=up, flow=flow), stability="F")
    assert cells["U"] @ AXES[flow] == pytest.approx(solved_with_z_up["U"][:, 0], rel=0.01)
    assert cells["k"] == pytest.approx(solved_with_z_up["k"], rel=0.01)
    assert np.ptp(cells["U"] @ AXES[flow]) > 5


@pytest.mark.parametrize(
    ("stability", "model", "wind_within", "k_within"),
    [("A", "kEpsilon", 0.01, 0.05), ("F", "kEpsilon", 0.02, 0.1), ("E", "kOmegaSST", 0.02, 0.1)],
)
def test_the_profile_survives_ten_kilometres(tmp_path, stability, model, wind_within, k_within):
    wind, k = drift_over_ten_kilometres(tmp_path, model, patch=["inlet", "top"], stability=stability)
    assert wind < wind_within
    assert k < k_within


def test_heights_count_from_sloping_ground_in_map_coordinates(tmp_path):
    box(
        tmp_path,
        cells=(3, 5, 12),
        slopes=(0.1, 0.3),
        origin=(581_321.3, 4_785_370.3, 930),
        control="writeFormat binary;",
    )
    apply_inflow(tmp_path, "inlet", **WIND)
    foam(tmp_path, "simpleFoam")
    edges = np.append(0, np.cumsum(np.geomspace(1, 12, 12)))
    heights = 200 * (edges[:-1] + edges[1:]) / 2 / edges[-1]
    wind = read_with_vtk(tmp_path)["inlet"]["U"]
    assert np.sort(wind[:, 0]) == pytest.approx(np.repeat(log_law(heights), 5), rel=1e-5)
    assert not wind[:, 1:].any()


def test_each_face_gets_the_value_of_its_own_height(case):
    apply_inflow(case, ["inlet", "flanks"], direction=225, **WIND)
    foam(case, "simpleFoam")
    patches = read_with_vtk(case)
    for patch in (patches["inlet"], patches["sideRight"]):
        z = patch["centres"][:, 2]
        assert patch["U"] == pytest.approx(np.outer(log_law(z), [0.5**0.5, 0.5**0.5, 0]), rel=1e-5)
        # Richards and Hoxey's equilibrium: Cmu k^2 / epsilon times the shear is u*^2, which is sqrt(Cmu) k.
        shear = 3 / np.log1p(10 / 0.03) / (z + 0.03)
        assert 0.09 * patch["k"] ** 2 / patch["epsilon"] * shear == pytest.approx(0.3 * patch["k"], rel=1e-3)


def test_the_wall_and_the_constants_match_the_profile(case):
    apply_inflow(case, "inlet", **WIND)
    wall = FoamFieldFile(case / "0/nut").boundary_field["meadow"]
    name = "nutkAtmRoughWallFunction" if find_openfoam().name == "v1912" else "atmNutkWallFunction"
    assert (wall["type"], wall["z0"]) == (name, 0.03)
    constants = FoamFile(case / "constant/turbulenceProperties")["RAS"]["kEpsilonCoeffs"]
    implied_kappa = ((constants["C2"] - constants["C1"]) * constants["sigmaEps"] * constants["Cmu"] ** 0.5) ** 0.5
    assert implied_kappa == pytest.approx(wall["kappa"])


def test_all_else_stays_byte_for_byte(case):
    before = snapshot(case)
    applied = apply_inflow(case, ["inlet", "top"], **WIND)
    after = users_files(case)
    changed = {name for name in after if after[name] != before.get(name)}
    assert changed - {"system/fvSolution"} == {"0/U", "0/k", "0/epsilon", "0/nut", "constant/turbulenceProperties"}
    assert changed == {str(path.relative_to(case)) for path in applied.changed}
    for name in changed:
        kept = iter(after[name].splitlines())
        lost = [line for line in before[name].splitlines() if not line.startswith(b"    inlet ") and line not in kept]
        assert not lost
        assert (applied.backup / name).read_bytes() == before[name]


def test_a_dry_run_lists_the_files_and_changes_none(case):
    before = snapshot(case)
    dry = foamabl_command("apply-inflow", case, "--patch", "inlet", "top", *FLAGS, "--stability", "E", "--dry-run")
    assert dry.exit_code == 0
    assert snapshot(case) == before
    real = foamabl_command("apply-inflow", case, "--patch", "inlet", "top", *FLAGS, "--stability", "E")
    assert real.stdout == dry.stdout
    assert "cellZones" in real.stdout


def test_a_second_call_replaces_the_first_and_the_backup_undoes_both(case, meshed, tmp_path):
    first = apply_inflow(case, ["inlet", "top"], stability="A", **WIND)
    apply_inflow(case, ["inlet", "top"], stability="F", **WIND)
    assert apply_inflow(case, ["inlet", "top"], stability="F", **WIND).changed == ()
    direct = shutil.copytree(meshed, tmp_path / "direct")
    apply_inflow(direct, ["inlet", "top"], stability="F", **WIND)
    assert users_files(case) == users_files(direct)

    apply_inflow(direct, ["inlet", "top"], **WIND)
    assert "Selecting finite volume options type" not in foam(direct, "simpleFoam")
    shutil.copytree(first.backup, case, dirs_exist_ok=True)
    assert snapshot(meshed).items() <= snapshot(case).items()
    assert "Selecting finite volume options type" not in foam(case, "simpleFoam")


@pytest.mark.parametrize("control", ["writeFormat binary;", "writeCompression on;"])
def test_binary_and_packed_cases(tmp_path, solved_with_z_up, control):
    box(tmp_path, control=control)
    foam(tmp_path, "foamFormatConvert")
    assert (tmp_path / "0/U.gz").exists() or b"binary" in (tmp_path / "0/U").read_bytes()
    apply_inflow(tmp_path, ["inlet", "top"], stability="A", **WIND)
    assert solved(tmp_path, stability="F")["U"] == pytest.approx(solved_with_z_up["U"], abs=1e-4)
    assert len(list(tmp_path.glob("0/U*"))) == 1


@pytest.mark.both_engines
@pytest.mark.parametrize("whole_too", [True, False])
def test_a_decomposed_case(tmp_path, solved_with_z_up, whole_too):
    box(tmp_path, control="writeFormat binary;")
    foam(tmp_path, "decomposePar")
    if not whole_too:
        (tmp_path / "0").rename(tmp_path / "0.orig")
        (tmp_path / "constant/polyMesh").rename(tmp_path / "mesh")
    apply_inflow(tmp_path, ["inlet", "top"], stability="F", **WIND)
    if whole_too:
        assert b"nonuniform" in (tmp_path / "0/U").read_bytes()
    else:
        (tmp_path / "mesh").rename(tmp_path / "constant/polyMesh")
    foam(tmp_path, "simpleFoam", cores=2)
    foam(tmp_path, "reconstructPar")
    assert read_with_vtk(tmp_path)["cells"]["U"] == pytest.approx(solved_with_z_up["U"], abs=0.05)


@pytest.mark.both_engines
@pytest.mark.parametrize("model", ["kEpsilon", "kOmegaSST", "realizableKE"])
def test_over_level_ground_the_wind_is_smooth_also_when_decomposed_afterwards(tmp_path, model):
    """conda-forge's v2412 gives a chequered wind, 10 % off, in a case that does not cache grad(U)."""
    apply_inflow(box(tmp_path, model=model, iterations=60), ["inlet", "top"], **WIND)
    foam(tmp_path, "decomposePar")
    foam(tmp_path, "simpleFoam", cores=2)
    foam(tmp_path, "reconstructPar")
    cells = read_with_vtk(tmp_path)["cells"]
    assert cells["U"][:, 0] == pytest.approx(log_law(cells["centres"][:, 2]), rel=0.05)


def test_a_solver_without_the_rough_wall_gets_its_library(case):
    control = case / "system/controlDict"
    control.write_text(control.read_text().replace("simpleFoam", "pisoFoam"))
    apply_inflow(case, "inlet", openfoam="v2412", **WIND)
    assert FoamFile(control)["libs"] == ['"libatmosphericModels.so"']


def test_includes_and_macros_neither_override_the_inflow_nor_copy_it(case):
    (case / "0/late").write_text("top { type slip; }\n")
    path = case / "0/k"
    path.write_text(
        path.read_text().replace(
            '    "(top', '    top { type slip; }\n    sideLeft { $inlet; }\n    #include "late"\n    "(top'
        )
    )
    (case / "constant/model").write_text("chosen kEpsilon;\n")
    write(
        case / "constant/turbulenceProperties",
        '#include "model"\nsimulationType RAS; RAS { RASModel $chosen; turbulence on; printCoeffs on; C3 0.5; }',
    )
    inflow = apply_inflow(case, ["inlet", "top"], **WIND).inflow
    words = foam(case, "simpleFoam").split()
    assert (words[words.index("sigmaEps") + 1][:5], words[words.index("C3") + 1]) == ("1.167", "0.5;")
    patches = FoamFieldFile(case / "5/k").boundary_field
    assert patches["top"]["type"] == "fixedValue"
    assert patches["top"]["value"] == pytest.approx(inflow.k(200.0))
    assert patches["sideLeft"]["value"] == 0.1


def test_the_users_sources_and_zones_stay(case):
    write(
        case / "constant/polyMesh/cellZones",
        "1(hedge { type cellZone; cellLabels List<label> 2(0 1); })",
        "regIOobject",
    )
    source = "type vectorSemiImplicitSource; selectionMode cellZone; cellZone hedge; volumeMode specific;"
    write(case / "system/fvOptions", f"hedge {{ {source} injectionRateSuSp {{ U ((0 0 0) -0.01); }} }}")
    apply_inflow(case, "inlet", stability="E", **WIND)
    words = foam(case, "simpleFoam")
    assert "Source: hedge" in words
    assert "Source: foamablLayer11" in words
    assert not (case / "constant/fvOptions").exists()


def test_0_orig_is_changed_only_where_there_is_no_0(case):
    shutil.copytree(case / "0", case / "0.orig")
    assert {path.parent.name for path in apply_inflow(case, "inlet", **WIND).changed} - {"system"} == {"0", "constant"}
    shutil.rmtree(case / "0")
    assert {path.parent.name for path in apply_inflow(case, "inlet", **WIND).changed} == {"0.orig"}


def test_gravity_says_which_way_is_up(case):
    write(case / "constant/g", "dimensions [0 1 -2 0 0 0 0]; value (0 -9.81 0);", "uniformDimensionedVectorField")
    with pytest.raises(InputError, match=r"faces up, \(0 1 0\)"):
        apply_inflow(case, "inlet", **WIND)
    assert apply_inflow(case, "inlet", up="z", **WIND).changed


def test_a_newer_version_gets_its_own_names(case):
    (case / "constant/turbulenceProperties").rename(case / "constant/momentumTransport")
    with pytest.raises(InputError, match="--openfoam"):
        apply_inflow(case, "inlet", **WIND)
    control = case / "system/controlDict"
    control.write_text(f'// Version:  13\n{control.read_text()}libs ("libmine.so");\n')
    apply_inflow(case, "inlet", stability="E", **WIND)
    assert FoamFile(control)["libs"] == ['"libmine.so"', '"libatmosphericModels.so"']
    assert FoamFile(case / "constant/fvModels")["foamablLayer3"]["type"] == "semiImplicitSource"
    assert FoamFile(case / "constant/momentumTransport")["RAS"]["nutMaxCoeff"] > 1e7
    assert b"cellZoneList" in (case / "constant/polyMesh/cellZones").read_bytes()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"direction": 240}, "also meets sideRight"),
        ({"patch": ["inlet", "outlet"], "toward": "x"}, "leaves through outlet"),
        ({"z0": 2}, "lie below z0"),
        ({"stability": "A"}, "top stays as it is"),
        ({"stability": "E", "balance": False}, "drifts"),
        ({"stability": "F", "speed": 12}, "implausible"),
    ],
)
def test_warnings(case, settings, words):
    with pytest.warns(FoamablWarning) as caught:
        apply_inflow(case, **{"patch": "inlet"} | WIND | settings)
    assert any(words in str(warning.message) for warning in caught)


def test_results_that_would_hide_the_inflow_get_a_warning(case):
    shutil.copytree(case / "0", case / "50")
    with pytest.warns(FoamablWarning, match="keep the old inflow"):
        apply_inflow(case, "inlet", **WIND)


def cut_short(path):
    path.write_bytes(path.read_bytes()[:-200])


def broken_gzip(path):
    path.with_name(path.name + ".gz").write_bytes(gzip.compress(path.read_bytes())[:-30])
    path.unlink()


def link_away(path):
    path.symlink_to(path.rename(path.parents[2] / "shared"))


def rename_inlet(path):
    path.write_text(path.read_text().replace("inlet", "in$let"))


@pytest.mark.parametrize(
    ("flags", "damage", "file", "words"),
    [
        (("--patch", "west"), None, "", "Choose from inlet, outlet, meadow"),
        (("--patch", "inlet", "--direction", "90"), None, "", "does not come in"),
        (("--patch", "top"), None, "", "--direction or --toward"),
        (("--patch", "inlet", "--toward", "z"), None, "", "not horizontal"),
        (("--patch", "inlet", "--up", "w"), None, "", "not a direction"),
        (("--patch", "inlet", "--ground", "top"), None, "", "type wall"),
        (("--patch", "inlet", "--obukhov-length", "0"), None, "", "1/L = 0"),
        (("--patch", "inlet", "--openfoam", "14"), None, "", "'14'"),
        (("--patch", "inlet"), shutil.rmtree, "constant/polyMesh", "blockMesh"),
        (("--patch", "inlet"), Path.unlink, "0/nut", "nut is missing"),
        (("--patch", "inlet"), Path.unlink, "system/controlDict", "not an OpenFOAM case"),
        (("--patch", "inlet"), cut_short, "constant/polyMesh/points", "cut short"),
        (("--patch", "inlet"), cut_short, "constant/polyMesh/faces", "polyMesh"),
        (("--patch", "inlet"), cut_short, "0/epsilon", "never closed"),
        (("--patch", "inlet"), broken_gzip, "0/k", "cannot be unpacked"),
        (("--patch", "inlet"), Path.mkdir, "processors4", "collated"),
        (("--patch", "inlet", "--balance", "true"), link_away, "constant/polyMesh", "Replace the link"),
        (("--patch", "in$let"), rename_inlet, "constant/polyMesh/boundary", "Rename it"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(case, flags, damage, file, words):
    if damage:
        damage(case / file)
    before = snapshot(case.parent)
    result = foamabl_command("apply-inflow", case, *FLAGS, *flags)
    assert (result.exit_code, words in result.stderr) == (2, True), result.stderr
    assert snapshot(case.parent) == before


def test_a_failure_while_writing_leaves_the_case_as_it_was(case, monkeypatch):
    before, replace = snapshot(case), os.replace

    def fail_at_nut(source, target):
        if Path(target).name == "nut":
            raise OSError("No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", fail_at_nut)
    with pytest.raises(OSError, match="No space"):
        apply_inflow(case, "inlet", **WIND)
    assert snapshot(case) == before


@pytest.mark.both_engines
def test_turbine_siting(tmp_path):
    """OpenFOAM's own tutorial, on its real terrain but without its refinement."""
    example = Path("/usr/share/doc/openfoam-examples/examples/incompressible/simpleFoam/turbineSiting")
    if not example.is_dir():
        pytest.skip("needs Debian's openfoam-examples")
    case = shutil.copytree(example, tmp_path / "case")
    packed = case / "system/snappyHexMeshDict.gz"
    packed.with_suffix("").write_bytes(
        gzip.decompress(packed.read_bytes())
        + b"castellatedMeshControls { refinementSurfaces { terrain { level (0 0); } } #remove refinementRegions\n"
        + b"refinementRegions {} } addLayers false;"
    )
    packed.unlink()
    with (case / "system/controlDict").open("a") as control:
        control.write("endTime 50;")
    for program in (["blockMesh"], ["snappyHexMesh", "-overwrite"], ["topoSet"]):
        foam(case, *program)
    shutil.copytree(case / "0.orig", case / "0")
    inflow = apply_inflow(case, ["inlet", "top"], speed=5, height=20, z0=0.1, stability="E").inflow
    words = foam(case, "simpleFoam")
    assert "Source: disk2" in words
    assert "bounding" not in words.rpartition("Time = 40")[2]

    patches = read_with_vtk(case)
    inlet = patches["inlet"]
    ground = patches["terrain"]["points"]
    ground = ground[ground[:, 0] < ground[:, 0].min() + 1]
    ground = ground[np.argsort(ground[:, 1])]
    heights = inlet["centres"][:, 2] - np.interp(inlet["centres"][:, 1], ground[:, 1], ground[:, 2])
    assert np.ptp(ground[:, 2]) > 5
    assert inlet["U"][:, 0] == pytest.approx(inflow.speed(heights), rel=0.05)
    assert 4 < np.median(patches["cells"]["U"][:, 0]) < 1.3 * inlet["U"].max()
