"""A distribution is a value that may vary with position: a number, an expression or a Python function."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from verifem.errors import InputError, UnknownNameError, located, unknown
from verifem.expressions.evaluation import Functions, evaluate
from verifem.expressions.functions import PythonFunction
from verifem.expressions.scope import Scope
from verifem.expressions.steps import Steps, is_plain
from verifem.expressions.syntax import COMPARISONS, Node, parse
from verifem.expressions.units import split_quantity
from verifem.protocol import Dimension

_FUNCTION = "function"
"""A Python function stands in a distribution as an expression that calls it by this name."""
_ANYWHERE = 0.7319
"""An expression is tried at this coordinate, at which it is unlikely to be zero, to see whether it holds a mass."""


@dataclass(frozen=True)
class Distribution:
    """A value that may vary with position. Call it with one array for each coordinate."""

    source: str
    """This quotes the user's input in messages. It need not be an expression."""
    constant: float | None
    """This is the value where it is the same everywhere, and None where `tree` gives it."""
    tree: Node | None = None
    names: Mapping[str, float | str] = field(default_factory=dict)
    coordinates: tuple[str, ...] = ()
    library: Functions = field(default_factory=dict)
    key: str = ""
    """An error in its evaluation, however late, names this key of the model."""
    dimension: Dimension | None = field(default=None, kw_only=True, compare=False)
    """An expression of the coordinates gives a value of this dimension."""
    _found_zero: set[bool] = field(default_factory=set, kw_only=True, compare=False, repr=False)
    """This tells of each evaluation whether it gave zeros alone. Copies of the distribution share it."""

    @classmethod
    def read(cls, raw: object, scope: Scope, dimension: Dimension, coordinates: tuple[str, ...]) -> "Distribution":
        """Read a number, a quantity, or an expression or a Python function that may use the coordinates."""
        if callable(raw):
            return cls._of_function(raw, scope, coordinates)
        used = parse(raw).names() if isinstance(raw, str) and not split_quantity(raw) else set()
        if not used & set(coordinates):
            return cls(str(raw), scope.number(raw, dimension))
        if clash := used & set(coordinates) & set(scope.values):
            raise InputError(f"'{min(clash)}' is both a coordinate and a parameter; rename the parameter")
        if missing := used - {*coordinates, *scope.values, "pi"}:
            raise UnknownNameError(unknown("parameter", min(missing), [*scope.values, *coordinates]))
        if not dimension.time:
            scope.require_timeless(str(raw), dict.fromkeys(coordinates, _ANYWHERE))
        return cls(str(raw), None, parse(str(raw)), scope.names, coordinates, scope.library, dimension=dimension)

    @classmethod
    def _of_function(cls, raw: Callable[..., object], scope: Scope, coordinates: tuple[str, ...]) -> "Distribution":
        function = PythonFunction(raw, coordinates, scope.names)
        call = parse(f"{_FUNCTION}({', '.join(coordinates)})")
        return cls(function.name, None, call, {}, coordinates, {_FUNCTION: function})

    @property
    def function(self) -> PythonFunction | None:
        """Return the user's Python function, if that is how the value was given."""
        function = self.library.get(_FUNCTION) if isinstance(self.library, dict) else None
        return function if isinstance(function, PythonFunction) else None

    @property
    def may_jump(self) -> bool:
        """Tell whether the value may be discontinuous, as any Python function may."""
        if self.tree is None:
            return False
        compares = self.tree.names("operator") & set(COMPARISONS)
        return bool(compares or self.tree.names("call") & {"sign", "floor", "ceil", "round"} or self.function)

    @property
    def was_always_zero(self) -> bool:
        """Tell whether this is a patch that has been zero wherever it was read, and that no parameter turns off."""
        if self._found_zero != {True} or self.tree is None or not self.may_jump:
            return False
        comparisons = (node for node in self.tree.walk() if node.kind == "operator" and node.text in COMPARISONS)
        is_by_place = all(node.names() & set(self.coordinates) for node in comparisons)
        return is_by_place and all(self.names[name] for name in self.tree.names() & set(self.names))

    def __call__(self, *position: ArrayLike) -> np.ndarray:
        with located(self.key):
            return self._finite_values(*position)

    @cached_property
    def _steps(self) -> Steps | None:
        return Steps(self.tree, self.names, self.coordinates) if self.tree and is_plain(self.tree, self.names) else None

    def _finite_values(self, *position: ArrayLike) -> np.ndarray:
        shape = np.broadcast_shapes(*map(np.shape, position))
        if self.tree is None:
            return np.full(shape, self.constant)
        steps = self._steps
        values = np.broadcast_to(steps(*position) if steps else self._evaluate(self.tree, *position), shape)
        if values.dtype.kind not in "fi":
            raise InputError(f'"{self.source}" gives text, not a number')
        missing = ~np.isfinite(values)
        if missing.any():
            first = (np.broadcast_to(coordinate, shape)[missing].flat[0] for coordinate in position)
            raise InputError(f'"{self.source}" has no finite value at ({", ".join(f"{at:.6g}" for at in first)})')
        if False not in self._found_zero and values.size:
            self._found_zero.add(not values.any())
        return values.astype(float)

    def evaluate(self, tree: Node, *position: ArrayLike) -> np.ndarray:
        """Return the value of the expression, or of a part of it, at these positions. It need not be finite."""
        with located(self.key):
            return self._evaluate(tree, *position)

    def _evaluate(self, tree: Node, *position: ArrayLike) -> np.ndarray:
        names = {**self.names, **dict(zip(self.coordinates, position, strict=True))}
        return np.asarray(evaluate(tree, names, library=self.library))
