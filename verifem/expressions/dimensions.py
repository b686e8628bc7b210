"""The dimension of an expression is worked out here, to warn of a formula that does not fit its measure.

Nothing is concluded where a symbol has no unit, because a bare number may stand for anything.
"""

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, Literal

from verifem.errors import InputError
from verifem.expressions.evaluation import FUNCTIONS
from verifem.expressions.scope import Scope
from verifem.expressions.speeds import unit_of_speed
from verifem.expressions.syntax import Node, expressions_in, parse
from verifem.expressions.units import describe, split_quantity
from verifem.protocol import FREQUENCY, LENGTH, NUMBER, Dimension

Found = Dimension | Literal["constant"] | None
"""None is unknown. A constant is a pure number as a factor, and takes the dimension of what it is added to."""

Readings = Sequence[Dimension | None]
"""These are the dimensions of a measure's calls of probes, with None for a call in a branch that is not taken."""

_KEEPING = ("abs", "floor", "ceil", "round", "min", "max", "hypot", "where")
_ROOTS = {"sqrt": 1 / 2, "cbrt": 1 / 3}
_EVERYDAY = {0, 0.5, 1, 2, 3, 4}
"""These numbers are taken for pure factors even where the model has a size or a load of the same value."""
_LARGEST_FACTOR = 12
"""The pure factors of everyday formulas go up to that of a rectangle's second moment of area."""
_SAME_POWER = 0.03
"""Powers are compared this loosely because an exponent of 2/3 is often typed as 0.67."""
_POWER_STEPS = 6
"""A formula has a dimension only if it scales by whole sixths, which covers square and cube roots."""


def dimension_warning(
    measure: str,
    given: Mapping[str, Any],
    scope: Scope,
    readings: Readings,
    model: object,
    others: Mapping[str, Readings] | None = None,
) -> tuple[str, str] | None:
    """Return the key and a warning if one of the `given` values (formula, limits, tolerance) does not fit the measure.

    `readings` holds the dimension of each call of a probe, and `model` is the `[model]` table as it was given.
    `others` holds the readings of those given values that read a model.
    """
    for key, raw in given.items():
        if not isinstance(raw, str):
            continue
        analysis = _Analysis(scope, _SizesOf(model))
        if others and key in others:
            found = analysis.of_measure(parse(raw), others[key])
        else:
            found = scope.value(raw).dimension if split_quantity(raw) else analysis.of(parse(raw))
        if not isinstance(found, Dimension) and not analysis.clash:
            continue
        if analysis.clash:
            return key, f"its dimensions do not fit together: it adds or compares {analysis.clash}"
        if _factor_of_unit_load(parse(measure), model):
            continue
        wanted = analysis.of_measure(parse(measure), readings)
        if isinstance(found, Dimension) and isinstance(wanted, Dimension) and not _same(found, wanted):
            if _is_unit_slice(model) and _same(found._replace(length=found.length + 1), wanted) and wanted.length >= 0:
                continue
            cause = (
                f"its dimension is not the measure's: it is {describe(found)}, and the measure is {describe(wanted)}"
            )
            return key, f"{cause}; look for a missing factor, or a number that needs its unit"
    return None


def misfit_of_key(tree: Node, wanted: Dimension, scope: Scope, model: object, coordinates: Sequence[str] = ()) -> str:
    """Say how the expression of a model's key misses the dimension that it needs, if that is sure.

    It is not sure if a number is a factor, since that may be a size such as a tributary width.
    """
    if not any(scope.values[name].dimension or name in scope.expressions for name in tree.names() & set(scope.values)):
        return ""
    analysis = _Analysis(scope, None, [name for name in coordinates if name in ("x", "y", "z")])
    found = analysis.of(tree)
    if analysis.clash:
        return f"adds or compares {analysis.clash}"
    if not isinstance(found, Dimension) or _same(found, wanted) or found == NUMBER:
        return ""
    is_one_thick = isinstance(model, Mapping) and model.get("thickness") == 1
    if is_one_thick and _same(found._replace(length=found.length - 1), wanted):
        return ""
    return f"is {describe(found)}, but {describe(wanted)} is needed"


def _is_unit_slice(model: object) -> bool:
    """Tell whether the model is in plane strain and 1 thick, so that its forces are also those per unit of length."""
    return isinstance(model, Mapping) and model.get("kind") == "plane-strain" and model.get("thickness") == 1


def _factor_of_unit_load(measure: Node, model: object) -> bool:
    """Tell whether the measure has a factor on a load of size 1, as `stress = -1`, and so stands for that load."""
    if not isinstance(model, Mapping) or not any(name.endswith("factor") for name in measure.names("call")):
        return False
    return 1 in _sizes([part for key, part in model.items() if "stress" in key or "load" in key])


