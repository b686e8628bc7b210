"""Each batched kernel gives what scikit-fem assembles from the term's form, on curved cells too."""

import numpy as np
import pytest
import skfem
from numpy.polynomial import Legendre
from scipy import sparse
from scipy.sparse.linalg import splu

from verifem.meshes.geometry.curves import gauss
from verifem.meshes.mesh import CORNERS, SIDES
from verifem.solver.fem import polynomials
from verifem.solver.fem.assembly import Loading
from verifem.solver.fem.basis import skfem_basis
from verifem.solver.fem.spaces import ELEMENTS
from verifem.solver.plate.loads import TracedPressure
from verifem.solver.plate.system import PlateSystem
from verifem.solver.plate.terms import BendingStiffness, GeometricStiffness, Mass

LOADS = [{"pressure": "1 + x * y^2"}, {"on": "f", "force": 3}, {"at": [0.2, 0.3], "force": 2}]


@pytest.fixture(params=[3, 4])
def system(request, plates):
    """A quarter of a disc with a hole, which has both straight and curved cells."""
    hole = {"centre": [0.5, 0.4], "radius": 0.15}
    model = plates.polygon([(0, 0), (1, 0), (0, 1)], "sfc", holes=[hole], loads=LOADS)
    model["outline"][1]["arc"] = {"centre": [0, 0]}
    problem = plates.kind(model).build().problem
    return PlateSystem(problem, problem.body.mesh(problem.points), request.param)


def basis_of(system, element, side=None):
    """Return scikit-fem's basis on the curved cells, with its quadrature inside them or on one side of each."""
    mesh = skfem_basis(system.space, system.domain.origin, components=1).mesh
    if side is None:
        return skfem.CellBasis(mesh, element, intorder=polynomials.DEGREE)
    (start, end), (s, weights) = CORNERS[SIDES[side]], gauss(system.order + 3)
    basis = skfem.CellBasis(mesh, element, quadrature=((start + (end - start) * s[:, None]).T, weights))
    basis.velocity = np.einsum("ab...,b->a...", basis.mapping.DF(basis.X), end - start)
    basis.dx = np.hypot(*basis.velocity) * weights
    return basis


