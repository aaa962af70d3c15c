"""Whether small random set-ups on real ground converge, and whether the error that each run claims is true.

The claim is checked by iterating on from the result with the block solver, whose equations are OpenFOAM's.
"""

import argparse
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from sites import DATA, end

import foamabl
from foamabl.case.solve import checkpoint
from foamabl.case.solve.convergence import criterion
from foamabl.notes import quietly
from foamabl.solvers.block.solver import PACES, BlockSolver
from foamabl.solvers.openfoam.engine.library import block_solver_library

SEED, COUNT, LEAST_CONVERGED = 30, 50, 45
CORE_COLUMNS = 20
LONGER, LOOKS = 300, 12  # the iterations of the longer run, and how often its wind is read
_RANGE = DATA / "sites/bitterroot/landscape_lcp.tif"


def _ground(folder, z0=None):
    return {"dem": DATA / "validation" / folder / "dem.tif", "z0": z0 or DATA / "validation" / folder / "z0.tif"}


def _lake(folder, landcover, legend):
    files = {"dem": DATA / "sites" / folder / "dem_srtm3.tif", "landcover": DATA / "sites" / folder / landcover}
    return files | {"dem_kind": "surface", "legend": legend}


# Each site's settings, and its largest width.
SITES = {
    "askervein": (_ground("askervein", 0.03) | {"centre": (57.1865, -7.3715)}, 6000),
    "butte": (_ground("big_southern_butte", 0.01) | {"centre": (43.395, -113.0242)}, 18_000),
    "perdigao": (_ground("perdigao", 0.5) | {"centre": (39.7104, -7.7370)}, 6000),
    "hovsore": (_ground("hovsore") | {"centre": (56.441, 8.151)}, 12_000),
    "wannsee": (_lake("wannsee", "landcover_derived_20m.tif", "wannsee") | {"centre": (52.435, 13.17)}, 10_000),
    "lausanne": (_lake("lausanne", "corine2012_lake_filled.tif", "corine") | {"centre": (46.505, 6.68)}, 10_000),
    "bitterroot": (
        {"dem": _RANGE, "dem_band": 1, "z0": 0.1, "canopy_height": _RANGE, "canopy_band": 6, "canopy_scale": 0.1}
        | {"centre": (46.692, -114.177)},
        10_000,
    ),
}
WOODED = ("wannsee", "lausanne", "bitterroot")
SPEEDS = {None: (3, 15), "A": (1.5, 3), "B": (2, 5), "C": (3, 7), "D": (5, 12), "E": (2, 5), "F": (1.5, 3)}  # m/s


def draw(seed, number):
    """A site's name and a case's settings."""
    random = np.random.default_rng([seed, number])

    def one_of(choices):
        return list(choices)[random.integers(len(choices))]

    site, stability = one_of(SITES), one_of(SPEEDS)
    settings, widest = SITES[site]
    size = round(widest * random.uniform(0.4, 1), -2)
    settings = settings | {"size": size, "core": size / 2, "resolution": size / 2 / CORE_COLUMNS, "growth": 1.3}
    settings |= {"stability": stability, "speed": round(random.uniform(*SPEEDS[stability]), 1)}
    settings |= {"direction": int(random.integers(360)), "atmosphere": one_of(("surface-layer", "boundary-layer"))}
    settings["canopy"] = one_of(("floor", "drag")) if site in WOODED else "floor"
    if settings["atmosphere"] == "surface-layer" and settings["canopy"] == "floor":  # the others need k-epsilon
        settings["turbulence"] = one_of(("k-epsilon", "realizable", "sst"))
    elif settings["atmosphere"] == "surface-layer":
        settings["stability"] = None  # such a canopy is refused in stratified air
    # A mast of 50 m clears the trees, and has about half as much wind again as one of 10 m.
    if site in WOODED or (has_station := random.random() < 0.3):
        has_station = site not in WOODED or random.random() < 0.3
        settings |= {"height": 50, "speed": round(1.5 * settings["speed"], 1)}
    return site, settings | ({"station": settings["centre"]} if has_station else {})


def named(name, folder):
    """The settings of three hard cases that are not part of the set."""
    if name == "bolund":
        place = {"centre": (55.703595, 12.098399), "size": 500, "core": 130, "resolution": 1.5}
        return _ground("bolund") | place | {"inflow_z0": 0.0003, "speed": 10.16, "direction": 239, "north": "grid"}
    if name == "geneva":
        place = {"dem": DATA / "rasters/N46E006.hgt.zip", "centre": (46.505, 6.68), "size": 20_000, "resolution": 400}
        return place | {"z0": 0.1, "speed": 3, "direction": 245, "atmosphere": "boundary-layer", "stability": "D"}
    mast = pd.read_csv(DATA / "validation/perdigao/masts.csv").query("name.str.startswith('tse13')")
    mast[["height_agl", "speed", "tke", "direction"]].to_csv(table := folder / "tse13.csv", index=False)
    wind = {"inflow_profile": table, "station": (39.71360, -7.73038), "direction": 63}
    return SITES["perdigao"][0] | wind | {"size": 6000, "core": 3000, "resolution": 150, "growth": 1.3}


def later_change(case):
    """The most that a longer run moves the monitored wind, over the inflow's speed."""
    setup = case.plan.setup()
    fields, rule = checkpoint.find(case.path, setup, case.outcome.checksums).fields, criterion(setup, 0)
    moves = []
    with BlockSolver(block_solver_library(), setup, fields, PACES[1]) as solver:
        for _ in range(LOOKS):
            solver.iterate(LONGER // LOOKS)
            moves.append(np.linalg.norm(rule.monitored(solver.wind - fields["U"]), axis=-1).max())
    return np.max(moves)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=range(COUNT), help="numbers, or bolund, geneva or perdigao")
    parser.add_argument("--seed", type=int, default=SEED)
    options, endings, moves = parser.parse_args(), Counter(), [0.0]
    for number in map(str, options.cases):
        with tempfile.TemporaryDirectory() as scratch, quietly():
            site, settings = draw(options.seed, int(number)) if number.isdigit() else ("", named(number, Path(scratch)))
            case = foamabl.new_case(Path(scratch, "case"), **settings)
            with suppress(foamabl.RunError):
                case.run(cores=1)
            outcome, spec, moved = case.outcome, case.spec, ""
            if outcome.status == "settled":
                moves.append(later_change(case) / spec.tolerance)
                moved = f", then moved by {moves[-1] * spec.tolerance:.2%}"
        endings[outcome.status] += 1
        air = f"{spec.atmosphere} {spec.stability or '-'} {spec.turbulence:10} {spec.canopy:5}"
        steps = f"{outcome.coarse_grids[-1]['iterations']} + {outcome.iterations} iterations, {outcome.numerics}"
        station = "station" * bool(spec.station)
        print(f"{number:2} {site:10} {air:33} {station:7} {outcome.status} in {outcome.seconds:3.0f} s, {steps}{moved}")
    print(dict(endings), f"The largest later change was {np.max(moves):.2f} times the tolerance.")
    end(
        {
            f"{LEAST_CONVERGED} of {COUNT} converge": endings["settled"] * COUNT >= LEAST_CONVERGED * endings.total(),
            "none fails": endings.keys() <= {"settled", "averaged"},
            "no longer run exceeds the claimed error": np.max(moves) < 1,
        }
    )


if __name__ == "__main__":
    main()
