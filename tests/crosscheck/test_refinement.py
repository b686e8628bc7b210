import math
import random
from types import SimpleNamespace

import pytest

from verifem.crosscheck.measure import Measure
from verifem.crosscheck.refinement import Budget, Question, refine
from verifem.crosscheck.verdicts import as_expected, judge
from verifem.errors import InputError, SolveError
from verifem.protocol import Reading


class Sequence:
    """A model whose probes are functions of the level of refinement."""

    theory = ""

    def __init__(self, **probes):
        self.probes, self.heard = probes, []

    def solutions(self, goals):
        for level in range(30):
            probes = {name: (lambda read=read, level=level: read(level)) for name, read in self.probes.items()}
            yield SimpleNamespace(unknowns=10 * 2**level, probes=probes, notes=())
            self.heard.append(goals())


def settling(limit, error=1.0, ratio=0.25, **known):
    return lambda level: Reading(limit + error * ratio**level, **known)


def ask(model, reference, tolerance=0.01, measure="v()", relative=False, **budget):
    return refine(model, [Question("check", Measure(measure), reference, tolerance, relative)], Budget(**budget))[0][0]


@pytest.mark.parametrize(
    ("value", "bar", "verdict"),
    [
        (10.75, 0.25, "agrees"),
        (9.25, 0.25, "agrees"),
        (10.875, 0.25, "undecided"),
        (11.25, 0.25, "undecided"),
        (8.5, 0.25, "differs"),
        (10, math.inf, "undecided"),
        (math.nan, 0, "undecided"),
    ],
)
def test_the_rule(value, bar, verdict):
    assert judge(value, bar, 10, 1) == verdict


def test_either_accepts_only_a_decision():
    verdicts = ("agrees", "differs", "undecided", "singular", "measured")
    assert [as_expected(verdict, "either") for verdict in verdicts] == [True, True, False, False, False]


@pytest.mark.parametrize(
    ("reference", "verdict"), [(5, "agrees"), (5.00999, "agrees"), (5.01001, "differs"), (None, "measured")]
)
def test_refinement_goes_on_until_the_bar_is_a_tenth_of_the_tolerance_and_the_verdict_clear(reference, verdict):
    answer = ask(Sequence(v=settling(5)), reference)
    assert answer.verdict == verdict
    assert abs(answer.value - 5) <= answer.uncertainty <= 0.001


def test_the_bar_never_looks_at_the_formula():
    near, far = (ask(Sequence(v=settling(5)), reference).history for reference in (5, 50))
    assert near == far


def test_a_coarse_solution_that_hits_the_formula_does_not_end_the_search():
    assert ask(Sequence(v=settling(5)), 6).verdict == "differs"


def test_a_spent_budget_leaves_it_undecided():
    for budget in ({"solutions": 4}, {"unknowns": 80}):
        answer = ask(Sequence(v=settling(5)), 5, 1e-4, **budget)
        assert (answer.verdict, len(answer.history)) == ("undecided", 4)
        assert "budget" in answer.note


def test_a_formula_on_the_edge_of_the_tolerance_is_undecided():
    answer = ask(Sequence(v=settling(5)), 5.5, 0.5)
    assert answer.verdict == "undecided"
    assert "just the tolerance" in answer.note


def test_no_tolerance_below_the_noise_can_be_met():
    answer = ask(Sequence(v=settling(5, error_floor=1e-3)), 5, 1e-6)
    assert answer.verdict == "undecided"
    assert "Round-off" in answer.note


def test_a_value_that_creeps_up_for_ever_never_agrees():
    answer = ask(Sequence(v=lambda level: Reading(5 + 1e-6 * level)), 5)
    assert (answer.verdict, answer.uncertainty) == ("undecided", None)


def test_an_exact_model_is_solved_once():
    answer = ask(Sequence(v=settling(5, 0, exact=True)), 5)
    assert (answer.verdict, len(answer.history)) == ("agrees", 1)


