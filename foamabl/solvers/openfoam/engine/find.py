"""Find the installations of OpenFOAM, and choose one. docs/install.md gives the order."""

import os
import re
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from glob import glob
from pathlib import Path

from foamabl.errors import InputError
from foamabl.solvers.openfoam.engine import mpi
from foamabl.solvers.openfoam.engine.installation import (
    Installation,
    from_environment,
    from_folder,
    from_program,
    from_wrapper,
    holds_programs,
)

SETTING = "FOAMABL_OPENFOAM"
HOW_TO_INSTALL = (
    "On x86-64 Linux run: foamabl install-openfoam. Elsewhere on Debian or Ubuntu: sudo apt-get install openfoam. "
    f"For one that you have, source its etc/bashrc or name it in {SETTING}."
)
USUAL_PLACES = (
    "/usr/lib/openfoam/openfoam*",
    "/opt/[Oo]pen[Ff][Oo][Aa][Mm]*",
    "/opt/OpenFOAM/OpenFOAM-*",
    "~/OpenFOAM/OpenFOAM-*",
)
_VERSION = re.compile(r"(?:openfoam)?[-. ]*(?:com|org)?[-. ]*v?(\d{1,4})(?:[.+_].*)?", re.ASCII | re.IGNORECASE)

_Candidate = Callable[[], Installation]  # checking a candidate starts a process, so it is done only when needed


class NotFoundError(InputError):
    """There is no OpenFOAM, and the user has named none."""


def _at_home(path: str) -> str:
    return os.path.expanduser(path)  # noqa: PTH111 (pathlib's raises where the user has no home)


def our_link() -> Path:
    """The link to the folder that `foamabl install-openfoam` filled. Allrun looks here too."""
    data = Path(os.environ.get("XDG_DATA_HOME") or _at_home("~/.local/share"))
    return data.absolute() / "foamabl" / "openfoam"


def _number(version: str) -> str:
    return found[1] if (found := _VERSION.fullmatch(version.strip())) else version


def _from_setting(value: str) -> Installation:
    path, wrapper = Path(_at_home(value)), shutil.which(_at_home(value))
    try:
        if not wrapper and _VERSION.fullmatch(value):
            if found := _of_version(_usable(_unchosen(), []), value):
                return replace(found, origin=SETTING)
            if not path.is_dir():
                others = ", ".join(each.name for each in _usable(_unchosen(), [])) or "none"
                raise InputError(f"That version was not found. Found: {others}.")
        if path.is_dir():
            return from_folder(path, SETTING)
        if wrapper:
            return from_wrapper(Path(wrapper), SETTING)
        raise InputError("It is not a folder, a wrapper such as openfoam2406 or a version such as v1912.")
    except (InputError, OSError) as error:
        raise InputError(f"{SETTING}={value}: {error} Correct it, or unset it.") from None


def _chosen() -> Iterator[_Candidate]:
    """What the user has asked for. Debian's programs are always on PATH, so that alone is no choice."""
    if project := os.environ.get("WM_PROJECT_DIR"):
        yield partial(from_environment, Path(project), "the environment")
    if value := os.environ.get(SETTING, "").strip():
        yield partial(_from_setting, value)


def _newest_first(paths: Iterable[str]) -> list[Path]:
    return sorted(map(Path, paths), key=lambda path: [-int(digits) for digits in re.findall(r"\d+", path.name)])


def _unchosen() -> Iterator[_Candidate]:
    if os.path.lexists(our_link()):
        yield partial(from_folder, our_link(), "foamabl install-openfoam")
    if block_mesh := shutil.which("blockMesh"):
        yield partial(from_program, Path(block_mesh), "PATH")
    wrappers = (path for folder in os.get_exec_path() for path in glob(f"{folder}/openfoam{'[0-9]' * 4}"))  # noqa: PTH207
    for wrapper in _newest_first(wrappers):
        yield partial(from_wrapper, wrapper, f"the wrapper {wrapper.name}")
    folders = _newest_first(path for pattern in USUAL_PLACES for path in glob(_at_home(pattern)))  # noqa: PTH207
    if Path(sys.prefix, "conda-meta").is_dir():
        folders.insert(0, Path(sys.prefix))
    for folder in filter(holds_programs, folders):
        yield partial(from_folder, folder, "a usual place")


def _usable(candidates: Iterable[_Candidate], faults: list[str]) -> Iterator[Installation]:
    seen = set()
    for candidate in candidates:
        try:
            found = candidate()
        except (InputError, OSError) as error:
            faults.append(str(error))
            continue
        if found.programs.resolve() not in seen:
            seen.add(found.programs.resolve())
            yield found


def _of_version(installations: Iterable[Installation], version: str) -> Installation | None:
    return next((each for each in installations if _number(each.version) == _number(version)), None)


def list_installations(faults: list[str] | None = None) -> list[Installation]:
    """Every installation that was found, in the order of preference. `faults` gains why others cannot be used."""
    return list(_usable([*_chosen(), *_unchosen()], [] if faults is None else faults))


def find_openfoam(wanted_version: str | None = None) -> Installation:
    """The OpenFOAM to use: that of a sourced environment, else that of FOAMABL_OPENFOAM, else the first one found.

    `wanted_version`, such as "v1912", decides among those that were merely found. It never overrules the user's
    choice, and if it is not installed, another version is returned.
    """
    for candidate in _chosen():
        return candidate()
    faults: list[str] = []
    wanted = _of_version(_usable(_unchosen(), []), wanted_version) if wanted_version else None
    if found := wanted or next(_usable(_unchosen(), faults), None):
        return found
    raise NotFoundError("\n".join([f"OpenFOAM was not found. {HOW_TO_INSTALL}", *faults]))


def mpi_launcher(cores: int) -> list[str]:
    """The command that goes before a program, to run it on several ranks of the OpenFOAM in use."""
    return mpi.launcher(find_openfoam(), cores)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
