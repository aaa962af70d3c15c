"""Find the state that OpenFOAM starts from, and the inflow and thrust that suit the station and the turbines."""

import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from foamabl.case.plan import station
from foamabl.case.plan.plan import Plan
from foamabl.case.plan.station_profile import AIM, StationFit
from foamabl.case.solve import block
from foamabl.case.solve.attempts import Relaxation, methods
from foamabl.case.solve.averaging import Average
from foamabl.case.solve.sequence import carried, coarse_factors, undisturbed
from foamabl.case.store.outcome import STATUS_WORDS, Outcome
from foamabl.case.turbines import farm
from foamabl.mesh.build import build_grid, coarsened, paired
from foamabl.mesh.grid import Grid
from foamabl.notes import log
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.physics.wind import turn_between
from foamabl.solvers.column.approach import approach_to
from foamabl.solvers.column.steady import at_speed
from foamabl.solvers.openfoam import render
from foamabl.solvers.openfoam.engine.programs import ProgramError, Programs
from foamabl.solvers.openfoam.meshing import block_mesh, drape
from foamabl.solvers.openfoam.workspace import Fields, write_files

LOOSER = 5.0  # times the tolerance: a coarse grid's own error is larger than that
MAX_ITERATIONS = 200
CELLS_PER_CORE = 45_000  # below it, decomposing costs more than it saves
CLOSE_ENOUGH = 0.7  # degrees
MAX_TURNS = 3
MAX_REVISIONS = 15  # above rated speed, each round settles the thrust of only one more row of turbines


def needs_rough_solution(plan: Plan) -> bool:
    """With rotation a flow does not scale with its speed, so the station is matched before it is solved closely."""
    return plan.spec.rotates and plan.spec.station is not None


def match_speed(plan: Plan, fields: Fields) -> tuple[Plan, Fields, float]:
    """The plan and its solution, scaled so that the station has the wanted speed, and the factor that does it."""
    factor = station.mismatch(plan.spec, plan.flow(fields)).factor
    scaled = {name: values * factor ** station.POWERS[name] for name, values in fields.items()}
    return replace(plan, inflow=at_speed(plan.inflow, factor)), scaled, factor


def with_inflow(plan: Plan, fields: Fields, inflow: SurfaceLayer) -> Fields:
    """A start for the plan with another inflow: at each height, its solution changes as the inflow does."""
    old, new, z = plan.inflow.above_floor(), inflow.above_floor(), plan.grid.heights
    ratios = {name: getattr(new, name)(z) / getattr(old, name)(z) for name in ("k", "nut", plan.closure.second)}
    ratios["U"] = (new.speed(z) / old.speed(z))[..., None]
    return {name: values * ratios.get(name, 1) for name, values in fields.items() if name != "phi"}


