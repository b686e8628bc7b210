"""Running cases: the points of each are planned and solved, and their outcomes are gathered into its result."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from verifem.cases.case import Case, scope_of, title_block_of
from verifem.cases.plots import read_plots
from verifem.crosscheck.cautions import CautionResult
from verifem.crosscheck.results import CaseResult, CheckResult
from verifem.crosscheck.validity import Place
from verifem.errors import InputError, VerifemError, located
from verifem.expressions.scope import Scope
from verifem.study.cautions import merge_cautions
from verifem.study.columns import misspelt_columns, table_notes
from verifem.study.fractiles import CheckCollector
from verifem.study.notes import merge_notes
from verifem.study.parallel.fail_fast import finish_or_fail_fast
from verifem.study.parallel.scheduler import Scheduler
from verifem.study.parallel.tasks import Task
from verifem.study.point import Outcome, Solved, solve_point
from verifem.study.slips.in_checks import unread_track
from verifem.study.slips.in_parameters import slips_in_parameters
from verifem.study.sweeps import Point, sweep_points
from verifem.study.validity.survey import Solve, Survey

__all__ = ["Run", "Solve", "Solved", "run_cases", "solve_point"]


@dataclass(frozen=True)
class Run:
    """A case with its results."""

    case: Case
    result: CaseResult
    first: Task
    """This is the point to be drawn: the first that did not fail."""

    @cached_property
    def shown(self) -> Solved:
        """Return the finest solution of the first point."""
        return self.first.solution()

    @cached_property
    def scope(self) -> Scope:
        """Return the parameters' values at the first point."""
        return scope_of(self.first.case, self.first.point)


@dataclass(frozen=True)
class _Plan:
    """What is read of a case before anything is solved, so that its mistakes are found first."""

    case: Case
    points: list[Point]
    collector: CheckCollector
    survey: Survey


def run_cases(cases: Sequence[Case], scheduler: Scheduler, *, strict: bool = False) -> list[Run | VerifemError]:
    """Return the run of each case, or the error that stopped it. If `strict`, raise the first such error.

    The points of all the cases are set going at once, so that a folder of small cases keeps every worker busy.
    """
    runs: dict[int, Run | VerifemError] = {}
    plans: dict[int, _Plan] = {}

    @contextmanager
    def errors_of_case(number: int) -> Iterator[None]:
        try:
            with located(file=cases[number].path):
                yield
        except VerifemError as error:
            if strict:
                raise
            runs[number] = error

    for number, case in enumerate(cases):
        with errors_of_case(number):
            plans[number] = _plan(case)
    with scheduler:
        batches = scheduler.start([(plan.case, plan.points) for plan in plans.values()])
        for (number, plan), tasks in zip(plans.items(), batches, strict=True):
            with errors_of_case(number):
                result = _conclude(plan, finish_or_fail_fast(tasks, scheduler), scheduler.solve)
                first = next(task for task in tasks if task.outcome and not task.outcome.error)
                runs[number] = Run(plan.case, result, first)
    return [runs[number] for number in range(len(cases))]


def _plan(case: Case) -> _Plan:
    if not case.checks:
        raise InputError("a case needs at least one [[check]]", "check")
    read_plots(case)
    title_block_of(case)
    points = sweep_points(case)
    return _Plan(case, points, CheckCollector(case, points), Survey(case, points))


def _conclude(plan: _Plan, outcomes: list[Outcome], solve: Solve) -> CaseResult:
    """Gather the outcomes into the case's result. Failed points are listed; if all failed, raise the first error."""
    pairs = zip(plan.points, outcomes, strict=True)
    failures = [(point, outcome.error) for point, outcome in pairs if outcome.error]
    if len(failures) == len(outcomes):
        raise failures[0][1]
    checks = plan.collector.checks([outcome.checks for outcome in outcomes])
    if not checks and not failures:
        raise InputError("`when` leaves out every check, so nothing was checked", "check")
    scope = scope_of(plan.case)
    cautions = merge_cautions(_cautions_by_point(plan, outcomes))
    of_models = dict.fromkeys(slip for outcome in outcomes for slip in outcome.slips)
    slips = [*slips_in_parameters(plan.case, scope), *of_models, *unread_track(plan.case)]
    notes = [*table_notes(plan.case), *plan.collector.notes, *([] if failures else _never_made(plan.case, checks))]
    return CaseResult(
        title=plan.case.title,
        checks=tuple(checks),
        units={"length": scope.units.length, "force": scope.units.force},
        theory=next(outcome.theory for outcome in outcomes if not outcome.error),
        swept=plan.collector.swept,
        notes=(*notes, *merge_notes([outcome.notes for outcome in outcomes])),
        errors=tuple(f"{error} (at {_describe(point)})" for point, error in failures),
        warnings=(*misspelt_columns(plan.case), *slips, *(one.message for one in cautions)),
        validity=plan.survey.maps(outcomes, checks, solve),
        cautions=cautions,
    )


def _never_made(case: Case, results: Sequence[CheckResult]) -> list[str]:
    """Return a note on each check that has no result at any point."""
    made, names = {result.name for result in results}, [check.name or check.measure for check in case.checks]
    return [f"`when` leaves out '{name}' at every point." for name in names if name not in made]


def _cautions_by_point(plan: _Plan, outcomes: list[Outcome]) -> list[tuple[Place, Sequence[CautionResult]]]:
    """Return the cautions of each point that was solved, beside the values of its swept parameters."""
    found: list[tuple[Place, Sequence[CautionResult]]] = []
    for point, outcome in zip(plan.points, outcomes, strict=True):
        if outcome.checks:
            found.append(({name: outcome.checks[0].parameters[name] for name in point}, outcome.cautions))
    return found


def _describe(point: Point) -> str:
    return ", ".join(f"{name} = {getattr(value, 'magnitude', value)}" for name, value in point.items())
