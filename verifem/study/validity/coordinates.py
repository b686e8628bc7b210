"""The expressions in which a map is stated, and the place of a point in them."""

import inspect
import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from verifem.cases.case import Case, Check, against_of, models_of, parameters_of
from verifem.crosscheck.validity import Place
from verifem.errors import InputError
from verifem.expressions.dimensions import unit_of
from verifem.expressions.evaluation import finite
from verifem.expressions.scope import Scope
from verifem.expressions.syntax import parse, texts_in
from verifem.study.sampling import names_in

Names = Mapping[str, float | str]
"""The values of the parameters at one point."""
_TRIAL_SCALE = 1.7
"""Parameters are scaled by this to see whether only their ratio matters. A round factor might do so by chance."""


def check_coordinates(over: Sequence[str], scope: Scope) -> None:
    """Refuse expressions in which no map can be stated."""
    if len(over) > 2 or len(set(over)) < len(over):
        raise InputError("a map is stated in one expression, or in two different ones")
    for source in over:
        if isinstance(scope.evaluate(parse(source)), str):
            raise InputError(f'"{source}" is text, and a map needs numbers')


def idle_columns(case: Case, check: Check, scope: Scope, columns: Collection[str]) -> set[str]:
    """Return the columns of a table that do not say where a point lies: the values compared, and the unread."""
    measured = scope.with_sources(names_in_texts([models_of(case), check.measure])) & set(columns)
    in_formula = scope.with_sources(formula_inputs(check, scope)) & set(columns)
    locating = measured
    if not models_of(case):
        # Either side may be the data, and then it reads a single column of its own.
        locating = measured | in_formula
        for side, other in ((in_formula, measured), (measured, in_formula)):
            if len(side) == 1 and side.isdisjoint(other):
                locating -= side
                break
    return set(columns) - (locating or in_formula or set(columns))


def formula_inputs(check: Check, scope: Scope) -> set[str]:
    """Return the names that a check's formula or its limits read, be they expressions or Python functions."""
    return {name for raw in against_of(check).values() for name in _inputs(raw, scope)}


def _inputs(raw: object, scope: Scope) -> set[str]:
    if not callable(raw):
        return names_in(raw)
    arguments = inspect.signature(raw).parameters
    if any(argument.kind is argument.VAR_KEYWORD for argument in arguments.values()):
        return set(scope.values)
    return {*arguments, *(name.removesuffix("_") for name in arguments)}


def names_in_texts(raw: object) -> set[str]:
    """Return the names that are read by any expression in these nested tables and lists."""
    names: set[str] = set()
    for text in texts_in(raw):
        with suppress(InputError):  # a path or an edge's name is no expression
            names |= names_in(text)
    return names


def usual_coordinates(check: Check, varied: Sequence[str], scope: Scope, swept: Collection[str]) -> tuple[str, ...]:
    """Return the parameters that vary, with angles in degrees; or a ratio, if the formula depends on that alone."""
    if len(varied) == len(swept) == 1 and (ratio := _ratio(check, varied[0], scope)):
        return (ratio,)
    return tuple(f"degrees({name})" if _is_angle(name, scope) else name for name in varied)


def _is_angle(name: str, scope: Scope) -> bool:
    """Tell whether this is a parameter that was given with the unit of an angle."""
    value = scope.values.get(name)
    return bool(value and value.angle and value.dimension)


def _ratio(check: Check, swept: str, scope: Scope) -> str | None:
    """Return a ratio such as "b/a", if the formula has just these two and does not change when both are scaled."""
    used = names_in(check.formula) & set(scope.values)
    if len(used) != 2 or swept not in used:
        return None
    (other,) = used - {swept}
    names = scope.names
    first, second = scope.values[swept], scope.values[other]
    if other in scope.expressions or first.dimension != second.dimension or isinstance(second.magnitude, str):
        return None
    with suppress(InputError):
        tree = parse(str(check.formula))
        scaled = {**names, swept: _TRIAL_SCALE * float(first.magnitude), other: _TRIAL_SCALE * second.magnitude}
        same = math.isclose(*(finite(scope.evaluate(tree, values), check.formula) for values in (names, scaled)))
        return f"{swept}/{other}" if same and second.magnitude > 0 else None
    return None


def place_of(names: Names, varied: Sequence[str], over: Sequence[str], scope: Scope) -> Place:
    """Return where a point lies, in the varied parameters and in each expression that has a value there."""
    place = {name: names[name] for name in varied}
    for source in (source for source in over if source not in place):
        with suppress(InputError):
            place[source] = finite(scope.evaluate(parse(source), names), source)
    return place


def units_of(sources: Sequence[str], scope: Scope) -> dict[str, str]:
    """Return the unit of each of these expressions that has one."""

    def unit(source: str) -> str:
        if _is_angle(source, scope):
            return "rad"
        return unit_of(source, scope, ())

    return {source: found for source in sources if (found := unit(source))}


def switches_of(case: Case, check: Check) -> set[str]:
    """Return the parameters that are tested with == or !=. Their values are labels, with nothing between them."""
    parameters = [parameter.value for parameter in parameters_of(case).values()]
    given = [check.measure, against_of(check), check.when, models_of(case), parameters]
    names = set()
    for text in (text for text in texts_in(given) if "=" in text or "≠" in text):
        with suppress(InputError):
            tests = [node for node in parse(text).walk() if node.kind == "operator" and node.text in ("==", "!=")]
            names |= {name for node in tests for name in node.names()}
    return names
