"""Turning a check into a question for the cross-check, and the answer into a result."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

from verifem.cases.case import EXPECTATIONS, Check, against_of
from verifem.crosscheck.inquiry import ZERO_FORMULA, Answer, Question
from verifem.crosscheck.measure import Measure
from verifem.crosscheck.results import CheckResult
from verifem.crosscheck.verdicts import MISSES, Because, Verdict, as_expected, governing, limits_of
from verifem.errors import InputError, UnknownNameError, located, unknown
from verifem.expressions.angles import in_degrees
from verifem.expressions.dimensions import unit_of, unit_of_limit
from verifem.expressions.evaluation import FUNCTIONS, finite
from verifem.expressions.library import call_with_units
from verifem.expressions.quantities import AngularSpeed, declares_quantities, registry_of
from verifem.expressions.scope import Scope
from verifem.expressions.speeds import in_hertz, is_frequency, require_like_rates
from verifem.expressions.syntax import Node, model_of, parse
from verifem.expressions.units import split_quantity
from verifem.protocol import NUMBER
from verifem.study.slips.in_checks import slip_in_check

_BOTH_KINDS = ("undecided", "singular", "either")
_POSSIBLE = {"formula": ("agrees", "differs", *_BOTH_KINDS), "limit": ("holds", "fails", *_BOTH_KINDS)}
"""A check with a formula or with a limit can come out in these ways."""


@dataclass(frozen=True)
class ResolvedCheck:
    """A check with its values read at one point of the sweep."""

    check: Check
    model: object
    """The `[model]` table as it was given."""
    scope: Scope
    question: Question
    expect: str
    because: Because | Literal[""] = ""

    def result(self, answer: Answer) -> CheckResult:
        """Return the result of the check, given the answer to its question."""
        check = self.check
        warning = slip_in_check(check, self.question, answer, self.scope, self.model)
        unit = unit_of(check.measure, self.scope, answer.dimensions)
        if not unit and not warning:
            unit = unit_of_limit(check.at_most or check.at_least, self.scope, self.model)
        return CheckResult(
            name=check.name or check.measure,
            parameters=self.scope.names,
            uncertainty=answer.uncertainty,
            tolerance=answer.tolerance,
            measure=check.measure,
            source=check.source,
            note=answer.note,
            history=answer.history,
            unit=unit,
            warning=warning,
            uncertainty_parts=answer.parts,
            location=answer.location,
            reference_uncertainty=answer.reference_uncertainty,
            **self.comparison(answer.value, answer.verdict, answer.against),
        )

    def comparison(self, value: float | None, verdict: Verdict, against: Mapping[str, float]) -> dict[str, Any]:
        """Return the fields of a result that set a value beside the values of the formula or of the limits."""
        reference, utilisation = against.get("formula"), None
        if limits := limits_of(against.get("at_least"), against.get("at_most")):
            limit = governing(value, limits)
            reference, utilisation = limit.value, None if value is None else limit.utilisation(value)
        return {
            "value": value,
            "reference": reference,
            "deviation": (value - reference) / abs(reference) if value is not None and reference else None,
            "at_least": against.get("at_least"),
            "at_most": against.get("at_most"),
            "utilisation": utilisation,
            "formula": _as_given(self.check),
            "relative": self.question.relative,
            "verdict": verdict,
            "expect": self.expect,
            "because": self.because if verdict in MISSES and as_expected(verdict, self.expect) else "",
        }


def _as_given(check: Check) -> str | None:
    """Return the formula as text, or the limits, as in "at least 0 and at most fy"."""
    texts = {key: str(getattr(raw, "__name__", raw)) for key, raw in against_of(check).items()}
    if not texts or "formula" in texts:
        return texts.get("formula")
    return " and ".join(f"{key.replace('_', ' ')} {text}" for key, text in texts.items())


def resolve_check(check: Check, key: str, scope: Scope, model: object = None) -> ResolvedCheck | None:
    """Read a check's values in this scope, or return None where its `when` leaves it out."""
    _check_form(check, key)
    with located(f"{key}.when"):
        if check.when is not None and not scope.number(check.when):
            return None
    with located(f"{key}.measure"):
        measure = measure_of(check.measure, scope)
    if isinstance(check.formula, Mapping):
        from verifem.study.comparison import with_result_file

        with located(f"{key}.formula"):
            check, extend_probes = with_result_file(check, scope, model)
        measure = replace(measure, extend_probes=extend_probes)
    against, given = {}, against_of(check) | {"tolerance": check.tolerance}
    for name, raw in given.items():
        with located(f"{key}.{name}"):
            given[name] = in_degrees(in_hertz(raw, check.measure, scope), check.measure, scope)
            if name != "tolerance":
                against[name] = _side(given[name], scope, parse(check.measure))
    reference, at_least, at_most = map(against.get, ("formula", "at_least", "at_most"))
    if isinstance(at_least, float) and isinstance(at_most, float) and at_least >= at_most:
        cause = f"it must be above `at_least`, which is {at_least:g}, and it is {at_most:g}"
        raise InputError(cause, f"{key}.at_most")
    with located(f"{key}.tolerance"):
        tolerance, relative = read_tolerance(given["tolerance"], reference, scope)
    with located(key):
        require_like_rates(check.measure, given, scope)
    with located(f"{key}.expect"):
        expect = _expectation(check, scope)
    with located(f"{key}.because"):
        because = _reason(check, scope)
    question = Question(key, measure, reference, tolerance, relative, at_least, at_most)
    return ResolvedCheck(check, model, scope, question, expect, because)


