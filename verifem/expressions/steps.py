"""An expression of the coordinates is evaluated many times, so it is first laid out as a list of steps.

What does not vary is worked out once, and a part that stands in several places is one step.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from verifem.expressions.evaluation import ARITHMETIC, FUNCTIONS, Evaluation
from verifem.expressions.syntax import Node


def is_plain(tree: Node, names: Mapping[str, float | str]) -> bool:
    """Tell whether an expression holds only numbers and built-in functions, whose arguments are given by place."""
    return not any(
        node.kind in ("text", "keyword")
        or (node.kind == "call" and node.text not in FUNCTIONS)
        or (node.kind == "name" and isinstance(names.get(node.text), str))
        for node in tree.walk()
    )


class _Step(NamedTuple):
    result: int
    operation: Callable[..., Any]
    operands: tuple[int, ...]


class Steps:
    """A plain expression, as operations on numbered values. The first values are the coordinates."""

    def __init__(self, tree: Node, names: Mapping[str, float | str], coordinates: Sequence[str]) -> None:
        self._evaluation, self._count = Evaluation(names, {}, {}), len(coordinates)
        self._values: list[Any] = [None] * len(coordinates)
        """These are the constants, with None in the place of each value that varies."""
        self._numbers: dict[tuple[object, ...], int] = {("name", name): at for at, name in enumerate(coordinates)}
        self._steps: list[_Step] = []
        with np.errstate(all="ignore"):
            self._result = self._number_of(tree)
        self._last_use = {operand: step.result for step in self._steps for operand in step.operands}

    def _number_of(self, node: Node) -> int:
        """Return the number of a node's value, adding its step if no equal node has been met."""
        if node.kind == "group":
            return self._number_of(node.operands[0])
        operands = tuple(map(self._number_of, node.operands))
        key = (node.kind, node.text, *operands)
        if key not in self._numbers:
            self._numbers[key], given = len(self._values), [self._values[operand] for operand in operands]
            if any(value is None for value in given):
                self._steps.append(_Step(len(self._values), self._operation(node), operands))
                self._values.append(None)
            else:
                self._values.append(self._evaluation.apply(node, given) if given else self._evaluation.value(node))
        return self._numbers[key]

    def _operation(self, node: Node) -> Callable[..., Any]:
        if node.kind == "call":
            return FUNCTIONS[self._evaluation.by_place(node).text]
        if node.text in ARITHMETIC and len(node.operands) == 2:
            return ARITHMETIC[node.text]
        evaluation = self._evaluation
        return lambda *values: evaluation.apply(node, list(values))

    def __call__(self, *position: Any) -> Any:
        assert len(position) == self._count
        values = [*position, *self._values[self._count :]]
        with np.errstate(all="ignore"):
            for result, operation, operands in self._steps:
                values[result] = operation(*[values[operand] for operand in operands])
                for operand in operands:  # A long expression would otherwise hold hundreds of large arrays.
                    if self._last_use[operand] == result:
                        values[operand] = None
        return values[self._result]
