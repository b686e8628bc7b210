"""Peaks, reactions, walls, springs and foundations."""

import math

import numpy as np
import pytest

import verifem
from verifem.formulas.plates import levy_plate
from verifem.solver.plate.reactions import Carriers, Reaction
from verifem.solver.plate.wedges import harmful_roots

LAW = np.array([[1, 0.3, 0], [0.3, 1, 0], [0, 0, 0.35]])
SINES = [{"pressure": "4 * pi^4 * sin(pi*x) * sin(pi*y)"}]
WALL = {"along": [[0, 1], [1, 1]], "kind": "simple", "name": "wall"}


def first(plates, model):
    return next(plates.kind(model).build().solutions(tuple))


def test_peaks_in_a_zone_on_a_cut_and_on_an_edge_have_their_places(plates):
    keys = {"zones": {"spot": {"centre": [0.1, 0.5], "radius": 0.15}}, "cuts": {"line": [[-1, 0.25], [2, 0.25]]}}
    model = plates.rectangle("ssss", loads=SINES, **keys)
    exact = {"peak('w')": 1, "peak('w', 'spot')": 0.5**0.5, "peak('mxx', 'line')": 1.3 * math.pi**2 * 0.5**0.5}
    plates.covers(model, exact | {"trough('m2')": -0.7 * math.pi**2, "peak('qx', 's')": 2 * math.pi**3})
    assert first(plates, model).probes["peak"]("w", "spot").location == pytest.approx((0.25, 0.5), abs=1e-3)


@pytest.mark.parametrize("method", ["fem", "fd"])
def test_edges_share_their_corner_forces_and_balance_the_load(plates, method):
    """Under a sine, an edge carries the integral of its Kirchhoff shear, less half of each corner force."""
    supports = [{"on": {"y": 0}, "kind": "simple", "name": "front"}]
    model = plates.rectangle(
        "ssss", b=2, supports=supports, loads=[{"pressure": "sin(pi*x) * sin(pi*y/2)"}], method=method
    )
    w = 1 / (math.pi**4 * 1.25**2)
    along, corner = math.pi**2 * w * (0.25 + 1.7), 0.7 * math.pi**2 * w
    plates.covers(model, {"reaction('front')": along - corner, "reaction()": 8 / math.pi**2})


def test_a_column_in_a_simple_corner_takes_the_corner_force(plates):
    model = plates.rectangle("ssss", supports=[{"at": [0, 0], "kind": "simple", "name": "tie"}], loads=SINES)
    plates.covers(model, {"reaction('tie')": -1.4 * math.pi**2})


def test_a_wall_between_like_panels_acts_as_a_clamp(plates):
    moment = levy_plate("myy", 0.5, 0, 1, 1, 1, 1, 0.3, "clamped", "simple")
    model = plates.rectangle("ssss", b=2, supports=[WALL])
    plates.covers(model, {"myy(0.5, 1)": moment, "trough('m2', 'wall')": moment, "reaction('s') + reaction('wall')": 2})


def test_only_the_sum_of_two_reactions_is_finite_where_they_meet_in_a_singular_corner(plates):
    model = plates.polygon([(0, 0), (0.5, 0), (1, 0), (1, 1), (0, 1)], "cssss")
    alone, together = plates.measure(model, "reaction('c')", "reaction('c') + reaction('s')", tolerance="10%")
    assert (alone.verdict, together.verdict) == ("singular", "measured")
    assert together.value == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    ("degrees", "ends", "walls", "least"),
    [
        ([0, 360], [], ["simple"], 0.5),
        ([0, 360], [], ["clamped"], 0.5),
        ([0, 135, 270], ["simple", "simple"], ["free", "simple"], 180 / 135 - 1),  # each side as if simply supported
        ([0, 270, 360], [], ["clamped", "clamped"], 0.544484),
        ([0, 90, 180, 270, 360], [], ["simple"] * 4, 2),
    ],
)
def test_williams_exponents_at_walls(degrees, ends, walls, least):
    roots = harmful_roots(np.radians(degrees) + 0.3, [LAW] * len(walls), ends, walls)
    assert roots.real.min(initial=2) == pytest.approx(least, abs=1e-5)


