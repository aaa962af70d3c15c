"""What all terms share, the map from a term's name to its class, and each solver's table of the terms it has."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Generic, Self, TypeVar

from foamabl.errors import InputError

TERMS: dict[str, type["Term"]] = {}

T = TypeVar("T")


class Term:
    """A closure, a wall law or a source. A subclass that sets `name` is entered in TERMS."""

    name: ClassVar[str]
    reference: ClassVar[str]

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls) and TERMS.setdefault(cls.name, cls) is not cls:
            raise TypeError(f"Two terms are named {cls.name}. Give {cls.__name__} another name.")


class Source(Term):
    """A term that adds to the equations of the wind or the turbulence."""

    closures: ClassVar[tuple[type[Term], ...]] = ()  # those for which it is defined; empty means all

    @classmethod
    def place(cls, plan: Any) -> list[Self]:
        """The sources of this class that belong in the case of `plan`. Override it to add a new source to cases."""
        return []


class UnsupportedTerm(InputError):
    """A solver was given a term that it does not implement."""


class Implementations(Generic[T]):
    """The code for each term that the named `solver` implements. The solver refuses every other term by name."""

    def __init__(self, solver: str) -> None:
        self.solver = solver
        self._code: dict[type[Term], T] = {}
        self._families: list[type[Term]] = []

    def implements(self, *kinds: type[Term], subclasses: bool = False) -> Callable[[T], T]:
        """A decorator that registers code for these `kinds` of term.

        Their subclasses may change the equations, so they are included only if `subclasses` is true.
        """

        def register(code: T) -> T:
            self._code |= dict.fromkeys(kinds, code)
            self._families += kinds if subclasses else ()
            return code

        return register

    def _family(self, kind: type[Term]) -> type[Term]:
        return kind if kind in self._code else next((each for each in self._families if issubclass(kind, each)), kind)

    def claims(self, kind: type[Term]) -> bool:
        """Whether the solver implements this `kind` of term."""
        return self._family(kind) in self._code

    def of(self, term: Term) -> T:
        """The solver's code for `term`. It raises `UnsupportedTerm` if there is none."""
        if not self.claims(type(term)):
            known = ", ".join(kind.name for kind in self._code)
            raise UnsupportedTerm(f"{self.solver} does not implement the term '{term.name}'. It has only: {known}.")
        return self._code[self._family(type(term))]

    def check(self, terms: Iterable[Term]) -> None:
        """Raise `UnsupportedTerm` if the solver lacks any of the `terms`."""
        for term in terms:
            self.of(term)