def measure_of(source: str, scope: Scope) -> Measure:
    """Return an expression of probes as a measure, once its parameters are known to exist."""
    names = scope.names
    if missing := parse(source).names() - {*names, "pi"}:
        raise UnknownNameError(unknown("parameter", min(missing), names) + " (names of edges go in single quotes)")
    return Measure(source, names, scope.library)


def models_read(raw: object) -> set[str]:
    """Return the names of the further models that a formula or a limit reads."""
    if not isinstance(raw, str) or split_quantity(raw):
        return set()
    return set(filter(None, map(model_of, parse(raw).names("call"))))


def _check_form(check: Check, key: str) -> None:
    """Refuse a check with a key of the wrong type, or with an expression that cannot be parsed."""
    if not isinstance(check, Check):
        raise InputError(f"expected a verifem.Check, not {check!r}", key)
    for name in ("measure", "name", "expect", "because", "source"):
        if not isinstance(getattr(check, name), str | None if name in ("expect", "because") else str):
            raise InputError(f"expected text, not {getattr(check, name)!r}", f"{key}.{name}")
    against = against_of(check)
    if "formula" in against and len(against) > 1:
        raise InputError("a check has either a `formula` or limits; make two checks of it", key)
    for name, raw in {"measure": check.measure, **against}.items():
        if isinstance(raw, str) and not split_quantity(raw):
            with located(f"{key}.{name}"):  # a slip of the pen is found even where `when` leaves the check out
                parse(raw)


def _side(raw: object, scope: Scope, measure: Node) -> float | Measure:
    """Return the value of a formula or a limit, or a measure if it reads a model."""
    if callable(raw):
        return call_formula(raw, scope, is_frequency(measure))
    if models_read(raw):
        return measure_of(str(raw), scope)
    try:
        return scope.number(raw)
    except UnknownNameError as error:
        if probes := sorted(parse(str(raw)).names("call") & (measure.names("call") - {*FUNCTIONS, *scope.library})):
            cause = f"{probes[0]}() reads [model], which only the `measure` may do; move it there, as a ratio or a sum"
            raise InputError(cause) from error
        raise


