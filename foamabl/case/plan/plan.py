"""What a case solves: its settings, ground, grid and inflow. The files are rendered from this."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from foamabl.case.plan.air import least_inertia
from foamabl.case.turbines import farm
from foamabl.errors import InputError
from foamabl.flow.flow import Flow, Scalar
from foamabl.mesh.floor import slopes
from foamabl.mesh.grid import Grid, corner_mean
from foamabl.mesh.porous import porous_drags
from foamabl.physics.boundary_layer import BoundaryLayer
from foamabl.physics.constants import AIR_DENSITY, CMU, FREEZING_POINT, LAPSE_RATE
from foamabl.physics.measured_profile import MeasuredProfile
from foamabl.physics.surface_layer import SurfaceLayer
from foamabl.physics.terms.base import TERMS, Source
from foamabl.physics.terms.closures import CLOSURES, Closure, Realizable
from foamabl.physics.terms.drag import PorousDrag
from foamabl.physics.terms.turbulence import HoldingSources
from foamabl.shipped import Templates
from foamabl.solvers.column.approach import Approach
from foamabl.solvers.column.balance import Column, balance, balanced_cmu, plain
from foamabl.solvers.column.holding import hold
from foamabl.solvers.column.neutral import holding_sources, in_lee, near_buildings
from foamabl.solvers.numerics import NUMERICS, SHEAR_SCHEME, suited
from foamabl.solvers.openfoam.atmosphere import Atmosphere, reference_theta
from foamabl.solvers.openfoam.render import Setup, fields_with_a_lid
from foamabl.solvers.openfoam.versions import DEFAULT, dialect
from foamabl.solvers.openfoam.workspace import Fields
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
    templates: Path  # the case's copy of the user's templates
    approach: Approach | None = None
    les: dict[str, Any] = field(default_factory=dict)  # what a large-eddy simulation read from the user's files

    @property
    def closure(self) -> Closure:
        """The steady closure. A large-eddy simulation has none, and so has no `column` or `setup` either."""
        return CLOSURES[str(self.spec.turbulence)]

    @property
    def _holds_log_law(self) -> bool:
        """Whether sources cancel the mesh's error in neutral air. Cases of earlier releases name no wall function."""
        spec = self.spec
        log_law = self.inflow.neutral and not (spec.atmospheric_models or spec.inflow_profile)
        return bool(log_law and spec.wall_function and spec.balance)

    @cached_property
    def column(self) -> Column:
        spec, closure = self.spec, self.closure
        if isinstance(self.inflow, MeasuredProfile):
            held = hold(self.inflow, self.grid.levels, closure, SHEAR_SCHEME, spec.atmospheric_wall)
            return held if spec.balance else replace(held, sources={})
        class_d = spec.stability and not isinstance(closure, Realizable)  # as earlier releases held it
        wanted = self._holds_log_law or class_d or not (self.inflow.neutral and closure.keeps_log_law)
        if not (wanted and spec.balance) or isinstance(self.inflow, BoundaryLayer):
            return plain(self.inflow, self.grid.levels, closure)
        return balance(self.inflow, self.grid.levels, closure, SHEAR_SCHEME, spec.atmospheric_wall, self._holds_log_law)

    @property
    def atmosphere(self) -> Atmosphere:
        water = self.spec.water_temperature
        return Atmosphere(self.site, self.grid, self.inflow, None if water is None else water + FREEZING_POINT)

    @cached_property
    def _drags(self) -> list[PorousDrag]:
        return porous_drags(self.site, self.grid)

    def site_sources(self) -> list[Source]:
        """The sources that any solver of this case must have: those of the air, and those that place themselves."""
        placed = [source for kind in TERMS.values() if issubclass(kind, Source) for source in kind.place(self)]
        return [*self.atmosphere.sources(), *self._drags, *placed]

    def _holding(self) -> list[HoldingSources]:
        """The sources that keep the inflow from drifting, each on the columns where it may act."""
        if self._holds_log_law:
            return holding_sources(self.column, self.inflow, self.grid, self.spec.atmospheric_wall, self._drags)
        rates = self.column.sources
        if not rates:
            return []
        if not self.spec.inflow_profile:
            return [HoldingSources(rates)]
        # A force that holds a measured profile would drive the separated air behind a ridge, which then never settles.
        exposed = ~in_lee(self.grid)
        if not self.grid.fit:
            return [HoldingSources(rates, exposed)]
        # Nor may the force that overcomes the rough town upwind push the air along a smooth street.
        streets = near_buildings(self.grid) & (self.grid.z0 < self.inflow.z0 / 3)
        turbulence = {name: each for name, each in rates.items() if name != "U"}
        return [HoldingSources(turbulence, exposed), HoldingSources({"U": rates["U"]}, exposed & ~streets)]

    def sources(self) -> list[Source]:
        """All the sources of the steady equations."""
        return [*self._holding(), *farm.sources(self.farm, self.site, self.grid, self.inflow), *self.site_sources()]

    def _with_agreed_top(self, setup: Setup) -> Setup:
        """U and p must agree about the top. If a user's template gives either a lid, both get one."""
        lids = fields_with_a_lid(setup) if setup.open_top and self.templates.is_dir() else []
        if lids and self.spec.rotates:
            raise InputError(
                f"Your template {lids[0]}.j2 has a lid, and --atmosphere boundary-layer needs an open top. Start "
                "again from a copy of foamabl's template."
            )
        return replace(setup, open_top=False) if lids else setup

    def setup(self) -> Setup:
        spec, grid, column = self.spec, self.grid, self.column
        steepest = np.degrees(np.arctan(slopes(grid.floor, grid.x, grid.y).max()))
        canopy, length = spec.canopy == "drag", self.inflow.obukhov_length
        lagging = spec.thermal or canopy or bool(spec.inflow_profile)
        sst = self.closure.second == "omega"
        numerics = suited(NUMERICS[spec.numerics], steepest, length, lagging, bool(grid.fit), canopy, sst)
        written_for = dialect(spec.openfoam or DEFAULT)
        written_for.check(spec.turbulence, spec.atmospheric_models)
        setup = Setup(
            grid,
            column,
            numerics,
            written_for,
            Templates([self.templates]),
            spec.max_iterations * (STOCK_ALLOWANCE if numerics.stock else THERMAL_ALLOWANCE if spec.thermal else 1),
            self.sources(),
            self.atmosphere,
            self.approach,
            open_top=grid.tall or spec.rotates,
            atmospheric_wall=spec.atmospheric_wall,
            least_inertia=least_inertia(self.inflow),
        )
        return self._with_agreed_top(setup)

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
        if "p" in fields:
            details["pressure"] = AIR_DENSITY * fields["p"]
        return Flow(self.site, self.grid, self.inflow, *wind, self.spec.north, eddy_viscosity=fields["nut"], **details)
