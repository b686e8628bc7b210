"""Expressions are evaluated here, on numbers or on arrays of them."""

import inspect
import math
import sys
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from verifem.errors import InputError, UnknownNameError, VerifemError, unknown
from verifem.expressions.syntax import Node

if TYPE_CHECKING:
    from verifem.expressions.scope import Scope

Functions = Mapping[str, Callable[..., Any]]
_SIGNATURES: WeakKeyDictionary[Callable[..., Any], inspect.Signature] = WeakKeyDictionary()


class Caller(Mapping[str, Callable[..., Any]]):
    """A library that makes some of its calls itself, since it needs to know more of the arguments than their values."""

    @abstractmethod
    def serve(self, scope: "Scope") -> None:
        """Take note of the scope whose expressions make the calls."""

    @abstractmethod
    def calls(self, name: str) -> bool:
        """Tell whether the function of this name is one that it calls itself."""

    @abstractmethod
    def call(self, node: Node, values: Sequence[Any]) -> Any:
        """Return the result of a call, given the values of its arguments."""


def _unary(function: Callable[..., Any]) -> Callable[[Any], Any]:
    """Keep a second argument from being taken for numpy's `out`."""
    return lambda x: function(x)


def _where(condition: Any, then: Any, otherwise: Any) -> Any:
    """Choose between two values, which may be text. A condition without a value gives NaN."""
    if np.ndim(condition):
        return np.where(np.isnan(condition), np.nan, np.where(condition, then, otherwise))
    if np.isnan(condition):
        return np.nan
    return then if condition else otherwise


_SAME_NAME = "sqrt cbrt exp log log10 log2 sin cos tan sinh cosh tanh abs sign floor ceil radians degrees"
FUNCTIONS: Functions = {
    **{name: _unary(getattr(np, name)) for name in _SAME_NAME.split()},
    **{f"a{name}": _unary(getattr(np, f"arc{name}")) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "round": lambda x: np.copysign(np.floor(np.abs(x) + 0.5), x),  # numpy would round 2.5 to 2
    "ln": _unary(np.log),
    "sec": lambda x: 1 / np.cos(x),
    "csc": lambda x: 1 / np.sin(x),
    "cot": lambda x: 1 / np.tan(x),
    "coth": lambda x: 1 / np.tanh(x),
    "atan2": lambda y, x: np.arctan2(y, x),
    "hypot": lambda x, y: np.hypot(x, y),
    "min": lambda first, *others: reduce(np.minimum, others, first),
    "max": lambda first, *others: reduce(np.maximum, others, first),
    "where": _where,
}
ARITHMETIC: Functions = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_LOGIC: Functions = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "and": np.logical_and,
    "or": np.logical_or,
}


def evaluate(
    tree: Node, names: Mapping[str, Any], probes: Functions | None = None, library: Functions | None = None
) -> Any:
    """Return the value of an expression: text, a number or an array, which may be NaN or infinite.

    A call is looked up among the `probes`, the built-in functions and the `library` of formulas, in that order.
    `Scope.evaluate` supplies a case's parameters and library.
    """
    evaluation = Evaluation(names, probes or {}, {} if library is None else library)
    with np.errstate(all="ignore"):
        return evaluation.value(tree)


def finite(value: object, source: object) -> float:
    """Return `value` as a float, or raise an error that quotes the expression which gave it."""
    if not isinstance(value, int | float | np.integer | np.floating):
        raise InputError(f'"{source}" gives {value!r}, not a number')
    if isinstance(value, int) and abs(value) > sys.float_info.max:
        raise InputError("this number is too large")
    if not math.isfinite(value):
        cause = "no real number (NaN)" if math.isnan(value) else "an infinite number"
        raise InputError(f'"{source}" gives {cause}; look for a division by zero, an overflow or a negative root')
    return float(value)


