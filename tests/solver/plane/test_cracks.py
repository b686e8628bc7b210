"""Cracks: their faces, their stress intensity factors, and what is refused."""

import math

import meshio
import numpy as np
import pytest

import verifem
from tests.solver.plane.plane_cases import STEEL, ask, block, holds, problem_of

PULL = [{"on": ["top", "bottom"], "pressure": -1}]


def sheet(crack, loads=PULL, **keys):
    """A sheet so wide that, to a part in a thousand, it is infinite for a crack from -1 to 1."""
    corners = [([-40, -40], "bottom"), ([40, -40], "right"), ([40, 40], "top"), ([-40, 40], "left")]
    outline = [{"at": at, "edge": edge} for at, edge in corners]
    return {**STEEL, "outline": outline, "cracks": {"crack": crack}, "loads": loads, **keys}


def strip(**keys):
    return block(2, 2, **{"cracks": {"crack": [[-1, 1], [1, 1]]}, "loads": PULL, **keys})


def test_a_slanted_crack_has_griffiths_factors_and_opening():
    cos, sin, root = 0.8, 0.6, math.sqrt(math.pi)
    exact = {"K1(0.8, 0.6)": cos**2 * root, "K2(0.8, 0.6)": cos * sin * root, "K2(-0.8, -0.6)": cos * sin * root}
    exact |= {"1000 * opening(0, 0)": 4 * cos**2, "1000 * sliding(0.48, 0.36)": 4 * cos * sin * 0.8}
    found = ask(sheet([[-cos, -sin], [cos, sin]]), *exact, tolerance="2%")
    assert [one.value for one in found] == pytest.approx(list(exact.values()), rel=2e-3)


def test_a_pressure_on_the_faces_acts_as_the_pull_does():
    pulled, pressed = (ask(strip(loads=loads), "K1(1, 1)")[0] for loads in (PULL, [{"on": "crack", "pressure": 1}]))
    assert abs(pulled.value - pressed.value) <= pulled.uncertainty + pressed.uncertainty < 2e-4 * pulled.value


def test_heating_and_a_body_force_that_cause_a_smooth_stress_have_no_factor():
    # No point moves, and the stress is -rise in all directions.
    rise, material = "1 + x + 2 * y^2", {"E": 1000, "nu": 0.25, "alpha": 0.00075}
    faces = ["crack", "top", "bottom", "left", "right"]
    loads = [{"temperature": rise}, {"body": [1, "4 * y"]}, {"on": faces, "pressure": rise}]
    holds(strip(material=material, loads=loads), {"K1(1, 1)": 0, "K2(1, 1)": 0}, 1e-4)


def cylinder(*loads):
    corners = [([0, -100], "ends"), ([100, -100], "side"), ([100, 100], "ends"), ([0, 100], "axis")]
    outline = [{"at": at, "edge": edge} for at, edge in corners]
    keys = {"material": STEEL["material"], "outline": outline, "cracks": {"penny": [[0, 0], [1, 0]]}, "loads": loads}
    return {"kind": "axisymmetric", **keys}


def test_a_penny_shaped_crack_has_sneddons_factor_and_opening():
    exact = {"K1(1, 0)": 2 / math.sqrt(math.pi), "1000 * opening(0, 0)": 8 * (1 - 0.25**2) / math.pi}
    holds(cylinder({"on": "penny", "pressure": 1}), exact, 1e-2)


def test_a_ring_crack_that_is_twisted_has_no_factors():
    twisted = cylinder({"on": {"y": 100}, "torque": 1}, {"on": {"y": -100}, "torque": -1})
    with pytest.raises(verifem.InputError, match="without torques and moments"):
        ask(twisted, "K1(1, 0)")


def test_a_short_kink_has_amestoy_and_leblonds_factors(recwarn):
    # Their series (1992) gives 0.7908 and 0.3233 of the main crack's K1 at 45°, for a kink of no length.
    x, y = 1.0001, 0.0001
    found = ask(sheet([[-1, 0], [1, 0], [x, y]]), f"K1({x}, {y})", f"K2({x}, {y})", tolerance="2%")
    # This kink's length adds terms in its root, which is 0.012.
    assert [one.value / math.sqrt(math.pi) for one in found] == pytest.approx([0.7908, 0.3233], abs=0.012)


