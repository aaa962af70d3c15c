"""Wakes by PyWake, on the study's own speeds, directions and turbulence."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from foamabl.analysis.energy.curtailment import NORMAL, STOPPED
from foamabl.analysis.energy.farm import Farm, TurbineType
from foamabl.analysis.energy.winds import INFLOWS, Winds
from foamabl.errors import InputError
from foamabl.physics.constants import Array

MODELS = {
    "niayifar": "the Gaussian wake of Niayifar and Porté-Agel (2016)",
    "turbopark": "TurbOPark (Nygaard and others, 2022)",
}
_VALUES_AT_ONCE = 12_000_000  # pairs of turbines times states: about 300 MB
_STEP = 1.0  # m/s between the speeds at which wakes are computed
# Curtailed winds are grouped by so many degrees and steps of speed. The finest grouping within _MOST_WORK is taken.
_GROUPS = ((1, 1), (1, 2), (3, 2), (4, 3))
_MOST_WORK = 50_000_000  # pairs of turbines times states: about five seconds
_NO_DEFICIT = 1e-4  # of the free speed

Modes = Mapping[TurbineType, Sequence[TurbineType]]


def pywake_version() -> str:
    try:
        import h5py  # noqa: F401 (PyWake reads a table with it, and does not ask for it)
        import py_wake
    except ImportError as error:
        raise InputError(
            f"Wakes are computed by PyWake, and {error.name} is not installed. Install it with: "
            "pip install 'foamabl[wakes]'"
        ) from None
    return str(py_wake.__version__)


def _farm_model(name: str, farm: Farm, density: Array, modes: Modes | None = None) -> tuple[Any, np.ndarray]:
    """PyWake's model, and each turbine's number among its types.

    With `modes`, the model takes each turbine's `mode`: an index into its modes, or the next index for a stop.
    """
    from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
    from py_wake.literature.turbopark import Nygaard_2022
    from py_wake.site import UniformSite
    from py_wake.site.distance import StraightDistance
    from py_wake.wind_turbines import WindTurbines
    from py_wake.wind_turbines.power_ct_functions import PowerCtFunctionList, PowerCtTabular

    pairs = list(zip(farm.types, farm.rotors.diameter.tolist(), strict=True))
    kinds = list(dict.fromkeys(pairs))
    numbers = np.array([kinds.index(pair) for pair in pairs])
    speeds, curves = np.arange(0, 60, 0.05), []
    stopped = PowerCtTabular(speeds, 0 * speeds, "w", 0 * speeds)
    for number, (kind, _) in enumerate(kinds):
        air = float(density[numbers == number].mean())
        running = [
            PowerCtTabular(speeds, each.power(speeds, air), "w", each.ct(speeds, air))
            for each in (modes[kind] if modes else [kind])
        ]
        curves.append(PowerCtFunctionList("mode", [*running, stopped]) if modes else running[0])
    diameters = [diameter for _, diameter in kinds]
    turbines = WindTurbines([str(number) for number in range(len(kinds))], diameters, diameters, curves)
    # Each wake leaves along the wind at its own turbine. The site's wind is replaced by ours in every call.
    site = UniformSite(distance=StraightDistance(wind_direction="WD_i"))
    return {"niayifar": Niayifar_PorteAgel_2016, "turbopark": Nygaard_2022}[name](site, turbines), numbers


class Wakes:
    """The share of each turbine's free speed that is left, among the first `count` turbines of the farm."""

    def __init__(self, name: str, farm: Farm, winds: Winds, density: Array, count: int) -> None:
        self.name, self.farm, self.winds, self.density, self.count = name, farm, winds, density, count
        model, ratio = _farm_model(name, farm, density), winds.ratio[:count]
        first = min(kind.curve.speed[0] for kind in farm.types) / ratio.max()
        last = min(max(kind.cut_out for kind in farm.types) / ratio.min(), winds.speeds[-1])
        self.speeds = _STEP * np.arange(max(first // _STEP, 1), max(first, last) // _STEP + 3)
        self.left = np.empty((count, len(INFLOWS), len(self.speeds)), dtype=np.float32)
        at_once = max(_VALUES_AT_ONCE // (count**2 * len(self.speeds)), 1)
        for start in range(0, len(INFLOWS), at_once):
            part = slice(start, start + at_once)
            self.left[:, part] = self._solve(model, part, self.speeds, ratio[:, part, None] * self.speeds)

    def _solve(self, model: tuple[Any, np.ndarray], inflows: Any, speeds: Array, free: Array, **more: Any) -> Array:
        rotors, winds, count = self.farm.rotors, self.winds, self.count
        with np.errstate(divide="ignore", invalid="ignore"):
            waked = model[0](
                rotors.x[:count] - rotors.x[0],
                rotors.y[:count] - rotors.y[0],
                h=rotors.hub_height[:count],
                type=model[1][:count],
                wd=winds.mean_bearing[inflows],
                ws=speeds,
                WS=free,
                WD=winds.bearing[:count, inflows, None],
                TI=winds.ti_along[:count, inflows, None],
                return_simulationResult=False,
                **more,
            )[0]
        return np.clip(waked / free, 0, 1)

    def _between(self, speeds: Array) -> tuple[np.ndarray, Array]:
        """The computed speed below each of these, as an index, and the weight of the one above."""
        place = np.interp(speeds, self.speeds, np.arange(len(self.speeds)))
        lower = np.minimum(place.astype(int), len(self.speeds) - 2)
        return lower, place - lower

    def at(self, turbine: int, speeds: Array) -> Array:
        """(INFLOWS, speeds)"""
        (lower, above), left = self._between(speeds), self.left[turbine]
        return left[:, lower] + (left[:, lower + 1] - left[:, lower]) * above

    def in_states(self, inflows: np.ndarray, speeds: Array) -> np.ndarray:
        """(own turbines, states), where a state is a whole degree of inflow and a speed."""
        (lower, above), left = self._between(speeds), self.left[: self.farm.own]
        return left[:, inflows, lower] + np.diff(left)[:, inflows, lower] * above.astype(np.float32)

    def _groups(self, states: np.ndarray, inflows: np.ndarray, place: Array) -> tuple[np.ndarray, np.ndarray]:
        """Group the winds that are alike and have each turbine in the same state. `place` is among the speeds.

        The result is the wind at the middle of each group, and each wind's group.
        """
        as_bytes = np.ascontiguousarray(states.T).view(f"V{len(states)}").ravel()
        pattern = np.unique(as_bytes, return_inverse=True)[1]
        for degrees, steps in _GROUPS:
            bins, within = np.divmod([(inflows + 0.5) / degrees, (place + 0.5) / steps], 1)
            order = np.argsort(abs(within - 0.5).sum(axis=0), kind="stable")
            keys = (pattern * len(INFLOWS) + bins[0]) * len(self.speeds) + bins[1]
            found, first = np.unique(keys[order], return_index=True)
            if len(found) * self.count**2 <= _MOST_WORK:
                break
        return order[first], np.searchsorted(found, keys)

    def curtailed(self, modes: Modes, states: np.ndarray, inflows: np.ndarray, speeds: Array) -> np.ndarray:
        """As `in_states`, with the farm's own turbines in these `states`. The neighbours run normally.

        PyWake solves one wind of each group. The change that it finds in a turbine's deficit is carried to the group's
        other winds in proportion to their normal deficits, so a wake that is gone in one is gone in all.
        """
        own, place = self.farm.own, np.add(*self._between(speeds))
        middles, group = self._groups(states, inflows, place)
        inflow, speed = inflows[middles], np.round(place[middles]).astype(int)
        stop = np.array([[len(modes[kind])] for kind in self.farm.types[:own]])
        model, solved = _farm_model(self.name, self.farm, self.density, modes), np.ones((own, len(middles)), np.float32)
        running = np.flatnonzero((states[:, middles] != STOPPED).any(axis=0))
        at_once = max(_VALUES_AT_ONCE // (4 * self.count**2), 1)
        for start in range(0, len(running), at_once):
            part = running[start : start + at_once]
            mode = np.full((self.count, len(part), 1), NORMAL)
            mode[:own, :, 0] = np.minimum(states[:, middles[part]], stop)
            at = self.speeds[speed[part]]
            free = (self.winds.ratio[: self.count, inflow[part]] * at)[..., None]
            solved[:, part] = self._solve(model, inflow[part], at, free, time=True, mode=mode)[:own, :, 0]
        left, normal = self.in_states(inflows, speeds), self.left[:own, inflow, speed]
        proportion = np.minimum((1 + _NO_DEFICIT - left) / (1 + _NO_DEFICIT - normal[:, group]), 2)
        return np.clip(left + (solved - normal)[:, group] * proportion, 0, 1)
