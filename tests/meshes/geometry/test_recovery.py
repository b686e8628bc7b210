"""The curves that facets stand for are recovered, and true corners are kept."""

import numpy as np
import pytest
import shapely

from verifem.meshes.geometry.curves import angle_between, cross, gauss
from verifem.meshes.io.formats.meshfile import MeshFile
from verifem.meshes.io.imported import ImportedBody


def line(start, end, count):
    return np.linspace(start, end, count + 1)[:-1]


def arc(centre, axes, first, last, count, turn=0.0):
    angles = np.radians(np.linspace(first, last, count + 1)[:-1])
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    return centre + (np.column_stack([np.cos(angles), np.sin(angles)]) * axes) @ rotation


def recovered(outline, hole=None, digits=9, **keys):
    def rounded(points):
        return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(np.round(points, 12))

    polygon = shapely.Polygon(rounded(np.vstack(outline)), [] if hole is None else [rounded(hole)])
    corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon)).reshape(-1, 4, 2)[:, :3]
    points, cells = np.unique(corners.reshape(-1, 2), axis=0, return_inverse=True)
    return ImportedBody(MeshFile(np.pad(points, ((0, 0), (0, 1))), [cells.reshape(-1, 3)]), smooth=True, **keys)


def area(body):
    t, weights = gauss(8, 32)
    return sum(cross(edge.curve.at(t), edge.curve.velocity(t)) @ weights for edge in body.edges) / 2


def turns(body):
    """The angles of the corners of a body without holes, in degrees and in rising order."""
    curves = [edge.curve for edge in body.edges]
    pairs = zip(curves, np.roll(curves, -1), strict=True)
    return sorted(np.degrees(angle_between(one.tangent(1.0), other.tangent(0.0))) for one, other in pairs)


SQUARE = [line((-50, -50), (50, -50), 3), line((50, -50), (50, 50), 3), [(50, 50), (-50, 50)]]


@pytest.mark.parametrize(("count", "digits"), [(7, 9), (8, 6), (40, 5), (400, 6)])
def test_a_faceted_hole_is_a_circle(count, digits):
    body = recovered(SQUARE, arc((3, 1), 10, 5, 365, count), digits)
    assert len(body.edges) == 5
    assert 100**2 - area(body) == pytest.approx(100 * np.pi, rel=10.0 ** (1 - digits))
    assert "a circle of radius 10 about (3, 1)" in body.notes[0]


@pytest.mark.parametrize("count", [4, 6])
def test_a_square_or_a_hexagonal_hole_keeps_its_corners(count):
    body = recovered(SQUARE, arc((0, 0), 10, 0, 360, count))
    assert all(edge.curve.straight for edge in body.edges) and not body.notes


def test_a_polygon_with_two_sides_to_each_edge_keeps_its_corners():
    corners = arc((0, 0), 10, 0, 360, 12)
    hole = np.vstack([line(start, end, 2) for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True)])
    assert [edge.curve.straight for edge in recovered(SQUARE, hole, digits=6).edges] == [True] * 16


def bracket(count, sides=4):
    fillet = arc((35, 35), 5, 270, 180, count)
    return [[(0, 0), (100, 0)], line((100, 30), (35, 30), sides), fillet, [(30, 35), (30, 90), (0, 90)]]


@pytest.mark.parametrize(("count", "digits"), [(2, 9), (3, 6), (5, 5), (30, 6)])
def test_a_fillet_is_tangent_to_its_neighbours(count, digits):
    body = recovered(bracket(count), digits=digits)
    assert turns(body) == pytest.approx([0, 0, 90, 90, 90, 90, 90], abs=1e-6)
    assert area(body) - 4800 == pytest.approx(25 * (1 - np.pi / 4), rel=1e-3)


def test_a_chamfer_of_one_side_stays_a_chamfer():
    assert turns(recovered(bracket(1))) == pytest.approx([45, 45, 90, 90, 90, 90, 90])


@pytest.mark.parametrize("count", [2, 3, 9])
def test_a_slot_without_any_corner_is_two_lines_and_two_arcs(count):
    ends = arc((20, 0), 5, -90, 90, 2 * count), arc((-20, 0), 5, 90, 270, 2 * count)
    body = recovered([ends[0], line((20, 5), (-20, 5), count - 1), ends[1], line((-20, -5), (20, -5), 5)], digits=6)
    assert turns(body) == pytest.approx([0] * 4, abs=1e-6)
    assert area(body) == pytest.approx(400 + 25 * np.pi, rel=1e-5)


@pytest.mark.parametrize(("count", "digits"), [(4, 9), (6, 5), (60, 6)])
def test_the_quarter_of_an_elliptic_ring_has_square_corners(count, digits):
    outer, inner = arc((0, 0), (3.25, 2.75), 0, 90, count), arc((0, 0), (2, 1), 90, 0, count)
    body = recovered([[(2, 0)], outer, [(0, 2.75)], inner], digits=digits)
    assert turns(body) == pytest.approx([90] * 4, abs=1e-6)
    assert area(body) == pytest.approx(np.pi / 4 * (3.25 * 2.75 - 2), rel=1e-4)


def test_a_turned_ellipse_is_found():
    body = recovered(SQUARE, arc((0, 0), (20, 12), 0, 360, 24, turn=0.5))
    assert 100**2 - area(body) == pytest.approx(240 * np.pi, rel=1e-7)


@pytest.mark.parametrize(("count", "digits", "miss"), [(40, 9, 2e-4), (150, 6, 2e-5)])
def test_any_other_smooth_curve_has_no_corner(count, digits, miss):
    angles = np.linspace(0, 2 * np.pi, count + 1)[:-1] + 0.1
    radii = 10 + np.cos(3 * angles)
    body = recovered([radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])], digits=digits)
    assert max(turns(body)) < 1e-6
    assert area(body) == pytest.approx(100.5 * np.pi, rel=miss)


def test_a_blunt_corner_between_two_arcs_is_kept():
    half = np.degrees(np.arccos(0.25))
    body = recovered([arc((-2.5, 0), 10, -half, half, 9), arc((2.5, 0), 10, 180 - half, 180 + half, 7)])
    assert turns(body) == pytest.approx([180 - 2 * half] * 2)


def test_a_stretch_names_a_part_of_a_curve():
    body = recovered(SQUARE, arc((0, 0), 10, 0, 360, 12), stretches={"top": [(-10, 0), (10, 0)]})
    parts = [body.edges[index].curve for index in body.named("top")]
    assert sum(part.length for part in parts) == pytest.approx(10 * np.pi)
    assert all(part.at(0.5)[1] > 0 for part in parts)