def test_a_point_on_a_crack_has_a_value_only_if_both_faces_agree():
    along, across, above, mouth = ask(
        strip(), "ux(0.5, 1)", "uy(0.5, 1)", "uy(0, 1.000001) - uy(0, 0.999999)", "opening(0, 1)", tolerance="1%"
    )
    assert (along.verdict, across.verdict) == ("measured", "singular")
    assert "two faces of a crack" in across.note
    assert above.value == pytest.approx(mouth.value, rel=1e-3)


@pytest.mark.parametrize(("pressure", "warns"), [(1, True), (-1, False)])
def test_faces_that_would_overlap_draw_a_warning(pressure, warns, recwarn):
    model = strip(loads=[{"on": ["top", "bottom"], "pressure": pressure}])
    (case,) = verifem.check(verifem.Case(model=model, checks=[verifem.Check(measure="area()")])).cases
    assert any("pass through each other" in caution.message for caution in case.cautions) == warns


@pytest.mark.parametrize(
    ("keys", "measure", "cause"),
    [
        ({"material": {"E1": 9, "E2": 1, "G12": 1, "nu12": 0.3}}, "K1(1, 1)", "orthotropic"),
        ({"regions": [{"centre": [1.3, 1], "radius": 0.3, "thickness": 3}]}, "K1(1, 1)", "thicknesses meet"),
        ({"supports": [{"on": "crack.left", "fix": ["y"]}]}, "K2(1, 1)", "support on its faces"),
        ({}, "K1(0, 1)", r"not the tip of a crack; the only tip is at \(1, 1\)"),
        ({"cracks": {}}, "K1(1, 1)", "has no crack"),
        ({}, "opening(0, 0.5)", "not on a crack"),
        ({"cracks": {"crack": [[-1, 1], [3, 1]]}}, "area()", "2 pieces"),
    ],
)
def test_what_is_not_offered_is_refused_by_name(keys, measure, cause):
    with pytest.raises(verifem.InputError, match=cause):
        ask(strip(**keys), measure)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"cracks": {"c": [[0, 0], [1, 0]]}}, "runs along an edge"),
        ({"cracks": {"c": [[5, 5], [6, 6]]}}, "outside the body"),
        ({"cracks": {"c": [[0, 1]]}}, "at least two points"),
        ({"cracks": {"c": [[0, 1], [1, 1], [0.5, 1]]}}, "runs over itself"),
        ({"cracks": {"top": [[0, 1], [1, 1]]}}, "this name too"),
        ({"loads": [{"at": [0.5, 1], "force": [0, 1]}]}, "two faces"),
    ],
)
def test_a_bad_crack_is_refused(keys, cause):
    with pytest.raises(verifem.InputError, match=cause):
        problem_of(strip(**keys))


def test_cracks_may_cross_and_may_start_at_a_hole():
    cracks = {"one": [[0.7071, 0.7071], [1.5, 1.5]], "two": [[1, 1.6], [1.6, 1]]}
    model = sheet([], holes=[{"centre": [0, 0], "radius": 1}]) | {"cracks": cracks}
    mesh = problem_of(model).body.mesh()
    assert len(mesh.vertices_at([1.3, 1.3])) == 4
    assert len(mesh.vertices_at([0.5**0.5, 0.5**0.5])) == 2
    assert len(mesh.vertices_at([1.5, 1.5])) == 1
    assert mesh.area() == pytest.approx(6400 - math.pi, abs=1e-6)


@pytest.mark.parametrize("doubled", [False, True])
def test_a_crack_in_an_imported_mesh_has_the_factor_of_the_same_crack_in_an_outline(tmp_path, doubled):
    """The file's nodes are doubled along the crack, or else the key cuts it, across the file's cells."""
    rows = 4 if doubled else 3
    points = [[x, y, 0] for y in np.linspace(0, 2, rows + 1) for x in np.linspace(0, 2, 5)]
    quads = np.array([[n, n + 1, n + 6, n + 5] for n in range(5 * rows) if n % 5 < 4])
    if doubled:
        points += points[10:12]
        quads[8:] = np.where(np.isin(quads[8:], [10, 11]), quads[8:] + 15, quads[8:])
    meshio.write_points_cells(tmp_path / "strip.vtu", np.array(points), [("quad", quads)])
    model = {**STEEL, "mesh": str(tmp_path / "strip.vtu"), "loads": [{"on": {"y": y}, "pressure": -1} for y in (0, 2)]}
    model |= {} if doubled else {"cracks": strip()["cracks"]}
    imported, drawn = (ask(one, "K1(1, 1)", tolerance="1%")[0] for one in (model, strip()))
    assert abs(imported.value - drawn.value) <= imported.uncertainty + drawn.uncertainty < 3e-3 * drawn.value
