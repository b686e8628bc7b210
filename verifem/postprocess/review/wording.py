"""A review is put into sentences and tables here, alike for the terminal and for the report."""

from collections.abc import Iterator, Sequence

import numpy as np

from verifem.formatting import beside_tolerance, short, to_tolerance
from verifem.postprocess.drawing import Statement
from verifem.study.review.findings import Finding, Review
from verifem.study.review.survey import MOST_PATCHES, Survey

_MOST_POINTS = 8
"""So many singular points are listed. The JSON has them all."""


def statements_of(review: Review) -> list[Statement]:
    """Return the parts of a review: its values, what they mean, the singular points and the coarse elements."""
    survey = review.survey
    if survey.meaningless:
        verdict = "The model has no converged solution, so the results of any run depend on its mesh."
        return [_values(review), Statement("What this means", [f"{verdict} {survey.meaningless}"])]
    parts = [_values(review), Statement("What this means", list(_meaning(review))), _singular(survey), _coarse(survey)]
    return [part for part in parts if part.sentences or part.rows]


def _values(review: Review) -> Statement:
    survey, job = review.survey, review.survey.job
    units = f"in {job.units['length']} and {job.units['force']}" if job.units else "in the deck's own units"
    elements = f"{len(survey.elements):,} {', '.join(survey.element_types)} element{'s' * (len(survey.elements) > 1)}"
    sentence = f"{job.deck.name} is a model of kind {survey.kind}, with {elements}. Numbers are {units}."
    rows = []
    for one, check in zip(review.findings, review.result.checks, strict=True):
        tolerance = check.tolerance or job.tolerance * abs(one.run or 0.0)
        converged = to_tolerance(one.converged, one.uncertainty, tolerance) or "none"
        run = [beside_tolerance(one.run, tolerance), converged, _error(one)] if job.results else [converged]
        rows.append((one.name, _at(one.location, survey), *run, one.verdict))
    columns = ("run", "converged", "run's error") if job.results else ("converged",)
    heading = f"Review of {job.results.name}" if job.results else f"Review of {job.deck.name}, without results"
    rule = f"The tolerance is {_share(job.tolerance)}."
    if any(one.key == "worst_displacement" for one in review.findings):
        rule += " The worst node's error is a share of the largest displacement."
    return Statement(heading, [sentence, rule], ("", "at", *columns, "verdict"), rows)


def _error(finding: Finding) -> str:
    """Write an error to a hundredth of a percent, with a bar that also covers the rounding."""
    if finding.error is None or finding.error_uncertainty is None:
        return ""
    shown = round(100 * finding.error, 2)
    bar = np.ceil(100 * (100 * finding.error_uncertainty + abs(shown - 100 * finding.error))) / 100
    return f"{shown:+z.2f}% ± {max(bar, 0.01):.2f}%"


def _meaning(review: Review) -> Iterator[str]:
    findings, survey = review.findings, review.survey
    displacements = [one for one in findings if one.key.endswith("displacement")]
    yield from _of_displacements(displacements, survey)
    for finding in findings[len(displacements) :]:
        yield from _of_stress(finding, survey)
    if survey.singular_peak and len(findings) == len(displacements) + 1:
        yield "The stress has no finite local peak elsewhere that could be reviewed in its place."


def _of_displacements(findings: Sequence[Finding], survey: Survey) -> Iterator[str]:
    verdicts, tolerance = {one.verdict for one in findings}, _share(survey.job.tolerance)
    worst = max(findings, key=lambda one: abs(one.error or 0.0))
    if "singular" in verdicts:
        yield f"The displacements have no converged values, so a run's depend on its mesh. {worst.note}"
    elif "differs" in verdicts:
        size = _share(abs(worst.error or 0.0))
        yield f"The run's displacements are off by up to {size} of the largest, at {_at(worst.location, survey)}."
    elif "undecided" in verdicts:
        note = next(one.note for one in findings if one.verdict == "undecided")
        yield f"It is undecided whether the run's displacements are within {tolerance}. {note}"
    elif "agrees" in verdicts:
        yield f"The run's displacements agree with the converged ones, to within {tolerance} of the largest."


