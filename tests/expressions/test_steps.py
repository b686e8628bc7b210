import numpy as np
import pytest

from verifem.errors import InputError
from verifem.expressions.evaluation import evaluate
from verifem.expressions.steps import Steps, is_plain
from verifem.expressions.syntax import parse

NAMES = {"a": 1.5, "kind": "steel"}


@pytest.mark.parametrize(
    "source",
    [
        "y",
        "-(x - a)^2 * (x - a) + sin(pi * a) / (y - x) - (x - y)",
        "where(0 < x < a and not y > 1, sqrt(x - 1), max(x, y, 2 * a))",
        "where(a > 1, x * x, 1 / 0) + x",
    ],
)
def test_the_steps_give_what_the_tree_gives(source):
    tree, (x, y) = parse(source), np.random.default_rng(1).uniform(-1, 3, (2, 50))
    steps = Steps(tree, NAMES, ("x", "y"))
    assert is_plain(tree, NAMES)
    for _ in range(2):
        np.testing.assert_array_equal(steps(x, y), evaluate(tree, {**NAMES, "x": x, "y": y}))


@pytest.mark.parametrize("source", ["x * (kind == 'steel')", "x * kind", "euler(x)", "atan2(y=x, x=1)"])
def test_text_formulas_and_named_arguments_are_left_to_the_tree(source):
    assert not is_plain(parse(source), NAMES)


def test_a_wrong_call_is_refused():
    with pytest.raises(InputError, match="too many"):
        Steps(parse("sin(x, 2)"), NAMES, ("x",))
