from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve
from support import made_up_flow
from transport_support import hill

from foamabl.errors import InputError
from foamabl.mesh.grid import midpoints
from foamabl.solvers.transport.transport import Transport


@pytest.fixture(scope="module")
def wild():
    """Over a hill, with eddies that are far from free of divergence."""
    flow = made_up_flow(ground=hill(150), columns=12)
    return replace(flow, velocity=flow.velocity + np.random.default_rng(1).normal(0, 6, flow.velocity.shape))


def test_a_uniform_scalar_stays_uniform_in_any_flow(wild):
    system = Transport(wild).faces(wild.nut).system(ambient=3.0)
    assert system.solve(np.zeros(wild.grid.shape), 1e-11) == pytest.approx(3.0, rel=1e-5)


def test_what_a_source_gives_leaves_the_domain_at_either_order(wild):
    transport, source = Transport(wild), np.zeros(wild.grid.shape)
    source[4, 6, 3] = 7.0
    faces = transport.faces(wild.nut)
    first = faces.system(source=source).solve(source, 1e-10)
    sharp = transport.sharpened(faces, first)
    second = sharp.system(source=source).solve(first, 1e-10)
    assert [faces.outflow(first), sharp.outflow(second)] == pytest.approx([7.0, 7.0], rel=1e-6)
    assert second.min() > -1e-8 * second.max()


def test_the_iteration_agrees_with_a_direct_solver(wild):
    system = Transport(wild).faces(wild.nut, settling=0.1, open_ground=True).system(ground=1.0)
    direct = spsolve(system._matrix.tocsc(), system.supply.ravel())
    assert system.solve(np.zeros(wild.grid.shape), 1e-10).ravel() == pytest.approx(direct, abs=1e-7)


def test_a_point_source_in_a_uniform_wind_gives_the_gaussian_plume():
    flow = made_up_flow(size=1000, columns=50)
    grid, speed, diffusivity = flow.grid, 5.0, 10.0
    transport = Transport(replace(flow, velocity=np.zeros_like(flow.velocity) + np.array([speed, 0, 0])))
    source = np.zeros(grid.shape)
    source[5, 25, 0] = 1.0
    faces = transport.faces(np.full(grid.shape, diffusivity))
    values = faces.system(source=source).solve(source, 1e-8)
    values = transport.sharpened(faces, values).system(source=source).solve(values, 1e-8)
    x, y, z = 700.0, midpoints(grid.y)[20:31, None] - 10, grid.heights[0, 0, :14]
    r = np.sqrt(x**2 + y**2 + z**2)
    roberts = np.exp(-speed * (r - x) / (2 * diffusivity)) / (2 * np.pi * diffusivity * r)
    assert values[40, 20:31, :14] == pytest.approx(roberts, abs=0.03 * roberts.max())


def test_a_flow_with_holes_is_refused(wild):
    with pytest.raises(InputError, match="no turbulence"):
        Transport(replace(wild, k=wild.k * 0))
