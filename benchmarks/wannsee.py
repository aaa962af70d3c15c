"""On Wannsee: Python's share of the time and its memory."""

import argparse
import json
import os
import tempfile
import time
from pathlib import Path

import numpy as np
from sites import FIRST_RELEASE, end, foamabl, new_case, release

from foamabl import open_case
from foamabl.case.store.folder import OUTCOME

WANTED_SHARE = 0.1


def solver_seconds(folder):
    return json.loads((folder / OUTCOME).read_text())["solver_seconds"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cores", type=int, default=2)
    cores = parser.parse_args().cores
    with tempfile.TemporaryDirectory() as scratch:
        checkout, old = release(scratch, FIRST_RELEASE), Path(scratch, "old")
        new_case("wannsee", old, checkout)
        foamabl("run", old, "--cores", cores, checkout=checkout)
        folder, points = Path(scratch, "wannsee"), Path(scratch, "points.csv")
        points.write_text("name,lat,lon,height_agl\nstation,52.4275,13.173,10\n")
        os.environ["PYTHONPROFILEIMPORTTIME"] = "1"
        costs = {
            "new-case": new_case("wannsee", folder),
            "run": foamabl("run", folder, "--cores", cores),
            "sample": foamabl("sample", folder, points),
            "export": foamabl("export", folder, Path(scratch, "wind.tif")),
        }
        case, solvers, before = open_case(folder), solver_seconds(folder), solver_seconds(old)
        costs["run"].seconds -= solvers
        print(f"{case.grid.cells:,} cells: the solvers took {solvers:.1f} s, and release a2fc696's {before:.1f} s")
        for name, cost in costs.items():
            imports = f"{cost.import_seconds:.2f} s of it in imports"
            print(f"Python in {name:9} {cost.seconds:5.2f} s, {imports}; {cost.python_megabytes:.0f} MB")
        share, imported = np.sum([(cost.seconds, cost.import_seconds) for cost in costs.values()], axis=0) / before
        print(f"Python in all: {share:.1%} of release a2fc696's OpenFOAM time, and its imports {imported:.1%}")

        flow = case.flow()
        x, y = np.random.default_rng(0).uniform(-2500, 2500, (2, 100_000)) + np.array(flow.site.frame.origin)[:, None]
        started = time.perf_counter()
        flow.at(x, y, 20.0)
        print(f"100,000 samples in Python: {time.perf_counter() - started:.2f} s")
        rows = np.column_stack([*flow.site.frame.to_lat_lon(x, y), np.full(len(x), 20)])
        np.savetxt(points, rows, "%.6f", ",", header="lat,lon,height_agl", comments="")
        print(f"100,000 samples by the command: {foamabl('sample', folder, points).seconds:.2f} s")
        print(f"--help: {foamabl('--help').seconds:.2f} s")
    end({f"Python within {WANTED_SHARE:.0%}": share <= WANTED_SHARE})


if __name__ == "__main__":
    main()
