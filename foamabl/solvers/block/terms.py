"""How each term is given to the block solver: as named numbers and fields, which cpp/state.H lists."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

import numpy as np

from foamabl.physics.constants import KAPPA
from foamabl.physics.terms.base import Implementations
from foamabl.physics.terms.closures import Closure, KEpsilon, Realizable, ShearStressTransport
from foamabl.physics.terms.drag import Canopy, PorousDisc, PorousDrag
from foamabl.physics.terms.forces import Buoyancy, Coriolis
from foamabl.physics.terms.turbulence import AmbientTurbulence, HoldingSources, LengthLimit
from foamabl.physics.terms.walls import MoninObukhovWall, RoughWall
from foamabl.solvers.openfoam.render import Setup
from foamabl.solvers.openfoam.sources import buoyancy_numbers


class Inputs(Protocol):
    """What BlockSolver lets a term set. The arrays are the solver's own memory, and start as zeros."""

    def set(self, **numbers: float) -> None: ...
    def set_closure(self, name: str) -> None: ...
    def cells(self, name: str) -> np.ndarray: ...
    def patch(self, name: str, patch: str) -> np.ndarray: ...


BLOCK: Implementations[Callable[[Any, Inputs, Setup], None]] = Implementations("The block solver")


@BLOCK.implements(KEpsilon, Realizable, ShearStressTransport)
def _closure(term: Closure, solver: Inputs, setup: Setup) -> None:
    solver.set_closure(term.name)
    solver.set(**term.coefficients)


@BLOCK.implements(RoughWall, MoninObukhovWall)
def _wall(term: RoughWall, solver: Inputs, setup: Setup) -> None:
    """The solver applies the Monin-Obukhov correction together with buoyancy."""
    solver.set(kappa=KAPPA, wallOffset=float(term.atmospheric))
    solver.patch("z0", "ground")[...] = setup.grid.z0


def _add_rates(rates: Mapping[str, tuple[Any, Any]], solver: Inputs, where: Any = ...) -> None:
    for name, (gain, growth) in rates.items():
        solver.cells(f"{name}Gain")[where] += gain
        solver.cells(f"{name}Growth")[where] += growth


@BLOCK.implements(HoldingSources)
def _holding(term: HoldingSources, solver: Inputs, setup: Setup) -> None:
    where = ... if term.columns is None else term.columns
    _add_rates({name: rates for name, rates in term.rates.items() if name != "U"}, solver, where)
    if "U" in term.rates:
        force, growth = term.rates["U"]
        explicit = np.maximum(-growth, 0)  # OpenFOAM leaves this sink off the diagonal, which enters the faces' fluxes
        for name, values in {
            "UxGain": force.real,
            "UyGain": force.imag,
            "UGrowth": growth,
            "steadying": explicit,
        }.items():
            solver.cells(name)[where] += values


@BLOCK.implements(AmbientTurbulence)
def _ambient(term: AmbientTurbulence, solver: Inputs, setup: Setup) -> None:
    _add_rates(term.rates(setup.model.closure.coefficients["C2"]), solver)


@BLOCK.implements(LengthLimit)
def _length_limit(term: LengthLimit, solver: Inputs, setup: Setup) -> None:
    solver.set(lengthLimit=term.length)


@BLOCK.implements(Coriolis)
def _coriolis(term: Coriolis, solver: Inputs, setup: Setup) -> None:
    solver.set(coriolis=term.parameter, forceX=term.pressure_force.real, forceY=term.pressure_force.imag)


@BLOCK.implements(Buoyancy)
def _buoyancy(term: Buoyancy, solver: Inputs, setup: Setup) -> None:
    numbers = buoyancy_numbers(term, setup.model)
    # The inertia enters the faces' fluxes, and so the solution. It must be the one that OpenFOAM runs with.
    solver.set(**numbers | {"inertia": max(numbers["inertia"], round(setup.least_inertia, 2))})
    fixed = setup.atmosphere.fixed_fields()
    for name in ("thetaRef", "nutRef", "damping"):
        solver.cells(name)[...] = fixed[name].cells
        for patch, values in fixed[name].patches.items():
            solver.patch(name, patch)[...] = values
    for number, axis in enumerate("XY"):
        solver.cells(f"slopeForce{axis}")[...] = fixed["slopeForce"].cells[..., number]
    solver.patch("thetaPrime", "ground")[...] = setup.atmosphere.ground_warmth()


@BLOCK.implements(Canopy)
def _canopy(term: Canopy, solver: Inputs, setup: Setup) -> None:
    solver.set(leafDissipation=term.dissipation_factor)
    for name in ("drag", "dragTrace", "leaves"):
        solver.cells(name)[...] += term.drag


@BLOCK.implements(PorousDrag, subclasses=True)
def _porous(term: PorousDrag, solver: Inputs, setup: Setup) -> None:
    for name, axes in {"drag": 1, "dragTrace": 3}.items():
        solver.cells(name)[np.unravel_index(term.cells, setup.grid.shape)] += axes * term.coefficient


@BLOCK.implements(PorousDisc)
def _disc(term: PorousDisc, solver: Inputs, setup: Setup) -> None:
    x, y = term.axis
    for name, share in {"discXX": x * x, "discXY": x * y, "discYY": y * y}.items():
        solver.cells(name)[np.unravel_index(term.cells, setup.grid.shape)] += term.drag * share