def test_a_singular_quantity_has_no_value():
    answer = ask(Sequence(v=settling(5, singular="a sharp corner")), 5)
    assert (answer.verdict, answer.value, answer.note) == ("singular", None, "a sharp corner")


def test_a_free_motion_cancels_only_in_a_relative_displacement():
    model = Sequence(**{name: settling(at, singular="it floats", drift=(1.0,)) for name, at in (("u", 2), ("v", 5))})
    assert ask(model, 3, measure="v() - u()").verdict == "agrees"
    assert ask(model, 7, measure="v() + u()").verdict == "singular"


def test_a_solver_that_gives_nan_is_an_error_and_no_verdict():
    with pytest.raises(SolveError, match="no finite value"):
        ask(Sequence(v=settling(math.nan)), 5)


def test_errors_cannot_hide_by_cancelling_or_behind_a_maximum():
    model = Sequence(u=settling(2), v=settling(5))
    difference = ask(model, 3, measure="v() - u()", solutions=3)
    assert difference.verdict == "undecided"
    # The true value is 6, though the first three solutions all give 5.9.
    capped = ask(Sequence(v=settling(6, -2)), 5.9, measure="max(v(), 5.9)")
    assert capped.verdict == "differs"


def test_dividing_by_what_tends_to_zero_gives_no_verdict():
    assert ask(Sequence(v=settling(0)), 1e3, 10, "1 / v()").verdict == "undecided"


def test_the_model_hears_how_small_each_error_must_become():
    model = Sequence(v=settling(5))
    ask(model, None, 0.1, "10 * v()")
    assert [goal.target for goal in model.heard[0]] == [pytest.approx(1e-3)]


def test_no_wrong_verdict_on_random_sequences():
    rng, decided = random.Random(4), 0
    for _ in range(500):
        limit, tolerance = rng.uniform(1, 10), 10 ** rng.uniform(-4, -1.5)
        first, second, ratio = rng.uniform(-1, 1), rng.uniform(-3, 3), rng.choice([0.25, 0.25, -0.25, 0.5])

        def read(level, terms=(limit, first, second, ratio)):
            return Reading(terms[0] + terms[1] * terms[3] ** level + terms[2] / 8**level)

        miss = tolerance * rng.uniform(-2, 2)
        answer = ask(Sequence(v=read), limit / (1 + miss), tolerance, relative=True, unknowns=10**9)
        assert answer.verdict in ("undecided", "agrees" if abs(miss) <= tolerance else "differs")
        decided += answer.verdict != "undecided"
    assert decided > 480


def test_a_window_narrower_than_the_bar_is_not_missed():
    window = "abs(v() - 5) < 1e-4"
    assert ask(Sequence(v=settling(5)), 1, measure=window).verdict == "agrees"
    short = ask(Sequence(v=settling(5)), 1, measure=window, solutions=4)
    assert (short.verdict, short.uncertainty) == ("undecided", pytest.approx(1))
    assert "switch" in short.note


@pytest.mark.parametrize(
    ("measure", "truth"),
    [("floor(v() + 0.999)", 5), ("sign(v() - 5.001)", -1), ("where(v() > 5.001, 7, v())", 5), ("v() < 5.001", 1)],
)
def test_an_open_switch_drives_refinement(measure, truth):
    assert ask(Sequence(v=settling(5)), truth, measure=measure).verdict == "agrees"


def failing(level):
    raise InputError("outside the body")


def awkward():
    return Sequence(
        v=settling(5),
        up=settling(9, singular="a notch", unbounded=1),
        some=settling(9, singular="a corner"),
        bad=failing,
        slow=lambda level: Reading(float(level)),
        free=settling(2, singular="it floats", drift=(1.0,)),
    )


