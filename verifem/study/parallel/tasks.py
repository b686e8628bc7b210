"""The points of a run, and the queue in which they wait to be solved."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from verifem.cases.case import Case
from verifem.errors import SolveError, located
from verifem.study.parallel.journal import Journal
from verifem.study.point import Outcome, Solved, failure, solve_point
from verifem.study.sweeps import Point

if TYPE_CHECKING:
    from verifem.study.parallel.worker import Worker

_ATTEMPTS = 2
"""A worker may be killed from outside, so a point is blamed only when a second one dies with it."""
_FEWEST_BUNDLES = 16
"""A bundle holds at most one in this many of the waiting points, so that the workers finish together."""


@dataclass(eq=False)
class Task:
    """One point of a case, with what is known of it so far."""

    case: Case
    """The case without its sweep, and with values in place of its Python formulas."""
    point: Point
    journal: Journal | None = None
    """Where the outcome is kept. A point without a journal is not sent to another process either."""
    digest: str = ""
    outcome: Outcome | None = None
    drawn: bool = False
    """Whether the solution is to be held for the pictures."""
    solved: Solved | None = None
    holder: "Worker | None" = None
    """The worker that holds the solution, if this process does not."""
    suspect: bool = False
    """Whether it was among the points of a worker that died. It is then sent alone."""
    crashes: int = 0
    """How many workers died while they had this point alone."""

    def solution(self) -> Solved:
        """Return the solution. It cannot leave its process, so one that was found elsewhere is found again."""
        with located(file=self.case.path):
            return self.solved or solve_point(self.case, self.point)


class TaskQueue:
    """The waiting points, shared between the calling thread and that of the executor."""

    def __init__(self, on_finish: Callable[[Task], None]) -> None:
        self.changed = threading.Condition()
        """The lock of the queue and of its tasks. It is notified when a point finishes or the queue closes."""
        self.wake = threading.Event()
        """This is set whenever the executor may have something to do."""
        self.waiting: deque[Task] = deque()
        self.done = 0
        self.closed = False
        self.error: Exception | None = None
        """The reason why the run cannot go on."""
        self._on_finish = on_finish

    def put(self, tasks: Sequence[Task], first: bool = False) -> None:
        """Add points behind those that wait or, if `first`, before them."""
        with self.changed:
            if first:
                self.waiting.extendleft(reversed(tasks))
            else:
                self.waiting.extend(tasks)
        self.wake.set()

    def take(self, most: int) -> list[Task]:
        """Remove and return the next bundle, which holds points of one case only. It is empty if none wait."""
        with self.changed:
            most = min(most, len(self.waiting) // _FEWEST_BUNDLES)
            bundle = [self.waiting.popleft()] if self.waiting else []
            while len(bundle) < most and _may_travel_together(bundle[0], self.waiting[0]):
                bundle.append(self.waiting.popleft())
            return bundle

    def finish(self, task: Task, outcome: Outcome) -> None:
        """Record the outcome of a point, and keep it in the journal."""
        with self.changed:
            if self.closed:
                return
            if task.journal:
                task.journal.keep(task.digest, outcome)
            task.outcome = outcome
            self.done += 1
            self._on_finish(task)
            self.changed.notify_all()

    def crashed(self, bundle: Sequence[Task], how: str) -> None:
        """Record that a worker died with these points. That need not be the fault of any, so each is tried alone."""
        first = bundle[0]
        if len(bundle) == 1:
            first.crashes += 1
        if first.crashes == _ATTEMPTS:
            cause = f"the point crashed its worker twice ({how}); if memory ran out, lower --jobs or `budget.unknowns`"
            self.finish(first, failure(SolveError(cause), first.case))
            return
        for task in bundle:
            task.suspect = True
        self.put(bundle, first=True)

    def close(self, error: Exception | None = None) -> None:
        """End the run. Outcomes that arrive later are dropped."""
        with self.changed:
            if not self.closed:
                self.closed, self.error = True, error
            self.changed.notify_all()
        self.wake.set()


def _may_travel_together(one: Task, other: Task) -> bool:
    return one.journal is other.journal and not one.suspect and not other.suspect
