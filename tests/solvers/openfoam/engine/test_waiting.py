"""MPICH's ranks look for a message without sleeping, until the wait is long."""

import ctypes
import resource
import subprocess
import time

import pytest

from foamabl.solvers.openfoam.engine import mpi
from foamabl.solvers.openfoam.engine.find import find_openfoam


def sleeps(nanoseconds, times=1):
    """How often the thread sleeps when it asks the library for that."""
    sleep, asked = ctypes.CDLL(*mpi.quick_waiting()).nanosleep, (ctypes.c_long * 2)(0, nanoseconds)
    time.sleep(0.001)  # which ends any earlier wait
    before = resource.getrusage(resource.RUSAGE_THREAD).ru_nvcsw
    assert not any(sleep(asked, None) for _ in range(times))
    return resource.getrusage(resource.RUSAGE_THREAD).ru_nvcsw - before


def test_only_a_long_wait_sleeps():
    assert min(sleeps(1) for _ in range(3)) == 0
    assert sleeps(1, 10_000) > 0


def test_any_other_sleep_takes_its_time():
    started = time.perf_counter()
    assert sleeps(30_000_000) > 0
    assert time.perf_counter() - started >= 0.03


@pytest.mark.parametrize(("variable", "value"), [("CXX", "no-such-compiler"), ("FOAMABL_CACHE", "a space")])
def test_ranks_do_without_it_where_it_cannot_be_loaded(tmp_path, monkeypatch, variable, value):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FOAMABL_CACHE", "cache")
    monkeypatch.setenv(variable, value)
    assert mpi.quick_waiting() == []


@pytest.mark.openfoam
def test_the_ranks_load_it():
    if not ((found := find_openfoam()).libraries / mpi.SHIPPED).exists():
        pytest.skip("needs conda-forge's OpenFOAM")
    command = [*mpi.launcher(found, 2, mpi.quick_waiting), "cat", "/proc/self/maps"]
    assert str(*mpi.quick_waiting()) in subprocess.check_output(command, env=found.environment, text=True)
