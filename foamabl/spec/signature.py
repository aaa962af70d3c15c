"""Show a function's settings to `help()`, `inspect.signature` and a notebook's completion."""

import inspect
from collections.abc import Callable
from typing import TypeVar

from foamabl.spec.base import Settings

Function = TypeVar("Function", bound=Callable[..., object])


def takes_settings(model: type[Settings], *, without: tuple[str, ...] = ()) -> Callable[[Function], Function]:
    """List the fields of `model` in place of `**settings`, in the function's signature and in its docstring."""

    def entry(name: str) -> str:
        takes = model.flag(name).metavar or "true|false"
        return f"{name} : {takes.lower() if takes == 'METRES' else takes}\n    {model.help(name)}\n"

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        skipped = {*without, *signature.parameters}
        names = [name for each in model.groups().values() for name in each if name not in skipped]
        keywords = [inspect.Parameter(name, rest.KEYWORD_ONLY, default=None) for name in names]
        function.__signature__ = signature.replace(parameters=own + keywords)  # type: ignore[attr-defined]
        text, heading, examples = (inspect.getdoc(function) or "").partition("Examples\n")
        function.__doc__ = f"{text}Other Parameters\n{'-' * 16}\n{''.join(map(entry, names))}\n{heading}{examples}"
        return function

    return decorate
