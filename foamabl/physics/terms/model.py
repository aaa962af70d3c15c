"""The terms that make up one steady flow's equations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from foamabl.physics.terms.base import Source, Term, UnsupportedTerm
from foamabl.physics.terms.closures import Closure, KEpsilon
from foamabl.physics.terms.forces import Buoyancy
from foamabl.physics.terms.walls import MoninObukhovWall, RoughWall


@dataclass(frozen=True, eq=False)
class Model:
    """The `closure`, the `wall` law and the `sources` of one steady flow. It refuses terms that do not go together."""

    closure: Closure
    wall: RoughWall
    sources: Sequence[Source] = ()

    def __post_init__(self) -> None:
        for source in self.sources:
            if source.closures and type(self.closure) not in source.closures:
                names = " or ".join(kind.name for kind in source.closures)
                raise UnsupportedTerm(f"The term '{source.name}' needs the {names} closure, not {self.closure.name}.")
        if self.has(Buoyancy) != isinstance(self.wall, MoninObukhovWall):
            raise UnsupportedTerm(f"The terms '{Buoyancy.name}' and '{MoninObukhovWall.name}' need each other.")

    @classmethod
    def of(cls, sources: Sequence[Source], closure: Closure | None = None, atmospheric: bool = False) -> Self:
        """The model with these `sources` and the wall law that suits them. The default `closure` is k-epsilon.

        `atmospheric` is as for `RoughWall`.
        """
        buoyancy = next((source for source in sources if isinstance(source, Buoyancy)), None)
        wall = MoninObukhovWall(buoyancy.temperature) if buoyancy else RoughWall()
        return cls(closure or KEpsilon(), replace(wall, atmospheric=atmospheric), sources)

    @property
    def terms(self) -> tuple[Term, ...]:
        """The closure, the wall law and then the sources."""
        return self.closure, self.wall, *self.sources

    def has(self, kind: type[Source]) -> bool:
        """Whether any source is of this `kind`."""
        return any(isinstance(source, kind) for source in self.sources)