@pytest.mark.parametrize(
    ("measure", "truth"),
    [
        *((f"where(v() < 5.01, v(), {probe}())", 5) for probe in ("up", "some", "bad", "slow")),
        ("where(1 > 2, bad(), v())", 5),
        ("v() > 6 and bad() > 0", 0),
        ("bad() > 0 or v() < 6", 1),
        ("min(up(), 235)", 235),
        ("max(-2*up(), v())", 5),
        ("min(up(), up()/2, v())", 5),
        ("up() > v()", 1),
    ],
)
def test_a_branch_that_is_not_taken_does_no_harm(measure, truth):
    answer = ask(awkward(), truth, measure=measure)
    assert (answer.verdict, answer.settled) == ("agrees", True)
    assert 40 <= answer.history[-1].unknowns < 5000


@pytest.mark.parametrize(
    "measure",
    ["max(up(), 235)", "min(some(), 235)", "235/up()", "up() - up()", "where(v() > 4, up(), 1)", "abs(free()) < 1e9"],
)
def test_a_singular_reading_that_counts_makes_the_measure_singular(measure):
    assert ask(awkward(), 1, measure=measure).verdict == "singular"


@pytest.mark.parametrize("measure", ["where(v() > 4, bad(), 1)", "v() > 4 and bad() > 0"])
def test_an_error_in_the_branch_that_is_taken_is_raised(measure):
    with pytest.raises(InputError, match="outside the body"):
        ask(awkward(), 1, measure=measure)


def test_a_probe_that_occurs_twice_has_one_error():
    alone, twice = (ask(Sequence(v=settling(5)), None, 0, one, solutions=5) for one in ("v()", "v()/(v() + 1)"))
    slope = 1 / 36
    assert 1 <= twice.uncertainty / (slope * alone.uncertainty) < 1.2


def test_the_error_of_a_measured_argument_is_carried():
    class Nested(Sequence):
        def solutions(self, goals):
            for solution in super().solutions(goals):
                solution.probes["f"] = lambda x: Reading(100 * x, exact=True)
                yield solution

    answer = ask(Nested(v=settling(5)), 500, 1, "f(v())")
    assert abs(answer.value - 500) <= answer.uncertainty <= 0.1


def test_singular_must_hold_on_the_finest_solutions():
    def singular_on(levels, **known):
        return lambda level: settling(5, **({"singular": "above the peak", **known} if level in levels else {}))(level)

    assert ask(Sequence(v=singular_on({2})), 5).verdict == "agrees"
    assert ask(Sequence(v=singular_on({2})), 5, solutions=3).verdict == "undecided"
    assert ask(Sequence(v=singular_on(range(6), unproven=True)), 5).verdict == "agrees"
    doubtful = ask(Sequence(v=singular_on(range(30), unproven=True)), 5)
    assert (doubtful.verdict, doubtful.value) == ("undecided", None)
    assert "above the peak" in doubtful.note


def test_the_bar_is_a_sum_of_named_parts_and_refinement_lessens_that_of_the_data():
    model = Sequence(v=lambda level: Reading(5 + 0.5**level, exact=True, data_error=2 * 0.5**level, error_floor=1e-6))
    assert ask(model, 10, 0.1, "2*v()").verdict == "agrees"
    assert model.heard[0][0].too_large("data")
    assert not model.heard[0][0].too_large("discretisation")
    short = ask(model, 10, 0.1, "2*v()", solutions=3)
    assert (short.parts.data, short.parts.round_off) == pytest.approx((1, 2e-6))
    assert "integrating the loads" in short.note
    assert "Round-off" not in short.note


@pytest.mark.parametrize(("limit", "widest", "narrowest"), [(0.0, 3e-5, 3e-5 / 4), (2e-4, 1e-6, 1e-6 / 4)])
def test_the_digits_of_a_small_value_are_pursued_and_those_of_a_zero_are_not(limit, widest, narrowest):
    answer = ask(Sequence(v=settling(limit, scale=1.0)), None, relative=True)
    assert abs(answer.value - limit) <= answer.uncertainty and not answer.note
    assert narrowest < answer.uncertainty <= widest
