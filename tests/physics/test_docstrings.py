"""Every public function, class and method in foamabl.physics describes its parameters and cites a source."""

import dataclasses
import inspect
import pkgutil
import re
from functools import cached_property
from importlib import import_module

import pytest

import foamabl.physics

# These hold no theory, and so have nothing to cite: checks of input, conversions, records and the table of terms.
NO_THEORY = re.compile(
    r"(ranges|wind|terms\.base|terms\.model)\..*|.*\.(check|warn)_\w+"
    r"|.*\.(class_name|implausibility|rotates|tree_height|Closure|Measurements|Plane|ProfileFit)"
)


def section(docstring, title):
    return "".join(re.findall(rf"^(?:{title})\n-+\n(.*?)(?=^[\w ]+\n-+$|\Z)", docstring, re.DOTALL | re.MULTILINE))


def described(docstring):
    """The names that have an entry with a description, and those that a short docstring puts in backticks."""
    entries = re.findall(r"^(\S[^:\n]*).*\n +\S", section(docstring, "Parameters|Attributes"), re.MULTILINE)
    return {*re.findall(r"\w+", " ".join(entries)), *re.findall(r"`(\w+)`", docstring)}


def parameters(function):
    return set(inspect.signature(function).parameters) - {"self", "cls"}


def class_faults(kind):
    docstring = "\n".join(inspect.cleandoc(base.__doc__ or "") for base in kind.__mro__)
    has_own = dataclasses.is_dataclass(kind) or "__init__" in vars(kind)
    if not kind.__doc__ or kind.__doc__.startswith(f"{kind.__name__}("):  # a dataclass's default is its signature
        yield "has no docstring"
    yield from (f"omits {name}" for name in sorted(parameters(kind) - described(docstring) if has_own else ()))
    for name, member in vars(kind).items():
        is_property = isinstance(member, property | cached_property)
        if name.startswith("_") or not (is_property or inspect.isroutine(member)):
            continue
        # An override may leave its description to the method that it overrides.
        docstring = "\n".join(inspect.cleandoc(vars(b)[name].__doc__ or "") for b in kind.__mro__ if name in vars(b))
        if not docstring.strip():
            yield f"{name} has no docstring"
        elif not is_property:
            yield from (
                f"{name} omits {each}" for each in sorted(parameters(getattr(kind, name)) - described(docstring))
            )


def faults(thing, cites=True):
    """A method shares the reference of its class, and a term gives its own in the attribute `reference`."""
    docstring = inspect.cleandoc(thing.__doc__ or "")
    if inspect.isclass(thing):
        found = list(class_faults(thing))
    else:
        found = [f"omits {name}" for name in sorted(parameters(thing) - described(docstring))]
        found += ["has no docstring"] * (not docstring)
    cited = section(docstring, "References").strip() or getattr(thing, "reference", "")
    return found + ["has no References section"] * (cites and not cited)


@pytest.mark.parametrize(
    "name", [each.name for each in pkgutil.walk_packages(foamabl.physics.__path__, "foamabl.physics.")]
)
def test_public_docstrings_have_every_parameter_and_a_reference(name):
    found = {
        title: faults(thing, cites=not NO_THEORY.fullmatch(f"{name.removeprefix('foamabl.physics.')}.{title}"))
        for title, thing in vars(import_module(name)).items()
        if title[0] != "_" and (inspect.isclass(thing) or inspect.isroutine(thing)) and thing.__module__ == name
    }
    assert {title: each for title, each in found.items() if each} == {}


def test_the_check_finds_what_is_missing():
    def charnock(ustar, constant):
        """The sea's roughness length, from ustar and a constant.

        Parameters
        ----------
        ustar
            Friction velocity, in m/s.
        constant
        """

    @dataclasses.dataclass
    class Sea:
        depth: float

        def z0(self, ustar):
            """The roughness length."""

    assert faults(charnock) == ["omits constant", "has no References section"]
    assert faults(Sea) == ["has no docstring", "omits depth", "z0 omits ustar", "has no References section"]
