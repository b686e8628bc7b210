"""A model is read once more here, in such a way that each of its numbers remembers its unit."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Self

from verifem.cases.case import Case
from verifem.cases.kinds import Kind, read_model
from verifem.expressions.dimensions import parameter_dimensions
from verifem.expressions.scope import Scope, Value
from verifem.expressions.syntax import Node, parse
from verifem.expressions.units import split_quantity
from verifem.protocol import NUMBER, Dimension


class Amount(float):
    """An amount is a number of a model, with the dimension that its key asks for."""

    dimension: Dimension
    is_angle: bool

    def __new__(cls, value: float, dimension: Dimension = NUMBER, is_angle: bool = False) -> Self:
        amount = super().__new__(cls, value)
        amount.dimension, amount.is_angle = dimension, is_angle
        return amount

    @property
    def figure(self) -> str:
        """Return the number to six digits, and an angle in degrees."""
        return f"{math.degrees(self):z.6g}°" if self.is_angle else f"{float(f'{self:.6g}'):z.9g}"


@dataclass(frozen=True)
class _Labelling(Scope):
    """This scope hands out amounts, and notes the dimension that is asked of each expression."""

    asked: dict[str, Dimension] = field(default_factory=dict)

    def number(self, raw: object, dimension: Dimension | None = None) -> float:
        value = super().number(raw, dimension)
        if dimension is None:
            return value
        if isinstance(raw, str) and not split_quantity(raw):
            self.asked.setdefault(raw.strip(), dimension)
        return Amount(value, dimension, dimension == NUMBER and self.value(raw).angle)


@dataclass(frozen=True)
class LabelledModels:
    """These are a case's models at one point, with amounts for numbers."""

    models: Mapping[str, tuple[Kind, Mapping[str, object]]]
    """Each stands as it was read and as it was given, under its name. The main model's name is empty."""
    dimensions: Mapping[str, Dimension]
    """These are the dimensions of the parameters, as far as they are known."""
    counts: frozenset[str]
    """Keys take these parameters as pure numbers, as they take a count."""

    @classmethod
    def of(cls, case: Case, scope: Scope) -> Self:
        labelling = _Labelling(**{one.name: getattr(scope, one.name) for one in fields(scope) if one.init})
        given = ({"": case.model} if case.model else {}) | dict(case.models)
        models = {name: (read_model(table, labelling), table) for name, table in given.items()}
        direct = {text.removeprefix("-"): dimension for text, dimension in labelling.asked.items()}
        scope = _with_dimensions(scope, _terms_of_sums(scope, labelling.asked) | direct)
        scope = _with_dimensions(scope, dict.fromkeys(_pure_factors(scope, labelling.asked, case), NUMBER))
        counts = frozenset(name for name in scope.values if direct.get(name) == NUMBER)
        return cls(models, parameter_dimensions(scope, case.model), counts)


def _with_dimensions(scope: Scope, dimensions: Mapping[str, Dimension]) -> Scope:
    """Return the scope with these dimensions for those of its parameters that have none."""
    values = {
        name: value._replace(dimension=value.dimension or dimensions.get(name)) for name, value in scope.values.items()
    }
    return replace(scope, values=values)


def _terms_of_sums(scope: Scope, asked: Mapping[str, Dimension]) -> dict[str, Dimension]:
    """Return the dimensions of the parameters that keys add or subtract, as `cover` in a length `"h - cover"`."""

    def terms(node: Node) -> Iterator[str]:
        if node.kind == "group" or (node.kind == "operator" and node.text in ("+", "-")):
            for operand in node.operands:
                yield from terms(operand)
        elif node.kind == "name":
            yield node.text
            yield from terms(scope.expressions[node.text]) if node.text in scope.expressions else ()

    return {name: dimension for text, dimension in asked.items() for name in terms(parse(text))}


def _pure_factors(scope: Scope, asked: Mapping[str, Dimension], case: Case) -> set[str]:
    """Return the bare parameters that must be pure numbers, since a key that uses them then gets its dimension."""
    bare = {name for name, value in scope.values.items() if not value.dimension and name not in scope.expressions}
    keys = {text: parse(text) for text in asked if text not in scope.values}
    supposed = _with_dimensions(scope, dict.fromkeys(bare, NUMBER))
    values = {**supposed.values, **dict.fromkeys(keys, Value(0.0))}
    unlabelled = {name: values[name]._replace(dimension=None) for name in scope.expressions}
    supposed = replace(supposed, values=values | unlabelled, expressions={**scope.expressions, **keys})
    found = parameter_dimensions(supposed, case.model)
    used = {text for text, dimension in asked.items() if found.get(text) == dimension != NUMBER}
    return supposed.with_sources(used) & bare
