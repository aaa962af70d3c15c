"""The drag of things that are too small for the mesh: leaves, porous obstacles and rotors."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from foamabl.physics.canopy import DRAG_COEFFICIENT
from foamabl.physics.constants import Array
from foamabl.physics.terms.base import Source
from foamabl.physics.terms.closures import KEpsilon


@dataclass(frozen=True, eq=False)
class PorousDrag(Source):
    """A drag that is the same in all directions, and that has no direct effect on the turbulence.

        dU/dt = -coefficient |U| U

    A subclass says where the drag is, in `place`, and must not change this equation. CONTRIBUTING.md has an example.

    Parameters
    ----------
    cells
        Flat indices into an array of the grid's shape.
    coefficient
        The drag coefficient times the frontal area in a unit of volume, in 1/m.
    """

    name = "porous"
    reference = "Forchheimer (1901)"

    cells: np.ndarray
    coefficient: float


@dataclass(frozen=True, eq=False)
class Canopy(Source):
    """The drag of leaves, and the faster dissipation of the small eddies in their wakes.

        dU/dt = -Cd a |U| U,        d epsilon / dt = 12 sqrt(Cmu) (C2 - C1) Cd a |U| epsilon

    Parameters
    ----------
    density
        The leaf area density a in each cell, in m2/m3.
    drag_coefficient
        Cd.
    """

    name = "canopy"
    reference = "Sogachev and Panferov (2006)"
    closures = (KEpsilon,)
    dissipation_factor: ClassVar[float] = 12.0

    density: Array
    drag_coefficient: float = DRAG_COEFFICIENT

    @property
    def drag(self) -> Array:
        """Cd a, in 1/m."""
        return self.drag_coefficient * self.density


@dataclass(frozen=True, eq=False)
class PorousDisc(Source):
    """A rotor in a steady flow. Each of its cells feels a force along the rotor's axis e:

        dU/dt = -drag |U| (U . e) e / 2

    Parameters
    ----------
    row
        The turbine's row in the layout, counted from 1.
    cells
        Flat indices into an array of the grid's shape.
    ct
        The thrust coefficient from which `drag` was derived.
    drag
        The thrust coefficient C_T' that refers to the wind through the disc, divided by the disc's thickness, in 1/m.
    axis
        The x and y of e.
    """

    name = "porous-disc"
    reference = "Meyers and Meneveau (2010)"

    row: int
    cells: np.ndarray
    ct: float
    drag: float
    axis: tuple[float, float]


@dataclass(frozen=True)
class ActuatorDisc(Source):
    """A rotor in a large-eddy simulation. It faces along x, and its thrust divided by the air's density is::

        ct_prime A u^2 / 2

    A is the rotor's area, and u is the mean wind through it.

    Parameters
    ----------
    x, y
        Position of the rotor in the domain, in m.
    hub_height, diameter
        Height of its centre above the ground, and its diameter, in m.
    ct_prime
        The thrust coefficient C_T' that refers to the wind through the disc.
    memory
        The time over which u is smoothed, in s.
    """

    name = "actuator-disc"
    reference = "Calaf, Meneveau and Meyers (2010)"

    x: float
    y: float
    hub_height: float
    diameter: float
    ct_prime: float
    memory: float
