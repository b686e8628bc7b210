"""Handing the waiting points to other processes in bundles, and the workers of this machine that take them."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future

from verifem.study.parallel.held import attempt_and_hold
from verifem.study.parallel.tasks import Task, TaskQueue
from verifem.study.parallel.worker import Worker, WorkerLost
from verifem.study.point import Outcome

START_SECONDS = 2.0
"""A worker takes about this much processor time to start and to load a solver."""
_POLL_SECONDS = 0.1
"""Room may come with no event to tell of it, as when a worker joins a cluster. It is looked for this often."""
_CLOSE_SECONDS = 10
"""The end of a run waits no longer than this for a call to a cluster that has stopped answering."""
_PLENTY = 8
"""While this many points wait for each worker, a busy one is sent its next bundle ahead, so that it never pauses."""
_FAILED_STARTS = 3
"""After this many failures in a row, no further worker is started."""
_Call = Future[None] | Future[list[Outcome]]


class Executor(ABC):
    """Feeds other processes from a thread of its own, so that the calling thread is free to solve points too."""

    def __init__(self, queue: TaskQueue) -> None:
        self._queue = queue
        self._running: dict[Future[list[Outcome]], list[Task]] = {}
        self._bundle_size = 1
        self._thread = threading.Thread(target=self._run, name="verifem", daemon=True)

    @property
    def needs_help(self) -> bool:
        """Tell whether the calling process should solve waiting points itself."""
        return False

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        """Stop the work in hand. The queue must have been closed."""
        self._thread.join(_CLOSE_SECONDS)

    def hand_over(self) -> list[Worker]:
        """Give up the idle workers that hold solutions, which `close` then spares. The queue must have been closed."""
        return []

    @abstractmethod
    def _has_room(self) -> bool:
        """Tell whether another bundle can be taken now."""

    @abstractmethod
    def _submit(self, bundle: list[Task]) -> Future[list[Outcome]]:
        """Send a bundle. The answer holds the outcomes of its first points, or raises `WorkerLost`."""

    def _explain(self, error: Exception) -> Exception:
        """Return the error that the user is to see for one that ends the run."""
        return error

    def _run(self) -> None:
        queue = self._queue
        try:
            while True:
                queue.wake.clear()
                if queue.closed:
                    return
                for future in [future for future in self._running if future.done()]:
                    self._receive(future, self._running.pop(future))
                while self._has_room() and (bundle := queue.take(self._bundle_size)):
                    future = self._submit(bundle)
                    self._running[future] = bundle
                    future.add_done_callback(lambda _: queue.wake.set())
                queue.wake.wait(_POLL_SECONDS)
        except Exception as error:  # the calling thread would otherwise wait for ever
            queue.close(self._explain(error))

    def _receive(self, future: Future[list[Outcome]], bundle: list[Task]) -> None:
        """Record what came back. Bundles double in size until a worker hands points back unsolved."""
        try:
            outcomes = self._outcomes(future, bundle)
        except WorkerLost as lost:
            self._queue.crashed(bundle, str(lost))
            return
        for task, outcome in zip(bundle, outcomes, strict=False):
            self._queue.finish(task, outcome)
        if unsolved := bundle[len(outcomes) :]:
            self._queue.put(unsolved, first=True)
        self._bundle_size = len(outcomes) if unsolved else 2 * len(outcomes)

    def _outcomes(self, future: Future[list[Outcome]], bundle: list[Task]) -> list[Outcome]:
        return future.result()


class LocalExecutor(Executor):
    """Up to `count` workers on this machine, each started only when there is a point for it.

    If `deferred`, the calling process solves alone until workers would pay, and goes on until one has started.
    """

    def __init__(self, queue: TaskQueue, count: int, deferred: bool, warn: Callable[[str], None]) -> None:
        super().__init__(queue)
        self._count, self._deferred, self._warn = count, deferred, warn
        self._began = time.process_time()
        self._calls: dict[Worker, _Call] = {}
        """The latest call to each worker, of which the first is its start."""
        self._behind: dict[_Call, _Call] = {}
        """For each call that was sent ahead, the one that its worker had in hand."""
        self._available: list[Worker] = []
        self._holders: set[Worker] = set()
        self._failed_starts = 0

    @property
    def needs_help(self) -> bool:
        return self._deferred or (self._failed_starts >= _FAILED_STARTS and not self._calls)

    def close(self) -> None:
        super().close()
        for worker in list(self._calls):
            worker.close()

    def hand_over(self) -> list[Worker]:
        self._thread.join(_CLOSE_SECONDS)
        spared = [worker for worker, call in self._calls.items() if worker in self._holders and call.done()]
        for worker in spared:
            del self._calls[worker]
        return spared

    def _has_room(self) -> bool:
        self._available = self._idle_workers()
        if self._available:
            self._deferred = False
            return True
        if not self._deferred or self._would_pay():
            self._start_workers()
        if len(self._queue.waiting) >= _PLENTY * self._count:
            self._available = [worker for worker, call in self._calls.items() if self._is_in_hand(call)]
        return bool(self._available)

    def _submit(self, bundle: list[Task]) -> Future[list[Outcome]]:
        worker = self._available[0]
        keys = {place: id(task) for place, task in enumerate(bundle) if task.drawn}
        for place in keys:
            bundle[place].holder = worker
            self._holders.add(worker)
        call = worker.submit(attempt_and_hold, [(task.case, task.point) for task in bundle], keys)
        if self._calls[worker] in self._running:
            self._behind[call] = self._calls[worker]
        self._calls[worker] = call
        return call

    def _outcomes(self, future: Future[list[Outcome]], bundle: list[Task]) -> list[Outcome]:
        before = self._behind.pop(future, None)
        if before and before.exception() and future.exception():
            return []  # the worker died before it came to these points
        return future.result()

    def _is_in_hand(self, call: _Call) -> bool:
        """Tell whether this is a bundle that its worker is solving now."""
        before = self._behind.get(call)
        return call in self._running and not call.done() and (before is None or before not in self._running)

    def _idle_workers(self) -> list[Worker]:
        """Return the workers that can take a bundle, and remove those that have died."""
        idle = []
        for worker, call in list(self._calls.items()):
            if not call.done() or call in self._running:
                continue
            if call is worker.started:
                self._note_start(call.exception())
            if call.exception() or not worker.alive:
                del self._calls[worker]
                worker.close()
            else:
                idle.append(worker)
        return idle

    def _start_workers(self) -> None:
        starting = sum(not worker.started.done() for worker in self._calls)
        for _ in range(min(self._count - len(self._calls), len(self._queue.waiting) - starting)):
            if self._failed_starts >= _FAILED_STARTS or self._queue.closed:
                return
            try:
                worker = Worker()
            except WorkerLost as lost:
                self._note_start(lost)
            else:
                self._calls[worker] = worker.started
                worker.started.add_done_callback(lambda _: self._queue.wake.set())

    def _note_start(self, failure: BaseException | None) -> None:
        self._failed_starts = self._failed_starts + 1 if failure else 0
        if self._failed_starts == _FAILED_STARTS:
            self._warn(f"a worker process could not be started ({failure}); the run goes on without it")

    def _would_pay(self) -> bool:
        """Tell whether the run has proved long, and has more work ahead than it would lose in starting workers."""
        spent = time.process_time() - self._began
        ahead = len(self._queue.waiting) * spent / (self._queue.done + 1)
        return spent > START_SECONDS and ahead > 2 * START_SECONDS
