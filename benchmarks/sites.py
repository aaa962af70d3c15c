"""The benchmarks' sites, and a way to time foamabl's commands as a user runs them."""

import compileall
import os
import re
import select
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import psutil

from foamabl.checks.tutorials import Tutorial, tutorial_folder
from foamabl.solvers.openfoam.engine import mpi
from foamabl.solvers.openfoam.engine.find import find_openfoam
from foamabl.solvers.openfoam.engine.library import block_solver_library

HERE = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("FOAMABL_DATA", HERE.parent / "shared" / "data")).resolve()
FIRST_RELEASE, SECOND_RELEASE = "a2fc696", "14b9aab"


@dataclass
class Cost:
    seconds: float
    python_megabytes: float  # the most that foamabl's own process held
    total_megabytes: float  # the most that it and OpenFOAM held together
    import_seconds: float  # if Python was asked to tell them


@cache
def _compile(checkout):
    """What is done once on a machine is not timed."""
    compileall.compile_dir(checkout / "foamabl", quiet=1)
    block_solver_library(), mpi.quick_waiting()


def release(scratch, commit):
    """A checkout of it, for `foamabl`."""
    (checkout := Path(scratch, commit)).mkdir()
    archive = subprocess.check_output(["git", "archive", commit], cwd=HERE)
    subprocess.run(["tar", "x"], input=archive, cwd=checkout, check=True)
    return checkout


def _activated():
    """Release a2fc696 looks for OpenFOAM on the PATH alone, and knows nothing of conda-forge's MPI."""
    found = find_openfoam()
    path = os.pathsep.join([str(found.programs), found.environment["PATH"]])
    libraries = os.pathsep.join([str(found.libraries / mpi.SHIPPED), found.environment.get("LD_LIBRARY_PATH", "")])
    mended = {"PATH": path, "LD_LIBRARY_PATH": libraries.rstrip(os.pathsep)}
    return mpi.defaults(Path(tempfile.gettempdir())) | found.environment | mended


def timed(command, **options):
    """Run a command to its end, and say what it cost."""
    with tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=errors, **options)
        ended, own, total = os.pidfd_open(process.pid), 0, 0
        while not select.select([ended], [], [], 0.25)[0]:
            with suppress(psutil.Error):
                ours = psutil.Process(process.pid)
                sizes = [each.memory_info().rss for each in (ours, *ours.children(recursive=True))]
                own, total = max(own, sizes[0]), max(total, sum(sizes))
        seconds = time.perf_counter() - started
        os.close(ended)
        errors.seek(0)
        words = errors.read().decode()
        if process.wait():
            sys.exit(re.sub(r"import time:.*\n", "", words))
    return Cost(seconds, own / 1e6, total / 1e6, sum(map(int, re.findall(r"import time: +(\d+)", words))) / 1e6)


def foamabl(*words, checkout=HERE):
    _compile(checkout)
    command = [sys.executable, "-m", "foamabl", *words]
    return timed(command, cwd=checkout, env=_activated() if checkout.name == FIRST_RELEASE else None)


def new_case(tutorial, case, checkout=HERE, **overrides):
    """Write a tutorial's case with the command."""
    settings = Tutorial(tutorial_folder(tutorial), Path(case), DATA).settings(**overrides)
    words = []
    for name, value in settings.items():
        words += [f"--{name.replace('_', '-')}", ",".join(map(str, value)) if isinstance(value, list) else value]
    return foamabl("new-case", case, "--force", *words, checkout=checkout)


def end(aims):
    """`aims` says of each whether it was met."""
    missed = [aim for aim, met in aims.items() if not met]
    sys.exit(f"Missed: {'; '.join(missed)}." if missed else 0)
