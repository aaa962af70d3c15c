"""Named lists of numbers in one file, as the library's archive.H reads and writes them.

Each list is a line `name f8 count`, or `f4`, followed by that many little-endian numbers.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from foamabl.errors import RunError
from foamabl.physics.constants import Array


def as_archive(lists: Mapping[str, ArrayLike]) -> bytes:
    arrays = {name: np.asarray(values, dtype="<f8") for name, values in lists.items()}
    return b"".join(b"%b f8 %d\n%b" % (name.encode(), each.size, each.tobytes()) for name, each in arrays.items())


def read_archive(path: Path) -> dict[str, Array]:
    lists, place = {}, 0
    try:
        content = path.read_bytes()
        while place < len(content):
            start = content.index(b"\n", place) + 1
            name, kind, count = content[place:start].decode().split()
            lists[name] = np.frombuffer(content, f"<{kind}", int(count), start)
            place = start + lists[name].nbytes
    except (OSError, ValueError, TypeError) as error:
        raise RunError(f"{path} cannot be read: {error}. Remove {path.parent} and run the case again.") from error
    return lists
