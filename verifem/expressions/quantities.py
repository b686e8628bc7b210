"""A user's function may take and return pint quantities. They are made and read here, in the case's units."""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import ModuleType
from typing import Any

import numpy as np

from verifem.errors import InputError
from verifem.expressions.units import Unit, Units
from verifem.protocol import FREQUENCY, NUMBER, Dimension

Registry = Any
"""This is a pint `UnitRegistry`. pint is slow to import, so it is only ever looked at if the user has imported it."""


class AngularSpeed(float):
    """A function has returned this as a speed of rotation, such as 1200 rpm. It is in rad/s."""


def registry_of(function: Callable[..., Any]) -> Registry | None:
    """Return the registry that a function works with, or None if its module has nothing to do with pint."""
    pint = sys.modules.get("pint")
    if pint is None:
        return None
    uses_pint = any(map(wants_quantity, _annotations(function)))
    for seen in _surroundings(function):
        if isinstance(seen, pint.UnitRegistry | pint.ApplicationRegistry):
            return seen
        # A quantity, a unit and a registry's own class of quantities each know their registry.
        made_by_pint = issubclass(seen if isinstance(seen, type) else type(seen), pint.Quantity | pint.Unit)
        if made_by_pint and (registry := getattr(seen, "_REGISTRY", None)) is not None:
            return registry
        uses_pint |= seen is pint or seen is pint.Quantity
    return pint.get_application_registry() if uses_pint else None


def declares_quantities(function: Callable[..., Any]) -> bool:
    """Tell whether a function says that it takes quantities: by an annotation, or by pint's `wraps` or `check`."""
    module = getattr(function, "__globals__", {}).get("__name__", "")
    return module.startswith("pint.") or any(map(wants_quantity, _annotations(function)))


def wants_quantity(annotation: object) -> bool:
    """Tell whether an argument is annotated as a quantity. The annotation may be text."""
    return "Quantity" in str(annotation)


def _annotations(function: Callable[..., Any]) -> list[object]:
    with suppress(ValueError, TypeError):
        return [argument.annotation for argument in inspect.signature(function).parameters.values()]
    return []


def _surroundings(function: Callable[..., Any]) -> Iterator[Any]:
    """Yield what a function can see: what it encloses, its module's names, and those of its package's modules."""
    function = getattr(function, "func", function)
    for layer in (function, inspect.unwrap(function)):
        for cell in getattr(layer, "__closure__", None) or ():
            with suppress(ValueError):  # The cell is empty.
                yield cell.cell_contents
    names = getattr(inspect.unwrap(function), "__globals__", {})
    yield from list(names.values())
    for module in [value for value in names.values() if isinstance(value, ModuleType)]:
        # A module of the user's, such as `units`, may hold the registry. verifem's own is no business of theirs.
        if module.__name__.partition(".")[0] not in ("pint", "verifem"):
            yield from (value for value in list(vars(module).values()) if type(value).__module__.startswith("pint"))


def to_quantity(value: Any, dimension: Dimension, units: Units, registry: Registry, angle: bool = False) -> Any:
    """Return a number in the case's units as a quantity."""
    if dimension == NUMBER:
        return registry.Quantity(value, "radian" if angle else "")
    try:
        length, force = registry.Unit(units.length), registry.Unit(units.force)
    except Exception:  # The user's registry may lack a unit that ours has, such as kp.
        length, force, value = registry.Unit("meter"), registry.Unit("newton"), value / units.size(Unit(1.0, dimension))
    return registry.Quantity(value, _product(registry, dimension, length, force))


def _product(registry: Registry, dimension: Dimension, length: Any, force: Any) -> Any:
    unit = registry.Unit("")
    for base, power in zip((length, force, registry.Unit("second")), dimension, strict=True):
        if power:
            unit = unit * base**power
    return unit


def is_quantity(value: object) -> bool:
    """Tell whether a value is a pint quantity, of any registry."""
    pint = sys.modules.get("pint")
    return pint is not None and isinstance(value, pint.Quantity)


def from_quantity(value: Any, units: Units) -> Any:
    """Return a quantity as a number in the case's units, with angles in radians. Anything else is left as it is."""
    if not is_quantity(value):
        return value
    powers, registry = dict(value.dimensionality), value._REGISTRY
    force = powers.pop("[mass]", 0)  # A force is kg·m/s², so it takes a metre and two seconds with it.
    dimension = Dimension(powers.pop("[length]", 0) - force, force, powers.pop("[time]", 0) + 2 * force)
    if powers:
        raise InputError(f"the function gives a quantity in {value.units}, which is not made of lengths and forces")
    in_si = value.m_as(_product(registry, dimension, registry.Unit("meter"), registry.Unit("newton")))
    if dimension == FREQUENCY and np.ndim(in_si) == 0 and dict(value.to_base_units().unit_items()).get("radian") == 1:
        return AngularSpeed(in_si)
    return in_si * units.size(Unit(1.0, dimension))
