"""The `refit` key of a check: the parameters that are its formula's coefficients."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from verifem.cases.case import Case, Check, models_of
from verifem.crosscheck.refit import Formula
from verifem.errors import InputError, unknown
from verifem.expressions.evaluation import finite
from verifem.expressions.scope import Scope, Value
from verifem.expressions.speeds import is_frequency
from verifem.expressions.syntax import parse
from verifem.study.questions import call_formula, models_read
from verifem.study.sweeps import Point
from verifem.study.validity.coordinates import Names, formula_inputs, names_in_texts


def coefficients_of(case: Case, check: Check, scope: Scope, swept: Collection[str]) -> dict[str, float]:
    """Return the coefficients as given. They must change the formula and nothing else: nothing is solved again."""
    names = [check.refit] if isinstance(check.refit, str) else check.refit
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise InputError('expected the names of parameters, as in ["c1", "c2"]')
    if names and not swept:
        raise InputError("a refit needs the points of a [sweep]")
    if names and (check.formula is None or models_read(check.formula)):
        raise InputError("only a `formula` that reads no model can be refitted")
    for name in names:
        if name not in scope.values:
            raise InputError(unknown("parameter", name, scope.values) + " (name the coefficients in [parameters])")
        affected = _with_dependents([name], scope)
        if name in _with_dependents(swept, scope):
            raise InputError(f"'{name}' changes over the sweep, and a coefficient is one number for all points")
        if isinstance(scope.values[name].magnitude, str):
            raise InputError(f"'{name}' is text, and a coefficient is a number")
        if not affected & formula_inputs(check, scope):
            raise InputError(f"the formula does not use '{name}'")
        for what, raw in (("model", models_of(case)), ("measure", check.measure)):
            if affected & names_in_texts(raw):
                raise InputError(f"the {what} uses '{name}' too; give the formula's coefficient a name of its own")
    return {name: float(scope.values[name].magnitude) for name in names}


def formula_of(
    check: Check, scope: Scope, coefficients: Collection[str], points: Sequence[tuple[Point, Names]]
) -> Formula:
    """Return the formula as a function of its coefficients and of a point's index. It is NaN where it has no value.

    `points` holds what the sweep sets at each point, and the values of all parameters there.
    """
    affected = _with_dependents(coefficients, scope) - set(coefficients)
    computed = {name: tree for name, tree in scope.expressions.items() if name in affected}

    def formula(values: Mapping[str, float], index: int) -> float:
        point, known = points[index]
        names = {**known, **values}
        try:
            for name in (name for name in computed if name not in point):
                names[name] = scope.evaluate(computed[name], names)
            if callable(check.formula):
                changed = replace(scope, values={name: Value(value) for name, value in names.items()})
                return call_formula(check.formula, changed, is_frequency(parse(check.measure)))
            return finite(scope.evaluate(parse(str(check.formula)), names), check.formula)
        except InputError:
            return math.nan

    return formula


def _with_dependents(names: Collection[str], scope: Scope) -> set[str]:
    """Return these parameters, and those that are computed from them."""
    affected = set(names)
    for name, tree in scope.expressions.items():  # each stands after those that it uses
        if tree.names() & affected:
            affected.add(name)
    return affected
