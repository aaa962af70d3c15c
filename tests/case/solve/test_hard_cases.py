"""Small cases on real ground that once failed, or never came to rest, or claimed too small an error."""

import numpy as np
import pandas as pd
import pytest
from case_support import append, small_case
from support import made_up_flow

import foamabl
from foamabl.case.solve import block, first_guess
from foamabl.case.solve.attempts import Relaxation
from foamabl.case.solve.convergence import Convergence, criterion
from foamabl.case.solve.sequence import carried, undisturbed
from foamabl.mesh.grid import midpoints
from foamabl.solvers.block.solver import PACES, BlockSolver
from foamabl.solvers.openfoam.engine.library import block_solver_library

CHECKS = np.arange(400)


def ending(errors):
    flow = made_up_flow(columns=6)
    rule = Convergence(flow.grid, flow.inflow.speed(midpoints(flow.grid.levels)), 0.007, wary=True)
    verdicts = ((rule.check(flow.velocity * (1 + error)), error) for error in errors)
    return next((verdict, abs(error)) for verdict, error in verdicts if verdict != "going")


@pytest.mark.parametrize("hidden", [0.016 * 0.98**CHECKS, 0.03 * 0.96**CHECKS + 0.001 * (-1.0) ** CHECKS])
def test_a_quick_decay_does_not_hide_a_slow_one(hidden):
    verdict, left = ending(0.3 * 0.3**CHECKS + hidden)
    assert verdict == "stalled" or left < 0.007


@pytest.mark.parametrize(("swing", "verdict"), [(0.002, "converged"), (0.008, "stalled")])
def test_only_a_flicker_within_the_tolerance_is_converged(swing, verdict):
    assert ending(swing * (-1.0) ** CHECKS)[0] == verdict


def coarse_case(folder, size, **settings):
    grid = {"size": size, "core": size / 2, "resolution": size / 40, "growth": 1.3}
    return foamabl.new_case(folder / "case", **grid, **settings)


def askervein(data, z0=0.03):
    return {"dem": data / "validation/askervein/dem.tif", "z0": z0, "centre": (57.1865, -7.3715)}


def butte(data):
    return {"dem": data / "validation/big_southern_butte/dem.tif", "z0": 0.01, "centre": (43.395, -113.0242)}


def perdigao(data):
    return {"dem": data / "validation/perdigao/dem.tif", "z0": 0.5, "centre": (39.7104, -7.7370)}


def with_mast(ground):
    return ground | {"station": ground["centre"], "height": 50}


@pytest.mark.slow
def test_heated_air_from_the_sea_keeps_a_sane_eddy_viscosity(tmp_path, data, sources):
    ground = {"dem": data / "validation/hovsore/dem.tif", "z0": data / "validation/hovsore/z0.tif"}
    air = {"atmosphere": "boundary-layer", "stability": "B", "speed": 2.9, "direction": 8}
    approach = coarse_case(tmp_path, 8800, centre=(56.441, 8.151), **ground, **air).plan.approach
    assert (approach.k**2 / approach.epsilon).max() < 10


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ground", "size", "air"),
    [
        (butte, 8100, {"stability": "E", "speed": 3.6, "direction": 356}),
        (perdigao, 5700, {"stability": "F", "speed": 1.9, "direction": 322, "atmosphere": "boundary-layer"}),
    ],
)
def test_stable_air_comes_to_rest_on_steep_ground_and_stays_there(tmp_path, data, ground, size, air):
    setup = coarse_case(tmp_path, size, **air, **ground(data)).plan.setup()
    guess = block.settle(block_solver_library(), setup, undisturbed(setup), 0.007, final=True)
    assert guess.status == "settled"
    with BlockSolver(block_solver_library(), setup, guess.fields, PACES[1]) as solver:
        for iterations in (5, 195):
            solver.iterate(iterations)
            assert abs(criterion(setup, 0).monitored(solver.wind - guess.fields["U"])).max() < 0.007


@pytest.mark.openfoam
def test_openfoam_holds_the_solution_in_a_steep_forest(tmp_path, data, sources):
    layers = data / "sites/bitterroot/landscape_lcp.tif"
    ground = {"dem": layers, "dem_band": 1, "z0": 0.1, "centre": (46.692, -114.177)}
    trees = {"canopy": "drag", "canopy_height": layers, "canopy_band": 6, "canopy_scale": 0.1}
    case = coarse_case(tmp_path, 7100, speed=3.2, height=50, direction=267, max_iterations=60, **ground, **trees)
    case.run(1)
    assert (case.outcome.status, case.outcome.numerics) == ("settled", "tuned")


