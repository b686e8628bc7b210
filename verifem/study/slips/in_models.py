"""These are the likely slips in a model's keys: a wrong dimension, a density in kg/m³, a patch that misses the body."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from pydantic import BaseModel

from verifem.cases.kinds import Kind
from verifem.expressions.dimensions import misfit_of_key
from verifem.expressions.distribution import Distribution
from verifem.expressions.scope import Scope
from verifem.expressions.syntax import parse
from verifem.expressions.units import any_unit, split_quantity
from verifem.protocol import DENSITY, Dimension

_LIGHTEST, _HEAVIEST = 100.0, 25_000.0
"""Structural materials have densities between these, in kg/m³: from balsa to beyond tungsten."""


@dataclass(frozen=True)
class NotingScope(Scope):
    """This scope notes the expressions and the bare densities that a model's keys read, with their dimensions."""

    asked: list[tuple[str | float, Dimension]] = field(default_factory=list)

    @classmethod
    def of(cls, scope: Scope) -> "NotingScope":
        return cls(scope.units, scope.values, scope.folder, scope.expressions, scope.library)

    def number(self, raw: object, dimension: Dimension | None = None) -> float:
        value = super().number(raw, dimension)
        if dimension is not None and isinstance(raw, str) and not split_quantity(raw):
            self.asked.append((raw, dimension))
        if dimension == DENSITY and (not isinstance(raw, str) or self._is_bare_parameter(raw)):
            self.asked.append((value, dimension))
        return value

    def _is_bare_parameter(self, name: str) -> bool:
        return name in self.values and name not in self.expressions and self.values[name].dimension is None


@dataclass(frozen=True)
class ReadModel:
    """A model's table as it was given and as it was read, with the key under which it stands in the case."""

    key: str
    table: object
    kind: Kind
    scope: NotingScope

    def slips(self) -> Iterator[str]:
        """Yield a warning of each likely slip. Those of patches are known only once the model has been solved."""
        for raw, wanted in dict.fromkeys(self.scope.asked):
            if cause := self._misfit(raw, wanted) if isinstance(raw, str) else self._in_kilograms(raw):
                yield f"{self.key}: {cause}"
        for key, varying in _varying_in(self.kind, self.key):
            if varying.dimension and (cause := self._misfit(varying.source, varying.dimension, varying.coordinates)):
                yield f"{key}: {cause}"
            if varying.was_always_zero:
                yield f'{key}: "{varying.source}" is zero all over the structure; check its place and its units'
        yield from (f"{self.key}.{slip}" for slip in self.kind.slips())

    def _misfit(self, raw: str, wanted: Dimension, coordinates: tuple[str, ...] = ()) -> str:
        cause = misfit_of_key(parse(raw), wanted, self.scope, self.table, coordinates)
        return cause and f'"{raw}" {cause}; look for a missing factor, or a number that needs its unit'

    def _in_kilograms(self, density: float) -> str:
        actual = density / self.scope.units.size(any_unit("kg/m^3"))
        if not _LIGHTEST <= density <= _HEAVIEST < actual:
            return ""
        return f'the bare density {density:g} is {actual:.3g} kg/m³ in these units; write "{density:g} kg/m^3"'


def _varying_in(read: object, key: str) -> Iterator[tuple[str, Distribution]]:
    """Yield each expression of position in a table that has been read, with its key."""
    if isinstance(read, Distribution):
        if read.tree is not None and not read.function:
            yield key, read
    elif isinstance(read, BaseModel):
        for name, declared in type(read).model_fields.items():
            if name not in ("outline", "holes", "points"):  # These may be long, and hold only constants.
                yield from _varying_in(getattr(read, name, None), f"{key}.{declared.alias or name}")
    elif isinstance(read, tuple):
        for number, part in enumerate(read, 1):
            yield from _varying_in(part, f"{key}[{number}]")
