"""foamabl's own solver of a case's equations, in templates/block_solver. It finds the state that OpenFOAM starts from.

It has OpenFOAM's schemes, so their solutions are the same. It is quicker as it knows the mesh to be one block of thin
layers.
"""

import ctypes
import os
import re
import time
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from foamabl.errors import RunError
from foamabl.foam.closures import Closure
from foamabl.foam.engine.library import block_solver_library
from foamabl.foam.render import Fixed, Setup, Source, boundary_values
from foamabl.foam.workspace import Fields
from foamabl.physics.constants import AIR_VISCOSITY, KAPPA, Array

SWITCH = "FOAMABL_BLOCK_SOLVER"
_CELLS = np.s_[1:-1]
_UNLIMITED = 1e10


class Pace(NamedTuple):
    """Relaxation factors."""

    wind: float
    scalars: float
    pressure: float
    stride: float = 1.0  # the wind's predicted step over its corrected one; beyond 2, long waves of pressure grow


PACES = (Pace(0.91, 0.97, 1.0, 1.85), Pace(0.8, 0.9, 0.7), Pace(0.6, 0.75, 0.5))  # boldest first


def library_for(closure: Closure, build: bool = True) -> Path | None:
    """None if it is switched off. A RunError says why else OpenFOAM has to do it all."""
    if os.environ.get(SWITCH) == "off":
        return None
    if closure.second != "epsilon":
        raise RunError("it has only the k-epsilon closures.")
    return block_solver_library(build)


def _components(name: str) -> list[str]:
    return ["Ux", "Uy", "Uz"] if name == "U" else [name]


@cache
def _load(library: Path) -> ctypes.CDLL:
    loaded, solver, doubles = ctypes.CDLL(str(library)), ctypes.c_void_p, np.ctypeslib.ndpointer(float, flags="C")
    signatures: dict[str, tuple[Any, list[Any]]] = {
        "create": (solver, [*[ctypes.c_int] * 3, *[doubles] * 3]),
        "field": (ctypes.POINTER(ctypes.c_float), [solver, ctypes.c_char_p]),
        "setNumber": (None, [solver, ctypes.c_char_p, ctypes.c_double]),
        "correct": (None, [solver, solver, ctypes.c_int]),
    }
    for name in (*signatures, "start", "iterate", "destroy"):
        function = getattr(loaded, name)
        function.restype, function.argtypes = signatures.get(name, (None, [solver]))
    return loaded


