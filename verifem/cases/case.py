"""A case is held as the user wrote it, in a file or in code. Its values are read anew at each point of the sweep."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from verifem.cases.schema import Table, validate
from verifem.cases.user_formulas import Formulas, functions_of, read_formulas
from verifem.crosscheck.verdicts import Verdict
from verifem.errors import InputError, located, unknown
from verifem.expressions.evaluation import finite
from verifem.expressions.library import UserLibrary
from verifem.expressions.scope import Scope, Value
from verifem.expressions.syntax import NUMBER
from verifem.expressions.units import Units, any_unit, split_quantity
from verifem.formulas._registry import LIBRARY

EXPECTATIONS = (*get_args(Verdict), "either")
_SPAN = re.compile(r"(?P<first>[-+]?\d*\.?\d+)(?P<space> *)[-–—−] *(?P<last>\d*\.?\d+)")


@dataclass(frozen=True, kw_only=True)
class Check:
    """A measure and the formula or the limits that it is held against, as in a `[[check]]` table.

    Args:
        measure: An expression of the model's probes and the parameters.
        name: What tables and reports call the check. By default it is the measure.
        formula: A number, a quantity, an expression, or a callable that is given the parameters which it names.
            Without a formula or a limit, the measure is only reported.
        at_least, at_most: A limit in place of the formula, and given as that is. Both together give a band.
        tolerance: A percentage is of the formula's value, and anything else is absolute. A limit is given no slack by
            it; there it only sets how accurate the value is made.
        expect: The verdict that counts as a pass. By default it is "agrees", "holds" for a limit, or else "measured".
        because: Why the check is expected to differ or to fail: "erratum", "range" or "reconstruction".
        when: The check is made only where this expression is not zero.
        source: Where the formula comes from.
        fractile: Over a random sample, this fractile of the measure is checked.
        confidence: The confidence of the fractile's bounds.
        refit: The formula's coefficients that are to be fitted anew over the sweep.
    """

    measure: str
    name: str = ""
    formula: float | str | Callable[..., float] | None = None
    tolerance: float | str = "1%"
    expect: str | None = None
    when: str | None = None
    source: str = ""
    fractile: float | str | None = None
    confidence: float | str | None = None
    refit: str | Sequence[str] = ()
    at_least: float | str | Callable[..., float] | None = None
    at_most: float | str | Callable[..., float] | None = None
    because: str | None = None


def against_of(check: Check) -> dict[str, Any]:
    """Return the formula or the limits that a check has, under their keys."""
    return {key: raw for key in ("formula", "at_least", "at_most") if (raw := getattr(check, key, None)) is not None}


@dataclass(frozen=True, kw_only=True)
class Case:
    """A structure and the checks on it. Each argument holds what the same key of a case file would.

    Args:
        checks: The `[[check]]` tables. `verifem.solve` needs none.
        model: The structure. A value that may vary with position may be a Python function of the coordinates.
        models: Further models by their names. An expression reads one as `NAME.w(3000)`.
        title, description: These head the report.
        units: The `length` and the `force` of bare numbers and of all results. By default they are mm and N.
        parameters: Named values, which expressions may use.
        sweep: The values that parameters take in turn.
        budget: The most `unknowns` and `solutions` that refinement may spend.
        plots: The `[[plot]]` tables.
        validity: How the sweep's validity maps are stated.
        formulas: The user's own functions, as `verifem.check` takes them. No case file can set this.
        path: The file that the case came from. Paths in the case are relative to its folder.
        report: The `project`, `author`, `checker` and `revision` of the report's title block.
    """

    checks: Sequence[Check] = ()
    model: Mapping[str, Any] | None = None
    title: str = "Untitled case"
    description: str = ""
    units: Mapping[str, str] = field(default_factory=dict)
    parameters: Mapping[str, Any] = field(default_factory=dict)
    sweep: Mapping[str, Any] = field(default_factory=dict)
    budget: Mapping[str, int] = field(default_factory=dict)
    plots: Sequence[Mapping[str, Any]] = ()
    validity: Mapping[str, Any] = field(default_factory=dict)
    path: Path | None = None
    models: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    report: Mapping[str, str | int] = field(default_factory=dict)
    formulas: Formulas = ()


def models_of(case: Case) -> list[Mapping[str, Any]]:
    """Return the tables of the main model and of the further ones, as they were given."""
    further = case.models.values() if isinstance(case.models, Mapping) else ()
    return [model for model in (case.model, *further) if model is not None]


class Parameter(Table):
    """A parameter in its long form, which says where the value comes from."""

    value: Any
    basis: Literal["printed", "inferred", "assumed", "calibrated"] | None = None
    note: str = ""


class _TitleBlock(Table):
    project: str = ""
    author: str = ""
    checker: str = ""
    revision: str = ""


def title_block_of(case: Case) -> dict[str, str]:
    """Return every entry of the report's title block. A whole number, such as a revision, may go without quotes."""
    given: object = case.report
    if isinstance(given, Mapping):
        given = {key: str(raw) if type(raw) is int else raw for key, raw in given.items()}
    with located("report"):
        return dict(validate(_TitleBlock, given))


