"""The block solver against simpleFoam, whose equations it has."""

import logging
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from case_support import append, dem, flags, hill, level, small_case, wind
from energy_support import write_layout, write_turbine

from foamabl.case.plan.cost import expected_cost
from foamabl.case.solve import block
from foamabl.case.solve.sequence import undisturbed
from foamabl.mesh.build import paired
from foamabl.solvers.block.solver import PACES, SWITCH, BlockSolver
from foamabl.solvers.openfoam.engine.library import block_solver_library
from foamabl.terrain.made_up import CRS, ORIGIN, write_raster

pytestmark = pytest.mark.openfoam

ACROSS = np.linspace(-450, 450, 19)


def cliff(east, north):
    return 20 + 4 * hill(east, north)


def forest(folder):
    trees = write_raster(folder / "trees.tif", lambda e, n: 20.0 * (e > -200), size=3200, cell=10)
    return {"canopy": "drag", "canopy_height": trees, "shape": level, "growth": 1.2}


def turbine(folder):
    layout, curve = write_layout(folder / "layout.csv", [(-200, 0)], ORIGIN), write_turbine(folder / "curve.csv")
    return {"turbines": layout, "layout_crs": CRS, "turbine_curve": curve, "rotor_cells": 4}


def shore(folder):
    return {"z0": write_raster(folder / "z0.tif", lambda e, n: np.where(e + n < 0, 0.3, 0.001), size=3200, cell=20)}


PHYSICS = {
    "a hill": lambda _: {},
    "a shore": shore,
    "steep ground, realizable": lambda _: {"shape": cliff, "turbulence": "realizable"},
    "a stable surface layer": lambda _: {"stability": "E", "speed": 4},
    "SST": lambda _: {"turbulence": "sst"},
    "SST in stable air": lambda _: {"turbulence": "sst", "stability": "E", "speed": 4, "wall_function": "standard"},
    "rotation": lambda _: {"atmosphere": "boundary-layer"},
    "unstable air": lambda _: {"atmosphere": "boundary-layer", "stability": "B", "speed": 4},
    "stable air": lambda _: {"atmosphere": "boundary-layer", "stability": "E", "speed": 4},
    "a forest": forest,
    "a turbine": turbine,
}


def speedup(flow):
    return wind(flow, ACROSS[:, None, None], ACROSS[:, None], np.array([10, 80]))["speedup"]


def in_pairs(case):
    return replace(case.plan, grid=paired(case.grid)).setup()


@pytest.mark.parametrize("physics", PHYSICS)
def test_it_finds_what_openfoam_finds_alone(tmp_path, monkeypatch, sources, physics):
    settings = {"tolerance": 0.001} | PHYSICS[physics](tmp_path)
    with monkeypatch.context() as patch:
        patch.setenv(SWITCH, "off")
        alone = small_case(tmp_path, name="alone", **settings)
        expected = alone.run()
    setup = alone.plan.setup()
    guess = block.settle(block_solver_library(), setup, undisturbed(setup), 0.001, paired=in_pairs(alone))
    assert guess.status == "settled"
    assert speedup(alone.plan.flow(guess.fields)) == pytest.approx(speedup(expected), abs=0.002)


@pytest.mark.both_engines
@pytest.mark.parametrize(("cores", "turbulence"), [(1, "k-epsilon"), (2, "k-epsilon"), (1, "sst")])
def test_openfoam_has_only_to_confirm_it(tmp_path, cores, turbulence):
    case = small_case(tmp_path, resolution=50, turbulence=turbulence)
    case.run(cores)
    assert case.outcome.coarse_grids[-1]["cells"] == case.grid.cells
    assert (case.outcome.status, case.outcome.iterations) == ("settled", 2)


