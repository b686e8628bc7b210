"""A scope holds the units, parameters and formulas of one run of a case, and reads any value by them."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

from verifem.errors import InputError, UnknownNameError, located, unknown
from verifem.expressions.evaluation import Caller, Functions, evaluate, finite
from verifem.expressions.syntax import Node, parse, plainly
from verifem.expressions.units import COMMON, FOR_A_FORCE, Units, any_unit, describe, find_unit, split_quantity
from verifem.protocol import DENSITY, FREQUENCY, NUMBER, Dimension

MAX_PARAMETERS = 2_000
_GIVE_ANGLES = {"asin", "acos", "atan", "atan2", "radians"}
_TONNES = re.compile(r"t\s*[/*]\s*[cm]?m(?![a-zA-Z_])")
"""This matches a unit such as t/m³, which is no product even if a thickness is called t."""


class Value(NamedTuple):
    """A value that has been read, with what is known of its dimension."""

    magnitude: float | str
    """A number is in the case's units. A parameter may also be text."""
    dimension: Dimension | None = None
    """This is None where no unit was given."""
    angle: bool = False
    """This tells that the value is known to be in radians."""
    rotating: bool = False
    """This tells that it is a speed of rotation, in rad/s. A frequency has the same dimension, and is in Hz."""


@dataclass(frozen=True)
class Scope:
    """All that a value in a case may refer to."""

    units: Units
    values: Mapping[str, Value]
    folder: Path
    """The case's paths are relative to this folder."""
    expressions: Mapping[str, Node] = field(default_factory=dict)
    """These are the parameters that are computed, each after those that it uses."""
    library: Functions = field(default_factory=dict)
    """Expressions may call these formulas, besides the built-in functions."""

    @classmethod
    def resolve(
        cls, parameters: Mapping[str, Any], units: Units, folder: Path, library: Functions | None = None
    ) -> "Scope":
        """Evaluate parameters, which may use each other in any order."""
        if len(parameters) > MAX_PARAMETERS:
            raise InputError(f"a case may have {MAX_PARAMETERS:,} of them, not {len(parameters):,}", "parameters")
        trees = {}
        for name, raw in parameters.items():
            if isinstance(raw, str) and not split_quantity(raw):
                with located(f"parameters.{name}"):
                    trees[name] = parse(raw)
        needs = {name: sorted(trees[name].names() & parameters.keys()) if name in trees else [] for name in parameters}
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            circle = " -> ".join(reversed(error.args[1]))
            raise InputError(f"they depend on each other in a circle: {circle}", "parameters") from None
        values = dict.fromkeys(parameters, Value(0.0))
        expressions = {name: trees[name] for name in order if name in trees}
        scope = cls(units, values, folder, expressions, {} if library is None else library)
        if isinstance(library, Caller):
            library.serve(scope)
        for name in order:
            with located(f"parameters.{name}"):
                values[name] = scope.value(parameters[name], timed=True)
        return scope

    @property
    def names(self) -> dict[str, float | str]:
        """Return the value of each parameter, in the case's units."""
        return {name: value.magnitude for name, value in self.values.items()}

    def with_sources(self, names: set[str]) -> set[str]:
        """Return these names, and those of the parameters from which they are computed."""
        needed = set(names)
        for name in reversed(list(self.expressions)):  # Each stands after those that it uses.
            if name in needed:
                needed |= self.expressions[name].names()
        return needed

    def evaluate(self, tree: Node, names: Mapping[str, Any] | None = None, probes: Functions | None = None) -> Any:
        """Return the value of an expression, with these `names` in place of the parameters if any are given."""
        return evaluate(tree, self.names if names is None else names, probes, self.library)

    def value(self, raw: Any, timed: bool = False) -> Value:
        """Read a number, a quantity or an expression. Unless `timed`, only a density or a frequency holds seconds."""
        if isinstance(raw, Value):
            return raw
        if isinstance(raw, Real) and not isinstance(raw, bool):
            return Value(finite(raw, "the value") if isinstance(raw, int) else finite(float(raw), raw))
        if callable(raw):
            raise InputError("this cannot be a Python function; only a value that may vary with position can")
        if not isinstance(raw, str):
            raise InputError(f'expected a number, a quantity such as "10 cm" or an expression, not {raw!r}')
        if quantity := split_quantity(raw):
            self._refuse_product(raw, *quantity)
            unit = any_unit(quantity[1])
            if not timed and unit.dimension not in (DENSITY, FREQUENCY):
                unit = find_unit(quantity[1])
            return Value(finite(quantity[0] * self.units.size(unit), raw), unit.dimension, unit.angle, unit.rotating)
        tree = parse(raw)
        if tree.kind == "name" and tree.text in self.values:
            return self.values[tree.text]
        if tree.kind == "name" and tree.text != "pi":
            cause = unknown("parameter", tree.text, self.values)
            raise UnknownNameError(f"""{cause} (text takes a second pair of quotes, as in "'{tree.text}'")""")
        result = self.evaluate(tree)
        return Value(result if isinstance(result, str) else finite(result, raw), None, self._in_radians(tree))

    def _in_radians(self, tree: Node) -> bool:
        """Tell whether an expression uses pi, an angle, or a function that gives one."""
        if tree.names("call") & _GIVE_ANGLES:
            return True
        return any(self.values[name].angle if name in self.values else name == "pi" for name in tree.names())

    def _refuse_product(self, raw: str, number: float, unit: str) -> None:
        """Refuse "2 L" where L is a parameter: the engineer means a product, and pint would read two litres."""
        for name in re.findall(r"^\w+", plainly(unit)):
            if name in self.values and name not in (*COMMON, "in", "ft", "kp", "tf") and not _TONNES.match(unit):
                cause = f'"{raw}" uses the parameter {name} as a unit'
                raise InputError(f'{cause}; a product needs its *, as in "{number:g}*{unit}"')

    def number(self, raw: Any, dimension: Dimension | None = None) -> float:
        """Read a value that must be a number and, if it has a unit, of this dimension."""
        timed = bool(dimension and dimension.time)
        value = self.value(raw, timed)
        if not timed:
            self._refuse_mass(raw, value, dimension)
        if dimension is not None and value.dimension not in (None, dimension):
            raise InputError(f'"{raw}" is {describe(value.dimension or NUMBER)}, but {describe(dimension)} is needed')
        return finite(value.magnitude, raw)

    def _refuse_mass(self, raw: Any, value: Value, wanted: Dimension | None) -> None:
        """Refuse a mass where none is wanted, since the engineer most likely means its weight."""
        if value.dimension and value.dimension.time and value.dimension.force:
            raise InputError(f'"{raw}" holds a mass; {FOR_A_FORCE}')
        if wanted not in (None, NUMBER) and value.dimension is None and isinstance(raw, str):
            self.require_timeless(raw)

    def require_timeless(self, raw: str, position: Mapping[str, float] | None = None) -> None:
        """Refuse an expression in which a mass is not turned into a force: its value would change with the second."""
        powers = {name: value.dimension.time for name, value in self.values.items() if value.dimension}
        if not any(powers.values()):
            return
        names = {**self.names, **(position or {})}
        doubled = {**names, **{name: float(names[name]) * 2**power for name, power in powers.items()}}
        before = after = 0.0
        with suppress(InputError, TypeError, ValueError):
            for name, tree in self.expressions.items():
                doubled[name] = self.evaluate(tree, doubled)
            before, after = (float(self.evaluate(parse(raw), one)) for one in (names, doubled))
        if math.isfinite(before) and not math.isclose(before, after):
            raise InputError(
                f'"{raw}" holds a mass or a time; {FOR_A_FORCE}, or multiply the mass by a parameter that has its '
                'unit, such as g = "9.81 m/s^2" or the square of omega = "3000 rpm"'
            )

    def angle(self, raw: Any) -> float:
        """Read an angle, in radians. A bare number is refused, since it may be meant in degrees."""
        radians = self.number(raw, NUMBER)
        if radians and not self.value(raw).angle:
            raise InputError(f'an angle needs its unit: write "{radians:g} deg" or "{radians:g} rad"')
        return radians
