"""Add a release's modules, public names and flags to tests/project/released.txt.

Run it on that release's code: PYTHONPATH=CHECKOUT python scripts/write_released.py COMMIT
"""

import inspect
import pkgutil
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import click

import foamabl
from foamabl.cli import main

LIST = Path(__file__).resolve().parent.parent / "tests/project/released.txt"
STARS = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}


def arguments(member: object) -> list[str]:
    try:
        parameters = inspect.signature(member).parameters.values()  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return []
    return [STARS.get(each.kind, "") + each.name for each in parameters if each.name not in ("self", "cls")]


def names() -> Iterator[list[str]]:
    for name in foamabl.__all__:
        public = getattr(foamabl, name)
        yield ["name", f"foamabl:{name}", *arguments(public)]
        yield ["name", f"{public.__module__}:{name}"]
        ours = [each for each in getattr(public, "__mro__", ()) if each.__module__.startswith("foamabl")]
        for member in sorted({member for each in ours for member in vars(each) if not member.startswith("_")}):
            if not member.startswith("model_"):  # pydantic's own
                yield ["name", f"foamabl:{name}.{member}", *arguments(getattr(public, member))]


def modules(package: str) -> Iterator[list[str]]:
    found = [each for each in pkgutil.iter_modules(import_module(package).__path__) if each.name != "__main__"]
    yield ["modules", package, *(each.name for each in found)]
    for each in found:
        if each.ispkg:
            yield from modules(f"{package}.{each.name}")


def commands(group: click.Group, path: str = "") -> Iterator[list[str]]:
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from commands(command, f"{path}{name}/")
        elif command:
            options = [each for each in command.get_params(context) if isinstance(each, click.Option)]
            yield ["command", path + name, *(flag for each in options for flag in (*each.opts, *each.secondary_opts))]


if __name__ == "__main__":
    known = LIST.read_text().splitlines()
    lines = dict.fromkeys(" ".join(words) for words in (*names(), *modules("foamabl"), *commands(main)))
    new = [line for line in lines if line not in known]
    LIST.write_text("\n".join([*known, f"# What release {sys.argv[1]} added.", *new, ""]))
