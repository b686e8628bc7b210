"""These are the likely slips in the values that parameters are given: a lost unit, or a name that nothing reads."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

from verifem.cases.case import Case, against_of, models_of, parameters_of, scope_of
from verifem.errors import InputError
from verifem.expressions.scope import Scope
from verifem.expressions.speeds import has_speed, is_frequency
from verifem.expressions.syntax import parse
from verifem.expressions.units import split_quantity
from verifem.study.columns import bare_columns
from verifem.study.sampling import drawn_names
from verifem.study.validity.coordinates import formula_inputs, names_in_texts

_NEARER = 5.0
"""A bare number has lost its unit if, with the unit, it is this many times nearer to the value that it replaces."""


def slips_in_parameters(case: Case, scope: Scope) -> Iterator[str]:
    """Yield a warning of each likely slip in a case's parameters and in its sweep."""
    read, given = _names_read(case, scope), parameters_of(case)
    for name in (name for name in scope.values if name not in read):
        if name in case.sweep:  # Its map would claim a range that was never tried.
            yield f"sweep.{name}: neither the model nor a check uses this parameter, so sweeping it tests nothing"
        elif twin := min((other for other in read & set(scope.values) if other.lower() == name.lower()), default=""):
            yield f"parameters.{name}: nothing uses this parameter; did you mean '{twin}'?"
    for name in sorted((set(drawn_names(case)) & read) - _names_read(case, scope, by_each_draw=True)):
        yield (
            f"sweep.{name}: only the limit of a fractile uses it, and takes its value in [parameters], so its "
            "distribution has no effect; put the ratio of the two sides in the `measure`"
        )
    for name, raw in case.sweep.items():
        if name in given:
            values = [raw.get(key) for key in ("from", "to", "mean", "deviation")] if isinstance(raw, Mapping) else raw
            yield from _lost_unit(f"sweep.{name}", list(values), given[name].value, scope)
    for name, cells in bare_columns(case).items():
        yield from _lost_unit(f"sweep.table, for {name}", cells, given[name].value, scope)
    yield from _speeds_in_functions(case, scope)


def _speeds_in_functions(case: Case, scope: Scope) -> Iterator[str]:
    """Warn of a Python function that is given a speed of rotation, and is set beside a frequency."""
    for number, check in enumerate(case.checks, 1):
        if any(map(callable, against_of(check).values())) and is_frequency(parse(check.measure)):
            for name in sorted(name for name in formula_inputs(check, scope) if has_speed(name, scope)):
                yield f"check[{number}]: its function is given {name} in rad/s, and must return Hz; see that it does"


def slips_in_settings(cases: Sequence[Case], values: Mapping[str, Any]) -> list[str]:
    """Return a warning of each likely slip in the new values that parameters of these cases are to get."""
    found = []
    for case in cases if values else ():
        with suppress(InputError):  # The case's own run will tell of that.
            scope, given = scope_of(case), parameters_of(case)
            read = _names_read(case, scope)
            for name in (name for name in values if name in given):
                found += _lost_unit(name, [values[name]], given[name].value, scope)
                if case.checks and name not in read:
                    found.append(f"{name}: '{case.title}' does not use this parameter, so setting it does nothing")
    return list(dict.fromkeys(found))


def _names_read(case: Case, scope: Scope, by_each_draw: bool = False) -> set[str]:
    """Return the parameters that the models and the checks need. A fractile's limit is not read `by_each_draw`."""
    read = names_in_texts([models_of(case), case.budget, case.sweep])
    for check in case.checks:
        is_fixed = by_each_draw and check.fractile is not None
        unread = ("name", "source", "formula", "at_least", "at_most")
        read |= names_in_texts([raw for key, raw in vars(check).items() if key not in unread])
        read |= set() if is_fixed else formula_inputs(check, scope)
    return scope.with_sources(read)


def _lost_unit(key: str, values: Sequence[Any], declared: Any, scope: Scope) -> list[str]:
    """Warn if bare numbers fit far better in the unit of a quantity among them, or else in that of the parameter."""
    numbers = [abs(number) for number in map(_bare, values) if number]
    quantities = [raw for raw in (*values, declared) if isinstance(raw, str) and split_quantity(raw)]
    if not numbers or not quantities:
        return []
    (written, unit), actual = split_quantity(quantities[0]) or (0.0, ""), scope.value(quantities[0], timed=True)
    if not written:
        return []
    typical = math.exp(sum(map(math.log, numbers)) / len(numbers))
    with_unit, as_it_is = (abs(math.log(typical / abs(float(one)))) for one in (written, actual.magnitude))
    if as_it_is - with_unit < math.log(_NEARER):
        return []
    return [f'{key}: a bare number is in the case\'s units, and not in {unit}; write "{numbers[0]:g} {unit}" for that']


def _bare(raw: Any) -> float:
    """Return a bare number, which the command line gives as text, or else zero."""
    with suppress(ValueError):
        if isinstance(raw, Real | str) and math.isfinite(number := float(raw)):
            return number
    return 0.0