class BlockSolver:
    """Use it in a `with` block."""

    def __init__(self, library: Path, setup: Setup, fields: Fields, pace: Pace = PACES[0]) -> None:
        self._library, self._setup, self._first, self._shape = _load(library), setup, fields, setup.grid.shape
        self._pace = pace
        self.iterations = 0
        self.seconds = 0.0  # spent in the library

    def _timed(self, function: str, *arguments: object) -> Any:
        started = time.perf_counter()
        result = getattr(self._library, function)(*arguments)
        self.seconds += time.perf_counter() - started
        return result

    def __enter__(self) -> Self:
        grid = self._setup.grid
        self._solver = self._timed("create", *grid.shape, *map(np.ascontiguousarray, (grid.x, grid.y, grid.z)))
        if not self._solver:
            raise MemoryError
        self._set_fields(self._setup, self._first)
        self._set_equations(self._setup)
        self._timed("start", self._solver)
        return self

    def __exit__(self, *_: object) -> None:
        self._library.destroy(self._solver)

    def _field(self, name: str) -> np.ndarray:
        """The solver's own memory, as [x, y, z], with the boundary's values round the cells'."""
        nx, ny, nz = (n + 2 for n in self._shape)
        return np.ctypeslib.as_array(self._library.field(self._solver, name.encode()), (nx, nz, ny)).swapaxes(1, 2)

    def _cells(self, name: str) -> np.ndarray:
        return self._field(name)[_CELLS, _CELLS, _CELLS]

    def set(self, **numbers: float) -> None:
        for name, value in numbers.items():
            self._library.setNumber(self._solver, name.encode(), value)

    def _set_equations(self, setup: Setup) -> None:
        numerics = setup.numerics
        limit = re.fullmatch(r"limited corrected ([\d.]+)", numerics.correction)
        self.set(
            **setup.column.closure.coefficients,
            windRelaxation=self._pace.wind,
            scalarRelaxation=self._pace.scalars,
            pressureRelaxation=self._pace.pressure,
            stride=1 if setup.thermal else self._pace.stride,  # gravity waves would swing
            kappa=KAPPA,
            viscosity=AIR_VISCOSITY,
            openTop=setup.open_top,
            caseRelaxation=min(numerics.relax_wind, setup.dialect.longest_wind_step),
            correctionRatio=float(limit[1]) / (1 - float(limit[1])) if limit else _UNLIMITED,
        )
        self._field("z0")[_CELLS, _CELLS, 0] = setup.grid.z0
        for source in setup.sources:
            self._add(source)

    def _add_terms(self, terms: dict[str, tuple[float, float]], where: Any) -> None:
        for name, (gain, growth) in terms.items():
            self._cells(f"{name}Gain")[where] += gain
            self._cells(f"{name}Growth")[where] += growth

    def _add(self, source: Source) -> None:
        values = source.values
        where = ... if source.cells is None else np.unravel_index(source.cells, self._shape)
        match source.template.removeprefix("sources/"):
            case "layer":
                self._add_terms(values["terms"], where)
            case "rotation":
                force_x, force_y = values["force"]
                self.set(coriolis=values["coriolis"], forceX=force_x, forceY=force_y, lengthLimit=values["limit"])
                self._add_terms(values["ambient"], where)
            case "canopy":
                fixed = self._setup.atmosphere.fixed_fields()
                self._cells("leaves")[...] = fixed["plantCd"].cells * fixed["leafAreaDensity"].cells
            case "stratification":
                self.set(**values["numbers"])
                self._set_temperature(self._setup.atmosphere)
            case "disc":
                x, y = values["axis"]
                for name, share in {"discXX": x * x, "discXY": x * y, "discYY": y * y}.items():
                    self._cells(name)[where] += values["drag"] * share

    def _set_temperature(self, atmosphere: Fixed) -> None:
        fixed = atmosphere.fixed_fields()
        for name in ("thetaRef", "nutRef", "damping"):
            self._cells(name)[...] = fixed[name].cells
            for patch, values in fixed[name].patches.items():
                self._field(name)[_CELLS, _CELLS, {"ground": 0, "top": -1}[patch]] = values
        for number, axis in enumerate("xy"):
            self._cells(f"slopeForce{axis}")[...] = fixed["slopeForce"].cells[..., number]
        self._field("thetaPrime")[_CELLS, _CELLS, 0] = atmosphere.ground_warmth()

    def _set_fields(self, setup: Setup, fields: Fields) -> None:
        places: dict[str, Any] = {
            "inlet": (0, _CELLS, _CELLS),
            "outlet": (-1, _CELLS, _CELLS),
            "top": (_CELLS, _CELLS, -1),
        }
        for name, patches in boundary_values(setup).items():
            for number, component in enumerate(_components(name)):
                part = (..., number) if name == "U" else ...
                whole = self._field(component)
                whole[...] = name in ("k", "epsilon")  # the edges' ghosts are divided by
                self._cells(component)[...] = fields[name][part]
                for patch in places.keys() & patches.keys():
                    whole[places[patch]] = patches[patch][part].T
                if "sides" in patches:
                    whole[_CELLS, [0, -1], _CELLS] = patches["sides"][part].transpose(2, 0, 1)

    def iterate(self, iterations: int) -> None:
        for _ in range(iterations):
            self._timed("iterate", self._solver)
        self.iterations += iterations

    def correct(self, coarse: "BlockSolver", iterations: int) -> None:
        """Take out smooth errors by iterations of `coarse`, whose columns are these, singly or joined."""
        self._timed("correct", self._solver, coarse._solver, iterations)

    def read(self, name: str) -> Array:
        """In single precision, and lying in memory as it does in the solver."""
        parts = np.stack([self._cells(component).swapaxes(1, 2) for component in _components(name)])
        return parts.transpose(1, 3, 2, 0) if name == "U" else parts[0].swapaxes(1, 2)

    @property
    def wind(self) -> Array:
        return self.read("U")

    def fields(self) -> Fields:
        """The case's fields, and `phi` as lists.flux_file takes it."""
        flux = np.stack([self._field(f"flux{axis}")[1:, 1:, 1:] for axis in "XYZ"], axis=-1)
        return {name: self.read(name) for name in self._setup.fields} | {"phi": flux}