class FirstGuess:
    """Solves ever finer grids. `plan` is the case's plan, as adjusted so far to match its station and turbines."""

    def __init__(self, programs: Programs, work: Path, plan: Plan, cores: int, outcome: Outcome, adjust: bool) -> None:
        self.programs, self.work, self.plan, self.cores = programs, work, plan, cores
        self.outcome, self.adjust = outcome, adjust
        self._solution: tuple[Fields, Grid] | None = None
        self.is_final = False  # solved on the case's own grid
        self.converged = False  # whether the last solution did
        self.average: Average | None = None  # whose mean the solution is
        self._library = block.find_library(plan)
        self.fit = StationFit(plan.spec)

    def on(self, setup: render.Setup) -> Fields:
        """The best guess so far, on that grid."""
        if self._solution is None:
            return undisturbed(setup)
        fields, grid = self._solution
        return fields if grid is setup.grid else carried(fields, grid, setup.grid)

    def _by_openfoam(self, setup: render.Setup, tolerance: float) -> block.Guess:
        quicker = replace(setup.numerics, correction="uncorrected")
        setup = replace(setup, numerics=quicker, max_iterations=MAX_ITERATIONS)
        case = self.work / "coarse"
        shutil.rmtree(case, ignore_errors=True)
        write_files(case, render.mesh_files(setup) | render.wind_files(setup) | render.solver_files(setup))
        cores = max(1, min(self.cores, setup.grid.cells // CELLS_PER_CORE))
        start, ways = self.on(setup), methods(quicker)
        solved = Relaxation(self.programs, case, case / "work", setup, start, tolerance, ways, cores, first_guess=True)
        try:
            block_mesh(self.programs, case, setup.grid)
            drape(case)
            status, _ = solved.solve()
        except ProgramError:
            status = "failed"  # the case's own grid will show whether the fault is real
        return block.Guess(solved.fields, solved.iteration, status, changes=solved.record.changes)

    def _solve(self, factor: int, final: bool = False) -> station.Mismatch | None:
        spec = self.plan.spec
        tolerance = spec.tolerance * (1 if final or self.fit.wanted else LOOSER)
        coarse = replace(self.plan, grid=coarsened(self.plan.grid, self.plan.site, factor)) if factor > 1 else self.plan
        setup = coarse.setup()
        if self._library:
            pairs = replace(coarse, grid=paired(coarse.grid)).setup() if factor == 1 and not coarse.grid.fit else None
            settle = partial(block.settle, self._library, setup, final=final, paired=pairs, threads=self.cores)
            solved = settle(self.on(setup), tolerance)
            if solved.status == "failed" and self._solution:  # calm, stable air may not fit another grid's ground
                self.programs.seconds += solved.seconds
                solved = settle(undisturbed(setup), tolerance)
            self.programs.seconds += solved.seconds
        else:
            solved = self._by_openfoam(setup, tolerance)
        ending = STATUS_WORDS[solved.status]
        log.info(f"First guess on {coarse.grid.cells:,} cells: {ending} after {solved.iterations} iterations.")
        history = {"solver": "block solver" if self._library else "OpenFOAM", "changes": solved.changes}
        self.outcome.coarse_grids.append({"cells": coarse.grid.cells, "iterations": solved.iterations, **history})
        if solved.status == "failed":
            return None
        self._solution, self.is_final = (solved.fields, coarse.grid), factor == 1
        self.average, self.converged = solved.average, solved.status == "settled"
        if not self.adjust:
            return None
        left = station.mismatch(spec, coarse.flow(solved.fields))
        # Without rotation or turbines the flow scales exactly, so its speed is matched once, in the result.
        needs_speed = spec.rotates and not final and left.factor != 1
        if not (needs_speed or coarse.farm):
            return left
        matched, fields, _ = match_speed(coarse, solved.fields)
        state = farm.revise(matched.farm, matched.flow(fields))
        if state is not None or needs_speed:
            coarse, self._solution = matched, (fields, coarse.grid)
            self.plan = replace(coarse, grid=self.plan.grid, farm=state or coarse.farm)
        return left

    def _solve_for_profile(self, factor: int, final: bool = False) -> station.Mismatch | None:
        """Solve, and again with another inflow for as long as that brings the station nearer to its profile."""
        self.fit.restart()
        while (left := self._solve(factor, final)) and self._solution and self.adjust and self.fit.wanted:
            fields, grid = self._solution
            solved = replace(self.plan, grid=grid)
            if (inflow := self.fit.revised(solved.flow(fields), AIM if final else 2 * AIM)) is None:
                break
            self._solution, self.plan = (with_inflow(solved, fields, inflow), grid), replace(self.plan, inflow=inflow)
        return left

    def _turn(self, degrees: float) -> bool:
        spec, site = self.plan.spec, self.plan.site
        bearing = self.plan.grid.axes.bearing + degrees
        if abs(turn_between(spec.direction + site.frame.bearing_of_north(spec.north), bearing)) > station.MAX_TURN:
            return False
        grid = farm.refine(self.plan.farm, site, build_grid(spec, site, bearing)[0])
        if not grid.within(grid.real_half_side, *site.frame.from_lat_lon(*spec.station or site.frame.centre)):
            return False
        if grid.shape != self.plan.grid.shape or not np.allclose(grid.levels, self.plan.grid.levels):
            return False  # the refinement around the turbines would differ, and blockMesh has already started
        approach = self.plan.approach and approach_to(grid, site, self.plan.inflow, self.plan.spec.atmospheric_wall)
        self.plan = replace(self.plan, grid=grid, approach=approach)
        return True

    def _refine(self, factor: int) -> None:
        """Solve on the grid with columns `factor` times as wide, turning the domain until the station agrees."""
        for _ in range(MAX_TURNS):
            left = self._solve_for_profile(factor)
            if left is None or abs(left.turn) < CLOSE_ENOUGH or not self._turn(left.turn):
                return
            if abs(left.turn) < 2 * station.DIRECTION_TOLERANCE:
                return  # so small a turn needs no check

    def solve_coarse_grids(self) -> None:
        """Solve the coarse grids. The domain is not rotated after this."""
        for factor in coarse_factors(self.plan.grid, at_least_one=self.plan.spec.station is not None):
            self._refine(factor)

    def solve_own_grid(self) -> None:
        """Solve the case's own grid with the block solver, and repeat that while the turbines' thrust changes."""
        if not self._library:
            return
        if needs_rough_solution(self.plan):
            self._solve(1)
        for _ in range(MAX_REVISIONS):
            before = self.plan.farm
            self._solve_for_profile(1, final=True)
            if self.plan.farm is before:
                break
