"""Saying where a formula holds. Every range is rounded inwards, so that it claims no more than its points show."""

import math
from collections import Counter
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import pairwise

from verifem.crosscheck.regions import CONFIDENCE
from verifem.crosscheck.validity import Boundary, Line, MapPoint, Place, Refit, Side, Span, Validity
from verifem.crosscheck.verdicts import PASSES
from verifem.formatting import percent, plain, short
from verifem.study.validity.limit_wording import describe_safety, describe_use

MOST_LINES = 6
"""A statement tells of each line of a map up to this many. More are read better in a table."""
_MOST_SPANS = 9
"""A line with more spans of one verdict than this would make a sentence too long to follow."""
_NOTABLE_BARS = 0.2
"""Error bars above this share of a refit's worst deviation blur it, and are mentioned beside it."""
_NOTABLE_GAP = 0.1
"""A gap between two agreeing points is mentioned if it is wider than this share of their line."""
_NOTABLE_GAP_AMONG_ALL = 0.7
"""Where all points agree their number is told anyway, so only a gap that even steps would not leave is mentioned."""
_OUTCOMES = {"failed": "not solved", "left out": "not checked"}


def statement_of(validity: Validity) -> str:
    """Return the paragraph that says where the formula holds, where it is worst, and what a refit gives."""
    lines = validity.lines
    one_verdict = len(verdicts_in(validity)) == 1
    few_lines = 0 < len(lines) <= (1 if one_verdict else MOST_LINES)
    line_by_line = few_lines and all(len(line.spans) <= _MOST_SPANS for line in lines)
    sentences = []
    if one_verdict or len(lines) > 1 or not line_by_line:
        sentences.append(_describe_counts(validity))
    if line_by_line and one_verdict:
        sentences += _sign_changes(validity, lines[0])
    elif line_by_line:
        sentences += [sentence for line in lines for sentence in _line_sentences(validity, line)]
    # After one or two lines have been told in full, a region would only repeat them.
    if (region := validity.region) and not (line_by_line and len(lines) <= 2):
        ranges = " and ".join(_describe_range(validity, name, *ends) for name, ends in region.ranges.items())
        verb = "holds" if validity.is_limit else "agrees"
        sentences.append(f"every point with {ranges} {verb} (this rests on {region.points:,} points)")
    if line_by_line:
        sentences += _widest_gap(validity, _NOTABLE_GAP_AMONG_ALL if one_verdict else _NOTABLE_GAP)
    if validity.share:
        share = math.floor(1000 * validity.share) / 10
        sentences.append(
            f"at {CONFIDENCE:.0%} confidence it holds for at least {share:g}% of the population drawn from"
        )
    sentences += _worst_sentences(validity)
    if validity.refit:
        sentences += _refit_sentences(validity, validity.refit)
    return " ".join(f"{sentence[0].upper()}{sentence[1:]}." for sentence in sentences)


def describe_tolerance(validity: Validity) -> str:
    """Return the tolerance in words, as in "within 5%". Of a limit it only says that it holds."""
    if validity.is_limit:
        return "holds"
    sizes = set()
    for point in validity.points:
        if point.tolerance:
            one_percent = abs(point.reference or 1.0) / 100
            sizes.add(point.tolerance / one_percent if validity.relative else point.tolerance)
    texts = {f"{size:.6g}" for size in sizes}
    if len(texts) != 1:
        return "within its tolerance"
    return f"within {texts.pop()}%" if validity.relative else f"within {texts.pop()} {validity.unit}".rstrip()


def describe_place(validity: Validity, at: Place, most: int = 4) -> str:
    """Return a place in words, as in "b/a = 1.5, b = 15 mm", with labels and the map's own expressions first."""
    leading = [name for name in at if isinstance(at[name], str)] + [name for name in validity.over if name in at]
    others = [name for name in at if name not in leading]
    if leading and len(others) == len(validity.over) == 2:
        others = []  # the map's two expressions say as much as the two parameters
    names = [*leading, *others][:most]
    texts = {name: value if isinstance(value := at[name], str) else f"{value:.5g}" for name in names}
    return ", ".join(f"{name} = {text}{_unit(validity, name)}" for name, text in texts.items())


def inwards(start: float, end: float, gap: float = math.inf) -> tuple[str, str]:
    """Return the ends of a range to four digits, or as many more as its width and the `gap` to its neighbours need."""
    fine = min(gap, (end - start) / 10) or abs(start) * 1e-6
    return _rounded(start, fine, ROUND_CEILING), _rounded(end, fine, ROUND_FLOOR)