def side_slopes(order):
    """Return the element whose functions are Legendre's polynomials on one side, and zero on the others."""

    class SideSlopes(skfem.ElementH1):
        facet_dofs, maxdeg, refdom, dofnames = order, order - 1, skfem.refdom.RefTri, ["u"] * order
        doflocs = np.repeat(CORNERS[SIDES].mean(axis=1), order, axis=0)

        def lbasis(self, X, i):
            x, y = X
            s, off_side = [(x, y), (y, 1 - x - y), (y, x)][i // order]
            return Legendre.basis(i % order)(2 * s - 1) * np.isclose(off_side, 0), 0 * X

    return SideSlopes()


def assert_alike(kernel, form):
    assert abs(kernel - form).max() <= 1e-9 * abs(form).max()


def test_the_bending_kernel_condenses_the_mixed_forms(system):
    """Each cell has a law of its own that couples all the curvatures."""
    random = np.random.default_rng(0)
    roots = random.normal(size=(len(system.dofs), 3, 3))
    term = BendingStiffness(roots @ roots.mT + np.eye(3))
    deflection = ELEMENTS[system.order]()
    moments = skfem.ElementVector(skfem.ElementDG(ELEMENTS[system.order - 1]()), 3)
    of_deflections = term.in_cell.assemble(basis_of(system, deflection), basis_of(system, moments))
    of_slopes = 0
    for side in range(3):
        tests = basis_of(system, moments, side)
        speed = np.hypot(*tests.velocity)
        tangent = tests.velocity / speed
        outward = np.einsum("ba...,b->a...", tests.mapping.invDF(tests.X), skfem.refdom.RefTri.normals[side])
        across = np.array([-tangent[1], tangent[0]]) * speed.mean(axis=1, keepdims=True) / speed
        frame = {"n": outward / np.hypot(*outward), "tangent": tangent, "across": across}
        of_deflections += term.along_side.assemble(basis_of(system, deflection, side), tests, **frame)
        of_slopes += term.across_side.assemble(basis_of(system, side_slopes(system.order), side), tests, **frame)
    coupling = sparse.hstack([of_deflections, of_slopes]).tocsr()
    compliance = splu(term.form.assemble(basis_of(system, moments)).tocsc())
    shapes = random.normal(size=(system.size, 3))
    expected = coupling.T @ compliance.solve(coupling @ shapes)
    assert_alike(term.matrix(system) @ shapes, expected)
    assert_alike(term.resistance(system, shapes[:, 0]), expected[:, 0])


def test_the_geometric_kernel_is_its_form(system):
    random, count = np.random.default_rng(0), system.space.count
    term, shape = GeometricStiffness(random.normal(size=(*system.weights.shape, 3))), random.normal(size=system.size)
    expected = term.form.assemble(basis_of(system, ELEMENTS[system.order]()))
    assert_alike(term.matrix(system)[:count, :count], expected)
    assert_alike(term.loads(system, system.slopes(shape))[:count], expected @ shape[:count])


def test_the_mass_kernel_is_its_form(system):
    term, count = Mass(np.random.default_rng(0).uniform(1, 2, len(system.laws))), system.space.count
    expected = term.form.assemble(basis_of(system, ELEMENTS[system.order]()))
    assert_alike(term.motions(system).matrix(system.size)[:count, :count], expected)


def test_the_nodal_forces_are_those_of_the_forms(system, monkeypatch):
    (pressure, line, point), mesh, element = system.problem.loads, system.mesh, ELEMENTS[system.order]()

    def forces(load):
        return Loading([load], system.domain, components=1).forces[:, 0]

    traced = TracedPressure.of(system.problem.loads, system.domain)
    assert_alike(forces(traced), pressure.form.assemble(basis_of(system, element)))
    on_edge = 0
    for side, facets in enumerate(mesh.topology.t2f):
        basis = basis_of(system, element, side)
        basis.dx *= np.isin(facets, mesh.segment_facet[mesh.segments_on(line.edges)])[:, None]
        on_edge += line.form.assemble(basis)
    length = sum(mesh.curves[edge].length for edge in line.edges)
    assert forces(line).sum() == pytest.approx(line.intensity * length, rel=1e-12)
    monkeypatch.setattr(type(line), "follows_sides", True)  # scikit-fem knows the cells' sides, not the true curves.
    assert_alike(forces(line), on_edge)
    assert forces(point) @ (system.space.positions + system.domain.origin) == pytest.approx([0.4, 0.6])


def test_the_springs_and_the_foundation_follow_their_forms(plates):
    supports = [
        {"on": "f", "spring": 2, "rotation_spring": 3},
        {"at": [0.4, 0.5], "radius": 0.2, "spring": 5, "rotation_spring": 7},
    ]
    problem = plates.kind(plates.rectangle("sfss", supports=supports, foundation=11)).build().problem
    system = PlateSystem(problem, problem.body.mesh(problem.points), 4)
    basis = basis_of(system, ELEMENTS[4]())
    u = np.zeros(system.size)  # This is w = x² (1 + y), whose slope across the edge x = 1 is 2 (1 + y).
    x, y = system.space.positions.T
    u[: len(x)] = x**2 * (1 + y)
    segments = system.mesh.segments_on([1])
    low, high = system.mesh.points[np.sort(system.mesh.segments[segments]), 1].T
    u[system.slopes_on(system.mesh.segment_facet[segments])[:, :2]] = np.column_stack([2 + low + high, high - low])
    for term, strains in zip(problem.terms, system.added, strict=True):
        if hasattr(term, "run"):
            where, keys = skfem.FacetBasis(basis.mesh, basis.elem, facets=system.mesh.segment_facet[segments]), {}
        else:
            where = skfem.CellBasis(basis.mesh, basis.elem, intorder=polynomials.DEGREE, elements=strains.cells)
            keys = {"area": where.dx.sum(), "region": 0}
        expected = u[: len(x)] @ term.form.assemble(where, **keys) @ u[: len(x)]
        assert u @ strains.resistance(u) == pytest.approx(expected, rel=1e-6), term
        assert u @ strains.matrix(system.size) @ u == pytest.approx(expected, rel=1e-6), term