@pytest.mark.openfoam
def test_a_hill_that_sheds_eddies_is_averaged_and_not_forced_to_rest(tmp_path, data):
    case = coarse_case(tmp_path, 4100, stability="E", speed=2.4, direction=211, **askervein(data))
    case.run(1)
    assert (case.outcome.status, case.outcome.iterations) == ("averaged", 5)


def moved_by_openfoam(case):
    return max((change for _, change in case.outcome.changes))


@pytest.mark.openfoam
def test_both_solvers_agree_where_a_veering_wind_crosses_the_sides(tmp_path, data, sources):
    air = {"atmosphere": "boundary-layer", "stability": "B", "speed": 3.7, "direction": 289}
    case = coarse_case(tmp_path, 4800, **air, **perdigao(data))
    case.run(1)
    assert (case.outcome.status, case.outcome.iterations) == ("settled", 2)


@pytest.mark.openfoam
def test_openfoam_starts_calmly_where_air_comes_back_through_the_outlet(tmp_path, data):
    air = {"stability": "E", "speed": 6.8, "direction": 123, "turbulence": "sst"}
    case = coarse_case(tmp_path, 2600, **air, **with_mast(perdigao(data)))
    assert case.run(1).velocity[-1, ..., 0].min() < -1
    assert moved_by_openfoam(case) < 0.001


@pytest.mark.openfoam
def test_ssts_viscosity_does_not_flicker_at_a_crest(tmp_path, data):
    case = coarse_case(tmp_path, 8800, stability="A", speed=2.1, direction=35, turbulence="sst", **butte(data))
    case.run(1)
    assert (case.outcome.status, case.outcome.numerics) == ("settled", "tuned")
    assert moved_by_openfoam(case) < 0.002


@pytest.mark.openfoam
@pytest.mark.parametrize("edited", [False, True])
def test_a_mesh_that_is_turned_to_its_station_gets_the_schemes_of_its_new_slopes(tmp_path, data, sources, edited):
    air = {"atmosphere": "boundary-layer", "stability": "D", "speed": 14.2, "direction": 131}
    case = coarse_case(tmp_path, 14_300, **air, **with_mast(butte(data)))
    schemes = case.path / "system/fvSchemes"
    assert "limited corrected" in schemes.read_text()
    if edited:
        append(schemes, "// mine")
    case.run(1)
    assert ("limited corrected" in schemes.read_text()) == edited
    assert case.edited_files() == ["system/fvSchemes"] * edited


@pytest.mark.openfoam
def test_a_guess_from_a_coarse_grid_that_diverges_is_dropped(tmp_path, monkeypatch):
    monkeypatch.setattr(first_guess, "carried", lambda *given: (fields := carried(*given)) | {"U": 50 * fields["U"]})
    case = small_case(tmp_path, core=2000, resolution=40)
    case.run(1)
    assert len(case.outcome.coarse_grids) == 2
    assert (case.outcome.status, case.outcome.iterations) == ("settled", 2)


@pytest.mark.openfoam
@pytest.mark.parametrize(
    ("verdict", "status", "numerics"), [("stalled", "averaged", "tuned"), ("diverged", "settled", "safer")]
)
def test_only_a_divergence_leaves_the_block_solvers_solution_and_that_is_warned_of(
    tmp_path, data, monkeypatch, verdict, status, numerics
):
    """OpenFOAM's first attempt is made to end so. On a coarse, steep mesh the limiters move the wind far."""
    endings, attempt = iter([(verdict, "")]), Relaxation._attempt
    monkeypatch.setattr(Relaxation, "_attempt", lambda self: next(endings, None) or attempt(self))
    case = coarse_case(tmp_path, 8800, speed=8, direction=35, turbulence="k-epsilon", **butte(data))
    case.run(1)
    assert (case.outcome.status, case.outcome.numerics) == (status, numerics)
    assert any("depends on the numerics" in note.text for note in case.flow().warnings) == (numerics == "safer")


@pytest.mark.openfoam
def test_both_solvers_agree_on_the_force_that_holds_a_measured_profile(tmp_path, data):
    mast = pd.read_csv(data / "validation/perdigao/masts.csv").query("name.str.startswith('tse13')")
    mast[["height_agl", "speed", "tke", "direction"]].to_csv(table := tmp_path / "mast.csv", index=False)
    case = coarse_case(tmp_path, 4000, inflow_profile=table, direction=63, **askervein(data, 0.5))
    case.run(1)
    assert (case.outcome.status, case.outcome.iterations) == ("settled", 2)
