"""Install conda-forge's OpenFOAM into a folder of the user's."""

import asyncio
import fcntl
import os
import platform
import re
import shlex
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from foamabl.errors import InputError, RunError
from foamabl.files import PathLike, whole_file
from foamabl.notes import log
from foamabl.solvers.openfoam.engine import mpi
from foamabl.solvers.openfoam.engine.find import our_link
from foamabl.solvers.openfoam.engine.installation import (
    BEGUN,
    WHOLE,
    Installation,
    asked_version,
    conda_variables,
    from_folder,
)

CHANNEL = "conda-forge"
VERSION = "2412"
_DOWNLOADS = ".downloads"  # kept after a cut-off install, so that the next one need not fetch them again
_BYTES_NEEDED = 1.5e9
_LONGEST_PATH = 200  # the packages' programs have room for 255 characters
_INSTEAD = {
    "Linux": "On Debian or Ubuntu: sudo apt-get install openfoam. Or build it, and source its etc/bashrc.",
    "Darwin": "Run foamabl in a Linux container or virtual machine, or write cases here and solve them on Linux.",
    "Windows": "Run foamabl in WSL 2 (wsl --install), where this command works.",
}


def _refuse_machine() -> None:
    system, machine = platform.system(), platform.machine()
    if (system, machine) != ("Linux", "x86_64"):
        raise InputError(
            f"{CHANNEL} builds OpenFOAM for x86-64 Linux only, and this is {machine} {system}. "
            + _INSTEAD.get(system, _INSTEAD["Darwin"])
        )


def _refuse_folder(prefix: Path) -> None:
    mend = "Name another folder with --prefix."
    if not re.fullmatch(r"[\w./@+-]+", str(prefix)) or len(os.fsencode(prefix)) > _LONGEST_PATH:
        raise InputError(
            f"OpenFOAM cannot run from {prefix}: the path must have no spaces or special characters, and at most "
            f"{_LONGEST_PATH} characters. {mend}"
        )
    if prefix.exists() and not prefix.is_dir():
        raise InputError(f"{prefix} is a file. {mend}")
    if prefix.exists() and any(prefix.iterdir()) and not (prefix / BEGUN).exists():
        raise InputError(f"{prefix} is not empty, and foamabl did not install its contents. {mend}")
    link = our_link()
    if (link.exists() and not link.is_symlink()) or (link.parent.resolve() / link.name).is_relative_to(prefix):
        raise InputError(f"foamabl needs {link} for its link to the installation. Leave that name free. {mend}")


@contextmanager
def _alone_in(prefix: Path) -> Iterator[None]:
    with (prefix / BEGUN).open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            log.info(f"Waiting for another foamabl that is installing into {prefix}.")
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


async def _fetch(prefix: Path) -> None:
    import rattler

    log.info(f"Asking {CHANNEL} for OpenFOAM v{VERSION}.")
    records = await rattler.solve(
        [CHANNEL],
        [f"openfoam={VERSION}"],
        gateway=rattler.Gateway(cache_dir=prefix / _DOWNLOADS / "index", show_progress=True),
        virtual_packages=rattler.VirtualPackage.detect(),
    )
    megabytes = sum(record.size or 0 for record in records) / 1e6
    log.info(f"Installing {len(records)} packages, {megabytes:.0f} MB to download, into {prefix}.")
    await rattler.install(records, prefix, cache_dir=prefix / _DOWNLOADS / "packages", show_progress=True)


def _fill(prefix: Path) -> None:
    for left in prefix.iterdir():  # by an install that was cut off
        if left.name not in (BEGUN, _DOWNLOADS):
            shutil.rmtree(left) if left.is_dir() and not left.is_symlink() else left.unlink()
    if (free := shutil.disk_usage(prefix).free) < _BYTES_NEEDED and not (prefix / _DOWNLOADS).exists():
        raise InputError(
            f"OpenFOAM needs {_BYTES_NEEDED / 1e9:.1f} GB, and {prefix} has {free / 1e9:.1f} GB free. Make room, or "
            "name another folder with --prefix."
        )
    try:
        asyncio.run(_fetch(prefix))
    except Exception as error:  # rattler's exceptions share no other base
        raise RunError(
            f"OpenFOAM was not installed: {' '.join(str(error).split())[:400]}\n"
            f"Check the disk, and the connection to {CHANNEL} (HTTPS_PROXY names a proxy). Then run this again."
        ) from error
    libraries = prefix / "lib"
    if (libraries / mpi.SHIPPED).is_dir() and not (libraries / mpi.SOUGHT).exists():
        (libraries / mpi.SOUGHT).symlink_to(mpi.SHIPPED)
    variables = conda_variables(prefix)
    asked_version(Installation(prefix / "bin", "", variables))
    shutil.rmtree(prefix / _DOWNLOADS, ignore_errors=True)
    lines = [f"export {name}={shlex.quote(value)}\n" for name, value in sorted(variables.items())]
    with whole_file(prefix / WHOLE) as scratch:
        scratch.write_text(
            f'# Source this file to run OpenFOAM by hand.\n{"".join(lines)}export PATH={prefix}/bin:"$PATH"\n', "utf-8"
        )


def install_openfoam(prefix: PathLike | None = None) -> Installation:
    """Install OpenFOAM v2412 from conda-forge, without root. foamabl finds it from then on.

    Parameters
    ----------
    prefix
        A new or empty folder, with 1.5 GB free. Default: ~/.local/share/foamabl/openfoam-v2412.
        An install that is there already is kept, and one that was cut off is made again.

    Example
    -------
    >>> install_openfoam().programs  # doctest: +SKIP
    """
    _refuse_machine()
    link = our_link()
    if prefix is None:
        prefix = link if (link / WHOLE).exists() else link.with_name(f"openfoam-v{VERSION}")
    folder = Path(prefix).expanduser().resolve()
    _refuse_folder(folder)
    link.parent.mkdir(parents=True, exist_ok=True)
    if (folder / WHOLE).exists():  # it may be a colleague's, and read-only
        log.info(f"OpenFOAM v{VERSION} is already installed in {folder}.")
    else:
        folder.mkdir(parents=True, exist_ok=True)
        with _alone_in(folder):
            if not (folder / WHOLE).exists():
                _fill(folder)
        log.info(f"OpenFOAM v{VERSION} is installed in {folder}.")
    installation = from_folder(folder, "foamabl install-openfoam")
    asked_version(installation)
    with tempfile.TemporaryDirectory(dir=link.parent) as temporary:
        Path(temporary, link.name).symlink_to(folder)
        Path(temporary, link.name).replace(link)
    return installation