def unit_of(measure: str, scope: Scope, readings: Readings) -> str:
    """Return a measure's unit, or nothing if a number scales it: that may be a size or a change of unit."""
    found = _Analysis(scope, None).of_measure(parse(measure), readings)
    return _label(found, measure, scope)


def _label(found: Found, source: str, scope: Scope) -> str:
    """Return the unit of an expression of this dimension. One that holds a speed of rotation is not in Hz."""
    if found == FREQUENCY and (unit := unit_of_speed(source, scope)):
        return unit
    return scope.units.label(found) if isinstance(found, Dimension) else ""


def dimension_of(tree: Node, scope: Scope) -> Dimension | None:
    """Return the dimension of an expression, or None if it is unknown. Every number in it counts as a pure factor."""
    found = _Analysis(scope, set(), coordinates=("x", "y", "z")).of(tree)
    return found if isinstance(found, Dimension) else None


def unit_of_limit(limit: object, scope: Scope, model: object) -> str:
    """Return the unit of a limit, if it shows one. The measure is compared with it, and so is in that unit too."""
    if not isinstance(limit, str):
        return ""
    if split_quantity(limit):
        return _label(scope.value(limit, timed=True).dimension or NUMBER, limit, scope)
    tree = parse(limit)
    if not tree.names("call") <= set(FUNCTIONS):
        return ""
    found = _Analysis(scope, _SizesOf(model)).of(tree)
    return _label(found, limit, scope)


def parameter_dimensions(scope: Scope, model: object) -> dict[str, Dimension]:
    """Return the dimension of each parameter whose unit is given or follows from those of the others.

    A number in an expression may itself be a size or a load if it is large, or if the `model` holds it too.
    """
    numbers = {float(text) for tree in scope.expressions.values() for text in tree.names("number")}
    sizes = (_sizes(model) - _EVERYDAY) | {number for number in numbers if number > _LARGEST_FACTOR}
    analysis, found = _Analysis(scope, sizes), {}
    for name, value in scope.values.items():
        dimension = value.dimension or analysis.of(Node("name", name))
        if isinstance(dimension, Dimension):
            found[name] = dimension
    return found


