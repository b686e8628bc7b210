"""The formulas that expressions may call are listed here."""

import pkgutil
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


class Formula(NamedTuple):
    """A closed form, with the publication that it comes from."""

    function: Callable[..., Any]
    source: str


_formulas: dict[str, Formula] = {}


def formula(source: str) -> Callable[[Function], Function]:
    """Offer a function to expressions under its own name. Outside its range it raises `InputError`."""

    def register(function: Function) -> Function:
        if function.__name__ in _formulas:
            raise RuntimeError(f"two formulas are named {function.__name__}")
        _formulas[function.__name__] = Formula(function, source)
        return function

    return register


@cache
def all_formulas() -> Mapping[str, Formula]:
    """Import every module of formulas, and return the formulas by name."""
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        import_module(f"{__package__}.{module.name}")
    return _formulas


def formula_named(name: str) -> Formula | None:
    """Return a formula. Only its own module is imported, if the list for editors tells which that is."""
    if name not in _formulas and name in _homes():
        import_module(_homes()[name])
    return _formulas.get(name) or all_formulas().get(name)


@cache
def _homes() -> Mapping[str, str]:
    """Return the module of each formula, by the list for editors."""
    stub = Path(__file__).with_name("__init__.pyi")
    text = stub.read_text("utf-8") if stub.is_file() else ""
    return {name: module for module, name in re.findall(r"from (\S+) import (\w+)", text)}


class _Library(Mapping[str, Callable[..., Any]]):
    """The formulas' functions by name. None is imported until one is looked up, since most cases call none."""

    def __getitem__(self, name: str) -> Callable[..., Any]:
        if (found := formula_named(name)) is None:
            raise KeyError(name)
        return found.function

    def __iter__(self) -> Iterator[str]:
        return iter(all_formulas())

    def __len__(self) -> int:
        return len(all_formulas())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Library)


LIBRARY = _Library()