def test_springs_hold_a_strip_as_they_would_a_beam(plates):
    supports = [{"on": "f", "spring": 40, "rotation_spring": 3}]
    end_moment = 1 / 12 / (1 + 2 / 3)
    exact = {"mxx(0, 0.1)": -end_moment, "peak('w')": 0.5 / 40 + 5 / 384 - end_moment / 8, "reaction('f')": 0.25}
    plates.covers(plates.rectangle("yfyf", b=0.25, supports=supports), exact)


def test_a_column_s_head_turns_by_its_moment_over_its_stiffness(plates):
    head = {"at": [0.5, 0.5], "radius": 0.2, "spring": 1e-5, "rotation_spring": 2e-5, "name": "head"}
    model = plates.rectangle("ffff", supports=[head], loads=[{"at": [1, 0.5], "force": 1e-9}])
    tilt = 0.5e-9 / (2e-5 + 1e-5 * 0.2**2 / 4)  # The plate is as good as rigid.
    deflection, force = plates.measure(model, "w(1, 0.5)", "reaction('head')")
    assert (deflection.value, force.value) == pytest.approx((1e-4 + tilt / 2, 1e-9), rel=1e-4)


@pytest.mark.parametrize("method", ["fem", "fd"])
def test_a_foundation_shares_a_sine_with_the_plate(plates, method):
    model = plates.rectangle("ssss", loads=SINES, foundation=4 * math.pi**4, method=method)
    plates.covers(model, {"w(0.5, 0.5)": 0.5, "reaction('foundation')": 8 * math.pi**2})


def test_a_foundation_raises_the_buckling_load(plates):
    exact = min(((m**2 + 1) ** 2 * math.pi**4 + 2000) / (m * math.pi) ** 2 for m in range(1, 6))
    plates.covers(plates.rectangle("ssss", foundation=2000, prestress={"sxx": -100}), {"load_factor()": exact})


def test_cautions_warn_of_a_large_deflection_and_of_a_foundation_that_pulls(plates):
    def notes(edges, **keys):
        return " ".join(caution.message for caution in first(plates, plates.rectangle(edges, **keys)).cautions)

    assert "deflects by 40." in notes("ssss", loads=[{"pressure": 100}])
    assert "slope reaches 1.35" in notes("ssss", loads=[{"pressure": 100}])
    assert "pulls on the plate, most near (0, 0)" in notes("ffff", foundation=1, loads=[{"at": [1, 1], "force": 1e-4}])
    assert not notes("ffff", foundation=1)  # It settles by a hundred thicknesses, and does not bend.


@pytest.mark.parametrize(
    ("keys", "measure", "words"),
    [
        ({"supports": [{"along": [[3, 0], [3, 1]], "kind": "simple"}]}, "w(0, 0)", "along: this line lies outside"),
        ({"supports": [{"on": "s", "kind": "simple", "spring": 1}]}, "w(0, 0)", "in place of `kind`"),
        ({"supports": [{"at": [0.5, 0.5], "rotation_spring": 1}]}, "w(0, 0)", "give the `radius`"),
        ({"supports": [{"on": "s", "spring": -1}]}, "w(0, 0)", "cannot be negative"),
        ({"supports": [{"on": "s", "kind": "free"}, WALL]}, "w(0, 0)", "can tip"),
        ({"supports": [WALL], "method": "fd"}, "w(0, 0)", "takes no wall"),
        ({"supports": [WALL]}, "qy(0.3, 1)", "qy jumps at (0.3, 1), on a wall"),
        ({"supports": [WALL]}, "reaction('wal')", "'wall'"),
        ({"cuts": {"s": [[0, 0], [1, 1]]}}, "w(0, 0)", "cuts.s: an edge or a zone has this name"),
        ({}, "peak('s1')", "unknown field"),
    ],
)
def test_bad_input_names_its_cause(plates, keys, measure, words):
    with pytest.raises(verifem.InputError) as caught:
        plates.measure(plates.rectangle("ssss", b=2, **keys), measure)
    assert words in str(caught.value)


