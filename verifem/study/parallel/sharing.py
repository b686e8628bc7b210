"""Calls that any process can make, such as the drawing of a chart, go to whichever is free."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

if TYPE_CHECKING:
    from verifem.study.parallel.worker import Worker

Answer = TypeVar("Answer")


class _Job(Generic[Answer]):
    def __init__(self, call: Callable[[], Answer]) -> None:
        self.call = call
        self.made: Future[Answer] | None = None
        """This is the call as some process has made it."""


class SharedWork:
    """Hands each worker the next call when it has finished one, for as long as the context lasts.

    While the calling process waits for an answer, it makes calls itself if it is `helping`, or if no worker is left.
    """

    def __init__(self, workers: Sequence["Worker"], helping: bool) -> None:
        self._idle, self._working, self._helping = list(workers), 0, helping
        self._waiting: deque[_Job[Any]] = deque()
        self._changed = threading.Condition()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._waiting.clear()

    def begin(self, function: Callable[..., Answer], *arguments: object) -> Callable[[], Answer]:
        """Put a call in the queue, and return a function that waits for its answer."""
        job = _Job(partial(function, *arguments))
        with self._changed:
            self._waiting.append(job)
        self._hand_out()
        return partial(self._answer, job)

    def _hand_out(self) -> None:
        while True:
            with self._changed:
                if not (self._idle and self._waiting):
                    return
                worker, job = self._idle.pop(), self._waiting.popleft()
                self._working += 1
            worker.submit(job.call).add_done_callback(partial(self._receive, worker, job))

    def _receive(self, worker: "Worker", job: _Job[Answer], made: Future[Answer]) -> None:
        """Record what a worker has answered. One that has failed is given nothing more."""
        with self._changed:
            job.made = made
            self._working -= 1
            if not made.exception():
                self._idle.append(worker)
            self._changed.notify_all()
        self._hand_out()

    def _answer(self, job: _Job[Answer]) -> Answer:
        """Return the answer to a call. If a worker has failed at it, make it here, and so meet any error itself."""
        while other := self._next_before(job):
            other.made = Future()
            other.made.set_result(other.call())
        assert job.made is not None
        return job.call() if job.made.exception() else job.made.result()

    def _next_before(self, job: _Job[Answer]) -> _Job[Any] | None:
        """Wait for a call that this process should make, or return None once this one has been made."""
        with self._changed:
            while job.made is None:
                if self._waiting and (self._helping or not (self._working or self._idle)):
                    return self._waiting.popleft()
                self._changed.wait()
        return None
