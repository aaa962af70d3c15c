"""Temperature variance and its dissipation on a frozen flow (de Baas and Sarazin 1991, equations 5 and 7).

    U.grad(variance) = div(K_h grad variance) + 2 P - 2 eps_theta,      P = K_h |grad theta|^2
    U.grad(eps_theta) = div(K_h / sigma grad eps_theta) + (P - eps_theta) eps_theta / variance - a3 eps eps_theta / q^2

theta is the inflow's profile, lifted with the ground.
"""

from dataclasses import dataclass

import numpy as np

from foamabl.errors import RunError
from foamabl.flow.flow import Flow
from foamabl.mesh.grid import midpoints
from foamabl.physics.constants import KAPPA, Array
from foamabl.physics.pu_model import SIGMA_EPSILON, column_conductance, column_diffusion, paper_tke
from foamabl.physics.seeing import phi_h
from foamabl.physics.surface_layer import SurfaceLayer, phi_m
from foamabl.solvers.transport.transport import Transport, slopes

VARIANCE_RATIO = 5.5  # B = variance / theta*^2 in the inflow
TOLERANCE = 1e-3  # the change of eps_theta in one iteration, in all but a thousandth of the cells
MAX_ITERATIONS = 300
HELD = 1e8  # a rate this many times a cell's own fixes the cell's value


@dataclass(frozen=True)
class Night:
    """A stable temperature profile over an inflow. Heights count from the floor."""

    inflow: SurfaceLayer
    theta_star: float
    obukhov_length: float

    def gradient(self, z: Array) -> Array:
        return self.theta_star * phi_h(z / self.obukhov_length) / (KAPPA * (z + self.inflow.z0))

    def diffusivity(self, nut: Array, z: Array) -> Array:
        """K_h = K_m phi_m / phi_h, which makes the inflow's heat flux the same at all heights."""
        return nut * phi_m(z / self.inflow.obukhov_length) / phi_h(z / self.obukhov_length)

    def dissipation(self, z: Array) -> Array:
        """The inflow's eps_theta = u* theta*^2 phi_h / (kappa z) (equation 11)."""
        return self.inflow.friction_velocity * self.theta_star * self.gradient(z)

    def a3(self, levels: Array) -> Array:
        """For each layer, the a3 with which the inflow solves the discrete equation. Near neutral it is about 1."""
        z = midpoints(levels)
        conductance = column_conductance(self.diffusivity(self.inflow.nut(z), z) / SIGMA_EPSILON, z)
        gain = column_diffusion(self.dissipation(z), conductance, np.diff(levels))
        return gain / self.dissipation(z) * 2 * paper_tke(self.inflow.k(z)) / self.inflow.epsilon(z)


def thermal_dissipation(flow: Flow, night: Night) -> Array:
    """eps_theta on the cells, in K^2/s. In the first cell it equals P; no variance passes through the ground."""
    grid, transport = flow.grid, Transport(flow)
    diffusivity = night.diffusivity(flow.nut, grid.heights)
    steepness = 1 + sum(slope**2 for slope in slopes(grid, grid.floor[..., None]))
    production = diffusivity * night.gradient(grid.heights) ** 2 * steepness
    stirring = night.a3(grid.levels) * flow.epsilon / (2 * paper_tke(flow.k)) * grid.volumes
    variance_faces, dissipation_faces = transport.faces(diffusivity), transport.faces(diffusivity / SIGMA_EPSILON)
    held = np.zeros(grid.shape)
    held[..., 0] = HELD * dissipation_faces.system().own[..., 0]

    inflow_variance, inflow_dissipation = VARIANCE_RATIO * night.theta_star**2, night.dissipation(grid.heights)
    variance, dissipation = np.full(grid.shape, inflow_variance), inflow_dissipation
    for _ in range(MAX_ITERATIONS):
        rate = dissipation / variance * grid.volumes
        system = variance_faces.system(ambient=inflow_variance, source=2 * production * grid.volumes, decay=2 * rate)
        variance = system.sweep(system.supply, variance)
        rate = dissipation / variance * grid.volumes
        system = dissipation_faces.system(
            ambient=inflow_dissipation,
            source=(rate + held) * production - np.minimum(stirring, 0) * dissipation,
            decay=rate + held + np.maximum(stirring, 0),
        )
        before, dissipation = dissipation, system.sweep(system.supply, dissipation)
        change = np.quantile(abs(dissipation / before - 1), 0.999)
        if change < TOLERANCE:
            return dissipation
    raise RunError(
        f"The temperature variance did not converge on {flow.name}. Check that the flow itself has converged."
    )
