"""Deciding who solves the points of a run: this process, workers on its machine, or a Dask cluster."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Self

from verifem.cases.case import Case, models_of
from verifem.errors import InputError
from verifem.files.steps import listening
from verifem.study.parallel.held import Answer, use_held
from verifem.study.parallel.inputs import Inputs, digest_of
from verifem.study.parallel.journal import Journal, remove_abandoned
from verifem.study.parallel.progress import Progress, announce_solution
from verifem.study.parallel.references import with_references
from verifem.study.parallel.tasks import Task, TaskQueue
from verifem.study.point import Outcome, Solved, failure, solve_point
from verifem.study.sweeps import Point

if TYPE_CHECKING:
    from verifem.study.parallel.executor import Executor
    from verifem.study.parallel.worker import Worker

MAX_JOBS = 1024
"""A greater number is taken for a mistake."""
_MANY_STRUCTURES = 50
"""A run of this many structures takes longer than workers take to start, so they are started at once."""
_MANY_DRAWN = 4
"""So does the drawing of this many."""
_REFRESH_SECONDS = 0.5
"""While it waits, the calling thread shows the progress and looks whether its help is needed this often."""


class _RunFailed(Exception):
    """Carries an error of the whole run past the handlers of single cases. The scheduler raises its cause on exit."""


class Scheduler:
    """Serves one run, as a context manager. Call `forget` once the results are delivered.

    With `drawing`, the solution of each case's first point is held by the process that found it. Such workers
    outlast the context, until `close` is called.
    """

    def __init__(
        self, jobs: int | None = None, address: str | None = None, *, drawing: bool = False, talkative: bool = False
    ) -> None:
        whole = isinstance(jobs, Integral) and not isinstance(jobs, bool)
        if jobs is not None and not (whole and 1 <= jobs <= MAX_JOBS):
            raise InputError(f"expected a whole number from 1 to {MAX_JOBS}, not {jobs!r}", "--jobs")
        self._jobs, self._address, self._drawing = jobs, address, drawing
        self.progress = Progress(talkative)
        self._queue = TaskQueue(self._count)
        self._own: deque[Task] = deque()
        """The waiting points that no other process may solve."""
        self._journals: dict[tuple[str, Path], Journal] = {}
        self._executor: Executor | None = None
        self._holders: list[Worker] = []
        self.assistant: Worker | None = None
        """This worker takes a share of the drawing, in a run that has no other."""
        self._single_point = self._threads_limited = self._crashed = False
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        self._cleanup.callback(self.progress.close)
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._queue.close()
        if self._executor and error is None:
            self._holders += self._executor.hand_over()
        self._cleanup.close()
        if isinstance(error, _RunFailed) and (cause := error.__cause__):
            raise cause from cause.__cause__

    def solve(self, case: Case, points: Sequence[Point]) -> list[Outcome]:
        """Return the outcome of each point, in their order. One that fails has an `error`, and the rest go on."""
        (tasks,) = self.start([(case, points)])
        return [self.wait_for(task) for task in tasks]

    def start(self, work: Sequence[tuple[Case, Sequence[Point]]]) -> list[list[Task]]:
        """Set the points of several cases going. Those of a later call go before any that still wait."""
        first_call = not self.progress.total
        total = sum(len(points) for _, points in work)
        self._single_point = first_call and total == 1 and self._address is None
        batches = [self._tasks(case, points) for case, points in work]
        own: list[Task] = []
        shared: list[Task] = []
        with self._queue.changed:
            self.progress.total += total
            for tasks in filter(None, batches):
                tasks[0].drawn = self._drawing and first_call
                for task in tasks:
                    if task.outcome:
                        self.progress.resumed += task.outcome.error is None
                        self._count(task)
                    elif task.journal is None or (task.drawn and len(tasks) == 1 and self._address is not None):
                        own.append(task)  # a lone point that is drawn would be solved twice if a cluster took it
                    else:
                        shared.append(task)
            if first_call and self.progress.resumed:
                self.progress.say(f"resuming: {self.progress.resumed:,} of {total:,} points were finished before")
            self._own.extend(own)
            self._queue.put(shared, first=not first_call)
        if shared and self._executor is None:
            self._start_workers()
        return batches

    def wait_for(self, task: Task) -> Outcome:
        """Return the outcome of a point. Meanwhile, solve those that are left to this process."""
        queue = self._queue
        while True:
            with queue.changed:
                self.progress.case(task.case.title)
                if task.outcome:
                    return task.outcome
                if queue.error:
                    raise _RunFailed from queue.error
                if self._own:
                    taken = self._own.popleft()
                elif queue.waiting and (self._executor is None or self._executor.needs_help):
                    taken = queue.waiting.popleft()
                else:
                    queue.changed.wait(_REFRESH_SECONDS)
                    continue
            queue.finish(taken, self._solve_here(taken))

    def hurry(self, tasks: Sequence[Task]) -> None:
        """Put those of these points that still wait before all others."""
        with self._queue.changed:
            for waiting in (self._own, self._queue.waiting):
                waiting.extendleft(reversed(_remove(tasks, waiting)))

    def drop(self, tasks: Sequence[Task]) -> None:
        """Leave those of these points that still wait unsolved."""
        with self._queue.changed:
            for waiting in (self._own, self._queue.waiting):
                self.progress.total -= len(_remove(tasks, waiting))

    def start_assistant(self, prepare: Callable[[], None]) -> None:
        """Start the `assistant`, if a core is to spare, and have it call a function while this process solves."""
        if self._address is None and (self._jobs or usable_cores()) > 1:
            from verifem.study.parallel.worker import Worker, WorkerLost

            with suppress(WorkerLost):
                self.assistant = Worker()
                self._holders.append(self.assistant)
                self.assistant.submit(prepare)

    @property
    def helpers(self) -> list["Worker"]:
        """Return the workers that were left to draw."""
        return list(self._holders)

    def at_holder(self, task: Task, use: Callable[[Solved], Answer]) -> Future[Answer] | None:
        """Have the worker that holds a point's solution call a function on it, or return None if no worker does."""
        if task.solved or task.holder is None or task.holder not in self._holders:
            return None
        return task.holder.submit(use_held, id(task), use)

    def close(self) -> None:
        """End the workers that were left to draw."""
        while self._holders:
            self._holders.pop().close()

    @property
    def kept(self) -> int:
        """Count the points that a new run would not have to solve."""
        return self.progress.resumed + sum(journal.written for journal in self._journals.values())

    def forget(self) -> None:
        """Remove the kept points once the results are delivered. After a crash they stay, for another try."""
        if not self._crashed:
            for journal in self._journals.values():
                journal.remove()

    def _tasks(self, case: Case, points: Sequence[Point]) -> list[Task]:
        """Make a task of each point, with the outcome that an earlier run has kept, if any."""
        journal = None if self._single_point else self._journal(case)
        bare = replace(case, sweep={}, plots=(), description="", title=str(case.title))
        tasks = []
        for point in points:
            try:
                ready, references = with_references(bare, point)
            except Exception as error:  # a user's function may raise anything
                tasks.append(Task(bare, point, outcome=failure(error, case)))
                continue
            if journal and (digest := digest_of([point, references])):
                tasks.append(Task(ready, point, journal, digest, journal.recall(digest)))
            else:
                tasks.append(Task(ready, point))
        if not self._single_point and any(not task.journal and not task.outcome for task in tasks):
            cause = "it holds objects other than numbers, text, lists, dicts and arrays"
            self.progress.warn(f"{case.title}: {cause}, so it is solved in this process and cannot resume")
        return tasks

    def _journal(self, case: Case) -> Journal | None:
        """Return the journal of a case, or None if the case is not plain data."""
        if not self._journals:
            remove_abandoned()
        inputs = Inputs(case)
        if inputs.digest is None:
            return None
        if (key := (inputs.digest, inputs.folder)) not in self._journals:
            self._journals[key] = Journal(inputs, self.progress.warn)
        return self._journals[key]

    def _start_workers(self) -> None:
        try:
            self._executor = self._choose_executor()
        except Exception as error:
            raise _RunFailed from error
        if self._executor:
            self._executor.start()
            self._cleanup.callback(self._executor.close)

    def _choose_executor(self) -> "Executor | None":
        """Return the executor for this run, or None if this process is to solve alone."""
        if self._address is not None:
            from verifem.study.parallel.cluster import ClusterExecutor

            return ClusterExecutor(self._queue, self._address, self._jobs, self.progress.say)
        count = self._jobs or usable_cores()
        if count == 1:
            return None
        from verifem.study.parallel.executor import LocalExecutor

        structures = [task for task in self._queue.waiting if models_of(task.case)]
        is_long = len(structures) >= _MANY_STRUCTURES or sum(task.drawn for task in structures) >= _MANY_DRAWN
        # An earlier run may have been cut short by a point that crashed the calling process.
        resuming = any(journal.found for journal in self._journals.values())
        at_once = self._jobs is not None or resuming or is_long
        return LocalExecutor(self._queue, count, not at_once, self.progress.warn)

    def _solve_here(self, task: Task) -> Outcome:
        if not self._single_point and not self._threads_limited and models_of(task.case):
            self._cleanup.enter_context(_one_thread())
            self._threads_limited = True
        try:
            with listening(self._show_step):
                solved = solve_point(task.case, task.point, announce_solution)
            task.solved = solved if task.drawn else None
            return Outcome.of(solved)
        except Exception as error:  # whatever stops one point, the rest go on
            return failure(error, task.case)

    def _show_step(self, text: str) -> None:
        with self._queue.changed:
            self.progress.step(text)

    def _count(self, task: Task) -> None:
        failed = bool(task.outcome and task.outcome.error)
        self._crashed |= failed and task.crashes > 0
        self.progress.done += 1
        self.progress.failed += failed
        self.progress.show()


def usable_cores() -> int:
    """Count the cores that this process may run on, within its container's quota."""
    from loky import cpu_count

    return cpu_count()


def _one_thread() -> AbstractContextManager[object]:
    """Hold the linear algebra to one thread. Several add up in another order, and would not round as workers do."""
    # Each of these has a BLAS of its own, and one that is loaded later would escape the limit.
    import cvxopt.cholmod  # noqa: F401
    import scipy.linalg  # noqa: F401
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1)


def _remove(tasks: Sequence[Task], waiting: deque[Task]) -> list[Task]:
    """Take these points out of a queue, and return those that were in it."""
    unwanted, before = set(tasks), list(waiting)
    waiting.clear()
    waiting.extend(task for task in before if task not in unwanted)
    return [task for task in before if task in unwanted]