def test_columns_found_together_give_what_each_gives_alone(plates):
    posts = [{"at": [x, y], "name": f"c{x}{y}"} for x in (0, 1, 2) for y in (0, 1)]
    supports = [post | ({"spring": 50} if post["at"] == [1, 1] else {"kind": "simple"}) for post in posts]
    solution = next(plates.kind(plates.rectangle("ffff", a=2.5, supports=supports)).build().solutions(tuple))
    for post in posts:
        alone = Reaction(solution.bending, Carriers.named(solution.problem, post["name"])).reading(solution.excitation)
        together = solution.reaction(post["name"])
        assert together.value == pytest.approx(alone.value, rel=1e-9)
        assert alone.estimate / 10 < together.estimate <= alone.estimate * (1 + 1e-6)


@pytest.mark.parametrize("stiffness", [0.25, 250])
def test_a_restrained_one_way_slab_has_a_finite_sagging_moment_though_its_corners_twist_without_limit(
    plates, stiffness
):
    """Between a simple edge and a free one the logarithm is one of pure twist, which leaves mxx bounded."""
    restraint = [{"on": "s", "kind": "simple", "rotation_spring": stiffness}]
    slab = plates.rectangle("fsfs", b=0.8, supports=restraint)
    peak, on_the_edge, principal = plates.measure(slab, "peak('mxx')", "mxx(0.5, 0)", "peak('m1')")
    assert (peak.verdict, principal.verdict) == ("measured", "singular")
    assert abs(peak.value - on_the_edge.value) <= peak.uncertainty + on_the_edge.uncertainty
    beam = 1 / 8 - 1 / 12 / (1 + 2 / stiffness)
    assert beam < peak.value < 1.1 * beam


def test_a_wall_that_is_slightly_out_of_square_has_no_reaction_of_its_own(plates):
    """Its λ is 1 - 0.81 δ², so the shear along it goes as δ/r, and the twist at its end does not vanish."""
    wall = {"along": [[0.7, 0], [0.693, 1]], "kind": "simple", "name": "wall"}
    slab = plates.rectangle("ssss", supports=[wall])
    share, twist, total, sagging = plates.measure(slab, "reaction('wall')", "mxy(0.7, 0)", "reaction()", "peak('m1')")
    assert (share.verdict, twist.verdict, sagging.verdict) == ("singular", "singular", "measured")
    assert "squarely" in share.note and "askew" in twist.note
    assert total.value == pytest.approx(1)


def test_every_bar_on_the_reaction_of_a_skew_slab_holds_the_value_that_refinement_reaches(plates):
    slab = plates.polygon([(0, 0), (1, 0), (0.6, 1), (-0.4, 1)], "cscs")
    (coarse,), (fine,) = (plates.measure(slab, "reaction('s')", tolerance=one) for one in ("30%", "0.1%"))
    assert fine.uncertainty < 0.1 * coarse.uncertainty
    for step in (step for step in (*coarse.history, *fine.history) if step.uncertainty):
        assert abs(step.value - fine.value) <= step.uncertainty + fine.uncertainty


def test_a_corner_that_is_examined_until_round_off_wins_keeps_its_evidence(plates):
    """The corners of a thicker panel have two close exponents, so the weaker fades only in very small cells."""
    corners = [[0.744, 0.021], [0.762, 0.021], [0.762, 0.196], [0.744, 0.196]]
    slab = plates.rectangle("cssc", b=0.6, regions=[{"outline": [{"at": at} for at in corners], "thickness": 0.0127}])
    assert [one.verdict for one in plates.measure(slab, "trough('m2')", "peak('m1')")] == ["singular"] * 2


def test_a_corner_that_nearly_allows_a_state_but_has_no_exponent_near_one_is_not_askew(plates):
    """With ν = 0.02, a free edge at 94° to a clamped one has λ = 1.12, so the moments vanish in the corner."""
    slab = plates.polygon([(0, 0), (1, 0), (0.93, 1), (-0.07, 1)], "cccf") | {"material": {"E": 1.2e7, "nu": 0.02}}
    (moment,) = plates.measure(slab, "myy(0, 0)")
    assert (moment.verdict, moment.value) == ("measured", 0)
