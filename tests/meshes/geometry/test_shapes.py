import re

import numpy as np
import pytest
from numpy import pi

from verifem.errors import InputError
from verifem.meshes.geometry.curve_sets import Curves
from verifem.meshes.geometry.curves import Arc, Line, crossings, norm
from verifem.meshes.geometry.splines import Parabola
from verifem.meshes.meshing.refinement import graded, refined


def polygon(*points, **keys):
    return [{"at": list(point), **keys} for point in points]


def box(width, height, x=0, y=0, **keys):
    return polygon((x, y), (x + width, y), (x + width, y + height), (x, y + height), **keys)


def circle(x, y, radius):
    return {"centre": [x, y], "radius": radius}


DISC = polygon((100, 0), (-100, 0), arc={"centre": [0, 0]})
CRACK = polygon((0, 0), (100, 0), (100, 100), (0, 100), (0, 50.001), (50, 50), (0, 49.999))
HARD = {
    "thin strip": (box(1000, 1), [], 1000),
    "thin ring": (DISC, [circle(0, 0, 99)], pi * 199),
    "tiny hole": (box(1000, 1000), [circle(500, 500, 1e-3)], 1e6 - pi * 1e-6),
    "thin ligament": (box(100, 100), [circle(50, 10.01, 10)], 1e4 - 100 * pi),
    "fillets that meet": (box(100, 20, fillet=10), [], 1600 + 100 * pi),
    "nothing but fillets": (box(20, 20, fillet=10), [], 100 * pi),
    "tiny fillets": (box(100, 100, fillet=1e-3), [], 1e4 - (4 - pi) * 1e-6),
    "crack": (CRACK, [], 1e4 - 0.05),
    "flat ellipse": (box(100, 100), [{"centre": [50, 50], "semi_axes": [20, 0.2]}], 1e4 - 4 * pi),
    "many holes": (box(60, 60), [circle(x, y, 3) for x in range(5, 60, 10) for y in range(5, 60, 10)], 3600 - 324 * pi),
    "far away": (box(10, 5, 1e7, -3e7, fillet=1), [circle(1e7 + 5, -3e7 + 2, 1)], 46),
    "microscopic": (box(1e-6, 1e-6), [circle(5e-7, 5e-7, 1e-7)], 1e-12 - pi * 1e-14),
}


@pytest.mark.parametrize("name", HARD)
def test_a_hard_shape_has_its_true_area_and_no_slivers(body, sound, name):
    outline, holes, area = HARD[name]
    mesh = body(outline=outline, holes=holes).mesh()
    assert mesh.area() == pytest.approx(area, rel=1e-12, abs=0)
    assert (sound(mesh) / mesh.sizes**2).min() > 0.05
    assert len(mesh.cells) < 3000
    sound(refined(mesh))


def test_a_sharp_wedge_is_meshed_with_few_cells(body, sound):
    mesh = body(outline=polygon((0, 0), (100, 0), (100, 0.02))).mesh()
    assert sound(mesh).sum() == pytest.approx(1)
    assert len(mesh.cells) < 100


def test_refinement_lands_on_the_true_curve(body, sound):
    """The area that the chords miss falls as the square of their length."""
    mesh = body(outline=DISC).mesh()
    coarse, fine = (1e4 * pi - sound(one).sum() for one in (refined(mesh), refined(refined(mesh))))
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.01)


def test_grading_keeps_the_mesh_conforming_and_its_regions(body, sound):
    mesh = body([{"outline": box(50, 100)}], outline=box(100, 100), holes=[circle(75, 50, 10)]).mesh()
    vertex = mesh.vertex_at(np.array([50.0, 0.0]))
    fine = graded(mesh, {vertex: 1e-4, mesh.vertex_at(np.array([85.0, 50.0])): 1e-3})
    assert fine.sizes[fine.cells_at(vertex)].max() <= 1e-4
    assert sound(fine)[fine.region == 1].sum() == pytest.approx(5000)


def test_regions_may_overhang_share_edges_and_overlap(body, sound):
    regions = [{"outline": box(50, 100)}, {"outline": box(200, 20, -50, 40)}, circle(80, 80, 5)]
    mesh = refined(refined(body(regions, outline=box(100, 100)).mesh()))
    assert np.bincount(mesh.region, sound(mesh)) == pytest.approx([4000 - 25 * pi, 4000, 2000, 25 * pi], rel=2e-3)


def test_given_points_become_vertices(body, sound):
    shape = body(outline=box(100, 50), holes=[circle(50, 25, 10)])
    points = np.array([(20, 20), (20.001, 20), (33.3, 0), (56, 33), (70, 1e-3)])
    mesh = shape.mesh(list(points))
    sound(mesh)
    assert max(norm(mesh.points - point).min() for point in points) < 1e-9


def test_the_nearest_point_of_a_circle_just_before_its_start():
    t, distance = Arc(np.zeros(2), np.eye(2), 0.0, 2 * pi).closest(np.array([np.cos(0.005), -np.sin(0.005)]))
    assert t == pytest.approx(1 - 0.005 / (2 * pi))
    assert distance < 1e-12


def test_a_probe_that_misses_by_rounding_is_placed_and_one_outside_is_refused(body):
    shape = body(outline=DISC, holes=[circle(0, 0, 50)])
    assert norm(shape.place(70.711, 70.711)) == pytest.approx(100, abs=1e-12)
    assert norm(shape.place(35.3554, 35.3554)) > 50
    with pytest.raises(InputError, match=r"\(10, 0\) is outside the body, whose nearest point is \(50, 0\)"):
        shape.place(10, 0)


