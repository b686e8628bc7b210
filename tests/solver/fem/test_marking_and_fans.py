import numpy as np
import pytest
import shapely
from pytest import approx

from verifem.meshes.geometry.outlines import Vertex, loop_through
from verifem.meshes.geometry.shapes import Shape
from verifem.meshes.meshing.refinement import refined
from verifem.solver.fem.corners import fans
from verifem.solver.fem.marking import Demand, Grading, Pace, next_mesh

PACE = Pace(least_left=0.1, most_left=0.5, most_halvings=6)


@pytest.fixture(scope="module")
def mesh():
    """Return three quarters of a disc of radius 2."""
    rim = [np.array(at, dtype=float) for at in ((2, 0), (0, 2), (-2, 0), (0, -2))]
    vertices = [Vertex(np.zeros(2)), *(Vertex(at, None, np.zeros(2)) for at in rim[:-1]), Vertex(rim[-1])]
    return refined(Shape(np.zeros(2), loop_through(vertices)).mesh())


def survivors(mesh, finer):
    kept = set(map(tuple, finer.cells.tolist()))
    return np.array([tuple(cell) in kept for cell in mesh.cells.tolist()])


def test_the_walk_follows_the_true_curves(mesh):
    inside = np.setdiff1d(np.arange(len(mesh.points)), mesh.segments)[0]
    centre, end, closed = fans(mesh, [mesh.vertex_at(np.zeros(2)), mesh.vertex_at(np.array([2, 0])), inside], ["steel"])
    assert centre.angles == approx((0, 1.5 * np.pi))
    assert end.angles == approx((np.pi / 2, np.pi))
    assert [ray.curvature for ray in end.rays] == approx([0.5, 0], abs=1e-6)
    assert mesh.segments[end.faces, [0, 1]].tolist() == [end.vertex] * 2
    assert (closed.opening, closed.faces, closed.sections) == (approx(2 * np.pi), [], ("steel",))


@pytest.mark.parametrize(("target", "left"), [(0.0, 0.1), (np.inf, 0.5)])
def test_the_cells_that_stay_keep_no_more_of_the_error_than_the_pace_allows(mesh, target, left):
    shares = np.exp(-2 * np.linalg.norm(mesh.points[mesh.cells].mean(axis=1) - (0, 2), axis=1))
    stay = survivors(mesh, next_mesh(mesh, [Demand(shares, target)], PACE))
    assert 0 < shares[stay].sum() <= left * shares.sum()


@pytest.mark.parametrize(("gain", "shrinks"), [(np.inf, 2), (4.0, 4)])
def test_a_cell_that_one_halving_would_leave_too_rough_is_halved_twice(mesh, gain, shrinks):
    shares, corners = np.r_[1.0, np.zeros(len(mesh.cells) - 1)], mesh.points[mesh.cells[0]]
    finer = next_mesh(mesh, [Demand(shares, 0.0)], PACE._replace(gain=gain))
    inside = shapely.contains_xy(shapely.Polygon(corners), *finer.points[finer.cells].mean(axis=1).T)
    assert np.count_nonzero(inside) == shrinks**2


def test_a_corner_is_graded_as_far_as_round_off_allows(mesh):
    vertex = mesh.vertex_at(np.zeros(2))
    shares = np.where((mesh.cells == vertex).any(axis=1), 1.0, 0.01) * np.linspace(1, 2, len(mesh.cells))
    demand = Demand(shares, 0.0, corners=[Grading(vertex, rate=0.1)])
    before = mesh.sizes[mesh.cells_at(vertex)].max()
    for least, expected in ((0.0, before / 64), (before / 8, before / 8)):
        finer = next_mesh(mesh, [demand], PACE, least)
        assert expected / 3 < finer.sizes[finer.cells_at(vertex)].max() <= expected
    assert next_mesh(mesh, [demand], PACE, least_sizes=10.0) is None
    assert next_mesh(mesh, [Demand(0 * shares, np.inf, corners=demand.corners)], PACE) is None
    assert next_mesh(mesh, [Demand(shares, 0.0, negligible=2 * shares.sum())], PACE) is None
