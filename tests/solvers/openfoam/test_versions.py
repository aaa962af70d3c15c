"""Cases written for each OpenFOAM, read back by foamlib. The names expected are those in that version's tutorials."""

import pytest
from case_support import small_case
from foamlib import FoamFile
from support import level

import foamabl
from foamabl.solvers.openfoam.versions import DIALECTS, dialect
from foamabl.terrain.made_up import write_raster


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("1912", "v1912"),
        (2412, "v2412"),
        (" V2606", "v2606"),
        ("OpenFOAM-v2312", "v2312"),
        ("2712", "v2712"),
        ("org-12", "12"),
        ("v9", "9"),
        ("8.0", "8"),
    ],
)
def test_spellings(typed, name):
    assert dialect(typed).name == name


@pytest.mark.parametrize("typed", ["7", "14", "dev", "v1906", "2413", "com-12", "org-2412", "", "12; #include"])
def test_an_unknown_version_is_refused_by_name(typed):
    with pytest.raises(foamabl.InputError, match=f"'{typed}'.*v1912.*13.*install-openfoam"):
        dialect(typed)


def test_only_two_versions_count_as_run():
    assert [name for name in (*DIALECTS, "v2712") if dialect(name).tested] == ["v1912", "v2412"]


def test_sst_is_refused_where_its_wall_is_smooth(tmp_path):
    with pytest.raises(foamabl.InputError, match=r"SST.*smooth.*install-openfoam"):
        small_case(tmp_path, openfoam="12", turbulence="sst")
    assert not (tmp_path / "case").exists()


OLD, MIDDLE, NEW = (
    ("turbulenceProperties", "transportProperties"),
    ("momentumTransport", "transportProperties"),
    ("momentumTransport", "physicalProperties"),
)


@pytest.mark.parametrize(
    ("version", "solver", "files", "wall", "sources", "selector"),
    [
        ("v1912", "simpleFoam", OLD, "nutkAtmRoughWallFunction", "fvOptions", "selectionMode"),
        ("v2006", "simpleFoam", OLD, "atmNutkWallFunction", "fvOptions", "selectionMode"),
        ("v2606", "simpleFoam", OLD, "atmNutkWallFunction", "fvOptions", "selectionMode"),
        ("8", "simpleFoam", MIDDLE, "nutkAtmRoughWallFunction", "fvOptions", "selectionMode"),
        ("9", "simpleFoam", MIDDLE, "nutkAtmRoughWallFunction", "fvModels", "selectionMode"),
        ("10", "simpleFoam", NEW, "nutkAtmRoughWallFunction", "fvModels", "selectionMode"),
        ("11", "foamRun", NEW, "nutkAtmRoughWallFunction", "fvModels", "select"),
        ("12", "foamRun", NEW, "nutkAtmRoughWallFunction", "fvModels", "select"),
        ("13", "foamRun", NEW, "nutkAtmRoughWallFunction", "fvModels", None),
    ],
)
def test_a_case_in_each_dialect(tmp_path, version, solver, files, wall, sources, selector):
    dem = write_raster(tmp_path / "dem.tif", level, size=2000, cell=50)
    settings = {"z0": 0.03, "speed": 3, "direction": 270, "stability": "E", "size": 1000, "resolution": 100}
    case = foamabl.new_case(tmp_path / "case", dem=dem, openfoam=version, **settings).path
    assert {path.name for path in (case / "constant").iterdir()} & {*OLD, *NEW, "fvOptions", "fvModels"} == {
        *files,
        sources,
    }

    control = FoamFile(case / "system/controlDict")
    assert control.get("solver") == ("incompressibleFluid" if solver == "foamRun" else None)
    assert ("libatmosphericModels" in str(control.get("libs"))) == (not version.startswith("v"))
    assert f"{solver} -parallel" in (case / "Allrun").read_text()
    assert FoamFile(case / "0/nut")["boundaryField"]["ground"]["type"] == wall

    longest_step = FoamFile(case / "system/fvSolution")["relaxationFactors"]["equations"]["U"]
    assert (longest_step <= 0.9) == (solver == "foamRun")

    org, capped = not version.startswith("v"), version in ("12", "13")
    model = FoamFile(case / "constant" / files[0])["RAS"]
    assert model["model" if org else "RASModel"] == "kEpsilon"
    assert (model.get("nutMaxCoeff", 0) * 1.5e-5 > 1e4) == capped
    assert FoamFile(case / "constant" / files[1])["viscosityModel" if files == NEW else "transportModel"]

    layer = FoamFile(case / "constant" / sources)["layer3"]
    assert {"select", "selectionMode"} & set(layer) == {selector} - {None}
    assert layer["type"] == ("semiImplicitSource" if org else "scalarSemiImplicitSource")
    # Stable air holds its mixing down by a gain of epsilon.
    assert (layer["sources"]["epsilon"]["implicit"] if org else layer["injectionRateSuSp"]["epsilon"][1]) > 0
    zones_class = b"cellZoneList" if capped else b"regIOobject"
    assert b"class %b;" % zones_class in (case / "constant/terrain/cellZones").read_bytes()[:200]
