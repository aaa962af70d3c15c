"""The terms that the large-eddy simulation implements, and the tables that its library needs for each."""

from collections.abc import Callable

from foamabl.physics.constants import Array
from foamabl.physics.terms.base import Implementations
from foamabl.physics.terms.closures import MinimumDissipation
from foamabl.physics.terms.drag import ActuatorDisc
from foamabl.physics.terms.walls import BlendedLogLaw, FilteredLogLaw, LocalLogLaw
from foamabl.solvers.les.discs import disc_tables
from foamabl.solvers.les.simulation import Simulation
from foamabl.solvers.les.wall import wall_tables

LES: Implementations[Callable[[Simulation], dict[str, Array]]] = Implementations("The large-eddy simulation")

LES.implements(MinimumDissipation)(lambda simulation: {})  # its constant is in turbulenceProperties
LES.implements(LocalLogLaw, FilteredLogLaw, BlendedLogLaw)(wall_tables)
LES.implements(ActuatorDisc)(disc_tables)


def term_tables(simulation: Simulation) -> dict[str, Array]:
    """Terms of one class share their tables."""
    makers = dict.fromkeys(LES.of(term) for term in simulation.terms)
    return {name: table for make in makers for name, table in make(simulation).items()}
