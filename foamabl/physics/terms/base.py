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
        """The sources of this class that a case has, given its `Plan`. Override it to add a new source to cases."""
        return []


class UnsupportedTerm(InputError):
    """A solver was given a term that it does not implement."""


class Implementations(Generic[T]):
    """One solver's code for each term that it implements. It refuses every other term by name."""

    def __init__(self, solver: str) -> None:
        self.solver = solver
        self._code: dict[type[Term], T] = {}
        self._families: list[type[Term]] = []

    def implements(self, *kinds: type[Term], subclasses: bool = False) -> Callable[[T], T]:
        """A decorator. Subclasses are not included by default, because they may change the equations."""

        def register(code: T) -> T:
            self._code |= dict.fromkeys(kinds, code)
            self._families += kinds if subclasses else ()
            return code

        return register

    def _family(self, kind: type[Term]) -> type[Term]:
        return kind if kind in self._code else next((each for each in self._families if issubclass(kind, each)), kind)

    def claims(self, kind: type[Term]) -> bool:
        return self._family(kind) in self._code

    def of(self, term: Term) -> T:
        if not self.claims(type(term)):
            known = ", ".join(kind.name for kind in self._code)
            raise UnsupportedTerm(f"{self.solver} does not implement the term '{term.name}'. It has only: {known}.")
        return self._code[self._family(type(term))]

    def check(self, terms: Iterable[Term]) -> None:
        for term in terms:
            self.of(term)
