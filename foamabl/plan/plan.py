"""What a case solves: its settings, ground, grid and inflow. The files are rendered from this."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from foamabl.errors import InputError
from foamabl.flow.flow import Flow, Scalar
from foamabl.foam.atmosphere import Atmosphere, reference_theta
from foamabl.foam.closures import CLOSURES, Closure
from foamabl.foam.column.approach import Approach
from foamabl.foam.column.balance import Column, balance, balanced_cmu, plain
from foamabl.foam.numerics import NUMERICS, SHEAR_SCHEME, suited
from foamabl.foam.render import Setup, layer_sources
from foamabl.foam.versions import DEFAULT, dialect
from foamabl.foam.workspace import Fields
from foamabl.mesh.floor import slopes
from foamabl.mesh.grid import Grid, corner_mean
from foamabl.models.turbines import farm
from foamabl.physics.boundary_layer import BoundaryLayer
from foamabl.physics.constants import CMU, FREEZING_POINT, LAPSE_RATE
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.shipped import Templates
from foamabl.spec.case import Spec
from foamabl.terrain.site import Site

STOCK_ALLOWANCE, THERMAL_ALLOWANCE = 5, 3  # times max_iterations


@dataclass(frozen=True, eq=False)
class Plan:
    spec: Spec
    site: Site
    grid: Grid
    inflow: SurfaceLayer
    farm: dict[str, Any]
    templates: Path  # the case's copy of the user's
    approach: Approach | None = None
    les: dict[str, Any] = field(default_factory=dict)  # see plan/les.py

    @property
    def closure(self) -> Closure:
        """For a large-eddy simulation, that of the steady solution from which it starts."""
        return CLOSURES["k-epsilon" if self.spec.les else str(self.spec.turbulence)]

    @cached_property
    def column(self) -> Column:
        # The log law solves k-epsilon as it is. SST's limiter spoils that, and class D is held like the other classes.
        spec = self.spec
        wanted = (
            not self.inflow.neutral or spec.turbulence == "sst" or (spec.stability and spec.turbulence == "k-epsilon")
        )
        if not (wanted and spec.balance) or isinstance(self.inflow, BoundaryLayer):
            return plain(self.inflow, self.grid.levels, self.closure)
        return balance(self.inflow, self.grid.levels, self.closure, SHEAR_SCHEME)

    @property
    def _open_top(self) -> bool:
        """U and p must agree on the top. A template of the user's that does not ask about it has a lid."""
        own = (self.templates / "case" / "0" / name for name in ("U.j2", "p.j2"))
        lids = [path.name for path in own if path.is_file() and b"open_top" not in path.read_bytes()]
        if lids and self.spec.rotates:
            raise InputError(
                f"Your template {lids[0]} has a lid, and --atmosphere boundary-layer needs an open top. Make it again "
                "from foamabl's."
            )
        return (self.grid.tall or self.spec.rotates) and not (lids or self.spec.les)

    def setup(self) -> Setup:
        spec, grid, column = self.spec, self.grid, self.column
        steepest = np.degrees(np.arctan(slopes(grid.floor, grid.x, grid.y).max()))
        numerics = suited(
            NUMERICS[spec.numerics], steepest, self.inflow.obukhov_length, spec.thermal or spec.canopy == "drag"
        )
        written_for = dialect(spec.openfoam or DEFAULT)
        written_for.check(spec.turbulence, spec.atmospheric_models)
        water = spec.water_temperature
        atmosphere = Atmosphere(self.site, grid, self.inflow, None if water is None else water + FREEZING_POINT)
        return Setup(
            grid,
            column,
            numerics,
            written_for,
            Templates([self.templates]),
            spec.max_iterations * (STOCK_ALLOWANCE if numerics.stock else THERMAL_ALLOWANCE if spec.thermal else 1),
            [
                *layer_sources(grid, column),
                *farm.sources(self.farm, self.site, grid, self.inflow),
                *atmosphere.sources(),
            ],
            atmosphere,
            self.approach,
            self._open_top,
        )

    def flow(self, fields: Fields, **details: Any) -> Flow:
        k = fields["k"]
        cmu = balanced_cmu(self.inflow) if self.spec.balance else CMU
        epsilon = fields["epsilon"] if "epsilon" in fields else cmu * k * fields["omega"]
        wind = fields["U"], k, epsilon
        if "thetaPrime" in fields and isinstance(self.inflow, BoundaryLayer):
            theta = reference_theta(self.inflow, self.grid, self.grid.heights) + fields["thetaPrime"]
            height = self.grid.heights + corner_mean(self.grid.floor)[..., None] - self.grid.base
            details["scalars"] = details.get("scalars", {}) | {
                "theta": Scalar(theta, "K", "potential temperature, from the level of the inlet"),
                "temperature": Scalar(theta - LAPSE_RATE * height, "K", "air temperature"),
            }
        return Flow(self.site, self.grid, self.inflow, *wind, self.spec.north, eddy_viscosity=fields["nut"], **details)