@dataclass(frozen=True)
class Evaluation:
    """These are the names and the functions that an expression may use. The two are separate name spaces."""

    names: Mapping[str, Any]
    probes: Functions
    library: Functions

    def value(self, node: Node) -> Any:
        value = self._value(node)
        return value.item() if isinstance(value, np.generic | np.ndarray) and value.ndim == 0 else value

    def _value(self, node: Node) -> Any:
        if node.kind == "number":
            return float(node.text)
        if node.kind == "text":
            return node.text
        if node.kind == "name":
            if node.text not in self.names and node.text != "pi":
                hint = "; a coefficient of expansion is a bare number" if node.text in ("K", "degC") else ""
                raise UnknownNameError(unknown("parameter", node.text, self.names) + hint)
            return self.names.get(node.text, np.pi)
        if node.kind == "call" and node.text == "where" and len(node.operands) == 3:
            return self._call(node, self._arguments_of_where(node))
        return self.apply(node, [self.value(operand) for operand in node.operands])

    def apply(self, node: Node, values: list[Any]) -> Any:
        """Return the result of a node's own operation on these values of its operands."""
        if node.kind == "call":
            return self._call(node, values)
        return _operate(node.text, values) if node.kind == "operator" else values[0]

    def by_place(self, call: Node) -> Node:
        """Return the call of a built-in function with its named arguments in their places, once they are checked."""
        function = FUNCTIONS[call.text]
        positional = [operand for operand in call.operands if operand.kind != "keyword"]
        named = {operand.text: operand.operands[0] for operand in call.operands if operand.kind == "keyword"}
        _check_arguments(call.text, function, positional, named)
        return replace(call, operands=_signature(function).bind(*positional, **named).args) if named else call

    def check_calls(self, tree: Node) -> None:
        """Refuse a misspelt function, even in a branch that is not taken."""
        for name in sorted(tree.names("call")):
            self._function(name)

    def _arguments_of_where(self, node: Node) -> list[Any]:
        """Evaluate the arguments, but no formula or probe in the branch that is not taken: it may fail there."""
        condition = self.value(node.operands[0])
        decided = isinstance(condition, float) and all(operand.kind != "keyword" for operand in node.operands)
        values = [condition]
        for branch, taken_if in zip(node.operands[1:], (True, False), strict=True):
            if decided and bool(condition) != taken_if and branch.names("call") - set(FUNCTIONS):
                self.check_calls(branch)
                values.append(math.nan)
            else:
                values.append(self.value(branch))
        return values

    def _function(self, name: str) -> Callable[..., Any]:
        function = self.probes.get(name) or FUNCTIONS.get(name) or self.library.get(name)
        if function is None:
            known = [*self.probes, *FUNCTIONS, *self.library]
            raise UnknownNameError(unknown("function", name, known, first=self.probes))
        return function

    def _call(self, node: Node, values: list[Any]) -> Any:
        name, function = node.text, self._function(node.text)
        pairs = list(zip(node.operands, values, strict=True))
        positional = [value for operand, value in pairs if operand.kind != "keyword"]
        named = {operand.text: value for operand, value in pairs if operand.kind == "keyword"}
        _check_arguments(name, function, positional, named)
        if name in self.probes:
            return function(*positional, **named)
        if isinstance(self.library, Caller) and self.library.calls(name):
            return self.library.call(node, values)
        try:
            return function(*positional, **named)
        except VerifemError:
            raise
        except (ArithmeticError, ValueError, TypeError) as error:
            raise InputError(f"{name}() cannot take these arguments: {error}") from error


def _operate(sign: str, values: list[Any]) -> Any:
    """Apply an operator to its one or two operands."""
    if texts := [value for value in values if isinstance(value, str)]:
        if sign not in ("==", "!="):
            raise InputError(f"'{sign}' takes numbers, not the text {texts[0]!r}")
        return float(values[0] == values[1] if sign == "==" else values[0] != values[1])
    if sign in ARITHMETIC:
        return ARITHMETIC[sign](*values) if len(values) == 2 else ARITHMETIC[sign](0.0, values[0])
    return _truth("==", values[0], 0.0) if sign == "not" else _truth(sign, *values)


def _truth(sign: str, left: Any, right: Any) -> np.ndarray:
    """Return 1 or 0, or NaN where a NaN would decide it, so that a comparison cannot hide a negative root."""
    undefined = np.isnan(left) | np.isnan(right)
    if sign == "and":
        undefined = undefined & (left != 0) & (right != 0)
    elif sign == "or":
        undefined = undefined & ~(np.abs(left) > 0) & ~(np.abs(right) > 0)
    return np.where(undefined, np.nan, _LOGIC[sign](left, right))


def _signature(function: Callable[..., Any]) -> inspect.Signature:
    """Return a function's signature. It is slow to find, and an error bar may call one formula thousands of times."""
    if not inspect.isfunction(function):
        return inspect.signature(function)
    if function not in _SIGNATURES:
        _SIGNATURES[function] = inspect.signature(function)
    return _SIGNATURES[function]


def _check_arguments(name: str, function: Callable[..., Any], positional: list[Any], named: dict[str, Any]) -> None:
    """Refuse a call whose arguments do not fit the function's signature and annotations."""
    try:
        signature = _signature(function)
    except ValueError:  # A compiled function of the user's may have none.
        return
    usage = f"{name}({', '.join(signature.parameters)})"
    try:
        given = signature.bind(*positional, **named).arguments
    except TypeError as error:
        raise InputError(f"{usage}: {error}") from error
    for argument, value in given.items():
        wanted = signature.parameters[argument].annotation
        if wanted in (float, int) and isinstance(value, str):
            raise InputError(f"{usage}: {argument} is a number, not the text '{value}'")
        if wanted in (float, int) and isinstance(value, float) and not np.isfinite(value):
            raise InputError(f"{usage}: {argument} is {value}, not a finite number")
        if wanted is str and not isinstance(value, str):
            raise InputError(f"{usage}: {argument} is a name in single quotes")
