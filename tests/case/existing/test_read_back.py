"""Solved cases that were made elsewhere, held against OpenFOAM's own probes and the log law."""

import csv
import io
import json
import shutil

import numpy as np
import pytest
import pyvista
import rasterio
from existing_case_support import box, foam, read_with_vtk, snapshot, write
from external_case_support import elevation, probes, solve, turbine_siting, wind_around_buildings
from pyproj import Geod, Transformer
from support import foamabl_command

import foamabl

pytestmark = [pytest.mark.openfoam, pytest.mark.filterwarnings("ignore::foamabl.FoamablWarning")]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return wind_around_buildings(tmp_path_factory.mktemp("town") / "town")


@pytest.fixture(scope="module")
def hill(tmp_path_factory):
    return turbine_siting(tmp_path_factory.mktemp("hill") / "hill")


def plain_with_log_law(case, **shape):
    box(case, cells=(4, 2, 14), grading=30, iterations=60, **shape)
    foamabl.apply_inflow(case, ["inlet", "top"], speed=3, z0=0.03, balance=True)
    return solve(case)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return plain_with_log_law(tmp_path_factory.mktemp("plain") / "plain")


@pytest.fixture
def copy(plain, tmp_path):
    return shutil.copytree(plain, tmp_path / "copy")


def log_law(z):
    return 3 * np.log1p(np.asarray(z) / 0.03) / np.log1p(10 / 0.03)


def wind(flow, x, y, height):
    values = flow.at(x, y, height)
    return np.column_stack([values[name] for name in "uvw"])


def scattered(low, high, count=150):
    return np.random.default_rng(0).uniform(low, high, (count, len(low))).T


def table(path, text):
    path.write_text(text)
    return path


def rows(result):
    assert result.exit_code == 0, result.stderr
    return list(csv.DictReader(io.StringIO(result.stdout)))


def test_among_buildings_the_wind_and_the_gaps_are_those_of_openfoams_probes(town):
    flow = foamabl.open_case(town).flow()
    x, y, z = scattered((0, 0, 1), (250, 180, 110), 400)
    theirs, _ = probes(town, np.column_stack([x, y, z]), "cellPoint")
    ours = wind(flow, x, y, z)
    assert np.isnan(theirs[:, 0]).sum() > 10
    assert (np.isnan(ours[:, 0]) != np.isnan(theirs[:, 0])).sum() <= 1  # the two split a warped face differently
    assert np.nanmedian(np.linalg.norm(ours - theirs, axis=1)[z > 30]) < 0.1

    cells = flow.solution.cells.centres[::40]
    velocity, k = probes(town, cells, "cell")
    assert wind(flow, *cells.T) == pytest.approx(velocity, abs=1e-3)
    assert flow.at(*cells.T)["tke"] == pytest.approx(k, rel=1e-4)


def test_over_terrain_in_map_coordinates_the_wind_is_that_of_openfoams_probes(hill):
    case = foamabl.open_case(hill)
    x, y, height = scattered((581_400, 4_785_450, 90), (582_200, 4_786_150, 300))
    theirs, _ = probes(hill, np.column_stack([x, y, elevation(hill, "terrain", x, y) + height]), "cellPoint")
    assert np.linalg.norm(wind(case.flow(), x, y, height) - theirs, axis=1).max() < 0.3
    assert np.isfinite(case.flow().at(x, y, 0.05)["speed"]).all()
    assert np.median(case.flow().site.z0) == pytest.approx(0.1, rel=0.01)  # the tutorial's
    ratio = np.hypot(*theirs[1, :2]) / np.hypot(*theirs[0, :2])
    counted = case.flow().sample(x[1], y[1], height[1], reference=(x[0], y[0], height[0]))
    assert counted["speedup"][0] == pytest.approx(ratio - 1, abs=0.03)
    assert case.warnings == ()