@pytest.mark.parametrize(("physics", "columns"), [("a shore", 33), ("a shore", 34), ("unstable air", 33)])
def test_corrections_lead_to_the_same_solution_sooner(tmp_path, physics, columns):
    case = small_case(tmp_path, core=2000, resolution=2000 / columns, **PHYSICS[physics](tmp_path))
    assert case.grid.shape[0] == columns
    setup, pairs, library = case.plan.setup(), in_pairs(case), block_solver_library()
    with (
        BlockSolver(library, setup, undisturbed(setup)) as plain,
        BlockSolver(library, setup, undisturbed(setup)) as corrected,
        BlockSolver(library, pairs, undisturbed(pairs)) as coarse,
    ):
        corrected.iterate(10)
        for _ in range(3):
            corrected.correct(coarse, 8)
            corrected.iterate(5)
        plain.iterate(corrected.iterations)
        early = plain.wind
        plain.iterate(300)
        solution = plain.wind
        assert abs(corrected.wind - solution).mean() < abs(early - solution).mean() / 2
        plain.correct(coarse, 8)
        assert plain.wind == pytest.approx(solution, abs=2e-3)


@pytest.mark.parametrize("physics", ["SST", "stable air"])
def test_threads_change_no_digit(tmp_path, physics):
    case, found = small_case(tmp_path, core=2000, resolution=2000 / 120, **PHYSICS[physics](tmp_path)), []
    setup, pairs, library = case.plan.setup(), in_pairs(case), block_solver_library()
    assert case.grid.cells > 250_000  # enough for three threads, and for two on the paired grid
    for threads in (1, 3):
        with (
            BlockSolver(library, setup, undisturbed(setup), threads=threads) as solver,
            BlockSolver(library, pairs, undisturbed(pairs), threads=threads) as coarse,
        ):
            solver.iterate(3)
            solver.correct(coarse, 2)
            solver.iterate(1)
            found.append(solver.fields())
    assert all(np.array_equal(found[0][name], found[1][name]) for name in found[0])


def test_the_paired_grid_keeps_wide_columns_and_the_mean_roughness(tmp_path):
    grid = small_case(tmp_path, core=400, resolution=10, **shore(tmp_path)).grid
    pairs = paired(grid)
    assert np.isin(pairs.x, grid.x).all()
    assert (pairs.resolution, *pairs.x[:3]) == pytest.approx((20, *grid.x[:3]))
    means = [np.average(np.log(each.z0), weights=each.areas) for each in (pairs, grid)]
    assert means[0] == pytest.approx(means[1], abs=0.01)


def test_a_correction_that_runs_away_is_dropped(tmp_path):
    case = small_case(tmp_path)
    setup, pairs, library = case.plan.setup(), in_pairs(case), block_solver_library()
    with (
        BlockSolver(library, setup, undisturbed(setup)) as solver,
        BlockSolver(library, pairs, undisturbed(pairs), PACES[0]._replace(pressure=10)) as unstable,
    ):
        solver.iterate(10)
        before = solver.wind
        solver.correct(unstable, 30)
        assert not abs(unstable.wind).max() < 100
        assert np.array_equal(solver.wind, before)


def test_corrections_that_the_iterations_undo_do_not_pass_for_convergence(tmp_path, monkeypatch):
    def push(solver, *_):
        solver.cells("Ux")[5:9, 5:9, :3] += 1

    case = small_case(tmp_path)
    setup, library = case.plan.setup(), block_solver_library()
    plain = block.settle(library, setup, undisturbed(setup), 0.007, final=True)
    monkeypatch.setattr(BlockSolver, "correct", push)
    pushed = block.settle(library, setup, undisturbed(setup), 0.007, final=True, paired=in_pairs(case))
    assert pushed.status == "settled"
    assert pushed.fields["U"] == pytest.approx(plain.fields["U"], abs=0.01)


def test_long_narrow_columns_take_few_more_iterations(tmp_path):
    def iterations(name, core):
        case = small_case(tmp_path, name=name, size=4000, core=core, resolution=core / 40)
        case.run()
        widths = np.diff(case.grid.x)
        return widths.max() / widths.min(), case.outcome.coarse_grids[-1]["iterations"]

    (_, even), (stretch, stretched) = iterations("even", 4000), iterations("stretched", 600)
    assert stretch > 15
    assert stretched <= 2 * even


