"""Writes files completely or not at all, and locks a folder so that only one process works in it."""

import errno
import fcntl
import hashlib
import json
import os
import platform
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from foamabl.errors import InputError, RunError

PathLike = str | os.PathLike[str]
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)


def refuse_to_overwrite(path: Path, force: bool) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if path.exists() and not force:
        raise InputError(f"{path} exists. Choose another name, or pass --force to replace it.")


def refuse_to_replace_input(path: Path, *inputs: PathLike | Iterable[PathLike] | None) -> None:
    """Inputs are never changed, not even with --force."""
    files = [file for each in inputs if each for file in ([each] if isinstance(each, str | os.PathLike) else each)]
    if path.exists() and any(Path(file).exists() and path.samefile(file) for file in files):
        raise InputError(f"{path} is one of the inputs. Choose another name.")


def _machine() -> str:
    """An identifier of this machine or container, because process ids are valid only within it."""
    namespace = os.path.realpath("/proc/self/ns/pid").rpartition("/")[2]
    return hashlib.sha256(os.fsencode(platform.node() + namespace)).hexdigest()[:8]


def _remove_abandoned(parent: Path, prefix: str) -> None:
    for folder in parent.glob(f"{prefix}*"):
        if owner := re.match(r"(\d{1,9})-", folder.name.removeprefix(prefix)):
            with suppress(PermissionError):  # another user's process
                try:
                    os.kill(int(owner[1]), 0)  # signal 0 only asks whether the process exists
                except ProcessLookupError:
                    shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a hidden folder in `parent`, and remove it afterwards.

    A killed process cannot remove its own, so each folder is named after its process, and the next one clears it away.
    """
    prefix = f".foamabl-{_machine()}-"
    _remove_abandoned(parent, prefix)
    scratch = Path(tempfile.mkdtemp(prefix=f"{prefix}{os.getpid()}-", dir=parent))
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def whole_file(path: PathLike, *, force: bool = False) -> Iterator[Path]:
    """Yield a scratch path of the same name. If the block succeeds, it and any side files move into place."""
    target = Path(path)
    refuse_to_overwrite(target, force)
    if not target.parent.is_dir():
        raise InputError(f"{target}: the folder {target.parent} does not exist. Make it first.")
    with scratch_folder(target.parent) as scratch:
        yield scratch / target.name
        written = sorted(scratch.iterdir(), key=lambda file: file.name == target.name)
        for file in written:
            refuse_to_overwrite(target.with_name(file.name), force)
        for file in written:
            file.replace(target.with_name(file.name))


def _has_room(folder: Path, needed: int) -> bool:
    """Test for free space by writing, because only a write shows whether a quota is used up."""
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(bytes(65536))
            os.fsync(probe.fileno())
            return shutil.disk_usage(folder).free >= needed
    except OSError as error:
        return error.errno not in _NO_ROOM


@contextmanager
def naming_a_full_disk(folder: Path, needed: int) -> Iterator[None]:
    """If the block fails and `folder` has no room for `needed` bytes, give that as the cause.

    OpenFOAM does not notice a failed write. The next program to read the file fails, and blames its contents.
    """
    try:
        yield
    except Exception as error:
        if _has_room(folder, needed):
            raise
        raise RunError(
            f"There is no space left for {folder}: its disk is full, or your quota is used up. Free some space, and "
            f"run the case again. The run ended with:\n{error}"
        ) from error


def cache_folder() -> Path:
    usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "foamabl"
    return Path(os.environ.get("FOAMABL_CACHE") or usual).absolute()


def write_json(path: Path, content: Any) -> None:
    with whole_file(path, force=True) as scratch:
        scratch.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}). Restore it, or make the folder again.") from error


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold `folder` for this process. The system frees the lock however the process ends."""
    with (folder / ".lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{folder} is already being run by another foamabl. Wait for it, or stop it.") from None
        yield
