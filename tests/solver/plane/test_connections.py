"""Rollers, springs, pins and a bolt's bearing, against closed forms and statics."""

import numpy as np
import pytest
from skfem import FacetBasis

import verifem
from tests.solver.plane.plane_cases import STEEL, ask, block, holds, problem_of, ring
from verifem.errors import InputError
from verifem.meshes.meshing.refinement import refined
from verifem.solver.fem.assembly import lower_triangle
from verifem.solver.fem.basis import skfem_basis
from verifem.solver.fem.integration import EdgeTracing
from verifem.solver.plane.corners import find_corners
from verifem.solver.plane.system import System

DISC = {**STEEL, "outline": [{"at": [x, 0], "arc": {"centre": [0, 0]}, "edge": "rim"} for x in (1, -1)]}
RAMP = {**STEEL, "outline": [{"at": [0, 0], "edge": "slope"}, {"at": [4, 3], "edge": "top"}, {"at": [0, 3]}]}


def test_a_spring_is_its_form():
    problem = problem_of({**ring(), "supports": [{"on": "rim", "spring": {"normal": 3, "tangent": 0.5}}]})
    system = System(problem, problem.body.mesh())
    basis = skfem_basis(system.space, problem.body.origin, edges={"rim": problem.body.named("rim")})
    on_rim = FacetBasis(basis.mesh, basis.elem, facets="rim", intorder=19)
    theirs = problem.supports[0].form.assemble(on_rim, thickness=1).toarray()
    (spring,), u = system.restraint.springs, np.random.default_rng(0).normal(size=(system.space.count, 2))
    slack = 1e-4 * np.abs(theirs).max()  # scikit-fem has the normals of the cells' sides, and we those of the curve.
    assert np.abs(lower_triangle([spring.entries(np.arange(basis.N))], basis.N) - np.tril(theirs)).max() < slack
    assert np.abs(spring.forces(u).ravel() - theirs @ u.ravel()).max() < 10 * slack


def test_rollers_on_a_curve_keep_the_fourth_order():
    """Lamé's tube in a rigid sleeve has u = c (4/r - r)."""
    problem = problem_of({**ring(), "supports": [{"on": ["bottom", "rim", "left"], "fix": ["normal"]}]})
    mesh, errors, lattice = problem.body.mesh(), [], np.array([[0.1, 0.1], [0.8, 0.1], [0.1, 0.8], [0.3, 0.3]])
    shear, bulk = 1 / 1.3, 1 / (1.3 * 0.4)
    for _ in range(3):
        system, cells = System(problem, mesh), np.arange(len(mesh.cells))
        x, y = np.moveaxis(system.space.points(cells, lattice), -1, 0)
        exact = -(bulk + 4 * shear * (x**2 - y**2) / (x**2 + y**2) ** 2) / (bulk + 4 * shear)
        squares = ((system.stresses(cells, lattice)[..., 0] - exact) ** 2).mean(axis=1)
        errors.append(np.sqrt(squares @ system.stiffness.cell_volumes))
        mesh = refined(mesh, cells)
    assert np.log2(errors[1] / errors[2]) == pytest.approx(4, abs=0.25)


@pytest.mark.parametrize("support", [{"fix": ["normal"]}, {"spring": {"normal": 50}}])
def test_a_disc_can_turn_in_its_housing(support):
    with pytest.raises(InputError, match=r"mechanism: it is free to turn about \(0, 0\)"):
        ask({**DISC, "supports": [{"on": "rim", **support}], "loads": [{"body": ["-y", "x"]}]}, "sxx(0, 0)")


def test_a_wedge_on_a_ramp_needs_a_prop_whose_force_is_given_by_statics():
    model = {**RAMP, "supports": [{"on": "slope", "fix": ["normal"], "name": "ramp"}], "loads": [{"body": [0, -1]}]}
    with pytest.raises(InputError, match=r"slide in the direction \(0.8, 0.6\)"):
        ask(model, "sxx(1, 2)")
    model["supports"].append({"at": [0, 0], "fix": ["x"], "name": "prop"})
    holds(model, {"reaction_y('ramp')": 12, "reaction_x('ramp')": -9, "reaction_x('prop')": 9}, 1e-6)


@pytest.mark.parametrize("kink", [1.9e-4, 2.1e-4, 2.7e-4, 3e-4])
def test_rollers_that_jam_at_a_slight_kink_are_known_to_jam(kink):
    """A jammed vertex cannot sink, so the stress there has λ near 0. One that slides has a smooth stress."""
    outline = [([0, 0], "base"), ([1, 0], "side"), ([1 + kink / 4, 0.5], "side"), ([1, 1], "top"), ([0, 1], "back")]
    supports = [{"on": "base", "fix": ["x", "y"]}, {"on": "side", "fix": ["normal"]}]
    model = {**STEEL, "outline": [{"at": at, "edge": edge} for at, edge in outline], "supports": supports}
    problem = problem_of({**model, "loads": [{"body": [0, -1]}]})
    mesh = problem.body.mesh()
    (corner,) = (one for one in find_corners(problem, mesh, []) if (one.point + problem.body.origin)[0] > 1 + kink / 8)
    is_jammed = System(problem, mesh).restraint.held[corner.vertex].all()
    assert is_jammed == (corner.exponent < 0.01) == (kink > 2e-4)


