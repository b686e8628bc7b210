"""Choosing the charts of a swept case: its plots, its validity maps and its random samples."""

from collections.abc import Iterator

from verifem.cases.case import Case, scope_of
from verifem.cases.plots import Plot, read_plots
from verifem.crosscheck.results import CaseResult, CheckResult
from verifem.crosscheck.validity import Validity
from verifem.expressions.dimensions import unit_of
from verifem.expressions.evaluation import finite
from verifem.expressions.scope import Scope
from verifem.expressions.syntax import parse
from verifem.formatting import plain
from verifem.postprocess.charts.fractiles import sample_chart
from verifem.postprocess.charts.style import suits_a_log_axis
from verifem.postprocess.charts.sweeps import Series, SweepChart
from verifem.postprocess.charts.validity import validity_charts
from verifem.postprocess.drawing import Chart
from verifem.postprocess.summary import by_name
from verifem.study.sampling import drawn_names

_MOST_PLOTS = 12
"""No more charts than this are drawn unasked, so that a case of many checks keeps a short report."""
_MOST_GROUPS = 6
"""More curves than this cannot be told apart in one chart."""
_LONGEST_LABEL = 36
"""A measure of more characters than this does not fit along an axis."""


def sweep_charts(case: Case, result: CaseResult) -> Iterator[Chart]:
    """Yield the case's own plots or, if it has none, the usual ones; and then a chart of each random sample."""
    scope = scope_of(case)
    for number, plot in enumerate(read_plots(case) or _usual_plots(result), 1):
        checks = [check for check in result.checks if check.name in plot.checks]
        if series := _series(plot, checks, scope):
            x_label = plot.x_label or _with_unit(plot.x, unit_of(plot.x, scope, ()))
            chart = SweepChart(series, plot.show, x_label, _y_label(plot, checks), plot.log)
            yield Chart(f"sweep-{number}", plot.title or ", ".join(plot.checks), chart.draw)
    yield from _sample_charts(case, result)


def _series(plot: Plot, checks: list[CheckResult], scope: Scope) -> list[Series]:
    """Sort the results that the plot's `when` admits into one series for each check and group."""
    series: dict[tuple[str, str], Series] = {}
    for check in checks:
        if plot.when and not scope.evaluate(parse(plot.when), check.parameters):
            continue
        group = scope.evaluate(parse(plot.group), check.parameters) if plot.group else ""
        if not isinstance(group, str):
            group = f"{plot.group} = {group:.4g}"
        label = ", ".join(filter(None, (check.name if len(plot.checks) > 1 else "", group)))
        x = finite(scope.evaluate(parse(plot.x), check.parameters), plot.x)
        joined = plot.joined and check.name not in plot.markers
        series.setdefault((check.name, group), Series(label, [], joined)).points.append((x, check))
    return list(series.values())


def map_charts(case: Case, result: CaseResult) -> Iterator[Chart]:
    """Yield the maps that say more than the plots: those with a change of verdict, or asked for, or of a grid."""

    def wanted(validity: Validity) -> bool:
        changes = len({point.verdict for point in validity.points}) > 1
        return bool(changes or case.validity or validity.refit or (len(validity.over) == 2 and not case.plots))

    for number, validity in enumerate([*filter(wanted, result.validity)][:_MOST_PLOTS], 1):
        yield from validity_charts(validity, number)


def _usual_plots(result: CaseResult) -> list[Plot]:
    """Plot each check against the swept number that takes most values, with a curve to each value of a second."""
    plots = []
    for checks in by_name(result.checks):
        counts = {name: len({check.parameters[name] for check in checks}) for name in result.swept}
        varied = sorted((name for name in counts if counts[name] > 1), key=lambda name: -counts[name])
        numbers = [name for name in varied if not isinstance(checks[0].parameters[name], str)]
        if not numbers or all(check.value is None for check in checks):
            continue
        others = [name for name in varied if name != numbers[0]]
        grouped = len(others) == 1 and counts[others[0]] <= _MOST_GROUPS
        scattered = bool(others) and not grouped
        plot = Plot(
            x=numbers[0],
            checks=(checks[0].name,),
            group=others[0] if grouped else None,
            joined=not scattered,
            show="deviation" if scattered and all(check.reference for check in checks) else "both",
            log="x" if suits_a_log_axis(float(check.parameters[numbers[0]]) for check in checks) else "",
        )
        plots.append(plot)
    return plots[:_MOST_PLOTS]


def _y_label(plot: Plot, checks: list[CheckResult]) -> str:
    if plot.y_label or plot.show == "deviation":
        return plot.y_label
    measures, units = {check.measure for check in checks}, {check.unit for check in checks}
    what = checks[0].measure if len(measures) == 1 and len(checks[0].measure) <= _LONGEST_LABEL else "value"
    return _with_unit(what, checks[0].unit if len(units) == 1 else "")


def _with_unit(what: str, unit: str) -> str:
    return f"{what} ({unit})" if unit else what


def _sample_charts(case: Case, result: CaseResult) -> Iterator[Chart]:
    """Yield a chart for each check with a fractile. Its samples are labelled by one or two of the other parameters."""
    grouped = [name for name in result.swept if name not in drawn_names(case)]
    grouped = [name for name in grouped if len({check.parameters[name] for check in result.checks}) > 1][:2]
    labels = {tuple(check.parameters[name] for name in grouped) for check in result.checks}
    if len({label[:1] for label in labels}) == len(labels):
        grouped = grouped[:1]
    samples: dict[str, list[tuple[str, CheckResult]]] = {}
    for check in (check for check in result.checks if check.sample):
        label = ", ".join(f"{name} = {plain(check.parameters[name])}" for name in grouped)
        samples.setdefault(check.name, []).append((label, check))
    for number, groups in enumerate(samples.values(), 1):
        yield sample_chart(f"sample-{number}", groups)