def test_its_fluxes_conserve_mass(tmp_path):
    setup = small_case(tmp_path, cliff).plan.setup()
    with BlockSolver(block_solver_library(), setup, undisturbed(setup)) as solver:
        solver.iterate(100)
        flux = solver.fields()["phi"]
    along, across, up = (np.diff(flux[..., axis], axis=axis) for axis in range(3))
    made = along[:, :-1, :-1] + across[:-1, :, :-1] + up[:-1, :-1]
    assert abs(made).sum() < 1e-4 * flux[0, :-1, :-1, 0].sum()


def test_an_edit_that_it_knows_nothing_of_is_solved_to_the_end(tmp_path, monkeypatch):
    def edited(name):
        case = small_case(tmp_path, name=name)
        append(case.path / "constant/turbulenceProperties", "RAS { kEpsilonCoeffs { Cmu 0.045; } }")
        return speedup(case.run())

    plain, quick = speedup(small_case(tmp_path).run()), edited("quick")
    monkeypatch.setenv(SWITCH, "off")
    assert quick == pytest.approx(edited("alone"), abs=0.005)
    assert abs(quick - plain).max() > 0.02


@pytest.mark.parametrize(("compiler", "reason"), [("no-such-compiler", "no C++ compiler"), ("false", "not compile")])
def test_without_it_openfoam_solves_alone_and_says_so_once(tmp_path, monkeypatch, caplog, compiler, reason):
    monkeypatch.setenv("FOAMABL_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("CXX", compiler)
    case = small_case(tmp_path, resolution=50)
    with caplog.at_level(logging.INFO, "foamabl"):
        case.run()
    (line,) = (message for message in caplog.messages if "OpenFOAM alone" in message)
    assert reason in line
    assert (case.outcome.status, case.outcome.iterations > 10) == ("settled", True)


def test_the_expected_time_is_longer_without_a_compiler(tmp_path, monkeypatch):
    monkeypatch.setenv("FOAMABL_CACHE", str(tmp_path / "cache"))
    plan = small_case(tmp_path, resolution=20).plan
    quick = int(re.search(r"about (\d+) s", expected_cost(plan))[1])
    monkeypatch.setenv("CXX", "no-such-compiler")
    assert int(re.search(r"about (\d+) s", expected_cost(plan))[1]) > 1.5 * quick
    assert not (tmp_path / "cache").exists()  # writing a case compiles nothing


def test_a_steady_case_is_written_run_and_exported_without_a_heavy_library(tmp_path):
    case = tmp_path / "case"
    commands = [["new-case", case, *flags(dem=dem(tmp_path))], ["run", case], ["export", case, tmp_path / "wind.tif"]]
    script = (
        f"import sys; from foamabl.cli import main\nfor words in {[list(map(str, words)) for words in commands]}:\n"
        "    main(words, standalone_mode=False)\n"
        "print('loaded:', *{'matplotlib', 'pandas', 'pyvista', 'scipy', 'xarray'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split()[-1] == "loaded:"


def test_an_edit_too_small_for_the_residuals_is_solved_too(tmp_path):
    """The limits are loosened, to make this small domain as blind to one cell of hedge as a large one is."""
    case = small_case(tmp_path, level, atmosphere="boundary-layer")
    append(case.path / "system/fvSolution", "SIMPLE { residualControl { p 0.5; U 0.5; k 0.5; epsilon 0.5; } }")
    append(
        case.path / "constant/fvOptions",
        "hedge { type vectorSemiImplicitSource; selectionMode points; points ((50 50 30)); volumeMode specific;"
        " injectionRateSuSp { U ((0 0 0) -0.1); } }",
    )
    case.run()
    assert case.outcome.iterations > 5
    assert "the wind near the ground changed" in case.outcome.reason
