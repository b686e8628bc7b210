"""Each case gets a chapter, for which these functions gather what the report says."""

import math
from collections.abc import Iterator, Mapping, Sequence

from markupsafe import Markup

from verifem.cases.case import Check, against_of, parameters_of, title_block_of
from verifem.cases.user_formulas import functions_of
from verifem.crosscheck.results import CaseResult
from verifem.expressions.evaluation import FUNCTIONS
from verifem.expressions.speeds import unit_of_speed
from verifem.expressions.syntax import parse
from verifem.expressions.units import split_quantity
from verifem.formatting import plain, short
from verifem.formulas._registry import all_formulas
from verifem.postprocess.amounts import LabelledModels
from verifem.postprocess.drawing import Statement
from verifem.postprocess.places import Place
from verifem.postprocess.report.contents import Chapter, Drawn, Equation, Parameter
from verifem.postprocess.report.evidence import attempted, error_bar_table
from verifem.postprocess.report.inputs import input_tables
from verifem.postprocess.report.mathml import typeset
from verifem.postprocess.report.reproduce import repetition_of
from verifem.postprocess.report.validity import validity_statements
from verifem.postprocess.summary import point_of
from verifem.protocol import NUMBER, Dimension
from verifem.study.runner import Run
from verifem.study.sampling import drawn_names


def statements_of(run: Run) -> list[Statement]:
    """Return what was found about the case as a whole. The report puts these right under the verdicts."""
    return [*validity_statements(run.result.validity), *_samples(run.result)]


def _samples(result: CaseResult) -> Iterator[Statement]:
    """Yield a table of the random samples, if there are any."""
    rows = []
    for check in result.checks:
        if sample := check.sample:
            name = ", ".join(filter(None, (check.name, point_of(result, check, 2))))
            figures = sample.mean, sample.standard_deviation, sample.lower, sample.upper
            shares = (f"{100 * share:.6g}%" for share in (sample.fractile, sample.confidence))
            counts = f"{sample.size:,}" + (f" ({sample.failed} failed)" if sample.failed else "")
            mean, scatter, lower, upper = ("none" if figure is None else short(figure) for figure in figures)
            rows.append((name, counts, mean, scatter, *shares, f"{lower} to {upper}"))
    if rows:
        columns = "Check", "Draws", "Mean", "Standard deviation", "Fractile", "Confidence", "Bounds of the fractile"
        yield Statement("Random samples", columns=columns, rows=rows)


def chapter_of(run: Run, name: str, drawn: Drawn) -> Chapter:
    """Return a case's chapter."""
    command, files = repetition_of(run.case)
    scope = run.scope
    labelled = LabelledModels.of(run.case, scope)
    return Chapter(
        result=run.result,
        name=name,
        description=run.case.description,
        statements=statements_of(run),
        title_block=title_block_of(run.case),
        drawn=drawn,
        inputs=attempted("Input", input_tables(labelled, scope.units.label)),
        places=list(_places(drawn.places, scope.units.length)),
        accuracy=[*drawn.balance, *error_bar_table(run.result)],
        parameters=list(_parameters(run, labelled.dimensions)),
        equations=[_equation(check) for check in run.case.checks],
        point=", ".join(f"{name} = {plain(scope.names[name])}" for name in run.result.swept[:3]),
        sources=_sources(run, drawn.probes),
        command=command,
        files=files,
    )


def _places(places: Sequence[Place], unit: str) -> Iterator[Statement]:
    """Yield the key to the marks on the drawings."""
    rows = [(one.mark, _coordinates(one.point), ", ".join(one.probes), "; ".join(one.checks)) for one in places]
    if rows:
        yield Statement("Places that the checks read", (), ("Mark", f"At ({unit})", "Reading", "Check"), rows)


def _coordinates(point: Sequence[float]) -> str:
    """Write a point to four digits of its largest coordinate, since the other may be zero but for round-off."""
    decimals = max(3 - math.floor(math.log10(max(map(abs, point)) or 1.0)), 0)
    return ", ".join(f"{round(coordinate, decimals):z.12g}" for coordinate in point)


def _parameters(run: Run, dimensions: Mapping[str, Dimension]) -> Iterator[Parameter]:
    """Yield each parameter as it was given, and the value or the range that it took."""
    scope = run.scope
    for name, parameter in parameters_of(run.case).items():
        value = scope.values[name]
        dimension = dimensions.get(name, NUMBER)
        unit = "rad" if value.angle and value.dimension == NUMBER else scope.units.label(dimension)
        if unit == "Hz":
            unit = unit_of_speed(name, scope) or unit
        written = _derived if name in scope.expressions or value.angle or value.rotating else plain
        taken = {check.parameters[name] for check in run.result.checks} or {value.magnitude}
        if name in drawn_names(run.case):
            text, unit = "drawn at random", ""
        elif len(taken) == 1:
            text = written(taken.pop())
        elif any(isinstance(one, str) for one in taken):
            text = f"{len(taken)} values"
        else:
            text = f"{written(min(taken))} to {written(max(taken))}"
        text = f"{text} {unit}".rstrip()
        given = typeset(parameter.value) if isinstance(parameter.value, str) and parameter.value != text else Markup()
        given = Markup("varied") if name in run.result.swept else given
        yield Parameter(typeset(name), given, text, parameter.basis or "", parameter.note)


def _derived(value: float | str) -> str:
    """Write an angle or a computed parameter to five digits, which is enough to follow a calculation by hand."""
    return plain(value if isinstance(value, str) else float(f"{value:.5g}"))


def _equation(check: Check) -> Equation:
    has_limit = check.at_least is not None or check.at_most is not None
    conditions = {"fractile": check.fractile, "confidence": check.confidence}
    conditions |= {"tolerance": None if has_limit else check.tolerance, "when": check.when, "expected:": check.expect}
    conditions |= {"because:": check.because}
    return Equation(
        name=check.name or check.measure,
        measure=typeset(check.measure),
        against={key.replace("_", " "): typeset(raw) for key, raw in against_of(check).items()},
        conditions="; ".join(f"{word} {raw}" for word, raw in conditions.items() if raw is not None),
        source=check.source,
    )


def _sources(run: Run, probes: Sequence[str]) -> list[str]:
    """Return the sources that the checks name, and those of the library's formulas that the case calls."""
    case = run.case
    given = [raw for check in case.checks for raw in (check.measure, *against_of(check).values())]
    given += [parameter.value for parameter in parameters_of(case).values()]
    trees = [parse(raw) for raw in given if isinstance(raw, str) and not split_quantity(raw)]
    called = {name for tree in trees for name in tree.names("call")} - {*FUNCTIONS, *probes}
    own = sorted(called & set(functions_of(case.formulas)))
    called -= set(own)
    library = [f"{name}(): {all_formulas()[name].source}" for name in sorted(called) if name in all_formulas()]
    supplied = [f"{name}(): supplied with --formulas" for name in own]
    return [*dict.fromkeys(check.source for check in case.checks if check.source), *library, *supplied]