def call_formula(formula: Callable[..., Any], scope: Scope, in_cycles: bool = False) -> float:
    """Call a formula with the parameters that it names; `lambda_` stands for `lambda`.

    With `in_cycles`, a speed of rotation that it returns is given in Hz.
    """
    names = scope.names
    positional: list[str] = []
    named: dict[str, str] = {}
    for name, argument in inspect.signature(formula).parameters.items():
        known = name if name in names else name.removesuffix("_")
        if argument.kind is argument.VAR_KEYWORD:
            named = {**{key: key for key in names}, **named}
        elif known in names:
            if argument.kind is argument.POSITIONAL_ONLY:
                positional.append(known)
            else:
                named[name] = known
        elif argument.default is argument.empty and argument.kind is not argument.VAR_POSITIONAL:
            raise UnknownNameError(unknown("parameter", name, names))
    nodes = [Node("name", known) for known in positional]
    nodes += [Node("keyword", name, (Node("name", known),)) for name, known in named.items()]
    values = [names[known] for known in (*positional, *named.values())]
    registry = registry_of(formula) if declares_quantities(formula) else None
    try:
        value = call_with_units(formula, nodes, values, scope, registry)
    except InputError:
        raise
    except (ArithmeticError, ValueError) as error:
        raise InputError(f"the function raised {type(error).__name__}: {error}") from error
    if in_cycles and isinstance(value, AngularSpeed):
        value /= math.tau
    return finite(value.item() if getattr(value, "size", 0) == 1 else value, getattr(formula, "__name__", formula))


def read_tolerance(raw: object, reference: float | Measure | None, scope: Scope) -> tuple[float, bool]:
    """Return the size of a tolerance, and whether that is a share of the formula."""
    tolerance = scope.number(raw)
    quantity = split_quantity(raw) if isinstance(raw, str) else None
    if quantity:
        _, unit = quantity
        relative = unit in ("%", "percent")
    else:
        relative = isinstance(raw, str) and _is_percentage(raw, scope)
    if tolerance <= 0:
        raise InputError(f"must be greater than zero, not {raw}")
    if relative and reference == 0:
        raise InputError(ZERO_FORMULA)
    return tolerance, relative


def _is_percentage(raw: str, scope: Scope) -> bool:
    """Tell whether an expression reads percentages alone, as "2 * allowed" and "where(d > 5, loose, tight)" may."""
    waiting, seen, values = [parse(raw)], set(), []
    while waiting:
        node = waiting.pop()
        if node.kind == "name" and node.text in scope.values and node.text not in seen:
            seen.add(node.text)
            if node.text in scope.expressions:
                waiting.append(scope.expressions[node.text])
            else:
                values.append(scope.values[node.text])
        has_condition = node.kind == "call" and node.text == "where"
        waiting += node.operands[1:] if has_condition else node.operands
    return bool(values) and all(value.dimension == NUMBER and not value.angle for value in values)


def _expectation(check: Check, scope: Scope) -> str:
    """Return the expected verdict, which may be given by an expression."""
    kind = "formula" if check.formula is not None else "limit" if against_of(check) else ""
    if check.expect is None:
        return _POSSIBLE[kind][0] if kind else "measured"
    expect = _word(check.expect, EXPECTATIONS, scope)
    if expect not in EXPECTATIONS:
        raise InputError(unknown("verdict", expect, EXPECTATIONS))
    if kind != "limit" and expect in ("holds", "fails"):
        raise InputError(f"only a limit can come out as '{expect}'; give `at_most` or `at_least`")
    if kind == "limit" and expect not in _POSSIBLE[kind]:
        raise InputError(f"a limit cannot come out as '{expect}'; it 'holds' or 'fails'")
    if not kind and expect in ("agrees", "differs", "either"):
        raise InputError(f"a check without a formula cannot come out as '{expect}'; give it a formula")
    return expect


def _reason(check: Check, scope: Scope) -> Because | Literal[""]:
    """Return why the check is expected to miss. An expression may give '' where it is not."""
    if check.because is None:
        return ""
    if check.expect is None or (check.expect in EXPECTATIONS and check.expect not in (*MISSES, "either")):
        raise InputError("this says why a check misses, so `expect` must be 'differs', 'fails' or 'either'")
    reasons: tuple[Because, ...] = get_args(Because)
    word = _word(check.because, reasons, scope)
    if word and word not in reasons:
        raise InputError(unknown("reason", word, reasons))
    return next((reason for reason in reasons if reason == word), "")


def _word(raw: str, words: Sequence[str], scope: Scope) -> str:
    """Return a word that stands as it is, or is computed by an expression or a parameter."""
    computed = raw not in words and ("(" in raw or raw in scope.values)
    return str(scope.value(raw).magnitude) if computed else raw
