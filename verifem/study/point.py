"""One point of a case: it is read, solved and judged on its own."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from verifem.cases.case import Case, against_of, scope_of
from verifem.cases.kinds import Kind, read_model
from verifem.cases.named_lines import keeping_named_lines
from verifem.cases.schema import Count, Table, validate
from verifem.crosscheck.cautions import CautionResult
from verifem.crosscheck.measure import MAIN
from verifem.crosscheck.refinement import Answer, Budget, Refinement, key_of_model
from verifem.crosscheck.results import CheckResult
from verifem.errors import InputError, SolveError, UnknownNameError, VerifemError, located
from verifem.expressions.scope import Scope
from verifem.expressions.speeds import refuse_second_conversion
from verifem.protocol import Goal, Model, Probe, Reading, Solution
from verifem.study.cautions import cautions_of, of_model
from verifem.study.fractiles import at_one_point
from verifem.study.questions import ResolvedCheck, resolve_check
from verifem.study.slips.in_models import NotingScope, ReadModel
from verifem.study.sweeps import Point

MAX_UNKNOWNS = 2_000_000
"""A plane model of this size already takes some 5 GB to factorise."""
BUNDLE_SECONDS = 0.05
"""A worker answers after this long. That dwarfs the cost of a message, and is all that an interruption loses."""


class _Budget(Table):
    unknowns: Count = Budget.unknowns
    solutions: Count = Budget.solutions


class _Arithmetic:
    """The model of a case that has none: its measures are formulas, such as a printed table recomputed."""

    theory = "No structure is solved: the measures are closed forms, exact to round-off."
    unknowns = 0
    notes = cautions = ()

    @property
    def probes(self) -> Mapping[str, Probe]:
        return {}

    def sample(self, field: str, points: np.ndarray) -> np.ndarray:
        raise InputError("a case without a [model] has no field")

    def whole_field(self) -> Reading:
        raise InputError("a case without a [model] has no field")

    def solutions(self, goals: Callable[[], Sequence[Goal]]) -> Iterator[Solution]:
        yield self


@dataclass(frozen=True)
class Solved:
    """One point of a case, with its results and its finest solution."""

    checks: tuple[CheckResult, ...]
    theory: str
    scope: Scope
    kind: Kind | None
    solution: Solution
    """This is the main model's."""
    notes: tuple[str, ...] = ()
    cautions: tuple[CautionResult, ...] = ()
    slips: tuple[str, ...] = ()
    """These warn of likely slips in the models."""


@dataclass(frozen=True)
class Outcome:
    """What is left of a point once its solution is gone: plain data, which can cross processes and be kept."""

    checks: tuple[CheckResult, ...] = ()
    theory: str = ""
    notes: tuple[str, ...] = ()
    error: VerifemError | None = None
    """Why the point failed; it then has no checks."""
    cautions: tuple[CautionResult, ...] = ()
    slips: tuple[str, ...] = ()

    @classmethod
    def of(cls, solved: Solved) -> "Outcome":
        return cls(solved.checks, solved.theory, solved.notes, cautions=solved.cautions, slips=solved.slips)


class Prepared(NamedTuple):
    """A case that has been read at one point, with its models built."""

    scope: Scope
    budget: Budget
    kind: Kind | None
    """This is None for a case without a `[model]`."""
    model: Model
    further: Mapping[str, Model]
    read: Sequence[ReadModel]

    @property
    def slips(self) -> tuple[str, ...]:
        """Return a warning of each likely slip in the models, as far as their solutions have shown them."""
        return tuple(slip for model in self.read for slip in model.slips())

    @property
    def theory(self) -> str:
        """Return the idealisation and the method of every model."""
        main = [self.model.theory] if self.kind or not self.further else []
        return " ".join([*main, *(of_model(name, model.theory) for name, model in self.further.items())])


