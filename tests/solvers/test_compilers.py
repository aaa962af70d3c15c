"""Every library builds by its own script, without a warning."""

import os
import shutil
import subprocess

import pytest
from compilers_support import ARM, COMPILERS, WARNINGS

from foamabl.shipped import cpp_files
from foamabl.solvers.openfoam.engine.find import find_openfoam

ELF_MACHINE, AARCH64 = 18, 183


@pytest.mark.openfoam
@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize("solver", ["block", "particles", "mpi", "openfoam", "les"])
def test_it_compiles_without_a_warning(tmp_path, request, solver, compiler):
    """Only for ARM is the code generated here. Other tests run what the machine's own compiler builds."""
    build, environment, library = cpp_files(solver)[0], os.environ, tmp_path / "library.so"
    if solver in ("openfoam", "les"):
        request.getfixturevalue("sources")
        (build, *_), environment = (
            [shutil.copy(path, tmp_path) for path in cpp_files(solver)],
            find_openfoam().environment,
        )
    command = ["sh", build, library, *WARNINGS, "-O0" if compiler == ARM else "-fsyntax-only"]
    command += ["-Wno-unused-command-line-argument"] * (compiler == "clang++")  # those for the linker
    done = subprocess.run(command, env={**environment, "CXX": compiler}, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert compiler != ARM or library.read_bytes()[ELF_MACHINE] == AARCH64