class SweptTable(NamedTuple):
    """A sweep's table, less the columns of parameters that have been set."""

    file: str
    unswept: tuple[str, ...] = ()


class _Units(Table):
    length: str = "mm"
    force: str = "N"


def parameters_of(case: Case) -> dict[str, Parameter]:
    """Return each parameter in its long form, without evaluating it."""
    parameters = {}
    for name, raw in case.parameters.items():
        with located(f"parameters.{name}"):
            if not str(name).isidentifier() or name in ("pi", "π", "and", "or", "not"):
                raise InputError("this cannot be the name of a parameter; use letters, digits and _")
            parameters[name] = validate(Parameter, raw if isinstance(raw, Mapping) else {"value": raw})
    return parameters


def scope_of(case: Case, point: Mapping[str, Any] | None = None) -> Scope:
    """Evaluate the parameters, with the values of a point of the sweep in place of the case's own."""
    with located("units"):
        units = Units(**validate(_Units, case.units).model_dump())
    raw = {name: parameter.value for name, parameter in parameters_of(case).items()}
    for name, value in (point or {}).items():
        raw[name] = _in_place_of(raw.get(name), value)
    folder = case.path.parent if case.path else Path()
    if not case.formulas and all(type(value) in (str, int, float) for value in raw.values()):
        return _plain_scope(units, folder, **raw)
    library = UserLibrary(functions_of(case.formulas), LIBRARY) if case.formulas else LIBRARY
    return Scope.resolve(raw, units, folder, library)


@lru_cache(maxsize=4, typed=True)
def _plain_scope(units: Units, folder: Path, /, **raw: str | float) -> Scope:
    """Evaluate parameters that depend on their own text alone. Planning, solving and reporting all ask for them."""
    return Scope.resolve(raw, units, folder, LIBRARY)


def with_formulas(case: Case, formulas: Formulas | None) -> Case:
    """Return the case with these formulas beside its own, and all of them found once and for all."""
    if not formulas and not case.formulas:
        return case
    return replace(case, formulas=(*read_formulas(case.formulas), *read_formulas(formulas)))


def _in_place_of(old: Any, new: Any) -> Any:
    """Return the new value of a parameter. A bare number takes on the dimension of the quantity that it replaces."""
    number = new.magnitude if isinstance(new, Value) and new.dimension is None else new
    if type(number) in (int, float) and isinstance(old, str) and (quantity := split_quantity(old)):
        with suppress(InputError):
            unit = any_unit(quantity[1])
            return Value(finite(number, number), unit.dimension, unit.angle, unit.rotating)
    return new


def with_values(case: Case, values: Mapping[str, Any]) -> Case:
    """Return the case with some parameters set anew. A parameter that is set is no longer swept."""
    if not values:
        return case
    before = scope_of(case)
    parameters = dict(case.parameters)
    for name, raw in values.items():
        with located(f"--set {name}"):
            if name not in parameters:
                raise InputError(unknown("parameter", name, parameters))
            bare_text = isinstance(before.values[name].magnitude, str) and not str(raw).startswith(("'", '"'))
            parameters[name] = f"'{raw}'" if bare_text else raw
            if before.values[name].rotating and re.fullmatch(rf"[-+]?{NUMBER}", str(raw).strip()):
                parameters[name] = f"{raw} rad/s"
    sweep = {name: raw for name, raw in case.sweep.items() if name not in values}
    if isinstance(table := sweep.get("table"), str | SweptTable):
        table = table if isinstance(table, SweptTable) else SweptTable(table)
        sweep["table"] = SweptTable(table.file, (*table.unswept, *values))
    changed = replace(case, parameters=parameters, sweep=sweep)
    after = scope_of(changed)
    for name in values:
        with located(f"--set {name}"):
            check_alike(before, name, after, parameters[name])
    return changed


def refuse_span(raw: Any) -> None:
    """Refuse text such as "10-30", which is meant as a range and would be read as −20. "30 - 10" is a difference."""
    span = _SPAN.fullmatch(raw.strip()) if isinstance(raw, str) else None
    if span and (not span["space"] or float(span["first"]) < float(span["last"])):
        remedy = f"sweep it with {{ from = {span['first']}, to = {span['last']}, steps = 3 }}"
        raise InputError(f"'{raw}' looks like a range; {remedy}, or write a difference in brackets, as ({raw})")


def check_alike(before: Scope, name: str, after: Scope, raw: Any) -> None:
    """Refuse a new value of a parameter that has another dimension, or a bare number for an angle."""
    refuse_span(raw)
    old = before.values.get(name)
    if old is not None and old.dimension is not None:
        after.angle(raw) if old.angle else after.number(raw, old.dimension)
        if (new := after.value(raw, timed=True)).dimension and new.rotating != old.rotating:
            wanted = "a speed of rotation, in rpm or rad/s," if old.rotating else "a frequency, in Hz,"
            raise InputError(f'{name} is {wanted} and "{raw}" differs from that by a factor of 2π')