def _rounded(value: float, resolution: float, direction: str) -> str:
    """Round in this direction to four digits, or as finely as the `resolution`, but to twelve digits at most."""
    exact = Decimal(f"{value:.12g}")  # without the noise of binary fractions
    last_digit = exact.adjusted() - 3
    if 0 < resolution < math.inf:
        last_digit = min(last_digit, Decimal(f"{resolution:.3g}").adjusted())
    last_digit = max(last_digit, exact.adjusted() - 11)
    return f"{float(exact.quantize(Decimal(1).scaleb(last_digit), direction)):z.12g}"


def verdicts_in(validity: Validity) -> set[str]:
    """Return the verdicts of the points, and "left out" if `when` leaves a gap between them."""
    return {one.verdict for one in validity.points} | {span.verdict for line in validity.lines for span in line.spans}


def _unit(validity: Validity, name: str) -> str:
    return f" {validity.units[name]}" if name in validity.units else ""


def _describe_range(validity: Validity, name: str, start: float, end: float, gap: float = math.inf) -> str:
    if start == end:
        return f"{name} = {plain(start)}{_unit(validity, name)}"
    low, high = inwards(start, end, gap)
    return f"{low} ≤ {name} ≤ {high}{_unit(validity, name)}"


def describe_side(validity: Validity, side: Side) -> str:
    """Say which way the formula errs. Of a negative quantity, such as a compression, "too low" would be ambiguous."""
    points = [point for point in validity.points if point.value is not None and point.reference is not None]
    if all((point.value or 0.0) < 0 and (point.reference or 0.0) < 0 for point in points):
        return "too large in magnitude" if side == "low" else "too small in magnitude"
    return f"too {side}"


def _describe_finding(validity: Validity, verdict: str, side: Side) -> str:
    if side and validity.is_limit:
        is_band = any(len(point.limits) > 1 for point in validity.points)
        return f"fails {'above' if side == 'low' else 'below'} the band" if is_band else "fails"
    return describe_side(validity, side) if side else _OUTCOMES.get(verdict, verdict)


def _describe_counts(validity: Validity) -> str:
    """Say at how many points the formula holds, and what was found at the others."""
    points = validity.points
    counts = Counter(point.finding for point in points)
    agreeing = counts.pop(("holds" if validity.is_limit else "agrees", ""), 0)
    some = "all" if agreeing == len(points) else f"{agreeing:,} of" if agreeing else "none of"
    others = [f"{_describe_finding(validity, *finding)} at {count:,}" for finding, count in counts.items()]
    text = f"{describe_tolerance(validity)} at {some} {len(points):,} points"
    if len(validity.over) <= 2 and len(verdicts_in(validity)) == 1:
        columns = {name: [point.number(name) for point in points if name in point.at] for name in validity.over}
        ranges = [
            _describe_range(validity, name, min(column), max(column)) for name, column in columns.items() if column
        ]
        text += f", over {' and '.join(ranges)}" if ranges else ""
    if verdicts_in(validity) == {"holds"}:
        return f"{describe_safety(validity)}: it {text}"
    return text + (f"; {', '.join(others)}" if others else "")


def _least_gap(line: Line) -> float:
    return min((after.start - before.end for before, after in pairwise(line.spans)), default=math.inf)


def describe_spans(validity: Validity, line: Line) -> str:
    """Say what was found over each span of a line, beginning with where the formula holds."""
    places: dict[str, list[str]] = {}
    for span in sorted(line.spans, key=lambda span: span.verdict not in PASSES):
        what = _describe_finding(validity, span.verdict, span.side)
        where = _describe_range(validity, line.over, span.start, span.end, _least_gap(line))
        if validity.is_limit:
            where = _describe_open_range(validity, line, span) or where
        told = places.setdefault(describe_tolerance(validity) if span.verdict in PASSES else what, [])
        told.append(f"{'at' if span.start == span.end else 'for'} {where}")
    return "; ".join(f"{what} {' and '.join(told)}" for what, told in places.items())


def _describe_open_range(validity: Validity, line: Line, span: Span) -> str:
    """Describe a span at one end of its line as a designer would, by its other end, and say how far it was checked."""
    is_first, is_last = span is line.spans[0], span is line.spans[-1]
    if span.start == span.end or is_first == is_last:
        return ""
    (low, high), unit = inwards(span.start, span.end, _least_gap(line)), _unit(validity, line.over)
    if is_last:
        return f"{line.over} ≥ {low}{unit} (checked up to {high})"
    return f"{line.over} ≤ {high}{unit} (checked down to {low})"


