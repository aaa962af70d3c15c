"""The exceptions and the warning that foamabl raises. A message names the file, the cause and the remedy."""

from typing import Any


class FoamablError(Exception):
    """Any fault that foamabl can explain."""

    exit_code = 1


class InputError(FoamablError, ValueError):
    """Input that the user must correct."""

    exit_code = 2


class RunError(FoamablError, RuntimeError):
    """A run that failed, did not converge or has no result that can be trusted."""


class FoamablWarning(UserWarning):
    """Something that makes a result less trustworthy. Its `note` has the kind and the severity."""

    note: Any = None
