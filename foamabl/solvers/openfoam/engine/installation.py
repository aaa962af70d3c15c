"""One installation of OpenFOAM: where its parts lie, and the environment that its programs need."""

import os
import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from foamabl.errors import InputError

# In a folder of `foamabl install-openfoam`: the first file that it writes, and the last.
BEGUN = ".foamabl-install"
WHOLE = "activate"

_CONDA_SCRIPT = "etc/conda/activate.d/openfoam_activate.sh"
_PRINT_ENVIRONMENT = ("/usr/bin/env", "-0")
_ANSWER_SECONDS = 120


@dataclass(frozen=True)
class Installation:
    programs: Path  # the folder of blockMesh
    version: str  # as it spells it: 1912, v2412 or 12
    variables: dict[str, str]  # to add to the environment
    origin: str = ""  # how it was found

    @property
    def name(self) -> str:
        """The version as its makers write it: v1912, v2412 or 12."""
        return f"v{self.version}" if re.fullmatch(r"\d{4}", self.version) else self.version

    @property
    def environment(self) -> dict[str, str]:
        """The whole environment for its programs."""
        return os.environ | self.variables

    @property
    def libraries(self) -> Path:
        """The folder of libOpenFOAM and libfiniteVolume."""
        return self.programs.resolve().parent / "lib"

    @property
    def headers(self) -> Path | None:
        """The folder that holds OpenFOAM/lnInclude and finiteVolume/lnInclude. Debian's package has none."""
        project = Path(self.environment.get("WM_PROJECT_DIR", self.programs.parent))
        folders = (project / "src", *project.glob("include/OpenFOAM-*/src"))
        return next((folder for folder in folders if (folder / "OpenFOAM" / "lnInclude").is_dir()), None)

    def which(self, program: str) -> str | None:
        return shutil.which(program, path=self.environment.get("PATH"))


