"""A command's result on stdout, with its warnings."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import click

from foamabl.notes import Note, warning_fields

GIVEN_WARNINGS = "foamabl.warnings"  # the key in click's `meta`


def given_warnings() -> list[Note]:
    """The warnings that this command has given so far."""
    return click.get_current_context().meta.get(GIVEN_WARNINGS, [])


def print_json(content: Mapping[str, Any], notes: Iterable[Note] = (), *, columns: bool = False) -> None:
    """Print `content` with the warnings. If it is `columns` of a table, no empty list of warnings is added."""
    warnings = warning_fields([*notes, *given_warnings()])
    click.echo(json.dumps({**content, **warnings} if warnings["warnings"] or not columns else content, indent=1))