@pytest.mark.parametrize("name", ["town", "hill"])
def test_a_decomposed_case_gives_the_same_wind(name, request, tmp_path):
    whole = foamabl.open_case(request.getfixturevalue(name))
    case = shutil.copytree(whole.path, tmp_path / "case")
    foam(case, "decomposePar", "-latestTime")
    shutil.rmtree(case / whole.result.time)
    parts, volume = foamabl.open_case(case).flow(), whole.flow().mesh
    x, y, height = scattered((*volume.bounds[0:4:2], 1), (*volume.bounds[1:4:2], 60), 500)
    assert wind(parts, x, y, height) == pytest.approx(wind(whole.flow(), x, y, height), abs=0.02, nan_ok=True)
    # The cells come in another order, and each must keep its own values.
    moments = [mesh["speed"] @ mesh.cell_centers().points[:, 2] for mesh in (parts.mesh, volume)]
    assert moments[0] == pytest.approx(moments[1])
    shutil.rmtree(case / "processor2")
    with pytest.raises(foamabl.InputError, match="processor2 is missing"):
        foamabl.open_case(case)


HEIGHTS = np.array([0.1, 0.5, 1, 2, 3, 5, 10, 40, 150])


def test_the_log_law_holds_between_the_cells_and_below_the_first(plain):
    values = foamabl.open_case(plain).flow().at(300, 50, HEIGHTS)
    assert values["speed"] == pytest.approx(log_law(HEIGHTS), rel=0.015)
    assert values["speedup"][2:] == pytest.approx(0, abs=0.015)
    assert values["direction"] == pytest.approx(270, abs=0.01)
    friction = 0.41 * 3 / np.log1p(10 / 0.03)
    assert values["epsilon"][5:] == pytest.approx(friction**3 / 0.41 / (HEIGHTS[5:] + 0.03), rel=0.15)


def test_a_packed_k_omega_case_with_y_up(tmp_path):
    case = plain_with_log_law(tmp_path, up="y", flow="x", model="kOmegaSST", control="writeCompression on;")
    assert (case / "60/U.gz").exists()
    flow = foamabl.open_case(case).flow()
    values = flow.at(-50, 300, HEIGHTS)  # east is z, and north is x
    assert values["speed"][3:] == pytest.approx(log_law(HEIGHTS[3:]), rel=0.02)  # from 2 m up, SST holds the profile
    assert values["direction"] == pytest.approx(180, abs=0.01)
    assert values["epsilon"][6] == pytest.approx((0.41 * 3 / np.log1p(10 / 0.03)) ** 3 / 0.41 / 10.03, rel=0.15)


def test_a_laminar_case_has_a_straight_profile_at_the_wall_and_no_turbulence(tmp_path):
    case = box(tmp_path / "case", iterations=30)
    write(case / "constant/turbulenceProperties", "simulationType laminar;")
    write(case / "constant/transportProperties", "transportModel Newtonian; nu 1;")
    flow, cells = foamabl.open_case(solve(case)).flow(), read_with_vtk(case)["cells"]
    (x, y, z), first = cells["centres"][3], cells["U"][3, 0]
    centre, low, lower = flow.at(x, y, [z, z / 50, z / 100])["speed"]
    assert (centre, low) == pytest.approx((first, 2 * lower), rel=0.01)
    assert np.isnan(flow.at(x, y, z)["tke"])
    foamabl.export(flow, tmp_path / "wind.tif")
    with rasterio.open(tmp_path / "wind.tif") as raster:
        assert raster.descriptions == ("speed", "direction", "speedup")


def test_a_transient_case_in_two_dimensions_over_slip_ground_gives_its_mean(tmp_path):
    mean = """{ type fieldAverage; libs ("libfieldFunctionObjects.so"); writeControl writeTime;
        fields (U { mean on; prime2Mean off; base time; }); }"""
    case = box(tmp_path, cells=(6, 1, 12), control=f"functions {{ mean {mean} }}")
    for side in ("sideRight", "sideLeft"):
        replace_in(case / "system/blockMeshDict", f"{side} {{ type patch", f"{side} {{ type empty")
    replace_in(case / "0/U", "noSlip", "slip")
    replace_in(case / "system/fvSchemes", "steadyState", "Euler")
    replace_in(case / "system/fvSolution", "p {", '"p.*" {')
    replace_in(case / "system/fvSolution", "SIMPLE {", "PISO {")
    write(case / "constant/turbulenceProperties", "simulationType laminar;")
    foam(case, "blockMesh")
    foam(case, "pisoFoam")
    (case / "1").mkdir()  # where snappyHexMesh leaves a mesh, without -overwrite
    (case / "constant/polyMesh").rename(case / "1/polyMesh")
    flow = foamabl.open_case(case).flow()
    assert flow.at(300, 50, HEIGHTS)["speed"] == pytest.approx(3, rel=0.01)
    assert [note.kind for note in flow.warnings] == ["convergence-unknown"]
    assert any("UMean" in note.text for note in flow.notes)


