"""Every import path, name, argument and flag in released.txt goes on working."""

import inspect
from functools import reduce
from importlib import import_module
from pathlib import Path

import click
import pytest

from foamabl.cli import main

LINES = [line.split() for line in Path(__file__).with_name("released.txt").read_text().splitlines()]


def listed(kind):
    return [(words[1], words[2:]) for words in LINES if words[0] == kind]


def test_every_module_imports():
    for package, modules in listed("modules"):
        for module in modules:
            assert import_module(f"{package}.{module}") is getattr(import_module(package), module)


def keeps_its_arguments(function, released):
    """Positional ones keep their places, and any that are new have defaults."""
    now = {name: p for name, p in inspect.signature(function).parameters.items() if name not in ("self", "cls")}
    named = [name for name in released if name[0] != "*"]
    positional = [name for name, p in now.items() if p.kind == p.POSITIONAL_OR_KEYWORD]
    takes_any = any(p.kind == p.VAR_KEYWORD for p in now.values())
    required = {name for name, p in now.items() if p.default is p.empty and p.kind < p.VAR_KEYWORD != p.VAR_POSITIONAL}
    shared = min(len(named), len(positional))
    return (
        positional[:shared] == named[:shared]
        and (takes_any or set(named) <= now.keys())
        and (released == ["**data"] or required <= {name.lstrip("*") for name in released})  # pydantic's, until built
    )


def test_every_name_takes_the_arguments_that_it_took():
    broken = []
    for path, arguments in listed("name"):
        module, _, names = path.partition(":")
        found = reduce(getattr, names.split("."), import_module(module))
        if arguments and not keeps_its_arguments(found, arguments):
            broken.append(path)
    assert broken == []


def test_every_command_takes_the_flags_that_it_took():
    for path, flags in listed("command"):
        command = reduce(lambda group, name: group.get_command(click.Context(group), name), path.split("/"), main)
        offered = {flag for p in command.get_params(click.Context(command)) for flag in (*p.opts, *p.secondary_opts)}
        assert set(flags) <= offered, path


def test_an_old_path_is_the_new_module_itself_and_hides_no_public_name():
    import foamabl

    assert import_module("foamabl.results.flow") is import_module("foamabl.flow.flow")
    assert import_module("foamabl.foam.engine.find") is import_module("foamabl.solvers.openfoam.engine.find")
    assert foamabl.cases.case.Case is foamabl.Case
    assert import_module("foamabl.sectors").is_study is import_module("foamabl.study").is_study
    assert not {module for package, modules in listed("modules") if package == "foamabl" for module in modules} & {
        *foamabl.__all__
    }
    assert not [name for name in foamabl.__all__ if inspect.ismodule(getattr(foamabl, name))]
    with pytest.raises(ModuleNotFoundError):
        import_module("foamabl.foam.nothing")
