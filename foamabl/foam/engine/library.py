"""Compile our C++ once, and keep the library."""

import hashlib
import os
import platform
import re
import shutil
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from foamabl.errors import InputError, RunError
from foamabl.files import cache_folder, whole_file
from foamabl.foam.engine.installation import Installation
from foamabl.notes import log
from foamabl.shipped import shipped

LIBRARY = "libfoamabl.so"


def _cached(sources: Path, stamp: str) -> Path:
    files = sorted([*sources.glob("*.[CH]"), *sources.glob("build")])
    digest = hashlib.sha256(b"".join([stamp.encode(), *map(Path.read_bytes, files)]))
    return cache_folder() / "library" / digest.hexdigest()[:16] / LIBRARY


def _build(sources: Path, library: Path, environment: Mapping[str, str], failure: str) -> Path:
    library.parent.mkdir(parents=True, exist_ok=True)
    with whole_file(library, force=True) as scratch:
        command = ["/bin/sh", os.fspath(sources / "build"), os.fspath(scratch)]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, errors="replace")
        if done.returncode:
            words = [line for line in done.stderr.splitlines() if "error" in line][:5] or done.stderr.splitlines()[-5:]
            raise RunError("\n  ".join([failure, *words]))
    return library


def compiled(sources: Path, installation: Installation, need: str = "Temperature") -> Path:
    """The library of the folder `sources`, for this OpenFOAM. `need` names what needs it."""
    core = installation.libraries / "libOpenFOAM.so"
    stamp = f"{installation.programs.resolve()} {installation.version} {core.exists() and core.stat().st_size}"
    library = _cached(sources, stamp)
    if library.exists():
        return library
    if installation.headers is None:
        raise InputError(
            f"{need} needs a small library of foamabl's, and OpenFOAM {installation.name} has no headers to "
            "compile it with. Install its development package, or run: foamabl install-openfoam"
        )
    if not installation.which(installation.environment.get("CXX", "c++")):
        raise InputError(
            f"{need} needs a small library of foamabl's, and there is no C++ compiler to build it. Install one "
            "(sudo apt-get install g++, or without root: conda install -c conda-forge cxx-compiler), or name yours in "
            "CXX. Steady, neutral air needs none."
        )
    log.info("Compiling foamabl's library for this OpenFOAM. That is done once.")
    failure = f"{sources} does not compile with OpenFOAM {installation.name}:"
    return _build(sources, library, installation.environment, failure)


def _processor() -> str:
    """What tells one kind of processor from another. A cluster's nodes may differ and still share the cache."""
    with suppress(OSError), Path("/proc/cpuinfo").open(encoding="utf-8") as file:
        if features := re.search(r"^(flags|Features).*", file.read(8192), re.MULTILINE):
            return features[0]
    return platform.node()


def block_solver_library(build: bool = True) -> Path:
    """The block solver, for this processor. A RunError says why there is none. Unless `build`, it may not exist yet."""
    sources = shipped("templates") / "block_solver"
    if (library := _cached(sources, _processor())).exists():
        return library
    if not shutil.which(os.environ.get("CXX", "c++")):
        raise RunError("there is no C++ compiler. To get one: sudo apt-get install g++, or name yours in CXX.")
    if not build:
        return library
    log.info("Compiling foamabl's block solver for this processor. That is done once.")
    return _build(sources, library, os.environ, "it does not compile:")
