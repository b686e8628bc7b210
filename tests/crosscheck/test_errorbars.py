import math
import random

import pytest

from verifem.crosscheck.errorbars import error_bar, observed_order
from verifem.protocol import Reading


def bar(errors, **known):
    """Of a sequence that tends to 1."""
    return error_bar([Reading(1 + error, **known) for error in errors])


@pytest.mark.parametrize("count", [1, 2])
def test_two_solutions_prove_nothing(count):
    assert bar([0.0] * count) == math.inf


def test_an_exact_reading_needs_one_solution_and_never_has_a_bar_of_zero():
    assert 0 < bar([0.0], exact=True) < 1e-14
    assert bar([0.0], exact=True, error_floor=1e-9) == 1e-9


def test_an_element_that_happens_to_be_exact_is_left_with_round_off():
    assert 3e-13 <= bar([1e-13, -2e-13, 3e-13], error_floor=1e-12) < 1e-11


@pytest.mark.parametrize("ratio", [0.25, 0.5, 0.8, 0.9, -0.25, -0.6, -0.9])
@pytest.mark.parametrize("count", [3, 4, 6])
def test_steady_and_oscillating_convergence_is_covered(ratio, count):
    errors = [0.1 * ratio**i for i in range(count)]
    assert abs(errors[-1]) <= bar(errors) < math.inf
    assert ratio < 0 or bar(errors) < 10 * errors[-1]


@pytest.mark.parametrize(
    "errors",
    [
        [0.1, 0.01, 0.01],
        [0.4, 0.1, 0.01, 0.01],
        [0.4, 0.02, 0.02, 0.005],
        [0.1, -0.02, -0.0199],
        [0.3, 0.01, 0.01, 0.0099],
    ],
)
def test_solutions_that_agree_by_chance_are_not_believed(errors):
    assert bar(errors) >= abs(errors[-1])


@pytest.mark.parametrize(
    "errors",
    [[0.1, 0.2, 0.3, 0.4], [1, 2, 4, 8], [0.1, -0.1, 0.1, -0.1], [0.1, 0.1, 0.2], [1.02**i for i in range(6)]],
    ids=["logarithmic", "power", "swinging", "late", "weak"],
)
def test_what_stalls_or_grows_has_no_bar(errors):
    assert bar(errors) == math.inf


@pytest.mark.parametrize("errors", [[3e-5, 3e-5, -1e-5], [4e-5, 2e-5, 3e-5, -1e-5]])
def test_changes_within_the_jitter_are_no_stall_and_the_bar_covers_them(errors):
    def with_jitter(last):
        return error_bar([Reading(1 + one, jitter=last * 4 ** (len(errors) - i)) for i, one in enumerate(errors, 1)])

    assert 4e-5 < with_jitter(1e-5) < 1e-4
    assert with_jitter(5e-6) == math.inf


def test_a_solvers_own_estimate_is_used_only_while_it_holds():
    def estimated(*pairs):
        return error_bar([Reading(value, estimate=estimate) for value, estimate in pairs])

    assert estimated((1.1, 0.5), (1.01, 0.05), (1.001, 0.005)) == pytest.approx(0.005)
    assert estimated((1.4, 1e-4), (1.1, 1e-5), (1.025, 1e-6)) >= 0.025
    assert estimated((1.0, 0.1), (1.0, 0.1), (1.0, math.inf)) == math.inf
    assert estimated((1.0, 0.1), (1.0, 0.1), (1.2, math.inf)) == math.inf


def test_sums_of_two_orders_are_nearly_always_covered():
    """Terms of opposite sign make the values turn round, which is where extrapolation fails."""
    rng, covered, trials = random.Random(3), 0, 3000
    for _ in range(trials):
        rate = rng.choice([0.5, 0.25, 1 / 16])
        second, faster = rng.uniform(-5, 5), rate * rng.choice([0.5, 0.25])
        errors = [0.1 * (rate**i + second * faster**i) for i in range(rng.randint(3, 6))]
        covered += bar(errors, rate=rate) >= abs(errors[-1])
    assert covered >= 0.99 * trials


def test_the_observed_order():
    unknowns = [100, 400, 1600]
    assert observed_order(unknowns, [1 + n**-1.5 for n in unknowns]) == pytest.approx(1.5)
    for values in ([1, 1, 1], [1, 2, 1], [1, 2, 4]):
        assert observed_order(unknowns, values) is None
