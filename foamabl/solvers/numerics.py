"""The sets of numerics. templates/case/system/fvSchemes.j2 and fvSolution.j2 turn one into dictionaries."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Numerics:
    name: str
    relax_wind: float
    relax_turbulence: float
    relax_pressure: float = 1.0
    non_orthogonal_correctors: int = 0
    limited: bool = False  # gradients that cannot overshoot
    correction: str = "corrected"  # for faces that are not square to the line between their cells

    @property
    def stock(self) -> bool:
        return self.name == "stock"


# On layers that grow geometrically this weights nearly as the logarithm of height does. Linear weights overstate the
# shear in the second layer by a fifth, and so its k. Where cells are equal, the two are the same.
SHEAR_SCHEME = "reverseLinear"
STEEP = 35.0  # degrees

STOCK = Numerics("stock", 0.7, 0.7, 0.3)
TUNED = Numerics("tuned", 0.92, 0.92)

SAFER = Numerics("safer", 0.85, 0.7, limited=True, correction="limited corrected 0.5")
SAFEST = Numerics("safest", 0.7, 0.5, 0.7, 1, limited=True, correction="limited corrected 0.33")


def suited(
    numerics: Numerics,
    steepest_degrees: float,
    obukhov_length: float,
    lagging_sources: bool = False,
    buildings: bool = False,
    canopy: bool = False,
    sst: bool = False,
) -> Numerics:
    """The numerics for a mesh with that steepest face. Buoyancy and leaves are `lagging_sources`."""
    if (lagging_sources or math.isfinite(obukhov_length)) and not numerics.stock:
        # The sources lag by an iteration, so turbulence in stable air oscillates if the steps are long.
        numerics = replace(numerics, relax_turbulence=0.75 if obukhov_length > 0 else 0.85)
    if canopy and not (numerics.stock or buildings):
        # Among trees, k and epsilon can swing from 0.7 up, even when they start converged.
        numerics = replace(numerics, relax_turbulence=0.6)
    if steepest_degrees > STEEP or buildings:
        # The explicit correction grows with the slope's tangent, and beyond 1 it can outweigh what it corrects.
        # With a limit of 0.5 it can cancel that exactly, and the wind in a few cells then wanders without end.
        numerics = replace(numerics, correction="limited corrected 0.49")
        if not numerics.stock:
            # A hill's long wake fills slowly, while the wind in a wedge between two walls flickers if steps are long.
            # With such steps, heated air on a steep slope leaves even its own solution.
            numerics = replace(numerics, relax_wind=0.9 if buildings or obukhov_length < 0 else 0.95)
        if sst and not (numerics.stock or buildings):
            # With longer steps, SST's viscosity can flicker at a crest, and the mean of that is not the solution.
            numerics = replace(numerics, relax_turbulence=min(numerics.relax_turbulence, 0.7))
    return numerics


NUMERICS = {numerics.name: numerics for numerics in (STOCK, TUNED)}