def test_a_patch_of_roofs_is_not_ground(town, tmp_path):
    case = shutil.copytree(town, tmp_path / "case")
    write(
        case / "system/topoSetDict",
        """actions ({ name roofs; type faceSet; action new; source patchToFace; patch buildings; }
        { name roofs; type faceSet; action subset; source normalToFace; normal (0 0 -1); cos 0.1; });""",
    )
    roofs = "{ name roofs; patchInfo { type wall; } constructFrom set; set roofs; }"
    write(case / "system/createPatchDict", f"pointSync false; patches ({roofs});")
    foam(case, "topoSet")
    foam(case, "createPatch", "-overwrite")
    shutil.rmtree(case / "25")
    opened = foamabl.open_case(solve(case))
    assert "roofs" in opened.result.boundary.patches
    x, y = scattered((0, 0), (250, 180))
    assert wind(opened.flow(), x, y, 5) == pytest.approx(
        wind(foamabl.open_case(town).flow(), x, y, 5), abs=0.05, nan_ok=True
    )


def in_a_building(town):
    """The middle of the highest roof."""
    centres = read_with_vtk(town)["buildings"]["centres"]
    return centres[centres[:, 2] > centres[:, 2].max() - 1, :2].mean(axis=0)


def test_the_commands_count_the_buildings_and_write_nothing_into_the_case(town, tmp_path):
    x, y = in_a_building(town)
    before, touched = snapshot(town), town.stat().st_mtime_ns
    masts = f"name,x,y,height_agl,speed\nin,{x},{y},10,1\nout,900,0,10,1\na,-10,-40,20,10\nb,-10,220,50,10\n"
    masts = table(tmp_path / "masts.csv", masts)
    sampled = foamabl_command("sample", town, masts)
    assert [row["speed"] == "" for row in rows(sampled)] == [True, True, False, False]
    assert (rows(sampled)[2]["x"], rows(sampled)[2]["lat"]) == ("-10", "")
    for words in ("1 of 4 points lie inside a building", "1 of 4 points lie outside", "does not show convergence"):
        assert words in sampled.stderr

    scores = json.loads(foamabl_command("compare", town, masts, "--json").stdout)
    assert (scores["n"], scores["left_out"]["in_building"], abs(scores["bias"]) < 0.5) == (2, 1, True)
    assert scores["warning_details"][0]["kind"] == "not-converged"

    assert "inside a building" in foamabl_command("export", town, tmp_path / "wind.tif", "--resolution", 2).stderr
    with rasterio.open(tmp_path / "wind.tif") as raster:
        inside, upwind = (values[0] for values in raster.sample([(x, y), (-10, -40)]))
        assert (np.isnan(inside), upwind) == (True, pytest.approx(10, rel=0.1))
        assert "not-converged" in raster.tags()["warnings"]

    reported = foamabl_command("report", town, "--observations", masts, "--height", 10, "-o", tmp_path / "town.html")
    assert reported.exit_code == 0, reported.stderr
    page = (tmp_path / "town.html").read_text()
    assert all(words in page for words in ("did not converge", "1 inside a building", "kEpsilon"))
    assert not any(words in page for words in ("nan°", "buffer zone", "neutral"))

    for command in (("run", town), ("seeing", town, "--theta-star", 0.1), ("export", town, tmp_path / "wind.kmz")):
        assert foamabl_command(*command).exit_code == 2
    assert (snapshot(town), town.stat().st_mtime_ns) == (before, touched)


def test_the_volume_keeps_map_coordinates_in_double_precision(hill, tmp_path):
    foamabl.export(foamabl.open_case(hill).flow(), tmp_path / "hill.vtu")
    volume, theirs = pyvista.read(tmp_path / "hill.vtu"), read_with_vtk(hill)["cells"]
    assert volume["U"] == pytest.approx(theirs["U"])
    assert volume["pressure"] == pytest.approx(1.225 * theirs["p"])
    assert 0.1 < abs(volume.points - theirs["points"]).max() <= 0.25


