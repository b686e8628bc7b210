"""These are the likely slips in a check: in its units, its signs, its tolerance or its form."""

import re
from collections.abc import Mapping

from verifem.cases.case import Case, Check, against_of
from verifem.crosscheck.inquiry import Answer, Question
from verifem.crosscheck.verdicts import limits_of
from verifem.expressions.angles import angle_warning
from verifem.expressions.dimensions import dimension_warning
from verifem.expressions.scope import Scope
from verifem.expressions.speeds import speed_warning
from verifem.expressions.syntax import parse

_USUAL_SHARES = (0.005, 0.01, 0.02, 0.03, 0.05, 0.1)
_LAX = 0.25
"""One of those, as an absolute tolerance, was most likely meant as a share if it is over this share of the formula."""
_OF_TRACKS = re.compile("envelope|influence|gauche")

Slip = tuple[str, str] | None
"""This is the key of a check, and what may be wrong with it."""


def slip_in_check(check: Check, question: Question, answer: Answer, scope: Scope, model: object) -> str:
    """Return a warning of the first likely slip in a check that has been answered, if it has any."""
    against, title = against_of(check), check.name or check.measure
    texts = [check.measure, against]
    if cause := angle_warning([*texts, model], scope) or speed_warning(model, texts, scope):
        return f"{question.key} ({title}): {cause}"
    if answer.dimensions and check.formula is not None and (advice := _advice_on_comparison(check.measure)):
        return f"{question.key}.measure ({title}): {advice}"
    given = {**against, "tolerance": None if question.relative else check.tolerance}
    found = (
        dimension_warning(check.measure, given, scope, answer.dimensions, model, answer.against_dimensions)
        or _of_sign(check.measure, answer)
        or _of_tolerance(check, answer)
    )
    return f"{question.key}.{found[0]} ({title}): {found[1]}" if found else ""


def unread_track(case: Case) -> list[str]:
    """Warn of a bridge's track if no check reads it, since its train is in none of the other values."""
    is_read = any(_OF_TRACKS.search(check.measure) for check in case.checks)
    if not isinstance(case.model, Mapping) or "track" not in case.model or is_read:
        return []
    return ["model.track: no check reads it; its train acts only in envelope(), envelope_max() and envelope_min()"]


def _of_tolerance(check: Check, answer: Answer) -> Slip:
    """Warn of a formula that agrees only since a tolerance such as 0.05 is absolute."""
    formula, tolerance = answer.against.get("formula"), check.tolerance
    if answer.verdict != "agrees" or not formula or tolerance not in _USUAL_SHARES or answer.value is None:
        return None
    share = float(tolerance)
    if share <= _LAX * abs(formula) or abs(answer.value - formula) <= share * abs(formula):
        return None
    cause = f"a bare {share:g} is absolute, and is {share / abs(formula):.0%} of the formula"
    return "tolerance", f'{cause}; for a share write "{100 * share:g}%"'


def _of_sign(measure: str, answer: Answer) -> Slip:
    """Warn of a value that is larger in size than its one limit, and passes by its sign alone."""
    limits, tree = limits_of(answer.against.get("at_least"), answer.against.get("at_most")), parse(measure)
    if answer.verdict != "holds" or answer.value is None or len(limits) > 1:
        return None
    (limit,) = limits
    is_upper = limit.key == "at_most"
    if (limit.utilisation(answer.value) or 0.0) >= -1 or tree.text == ("peak" if is_upper else "trough"):
        return None
    cause = (
        f"it holds only because the value is {'negative' if is_upper else 'positive'}, for its size is beyond the limit"
    )
    return limit.key, f"{cause}; to limit the size, give both `at_least` and `at_most`, or measure abs(...)"


def _advice_on_comparison(measure: str) -> str:
    """Advise a limit in place of a measure such as "peak('s1') <= 180", which can only be 1 or 0."""
    tree = parse(measure)
    while tree.kind == "group":
        tree = tree.operands[0]
    if tree.kind != "operator" or tree.text not in ("<", "<=", ">", ">="):
        return ""
    key = "at_most" if tree.text.startswith("<") else "at_least"
    remedy = f"measure its left side and give the right as `{key}`, which shows the value and the utilisation"
    return f"a comparison gives only 1 or 0; {remedy}"
