"""The thick plate's element has its order at any thickness, and its slices fill the cells that they are cut from."""

import math

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve
from skfem import DiscreteField

from benchmarks.coverage.thick.strips import Band, Line, Strip
from verifem.meshes.meshing.refinement import refined
from verifem.solver.fem.polynomials import POINTS
from verifem.solver.plate.fields import DEFLECTION, MOMENT, SHEAR
from verifem.solver.plate.thick.bending import ThickBending
from verifem.solver.plate.thick.corners import find_thick_corners
from verifem.solver.plate.thick.estimator import ThickPair
from verifem.solver.plate.thick.layers import Layers, ready_to_slice
from verifem.solver.plate.thick.system import ShearStiffness, ThickSystem

TIMBER = {"E1": 9e6, "E2": 2e6, "G12": 1e6, "nu12": 0.3, "G13": 8e5, "G23": 2e5, "angle": "25 deg"}


def meshed(plates, model):
    problem = plates.kind(model).build().problem
    return problem, ready_to_slice(problem, problem.body.mesh(problem.points))


def bent(problem, mesh):
    return ThickBending(ThickPair(Layers(problem, mesh), []))


@pytest.mark.parametrize(("t", "orders"), [(0.2, (4.5, 3.6, 3.6)), (1e-4, (4.5, 3.6, 2.6))])
def test_the_element_has_its_order_and_does_not_lock(plates, thick, t, orders):
    problem, mesh = meshed(plates, thick(plates.rectangle("ssss", loads=[{"pressure": "sin(pi*x) * sin(pi*y)"}]), t))
    errors = []
    for bending in (bent(problem, mesh), bent(problem, refined(mesh))):
        system = bending.pair.fine
        cells = np.arange(len(system.laws))
        x, y = np.pi * np.moveaxis(system.space.points(cells, POINTS) + problem.body.origin, -1, 0)
        sines = np.sin(x) * np.sin(y) / (2 * np.pi**2)
        exact = {
            DEFLECTION: sines * (1 / (2 * np.pi**2) + t**2 / 3.5),
            MOMENT: sines * 1.3 / 2,
            SHEAR: np.cos(x) * np.sin(y) / (2 * np.pi),
        }
        misses = [
            bending.components(one, cells, POINTS)[..., 0] / np.abs(value).max() - value / np.abs(value).max()
            for one, value in exact.items()
        ]
        errors.append([math.sqrt((miss**2 * system.weights).sum()) for miss in misses])
    assert (np.log2(np.divide(*errors)) > orders).all()
    assert (np.array(errors[1]) < [1e-6, 3e-5, 1e-3]).all()


@pytest.mark.parametrize("t", [1e-2, 1e-4])
def test_a_first_mesh_holds_what_a_free_edge_s_layer_adds_to_the_deflection(plates, thick, t):
    problem, mesh = meshed(plates, thick(plates.rectangle("fsfs", loads=[{"pressure": "sin(pi*x)"}]), t))
    point = np.array([[0.5, 0.0]]) - problem.body.origin

    def deflections(t, problem):
        exact = Strip(math.pi, [Band(0, 1, 1, 1, 0.3, 0.35, 3.5 / t**2, 3.5 / t**2)], [Line(), Line()]).fields(0.5, 0)[
            0
        ]
        return np.array([exact, bent(problem, mesh).sample(DEFLECTION, point).item()])

    thicker = plates.kind(thick(plates.rectangle("fsfs", loads=[{"pressure": "sin(pi*x)"}]), 2 * t)).build().problem
    exact, found = deflections(2 * t, thicker) - deflections(t, problem)
    assert found == pytest.approx(exact, rel=0.03)


def test_slices_fill_a_ring_and_follow_its_curves(plates, thick):
    holes = [{"centre": [0.5, 0.5], "radius": 0.2}]
    problem, base = meshed(plates, thick(plates.rectangle("ssss", holes=holes), 1e-3))
    mesh = Layers(problem, base).sliced()
    system = ThickSystem(problem, mesh, 4)
    assert len(mesh.cells) > len(base.cells)
    assert system.weights.sum() == pytest.approx(1 - math.pi * 0.04, rel=1e-7)
    assert len(mesh.topology.boundary_facets()) == len(mesh.segments)
    angles = np.linspace(0, 6, 40)
    points = 0.5 + 0.2001 * np.column_stack([np.cos(angles), np.sin(angles)]) - problem.body.origin
    which, cells, reference = system.space.locate(points)
    assert set(which) == set(range(40))
    assert system.space.points(cells, reference[:, None])[:, 0] == pytest.approx(points[which], abs=1e-10)


def test_the_shear_kernel_is_its_form(plates, thick):
    problem, base = meshed(plates, thick(plates.rectangle("ssss"), 0.2) | {"material": TIMBER})
    system = ThickSystem(problem, Layers(problem, base).sliced(), 3)
    (section,), count = problem.sections, len(system.laws)
    term = ShearStiffness(np.tile(section.shear_axes, (count, 1, 1)), np.tile(section.shear_stiffnesses, (count, 1)))
    u, v = np.random.default_rng(0).normal(size=(2, system.size))
    strains = [system.shear_strains @ one[system.shear_dofs][:, None, :, None] for one in (u, v)]
    work = term.weak_form(*(DiscreteField(np.moveaxis(one[..., 0], -1, 0)) for one in strains), None)
    assert (work * system.weights).sum() == pytest.approx(v @ system.shear.matrix(system.size) @ u)


L_SHAPE = [(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)]
OBTUSE = [(0, 0), (1, 0), (1, 1), (-1, 1)]
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


@pytest.mark.parametrize(
    ("points", "edges", "of_moments", "of_shear"),
    [
        (L_SHAPE, "fccccf", 0.544484, 2 / 3),  # Williams' free wedge of 270°, and π over the angle.
        (L_SHAPE, "sccccs", 1 / 3, 2 / 3),
        (OBTUSE, "sccs", 1 / 3, 4 / 3),
        (SQUARE, "sccs", 2, 2),
        (SQUARE, "fccs", 2, 2),
    ],
)
def test_a_corner_has_mindlin_s_exponents(plates, thick, points, edges, of_moments, of_shear):
    problem, mesh = meshed(plates, thick(plates.polygon(points, edges), 0.1))
    (corner,) = (one for one in find_thick_corners(problem, mesh) if np.allclose(one.point + problem.body.origin, 0))
    assert (corner.exponent, corner.shear_exponent) == pytest.approx((of_moments, of_shear), abs=1e-5)
    assert (bool(corner.singular), bool(corner.shear_singular)) == (of_moments < 1, of_shear < 1)


@pytest.mark.parametrize("theory", ["kirchhoff", "mindlin"])
def test_eliminating_the_cells_interiors_leaves_the_solution_of_the_whole_matrix(plates, thick, theory):
    springs = [
        {"on": "f", "spring": 30, "rotation_spring": 2},
        {"at": [0.7, 0.2], "spring": 50, "rotation_spring": 1, "radius": 0.05},
    ]
    hole = {"centre": [0.4, 0.6], "radius": 0.15}
    model = thick(plates.rectangle("scyf", supports=springs, holes=[hole], foundation=200), 0.1) | {"theory": theory}
    pair = next(plates.kind(model).build().solutions(list)).pair
    for system in (pair.fine, pair.coarse):
        loads = np.random.default_rng(0).normal(size=(system.size, 2))
        free = system.constraints.free
        whole = spsolve(system.stiffness()[free][:, free].tocsc(), loads[free])
        assert system.solve(loads)[free] == pytest.approx(whole, abs=1e-8 * np.abs(whole).max())
