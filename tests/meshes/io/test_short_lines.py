"""Drawings of many short lines. A lower threshold lets small ones be solved both simplified and as they are drawn."""

from dataclasses import replace

import ezdxf
import numpy as np
import pytest

import verifem
from verifem import Case, Check
from verifem.cases.kinds import shapes
from verifem.errors import InputError
from verifem.meshes.geometry.body import Edge
from verifem.meshes.geometry.curves import Arc, Line
from verifem.meshes.geometry.flattened import merged
from verifem.study.point import prepare

SQUARE = np.array([(-10.0, -10), (10, -10), (10, 10), (-10, 10)])
SIDES = np.linspace(SQUARE, np.roll(SQUARE, -1, axis=0), 5, endpoint=False, axis=1).reshape(-1, 2)
PULLED = {
    "kind": "plane-stress",
    "thickness": 1,
    "material": {"E": 1e5, "nu": 0.3, "density": 1e-9},
    "supports": [{"on": {"x": -10}, "fix": ["x"]}, {"on": {"y": -10}, "fix": ["y"]}],
    "loads": [{"on": {"x": 10}, "traction": [1, 0]}],
}


def ellipse(count, a=3.0, b=3.0):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([a * np.cos(angles), b * np.sin(angles)])


def loop_of(points):
    return tuple(Edge(Line(a, b), ("0",)) for a, b in zip(points, np.roll(points, -1, axis=0), strict=True))


@pytest.fixture
def drawn(tmp_path, monkeypatch):
    monkeypatch.setattr(shapes, "_MANY_LINES", 10)

    def case(hole, *measures, simplify=True, **keys):
        space = (drawing := ezdxf.new(units=4)).modelspace()
        lines = [(edge.curve.start, edge.curve.end) for points in (SIDES, hole) for edge in loop_of(points)]
        for start, end in np.random.default_rng(0).permutation(lines).tolist():
            space.add_line(start, end)
        drawing.saveas(path := tmp_path / "part.dxf")
        model = {**PULLED, "drawing": {"file": str(path), "simplify": simplify}, **keys}
        return Case(model=model, checks=[Check(measure=measure, tolerance="1%") for measure in measures])

    return case


def body_of(case):
    return prepare(case, {}).model.problem.body


def test_a_flattened_circle_is_an_arc_again_and_knows_its_sagitta():
    (edge,) = merged(loop_of(ellipse(60)), [0] * 60, 6.0, smooth=True)
    assert isinstance(edge.curve, Arc)
    assert edge.curve.length == pytest.approx(6 * np.pi)
    assert edge.facets.distance == pytest.approx(3 * (1 - np.cos(np.pi / 60)))
    assert edge.facets.slope == pytest.approx(np.pi / 60)


def test_a_wavy_outline_with_rounded_digits_stays_within_its_stated_distance():
    angles = np.linspace(0, 2 * np.pi, 1500, endpoint=False)
    points = ((100 + 5 * np.sin(7 * angles))[:, None] * ellipse(1500, 1, 1)).round(4)
    (edge,) = merged(loop_of(points), [0] * 1500, 300.0, smooth=True)
    assert len(edge.curve.breaks) < 150
    assert max(edge.curve.closest(point)[1] for point in points[::37]) <= edge.facets.distance < 5e-3


def test_corners_and_long_sides_beside_a_curve_are_kept():
    half = ellipse(80)[:41]
    slot = np.concatenate([half + np.array([0, 5]), -half - np.array([0, 5])])
    assert [edge.curve.straight for edge in merged(loop_of(slot), [0] * 82, 20.0, smooth=True)] == [False, True] * 2
    assert len(merged(loop_of(ellipse(30)), [0] * 30, 6.0, smooth=True)) == 30


def test_the_bars_of_the_smooth_body_hold_the_values_of_the_polygon(drawn):
    middle_of_a_line = ellipse(36)[8:10].mean(axis=0)
    at_the_edge = f"sxx({middle_of_a_line[0]}, {middle_of_a_line[1]})"
    measures = "ux(10, 0)", "sxx(0, 4)", at_the_edge, "area()"
    smooth = verifem.check(drawn(ellipse(36), *measures))
    polygon = verifem.check(drawn(ellipse(36), *measures, simplify=False))
    for one, other in zip(smooth.checks, polygon.checks, strict=True):
        difference = abs(one.value - other.value)
        assert difference + other.uncertainty < one.uncertainty < 40 * difference, one.measure
        assert one.uncertainty_parts.geometry > one.uncertainty / 2
    assert any("36 short lines were taken for the smooth curves" in note for note in smooth.cases[0].notes)


def test_the_peak_on_a_flattened_ellipse_is_that_of_the_ellipse(drawn):
    (found,) = verifem.check(drawn(ellipse(400, 3, 4), "peak('s1', 'hole1')")).checks
    model = {**PULLED, "outline": [{"at": corner} for corner in SQUARE.tolist()]}
    model["holes"] = [{"centre": [0, 0], "semi_axes": [3, 4], "edge": "hole1"}]
    (true,) = verifem.check(Case(model=model, checks=[Check(measure="peak('s1', 'hole1')")])).checks
    assert found.value == pytest.approx(true.value, rel=5e-3)
    assert found.uncertainty > 2 * (2 * np.pi / 400) * found.value


def test_a_line_that_a_key_chooses_stays_an_edge_of_its_own(drawn):
    loads = [{"on": {"near": [10, 0]}, "traction": [1, 0]}, {"on": "edge12", "pressure": 1}]
    body = body_of(drawn(ellipse(36), loads=loads))
    assert [body.edges[index].curve.length for index in (*body.near(10, 0), *body.named("edge12"))] == [4, 4]
    with pytest.raises(InputError, match="simplify = false"):
        body.named("edge2")


def test_a_measure_that_names_a_line_keeps_all_the_lines(drawn):
    case = drawn(ellipse(4, 1, 1), "peak('sxx', 'edge2')")
    case = replace(case, model={**case.model, "drawing": case.model["drawing"]["file"]}, budget={"solutions": 3})
    assert body_of(case).named("edge2")
    solution = verifem.solve(replace(case, checks=[]), accuracy="20%")
    assert solution.measure("peak('sxx', 'edge2')").value == pytest.approx(verifem.check(case).checks[0].value, rel=0.2)


def test_a_plate_keeps_its_polygon_but_for_lines_in_a_row(drawn):
    plate = {"kind": "plate", "supports": [{"on": "hole1", "kind": "simple"}], "loads": [{"pressure": 1}]}
    body = prepare(drawn(ellipse(36), **plate), {}).kind.body()
    assert len(body.edges) == 4 + 36
    assert not body.smoothed
