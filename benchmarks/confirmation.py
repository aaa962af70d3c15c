"""OpenFOAM's confirmation of a result of three million cells, against the time that release 14b9aab takes for it.

It is timed from the block solver's last line of output to the run's last. So it includes cutting the case into the
ranks' files, simpleFoam, joining the result and storing it.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from sites import HERE, SECOND_RELEASE, end, new_case, release

WANTED_SHARE = 1 / 3


def seconds(folder, checkout, cores):
    new_case("wannsee", folder, checkout, resolution=18.4)
    command, said = [sys.executable, "-m", "foamabl", "run", folder, "--cores", str(cores)], {}
    with subprocess.Popen(command, cwd=checkout, stderr=subprocess.PIPE, text=True) as run:
        for line in run.stderr:
            said[line.split(" ")[0]] = time.perf_counter()
    if run.returncode:
        sys.exit(f"The run in {checkout} failed.")
    return said["Converged"] - said["First"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cores", type=int, default=2)
    cores = parser.parse_args().cores
    with tempfile.TemporaryDirectory() as scratch:
        # On both sides of the long run, as a shared machine's speed drifts.
        checkouts = HERE, release(scratch, SECOND_RELEASE), HERE
        before, then, after = (seconds(Path(scratch, f"case{n}"), each, cores) for n, each in enumerate(checkouts))
    share = (before + after) / 2 / then
    print(f"{before:.1f} and {after:.1f} s, against {then:.1f} s in {SECOND_RELEASE}: {share:.2f} of its time")
    end({f"a third of {SECOND_RELEASE}'s time": share <= WANTED_SHARE})


if __name__ == "__main__":
    main()
