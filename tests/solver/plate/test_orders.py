"""Each discretisation converges at the order that its theory gives."""

import numpy as np
import pytest

from verifem.meshes.meshing.refinement import refined
from verifem.solver.fem import polynomials
from verifem.solver.fem.assembly import Loading
from verifem.solver.plate.grid import Grid
from verifem.solver.plate.loads import Pressure
from verifem.solver.plate.rectangle import grid_points
from verifem.solver.plate.system import PlateSystem

SINES = [{"pressure": "4 * pi^4 * sin(pi*x) * sin(pi*y)"}]


def errors(problem, mesh, order, pressure, w, mxx):
    system = PlateSystem(problem, mesh, order)
    x, y = np.moveaxis(system.space.anchors[:, None] + system.values @ system.space.offsets, -1, 0)
    loading = Loading([Pressure(pressure)], system.domain, components=1)
    u = system.solve_closely(system.load_vector(loading.forces))[0]
    moments = system.laws @ system.curvatures(u) @ polynomials.values(order - 1, polynomials.POINTS).T
    misses = u[system.space.nodes] @ system.values.T - w(x, y), moments[:, 0] - mxx(x, y)
    return np.sqrt([(miss**2 * system.weights).sum() for miss in misses])


@pytest.mark.parametrize("order", [3, 4])
def test_deflections_gain_one_order_on_the_moments(plates, order):
    def sines(factor):
        return lambda x, y: factor * np.sin(np.pi * x) * np.sin(np.pi * y)

    problem = plates.kind(plates.rectangle("ssss")).build().problem
    mesh, exact = refined(problem.body.mesh()), (sines(4 * np.pi**4), sines(1), sines(1.3 * np.pi**2))
    observed = np.log2(errors(problem, mesh, order, *exact) / errors(problem, refined(mesh), order, *exact))
    assert observed == pytest.approx([order + 1, order], abs=0.1)


def test_turned_axes_of_a_ratio_of_forty_keep_the_orders(plates):
    """w = sin²πx sin²πy is a sum of straight waves, each resisted by the rigidity along it."""
    material = {"E1": 4.8e8, "E2": 1.2e7, "G12": 6e6, "nu12": 0.3, "angle": "30 deg"}
    problem = plates.kind(plates.rectangle("cccc", material=material)).build().problem
    law, waves = problem.sections[0].law, {(0, 0): 2, (1, 0): -2, (0, 1): -2, (1, 1): 1, (1, -1): 1}

    def series(factor):
        def term(x, y, i, j):
            return factor(4 * np.pi**2 * np.array([i * i, j * j, 2 * i * j])) * np.cos(2 * np.pi * (i * x + j * y))

        return lambda x, y: sum(height / 8 * term(x, y, *wave) for wave, height in waves.items())

    mesh, exact = refined(problem.body.mesh()), [series(f) for f in (lambda k: k @ law @ k, lambda k: 1, law[0].dot)]
    observed = np.log2(errors(problem, mesh, 4, *exact) / errors(problem, refined(mesh), 4, *exact))
    assert observed[0] > 4.9  # On meshes this coarse, the deflection still gains a little more.
    assert observed[1] == pytest.approx(4, abs=0.1)


def test_a_curved_simple_support_keeps_the_order(plates):
    """w = (1 - r²)(c - r⁴), with c such that the rim carries no moment."""
    c = 1 + 16 / 2.6
    model = plates.regular(4)
    model["outline"] = [vertex | {"arc": {"centre": [0, 0]}} for vertex in model["outline"]]
    problem = plates.kind(model).build().problem

    def mxx(x, y):
        s = x**2 + y**2
        return -1.3 * 2 * (3 * s**2 - 2 * s - c) - 4 * (6 * s - 2) * (x**2 + 0.3 * y**2)

    exact = lambda x, y: 576 * (x**2 + y**2) - 64, lambda x, y: (1 - x**2 - y**2) * (c - (x**2 + y**2) ** 2), mxx
    mesh = refined(problem.body.mesh())
    assert np.log2(errors(problem, mesh, 4, *exact) / errors(problem, refined(mesh), 4, *exact)) == pytest.approx(
        [5, 4], abs=0.25
    )


def test_a_curved_cell_tilts_without_bending(plates):
    model = plates.regular(3)
    model["outline"] = [vertex | {"arc": {"centre": [0, 0]}} for vertex in model["outline"]]
    problem = plates.kind(model).build().problem
    system = PlateSystem(problem, problem.body.mesh(), 4)
    cells = system.curvature_operator.reshape(len(system.dofs), 30, 27)
    assert set(np.linalg.matrix_rank(cells, rtol=1e-11)) == {27 - 3}


def test_finite_differences_are_of_the_second_order(plates):
    model = plates.kind(plates.rectangle("ssss", loads=SINES, method="fd")).build()
    misses = []
    for halvings in (1, 2):
        grid = Grid(model.problem, model.rectangle, halvings)
        exact = np.sin(np.pi * grid_points(*(axis.lines for axis in grid.axes))).prod(axis=-1)
        misses.append(np.abs(grid.deflections(grid.solve(grid.loads())) - exact).max())
    assert np.log2(misses[0] / misses[1]) == pytest.approx(2, abs=0.02)