def test_choosing_edges(body):
    shape = body(outline=[{"at": [0, 0], "edge": "base"}, *box(4, 2)[1:]])
    assert shape.named("base") == shape.along(1, 0) == shape.near(2, -1) == [0]
    for choose, message in [
        (lambda: shape.named("bse"), "did you mean 'base'"),
        (lambda: body(outline=box(4, 2)).named("all"), "there are none here.*with the key `edge`"),
        (lambda: shape.along(0, 5), "no edge lies on x = 5; the body runs from 0 to 4"),
        (lambda: shape.near(0, 0), "two edges are equally near"),
        (lambda: shape.points_named("base"), "only a mesh has node sets"),
    ]:
        with pytest.raises(InputError, match=message):
            choose()


SQUARE = box(10, 10)
SPANDREL = [{"at": [0, 0]}, {"at": [1, 0], "arc": {"centre": [1, 1]}}, {"at": [0, 1]}]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"outline": polygon((0, 0), (10, 10), (10, 0), (0, 10))},
            r"outline: it crosses or touches itself at \(5, 5\)",
        ),
        ({"outline": polygon((0, 0), (1, 1), (2, 2))}, "outline: it encloses no area"),
        (
            {"outline": polygon((0, 0), (1, 0), (1, 0), (0, 1))},
            r"outline\[2\]: this vertex and the next are at the same",
        ),
        ({"outline": []}, "at least three vertices"),
        ({"outline": box(10, 10, fillet=11)}, r"outline\[1\].fillet: a fillet of radius 11 does not fit"),
        ({"outline": box(10, 10, fillet=6)}, r"outline\[1\].fillet: this fillet and the next do not both fit"),
        ({"outline": box(10, 10, fillet=1e-9)}, "too small to mesh"),
        ({"outline": [{"at": [1, 0], "arc": {"centre": [0, 0]}}, *polygon((0, 2), (0, 0))]}, "not equally far"),
        ({"outline": SPANDREL}, "cusp"),
        ({"outline": box(1e6, 1)}, "too thin"),
        ({"outline": SQUARE, "holes": [circle(20, 5, 1)]}, r"holes\[1\]: this hole lies outside the body"),
        ({"outline": SQUARE, "holes": [circle(5, 5, 20)]}, "larger than the body"),
        ({"outline": SQUARE, "holes": [circle(5, 1, 1)]}, r"touches or crosses the outline at \(5, 0\)"),
        ({"outline": SQUARE, "holes": [circle(4, 5, 1), circle(5, 5, 1)]}, r"holes\[2\]: .* overlaps hole 1"),
        ({"outline": SQUARE, "regions": [circle(20, 5, 1)]}, r"regions\[1\]: this region lies outside"),
        ({"outline": SQUARE, "regions": [{"group": "steel"}]}, "only a mesh or a drawing has groups"),
        ({}, "give one of outline, mesh, drawing"),
        ({"mesh": "none.msh"}, "^mesh: there is no file 'none.msh'"),
    ],
)
def test_a_mistake_is_named(body, keys, message):
    with pytest.raises(InputError, match=message):
        body(**keys).mesh()


def sector(end, x=0, **arc):
    return [{"at": [x, 0]}, {"at": [x + 5, 0], "arc": {"centre": [x, 0], **arc}}, {"at": [x + end[0], end[1]]}]


@pytest.mark.parametrize("x", [0, 100_000])
def test_an_arc_with_rounded_ends_is_refused_with_the_point_that_fits(body, x):
    with pytest.raises(InputError, match="move the next to") as caught:
        body(outline=sector((3.54, 3.54), x))
    end = np.array(re.search(r"next to \[(.*?), (.*?)\]", str(caught.value)).groups(), dtype=float) - [x, 0]
    assert end == pytest.approx([5 / np.sqrt(2)] * 2, abs=1e-7)
    mended = body(outline=sector(end.tolist(), x))
    assert mended.mesh().area() == pytest.approx(25 * pi / 8, rel=1e-7)
    assert not mended.notes


def test_an_end_off_an_ellipse_is_refused_with_the_point_that_fits(body):
    with pytest.raises(InputError, match=r"to fit it, move the next to \[0, 2\]"):
        body(outline=sector((0, 2.01), semi_axes=[5, 2]))


def test_an_arc_that_is_redrawn_through_its_ends_says_so(body):
    (note,) = body(outline=box(20, 20, -9, -9), holes=[{"outline": sector((3.536, 3.536))}]).notes
    assert f"gap/radius = {3.536 * np.sqrt(2) / 5 - 1:.1e}" in note


def test_a_set_of_curves_reads_as_its_curves_do():
    a, b, c = np.array([[0.1, 0.7], [2.3, -1.1], [0.3, 5.9]])
    curves = Curves([Line(a, b), Parabola(a, b, c), Arc(c, np.array([a, b]), 0.4, -2.0)])
    indices, t = np.array([2, 0, 1, 0]), np.linspace(0, 1, 12).reshape(4, 3)
    for read in ("at", "velocity"):
        one_by_one = [getattr(curves[index], read)(own) for index, own in zip(indices, t, strict=True)]
        np.testing.assert_allclose(getattr(curves, read)(indices, t), one_by_one, atol=1e-14)
    assert (curves.at(indices, t)[-1, -1] == b).all()


def test_lines_cross_where_their_offsets_meet():
    along, up = Line(np.array([0.0, 0]), np.array([4.0, 0])), Line(np.array([4.0, 0]), np.array([4.0, 2]))
    assert crossings(along, up) == [(1, 0)]
    assert crossings(along, up, offset=1) == [(0.75, 0.5)]
    assert crossings(along, up, offset=3) == crossings(along, along) == []
