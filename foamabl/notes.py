"""What foamabl tells its user: progress, choices made for them, and warnings."""

import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from foamabl.errors import FoamablWarning

log = logging.getLogger("foamabl")


def warn(text: str) -> None:
    warnings.warn(text, FoamablWarning, stacklevel=3)


@contextmanager
def quietly() -> Iterator[None]:
    """What a run says of its own case would be taken for news of the user's."""
    level = log.level
    log.setLevel(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore", category=FoamablWarning):
            yield
    finally:
        log.setLevel(level)


@dataclass(frozen=True)
class Note:
    """A choice or a warning that is printed when it arises and kept for the report."""

    text: str
    warning: bool = False


def announce(notes: Iterable[Note]) -> None:
    for note in notes:
        (warn if note.warning else log.info)(note.text)