def _widest_gap(validity: Validity, notable: float) -> list[str]:
    """Say how few points the agreeing ranges rest on, if they leave room for the formula to fail unseen."""
    points, gaps = (*validity.points, *validity.added), []
    for line in validity.lines:
        on_line = [point for point in points if line.over in point.at and line.fixed.items() <= point.at.items()]
        places = sorted(point.number(line.over) for point in on_line)
        for span in (span for span in line.spans if span.verdict in PASSES and span.start < span.end):
            inside = [place for place in places if span.start <= place <= span.end]
            gaps += [
                ((end - start) / (places[-1] - places[0]), start, end, line.over) for start, end in pairwise(inside)
            ]
    if not gaps or max(gaps)[0] <= notable:
        return []
    _, start, end, name = max(gaps)
    agreeing = sum(point.passes for point in points)
    between = f"between {name} = {start:.4g} and {end:.4g}{_unit(validity, name)}"
    verb = "hold" if validity.is_limit else "agree"
    return [f"this rests on {agreeing:,} points that {verb}, and nothing was checked {between}"]


def _line_sentences(validity: Validity, line: Line) -> Iterator[str]:
    alone = len(validity.lines) == 1
    yield (
        describe_spans(validity, line)
        if alone
        else f"with {describe_place(validity, line.fixed)}: {describe_spans(validity, line)}"
    )
    if alone:
        yield from (_describe_boundary(validity, line, boundary) for boundary in line.boundaries)
    yield from _sign_changes(validity, line)


def _describe_bracket(validity: Validity, line: Line, first: float, second: float) -> str:
    """Return a bracket in words. It is rounded outwards, so that it still holds what it brackets."""
    low, high = sorted((first, second))
    ends = _rounded(low, high - low, ROUND_FLOOR), _rounded(high, high - low, ROUND_CEILING)
    return f"between {line.over} = {ends[0]} and {ends[1]}{_unit(validity, line.over)}"


def _describe_boundary(validity: Validity, line: Line, boundary: Boundary) -> str:
    def near(name: str) -> str:
        """Return the interpolated limit, to the second digit of its bracket's width."""
        width = abs(float(boundary.agrees[name]) - float(boundary.differs[name]))
        digits = 1 - Decimal(f"{width:.3g}").adjusted()
        return f"{round(boundary.estimate[name], digits):z.12g}{_unit(validity, name)}"

    bracket = _describe_bracket(validity, line, float(boundary.agrees[line.over]), float(boundary.differs[line.over]))
    also = f" ({line.along} = {near(line.along)})" if line.along != line.over else ""
    which = "the" if len(line.boundaries) == 1 else "one"
    what = "boundary" if validity.is_limit else "limit"
    return f"{which} {what} lies {bracket}, by interpolation at {near(line.over)}{also}"


def _sign_changes(validity: Validity, line: Line) -> Iterator[str]:
    for before, after in pairwise(line.spans):
        if before.side and after.side:
            where = _describe_bracket(validity, line, before.end, after.start)
            change = "the value crosses the band" if validity.is_limit else "the error changes sign"
            yield f"{change} {where}, where it may hold but no point was solved"


def _describe_error(validity: Validity, error: float | None) -> str:
    return percent(error) if validity.relative else f"{error or 0.0:+.3g} {validity.unit}".rstrip()


def _worst_sentences(validity: Validity) -> Iterator[str]:
    worst: MapPoint | None = validity.worst
    if worst is None:
        return
    if validity.is_limit:
        yield f"worst at {describe_place(validity, worst.at)}: {', '.join(describe_use(validity, worst))}"
        return
    sides = {point.side for point in (*validity.points, *validity.added) if point.verdict not in _OUTCOMES}
    if sides == {""} and all(point.verdict == "agrees" for point in validity.points):
        yield "no error shows beyond the error bars"
        return
    if worst.uncertainty is None:
        side = "no error bar"
    elif worst.side:
        side = f"formula {describe_side(validity, worst.side)}"
    else:
        side = "within the error bar"
    if worst.side and sides == {worst.side}:
        side += ", as at every point"
    if worst.verdict == "undecided":
        side += ", undecided"
    deviation = _describe_error(validity, validity.error(worst))
    yield f"worst at {describe_place(validity, worst.at)}: deviation {deviation} ({side})"


def _refit_sentences(validity: Validity, refit: Refit) -> Iterator[str]:
    if refit.after is None:
        yield f"no refit: {refit.note}"
        return
    changes = (f"{name} = {value:.6g} (was {refit.before[name]:.6g})" for name, value in refit.after.items())
    yield "refitted: " + ", ".join(changes)
    sentence = (
        f"its worst deviation on points left out of the fit is {_describe_error(validity, refit.worst_left_out)}, "
        f"at {describe_place(validity, refit.worst_at or {})} "
        f"({_describe_error(validity, refit.worst_fitted)} on those fitted, "
        f"{_describe_error(validity, refit.worst_before)} before)"
    )
    uncertainty = refit.uncertainty or 0.0
    if uncertainty > _NOTABLE_BARS * abs(refit.worst_left_out or 0.0):
        bars = f"{short(100 * uncertainty)}%" if validity.relative else short(uncertainty)
        sentence += f"; the points' own error bars reach {bars}"
    yield f"{sentence}; {refit.note}" if refit.note else sentence