def prepare(case: Case, point: Point) -> Prepared:
    """Read the case at one point, and build its models."""
    case, scope = keeping_named_lines(case), scope_of(case, point)
    refuse_second_conversion([case.model, case.models, [[one.measure, against_of(one)] for one in case.checks]], scope)
    with located("budget"):
        budget = Budget(**dict(validate(_Budget, case.budget, scope)))
        if budget.unknowns > MAX_UNKNOWNS:
            raise InputError(f"at most {MAX_UNKNOWNS:,} can be asked for", "unknowns")
    read, models = list[ReadModel](), dict[str, Model]()
    for name, table in _tables_of_models(case):
        with located(key := key_of_model(name)):
            noting = NotingScope.of(scope)
            read.append(ReadModel(key, table, read_model(table, noting), noting))
            models[name] = read[-1].kind.build()
    kind = None if case.model is None else read[0].kind
    return Prepared(scope, budget, kind, models.pop(MAIN) if kind else _Arithmetic(), models, read)


def _tables_of_models(case: Case) -> Iterator[tuple[str, Mapping[str, Any]]]:
    if case.model is not None:
        yield MAIN, case.model
    if not isinstance(case.models, Mapping):
        raise InputError("expected a table of models by their names, as in [models.beam]", "models")
    for name, table in case.models.items():
        if not isinstance(name, str) or not name.isidentifier() or name in ("and", "or", "not"):
            raise InputError(f"'{name}' cannot be the name of a model; use letters, digits and _", "models")
        if not isinstance(table, Mapping):
            raise InputError("expected a table, as [model] is", key_of_model(name))
        yield name, table


def notes_of(solutions: Mapping[str, Solution]) -> tuple[str, ...]:
    """Return the notes of each model's solution."""
    return tuple(of_model(name, note) for name, solution in solutions.items() for note in solution.notes)


def solve_point(case: Case, point: Point, progress: Callable[[int], None] = lambda _: None) -> Solved:
    """Refine the models until the checks are decided. `progress` is told the unknowns of each solution."""
    prepared = prepare(case, point)
    asked = []
    for number, check in enumerate(case.checks, 1):
        if resolved := resolve_check(at_one_point(check), f"check[{number}]", prepared.scope, case.model):
            asked.append(resolved)
    refinement = Refinement(prepared.model, prepared.budget, progress, further=prepared.further)
    answers = refinement.answer([resolved.question for resolved in asked])
    finest = refinement.all_finest
    cautions = cautions_of(finest)

    def result(resolved: ResolvedCheck, answer: Answer) -> CheckResult:
        labels = dict.fromkeys(caution.label for caution in cautions if caution.model in answer.models)
        return replace(resolved.result(answer), cautions=tuple(labels))

    checks = tuple(map(result, asked, answers))
    told = notes_of(finest), cautions, prepared.slips
    return Solved(checks, prepared.theory, prepared.scope, prepared.kind, finest[MAIN], *told)


def failure(error: Exception, case: Case) -> Outcome:
    """Return the outcome of a point that raised. Its error is of a plain class, which any process can rebuild."""
    if isinstance(error, VerifemError):
        kind = next((kind for kind in (UnknownNameError, InputError) if isinstance(error, kind)), SolveError)
        plain = kind(error.cause, error.key, error.file)
    elif isinstance(error, MemoryError):
        plain = SolveError("the memory ran out; lower --jobs or `budget.unknowns`")
    else:
        plain = SolveError(f"the point failed with {type(error).__name__}: {error}")
    plain.file = plain.file or str(case.path or "")
    if not isinstance(error, VerifemError | MemoryError):
        plain.__cause__ = error
    return Outcome(error=plain)


def attempt_some(
    points: Sequence[tuple[Case, Point]], hold: Callable[[int, Solved], None] = lambda *_: None
) -> list[Outcome]:
    """Solve the points of a bundle until `BUNDLE_SECONDS` have passed, and return the outcomes of those.

    `hold` is offered each solution, with its place in the bundle.
    """
    began, outcomes = time.monotonic(), []
    for place, (case, point) in enumerate(points):
        try:
            hold(place, solved := solve_point(case, point))
            outcomes.append(Outcome.of(solved))
            del solved  # Its memory is needed for the next point.
        except Exception as error:  # whatever stops one point, the rest go on
            outcomes.append(failure(error, case))
        if time.monotonic() - began > BUNDLE_SECONDS:
            break
    return outcomes