def _output(words: Sequence[str], environment: Mapping[str, str]) -> tuple[str, str]:
    """What a command prints, and its last words for an error message."""
    try:
        done = subprocess.run(
            words, env=environment, stdin=subprocess.DEVNULL, capture_output=True, timeout=_ANSWER_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return "", str(error)
    return os.fsdecode(done.stdout), " ".join((done.stderr or done.stdout).decode(errors="replace").split())[-300:]


@cache
def _asked_version(block_mesh: str, project: str, library_path: str) -> str:
    variables = {"WM_PROJECT_DIR": project, "LD_LIBRARY_PATH": library_path}
    printed, last_words = _output([block_mesh, "-help"], os.environ | variables)
    if not (found := re.search(r"Using: OpenFOAM-(?:\S* *\((\d{4})\)|(\S+))", printed)):
        raise InputError(f"{block_mesh} does not start or does not name its version. {last_words}")
    return found[1] or found[2]


def asked_version(installation: Installation) -> str:
    """The version that blockMesh itself names. An InputError says why it does not start."""
    project, libraries = (installation.environment.get(name, "") for name in ("WM_PROJECT_DIR", "LD_LIBRARY_PATH"))
    return _asked_version(str(installation.programs / "blockMesh"), project, libraries)


def _with(variables: dict[str, str], source: object, origin: str) -> Installation:
    environment = os.environ | variables
    if not (block_mesh := shutil.which("blockMesh", path=environment.get("PATH"))):
        raise InputError(f"{source} does not put blockMesh on PATH.")
    programs, version = Path(block_mesh).absolute().parent, environment.get("WM_PROJECT_VERSION", "")
    if (programs.parent / BEGUN).exists() and not (programs.parent / WHOLE).exists():
        raise InputError(
            f"The installation in {programs.parent} was interrupted. Run foamabl install-openfoam again, with that "
            "--prefix."
        )
    if not re.search(r"\d", version):  # a build from git calls itself com or dev
        version = asked_version(Installation(programs, "", variables))
    return Installation(programs, version, variables, origin)


@cache
def _variables_after(words: tuple[str, ...], before: frozenset[tuple[str, str]]) -> dict[str, str]:
    """The variables that a command changes before it prints its environment."""
    printed, last_words = _output([*words, *_PRINT_ENVIRONMENT], dict(before))
    # A banner may come before the first name.
    after = {name.split("\n")[-1]: value for name, _, value in (entry.partition("=") for entry in printed.split("\0"))}
    if "WM_PROJECT_DIR" not in after:
        raise InputError(f"{words[-1]} does not set up OpenFOAM's environment. {last_words if not printed else ''}")
    shells_own = ("", "_", "PWD", "OLDPWD", "SHLVL")
    return {name: value for name, value in after.items() if (name, value) not in before and name not in shells_own}


def _path_with(folder: Path) -> dict[str, str]:
    return {"PATH": os.pathsep.join(filter(None, (str(folder), os.environ.get("PATH"))))}


def conda_variables(prefix: Path) -> dict[str, str]:
    """What activating a conda environment sets for OpenFOAM, but for PATH."""
    words = ("/bin/sh", "-c", '. "$0" && exec "$@"', str(prefix / _CONDA_SCRIPT))
    return _variables_after(words, frozenset({("CONDA_PREFIX", str(prefix))}))


def from_wrapper(wrapper: Path, origin: str) -> Installation:
    """A script such as openfoam2406, which runs the command that it is given in OpenFOAM's environment."""
    return _with(_variables_after((str(wrapper.absolute()),), frozenset(os.environ.items())), wrapper, origin)


def _is_built(folder: Path) -> bool:
    return any(folder.glob("platforms/*/bin/blockMesh"))


def holds_programs(folder: Path) -> bool:
    return os.path.isfile(folder / "bin" / "blockMesh") or _is_built(folder)  # noqa: PTH113 (it may be unreadable)


def from_folder(folder: Path, origin: str) -> Installation:
    """A conda environment, a tree with etc/bashrc, or the prefix of Debian's package; or a folder of their programs."""
    folder = folder.resolve()
    for root in (folder, *(folder.parents[:3] if (folder / "blockMesh").is_file() else ())):
        if (root / _CONDA_SCRIPT).is_file():
            return _with(conda_variables(root) | _path_with(root / "bin"), root, origin)
        if _is_built(root):
            # etc/bashrc takes the shell's arguments for settings of its own.
            script = 'words=("$@"); set --; . "$0" >&2; exec "${words[@]}"'
            words = (shutil.which("bash") or "/bin/bash", "-c", script, str(root / "etc" / "bashrc"))
            return _with(_variables_after(words, frozenset(os.environ.items())), words[-1], origin)
        if holds_programs(root) and (settings := root / "share" / "openfoam").is_dir():
            on_path = (found := shutil.which("blockMesh")) and Path(found).samefile(root / "bin" / "blockMesh")
            variables = {"WM_PROJECT_DIR": str(settings)} | ({} if on_path else _path_with(root / "bin"))
            if "WM_PROJECT_VERSION" in os.environ:  # it is another installation's
                variables["WM_PROJECT_VERSION"] = ""
            return _with(variables, root, origin)
    raise InputError(f"{folder} holds no OpenFOAM: it has neither bin/blockMesh nor platforms/*/bin/blockMesh.")


def from_program(block_mesh: Path, origin: str) -> Installation:
    """The installation of a blockMesh on PATH. If its layout is unknown, it is left to find its own settings."""
    try:
        return from_folder(block_mesh.resolve().parent, origin)
    except InputError:
        return _with({}, block_mesh, origin)


def from_environment(project: Path, origin: str) -> Installation:
    """The one that WM_PROJECT_DIR names, as it is if its programs come first on PATH."""
    block_mesh = shutil.which("blockMesh")
    if holds_programs(project) and not (block_mesh and Path(block_mesh).resolve().is_relative_to(project.resolve())):
        return from_folder(project, origin)
    return _with({}, f"The environment of {project}", origin)
