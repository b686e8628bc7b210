import math

import numpy as np
import pytest

from tests.solver.plane.plane_cases import ask, block, holds, problem_of, ring

SYMMETRY = [{"on": "left", "fix": ["x"]}, {"on": "bottom", "fix": ["y"]}]


def outline(*corners):
    return [{"at": at, "edge": edge} for at, edge in corners]


def overhanging_beam(push):
    supports = [{"at": [1, 0], "fix": ["x", "y"]}, {"at": [31, 0], "fix": ["y"]}]
    return block(32, 1, supports=supports, loads=[{"on": "top", "traction": [push, -1]}])


def test_point_supports_leave_the_peak_tension_of_a_beam_finite():
    """M / W and a fifth of the pressure (Timoshenko and Goodier, article 22)."""
    exact = 6 * (30**2 / 8 - 1 / 2) + 1 / 5
    holds(overhanging_beam(0), {"peak('sxx', 'bottom')": exact, "peak('s1')": exact}, 1)


def test_a_point_support_that_also_pulls_along_the_edge_does_not():
    assert ask(overhanging_beam(0.002), "peak('sxx', 'bottom')")[0].verdict == "singular"


def test_the_tension_between_the_loads_on_a_disc_is_finite_right_up_to_them():
    quarter = outline(([0, 0], "bottom"), ([1, 0], "rim"), ([0, 1], "left"))
    quarter[1]["arc"] = {"centre": [0, 0]}
    model = block(outline=quarter, supports=SYMMETRY, loads=[{"at": [0, 1], "force": [0, -1]}])
    holds(model, {"peak('sxx', 'left')": 1 / math.pi}, 0.05)


def test_the_stress_along_an_opening_crack_is_finite():
    """Griffith's crack has -σ on its faces; this sheet is 1000 times as wide."""
    quarter = outline(
        ([0, 0], "face"), ([1, 0], "bottom"), ([1e3, 0], "right"), ([1e3, 1e3], "top"), ([0, 1e3], "left")
    )
    model = block(outline=quarter, supports=SYMMETRY, loads=[{"on": "top", "pressure": -1}])
    holds(model, {"peak('sxx', 'face')": -1, "trough('sxx', 'face')": -1}, 0.05)
    assert ask(model, "peak('syy', 'bottom')")[0].verdict == "singular"


def test_a_peak_in_a_clamped_corner_that_is_not_singular_is_the_value_there():
    model = block(material={"E": 1, "nu": 0}, supports=[{"on": "left", "fix": ["x", "y"]}])
    peak, corner = ask(
        model | {"loads": [{"on": "right", "force": [0, -1]}]}, "peak('sxx')", "sxx(0, 2)", tolerance="2%"
    )
    assert peak.uncertainty <= 0.002 * peak.value
    assert abs(peak.value - corner.value) <= peak.uncertainty + corner.uncertainty


def test_the_bar_of_a_trough_at_the_point_of_a_cone_holds_it():
    """The stresses are sxx = y - 0.7 and syy = x - 3.3."""
    loads = [{"on": ["left", "right"], "pressure": "0.7 - y"}, {"on": ["top", "bottom"], "pressure": "3.3 - x"}]
    holds(block(loads=loads), {"trough('mises')": 0})


def test_a_fillet_with_rounded_coordinates_settles_at_the_doubt_of_its_kinks():
    corners = [[0, 0], [100, 0], [100, 10], [58.66, 10], [50, 15], [41.34, 30], [0, 30]]
    bar = outline(*zip(corners, ["bottom", "right", "top", "fillet", "top", "top", "left"], strict=True))
    bar[3]["arc"] = {"centre": [58.66, 20]}
    (peak,) = ask(
        block(outline=bar, supports=SYMMETRY, loads=[{"on": "right", "pressure": -1}]), "peak('s1', 'fillet')"
    )
    assert len(peak.history) <= 6
    assert "budget" not in peak.note


@pytest.mark.parametrize(("power", "verdict"), [(0.5, "measured"), (-0.5, "singular")])
def test_the_stress_at_the_end_of_a_contact_is_finite_if_the_pressure_is(power, verdict):
    pressure = f"where(abs(x - 5) < 1, abs(1 - (x - 5)^2)^({power}), 0)"
    model = block(supports=[{"on": "bottom", "fix": ["y"]}], loads=[{"on": "top", "pressure": pressure}])
    (end,) = ask(model, "syy(6, 2)", tolerance=0.1)
    assert end.verdict == verdict
    assert verdict == "singular" or abs(end.value) <= end.uncertainty <= 0.01


def test_a_place_that_is_zero_but_for_noise_is_given_as_zero():
    assert problem_of(ring()).body.location(np.array([3e-8, 1e-3])) == (0, 1e-3)


def test_a_peak_at_the_origin_is_placed_there_though_no_vertex_is():
    corners = (
        ([-500, 0], "bottom"),
        ([130, 0], "bottom"),
        ([500, 0], "right"),
        ([500, 400], "top"),
        ([-500, 400], "left"),
    )
    supports = [{"on": end, "fix": ["y"]} for end in ("left", "right")]
    beam = block(outline=outline(*corners), supports=supports, loads=[{"on": "top", "pressure": 1}])
    assert ask(beam, "peak('sxx', 'bottom')")[0].location == (0, 0)
