"""Compile the C++ that a case carries, once for each installation of OpenFOAM."""

import hashlib
import os
import subprocess
from pathlib import Path

from foamabl.errors import InputError, RunError
from foamabl.files import cache_folder, whole_file
from foamabl.foam.engine.installation import Installation
from foamabl.notes import log

LIBRARY = "libfoamabl.so"


def compiled(sources: Path, installation: Installation, need: str = "Temperature") -> Path:
    """The library of the folder `sources`, from the cache if it is there. `need` names what needs it."""
    core = installation.libraries / "libOpenFOAM.so"
    stamp = f"{installation.programs.resolve()} {installation.version} {core.exists() and core.stat().st_size}"
    digest = hashlib.sha256(b"".join([stamp.encode(), *map(Path.read_bytes, sorted(sources.glob("*.[CH]")))]))
    library = cache_folder() / "library" / digest.hexdigest()[:16] / LIBRARY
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
    library.parent.mkdir(parents=True, exist_ok=True)
    with whole_file(library, force=True) as scratch:
        command = ["/bin/sh", os.fspath(sources / "build"), os.fspath(scratch)]
        done = subprocess.run(command, env=installation.environment, capture_output=True, text=True, errors="replace")
        if done.returncode:
            words = [line for line in done.stderr.splitlines() if "error" in line][:5] or done.stderr.splitlines()[-5:]
            raise RunError("\n  ".join([f"{sources} does not compile with OpenFOAM {installation.name}:", *words]))
    return library