def test_a_block_on_springs_sinks_evenly():
    held = [{"on": "bottom", "spring": {"normal": 0.05}}]
    model = block(supports=held, loads=[{"on": "top", "pressure": 1e-3}])
    holds(model, {"uy(3, 0)": -0.02, "reaction_y('bottom')": 0.02, "syy(0, 0)": -1e-3}, 1e-8)


def test_the_peak_at_the_end_of_a_stiff_spring_is_not_guessed_from_outside_its_layer():
    """NGSolve 6.2 gives s2 = -2.2816 at 1e-7 from the corner, with orders 6 and 8 on a mesh graded to it."""
    bedded = {
        "kind": "plane-strain",
        "material": {"E": 1, "nu": 0.1},
        "supports": [{"on": "bottom", "spring": {"normal": 3000, "tangent": 1500}}],
        "loads": [{"on": "top", "pressure": 1}],
    }
    check = verifem.Check(measure="trough('s2')", at_least=-2.1, expect="fails")
    (found,) = verifem.check(verifem.Case(model=block(1, 1, **bedded), checks=[check], budget={"unknowns": 3e4})).checks
    assert found.verdict == "fails"
    assert abs(found.value + 2.2816) <= found.uncertainty < 0.15


def test_a_pin_takes_no_moment_and_its_shear_ends_in_a_jump():
    pins = [{"on": "left", "pin": True}, {"on": "right", "pin": True}]
    model = block(supports=pins, loads=[{"on": "top", "force": [0, -8]}], cuts={"c": [[1, 0], [1, 2]]})
    holds(model, {"reaction_y('left')": 4, "M('c')": -3.6})
    assert ask(model, "sxy(0, 0)")[0].verdict == "singular"


def test_the_advice_for_a_point_support_names_the_pin():
    points = [{"at": [0, 0], "fix": ["x", "y"]}, {"at": [10, 0], "fix": ["y"]}]
    assert "pin = true" in ask(block(supports=points, loads=[{"body": [0, -0.01]}]), "uy(5, 0)")[0].note


HOLED = {"holes": [{"centre": [5, 1], "radius": 0.5, "edge": "hole"}]}


def test_a_bearing_presses_on_the_half_towards_which_it_points():
    model = block(**HOLED, supports=[{"on": "left", "pin": True}], loads=[{"on": "hole", "bearing": [np.pi, 0]}])
    holds(model, {"sxx(5.5, 1)": -2, "sxx(4.5, 1)": 0, "reaction_x('left')": -np.pi}, 0.02)


@pytest.mark.parametrize("force", [[1, 0], [0, -2], [3, 4], [-1, 1e-3]])
def test_a_bearing_has_the_kinks_that_tracing_its_cosine_finds(force):
    problem = problem_of(block(**HOLED, loads=[{"on": "hole", "bearing": force}]))
    (bearing,), body = problem.edge_loads, problem.body
    for curve in (body.edges[edge].curve for edge in bearing.edges):
        traced = EdgeTracing([bearing.per_length]).along(curve, body.origin).breaks
        inside = traced[np.abs(traced - 0.5) < 0.5 - 1e-9]
        assert bearing.tracing.along(curve, body.origin).breaks == pytest.approx(inside, abs=1e-9)


@pytest.mark.parametrize(
    ("model", "said"),
    [
        (block(loads=[{"on": "top", "bearing": [0, 1]}]), "one round hole"),
        ({**DISC, "loads": [{"on": "rim", "bearing": [0, 1]}]}, "one round hole"),
        ({**ring(), "loads": [{"on": "bore", "bearing": [0, 1]}]}, "do not cover"),
        (block(supports=[{"at": [0, 0], "pin": True}]), "needs an edge"),
        (block(supports=[{"on": "top", "fix": ["x", "normal"]}]), "either the axes"),
        (block(supports=[{"on": "top", "pin": True}, {"on": "top", "fix": ["x"]}]), "another rigid support"),
        (block(supports=[{"on": "top", "spring": {"normal": -1}}]), "negative"),
        (block(supports=[{"on": "top", "spring": {"normal": 1}, "displacement": 1}]), "moving base"),
    ],
)
def test_what_cannot_be_is_refused_by_name(model, said):
    with pytest.raises(InputError, match=said):
        problem_of(model)