def test_an_origin_places_the_mesh_on_the_map(plain, tmp_path):
    lon, lat, _ = Geod(ellps="WGS84").fwd(13.2, 52.4, np.degrees(np.arctan2(300, 50)), np.hypot(300, 50))
    points = table(tmp_path / "points.csv", f"name,lat,lon,height_agl\nmast,{lat},{lon},10\n")
    (row,) = rows(foamabl_command("sample", plain, points, "--origin", "52.4,13.2"))
    assert [float(row[name]) for name in ("x", "y", "speed")] == pytest.approx([300, 50, 3], abs=0.05)
    refused = foamabl_command("sample", plain, points)
    assert (refused.exit_code, "--origin" in refused.stderr) == (2, True)

    foamabl_command("export", plain, tmp_path / "wind.tif", "--origin", "52.4,13.2")
    with rasterio.open(tmp_path / "wind.tif") as raster:
        place = Transformer.from_crs(4326, raster.crs.to_wkt(), always_xy=True).transform(lon, lat)
        assert next(raster.sample([place]))[0] == pytest.approx(3, rel=0.02)


def test_a_mesh_in_map_coordinates_takes_its_crs(hill):
    lon, lat = Transformer.from_crs(32630, 4326, always_xy=True).transform(581_800, 4_785_800)
    own = foamabl.open_case(hill).flow().sample(581_800, 4_785_800).iloc[0]
    placed = foamabl.open_case(hill, mesh_crs="EPSG:32630").flow().sample(lat=lat, lon=lon).iloc[0]
    assert placed.speed == pytest.approx(own.speed, rel=1e-5)
    convergence = (lon + 3) * np.sin(np.radians(lat))  # of UTM's grid, from the zone's meridian at 3 degrees west
    assert placed.direction - own.direction == pytest.approx(convergence, abs=0.01)
    assert "--mesh-crs" in foamabl.open_case(hill, origin=(lat, lon)).warnings[0].text
    with pytest.raises(foamabl.InputError, match="cannot be in"):
        foamabl.open_case(hill, mesh_crs="EPSG:4326").flow()


def test_convergence_counts_only_for_the_time_that_is_read(copy):
    log = copy / "log.simpleFoam"
    text = log.read_text()
    assert [note.kind for note in foamabl.open_case(copy).warnings] == ["not-converged"]
    log.write_text(f"{text}\nSIMPLE solution converged in 60 iterations\n")
    assert foamabl.open_case(copy).warnings == ()
    log.write_text(f"{text}\nSIMPLE solution converged in 60 iterations\n{text}")
    assert [note.kind for note in foamabl.open_case(copy).warnings] == ["not-converged"]
    log.write_text(f"{text.partition('Time = 41')[0]}\nSIMPLE solution converged in 40 iterations\n")
    assert [note.kind for note in foamabl.open_case(copy).warnings] == ["convergence-unknown"]


def replace_in(path, old, new):
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda case: shutil.rmtree(case / "60"), "is not solved"),
        (lambda case: shutil.rmtree(case / "60") or shutil.copytree(case / "0", case / "2"), "is not solved"),
        (lambda case: shutil.copytree(case / "constant/polyMesh", case / "constant/air/polyMesh"), "multi-region"),
        (
            lambda case: replace_in(case / "constant/polyMesh/boundary", "wall;", "patch;"),
            "ground cannot be identified",
        ),
        (lambda case: shutil.copytree(case / "60", case / "processors2/70"), "reconstructPar"),
        (lambda case: (case / "60/k").write_bytes((case / "60/k").read_bytes()[:1500]), "k cannot be read"),
        (lambda case: replace_in(case / "system/blockMeshDict", "(4 2", "(5 2") or foam(case, "blockMesh"), "another"),
    ],
)
def test_a_case_that_cannot_be_read_says_why(copy, tmp_path, damage, words):
    damage(copy)
    result = foamabl_command("sample", copy, table(tmp_path / "points.csv", "name,x,y\na,300,50\n"))
    assert (result.exit_code, words in result.stderr) == (2, True), result.stderr
