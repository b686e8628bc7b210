"""An expression is evaluated here over intervals, which gives bounds on all its values in a box of its names.

The bounds hold to round-off for every operator and built-in function. They are the least possible if each name occurs
once, and otherwise close in as the box shrinks. A formula of the library or a Python function is only sampled.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from verifem.errors import InputError, UnknownNameError
from verifem.expressions.evaluation import FUNCTIONS, Evaluation, Functions
from verifem.expressions.interval_rules import ANYTHING, RULES, Interval, as_interval, compare_texts, truth
from verifem.expressions.syntax import Node

__all__ = ["Interval", "enclose", "sample_shares"]

DENSE_SAMPLES = 257
"""A function that cannot be looked into is tried at so many points in all, which the boxes share."""
FEWEST_SAMPLES = 9
"""However many boxes there are, each gets so many points, or all its corners if those are more."""
_MOST_CORNERS = 8
"""The corners of a box are all tried up to this dimension, in which there are 256 of them."""
_MOST_SINGLE_CALLS = 2000
"""Beyond so many points a function is first offered whole arrays, since calls one by one would be slow."""


def enclose(tree: Node, names: Mapping[str, Any], library: Functions | None = None) -> Interval:
    """Return bounds on the expression, where each name is a number, a text, an array or an `Interval`.

    Arrays stand for many boxes at once, and are broadcast together. A comparison gives [0, 0] or [1, 1] where it is
    decided throughout a box, and [0, 1] where it may not be. The bounds cover the part of a box in which the
    expression has a value, and are NaN if it has none anywhere.
    """
    with np.errstate(all="ignore"):
        low, high = as_interval(_enclose(tree, Evaluation(names, {}, {} if library is None else library)))
    ends = [low, high, *(end for value in names.values() if isinstance(value, Interval) for end in value)]
    if len(shapes := {getattr(end, "shape", ()) for end in ends}) == 1:
        return Interval(low, high)
    shape = np.broadcast_shapes(*shapes)
    return Interval(np.broadcast_to(low, shape), np.broadcast_to(high, shape))


@cache
def sample_shares(dimension: int, count: int) -> np.ndarray:
    """Return about `count` points of the unit box as rows: a grid with its corners, or else scattered points too."""
    along = int(count ** (1 / dimension) + 1e-9)
    if along >= 3:
        return np.array(list(product(np.linspace(0, 1, along), repeat=dimension)))
    scattered = np.random.default_rng(0).random((count, dimension))
    corners = list(product((0.0, 1.0), repeat=dimension)) if dimension <= _MOST_CORNERS else scattered.round()
    return np.vstack([corners, np.full(dimension, 0.5), scattered])


def _enclose(node: Node, evaluation: Evaluation) -> Any:
    """Return an `Interval`, or the plain value of a part that depends on none."""
    if not any(isinstance(evaluation.names.get(name), Interval) for name in node.names()):
        return evaluation.value(node)
    if node.kind == "name":
        return evaluation.names[node.text]
    if node.kind in ("group", "keyword"):
        return _enclose(node.operands[0], evaluation)
    if node.kind == "call" and node.text in FUNCTIONS:
        node = evaluation.by_place(node)
    if node.kind == "call" and node.text == "where":
        return _where(node, evaluation)
    values = [_enclose(operand, evaluation) for operand in node.operands]
    if not any(isinstance(value, Interval) for value in values):
        return evaluation.apply(node, values)
    if node.kind == "call" and node.text not in FUNCTIONS:
        return _sampled(lambda arguments: evaluation.apply(node, arguments), values)
    if any(isinstance(value, str) for value in values):
        return compare_texts(node.text)
    if node.text == "*" and node.operands[0] == node.operands[1]:
        return RULES["^"](values[0], as_interval(2.0))
    return RULES[node.text](*map(as_interval, values))


def _where(node: Node, evaluation: Evaluation) -> Any:
    """Return bounds on the branches that may be taken. One that is taken in no box is not evaluated."""
    condition = truth(as_interval(_enclose(node.operands[0], evaluation)))
    for branch, decided in zip(node.operands[1:], (condition.low == 1, condition.high == 0), strict=True):
        if np.all(decided):
            return _enclose(branch, evaluation)
    then, otherwise = (_branch(branch, evaluation) for branch in node.operands[1:])
    return RULES["where"](condition, then, otherwise)


def _branch(node: Node, evaluation: Evaluation) -> Interval:
    """Return bounds on a branch that may not be taken, and is then free to have no value."""
    try:
        value = _enclose(node, evaluation)
    except UnknownNameError:
        raise
    except InputError:
        return ANYTHING
    return ANYTHING if isinstance(value, str) else as_interval(value)


def _sampled(function: Callable[[list[Any]], Any], values: Sequence[Any]) -> Interval:
    """Return the extremes of a function at many points of each box, or no bounds if it fails at any of them."""
    varying = [index for index, value in enumerate(values) if isinstance(value, Interval | np.ndarray)]
    ends = np.array(np.broadcast_arrays(*(end for index in varying for end in as_interval(values[index]))))
    lows, highs = ends[0::2].reshape(len(varying), 1, -1), ends[1::2].reshape(len(varying), 1, -1)
    shares = sample_shares(len(varying), max(FEWEST_SAMPLES, DENSE_SAMPLES // max(lows.shape[-1], 1)))
    shares = shares[:1] if np.array_equal(lows, highs) else shares
    points = np.clip(lows + shares.T[:, :, None] * (highs - lows), lows, highs)

    def at(point: Sequence[Any]) -> Any:
        arguments = dict(enumerate(values)) | dict(zip(varying, point, strict=True))
        return function(list(arguments.values()))

    found = _at_points(at, points.reshape(len(varying), -1)).reshape(points.shape[1:])
    failed = np.isnan(found).any(axis=0)
    low, high = np.where(failed, -np.inf, found.min(axis=0)), np.where(failed, np.inf, found.max(axis=0))
    return Interval(low.reshape(ends.shape[1:]), high.reshape(ends.shape[1:]))


def _at_points(function: Callable[[Sequence[Any]], Any], points: np.ndarray) -> np.ndarray:
    """Return a function's value at each column of `points`, with NaN where it has none."""
    found = np.full(points.shape[1], np.nan)
    finite = np.flatnonzero(np.isfinite(points).all(axis=0))
    if len(finite) > _MOST_SINGLE_CALLS:
        with suppress(ValueError, TypeError):
            found[finite] = np.reshape(function(list(points[:, finite])), len(finite))
            return found
    for index in finite:
        try:
            found[index] = function(points[:, index].tolist())
        except UnknownNameError:
            raise
        except ValueError:
            continue
    return found
