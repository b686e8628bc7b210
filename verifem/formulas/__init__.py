"""Closed forms and test statistics, one module to a subject.

A function marked `@formula` can be called by its name in any expression of a case file, and imported from
here. None of them shares code with the solvers that they are checked against. They load on first use, and
`__init__.pyi` lists them for editors.
"""

from verifem.formulas._registry import all_formulas, formula_named


def __getattr__(name: str) -> object:
    if name == "__all__":
        return __dir__()
    if not name.startswith("_") and not _is_module(name) and (found := formula_named(name)):
        return found.function
    raise AttributeError(f"module 'verifem.formulas' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(all_formulas())


def _is_module(name: str) -> bool:
    """Tell whether this is a module of formulas, which can then be imported without loading all the others."""
    from importlib.util import find_spec

    return find_spec(f"{__name__}.{name}") is not None