def _of_stress(finding: Finding, survey: Survey) -> Iterator[str]:
    subject = {
        "peak_stress": f"peak {survey.noun}",
        "finite_peak": f"highest finite peak, near {_at(finding.location, survey)},",
        "stress_at_run_peak": f"own peak, which lies at {_at(finding.location, survey)},",
    }[finding.key]
    if finding.verdict == "singular" and finding.run is not None and survey.singular_peak:
        yield (
            f"The run's {subject} of {short(finding.run)} sits on the singular point at "
            f"{_at(survey.singular_peak.location, survey)}, and so means nothing: each finer mesh would give another."
        )
    elif finding.verdict == "singular" and survey.singular_peak:
        yield f"The {subject} has no finite value, so the peak of a run that is fine enough to see that means nothing."
    elif finding.verdict == "singular":
        yield f"The {subject} has no finite value, so a run's means nothing. {finding.note}"
    elif finding.verdict == "undecided":
        yield f"The {subject} is undecided. {finding.note}"
    elif finding.error is not None:
        side = "low, which is on the unsafe side" if finding.error < 0 else "high"
        found = (
            "agrees with the converged one"
            if finding.verdict == "agrees"
            else f"is {_share(abs(finding.error))} too {side}"
        )
        yield f"The run's {subject} {found}."
    if finding.key != "finite_peak" and survey.run_peak and survey.singular_points and not survey.singular_peak:
        yield "The run's peak is not on a singular point, but a fine enough mesh would have a higher one there."


def _singular(survey: Survey) -> Statement:
    sentences = []
    for point in survey.singular_points[:_MOST_POINTS]:
        unexamined = (
            f"Theory allows the stress to be unbounded at {_at(point.location, survey)}, which was not examined."
        )
        sentences.append(point.note or unexamined)
    if (more := len(survey.singular_points) - _MOST_POINTS) > 0:
        sentences.append(f"{more} more point{'s are' if more > 1 else ' is'} listed in the JSON.")
    return Statement("Singular points", sentences or ["The model has none, so its peak is finite."])


def _coarse(survey: Survey) -> Statement:
    allowed = f"{_share(survey.job.tolerance)} of {short(survey.reference_stress)}"
    coarse, judged = sum(patch.elements for patch in survey.patches), int(np.isfinite(survey.errors).sum())
    verb = "is off" if survey.is_measured else "is likely to be off"
    what = "moment" if survey.noun.endswith("moment") else "stress"
    if coarse:
        sentences = [f"In {coarse:,} of {len(survey.elements):,} elements the {what} {verb} by more than {allowed}."]
    else:
        sentences = [f"In no element {verb.replace('is', 'is the ' + what, 1)} by more than {allowed}."] * bool(judged)
    if coarse and (survey.elements.orders == 1).any():
        sentences.append("Elements of second order would need far less refinement.")
    if not survey.is_measured and judged:
        sentences.append("This is an estimate, from how closely each element could follow the converged stress.")
    if unjudged := len(survey.elements) - judged:
        count = f"{unjudged:,} element{'s' * (unjudged > 1)}"
        why = "beside singular points, where no mesh is fine enough" if survey.singular_points else "on borders"
        sentences.append(f"This leaves out {count} {why}." if judged else f"All the elements lie {why}.")
    if (more := len(survey.patches) - MOST_PATCHES) > 0:
        sentences.append(f"The worst {MOST_PATCHES} patches follow, and the JSON has {more} more.")
    rows = [
        (
            _at(one.location, survey),
            f"{one.elements:,}",
            one.worst_element,
            _share(one.error),
            _size(one.size),
            _size(one.suggested_size),
        )
        for one in survey.patches[:MOST_PATCHES]
    ]
    columns = ("worst at", "elements", "worst element", "error", "its size", "try")
    heading = "Where the mesh is too coarse" if coarse else "The mesh"
    return Statement(heading, [" ".join(sentences)], columns if rows else (), rows)


def _size(length: float) -> str:
    return short(float(f"{length:.2g}"))


def _share(share: float) -> str:
    return f"{float(f'{100 * share:.2g}' if share < 1 else f'{100 * share:.0f}'):g}%"


def _at(location: Sequence[float] | None, survey: Survey) -> str:
    """Write a point with just the digits that tell the smallest elements apart."""
    decimals = max(1 - int(np.floor(np.log10(survey.elements.sizes.min()))), 0) + 1
    return "" if location is None else f"({', '.join(f'{round(one, decimals):z.12g}' for one in location)})"
