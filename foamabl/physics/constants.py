"""Constants and the array type that the models share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]

KAPPA = 0.41  # for a case's inlet, wall and sigmaEps. Other models use the value that their source uses.
CMU = 0.09
SIGMA_U = 2.4  # the along-wind standard deviation divided by u*, in the neutral surface layer
GRAVITY = 9.81  # m/s2
HEAT_CAPACITY = 1004.0  # J/(kg K), dry air
GAS_CONSTANT = 287.05  # J/(kg K), dry air
SEA_LEVEL_PRESSURE = 101_325.0  # Pa
FREEZING_POINT = 273.15  # K
LAPSE_RATE = GRAVITY / HEAT_CAPACITY  # K/m, dry adiabatic
AIR_DENSITY = 1.225  # kg/m3, standard atmosphere
AIR_VISCOSITY = 1.5e-5  # m2/s
WATER_Z0 = 0.0002  # m