class _Analysis:
    """The dimensions of the expressions of one check.

    `sizes` are the numbers that may stand for a size or a load, and so are no pure factors. None stands for all.
    """

    def __init__(self, scope: Scope, sizes: Container[float] | None, coordinates: Sequence[str] = ()) -> None:
        self.scope, self.sizes, self.coordinates = scope, sizes, coordinates
        self.clash = ""
        """This names the first two dimensions that were added or compared although they differ."""
        self._parameters: dict[str, Found] = {}
        self._probes: dict[int, Dimension | None] = {}

    def of_measure(self, tree: Node, readings: Readings) -> Found:
        """Return the dimension of a measure, given that of each call of a probe in the order of evaluation."""
        calls = [node for node in tree.in_turn() if node.kind == "call" and node.text not in FUNCTIONS]
        if len(calls) != len(readings):
            calls = [node for node in calls if node.text not in self.scope.library]
        if len(calls) != len(readings):
            return None
        self._probes = {id(node): dimension for node, dimension in zip(calls, readings, strict=True)}
        return self.of(tree)

    def of(self, tree: Node) -> Found:
        """Return the dimension of an expression, after finding those of the computed parameters that it needs."""
        needed = self.scope.with_sources(tree.names())
        for name, expression in self.scope.expressions.items():
            if name in needed and name not in self._parameters:
                found = self._of(expression)
                self._parameters[name] = None if found == "constant" else found
        return self._of(tree)

    def _of(self, node: Node) -> Found:
        if node.kind in ("number", "text"):
            return "constant"
        if node.kind == "name":
            if node.dimension is not None:
                return node.dimension
            if node.text in self.coordinates and node.text not in self.scope.values:
                return LENGTH
            if node.text not in self.scope.values:
                return "constant"
            return self._parameters.get(node.text, self.scope.values[node.text].dimension)
        if id(node) in self._probes:
            return self._probes[id(node)]
        parts = [self._of(operand) for operand in node.operands]
        if node.kind == "call":
            return self._call(node, parts)
        if node.kind != "operator" or node.text in ("+", "-"):
            return self._common(parts)
        if node.text == "^":
            return self._power(parts[0], node.operands[1])
        if node.text in ("*", "/"):
            return self._product(node, parts)
        if node.text not in ("and", "or", "not"):
            self._common(parts)
        return NUMBER

    def _common(self, parts: Sequence[Found]) -> Found:
        """Return the dimension that the terms of a sum or a comparison share, and note a clash if they do not."""
        if None in parts:
            return None
        known = [part for part in parts if isinstance(part, Dimension)]
        for other in known[1:]:
            if not _same(known[0], other):
                self.clash = self.clash or f"{describe(known[0])} and {describe(other)}"
                return None
        return known[0] if known else "constant"

    def _product(self, node: Node, parts: Sequence[Found]) -> Found:
        if None in parts:
            return None
        if parts[0] == parts[1] == "constant":
            return "constant"
        for operand, part in zip(node.operands, parts, strict=True):
            if part == "constant" and (self.sizes is None or any(one in self.sizes for one in _factors(operand))):
                return None
        left, right = (part if isinstance(part, Dimension) else NUMBER for part in parts)
        sign = 1 if node.text == "*" else -1
        return _rounded(*(first + sign * second for first, second in zip(left, right, strict=True)))

    def _power(self, base: Found, exponent: Node) -> Found:
        if not isinstance(base, Dimension) or base == NUMBER:
            return base
        with suppress(InputError):
            power = self.scope.evaluate(exponent)
            if math.isfinite(power):
                return _rounded(*(one * power for one in base))
        return None

    def _call(self, node: Node, parts: Sequence[Found]) -> Found:
        if node.text not in FUNCTIONS:
            return self._by_scaling(node, parts)
        if any(operand.kind == "keyword" for operand in node.operands):
            return None
        if node.text == "where":
            branches = zip(node.operands[1:], parts[1:], strict=True)
            return self._common([part for branch, part in branches if not self._passed_over(branch)])
        if node.text in _KEEPING:
            return self._common(parts)
        if node.text in _ROOTS:
            return self._power(parts[0], Node("number", repr(_ROOTS[node.text])))
        return "constant" if all(part == "constant" for part in parts) else NUMBER

    def _passed_over(self, branch: Node) -> bool:
        """Tell whether a branch has probes, of which none was read."""
        dimensions = [self._probes[id(node)] for node in branch.walk() if id(node) in self._probes]
        return bool(dimensions) and all(dimension is None for dimension in dimensions)

    def _by_scaling(self, node: Node, parts: Sequence[Found]) -> Found:
        """Find a formula's dimension from how its value grows when lengths, forces and times are doubled in turn."""
        dimensions = [part for part in parts if isinstance(part, Dimension)]
        if len(dimensions) != len(parts) or not parts:
            return None

        def value(length: float, force: float, time: float) -> float:
            names, arguments = {}, []
            for i, (operand, dimension) in enumerate(zip(node.operands, dimensions, strict=True)):
                factor = length**dimension.length * force**dimension.force * time**dimension.time
                names[str(i)] = self.scope.evaluate(operand) * factor
                name = Node("name", str(i), dimension=dimension)
                arguments.append(Node("keyword", operand.text, (name,)) if operand.kind == "keyword" else name)
            return self.scope.evaluate(Node("call", node.text, tuple(arguments)), names)

        with suppress(ArithmeticError, ValueError, TypeError):
            first = value(1, 1, 1)
            powers = [math.log2(value(*scales) / first) for scales in ((2, 1, 1), (1, 2, 1), (1, 1, 2))]
            if all(abs(math.remainder(_POWER_STEPS * power, 1)) < 1e-6 for power in powers):
                return _rounded(*powers)
        return None


def _factors(node: Node) -> Iterator[float]:
    """Yield the numbers in a constant, apart from its exponents."""
    if node.kind == "number":
        yield float(node.text)
    for operand in node.operands[:1] if node.text == "^" else node.operands:
        yield from _factors(operand)


class _SizesOf:
    """The numbers that may be a model's sizes or loads. They are sought only if a factor is in question."""

    def __init__(self, model: object) -> None:
        self._model = model

    @cached_property
    def _numbers(self) -> set[float]:
        in_expressions = (text for tree in expressions_in(self._model) for text in tree.names("number"))
        return _sizes(self._model) | set(map(float, in_expressions))

    def __contains__(self, number: object) -> bool:
        return number not in _EVERYDAY and number in self._numbers


def _sizes(value: object) -> set[float]:
    """Return the numbers that the model gives as they are, and not through a parameter."""
    if isinstance(value, Mapping):
        return _sizes([part for key, part in value.items() if key != "nu"])
    if isinstance(value, list | tuple):
        return set().union(*map(_sizes, value))
    if isinstance(value, str) and (quantity := split_quantity(value)):
        return {abs(quantity[0])}
    return {abs(value)} if isinstance(value, int | float) else set()


def _rounded(*powers: float) -> Dimension:
    """Return a dimension without the round-off of its powers. Adding zero turns -0.0 into 0.0."""
    return Dimension(*(round(power, 9) + 0.0 for power in powers))


def _same(one: Dimension, other: Dimension) -> bool:
    return all(abs(first - second) < _SAME_POWER for first, second in zip(one, other, strict=True))
