"""The air's density at each hub."""

from dataclasses import dataclass

import numpy as np

from foamabl.analysis.climate.air import density_aloft
from foamabl.analysis.climate.climate import Climate
from foamabl.mesh.rotors import Rotors
from foamabl.notes import Note
from foamabl.physics.constants import Array

__all__ = ["Air", "density_aloft", "hub_air"]


@dataclass(frozen=True, eq=False)
class Air:
    density: Array  # kg/m3, at each hub
    source: str  # computed, given or assumed
    basis: str
    notes: tuple[Note, ...] = ()


def hub_air(climate: Climate, rotors: Rotors, given: float | None) -> Air:
    if given is not None:
        return Air(np.full(len(rotors.x), given), "given", "the same at every hub")
    air = climate.air
    return Air(air.at(rotors.x, rotors.y, rotors.hub_height), air.source, air.basis, air.notes)
