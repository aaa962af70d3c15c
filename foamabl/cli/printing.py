"""A command's result on stdout, with its warnings."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import click

from foamabl.notes import Note, warning_fields

GIVEN_WARNINGS = "foamabl.warnings"  # the key in click's `meta`


def given_warnings() -> list[Note]:
    """Those that this command has given so far."""
    return click.get_current_context().meta.get(GIVEN_WARNINGS, [])


def print_json(content: Mapping[str, Any], notes: Iterable[Note] = (), *, columns: bool = False) -> None:
    """`notes` are the result's. Programs read `columns` straight into a table, so those gain no empty lists."""
    warnings = warning_fields([*notes, *given_warnings()])
    click.echo(json.dumps({**content, **warnings} if warnings["warnings"] or not columns else content, indent=1))
