import math

import pytest

import verifem
from tests.solver.plane.plane_cases import ask, block, holds
from verifem import InputError

ROLLERS = [{"on": "left", "fix": ["x"]}, {"on": "bottom", "fix": ["y"]}]
CLAMP = [{"on": "left", "fix": ["x", "y"]}]


@pytest.mark.parametrize("load", [{"traction": [5, 0]}, {"pressure": -5}, {"force": [20, 0]}])
def test_three_ways_to_pull_a_bar(load):
    exact = {"sxx(3, 1)": 5, "ux(10, 2)": 0.05, "uy(10, 2)": -0.0025, "reaction_x('left')": -20, "area()": 20}
    holds(block(supports=ROLLERS, loads=[{"on": "right", **load}]), exact, 1e-8)


def test_plane_strain_stiffens_and_has_a_third_stress():
    model = block(kind="plane-strain", supports=ROLLERS, loads=[{"on": "right", "pressure": -4}])
    holds(model, {"ux(10, 1)": 0.04 * (1 - 0.25**2), "mises(5, 1)": math.sqrt(16 + 1 - 4)}, 1e-8)


def test_a_prescribed_displacement_may_be_one_value_a_pair_or_an_expression():
    for displacement in (0.1, [0.1, 0], "0.01 * x"):
        model = block(supports=[*ROLLERS, {"on": "right", "fix": "x", "displacement": displacement}])
        holds(model, {"sxx(5, 1)": 10, "reaction_x('right')": 40, "ux(10, 1)": 0.1, "reaction_y('right')": 0}, 1e-7)


def test_a_hanging_bar_carries_its_weight():
    model = block(supports=CLAMP, loads=[{"body": [3, 0]}], cuts={"c": [[4, -1], [4, 9]]})
    model["material"] = {"E": 1000, "nu": 0}
    holds(model, {"N('c')": 3 * 6 * 4, "reaction_x('left')": -120, "sxx(6, 1)": 12}, 1e-6)


def test_two_held_edges_share_their_corner_by_the_stress():
    moved = {"fix": ["x", "y"], "displacement": ["0.001 * x", "-0.00025 * y"]}
    model = block(
        supports=[{"on": "left", **moved}, {"on": "bottom", **moved}], loads=[{"on": "right", "pressure": -1}]
    )
    holds(model, {"reaction_x('left')": -4, "reaction_x('bottom')": 0}, 1e-7)


def test_a_narrow_load_in_mid_edge_is_found():
    for pressure, total in (
        ("where(abs(x - 3.3) < 1e-4, 1e4, 0)", 4),
        ("exp(-((x - 3.3) / 0.01)^2)", 0.02 * math.pi**0.5),
    ):
        model = block(supports=ROLLERS, loads=[{"on": "top", "pressure": pressure}])
        holds(model, {"reaction_y('bottom')": total}, 1e-5)


def test_self_balanced_loads_need_no_support():
    model = block(loads=[{"on": "right", "traction": ["y - 1", 0]}, {"on": "left", "traction": ["1 - y", 0]}])
    holds(model, {"sxx(5, 2)": 1, "ux(10, 2) - ux(0, 2) - ux(10, 0) + ux(0, 0)": 0.02, "peak('s1')": 1}, 1e-8)
    (case,) = verifem.check(verifem.Case(model=model, checks=[verifem.Check(measure="ux(0, 0)")])).cases
    assert "mean of that motion" in case.notes[0]


@pytest.mark.parametrize(
    ("supports", "motion"),
    [
        ([], "slide along x and to slide along y and to turn"),
        ([{"on": "left", "fix": ["x"]}], "free to slide along y,"),
        ([{"at": [0, 2], "fix": ["x", "y"]}], r"turn about \(0, 2\)"),
        ([{"on": "bottom", "fix": ["x"]}, {"at": [4, 2], "fix": ["y"]}], r"turn about \(4, 0\)"),
    ],
)
def test_a_mechanism_is_refused_with_its_motion(supports, motion):
    with pytest.raises(InputError, match=f"mechanism.*{motion}"):
        ask(block(supports=supports, loads=[{"on": "right", "force": [0, -1]}]), "uy(10, 1)")


def test_a_slender_cantilever_keeps_its_digits():
    """Timoshenko's deflection; the clamp changes it by far less than the bar."""
    model = block(400, 1, supports=CLAMP, loads=[{"on": "right", "force": [0, 1e-6]}])
    model["material"] = {"E": 1000, "nu": 0}
    (tip,) = ask(model, "uy(400, 0.5)", tolerance="0.001%")
    assert tip.value == pytest.approx(1e-6 * (400**3 / (3 * 1000 / 6) + 1.2 * 400 / 1000), rel=1e-6)


def test_regions_have_their_own_material_and_thickness():
    half = [{"at": at} for at in ([-1, 1], [11, 1], [11, 3], [-1, 3])]
    model = block(
        supports=[*ROLLERS, {"on": "right", "fix": ["x"], "displacement": 0.1}],
        regions=[{"outline": half, "material": {"E": 3000, "nu": 0.25}, "thickness": 5}],
    )
    holds(model, {"sxx(5, 0.5)": 10, "sxx(5, 1.5)": 30, "reaction_x('right')": 20 + 150, "syy(5, 1)": 0}, 1e-7)
    (on_interface,) = ask(model, "sxx(5, 1)")
    assert on_interface.verdict == "singular"
    assert "two values" in on_interface.note


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"loads": []}, "nothing acts"),
        ({"loads": [{"at": [5, 2], "pressure": 1}]}, r"loads\[1\].*needs an edge"),
        ({"loads": [{"at": [5, 3], "force": [0, 1]}]}, r"loads\[1\].at.*outside"),
        ({"loads": [{"on": "rihgt", "pressure": 1}]}, "did you mean 'right'"),
        ({"loads": [{"on": "top", "body": [0, 1]}]}, "whole body"),
        ({"loads": [{"on": "top", "pressure": "sqrt(x - 5)"}]}, "no finite value"),
        ({"supports": [*CLAMP, {"on": "top", "fix": ["y"], "displacement": 1}]}, r"\(0, 2\) two displacements in y"),
        ({"supports": [{"on": "bottom", "fix": ["x", "y"], "displacement": "where(x < 3, 0, 1)"}]}, "two displ"),
        ({"supports": [{"on": "left", "fix": ["x"], "displacement": [0, 1]}]}, "y is not in `fix`"),
        ({"kind": "plane-strain", "material": {"E": 1, "nu": 0.5}}, "material.nu"),
        ({"cuts": {"c": [[20, 0], [20, 2]]}}, "does not pass through"),
    ],
)
def test_mistakes_are_named(keys, message):
    model = block(
        **{"supports": CLAMP, "loads": [{"on": "top", "pressure": 1}], "cuts": {"c": [[5, 0], [5, 2]]}, **keys}
    )
    with pytest.raises(InputError, match=message):
        ask(model, "N('c')")


def test_two_held_edges_that_meet_have_each_their_own_reaction():
    edges = ("left", "bottom", "right", "top")
    held = [{"on": edge, "fix": ["x", "y"], "displacement": ["x / 1000", 0]} for edge in edges]
    stress = 1 / (1 - 0.25**2)
    exact = {"reaction_x('right')": 4 * stress, "reaction_y('top')": 0.25 * 20 * stress, "reaction_x('top')": 0}
    holds(block(supports=held), exact)
