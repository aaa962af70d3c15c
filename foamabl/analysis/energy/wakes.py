"""Wakes by PyWake, on the study's own speeds, directions and turbulence."""

from typing import Any

import numpy as np

from foamabl.analysis.energy.farm import Farm
from foamabl.analysis.energy.winds import INFLOWS, Winds
from foamabl.errors import InputError
from foamabl.physics.constants import Array

MODELS = {
    "niayifar": "the Gaussian wake of Niayifar and Porté-Agel (2016)",
    "turbopark": "TurbOPark (Nygaard and others, 2022)",
}
_VALUES_AT_ONCE = 12_000_000  # pairs of turbines times states: about 300 MB
_STEP = 1.0  # m/s between the speeds at which wakes are computed


def pywake_version() -> str:
    try:
        import h5py  # noqa: F401 (PyWake reads a table with it, and does not ask for it)
        import py_wake
    except ImportError as error:
        raise InputError(
            f"Wakes are computed by PyWake, and {error.name} is not installed. Install the extra `wakes`: "
            "pip install 'foamabl[wakes]'"
        ) from None
    return str(py_wake.__version__)


def _farm_model(name: str, farm: Farm, density: Array) -> tuple[Any, np.ndarray]:
    """PyWake's model, and each turbine's number among its types."""
    from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
    from py_wake.literature.turbopark import Nygaard_2022
    from py_wake.site import UniformSite
    from py_wake.site.distance import StraightDistance
    from py_wake.wind_turbines import WindTurbines
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    pairs = list(zip(farm.types, farm.rotors.diameter.tolist(), strict=True))
    kinds = list(dict.fromkeys(pairs))
    numbers = np.array([kinds.index(pair) for pair in pairs])
    speeds, curves = np.arange(0, 60, 0.05), []
    for number, (kind, _) in enumerate(kinds):
        air = float(density[numbers == number].mean())
        curves.append(PowerCtTabular(speeds, kind.power(speeds, air), "w", kind.ct(speeds, air)))
    diameters = [diameter for _, diameter in kinds]
    turbines = WindTurbines([str(number) for number in range(len(kinds))], diameters, diameters, curves)
    # Each wake leaves along the wind at its own turbine. The site's wind is replaced by ours in every call.
    site = UniformSite(distance=StraightDistance(wind_direction="WD_i"))
    return {"niayifar": Niayifar_PorteAgel_2016, "turbopark": Nygaard_2022}[name](site, turbines), numbers


class Wakes:
    """What is left of each turbine's free speed among the first `count` turbines of the farm."""

    def __init__(self, name: str, farm: Farm, winds: Winds, density: Array, count: int) -> None:
        model, numbers = _farm_model(name, farm, density)
        rotors, ratio = farm.rotors, winds.ratio[:count]
        first = min(kind.curve.speed[0] for kind in farm.types) / ratio.max()
        last = min(max(kind.cut_out for kind in farm.types) / ratio.min(), winds.speeds[-1])
        self.speeds = _STEP * np.arange(max(first // _STEP, 1), max(first, last) // _STEP + 3)
        self.left = np.empty((count, len(INFLOWS), len(self.speeds)), dtype=np.float32)
        at_once, bearing = max(_VALUES_AT_ONCE // (count**2 * len(self.speeds)), 1), winds.mean_bearing
        for start in range(0, len(INFLOWS), at_once):
            part = slice(start, start + at_once)
            free = ratio[:, part, None] * self.speeds
            with np.errstate(divide="ignore", invalid="ignore"):
                waked = model(
                    rotors.x[:count] - rotors.x[0],
                    rotors.y[:count] - rotors.y[0],
                    h=rotors.hub_height[:count],
                    type=numbers[:count],
                    wd=bearing[part],
                    ws=self.speeds,
                    WS=free,
                    WD=winds.bearing[:count, part, None],
                    TI=winds.ti_along[:count, part, None],
                    return_simulationResult=False,
                )[0]
            self.left[:, part] = np.clip(waked / free, 0, 1)

    def at(self, turbine: int, speeds: Array) -> Array:
        """(INFLOWS, speeds)"""
        place = np.interp(speeds, self.speeds, np.arange(len(self.speeds)))
        lower, left = np.minimum(place.astype(int), len(self.speeds) - 2), self.left[turbine]
        return left[:, lower] + (left[:, lower + 1] - left[:, lower]) * (place - lower)
